; The table of the Advanced SIMD instructions that work lane by lane. It gives each an operation, a shape and a
; signedness, and says which sizes of element it has.

(defun simd-class (w)
  (cond ((a64-is w #x8f200400 #x0e200400) :same)
        ((a64-is w #x8f200c00 #x0e200000) :different)
        ((a64-is w #x8f3e0c00 #x0e200800) :unary)
        ((a64-is w #x8f3e0c00 #x0e300800) :across)
        ((a64-is w #x8f800400 #x0f000400) :shift)
        ((a64-is w #x8f000400 #x0f000000) :element)
        ((a64-is w #xbf208c00 #x0e000800) :permute)
        ((a64-is w #xbfe08c00 #x0e000000) :table)
        (t :none)))

(defun simd-is-scalar (w) (bit-is-set w 28))
(defun simd-u (w) (bit-is-set w 29))

(defun simd-opcode (w)
  (case (simd-class w)
    ((:same :shift) (bits w 15 11))
    ((:unary :across) (bits w 16 12))
    (otherwise (bits w 15 12))))

; Where operands and result differ in size, this is the smaller.
(defun simd-size (w)
  (cond ((equal (simd-class w) :shift) (- (integer-length (bits w 22 19)) 1))
        ((a64-is w #xbffffc00 #x2e605800) 0)  ; rbit
        (t (bits w 23 22))))
(defun simd-width (w) (ash 8 (simd-size w)))

;;; Operations. A set of sizes has a bit for each, and is named by the manual's letters for them.

(defconst *simd-b* 1)
(defconst *simd-bh* 3)
(defconst *simd-hs* 6)
(defconst *simd-bhs* 7)
(defconst *simd-d* 8)
(defconst *simd-bd* 9)
(defconst *simd-all* 15)

; The operation for each value of U, if the vector or the scalar form has this size.
(defun simd-row (w without-u with-u vector-sizes scalar-sizes)
  (if (bit-is-set (if (simd-is-scalar w) scalar-sizes vector-sizes) (simd-size w))
      (if (simd-u w) with-u without-u)
    :none))
(defun simd-both (w operation vector-sizes scalar-sizes) (simd-row w operation operation vector-sizes scalar-sizes))

(defun simd-same-operation (w)
  (case (simd-opcode w)
    (0 (simd-both w :halving-add *simd-bhs* 0))
    (1 (simd-both w :saturating-add *simd-all* *simd-all*))
    (2 (simd-both w :rounding-halving-add *simd-bhs* 0))
    (4 (simd-both w :halving-subtract *simd-bhs* 0))
    (5 (simd-both w :saturating-subtract *simd-all* *simd-all*))
    (6 (simd-both w :greater *simd-all* *simd-d*))
    (7 (simd-both w :at-least *simd-all* *simd-d*))
    (8 (simd-both w :shift *simd-all* *simd-d*))
    (9 (simd-both w :saturating-shift *simd-all* *simd-all*))
    (10 (simd-both w :rounding-shift *simd-all* *simd-d*))
    (11 (simd-both w :saturating-rounding-shift *simd-all* *simd-all*))
    ((12 20) (simd-both w :maximum *simd-bhs* 0))
    ((13 21) (simd-both w :minimum *simd-bhs* 0))
    (14 (simd-both w :distance *simd-bhs* 0))
    (15 (simd-both w :add-distance *simd-bhs* 0))
    (16 (simd-row w :add :subtract *simd-all* *simd-d*))
    (17 (simd-row w :test :equal *simd-all* *simd-d*))
    (18 (simd-row w :add-product :subtract-product *simd-bhs* 0))
    (19 (simd-row w :product :carryless-product (if (simd-u w) *simd-b* *simd-bhs*) 0))
    (22 (simd-row w :doubled-high :rounding-doubled-high *simd-hs* *simd-hs*))
    (23 (simd-row w :add :none *simd-all* 0))
    (otherwise :none)))

(defun simd-different-operation (w)
  (case (simd-opcode w)
    ((0 1) (simd-both w :add *simd-bhs* 0))
    ((2 3) (simd-both w :subtract *simd-bhs* 0))
    (4 (simd-row w :sum-high :rounding-sum-high *simd-bhs* 0))
    (5 (simd-both w :add-distance *simd-bhs* 0))
    (6 (simd-row w :difference-high :rounding-difference-high *simd-bhs* 0))
    (7 (simd-both w :distance *simd-bhs* 0))
    (8 (simd-both w :add-product *simd-bhs* 0))
    (9 (simd-row w :add-doubled :none *simd-hs* *simd-hs*))
    (10 (simd-both w :subtract-product *simd-bhs* 0))
    (11 (simd-row w :subtract-doubled :none *simd-hs* *simd-hs*))
    (12 (simd-both w :product *simd-bhs* 0))
    (13 (simd-row w :doubled :none *simd-hs* *simd-hs*))
    (14 (simd-row w :carryless-product :none *simd-bd* 0))
    (otherwise :none)))

(defun simd-unary-operation (w)
  (case (simd-opcode w)
    (0 (simd-both w :move (if (simd-u w) *simd-bh* *simd-bhs*) 0))  ; rev64, rev32
    (1 (simd-row w :move :none *simd-b* 0))                         ; rev16
    (2 (simd-both w :add *simd-bhs* 0))
    (3 (simd-row w :add-unsigned-to-signed :add-signed-to-unsigned *simd-all* *simd-all*))
    (4 (simd-row w :leading-signs :leading-zeros *simd-bhs* 0))
    (5 (simd-row w :count-ones :reverse-bits *simd-b* 0))
    (6 (simd-both w :add-sum *simd-bhs* 0))
    (7 (simd-row w :saturating-magnitude :saturating-negate *simd-all* *simd-all*))
    (8 (simd-row w :positive :natural *simd-all* *simd-d*))
    (9 (simd-row w :equal :not-positive *simd-all* *simd-d*))
    (10 (simd-row w :negative :none *simd-all* *simd-d*))
    (11 (simd-row w :magnitude :negate *simd-all* *simd-d*))
    (18 (simd-row w :move :shift-to-unsigned *simd-bhs* (if (simd-u w) *simd-bhs* 0)))  ; xtn, sqxtun
    (19 (simd-row w :none :shift-left *simd-bhs* 0))                                    ; shll
    (20 (simd-both w :saturating-shift *simd-bhs* *simd-bhs*))                          ; sqxtn, uqxtn
    (otherwise :none)))

(defun simd-across-operation (w)
  (let ((sizes (if (a64-is-full w) *simd-bhs* *simd-bh*)))
    (case (simd-opcode w)
      (3 (simd-both w :add sizes 0))
      (10 (simd-both w :maximum sizes 0))
      (26 (simd-both w :minimum sizes 0))
      (27 (simd-row w :add :none sizes *simd-d*))  ; addv, and addp of one register
      (otherwise :none))))

(defun simd-shift-operation (w)
  (let ((sizes-with-u (if (simd-u w) *simd-bhs* 0)))
    (case (simd-opcode w)
      (0 (simd-both w :shift *simd-all* *simd-d*))
      (2 (simd-both w :add-shifted *simd-all* *simd-d*))
      (4 (simd-both w :rounding-shift *simd-all* *simd-d*))
      (6 (simd-both w :add-rounding-shifted *simd-all* *simd-d*))
      (8 (simd-row w :none :insert-right *simd-all* *simd-d*))
      (10 (simd-row w :shift-left :insert-left *simd-all* *simd-d*))
      (12 (simd-row w :none :shift-to-unsigned *simd-all* *simd-all*))
      (14 (simd-both w :saturating-shift *simd-all* *simd-all*))
      (16 (simd-row w :shift :shift-to-unsigned *simd-bhs* sizes-with-u))
      (17 (simd-row w :rounding-shift :rounding-shift-to-unsigned *simd-bhs* sizes-with-u))
      (18 (simd-both w :saturating-shift *simd-bhs* *simd-bhs*))
      (19 (simd-both w :saturating-rounding-shift *simd-bhs* *simd-bhs*))
      (20 (simd-both w :shift *simd-bhs* 0))
      (otherwise :none))))

(defun simd-element-operation (w)
  (case (simd-opcode w)
    (0 (simd-row w :none :add-product *simd-hs* 0))
    (2 (simd-both w :add-product *simd-hs* 0))
    (3 (simd-row w :add-doubled :none *simd-hs* *simd-hs*))
    (4 (simd-row w :none :subtract-product *simd-hs* 0))
    (6 (simd-both w :subtract-product *simd-hs* 0))
    (7 (simd-row w :subtract-doubled :none *simd-hs* *simd-hs*))
    (8 (simd-row w :product :none *simd-hs* 0))
    (10 (simd-both w :product *simd-hs* 0))
    (11 (simd-row w :doubled :none *simd-hs* *simd-hs*))
    (12 (simd-row w :doubled-high :none *simd-hs* *simd-hs*))
    (13 (simd-row w :rounding-doubled-high :none *simd-hs* *simd-hs*))
    (otherwise :none)))

(defun simd-operation (w)
  (case (simd-class w)
    (:same (simd-same-operation w))
    (:different (simd-different-operation w))
    (:unary (simd-unary-operation w))
    (:across (simd-across-operation w))
    (:shift (if (= (bits w 22 19) 0) :none (simd-shift-operation w)))
    (:element (simd-element-operation w))
    (:permute (if (= (bits w 13 12) 0) :none :move))
    (:table :move)
    (otherwise :none)))

;;; Shapes: which lanes of the operands make a lane of the result
;
;   :same       those in the same place
;   :long       the same, from one half of each operand; the result is twice as wide
;   :wide       as :long, but the first operand is as wide as the result
;   :narrow     the same, but the result is half as wide, and goes into one half of its register
;   :pairs      two neighbours, from the operands laid end to end
;   :long-pairs two neighbours of one operand; the result is twice as wide
;   :reverse, :zip, :unzip, :transpose    one lane from elsewhere

(defun simd-shape (w)
  (let ((opcode (simd-opcode w)))
    (case (simd-class w)
      (:same (case opcode ((20 21 23) :pairs) (otherwise :same)))
      (:different (case opcode ((1 3) :wide) ((4 6) :narrow) (otherwise :long)))
      (:unary (case opcode ((0 1) :reverse) ((2 6) :long-pairs) ((18 20) :narrow) (19 :long) (otherwise :same)))
      (:across (if (= opcode 3) :long :same))
      (:shift (case opcode ((16 17 18 19) :narrow) (20 :long) (otherwise :same)))
      (:element (if (bit-is-set opcode 1) :long :same))
      (:permute (case (bits w 13 12) (1 :unzip) (2 :transpose) (otherwise :zip)))
      (otherwise :same))))

(defun simd-widens (w) (case (simd-shape w) ((:long :wide :long-pairs) t) (otherwise nil)))

; Whether the operands are signed. Where their sign cannot show in the result, they are not.
(defun simd-signed (w)
  (case (simd-operation w)
    ((:positive :natural :not-positive :negative :magnitude :saturating-magnitude :saturating-negate
      :leading-signs :add-signed-to-unsigned :shift-to-unsigned :rounding-shift-to-unsigned :rounding-doubled-high)
     t)
    ((:move :test :equal :shift-left :carryless-product :count-ones :sum-high
      :difference-high :add-unsigned-to-signed)
     nil)
    ((:add :subtract :product :add-product) (and (simd-widens w) (not (simd-u w))))
    ((:shift :rounding-shift) (and (not (equal (simd-shape w) :narrow)) (not (simd-u w))))
    (otherwise (not (simd-u w)))))

; A scalar form has bit 30 set, and no vector has one lane of 64 bits.
(defun simd-is-legal (w)
  (and (not (equal (simd-operation w) :none))
       (or (a64-is-full w) (and (not (simd-is-scalar w)) (or (< (simd-size w) 3) (simd-widens w))))))
