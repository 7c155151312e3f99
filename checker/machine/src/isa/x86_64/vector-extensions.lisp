; The extension that an instruction on vector registers belongs to.

(defun sse-extension (e)
  (let ((op (opcode e)))
    (case (opcode-map e)
      (1 (if (and (has-prefix e (+ *prefix-f3* *prefix-f2*)) (or (= op #x12) (= op #x16) (= op #xf0))) *sse3* *sse2*))
      (2 (cond ((or (<= op #x0b) (from-to #x1c op #x1e)) *ssse3*) ((= op #x37) *sse4.2*) (t *sse4.1*)))
      (otherwise (cond ((= op #x0f) *ssse3*) ((from-to #x60 op #x63) *sse4.2*) (t *sse4.1*))))))

; AVX2 widened the integer instructions to 32 bytes, and added some of its own.
(defun is-avx2 (e)
  (let ((op (opcode e)))
    (case (opcode-map e)
      (1 (and (vex-l e) (<= #x60 op) (case op ((#x6f #x7f #x77 #xc6 #xe7 #xf0) nil) (otherwise t))))
      (2 (case op
           ((#x0c #x0d #x17) nil)
           ((#x18 #x19 #x1a) (not (rm-is-memory e)))
           (otherwise (or (vex-l e) (<= #x45 op)))))
      (otherwise (case op
                   ((#x04 #x05 #x06 #x0c #x0d #x18 #x19 #x4a #x4b) nil)
                   (otherwise (or (vex-l e) (= op #x02))))))))

(defun vector-extensions (e)
  (let ((avx (if (has-vex e) *avx* 0))
        (key (+ (* 256 (opcode-map e)) (opcode e))))
    (cond ((or (from-to #x2db key #x2df) (= key #x3df)) (if (vex-l e) *vaes* (+ avx *aes*)))
          ((= key #x344) (if (vex-l e) *vpclmulqdq* (+ avx *pclmul*)))
          ((has-vex e) (if (is-avx2 e) *avx2* *avx*))
          ((and (< 1 (opcode-map e)) (equal (selector e) :none)) *sha*)
          (t (sse-extension e)))))
