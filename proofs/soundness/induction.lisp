; The Induct step is sound: by induction on the measure, over all environments that satisfy the hypotheses.

(in-package "ACL2")

(include-book "kernel")

(defun-sk holds-below (p measure fixed n)
  (forall env (implies (and (all-true fixed env) (< (nfix (ifix (meaning measure env))) n))
                       (equal (meaning p env) t))))
(in-theory (disable holds-below holds-below-necc))

(local (defthm meaning-of-earlier
  (implies (kernel.earlier-case case smaller measure)
           (equal (meaning (kernel.earlier-case case smaller measure) env)
                  (if (and (<= 0 (ifix (meaning smaller env)))
                           (< (ifix (meaning smaller env)) (ifix (meaning measure env))))
                      (meaning case env)
                    t)))))
(local (in-theory (disable kernel.earlier-case)))

(local (defthm earlier-holds
  (let ((smaller (rule.rewrite p measure fixed case)))
    (implies (and (holds-below p measure fixed n) (all-true fixed env)
                  (<= (nfix (ifix (meaning measure env))) n)
                  smaller (kernel.earlier-case case smaller measure))
             (meaning (kernel.earlier-case case smaller measure) env)))
  :hints (("Goal" :use ((:instance rewrite-is-sound (left p) (right measure) (subject case))
                        (:instance holds-below-necc (env (rewrite-environment p measure fixed case env))))))))
(local (in-theory (disable meaning-of-earlier nfix)))

(local (defthm step-is-p
  (implies (and (holds-below p measure fixed n) (all-true fixed env)
                (<= (nfix (ifix (meaning measure env))) n)
                (kernel.induction-step p measure cases fixed))
           (equal (meaning (kernel.induction-step p measure cases fixed) env) (meaning p env)))
  :hints (("Goal" :induct (kernel.induction-step p measure cases fixed)))))
(local (in-theory (disable kernel.induction-step)))

(local (defthm one-more
  (implies (and (valid-fact step) (kernel.induct p measure cases step) (natp n)
                (holds-below p measure (fact.hypotheses step) n))
           (holds-below p measure (fact.hypotheses step) (+ 1 n)))
  :rule-classes nil
  :hints (("Goal" :expand ((holds-below p measure (fact.hypotheses step) (+ 1 n)))
           :in-theory (disable step-is-p)
           :use ((:instance valid-fact-necc (fact step)
                            (env (holds-below-witness p measure (fact.hypotheses step) (+ 1 n))))
                 (:instance step-is-p (fixed (fact.hypotheses step))
                            (env (holds-below-witness p measure (fact.hypotheses step) (+ 1 n)))))))))

(local (defun down (n) (if (zp n) 0 (down (- n 1)))))
(local (defthm always-below
  (implies (and (valid-fact step) (kernel.induct p measure cases step) (natp n))
           (holds-below p measure (fact.hypotheses step) n))
  :hints (("Goal" :induct (down n) :in-theory (disable kernel.induct))
          ("Subgoal *1/2" :use (:instance one-more (n (- n 1))))
          ("Subgoal *1/1" :expand ((holds-below p measure (fact.hypotheses step) 0))))))

(defstep induct-is-sound ((valid-fact step)) (kernel.induct p measure cases step)
  :in-theory (disable always-below)
  :use ((:instance always-below (n (+ 1 (nfix (ifix (meaning measure env))))))
        (:instance holds-below-necc (fixed (fact.hypotheses step))
                   (n (+ 1 (nfix (ifix (meaning measure env))))))))
