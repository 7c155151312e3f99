; Arithmetic and logic on general registers. Writing a register cuts the result to size, so nothing here does.

(defun a64-first (w st) (a64-get (a64-width w) (a64-rn w) st))
(defun a64-second (w st) (a64-get (a64-width w) (a64-rm w) st))
(defun a64-result (w v st) (a64-next (a64-set (a64-width w) (a64-rd w) v st)))

; LSL, LSR, ASR or ROR.
(defun a64-shifted (kind width count v)
  (case kind
    (0 (loghead width (ash v count)))
    (1 (ash v (- count)))
    (2 (loghead width (ash (logext width v) (- count))))
    (otherwise (rotate-right width count v))))

(defun a64-shifted-second (w st) (a64-shifted (bits w 23 22) (a64-width w) (a64-imm6 w) (a64-second w st)))

; The low byte, halfword, word or whole of Rm, with or without its sign.
(defun a64-extended-second (w st)
  (let ((width (ash 8 (bits w 14 13))))
    (a64-extend (bit-is-set w 15) width (a64-get width (a64-rm w) st))))

;;; Addition and subtraction

(defun a64-subtracts (w) (bit-is-set w 30))
(defun a64-sets-flags (w) (bit-is-set w 29))
(defun a64-sum (w a b) (if (a64-subtracts w) (- a b) (+ a b)))
(defun a64-note-sum (w a b st) (a64-set-flags (a64-width w) (a64-subtracts w) a b st))

; Here the first operand may be sp, and so may the result unless the flags are set.
(defun a64-add-to-sp (w b st)
  (let ((a (a64-get-or-sp (a64-width w) (a64-rn w) st)))
    (if (a64-sets-flags w)
        (a64-result w (a64-sum w a b) (a64-note-sum w a b st))
      (a64-next (a64-set-or-sp (a64-width w) (a64-rd w) (a64-sum w a b) st)))))

(defun form-add-immediate (w st) (a64-add-to-sp w (ash (bits w 21 10) (* 12 (bits w 22 22))) st))
(defun form-add-extended (w st) (a64-add-to-sp w (ash (a64-extended-second w st) (bits w 12 10)) st))

(defun form-add-shifted (w st)
  (let ((a (a64-first w st)) (b (a64-shifted-second w st)))
    (a64-result w (a64-sum w a b) (if (a64-sets-flags w) (a64-note-sum w a b st) st))))

(defun form-add-with-carry (w st)
  (let ((a (a64-first w st))
        (b (a64-second w st))
        (extra (if (a64-subtracts w) (if (a64-passes 1 st) 0 1) (a64-carry st))))
    (a64-result w (a64-sum w a (+ b extra))
                (if (a64-sets-flags w) (!R *a64-extra* 1 extra (a64-note-sum w a b st)) st))))

(defun form-conditional-compare (w st)
  (let ((b (if (bit-is-set w 11) (a64-rm w) (a64-second w st))))
    (a64-next (a64-set-literal-flags (not (a64-holds (bits w 15 12) st)) (bits w 3 0)
                                     (a64-note-sum w (a64-first w st) b st)))))

;;; Logic

(defun a64-logic (w a b) (case (bits w 30 29) (1 (logior a b)) (2 (logxor a b)) (otherwise (logand a b))))

; ANDS leaves the flags of its result plus 0.
(defun a64-logic-result (w v st)
  (a64-result w v (if (= (bits w 30 29) 3) (a64-set-flags (a64-width w) nil v 0 st) st)))

(defun form-logic-immediate (w st)
  (let ((v (a64-logic w (a64-first w st) (a64-mask w))))
    (if (= (bits w 30 29) 3)
        (a64-logic-result w v st)
      (a64-next (a64-set-or-sp (a64-width w) (a64-rd w) v st)))))

(defun a64-inverted (w v) (logxor (a64-ones (a64-width w)) v))

(defun form-logic-shifted (w st)
  (let ((b (a64-shifted-second w st)))
    (a64-logic-result w (a64-logic w (a64-first w st) (if (bit-is-set w 21) (a64-inverted w b) b)) st)))

;;; Moves and bit fields

(defun form-pc-relative (w st)
  (let ((offset (logext 21 (+ (* 4 (bits w 23 5)) (bits w 30 29)))))
    (a64-next (a64-set 64 (a64-rd w)
                       (if (bit-is-set w 31) (ash (+ (ash (I st) -12) offset) 12) (+ (I st) offset))
                       st))))

; Rd with `length` bits from `place` on replaced by the field.
(defun a64-deposited (w field place length st)
  (let ((old (a64-get (a64-width w) (a64-rd w) st)) (end (+ place length)))
    (+ (loghead place old) (ash field place) (ash (logtail end old) end))))

(defun form-move-wide (w st)
  (let ((field (bits w 20 5)) (place (* 16 (bits w 22 21))))
    (a64-result w
                (case (bits w 30 29)
                  (0 (lognot (ash field place)))
                  (2 (ash field place))
                  (otherwise (a64-deposited w field place 16 st)))
                st)))

; SBFM, BFM and UBFM take the bits up to `high`, and move them down by `turn`, or else up by the width less that.
(defun form-bit-field (w st)
  (let* ((high (a64-imm6 w))
         (turn (bits w 21 16))
         (low (if (<= turn high) turn 0))
         (place (if (<= turn high) 0 (- (a64-width w) turn)))
         (source (a64-first w st)))
    (a64-result w
                (case (bits w 30 29)
                  (0 (ash (logtail low (logext (+ high 1) source)) place))
                  (1 (a64-deposited w (bits source high low) place (+ 1 (- high low)) st))
                  (otherwise (ash (bits source high low) place)))
                st)))

(defun form-extract (w st)
  (let ((count (a64-imm6 w)))
    (a64-result w (+ (logtail count (a64-second w st)) (ash (loghead count (a64-first w st)) (- (a64-width w) count)))
                st)))

(defun form-shift (w st)
  (let ((count (mod (a64-second w st) (a64-width w))))
    (a64-result w (a64-shifted (bits w 11 10) (a64-width w) count (a64-first w st)) st)))

; CSEL, CSINC, CSINV and CSNEG.
(defun form-select (w st)
  (let* ((b (a64-second w st))
         (other (if (bit-is-set w 30)
                    (if (bit-is-set w 10) (- b) (a64-inverted w b))
                  (+ b (bits w 10 10)))))
    (a64-result w (if (a64-holds (bits w 15 12) st) (a64-first w st) (loghead (a64-width w) other)) st)))

; The first n containers of v, each with its bytes reversed.
(defun a64-reverse-within (n container v)
  (if (zp n)
      0
    (+ (a64-reverse-within (- n 1) container v)
       (ash (reverse-lanes (floor container 8) 8 (lane container (- n 1) v)) (* container (- n 1))))))

(defun form-reverse (w st)
  (let ((width (a64-width w)) (container (ash 8 (bits w 11 10))) (v (a64-first w st)))
    (a64-result w
                (if (= container 8) (reverse-lanes width 1 v) (a64-reverse-within (floor width container) container v))
                st)))

(defun a64-leading-signs (width signed) (- (leading-zeros width (if (< signed 0) (lognot signed) signed)) 1))

(defun form-count-leading (w st)
  (let ((width (a64-width w)) (v (a64-first w st)))
    (a64-result w (if (bit-is-set w 10) (a64-leading-signs width (logext width v)) (leading-zeros width v)) st)))

;;; Multiplication and division

(defun a64-accumulate (w product st)
  (let ((addend (a64-get (a64-width w) (a64-ra w) st)))
    (a64-result w (if (bit-is-set w 15) (- addend product) (+ addend product)) st)))

(defun a64-product (w width st)
  (let ((signed (not (bit-is-set w 23))))
    (* (a64-extend signed width (a64-get width (a64-rn w) st))
       (a64-extend signed width (a64-get width (a64-rm w) st)))))

(defun form-multiply (w st) (a64-accumulate w (* (a64-first w st) (a64-second w st)) st))
(defun form-multiply-long (w st) (a64-accumulate w (a64-product w 32 st) st))
(defun form-multiply-high (w st) (a64-result w (ash (a64-product w 64 st) -64) st))

(defun divides (word) (equal (form-name word) :divide))
(defun dividend (word st) (a64-extend (bit-is-set word 10) (a64-width word) (a64-first word st)))
(defun divisor (word st) (a64-extend (bit-is-set word 10) (a64-width word) (a64-second word st)))

; TRUNCATE by 0 is 0, as the instruction has it.
(defun form-divide (w st) (a64-result w (truncate (dividend w st) (divisor w st)) st))

(defun form-crc (w st)
  (let* ((width (ash 8 (bits w 11 10)))
         (register (logxor (a64-get 32 (a64-rn w) st) (a64-get width (a64-rm w) st))))
    (a64-next (a64-set 32 (a64-rd w) (crc-shift width (if (bit-is-set w 12) *crc-32c* *crc-32*) register) st))))
