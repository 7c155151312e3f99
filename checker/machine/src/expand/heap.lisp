; The heap is a table in the layout, with an entry for each allocation that the calls may make.
; The address that it is offered and the room there are arbitrary, so it may fail or not.

(defun heap-entry (i) (+ *heap* (* 32 i)))
(defun heap-address (i st) (R (heap-entry i) 8 st))
(defun heap-room (i st) (R (+ (heap-entry i) 8) 8 st))
(defun heap-size (i st) (R (+ (heap-entry i) 16) 8 st))
(defun heap-is-live (i st) (= (R (+ (heap-entry i) 24) 8 st) 1))
(defun heap-set (i size live st) (!R (+ (heap-entry i) 16) 8 size (!R (+ (heap-entry i) 24) 8 live st)))

; Whether these bytes are apart from the first n allocations. Freed bytes may be given again.
(defun heap-is-clear (n address size st)
  (if (zp n) t
    (and (or (not (heap-is-live (- n 1) st))
             (disjoint address size (heap-address (- n 1) st) (max 1 (heap-size (- n 1) st))))
         (heap-is-clear (- n 1) address size st))))

(defun heap-next (st) (R *allocations-made* 8 st))
(defun heap-offer (st) (heap-address (heap-next st) st))

(defun heap-succeeds (size st)
  (and (<= (max 1 size) (heap-room (heap-next st) st))
       (heap-is-clear *allocations* (heap-offer st) (max 1 size) st)))

(defun heap-pass (st) (!R *allocations-made* 8 (+ (heap-next st) 1) st))
(defun heap-take (size st) (heap-set (heap-next st) size 1 (heap-pass st)))

(defun heap-is-at (i address st) (and (heap-is-live i st) (= address (heap-address i st))))

(defun heap-has (n address st)
  (if (zp n) nil (or (heap-is-at (- n 1) address st) (heap-has (- n 1) address st))))

(defun heap-release (n address st)
  (if (zp n) st
    (heap-release (- n 1) address
                  (heap-set (- n 1)
                            (if (heap-is-at (- n 1) address st) 0 (heap-size (- n 1) st))
                            (if (and (heap-is-live (- n 1) st) (not (heap-is-at (- n 1) address st))) 1 0)
                            st))))
