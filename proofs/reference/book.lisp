; The rule book as rules for the kernel: checker/kernel/src/book.rs. Nothing here has to be trusted, because
; soundness/book.lisp proves each rule that comes out.

(in-package "ACL2")

(include-book "rule")
(include-book "../rules/text")

(program)

(defconst *declarations*
  '((integers . :integer) (booleans . :boolean) (statuses . :status) (states . :state) (tables . :bytes)
    (machines . :machine)))

(defun book.variable (name sort)
  (hons-copy (list :variable (symbol-name name) sort)))

(defun book.declare (names sort)
  (and names (acons (car names) (book.variable (car names) sort) (book.declare (cdr names) sort))))

(defun book.app (op args)
  (or (terms.app op args) (er hard? 'book "~x0 is not a primitive that takes ~x1." op args)))

(defun book.chain (op args)
  (if (cdr args) (book.app op (list (car args) (book.chain op (cdr args)))) (car args)))

(defun book.negate (x)
  (if (terms.as-int x) (terms.constant (- (terms.as-int x))) (book.app '- (list x))))

; FORM as core's reader reads it. SCOPE gives names their terms.
(mutual-recursion
 (defun book.term (form scope)
   (b* (((when (or (integerp form) (booleanp form) (keywordp form))) (terms.constant form))
        ((when (atom form)) (or (cdr (assoc form scope)) (book.variable form :any)))
        ((cons op forms) form)
        ((when (and (member op '(let let*)) (not (car forms)))) (book.term (cadr forms) scope))
        ((when (eq op 'let*)) (book.term `(let (,(caar forms)) (let* ,(cdar forms) ,(cadr forms))) scope))
        ((when (eq op 'let))
         (book.term (cadr forms)
                    (append (pairlis$ (strip-cars (car forms)) (book.terms (strip-cadrs (car forms)) scope))
                            scope)))
        ((when (and (eq op 'and) (cdr forms))) (book.term `(if ,(car forms) (and ,@(cdr forms)) nil) scope))
        ((when (and (eq op 'or) (cdr forms)))
         (book.term `(if ,(car forms) t (or ,@(cdr forms))) scope))
        ((when (eq op 'cond))
         (book.term (if (eq (caar forms) t) (cadar forms) `(if ,@(car forms) (cond ,@(cdr forms)))) scope))
        (args (book.terms forms scope)))
     (case op
       ((+ * logand logior logxor and or) (book.chain op args))
       (- (if (cdr args) (book.app '+ (list (car args) (book.negate (cadr args)))) (book.negate (car args))))
       (> (book.app '< (reverse args)))
       (>= (book.app '<= (reverse args)))
       (otherwise (book.app op args)))))
 (defun book.terms (forms scope)
   (and forms (cons (book.term (car forms) scope) (book.terms (cdr forms) scope)))))

; Gives the scope that PREMISES declare, and the other premises.
(defun book.split (premises)
  (b* (((unless premises) (mv nil nil))
       ((mv scope hypotheses) (book.split (cdr premises)))
       (sort (and (consp (car premises)) (cdr (assoc (caar premises) *declarations*)))))
    (if sort
        (mv (append (book.declare (cdar premises) sort) scope) hypotheses)
      (mv scope (cons (car premises) hypotheses)))))

; ((conclusion . hypotheses) . rule)
(defun book.entry (formula)
  (b* (((mv premises conclusion)
        (case-match formula
          (('implies ('and . premises) conclusion) (mv premises conclusion))
          (('implies premise conclusion) (mv (list premise) conclusion))
          (& (mv nil formula))))
       ((mv scope hypotheses) (book.split premises))
       (terms (book.terms (cons conclusion hypotheses) scope)))
    (cons terms (rule.implication (cdr terms) (car terms)))))

(defun book.read (forms)
  (and forms (cons (book.entry (caddar forms)) (book.read (cdr forms)))))

(logic)

(make-event `(defconst *book* ',(hons-copy (book.read *rule-book*))))
