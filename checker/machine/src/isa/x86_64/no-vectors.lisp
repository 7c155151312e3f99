; In place of the files on vectors, for a claim that uses no extension. Such instructions are then not legal anyway.

(defun vector-row (e k) *no-row*)
(defun vector-extensions (e) 0)
(defun execute-vector (form word st) (!S :illegal st))
