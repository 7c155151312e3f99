; The rules that write words, carries and masks as polynomials over quotients.

(in-package "ACL2")

(include-book "bits")

;;; Words as quotients

(prove-rule shift-as-multiple :use shift-is-product)
(prove-rule shift-as-floor)
(prove-rule digit-comes-off :use (head-and-tail (:instance shift-is-product (x (logtail n x)))))

(prove-rule logext-as-floor
  :in-theory (disable floor-is-logtail)
  :use (logext-wraps logext-bounds (:instance power-of-sum (m 1) (n (- n 1)))
        (:instance floor-is (x (+ (ash 1 (- n 1)) x)) (y (ash 1 n)) (k (- (wraps n x))))))

(local (defthm remainder-of-extended
  (implies (and (posp n) (integers x k) (<= (ash 1 n) k))
           (and (equal (mod (logext n x) k) (if (< (logext n x) 0) (+ k (logext n x)) (logext n x)))
                (<= (- (ash 1 (- n 1))) (logext n x))
                (< (logext n x) (ash 1 (- n 1)))
                (equal (ash 1 n) (* 2 (ash 1 (- n 1))))))
  :rule-classes nil
  :hints (("Goal" :use (logext-bounds (:instance power-of-sum (m 1) (n (- n 1)))
                        (:instance mod-is-remainder (x (logext n x)) (y k))
                        (:instance floor-is (x (logext n x)) (y k) (k 0))
                        (:instance floor-is (x (logext n x)) (y k) (k -1)))))))

(local (defthm order-of-extended
  (implies (and (posp n) (integers x k) (<= (ash 1 n) k))
           (equal (mod (logext n x) k)
                  (if (< (loghead n x) (ash 1 (- n 1))) (loghead n x) (+ (loghead n x) (- k (ash 1 n))))))
  :hints (("Goal" :use (remainder-of-extended (:instance remainder-of-extended (k (ash 1 n))))))))

(prove-rule less-of-extended :cases ((< (loghead n x) (loghead n y))))
(prove-rule extended-is-less :cases ((< (loghead n x) y)))
(prove-rule less-than-extended :cases ((< y (loghead n x))))

;;; One name for each quotient

(prove-rule floor-drops-factor
  :use ((:instance floor-of-split (h y) (m (floor k c)))
        (:instance mod-is-remainder (x k) (y c))
        (:instance product-is-monotone (x (floor k c)) (y 0))))

(prove-rule floor-of-opposite
  :use ((:instance quotient-bounds (x y) (y k)) (:instance floor-is (y k) (k (- (floor y k))))))

(prove-rule floor-by-bounds
  :use ((:instance floor-is-monotone (y k)) (:instance floor-is-monotone (a x) (x b) (y k))))

(prove-rule floor-as-sign
  :use ((:instance floor-is (y k) (k q))
        (:instance floor-is (y k) (k (- q 1)))
        (:instance floor-is (x (+ (- (* k q)) x)) (y j) (k 0))
        (:instance floor-is (x (+ (- (* k q)) x)) (y j) (k -1))))

;;; Differences

(prove-rule multiple-at-least :use (:instance product-is-monotone (x k) (y z)))
(prove-rule remainders-agree :use (:instance mod-ignores-multiples (x y) (q h)))

(prove-rule remainder-by-congruence
  :use ((:instance mod-ignores-multiples (x y) (q h))
        (:instance mod-is-remainder (y k))
        (:instance floor-is (y k) (k 0))))

;;; Bitwise operators

(local (defthm ones-keep-head
  (implies (and (integerp x) (natp n)) (equal (logand (+ -1 (ash 1 n)) x) (loghead n x)))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm ones-keep-all
  (implies (and (natp x) (natp n) (< x (ash 1 n))) (equal (logand (+ -1 (ash 1 n)) x) x))
  :rule-classes nil
  :hints (("Goal" :use (ones-keep-head (:instance head-of-small (r x)))))))

(prove-rule logxor-as-complement
  :use ((:instance bitwise-order (x k) (y x)) (:instance ones-keep-all (n (integer-length k)))))

(prove-rule logand-as-product
  :cases ((equal z 0) (equal z 1))
  :use (:instance ones-keep-all (x y) (n (integer-length k))))

(prove-rules (logior-of-carries logxor-of-carries) :cases ((equal x 0) (equal y 0)))

(local (defthm head-and-shift-are-apart
  (implies (and (integers h y) (natp n)) (equal (logand (ash h n) (loghead n y)) 0))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm fields-are-apart
  (implies (and (integerp h) (natp y) (natp n) (< y (ash 1 n))) (equal (logand (* (ash 1 n) h) y) 0))
  :rule-classes nil
  :hints (("Goal" :use ((:instance head-of-small (r y))
                        (:instance shift-is-product (x h))
                        head-and-shift-are-apart)))))

(prove-rules (logior-of-fields logxor-of-fields) :use (bitwise-order fields-are-apart))
