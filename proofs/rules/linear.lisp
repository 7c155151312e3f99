; The rules that make signs, bitwise operators and reads at an index into linear terms and choices.

(in-package "ACL2")

(include-book "states")

(prove-rules (logior-as-sum logxor-as-sum logand-is-bounded) :use bitwise-order)

(local (defthm double-power
  (implies (posp n) (equal (ash 1 n) (* 2 (ash 1 (- n 1)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable bitops::ash-is-expt-*-x) :expand (expt 2 n)))))

(prove-rule logext-as-remainder
  :in-theory (disable ash logext)
  :use (logext-wraps logext-bounds double-power
        (:instance floor-is (x (+ (ash 1 (- n 1)) x)) (y (ash 1 n)) (k (- (wraps n x))))
        (:instance mod-is-remainder (x (+ (ash 1 (- n 1)) x)) (y (ash 1 n)))))

(local (defthm read-beside-write
  (implies (and (integers a n b k v) (states st) (disjoint a n b k)) (equal (r a n (!r b k v st)) (r a n st)))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule read-of-element
  :use (rule.read-of-write (:instance read-beside-write (k n))
        (:instance product-is-monotone (c n) (x 1) (y x)) (:instance product-is-monotone (c n) (y -1))))

(local (defthm byte-within-write
  (implies (and (integers a b k v) (states st) (<= b a) (< a (+ b k)))
           (equal (r a 1 (!r b k v st)) (loghead 8 (ash v (* -8 (+ a (- b)))))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule byte-of-write
  :in-theory (set-difference-theories (union-theories '(disjoint loghead acl2::expt2 imod) (theory 'ground-zero)) '(ash mod))
  :use (byte-within-write (:instance read-beside-write (n 1))))
