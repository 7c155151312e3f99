; Seeded faults, each with a program in which it gives a false result.
;
; (in-code NAME FORM ...)                  `seeded!` marks the place.
; (miswritten NAME RULE FORMULA FORM ...)  The simplifier's copy of RULE reads FORMULA.
; (hasty NAME RULE FORMULA FORM ...)       It also tries that copy first, on every term.

;;; Overlaps

(in-code one-byte-overlap-missed
  (assume (<= k 4)) (simplify (r k 4 (!r 7 1 v st))))
(hasty last-byte-of-write-missed read-of-write
  (implies (and (integers a n b k v) (states st) (equal (+ (+ b k) (- a)) 1))
           (equal (r a n (!r b k v st)) (r a n st)))
  (simplify (r 3 2 (!r 0 4 v st))))
(hasty first-byte-of-write-missed read-of-write
  (implies (and (integers a n b k v) (states st) (equal (+ (+ a n) (- b)) 1))
           (equal (r a n (!r b k v st)) (r a n st)))
  (simplify (r 1 4 (!r 4 4 v st))))
(hasty pointers-never-alias disjoint-below
  (implies (integers a n b k) (equal (disjoint a n b k) t))
  (simplify (r p 8 (!r q 8 2 (!r p 8 1 st)))))
(miswritten stride-ignores-size disjoint-by-stride
  (implies (and (integers a n b k r c x) (equal (+ a (- b)) (+ r (* c x))) (< 0 r)) (disjoint a n b k))
  (simplify (r (+ 2 (* 8 j)) 2 (!r (* 8 k) 4 v st))))
(hasty write-inside-write-lost read-of-write
  (implies (and (integers a n b k v c m w) (states st) (< c b) (< (+ b k) (+ c m)))
           (equal (r a n (!r b k v (!r c m w st))) (r a n (!r c m w st))))
  (simplify (r 102 4 (!r 103 2 43707 (!r 100 8 w st)))))

;;; Bytes and their order

(in-code value-cut-one-bit-short (simplify (r 0 2 (!r 0 2 v st))))
(miswritten slice-from-wrong-end read-within-write
  (implies (and (integers a n b k v d) (states st) (equal (+ a (- b)) d) (<= 0 d))
           (equal (r a n (!r b k v st)) (mod (ash v (* -8 (- k (+ d n)))) (ash 1 (* 8 n)))))
  (simplify (r 0 1 (!r 0 4 v st))))
(miswritten halves-joined-big-endian read-splits
  (implies (and (integers a n k) (states st) (<= 0 k) (<= k n))
           (equal (r a n st) (+ (ash (r a k st) (* 8 (- n k))) (r (+ k a) (- n k) st))))
  (simplify (r 2 4 (!r 0 4 v st))))
(miswritten big-read-is-little read-big-splits
  (implies (and (integers a n k) (states st) (<= 0 k) (<= k n)) (equal (r-be a n st) (r a n st)))
  (simplify (r-be 0 2 (!r 0 2 v st))))
(miswritten big-write-is-little write-big-splits
  (implies (and (integers a n v k) (states st) (<= 0 k) (<= k n)) (equal (!r-be a n v st) (!r a n v st)))
  (simplify (r 0 1 (!r-be 0 2 v st))))

;;; Writes and states

(hasty partly-shadowed-write-deleted write-under-counter
  (implies (and (integers a n v b k w d) (states st) (equal (+ b (- a)) d) (<= 0 d) (< d n))
           (equal (!r a n v (!r b k w st)) (!r a n v st)))
  (simplify (!r 0 4 v (!r 2 4 w st))))
(miswritten write-back-always-dropped write-unchanged
  (implies (and (integers a n v) (states st)) (equal (!r a n v st) st))
  (simplify (!r 0 4 (r 0 4 st) (!r 1 1 v st))))
(miswritten older-status-kept status-set-twice
  (implies (and (statuses v w) (states st)) (equal (!s v (!s w st)) (!s w st)))
  (simplify (!s :halt (!s nil st))))

;;; Contexts

(in-code side-conditions-dropped
  (assume (< (r 16 4 st) 16)) (simplify (r (* 8 (r 16 4 st)) 8 (!r 128 4 v st))))
(in-code memo-outlives-branch
  (assume (<= 0 x)) (simplify (if (< x 256) (mod x 256) (+ 1 (mod x 256)))))
(in-code interval-outlives-branch
  (assume (<= 0 x)) (simplify (if (< x 256) (mod x 256) y)) (bound x))

;;; Intervals and comparisons

(in-code less-taken-for-at-most (assume (<= x 5)) (simplify (< x 5)))
(in-code negative-factor-keeps-ends (bound (- (r 0 1 st) (r 1 1 st))))
(in-code sum-never-carries (simplify (logand 256 (+ (r 0 1 st) (r 1 1 st)))))
(miswritten xor-at-most-larger-operand signed-logxor-at-most
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d))
           (at-most (logxor x y) (max b d)))
  (assume (<= 0 x)) (assume (<= x 10)) (assume (<= 0 y)) (assume (<= y 10)) (simplify (< 10 (logxor x y))))
(miswritten mod-has-sign-of-dividend mod-at-most
  (implies (and (integers x y b d) (at-most x b)) (at-most (mod x y) (max b 0)))
  (assume (<= x 0)) (assume (< 0 y)) (bound (mod x y)))
(miswritten product-ignores-signs product-at-least
  (implies (and (integers x y a b c d) (at-least x a) (at-most x b) (at-least y c) (at-most y d))
           (at-least (* x y) (* a c)))
  (bound (* (logext 2 x) (logext 2 y))))

;;; MOD, shifts and masks

(miswritten mod-dropped-wrongly mod-below-divisor
  (implies (and (integers x k) (<= 0 x) (< 0 k)) (equal (mod x k) x))
  (assume (<= 3 x)) (assume (<= x 5)) (assume (<= 1 y)) (assume (<= y 2)) (simplify (mod x y)))
(hasty address-never-wraps mod-small
  (implies (and (integers x a) (at-least x a) (<= 0 a)) (equal (mod x 18446744073709551616) x))
  (assume (unsigned-byte-p 64 a)) (simplify (r 0 1 (!r (mod (+ a 1) 18446744073709551616) 1 7 st))))
(miswritten mod-by-zero-is-zero mod-by-zero
  (implies (integers x) (equal (mod x 0) 0))
  (simplify (mod (mod x 0) 256)))
(miswritten mask-keeps-a-field-too-many mod-cut
  (implies (and (integers x k r c h) (equal x (+ r (* c h)))) (equal (mod x k) (+ r (* c h))))
  (simplify (logand 4095 (+ (* 256 (r 4 1 st)) (r 0 1 st)))))
(hasty slice-moves-into-product logand-apart
  (implies (and (integers c x s) (< s 0)) (equal (ash (* c x) s) (* c (ash x s))))
  (simplify (mod (ash (* x 3) -8) 256)))
(hasty shifts-always-add logand-apart
  (implies (and (integers x s u) (< s 0) (< 0 u)) (equal (ash (ash x s) u) (ash x (+ s u))))
  (simplify (ash (ash x -1) 1)))
(miswritten shift-loses-sign ash-of-logext
  (implies (and (integers n x s) (<= s 0)) (equal (ash (logext n x) s) (ash (mod x (ash 1 n)) s)))
  (simplify (ash (logext 64 x) -8)))
(in-code literal-held-in-a-word (simplify (mod 123456789012345678901 1000)))
