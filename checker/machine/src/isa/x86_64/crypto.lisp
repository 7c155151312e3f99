; AES-NI, SHA and carry-less products, on 16 bytes of each source.

(defun dword (i x) (lane 32 i x))
(defun sum-32 (n) (mod n #x100000000))

; Word i of aeskeygenassist.
(defun key-assistance (i b k)
  (let ((word (aes-sub-word (dword (logior i 1) b)))) (if (evenp i) word (logxor (rotate-right 32 8 word) k))))

;;; SHA-1 keeps its first word in the highest lane.

; The new first word. `e` has the message word added.
(defun sha1-round (stage a b c d e)
  (sum-32 (+ (rotate-left 32 5 a) e
             (case stage
               (0 (+ #x5a827999 (sha-choose b c d)))
               (1 (+ #x6ed9eba1 (logxor b c d)))
               (2 (+ #x8f1bbcdc (sha-majority b c d)))
               (otherwise (+ #xca62c1d6 (logxor b c d)))))))

(defun sha1-rounds (stage state words)
  (let* ((a (dword 3 state))
         (b (rotate-left 32 30 (dword 2 state)))
         (c (dword 1 state))
         (d (dword 0 state))
         (a1 (sha1-round stage a (dword 2 state) c d (dword 3 words)))
         (a2 (sha1-round stage a1 a b c (+ d (dword 2 words))))
         (a3 (sha1-round stage a2 a1 (rotate-left 32 30 a) b (+ c (dword 1 words))))
         (a4 (sha1-round stage a3 a2 (rotate-left 32 30 a1) (rotate-left 32 30 a) (+ b (dword 0 words)))))
    (sha-words (rotate-left 32 30 a1) (rotate-left 32 30 a2) a3 a4)))

(defun sha1-schedule (partial earlier) (rotate-left 32 1 (logxor partial earlier)))

;;; SHA-256 keeps A, B, E and F in one register, and C, D, G and H in another, the first highest.

(defun sha256-first-sum (e f g h word) (+ h word (sha256-big-sigma-1 e) (sha-choose e f g)))
(defun sha256-second-sum (a b c) (+ (sha256-big-sigma-0 a) (sha-majority a b c)))

(defun sha256-rounds (cdgh abef words)
  (let* ((a (dword 3 abef))
         (e (dword 1 abef))
         (first (sha256-first-sum e (dword 0 abef) (dword 1 cdgh) (dword 0 cdgh) (dword 0 words)))
         (a1 (sum-32 (+ first (sha256-second-sum a (dword 2 abef) (dword 3 cdgh)))))
         (e1 (sum-32 (+ first (dword 2 cdgh))))
         (second (sha256-first-sum e1 e (dword 0 abef) (dword 1 cdgh) (dword 1 words))))
    (sha-words e1 (sum-32 (+ second (dword 3 cdgh)))
               a1 (sum-32 (+ second (sha256-second-sum a1 a (dword 2 abef)))))))

(defun sha256-early-terms (word next) (sum-32 (+ word (sha256-small-sigma-0 next))))
(defun sha256-last-term (partial earlier) (sum-32 (+ partial (sha256-small-sigma-1 earlier))))

(defun crypto-block (name a b c k)
  (case name
    (:aesenc (logxor (aes-mix-columns (aes-sub-bytes (aes-shift-rows a))) b))
    (:aesenclast (logxor (aes-sub-bytes (aes-shift-rows a)) b))
    (:aesdec (logxor (aes-inverse-mix-columns (aes-inverse-sub-bytes (aes-inverse-shift-rows a))) b))
    (:aesdeclast (logxor (aes-inverse-sub-bytes (aes-inverse-shift-rows a)) b))
    (:aesimc (aes-inverse-mix-columns b))
    (:aeskeygenassist
     (sha-words (key-assistance 0 b k) (key-assistance 1 b k) (key-assistance 2 b k) (key-assistance 3 b k)))
    (:pclmulqdq (carryless-product 64 (lane 64 (lane 1 0 k) a) (lane 64 (lane 1 4 k) b)))
    (:sha1rnds4 (sha1-rounds (mod k 4) a b))
    (:sha1nexte
     (sha-words (dword 0 b) (dword 1 b) (dword 2 b) (sum-32 (+ (dword 3 b) (rotate-left 32 30 (dword 3 a))))))
    (:sha1msg1 (sha-words (logxor (dword 0 a) (dword 2 b)) (logxor (dword 1 a) (dword 3 b))
                          (logxor (dword 2 a) (dword 0 a)) (logxor (dword 3 a) (dword 1 a))))
    (:sha1msg2 (let ((first (sha1-schedule (dword 3 a) (dword 2 b))))
                 (sha-words (sha1-schedule (dword 0 a) first) (sha1-schedule (dword 1 a) (dword 0 b))
                            (sha1-schedule (dword 2 a) (dword 1 b)) first)))
    (:sha256rnds2 (sha256-rounds a b c))
    (:sha256msg1 (sha-words (sha256-early-terms (dword 0 a) (dword 1 a)) (sha256-early-terms (dword 1 a) (dword 2 a))
                            (sha256-early-terms (dword 2 a) (dword 3 a)) (sha256-early-terms (dword 3 a) (dword 0 b))))
    (otherwise                                                                ; sha256msg2
     (let ((first (sha256-last-term (dword 0 a) (dword 2 b)))
           (second (sha256-last-term (dword 1 a) (dword 3 b))))
       (sha-words first second (sha256-last-term (dword 2 a) first) (sha256-last-term (dword 3 a) second))))))
