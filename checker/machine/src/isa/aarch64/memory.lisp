; Loads and stores. Each reads from st, the state before it, whatever it has written so far.

; Part i of the access, where the parts have this width.
(defun a64-load (w width i st)
  (let ((size (floor width 8))) (R (+ (access-address w st) (* size i)) size st)))
(defun a64-store (w width i v done st)
  (let ((size (floor width 8))) (!R (+ (access-address w st) (* size i)) size v done)))

; Register r, general or vector as the instruction says.
(defun a64-stored (w width r st) (if (a64-transfers-vector w) (a64-lane width r 0 st) (a64-get width r st)))
(defun a64-set-loaded (w r v done) (if (a64-transfers-vector w) (a64-set-vector r v done) (a64-set 64 r v done)))

(defun form-single (w st)
  (let* ((width (* 8 (access-size w))) (r (a64-rd w)) (v (a64-load w width 0 st)))
    (a64-finish-access
     w
     (cond ((access-stores w) (a64-store w width 0 (a64-stored w width r st) st st))
           ((or (a64-transfers-vector w) (not (bit-is-set w 23))) (a64-set-loaded w r v st))
           (t (a64-set (if (bit-is-set w 22) 32 64) r (logext width v) st)))
     st)))

(defun form-pair (w st)
  (let* ((width (* 4 (access-size w)))
         (signed (and (bit-is-set w 30) (not (a64-transfers-vector w)))))
    (a64-finish-access
     w
     (if (access-stores w)
         (a64-store w width 1 (a64-stored w width (a64-ra w) st)
                    (a64-store w width 0 (a64-stored w width (a64-rd w) st) st st) st)
       (a64-set-loaded w (a64-ra w) (a64-extend signed width (a64-load w width 1 st))
                       (a64-set-loaded w (a64-rd w) (a64-extend signed width (a64-load w width 0 st)) st)))
     st)))

(defun form-literal (w st)
  (let ((width (* 8 (access-size w))) (signed (and (bit-is-set w 31) (not (a64-transfers-vector w)))))
    (a64-next (a64-set-loaded w (a64-rd w) (a64-extend signed width (a64-load w width 0 st)) st))))

;;; Atomic accesses, for one thread

(defun form-ordered (w st)
  (let ((width (* 8 (access-size w))))
    (a64-next (if (access-stores w)
                  (a64-store w width 0 (a64-get width (a64-rd w) st) st st)
                (a64-set 64 (a64-rd w) (a64-load w width 0 st) st)))))

(defun a64-updated (w width old v)
  (case (bits w 15 12)
    (0 (+ old v))
    (1 (logand old (lognot v)))
    (2 (logxor old v))
    (3 (logior old v))
    (4 (if (< (logext width old) (logext width v)) v old))
    (5 (if (< (logext width v) (logext width old)) v old))
    (6 (if (< old v) v old))
    (7 (if (< v old) v old))
    (otherwise v)))

(defun form-atomic (w st)
  (let* ((width (* 8 (access-size w)))
         (old (a64-load w width 0 st))
         (new (a64-updated w width old (a64-get width (a64-rm w) st))))
    (a64-next (a64-set 64 (a64-rd w) old (a64-store w width 0 new st st)))))

; The first register, and above it the second if the instruction has two.
(defun a64-atom (w first second st)
  (let ((width (a64-atom-width w)))
    (+ (a64-get width first st) (if (a64-is-double w) (ash (a64-get width second st) width) 0))))

(defun a64-load-atom (w first second done st)
  (let* ((width (a64-atom-width w)) (one (a64-set 64 first (a64-load w width 0 st) done)))
    (if (a64-is-double w) (a64-set 64 second (a64-load w width 1 st) one) one)))

(defun form-compare-and-swap (w st)
  (let* ((width (* 8 (access-size w)))
         (old (a64-load w width 0 st))
         (expected (a64-atom w (a64-rm w) (+ (a64-rm w) 1) st))
         (new (if (= old expected) (a64-atom w (a64-rd w) (+ (a64-rd w) 1) st) old)))
    (a64-next (a64-load-atom w (a64-rm w) (+ (a64-rm w) 1) (a64-store w width 0 new st st) st))))

(defun a64-mark (w st) (+ (* 32 (access-address w st)) (access-size w)))
(defun a64-set-mark (mark st) (!R *a64-exclusive* 9 mark st))

(defun form-load-exclusive (w st)
  (a64-next (a64-load-atom w (a64-rd w) (a64-ra w) (a64-set-mark (a64-mark w st) st) st)))

; It succeeds after its own load. What it does after another is up to the processor.
(defun form-store-exclusive (w st)
  (let ((stored (a64-store w (* 8 (access-size w)) 0 (a64-atom w (a64-rd w) (a64-ra w) st) st st)))
    (if (= (R *a64-exclusive* 9 st) (a64-mark w st))
        (a64-next (a64-set 64 (a64-rm w) 0 (a64-set-mark 0 stored)))
      (!S :unpredictable st))))

(defun form-clear-exclusive (w st) (a64-next (a64-set-mark 0 st)))

;;; Structures. Memory is a list of parts: whole registers, or else the lanes of the registers in turn.

(defun a64-part-width (w) (if (a64-interleaves w) (ash 8 (bits w 11 10)) (a64-vector-width w)))
(defun a64-parts-each (w) (floor (a64-vector-width w) (a64-part-width w)))

; The first n lanes of the list's register r.
(defun a64-gathered (w n r st)
  (if (zp n)
      0
    (+ (a64-gathered w (- n 1) r st)
       (ash (a64-load w (a64-part-width w) (+ r (* (- n 1) (a64-listed w))) st) (* (- n 1) (a64-part-width w))))))

(defun a64-load-registers (w n st)
  (if (zp n)
      st
    (a64-set-vector (+ (a64-rd w) (- n 1)) (a64-gathered w (a64-parts-each w) (- n 1) st)
                    (a64-load-registers w (- n 1) st))))

(defun a64-store-parts (w n st)
  (if (zp n)
      st
    (let* ((i (- n 1))
           (width (a64-part-width w))
           (v (a64-lane width (+ (a64-rd w) (mod i (a64-listed w))) (floor i (a64-listed w)) st)))
      (a64-store w width i v (a64-store-parts w (- n 1) st) st))))

(defun form-structures (w st)
  (a64-finish-access w
                     (if (access-stores w)
                         (a64-store-parts w (* (a64-listed w) (a64-parts-each w)) st)
                       (a64-load-registers w (a64-listed w) st))
                     st))

; The first n members of one structure: from a lane, to a lane, or to all the lanes of a register.
(defun a64-transfer-members (w n st)
  (if (zp n)
      st
    (let* ((i (- n 1))
           (r (+ (a64-rd w) i))
           (width (ash 8 (a64-member-size w)))
           (v (a64-load w width i st))
           (done (a64-transfer-members w (- n 1) st)))
      (cond ((access-stores w) (a64-store w width i (a64-lane width r (a64-member-lane w) st) done st))
            ((= (bits w 15 14) 3)
             (a64-set-vector r (repeat-lane (floor (a64-vector-width w) width) width v) done))
            (t (a64-set-lane width r (a64-member-lane w) v done))))))

(defun form-structure (w st) (a64-finish-access w (a64-transfer-members w (a64-members w) st) st))
