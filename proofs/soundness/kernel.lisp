; Each step of the kernel makes a valid fact from valid facts. A rejection, NIL, counts as valid: it
; says that NIL equals NIL.

(in-package "ACL2")

(include-book "../reference/kernel")
(include-book "clause")
(include-book "rule")
(include-book "linear")
(include-book "memory")

(defun-sk valid-fact (fact)
  (forall env (implies (all-true (fact.hypotheses fact) env)
                       (related (fact.relation fact)
                                (meaning (fact.left fact) env)
                                (meaning (fact.right fact) env)))))

(defun valid-facts (facts)
  (or (atom facts) (and (valid-fact (car facts)) (valid-facts (cdr facts)))))

(defun-sk valid-rule (rule)
  (forall env (implies (clauses-hold (rule.hypotheses rule) env) (clause-holds (rule.conclusion rule) env))))

(defun-sk pending-follows (pending)
  (forall (inner env)
          (implies (variables-agree (pending.values pending) inner env)
                   (and (nodes-agree (pending.values pending) inner env)
                        (implies (and (all-true (pending.hypotheses pending) env)
                                      (clauses-hold (pending.needs pending) inner))
                                 (clause-holds (pending.conclusion pending) inner))))))

(defun valid-pending (pending)
  (and (well-bound (pending.values pending)) (pending-follows pending)))

(defun-sk valid-skipping (skipping)
  (forall env (implies (all-true (skipping.needs skipping) env)
                       (equal (meaning (first skipping) env) (meaning (second skipping) env)))))

(defthm rejections-are-valid
  (and (valid-fact nil) (valid-rule nil) (pending-follows nil) (valid-skipping nil)))

(defthm parts-of-fact
  (let ((fact (fact relation left right hypotheses)))
    (and (equal (fact.relation fact) relation)
         (equal (fact.left fact) left)
         (equal (fact.right fact) right)
         (equal (fact.hypotheses fact) hypotheses))))

(defthm parts-of-pending
  (let ((pending (pending needs conclusion values hypotheses)))
    (and (equal (pending.needs pending) needs)
         (equal (pending.conclusion pending) conclusion)
         (equal (pending.values pending) values)
         (equal (pending.hypotheses pending) hypotheses))))

(defthm all-true-of-union
  (equal (all-true (sets.union a b) env) (and (all-true a env) (all-true b env))))

(defthm all-true-of-without
  (implies (meaning p env) (equal (all-true (sets.without set p) env) (all-true set env))))

(in-theory (disable valid-fact valid-fact-necc valid-rule valid-rule-necc pending-follows pending-follows-necc
                    valid-skipping valid-skipping-necc (valid-pending) (valid-facts)
                    fact fact.relation fact.left fact.right fact.hypotheses sets.union sets.without
                    pending pending.needs pending.conclusion pending.values pending.hypotheses))

(local (defthm about-is-related
  (implies (and (valid-fact fact) (kernel.about fact relation left) (all-true (fact.hypotheses fact) env))
           (related relation (meaning left env) (meaning (kernel.about fact relation left) env)))
  :rule-classes nil
  :hints (("Goal" :use valid-fact-necc :in-theory (disable related)))))

(local (defthm about-is-equal
  (implies (and (valid-fact fact) (kernel.about fact 'equal left) (all-true (fact.hypotheses fact) env))
           (equal (meaning (kernel.about fact 'equal left) env) (meaning left env)))
  :hints (("Goal" :use valid-fact-necc))))

(defthm conclude-is-sound
  (implies (and (valid-fact fact) (kernel.conclude context fact relation left right) (all-true context env))
           (related relation (meaning left env) (meaning right env)))
  :hints (("Goal" :use valid-fact-necc :in-theory (disable related))))

(defthm establish-is-sound
  (implies (and (valid-fact lemma) (all-true context env)) (all-true (kernel.establish context lemma) env))
  :hints (("Goal" :use (:instance valid-fact-necc (fact lemma)))))

; Proves that FACT is valid in one environment, ENV, by these hints; and so in all.
(defmacro defstep (name hypotheses fact &rest hints)
  `(encapsulate ()
     (local (defthm step-holds
       (let ((fact ,fact))
         (implies (and ,@hypotheses fact (all-true (fact.hypotheses fact) env))
                  (related (fact.relation fact) (meaning (fact.left fact) env) (meaning (fact.right fact) env))))
       :rule-classes nil
       :hints (("Goal" :do-not-induct t ,@hints))))
     (defthm ,name
       (implies (and ,@hypotheses) (valid-fact ,fact))
       :hints (("Goal" :use ((:instance step-holds (env (valid-fact-witness ,fact)))
                             (:instance valid-fact (fact ,fact)))
                :in-theory '(rejections-are-valid))))
     (in-theory (disable ,(car fact)))))

(defstep reflexivity-is-sound () (kernel.reflexivity a))

(defstep assume-is-sound () (kernel.assume p)
  :use (:instance meaning-of-sorted (x p)) :in-theory (disable meaning-of-sorted))

(defstep transitivity-is-sound ((valid-fact first) (valid-fact second)) (kernel.transitivity first second)
  :use ((:instance valid-fact-necc (fact first)) (:instance valid-fact-necc (fact second))))

(defstep instantiate-is-sound ((valid-fact general)) (kernel.instantiate general subject)
  :use ((:instance rewrite-is-sound
                   (left (fact.left general)) (right (fact.right general)) (fixed (fact.hypotheses general)))
        (:instance valid-fact-necc
                   (fact general)
                   (env (rewrite-environment (fact.left general) (fact.right general)
                                             (fact.hypotheses general) subject env)))))

(local (defthm about-nothing (not (kernel.about nil relation left))))
(local (in-theory (disable kernel.about)))

(local (defthm replace-arguments-is-sound
  (b* (((mv fit new hypotheses) (kernel.replace-arguments args chosen premises)))
    (implies (and fit (valid-facts premises) (all-true hypotheses env))
             (equal (meanings new env) (meanings args env))))
  :hints (("Goal" :induct (kernel.replace-arguments args chosen premises)))))

(defstep congruence-is-sound ((valid-facts premises)) (kernel.congruence call chosen premises)
  :expand (meaning call env))

(defstep cases-is-sound ((valid-fact yes) (valid-fact no)) (kernel.cases choice yes no))

(defstep evaluate-is-sound ((definitions-hold definitions)) (kernel.evaluate ground definitions))

(local (defthm meaning-of-state-is-fixed
  (implies (terms.app (list number :state :state) (list st)) (statep (meaning st env)))
  :hints (("Goal" :in-theory (enable terms.app op.signature sort.admits)))))

(local (defthm one-step
  (implies (statep st) (equal (run f 1 st) (operate (list (cdr f) :state :state) (list st))))
  :hints (("Goal" :in-theory (enable operate sort-fix state-fix) :expand ((:free (n st) (run f n st)))))))

(defstep kernel-unfold-is-sound ((definitions-hold definitions)) (kernel.unfold call definitions))

;;; Rules of the book

(defthm begin-is-sound
  (implies (valid-rule rule) (valid-pending (kernel.begin rule subject bindings)))
  :hints (("Goal" :in-theory (disable clause-holds)
           :expand ((:free (a b c d) (pending-follows (pending a b c d))))
           :use (:instance valid-rule-necc
                           (env (mv-nth 0 (pending-follows-witness (kernel.begin rule subject bindings))))))))

(defmacro at-witness (pending &rest uses)
  `'(:in-theory (disable clause-holds related)
     :do-not-induct t
     :expand ((:free (a b c d) (pending-follows (pending a b c d))))
     :use ,(pairlis-x1 :instance
                       (pairlis$ (strip-cars uses)
                                 (pairlis-x1 `(inner (mv-nth 0 (pending-follows-witness ,pending)))
                                             (pairlis-x1 `(env (mv-nth 1 (pending-follows-witness ,pending)))
                                                         (strip-cdrs uses)))))))

(defthm next-need-is-sound
  (implies (valid-pending pending) (valid-pending (mv-nth 0 (kernel.next-need pending))))
  :hints ((at-witness (mv-nth 0 (kernel.next-need pending))
                      (pending-follows-necc)
                      (advance-is-sound (hypotheses (pending.needs pending)) (values (pending.values pending))))))

(local (defthm premise-holds
  (implies (and (valid-fact premise) (all-true (fact.hypotheses premise) env))
           (related (fact.relation premise) (meaning (fact.left premise) env) (meaning (fact.right premise) env)))
  :hints (("Goal" :use (:instance valid-fact-necc (fact premise)) :in-theory (disable related)))))

(defthm discharge-is-sound
  (implies (and (valid-pending pending) (valid-fact premise)) (valid-pending (kernel.discharge pending premise)))
  :hints ((at-witness (kernel.discharge pending premise)
                      (pending-follows-necc)
                      (satisfy-is-sound (clause (car (pending.needs pending))) (relation (fact.relation premise))
                                        (left (fact.left premise)) (right (fact.right premise))
                                        (values (pending.values pending))))))

(defstep finish-is-sound ((valid-pending pending)) (kernel.finish pending)
  :in-theory (disable related)
  :use ((:instance pending-follows-necc (inner (inner-environment (pending.values pending) env)))
        (:instance conclusion-is-sound
                   (clause (pending.conclusion pending)) (values (pending.values pending))
                   (inner (inner-environment (pending.values pending) env)))))

;;; Sums

(defstep collect-is-sound () (kernel.collect x order))
(defstep regroup-is-sound () (kernel.regroup x factor constant moved))

(local (encapsulate ()
  (local (include-book "arithmetic-5/top" :dir :system))
  (defthm bound-on-multiple
    (implies (and (integers c x k rest bound)
                  (member relation '(at-most at-least))
                  (related (linear.side relation c) x k)
                  (related relation rest bound))
             (related relation (+ (* c x) rest) (+ (* c k) bound)))
    :hints (("Goal" :nonlinearp t)))))

(local (defthm integerp-of-bound
  (implies (mv-nth 0 (kernel.bound-addends addends relation premises))
           (integerp (mv-nth 0 (kernel.bound-addends addends relation premises))))))

(local (defthm bounds-fix-their-subject
  (equal (related (linear.side relation c) (ifix x) k) (related (linear.side relation c) x k))))

(local (defthm bound-addends-is-sound
  (b* (((mv bound hypotheses) (kernel.bound-addends addends relation premises)))
    (implies (and bound (member relation '(at-most at-least)) (valid-facts premises) (all-true hypotheses env))
             (related relation (addends-value addends env) bound)))
  :rule-classes nil
  :hints (("Goal" :induct (kernel.bound-addends addends relation premises)
           :in-theory (disable related linear.side member-equal commutativity-of-+ commutativity-of-*))
          (and stable-under-simplificationp
               '(:use (:instance about-is-related
                                 (fact (car premises)) (left (caar addends))
                                 (relation (linear.side relation (ifix (cdar addends))))))))))

(local (defthm integerp-of-sum (implies (integers x y) (integerp (+ x y)))))

(defstep bound-sum-is-sound ((valid-facts premises)) (kernel.bound-sum x relation premises)
  :use (:instance bound-addends-is-sound (addends (cdr (sum.of x)))))

;;; Memory

(defthm begin-skip-is-sound
  (valid-skipping (kernel.begin-skip read limit))
  :hints (("Goal" :in-theory (enable valid-skipping))))

(local (defthm meet-needs-is-sound
  (b* (((mv met hypotheses) (kernel.meet-needs needs premises)))
    (implies (and met (valid-facts premises) (all-true hypotheses env)) (all-true needs env)))
  :rule-classes nil
  :hints (("Goal" :induct (kernel.meet-needs needs premises))
          (and stable-under-simplificationp
               '(:use (:instance about-is-related (fact (car premises)) (left (car needs)) (relation 'equal)))))))

(defstep finish-skip-is-sound ((valid-skipping skipping) (valid-facts premises))
  (kernel.finish-skip skipping premises)
  :use (valid-skipping-necc (:instance meet-needs-is-sound (needs (skipping.needs skipping)))))

(defstep kernel-prune-is-sound () (kernel.prune st))

;;; Clauses

(local (defthm add-clauses-is-sound
  (b* (((mv hold new hypotheses) (kernel.add-clauses clauses resolvent)))
    (implies (and hold (valid-facts clauses) (all-true hypotheses env)
                  (if resolvent (some-literal-holds resolvent env) (consp clauses)))
             (some-literal-holds new env)))
  :hints (("Goal" :induct (kernel.add-clauses clauses resolvent))
          (and stable-under-simplificationp
               '(:use ((:instance about-is-related (fact (car clauses)) (left (fact.left (car clauses))) (relation 'equal))
                       (:instance resolvent-add-is-sound (clause (fact.left (car clauses))))
                       (:instance resolvent-add-is-sound (clause (fact.left (car clauses))) (resolvent nil)))
                 :in-theory (disable resolvent-add-is-sound))))))

(defstep resolve-is-sound ((valid-facts clauses)) (kernel.resolve clauses))

(defthm rejection-is-valid-pending (valid-pending nil))

(in-theory (disable valid-pending kernel.begin kernel.next-need kernel.discharge kernel.begin-skip
                    kernel.conclude kernel.establish))
