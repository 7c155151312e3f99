; Ground evaluation: `ground` in core/src/eval. Every state comes from a variable, so none arises
; here. FUEL bounds the depth of calls.

(in-package "ACL2")

(include-book "rule")

(local (in-theory (disable all-constants atom.compute definitions.unfold terms.app)))

(defconst *call-depth* 100000)

(mutual-recursion
 (defun eval.ground (x definitions fuel)
   (declare (xargs :guard t :measure (make-ord 1 (+ 1 (nfix fuel)) (+ 1 (* 2 (acl2-count x))))))
   (b* (((when (term.is :constant x)) x)
        ((when (term.is :variable x)) nil)
        ((when (term.is if x))
         (let ((test (eval.ground (term.arg 0 x) definitions fuel)))
           (and test (eval.ground (term.arg (if (term.atom test) 1 2) x) definitions fuel))))
        (args (eval.grounds (term.args x) definitions fuel))
        ((unless (all-constants args)) nil)
        ((when (atom (term.op x))) (ec-call (atom.compute (term.op x) args)))
        (call (terms.app (term.op x) args))
        (body (and call (ec-call (definitions.unfold call definitions)))))
     (and body (posp fuel) (eval.ground body definitions (- fuel 1)))))
 (defun eval.grounds (xs definitions fuel)
   (declare (xargs :guard t :measure (make-ord 1 (+ 1 (nfix fuel)) (* 2 (acl2-count xs)))))
   (and (consp xs)
        (cons (eval.ground (car xs) definitions fuel) (eval.grounds (cdr xs) definitions fuel)))))
