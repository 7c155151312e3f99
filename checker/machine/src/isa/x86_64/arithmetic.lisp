; The instructions on general registers that compute. `a` and `b` are the values of the sources, `w` is the
; width in bits, and the result goes to operand `to` at address `at`.

; The low bits of v. A result of 32 bits clears the rest of its register; a narrower one keeps it.
(defun put (to at v st)
  (cond ((= to 0) st)
        ((and (= (mod to 64) 4) (is-general to)) (!R at 8 (mod v #x100000000) st))
        (t (!R at (mod to 64) v st))))

(defun put-register (to v st) (put to (- (place-of to) *ghost*) v st))

;;; Sums and logic

(defun add-to (to at w a b carry st) (put to at (+ a b carry) (!flags-of *sum* w a b carry st)))

(defun subtract-from (to at w a b borrow st)
  (put to at (- a (+ b borrow)) (!flags-of *difference* w a b borrow st)))

(defun logic-result (to at w result st) (put to at result (!logic-flags w result st)))

; inc and dec keep CF, even an undefined one.
(defun count-by-one (source to at w a st)
  (put to at (if (= source *sum*) (+ a 1) (- a 1))
       (!flags (flag-record (carry-flag st) *from-source* source 0 w) a 1 st)))

;;; Shifts and rotations, by a count that has been cut to 5 or 6 bits

(defun shift-count (w b) (mod b (max w 32)))
(defun top-bit (w a) (mod (ash a (- 1 w)) 2))

; A count of 0 keeps the flags. Choosing each flag, and not the state, spares a path for a count in cl.
(defun shifted-flags (count is-variable old new)
  (cond (is-variable (!flags-unless (= count 0) old new)) ((= count 0) old) (t new)))

; `filler` has the bits that come in. OF is defined only for a count of 1, where it says that the sign changed.
(defun shift (left to at w a filler count is-variable st)
  (let* ((result (if left
                     (logior (loghead w (ash a count)) (ash filler (- count w)))
                   (logior (ash a (- count)) (loghead w (ash filler (- w count))))))
         (carry (mod (ash a (if left (- count w) (- 1 count))) 2))
         (overflow (logxor (top-bit w a) (top-bit w result))))
    (put to at result
         (shifted-flags count is-variable st
                        (!result-flags w result (if (and (< w 32) (<= w count)) *undefined* carry)
                                       (if (= count 1) overflow *undefined*) st)))))

(defun shift-signed (to at w a count is-variable st)
  (let ((result (loghead w (ash (logext w a) (- count))))
        (carry (mod (ash (logext w a) (- 1 count)) 2)))
    (put to at result
         (shifted-flags count is-variable st (!result-flags w result carry (if (= count 1) 0 *undefined*) st)))))

; A rotation keeps ZF and SF.
(defun rotation-result (to at w a count result carry st)
  (let ((overflow (if (= count 1) (logxor (top-bit w a) (top-bit w result)) *undefined*)))
    (put to at result (!R *flags* 2 (if (= count 0) (R *flags* 2 st) (+ carry (* 256 overflow))) st))))

(defun rotate (left to at w a count st)
  (let ((result (if left (rotate-left w (mod count w) a) (rotate-right w (mod count w) a))))
    (rotation-result to at w a count result (if left (mod result 2) (top-bit w result)) st)))

(defun rotate-with-carry (left to at w a count st)
  (let* ((ring (+ a (ash (carry-flag st) w)))
         (turn (mod count (+ w 1)))
         (turned (if left (rotate-left (+ w 1) turn ring) (rotate-right (+ w 1) turn ring))))
    (rotation-result to at w a count (loghead w turned) (ash turned (- w)) st)))

;;; Products and quotients

(defun put-halves (size low high st) (put-register (high-half size) high (put-register (low-half size) low st)))

(defun multiply-wide (source w a b st)
  (let ((product (if (= source *product*) (* a b) (* (logext w a) (logext w b)))))
    (put-halves (ash w -3) product (ash product (- w)) (!flags-of source w a b 0 st))))

; Whether the quotient fits, which it does not if the divisor is 0. The cases avoid dividing where they can.
(defun quotient-fits (signed w n d)
  (let ((least (- (ash 1 (- w 1)))))
    (cond ((= d 0) nil)
          ((not signed) (or (= (ash n (- w)) 0) (< (ash n (- w)) d)))
          ((= (logext w n) n) (or (/= d -1) (/= n least)))
          (t (= (logext w (truncate n d)) (truncate n d))))))

(defun divide (signed w n d next st)
  (if (quotient-fits signed w n d)
      (!I next (put-halves (ash w -3) (truncate n d) (rem n d) (!R *flags* 5 *no-flags* st)))
    (!S :fault st)))

;;; Single bits

; ZF is kept, and SF becomes undefined.
(defun test-bit (name to at w a place st)
  (let ((mask (ash 1 (mod place w))))
    (put to at
         (case name (:bts (logior a mask)) (:btr (logand a (lognot mask))) (otherwise (logxor a mask)))
         (!R *flags* 5 (flag-record (lane 1 (mod place w) a) *undefined*
                                    (if (has-zero st) *zero-test* *no-source*) 0 1)
             (!R *flag-left* 16 (if (zero-flag st) 0 1) st)))))

; Processors differ in what a scan of 0 leaves: the old register, part of it, or the width. Each `kind` of scan
; and size has two arbitrary words, which say which bits are kept and which are then flipped.
(defun put-scan (kind at w a found st)
  (let* ((words (+ *unspecified* (* 16 (+ (* 3 kind) (ash w -5)))))
         (size (if (= w 16) 2 8))
         (unspecified (logxor (logand (R at size st) (R words size st)) (R (+ words 8) size st))))
    (!R at size (if (= a 0) unspecified found) st)))

(defun scan (kind at w a found st) (put-scan kind at w a found (!zero-flags a *undefined* *undefined* st)))

(defun count-zeros (to at a count st) (put to at count (!zero-flags count (as-bit (= a 0)) *undefined* st)))

; The low n bits of the mask choose where the bits of a go, or which of them are taken.
(defun deposit (n a mask)
  (if (zp n)
      0
    (let ((bit (mod mask 2))) (+ (* bit (mod a 2)) (* 2 (deposit (- n 1) (ash a (- bit)) (ash mask -1)))))))

(defun extract (n a mask)
  (if (zp n)
      0
    (let ((bit (mod mask 2))) (+ (* bit (mod a 2)) (ash (extract (- n 1) (ash a -1) (ash mask -1)) bit)))))

(defun mask-result (to at w result carry st) (put to at result (!result-flags w result carry 0 st)))

; Bits `start` and up of a, at most `count` of them.
(defun bit-field (w a start count) (loghead (min count w) (ash a (- (min start w)))))

;;; Exchanges. With one thread, lock changes nothing.

(defun compare-exchange (to at w a b st)
  (let* ((accumulator (general-address *rax*))
         (expected (R accumulator (ash w -3) st))
         (size (if (= w 32) 8 (ash w -3))))
    (!R accumulator size (if (= expected a) (R accumulator size st) a)
        (put to at (if (= expected a) b a) (!flags-of *difference* w expected a 0 st)))))

; It keeps CF and OF. SF is kept too, but this model loses it.
(defun compare-exchange-pair (to at w a st)
  (let* ((half (ash w -1))
         (is-same (= a (+ (loghead half (x *rax* st)) (ash (loghead half (x *rdx* st)) half))))
         (new (+ (loghead half (x *rbx* st)) (ash (loghead half (x *rcx* st)) half))))
    (!x *rax* (if is-same (x *rax* st) (loghead half a))
        (!x *rdx* (if is-same (x *rdx* st) (ash a (- half)))
            (put to at (if is-same new a) (!zero-flags (if is-same 0 1) (carry-flag st) (overflow-flag st) st))))))
