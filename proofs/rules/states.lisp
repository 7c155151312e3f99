; The rules on reads, writes and runs that the bit-by-bit hint does not prove alone.

(in-package "ACL2")

(include-book "bits")

;;; Reads

(prove-rule read-of-write (by-bits))

(encapsulate ()
  (local (include-book "arithmetic-5/top" :dir :system))
  (defthm small-remainder
    (implies (and (natp x) (integerp k) (< x k)) (equal (mod x k) x))
    :rule-classes nil))

(prove-rule read-of-small-write
  :in-theory (set-difference-theories (union-theories '(at-least at-most) (theory 'ground-zero)) '(ash mod))
  :use (rule.read-of-write (:instance small-remainder (x v) (k (ash 1 (* 8 n))))))

(local (defthm read-fits
  (implies (and (integerp a) (natp n)) (equal (loghead (* 8 n) (r a n st)) (r a n st)))
  :hints ((by-bits))))

(prove-rule read-at-most :use (:instance head-and-tail (x (r a n st)) (n (* 8 n))))

(local (defthm read-in-two
  (implies (and (integers a n) (natp k) (<= k n)) (equal (r a n st) (logapp (* 8 k) (r a k st) (r (+ k a) (- n k) st))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule read-splits :use read-in-two :in-theory (enable logapp-is-sum))

(local (defthm read-as-slice
  (implies (and (integers a n b k) (<= b a) (<= (+ a n) (+ b k)))
           (equal (r a n st) (loghead (* 8 n) (logtail (* 8 (- a b)) (r b k st)))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule read-within-region :use ((:instance read-as-slice (st s1)) (:instance read-as-slice (st s2))))

;;; Tables

(local (encapsulate ()
  (local (include-book "std/lists/take" :dir :system))
  (local (include-book "std/lists/nth" :dir :system))
  (local (include-book "std/lists/nthcdr" :dir :system))
  (local (include-book "std/typed-lists/character-listp" :dir :system))
  (defthm table-byte-of-part
    (implies (and (tablep table) (integerp i) (natp from) (integerp n) (<= 0 i) (< i n)
                  (<= (+ from n) (size table)))
             (equal (table-byte (part table from n) i) (table-byte table (+ from i))))
    :hints (("Goal" :in-theory (enable table-byte size))))))

(local (in-theory (disable part)))

(local (defthm lookup-of-part
  (implies (and (tablep table) (integers n k) (natp from) (natp i) (<= (+ i n) k) (<= (+ from k) (size table)))
           (equal (lookup (part table from k) i n) (lookup table (+ from i) n)))
  :hints (("Goal" :induct (lookup table i n) :in-theory (enable lookup)))))

(local (defthm lookup-as-slice
  (implies (and (integers n k) (natp i) (<= (+ i n) k))
           (equal (lookup table i n) (loghead (* 8 n) (logtail (* 8 i) (lookup table 0 k)))))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule read-of-table
  :use ((:instance read-as-slice (k (size table))) (:instance lookup-as-slice (i (- a b)) (k (size table)))))

;;; Big-endian order

(local (defun by-bytes (n j) (if (zp n) j (by-bytes (- n 1) (- j 8)))))

(defthm byte-index-of-sum
  (implies (integers a j)
           (and (equal (byte-index (+ (* 8 a) j)) (+ a (byte-index j)))
                (equal (byte-index (+ (- (* 8 a)) j)) (+ (- a) (byte-index j)))
                (equal (byte-index (+ -8 j)) (+ -1 (byte-index j)))))
  :hints (("Goal" :use ((:instance byte-index-is (k (+ -8 j)) (a (+ -1 (byte-index j))))
                        (:instance byte-index-is (k (+ (* 8 a) j)) (a (+ a (byte-index j))))
                        (:instance byte-index-is (k (+ (- (* 8 a)) j)) (a (+ (- a) (byte-index j))))))))

(defthm bit-of-reversed
  (implies (and (integerp n) (natp j))
           (equal (logbitp j (reverse-bytes n v))
                  (and (< (byte-index j) n) (logbitp (+ j (* 8 (+ n -1 (* -2 (byte-index j))))) v))))
  :hints (("Goal" :induct (by-bytes n j) :expand (reverse-bytes n v))
          (and stable-under-simplificationp '(:use (:instance byte-index-is (k j) (a 0))))))

; Two places that linear arithmetic shows to be one.
(defthm same-place
  (implies (and (integers j k) (<= j k) (<= k j))
           (and (equal (equal (logbitp j v) (logbitp k v)) t) (equal (equal (state-bit j st) (state-bit k st)) t))))

(local (defthm one-byte-reversed
  (equal (reverse-bytes 1 v) (loghead 8 v))
  :hints (("Goal" :expand ((reverse-bytes 1 v) (reverse-bytes 0 v))))))

(prove-rule read-big-byte (by-bits :cases ((equal n 1))))
(prove-rule write-big-byte (by-state-bits :cases ((equal n 1))))
(prove-rule write-big-splits (by-state-bits))

(local (defthm big-read-in-two
  (implies (and (integers a n) (natp k) (<= k n))
           (equal (r-be a n st) (logapp (* 8 (- n k)) (r-be (+ k a) (- n k) st) (r-be a k st))))
  :rule-classes nil
  :hints ((by-bits :cases ((< (byte-index (differing-bit (r-be a n st)
                                                         (logapp (* 8 (- n k))
                                                                 (r-be (+ k a) (- n k) st)
                                                                 (r-be a k st))))
                              (- n k)))))))

(local (defthm reversed-fits
  (implies (natp n) (equal (loghead (* 8 n) (reverse-bytes n v)) (reverse-bytes n v)))
  :rule-classes nil
  :hints ((by-bits))))

(prove-rule read-big-splits
  :in-theory (enable logapp-is-sum)
  :use (big-read-in-two (:instance reversed-fits (n (- n k)) (v (r (+ k a) (- n k) st)))))

;;; Equality of states

(local (defthm states-are-restored
  (implies (and (statep st) (integers a n))
           (and (equal (!i (i st) (!i 0 st)) st)
                (equal (!s (s st) (!s 0 st)) st)
                (equal (!r a n (r a n st) (!r a n 0 st)) st)))
  :rule-classes nil
  :hints (("Goal" :use ((:instance states-differ (x (!i (i st) (!i 0 st))) (y st))
                        (:instance states-differ (x (!s (s st) (!s 0 st))) (y st))
                        (:instance states-differ (x (!r a n (r a n st) (!r a n 0 st))) (y st)))))))

(prove-rules (states-by-counter states-by-status)
  :use ((:instance states-are-restored (st s1) (a 0) (n 0)) (:instance states-are-restored (st s2) (a 0) (n 0))))

(prove-rule states-by-bytes
  :use ((:instance states-are-restored (st s1)) (:instance states-are-restored (st s2))))

;;; Runs

(local (defthm statep-of-step (statep (step-machine f st))))

(local (defthm step-of-state-fix (equal (step-machine f (state-fix st)) (step-machine f st))))

(local (in-theory (disable step-machine)))

(prove-rules (run-none run-next) :expand ((run f n st) (run f n s1) (:free (st) (run f 1 st))))

(local (defthm runs-add
  (implies (and (natp k) (integerp n) (<= k n) (statep st)) (equal (run f (- n k) (run f k st)) (run f n st)))
  :rule-classes nil
  :hints (("Goal" :induct (list (run f k st) (run f n st))))))

(prove-rule run-some :use (:instance runs-add (st s1)))

(local (defthm run-at-rest
  (implies (and (statep st) (equal (step-machine f st) st)) (equal (run f n st) st))))

(prove-rule run-halted :expand (run f 1 st))
