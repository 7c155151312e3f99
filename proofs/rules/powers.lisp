; Shifts and powers, in terms of products and quotients.

(in-package "ACL2")

(include-book "../definitions")
(local (include-book "arithmetic-5/top" :dir :system))

(defthm power-is-positive
  (implies (natp n) (< 0 (ash 1 n)))
  :rule-classes (:linear :type-prescription))

(defthm shift-is-product
  (implies (and (integerp x) (natp n)) (equal (ash x n) (* (ash 1 n) x)))
  :rule-classes nil)

(defthm power-of-sum
  (implies (and (natp m) (natp n)) (equal (ash 1 (+ m n)) (* (ash 1 m) (ash 1 n))))
  :rule-classes nil)

(defthm shift-below
  (implies (and (integerp x) (integerp k) (natp n)) (equal (< (ash x (- n)) k) (< x (ash k n))))
  :rule-classes nil
  :hints (("Goal" :nonlinearp t)))

(defthm mod-is-loghead
  (implies (and (integerp x) (natp n)) (equal (mod x (ash 1 n)) (loghead n x))))

(defthm floor-is-logtail
  (implies (and (integerp x) (natp n)) (equal (floor x (ash 1 n)) (logtail n x))))

(defthmd power-of-two
  (implies (natp n) (equal (expt 2 n) (ash 1 n))))

(defthmd logapp-is-sum
  (implies (and (natp n) (integerp y)) (equal (logapp n x y) (+ (loghead n x) (ash y n)))))
