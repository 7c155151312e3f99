; The exact range of LOGAND on two intervals, by induction on the bits of all six numbers.

(in-package "ACL2")

(include-book "bits")

; Every bit up to the highest bit of V.
(local (defund up-to (v) (lognot (ash -1 (integer-length v)))))

(local (defthm halves-of-up-to
  (implies (natp v)
           (and (equal (logcar (up-to v)) (if (equal v 0) 0 1))
                (equal (logcdr (up-to v)) (up-to (logcdr v)))))
  :hints (("Goal" :in-theory (enable up-to)
           :expand ((:with bitops::integer-length** (integer-length v))
                    (:with bitops::ash** (ash -1 (+ 1 (integer-length (logcdr v))))))))))

(local (defthm natp-of-up-to
  (natp (up-to v))
  :rule-classes :type-prescription
  :hints (("Goal" :in-theory (enable up-to)))))

(local (defun by-count (k x y a b c d)
  (if (zp k)
      (list x y a b c d)
    (by-count (- k 1) (logcdr x) (logcdr y) (logcdr a) (logcdr b) (logcdr c) (logcdr d)))))

(local (defund within (x y a b c d)
  (and (integers x y a b c d) (<= a x) (<= x b) (<= c y) (<= y d) (<= 0 (logxor a b)) (<= 0 (logxor c d)))))

; The bits in which an interval's numbers may differ are those up to the highest of this.
(local (defund window (a b c d) (logior (logxor a b) (logxor c d))))

(local (defthm within-by-halves
  (implies (within x y a b c d)
           (within (logcdr x) (logcdr y) (logcdr a) (logcdr b) (logcdr c) (logcdr d)))
  :hints (("Goal" :in-theory (e/d (within bitops::logxor-<-0) (logcar-logcdr-elim))))))

(local (defthm window-by-halves
  (equal (logcdr (window a b c d)) (window (logcdr a) (logcdr b) (logcdr c) (logcdr d)))
  :hints (("Goal" :in-theory (enable window)))))

(local (defun by-window (x y a b c d)
  (declare (xargs :measure (integer-length (window a b c d))
                  :hints (("Goal" :expand ((:with bitops::integer-length** (integer-length (window a b c d))))))))
  (if (zp (window a b c d))
      (list x y)
    (by-window (logcdr x) (logcdr y) (logcdr a) (logcdr b) (logcdr c) (logcdr d)))))

(local (defthm xor-is-zero
  (implies (integers a b) (equal (equal (logxor a b) 0) (equal a b)))
  :hints (("Goal" :use (:instance bitwise-order (x a) (y b))))))

(local (defthm within-means
  (implies (within x y a b c d)
           (and (integers x y a b c d) (<= a x) (<= x b) (<= c y) (<= y d)
                (natp (logxor a b)) (natp (logxor c d)) (natp (window a b c d))
                (iff (equal (window a b c d) 0) (and (equal a b) (equal c d)))))
  :rule-classes nil
  :hints (("Goal" :in-theory (enable within window)
           :use (:instance bitwise-order (x (logxor a b)) (y (logxor c d)))))))

; Two numbers compare as their halves do, and then as their lowest bits do.
(local (defthm order-by-halves
  (implies (integers u v)
           (iff (< u v)
                (or (< (logcdr u) (logcdr v))
                    (and (equal (logcdr u) (logcdr v)) (< (logcar u) (logcar v))))))
  :rule-classes nil
  :hints (("Goal" :in-theory (disable logcar-logcdr-elim)))))

(local (defthm length-by-halves
  (implies (and (natp s) (natp k) (<= (integer-length s) k))
           (if (equal k 0) (equal s 0) (<= (integer-length (logcdr s)) (- k 1))))
  :rule-classes nil
  :hints (("Goal" :expand ((:with bitops::integer-length** (integer-length s)))))))

(local (defthm halves-of-high-mask
  (implies (posp k) (and (equal (logcar (ash -1 k)) 0) (equal (logcdr (ash -1 k)) (ash -1 (- k 1)))))
  :hints (("Goal" :expand ((:with bitops::ash** (ash -1 k)))))))

(local (in-theory (disable logcar-logcdr-elim)))

;;; The least value

; The bits of the window that neither lower end has.
(local (defund unset (a b c d) (logand (up-to (window a b c d)) (lognot (logior a c)))))

(local (defthm halves-of-unset
  (implies (natp (window a b c d))
           (and (equal (logcdr (unset a b c d)) (unset (logcdr a) (logcdr b) (logcdr c) (logcdr d)))
                (equal (logcar (unset a b c d))
                       (if (equal (window a b c d) 0) 0 (b-not (b-ior (logcar a) (logcar c)))))))
  :hints (("Goal" :in-theory (enable unset)))))

(local (defthm natp-of-unset
  (natp (unset a b c d))
  :rule-classes :type-prescription
  :hints (("Goal" :in-theory (enable unset)))))

(local (defthm nothing-unset
  (implies (and (within x y a b c d) (equal (unset a b c d) 0)) (<= (logior x y) (logior a c)))
  :rule-classes nil
  :hints (("Goal" :induct (by-window x y a b c d))
          ("Subgoal *1/1" :use within-means)
          ("Subgoal *1/2" :in-theory (disable halves-of-unset)
           :use (within-means halves-of-unset (:instance order-by-halves (u (logior a c)) (v (logior x y))))))))

(local (defthm least-value
  (implies (and (within x y a b c d) (natp k) (<= (integer-length (unset a b c d)) k))
           (<= (logand a c (ash -1 k)) (logand x y)))
  :rule-classes nil
  :hints (("Goal" :induct (by-count k x y a b c d))
          ("Subgoal *1/1"
           :use (within-means nothing-unset logand-plus-logior
                 (:instance logand-plus-logior (x a) (y c))
                 (:instance length-by-halves (s (unset a b c d)))))
          ("Subgoal *1/2"
           :use (within-means
                 (:instance length-by-halves (s (unset a b c d)))
                 (:instance order-by-halves (u (logand x y)) (v (logand a c (ash -1 k)))))))))

(local (defthm unset-as-stated
  (equal (lognot (logior a c (ash -1 (integer-length (logior (logxor a b) (logxor c d)))))) (unset a b c d))
  :rule-classes nil
  :hints ((by-bits :in-theory (enable unset up-to window)))))

(prove-rule exact-logand-at-least
  :in-theory (enable within)
  :use (unset-as-stated (:instance least-value (k (integer-length (unset a b c d))))))

;;; The greatest value

; The bits that B could give up, within [a, b], and that D lacks.
(local (defund spare (a b d) (logand b (lognot d) (up-to (logxor a b)))))

(local (defthm halves-of-spare
  (implies (and (integers a b) (natp (logxor a b)))
           (and (equal (logcdr (spare a b d)) (spare (logcdr a) (logcdr b) (logcdr d)))
                (equal (logcar (spare a b d)) (if (equal a b) 0 (b-and (logcar b) (b-not (logcar d)))))))
  :hints (("Goal" :in-theory (enable spare)))))

(local (defthm natp-of-spare
  (natp (spare a b d))
  :rule-classes :type-prescription
  :hints (("Goal" :in-theory (enable spare)))))

(local (defthm nothing-spare
  (implies (and (within x y a b c d) (equal (spare a b d) 0) (equal (spare c d b) 0))
           (or (and (equal x b) (equal y d)) (< (logand x y) (logand b d))))
  :rule-classes nil
  :hints (("Goal" :induct (by-window x y a b c d))
          ("Subgoal *1/1" :use within-means)
          ("Subgoal *1/2" :in-theory (disable halves-of-spare)
           :use (within-means halves-of-spare
                 (:instance halves-of-spare (a c) (b d) (d b))
                 (:instance order-by-halves (u (logand x y)) (v (logand b d))))))))

(local (defthm greatest-value
  (implies (and (within x y a b c d) (natp k)
                (<= (integer-length (spare a b d)) k) (<= (integer-length (spare c d b)) k))
           (let ((most (logand d (logior b (lognot (ash -1 k))))))
             (or (< (logand x y) most) (and (equal y d) (<= (logand x y) most)))))
  :rule-classes nil
  :hints (("Goal" :induct (by-count k x y a b c d))
          ("Subgoal *1/1"
           :use (within-means nothing-spare
                 (:instance length-by-halves (s (spare a b d)))
                 (:instance length-by-halves (s (spare c d b)))))
          ("Subgoal *1/2"
           :use (within-means
                 (:instance length-by-halves (s (spare a b d)))
                 (:instance length-by-halves (s (spare c d b)))
                 (:instance order-by-halves (u (logand x y)) (v (logand d (logior b (lognot (ash -1 k))))))
                 (:instance order-by-halves (v (logand x y)) (u (logand d (logior b (lognot (ash -1 k)))))))))))

(prove-rule exact-logand-at-most
  :in-theory (enable within spare up-to)
  :use ((:instance greatest-value (k (integer-length (spare a b d))))
        (:instance greatest-value (x y) (y x) (a c) (b d) (c a) (d b) (k (integer-length (spare c d b))))))
