; CF, OF, ZF and SF. Few are ever read, so an instruction only records two numbers, and how the flags
; follow from them. PF and AF are always undefined.
;
; The record at *flags* has five bytes: CF, OF, the source, the carry in, and the width in bits.

; CF and OF are each 0, 1 or one of these.
(defconst *undefined* 2)
(defconst *from-source* 3)

; The source is what was done to the two numbers.
(defconst *no-source* 0)
(defconst *difference* 1)
(defconst *sum* 2)
(defconst *zero-test* 3)         ; a difference that gives ZF alone
(defconst *product* 4)           ; it and the next give CF and OF alone
(defconst *signed-product* 5)

(defun flag-record (carry overflow source carry-in width)
  (+ carry (ash overflow 8) (ash source 16) (ash carry-in 24) (ash width 32)))

(defconst *no-flags* (flag-record *undefined* *undefined* *no-source* 0 0))
(defconst *comparison* (flag-record *from-source* *from-source* *difference* 0 0))

;;; Writing

(defun !flags (record left right st)
  (!R *flags* 5 record (!R *flag-left* 8 left (!R *flag-right* 8 right st))))

(defun !flags-of (source width left right carry-in st)
  (!flags (flag-record *from-source* *from-source* source carry-in width) left right st))

; A result sets ZF and SF as its difference with 0 does. It is below 2^width, so one write gives both numbers.
(defun !result-flags (width result carry overflow st)
  (!R *flags* 5 (flag-record carry overflow *difference* 0 width) (!R *flag-left* 16 result st)))

; That difference also clears CF and OF.
(defun !logic-flags (width result st) (!result-flags width result *from-source* *from-source* st))

; ZF says whether the number, which is below 2^64, is 0. SF is undefined.
(defun !zero-flags (number carry overflow st)
  (!R *flags* 5 (flag-record carry overflow *zero-test* 0 64) (!R *flag-left* 16 number st)))

(defun !carry (carry st) (!R *flags* 1 carry st))
(defun !overflow (overflow st) (!R (+ *flags* 1) 1 overflow st))

; The flags of `new`, or those of `old` if they are kept.
(defun !flags-unless (kept old new)
  (!flags (if kept (R *flags* 5 old) (R *flags* 5 new))
          (if kept (R *flag-left* 8 old) (R *flag-left* 8 new))
          (if kept (R *flag-right* 8 old) (R *flag-right* 8 new))
          old))

;;; Reading

(defun as-bit (truth) (if truth 1 0))

(defun carry-byte (st) (R *flags* 1 st))
(defun overflow-byte (st) (R (+ *flags* 1) 1 st))
(defun flag-source (st) (R (+ *flags* 2) 1 st))
(defun flag-carry-in (st) (R (+ *flags* 3) 1 st))
(defun flag-width (st) (R (+ *flags* 4) 1 st))

; What the source gives before it is cut to the width.
(defun exact-result (left right st)
  (cond ((= (flag-source st) *sum*) (+ left right (flag-carry-in st)))
        ((< (flag-source st) *product*) (- left (+ right (flag-carry-in st))))
        (t (* left right))))

(defun unsigned-result (st) (exact-result (R *flag-left* 8 st) (R *flag-right* 8 st) st))

(defun signed-result (st)
  (exact-result (logext (flag-width st) (R *flag-left* 8 st)) (logext (flag-width st) (R *flag-right* 8 st)) st))

(defun signed-overflow (st) (as-bit (/= (logext (flag-width st) (signed-result st)) (signed-result st))))

(defun source-carry (st)
  (let ((above (ash (unsigned-result st) (- (flag-width st)))))
    (cond ((= (flag-source st) *sum*) (mod above 2))
          ((= (flag-source st) *product*) (as-bit (/= above 0)))
          ((= (flag-source st) *signed-product*) (signed-overflow st))
          (t (as-bit (< (R *flag-left* 8 st) (+ (R *flag-right* 8 st) (flag-carry-in st))))))))

; These two are 0, 1 or *undefined*.
(defun carry-flag (st) (if (= (carry-byte st) *from-source*) (source-carry st) (carry-byte st)))

(defun overflow-flag (st)
  (cond ((/= (overflow-byte st) *from-source*) (overflow-byte st))
        ((= (flag-source st) *product*) (source-carry st))
        (t (signed-overflow st))))

(defun zero-flag (st) (= (loghead (flag-width st) (unsigned-result st)) 0))
(defun sign-flag (st) (< (logext (flag-width st) (unsigned-result st)) 0))

; Whether SF and OF differ.
(defun less-flag (st)
  (cond ((= (overflow-byte st) *from-source*) (< (signed-result st) 0))
        ((= (overflow-byte st) 0) (sign-flag st))
        (t (not (sign-flag st)))))

(defun has-carry (st) (/= (carry-byte st) *undefined*))
(defun has-overflow (st) (/= (overflow-byte st) *undefined*))
(defun has-sign (st) (or (= (flag-source st) *difference*) (= (flag-source st) *sum*)))
(defun has-zero (st) (or (has-sign st) (= (flag-source st) *zero-test*)))

;;; Conditions. Bits 3 to 1 of a condition code choose a test, and bit 0 negates it.

(defun is-comparison (st) (= (R *flags* 4 st) *comparison*))

(defun condition-is-defined (code st)
  (let ((test (ash code -1)))
    (and (/= test 5)                                                    ; p
         (or (is-comparison st)
             (case test
               (0 (has-overflow st))
               (1 (has-carry st))
               (2 (has-zero st))
               (3 (and (has-carry st) (has-zero st)))
               (4 (has-sign st))
               (otherwise (and (has-sign st) (has-overflow st))))))))

(defun flag-test (test st)
  (case test
    (0 (= (overflow-flag st) 1))                                        ; o
    (1 (= (carry-flag st) 1))                                           ; b
    (2 (zero-flag st))                                                  ; e
    (3 (or (= (carry-flag st) 1) (zero-flag st)))                       ; be
    (4 (sign-flag st))                                                  ; s
    (6 (less-flag st))                                                  ; l
    (otherwise (or (less-flag st) (zero-flag st)))))                    ; le

; The same after a comparison, in the terms that a programmer would write.
(defun comparison-test (test st)
  (let* ((left (R *flag-left* 8 st))
         (right (R *flag-right* 8 st))
         (signed-left (logext (flag-width st) left))
         (signed-right (logext (flag-width st) right)))
    (case test
      (1 (< left right))
      (2 (= left right))
      (3 (not (< right left)))
      (6 (< signed-left signed-right))
      (7 (not (< signed-right signed-left)))
      (otherwise (flag-test test st)))))

(defun condition-holds (code st)
  (let ((holds (if (is-comparison st) (comparison-test (ash code -1) st) (flag-test (ash code -1) st))))
    (if (evenp code) holds (not holds))))

; For the calling convention.
(defun !status-flags (i record st) (!R *flags* 5 record st))
