; The model's step, under a monitor that stops at the first access or jump that the claim does not permit.
; The claim defines in-code, checked-execute and leave-code. No load or store reaches its ghost words.

(defun checked-step (st)
  (if (equal (S st) nil) (if (in-code (I st)) (checked-execute (fetch st) st) (leave-code st)) st))
