; Integer operations as they are run: core/src/int.rs. Each is proved equal to ACL2's own.

(in-package "ACL2")

(include-book "../definitions")
(local (include-book "centaur/bitops/ihsext-basics" :dir :system))

(defconst *max-bits* (ash 1 20))

(defun-total int.within-limit (x)
  (or (not (integerp x)) (<= (integer-length x) *max-bits*)))

; GCL, under Debian's ACL2, traps or gives a wrong quotient when it divides -2^63 by a machine integer.
(defund int.scale (x) (if (eql x (- (ash 1 63))) 2 1))
(defund int.floor (x y) (floor (* (int.scale x) x) (* (int.scale x) y)))
(defund int.truncate (x y) (truncate (* (int.scale x) x) (* (int.scale x) y)))

(encapsulate ()
  (local (include-book "arithmetic/top" :dir :system))
  (local (defthm scale-cancels
    (equal (* (* (int.scale z) x) (/ (* (int.scale z) y))) (* x (/ y)))
    :hints (("Goal" :in-theory (enable int.scale)))))
  (defthm scaling-changes-nothing
    (and (equal (int.floor x y) (floor x y))
         (equal (int.truncate x y) (truncate x y)))
    :hints (("Goal" :in-theory '(int.floor int.truncate floor truncate scale-cancels)))))

; These never build 2^SIZE for a value that is narrower.
(defund int.fits (size x) (and (<= 0 x) (<= (integer-length x) size)))
(defund int.loghead (size x) (if (int.fits size x) x (loghead size x)))
(defund int.logtail (size x) (if (posp size) (ash x (- size)) x))
(defund int.sign-extend (size x) (if (< (integer-length x) size) x (logext size x)))

(local (defthm unsigned-byte-p-by-length
  (implies (integers size x)
           (equal (unsigned-byte-p size x) (and (<= 0 x) (<= (integer-length x) size))))
  :hints (("Goal" :induct (loghead size x)
           :in-theory (e/d* (bitops::ihsext-inductions bitops::ihsext-recursive-redefs) (unsigned-byte-p))))))

(local (defthm logext-of-narrow
  (implies (and (integers size x) (< (integer-length x) size)) (equal (logext size x) x))
  :hints (("Goal" :induct (logext size x)
           :in-theory (e/d* (bitops::ihsext-inductions bitops::ihsext-recursive-redefs)
                            (unsigned-byte-p signed-byte-p unsigned-byte-p-by-length))))))

(local (defthm double-negation (equal (- (- x)) (fix x))))

(local (defthm logtail-of-nothing
  (implies (and (integerp x) (not (posp size))) (equal (logtail size x) x))
  :hints (("Goal" :expand (logtail size x) :in-theory (enable bitops::logtail**)))))

(defthm short-cuts-change-nothing
  (implies (integers size x)
           (and (equal (int.fits size x) (unsigned-byte-p size x))
                (equal (int.loghead size x) (loghead size x))
                (equal (int.logtail size x) (logtail size x))
                (equal (int.sign-extend size x) (logext size x))))
  :hints (("Goal" :in-theory (e/d (int.fits int.loghead int.logtail int.sign-extend) (unsigned-byte-p)))))
