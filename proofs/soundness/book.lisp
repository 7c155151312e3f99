; Each rule, as the kernel holds it, is valid: its meaning is an instance of its theorem.

(in-package "ACL2")

(include-book "../reference/book")
(include-book "replay")
(local (include-book "../rules/book"))
(local (include-book "tools/rulesets" :dir :system))

(local (defthm meanings-open
  (implies (syntaxp (quotep xs))
           (equal (meanings xs env) (and (consp xs) (cons (meaning (car xs) env) (meanings (cdr xs) env)))))))

(local (defthm clauses-open
  (implies (syntaxp (quotep clauses))
           (equal (clauses-hold clauses env)
                  (or (atom clauses) (and (clause-holds (car clauses) env) (clauses-hold (cdr clauses) env)))))))

(local (defthm meaning-opens
  (implies (and (syntaxp (quotep x)) (not (term.is :variable x)))
           (equal (meaning x env)
                  (if (term.is :constant x) (term.atom x) (operate (term.op x) (meanings (term.args x) env)))))
  :hints (("Goal" :in-theory (enable meaning-of-application)))))

(local (defthm integer-variable
  (implies (equal (terms.sort x) :integer) (integerp (meaning x env)))
  :rule-classes :type-prescription))

(local (defthm boolean-variable
  (implies (equal (terms.sort x) :boolean) (booleanp (meaning x env)))
  :rule-classes :type-prescription))

(local (defthm integer-results
  (and (implies (integers x y)
                (and (integerp (+ x y)) (integerp (* x y)) (integerp (min x y)) (integerp (max x y))))
       (implies (integerp x) (and (integerp (- x)) (integerp (abs x))))
       (implies (and (integers x y) (<= 0 y)) (integerp (expt x y)))
       (integerp (size x))
       (integerp (table-bits x))
       (integerp (r-be a n x)))
  :hints (("Goal" :in-theory (enable size table-bits r-be expt)))))

; Enough to turn the meaning of a rule into its formula, and nothing that could simplify that.
(local (deftheory unfolding
  (union-theories
   '(meanings-open clauses-open meaning-opens operate-opens primitive clause-holds related item-of-cons
     item-of-atom meaning-of-sorted integer-results ifix-of-integer integerp-of-remainders tablep-of-part
     at-most at-least within-mask commutativity-of-+ car-cons cdr-cons booleanp-compound-recognizer)
   (union-theories (rules-of-class :type-prescription :here)
                   (set-difference-theories (union-theories (theory 'minimal-theory)
                                                            (executable-counterpart-theory :here))
                                            '((meaning) (meanings) (operate) (clause-holds) (clauses-hold)))))))

(local (defun variable-instances (variables)
  (declare (xargs :mode :program))
  (and variables
       (cons `(,(intern$ (second (car variables)) "ACL2") (meaning ',(car variables) env))
             (variable-instances (cdr variables))))))

(local (defun validity-events (forms book)
  (declare (xargs :mode :program))
  (b* (((unless forms) nil)
       (name (cadar forms))
       (rule (cdar book))
       (variables (rule.variables rule)))
    (cons `(encapsulate ()
             (local (defthm rule-holds
               (implies (clauses-hold ',(rule.hypotheses rule) env) (clause-holds ',(rule.conclusion rule) env))
               :rule-classes nil
               :hints (("Goal" :do-not-induct t :in-theory (theory 'unfolding)
                        :use (:instance ,(theorem-of-rule name) ,@(variable-instances variables))))))
             (defthm ,(packn (list 'valid. name))
               (valid-rule ',rule)
               :hints (("Goal" :use ((:instance rule-holds (env (valid-rule-witness ',rule)))
                                     (:instance valid-rule (rule ',rule)))
                        :in-theory '((rule.hypotheses) (rule.conclusion))))))
          (validity-events (cdr forms) (cdr book))))))

(local (in-theory (disable (valid-rule) (valid-book))))

(local (make-event (cons 'progn (validity-events *rule-book* *book*))))

(local (defthm valid-book-opens
  (implies (syntaxp (quotep book))
           (equal (valid-book book) (or (atom book) (and (valid-rule (cdar book)) (valid-book (cdr book))))))))

(set-rewrite-stack-limit 10000)

(defthm the-book-is-valid
  (valid-book *book*)
  :rule-classes nil
  :hints (("Goal" :in-theory (disable valid-book))))
