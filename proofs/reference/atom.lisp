; Constant folding: core/src/atom.rs. The value is ACL2's own; only the limits are written here.

(in-package "ACL2")

(include-book "../meaning")

(defconst *max-bits* (ash 1 20))

(defun-total int.within-limit (x)
  (or (not (integerp x)) (<= (integer-length x) *max-bits*)))

; Whether the value is worth computing. A count above the limit is refused even where Rust has a
; short cut for it.
(defun atom.is-computable (op a b c)
  (case op
    (ash (<= (abs b) *max-bits*))
    ((loghead logtail logext unsigned-byte-p) (<= (abs a) *max-bits*))
    (expt (and (or (<= 0 b) (<= (abs a) 1))
               (<= (* (max 1 (- (integer-length (abs a)) 1)) (abs b)) *max-bits*)))
    (lookup (<= (* 8 c) *max-bits*))
    (otherwise (not (eq op 'run)))))

(defun-total all-constants (args)
  (or (atom args) (and (term.is :constant (car args)) (all-constants (cdr args)))))

(defun atom.compute (op args)
  (b* (((unless (and (atom op) (all-constants args) (op.fits op args))) nil)
       (a (term.atom (item 0 args)))
       (b (term.atom (item 1 args)))
       (c (term.atom (item 2 args)))
       ((unless (atom.is-computable op a b c)) nil)
       (value (primitive op a b c (term.atom (item 3 args)))))
    (and (int.within-limit value) (terms.constant value))))

; OP applied to ARGS; its value instead, if they are constants and it has one.
(defun rule.build (op args)
  (or (atom.compute op args) (terms.app op args)))
