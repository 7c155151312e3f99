; What the operators of the term language mean, where ACL2 does not already say.
; This book is a specification: the rule book and the soundness theorem are about it.

(in-package "ACL2")

(include-book "ihs/basic-definitions" :dir :system) ; LOGHEAD, LOGTAIL, LOGEXT and LOGAPP
(local (include-book "centaur/bitops/ihsext-basics" :dir :system))
(local (in-theory (disable unsigned-byte-p)))

; A function that may be run on any arguments.
(defmacro defun-total (name formals &rest rest)
  `(defun ,name ,formals (declare (xargs :guard t)) ,@rest))

;;; Sorts

(defun-total statusp (x)
  (or (integerp x) (booleanp x) (keywordp x)))

; A table is a string: ACL2 has 256 characters.
(defun-total tablep (x)
  (stringp x))

; A step function, by its number.
(defun-total machinep (x)
  (and (consp x) (eq (car x) :machine)))

; The nonzero bytes by rising address, so that equal contents are EQUAL.
(defun-total memoryp (memory)
  (if (atom memory)
      (null memory)
    (and (consp (car memory))
         (integerp (caar memory))
         (unsigned-byte-p 8 (cdar memory))
         (not (eql (cdar memory) 0))
         (memoryp (cdr memory))
         (or (atom (cdr memory))
             (< (caar memory) (ifix (caadr memory)))))))

; (counter status . memory)
(defun-total statep (x)
  (and (consp x)
       (integerp (car x))
       (consp (cdr x))
       (statusp (cadr x))
       (memoryp (cddr x))))

(defun-total status-fix (x) (if (statusp x) x nil))
(defun-total table-fix (x) (if (tablep x) x ""))
(defun-total state-fix (x) (if (statep x) x '(0 nil)))

(defun each-satisfies (predicate terms)
  (if (endp terms)
      nil
    (cons (list predicate (car terms)) (each-satisfies predicate (cdr terms)))))

(defmacro integers (&rest xs) `(and ,@(each-satisfies 'integerp xs)))
(defmacro booleans (&rest xs) `(and ,@(each-satisfies 'booleanp xs)))
(defmacro statuses (&rest xs) `(and ,@(each-satisfies 'statusp xs)))
(defmacro states (&rest xs) `(and ,@(each-satisfies 'statep xs)))
(defmacro tables (&rest xs) `(and ,@(each-satisfies 'tablep xs)))
(defmacro machines (&rest xs) `(and ,@(each-satisfies 'machinep xs)))

;;; States

(defun memory-get (a memory)
  (cond ((atom memory) 0)
        ((equal a (caar memory)) (cdar memory))
        (t (memory-get a (cdr memory)))))

(defun memory-put (a byte memory)
  (cond ((and (consp memory) (< (caar memory) a))
         (cons (car memory) (memory-put a byte (cdr memory))))
        (t (let ((above (if (and (consp memory) (equal a (caar memory))) (cdr memory) memory)))
             (if (equal byte 0) above (cons (cons a byte) above))))))

(defun i (st) (car (state-fix st)))
(defun s (st) (cadr (state-fix st)))
(defun memory (st) (cddr (state-fix st)))
(defun !i (v st) (list* (ifix v) (s st) (memory st)))
(defun !s (v st) (list* (i st) (status-fix v) (memory st)))

(defun byte-at (a st)
  (memory-get (ifix a) (memory st)))

(defun !byte-at (a v st)
  (list* (i st) (s st) (memory-put (ifix a) (loghead 8 v) (memory st))))

(defun r (a n st)
  (if (zp n)
      0
    (logapp 8 (byte-at a st) (r (+ 1 (ifix a)) (- n 1) st))))

(defun !r (a n v st)
  (if (zp n)
      (state-fix st)
    (!r (+ 1 (ifix a)) (- n 1) (logtail 8 v) (!byte-at a v st))))

; The low N bytes of V, in the other order.
(defun reverse-bytes (n v)
  (if (zp n)
      0
    (logapp 8 (logtail (* 8 (- n 1)) v) (reverse-bytes (- n 1) v))))

(defun r-be (a n st) (reverse-bytes n (r a n st)))
(defun !r-be (a n v st) (!r a n (reverse-bytes n v) st))

;;; Tables

(defun-total size (table)
  (length (table-fix table)))

(defun-total table-byte (table i)
  (if (and (natp i) (< i (size table)))
      (char-code (char (table-fix table) i))
    0))

(defun-total lookup (table i n)
  (declare (xargs :measure (nfix n)))
  (if (posp n)
      (logapp 8 (table-byte table (ifix i)) (lookup table (+ 1 (ifix i)) (- n 1)))
    0))

(defun-total part (table i n)
  (let* ((from (min (nfix i) (size table)))
         (to (min (max from (+ (ifix i) (ifix n))) (size table))))
    (subseq (table-fix table) from to)))

; The LOGIOR of the first N bytes.
(defun-total leading-bits (table n)
  (declare (xargs :measure (nfix n)))
  (if (posp n)
      (logior (table-byte table (- n 1)) (leading-bits table (- n 1)))
    0))

(defun-total table-bits (table)
  (leading-bits table (size table)))

(defun holds (table a st)
  (equal (r a (size table) st) (lookup table 0 (size table))))

;;; Relations on integers

(defun disjoint (a n b k)
  (declare (xargs :guard (integers a n b k)))
  (or (<= (+ a n) b) (<= (+ b k) a)))

(defun at-most (x k)
  (declare (xargs :guard (integers x k)))
  (<= x k))

(defun at-least (x k)
  (declare (xargs :guard (integers x k)))
  (<= k x))

(defun within-mask (x mask)
  (declare (xargs :guard (integers x mask)))
  (equal (logand x mask) x))

;;; Defined functions

; The value of a program's function, by its number, on a list of arguments. Nothing is known of it,
; so a theorem that mentions it holds of every program.
(defstub call-function (number arguments) t)

(defun step-machine (f st)
  (state-fix (call-function (cdr f) (list (state-fix st)))))

(defun run (f n st)
  (if (zp n)
      (state-fix st)
    (run f (- n 1) (step-machine f st))))
