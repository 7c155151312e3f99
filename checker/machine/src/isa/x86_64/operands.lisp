; Operands, and the rows of the tables of opcodes.

;;; An operand is a size in bytes, plus 64 times a place. No operand is 0.

(defconst *immediate* 1)
(defconst *literal* 2)           ; its size stands for its value
(defconst *effective-address* 3)
; In memory:
(defconst *at-modrm* 4)
(defconst *at-rsp* 5)
(defconst *below-rsp* 6)
(defconst *at-rbp* 7)
(defconst *at-rsi* 8)
(defconst *at-rdi* 9)
; A place from 1024 on is this plus an address below 0.
(defconst *ghost* 2048)

(defun operand (place size) (+ size (* 64 place)))
(defun place-of (o) (ash o -6))
(defun size-of (o) (mod o 64))
(defun width-of (o) (* 8 (mod o 64)))

(defun in-memory (o) (from-to *at-modrm* (place-of o) *at-rdi*))
(defun is-general (o) (<= (+ *ghost* *general-registers*) (place-of o)))

(defun ghost (address size) (operand (+ *ghost* address) size))
(defun imm (size) (operand *immediate* size))
(defun literal (value) (operand *literal* value))
(defun gpr (i size) (ghost (general-address i) size))
(defun xmm (i size) (ghost (vector-address i) size))

; Without a REX prefix, the byte registers 4 to 7 are ah, ch, dh and bh.
(defun named-gpr (e i size)
  (if (and (= size 1) (<= 4 i) (not (has-rex e))) (ghost (+ (general-address (- i 4)) 1) 1) (gpr i size)))

(defun reg-number (e) (+ (modrm-reg e) (rex-r e)))
(defun rm-number (e) (+ (modrm-rm e) (rex-b e)))

(defun reg (e size) (named-gpr e (reg-number e) size))
(defun rm (e size) (if (rm-is-memory e) (operand *at-modrm* size) (named-gpr e (rm-number e) size)))
(defun in-opcode (e size) (named-gpr e (+ (mod (opcode e) 8) (rex-b e)) size))
(defun xmm-reg (e size) (xmm (reg-number e) size))
(defun xmm-rm (e size) (if (rm-is-memory e) (operand *at-modrm* size) (xmm (rm-number e) size)))

;;; A row has a name and a form: a destination, three sources, and for vectors the bytes in a lane.
;;; A table gives the name if it is asked with *naming* added to the encoding, and else the form.

(defconst *naming* (ash 1 64))
(defconst *no-row* 0)

(defun full-row (e name to a b c lane-bytes)
  (cond ((< e *naming*) (+ 1 (ash lane-bytes 1) (ash to 20) (ash a 40) (ash b 60) (ash c 80)))
        ((integerp name) :illegal)
        (t name)))

(defun row (e name to a b) (full-row e name to a b 0 0))

(defun lane-bytes-of (form) (mod (ash form -1) 64))
(defun destination-of (form) (mod (ash form -20) #x100000))
(defun first-of (form) (mod (ash form -40) #x100000))
(defun second-of (form) (mod (ash form -60) #x100000))
(defun third-of (form) (ash form -80))

; The prefix that tells apart the instructions with one opcode. Two of them together select nothing.
(defun selector (e)
  (case (mod e 8) (0 :none) (1 :p66) (2 :f3) (4 :f2) (otherwise :several)))
