; The rule book's own text, and how its theorems are proved. The theorem for the rule NAME is
; RULE.NAME, and its formula is the file's, unchanged.

(in-package "ACL2")

(include-book "../definitions")

(make-event
 (er-let* ((forms (read-file (concatenate 'string (cbd) "../../checker/kernel/src/rules.lisp") state)))
   (value `(defconst *rule-book* ',(cdr forms)))))

(defun theorem-of-rule (name)
  (declare (xargs :mode :program))
  (packn (list 'rule. name)))

(defun rule-form (name forms)
  (cond ((endp forms) (er hard? 'rule-form "The rule book has no rule ~x0." name))
        ((eq (cadar forms) name) (car forms))
        (t (rule-form name (cdr forms)))))

(defun rule-event (form hints)
  (declare (xargs :mode :program))
  `(defthm ,(theorem-of-rule (cadr form)) ,(caddr form) :rule-classes nil :hints ,hints))

(defun rule-events (names hints)
  (declare (xargs :mode :program))
  (and names (cons (rule-event (rule-form (car names) *rule-book*) hints) (rule-events (cdr names) hints))))

; Proves these rules. HINTS are the keywords for the goal, or computed hints.
(defmacro prove-rules (names &rest hints)
  `(progn ,@(rule-events names (if (keywordp (car hints)) `(("Goal" :do-not-induct t ,@hints)) hints))))

(defmacro prove-rule (name &rest hints)
  `(prove-rules (,name) ,@hints))

(defun unproved-rules (forms world)
  (declare (xargs :mode :program))
  (cond ((endp forms) nil)
        ((getpropc (theorem-of-rule (cadar forms)) 'theorem nil world) (unproved-rules (cdr forms) world))
        (t (cons (car forms) (unproved-rules (cdr forms) world)))))

(defun attempts (forms steps hints)
  (declare (xargs :mode :program))
  (and forms
       (cons `(make-event '(:or (with-prover-step-limit ,steps ,(rule-event (car forms) hints))
                                (value-triple :not-yet)))
             (attempts (cdr forms) steps hints))))

; Proves each rule that is not yet proved, if these hints do it within so many steps.
(defmacro attempt-rules (steps &rest hints)
  `(with-output :off :all :gag-mode nil
     (make-event (cons 'progn (attempts (unproved-rules *rule-book* (w state)) ,steps ',hints)))))
