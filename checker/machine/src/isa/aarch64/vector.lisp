; Logic on whole vector registers, and moves to, from and between them.

(defun a64-vector-result (w v st) (a64-next (a64-set-vector (a64-rd w) v st)))

; All of register r, or its low half.
(defun a64-operand (w r st) (a64-lane (a64-vector-width w) r 0 st))
(defun a64-complement (w v) (logxor (a64-ones (a64-vector-width w)) v))
(defun a64-blend (w mask ones zeros) (logior (logand mask ones) (logand (a64-complement w mask) zeros)))

(defun form-vector-logic (w st)
  (let ((d (a64-operand w (a64-rd w) st)) (n (a64-operand w (a64-rn w) st)) (m (a64-operand w (a64-rm w) st)))
    (a64-vector-result w
                       (case (+ (* 4 (bits w 29 29)) (bits w 23 22))
                         (0 (logand n m))
                         (1 (logand n (a64-complement w m)))  ; bic
                         (2 (logior n m))
                         (3 (logior n (a64-complement w m)))  ; orn
                         (4 (logxor n m))
                         (5 (a64-blend w d n m))              ; bsl
                         (6 (a64-blend w m n d))              ; bit
                         (otherwise (a64-blend w m d n)))     ; bif
                       st)))

(defun form-vector-not (w st) (a64-vector-result w (a64-complement w (a64-operand w (a64-rn w) st)) st))

; EXT: the bytes of Vn from an index on, and then those of Vm.
(defun form-window (w st)
  (let* ((skipped (bits w 14 11)) (kept (- (floor (a64-vector-width w) 8) skipped)))
    (a64-vector-result w
                       (+ (R (a64-lane-address 8 (a64-rn w) skipped) kept st)
                          (ash (R (a64-lane-address 8 (a64-rm w) 0) skipped st) (* 8 kept)))
                       st)))

;;; Constants

; The single or double that eight bits stand for: a sign, three bits of exponent and four of fraction.
(defun a64-float (width eight)
  (let ((spread (if (= width 32) 5 8)))
    (+ (ash (bits eight 7 7) (- width 1))
       (ash (- (ash 1 spread) (bits eight 6 6)) (- (- width 2) spread))
       (ash (bits eight 5 0) (- (- width 8) spread)))))

; A byte of ones for each one in the low n bits.
(defun a64-byte-mask (n eight)
  (if (zp n) 0 (+ (a64-byte-mask (- n 1) eight) (ash (* 255 (lane 1 (- n 1) eight)) (* 8 (- n 1))))))

(defun a64-vector-constant (w)
  (let ((eight (+ (* 32 (bits w 18 16)) (bits w 9 5))) (mode (bits w 15 12)) (op (bit-is-set w 29)))
    (repeat-lane
     (floor (a64-vector-width w) 64) 64
     (cond ((< mode 8) (repeat-lane 2 32 (ash eight (* 8 (bits w 14 13)))))
           ((< mode 12) (repeat-lane 4 16 (ash eight (* 8 (bits w 13 13)))))
           ((< mode 14) (repeat-lane 2 32 (- (ash (+ eight 1) (* 8 (- mode 11))) 1)))
           ((= mode 14) (if op (a64-byte-mask 8 eight) (repeat-lane 8 8 eight)))
           (t (if op (a64-float 64 eight) (repeat-lane 2 32 (a64-float 32 eight))))))))

; MOVI, MVNI, FMOV, ORR and BIC.
(defun form-vector-immediate (w st)
  (let* ((mode (bits w 15 12))
         (inverts (and (bit-is-set w 29) (< mode 14)))
         (v (if inverts (a64-complement w (a64-vector-constant w)) (a64-vector-constant w)))
         (old (a64-operand w (a64-rd w) st)))
    (a64-vector-result w
                       (cond ((or (<= 12 mode) (= (mod mode 2) 0)) v) (inverts (logand v old)) (t (logior v old)))
                       st)))

;;; Single lanes

(defun form-duplicate (w st)
  (let* ((width (a64-copy-width w))
         (v (if (bit-is-set w 11) (a64-get width (a64-rn w) st) (a64-lane width (a64-rn w) (a64-copy-lane w) st))))
    (a64-vector-result w (repeat-lane (if (simd-is-scalar w) 1 (floor (a64-vector-width w) width)) width v) st)))

(defun form-insert (w st)
  (let* ((width (a64-copy-width w))
         (v (if (simd-u w)
                (a64-lane width (a64-rn w) (logtail (a64-copy-size w) (bits w 14 11)) st)
              (a64-get width (a64-rn w) st))))
    (a64-next (a64-set-lane width (a64-rd w) (a64-copy-lane w) v st))))

; SMOV and UMOV.
(defun form-from-lane (w st)
  (let* ((width (a64-copy-width w)) (v (a64-lane width (a64-rn w) (a64-copy-lane w) st)))
    (a64-next (a64-set (if (a64-is-full w) 64 32) (a64-rd w) (a64-extend (not (bit-is-set w 12)) width v) st))))

;;; FMOV copies bits, whatever number they are

(defun a64-float-width (w) (ash 32 (bits w 22 22)))

(defun form-float-move (w st) (a64-vector-result w (a64-lane (a64-float-width w) (a64-rn w) 0 st) st))
(defun form-float-immediate (w st) (a64-vector-result w (a64-float (a64-float-width w) (bits w 20 13)) st))

; To or from a general register. Bit 19 chooses the upper half of the vector.
(defun form-float-transfer (w st)
  (cond ((not (bit-is-set w 16)) (a64-result w (a64-lane (a64-width w) (a64-rn w) (bits w 19 19) st) st))
        ((bit-is-set w 19) (a64-next (a64-set-lane 64 (a64-rd w) 1 (a64-first w st) st)))
        (t (a64-vector-result w (a64-first w st) st))))
