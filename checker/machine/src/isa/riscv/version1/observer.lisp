; The checked step, which also counts the instructions and keeps what the one numbered *moment* shows.
; Two runs that keep the same for every moment have equal traces. No legal instruction shows 0.

(defconst *clock* -65536)
(defconst *moment* (+ *clock* 16))
(defconst *seen* (+ *moment* 16))

(defun observation (word st)
  (+ (I st)
     (ash word 64)
     (if (= (access-size word) 0) 0 (ash (access-address word st) 96))
     (if (divides word)
         (+ (ash (loghead 64 (dividend word st)) 160) (ash (loghead 64 (divisor word st)) 224))
       0)))

(defun observe (word st)
  (let ((clock (R *clock* 12 st)))
    (!R *clock* 12 (+ 1 clock)
        (!R *seen* 36 (if (= clock (R *moment* 12 st)) (observation word st) (R *seen* 36 st)) st))))

(defun observed-execute (word st) (checked-execute word (observe word st)))

(defun observed-step (st)
  (if (equal (S st) nil) (if (in-code (I st)) (observed-execute (fetch st) st) (leave-code st)) st))
