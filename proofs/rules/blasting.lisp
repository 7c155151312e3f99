; The rules that take a word apart into its bits.

(in-package "ACL2")

(include-book "bits")
(local (include-book "masks"))

(defthm low-bit-as-mask
  (implies (integerp x) (equal (within-mask 1 x) (logbitp 0 x)))
  :hints (("Goal" :in-theory (enable within-mask bitops::logbitp** bitops::loghead**)
           :expand ((:with bitops::logand** (logand 1 x))))))

(local (defthm order-of-powers
  (implies (and (natp i) (natp n)) (iff (< (ash 1 i) (ash 1 n)) (< i n)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance power-of-sum (m i) (n (- n i)))
                        (:instance power-of-sum (m n) (n (- i n)))
                        (:instance power-of-sum (m 1) (n (- n (+ 1 i)))))
           :nonlinearp t))))

(prove-rule bit-of-mod
  :in-theory (disable mod-is-loghead)
  :use ((:instance mod-is-loghead (n (- (integer-length k) 1)))
        (:instance order-of-powers (i (- s)) (n (- (integer-length k) 1)))))

(prove-rule bit-of-read
  :in-theory (enable mod-is-remainder)
  :use ((:instance floor-is-logtail (x (- s)) (n 3)) (:instance quotient-bounds (x (- s)) (y 8))))

(local (defthm sign-bit
  (implies (and (integers x j) (natp n) (<= n j) (<= (ash -1 n) x) (< x (ash 1 n))) (equal (logbitp j x) (< x 0)))
  :rule-classes nil
  :hints (("Goal" :in-theory (disable bitops::logbitp-of-logtail)
           :use (length-is-least
                 (:instance shift-is-product (x -1))
                 (:instance length-by-tail (n j))
                 (:instance bitops::logbitp-of-logtail (pos 0) (bitops::pos2 j) (i x)))))))

(prove-rule bit-of-sign :use ((:instance sign-bit (j n)) (:instance sign-bit (j (- s)))))
(prove-rule less-as-bit :cases ((< x y)) :use (:instance sign-bit (x (- x y)) (j n)))

(local (defthm shift-is-sign
  (implies (and (integerp x) (natp n) (<= (ash -1 n) x) (< x (ash 1 n)))
           (equal (ash x (- n)) (if (< x 0) -1 0)))
  :rule-classes nil
  :hints (("Goal" :in-theory (set-difference-theories (theory 'ground-zero) '(ash))
           :use ((:instance shift-below (k -1)) (:instance shift-below (k 0)) (:instance shift-below (k 1))
                 (:instance shift-is-product (x 0)))))))

(prove-rule less-as-shift :use (:instance shift-is-sign (x (- x y))))

;;; Sums

(prove-rule bit-of-fields :use (rule.logior-apart (:instance bit-apart (j (- s)))) :in-theory (disable bit-apart))

(local (defun carry (j x y c)
  (if (zp j) (equal c 1) (carry (- j 1) (logcdr x) (logcdr y) (if (<= 2 (+ (logcar x) (logcar y) c)) 1 0)))))

(local (defthm halves-of-sum
  (implies (and (integers x y) (bitp c))
           (let ((low (+ (logcar x) (logcar y) c)))
             (and (equal (logcdr (+ c x y)) (+ (if (<= 2 low) 1 0) (logcdr x) (logcdr y)))
                  (equal (logcar (+ c x y)) (if (<= 2 low) (- low 2) low)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (disable logcar-logcdr-elim)
           :use (halves (:instance halves (x y)) (:instance halves (x (+ c x y))))))))

(local (defthm bit-with-carry
  (implies (and (integers x y) (bitp c) (natp j))
           (equal (logbitp j (+ c x y)) (equal (equal (logbitp j x) (logbitp j y)) (carry j x y c))))
  :rule-classes nil
  :hints (("Goal" :induct (carry j x y c) :in-theory (disable logcar-logcdr-elim halves))
          (and (equal (access clause-id id :pool-lst) '(1))
               '(:use halves-of-sum :expand ((:free (x) (:with bitops::logbitp** (logbitp j x)))
                                             (:free (x) (:with bitops::logbitp** (logbitp 0 x)))))))))

(local (defthm next-carry
  (implies (and (bitp c) (natp j))
           (equal (carry (+ 1 j) x y c) (if (equal (logbitp j x) (logbitp j y)) (logbitp j x) (carry j x y c))))
  :rule-classes nil
  :hints (("Goal" :induct (carry j x y c) :in-theory (e/d (bitops::logbitp**) (logcar-logcdr-elim halves))
           :expand ((carry (+ 1 j) x y c) (carry 1 x y c))))))

(prove-rule bit-of-carries
  :use ((:instance bit-with-carry (c 0) (j (- s)))
        (:instance bit-with-carry (c 0) (j (- -1 s)))
        (:instance next-carry (c 0) (j (- -1 s)))))

(prove-rules (negation-as-lognot difference-as-lognot reverse-difference-as-lognot) :in-theory (enable lognot))

;;; Equality

(local (defthm multiples-are-apart
  (implies (and (integers k q) (< (- k) (* k q)) (< (* k q) k)) (equal q 0))
  :rule-classes nil
  :hints (("Goal" :use ((:instance product-is-monotone (c k) (x 1) (y q))
                        (:instance product-is-monotone (c k) (x q) (y -1)))))))

(prove-rule equal-by-residue
  :in-theory (enable mod-is-remainder) :use (:instance multiples-are-apart (q (floor (- x y) k))))

(local (defthm xor-is-zero
  (implies (integers x y) (equal (equal (logxor x y) 0) (equal x y)))
  :hints (("Goal" :use bitwise-order))))

(prove-rule equal-as-bits
  :use (head-and-tail
        (:instance head-and-tail (x y))
        (:instance shift-is-product (x -1))
        (:instance multiples-are-apart (k (ash 1 n)) (q (- (logtail n x) (logtail n y))))))

(local (defthm head-as-logapp
  (implies (posp n) (equal (loghead n y) (logapp (- n 1) y (if (logbitp (- n 1) y) 1 0))))
  :rule-classes nil
  :hints ((by-bits :cases ((equal (differing-bit (loghead n y) (logapp (- n 1) y 1)) (- n 1)))))))

(local (defthm head-by-high-bit
  (implies (integerp n)
           (equal (loghead n y) (if (< 0 n) (+ (loghead (- n 1) y) (if (logbitp (- n 1) y) (ash 1 (- n 1)) 0)) 0)))
  :rule-classes nil
  :hints (("Goal" :use head-as-logapp :in-theory (enable logapp-is-sum bitops::loghead**)
           :cases ((< 0 n))))))

(prove-rule low-bits-agree
  :in-theory (disable bitops::loghead-of-logxor) :use (:instance head-by-high-bit (y (logxor x y))))

;;; Products, shifts and lookups

(local (defthm length-of-positive
  (implies (posp c) (< 0 (integer-length c)))
  :rule-classes :linear
  :hints (("Goal" :expand ((:with bitops::integer-length** (integer-length c)))))))

(prove-rule multiple-as-shifts :use (:instance shift-is-product (n (- (integer-length c) 1))))

(local (defthm product-by-halves
  (implies (and (integers x y) (equal y (+ b (* 2 h)))) (equal (* x y) (+ (* x b) (* 2 x h))))
  :rule-classes nil))

(prove-rule product-by-low-bit
  :in-theory (e/d (bitops::logbitp** bitops::logtail**) (logcar-logcdr-elim halves))
  :use ((:instance halves (x y))
        (:instance product-by-halves (b (logcar y)) (h (logcdr y)))
        (:instance shift-is-product (x (* x (logcdr y))) (n 1))))

(local (defthm head-of-bounded
  (implies (and (natp x) (integerp b) (<= x b)) (equal (loghead (integer-length b) x) x))
  :hints (("Goal" :in-theory (enable head-of-small)
           :use ((:instance length-bounds (x b)) (:instance shift-is-product (x -1) (n (integer-length b))))))))

(prove-rule index-as-bits :in-theory (disable lookup))
(prove-rule shift-count-as-bits (by-bits))

(local (defthm shift-of-left-shift
  (implies (and (integers x u) (natp s)) (equal (ash (ash x s) u) (ash x (+ s u))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule shift-by-high-bit
  :use (head-by-high-bit (:instance shift-of-left-shift (s (ash 1 (- n 1))) (u (loghead (- n 1) y)))))

(prove-rule lookup-by-high-bit :use (:instance head-by-high-bit (y i)))

;;; Quotients

(prove-rules (truncate-by-signs rem-by-sign) :in-theory (enable truncate-is-floor rem mod-is-remainder))
(prove-rule quotient-is-pinned :use (remainder-bounds mod-is-remainder))
