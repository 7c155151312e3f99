; From a word to its operation, its operands and the extensions that it needs.

(defun is-vector-encoding (e)
  (let ((op (opcode e)))
    (case (opcode-map e)
      (0 nil)
      (1 (or (from-to #x10 op #x17) (from-to #x28 op #x2f) (from-to #x50 op #x7f) (from-to #xc4 op #xc6) (<= #xd0 op)))
      (otherwise (< op #xf0)))))

(defun table-row (e word) (if (is-vector-encoding e) (vector-row e (mod (immediate word) 256)) (general-row e)))

(defun is-vector (word) (is-vector-encoding (encoding word)))
(defun operation (word) (table-row (+ (encoding word) *naming*) word))

;;; Prefixes are legal only where the manuals give them a meaning, or linkers and assemblers pad with them.

(defun may-lock (name)
  (case name
    ((:add :or :adc :sbb :and :sub :xor :not :neg :inc :dec :bts :btr :btc :xchg :xadd :cmpxchg :cmpxchg-pair) t)
    (otherwise nil)))

(defun may-repeat (e name)
  (case name
    ((:cmps :scas :ret) t)
    ((:movs :stos :lods :pause :endbr64 :popcnt :tzcnt :lzcnt :adox) (has-prefix e *prefix-f3*))
    ((:jcc :jmp :jmp-indirect :call :call-indirect :crc32) (has-prefix e *prefix-f2*))  ; bnd, on a branch
    (otherwise (or (has-vex e) (is-vector-encoding e)))))

(defun has-modrm-access (form)
  (or (= (place-of (destination-of form)) *at-modrm*)
      (= (place-of (first-of form)) *at-modrm*)
      (= (place-of (second-of form)) *at-modrm*)))

(defun prefixes-fit (e name form)
  (let ((repeats (logand e (+ *prefix-f3* *prefix-f2*))))
    (and (not (has-prefix e *prefix-refused*))
         (or (not (has-prefix e *prefix-67*)) (equal name :call))
         (or (not (has-prefix e *prefix-lock*)) (and (may-lock name) (in-memory (destination-of form))))
         (or (not (has-prefix e *prefix-fs*)) (and (has-modrm-access form) (not (has-prefix e *prefix-flat*))))
         (or (= repeats 0) (and (/= repeats (+ *prefix-f3* *prefix-f2*)) (may-repeat e name))))))

;;; Extensions

(defun has-extensions (wanted) (= (logand wanted *extensions*) wanted))

; tzcnt needs none: without BMI1 it runs as bsf.
(defun general-extensions (e name)
  (case name
    (:popcnt *popcnt*)
    (:lzcnt *lzcnt*)
    (:crc32 *sse4.2*)
    (:bswap (if (= (opcode-map e) 2) *movbe* 0))
    (:cmpxchg-pair (if (rex-w e) *cx16* 0))
    ((:adcx :adox) *adx*)
    ((:andn :bextr :blsr :blsmsk :blsi) *bmi1*)
    (otherwise (if (has-vex e) *bmi2* 0))))

(defun extensions-needed (word)
  (let ((e (encoding word)))
    (if (is-vector-encoding e) (vector-extensions e) (general-extensions e (operation word)))))

;;; The form

; A load of fs:0 or fs:0x28 reads a ghost word.
(defun thread-operand (o word)
  (let ((e (encoding word)))
    (if (and (has-prefix e *prefix-fs*) (= o (operand *at-modrm* 8))
             (has-sib e) (not (has-base e)) (= (+ (sib-index e) (rex-x e)) 4))
        (case (displacement word) (0 (ghost *thread-pointer* 8)) (#x28 (ghost *canary* 8)) (otherwise o))
      o)))

(defun with-thread-operands (form word)
  (let ((a (first-of form))
        (b (second-of form)))
    (if (or (in-memory (destination-of form)) (is-vector word))
        form
      (+ form (ash (- (thread-operand a word) a) 40) (ash (- (thread-operand b word) b) 60)))))

; It is *no-row* unless the instruction is modelled, and the processor has it.
(defun decode (word)
  (let* ((e (encoding word))
         (form (ifix (table-row e word))))
    (cond ((or (= form *no-row*) (< *longest* (encoded-length e))) *no-row*)
          ((and (= (opcode-map e) 0) (= (mod e 256) 0)) form)
          ((and (prefixes-fit e (operation word) form) (has-extensions (extensions-needed word)))
           (if (has-prefix e *prefix-fs*) (with-thread-operands form word) form))
          (t *no-row*))))

(defun legal (word) (/= (decode word) *no-row*))
