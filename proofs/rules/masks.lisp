; The rules on bitwise operators and on known bits.

(in-package "ACL2")

(include-book "bits")
(local (include-book "centaur/bitops/equal-by-logbitp" :dir :system))

;;; Ranges

(prove-rules (natural-mask mask-at-most)
  :in-theory (enable within-mask) :use (:instance bitwise-order (x m) (y x)))

(prove-rules (natural-logior signed-logand-at-most signed-logior-at-least)
  :use bitwise-order)

(local (defthm ranges-of-tails
  (implies (and (integers x y) (natp n))
           (let ((low (ash -1 n)) (high (- (ash -1 n))))
             (and (implies (and (<= low x) (<= low y)) (<= low (logand x y)))
                  (implies (and (< x high) (< y high)) (< (logior x y) high))
                  (implies (and (<= low x) (<= low y) (< x high) (< y high))
                           (and (<= low (logxor x y)) (< (logxor x y) high))))))
  :rule-classes nil
  :hints (("Goal" :use (tail-bounds
                        (:instance tail-bounds (x y))
                        (:instance tail-bounds (x (logand x y)))
                        (:instance tail-bounds (x (logior x y)))
                        (:instance tail-bounds (x (logxor x y)))
                        (:instance bitwise-order (x (logtail n x)) (y (logtail n y))))))))

; The rule follows from the range of the result where the operands fit the length of WIDEST.
(defmacro prove-by-length (names widest)
  `(prove-rules ,names
     :in-theory (enable lognot)
     :use ((:instance ranges-of-tails (n (integer-length ,widest))) (:instance length-bounds (x ,widest)))))

(prove-by-length (signed-logand-at-least) (min (min a c) 0))
(prove-by-length (signed-logior-at-most) (max (max b d) 0))
(prove-by-length (signed-logxor-at-least signed-logxor-at-most) (max (max b d) (lognot (min a c))))

;;; Identities

(prove-rule lognot-as-sum :in-theory (enable lognot))
(prove-rules (logior-as-logand logxor-as-logior logxor-all-ones) (by-bits))

(prove-rule logand-apart
  (by-bits :use ((:instance bit-apart (j (differing-bit (logand x y) 0)))) :in-theory (disable bit-apart)))

(prove-rules (logior-apart logxor-apart) :use (rule.logand-apart bitwise-order))

(local (defthm mask-of-union
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n)) (within-mask (logior x y) (logior m n)))
  :hints ((by-bits))))

(prove-rule mask-of-fields :use (rule.logior-apart mask-of-union) :in-theory (disable mask-of-union))

(local (defthm low-mask
  (implies (and (integerp x) (natp n)) (equal (logand (+ -1 (ash 1 n)) x) (mod x (ash 1 n))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule logand-low :use (:instance low-mask (n (integer-length c))))

(local (defthm run-of-ones
  (implies (and (natp i) (integerp j) (<= i j)) (equal (- (ash 1 j) (ash 1 i)) (ash (+ -1 (ash 1 (- j i))) i)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance shift-is-product (x (+ -1 (ash 1 (- j i)))) (n i))
                        (:instance power-of-sum (m i) (n (- j i))))))))

(local (defthm field-of-mask
  (implies (and (integers c x j) (natp i) (<= i j))
           (equal (logand (logapp j (ash (+ -1 (ash 1 (- j i))) i) (logtail j c)) x)
                  (logapp j (ash (logtail i (loghead j x)) i) (logtail j (logand c x)))))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm parts-of-field
  (implies (and (integers c x j) (natp i) (<= i j))
           (and (equal (loghead j (ash (logtail i (loghead j x)) i)) (ash (logtail i (loghead j x)) i))
                (equal (logapp j (loghead j c) (logtail j c)) c)
                (equal (ash (logtail j (logand c x)) j) (logand (ash (logtail j c) j) x))
                (equal (ash (loghead j x) (- i)) (logtail i (loghead j x)))
                (equal (ash c (- j)) (logtail j c))))
  :rule-classes nil
  :hints ((bitops::logbitp-reasoning))))

(prove-rule logand-field
  :in-theory '(natp mod-is-loghead (:type-prescription logtail-type))
  :use (run-of-ones field-of-mask parts-of-field
        (:instance logapp-is-sum (n j) (x (ash (logtail i (loghead j x)) i)) (y (logtail j (logand c x))))))

;;; Known bits

(local (defthm bit-above-bound
  (implies (and (natp x) (integers b j) (<= x b) (<= (integer-length b) j)) (not (logbitp j x)))
  :hints (("Goal" :use ((:instance length-is-least (n j)) (:instance length-is-least (x b) (n j)))))))

(prove-rule mask-of-range (by-bits))

(prove-rule mask-of-bit-multiple :in-theory (enable mask-of-one-bit) :expand ((:free (x) (within-mask x c))))

(local (defthm shift-of-logand
  (implies (and (integers x y) (natp n)) (equal (ash (logand x y) n) (logand (ash x n) (ash y n))))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm mask-of-shifts
  (implies (and (integers x m) (natp n) (within-mask x m))
           (and (within-mask (ash x n) (ash m n)) (within-mask (loghead n x) (loghead n m))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable within-mask)
           :use ((:instance bitops::loghead-of-logand (bitops::a n) (y m))
                 (:instance shift-of-logand (y m)))))))

(prove-rule mask-of-scaled
  :use ((:instance mask-of-shifts (x y) (m n) (n (- (integer-length c) 1)))
        (:instance shift-is-product (x y) (n (- (integer-length c) 1)))
        (:instance shift-is-product (x n) (n (- (integer-length c) 1)))))

(prove-rule mask-of-mod
  :use ((:instance mask-of-shifts (n (- (integer-length k) 1)))
        (:instance mod-is-loghead (n (- (integer-length k) 1)))
        (:instance mod-is-loghead (x m) (n (- (integer-length k) 1))))
  :in-theory (disable mod-is-loghead))

(local (defthm aligned-mask
  (implies (and (integerp x) (natp n)) (equal (within-mask (* (ash 1 n) x) (- (ash 1 n))) t))
  :rule-classes nil
  :hints (("Goal" :use (shift-is-product (:instance shift-is-product (x -1)) (:instance shift-of-logand (y -1)))
           :in-theory (enable within-mask)))))

(prove-rule aligned-known :use (head-and-tail (:instance aligned-mask (x (logtail n x)))))

; How many zeros M ends in.
(local (defun zeros (m)
  (declare (xargs :measure (integer-length m)
                  :hints (("Goal" :expand ((:with bitops::integer-length** (integer-length m)))))))
  (if (or (zip m) (equal (logcar m) 1)) 0 (+ 1 (zeros (logcdr m))))))

(local (defthm negation-by-halves
  (implies (integerp m)
           (and (equal (logcar (- m)) (logcar m))
                (equal (logcdr (- m)) (if (equal (logcar m) 1) (lognot (logcdr m)) (- (logcdr m))))))
  :hints (("Goal" :in-theory (e/d (lognot) (logcar-logcdr-elim))))))

(local (defthm-by-halves lowest-bit
  (implies (and (integerp m) (not (equal m 0))) (equal (logand m (- m)) (ash 1 (zeros m))))
  (zeros m) (logand m (- m)) (ash 1 (+ 1 (zeros (logcdr m))))))

(local (defthm bit-below-zeros
  (implies (and (natp j) (< j (zeros m))) (not (logbitp j m)))
  :hints (("Goal" :induct (logbitp j m)
           :in-theory (enable* bitops::ihsext-inductions bitops::logbitp**)))))

(local (defthm head-of-zeros
  (implies (and (integerp x) (within-mask x m)) (equal (loghead (zeros m) x) 0))
  :rule-classes nil
  :hints ((by-bits))))

(local (defthm multiple-of-lowest-bit
  (implies (and (integers x m) (within-mask x m)) (equal (* (logand m (- m)) (logtail (zeros m) x)) x))
  :rule-classes nil
  :hints (("Goal" :use (lowest-bit head-of-zeros (:instance head-and-tail (n (zeros m))))
           :expand (within-mask x 0)))))

(local (defthm mask-of-multiple
  (implies (and (integers x m) (equal y (* (logand m (- m)) x))) (within-mask y (logior m (- m))))
  :rule-classes nil
  :hints (("Goal" :use (lowest-bit (:instance aligned-mask (n (zeros m)))
                        (:instance logand-plus-logior (x m) (y (- m))))))))

(local (defthm within-union
  (implies (and (integers x m n) (or (within-mask x m) (within-mask x n))) (within-mask x (logior m n)))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule mask-of-sum
  :use (within-union (:instance within-union (x y))
        (:instance multiple-of-lowest-bit (m (logior m n)))
        (:instance multiple-of-lowest-bit (x y) (m (logior m n)))
        (:instance mask-of-multiple (m (logior m n)) (y (+ x y))
                   (x (+ (logtail (zeros (logior m n)) x) (logtail (zeros (logior m n)) y))))))

(local (defthm mask-of-two-multiples
  (implies (and (integers u v) (natp i) (natp j)
                (equal p (ash 1 i)) (equal q (ash 1 j)) (equal x (* p u)) (equal y (* q v)))
           (within-mask (* x y) (- (* p q))))
  :rule-classes nil
  :hints (("Goal" :use ((:instance aligned-mask (x (* u v)) (n (+ i j))) (:instance power-of-sum (m i) (n j)))))))

(prove-rule mask-of-product
  :expand ((:free (x) (within-mask x 0)))
  :use (lowest-bit multiple-of-lowest-bit
        (:instance lowest-bit (m n))
        (:instance multiple-of-lowest-bit (x y) (m n))
        (:instance mask-of-two-multiples
                   (i (zeros m)) (p (logand m (- m))) (u (logtail (zeros m) x))
                   (j (zeros n)) (q (logand n (- n))) (v (logtail (zeros n) y)))))

;;; Tables

; N bytes, each of them 1.
(local (defun ones (n) (if (zp n) 0 (+ 1 (* 256 (ones (- n 1)))))))

(local (defthm power-of-ones
  (implies (natp n) (equal (ash 1 (* 8 n)) (+ 1 (* 255 (ones n)))))
  :rule-classes nil
  :hints (("Goal" :induct (ones n))
          ("Subgoal *1/2" :use (:instance power-of-sum (m 8) (n (* 8 (- n 1))))))))

(local (defthm table-byte-is-byte
  (unsigned-byte-p 8 (table-byte table i))
  :hints (("Goal" :in-theory (enable table-byte unsigned-byte-p)))))

(local (defthm leading-bits-are-a-byte (unsigned-byte-p 8 (leading-bits table n))))

(local (defthm bit-of-leading-bits
  (implies (and (natp i) (integerp n) (< i n) (logbitp j (table-byte table i))) (logbitp j (leading-bits table n)))))

(local (defthm byte-within-table-bits
  (within-mask (table-byte table i) (table-bits table))
  :hints ((by-bits :cases ((and (natp i) (< i (size table)))))
          (and stable-under-simplificationp '(:in-theory (enable table-byte))))))

(local (defthm mask-of-logapp
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n))
           (within-mask (logapp 8 x y) (logapp 8 m n)))
  :hints ((by-bits))))

(local (defthm repeated-byte
  (implies (and (unsigned-byte-p 8 b) (posp n)) (equal (* b (ones n)) (logapp 8 b (* b (ones (- n 1))))))
  :hints (("Goal" :in-theory (enable unsigned-byte-p) :expand (ones n)
           :use (:instance split-is-logapp (n 8) (r b) (h (* b (ones (- n 1)))))))))

(local (defthm lookup-within-repeats
  (implies (and (equal b (table-bits table)) (unsigned-byte-p 8 b))
           (within-mask (lookup table i n) (* b (ones n))))
  :rule-classes nil
  :hints (("Goal" :induct (lookup table i n) :in-theory (e/d (lookup) (table-bits (:definition ones)))
           :expand ((within-mask 0 0)))
          (and stable-under-simplificationp '(:expand (ones n))))))

(prove-rule mask-of-lookup
  :use (power-of-ones
        (:instance lookup-within-repeats (b (table-bits table)))
        (:instance floor-is (x (ash 1 (* 8 n))) (y 255) (k (ones n)))))
