; Where control goes. These are read after the statement, so no proof can cite them.

(defun this.jumps (word)
  (and (this.legal word) (case (this.operation word) ((:jcc :jmp :loop :jrcxz) t) (otherwise nil))))

(defun this.jump-distance (word) (+ (this.instruction-length word) (this.immediate word)))

(defun this.falls-through (word)
  (case (this.operation word) ((:jmp :jmp-indirect :ret :trap) nil) (otherwise t)))
