; Branches, hints, and the system registers that ordinary code uses.

; The pc plus so many instructions, which is a signed field of this width.
(defun a64-target (width count st) (a64-wrap (+ (I st) (* 4 (logext width count)))))

(defun a64-link (links st) (if links (!x 30 (a64-wrap (+ (I st) 4)) st) st))
(defun a64-branch-if (taken target st) (!I (if taken target (a64-wrap (+ (I st) 4))) st))

(defun form-branch (w st) (!I (a64-target 26 (bits w 25 0) st) (a64-link (bit-is-set w 31) st)))
(defun form-branch-to-register (w st) (!I (a64-get 64 (a64-rn w) st) (a64-link (bit-is-set w 21) st)))

(defun form-conditional-branch (w st)
  (a64-branch-if (a64-holds (bits w 3 0) st) (a64-target 19 (bits w 23 5) st) st))

(defun form-branch-on-zero (w st)
  (let ((is-zero (= (a64-get (a64-width w) (a64-rd w) st) 0)))
    (a64-branch-if (if (bit-is-set w 24) (not is-zero) is-zero) (a64-target 19 (bits w 23 5) st) st)))

; Compilers test the sign so, and that is said as a comparison.
(defun form-branch-on-bit (w st)
  (let* ((width (a64-width w))
         (place (+ (- width 32) (bits w 23 19)))
         (v (a64-get width (a64-rd w) st))
         (is-set (if (= place (- width 1)) (< (logext width v) 0) (/= (bits v place place) 0))))
    (a64-branch-if (if (bit-is-set w 24) is-set (not is-set)) (a64-target 14 (bits w 18 5) st) st)))

; Hints and barriers: one thread sees its own accesses in order.
(defun form-nothing (w st) (a64-next st))
(defun form-prefetch (w st) (a64-next st))

(defun form-read-thread-pointer (w st) (a64-next (a64-set 64 (a64-rd w) (R *a64-thread-pointer* 8 st) st)))
(defun form-read-flags (w st) (a64-next (a64-set 64 (a64-rd w) (ash (a64-nzcv st) 28) st)))
(defun form-write-flags (w st) (a64-next (a64-set-literal-flags t (bits (a64-get 64 (a64-rd w) st) 31 28) st)))
