; The parts of an instruction, and its length. A word is the instruction's bytes, the first lowest.

(defun byte-at (word at) (mod (ash word (* -8 at)) 256))

;;; Legacy prefixes. `seen` is a set of these, plus 256 times the number of prefixes.

(defconst *prefix-66* 1)
(defconst *prefix-f3* 2)
(defconst *prefix-f2* 4)
(defconst *prefix-lock* 8)
(defconst *prefix-fs* 16)
(defconst *prefix-flat* 32)      ; a segment whose base is 0, a branch hint, or notrack
(defconst *prefix-67* 64)
(defconst *prefix-refused* 128)

(defun take-prefix (word seen)
  (let ((prefix (case (byte-at word (ash seen -8))
                  (#x66 *prefix-66*)
                  (#xf3 *prefix-f3*)
                  (#xf2 *prefix-f2*)
                  (#xf0 *prefix-lock*)
                  (#x64 *prefix-fs*)
                  ((#x26 #x2e #x36 #x3e) *prefix-flat*)
                  (#x67 *prefix-67*)
                  (#x65 *prefix-refused*)
                  (otherwise 0))))
    (if (= prefix 0) seen (+ 256 (logior prefix seen)))))

(defun take-two-prefixes (word seen) (take-prefix word (take-prefix word seen)))

; A ninth prefix is taken for the opcode, and is not a legal one.
(defun prefixes (word)
  (let* ((one (take-prefix word 0))
         (two (take-prefix word one)))
    (cond ((= one 0) 0)
          ((= two one) one)
          (t (take-two-prefixes word (take-two-prefixes word (take-two-prefixes word two)))))))

;;; An encoding e has the same layout whatever the prefixes were.

; `rex` has W, R, X and B, and 16 for a REX prefix. `vex` has 1 for a VEX prefix, 2 for L, and 4 times the
; register that it names. The maps are: 0 for one byte, 1 for 0F, 2 for 0F 38 and 3 for 0F 3A.
(defun make-encoding (word prefixes rex vex map at)
  (+ prefixes (ash rex 8) (ash vex 16) (ash map 24) (ash at 32) (ash (mod (ash word (* -8 at)) #x1000000) 40)))

(defun has-prefix (e prefixes) (/= (logand e prefixes) 0))
(defun rex-b (e) (logand (ash e -5) 8))
(defun rex-x (e) (logand (ash e -6) 8))
(defun rex-r (e) (logand (ash e -7) 8))
(defun rex-w (e) (logbitp 11 e))
(defun has-rex (e) (logbitp 12 e))
(defun has-vex (e) (logbitp 16 e))
(defun vex-l (e) (logbitp 17 e))
(defun vex-register (e) (mod (ash e -18) 16))
(defun opcode-map (e) (byte-at e 3))
(defun opcode-at (e) (byte-at e 4))
(defun opcode (e) (byte-at e 5))
(defun modrm-rm (e) (mod (ash e -48) 8))
(defun modrm-reg (e) (mod (ash e -51) 8))
(defun modrm-mod (e) (mod (ash e -54) 4))
(defun sib-base (e) (mod (ash e -56) 8))
(defun sib-index (e) (mod (ash e -59) 8))
(defun sib-scale (e) (mod (ash e -62) 4))

(defun legacy-encoding (word prefixes at)
  (let* ((is-rex (= (ash (byte-at word at) -4) 4))
         (escape (if is-rex (+ at 1) at))
         (map (if (= (byte-at word escape) #x0f)
                  (case (byte-at word (+ escape 1)) (#x38 2) (#x3a 3) (otherwise 1))
                0)))
    (make-encoding word prefixes (if is-rex (+ 16 (mod (byte-at word at) 16)) 0) 0 map (+ escape (min map 2)))))

; The last byte of a VEX prefix stands for a legacy prefix. No such prefix may come before it too.
(defun vex-encoding (word prefixes rex map last at)
  (let ((implied (case (mod last 4) (0 0) (1 *prefix-66*) (2 *prefix-f3*) (otherwise *prefix-f2*)))
        (is-refused (or (has-prefix prefixes (+ *prefix-66* *prefix-f3* *prefix-f2* *prefix-lock*))
                        (< map 1)
                        (< 3 map))))
    (make-encoding word (logior prefixes implied (if is-refused *prefix-refused* 0)) rex
                   (+ 1 (* 2 (bits last 2 2)) (* 4 (- 15 (bits last 6 3)))) map at)))

(defun encoding (word)
  (let* ((seen (prefixes word))
         (at (ash seen -8))
         (set (mod seen 256))
         (second (byte-at word (+ at 1)))
         (third (byte-at word (+ at 2))))
    (case (byte-at word at)
      (#xc5 (vex-encoding word set (* 4 (- 1 (ash second -7))) 1 second (+ at 2)))
      (#xc4 (vex-encoding word set (+ (* 8 (ash third -7)) (- 7 (ash second -5))) (mod second 32) third (+ at 3)))
      (otherwise (legacy-encoding word set at)))))

(defun operand-bytes (e) (cond ((rex-w e) 8) ((has-prefix e *prefix-66*) 2) (t 4)))

;;; What follows the opcode

(defun from-to (low n high) (and (<= low n) (<= n high)))

(defun has-modrm (e)
  (let ((op (opcode e)))
    (case (opcode-map e)
      (0 (case (ash op -4)
           ((0 1 2 3) (< (mod op 8) 4))
           (8 t)
           ((4 5 7 9 10 11 14) nil)
           (13 (not (from-to #xd4 op #xd7)))
           (otherwise (case op ((#x63 #x69 #x6b #xc0 #xc1 #xc6 #xc7 #xf6 #xf7 #xfe #xff) t) (otherwise nil)))))
      (1 (not (or (from-to #x04 op #x0c) (from-to #x30 op #x37) (= op #x77) (from-to #x80 op #x8f)
                  (from-to #xa0 op #xa2) (from-to #xa8 op #xaa) (from-to #xc8 op #xcf))))
      (otherwise t))))

(defun rm-is-memory (e) (/= (modrm-mod e) 3))
(defun has-sib (e) (and (rm-is-memory e) (= (modrm-rm e) 4)))
(defun base-field (e) (if (has-sib e) (sib-base e) (modrm-rm e)))
(defun has-base (e) (or (/= (modrm-mod e) 0) (/= (base-field e) 5)))

(defun displacement-at (e) (+ (opcode-at e) (if (has-sib e) 3 2)))
(defun displacement-bytes (e) (case (modrm-mod e) (0 (if (has-base e) 0 4)) (1 1) (2 4) (otherwise 0)))

(defun immediate-at (e) (if (has-modrm e) (+ (displacement-at e) (displacement-bytes e)) (+ (opcode-at e) 1)))

(defun immediate-bytes (e)
  (let ((op (opcode e))
        (wide (min (operand-bytes e) 4)))
    (case (opcode-map e)
      (0 (case (ash op -4)
           ((0 1 2 3) (case (mod op 8) (4 1) (5 wide) (otherwise 0)))
           ((4 5 9 13) 0)
           (7 1)
           (11 (if (< op #xb8) 1 (operand-bytes e)))
           (otherwise (case op
                        ((#x80 #x83 #xc0 #xc1 #xc6 #x6a #x6b #xa8 #xe2 #xe3 #xeb) 1)
                        ((#x81 #xc7 #x68 #x69 #xa9) wide)
                        ((#xe8 #xe9) 4)
                        (#xf6 (if (= (modrm-reg e) 0) 1 0))
                        (#xf7 (if (= (modrm-reg e) 0) wide 0))
                        (otherwise 0)))))
      (1 (cond ((from-to #x80 op #x8f) 4)
               ((or (from-to #x70 op #x73) (from-to #xc4 op #xc6) (= op #xa4) (= op #xac) (= op #xba)) 1)
               (t 0)))
      (3 1)
      (otherwise 0))))

(defun encoded-length (e) (+ (immediate-at e) (immediate-bytes e)))

(defun signed-bytes (word at count) (if (= count 0) 0 (logext (* 8 count) (ash word (* -8 at)))))

(defun displacement (word)
  (let ((e (encoding word))) (signed-bytes word (displacement-at e) (displacement-bytes e))))

(defun immediate (word)
  (let ((e (encoding word))) (signed-bytes word (immediate-at e) (immediate-bytes e))))

;;; Fetching. Of an instruction that is not modelled, only a first part may be read.

(defconst *longest* 15)

(defun instruction-length (word) (min (encoded-length (encoding word)) *longest*))

; The least length of an instruction that starts with these bytes. An unread SIB byte is 0, which asks for nothing.
(defun least-length (word count)
  (let* ((e (encoding word))
         (at (opcode-at e)))
    (cond ((<= count at) (+ at 1))
          ((and (= count (+ at 1)) (has-modrm e)) (+ at 2))
          (t (min (encoded-length e) *longest*)))))

(defun fetch-from (rounds count st)
  (let* ((word (R (I st) count st))
         (least (least-length word count)))
    (if (or (zp rounds) (<= least count)) word (fetch-from (- rounds 1) least st))))

(defun fetch (st) (fetch-from *longest* 1 st))
