; Operations on the bits of a natural number that several instruction sets have.
; A width is a number of bits, and is a constant once the instruction is known.

(defun bits (x high low) (loghead (+ 1 (- high low)) (logtail low x)))
(defun bit-is-set (x place) (= (bits x place place) 1))

; Field i of x, counting from the lowest.
(defun lane (width i x) (loghead width (logtail (* i width) x)))

; x is below 2^width, and the count is from 0 to the width.
(defun rotate-right (width count x) (logior (ash x (- count)) (loghead width (ash x (- width count)))))
(defun rotate-left (width count x) (rotate-right width (- width count) x))

; The first n fields of x in the opposite order.
(defun reverse-lanes (n width x)
  (if (zp n) 0 (+ (lane width (- n 1) x) (ash (reverse-lanes (- n 1) width x) width))))

; n copies of x, which is below 2^width.
(defun repeat-lane (n width x) (if (zp n) 0 (+ x (ash (repeat-lane (- n 1) width x) width))))

(defun count-ones (width x) (if (zp width) 0 (+ (lane 1 (- width 1) x) (count-ones (- width 1) x))))

; INTEGER-LENGTH of a number below 2^(2^n), by a binary search that can be reasoned about bit by bit.
(defun searched-length (n x)
  (if (zp n)
      x
    (let* ((half (ash 1 (- n 1))) (is-short (< x (ash 1 half))))
      (+ (if is-short 0 half) (searched-length (- n 1) (if is-short x (ash x (- half))))))))

(defun bit-length (width x) (searched-length (integer-length (- width 1)) x))
(defun leading-zeros (width x) (- width (bit-length width x)))
(defun trailing-zeros (width x) (bit-length width (loghead width (logand (lognot x) (- x 1)))))

; The product of x and the low bits of y, as polynomials over GF(2).
(defun carryless-product (width x y)
  (if (zp width)
      0
    (logxor (carryless-product (- width 1) x y) (if (bit-is-set y (- width 1)) (ash x (- width 1)) 0))))

; Shifts n bits out of a CRC register that has the message XORed in. The polynomial is bit-reversed.
(defun crc-shift (n polynomial crc)
  (if (zp n) crc (crc-shift (- n 1) polynomial (logxor (ash crc -1) (* polynomial (mod crc 2))))))

(defconst *crc-32* #xedb88320)
(defconst *crc-32c* #x82f63b78)
