; In place of extended.lisp, for a claim that uses no extension.

(defun extensions-needed (word) 0)
(defun legal (word) (rv-legal (expand word)))
