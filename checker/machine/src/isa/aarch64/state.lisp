; AArch64 in user mode, after the Arm Architecture Reference Manual. This file has the registers and the flags.
;
; The pc is (I st). Memory is addresses 0 to 2^64 - 1, and the registers lie below 0, where no load or store
; reaches. The status is NIL while the machine runs. A width is a number of bits, and w is an instruction.

(defconst *a64-top* (expt 2 64))
(defun a64-wrap (n) (mod n *a64-top*))
(defun a64-ones (width) (- (ash 1 width) 1))
(defun a64-extend (signed width v) (if signed (logext width v) v))

(defun a64-next (st) (!I (a64-wrap (+ (I st) 4)) st))

;;; General registers. Number 31 is sp to X and !X, and the zero register to A64-GET and A64-SET.

(defun x (i st) (R (+ -512 (* 8 i)) 8 st))
(defun !x (i v st) (!R (+ -512 (* 8 i)) 8 v st))

(defun a64-get-or-sp (width i st) (R (+ -512 (* 8 i)) (floor width 8) st))
(defun a64-get (width i st) (if (= i 31) 0 (a64-get-or-sp width i st)))

; A write keeps the low bits of v, and clears the rest of the register.
(defun a64-set-or-sp (width i v st) (!x i (if (= width 64) v (mod v (ash 1 width))) st))
(defun a64-set (width i v st) (if (= i 31) st (a64-set-or-sp width i v st)))

(defconst *a64-thread-pointer* -224)

; Nine bytes for what the last exclusive load has marked: 32 times its address, plus its size. CLREX makes it 0.
(defconst *a64-exclusive* -235)

;;; Vector registers. Their numbers wrap around, as they do in a list of registers.

(defun a64-lane-address (width r i) (+ -1024 (* 16 (mod r 32)) (* (floor width 8) i)))
(defun a64-lane (width r i st) (R (a64-lane-address width r i) (floor width 8) st))
(defun a64-set-lane (width r i v st) (!R (a64-lane-address width r i) (floor width 8) v st))

(defun a64-vector (r st) (a64-lane 128 r 0 st))
(defun a64-set-vector (r v st) (a64-set-lane 128 r 0 v st))

;;; Flags. An instruction that sets them only records its operands, and the one that reads them makes the
;;; comparison that it needs. So a compare and a branch give one plain test, whatever the condition.

(defconst *a64-left* -256)
(defconst *a64-right* -248)
(defconst *a64-subtracts* -240)  ; not 0: left - right - extra. 0: left + right + extra.
(defconst *a64-is-wide* -239)    ; not 0: the operands have 64 bits. 0: they have 32.
(defconst *a64-extra* -238)      ; bit 0: the carry or the borrow that came in
(defconst *a64-is-literal* -237) ; not 0: none of the above counts, and the flags are the literal
(defconst *a64-literal* -236)    ; N, Z, C and V in bits 3 to 0

(defun a64-is-zero (address st) (= (R address 1 st) 0))

; The write of four bytes also clears the extra and the literal's mark.
(defun a64-set-flags (width subtracts left right st)
  (!R *a64-subtracts* 4 (+ (if subtracts 1 0) (if (= width 64) 256 0))
      (!R *a64-right* (floor width 8) right (!R *a64-left* (floor width 8) left st))))

(defun a64-set-literal-flags (is-literal nzcv st)
  (!R *a64-is-literal* 1 (if is-literal 1 0) (!R *a64-literal* 1 nzcv st)))

; The tests 0 to 6 are the conditions EQ, CS, MI, VS, HI, GE and GT.
(defun a64-literal-passes (test nzcv)
  (let ((n (bit-is-set nzcv 3)) (z (bit-is-set nzcv 2)) (c (bit-is-set nzcv 1)) (v (bit-is-set nzcv 0)))
    (case test (0 z) (1 c) (2 n) (3 v) (4 (and c (not z))) (5 (iff n v)) (otherwise (and (iff n v) (not z))))))

(defun a64-sum-passes (test width a b carry)
  (let ((sum (+ a b carry)) (signed (+ (logext width a) (logext width b) carry)) (top (ash 1 width)))
    (case test
      (0 (= (mod sum top) 0))
      (1 (not (< sum top)))
      (2 (< (logext width sum) 0))
      (3 (/= signed (logext width sum)))
      (4 (< top sum))
      (5 (not (< signed 0)))
      (otherwise (< 0 signed)))))

(defun a64-difference-passes (test width a b borrow)
  (let ((taken (+ b borrow)) (signed-a (logext width a)) (signed-taken (+ (logext width b) borrow)))
    (case test
      (0 (= a (mod taken (ash 1 width))))
      (1 (not (< a taken)))
      (2 (< (logext width (- a taken)) 0))
      (3 (/= (- signed-a signed-taken) (logext width (- a taken))))
      (4 (< taken a))
      (5 (not (< signed-a signed-taken)))
      (otherwise (< signed-taken signed-a)))))

(defun a64-left (width st) (R *a64-left* (floor width 8) st))
(defun a64-right (width st) (R *a64-right* (floor width 8) st))
(defun a64-extra (st) (mod (R *a64-extra* 1 st) 2))

(defun a64-operands-pass (test width st)
  (if (a64-is-zero *a64-subtracts* st)
      (a64-sum-passes test width (a64-left width st) (a64-right width st) (a64-extra st))
    (a64-difference-passes test width (a64-left width st) (a64-right width st) (a64-extra st))))

(defun a64-passes (test st)
  (if (a64-is-zero *a64-is-literal* st)
      (if (a64-is-zero *a64-is-wide* st) (a64-operands-pass test 32 st) (a64-operands-pass test 64 st))
    (a64-literal-passes test (R *a64-literal* 1 st))))

(defun a64-holds (condition st)
  (cond ((<= 14 condition) t)
        ((= (mod condition 2) 0) (a64-passes (floor condition 2) st))
        (t (not (a64-passes (floor condition 2) st)))))

(defun a64-flag (test st) (if (a64-passes test st) 1 0))
(defun a64-nzcv (st) (+ (* 8 (a64-flag 2 st)) (* 4 (a64-flag 0 st)) (* 2 (a64-flag 1 st)) (a64-flag 3 st)))

(defun a64-sum-carry (width st) (ash (+ (a64-left width st) (a64-right width st) (a64-extra st)) (- width)))

; C as a number. After an addition it is the top of the sum, which suits arithmetic better than a test.
(defun a64-carry (st)
  (if (and (a64-is-zero *a64-is-literal* st) (a64-is-zero *a64-subtracts* st))
      (if (a64-is-zero *a64-is-wide* st) (a64-sum-carry 32 st) (a64-sum-carry 64 st))
    (a64-flag 1 st)))

;;; The other registers that the calling convention names

(defun whole-vector (i st) (a64-vector i st))
(defun !whole-vector (i value st) (a64-set-vector i value st))
(defun low-half (i st) (a64-lane 64 i 0 st))
(defun high-half (i st) (a64-lane 64 i 1 st))
(defun !high-half (i value st) (a64-set-lane 64 i 1 value st))
(defun thread-pointer (i st) (R *a64-thread-pointer* 8 st))
(defun !thread-pointer (i value st) (!R *a64-thread-pointer* 8 value st))

; The flags and the exclusive mark, which lie together.
(defun flags (i st) (R *a64-left* 30 st))
(defun !flags (i value st) (!R *a64-left* 30 value st))
