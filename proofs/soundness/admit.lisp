; Admitted definitions never contradict one another: an interpreter satisfies all their equations.

(in-package "ACL2")

(include-book "../reference/admit")
(include-book "term")
(include-book "std/basic/two-nats-measure" :dir :system)

(local (in-theory (disable admit.position machinep state-fix)))

(defund measure-of-call (number arguments definitions)
  (nfix (item (admit.position (item number definitions) number) arguments)))

; The interpreter does not mention CALL-FUNCTION. It is total because, within the function NUMBER,
; a call of a later function gives NIL, and so does a call of itself whose measure is not below BOUND.
(mutual-recursion
 (defun interpret (number arguments definitions)
   (declare (xargs :measure (nat-list-measure
                             (list (* 2 (nfix number)) (measure-of-call number arguments definitions) 1 0))))
   (let ((definition (item number definitions)))
     (interpret-term (cdr definition) (pairlis$ (term.args (car definition)) arguments)
                     number (measure-of-call number arguments definitions) definitions)))
 (defun interpret-run (step n st definitions)
   (declare (xargs :measure (nat-list-measure (list (+ 1 (* 2 (nfix step))) n 0 0))))
   (if (zp n)
       (state-fix st)
     (interpret-run step (- n 1) (state-fix (interpret step (list (state-fix st)) definitions)) definitions)))
 (defun interpret-term (x env number bound definitions)
   (declare (xargs :measure (nat-list-measure (list (* 2 (nfix number)) bound 0 (+ 1 (* 2 (acl2-count x)))))))
   (b* ((op (term.op x))
        ((when (eq op :constant)) (term.atom x))
        ((when (eq op :variable)) (sort-fix (cdr (assoc-equal x env)) (terms.sort x)))
        (values (interpret-terms (term.args x) env number bound definitions))
        ((when (eq op 'run))
         (and (admit.is-earlier (cdr (item 0 values)) number)
              (interpret-run (cdr (item 0 values)) (ifix (item 1 values)) (item 2 values) definitions)))
        ((when (atom op)) (primitive op (item 0 values) (item 1 values) (item 2 values) (item 3 values))))
     (and (or (admit.is-earlier (car op) number)
              (and (equal (car op) number) (< (measure-of-call number values definitions) (nfix bound))))
          (sort-fix (interpret (car op) values definitions) (cadr op)))))
 (defun interpret-terms (xs env number bound definitions)
   (declare (xargs :measure (nat-list-measure (list (* 2 (nfix number)) bound 0 (* 2 (acl2-count xs))))))
   (and (consp xs)
        (cons (interpret-term (car xs) env number bound definitions)
              (interpret-terms (cdr xs) env number bound definitions)))))

; This defines CALL-FUNCTION outright, so it can always be met.
(defun-sk calls-are-interpreted (definitions)
  (forall (number arguments) (equal (call-function number arguments) (interpret number arguments definitions)))
  :rewrite :direct)

(local (in-theory (disable calls-are-interpreted interpret interpret-term)))

(local (defthm run-is-interpreted
  (implies (calls-are-interpreted definitions) (equal (interpret-run (cdr f) n st definitions) (run f n st)))
  :hints (("Goal" :induct (run f n st) :in-theory (enable run)
           :expand (interpret-run (cdr f) n st definitions)))))

(local (defthm lowered-is-less
  (implies (admit.lowers argument parameter)
           (and (integerp (meaning argument env)) (< (meaning argument env) (ifix (meaning parameter env)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable admit.lowers ifix)))))

(local (defthm shown-is-positive
  (implies (and (admit.shows test outcome parameter) (iff (meaning test env) outcome))
           (< 0 (ifix (meaning parameter env))))
  :rule-classes nil
  :hints (("Goal" :induct (admit.shows test outcome parameter) :in-theory (enable admit.shows)))))

(local (defthm interpretation-of-nil
  (equal (interpret-term nil env number bound definitions) nil)
  :hints (("Goal" :expand (interpret-term nil env number bound definitions)))))

(local (defthmd item-of-interpret-terms
  (equal (item n (interpret-terms xs env number bound definitions))
         (interpret-term (item n xs) env number bound definitions))
  :hints (("Goal" :induct (item n xs) :in-theory (enable item)))))

(local (defthm primitive-if (equal (primitive 'if a b c d) (if a b c))))
(local (in-theory (disable primitive)))

(local (flag::make-flag flag-descends admit.descends))

(local (defmacro within-body (&rest more)
  `(and (calls-are-interpreted definitions)
        (natp number)
        (equal position (admit.position (item number definitions) number))
        (equal bound (nfix (meaning parameter env)))
        (implies is-positive (< 0 (ifix (meaning parameter env))))
        ,@more)))

(local (defthm-flag-descends
  (defthm term-is-interpreted
    (implies (within-body (admit.descends x number position parameter is-positive))
             (equal (interpret-term x env number bound definitions) (meaning x env)))
    :hints ('(:expand ((:free (number bound) (interpret-term x env number bound definitions))
                       (:free (number position parameter is-positive)
                              (admit.descends x number position parameter is-positive))
                       (meaning x env))
              :in-theory (enable operate measure-of-call))
            (and stable-under-simplificationp
                 '(:in-theory (enable ifix item-of-interpret-terms)
                   :use ((:instance lowered-is-less
                                    (argument (term.arg (admit.position (item (car (term.op x)) definitions)
                                                                        (car (term.op x)))
                                                        x)))
                         (:instance shown-is-positive (test (term.arg 0 x)) (outcome t))
                         (:instance shown-is-positive (test (term.arg 0 x)) (outcome nil))))))
    :rule-classes nil
    :flag admit.descends)
  (defthm terms-are-interpreted
    (implies (within-body (admit.all-descend xs number position parameter is-positive))
             (equal (interpret-terms xs env number bound definitions) (meanings xs env)))
    :rule-classes nil
    :flag admit.all-descend)))

(local (defthm measure-descends
  (let ((position (admit.measure definition number last)))
    (implies position (admit.descends (cdr definition) number position (term.arg position (car definition)) nil)))
  :rule-classes nil))

(local (defthm parameter-is-variable
  (implies (and (member-equal x parameters) (all-variables parameters)) (equal (term.op x) :variable))
  :rule-classes :forward-chaining))

(local (defthm parameter-keeps-its-value
  (implies (and (member-equal x parameters) (all-variables parameters))
           (equal (meaning x (pairlis$ parameters (meanings parameters env))) (meaning x env)))
  :hints (("Goal" :induct (len parameters) :in-theory (enable meaning-of-variable))
          (and stable-under-simplificationp '(:cases ((term.is :variable x)))))))

(local (defthm parameters-keep-their-values
  (implies (and (not (not-among xs parameters)) (all-variables parameters))
           (same-meanings xs (pairlis$ parameters (meanings parameters env)) env))))

(local (defthm item-is-member
  (implies (item n xs) (member-equal (item n xs) xs))
  :hints (("Goal" :in-theory (enable item)))))

(local (defthm admitted-definition-holds
  (implies (and (calls-are-interpreted definitions) (natp number) (admit (item number definitions) number))
           (equal (meaning (car (item number definitions)) env) (meaning (cdr (item number definitions)) env)))
  :rule-classes nil
  :hints (("Goal"
           :do-not-induct t
           :in-theory (e/d (operate interpret measure-of-call admit.position) (has-sort))
           :expand (meaning (car (item number definitions)) env)
           :cases ((term.arg (admit.position (item number definitions) number) (car (item number definitions))))
           :use ((:instance measure-descends
                            (definition (item number definitions))
                            (last (len (term.args (car (item number definitions))))))
                 (:instance same-meaning-by-variables
                            (x (cdr (item number definitions))) (other env)
                            (one (pairlis$ (term.args (car (item number definitions)))
                                           (meanings (term.args (car (item number definitions))) env))))
                 (:instance term-is-interpreted
                            (x (cdr (item number definitions)))
                            (is-positive nil)
                            (position (admit.position (item number definitions) number))
                            (parameter (term.arg (admit.position (item number definitions) number)
                                                 (car (item number definitions))))
                            (bound (measure-of-call number
                                                    (meanings (term.args (car (item number definitions))) env)
                                                    definitions))
                            (env (pairlis$ (term.args (car (item number definitions)))
                                           (meanings (term.args (car (item number definitions))) env)))))))))

(local (in-theory (disable admit)))

(local (defun index-of-definition (definition definitions)
  (if (or (atom definitions) (equal definition (car definitions)))
      0
    (+ 1 (index-of-definition definition (cdr definitions))))))

(local (defthm each-is-admitted
  (implies (and (admit.all definitions first) (member-equal definition definitions) (natp first))
           (and (equal (item (index-of-definition definition definitions) definitions) definition)
                (admit definition (+ first (index-of-definition definition definitions)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable item)))))

(defthm admitted-definitions-hold
  (implies (and (admit.all definitions 0) (calls-are-interpreted definitions))
           (definitions-hold definitions))
  :hints (("Goal"
           :do-not-induct t
           :use ((:instance each-is-admitted (first 0) (definition (mv-nth 0 (definitions-hold-witness definitions))))
                 (:instance admitted-definition-holds
                            (number (index-of-definition (mv-nth 0 (definitions-hold-witness definitions)) definitions))
                            (env (mv-nth 1 (definitions-hold-witness definitions))))))))
