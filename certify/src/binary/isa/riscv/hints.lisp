; Where control goes. These are read after the statement, so no proof can cite them.

(defun this.decode (word) (this.expand word))
(defun this.instruction-length (word) (if (this.rv-compressed word) 2 4))

(defun this.rv-is-jump (w) (or (this.rv-is w *this.rv-jal*) (this.rv-is w *this.rv-jalr*)))

; A stub of the PLT links through t1, and nothing returns to it.
(defun this.call-length (word)
  (let* ((w (this.expand word)) (link (this.rv-rd w)))
    (if (and (this.rv-is-jump w) (/= link 0) (not (and (this.rv-is w *this.rv-jalr*) (= link 6))))
        (this.instruction-length word)
      0)))

(defun this.jumps (word)
  (let ((w (this.expand word)))
    (or (this.rv-is w *this.rv-branch*) (and (this.rv-is w *this.rv-jal*) (= (this.rv-rd w) 0)))))

(defun this.jump-distance (word)
  (let ((w (this.expand word))) (if (this.rv-is w *this.rv-branch*) (this.rv-imm-b w) (this.rv-imm-j w))))

(defun this.falls-through (word) (or (not (this.rv-is-jump (this.expand word))) (< 0 (this.call-length word))))
