; Terms, sorts and operators: core/src/{term,op,atom}.rs.
;
; A term is (:CONSTANT value), (:VARIABLE name sort) or (op . arguments). Terms are made with HONS,
; so equal terms are shared. An op is a primitive's name, or (number result-sort . parameter-sorts)
; for a defined function. Throughout this folder, NIL in place of a result is a rejection.

(in-package "ACL2")

(include-book "../definitions")
(include-book "std/util/bstar" :dir :system)

(defun-total term.op (x)
  (and (consp x) (car x)))

(defun-total term.args (x)
  (and (consp x) (not (eq (car x) :constant)) (not (eq (car x) :variable)) (cdr x)))

(defun-total item (n items)
  (cond ((atom items) nil)
        ((posp n) (item (- n 1) (cdr items)))
        (t (car items))))

(defmacro term.arg (n x) `(item ,n (term.args ,x)))
(defmacro term.is (op x) `(eq (term.op ,x) ',op))
(defun-total term.atom (x) (item 1 x))
(defun-total terms.constant (value) (hons :constant (hons value nil)))

(defun-total terms.as-int (x)
  (and (term.is :constant x) (integerp (term.atom x)) (term.atom x)))

(defmacro term.t () '(terms.constant t))

(defthm term.args-are-smaller
  (implies (term.op x) (< (acl2-count (term.args x)) (acl2-count x)))
  :rule-classes :linear)

(defthm term.args-are-no-larger
  (<= (acl2-count (term.args x)) (acl2-count x))
  :rule-classes :linear)

(defthm item-is-no-larger
  (<= (acl2-count (item n items)) (acl2-count items))
  :rule-classes :linear)

(defthm item-of-cons
  (implies (syntaxp (quotep n))
           (equal (item n (cons x rest)) (if (posp n) (item (- n 1) rest) x))))

(in-theory (disable item term.op term.args term.atom terms.constant (terms.constant)))

;;; Sorts

(defun-total sort.admits (wanted other)
  (or (equal wanted other)
      (eq wanted :any)
      (and (eq wanted :status) (or (eq other :integer) (eq other :boolean)))))

(defun-total sort.join (a b)
  (cond ((sort.admits a b) a)
        ((sort.admits b a) b)
        (t (and (sort.admits :status a) (sort.admits :status b) :status))))

(defun-total atom.sort (value)
  (cond ((integerp value) :integer)
        ((booleanp value) :boolean)
        ((keywordp value) :status)
        ((tablep value) :bytes)
        ((machinep value) :machine)
        (t :any)))

; (result-sort . argument-sorts)
(defun-total op.signature (op)
  (case op
    ((+ * floor mod truncate rem expt ash logand logior logxor loghead logtail logext min max)
     '(:integer :integer :integer))
    ((< <= unsigned-byte-p at-most at-least within-mask) '(:boolean :integer :integer))
    ((- lognot abs integer-length) '(:integer :integer))
    (if '(:any :boolean :any :any))
    (equal '(:boolean :any :any))
    (not '(:boolean :boolean))
    (integerp '(:boolean :status))
    (ifix '(:integer :status))
    (disjoint '(:boolean :integer :integer :integer :integer))
    ((r r-be) '(:integer :integer :integer :state))
    ((!r !r-be) '(:state :integer :integer :integer :state))
    (i '(:integer :state))
    (!i '(:state :integer :state))
    (s '(:status :state))
    (!s '(:state :status :state))
    (run '(:state :machine :integer :state))
    (holds '(:boolean :bytes :integer :state))
    (lookup '(:integer :bytes :integer :integer))
    ((size table-bits) '(:integer :bytes))
    (part '(:bytes :bytes :integer :integer))
    (otherwise (and (consp op) (consp (cdr op)) (cdr op)))))

(defun-total terms.sort (x)
  (case (term.op x)
    (:constant (atom.sort (term.atom x)))
    (:variable (item 2 x))
    (if (sort.join (terms.sort (term.arg 1 x)) (terms.sort (term.arg 2 x))))
    (otherwise (item 0 (op.signature (term.op x))))))

(defun-total sorts.admit (sorts args)
  (if (atom sorts)
      (null args)
    (and (consp args)
         (sort.admits (car sorts) (terms.sort (car args)))
         (sorts.admit (cdr sorts) (cdr args)))))

(defun-total op.fits (op args)
  (let ((signature (op.signature op)))
    (and (consp signature) (sorts.admit (cdr signature) args))))

(defun-total terms.app (op args)
  (and (op.fits op args)
       (case op
         (if (sort.join (terms.sort (item 1 args)) (terms.sort (item 2 args))))
         (equal (sort.join (terms.sort (item 0 args)) (terms.sort (item 1 args))))
         (otherwise t))
       (hons op args)))

;;; Variables

(defun-total has-member (x items)
  (and (consp items) (or (equal x (car items)) (has-member x (cdr items)))))

(defun-total not-among (items others)
  (cond ((atom items) nil)
        ((has-member (car items) others) (not-among (cdr items) others))
        (t (cons (car items) (not-among (cdr items) others)))))

; FIRST, and then what SECOND adds to it.
(defun-total joined (first second)
  (append (true-list-fix first) (not-among second first)))

(defun-total all-variables (xs)
  (or (atom xs) (and (term.is :variable (car xs)) (all-variables (cdr xs)))))

; In order of first occurrence.
(mutual-recursion
 (defun term.variables (x)
   (declare (xargs :guard t :measure (+ 1 (* 2 (acl2-count x)))))
   (if (term.is :variable x) (list x) (terms.variables (term.args x))))
 (defun terms.variables (xs)
   (declare (xargs :guard t :measure (* 2 (acl2-count xs))))
   (and (consp xs) (joined (term.variables (car xs)) (terms.variables (cdr xs))))))
