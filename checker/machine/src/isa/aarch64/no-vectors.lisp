; In place of the files on vectors, for a claim that uses no extension. Such instructions are then not legal anyway.

(defun a64-vector-form (w) :illegal)

; The only name left is :ILLEGAL.
(defun a64-perform-on-vectors (w name st) (!S name st))
