; What a book may use without defining it: ACL2's own functions on numbers, the common ones of the IHS
; library, and Stateman's state. A book's own definition of a name takes its place.

;;; Logic, and advice to the prover

(defmacro implies (p q) `(if ,p (not (not ,q)) t))
(defmacro syntaxp (test) t)
(defmacro bind-free (&rest advice) t)
(defmacro the (type x) x)
(defmacro prog2$ (effect x) x)
(defun force (x) x)
(defun case-split (x) x)
(defun hide (x) x)
(defun double-rewrite (x) x)
(defun mbt (x) x)
(defun iff (p q) (equal (not (not p)) (not (not q))))
(defun xor (p q) (not (iff p q)))
(defun null (x) (equal x nil))
(defun eq (x y) (equal x y))
(defun eql (x y) (equal x y))
(defun = (x y) (equal x y))
(defun int= (x y) (equal x y))
(defun /= (x y) (not (equal x y)))
(defun > (x y) (< y x))
(defun >= (x y) (<= y x))

;;; Recognisers and fixers. No value here is complex.

(defun acl2-numberp (x) (rationalp x))
(defun real/rationalp (x) (rationalp x))
(defun complex-rationalp (x) nil)
(defun complex/complex-rationalp (x) nil)
(defun booleanp (x) (or (equal x t) (equal x nil)))
(defun natp (x) (and (integerp x) (<= 0 x)))
(defun posp (x) (and (integerp x) (< 0 x)))
(defun bitp (x) (or (equal x 0) (equal x 1)))
(defun zp (x) (if (integerp x) (<= x 0) t))
(defun zip (x) (if (integerp x) (equal x 0) t))
(defun zerop (x) (equal x 0))
(defun plusp (x) (< 0 x))
(defun minusp (x) (< x 0))
(defun evenp (x) (equal (mod x 2) 0))
(defun oddp (x) (not (evenp x)))
(defun integer-range-p (low high x) (and (integerp x) (<= low x) (< x high)))
(defun signed-byte-p (n x) (and (posp n) (integer-range-p (- (ash 1 (- n 1))) (ash 1 (- n 1)) x)))
(defun fix (x) (if (rationalp x) x 0))
(defun rfix (x) (fix x))
(defun realfix (x) (fix x))
(defun nfix (x) (max 0 (ifix x)))
(defun bfix (x) (if (equal x 1) 1 0))
(defun bool->bit (p) (if p 1 0))
(defun bit->bool (x) (equal x 1))

;;; Arithmetic

(defun 1+ (x) (+ 1 x))
(defun 1- (x) (+ -1 x))
(defun binary-+ (x y) (+ x y))
(defun binary-* (x y) (* x y))
(defun unary-- (x) (- x))
(defun unary-/ (x) (/ x))
(defun ceiling (x y) (- (floor (- x) y)))
(defun signum (x) (cond ((< x 0) -1) ((< 0 x) 1) (t 0)))
(defun nonnegative-integer-quotient (x y) (floor (nfix x) (nfix y)))
(defun ifloor (x y) (floor (ifix x) (ifix y)))
(defun imod (x y) (mod (ifix x) (ifix y)))
(defun expt2 (n) (ash 1 (nfix n)))

;;; Bits

(defun binary-logand (x y) (logand x y))
(defun binary-logior (x y) (logior x y))
(defun binary-logxor (x y) (logxor x y))
(defun binary-logeqv (x y) (lognot (logxor x y)))
(defun logeqv (x y) (lognot (logxor x y)))
(defun lognand (x y) (lognot (logand x y)))
(defun lognor (x y) (lognot (logior x y)))
(defun logandc1 (x y) (logand (lognot x) y))
(defun logandc2 (x y) (logand x (lognot y)))
(defun logorc1 (x y) (logior (lognot x) y))
(defun logorc2 (x y) (logior x (lognot y)))
(defun logtest (x y) (not (equal (logand x y) 0)))
(defun logbitp (n x) (equal (mod (logtail n x) 2) 1))
(defun logbit (n x) (mod (logtail n x) 2))
(defun logcar (x) (loghead 1 x))
(defun logcdr (x) (logtail 1 x))
(defun logcons (b x) (+ (bfix b) (* 2 (ifix x))))
(defun logmask (n) (- (expt2 n) 1))
(defun logapp (n x y) (+ (loghead n x) (ash y (nfix n))))

;;; Stateman's state has 5312 bytes and a natural counter, and takes a negative address for 0.

(defun stp (st) (natp (i st)))
(defun ml (st) 5312)
(defun mi (a st) (r (nfix a) 1 st))
(defun !mi (a v st) (!r (nfix a) 1 (assumed-byte v) st))

; A book's recursive R or !R may be one of these.
(defun stateman-r (a n st)
  (if-natural a
              (r a n st)
              (let ((below (max 0 (min (- a) n))))
                (+ (* (r 0 1 st) (floor (ash 1 (* 8 below)) 255))
                   (ash (r 0 (- n below) st) (* 8 below))))))

(defun stateman-!r (a n v st)
  (if-natural a
              (!r a n v st)
              (let ((lost (max 0 (min (- a) (- n 1)))))
                (!r 0 (- n lost) (ash v (* -8 lost)) st))))
