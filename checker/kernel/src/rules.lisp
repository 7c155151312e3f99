; The rule book. `check` embeds this file, and ACL2 proves each theorem as it stands.
;
; A certificate cites a rule by the digest of its name and formula, so a released rule is never edited
; or removed. Hypotheses are proved in order, and one may give a variable its value.

(in-package "ACL2")

;;; Logic

(defthm if-true (implies (and (booleans p) p) (equal (if p a b) a)))
(defthm if-false (implies (and (booleans p) (equal p nil)) (equal (if p a b) b)))
(defthm if-same (implies (and (booleans p) (equal a r) (equal b r)) (equal (if p a b) r)))
(defthm if-not (implies (booleans p) (equal (if (not p) a b) (if p b a))))
(defthm if-identity (implies (booleans p) (equal (if p t nil) p)))
(defthm if-negation (implies (booleans p) (equal (if p nil t) (not p))))
(defthm not-not (implies (booleans p) (equal (not (not p)) p)))
(defthm split (implies (booleans p) (equal x (if p x x))))
(defthm guarded (implies (and (booleans p) (equal x (if p a b)) p (equal a r)) (equal x r)))
(defthm equal-same (equal (equal x x) t))
(defthm equal-commutes (equal (equal x y) (equal y x)))
(defthm equal-of-if (implies (booleans p) (equal (equal (if p a b) x) (if p (equal a x) (equal b x)))))
(defthm equal-booleans (implies (booleans p q) (equal (equal p q) (if p q (not q)))))
(defthm integer-is-no-symbol
  (implies (and (integers x) (statuses y) (equal (integerp y) nil)) (equal (equal x y) nil)))
(defthm integerp-of-integer (implies (integers x) (equal (integerp x) t)))
(defthm ifix-of-integer (implies (integers x) (equal (ifix x) x)))
(defthm ifix-of-if (implies (and (booleans p) (statuses a b)) (equal (ifix (if p a b)) (if p (ifix a) (ifix b)))))

;;; What follows from a hypothesis

(defthm carry (implies (and (equal x v) (equal x y)) (equal y v)))
(defthm symmetry (implies (equal x y) (equal y x)))
(defthm contradiction (implies (and (booleans p v) (equal p v) (equal p (not v))) (equal t nil)))
(defthm refuted (implies (and (booleans p) (equal (if p t nil) (if p nil nil))) (equal p nil)))
(defthm negation-refuted (implies (and (booleans p) (equal (if p nil t) (if p nil nil))) (equal p t)))
(defthm not-known (implies (and (booleans p v) (equal (not p) v)) (equal p (not v))))
(defthm false-as-not (implies (and (booleans p) (equal p nil)) (equal (not p) t)))
(defthm test-must-hold
  (implies (and (booleans p a b v) (equal (if p a b) v) (equal b (not v))) (equal p t)))
(defthm test-must-fail
  (implies (and (booleans p a b v) (equal (if p a b) v) (equal a (not v))) (equal p nil)))
(defthm first-branch-known
  (implies (and (booleans p a b v) (equal (if p a b) v) (equal b (not v))) (equal a v)))
(defthm second-branch-known
  (implies (and (booleans p a b v) (equal (if p a b) v) (equal a (not v))) (equal b v)))
(defthm equal-known (implies (equal (equal x y) t) (equal x y)))
(defthm less-known (implies (and (integers x y) (< x y)) (at-least (+ y (- x)) 1)))
(defthm less-denied (implies (and (integers x y) (equal (< x y) nil)) (at-least (+ x (- y)) 0)))
(defthm less-equal-known (implies (and (integers x y) (<= x y)) (at-least (+ y (- x)) 0)))
(defthm less-equal-denied (implies (and (integers x y) (equal (<= x y) nil)) (at-least (+ x (- y)) 1)))
(defthm equal-as-bound (implies (and (integers x y) (equal x y)) (at-least (+ x (- y)) 0)))
(defthm unequal-as-bound
  (implies (and (integers x y k) (equal (equal x y) nil) (at-least (+ x (- y)) k) (<= 0 k))
           (at-least (+ x (- y)) 1)))
(defthm overlap-known (implies (and (integers a n b k) (equal (disjoint a n b k) nil)) (< a (+ b k))))
(defthm aligned-known
  (implies (and (integers x k n) (equal (mod x k) 0) (<= 0 n) (equal k (ash 1 n))) (within-mask x (- k))))
(defthm scale-at-least
  (implies (and (integers e k r c x) (at-least e k) (equal e (+ r (* c x))) (< 0 c))
           (at-least x (- (floor (- r k) c)))))
(defthm scale-at-most
  (implies (and (integers e k r c x) (at-least e k) (equal e (+ r (* c x))) (< c 0))
           (at-most x (floor (- r k) (- c)))))
(defthm shifted-at-most
  (implies (and (integers x s k) (at-most (ash x s) k) (<= s 0)) (at-most x (- (ash (+ k 1) (- s)) 1))))
(defthm shifted-at-least
  (implies (and (integers x s k) (at-least (ash x s) k) (<= s 0)) (at-least x (ash k (- s)))))
(defthm abs-bounds-operand (implies (and (integers x k) (at-most (abs x) k)) (at-least x (- k))))
(defthm abs-bounds-negation (implies (and (integers x k) (at-most (abs x) k)) (at-least (- x) (- k))))
(defthm at-most-stated (implies (and (integers x j k) (at-most x j) (<= j k)) (<= x k)))
(defthm at-least-stated (implies (and (integers x j k) (at-least x j) (<= k j)) (<= k x)))
(defthm at-most-assumed (implies (and (integers x k) (<= x k)) (at-most x k)))
(defthm at-least-assumed (implies (and (integers x k) (<= k x)) (at-least x k)))
(defthm negated-bound (implies (and (integers x k) (at-most x k)) (at-least (- x) (- k))))
(defthm bound-by-negation (implies (and (integers x k) (at-least (- x) k)) (at-most x (- k))))
(defthm bound-by-relation
  (implies (and (integers x k y c j) (at-least x k) (at-least (+ y (* (- c) x)) j) (<= 0 c))
           (at-least y (+ j (* c k)))))
(defthm empty-range (implies (and (integers x a b) (at-least x a) (at-most x b) (< b a)) (equal t nil)))

;;; meta-<

(defthm less-true (implies (and (integers x y k) (at-least (+ y (- x)) k) (< 0 k)) (equal (< x y) t)))
(defthm less-false (implies (and (integers x y k) (at-least (+ x (- y)) k) (<= 0 k)) (equal (< x y) nil)))
(defthm less-equal-true
  (implies (and (integers x y k) (at-least (+ y (- x)) k) (<= 0 k)) (equal (<= x y) t)))
(defthm less-equal-false
  (implies (and (integers x y k) (at-least (+ x (- y)) k) (< 0 k)) (equal (<= x y) nil)))
(defthm less-of-if
  (implies (and (booleans p) (integers a b x)) (equal (< (if p a b) x) (if p (< a x) (< b x)))))
(defthm less-than-if
  (implies (and (booleans p) (integers a b x)) (equal (< x (if p a b)) (if p (< x a) (< x b)))))
(defthm equal-by-bounds
  (implies (and (integers x y j k) (at-least (+ x (- y)) j) (at-least (+ y (- x)) k) (<= 0 j) (<= 0 k))
           (equal (equal x y) t)))
(defthm unequal-by-distance (implies (and (integers x y) (disjoint x 1 y 1)) (equal (equal x y) nil)))
(defthm unequal-by-residue
  (implies (and (integers x y k r) (equal (mod (+ x (- y)) k) r) (< 0 r)) (equal (equal x y) nil)))
(defthm logxor-is-zero (implies (integers x y) (equal (equal (logxor x y) 0) (equal x y))))
(defthm mod-is-zero
  (implies (and (integers x k a b q) (at-least x a) (at-most x b) (< (* k (- q 1)) a) (< b (* k (+ q 1))))
           (equal (equal (mod x k) 0) (equal x (* k q)))))
(defthm unsigned-byte-p-as-bounds
  (implies (and (integers n x) (<= 0 n)) (equal (unsigned-byte-p n x) (if (<= 0 x) (< x (ash 1 n)) nil))))
(defthm disjoint-commutes (implies (integers a n b k) (equal (disjoint a n b k) (disjoint b k a n))))
(defthm disjoint-below
  (implies (and (integers a n b k j) (at-least (+ b (- (+ a n))) j) (<= 0 j)) (disjoint a n b k)))
(defthm disjoint-above
  (implies (and (integers a n b k j) (at-least (+ a (- (+ b k))) j) (<= 0 j)) (disjoint a n b k)))
(defthm disjoint-false
  (implies (and (integers a n b k i j) (at-least (+ (+ a n) (- b)) i) (at-least (+ (+ b k) (- a)) j)
                (< 0 i) (< 0 j))
           (equal (disjoint a n b k) nil)))
(defthm disjoint-within
  (implies (and (integers a n b k c m d l e f g h)
                (disjoint c m d l)
                (at-least (+ a (- c)) e) (at-least (+ (+ c m) (- (+ a n))) f)
                (at-least (+ b (- d)) g) (at-least (+ (+ d l) (- (+ b k))) h)
                (<= 0 e) (<= 0 f) (<= 0 g) (<= 0 h))
           (disjoint a n b k)))
(defthm disjoint-by-stride
  (implies (and (integers a n b k r c x) (equal (+ a (- b)) (+ r (* c x))) (< 0 c) (<= k r) (<= (+ r n) c))
           (disjoint a n b k)))
(defthm disjoint-by-index
  (implies (and (integers a n b k x y c r)
                (equal (equal x y) nil)
                (equal (+ (+ a (- b)) (* c (+ x (- y)))) r)
                (<= (+ r n) (abs c)) (<= (- k r) (abs c)))
           (disjoint a n b k)))
(defthm disjoint-as-cases
  (implies (integers a n b k) (equal (disjoint a n b k) (if (<= (+ a n) b) t (<= (+ b k) a)))))

;;; Ainni: intervals. x lies in [a, b] and y in [c, d].

(defthm constant-by-bounds
  (implies (and (integers x a b) (at-least x a) (at-most x b) (equal a b)) (equal x a)))
(defthm sum-at-least (implies (and (integers x y a c) (at-least x a) (at-least y c)) (at-least (+ x y) (+ a c))))
(defthm sum-at-most (implies (and (integers x y b d) (at-most x b) (at-most y d)) (at-most (+ x y) (+ b d))))
(defthm negation-at-most (implies (and (integers x a) (at-least x a)) (at-most (- x) (- a))))
(defthm product-at-least
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d))
           (at-least (* x y) (min (min (* a c) (* a d)) (min (* b c) (* b d))))))
(defthm product-at-most
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d))
           (at-most (* x y) (max (max (* a c) (* a d)) (max (* b c) (* b d))))))
(defthm natural-product
  (implies (and (integers x y a c) (at-least x a) (at-least y c) (<= 0 a) (<= 0 c)) (at-least (* x y) (* a c))))
(defthm natural-square (implies (integers x) (at-least (* x x) 0)))
(defthm floor-at-least
  (implies (and (integers x y a c d) (at-least x a) (at-least y c) (at-most y d) (< 0 c))
           (at-least (floor x y) (min (floor a c) (floor a d)))))
(defthm floor-at-most
  (implies (and (integers x y b c d) (at-most x b) (at-least y c) (at-most y d) (< 0 c))
           (at-most (floor x y) (max (floor b c) (floor b d)))))
(defthm floor-by-natural
  (implies (and (integers x y a c) (at-least x a) (at-least y c) (<= 0 c)) (at-least (floor x y) (min a 0))))
(defthm floor-size-at-least
  (implies (and (integers x y a b) (at-least x a) (at-most x b)) (at-least (floor x y) (min a (- b)))))
(defthm floor-size-at-most
  (implies (and (integers x y a b) (at-least x a) (at-most x b)) (at-most (floor x y) (max b (- a)))))
(defthm truncate-size-at-least
  (implies (and (integers x y a b) (at-least x a) (at-most x b)) (at-least (truncate x y) (min a (- b)))))
(defthm truncate-size-at-most
  (implies (and (integers x y a b) (at-least x a) (at-most x b)) (at-most (truncate x y) (max b (- a)))))
(defthm truncate-at-least
  (implies (and (integers x y a c) (at-least x a) (at-least y c) (< 0 c))
           (at-least (truncate x y) (truncate (min a 0) c))))
(defthm truncate-at-most
  (implies (and (integers x y b c) (at-most x b) (at-least y c) (< 0 c))
           (at-most (truncate x y) (truncate (max b 0) c))))
(defthm rem-at-least (implies (and (integers x y a) (at-least x a)) (at-least (rem x y) (min a 0))))
(defthm rem-at-most (implies (and (integers x y b) (at-most x b)) (at-most (rem x y) (max b 0))))
(defthm rem-by-positive-at-least
  (implies (and (integers x y c d) (at-least y c) (at-most y d) (< 0 c)) (at-least (rem x y) (- 1 d))))
(defthm rem-by-positive-at-most
  (implies (and (integers x y c d) (at-least y c) (at-most y d) (< 0 c)) (at-most (rem x y) (- d 1))))
(defthm mod-by-positive-at-least (implies (and (integers x y c) (at-least y c) (< 0 c)) (at-least (mod x y) 0)))
(defthm mod-by-positive-at-most
  (implies (and (integers x y c d) (at-least y c) (at-most y d) (< 0 c)) (at-most (mod x y) (- d 1))))
(defthm mod-by-negative-at-least
  (implies (and (integers x y c d) (at-least y c) (at-most y d) (< d 0)) (at-least (mod x y) (+ c 1))))
(defthm mod-by-negative-at-most (implies (and (integers x y d) (at-most y d) (< d 0)) (at-most (mod x y) 0)))
(defthm mod-of-natural
  (implies (and (integers x y a b) (at-least x a) (at-most x b) (<= 0 a)) (at-most (mod x y) b)))
(defthm mod-at-least
  (implies (and (integers x y a c) (at-least x a) (at-least y c)) (at-least (mod x y) (min (min a 0) (+ c 1)))))
(defthm mod-at-most
  (implies (and (integers x y b d) (at-most x b) (at-most y d)) (at-most (mod x y) (max (max b 0) (- d 1)))))
(defthm ash-at-least
  (implies (and (integers x y a c d) (at-least x a) (at-least y c) (at-most y d))
           (at-least (ash x y) (min (ash a c) (ash a d)))))
(defthm ash-at-most
  (implies (and (integers x y b c d) (at-most x b) (at-least y c) (at-most y d))
           (at-most (ash x y) (max (ash b c) (ash b d)))))
(defthm short-ash-at-least
  (implies (and (integers x y a d) (at-least x a) (at-most y d)) (at-least (ash x y) (ash (min a 0) d))))
(defthm short-ash-at-most
  (implies (and (integers x y b d) (at-most x b) (at-most y d)) (at-most (ash x y) (ash (max b 0) d))))
(defthm natural-ash (implies (and (integers x y a) (at-least x a) (<= 0 a)) (at-least (ash x y) 0)))
(defthm expt-at-least
  (implies (and (integers x y a c) (at-least x a) (at-least y c) (<= 0 a) (<= 0 c))
           (at-least (expt x y) (min a 1))))
(defthm expt-at-most
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d) (<= 0 c))
           (at-most (expt x y) (expt (max 1 (max b (- a))) d))))
(defthm natural-loghead (implies (integers n x) (at-least (loghead n x) 0)))
(defthm logext-at-least
  (implies (and (integers x y b) (at-most x b) (< 0 b)) (at-least (logext x y) (ash -1 (- b 1)))))
(defthm logext-at-most
  (implies (and (integers x y b) (at-most x b) (< 0 b)) (at-most (logext x y) (- (ash 1 (- b 1)) 1))))
(defthm min-at-least
  (implies (and (integers x y a c) (at-least x a) (at-least y c)) (at-least (min x y) (min a c))))
(defthm min-at-most-left (implies (and (integers x y b) (at-most x b)) (at-most (min x y) b)))
(defthm min-at-most-right (implies (and (integers x y d) (at-most y d)) (at-most (min x y) d)))
(defthm max-at-most
  (implies (and (integers x y b d) (at-most x b) (at-most y d)) (at-most (max x y) (max b d))))
(defthm max-at-least-left (implies (and (integers x y a) (at-least x a)) (at-least (max x y) a)))
(defthm max-at-least-right (implies (and (integers x y c) (at-least y c)) (at-least (max x y) c)))
(defthm natural-abs (implies (integers x) (at-least (abs x) 0)))
(defthm abs-at-most (implies (and (integers x a b) (at-least x a) (at-most x b)) (at-most (abs x) (max b (- a)))))
(defthm natural-length (implies (integers x) (at-least (integer-length x) 0)))
(defthm length-at-most
  (implies (and (integers x a b) (at-least x a) (at-most x b))
           (at-most (integer-length x) (max (integer-length a) (integer-length b)))))
(defthm if-at-least
  (implies (and (booleans p) (integers x y a c) (at-least x a) (at-least y c)) (at-least (if p x y) (min a c))))
(defthm if-at-most
  (implies (and (booleans p) (integers x y b d) (at-most x b) (at-most y d)) (at-most (if p x y) (max b d))))
(defthm if-at-least-by-cases
  (implies (and (booleans p) (integers x y k) (equal (if p (<= k x) (<= k y)) (if p t t)))
           (at-least (if p x y) k)))
(defthm if-at-most-by-cases
  (implies (and (booleans p) (integers x y k) (equal (if p (<= x k) (<= y k)) (if p t t)))
           (at-most (if p x y) k)))
(defthm natural-read (implies (and (integers a n) (states st)) (at-least (r a n st) 0)))
(defthm read-at-most
  (implies (and (integers a n) (states st) (<= 0 n)) (at-most (r a n st) (- (ash 1 (* 8 n)) 1))))
(defthm natural-mask (implies (and (integers x m) (within-mask x m) (<= 0 m)) (at-least x 0)))
(defthm mask-at-most (implies (and (integers x m) (within-mask x m) (<= 0 m)) (at-most x m)))

;;; Ainni: intervals of bitwise operators

(defthm natural-logand-left
  (implies (and (integers x y a) (at-least x a) (<= 0 a)) (at-least (logand x y) 0)))
(defthm natural-logand-right
  (implies (and (integers x y c) (at-least y c) (<= 0 c)) (at-least (logand x y) 0)))
(defthm logand-at-most-left
  (implies (and (integers x y a b) (at-least x a) (at-most x b) (<= 0 a)) (at-most (logand x y) b)))
(defthm logand-at-most-right
  (implies (and (integers x y c d) (at-least y c) (at-most y d) (<= 0 c)) (at-most (logand x y) d)))
(defthm natural-logior
  (implies (and (integers x y a c) (at-least x a) (at-least y c) (<= 0 a) (<= 0 c))
           (at-least (logior x y) (max a c))))
(defthm natural-logxor
  (implies (and (integers x y a c) (at-least x a) (at-least y c) (<= 0 a) (<= 0 c)) (at-least (logxor x y) 0)))

; Operands that fit n bits and a sign give a result that does.
(defthm signed-logand-at-least
  (implies (and (integers x y a c) (at-least x a) (at-least y c))
           (at-least (logand x y) (ash -1 (integer-length (min (min a c) 0))))))
(defthm signed-logand-at-most
  (implies (and (integers x y b d) (at-most x b) (at-most y d)) (at-most (logand x y) (max b d))))
(defthm signed-logior-at-least
  (implies (and (integers x y a c) (at-least x a) (at-least y c)) (at-least (logior x y) (min a c))))
(defthm signed-logior-at-most
  (implies (and (integers x y b d) (at-most x b) (at-most y d))
           (at-most (logior x y) (lognot (ash -1 (integer-length (max (max b d) 0)))))))
(defthm signed-logxor-at-least
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d))
           (at-least (logxor x y) (ash -1 (integer-length (max (max b d) (lognot (min a c))))))))
(defthm signed-logxor-at-most
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d))
           (at-most (logxor x y) (lognot (ash -1 (integer-length (max (max b d) (lognot (min a c)))))))))

; The exact ends, where neither interval holds both signs. (ash -1 (integer-length v)) has the bits above
; the highest bit of v; within [a, b], those above the highest bit of (logxor a b) are fixed.
(defthm exact-logand-at-least
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d)
                (<= 0 (logxor a b)) (<= 0 (logxor c d)))
           (at-least (logand x y)
                     (let* ((fixed (ash -1 (integer-length (logior (logxor a b) (logxor c d)))))
                            (spare (lognot (logior a c fixed))))
                       (logand a c (ash -1 (integer-length spare)))))))
(defthm exact-logand-at-most
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d)
                (<= 0 (logxor a b)) (<= 0 (logxor c d)))
           (at-most (logand x y)
                    (let ((spare-x (logand b (lognot d) (lognot (ash -1 (integer-length (logxor a b))))))
                          (spare-y (logand d (lognot b) (lognot (ash -1 (integer-length (logxor c d)))))))
                      (max (logand d (logior b (lognot (ash -1 (integer-length spare-x)))))
                           (logand b (logior d (lognot (ash -1 (integer-length spare-y))))))))))
(defthm logior-as-logand
  (implies (integers x y) (equal (logior x y) (+ -1 (- (logand (+ -1 (- x)) (+ -1 (- y))))))))
(defthm logxor-as-logior
  (implies (integers x y) (equal (logxor x y) (logior (logand x (+ -1 (- y))) (logand (+ -1 (- x)) y)))))

;;; Ainni: known bits. x is within the mask m, and y within n.

(defthm any-mask (implies (integers x) (within-mask x -1)))
(defthm mask-of-range
  (implies (and (integers x a b) (at-least x a) (at-most x b) (<= 0 a))
           (within-mask x (lognot (ash -1 (integer-length b))))))
(defthm masks-meet (implies (and (integers x m n) (within-mask x m) (within-mask x n)) (within-mask x (logand m n))))
(defthm mask-of-logand
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n)) (within-mask (logand x y) (logand m n))))
(defthm mask-of-logior
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n)) (within-mask (logior x y) (logior m n))))
(defthm mask-of-logxor
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n)) (within-mask (logxor x y) (logior m n))))
(defthm mask-of-if
  (implies (and (booleans p) (integers x y m n) (within-mask x m) (within-mask y n))
           (within-mask (if p x y) (logior m n))))
(defthm mask-of-fields
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n) (equal (logand m n) 0))
           (within-mask (+ x y) (logior m n))))
(defthm mask-of-sum
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n))
           (within-mask (+ x y) (logior (logior m n) (- (logior m n))))))
(defthm mask-of-product
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n))
           (within-mask (* x y) (- (* (logand m (- m)) (logand n (- n)))))))
(defthm mask-of-scaled
  (implies (and (integers c y n) (within-mask y n) (equal c (ash 1 (- (integer-length c) 1))))
           (within-mask (* c y) (* c n))))
(defthm mask-of-bit-multiple (implies (and (integers c y) (within-mask y 1)) (within-mask (* c y) c)))
(defthm mask-of-ash (implies (and (integers x s m) (within-mask x m)) (within-mask (ash x s) (ash m s))))
(defthm mask-of-mod
  (implies (and (integers x k m) (within-mask x m) (< 0 k) (equal k (ash 1 (- (integer-length k) 1))))
           (within-mask (mod x k) (mod m k))))
(defthm mask-of-logext
  (implies (and (integers n x m) (within-mask x m) (< 0 n)) (within-mask (logext n x) (logext n m))))
(defthm mask-of-lookup
  (implies (and (tables table) (integers i n) (<= 0 n))
           (within-mask (lookup table i n) (* (table-bits table) (floor (ash 1 (* 8 n)) 255)))))

;;; meta-MOD

(defthm mod-by-zero (implies (integers x) (equal (mod x 0) x)))
(defthm mod-same (implies (integers x) (equal (mod x x) 0)))
(defthm mod-small
  (implies (and (integers x k a b) (at-least x a) (at-most x b) (<= 0 a) (< b k)) (equal (mod x k) x)))
(defthm mod-below-divisor (implies (and (integers x k) (<= 0 x) (< x k)) (equal (mod x k) x)))
(defthm mod-one-quotient
  (implies (and (integers x k a b) (at-least x a) (at-most x b) (equal (floor a k) (floor b k)))
           (equal (mod x k) (+ (- (* k (floor a k))) x))))
(defthm mod-of-mod (implies (and (integers x j k) (equal (mod j k) 0)) (equal (mod (mod x j) k) (mod x k))))
(defthm mod-via-mod (implies (and (integers x j k) (equal (mod j k) 0)) (equal (mod x k) (mod (mod x j) k))))
(defthm mod-of-logext
  (implies (and (integers n x k) (< 0 n) (equal (mod (ash 1 n) k) 0)) (equal (mod (logext n x) k) (mod x k))))
(defthm mod-drops-multiple
  (implies (and (integers x k r h) (equal x (+ r (* k h)))) (equal (mod x k) (mod r k))))
(defthm mod-strips-mod
  (implies (and (integers x k r c z j) (equal x (+ r (* c (mod z j)))) (equal (mod (* c j) k) 0))
           (equal (mod x k) (mod (+ r (* c z)) k))))
(defthm mod-strips-logext
  (implies (and (integers x k r c n z) (equal x (+ r (* c (logext n z)))) (< 0 n)
                (equal (mod (* c (ash 1 n)) k) 0))
           (equal (mod x k) (mod (+ r (* c z)) k))))
(defthm mod-drops-sign
  (implies (and (integers x k r c n z) (equal x (+ r (* c (logext n z)))) (< 0 n)
                (equal (mod (* c (ash 1 n)) k) 0))
           (equal (mod x k) (mod (+ r (* c (mod z (ash 1 n)))) k))))
(defthm mod-of-addend
  (implies (and (integers x k r c z) (equal x (+ r (* c z)))) (equal (mod x k) (mod (+ r (* c (mod z k))) k))))
(defthm mod-of-product (implies (integers x y k) (equal (mod (* x y) k) (mod (* (mod x k) (mod y k)) k))))
(defthm mod-cut
  (implies (and (integers x k r c h a b) (equal x (+ r (* c h))) (at-least r a) (at-most r b)
                (<= 0 a) (< b c) (< 0 k) (equal (mod k c) 0))
           (equal (mod x k) (+ r (* c (mod h (floor k c)))))))
(defthm mod-of-ash
  (implies (and (integers x s k) (<= s 0) (< 0 k)) (equal (mod (ash x s) k) (ash (mod x (ash k (- s))) s))))
(defthm mod-of-read
  (implies (and (integers a n k m) (states st) (<= 0 m) (<= m n) (equal (mod (ash 1 (* 8 m)) k) 0))
           (equal (mod (r a n st) k) (mod (r a m st) k))))
(defthm mod-of-if
  (implies (and (booleans p) (integers x y k)) (equal (mod (if p x y) k) (if p (mod x k) (mod y k)))))
(defthm mod-of-logand
  (implies (and (integers x y k) (< 0 k) (equal k (ash 1 (- (integer-length k) 1))))
           (equal (mod (logand x y) k) (logand (mod x k) (mod y k)))))
(defthm mod-of-logior
  (implies (and (integers x y k) (< 0 k) (equal k (ash 1 (- (integer-length k) 1))))
           (equal (mod (logior x y) k) (logior (mod x k) (mod y k)))))
(defthm mod-of-logxor
  (implies (and (integers x y k) (< 0 k) (equal k (ash 1 (- (integer-length k) 1))))
           (equal (mod (logxor x y) k) (logxor (mod x k) (mod y k)))))

;;; Shifts, slices and signs

(defthm ash-of-zero (implies (integers s) (equal (ash 0 s) 0)))
(defthm ash-of-ash (implies (and (integers x s u) (<= u 0)) (equal (ash (ash x s) u) (ash x (+ s u)))))
(defthm ash-of-read
  (implies (and (integers a n s m) (states st) (<= 0 m) (<= m n) (<= (+ s (* 8 m)) 0))
           (equal (ash (r a n st) s) (ash (r (+ m a) (- n m) st) (+ s (* 8 m))))))
(defthm ash-of-mod
  (implies (and (integers x k s n) (<= 0 n) (<= (+ s n) 0) (< 0 k) (equal (mod k (ash 1 n)) 0))
           (equal (ash (mod x k) s) (ash (mod (ash x (- n)) (ash k (- n))) (+ s n)))))
(defthm ash-cut
  (implies (and (integers x s r c h a b n) (equal x (+ r (* c h))) (at-least r a) (at-most r b)
                (<= 0 a) (< b c) (<= 0 n) (equal c (ash 1 n)) (<= (+ s n) 0))
           (equal (ash x s) (ash h (+ s n)))))
(defthm ash-of-multiple
  (implies (and (integers x s r c h) (equal x (+ r (* c h))) (<= s 0) (equal c (ash 1 (- s))))
           (equal (ash x s) (+ h (ash r s)))))
(defthm ash-of-logext
  (implies (and (integers n x s) (<= s 0) (< 0 n))
           (equal (ash (logext n x) s) (logext (max 1 (+ n s)) (ash x (max s (- 1 n)))))))
(defthm ash-of-logand (implies (integers x y s) (equal (ash (logand x y) s) (logand (ash x s) (ash y s)))))
(defthm ash-of-logior (implies (integers x y s) (equal (ash (logior x y) s) (logior (ash x s) (ash y s)))))
(defthm ash-of-logxor (implies (integers x y s) (equal (ash (logxor x y) s) (logxor (ash x s) (ash y s)))))
(defthm slices-join
  (implies (and (integers x r c z m s d low)
                (equal x (+ r (* c z))) (equal z (ash m s)) (equal (ash (mod m (ash 1 (- s))) (+ s d)) low)
                (<= 0 d) (<= (+ s d) 0) (equal (mod c (ash 1 d)) 0))
           (equal x (+ r (* (ash c (- d)) (+ (ash m (+ s d)) (- low)))))))
(defthm read-as-slice
  (implies (and (integers a n m) (states st) (<= 0 n) (<= 0 m))
           (equal (r a n st) (ash (r (+ (- m) a) (+ n m) st) (* -8 m)))))
(defthm logext-one-quotient
  (implies (and (integers n x a b) (at-least x a) (at-most x b) (< 0 n)
                (equal (- (logext n a) a) (- (logext n b) b)))
           (equal (logext n x) (+ (- (logext n a) a) x))))
(defthm logext-of-low-bits
  (implies (and (integers n x y) (equal (mod x (ash 1 n)) y) (< 0 n)) (equal (logext n x) (logext n y))))
(defthm logext-of-mod
  (implies (and (integers n x k) (< 0 n) (equal (mod k (ash 1 n)) 0)) (equal (logext n (mod x k)) (logext n x))))
(defthm logext-cut
  (implies (and (integers n x r c h a b m) (equal x (+ r (* c h))) (at-least r a) (at-most r b)
                (<= 0 a) (< b c) (<= 0 m) (equal c (ash 1 m)) (< m n))
           (equal (logext n x) (+ r (* c (logext (- n m) h))))))
(defthm logext-of-one-bit (implies (integers x) (equal (logext 1 x) (- (mod x 2)))))

; An operator on a term with two values, r and r + c.
(defthm mod-of-bit
  (implies (and (integers x k r c z) (equal x (+ r (* c z))) (within-mask z 1))
           (equal (mod x k) (+ (mod r k) (* (- (mod (+ r c) k) (mod r k)) z)))))
(defthm ash-of-bit
  (implies (and (integers x s r c z) (equal x (+ r (* c z))) (within-mask z 1))
           (equal (ash x s) (+ (ash r s) (* (- (ash (+ r c) s) (ash r s)) z)))))
(defthm logext-of-bit
  (implies (and (integers n x r c z) (equal x (+ r (* c z))) (within-mask z 1))
           (equal (logext n x) (+ (logext n r) (* (- (logext n (+ r c)) (logext n r)) z)))))
(defthm logand-of-bit
  (implies (and (integers k x r c z) (equal x (+ r (* c z))) (within-mask z 1))
           (equal (logand k x) (+ (logand k r) (* (- (logand k (+ r c)) (logand k r)) z)))))

;;; Operators that others express

(defthm loghead-as-mod (implies (integers n x) (equal (loghead n x) (mod x (ash 1 (max 0 n))))))
(defthm logtail-as-ash (implies (integers n x) (equal (logtail n x) (ash x (- (max 0 n))))))
(defthm lognot-as-sum (implies (integers x) (equal (lognot x) (+ -1 (- x)))))
(defthm expt-as-ash (implies (and (integers n) (<= 0 n)) (equal (expt 2 n) (ash 1 n))))
(defthm expt-as-product
  (implies (and (integers x n) (<= 0 n)) (equal (expt x n) (if (equal n 0) 1 (* x (expt x (- n 1)))))))
(defthm floor-as-ash
  (implies (and (integers x k n) (<= 0 n) (equal k (ash 1 n))) (equal (floor x k) (ash x (- n)))))
(defthm floor-by-zero (implies (integers x) (equal (floor x 0) 0)))
(defthm floor-by-negative (implies (integers x k) (equal (floor x k) (floor (- x) (- k)))))
(defthm floor-of-multiple
  (implies (and (integers x k r h) (equal x (+ r (* k h))) (< 0 k)) (equal (floor x k) (+ h (floor r k)))))
(defthm mod-as-floor (implies (integers x k) (equal (mod x k) (+ x (- (* k (floor x k)))))))
(defthm truncate-as-floor (implies (and (integers x y) (<= 0 x) (<= 0 y)) (equal (truncate x y) (floor x y))))
(defthm rem-as-mod (implies (and (integers x y) (<= 0 x) (<= 0 y)) (equal (rem x y) (mod x y))))
(defthm min-as-if (implies (integers x y) (equal (min x y) (if (< x y) x y))))
(defthm max-as-if (implies (integers x y) (equal (max x y) (if (< x y) y x))))
(defthm min-commutes (implies (integers x y) (equal (min x y) (min y x))))
(defthm max-commutes (implies (integers x y) (equal (max x y) (max y x))))
(defthm abs-as-max (implies (integers x) (equal (abs x) (max x (- x)))))

;;; Bitwise operators and products

(defthm logand-commutes (implies (integers x y) (equal (logand x y) (logand y x))))
(defthm logior-commutes (implies (integers x y) (equal (logior x y) (logior y x))))
(defthm logxor-commutes (implies (integers x y) (equal (logxor x y) (logxor y x))))
(defthm product-commutes (implies (integers x y) (equal (* x y) (* y x))))
(defthm logand-nests (implies (integers x y z) (equal (logand (logand x y) z) (logand x (logand y z)))))
(defthm logior-nests (implies (integers x y z) (equal (logior (logior x y) z) (logior x (logior y z)))))
(defthm logxor-nests (implies (integers x y z) (equal (logxor (logxor x y) z) (logxor x (logxor y z)))))
(defthm product-nests (implies (integers x y z) (equal (* (* x y) z) (* x (* y z)))))
(defthm logand-swaps (implies (integers x y z) (equal (logand x (logand y z)) (logand y (logand x z)))))
(defthm logior-swaps (implies (integers x y z) (equal (logior x (logior y z)) (logior y (logior x z)))))
(defthm logxor-swaps (implies (integers x y z) (equal (logxor x (logxor y z)) (logxor y (logxor x z)))))
(defthm product-swaps (implies (integers x y z) (equal (* x (* y z)) (* y (* x z)))))
(defthm logand-gathers (implies (integers x y z) (equal (logand x (logand y z)) (logand (logand x y) z))))
(defthm logior-gathers (implies (integers x y z) (equal (logior x (logior y z)) (logior (logior x y) z))))
(defthm logxor-gathers (implies (integers x y z) (equal (logxor x (logxor y z)) (logxor (logxor x y) z))))
(defthm logand-same (implies (integers x) (equal (logand x x) x)))
(defthm logior-same (implies (integers x) (equal (logior x x) x)))
(defthm logxor-same (implies (integers x) (equal (logxor x x) 0)))
(defthm logxor-all-ones (implies (integers x) (equal (logxor -1 x) (+ -1 (- x)))))
(defthm logand-apart
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n) (equal (logand m n) 0))
           (equal (logand x y) 0)))
(defthm logior-apart
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n) (equal (logand m n) 0))
           (equal (logior x y) (+ x y))))
(defthm logxor-apart
  (implies (and (integers x y m n) (within-mask x m) (within-mask y n) (equal (logand m n) 0))
           (equal (logxor x y) (+ x y))))
(defthm logand-keeps-all
  (implies (and (integers c x m) (within-mask x m) (equal (logand c m) m)) (equal (logand c x) x)))
(defthm logior-adds-nothing
  (implies (and (integers c x m) (within-mask x m) (equal (logand c m) m)) (equal (logior c x) c)))
(defthm logand-narrows
  (implies (and (integers c x m) (within-mask x m)) (equal (logand c x) (logand (logand c m) x))))
(defthm logand-low
  (implies (and (integers c x) (equal (+ 1 c) (ash 1 (integer-length c)))) (equal (logand c x) (mod x (+ 1 c)))))
(defthm logand-high
  (implies (and (integers c x n) (<= 0 n) (equal c (ash -1 n))) (equal (logand c x) (ash (ash x (- n)) n))))
(defthm logand-field
  (implies (and (integers c x i j) (<= 0 i) (<= i j) (equal (mod c (ash 1 j)) (- (ash 1 j) (ash 1 i))))
           (equal (logand c x) (+ (ash (ash (mod x (ash 1 j)) (- i)) i) (logand (ash (ash c (- j)) j) x)))))
(defthm product-distributes
  (implies (and (integers x y r c z) (equal x (+ r (* c z)))) (equal (* x y) (+ (* r y) (* c (* z y))))))

;;; What linear arithmetic knows of signs and of bitwise operators

(defthm logext-as-remainder
  (implies (and (integers n x) (< 0 n))
           (equal (logext n x) (+ (- (ash 1 (- n 1))) (mod (+ (ash 1 (- n 1)) x) (ash 1 n))))))
(defthm logior-as-sum (implies (integers x y) (equal (logior x y) (+ x (+ y (- (logand x y)))))))
(defthm logxor-as-sum (implies (integers x y) (equal (logxor x y) (+ x (+ y (* -2 (logand x y)))))))
(defthm logand-is-bounded
  (implies (integers x y)
           (if (< x 0)
               (if (< y 0) (if (<= (logand x y) x) (<= (logand x y) y) nil) (<= (logand x y) y))
             (if (<= (logand x y) x) (if (< y 0) t (<= (logand x y) y)) nil))))
;;; Polynomials. Sums that are too large for the kernel's Collect step are merged by these.

(defthm sum-commutes (implies (integers x y) (equal (+ x y) (+ y x))))
(defthm sum-nests (implies (integers x y z) (equal (+ (+ x y) z) (+ x (+ y z)))))
(defthm sum-swaps (implies (integers x y z) (equal (+ x (+ y z)) (+ y (+ x z)))))
(defthm sum-gathers (implies (integers x y z) (equal (+ x (+ y z)) (+ (+ x y) z))))
(defthm sums-pair-up (implies (integers a x b y) (equal (+ (+ a x) (+ b y)) (+ (+ a b) (+ x y)))))
(defthm zero-adds-nothing (implies (integers x) (equal (+ 0 x) x)))
(defthm multiple-of-sum (implies (integers c x y) (equal (* c (+ x y)) (+ (* c x) (* c y)))))
(defthm negation-as-multiple (implies (integers x) (equal (- x) (* -1 x))))
(defthm shift-as-multiple (implies (and (integers x n) (<= 0 n)) (equal (ash x n) (* (ash 1 n) x))))

; Words and carries as quotients.
(defthm digit-comes-off
  (implies (and (integers x n) (<= 0 n)) (equal x (+ (mod x (ash 1 n)) (ash (ash x (- n)) n)))))
(defthm shift-as-floor (implies (and (integers x s) (<= s 0)) (equal (ash x s) (floor x (ash 1 (- s))))))
(defthm logext-as-floor
  (implies (and (integers n x) (< 0 n))
           (equal (logext n x) (+ x (- (* (ash 1 n) (floor (+ (ash 1 (- n 1)) x) (ash 1 n))))))))
(defthm choice-as-multiple
  (implies (and (booleans p) (integers a b)) (equal (if p a b) (+ b (* (- a b) (if p 1 0))))))
(defthm at-most-as-borrow (implies (integers x y) (equal (if (<= x y) 1 0) (- 1 (if (< y x) 1 0)))))
(defthm equal-as-borrows
  (implies (integers x y) (equal (if (equal x y) 1 0) (- (- 1 (if (< x y) 1 0)) (if (< y x) 1 0)))))
(defthm equal-as-order (implies (integers x y) (equal (equal x y) (if (< x y) nil (not (< y x))))))
(defthm less-of-extended
  (implies (and (integers n x y k) (< 0 n) (<= (ash 1 n) k))
           (equal (< (mod (logext n x) k) (mod (logext n y) k)) (< (mod x (ash 1 n)) (mod y (ash 1 n))))))
(defthm extended-is-less
  (implies (and (integers n x y k b) (< 0 n) (<= (ash 1 n) k) (at-most y b) (< b (ash 1 (- n 1))))
           (equal (< (mod (logext n x) k) y) (< (mod x (ash 1 n)) y))))
(defthm less-than-extended
  (implies (and (integers n x y k b) (< 0 n) (<= (ash 1 n) k) (at-most y b) (< b (ash 1 (- n 1))))
           (equal (< y (mod (logext n x) k)) (< y (mod x (ash 1 n))))))
(defthm logxor-as-complement
  (implies (and (integers k x a b) (at-least x a) (at-most x b) (<= 0 a) (<= b k)
                (equal (+ 1 k) (ash 1 (integer-length k))))
           (equal (logxor k x) (- k x))))
(defthm logior-of-carries
  (implies (and (integers x y a c b) (at-least x a) (at-least y c) (at-most (+ x y) b) (<= 0 a) (<= 0 c) (<= b 1))
           (equal (logior x y) (+ x y))))
(defthm logxor-of-carries
  (implies (and (integers x y a c b) (at-least x a) (at-least y c) (at-most (+ x y) b) (<= 0 a) (<= 0 c) (<= b 1))
           (equal (logxor x y) (+ x y))))
(defthm logior-of-fields
  (implies (and (integers x y k h a b n) (equal x (+ 0 (* k h))) (at-least y a) (at-most y b)
                (<= 0 a) (< b k) (<= 0 n) (equal k (ash 1 n)))
           (equal (logior x y) (+ x y))))
(defthm logxor-of-fields
  (implies (and (integers x y k h a b n) (equal x (+ 0 (* k h))) (at-least y a) (at-most y b)
                (<= 0 a) (< b k) (<= 0 n) (equal k (ash 1 n)))
           (equal (logxor x y) (+ x y))))
(defthm logand-as-product
  (implies (and (integers x y k z a b c d) (equal x (+ 0 (* k z))) (at-least z a) (at-most z b)
                (at-least y c) (at-most y d) (<= 0 a) (<= b 1) (<= 0 c) (<= d k)
                (equal (+ 1 k) (ash 1 (integer-length k))))
           (equal (logand x y) (* z y))))

; One name for each quotient.
(defthm floor-drops-factor
  (implies (and (integers x k r c y) (equal x (+ r (* c y))) (<= 0 r) (< r c) (< 0 k) (equal (mod k c) 0))
           (equal (floor x k) (floor y (floor k c)))))
(defthm floor-of-opposite
  (implies (and (integers x k y) (equal (- (- k 1) x) y) (< 0 k)) (equal (floor x k) (- (floor y k)))))
(defthm floor-by-bounds
  (implies (and (integers x k a b) (at-least x a) (at-most x b) (< 0 k) (equal (floor a k) (floor b k)))
           (equal (floor x k) (floor a k))))
(defthm floor-as-sign
  (implies (and (integers x k a b q j) (at-least x a) (at-most x b)
                (<= j k) (<= (- (* k q) j) a) (< b (+ (* k q) j)))
           (equal (floor x k) (+ q (floor (+ (- (* k q)) x) j)))))

; What follows from a difference.
(defthm equation-adds-nothing (implies (and (integers x c y z) (equal y z)) (equal x (+ x (* c (- z y))))))
(defthm multiple-at-least
  (implies (and (integers x r c z k) (equal x (+ r (* c z))) (at-least z k) (<= 0 c)) (at-least x (+ r (* c k)))))
(defthm equal-by-difference (implies (and (integers x y) (equal (- x y) 0)) (equal (equal x y) t)))
(defthm remainders-agree
  (implies (and (integers x y k h) (equal (- x y) (+ 0 (* k h)))) (equal (equal (mod x k) (mod y k)) t)))
(defthm remainder-by-congruence
  (implies (and (integers x y k h a b) (equal (- x y) (+ 0 (* k h))) (at-least x a) (at-most x b) (<= 0 a) (< b k))
           (equal (equal x (mod y k)) t)))

;;; meta-I, meta-!I, meta-S and meta-!S. A normal state has its !I outermost, and then its !S.

(defthm counter-of-set (implies (and (integers v) (states st)) (equal (i (!i v st)) v)))
(defthm status-of-set (implies (and (statuses v) (states st)) (equal (s (!s v st)) v)))
(defthm counter-set-twice (implies (and (integers v w) (states st)) (equal (!i v (!i w st)) (!i v st))))
(defthm status-set-twice (implies (and (statuses v w) (states st)) (equal (!s v (!s w st)) (!s v st))))
(defthm counter-unchanged (implies (and (integers v) (states st) (equal (i st) v)) (equal (!i v st) st)))
(defthm status-unchanged (implies (and (statuses v) (states st) (equal (s st) v)) (equal (!s v st) st)))
(defthm status-under-counter
  (implies (and (statuses v) (integers w) (states st)) (equal (!s v (!i w st)) (!i w (!s v st)))))
(defthm write-under-counter
  (implies (and (integers a n v w) (states st)) (equal (!r a n v (!i w st)) (!i w (!r a n v st)))))
(defthm write-under-status
  (implies (and (integers a n v) (statuses w) (states st)) (equal (!r a n v (!s w st)) (!s w (!r a n v st)))))
(defthm counter-of-if
  (implies (and (booleans p) (states s1 s2)) (equal (i (if p s1 s2)) (if p (i s1) (i s2)))))
(defthm status-of-if
  (implies (and (booleans p) (states s1 s2)) (equal (s (if p s1 s2)) (if p (s s1) (s s2)))))

;;; meta-R and meta-!R. The kernel's Skip and Prune steps do the rest.

(defthm empty-read (implies (and (integers a n) (states st) (<= n 0)) (equal (r a n st) 0)))
(defthm empty-write (implies (and (integers a n v) (states st) (<= n 0)) (equal (!r a n v st) st)))
(defthm read-of-write
  (implies (and (integers a n v) (states st) (<= 0 n)) (equal (r a n (!r a n v st)) (mod v (ash 1 (* 8 n))))))
(defthm read-of-small-write
  (implies (and (integers a n v lo hi) (states st)
                (at-least v lo) (at-most v hi) (<= 0 lo) (<= 0 n) (< hi (ash 1 (* 8 n))))
           (equal (r a n (!r a n v st)) v)))
(defthm read-within-write
  (implies (and (integers a n b k v d) (states st) (equal (+ a (- b)) d) (<= 0 d) (<= 0 n) (<= (+ d n) k))
           (equal (r a n (!r b k v st)) (ash (mod v (ash 1 (* 8 (+ d n)))) (* -8 d)))))
(defthm read-of-element
  (implies (and (integers a n b v x) (states st) (equal (+ a (- b)) (+ 0 (* n x))) (< 0 n))
           (equal (r a n (!r b n v st)) (if (equal x 0) (mod v (ash 1 (* 8 n))) (r a n st)))))
(defthm byte-of-write
  (implies (and (integers a b k v) (states st))
           (equal (r a 1 (!r b k v st))
                  (if (disjoint a 1 b k) (r a 1 st) (mod (ash v (* -8 (+ a (- b)))) 256)))))
(defthm read-within-read
  (implies (and (integers a n b k d) (states st) (equal (+ a (- b)) d) (<= 0 d) (<= 0 n) (<= (+ d n) k))
           (equal (r a n st) (mod (ash (r b k st) (* -8 d)) (ash 1 (* 8 n))))))
(defthm read-splits
  (implies (and (integers a n k) (states st) (<= 0 k) (<= k n))
           (equal (r a n st) (+ (r a k st) (ash (r (+ k a) (- n k) st) (* 8 k))))))
(defthm read-of-if
  (implies (and (integers a n) (booleans p) (states s1 s2))
           (equal (r a n (if p s1 s2)) (if p (r a n s1) (r a n s2)))))
(defthm read-within-region
  (implies (and (integers a n b k lo hi) (states s1 s2)
                (equal (r b k s1) (r b k s2)) (at-least (+ a (- b)) lo) (at-most (+ a (- b)) hi)
                (<= 0 lo) (<= (+ hi n) k))
           (equal (r a n s1) (r a n s2))))
(defthm read-of-table
  (implies (and (tables table) (integers a n b lo hi) (states st)
                (holds table b st) (at-least (+ a (- b)) lo) (at-most (+ a (- b)) hi)
                (<= 0 lo) (<= (+ hi n) (size table)))
           (equal (r a n st) (lookup (part table lo (- (+ hi n) lo)) (+ (- lo) (+ a (- b))) n))))
(defthm write-unchanged
  (implies (and (integers a n v) (states st) (equal (r a n st) v)) (equal (!r a n v st) st)))
(defthm write-within-write
  (implies (and (integers a n v b k w lo hi) (states st)
                (at-least (+ b (- a)) lo) (at-most (+ b (- a)) hi) (<= 0 lo) (<= (+ hi k) n))
           (equal (!r a n v (!r b k w st)) (!r a n v st))))
(defthm read-big-byte (implies (and (integers a n) (states st) (<= n 1)) (equal (r-be a n st) (r a n st))))
(defthm read-big-splits
  (implies (and (integers a n k) (states st) (<= 0 k) (<= k n))
           (equal (r-be a n st) (+ (r-be (+ k a) (- n k) st) (ash (r-be a k st) (* 8 (- n k)))))))
(defthm write-big-byte
  (implies (and (integers a n v) (states st) (<= n 1)) (equal (!r-be a n v st) (!r a n v st))))
(defthm write-big-splits
  (implies (and (integers a n v k) (states st) (<= 0 k) (<= k n))
           (equal (!r-be a n v st) (!r-be a k (ash v (* -8 (- n k))) (!r-be (+ k a) (- n k) v st)))))
(defthm write-big-under-counter
  (implies (and (integers a n v w) (states st)) (equal (!r-be a n v (!i w st)) (!i w (!r-be a n v st)))))
(defthm write-big-under-status
  (implies (and (integers a n v) (statuses w) (states st))
           (equal (!r-be a n v (!s w st)) (!s w (!r-be a n v st)))))
(defthm holds-still
  (implies (and (tables table) (integers a) (states s1 s2)
                (equal (r a (size table) s1) (r a (size table) s2)) (equal (holds table a s2) t))
           (holds table a s1)))
(defthm holds-of-if
  (implies (and (tables table) (integers a) (booleans p) (states s1 s2))
           (equal (holds table a (if p s1 s2)) (if p (holds table a s1) (holds table a s2)))))
(defthm holds-as-read
  (implies (and (tables table) (integers a) (states st))
           (equal (holds table a st) (equal (r a (size table) st) (lookup table 0 (size table))))))

;;; Regions. (!r b n (r c n m) st) is st with n bytes of m at b, where n may be any term.

(defthm read-past-write
  (implies (and (integers a n b k v) (states st) (disjoint a n b k)) (equal (r a n (!r b k v st)) (r a n st))))
(defthm read-past-counter
  (implies (and (integers a n v) (states st)) (equal (r a n (!i v st)) (r a n st))))
(defthm read-past-status
  (implies (and (integers a n) (statuses v) (states st)) (equal (r a n (!s v st)) (r a n st))))
(defthm read-of-region
  (implies (and (integers a k b n c) (states m st) (<= b a) (<= (+ a k) (+ b n)))
           (equal (r a k (!r b n (r c n m) st)) (r (+ c (+ a (- b))) k m))))

;;; Equality of states: one part agrees, and so does the rest

(defthm states-by-counter
  (implies (states s1 s2) (equal (equal s1 s2) (if (equal (i s1) (i s2)) (equal (!i 0 s1) (!i 0 s2)) nil))))
(defthm states-by-status
  (implies (states s1 s2) (equal (equal s1 s2) (if (equal (s s1) (s s2)) (equal (!s 0 s1) (!s 0 s2)) nil))))
(defthm states-by-bytes
  (implies (and (states s1 s2) (integers a n))
           (equal (equal s1 s2) (if (equal (r a n s1) (r a n s2)) (equal (!r a n 0 s1) (!r a n 0 s2)) nil))))

;;; Integers and accesses of no fixed width: operators that others express

(defthm shift-as-product
  (implies (integers x n) (equal (ash x n) (if (<= 0 n) (* x (ash 1 n)) (floor x (ash 1 (- n)))))))
(defthm power-as-shift
  (implies (and (integers b n k) (<= 0 n) (<= 0 k) (equal b (ash 1 k))) (equal (expt b n) (ash 1 (* k n)))))
(defthm logext-as-fields
  (implies (integers n x)
           (equal (logext n x)
                  (let ((k (max 0 (+ -1 n))))
                    (+ (mod x (ash 1 k)) (if (equal (mod (ash x (- k)) 2) 1) (- (ash 1 k)) 0))))))
(defthm unsigned-byte-p-as-range
  (implies (integers n x) (equal (unsigned-byte-p n x) (and (<= 0 n) (<= 0 x) (< x (ash 1 n))))))
(defthm counter-past-write (implies (and (integers a n v) (states st)) (equal (i (!r a n v st)) (i st))))
(defthm counter-past-status (implies (and (statuses v) (states st)) (equal (i (!s v st)) (i st))))
(defthm status-past-write (implies (and (integers a n v) (states st)) (equal (s (!r a n v st)) (s st))))
(defthm status-past-counter (implies (and (integers v) (states st)) (equal (s (!i v st)) (s st))))
(defthm write-covers-write
  (implies (and (integers a n v b k w) (states st) (<= a b) (<= (+ b k) (+ a n)))
           (equal (!r a n v (!r b k w st)) (!r a n v st))))
(defthm states-by-parts
  (implies (and (states s1 s2) (integers a n))
           (equal (equal s1 s2)
                  (and (equal (i s1) (i s2)) (equal (s s1) (s s2)) (equal (r a n s1) (r a n s2))
                       (equal (!r a n 0 (!s 0 (!i 0 s1))) (!r a n 0 (!s 0 (!i 0 s2))))))))

; A bit at any position. There is none where s is positive.
(defthm any-bit-of-lognot
  (implies (integers x s)
           (equal (within-mask 1 (ash (lognot x) s)) (and (<= s 0) (not (within-mask 1 (ash x s)))))))
(defthm any-bit-of-ash
  (implies (integers x u s)
           (equal (within-mask 1 (ash (ash x u) s)) (and (<= s 0) (within-mask 1 (ash x (+ s u)))))))
(defthm bit-by-complement
  (implies (integers x s)
           (equal (within-mask 1 (ash x s)) (and (<= s 0) (not (within-mask 1 (ash (+ -1 (- x)) s)))))))
(defthm bit-by-halving
  (implies (integers x s)
           (equal (within-mask 1 (ash x s))
                  (if (< s 0) (within-mask 1 (ash (ash x -1) (+ 1 s))) (and (<= s 0) (within-mask 1 x))))))
(defthm bit-of-mask
  (implies (and (integers x n s) (equal x (+ -1 (ash 1 n))))
           (equal (within-mask 1 (ash x s)) (and (<= s 0) (or (< n 0) (< (- s) n))))))
(defthm bit-of-multiple
  (implies (and (integers p x n s) (equal p (ash 1 n)))
           (equal (within-mask 1 (ash (* p x) s)) (and (<= 0 n) (within-mask 1 (ash x (+ s n))) (<= s 0)))))
(defthm bit-of-remainder
  (implies (and (integers p x n s) (equal p (ash 1 n)))
           (equal (within-mask 1 (ash (mod x p) s)) (and (or (< n 0) (< (- s) n)) (within-mask 1 (ash x s))))))
(defthm bit-of-quotient
  (implies (and (integers p x n s) (equal p (ash 1 n)))
           (equal (within-mask 1 (ash (floor x p) s)) (and (<= 0 n) (<= s 0) (within-mask 1 (ash x (+ s (- n))))))))
(defthm bit-of-written
  (implies (and (integers a n b k v s) (states st))
           (equal (within-mask 1 (ash (r a n (!r b k v st)) s))
                  (let ((u (+ s (* 8 (+ b (- a))))))
                    (if (and (<= u 0) (< (- u) (* 8 k)))
                        (and (<= s 0) (< (- s) (* 8 n)) (within-mask 1 (ash v u)))
                      (within-mask 1 (ash (r a n st) s)))))))

; Propositions that are added where a model breaks them. (logand d (- d)) is the lowest set bit of d.
(defthm bit-lies-in-integer (implies (integers x s) (or (<= s 0) (not (within-mask 1 (ash x s))))))
(defthm bit-lies-in-read
  (implies (and (integers a n s) (states st))
           (or (not (within-mask 1 (ash (r a n st) s))) (and (<= s 0) (< (- s) (* 8 n))))))
(defthm equals-share-bits
  (implies (integers x y s u)
           (or (not (equal x y)) (not (equal s u)) (equal (within-mask 1 (ash x s)) (within-mask 1 (ash y u))))))
(defthm reads-share-bits
  (implies (and (integers a n b k s u) (states st))
           (or (not (equal (+ s (* 8 b)) (+ u (* 8 a)))) (< 0 s) (< 0 u) (<= (* 8 n) (- s)) (<= (* 8 k) (- u))
               (equal (within-mask 1 (ash (r a n st) s)) (within-mask 1 (ash (r b k st) u))))))
(defthm lowest-differing-bit
  (implies (integers x y)
           (let* ((d (logxor x y)) (s (- 1 (integer-length (logand d (- d))))))
             (or (equal x y) (not (equal (within-mask 1 (ash x s)) (within-mask 1 (ash y s))))))))
(defthm bit-below-carries
  (implies (integers x y s)
           (let* ((d (logand x y)) (u (- 1 (integer-length (logand d (- d))))))
             (or (and (< s u) (within-mask 1 (ash x u)) (within-mask 1 (ash y u)))
                 (equal (within-mask 1 (ash (+ x y) s))
                        (not (equal (within-mask 1 (ash x s)) (within-mask 1 (ash y s)))))))))
(defthm width-by-shift
  (implies (integers x n)
           (or (< n 0)
               (if (< x 0)
                   (equal (equal (ash x (- n)) -1) (<= (- (ash 1 n)) x))
                 (equal (equal (ash x (- n)) 0) (< x (ash 1 n)))))))
(defthm bitwise-operators-relate
  (implies (integers x y)
           (and (equal (logior x y) (+ x y (- (logand x y))))
                (equal (logxor x y) (+ x y (* -2 (logand x y))))
                (if (< x 0)
                    (and (<= (logand x y) y) (< (logior x y) 0) (if (< y 0) (<= (logand x y) x) (<= 0 (logand x y))))
                  (and (<= 0 (logand x y)) (<= (logand x y) x) (if (< y 0) (< (logior x y) 0) (<= (logand x y) y)))))))
(defthm lognot-is-pinned (implies (integers x) (and (<= (+ x (lognot x)) -1) (<= -1 (+ x (lognot x))))))
(defthm shift-keeps-sign (implies (integers x n) (if (< x 0) (< (ash x n) 0) (<= 0 (ash x n)))))
(defthm remainder-is-bounded
  (implies (integers x y) (or (<= y 0) (and (<= 0 (mod x y)) (< (mod x y) y)))))
(defthm read-is-bounded
  (implies (and (integers a n) (states st))
           (and (<= 0 (r a n st)) (if (< n 0) (<= (r a n st) 0) (< (r a n st) (ash 1 (* 8 n)))))))
(defthm length-is-pinned
  (implies (integers x)
           (let ((n (integer-length x)))
             (and (<= 0 n) (<= (- (ash 1 n)) x) (< x (ash 1 n))
                  (or (<= n 0) (< x (- (ash 1 (+ -1 n)))) (<= (ash 1 (+ -1 n)) x))))))
(defthm power-is-bounded
  (implies (integers n) (if (< n 0) (equal (ash 1 n) 0) (if (< 0 n) (< n (ash 1 n)) (equal (ash 1 n) 1)))))
(defthm powers-compare
  (implies (integers m n)
           (if (< m n)
               (<= (* 2 (ash 1 m)) (ash 1 n))
             (if (< n m) (<= (* 2 (ash 1 n)) (ash 1 m)) (equal (ash 1 m) (ash 1 n))))))
(defthm power-splits
  (implies (integers m n) (or (< m 0) (< n m) (equal (ash 1 n) (* (ash 1 m) (ash 1 (+ n (- m))))))))
(defthm product-is-bounded
  (implies (integers x y)
           (cond ((< 0 x) (cond ((< 0 y) (< (+ x y -2) (* x y))) ((< y 0) (< (* x y) (+ y (- x) 2))) (t (equal (* x y) 0))))
                 ((< x 0) (cond ((< 0 y) (< (* x y) (+ x (- y) 2))) ((< y 0) (< (- (+ x y 2)) (* x y))) (t (equal (* x y) 0))))
                 (t (equal (* x y) 0)))))
(defthm product-by-unit
  (implies (integers x y)
           (cond ((equal x 1) (equal (* x y) y))
                 ((equal x -1) (equal (* x y) (- y)))
                 ((equal y 1) (equal (* x y) x))
                 (t (or (not (equal y -1)) (equal (* x y) (- x)))))))
(defthm product-by-zero (implies (integers x y) (or (not (equal x 0)) (equal (* x y) 0))))

;;; Paths part and join

(defthm run-none
  (implies (and (machines f) (integers n b) (states st) (at-most n b) (<= b 0)) (equal (run f n st) st)))
(defthm run-next
  (implies (and (machines f) (integers n) (states s1 s2) (equal (run f 1 s1) s2) (< 0 n))
           (equal (run f n s1) (run f (+ -1 n) s2))))
(defthm run-some
  (implies (and (machines f) (integers n k a) (states s1 s2)
                (equal (run f k s1) s2) (at-least n a) (<= 0 k) (<= k a))
           (equal (run f n s1) (run f (+ (- k) n) s2))))
(defthm run-halted
  (implies (and (machines f) (integers n) (states st) (equal (run f 1 st) st)) (equal (run f n st) st)))
(defthm run-of-if
  (implies (and (machines f) (integers n) (booleans p) (states s1 s2))
           (equal (run f n (if p s1 s2)) (if p (run f n s1) (run f n s2)))))
(defthm runs-join
  (implies (and (machines f) (integers n k) (booleans p) (states s1 s2))
           (equal (if p (run f n s1) (run f k s2)) (run f (if p n k) (if p s1 s2)))))
(defthm counter-parts
  (implies (and (booleans p) (integers v w) (states st)) (equal (!i (if p v w) st) (if p (!i v st) (!i w st)))))
(defthm counters-join
  (implies (and (booleans p) (integers v w) (states s1 s2))
           (equal (if p (!i v s1) (!i w s2)) (!i (if p v w) (if p s1 s2)))))
(defthm statuses-join
  (implies (and (booleans p) (statuses v w) (states s1 s2))
           (equal (if p (!s v s1) (!s w s2)) (!s (if p v w) (if p s1 s2)))))
(defthm first-write-joins
  (implies (and (booleans p) (integers a n v) (states s1 s2))
           (equal (if p (!r a n v s1) s2) (!r a n (if p v (r a n s2)) (if p s1 s2)))))
(defthm second-write-joins
  (implies (and (booleans p) (integers a n v) (states s1 s2))
           (equal (if p s1 (!r a n v s2)) (!r a n (if p (r a n s1) v) (if p s1 s2)))))

;;; Bit-blasting. (within-mask 1 (ash x s)) says that bit -s of x is set.

(defthm bit-of-logand
  (implies (integers x y s)
           (equal (within-mask 1 (ash (logand x y) s))
                  (if (within-mask 1 (ash x s)) (within-mask 1 (ash y s)) nil))))
(defthm bit-of-logior
  (implies (integers x y s)
           (equal (within-mask 1 (ash (logior x y) s))
                  (if (within-mask 1 (ash x s)) t (within-mask 1 (ash y s))))))
(defthm bit-of-logxor
  (implies (integers x y s)
           (equal (within-mask 1 (ash (logxor x y) s))
                  (not (equal (within-mask 1 (ash x s)) (within-mask 1 (ash y s)))))))
(defthm bit-of-lognot
  (implies (and (integers x s) (<= s 0))
           (equal (within-mask 1 (ash (lognot x) s)) (not (within-mask 1 (ash x s))))))
(defthm bit-of-if
  (implies (and (booleans p) (integers x y s))
           (equal (within-mask 1 (ash (if p x y) s)) (if p (within-mask 1 (ash x s)) (within-mask 1 (ash y s))))))
(defthm bit-of-ash
  (implies (and (integers x u s) (<= s 0))
           (equal (within-mask 1 (ash (ash x u) s)) (if (< 0 (+ s u)) nil (within-mask 1 (ash x (+ s u)))))))
(defthm bit-of-mod
  (implies (and (integers x k s) (< 0 k) (equal k (ash 1 (- (integer-length k) 1))))
           (equal (within-mask 1 (ash (mod x k) s)) (if (< (ash 1 (- s)) k) (within-mask 1 (ash x s)) nil))))
(defthm bit-of-logext
  (implies (and (integers n x s) (< 0 n))
           (equal (within-mask 1 (ash (logext n x) s)) (within-mask 1 (ash x (max s (- 1 n)))))))
(defthm bit-of-read
  (implies (and (integers a n s b) (states st) (<= s 0) (< (ash (- s) -3) n) (equal (+ (ash (- s) -3) a) b))
           (equal (within-mask 1 (ash (r a n st) s)) (within-mask 1 (ash (r b 1 st) (- (mod (- s) 8)))))))
(defthm bit-outside-mask
  (implies (and (integers x s m) (within-mask x m) (not (within-mask 1 (ash m s))))
           (equal (within-mask 1 (ash x s)) nil)))
(defthm bit-of-sign
  (implies (and (integers x s a b n) (at-least x a) (at-most x b)
                (<= 0 n) (<= s (- n)) (<= (ash -1 n) a) (< b (ash 1 n)))
           (equal (within-mask 1 (ash x s)) (within-mask 1 (ash x (- n))))))

; The bits of (logxor (logxor x y) (+ x y)) are the carries of the sum.
(defthm bit-of-sum
  (implies (integers x y s)
           (equal (within-mask 1 (ash (+ x y) s))
                  (equal (equal (within-mask 1 (ash x s)) (within-mask 1 (ash y s)))
                         (within-mask 1 (ash (logxor (logxor x y) (+ x y)) s))))))
(defthm bit-of-fields
  (implies (and (integers x y s m n) (within-mask x m) (within-mask y n) (equal (logand m n) 0))
           (equal (within-mask 1 (ash (+ x y) s))
                  (if (within-mask 1 (ash m s))
                      (within-mask 1 (ash x s))
                    (if (within-mask 1 (ash n s)) (within-mask 1 (ash y s)) nil)))))
(defthm bit-of-carries
  (implies (integers x y s)
           (equal (within-mask 1 (ash (logxor (logxor x y) (+ x y)) s))
                  (let ((p (within-mask 1 (ash x (+ s 1))))
                        (q (within-mask 1 (ash y (+ s 1))))
                        (carry (within-mask 1 (ash (logxor (logxor x y) (+ x y)) (+ s 1)))))
                    (if (< s 0) (if (if p q nil) t (if (equal p q) nil carry)) nil)))))
(defthm less-as-bit
  (implies (and (integers x y a b n) (at-least (+ x (- y)) a) (at-most (+ x (- y)) b)
                (<= 0 n) (<= (ash -1 n) a) (< b (ash 1 n)))
           (equal (< x y) (within-mask 1 (ash (+ x (- y)) (- n))))))
(defthm equal-as-bits
  (implies (and (integers x y a b n) (at-least (+ x (- y)) a) (at-most (+ x (- y)) b)
                (<= 0 n) (< (ash -1 n) a) (< b (ash 1 n)))
           (equal (equal x y) (equal (loghead n (logxor x y)) 0))))
(defthm low-bits-agree
  (implies (integers n x y)
           (equal (equal (loghead n (logxor x y)) 0)
                  (if (< 0 n)
                      (if (equal (loghead (- n 1) (logxor x y)) 0)
                          (equal (within-mask 1 (ash x (- 1 n))) (within-mask 1 (ash y (- 1 n))))
                        nil)
                    t))))

; The other operators, by those above.
(defthm less-equal-as-less (implies (integers x y) (equal (<= x y) (not (< y x)))))
(defthm negation-as-lognot (implies (integers x) (equal (- x) (lognot (+ -1 x)))))
(defthm difference-as-lognot (implies (integers x y) (equal (+ x (- y)) (lognot (+ (lognot x) y)))))
(defthm reverse-difference-as-lognot (implies (integers x y) (equal (+ (- y) x) (lognot (+ (lognot x) y)))))
(defthm multiple-as-shifts
  (implies (and (integers c x) (< 0 c))
           (equal (* c x)
                  (let* ((n (- (integer-length c) 1)) (lower (- c (ash 1 n))))
                    (if (equal lower 0) (ash x n) (+ (* lower x) (ash x n)))))))
(defthm negative-multiple (implies (integers c x) (equal (* c x) (- (* (- c) x)))))
(defthm product-by-low-bit
  (implies (integers x y) (equal (* x y) (+ (if (within-mask 1 (ash y 0)) x 0) (ash (* x (ash y -1)) 1)))))
(defthm shift-count-as-bits
  (implies (and (integers x y a b) (at-least y a) (at-most y b))
           (equal (ash x y)
                  (let ((c (min a 0))) (ash (ash x (loghead (integer-length (- b c)) (+ (- c) y))) c)))))
(defthm shift-by-high-bit
  (implies (integers x n y)
           (equal (ash x (loghead n y))
                  (if (< 0 n)
                      (ash (if (within-mask 1 (ash y (- 1 n))) (ash x (ash 1 (- n 1))) x) (loghead (- n 1) y))
                    x))))
(defthm index-as-bits
  (implies (and (tables table) (integers i k a b) (at-least i a) (at-most i b))
           (equal (lookup table i k)
                  (let ((c (min a 0))) (lookup table (+ c (loghead (integer-length (- b c)) (+ (- c) i))) k)))))
(defthm lookup-by-high-bit
  (implies (and (tables table) (integers c n i k))
           (equal (lookup table (+ c (loghead n i)) k)
                  (if (< 0 n)
                      (if (within-mask 1 (ash i (- 1 n)))
                          (lookup table (+ (+ c (ash 1 (- n 1))) (loghead (- n 1) i)) k)
                        (lookup table (+ c (loghead (- n 1) i)) k))
                    (lookup table c k)))))
(defthm truncate-by-signs
  (implies (integers x y)
           (equal (truncate x y)
                  (if (equal (< x 0) (< y 0)) (floor (abs x) (abs y)) (- (floor (abs x) (abs y)))))))
(defthm rem-by-sign
  (implies (integers x y) (equal (rem x y) (if (< x 0) (- (mod (abs x) (abs y))) (mod (abs x) (abs y))))))
(defthm quotient-is-pinned
  (implies (integers x y)
           (let ((left (+ x (- (* y (floor x y))))))
             (if (< 0 y)
                 (if (< left 0) nil (< left y))
               (if (< y 0) (if (< 0 left) nil (< y left)) (equal (floor x y) 0))))))

; Sweeping compares sums by their residues.
(defthm equal-by-residue
  (implies (and (integers x y k a b) (equal (mod (+ x (- y)) k) 0)
                (at-least (+ x (- y)) a) (at-most (+ x (- y)) b) (< (- k) a) (< b k))
           (equal x y)))
(defthm less-as-shift
  (implies (and (integers x y a b n) (at-least (+ x (- y)) a) (at-most (+ x (- y)) b)
                (<= 0 n) (<= (ash -1 n) a) (< b (ash 1 n)))
           (equal (if (< x y) 1 0) (- (ash (+ x (- y)) (- n))))))

; Gates in normal form: (if p q nil), (equal p q) and (if p q v), under at most one NOT.
(defthm first-branch-true (implies (booleans p q) (equal (if p t q) (not (if (not p) (not q) nil)))))
(defthm second-branch-true (implies (booleans p q) (equal (if p q t) (not (if p (not q) nil)))))
(defthm first-branch-false (implies (booleans p q) (equal (if p nil q) (if (not p) q nil))))
(defthm branches-negated (implies (booleans p q v) (equal (if p (not q) v) (not (if p q (not v))))))
(defthm branches-opposite (implies (booleans p q) (equal (if p q (not q)) (equal p q))))
(defthm and-commutes (implies (booleans p q) (equal (if p q nil) (if q p nil))))
(defthm and-same (implies (booleans p) (equal (if p p nil) p)))
(defthm and-opposite (implies (booleans p) (equal (if p (not p) nil) nil)))
(defthm equal-to-true (implies (booleans p) (equal (equal t p) p)))
(defthm equal-to-false (implies (booleans p) (equal (equal nil p) (not p))))
(defthm negation-equal (implies (booleans p q) (equal (equal (not p) q) (not (equal p q)))))
(defthm equal-negation (implies (booleans p q) (equal (equal p (not q)) (not (equal p q)))))

; The clauses of a gate g, for the kernel's Resolve step.
(defthm and-clause-1 (implies (and (booleans g p q) (equal g (if p q nil))) (if (not g) t p)))
(defthm and-clause-2 (implies (and (booleans g p q) (equal g (if p q nil))) (if (not g) t q)))
(defthm and-clause-3 (implies (and (booleans g p q) (equal g (if p q nil))) (if g t (if (not p) t (not q)))))
(defthm iff-clause-1 (implies (and (booleans g p q) (equal g (equal p q))) (if (not g) t (if (not p) t q))))
(defthm iff-clause-2 (implies (and (booleans g p q) (equal g (equal p q))) (if (not g) t (if p t (not q)))))
(defthm iff-clause-3 (implies (and (booleans g p q) (equal g (equal p q))) (if g t (if (not p) t (not q)))))
(defthm iff-clause-4 (implies (and (booleans g p q) (equal g (equal p q))) (if g t (if p t q))))
(defthm if-clause-1 (implies (and (booleans g p q v) (equal g (if p q v))) (if (not g) t (if (not p) t q))))
(defthm if-clause-2 (implies (and (booleans g p q v) (equal g (if p q v))) (if (not g) t (if p t v))))
(defthm if-clause-3 (implies (and (booleans g p q v) (equal g (if p q v))) (if g t (if (not p) t (not q)))))
(defthm if-clause-4 (implies (and (booleans g p q v) (equal g (if p q v))) (if g t (if p t (not v)))))
(defthm empty-clause (implies (and (booleans p) (equal (if p t nil) (if p t t))) (equal p t)))
