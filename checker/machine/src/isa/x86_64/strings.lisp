; pcmpestri, pcmpestrm, pcmpistri and pcmpistrm. The immediate byte k says how the elements of the pattern `a`
; are compared with those of the text `b`. Each has a length, from which on its elements are not valid.

(defun element-width (k) (if (bit-is-set k 0) 16 8))
(defun element-count (k) (if (bit-is-set k 0) 8 16))

(defun element (k i v)
  (if (bit-is-set k 1) (signed-lane (element-width k) i v) (lane (element-width k) i v)))

; The index of the first 0 among the last `count` elements.
(defun implicit-length (count k v)
  (let ((i (- (element-count k) count)))
    (if (or (zp count) (= (element k i v) 0)) i (implicit-length (- count 1) k v))))

; Whether element j of the text matches, going by the first `count` elements of the pattern.
(defun matches-at (count j k a a-length b b-length)
  (if (zp count)
      (= (bits k 3 2) 3)
    (let* ((i (- count 1))
           (earlier (matches-at (- count 1) j k a a-length b b-length))
           (are-valid (and (< i a-length) (< j b-length))))
      (case (bits k 3 2)
        (0 (or earlier (and are-valid (= (element k i a) (element k j b)))))  ; it is in the set
        (1 (or earlier (and (oddp i) are-valid                                ; it is in a range
                            (from-to (element k (- i 1) a) (element k j b) (element k i a)))))
        (2 (if (and (< j a-length) (< j b-length))                            ; the strings agree here
               (= (element k j a) (element k j b))
             (iff (< j a-length) (< j b-length))))
        (otherwise                                                            ; the pattern starts here
         (and earlier
              (or (<= a-length i) (<= (element-count k) (+ i j))
                  (and (< (+ i j) b-length) (= (element k i a) (element k (+ i j) b))))))))))

; A bit for each of the first elements of the text, negated as k says.
(defun match-bits (count k a a-length b b-length)
  (if (zp count)
      0
    (let* ((j (- count 1))
           (is-negated (and (bit-is-set k 4) (or (not (bit-is-set k 5)) (< j b-length))))
           (matches (matches-at (element-count k) j k a a-length b b-length)))
      (+ (match-bits (- count 1) k a a-length b b-length) (ash (as-bit (not (iff matches is-negated))) j)))))

(defun spread-bits (count width mask)
  (if (zp count) 0 (+ (* (mod mask 2) (- (ash 1 width) 1)) (ash (spread-bits (- count 1) width (ash mask -1)) width))))

(defun string-length (e register k v st)
  (if (bit-is-set (opcode e) 1)
      (implicit-length (element-count k) k v)
    (min (abs (logext (if (rex-w e) 64 32) (x register st))) (element-count k))))

; ZF says that the text is short. SF says so of the pattern, and is undefined in this model.
(defun compare-strings (e k a b st)
  (let* ((count (element-count k))
         (b-length (string-length e *rdx* k b st))
         (found (match-bits count k a (string-length e *rax* k a st) b b-length))
         (index (cond ((= found 0) count)
                      ((bit-is-set k 6) (- 15 (leading-zeros 16 found)))
                      (t (trailing-zeros count found))))
         (flagged (!zero-flags (- 1 (as-bit (< b-length count))) (as-bit (/= found 0)) (mod found 2) st)))
    (if (oddp (opcode e))
        (!x *rcx* index flagged)
      (!R (vector-address 0) (if (has-vex e) 32 16)
          (if (bit-is-set k 6) (spread-bits count (element-width k) found) found) flagged))))
