; The rules on the ranges of products, quotients, shifts and powers.

(in-package "ACL2")

(include-book "bits")

;;; Products

(prove-rule scale-at-least :use (:instance below-quotient (x (- r k)) (y c) (k (- x))))
(prove-rule scale-at-most :use (:instance below-quotient (x (- r k)) (y (- c)) (k x)))

(prove-rule disjoint-by-stride
  :use ((:instance product-is-monotone (x 0) (y x)) (:instance product-is-monotone (y -1))))

(prove-rules (product-at-least product-at-most)
  :use ((:instance product-is-monotone (c y) (x a) (y x)) (:instance product-is-monotone (c y) (y b))
        (:instance product-is-monotone (c a) (x c)) (:instance product-is-monotone (c a) (x y) (y d))
        (:instance product-is-monotone (c b) (x c)) (:instance product-is-monotone (c b) (x y) (y d))))

;;; Quotients and remainders

(prove-rule floor-at-least
  :use (floor-is-monotone
        (:instance floor-shrinks-with-divisor (x a))
        (:instance floor-shrinks-with-divisor (x a) (c y) (y d))))

(prove-rule floor-at-most
  :use ((:instance floor-is-monotone (a x) (x b))
        (:instance floor-shrinks-with-divisor (x b))
        (:instance floor-shrinks-with-divisor (x b) (c y) (y d))))

(prove-rules (floor-by-natural floor-size-at-least floor-size-at-most)
  :use (floor-shrinks (:instance floor-shrinks (x (- x)) (y (- y))) floor-of-negative-divisor))

(prove-rules (truncate-size-at-least truncate-size-at-most)
  :use (truncate-is-floor (:instance floor-shrinks (x (abs x)) (y (abs y)))))

(prove-rule truncate-at-least
  :in-theory (enable truncate-is-floor)
  :use (floor-shrinks
        (:instance floor-shrinks (x (- (min a 0))) (y c))
        (:instance floor-shrinks-with-divisor (x (- x)))
        (:instance floor-is-monotone (a (- x)) (x (- a)) (y c))))

(prove-rule truncate-at-most
  :in-theory (enable truncate-is-floor)
  :use ((:instance floor-shrinks (x (- x)))
        (:instance floor-shrinks (x (max b 0)) (y c))
        floor-shrinks-with-divisor
        (:instance floor-is-monotone (a x) (x b) (y c))))

(prove-rules (truncate-as-floor rem-as-mod) :in-theory (enable truncate-is-floor rem mod-is-remainder))

(prove-rule floor-by-negative
  :use ((:instance floor-of-negative-divisor (y k)) (:instance floor-of-negative-divisor (x (- x)) (y (- k)))))

(prove-rule floor-of-multiple
  :use ((:instance quotient-bounds (x r) (y k)) (:instance floor-is (y k) (k (+ h (floor r k))))))

(prove-rules (mod-by-positive-at-least mod-by-positive-at-most mod-by-negative-at-least
              mod-by-negative-at-most mod-of-natural mod-at-least mod-at-most)
  :use remainder-bounds)

(local (defthm rem-is-signed-mod
  (implies (integers x y) (equal (rem x y) (if (< x 0) (- (mod (- x) (abs y))) (mod x (abs y)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable truncate-is-floor rem mod-is-remainder)))))

(prove-rules (rem-at-least rem-at-most rem-by-positive-at-least rem-by-positive-at-most)
  :use (rem-is-signed-mod (:instance remainder-bounds (x (abs x)) (y (abs y)))))

;;; Shifts

(local (defthm ash-is-monotone
  (implies (and (integers a x y) (<= a x)) (<= (ash a y) (ash x y)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance logtail-is-monotone (n (- y)))
                        (:instance shift-is-product (n y))
                        (:instance shift-is-product (x a) (n y))
                        (:instance product-is-monotone (c (ash 1 y)) (x a) (y x)))))))

(local (defthm shorter-shift
  (implies (and (integers x c y) (<= c y)) (equal (ash x c) (logtail (- y c) (ash x y))))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm ash-grows-with-count
  (implies (and (integers x c y) (<= c y))
           (if (< x 0) (<= (ash x y) (ash x c)) (<= (ash x c) (ash x y))))
  :rule-classes nil
  :hints (("Goal" :in-theory (disable bitops::logtail-of-ash)
           :use (shorter-shift (:instance floor-shrinks (x (ash x y)) (y (ash 1 (- y c)))))))))

(prove-rule ash-at-least
  :use (ash-is-monotone (:instance ash-grows-with-count (x a)) (:instance ash-grows-with-count (x a) (c y) (y d))))

(prove-rule ash-at-most
  :use ((:instance ash-is-monotone (a x) (x b))
        (:instance ash-grows-with-count (x b))
        (:instance ash-grows-with-count (x b) (c y) (y d))))

(prove-rule shifted-at-most :use (:instance shift-below (k (+ k 1)) (n (- s))))
(prove-rule shifted-at-least :use (:instance shift-below (n (- s))))

(prove-rule short-ash-at-least
  :use ((:instance ash-is-monotone (a (min a 0))) (:instance ash-grows-with-count (x (min a 0)) (c y) (y d))))

(prove-rule short-ash-at-most
  :use ((:instance ash-is-monotone (a x) (x (max b 0)))
        (:instance ash-grows-with-count (x (max b 0)) (c y) (y d))))

(prove-rules (logext-at-least logext-at-most)
  :use ((:instance logext-bounds (n (max x 1)) (x y))
        (:instance ash-grows-with-count (x 1) (c (- (max x 1) 1)) (y (- b 1)))
        (:instance shift-is-product (x -1) (n (- b 1)))
        (:instance logext-of-no-bits (n x) (x y))))

(prove-rule length-at-most
  :use ((:instance length-is-least (n (max (integer-length a) (integer-length b))))
        (:instance length-is-least (x a) (n (max (integer-length a) (integer-length b))))
        (:instance length-is-least (x b) (n (max (integer-length a) (integer-length b))))))

(prove-rules (unsigned-byte-p-as-bounds expt-as-ash) :in-theory (enable unsigned-byte-p power-of-two))

;;; Powers

(prove-rule expt-as-product :expand (expt x n))

(local (defthm power-is-not-small
  (implies (and (natp x) (natp y)) (<= (min x 1) (expt x y)))
  :rule-classes nil
  :hints (("Goal" :induct (expt x y) :in-theory (enable expt) :nonlinearp t))))

(prove-rule expt-at-least :use power-is-not-small)

(local (defthm size-of-product
  (implies (and (integers x m p q) (<= (abs x) m) (<= (abs p) q)) (<= (abs (* x p)) (* m q)))
  :rule-classes nil
  :hints (("Goal" :nonlinearp t))))

(local (defun by-both (y d) (if (zp y) d (by-both (- y 1) (- d 1)))))

(local (defthm size-of-power
  (implies (and (integers x d) (posp m) (natp y) (<= (abs x) m) (<= y d)) (<= (abs (expt x y)) (expt m d)))
  :rule-classes nil
  :hints (("Goal" :induct (by-both y d) :in-theory (disable abs))
          ("Subgoal *1/2" :expand ((expt x y) (expt m d))
           :use (:instance size-of-product (p (expt x (- y 1))) (q (expt m (- d 1)))))
          ("Subgoal *1/1" :expand (expt x 0) :use (:instance power-is-not-small (x m) (y d))))))

(prove-rule expt-at-most :use (:instance size-of-power (m (max 1 (max b (- a))))))
