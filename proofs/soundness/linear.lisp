; A sum has the value of the term that it is read from, and so has each term built from it.

(in-package "ACL2")

(include-book "../reference/linear")
(include-book "term")
(local (include-book "arithmetic/top-with-meta" :dir :system))

(defun addends-value (addends env)
  (if (atom addends)
      0
    (+ (* (ifix (cdar addends)) (ifix (meaning (caar addends) env))) (addends-value (cdr addends) env))))

(defun sum-value (sum env)
  (+ (ifix (car sum)) (addends-value (cdr sum) env)))

(local (defthm shift-is-product
  (implies (and (syntaxp (not (equal x ''1))) (integerp x) (natp count))
           (equal (ash x count) (* x (ash 1 count))))
  :hints (("Goal" :in-theory (enable ash floor)))))

(local (in-theory (enable linear.as-multiple)))

(local (defthm factor-is-integer
  (implies (linear.as-multiple x) (integerp (cdr (linear.as-multiple x))))
  :rule-classes :type-prescription))

(local (defthm as-multiple-is-sound
  (implies (linear.as-multiple x)
           (equal (meaning x env)
                  (* (cdr (linear.as-multiple x)) (ifix (meaning (car (linear.as-multiple x)) env)))))
  :rule-classes nil))

(local (defthm value-of-add
  (equal (addends-value (addends.add atom scale addends) env)
         (+ (* (ifix scale) (ifix (meaning atom env))) (addends-value addends env)))))

(local (defthm value-of-nonzero
  (equal (addends-value (addends.nonzero addends) env) (addends-value addends env))
  :hints (("Goal" :in-theory (enable ifix)))))

(local (in-theory (disable linear.as-multiple)))

(local (defthm gather-is-sound
  (let ((sum (sum.gather later constant addends fuel)))
    (implies (and sum (integerp constant))
             (and (integerp (car sum))
                  (equal (addends-value (cdr sum) env)
                         (+ constant (addends-value later env) (addends-value addends env) (- (car sum)))))))
  :hints (("Goal" :induct (sum.gather later constant addends fuel))
          (and stable-under-simplificationp '(:use (:instance as-multiple-is-sound (x (caar later))))))))

(defthm sum-of-is-sound
  (implies (sum.of x)
           (and (integerp (car (sum.of x)))
                (integerp (meaning x env))
                (equal (addends-value (cdr (sum.of x)) env) (- (meaning x env) (car (sum.of x))))))
  :hints (("Goal" :in-theory (disable sum.gather))))

(local (defthm value-of-set
  (equal (addends-value (addends.set position coefficient addends) env)
         (+ (addends-value addends env)
            (* (- (ifix coefficient) (ifix (cdr (item position addends))))
               (ifix (meaning (car (item position addends)) env)))))
  :hints (("Goal" :in-theory (enable item)))))

(defthm value-of-reordered
  (equal (addends-value (addends.reordered order addends) env) (addends-value addends env)))

(local (defthm multiple-is-sound
  (implies (and (linear.multiple atom coefficient) (integerp coefficient))
           (equal (ifix (meaning (linear.multiple atom coefficient) env))
                  (* coefficient (ifix (meaning atom env)))))))

(local (defthm add-is-sound
  (implies (linear.add x y)
           (equal (meaning (linear.add x y) env) (+ (ifix (meaning x env)) (ifix (meaning y env)))))))

(local (defthm add-needs-both
  (and (not (linear.add nil y)) (not (linear.add x nil)))))

(local (in-theory (disable linear.multiple linear.add linear.nearest-quotient)))

(local (defthm addends-term-is-sound
  (implies (and (consp addends) (addends.term addends))
           (equal (ifix (meaning (addends.term addends) env)) (addends-value addends env)))
  :hints (("Goal" :induct (addends.term addends))
          (and stable-under-simplificationp
               '(:cases ((linear.multiple (caar addends) (ifix (cdar addends)))))))))

(defthm sum-term-is-sound
  (implies (sum.term sum) (equal (meaning (sum.term sum) env) (sum-value sum env)))
  :hints (("Goal" :in-theory (disable value-of-nonzero addends-term-is-sound addends.term addends.nonzero)
           :do-not-induct t
           :use ((:instance value-of-nonzero (addends (cdr sum)))
                 (:instance addends-term-is-sound (addends (addends.nonzero (cdr sum))))))))

(in-theory (disable sum.of sum.term))

(local (defthm divided-is-sound
  (b* (((mv & new high) (addends.divided moved factor low)))
    (implies (integerp factor)
             (equal (addends-value new env)
                    (- (addends-value low env) (* factor (addends-value high env))))))))

(defthm regrouped-is-sound
  (implies (and (sum.regrouped sum factor constant moved) (integers factor constant))
           (equal (meaning (sum.regrouped sum factor constant moved) env) (sum-value sum env)))
  :hints (("Goal" :in-theory (enable linear.add) :do-not-induct t)))

(in-theory (disable sum.regrouped))
