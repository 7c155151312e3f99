; What the contracts share. Each call has its own arbitrary bytes, at addresses that nothing writes to.

(defun import-supply (st) (- *supply-top* (ash (+ 1 (R *calls-made* *calls-made-bytes* st)) 65)))

; Whether the n bytes of x come before those of y, as memcmp orders them.
(defun import-is-before (n x y)
  (cond ((zp n) nil)
        ((= (loghead 8 x) (loghead 8 y)) (import-is-before (- n 1) (ash x -8) (ash y -8)))
        (t (< (loghead 8 x) (loghead 8 y)))))
