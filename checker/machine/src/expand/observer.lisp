; The checked step, which also counts the instructions and keeps what the one numbered *moment* shows.
; Two runs that keep the same for every moment have equal traces. No instruction shows 0, and the clock is
; too wide for the claim's counts to wrap it around.

(defun observe (word st)
  (let ((clock (R *clock* *clock-bytes* st)))
    (!R *clock* *clock-bytes* (+ 1 clock)
        (!R *seen* *seen-bytes*
            (if (= clock (R *moment* *clock-bytes* st)) (observation word st) (R *seen* *seen-bytes* st))
            st))))

(defun observed-execute (word st) (checked-execute word (observe word st)))

(defun observed-step (st)
  (if (equal (S st) nil) (if (in-code (I st)) (observed-execute (fetch st) st) (observed-leave-code st)) st))
