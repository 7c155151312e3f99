; The model's step, under a monitor that stops at the first access or jump that the claim does not permit.
; The claim defines in-code, may-read and may-write. Its ghost words lie where no load or store reaches.

(defun checked-execute (word st)
  (let ((size (access-size word))
        (address (access-address word st))
        (layout (R *layout* *layout-bytes* st)))
    (cond ((= size 0) (execute word st))
          ((access-stores word) (if (may-write address size layout) (execute word st) (!S :stray-write st)))
          (t (if (may-read address size layout) (execute word st) (!S :stray-read st))))))

(defun leave-code (st) (!S (if (equal (I st) (R *return-address* 8 st)) :returned :stray-jump) st))

(defun checked-step (st)
  (if (equal (S st) nil) (if (in-code (I st)) (checked-execute (fetch st) st) (leave-code st)) st))
