; The functions on words of SHA-1, SHA-256 and SHA-512 (FIPS 180-4, section 4.1).

(defun sha-choose (x y z) (logxor (logand x y) (logand (lognot x) z)))
(defun sha-majority (x y z) (logxor (logand x y) (logand x z) (logand y z)))

(defun sha-big-sigma (width i j k x)
  (logxor (rotate-right width i x) (rotate-right width j x) (rotate-right width k x)))
(defun sha-small-sigma (width i j k x) (logxor (rotate-right width i x) (rotate-right width j x) (ash x (- k))))

(defun sha256-big-sigma-0 (x) (sha-big-sigma 32 2 13 22 x))
(defun sha256-big-sigma-1 (x) (sha-big-sigma 32 6 11 25 x))
(defun sha256-small-sigma-0 (x) (sha-small-sigma 32 7 18 3 x))
(defun sha256-small-sigma-1 (x) (sha-small-sigma 32 17 19 10 x))

(defun sha512-big-sigma-0 (x) (sha-big-sigma 64 28 34 39 x))
(defun sha512-big-sigma-1 (x) (sha-big-sigma 64 14 18 41 x))
(defun sha512-small-sigma-0 (x) (sha-small-sigma 64 1 8 7 x))
(defun sha512-small-sigma-1 (x) (sha-small-sigma 64 19 61 6 x))

; Four 32-bit words as one integer, the first lowest.
(defun sha-words (a b c d) (+ a (ash b 32) (ash c 64) (ash d 96)))
