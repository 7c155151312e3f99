; The opcodes of the instructions on vector registers, each with and without a VEX prefix.
; A name stands for a family, whose members differ in the bytes of a lane. `k` is the immediate byte.

(defun vector-bytes (e) (if (vex-l e) 32 16))

; Any lane would give the same bits. This one gives the best terms.
(defconst *logic-lane* 4)

; Without VEX, the destination is the first source too.
(defun vector-first (e size) (if (has-vex e) (xmm (vex-register e) size) (xmm-reg e size)))

(defun binary-row (e name lane)
  (let ((n (vector-bytes e))) (full-row e name (xmm-reg e n) (vector-first e n) (xmm-rm e n) 0 lane)))

(defun one-source-row (e name to source lane)
  (if (= (vex-register e) 0) (full-row e name to 0 source 0 lane) *no-row*))

(defun unary-vector-row (e name lane)
  (one-source-row e name (xmm-reg e (vector-bytes e)) (xmm-rm e (vector-bytes e)) lane))

; What the source does not fill is cleared.
(defun move-row (e to source) (one-source-row e :move to source (min (size-of source) 8)))

(defun load-row (e) (move-row e (xmm-reg e (vector-bytes e)) (xmm-rm e (vector-bytes e))))
(defun store-row (e) (move-row e (xmm-rm e (vector-bytes e)) (xmm-reg e (vector-bytes e))))

; Piece i of a register, which has `whole` bytes.
(defun piece (register whole size i) (ghost (+ (vector-address register) (mod (* size i) whole)) size))

(defun short-move-row (e to source) (if (vex-l e) *no-row* (move-row e to source)))

(defun extract-row (e size i)
  (short-move-row e (if (rm-is-memory e) (rm e size) (gpr (rm-number e) 8)) (piece (reg-number e) 16 size i)))

; The first source, with the second as its piece i. Only 16 bytes go into a register of 32.
(defun insert-row (e to source i)
  (let ((n (vector-bytes e))
        (size (size-of source)))
    (if (iff (vex-l e) (= size 16))
        (full-row e :insert (xmm to n) (xmm (if (has-vex e) (vex-register e) to) n) source
                  (literal (mod (* size i) n)) (min size 8))
      *no-row*)))

(defun insert-general-row (e size i)
  (insert-row e (reg-number e) (if (rm-is-memory e) (rm e size) (gpr (rm-number e) size)) i))

; movss and movsd.
(defun scalar-move-row (e size)
  (cond ((evenp (opcode e))
         (if (rm-is-memory e)
             (short-move-row e (xmm-reg e 16) (xmm-rm e size))
           (insert-row e (reg-number e) (xmm-rm e size) 0)))
        ((rm-is-memory e) (extract-row e size 0))
        (t (insert-row e (rm-number e) (xmm-reg e size) 0))))

(defun shift-by-vector-row (e name lane)
  (let ((n (vector-bytes e))) (full-row e name (xmm-reg e n) (vector-first e n) (xmm-rm e 16) 0 lane)))

; The widest lane that a shift by k bytes keeps whole.
(defun grain (k) (cond ((= (mod k 8) 0) 8) ((= (mod k 4) 0) 4) (t 1)))

(defun shift-by-immediate-row (e name lane)
  (let ((n (vector-bytes e)))
    (if (rm-is-memory e)
        *no-row*
      (full-row e name (xmm (if (has-vex e) (vex-register e) (rm-number e)) n) (xmm-rm e n) 0 0 lane))))

(defun sign-mask-row (e lane)
  (if (rm-is-memory e) *no-row* (one-source-row e :movmsk (reg e 4) (xmm-rm e (vector-bytes e)) lane)))

; Map 0F, where 66 or no prefix chooses lanes of 8 bytes or of 4. These only move bits.
(defun packed-float-row (e)
  (let ((lane (if (has-prefix e *prefix-66*) 8 4))
        (op (opcode e)))
    (case op
      ((#x10 #x28) (load-row e))                                              ; movups, movaps
      ((#x11 #x29) (store-row e))
      (#x2b (if (rm-is-memory e) (store-row e) *no-row*))                     ; movntps
      ((#x12 #x16) (cond ((rm-is-memory e) (insert-row e (reg-number e) (xmm-rm e 8) (bits op 2 2)))  ; movlps, movhps
                         ((= lane 8) *no-row*)
                         (t (insert-row e (reg-number e) (piece (rm-number e) 16 8 (- 1 (bits op 2 2)))
                                        (bits op 2 2)))))                     ; movhlps, movlhps
      ((#x13 #x17) (if (rm-is-memory e) (extract-row e 8 (bits op 2 2)) *no-row*))
      (#x14 (binary-row e :punpckl lane))
      (#x15 (binary-row e :punpckh lane))
      (#x50 (sign-mask-row e lane))
      (#x54 (binary-row e :pand *logic-lane*))
      (#x55 (binary-row e :pandn *logic-lane*))
      (#x56 (binary-row e :por *logic-lane*))
      (#x57 (binary-row e :pxor *logic-lane*))
      (#xc6 (binary-row e (if (= lane 8) :shufpd :shufps) lane))
      (#x77 (if (and (has-vex e) (= lane 4) (= (vex-register e) 0))
                (row e (if (vex-l e) :vzeroall :vzeroupper) 0 0 0)
              *no-row*))
      (otherwise *no-row*))))

; 66 0F. Many opcodes count up through lanes of 1, 2 and 4 bytes.
(defun packed-integer-row (e k)
  (let* ((op (opcode e))
         (lane (ash 1 (mod op 4)))
         (whole (if (rex-w e) 8 4)))
    (case (ash op -4)
      (6 (case op
           ((#x60 #x61 #x62) (binary-row e :punpckl lane))
           ((#x68 #x69 #x6a) (binary-row e :punpckh lane))
           ((#x64 #x65 #x66) (binary-row e :pcmpgt lane))
           (#x63 (binary-row e :packss 1))
           (#x67 (binary-row e :packus 1))
           (#x6b (binary-row e :packss 2))
           (#x6c (binary-row e :punpckl 8))
           (#x6d (binary-row e :punpckh 8))
           (#x6e (short-move-row e (xmm-reg e 16) (rm e whole)))              ; movd, movq
           (otherwise (load-row e))))                                         ; movdqa
      (7 (case op
           (#x70 (unary-vector-row e :pshufd 4))
           ((#x71 #x72 #x73) (case (modrm-reg e)
                               (2 (shift-by-immediate-row e :psrl lane))
                               (4 (if (= lane 8) *no-row* (shift-by-immediate-row e :psra lane)))
                               (6 (shift-by-immediate-row e :psll lane))
                               (3 (if (= lane 8) (shift-by-immediate-row e :psrldq (grain k)) *no-row*))
                               (7 (if (= lane 8) (shift-by-immediate-row e :pslldq (grain k)) *no-row*))
                               (otherwise *no-row*)))
           ((#x74 #x75 #x76) (binary-row e :pcmpeq lane))
           (#x7e (extract-row e whole 0))                                     ; movd, movq
           (#x7f (store-row e))                                               ; movdqa
           (otherwise *no-row*)))
      (13 (case op
            ((#xd1 #xd2 #xd3) (shift-by-vector-row e :psrl lane))
            (#xd4 (binary-row e :padd 8))
            (#xd5 (binary-row e :pmull 2))
            (#xd6 (short-move-row e (xmm-rm e (if (rm-is-memory e) 8 16)) (xmm-reg e 8)))  ; movq
            (#xd7 (sign-mask-row e 1))
            ((#xd8 #xd9) (binary-row e :psubus lane))
            (#xda (binary-row e :pminu 1))
            (#xdb (binary-row e :pand *logic-lane*))
            ((#xdc #xdd) (binary-row e :paddus lane))
            (#xde (binary-row e :pmaxu 1))
            (#xdf (binary-row e :pandn *logic-lane*))
            (otherwise *no-row*)))
      (14 (case op
            (#xe0 (binary-row e :pavg 1))
            ((#xe1 #xe2) (shift-by-vector-row e :psra lane))
            (#xe3 (binary-row e :pavg 2))
            (#xe4 (binary-row e :pmulhu 2))
            (#xe5 (binary-row e :pmulh 2))
            (#xe7 (if (rm-is-memory e) (store-row e) *no-row*))               ; movntdq
            ((#xe8 #xe9) (binary-row e :psubs lane))
            (#xea (binary-row e :pmins 2))
            (#xeb (binary-row e :por *logic-lane*))
            ((#xec #xed) (binary-row e :padds lane))
            (#xee (binary-row e :pmaxs 2))
            (#xef (binary-row e :pxor *logic-lane*))
            (otherwise *no-row*)))
      (15 (case op
            ((#xf1 #xf2 #xf3) (shift-by-vector-row e :psll lane))
            (#xf4 (binary-row e :pmuludq 8))
            (#xf5 (binary-row e :pmaddwd 4))
            (#xf6 (binary-row e :psadbw 8))
            ((#xf8 #xf9 #xfa #xfb) (binary-row e :psub lane))
            ((#xfc #xfd #xfe) (binary-row e :padd lane))
            (otherwise *no-row*)))
      (otherwise
       (case op
         (#xc4 (insert-general-row e 2 k))                                    ; pinsrw
         (#xc5 (if (rm-is-memory e) *no-row* (short-move-row e (reg e 8) (piece (rm-number e) 16 2 k))))  ; pextrw
         (otherwise (packed-float-row e)))))))

(defun f3-row (e)
  (case (opcode e)
    (#x6f (load-row e))                                                       ; movdqu
    (#x7f (store-row e))
    (#x7e (short-move-row e (xmm-reg e 16) (xmm-rm e 8)))                     ; movq
    ((#x10 #x11) (scalar-move-row e 4))
    (#x70 (unary-vector-row e :pshufhw 2))
    (#x12 (unary-vector-row e :movsldup 4))
    (#x16 (unary-vector-row e :movshdup 4))
    (otherwise *no-row*)))

(defun f2-row (e)
  (case (opcode e)
    ((#x10 #x11) (scalar-move-row e 8))
    (#x70 (unary-vector-row e :pshuflw 2))
    (#x12 (one-source-row e :movsldup (xmm-reg e (vector-bytes e)) (xmm-rm e (if (vex-l e) 32 8)) 8))  ; movddup
    (#xf0 (if (rm-is-memory e) (load-row e) *no-row*))                        ; lddqu
    (otherwise *no-row*)))

; pmovsx and pmovzx: the low three bits of the opcode choose the two sizes.
(defun extension-row (e name)
  (let* ((kind (mod (opcode e) 8))
         (from (case kind ((0 1 2) 1) ((3 4) 2) (otherwise 4)))
         (lane (case kind (0 2) ((1 3) 4) (otherwise 8)))
         (n (vector-bytes e)))
    (one-source-row e name (xmm-reg e n) (xmm-rm e (floor (* n from) lane)) lane)))

(defun broadcast-row (e size)
  (one-source-row e :broadcast (xmm-reg e (vector-bytes e)) (xmm-rm e size) (min size 8)))

(defun blend-row (e mask lane)
  (let ((n (vector-bytes e))) (full-row e :blendv (xmm-reg e n) (vector-first e n) (xmm-rm e n) (xmm mask n) lane)))

; VEX.66.0F38 with W = 0, and no legacy form.
(defun avx-38-row (e)
  (case (opcode e)
    (#x78 (broadcast-row e 1))
    (#x79 (broadcast-row e 2))
    ((#x18 #x58) (broadcast-row e 4))
    (#x59 (broadcast-row e 8))
    (#x19 (if (vex-l e) (broadcast-row e 8) *no-row*))
    ((#x1a #x5a) (if (and (vex-l e) (rm-is-memory e)) (broadcast-row e 16) *no-row*))
    ((#x16 #x36) (if (vex-l e) (binary-row e :permd 4) *no-row*))
    (#x46 (binary-row e :psrav 4))
    (#x0c (binary-row e :permilv 4))                                          ; vpermilps, vpermilpd
    (#x0d (binary-row e :permilv 8))
    (otherwise *no-row*)))

; 66 0F 38.
(defun packed-38-row (e)
  (let* ((op (opcode e))
         (lane (ash 1 (mod op 4))))
    (case op
      (#x00 (binary-row e :pshufb 1))
      (#xdc (binary-row e :aesenc 16))
      (#xdd (binary-row e :aesenclast 16))
      (#xde (binary-row e :aesdec 16))
      (#xdf (binary-row e :aesdeclast 16))
      (#xdb (if (vex-l e) *no-row* (unary-vector-row e :aesimc 16)))
      ((#x01 #x02) (binary-row e :phadd lane))
      (#x03 (binary-row e :phadds 2))
      (#x04 (binary-row e :pmaddubsw 2))
      ((#x05 #x06) (binary-row e :phsub lane))
      (#x07 (binary-row e :phsubs 2))
      ((#x08 #x09 #x0a) (binary-row e :psign lane))
      (#x0b (binary-row e :pmulhrs 2))
      ((#x10 #x14 #x15) (if (has-vex e) *no-row* (blend-row e 0 (if (= op #x10) 1 (* 4 lane)))))
      (#x17 (if (= (vex-register e) 0)
                (row e :ptest 0 (xmm-reg e (vector-bytes e)) (xmm-rm e (vector-bytes e)))
              *no-row*))
      ((#x1c #x1d #x1e) (unary-vector-row e :pabs lane))
      ((#x20 #x21 #x22 #x23 #x24 #x25) (extension-row e :pmovsx))
      ((#x30 #x31 #x32 #x33 #x34 #x35) (extension-row e :pmovzx))
      (#x28 (binary-row e :pmuldq 8))
      (#x29 (binary-row e :pcmpeq 8))
      (#x2a (if (rm-is-memory e) (load-row e) *no-row*))                      ; movntdqa
      (#x2b (binary-row e :packus 2))
      (#x37 (binary-row e :pcmpgt 8))
      ((#x38 #x39) (binary-row e :pmins (* lane lane)))
      ((#x3a #x3b) (binary-row e :pminu (ash lane -1)))
      ((#x3c #x3d) (binary-row e :pmaxs (* lane lane)))
      ((#x3e #x3f) (binary-row e :pmaxu (ash lane -1)))
      (#x40 (binary-row e :pmull 4))
      (#x41 (if (vex-l e) *no-row* (unary-vector-row e :phminposuw 16)))
      ((#x45 #x47) (if (has-vex e) (binary-row e (if (= op #x45) :psrlv :psllv) (if (rex-w e) 8 4)) *no-row*))
      (otherwise (if (and (has-vex e) (not (rex-w e))) (avx-38-row e) *no-row*)))))

; VEX.66.0F3A with W = 0, and no legacy form.
(defun avx-3a-row (e k)
  (case (opcode e)
    (#x02 (binary-row e :blend 4))                                            ; vpblendd
    (#x04 (unary-vector-row e :pshufd 4))                                     ; vpermilps
    (#x05 (unary-vector-row e :permilpd 8))
    ((#x06 #x46) (if (vex-l e) (binary-row e :perm2 8) *no-row*))
    ((#x18 #x38) (insert-row e (reg-number e) (xmm-rm e 16) k))
    ((#x19 #x39) (if (vex-l e) (move-row e (xmm-rm e 16) (piece (reg-number e) 32 16 k)) *no-row*))
    (#x4a (blend-row e (ash k -4) 4))
    (#x4b (blend-row e (ash k -4) 8))
    (#x4c (blend-row e (ash k -4) 1))
    (otherwise *no-row*)))

(defun short-row (e name first second lane)
  (if (vex-l e) *no-row* (full-row e name (xmm-reg e 16) first second 0 lane)))

; 66 0F 3A.
(defun packed-3a-row (e k)
  (let ((whole (if (rex-w e) 8 4)))
    (case (opcode e)
      (#x0f (binary-row e :palignr (grain k)))
      (#x44 (binary-row e :pclmulqdq 16))
      (#x0c (binary-row e :blend 4))
      (#x0d (binary-row e :blend 8))
      (#x0e (binary-row e :blend 2))
      (#x14 (extract-row e 1 k))
      (#x15 (extract-row e 2 k))
      (#x16 (extract-row e whole k))
      (#x17 (extract-row e 4 k))                                              ; extractps
      (#x20 (insert-general-row e 1 k))
      (#x22 (insert-general-row e whole k))
      (#x21 (short-row e :insertps (vector-first e 16)
                       (if (rm-is-memory e) (xmm-rm e 4) (piece (rm-number e) 16 4 (ash k -6))) 4))
      (#x42 (binary-row e :mpsadbw 2))
      ((#x60 #x61 #x62 #x63) (if (or (vex-l e) (/= (vex-register e) 0))
                                 *no-row*
                               (row e :pcmpstr 0 (xmm-reg e 16) (xmm-rm e 16))))
      (#xdf (if (vex-l e) *no-row* (unary-vector-row e :aeskeygenassist 16)))
      ((#x00 #x01) (if (and (vex-l e) (rex-w e)) (unary-vector-row e :permq 8) *no-row*))
      (otherwise (if (and (has-vex e) (not (rex-w e))) (avx-3a-row e k) *no-row*)))))

(defun sha-row (e)
  (case (+ (* 256 (opcode-map e)) (opcode e))
    (#x2c8 (binary-row e :sha1nexte 16))
    (#x2c9 (binary-row e :sha1msg1 16))
    (#x2ca (binary-row e :sha1msg2 16))
    (#x2cb (full-row e :sha256rnds2 (xmm-reg e 16) (xmm-reg e 16) (xmm-rm e 16) (xmm 0 8) 16))
    (#x2cc (binary-row e :sha256msg1 16))
    (#x2cd (binary-row e :sha256msg2 16))
    (#x3cc (binary-row e :sha1rnds4 16))
    (otherwise *no-row*)))

(defun vector-row (e k)
  (if (= (opcode-map e) 1)
      (case (selector e)
        (:p66 (packed-integer-row e k))
        (:none (packed-float-row e))
        (:f3 (f3-row e))
        (:f2 (f2-row e))
        (otherwise *no-row*))
    (case (selector e)
      (:p66 (if (= (opcode-map e) 2) (packed-38-row e) (packed-3a-row e k)))
      (:none (if (has-vex e) *no-row* (sha-row e)))
      (otherwise *no-row*))))
