; Matching and substitution: checker/kernel/src/rule.rs.
;
; The nodes of a rule are the subterms of its clauses. An instance is an alist that gives nodes
; their values.

(in-package "ACL2")

(include-book "atom")

(defun rule.variables (rule) (first rule))
(defun rule.hypotheses (rule) (second rule))
(defun rule.conclusion (rule) (third rule))

(defun rule.clause (formula)
  (if (member (term.op formula) '(equal at-most at-least within-mask))
      (list (term.op formula) (term.arg 0 formula) (term.arg 1 formula))
    (list 'equal formula (term.t))))

(defun rule.clauses (formulas)
  (and (consp formulas) (cons (rule.clause (car formulas)) (rule.clauses (cdr formulas)))))

(defun rule.implication (hypotheses conclusion)
  (list (terms.variables (append hypotheses (list conclusion)))
        (rule.clauses hypotheses)
        (rule.clause conclusion)))

(defun-total instance.find (node values)
  (cond ((atom values) nil)
        ((and (consp (car values)) (equal node (caar values))) (cdar values))
        (t (instance.find node (cdr values)))))

; The value of NODE, if it has one yet.
(defun-total instance.known (node values)
  (if (term.is :constant node) node (instance.find node values)))

; Extends the instance so that NODE is TERM. Gives whether it could, and the instance.
(mutual-recursion
 (defun instance.unify (node term values)
   (declare (xargs :guard t :measure (+ 1 (* 2 (acl2-count node)))))
   (b* ((known (instance.known node values))
        ((when known) (mv (equal known term) values))
        ((when (term.is :variable node))
         (mv (and term (sort.admits (terms.sort node) (terms.sort term))) (cons (cons node term) values)))
        ((unless (equal (term.op node) (term.op term))) (mv nil values))
        ((mv fits values) (instance.unify-all (term.args node) (term.args term) values)))
     (mv fits (cons (cons node term) values))))
 (defun instance.unify-all (nodes terms values)
   (declare (xargs :guard t :measure (* 2 (acl2-count nodes))))
   (b* (((when (or (atom nodes) (atom terms))) (mv (and (atom nodes) (atom terms)) values))
        ((mv fits values) (instance.unify (car nodes) (car terms) values))
        ((unless fits) (mv nil values)))
     (instance.unify-all (cdr nodes) (cdr terms) values))))

; NODE under the instance, with constants folded and only the chosen branch of a decided IF built.
; Gives a failure (NIL, :UNBOUND or :ILL-SORTED), the value, and the instance.
(mutual-recursion
 (defun instance.value (node values)
   (declare (xargs :measure (+ 1 (* 2 (acl2-count node))) :ruler-extenders :all))
   (b* ((known (instance.known node values))
        ((when known) (mv nil known values))
        ((when (term.is :variable node)) (mv :unbound nil values))
        ((mv failure test values)
         (if (term.is if node) (instance.value (term.arg 0 node) values) (mv nil nil values)))
        ((when failure) (mv failure nil values))
        ((when (and (term.is if node) (term.is :constant test) (booleanp (term.atom test))))
         (b* (((mv failure value values) (instance.value (term.arg (if (term.atom test) 1 2) node) values))
              ((when failure) (mv failure nil values)))
           (mv nil value (cons (cons node value) values))))
        ((mv failure args values) (instance.values (term.args node) values))
        ((when failure) (mv failure nil values))
        (value (rule.build (term.op node) args))
        ((unless value) (mv :ill-sorted nil values)))
     (mv nil value (cons (cons node value) values))))
 (defun instance.values (nodes values)
   (declare (xargs :measure (* 2 (acl2-count nodes)) :ruler-extenders :all))
   (b* (((when (atom nodes)) (mv nil nil values))
        ((mv failure first values) (instance.value (car nodes) values))
        ((when failure) (mv failure nil values))
        ((mv failure rest values) (instance.values (cdr nodes) values)))
     (mv failure (cons first rest) values))))

; BINDINGS pairs variables' numbers with terms.
(defun instance.bind (variables bindings values)
  (b* (((when (atom bindings)) (mv t values))
       (variable (item (caar bindings) variables))
       ((unless variable) (mv nil values))
       ((mv fits values) (instance.unify variable (cdar bindings) values))
       ((unless fits) (mv nil values)))
    (instance.bind variables (cdr bindings) values)))

(defun instance.new (rule subject bindings)
  (b* (((mv fits values)
        (if subject (instance.unify (second (rule.conclusion rule)) subject nil) (mv t nil)))
       ((unless fits) (mv nil values)))
    (instance.bind (rule.variables rule) bindings values)))

; Makes CLAUSE the formula (relation left right).
(defun instance.satisfy (clause relation left right values)
  (b* (((unless (equal relation (first clause))) (mv nil values))
       ((mv fits values) (instance.unify (second clause) left values))
       ((unless fits) (mv nil values))
       ((mv failure & values) (instance.value (third clause) values))
       ((when (eq failure :ill-sorted)) (mv nil values)))
    (instance.unify (third clause) right values)))

; Passes the HYPOTHESES whose subject is a constant. Gives whether they hold, the subject of the
; next one if that is determined, those that are left, and the instance.
(defun instance.advance (hypotheses values)
  (b* (((when (atom hypotheses)) (mv t nil nil values))
       (clause (car hypotheses))
       ((mv failure subject values) (instance.value (second clause) values))
       ((when failure) (mv (eq failure :unbound) nil hypotheses values))
       ((unless (term.is :constant subject)) (mv t subject hypotheses values))
       ((mv fits values) (instance.satisfy clause (first clause) subject subject values))
       ((unless fits) (mv nil nil hypotheses values)))
    (instance.advance (cdr hypotheses) values)))

; Gives the instance of CLAUSE, or NIL, and the instance.
(defun instance.conclusion (clause values)
  (b* (((mv failure left values) (instance.value (second clause) values))
       ((when failure) (mv nil values))
       ((mv failure right values) (instance.value (third clause) values))
       ((when failure) (mv nil values)))
    (mv (list (first clause) left right) values)))

; The instance with which the rule LEFT = RIGHT starts: the variables of FIXED, and those that LEFT
; lacks, stand for themselves.
(defun rule.equation (left right fixed)
  (let ((variables (joined (terms.variables fixed)
                           (not-among (term.variables right) (term.variables left)))))
    (pairlis$ variables variables)))

; What SUBJECT equals by the rule LEFT = RIGHT.
(defun rule.rewrite (left right fixed subject)
  (b* (((mv fits values) (instance.unify left subject (rule.equation left right fixed)))
       ((unless fits) nil)
       ((mv failure result &) (instance.value right values)))
    (and (not failure) result)))

(defun-total definitions.find (op definitions)
  (cond ((atom definitions) nil)
        ((equal op (term.op (item 0 (car definitions)))) (car definitions))
        (t (definitions.find op (cdr definitions)))))

(defun definitions.unfold (call definitions)
  (let ((definition (definitions.find (term.op call) definitions)))
    (and definition (rule.rewrite (car definition) (cdr definition) nil call))))
