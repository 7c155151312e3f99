; Where an operand lies, and what an instruction shows besides its effect on the state.

(defconst *no-register* 16)
(defconst *rip* 17)

(defun base-register (word)
  (let ((e (encoding word)))
    (cond ((has-base e) (+ (base-field e) (rex-b e))) ((has-sib e) *no-register*) (t *rip*))))

(defun index-register (word)
  (let* ((e (encoding word))
         (index (+ (sib-index e) (rex-x e))))
    (if (and (has-sib e) (/= index *rsp*)) index *no-register*)))

(defun next-address (word st) (+ (I st) (instruction-length word)))

; It is not yet cut to 64 bits.
(defun effective-address (word st)
  (let ((base (base-register word))
        (index (index-register word)))
    (+ (displacement word)
       (cond ((= base *no-register*) 0) ((= base *rip*) (next-address word st)) (t (x base st)))
       (if (= index *no-register*) 0 (ash (x index st) (sib-scale (encoding word))))
       (if (has-prefix (encoding word) *prefix-fs*) (R *thread-pointer* 8 st) 0))))

; The address of a register or of memory.
(defun location (o word st)
  (let ((place (ash o -6)))
    (cond ((< *at-rdi* place) (- place *ghost*))
          ((= place *at-modrm*) (mod (effective-address word st) *top*))
          ((= place *at-rsp*) (x *rsp* st))
          ((= place *below-rsp*) (mod (- (x *rsp* st) 8) *top*))
          ((= place *at-rbp*) (x *rbp* st))
          ((= place *at-rsi*) (x *rsi* st))
          ((= place *at-rdi*) (x *rdi* st))
          (t 0))))

; As a natural number of the operand's size.
(defun value-of (o word st)
  (let ((place (ash o -6))
        (size (mod o 64)))
    (cond ((< *effective-address* place) (R (location o word st) size st))
          ((= place *immediate*) (loghead (* 8 size) (immediate word)))
          ((= place *effective-address*) (loghead (* 8 size) (effective-address word st)))
          (t size))))

;;; Accesses. One that both reads and writes counts as a store.

; The first operand in memory that is not `other`, or 0.
(defun memory-operand (form other)
  (let ((to (destination-of form))
        (a (first-of form))
        (b (second-of form)))
    (cond ((and (in-memory to) (/= to other)) to)
          ((and (in-memory a) (/= a other)) a)
          ((and (in-memory b) (/= b other)) b)
          (t 0))))

(defun first-access (word) (memory-operand (decode word) 0))
(defun second-access (word) (memory-operand (decode word) (first-access word)))

(defun access-size (word) (size-of (first-access word)))
(defun access-stores (word) (in-memory (destination-of (decode word))))
(defun access-alignment (word) (access-size word))
(defun access-address (word st) (location (first-access word) word st))

(defun second-access-size (word) (size-of (second-access word)))
(defun second-access-stores (word) nil)                                       ; a destination comes first
(defun second-access-alignment (word) (second-access-size word))
(defun second-access-address (word st) (location (second-access word) word st))

(defun repeats (word)
  (let ((place (place-of (first-access word))))
    (and (has-prefix (encoding word) (+ *prefix-f3* *prefix-f2*)) (or (= place *at-rsi*) (= place *at-rdi*)))))

; A string instruction that is repeated 0 times makes neither access.
(defun skips-accesses (word st) (and (repeats word) (= (x *rcx* st) 0)))

; A prefetch is no access, but its address shows.
(defun prefetches (word) (and (legal word) (equal (operation word) :prefetch)))
(defun prefetch-address (word st) (mod (effective-address word st) *top*))

; What a push writes is within the red zone of rsp as it was.
(defun stack-floor (word st) (x *rsp* st))

;;; Division

(defun divides (word) (and (legal word) (or (equal (operation word) :div) (equal (operation word) :idiv))))

(defun divisor-operand (word) (first-of (decode word)))

; The two halves of a product or of a dividend. Those of bytes are al and ah.
(defun low-half (size) (gpr *rax* size))
(defun high-half (size) (if (= size 1) (ghost (+ (general-address *rax*) 1) 1) (gpr *rdx* size)))

(defun sign-fill (width a) (loghead width (ash (logext width a) (- 1 width))))

; After cdq or cqo, a signed dividend is just its low half.
(defun dividend (word st)
  (let* ((size (size-of (divisor-operand word)))
         (width (* 8 size))
         (low (value-of (low-half size) word st))
         (high (value-of (high-half size) word st)))
    (cond ((equal (operation word) :div) (+ low (ash high width)))
          ((= high (sign-fill width low)) (logext width low))
          (t (+ low (ash (logext width high) width))))))

(defun divisor (word st)
  (let* ((o (divisor-operand word))
         (value (value-of o word st)))
    (if (equal (operation word) :div) value (logext (width-of o) value))))
