; Constant folding: core/src/atom.rs. The value is proved to be ACL2's own.

(in-package "ACL2")

(include-book "../meaning")
(include-book "int")

; Whether the value is an integer that may be within the limit, so that it is worth computing.
(defun atom.is-computable (op a b c)
  (case op
    (ash (or (eql a 0) (<= b *max-bits*)))
    (loghead (or (<= 0 b) (<= a *max-bits*)))
    (expt (or (<= (abs a) 1) (and (<= 0 b) (<= (* (- (integer-length (abs a)) 1) b) *max-bits*))))
    (lookup (<= (* 8 c) *max-bits*))
    (otherwise (not (eq op 'run)))))

(defund atom.arithmetic (op a b c d)
  (let ((x (ifix a)) (y (ifix b)))
    (case op
      (floor (int.floor x y))
      (mod (- x (* (int.floor x y) y)))
      (truncate (int.truncate x y))
      (rem (- x (* (int.truncate x y) y)))
      (unsigned-byte-p (int.fits x y))
      (loghead (int.loghead x y))
      (logtail (int.logtail x y))
      (logext (int.sign-extend x y))
      (otherwise (primitive op a b c d)))))

(defthm atom.arithmetic-is-primitive
  (equal (atom.arithmetic op a b c d) (primitive op a b c d))
  :hints (("Goal" :in-theory '(atom.arithmetic primitive mod rem (:type-prescription ifix)
                               scaling-changes-nothing short-cuts-change-nothing))))

(defun-total all-constants (args)
  (or (atom args) (and (term.is :constant (car args)) (all-constants (cdr args)))))

(defun atom.compute (op args)
  (b* (((unless (and (atom op) (all-constants args) (op.fits op args))) nil)
       (a (term.atom (item 0 args)))
       (b (term.atom (item 1 args)))
       (c (term.atom (item 2 args)))
       ((unless (atom.is-computable op a b c)) nil)
       (value (atom.arithmetic op a b c (term.atom (item 3 args)))))
    (and (int.within-limit value) (terms.constant value))))

; OP applied to ARGS; its value instead, if they are constants and it has one.
(defun rule.build (op args)
  (or (atom.compute op args) (terms.app op args)))
