; The instructions for AES, SHA-1, SHA-256, SHA-512 and SHA-3.

(defun form-aes (w st)
  (let* ((n (a64-vector (a64-rn w) st)) (keyed (logxor (a64-vector (a64-rd w) st) n)))
    (a64-vector-result w
                       (case (bits w 13 12)
                         (0 (aes-sub-bytes (aes-shift-rows keyed)))
                         (1 (aes-inverse-sub-bytes (aes-inverse-shift-rows keyed)))
                         (2 (aes-mix-columns n))
                         (otherwise (aes-inverse-mix-columns n)))
                       st)))

; Word i of Vd, Vn and Vm.
(defun a64-d32 (w i st) (a64-lane 32 (a64-rd w) i st))
(defun a64-n32 (w i st) (a64-lane 32 (a64-rn w) i st))
(defun a64-m32 (w i st) (a64-lane 32 (a64-rm w) i st))

; Those that lack Vm have bit 21 set.
(defun a64-sha-opcode (w) (+ (* 8 (bits w 21 21)) (bits w 14 12)))

; The last n of four rounds.
(defun a64-sha1-rounds (w n a b c d e st)
  (if (zp n)
      (sha-words a b c d)
    (let* ((mixed (case (a64-sha-opcode w) (0 (sha-choose b c d)) (1 (logxor b c d)) (otherwise (sha-majority b c d))))
           (new (loghead 32 (+ e (rotate-left 32 5 a) mixed (a64-m32 w (- 4 n) st)))))
      (a64-sha1-rounds w (- n 1) new a (rotate-left 32 30 b) c d st))))

(defun a64-sha1-schedule (w i st) (rotate-left 32 1 (logxor (a64-d32 w i st) (a64-n32 w (+ i 1) st))))

(defun form-sha1 (w st)
  (let ((first (a64-sha1-schedule w 0 st)))
    (a64-vector-result
     w
     (case (a64-sha-opcode w)
       (3 (logxor (sha-words (a64-d32 w 2 st) (a64-d32 w 3 st) (a64-n32 w 0 st) (a64-n32 w 1 st))   ; sha1su0
                  (a64-vector (a64-rd w) st) (a64-vector (a64-rm w) st)))
       (8 (rotate-left 32 30 (a64-n32 w 0 st)))                                                     ; sha1h
       (9 (sha-words first (a64-sha1-schedule w 1 st) (a64-sha1-schedule w 2 st)                    ; sha1su1
                     (rotate-left 32 1 (logxor (a64-d32 w 3 st) first))))
       (otherwise (a64-sha1-rounds w 4 (a64-d32 w 0 st) (a64-d32 w 1 st) (a64-d32 w 2 st) (a64-d32 w 3 st)
                                   (a64-n32 w 0 st) st)))
     st)))

; The last n of four rounds. SHA256H gives a to d, and SHA256H2 e to h.
(defun a64-sha256-rounds (w n a b c d e f g h st)
  (if (zp n)
      (if (bit-is-set w 12) (sha-words e f g h) (sha-words a b c d))
    (let ((t1 (loghead 32 (+ h (sha256-big-sigma-1 e) (sha-choose e f g) (a64-m32 w (- 4 n) st))))
          (t2 (loghead 32 (+ (sha256-big-sigma-0 a) (sha-majority a b c)))))
      (a64-sha256-rounds w (- n 1) (loghead 32 (+ t1 t2)) a b c (loghead 32 (+ d t1)) e f g st))))

; a to d are in register p, and e to h in q.
(defun a64-sha256-hash (w p q st)
  (a64-sha256-rounds w 4 (a64-lane 32 p 0 st) (a64-lane 32 p 1 st) (a64-lane 32 p 2 st) (a64-lane 32 p 3 st)
                     (a64-lane 32 q 0 st) (a64-lane 32 q 1 st) (a64-lane 32 q 2 st) (a64-lane 32 q 3 st) st))

(defun a64-sha256-start (w i following st) (loghead 32 (+ (a64-d32 w i st) (sha256-small-sigma-0 following))))
(defun a64-sha256-finish (w i seven-back two-back st)
  (loghead 32 (+ (a64-d32 w i st) seven-back (sha256-small-sigma-1 two-back))))

(defun form-sha256 (w st)
  (let ((first (a64-sha256-finish w 0 (a64-n32 w 1 st) (a64-m32 w 2 st) st))
        (second (a64-sha256-finish w 1 (a64-n32 w 2 st) (a64-m32 w 3 st) st)))
    (a64-vector-result
     w
     (case (a64-sha-opcode w)
       (4 (a64-sha256-hash w (a64-rd w) (a64-rn w) st))
       (5 (a64-sha256-hash w (a64-rn w) (a64-rd w) st))
       (6 (sha-words first second (a64-sha256-finish w 2 (a64-n32 w 3 st) first st)                 ; sha256su1
                     (a64-sha256-finish w 3 (a64-m32 w 0 st) second st)))
       (otherwise (sha-words (a64-sha256-start w 0 (a64-d32 w 1 st) st)                             ; sha256su0
                             (a64-sha256-start w 1 (a64-d32 w 2 st) st)
                             (a64-sha256-start w 2 (a64-d32 w 3 st) st)
                             (a64-sha256-start w 3 (a64-n32 w 0 st) st))))
     st)))

(defun a64-halves (low high) (+ (loghead 64 low) (ash (loghead 64 high) 64)))

(defun form-sha512 (w st)
  (let* ((d0 (a64-lane 64 (a64-rd w) 0 st)) (d1 (a64-lane 64 (a64-rd w) 1 st))
         (n0 (a64-lane 64 (a64-rn w) 0 st)) (n1 (a64-lane 64 (a64-rn w) 1 st))
         (m0 (a64-lane 64 (a64-rm w) 0 st)) (m1 (a64-lane 64 (a64-rm w) 1 st))
         (t1 (+ d1 (sha512-big-sigma-1 m1) (sha-choose m1 n0 n1)))
         (e (loghead 64 (+ m0 t1)))
         (a (loghead 64 (+ d1 (sha512-big-sigma-0 m0) (sha-majority m0 m1 n0)))))
    (a64-vector-result
     w
     (if (bit-is-set w 23)
         (a64-halves (+ d0 (sha512-small-sigma-0 d1)) (+ d1 (sha512-small-sigma-0 n0)))              ; sha512su0
       (case (bits w 11 10)
         (0 (a64-halves (+ d0 (sha512-big-sigma-1 e) (sha-choose e m1 n0)) t1))                      ; sha512h
         (1 (a64-halves (+ d0 (sha512-big-sigma-0 a) (sha-majority a m0 m1)) a))                     ; sha512h2
         (otherwise (a64-halves (+ d0 m0 (sha512-small-sigma-1 n0)) (+ d1 m1 (sha512-small-sigma-1 n1))))))
     st)))

; One half of XAR or RAX1.
(defun a64-keccak-half (w i st)
  (let ((n (a64-lane 64 (a64-rn w) i st)) (m (a64-lane 64 (a64-rm w) i st)))
    (if (bit-is-set w 23) (rotate-right 64 (a64-imm6 w) (logxor n m)) (logxor n (rotate-left 64 1 m)))))

(defun form-sha3 (w st)
  (let ((n (a64-vector (a64-rn w) st)) (m (a64-vector (a64-rm w) st)) (a (a64-vector (a64-ra w) st)))
    (a64-vector-result w
                       (case (bits w 23 21)
                         (0 (logxor n m a))                               ; eor3
                         (1 (logxor n (logand m (a64-complement w a))))   ; bcax
                         (otherwise (a64-halves (a64-keccak-half w 0 st) (a64-keccak-half w 1 st))))
                       st)))
