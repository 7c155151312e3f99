; What the operations and shapes of the lane table mean.

(defun simd-saturate (signed width v)
  (let ((least (if signed (- (ash 1 (- width 1))) 0)) (most (a64-ones (if signed (- width 1) width))))
    (cond ((< v least) least) ((< most v) most) (t v))))

(defun simd-mask (holds) (if holds -1 0))
(defun simd-distance (a b) (if (< a b) (- b a) (- a b)))

; A shift to the left, or to the right if the count is negative, that rounds halves up.
(defun simd-round (v count) (ash (+ (ash v (+ count 1)) 1) -1))

; A lane of the result, which has this width and is not yet cut to it. d is the lane's old value, unsigned.
(defun simd-operate (operation signed width a b d)
  (case operation
    (:move a)
    (:add (+ a b))
    (:subtract (- a b))
    (:add-sum (+ d a b))
    (:negate (- a))
    (:magnitude (simd-distance a 0))
    (:distance (simd-distance a b))
    (:add-distance (+ d (simd-distance a b)))
    (:maximum (if (< a b) b a))
    (:minimum (if (< b a) b a))
    (:halving-add (ash (+ a b) -1))
    (:rounding-halving-add (simd-round (+ a b) -1))
    (:halving-subtract (ash (- a b) -1))
    (:sum-high (ash (+ a b) (- width)))
    (:rounding-sum-high (simd-round (+ a b) (- width)))
    (:difference-high (ash (- a b) (- width)))
    (:rounding-difference-high (simd-round (- a b) (- width)))

    (:product (* a b))
    (:add-product (+ d (* a b)))
    (:subtract-product (- d (* a b)))
    (:carryless-product (carryless-product (if (= width 128) 64 8) a b))

    ((:shift :shift-left) (ash a b))
    (:rounding-shift (simd-round a b))
    (:add-shifted (+ d (ash a b)))
    (:add-rounding-shifted (+ d (simd-round a b)))
    (:insert-left (+ (ash a b) (loghead b d)))
    (:insert-right (+ (ash a b) (ash (logtail (+ width b) d) (+ width b))))

    (:equal (simd-mask (= a b)))
    (:test (simd-mask (/= (logand a b) 0)))
    ((:greater :positive) (simd-mask (< b a)))
    ((:at-least :natural) (simd-mask (not (< a b))))
    (:negative (simd-mask (< a 0)))
    (:not-positive (simd-mask (not (< 0 a))))

    (:leading-zeros (leading-zeros width a))
    (:leading-signs (a64-leading-signs width a))
    (:count-ones (count-ones 8 a))
    (:reverse-bits (reverse-lanes 8 1 a))

    (:saturating-add (simd-saturate signed width (+ a b)))
    (:saturating-subtract (simd-saturate signed width (- a b)))
    (:saturating-negate (simd-saturate t width (- a)))
    (:saturating-magnitude (simd-saturate t width (simd-distance a 0)))
    (:add-unsigned-to-signed (simd-saturate t width (+ (logext width d) a)))
    (:add-signed-to-unsigned (simd-saturate nil width (+ d a)))
    (:saturating-shift (simd-saturate signed width (ash a b)))
    (:saturating-rounding-shift (simd-saturate signed width (simd-round a b)))
    (:shift-to-unsigned (simd-saturate nil width (ash a b)))
    (:rounding-shift-to-unsigned (simd-saturate nil width (simd-round a b)))
    (:doubled (simd-saturate t width (* 2 a b)))
    (:add-doubled (simd-saturate t width (+ (logext width d) (simd-saturate t width (* 2 a b)))))
    (:subtract-doubled (simd-saturate t width (- (logext width d) (simd-saturate t width (* 2 a b)))))
    (:doubled-high (simd-saturate t width (ash (* 2 a b) (- width))))
    (otherwise (simd-saturate t width (simd-round (* 2 a b) (- width))))))  ; :rounding-doubled-high

;;; Operands

(defun simd-result-width (w) (if (simd-widens w) (* 2 (simd-width w)) (simd-width w)))

; How many lanes the result has.
(defun simd-count (w)
  (cond ((simd-is-scalar w) 1)
        ((equal (simd-shape w) :long-pairs) (floor (a64-vector-width w) (simd-result-width w)))
        ((or (simd-widens w) (equal (simd-shape w) :narrow)) (floor 64 (simd-width w)))
        (t (floor (a64-vector-width w) (simd-width w)))))

; As in UADDL2 and XTN2, the half of a register that is read or written is the upper one.
(defun simd-is-upper (w) (and (a64-is-full w) (not (simd-is-scalar w))))

(defun simd-lane (w width r i st) (a64-extend (simd-signed w) width (a64-lane width r i st)))

; The lane of register r that lane i of the result stands over.
(defun simd-source (w shape r i st)
  (case shape
    (:narrow (simd-lane w (* 2 (simd-width w)) r i st))
    ((:long :wide) (simd-lane w (simd-width w) r (if (simd-is-upper w) (+ i (simd-count w)) i) st))
    (otherwise (simd-lane w (simd-width w) r i st))))

; Lane i of Vn followed by Vm.
(defun simd-joined (w i st)
  (let ((count (floor (a64-vector-width w) (simd-width w))))
    (simd-lane w (simd-width w) (if (< i count) (a64-rn w) (a64-rm w)) (mod i count) st)))

(defun simd-first (w shape i st)
  (let* ((count (simd-count w))
         (part (bits w 14 14))
         (from-vm (* count (mod i 2)))
         (container (cond ((bit-is-set w 12) 16) ((simd-u w) 32) (t 64))))
    (case shape
      (:wide (simd-source w :narrow (a64-rn w) i st))
      ((:pairs :long-pairs) (simd-joined w (* 2 i) st))
      (:reverse (simd-joined w (logxor i (- (floor container (simd-width w)) 1)) st))
      (:unzip (simd-joined w (+ (* 2 i) part) st))
      (:zip (simd-joined w (+ from-vm (floor (+ i (* part count)) 2)) st))
      (:transpose (simd-joined w (+ from-vm (* 2 (floor i 2)) part) st))
      (otherwise (simd-source w shape (a64-rn w) i st)))))

; The lane of Vm that a multiplication by element names. With halfwords, a bit of Rm is part of the index.
(defun simd-element (w st)
  (if (= (simd-size w) 1)
      (simd-lane w 16 (bits w 19 16) (+ (* 4 (bits w 11 11)) (bits w 21 20)) st)
    (simd-lane w 32 (a64-rm w) (+ (* 2 (bits w 11 11)) (bits w 21 21)) st)))

; A shift to the right has a negative count.
(defun simd-immediate-count (w)
  (- (bits w 22 16) (* (simd-width w) (case (simd-opcode w) ((10 12 14 20) 1) (otherwise 2)))))

(defun simd-shifts-by-register (w) (and (equal (simd-class w) :same) (= (bits w 15 13) 2)))

(defun simd-second (w class shape i st)
  (cond ((or (equal shape :pairs) (equal shape :long-pairs)) (simd-joined w (+ (* 2 i) 1) st))
        ((equal class :shift) (simd-immediate-count w))
        ((equal class :element) (simd-element w st))
        ((equal class :unary) (if (equal shape :long) (simd-width w) 0))
        ((equal class :permute) 0)
        ((simd-shifts-by-register w) (logext 8 (a64-lane 8 (a64-rm w) (ash i (simd-size w)) st)))
        (t (simd-source w shape (a64-rm w) i st))))

; The first n registers from Vn on, end to end.
(defun simd-table (w n st)
  (if (zp n) 0 (+ (simd-table w (- n 1) st) (ash (a64-vector (+ (a64-rn w) (- n 1)) st) (* 128 (- n 1))))))

; Past the end of the table, TBL gives 0 and TBX keeps the lane.
(defun simd-look-up (w i st)
  (let ((index (a64-lane 8 (a64-rm w) i st)) (registers (+ 1 (bits w 14 13))))
    (if (and (bit-is-set w 12) (<= (* 16 registers) index))
        (a64-lane 8 (a64-rd w) i st)
      (ash (simd-table w registers st) (* -8 index)))))

;;; Results

(defun simd-result (w i st)
  (let ((width (simd-result-width w)) (shape (simd-shape w)))
    (loghead width
             (if (equal (simd-class w) :table)
                 (simd-look-up w i st)
               (simd-operate (simd-operation w) (simd-signed w) width (simd-first w shape i st)
                             (simd-second w (simd-class w) shape i st) (a64-lane width (a64-rd w) i st))))))

(defun simd-results (w n st)
  (if (zp n) 0 (+ (simd-results w (- n 1) st) (ash (simd-result w (- n 1) st) (* (simd-result-width w) (- n 1))))))

(defun form-lanes (w st)
  (let ((v (simd-results w (simd-count w) st)))
    (if (and (equal (simd-shape w) :narrow) (simd-is-upper w))
        (a64-next (a64-set-lane 64 (a64-rd w) 1 v st))
      (a64-vector-result w v st))))

; The operation over lanes 0 to n of Vn.
(defun simd-fold (w n st)
  (let ((v (simd-lane w (simd-width w) (a64-rn w) n st)))
    (if (zp n) v (simd-operate (simd-operation w) (simd-signed w) (simd-width w) (simd-fold w (- n 1) st) v 0))))

(defun form-across (w st)
  (let ((count (floor (a64-vector-width w) (simd-width w))))
    (a64-vector-result w (loghead (simd-result-width w) (simd-fold w (- count 1) st)) st)))
