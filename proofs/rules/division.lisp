; Lemmas on products, FLOOR and MOD. A quotient is known only by its two bounds.

(in-package "ACL2")

(include-book "text")
; No book of inequalities: its rewriting would undo the instances of PRODUCT-IS-MONOTONE.
(include-book "arithmetic/equalities" :dir :system)
(include-book "meta/meta" :dir :system)

(in-theory (disable floor mod truncate rem ash))

(encapsulate ()
  (local (include-book "arithmetic-5/top" :dir :system))

  (defthmd mod-is-remainder
    (implies (integers x y) (equal (mod x y) (- x (* y (floor x y)))))
    :hints (("Goal" :in-theory '(mod commutativity-of-*))))

  (defthm floor-of-zero-divisor (equal (floor x 0) 0))

  (defthmd floor-of-negative-divisor
    (implies (and (integers x y) (< y 0)) (equal (floor x y) (floor (- x) (- y)))))

  (defthm quotient-bounds
    (implies (and (integers x y) (< 0 y))
             (and (<= (* y (floor x y)) x) (< x (+ y (* y (floor x y))))))
    :rule-classes nil)

  (defthmd truncate-is-floor
    (implies (integers x y)
             (equal (truncate x y)
                    (if (iff (< x 0) (< y 0)) (floor (abs x) (abs y)) (- (floor (abs x) (abs y))))))
    :hints (("Goal" :in-theory (e/d (truncate floor) (rewrite-truncate-to-floor)))))

  (defthm mod-ignores-multiples
    (implies (integers x k q) (equal (mod (+ x (* k q)) k) (mod x k)))
    :rule-classes nil))

(defthm product-is-monotone
  (implies (and (integers c x y) (<= x y))
           (and (implies (<= 0 c) (<= (* c x) (* c y))) (implies (<= c 0) (<= (* c y) (* c x)))))
  :rule-classes nil
  :hints (("Goal" :nonlinearp t)))

(defthm below-quotient
  (implies (and (integers x y k) (< 0 y)) (iff (<= k (floor x y)) (<= (* y k) x)))
  :rule-classes nil
  :hints (("Goal" :use (quotient-bounds
                        (:instance product-is-monotone (c y) (x k) (y (floor x y)))
                        (:instance product-is-monotone (c y) (x (+ 1 (floor x y))) (y k))))))

(defthm floor-is
  (implies (and (integers x y k) (< 0 y) (<= (* y k) x) (< x (+ y (* y k)))) (equal (floor x y) k))
  :rule-classes nil
  :hints (("Goal" :use (below-quotient (:instance below-quotient (k (+ 1 k)))))))

(defthm floor-is-monotone
  (implies (and (integers a x y) (< 0 y) (<= a x)) (<= (floor a y) (floor x y)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance quotient-bounds (x a)) (:instance below-quotient (k (floor a y)))))))

(defthm floor-keeps-sign
  (implies (and (integers x y) (< 0 y)) (equal (< (floor x y) 0) (< x 0)))
  :rule-classes nil
  :hints (("Goal" :use (:instance below-quotient (k 0)))))

(defthm floor-shrinks-with-divisor
  (implies (and (integers x c y) (< 0 c) (<= c y))
           (if (< x 0) (<= (floor x c) (floor x y)) (<= (floor x y) (floor x c))))
  :rule-classes nil
  :hints (("Goal" :use (quotient-bounds floor-keeps-sign
                        (:instance quotient-bounds (y c))
                        (:instance floor-keeps-sign (y c))
                        (:instance below-quotient (k (floor x c)))
                        (:instance below-quotient (y c) (k (floor x y)))
                        (:instance product-is-monotone (c (floor x y)) (x c))
                        (:instance product-is-monotone (c (floor x c)) (x c))))))

(defthm floor-shrinks
  (implies (and (integers x y) (<= 0 y)) (and (<= (min x 0) (floor x y)) (<= (floor x y) (max x 0))))
  :rule-classes nil
  :hints (("Goal" :use (floor-keeps-sign (:instance floor-shrinks-with-divisor (c 1))
                        (:instance floor-is (y 1) (k x))))))

(defthm mod-ignores-multiples-of-multiple
  (implies (and (integers x y k j q) (equal (mod j k) 0) (equal y (+ x (* j q)))) (equal (mod y k) (mod x k)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance mod-ignores-multiples (q (* (floor j k) q)))
                        (:instance mod-is-remainder (x j) (y k))
                        (:theorem (implies (equal j (* k (floor j k))) (equal (* j q) (* (* k (floor j k)) q))))))))

; Division by C and then by M.
(defthm floor-of-split
  (implies (and (integers r c h m) (<= 0 r) (< r c) (< 0 m))
           (equal (floor (+ r (* c h)) (* c m)) (floor h m)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance quotient-bounds (x h) (y m))
                        (:instance floor-is (x (+ r (* c h))) (y (* c m)) (k (floor h m)))
                        (:instance product-is-monotone (x (* m (floor h m))) (y h))
                        (:instance product-is-monotone (x (+ 1 h)) (y (+ m (* m (floor h m)))))))))

(defthm integerp-of-mod
  (implies (integers x y) (integerp (mod x y)))
  :rule-classes :type-prescription
  :hints (("Goal" :in-theory (enable mod-is-remainder))))

(defthm remainder-bounds
  (implies (integers x y)
           (and (implies (< 0 y) (and (<= 0 (mod x y)) (< (mod x y) y)))
                (implies (< y 0) (and (< y (mod x y)) (<= (mod x y) 0)))
                (implies (equal y 0) (equal (mod x y) x))
                (implies (<= 0 x) (<= (mod x y) x))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable mod-is-remainder)
           :use (quotient-bounds floor-keeps-sign floor-of-negative-divisor
                 (:instance quotient-bounds (x (- x)) (y (- y)))
                 (:instance product-is-monotone (c y) (x 0) (y (floor x y)))))))
