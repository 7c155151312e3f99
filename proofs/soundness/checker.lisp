; The soundness theorem, and an example that meets its hypotheses.

(in-package "ACL2")

(include-book "../reference/check")
(include-book "admit")
(local (include-book "book"))

(defthm checker-is-sound
  (let ((goal (nth n (program.goals program)))
        (answer (nth n (certificate.answers certificate))))
    (implies (and (accepts program certificate)
                  (natp n) (< n (len (program.goals program)))
                  (definitions-hold (program.definitions program))
                  (all-true (goal.assumptions goal (program.assumptions program)) env))
             (clauses-hold (answer.claims goal answer (certificate.table certificate)) env)))
  :rule-classes nil
  :hints (("Goal" :use (the-book-is-valid (:instance replay-is-sound (book *book*)))
           :in-theory '(accepts natp nfix))))

; The hypothesis on definitions can be met whenever a certificate is accepted.
(defthm accepted-definitions-hold
  (implies (and (accepts program certificate) (calls-are-interpreted (program.definitions program)))
           (definitions-hold (program.definitions program)))
  :rule-classes nil
  :hints (("Goal" :in-theory '(accepts admitted-definitions-hold))))

;;; (defun double (x) (* 2 x))  (assume (<= x 15))  (bound (double x))

(defconst *x* '(:variable "X" :integer))
(defconst *double-x* `((0 :integer :integer) ,*x*))
(defconst *x-is-small* `(<= ,*x* (:constant 15)))
(defconst *example* `(((,*double-x* . (* (:constant 2) ,*x*))) (,*x-is-small*) ((:bound ,*double-x* 1))))

; Unfolds the call, and bounds the product by the rule AT-MOST-ASSUMED.
(defun example-certificate (bound)
  (list (make-fast-alist `((0 :constant ,bound) (1 . ,*x-is-small*)))
        nil
        `(((at-most ,*x* (:variable "K" :integer)) (<= ,*x* (:variable "K" :integer))))
        '(((:bound nil 0) 0 (1)))
        '((:transitivity) (:unfold) (:sumatmost) (:rule 0) (:assume 1))))

(defthm example-meets-the-hypotheses
  (and (accepts *example* (example-certificate 30))
       (not (accepts *example* (example-certificate 29)))
       (all-true (program.assumptions *example*) `((,*x* . 15))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable meaning))))

(defthm example-follows
  (implies (and (definitions-hold (program.definitions *example*)) (meaning *x-is-small* env))
           (<= (meaning *double-x* env) 30))
  :rule-classes nil
  :hints (("Goal" :in-theory (disable definitions-hold (definitions-hold) (clauses-hold) (all-true))
           :use (:instance checker-is-sound (program *example*) (certificate (example-certificate 30)) (n 0)))))
