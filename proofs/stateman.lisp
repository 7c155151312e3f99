; Within Stateman's memory, our R and !R give what its R and !R give.

(in-package "ACL2")

(include-book "projects/stateman/byte-addressed-state" :dir :system) ; the state of stateman22
(include-book "memory")
(local (include-book "centaur/bitops/ihsext-basics" :dir :system))
(local (in-theory (e/d (ifix nfix) (sman::mi sman::!mi))))

(defun-nx stateman-byte (a theirs)
  (loghead 8 (sman::mi a theirs)))

(defun-sk same-memory (ours theirs)
  (forall a (implies (and (natp a) (< a sman::*m-size*))
                     (equal (byte-at a ours) (stateman-byte a theirs))))
  :rewrite :direct)

(local (in-theory (disable same-memory)))

(local (encapsulate ()
  (local (include-book "arithmetic-5/top" :dir :system))
  (defthm stateman-operators
    (and (equal (logand 255 x) (loghead 8 x))
         (equal (logand x 255) (loghead 8 x))
         (equal (+ (loghead 8 x) (ash y 8)) (logapp 8 x y)))
    :hints (("Goal" :in-theory (enable loghead logapp))))))

(defthm r-agrees-with-stateman
  (implies (and (same-memory ours theirs) (natp a) (natp n) (<= (+ a n) sman::*m-size*))
           (equal (r a n ours) (sman::r a n theirs)))
  :hints (("Goal" :induct (r a n ours) :in-theory (enable r sman::r))))

(local (defthm byte-writes-agree
  (implies (and (same-memory ours theirs) (natp a))
           (same-memory (!byte-at a v ours) (sman::!mi a (loghead 8 v) theirs)))
  :hints (("Goal" :expand ((:free (x y) (same-memory (!byte-at a v x) y)))
           :in-theory (enable sman::mi sman::!mi)))))

(local (defthm same-memory-of-state-fix
  (implies (same-memory ours theirs) (same-memory (state-fix ours) theirs))
  :hints (("Goal" :expand (same-memory (state-fix ours) theirs)))))

(local (defun-nx by-writes (a n v ours theirs)
  (if (zp n)
      (list ours theirs)
    (by-writes (+ 1 a) (- n 1) (logtail 8 v) (!byte-at a v ours) (sman::!mi a (loghead 8 v) theirs)))))

(defthm !r-agrees-with-stateman
  (implies (and (same-memory ours theirs) (natp a))
           (same-memory (!r a n v ours) (sman::!r a n v theirs)))
  :hints (("Goal" :induct (by-writes a n v ours theirs) :in-theory (enable !r sman::!r))))

; Neither theorem is vacuous: each of Stateman's states has the memory of one of ours.
(defun-nx copy-bytes (n theirs)
  (if (zp n)
      (state-fix nil)
    (!byte-at (- n 1) (sman::mi (- n 1) theirs) (copy-bytes (- n 1) theirs))))

(local (defthm byte-at-of-copy-bytes
  (implies (and (natp a) (natp n) (< a n))
           (equal (byte-at a (copy-bytes n theirs)) (stateman-byte a theirs)))))

(defthm every-stateman-memory-is-ours
  (same-memory (copy-bytes sman::*m-size* theirs) theirs)
  :hints (("Goal" :in-theory (e/d (same-memory) (copy-bytes)))))
