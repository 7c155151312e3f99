; RV32IMC and RV64IMC, after the RISC-V unprivileged specification. (defconst *xlen* 32) or 64 comes first.
;
; The pc is (I st): an even address, which every instruction keeps below 2^xlen. Memory is addresses 0 to
; 2^xlen - 1, and the registers lie below 0, where no load or store reaches. The status is NIL while the
; machine runs. Decoding depends on the instruction word alone, so it folds away once the word is known.

(defconst *rv-64* (= *xlen* 64))
(defconst *rv-register-bytes* (floor *xlen* 8))
(defconst *rv-top* (expt 2 *xlen*))

(defun rv-wrap (n) (mod n *rv-top*))

;;; Registers

(defun x (i st) (if (= i 0) 0 (R (+ -512 (* 8 i)) *rv-register-bytes* st)))
(defun !x (i v st) (if (= i 0) st (!R (+ -512 (* 8 i)) *rv-register-bytes* v st)))

;;; The fields of a 32-bit instruction w

(defun rv-bits (w high low) (loghead (+ 1 (- high low)) (logtail low w)))

; Bits high..low of w, moved so that the lowest is bit `to`.
(defun rv-move (w high low to) (ash (rv-bits w high low) to))

(defconst *rv-load*      #b0000011)
(defconst *rv-misc-mem*  #b0001111)
(defconst *rv-op-imm*    #b0010011)
(defconst *rv-auipc*     #b0010111)
(defconst *rv-op-imm-32* #b0011011)
(defconst *rv-store*     #b0100011)
(defconst *rv-op*        #b0110011)
(defconst *rv-lui*       #b0110111)
(defconst *rv-op-32*     #b0111011)
(defconst *rv-branch*    #b1100011)
(defconst *rv-jalr*      #b1100111)
(defconst *rv-jal*       #b1101111)

(defun rv-is (w opcode) (= (rv-bits w 6 0) opcode))
(defun rv-rd (w) (rv-bits w 11 7))
(defun rv-funct3 (w) (rv-bits w 14 12))
(defun rv-rs1 (w) (rv-bits w 19 15))
(defun rv-rs2 (w) (rv-bits w 24 20))
(defun rv-funct7 (w) (rv-bits w 31 25))

(defun rv-imm-i (w) (logext 12 (rv-bits w 31 20)))
(defun rv-imm-s (w) (logext 12 (+ (rv-move w 31 25 5) (rv-bits w 11 7))))
(defun rv-imm-u (w) (logext 32 (rv-move w 31 12 12)))
(defun rv-imm-b (w)
  (logext 13 (+ (rv-move w 31 31 12) (rv-move w 30 25 5) (rv-move w 11 8 1) (rv-move w 7 7 11))))
(defun rv-imm-j (w)
  (logext 21 (+ (rv-move w 31 31 20) (rv-move w 30 21 1) (rv-move w 20 20 11) (rv-move w 19 12 12))))

(defun rv-w-form (w) (or (rv-is w *rv-op-32*) (rv-is w *rv-op-imm-32*)))
(defun rv-register-form (w) (or (rv-is w *rv-op*) (rv-is w *rv-op-32*)))
(defun rv-immediate-form (w) (or (rv-is w *rv-op-imm*) (rv-is w *rv-op-imm-32*)))
(defun rv-m-form (w) (and (rv-register-form w) (= (rv-funct7 w) 1)))
(defun rv-width (w) (if (rv-w-form w) 32 *xlen*))

;;; Compressed instructions c. A reserved or floating-point one expands to a word that is not legal.

(defconst *rv-reserved* 0)
(defconst *rv-ebreak* #x00100073)

(defun rv-encode-r (opcode funct3 funct7 rd rs1 rs2)
  (+ opcode (ash rd 7) (ash funct3 12) (ash rs1 15) (ash rs2 20) (ash funct7 25)))
(defun rv-encode-i (opcode funct3 rd rs1 imm)
  (+ (rv-encode-r opcode funct3 0 rd rs1 0) (rv-move imm 11 0 20)))
(defun rv-encode-store (funct3 rs1 rs2 imm)
  (rv-encode-r *rv-store* funct3 (rv-bits imm 11 5) (rv-bits imm 4 0) rs1 rs2))
(defun rv-encode-branch (funct3 rs1 imm)
  (+ (rv-encode-r *rv-branch* funct3 0 0 rs1 0)
     (rv-move imm 12 12 31) (rv-move imm 10 5 25) (rv-move imm 4 1 8) (rv-move imm 11 11 7)))
(defun rv-encode-jal (rd imm)
  (+ *rv-jal* (ash rd 7)
     (rv-move imm 20 20 31) (rv-move imm 10 1 21) (rv-move imm 11 11 20) (rv-move imm 19 12 12)))

(defun rv-c-rs1 (c) (+ 8 (rv-bits c 9 7)))
(defun rv-c-rs2 (c) (+ 8 (rv-bits c 4 2)))
(defun rv-c-shamt (c) (+ (rv-move c 12 12 5) (rv-bits c 6 2)))
(defun rv-c-imm (c) (logext 6 (rv-c-shamt c)))

(defun rv-expand-quadrant-0 (c)
  (let ((frame (+ (rv-move c 12 11 4) (rv-move c 10 7 6) (rv-move c 6 6 2) (rv-move c 5 5 3)))
        (word-offset (+ (rv-move c 12 10 3) (rv-move c 6 6 2) (rv-move c 5 5 6)))
        (double-offset (+ (rv-move c 12 10 3) (rv-move c 6 5 6))))
    (case (rv-bits c 15 13)
      (0 (if (= frame 0) *rv-reserved* (rv-encode-i *rv-op-imm* 0 (rv-c-rs2 c) 2 frame)))  ; c.addi4spn
      (2 (rv-encode-i *rv-load* 2 (rv-c-rs2 c) (rv-c-rs1 c) word-offset))                  ; c.lw
      (3 (rv-encode-i *rv-load* 3 (rv-c-rs2 c) (rv-c-rs1 c) double-offset))                ; c.ld
      (6 (rv-encode-store 2 (rv-c-rs1 c) (rv-c-rs2 c) word-offset))                        ; c.sw
      (7 (rv-encode-store 3 (rv-c-rs1 c) (rv-c-rs2 c) double-offset))                      ; c.sd
      (otherwise *rv-reserved*))))

(defun rv-expand-arithmetic (c)
  (let ((rd (rv-c-rs1 c)) (rs2 (rv-c-rs2 c)))
    (case (rv-bits c 11 10)
      (0 (rv-encode-i *rv-op-imm* 5 rd rd (rv-c-shamt c)))            ; c.srli
      (1 (rv-encode-i *rv-op-imm* 5 rd rd (+ #x400 (rv-c-shamt c))))  ; c.srai
      (2 (rv-encode-i *rv-op-imm* 7 rd rd (rv-c-imm c)))              ; c.andi
      (otherwise
       (case (+ (rv-move c 12 12 2) (rv-bits c 6 5))
         (0 (rv-encode-r *rv-op* 0 32 rd rd rs2))                     ; c.sub
         (1 (rv-encode-r *rv-op* 4 0 rd rd rs2))                      ; c.xor
         (2 (rv-encode-r *rv-op* 6 0 rd rd rs2))                      ; c.or
         (3 (rv-encode-r *rv-op* 7 0 rd rd rs2))                      ; c.and
         (4 (rv-encode-r *rv-op-32* 0 32 rd rd rs2))                  ; c.subw
         (5 (rv-encode-r *rv-op-32* 0 0 rd rd rs2))                   ; c.addw
         (otherwise *rv-reserved*))))))

(defun rv-expand-quadrant-1 (c)
  (let ((rd (rv-rd c))
        (imm (rv-c-imm c))
        (frame (logext 10 (+ (rv-move c 12 12 9) (rv-move c 6 6 4) (rv-move c 5 5 6) (rv-move c 4 3 7)
                             (rv-move c 2 2 5))))
        (jump (logext 12 (+ (rv-move c 12 12 11) (rv-move c 11 11 4) (rv-move c 10 9 8) (rv-move c 8 8 10)
                            (rv-move c 7 7 6) (rv-move c 6 6 7) (rv-move c 5 3 1) (rv-move c 2 2 5))))
        (branch (logext 9 (+ (rv-move c 12 12 8) (rv-move c 11 10 3) (rv-move c 6 5 6) (rv-move c 4 3 1)
                             (rv-move c 2 2 5)))))
    (case (rv-bits c 15 13)
      (0 (rv-encode-i *rv-op-imm* 0 rd rd imm))                    ; c.addi
      (1 (cond ((not *rv-64*) (rv-encode-jal 1 jump))              ; c.jal
               ((= rd 0) *rv-reserved*)
               (t (rv-encode-i *rv-op-imm-32* 0 rd rd imm))))      ; c.addiw
      (2 (rv-encode-i *rv-op-imm* 0 rd 0 imm))                     ; c.li
      (3 (cond ((= imm 0) *rv-reserved*)
               ((= rd 2) (rv-encode-i *rv-op-imm* 0 2 2 frame))    ; c.addi16sp
               (t (+ *rv-lui* (ash rd 7) (rv-move imm 19 0 12))))) ; c.lui
      (4 (rv-expand-arithmetic c))
      (5 (rv-encode-jal 0 jump))                                   ; c.j
      (6 (rv-encode-branch 0 (rv-c-rs1 c) branch))                 ; c.beqz
      (otherwise (rv-encode-branch 1 (rv-c-rs1 c) branch)))))      ; c.bnez

(defun rv-expand-quadrant-2 (c)
  (let ((rd (rv-rd c))
        (rs2 (rv-bits c 6 2))
        (bit-12 (rv-bits c 12 12))
        (word-offset (+ (rv-move c 12 12 5) (rv-move c 6 4 2) (rv-move c 3 2 6)))
        (double-offset (+ (rv-move c 12 12 5) (rv-move c 6 5 3) (rv-move c 4 2 6))))
    (case (rv-bits c 15 13)
      (0 (rv-encode-i *rv-op-imm* 1 rd rd (rv-c-shamt c)))                          ; c.slli
      (2 (if (= rd 0) *rv-reserved* (rv-encode-i *rv-load* 2 rd 2 word-offset)))    ; c.lwsp
      (3 (if (= rd 0) *rv-reserved* (rv-encode-i *rv-load* 3 rd 2 double-offset)))  ; c.ldsp
      (4 (cond ((/= rs2 0) (rv-encode-r *rv-op* 0 0 rd (if (= bit-12 0) 0 rd) rs2)) ; c.mv, c.add
               ((/= rd 0) (rv-encode-i *rv-jalr* 0 bit-12 rd 0))                    ; c.jr, c.jalr
               (t (if (= bit-12 0) *rv-reserved* *rv-ebreak*))))
      (6 (rv-encode-store 2 2 rs2 (+ (rv-move c 12 9 2) (rv-move c 8 7 6))))        ; c.swsp
      (7 (rv-encode-store 3 2 rs2 (+ (rv-move c 12 10 3) (rv-move c 9 7 6))))       ; c.sdsp
      (otherwise *rv-reserved*))))

; The 32-bit instruction that a word stands for; a 32-bit word stands for itself.
(defun expand (word)
  (case (mod word 4)
    (0 (rv-expand-quadrant-0 word))
    (1 (rv-expand-quadrant-1 word))
    (2 (rv-expand-quadrant-2 word))
    (otherwise word)))

;;; Which 32-bit instructions exist

(defun rv-legal-immediate-form (w)
  (let ((imm (rv-bits w 31 20)))
    (case (rv-funct3 w)
      (0 t)
      (1 (< imm (rv-width w)))
      (5 (< (logand imm (lognot #x400)) (rv-width w)))
      (otherwise (not (rv-w-form w))))))

(defun rv-legal-register-form (w)
  (let ((f (rv-funct3 w)))
    (case (rv-funct7 w)
      (0 (or (not (rv-w-form w)) (= f 0) (= f 1) (= f 5)))
      (1 (or (not (rv-w-form w)) (= f 0) (<= 4 f)))
      (32 (or (= f 0) (= f 5)))
      (otherwise nil))))

(defun rv-size (w) (ash 1 (mod (rv-funct3 w) 4)))

(defun rv-legal (w)
  (let ((f (rv-funct3 w)))
    (cond ((and (rv-w-form w) (not *rv-64*)) nil)
          ((rv-immediate-form w) (rv-legal-immediate-form w))
          ((rv-register-form w) (rv-legal-register-form w))
          ((rv-is w *rv-load*)
           (if (< f 4) (<= (rv-size w) *rv-register-bytes*) (< (rv-size w) *rv-register-bytes*)))
          ((rv-is w *rv-store*) (and (< f 4) (<= (rv-size w) *rv-register-bytes*)))
          ((rv-is w *rv-branch*) (and (/= f 2) (/= f 3)))
          ((or (rv-is w *rv-jalr*) (rv-is w *rv-misc-mem*)) (= f 0))
          (t (or (rv-is w *rv-lui*) (rv-is w *rv-auipc*) (rv-is w *rv-jal*))))))

;;; Observations: what an instruction, compressed or not, shows besides its effect on the state

(defun access-size (word)
  (let ((w (expand word)))
    (if (and (or (rv-is w *rv-load*) (rv-is w *rv-store*)) (rv-legal w)) (rv-size w) 0)))

(defun access-stores (word)
  (let ((w (expand word))) (and (rv-is w *rv-store*) (rv-legal w))))

(defun access-address (word st)
  (let ((w (expand word)))
    (rv-wrap (+ (x (rv-rs1 w) st) (if (access-stores w) (rv-imm-s w) (rv-imm-i w))))))

(defun divides (word)
  (let ((w (expand word))) (and (rv-m-form w) (<= 4 (rv-funct3 w)) (rv-legal w))))

; A register's value v as an operand of w.
(defun rv-signed (w v) (logext (rv-width w) v))
(defun rv-unsigned (w v) (if (rv-w-form w) (mod v #x100000000) v))

(defun rv-division-operand (w v) (if (= (mod (rv-funct3 w) 2) 0) (rv-signed w v) (rv-unsigned w v)))
(defun dividend (word st) (let ((w (expand word))) (rv-division-operand w (x (rv-rs1 w) st))))
(defun divisor (word st) (let ((w (expand word))) (rv-division-operand w (x (rv-rs2 w) st))))

;;; Results. Writing to a register keeps the low xlen bits, so none is cut to size here.

(defun rv-base-result (w a b)
  (let ((shamt (mod b (rv-width w)))
        (bit-30 (= (rv-bits w 30 30) 1)))
    (case (rv-funct3 w)
      (0 (cond ((rv-immediate-form w) (+ a (rv-imm-i w))) (bit-30 (- a b)) (t (+ a b))))  ; addi, sub, add
      (1 (ash a shamt))                                                                   ; sll
      (2 (if (< (rv-signed w a) (rv-signed w b)) 1 0))                                    ; slt
      (3 (if (< a b) 1 0))                                                                ; sltu
      (4 (logxor a b))
      (5 (ash (if bit-30 (rv-signed w a) (rv-unsigned w a)) (- shamt)))                   ; sra, srl
      (6 (logior a b))
      (otherwise (logand a b)))))

(defun rv-product (w a b)
  (case (rv-funct3 w)
    (0 (* a b))                                               ; mul
    (1 (ash (* (rv-signed w a) (rv-signed w b)) (- *xlen*)))  ; mulh
    (2 (ash (* (rv-signed w a) b) (- *xlen*)))                ; mulhsu
    (otherwise (ash (* a b) (- *xlen*)))))                    ; mulhu

; Overflow needs no case: the most negative number over -1 wraps to itself, and leaves 0.
(defun rv-division (w a b)
  (if (< (rv-funct3 w) 6)
      (if (= b 0) -1 (truncate a b))
    (if (= b 0) a (rem a b))))

(defun rv-result (w st)
  (let* ((a (x (rv-rs1 w) st))
         (b (if (rv-register-form w) (x (rv-rs2 w) st) (rv-wrap (rv-imm-i w))))
         (result (cond ((divides w) (rv-division w (dividend w st) (divisor w st)))
                       ((rv-m-form w) (rv-product w a b))
                       (t (rv-base-result w a b)))))
    (if (rv-w-form w) (logext 32 result) result)))

(defun rv-taken (w a b)
  (case (rv-funct3 w)
    (0 (= a b))                                       ; beq
    (1 (not (= a b)))                                 ; bne
    (4 (< (rv-signed w a) (rv-signed w b)))           ; blt
    (5 (not (< (rv-signed w a) (rv-signed w b))))     ; bge
    (6 (< a b))                                       ; bltu
    (otherwise (not (< a b)))))                       ; bgeu

(defun rv-read (address size st)
  (case size (1 (R address 1 st)) (2 (R address 2 st)) (4 (R address 4 st)) (otherwise (R address 8 st))))

(defun rv-write (address size v st)
  (case size
    (1 (!R address 1 v st)) (2 (!R address 2 v st)) (4 (!R address 4 v st)) (otherwise (!R address 8 v st))))

(defun rv-loaded (w v)
  (if (and (< (rv-funct3 w) 4) (< (rv-size w) *rv-register-bytes*)) (logext (* 8 (rv-size w)) v) v))

;;; Execution

; An access across the top of the address space is misaligned, so the specification lets it fault.
(defun rv-access (w next st)
  (let ((address (access-address w st)) (size (access-size w)))
    (if (<= (+ address size) *rv-top*)
        (!I next (if (access-stores w)
                     (rv-write address size (x (rv-rs2 w) st) st)
                   (!x (rv-rd w) (rv-loaded w (rv-read address size st)) st)))
      (!S :fault st))))

(defun rv-compressed (word) (/= (mod word 4) 3))

(defun execute (word st)
  (let* ((w (expand word))
         (rd (rv-rd w))
         (pc (I st))
         (next (rv-wrap (+ pc (if (rv-compressed word) 2 4)))))
    (cond ((not (rv-legal w)) (!S :illegal st))
          ((< 0 (access-size w)) (rv-access w next st))
          ((rv-is w *rv-branch*)
           (!I (if (rv-taken w (x (rv-rs1 w) st) (x (rv-rs2 w) st)) (rv-wrap (+ pc (rv-imm-b w))) next) st))
          ((rv-is w *rv-jal*) (!I (rv-wrap (+ pc (rv-imm-j w))) (!x rd next st)))
          ((rv-is w *rv-jalr*)
           (!I (logand (rv-wrap (+ (x (rv-rs1 w) st) (rv-imm-i w))) (- *rv-top* 2)) (!x rd next st)))
          ((rv-is w *rv-lui*) (!I next (!x rd (rv-imm-u w) st)))
          ((rv-is w *rv-auipc*) (!I next (!x rd (+ pc (rv-imm-u w)) st)))
          ((rv-is w *rv-misc-mem*) (!I next st))  ; fence: one hart sees its own accesses in order
          (t (!I next (!x rd (rv-result w st) st))))))

(defun fetch (st)
  (let ((low (R (I st) 2 st)))
    (if (rv-compressed low) low (+ low (* #x10000 (R (rv-wrap (+ (I st) 2)) 2 st))))))

(defun step (st) (if (equal (S st) nil) (execute (fetch st) st) st))
