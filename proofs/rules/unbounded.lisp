; The rules on integers and accesses of no fixed width.

(in-package "ACL2")

(include-book "bits")
(local (include-book "blasting"))
(local (include-book "states"))

;;; Powers and products

(local (defthm power-of-power
  (implies (and (natp n) (natp k)) (equal (expt (expt 2 k) n) (expt 2 (* k n))))
  :rule-classes nil))

(local (defthm no-negative-power
  (implies (and (integerp n) (< n 0)) (equal (logtail (- n) 1) 0))
  :hints (("Goal" :expand ((:with bitops::logtail** (logtail (- n) 1)))))))

(local (defthm power-doubles
  (implies (posp n) (equal (ash 1 n) (* 2 (ash 1 (+ -1 n)))))
  :rule-classes nil
  :hints (("Goal" :use (:instance power-of-sum (m 1) (n (+ -1 n)))))))

(local (defun down (n) (if (zp n) 0 (down (+ -1 n)))))

(local (defthm power-exceeds-exponent
  (implies (natp n) (< n (ash 1 n)))
  :rule-classes nil
  :hints (("Goal" :induct (down n)) ("Subgoal *1/2" :use power-doubles))))

(local (defthm power-grows
  (implies (and (integers m n) (< m n)) (<= (* 2 (ash 1 m)) (ash 1 n)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance power-of-sum (n (- n m)))
                        (:instance power-exceeds-exponent (n (- n m)))
                        (:instance product-is-monotone (c (ash 1 m)) (x 2) (y (ash 1 (- n m)))))))))

(prove-rule shift-as-product :use shift-is-product)
(prove-rule power-as-shift
  :use (power-of-power (:instance power-of-two (n k)) (:instance power-of-two (n (* k n)))))
(prove-rule power-is-bounded :use power-exceeds-exponent)
(prove-rule powers-compare :use (power-grows (:instance power-grows (m n) (n m))))
(prove-rule power-splits :use (:instance power-of-sum (n (- n m))))

(prove-rule product-is-bounded
  :use ((:instance product-is-monotone (c (- x 1)) (x 1))
        (:instance product-is-monotone (c (- x 1)) (x y) (y -1))
        (:instance product-is-monotone (c (+ x 1)) (x 1))
        (:instance product-is-monotone (c (+ x 1)) (x y) (y -1))))

;;; Ranges

(prove-rule unsigned-byte-p-as-range :in-theory (enable unsigned-byte-p power-of-two))
(prove-rules (shift-keeps-sign product-by-unit product-by-zero equals-share-bits))
(prove-rule lognot-is-pinned :in-theory (enable lognot))
(prove-rule remainder-is-bounded :use remainder-bounds)
(prove-rule bitwise-operators-relate :use bitwise-order)
(prove-rule read-is-bounded :use rule.read-at-most :expand ((r a n st) (r a 0 st)))

(prove-rule width-by-shift
  :use (tail-bounds (:instance below-logtail (k 0)) (:instance shift-is-product (x -1))))

(prove-rule length-is-pinned
  :use (length-bounds
        (:instance length-is-least (n (+ -1 (integer-length x))))
        (:instance shift-is-product (x -1) (n (integer-length x)))
        (:instance shift-is-product (x -1) (n (+ -1 (integer-length x))))))

(local (defthm low-bit-as-head
  (equal (equal (loghead 1 (logtail k x)) 1) (logbitp k x))
  :hints (("Goal" :in-theory (enable* bitops::ihsext-inductions bitops::ihsext-recursive-redefs)))))

(prove-rule logext-as-fields
  :in-theory (e/d (logext logapp-is-sum) (bitops::loghead-1-of-logtail))
  :use ((:instance mod-is-loghead (x (logtail (+ -1 n) x)) (n 1))
        (:instance mod-is-loghead (n 1))
        (:instance mod-is-loghead (n 0))
        (:instance low-bit-as-head (k 0))
        logext-of-no-bits
        (:instance shift-is-product (x -1) (n (+ -1 n)))))

;;; Bits

(prove-rule bit-by-halving)
(prove-rules (bit-by-complement any-bit-of-lognot any-bit-of-ash bit-of-mask bit-of-quotient))
(prove-rule bit-of-remainder :use (:instance remainder-bounds (y 0)))
(prove-rule bit-of-multiple :cases ((< n 0)) :use (:instance shift-is-product (n (nfix n))))
(prove-rules (bit-of-written bit-lies-in-read bit-lies-in-integer reads-share-bits))

; The position of the lowest set bit.
(local (defun lowest (d)
  (declare (xargs :measure (integer-length d)
                  :hints (("Goal" :expand ((:with bitops::integer-length** (integer-length d)))))))
  (if (or (zip d) (eql d -1) (equal (logcar d) 1)) 0 (+ 1 (lowest (logcdr d))))))

(local (defthm lowest-is-set
  (implies (and (integerp d) (not (equal d 0))) (logbitp (lowest d) d))
  :rule-classes nil
  :hints (("Goal" :induct (lowest d) :in-theory (enable bitops::logbitp**)))))

(local (defthm halves-of-negation
  (implies (integerp d)
           (and (equal (logcar (- d)) (logcar d))
                (equal (logcdr (- d)) (if (equal (logcar d) 1) (lognot (logcdr d)) (- (logcdr d))))))
  :hints (("Goal" :in-theory (e/d (lognot) (logcar-logcdr-elim halves))
           :use ((:instance halves (x d)) (:instance halves (x (- d))))))))

(local (defthm length-of-lowest
  (implies (and (integerp d) (not (equal d 0)))
           (and (< 0 (logand d (- d))) (equal (integer-length (logand d (- d))) (+ 1 (lowest d)))))
  :rule-classes nil
  :hints (("Goal" :induct (lowest d)
           :in-theory (e/d (bitops::integer-length**) (logcar-logcdr-elim))
           :expand ((:with bitops::logand** (logand d (- d))))))))

(prove-rule lowest-differing-bit
  :use (bitwise-order
        (:instance length-of-lowest (d (logxor x y)))
        (:instance lowest-is-set (d (logxor x y)))))

(local (defun together (j x y) (if (zp j) (list x y) (together (+ -1 j) (logcdr x) (logcdr y)))))

(local (defthm halves-without-carry
  (implies (integers x y)
           (and (equal (logcar (+ x y)) (b-xor (logcar x) (logcar y)))
                (equal (logcdr (+ x y)) (+ (b-and (logcar x) (logcar y)) (logcdr x) (logcdr y)))))
  :hints (("Goal" :in-theory (disable logcar-logcdr-elim halves)
           :use (halves (:instance halves (x y)) (:instance halves (x (+ x y))))))))

(local (defthm sum-below-carries
  (implies (and (integers x y) (natp j) (or (equal (logand x y) 0) (<= j (lowest (logand x y)))))
           (equal (logbitp j (+ x y)) (not (equal (logbitp j x) (logbitp j y)))))
  :rule-classes nil
  :hints (("Goal" :induct (together j x y)
           :in-theory (e/d (bitops::logbitp**) (logcar-logcdr-elim halves))
           :expand ((:with bitops::logand** (logand x y)) (:free (b d) (lowest (logcons b d))))))))

(prove-rule bit-below-carries
  :use ((:instance sum-below-carries (j (- s)))
        (:instance length-of-lowest (d (logand x y)))
        (:instance lowest-is-set (d (logand x y)))))

;;; States

(prove-rules (counter-past-write counter-past-status status-past-write status-past-counter))
(prove-rule write-covers-write (by-state-bits))

(local (defthm read-ignores-fields
  (implies (integers a n) (equal (r a n (!s 0 (!i 0 st))) (r a n st)))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule states-by-parts
  :use (rule.states-by-counter
        (:instance rule.states-by-status (s1 (!i 0 s1)) (s2 (!i 0 s2)))
        (:instance rule.states-by-bytes (s1 (!s 0 (!i 0 s1))) (s2 (!s 0 (!i 0 s2))))
        (:instance read-ignores-fields (st s1))
        (:instance read-ignores-fields (st s2))))
