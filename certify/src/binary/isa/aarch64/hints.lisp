; Where control goes. These are read after the statement, so no proof can cite them.

(defun this.instruction-length (word) 4)

(defun this.call-length (word)
  (if (or (this.a64-is word #xfc000000 #x94000000) (this.a64-is word #xfffffc1f #xd63f0000)) 4 0))

(defun this.jumps (word)
  (case (this.form-name word)
    (:branch (= (this.call-length word) 0))
    ((:conditional-branch :branch-on-zero :branch-on-bit) t)
    (otherwise nil)))

(defun this.jump-distance (word)
  (* 4 (case (this.form-name word)
         (:branch (logext 26 word))
         (:branch-on-bit (logext 14 (ash word -5)))
         (otherwise (logext 19 (ash word -5))))))

(defun this.falls-through (word)
  (case (this.form-name word) ((:branch :branch-to-register) (< 0 (this.call-length word))) (otherwise t)))
