; States and tables, seen as rows of bits. In this view every read-over-write question is one of
; linear arithmetic, and two states are equal if they agree at one well-chosen bit.

(in-package "ACL2")

(include-book "definitions")
(local (include-book "centaur/bitops/ihsext-basics" :dir :system))
(local (include-book "centaur/bitops/equal-by-logbitp" :dir :system))
(local (include-book "arithmetic/top-with-meta" :dir :system))
(local (in-theory (e/d (ifix nfix bitops::logbitp-of-logapp-split)
                       (unsigned-byte-p floor mod statusp logbitp logapp))))

;;; Ordered maps

(local (defthm memory-get-below
  (implies (and (memoryp m) (< a (caar m)))
           (equal (memory-get a m) 0))))

(local (defthm memory-get-is-byte
  (implies (memoryp m) (unsigned-byte-p 8 (memory-get a m)))))

(local (defthm memoryp-of-put
  (implies (and (memoryp m) (integerp a) (unsigned-byte-p 8 v))
           (memoryp (memory-put a v m)))))

(local (defthm memory-get-of-put
  (implies (and (memoryp m) (integerp a))
           (equal (memory-get b (memory-put a v m))
                  (if (equal a b) v (memory-get b m))))))

(defun differing-address (m1 m2)
  (cond ((atom m1) (ifix (caar m2)))
        ((atom m2) (ifix (caar m1)))
        ((equal (car m1) (car m2)) (differing-address (cdr m1) (cdr m2)))
        (t (min (ifix (caar m1)) (ifix (caar m2))))))

(local (defthm memories-differ
  (implies (and (memoryp m1) (memoryp m2) (not (equal m1 m2)))
           (not (equal (memory-get (differing-address m1 m2) m1)
                       (memory-get (differing-address m1 m2) m2))))
  :hints (("Goal" :induct (differing-address m1 m2)))))

;;; Bytes, counter and status

(defthm statusp-of-status-fix (statusp (status-fix x)))
(defthm status-fix-of-status (implies (statusp x) (equal (status-fix x) x)))
(defthm statep-of-state-fix (statep (state-fix x)))
(defthm state-fix-of-state (implies (statep x) (equal (state-fix x) x)))
(defthm integerp-of-i (integerp (i st)) :rule-classes :type-prescription)
(defthm statusp-of-s (statusp (s st)))
(local (defthm memoryp-of-memory (memoryp (memory st))))

(local (defthm parts-of-state
  (implies (and (integerp i) (statusp s) (memoryp m))
           (and (statep (list* i s m))
                (equal (i (list* i s m)) i)
                (equal (s (list* i s m)) s)
                (equal (memory (list* i s m)) m)))))

(local (defthm states-with-equal-parts
  (implies (and (states x y) (equal (i x) (i y)) (equal (s x) (s y)) (equal (memory x) (memory y)))
           (equal x y))
  :rule-classes nil))

(defthm parts-of-state-fix
  (and (equal (i (state-fix st)) (i st))
       (equal (s (state-fix st)) (s st))
       (equal (memory (state-fix st)) (memory st))))

(in-theory (disable statep state-fix status-fix i s memory))

(defthm byte-at-is-byte (unsigned-byte-p 8 (byte-at a st)))

(defthm natp-of-byte-at
  (natp (byte-at a st))
  :rule-classes :type-prescription
  :hints (("Goal" :use byte-at-is-byte :in-theory '(unsigned-byte-p integer-range-p natp))))

(defthm updates-are-states
  (and (statep (!i v st)) (statep (!s v st)) (statep (!byte-at a v st))))

(defthm i-of-updates
  (and (equal (i (!i v st)) (ifix v))
       (equal (i (!s v st)) (i st))
       (equal (i (!byte-at a v st)) (i st))))

(defthm s-of-updates
  (and (equal (s (!i v st)) (s st))
       (equal (s (!s v st)) (status-fix v))
       (equal (s (!byte-at a v st)) (s st))))

(defthm byte-at-of-updates
  (and (equal (byte-at b (state-fix st)) (byte-at b st))
       (equal (byte-at b (!i v st)) (byte-at b st))
       (equal (byte-at b (!s v st)) (byte-at b st))
       (equal (byte-at b (!byte-at a v st))
              (if (equal (ifix a) (ifix b)) (loghead 8 v) (byte-at b st)))))

(in-theory (disable !i !s byte-at !byte-at))

(defthm statep-of-!r (statep (!r a n v st)))
(defthm i-of-!r (equal (i (!r a n v st)) (i st)))
(defthm s-of-!r (equal (s (!r a n v st)) (s st)))
(defthm statep-of-run (statep (run f n st)))
(defthm natp-of-r (natp (r a n st)) :rule-classes :type-prescription)
(defthm natp-of-lookup (natp (lookup table i n)) :rule-classes :type-prescription)
(defthm natp-of-reverse-bytes (natp (reverse-bytes n v)) :rule-classes :type-prescription)

;;; Bits

; Bit K of a row is bit (BIT-INDEX K) of byte (BYTE-INDEX K).
(defun byte-index (k) (floor (ifix k) 8))
(defun bit-index (k) (- (ifix k) (* 8 (byte-index k))))

(encapsulate ()
  (local (include-book "arithmetic-5/top" :dir :system))
  (defthm integerp-of-byte-index (integerp (byte-index k)) :rule-classes :type-prescription)
  (defthm byte-index-bounds
    (implies (integerp k)
             (and (<= (* 8 (byte-index k)) k) (<= k (+ 7 (* 8 (byte-index k))))))
    :rule-classes ((:linear :trigger-terms ((byte-index k)))))
  (defthmd byte-index-is
    (implies (and (integers a k) (<= (* 8 a) k) (< k (+ 8 (* 8 a))))
             (equal (byte-index k) a))))

(in-theory (disable byte-index))

(defun state-bit (k st) (logbitp (bit-index k) (byte-at (byte-index k) st)))
(defun table-bit (k table) (logbitp (bit-index k) (table-byte table (byte-index k))))

(defthm state-bit-of-updates
  (and (equal (state-bit k (state-fix st)) (state-bit k st))
       (equal (state-bit k (!i v st)) (state-bit k st))
       (equal (state-bit k (!s v st)) (state-bit k st))))

(local (defthm state-bit-of-!byte-at
  (implies (integers a k)
           (equal (state-bit k (!byte-at a v st))
                  (if (and (<= (* 8 a) k) (< k (+ 8 (* 8 a))))
                      (logbitp (- k (* 8 a)) v)
                    (state-bit k st))))
  :hints (("Goal" :use byte-index-is))))

(local (defthm logbitp-of-byte-at
  (implies (and (integerp a) (natp j) (< j 8))
           (equal (logbitp j (byte-at a st)) (state-bit (+ j (* 8 a)) st)))
  :hints (("Goal" :use (:instance byte-index-is (k (+ j (* 8 a))))))))

(local (defthm logbitp-of-table-byte
  (implies (and (integerp a) (natp j) (< j 8))
           (equal (logbitp j (table-byte table a)) (table-bit (+ j (* 8 a)) table)))
  :hints (("Goal" :in-theory (disable table-byte) :use (:instance byte-index-is (k (+ j (* 8 a))))))))

(defthm table-bit-outside
  (implies (and (integerp k) (or (< k 0) (<= (* 8 (size table)) k)))
           (not (table-bit k table)))
  :hints (("Goal" :in-theory (disable size) :cases ((< (byte-index k) 0) (<= (size table) (byte-index k))))))

(in-theory (disable state-bit table-bit table-byte size))

(local (defun by-bytes (a n j)
  (if (zp n) (list a j) (by-bytes (+ 1 a) (- n 1) (- j 8)))))

(defthm logbitp-of-r
  (implies (and (integers a n) (natp j))
           (equal (logbitp j (r a n st))
                  (and (< j (* 8 n)) (state-bit (+ j (* 8 a)) st))))
  :hints (("Goal" :induct (by-bytes a n j))))

(defthm logbitp-of-lookup
  (implies (and (integers a n) (natp j))
           (equal (logbitp j (lookup table a n))
                  (and (< j (* 8 n)) (table-bit (+ j (* 8 a)) table))))
  :hints (("Goal" :induct (by-bytes a n j))))

(defthm state-bit-of-!r
  (implies (integers a n k)
           (equal (state-bit k (!r a n v st))
                  (if (and (<= (* 8 a) k) (< k (+ (* 8 a) (* 8 n))))
                      (logbitp (- k (* 8 a)) v)
                    (state-bit k st))))
  :hints (("Goal" :induct (!r a n v st))))

;;; Extensionality

(defun-sk same-bits (x y)
  (forall j (implies (natp j) (equal (logbitp j x) (logbitp j y))))
  :rewrite :direct)

; Where two integers differ, if they do.
(defun differing-bit (x y) (nfix (same-bits-witness x y)))

(defthm integers-differ
  (implies (and (integers x y) (not (equal x y)))
           (not (equal (logbitp (differing-bit x y) x) (logbitp (differing-bit x y) y))))
  :rule-classes nil
  :hints (("Goal" :use (same-bits (:instance same-bits-necc (j (bitops::logbitp-mismatch x y)))
                        (:instance bitops::logbitp-mismatch-correct (bitops::a x) (bitops::b y)))
           :in-theory (e/d (bitops::logbitp-mismatch-under-iff)
                           (same-bits same-bits-necc bitops::logbitp-mismatch-correct)))))

(in-theory (disable differing-bit))

; Where the memories of two states differ, if they do.
(defun differing-state-bit (x y)
  (let ((a (differing-address (memory x) (memory y))))
    (+ (differing-bit (byte-at a x) (byte-at a y)) (* 8 a))))

(defthm integerp-of-differing-state-bit
  (integerp (differing-state-bit x y))
  :rule-classes :type-prescription)

(defthmd logbitp-above-width
  (implies (and (unsigned-byte-p n x) (integerp j) (<= n j))
           (not (logbitp j x)))
  :hints (("Goal" :use (:instance bitops::logbitp-of-loghead-out-of-bounds (bitops::pos j) (size n) (bitops::i x)))))

(local (defthm high-bits-of-byte-at
  (implies (and (integerp j) (<= 8 j)) (not (logbitp j (byte-at a st))))
  :hints (("Goal" :use (:instance logbitp-above-width (n 8) (x (byte-at a st)))))))

(local (defthm bytes-differ
  (implies (not (equal (memory x) (memory y)))
           (not (equal (byte-at (differing-address (memory x) (memory y)) x)
                       (byte-at (differing-address (memory x) (memory y)) y))))
  :hints (("Goal" :in-theory (enable byte-at)))))

(defthm states-differ
  (implies (and (states x y) (not (equal x y)) (equal (i x) (i y)) (equal (s x) (s y)))
           (not (equal (state-bit (differing-state-bit x y) x)
                       (state-bit (differing-state-bit x y) y))))
  :rule-classes nil
  :hints (("Goal" :use (states-with-equal-parts
                        (:instance integers-differ
                                   (x (byte-at (differing-address (memory x) (memory y)) x))
                                   (y (byte-at (differing-address (memory x) (memory y)) y))))
           :cases ((< (differing-bit (byte-at (differing-address (memory x) (memory y)) x)
                                     (byte-at (differing-address (memory x) (memory y)) y))
                      8)))))

(in-theory (disable differing-state-bit r !r lookup))
