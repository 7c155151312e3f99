; f0 to f31 have 8 bytes each. A callee preserves all, half or none of some, as the ABI says.

(defun float-register (i st) (R (+ -768 (* 8 i)) 8 st))
(defun !float-register (i v st) (!R (+ -768 (* 8 i)) 8 v st))
(defun float-bottom (i st) (R (+ -768 (* 8 i)) 4 st))
(defun !float-top (i v st) (!R (+ -764 (* 8 i)) 4 v st))

; Nine bytes for what the last LR has reserved: 16 times its address, plus its size.
(defun reservation (i st) (R -784 9 st))
(defun !reservation (i v st) (!R -784 9 v st))
