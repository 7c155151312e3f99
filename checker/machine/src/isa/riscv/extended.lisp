; RISC-V with A (for one hart), Zba, Zbb, Zbs, Zbkb, Zicond, and the loads, stores and moves of F and D.
; The model of IMC comes first, and runs every instruction that it knows. Where this file defines one of its names
; again, its own function has `base.` before the name.

(defun rvx-is (w mask value) (= (logand w mask) value))
(defun rvx-opcode (w) (bits w 6 0))

;;; Decoding

(defconst *rvx-float-load* #b0000111)
(defconst *rvx-float-store* #b0100111)

; A compressed load or store of a floating-point register, as a 32-bit word. Any other word stands for itself.
(defun rvx-expand (c)
  (let* ((is-double (not (bit-is-set c 14)))
         (funct3 (if is-double 3 2))
         (on-stack (bit-is-set c 1))
         (stores (bit-is-set c 15))
         (base (if on-stack 2 (rv-c-rs1 c)))
         (register (cond ((not on-stack) (rv-c-rs2 c)) (stores (bits c 6 2)) (t (bits c 11 7))))
         (offset (cond ((not on-stack)
                        (+ (* 8 (bits c 12 10))
                           (if is-double (* 64 (bits c 6 5)) (+ (* 4 (bits c 6 6)) (* 64 (bits c 5 5))))))
                       (stores (if is-double
                                   (+ (* 8 (bits c 12 10)) (* 64 (bits c 9 7)))
                                 (+ (* 4 (bits c 12 9)) (* 64 (bits c 8 7)))))
                       (t (+ (* 32 (bits c 12 12))
                             (if is-double
                                 (+ (* 8 (bits c 6 5)) (* 64 (bits c 4 2)))
                               (+ (* 4 (bits c 6 4)) (* 64 (bits c 3 2)))))))))
    (cond ((not (and (rvx-is c #x2001 #x2000) (or is-double (= *xlen* 32)))) c)
          (stores (rv-encode-r *rvx-float-store* funct3 (bits offset 11 5) (bits offset 4 0) base register))
          (t (rv-encode-i *rvx-float-load* funct3 register base offset)))))

; The hexadecimal digits of a key are funct7 and then funct3.
(defun rvx-key (w) (+ (* 16 (bits w 31 25)) (rv-funct3 w)))

(defun rvx-register-operation (w)
  (case (rvx-key w)
    ((#x102 #x104 #x106) :shift-and-add)
    (#x207 :and-not) (#x206 :or-not) (#x204 :xor-not)
    (#x054 :minimum) (#x055 :unsigned-minimum) (#x056 :maximum) (#x057 :unsigned-maximum)
    (#x301 :rotate-left) (#x305 :rotate-right)
    (#x241 :clear-bit) (#x245 :extract-bit) (#x341 :invert-bit) (#x141 :set-bit)
    (#x044 :pack) (#x047 :pack-bytes)
    (#x075 :zero-if-zero) (#x077 :zero-unless-zero)
    (otherwise :none)))

(defun rvx-word-operation (w)
  (case (rvx-key w)
    ((#x040 #x102 #x104 #x106) :shift-word-and-add)
    (#x301 :rotate-left) (#x305 :rotate-right)
    (#x044 :pack)
    (otherwise :none)))

; Here the key is the whole immediate and then funct3.
(defun rvx-unary-key (w) (+ (* 16 (bits w 31 20)) (rv-funct3 w)))
(defun rvx-count-operation (w)
  (case (rvx-unary-key w) (#x6001 :leading-zeros) (#x6011 :trailing-zeros) (#x6021 :count-ones) (otherwise :none)))

(defun rvx-immediate-operation (w)
  (case (rvx-unary-key w)
    (#x6041 :extend-byte) (#x6051 :extend-half)
    (#x2875 :spread-bytes) (#x6875 :reverse-within-bytes)
    (#x6985 (if (= *xlen* 32) :reverse-bytes :none))
    (#x6b85 (if (= *xlen* 64) :reverse-bytes :none))
    (#x08f1 (if (= *xlen* 32) :zip :none))
    (#x08f5 (if (= *xlen* 32) :unzip :none))
    (otherwise
     (case (- (rvx-key w) (if (= *xlen* 64) (* 16 (bits w 25 25)) 0))
       (#x305 :rotate-right)
       (#x241 :clear-bit) (#x245 :extract-bit) (#x341 :invert-bit) (#x141 :set-bit)
       (otherwise (rvx-count-operation w))))))

(defun rvx-operation (w)
  (cond ((rv-is w *rv-op*) (rvx-register-operation w))
        ((rv-is w *rv-op-imm*) (rvx-immediate-operation w))
        ((= *xlen* 32) :none)
        ((rv-is w *rv-op-32*) (rvx-word-operation w))
        ((rv-is w *rv-op-imm-32*)
         (case (rvx-key w) ((#x041 #x051) :shift-word) (#x305 :rotate-right) (otherwise (rvx-count-operation w))))
        (t :none)))

(defun rvx-atomic-form (w)
  (case (bits w 31 27)
    (2 (if (= (rv-rs2 w) 0) :load-reserved :illegal))
    (3 :store-conditional)
    ((0 1 4 8 12 16 20 24 28) :atomic)
    (otherwise :illegal)))

(defun rvx-form (word)
  (let* ((w (rvx-expand word)) (is-sized (or (= (rv-funct3 w) 2) (= (rv-funct3 w) 3))))
    (cond ((rv-legal (expand word)) :base)
          ((and (= (rvx-opcode w) *rvx-float-load*) is-sized) :float-load)
          ((and (= (rvx-opcode w) *rvx-float-store*) is-sized) :float-store)
          ((or (rvx-is w #x707f #x202f) (and (rvx-is w #x707f #x302f) (= *xlen* 64))) (rvx-atomic-form w))
          ((or (rvx-is w #xeff0707f #xe0000053) (and (rvx-is w #xeff0707f #xe2000053) (= *xlen* 64))) :float-transfer)
          ((and (rvx-is w #xfc00007f #x20000053) (< (rv-funct3 w) 3)) :inject-sign)
          ((equal (rvx-operation w) :none) :illegal)
          (t :bits))))

;;; Extensions. Their bits are in the order of the table of instruction sets.

(defconst *rvx-a* 1)
(defconst *rvx-f* 2)
(defconst *rvx-d* 4)
(defconst *rvx-zba* 8)
(defconst *rvx-zbb* 16)
(defconst *rvx-zbs* 32)
(defconst *rvx-zbkb* 64)
(defconst *rvx-zicond* 128)
(defconst *rvx-zbb-or-zbkb* 256)

; A PACK of half a word with x0 is ZEXT.H.
(defun rvx-bits-extension (w)
  (case (rvx-operation w)
    ((:shift-and-add :shift-word-and-add :shift-word) *rvx-zba*)
    ((:clear-bit :extract-bit :invert-bit :set-bit) *rvx-zbs*)
    ((:zero-if-zero :zero-unless-zero) *rvx-zicond*)
    ((:and-not :or-not :xor-not :rotate-left :rotate-right :reverse-bytes) *rvx-zbb-or-zbkb*)
    (:pack (if (and (= (rv-rs2 w) 0) (= (rv-width w) 32)) *rvx-zbb-or-zbkb* *rvx-zbkb*))
    ((:pack-bytes :reverse-within-bytes :zip :unzip) *rvx-zbkb*)
    (otherwise *rvx-zbb*)))

(defun extensions-needed (word)
  (case (rvx-form word)
    ((:base :illegal) 0)
    (:bits (rvx-bits-extension word))
    ((:float-load :float-store) (if (= (rv-funct3 (rvx-expand word)) 3) *rvx-d* *rvx-f*))
    ((:float-transfer :inject-sign) (if (bit-is-set word 25) *rvx-d* *rvx-f*))
    (otherwise *rvx-a*)))

(defun form-name (word) (if (= (logand (extensions-needed word) (lognot *extensions*)) 0) (rvx-form word) :illegal))

(defun legal (word) (not (equal (form-name word) :illegal)))

;;; Observations

(defun access-size (word)
  (case (form-name word)
    (:base (base.access-size word))
    ((:float-load :float-store :load-reserved :store-conditional :atomic) (ash 1 (rv-funct3 (rvx-expand word))))
    (otherwise 0)))

(defun access-stores (word)
  (case (form-name word)
    ((:float-store :store-conditional :atomic) t)
    (otherwise (base.access-stores word))))

(defun access-address (word st)
  (let* ((w (rvx-expand word)) (base (x (rv-rs1 w) st)))
    (case (form-name word)
      (:base (base.access-address word st))
      (:float-load (rv-wrap (+ base (rv-imm-i w))))
      (:float-store (rv-wrap (+ base (rv-imm-s w))))
      (otherwise base))))

(defun rvx-next (word st) (!I (rv-wrap (+ (I st) (if (rv-compressed word) 2 4))) st))
(defun rvx-result (w v st) (rvx-next w (!x (rv-rd w) v st)))

;;; Bit manipulation

; The low n bits of v, with a gap after each; and the other way.
(defun rvx-spread (n v) (if (zp n) 0 (+ (rvx-spread (- n 1) v) (ash (lane 1 (- n 1) v) (* 2 (- n 1))))))
(defun rvx-gather (n v) (if (zp n) 0 (+ (rvx-gather (- n 1) v) (ash (lane 1 (* 2 (- n 1)) v) (- n 1)))))

; The first n bytes of v, each with its bits reversed, or else all ones unless it is 0.
(defun rvx-bytewise (n reverses v)
  (if (zp n)
      0
    (let ((byte (lane 8 (- n 1) v)))
      (+ (rvx-bytewise (- n 1) reverses v)
         (ash (cond (reverses (reverse-lanes 8 1 byte)) ((= byte 0) 0) (t 255)) (* 8 (- n 1)))))))

; a and b are unsigned numbers of this width.
(defun rvx-operate (operation w width a b)
  (let ((count (mod b width)) (half (floor width 2)) (ones (- (ash 1 width) 1)))
    (case operation
      (:shift-and-add (+ (ash a (bits w 14 13)) b))
      (:shift-word-and-add (+ (ash (loghead 32 a) (bits w 14 13)) b))
      (:shift-word (ash (loghead 32 a) count))
      (:and-not (logand a (logxor ones b)))
      (:or-not (logior a (logxor ones b)))
      (:xor-not (logxor ones a b))
      (:minimum (if (< (logext width a) (logext width b)) a b))
      (:maximum (if (< (logext width a) (logext width b)) b a))
      (:unsigned-minimum (if (< a b) a b))
      (:unsigned-maximum (if (< a b) b a))
      (:rotate-left (rotate-left width count a))
      (:rotate-right (rotate-right width count a))
      (:clear-bit (logand a (logxor ones (ash 1 count))))
      (:extract-bit (lane 1 count a))
      (:invert-bit (logxor a (ash 1 count)))
      (:set-bit (logior a (ash 1 count)))
      (:pack (+ (loghead half a) (ash (loghead half b) half)))
      (:pack-bytes (+ (loghead 8 a) (ash (loghead 8 b) 8)))
      (:zero-if-zero (if (= b 0) 0 a))
      (:zero-unless-zero (if (= b 0) a 0))
      (:leading-zeros (leading-zeros width a))
      (:trailing-zeros (trailing-zeros width a))
      (:count-ones (count-ones width a))
      (:extend-byte (logext 8 a))
      (:extend-half (logext 16 a))
      (:spread-bytes (rvx-bytewise (floor width 8) nil a))
      (:reverse-within-bytes (rvx-bytewise (floor width 8) t a))
      (:reverse-bytes (reverse-lanes (floor width 8) 8 a))
      (:zip (+ (rvx-spread 16 a) (* 2 (rvx-spread 16 (ash a -16)))))
      (otherwise (+ (rvx-gather 16 a) (ash (rvx-gather 16 (ash a -1)) 16))))))  ; :unzip

; ADD.UW and its kin are encoded among the 32-bit operations, but have a whole result.
(defun rvx-width (w)
  (case (rvx-operation w) ((:shift-word-and-add :shift-word) *xlen*) (otherwise (rv-width w))))

(defun form-bits (w st)
  (let* ((width (rvx-width w))
         (a (loghead width (x (rv-rs1 w) st)))
         (b (if (rv-register-form w) (loghead width (x (rv-rs2 w) st)) (bits w 25 20)))
         (v (rvx-operate (rvx-operation w) w width a b)))
    (rvx-result w (if (< width *xlen*) (logext width v) v) st)))

;;; Floating-point registers. A single lies in the low half, under ones.

(defun rvx-boxed (width v) (if (= width 64) v (+ (loghead 32 v) #xffffffff00000000)))

; Any other value counts as the canonical NaN.
(defun rvx-unboxed (width v) (cond ((= width 64) v) ((= (ash v -32) #xffffffff) (loghead 32 v)) (t #x7fc00000)))

(defun rvx-float-width (w) (ash 32 (bits w 25 25)))
(defun rvx-loaded (w st) (R (access-address w st) (access-size w) st))
(defun rvx-store (w v st) (!R (access-address w st) (access-size w) v st))

(defun form-float-load (w st)
  (rvx-next w (!float-register (rv-rd (rvx-expand w)) (rvx-boxed (* 8 (access-size w)) (rvx-loaded w st)) st)))
(defun form-float-store (w st) (rvx-next w (rvx-store w (float-register (rv-rs2 (rvx-expand w)) st) st)))

(defun form-float-transfer (w st)
  (let ((width (rvx-float-width w)) (v (float-register (rv-rs1 w) st)))
    (if (bit-is-set w 28)
        (rvx-next w (!float-register (rv-rd w) (rvx-boxed width (x (rv-rs1 w) st)) st))
      (rvx-result w (if (= width 64) v (logext 32 v)) st))))

; FSGNJ, FSGNJN and FSGNJX, of which FMV, FNEG and FABS are cases.
(defun form-inject-sign (w st)
  (let* ((width (rvx-float-width w))
         (top (- width 1))
         (a (rvx-unboxed width (float-register (rv-rs1 w) st)))
         (other (ash (rvx-unboxed width (float-register (rv-rs2 w) st)) (- top)))
         (sign (case (rv-funct3 w) (0 other) (1 (- 1 other)) (otherwise (logxor (ash a (- top)) other)))))
    (rvx-next w (!float-register (rv-rd w) (rvx-boxed width (+ (loghead top a) (ash sign top))) st))))

;;; Atomic accesses

(defun rvx-reservation (w st) (+ (* 16 (access-address w st)) (access-size w)))
(defun rvx-signed (w v) (logext (* 8 (access-size w)) v))

(defun form-load-reserved (w st)
  (rvx-result w (rvx-signed w (rvx-loaded w st)) (!reservation 0 (rvx-reservation w st) st)))

; It succeeds after its own LR. What it does after another is up to the processor.
(defun form-store-conditional (w st)
  (if (= (reservation 0 st) (rvx-reservation w st))
      (rvx-result w 0 (!reservation 0 0 (rvx-store w (x (rv-rs2 w) st) st)))
    (!S :unpredictable st)))

(defun form-atomic (w st)
  (let* ((width (* 8 (access-size w))) (old (rvx-loaded w st)) (v (loghead width (x (rv-rs2 w) st))))
    (rvx-result w (rvx-signed w old)
                (rvx-store w
                           (case (bits w 31 27)
                             (0 (+ old v))
                             (1 v)
                             (4 (logxor old v))
                             (8 (logior old v))
                             (12 (logand old v))
                             (16 (rvx-operate :minimum w width old v))
                             (20 (rvx-operate :maximum w width old v))
                             (24 (rvx-operate :unsigned-minimum w width old v))
                             (otherwise (rvx-operate :unsigned-maximum w width old v)))
                           st))))

;;; Execution

(defun rvx-access-succeeds (w st)
  (let ((address (access-address w st)) (size (access-size w)))
    (and (or (/= (rvx-opcode w) #b0101111) (= (mod address size) 0))
         (<= (+ address size) *rv-top*))))

(defun rvx-perform (w name st)
  (case name
    (:bits (form-bits w st))
    (:float-load (form-float-load w st))
    (:float-store (form-float-store w st))
    (:float-transfer (form-float-transfer w st))
    (:inject-sign (form-inject-sign w st))
    (:load-reserved (form-load-reserved w st))
    (:store-conditional (form-store-conditional w st))
    (:atomic (form-atomic w st))
    (otherwise (!S :illegal st))))

(defun execute (word st)
  (cond ((equal (form-name word) :base) (base.execute word st))
        ((or (= (access-size word) 0) (rvx-access-succeeds word st)) (rvx-perform word (form-name word) st))
        (t (!S :fault st))))

(defun step (st) (if (equal (S st) nil) (execute (fetch st) st) st))
