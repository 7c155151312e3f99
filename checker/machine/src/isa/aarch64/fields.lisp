; The fields of an instruction w, and the constants that they encode.

(defun a64-is (w mask value) (= (logand w mask) value))

(defun a64-rd (w) (bits w 4 0))   ; also Rt, which a load or store transfers
(defun a64-rn (w) (bits w 9 5))
(defun a64-ra (w) (bits w 14 10)) ; also Rt2
(defun a64-rm (w) (bits w 20 16)) ; also Rs

(defun a64-width (w) (if (bit-is-set w 31) 64 32))
(defun a64-imm6 (w) (bits w 15 10))

; The constant of a logical instruction is a run of ones, rotated within an element that is then repeated.
(defun a64-mask-element (w) (ash 1 (- (integer-length (+ (* 64 (bits w 22 22)) (- 63 (a64-imm6 w)))) 1)))
(defun a64-mask-run (w) (+ 1 (mod (a64-imm6 w) (a64-mask-element w))))
(defun a64-mask (w)
  (let ((element (a64-mask-element w)))
    (repeat-lane (floor (a64-width w) element) element
                 (rotate-right element (mod (bits w 21 16) element) (a64-ones (a64-mask-run w))))))

;;; Loads and stores. A scale is the logarithm of a size in bytes.

(defun a64-transfers-vector (w) (bit-is-set w 26))
(defun a64-loads (w) (bit-is-set w 22))

(defun a64-is-quad (w) (and (a64-transfers-vector w) (bit-is-set w 23)))
(defun a64-single-scale (w) (if (a64-is-quad w) 4 (bits w 31 30)))
(defun a64-single-stores (w) (and (not (a64-loads w)) (or (a64-transfers-vector w) (not (bit-is-set w 23)))))

(defun a64-single-mode (w)
  (cond ((bit-is-set w 24) :scaled)
        ((bit-is-set w 21) :register)
        (t (case (bits w 11 10) (0 :unscaled) (1 :post-index) (2 :unprivileged) (otherwise :pre-index)))))

; Of each register of a pair, or of a literal.
(defun a64-pair-scale (w) (+ 2 (if (a64-transfers-vector w) (bits w 31 30) (bits w 31 31))))
(defun a64-literal-scale (w) (+ 2 (if (a64-transfers-vector w) (bits w 31 30) (bits w 30 30))))

; The exclusive forms and compare-and-swap transfer one register, or two of this width.
(defun a64-is-double (w) (a64-is w #x00a00000 #x00200000))
(defun a64-atom-width (w) (if (a64-is-double w) (ash 32 (bits w 30 30)) (ash 8 (bits w 31 30))))

;;; Vectors. An element's size is the logarithm of its bytes.

(defun a64-is-full (w) (bit-is-set w 30))
(defun a64-vector-width (w) (if (a64-is-full w) 128 64))

; LD1 to LD4 and their stores, of whole registers: how many registers, and whether their lanes are interleaved.
(defun a64-listed (w) (case (bits w 15 12) ((0 2) 4) ((4 6) 3) ((8 10) 2) (7 1) (otherwise 0)))
(defun a64-interleaves (w) (not (bit-is-set w 13)))

; The same instructions, of one element for each register.
(defun a64-members (w) (+ 1 (bits w 21 21) (* 2 (bits w 13 13))))
(defun a64-member-size (w)
  (case (bits w 15 14) (2 (+ 2 (bits w 10 10))) (3 (bits w 11 10)) (otherwise (bits w 15 14))))
(defun a64-member-lane (w) (logtail (a64-member-size w) (+ (* 8 (bits w 30 30)) (bits w 12 10))))

; DUP, INS, SMOV and UMOV have a size and a lane in one field.
(defun a64-copy-size (w) (trailing-zeros 5 (a64-rm w)))
(defun a64-copy-width (w) (ash 8 (a64-copy-size w)))
(defun a64-copy-lane (w) (logtail (+ 1 (a64-copy-size w)) (a64-rm w)))
