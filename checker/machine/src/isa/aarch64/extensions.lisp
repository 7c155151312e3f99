; The form of any word, on a processor that has the set *extensions*. Its bits are in the order of the table of
; instruction sets.

(defun a64-form (w)
  (case (bits w 28 25)
    ((8 9) (a64-immediate-form w))
    ((5 13) (a64-register-form w))
    ((10 11) (a64-control-form w))
    ((4 6 12 14) (a64-memory-form w))
    ((7 15) (a64-vector-form w))
    (otherwise :illegal)))

(defconst *a64-simd* 1)
(defconst *a64-crc32* 2)
(defconst *a64-lse* 4)
(defconst *a64-rcpc* 8)
(defconst *a64-aes* 16)
(defconst *a64-pmull* 32)
(defconst *a64-sha1* 64)
(defconst *a64-sha2* 128)
(defconst *a64-sha512* 256)
(defconst *a64-sha3* 512)

(defun extensions-needed (word)
  (case (a64-form word)
    (:crc *a64-crc32*)
    ((:atomic :compare-and-swap) *a64-lse*)
    (:ordered (if (bit-is-set word 29) *a64-rcpc* 0))
    (:aes *a64-aes*)
    (:sha1 *a64-sha1*)
    (:sha256 *a64-sha2*)
    (:sha512 *a64-sha512*)
    (:sha3 *a64-sha3*)
    (otherwise (cond ((a64-is word #xbfe0fc00 #x0ee0e000) *a64-pmull*) ((= (bits word 27 25) 7) *a64-simd*) (t 0)))))

(defun form-name (word)
  (if (= (logand (extensions-needed word) (lognot *extensions*)) 0) (a64-form word) :illegal))

(defun legal (word) (not (equal (form-name word) :illegal)))
