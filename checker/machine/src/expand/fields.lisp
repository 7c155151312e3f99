; (field x offset n), where x is the `size` bytes at `start`.
(defun field-at (start size st offset n)
  (cond ((and (<= 0 offset) (<= (+ offset n) size)) (R (+ start offset) n st))
        ((<= n 1) 0)
        (t (field (R start size st) offset n))))
