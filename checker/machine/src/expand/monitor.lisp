; The model's step, under a monitor that stops at the first access or jump that the claim does not permit.
; The claim defines in-code and checked-execute. Its ghost words lie where no load or store reaches.

(defun leave-code (st) (!S (if (equal (I st) (R *return-address* 8 st)) :returned :stray-jump) st))

(defun checked-step (st)
  (if (equal (S st) nil) (if (in-code (I st)) (checked-execute (fetch st) st) (leave-code st)) st))
