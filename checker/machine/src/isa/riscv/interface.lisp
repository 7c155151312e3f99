;;; What the monitor asks of an instruction, besides its observations

; No instruction moves sp as part of an access.
(defun stack-floor (word st) (x 2 st))

(defun access-alignment (word) (access-size word))
