; Lemmas on shifts and bitwise operators, and the hint that proves a rule bit by bit.

(in-package "ACL2")

(include-book "division")
(include-book "powers")
(include-book "../memory")
(include-book "centaur/bitops/ihsext-basics" :dir :system)

(in-theory (e/d (ifix nfix b-and b-ior b-xor b-not bool->bit
                 bitops::logbitp-of-logapp-split bitops::logbitp-of-loghead-split
                 bitops::logbitp-of-ash-split)
                (unsigned-byte-p signed-byte-p within-mask statusp)))

; From the conclusion of the goal: two integers that differ do so at some bit, and so do two states.
(defun differing-hint (lemma clause hints)
  (declare (xargs :mode :program))
  (let* ((formula (car (last clause)))
         (conclusion (if (ffn-symb-p formula 'implies) (fargn formula 2) formula))
         (left (fargn conclusion 1))
         (right (fargn conclusion 2))
         (is-mask (ffn-symb-p conclusion 'within-mask))
         (rest (remove-keyword :use hints)))
    `(:use ((:instance ,lemma (x ,left) (y ,(if is-mask `(logand ,left ,right) right)))
            ,@(and is-mask `((:instance within-mask (x ,left) (mask ,right))))
            ,@(cadr (assoc-keyword :use hints)))
      :do-not-induct t
      ,@rest)))

(defmacro by-bits (&rest hints) `(differing-hint 'integers-differ clause ',hints))
(defmacro by-state-bits (&rest hints) `(differing-hint 'states-differ clause ',hints))

(defthm bit-within-mask
  (implies (and (within-mask x m) (not (logbitp j m))) (not (logbitp j x)))
  :hints (("Goal" :in-theory (e/d (within-mask) (bitops::logbitp-of-logand))
           :use (:instance bitops::logbitp-of-logand (a j) (y m)))))

(defthm bit-apart
  (implies (and (equal (logand m n) 0) (logbitp j m)) (not (logbitp j n)))
  :hints (("Goal" :in-theory (disable bitops::logbitp-of-logand)
           :use (:instance bitops::logbitp-of-logand (a j) (x m) (y n)))))

;;; Powers of two

(defthm head-and-tail
  (implies (and (integerp x) (natp n))
           (and (equal (+ (loghead n x) (* (ash 1 n) (logtail n x))) x) (< (loghead n x) (ash 1 n))))
  :rule-classes nil
  :hints (("Goal" :use ((:instance mod-is-remainder (y (ash 1 n))) (:instance quotient-bounds (y (ash 1 n)))))))

(defthm logtail-is-monotone
  (implies (and (integers a x) (natp n) (<= a x)) (<= (logtail n a) (logtail n x)))
  :rule-classes nil
  :hints (("Goal" :use (:instance floor-is-monotone (y (ash 1 n))))))

(defthm below-logtail
  (implies (and (integers x k) (natp n)) (iff (<= k (logtail n x)) (<= (* (ash 1 n) k) x)))
  :rule-classes nil
  :hints (("Goal" :use (:instance below-quotient (y (ash 1 n))))))

(defthm tail-of-multiple
  (implies (and (integers r h) (natp n)) (equal (logtail n (+ r (* h (ash 1 n)))) (+ h (logtail n r))))
  :hints (("Goal" :use ((:instance head-and-tail (x r))
                        (:instance floor-is (x (+ r (* h (ash 1 n)))) (y (ash 1 n)) (k (+ h (logtail n r))))))))

(defthmd head-of-small
  (implies (and (natp r) (natp n) (< r (ash 1 n))) (and (equal (logtail n r) 0) (equal (loghead n r) r)))
  :hints (("Goal" :use ((:instance head-and-tail (x r)) (:instance floor-is (x r) (y (ash 1 n)) (k 0))))))

(defthm split-is-logapp
  (implies (and (natp r) (natp n) (integerp h) (< r (ash 1 n))) (equal (+ r (* h (ash 1 n))) (logapp n r h)))
  :rule-classes nil
  :hints (("Goal" :use (:instance shift-is-product (x h)) :in-theory (enable logapp-is-sum head-of-small))))

; How many times LOGEXT adds 2^N.
(defund wraps (n x) (- (logtail n (logext n x)) (logtail n x)))

(defthm logext-wraps
  (implies (and (posp n) (integerp x)) (equal (logext n x) (+ x (* (ash 1 n) (wraps n x)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable wraps) :use (head-and-tail (:instance head-and-tail (x (logext n x)))))))

(defthm logext-bounds
  (implies (posp n) (and (<= (- (ash 1 (- n 1))) (logext n x)) (< (logext n x) (ash 1 (- n 1)))))
  :rule-classes nil
  :hints (("Goal" :use (:instance bitops::signed-byte-p-of-logext (size n) (size1 n) (i x))
           :in-theory (e/d (signed-byte-p power-of-two) (bitops::signed-byte-p-of-logext)))))

(defthm logext-of-no-bits
  (implies (and (integers n x) (<= n 0)) (equal (logext n x) (logext 1 x)))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable logext bitops::logbitp** bitops::logapp** bitops::loghead**))))

(defthm logext-of-head
  (implies (and (posp n) (integerp x)) (equal (logext n (loghead n x)) (logext n x)))
  :rule-classes nil
  :hints ((by-bits)))

;;; Order

(defun by-halves (x y)
  (declare (xargs :measure (+ (integer-length x) (integer-length y))
                  :hints (("Goal" :expand ((:with bitops::integer-length** (integer-length x))
                                           (:with bitops::integer-length** (integer-length y)))))))
  (if (and (or (zip x) (eql x -1)) (or (zip y) (eql y -1))) nil (by-halves (logcdr x) (logcdr y))))

; An integer is its lowest bit and twice the rest.
(defthm halves
  (implies (integerp x) (equal (+ (logcar x) (* 2 (logcdr x))) x))
  :rule-classes ((:linear :trigger-terms ((logcdr x))
                  :corollary (implies (integerp x) (and (<= (+ (logcar x) (* 2 (logcdr x))) x)
                                                        (<= x (+ (logcar x) (* 2 (logcdr x))))))))
  :hints (("Goal" :use (:instance bitops::logcons-destruct) :in-theory (e/d (logcons) (bitops::logcons-destruct)))))

(defun openings (terms)
  (declare (xargs :mode :program))
  (and terms
       (cons `(:with ,(packn-pos (list (caar terms) '**) 'bitops::logand**) ,(car terms))
             (openings (cdr terms)))))

; A theorem by induction on the bits. Each of TERMS is opened into its lowest bit and the rest.
(defmacro defthm-by-halves (name formula induction &rest terms)
  `(defthm ,name ,formula
     :rule-classes nil
     :hints (("Goal" :induct ,induction
              :in-theory (e/d (logcons) (logcar-logcdr-elim))
              :do-not '(generalize fertilize eliminate-destructors)
              :expand ,(openings terms)))))

(defthm-by-halves logand-is-less
  (implies (and (integers x y) (or (<= 0 x) (< y 0))) (<= (logand x y) x))
  (by-halves x y) (logand x y))

(defthm-by-halves logand-plus-logior
  (implies (integers x y) (equal (logior x y) (- (+ x y) (logand x y))))
  (by-halves x y) (logand x y) (logior x y))

(defthm-by-halves logxor-is-difference
  (implies (integers x y) (equal (logxor x y) (- (+ x y) (* 2 (logand x y)))))
  (by-halves x y) (logand x y) (logxor x y))

; All that linear arithmetic needs to know of the three operators on X and Y.
(defthm bitwise-order
  (implies (integers x y)
           (and (equal (logior x y) (- (+ x y) (logand x y)))
                (equal (logxor x y) (- (+ x y) (* 2 (logand x y))))
                (iff (< (logand x y) 0) (and (< x 0) (< y 0)))
                (iff (< (- (+ x y) (logand x y)) 0) (or (< x 0) (< y 0)))
                (implies (or (<= 0 x) (< y 0)) (<= (logand x y) x))
                (implies (or (<= 0 y) (< x 0)) (<= (logand x y) y))))
  :rule-classes nil
  :hints (("Goal" :use (logand-is-less (:instance logand-is-less (x y) (y x))
                        logand-plus-logior logxor-is-difference
                        (:instance bitops::logior-<-0))
           :in-theory (enable bitops::logand-<-0))))

(defthm length-by-tail
  (implies (and (integerp x) (natp n)) (iff (<= (integer-length x) n) (equal (logtail n x) (if (< x 0) -1 0))))
  :rule-classes nil
  :hints (("Goal" :induct (logtail n x)
           :in-theory (enable* bitops::ihsext-inductions bitops::ihsext-recursive-redefs))))

(defthm tail-bounds
  (implies (and (integerp x) (natp n))
           (and (iff (<= (ash -1 n) x) (<= -1 (logtail n x)))
                (iff (< x (- (ash -1 n))) (<= (logtail n x) 0))))
  :rule-classes nil
  :hints (("Goal" :use ((:instance below-logtail (k -1)) (:instance below-logtail (k 1))
                        (:instance shift-is-product (x -1))))))

(defthm length-is-least
  (implies (and (integerp x) (natp n))
           (iff (<= (integer-length x) n) (and (<= (ash -1 n) x) (< x (- (ash -1 n))))))
  :rule-classes nil
  :hints (("Goal" :use (length-by-tail tail-bounds (:instance below-logtail (k 0))))))

(defthm length-bounds
  (implies (integerp x)
           (and (<= (ash -1 (integer-length x)) x) (< x (- (ash -1 (integer-length x))))))
  :rule-classes nil
  :hints (("Goal" :use (:instance length-is-least (n (integer-length x))))))

(defthm bit-above-length
  (implies (and (natp x) (integerp j) (<= (integer-length x) j)) (not (logbitp j x)))
  :hints (("Goal" :use ((:instance length-by-tail (n j))
                        (:instance bitops::logbitp-of-logtail (pos 0) (bitops::pos2 j) (i x)))
           :in-theory (disable bitops::logbitp-of-logtail))))

(defthmd mask-of-one-bit
  (implies (integerp z) (equal (within-mask z 1) (or (equal z 0) (equal z 1))))
  :hints (("Goal" :in-theory (enable within-mask) :use (:instance bitwise-order (x z) (y 1)))))

(defthm bit-of-power
  (implies (and (natp n) (natp j)) (equal (logbitp j (+ -1 (ash 1 n))) (< j n)))
  :hints (("Goal" :use ((:instance shift-is-product (x -1))
                        (:instance bitops::logbitp-of-lognot (a j) (x (ash -1 n))))
           :in-theory (e/d (lognot) (bitops::logbitp-of-lognot)))))

(defthm bit-of-complement
  (implies (integerp x) (equal (logbitp j (+ -1 (- x))) (not (logbitp j x))))
  :hints (("Goal" :use (:instance bitops::logbitp-of-lognot (a j))
           :in-theory (e/d (lognot) (bitops::logbitp-of-lognot)))))
