; Sums with constant coefficients: checker/kernel/src/linear.rs.
;
; A sum is (constant . addends), and an addend is (atom . coefficient).

(in-package "ACL2")

(include-book "atom")

(defconst *max-nodes* 4096)

(defun linear.side (relation coefficient)
  (if (iff (eq relation 'at-most) (< coefficient 0)) 'at-least 'at-most))

; X as (argument . factor).
(defun linear.as-multiple (x)
  (b* ((first (terms.as-int (term.arg 0 x)))
       (second (terms.as-int (term.arg 1 x))))
    (case (term.op x)
      (- (cons (term.arg 0 x) -1))
      (* (if first (cons (term.arg 1 x) first) (and second (cons (term.arg 0 x) second))))
      (ash (and second (<= 0 second) (< second *max-bits*) (cons (term.arg 0 x) (ash 1 second))))
      (otherwise nil))))

(defun linear.nearest-quotient (value divisor)
  (let ((quotient (int.floor value divisor)))
    (if (> (abs (* 2 (- value (* quotient divisor)))) (abs divisor)) (+ 1 quotient) quotient)))

(defun-total addends.add (atom scale addends)
  (cond ((atom addends) (list (cons atom scale)))
        ((and (consp (car addends)) (equal atom (caar addends)))
         (cons (cons atom (+ (ifix (cdar addends)) (ifix scale))) (cdr addends)))
        (t (cons (car addends) (addends.add atom scale (cdr addends))))))

(defun addends.nonzero (addends)
  (cond ((atom addends) nil)
        ((zip (cdar addends)) (addends.nonzero (cdr addends)))
        (t (cons (car addends) (addends.nonzero (cdr addends))))))

(in-theory (disable linear.as-multiple))

; The loop of SUM.OF. LATER holds the parts still to be read, each with its scale.
(defun sum.gather (later constant addends fuel)
  (declare (xargs :measure (nfix fuel)))
  (b* (((when (zp fuel)) nil)
       ((when (atom later)) (cons constant (addends.nonzero addends)))
       (part (caar later))
       (scale (ifix (cdar later)))
       (later (cdr later))
       (fuel (- fuel 1))
       (value (terms.as-int part))
       ((when value) (sum.gather later (+ constant (* scale value)) addends fuel))
       ((when (term.is + part))
        (sum.gather (list* (cons (term.arg 0 part) scale) (cons (term.arg 1 part) scale) later)
                    constant addends fuel))
       (multiple (linear.as-multiple part))
       ((unless multiple) (sum.gather later constant (addends.add part scale addends) fuel))
       (scale (* scale (cdr multiple))))
    (and (int.within-limit scale)
         (sum.gather (cons (cons (car multiple) scale) later) constant addends fuel))))

(defun sum.of (x)
  (and (eq (terms.sort x) :integer) (sum.gather (list (cons x 1)) 0 nil (+ 1 *max-nodes*))))

; ADDENDS with another coefficient at POSITION.
(defun-total addends.set (position coefficient addends)
  (cond ((atom addends) nil)
        ((posp position) (cons (car addends) (addends.set (- position 1) coefficient (cdr addends))))
        (t (cons (cons (item 0 (car addends)) coefficient) (cdr addends)))))

; An addend that is taken leaves a coefficient of 0 behind, which SUM.TERM drops.
(defun addends.reordered (order addends)
  (if (atom order)
      addends
    (cons (item (car order) addends)
          (addends.reordered (cdr order) (addends.set (car order) 0 addends)))))

(defun sum.reordered (sum order)
  (cons (car sum) (addends.reordered order (cdr sum))))

(defun linear.multiple (atom coefficient)
  (let ((count (- (integer-length coefficient) 1)))
    (cond ((eql coefficient 1) atom)
          ((and (<= 8 count) (eql coefficient (ash 1 count)))
           (terms.app 'ash (list atom (terms.constant count))))
          ((eql coefficient -1) (terms.app '- (list atom)))
          (t (and (int.within-limit coefficient) (terms.app '* (list (terms.constant coefficient) atom)))))))

(defun linear.add (x y)
  (and x y (terms.app '+ (list x y))))

; Nested to the right. There is at least one addend.
(defun addends.term (addends)
  (let ((first (linear.multiple (caar addends) (ifix (cdar addends)))))
    (if (atom (cdr addends)) first (linear.add first (addends.term (cdr addends))))))

(defun sum.term (sum)
  (b* ((addends (addends.nonzero (cdr sum)))
       (constant (ifix (car sum)))
       (term (cond ((not (int.within-limit constant)) nil)
                   ((atom addends) (terms.constant constant))
                   ((eql constant 0) (addends.term addends))
                   (t (linear.add (terms.constant constant) (addends.term addends))))))
    (and (eq (terms.sort term) :integer) term)))

; Gives whether every position of MOVED is there, and the addends of the low and the high part.
(defun addends.divided (moved factor low)
  (b* (((when (atom moved)) (mv t low nil))
       (addend (item (car moved) low))
       ((unless addend) (mv nil low nil))
       (coefficient (ifix (cdr addend)))
       (quotient (ifix (linear.nearest-quotient coefficient factor)))
       ((mv found low high)
        (addends.divided (cdr moved) factor
                         (addends.set (car moved) (- coefficient (* factor quotient)) low))))
    (mv found low (cons (cons (car addend) quotient) high))))

; (+ low (* factor high))
(defun sum.regrouped (sum factor constant moved)
  (b* (((mv found low high) (addends.divided moved factor (cdr sum)))
       (low (sum.term (cons (- (ifix (car sum)) (* factor constant)) low)))
       (high (sum.term (cons constant high))))
    (and found high (linear.add low (terms.app '* (list (terms.constant factor) high))))))
