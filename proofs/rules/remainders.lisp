; The rules on MOD, and on the slices and signs that it makes.

(in-package "ACL2")

(include-book "bits")

;;; Remainders of small numbers

(prove-rules (mod-small mod-below-divisor)
  :in-theory (enable mod-is-remainder) :use (:instance floor-is (y k) (k 0)))

(prove-rule mod-one-quotient
  :in-theory (enable mod-is-remainder)
  :cases ((equal (floor x k) (floor a k)))
  :use ((:instance floor-is-monotone (y k))
        (:instance floor-is-monotone (a x) (x b) (y k))
        (:instance floor-is-monotone (a (- x)) (x (- a)) (y (- k)))
        (:instance floor-is-monotone (a (- b)) (x (- x)) (y (- k)))
        (:instance floor-of-negative-divisor (y k))
        (:instance floor-of-negative-divisor (x a) (y k))
        (:instance floor-of-negative-divisor (x b) (y k))))

(prove-rule mod-is-zero
  :in-theory (enable mod-is-remainder)
  :use ((:instance floor-is (y k) (k q)) (:instance floor-is (y k) (k (- q 1)))))

;;; Multiples of the modulus

; The rule says that Y and X have one remainder: Y is X + J * Q, and K divides J.
(defmacro prove-by-multiple (name y x j q &rest uses)
  `(prove-rule ,name
     :use ((:instance mod-ignores-multiples-of-multiple (y ,y) (x ,x) (j ,j) (q ,q)) ,@uses)))

(local (defthm mod-of-itself
  (implies (integerp k) (equal (mod k k) 0))
  :hints (("Goal" :in-theory (enable mod)))))

(local (defthm multiple-and-remainder
  (implies (integers c z j) (equal (* c (mod z j)) (- (* c z) (* c j (floor z j)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable mod-is-remainder)))))

(local (defthm multiple-and-sign
  (implies (and (integers c z) (posp n)) (equal (* c (logext n z)) (+ (* c z) (* c (ash 1 n) (wraps n z)))))
  :rule-classes nil
  :hints (("Goal" :use (:instance logext-wraps (x z)) :in-theory '(distributivity)))))

(local (defthm multiple-and-head
  (implies (and (integers c z) (natp n)) (equal (* c (loghead n z)) (- (* c z) (* c (ash 1 n) (logtail n z)))))
  :rule-classes nil
  :hints (("Goal" :use (:instance multiple-and-remainder (j (ash 1 n)))))))

(prove-by-multiple mod-of-mod x (mod x j) j (floor x j) (:instance mod-is-remainder (y j)))
(prove-by-multiple mod-via-mod x (mod x j) j (floor x j) (:instance mod-is-remainder (y j)))
(prove-by-multiple mod-of-logext (logext n x) x (ash 1 n) (wraps n x) logext-wraps)
(prove-by-multiple mod-drops-multiple x r k h)
(prove-by-multiple mod-strips-mod (+ r (* c z)) x (* c j) (floor z j) multiple-and-remainder)
(prove-by-multiple mod-strips-logext x (+ r (* c z)) (* c (ash 1 n)) (wraps n z) multiple-and-sign)
(prove-by-multiple mod-drops-sign x (+ r (* c (loghead n z))) (* c (ash 1 n)) (+ (wraps n z) (logtail n z))
                   multiple-and-sign multiple-and-head)
(prove-by-multiple mod-of-addend x (+ r (* c (mod z k))) k (* c (floor z k))
                   (:instance multiple-and-remainder (j k)))
(prove-by-multiple mod-of-product (* x y) (* (mod x k) (mod y k)) k (+ (* y (floor x k)) (* (mod x k) (floor y k)))
                   (:instance multiple-and-remainder (c y) (z x) (j k))
                   (:instance multiple-and-remainder (c (mod x k)) (z y) (j k)))

(local (defthm head-of-read
  (implies (and (integers a n) (natp m) (<= m n)) (equal (r a m st) (loghead (* 8 m) (r a n st))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-by-multiple mod-of-read (r a n st) (r a m st) (ash 1 (* 8 m)) (logtail (* 8 m) (r a n st))
                   head-of-read (:instance head-and-tail (x (r a n st)) (n (* 8 m))))

;;; Cutting a sum in two

(local (defthm mod-of-split
  (implies (and (integers r c h m) (<= 0 r) (< r c) (< 0 m))
           (equal (mod (+ r (* c h)) (* c m)) (+ r (* c (mod h m)))))
  :rule-classes nil
  :hints (("Goal" :use floor-of-split :in-theory (enable mod-is-remainder)))))

(prove-rule mod-cut
  :use ((:instance mod-of-split (m (floor k c)))
        (:instance mod-is-remainder (x k) (y c))
        (:instance below-quotient (x k) (y c) (k 0))))

(local (defthm tail-of-mod
  (implies (and (integerp x) (natp n) (posp k)) (equal (logtail n (mod x (ash k n))) (mod (logtail n x) k)))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable head-of-small)
           :use (head-and-tail
                 (:instance shift-is-product (x k))
                 (:instance tail-of-multiple (r (loghead n x)) (h (mod (logtail n x) k)))
                 (:instance mod-of-split (r (loghead n x)) (c (ash 1 n)) (h (logtail n x)) (m k)))))))

(prove-rule mod-of-ash :use (:instance tail-of-mod (n (- s))))

(local (defthm multiple-of-power
  (implies (and (integerp k) (natp n) (equal (loghead n k) 0))
           (and (equal (ash (logtail n k) n) k) (equal (* (ash 1 n) (logtail n k)) k)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance head-and-tail (x k)) (:instance shift-is-product (x (logtail n k))))))))

(local (defthm shift-in-two
  (implies (and (integers x s) (natp n) (<= (+ s n) 0)) (equal (ash x s) (ash (logtail n x) (+ s n))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule ash-of-mod
  :in-theory (disable bitops::logtail-of-logtail)
  :use (multiple-of-power
        (:instance below-logtail (x k) (k 0))
        (:instance tail-of-mod (k (logtail n k)))
        (:instance shift-in-two (x (mod x k)))))

(prove-rules (ash-cut) :use ((:instance shift-in-two) (:instance head-of-small)))

(local (defthm logext-of-split
  (implies (and (integers r h n) (natp m) (< m n))
           (equal (logext n (logapp m r h)) (logapp m r (logext (- n m) h))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule logext-cut
  :use (logext-of-split
        (:instance split-is-logapp (n m))
        (:instance split-is-logapp (n m) (h (logext (- n m) h)))))

(local (defthm shift-is-logapp
  (implies (and (integers m s) (natp d) (<= (+ s d) 0))
           (equal (ash m (+ s d)) (logapp d (ash (mod m (ash 1 (- s))) (+ s d)) (ash m s))))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm low-slice-fits
  (implies (and (integers m s) (natp d) (<= (+ s d) 0))
           (equal (loghead d (ash (mod m (ash 1 (- s))) (+ s d))) (ash (mod m (ash 1 (- s))) (+ s d))))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm slices-differ-by-shift
  (implies (and (integers m s) (natp d) (<= (+ s d) 0))
           (equal (+ (ash m (+ s d)) (- (ash (mod m (ash 1 (- s))) (+ s d)))) (* (ash 1 d) (ash m s))))
  :rule-classes nil
  :hints (("Goal" :in-theory '(natp (:type-prescription ash))
           :use (shift-is-logapp low-slice-fits
                 (:instance logapp-is-sum (n d) (x (ash (mod m (ash 1 (- s))) (+ s d))) (y (ash m s)))
                 (:instance shift-is-product (x (ash m s)) (n d)))))))

(local (defthm factor-moves
  (implies (and (integers c z) (natp d) (equal (mod c (ash 1 d)) 0) (equal w (* (ash 1 d) z)))
           (equal (* (ash c (- d)) w) (* c z)))
  :rule-classes nil
  :hints (("Goal" :use (:instance multiple-and-head (c z) (z c) (n d))))))

(prove-rule slices-join
  :in-theory '(natp (:type-prescription ash))
  :use (slices-differ-by-shift (:instance factor-moves (w (+ (ash m (+ s d)) (- low))))))

;;; Powers of two as the modulus

(local (defthm mod-of-bitwise
  (implies (and (integers x y) (natp n) (equal k (ash 1 n)))
           (and (equal (mod (logand x y) k) (logand (mod x k) (mod y k)))
                (equal (mod (logior x y) k) (logior (mod x k) (mod y k)))
                (equal (mod (logxor x y) k) (logxor (mod x k) (mod y k)))))
  :rule-classes nil))

(prove-rules (mod-of-logand mod-of-logior mod-of-logxor)
  :use (:instance mod-of-bitwise (n (- (integer-length k) 1))))

(prove-rule logext-of-mod
  :use ((:instance rule.mod-of-mod (j k) (k (ash 1 n)))
        (:instance logext-of-head (x (mod x k)))
        logext-of-head))

(prove-rule logext-of-one-bit :use (:instance mod-is-loghead (n 1))
  :in-theory (enable bitops::logext** bitops::loghead**))

(local (defthm wraps-fall
  (implies (and (integers a x) (posp n) (<= a x)) (<= (- (logext n x) x) (- (logext n a) a)))
  :rule-classes nil
  :hints (("Goal" :use (logext-wraps logext-bounds
                        (:instance logext-wraps (x a))
                        (:instance logext-bounds (x a))
                        (:instance power-of-sum (m 1) (n (- n 1)))
                        (:instance product-is-monotone (c (ash 1 n)) (x (wraps n x)) (y (wraps n a)))
                        (:instance product-is-monotone (c (ash 1 n)) (x (+ 1 (wraps n a))) (y (wraps n x))))))))

(prove-rule logext-one-quotient :use (wraps-fall (:instance wraps-fall (a x) (x b))))

(prove-rules (mod-of-bit ash-of-bit logext-of-bit logand-of-bit) :in-theory (enable mask-of-one-bit))
