; What a term means. With definitions.lisp, this is what a reader of the soundness theorem must
; agree with.

(in-package "ACL2")

(include-book "reference/term")

(defun has-sort (value sort)
  (case sort
    (:integer (integerp value))
    (:boolean (booleanp value))
    (:status (statusp value))
    (:state (statep value))
    (:bytes (tablep value))
    (:machine (machinep value))
    (otherwise t)))

(defun sort-fix (value sort)
  (if (has-sort value sort)
      value
    (case sort (:integer 0) (:state '(0 nil)) (:bytes "") (:machine '(:machine)) (otherwise nil))))

; Each primitive is the ACL2 function of its name. In a well-sorted term the IFIXes change nothing,
; except that a fractional EXPT counts as 0.
(defun primitive (op a b c d)
  (let ((w (ifix a)) (x (ifix b)) (y (ifix c)) (z (ifix d)))
    (case op
      (+ (+ w x))
      (ash (ash w x))
      (mod (mod w x))
      (equal (equal a b))
      (if (if a b c))
      (not (not a))
      (< (< w x))
      (<= (<= w x))
      (integerp (integerp a))
      (- (- w))
      (* (* w x))
      (floor (floor w x))
      (truncate (truncate w x))
      (rem (rem w x))
      (expt (ifix (expt w x)))
      (logand (logand w x))
      (logior (logior w x))
      (logxor (logxor w x))
      (lognot (lognot w))
      (loghead (loghead w x))
      (logtail (logtail w x))
      (logext (logext w x))
      (min (min w x))
      (max (max w x))
      (abs (abs w))
      (ifix w)
      (integer-length (integer-length w))
      (unsigned-byte-p (unsigned-byte-p w x))
      (disjoint (disjoint w x y z))
      (r (r w x c))
      (!r (!r w x y d))
      (r-be (r-be w x c))
      (!r-be (!r-be w x y d))
      (i (i a))
      (!i (!i w b))
      (s (s a))
      (!s (!s a b))
      (holds (holds a x c))
      (lookup (lookup a x y))
      (size (size a))
      (part (part a x y))
      (table-bits (table-bits a))
      (at-most (at-most w x))
      (at-least (at-least w x))
      (within-mask (within-mask w x))
      (otherwise nil))))

(defun operate (op values)
  (cond ((consp op) (sort-fix (call-function (car op) values) (cadr op)))
        ((eq op 'run) (run (item 0 values) (ifix (item 1 values)) (item 2 values)))
        (t (primitive op (item 0 values) (item 1 values) (item 2 values) (item 3 values)))))

; ENV is an alist from variables to values.
(mutual-recursion
 (defun meaning (x env)
   (declare (xargs :measure (+ 1 (* 2 (acl2-count x)))))
   (case (term.op x)
     (:constant (term.atom x))
     (:variable (sort-fix (cdr (assoc-equal x env)) (terms.sort x)))
     (otherwise (operate (term.op x) (meanings (term.args x) env)))))
 (defun meanings (xs env)
   (declare (xargs :measure (* 2 (acl2-count xs))))
   (and (consp xs) (cons (meaning (car xs) env) (meanings (cdr xs) env)))))

(defun all-true (terms env)
  (or (atom terms) (and (meaning (car terms) env) (all-true (cdr terms) env))))

(defun related (relation a b)
  (case relation
    (at-most (at-most (ifix a) (ifix b)))
    (at-least (at-least (ifix a) (ifix b)))
    (within-mask (within-mask (ifix a) (ifix b)))
    (otherwise (equal a b))))

; A clause is (relation left right).
(defun clause-holds (clause env)
  (related (first clause) (meaning (second clause) env) (meaning (third clause) env)))

(defun clauses-hold (clauses env)
  (or (atom clauses) (and (clause-holds (car clauses) env) (clauses-hold (cdr clauses) env))))

; A definition is (head . body), where the head calls a function on its parameters.
(defun-sk definitions-hold (definitions)
  (forall (definition env)
          (implies (member-equal definition definitions)
                   (equal (meaning (car definition) env) (meaning (cdr definition) env))))
  :rewrite :direct)
