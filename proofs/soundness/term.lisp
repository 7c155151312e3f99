; Each term has a value of its sort, and the constructors build terms that mean what they should.

(in-package "ACL2")

(include-book "../reference/atom")
(include-book "../memory")
(include-book "tools/flag" :dir :system)

(in-theory (disable floor mod truncate rem expt ash logand logior logxor lognot loghead logtail logext
                    logapp logbitp integer-length unsigned-byte-p run holds part table-bits r-be !r-be
                    statusp tablep machinep (meaning) (meanings) (operate)))

(defthm ifix-of-integer (implies (integerp x) (equal (ifix x) x)))
(in-theory (disable ifix))

(defthm parts-of-constant
  (and (equal (term.op (terms.constant value)) :constant)
       (equal (term.atom (terms.constant value)) value))
  :hints (("Goal" :in-theory (enable term.op term.atom terms.constant))))

(defthm item-of-atom (implies (atom items) (equal (item n items) nil)) :hints (("Goal" :in-theory (enable item))))
(defthm meaning-of-nil (equal (meaning nil env) nil))

(defthm item-of-meanings
  (equal (item n (meanings xs env)) (meaning (item n xs) env))
  :hints (("Goal" :induct (item n xs) :in-theory (e/d (item) (meaning)))))

(defthm meaning-of-constant
  (implies (term.is :constant x) (equal (meaning x env) (term.atom x))))

(defthmd meaning-of-application
  (implies (and (not (term.is :constant x)) (not (term.is :variable x)))
           (equal (meaning x env) (operate (term.op x) (meanings (term.args x) env)))))

(defthm meaning-of-known-operator
  (implies (and (equal (term.op x) op) (syntaxp (quotep op)) (not (member op '(:constant :variable))))
           (equal (meaning x env) (operate op (meanings (term.args x) env)))))

(defthm operate-opens
  (implies (syntaxp (quotep op))
           (equal (operate op values)
                  (cond ((consp op) (sort-fix (call-function (car op) values) (cadr op)))
                        ((eq op 'run) (run (item 0 values) (ifix (item 1 values)) (item 2 values)))
                        (t (primitive op (item 0 values) (item 1 values) (item 2 values) (item 3 values)))))))

;;; Sorts

(defthm sort-fix-has-sort (has-sort (sort-fix value sort) sort))
(defthm sort-fix-of-sorted (implies (has-sort value sort) (equal (sort-fix value sort) value)))

(defthm wider-sort
  (implies (and (sort.admits wanted other) (has-sort value other)) (has-sort value wanted))
  :hints (("Goal" :in-theory (enable statusp))))

(defthm joined-sort
  (implies (or (has-sort value a) (has-sort value b)) (has-sort value (sort.join a b)))
  :hints (("Goal" :in-theory (enable statusp))))

(defthm atom-has-sort
  (has-sort value (atom.sort value))
  :hints (("Goal" :in-theory (enable statusp))))

(defthm tablep-of-part
  (tablep (part table i n))
  :hints (("Goal" :in-theory (enable part tablep))))

(defthm statep-of-!r-be
  (statep (!r-be a n v st))
  :hints (("Goal" :in-theory (enable !r-be))))

(defthm integerp-of-remainders
  (implies (integers x y) (and (integerp (mod x y)) (integerp (rem x y))))
  :hints (("Goal" :in-theory (enable mod rem))))

(local (defthm operate-has-sort
  (has-sort (operate op values) (item 0 (op.signature op)))
  :hints (("Goal" :in-theory (enable item r-be table-bits size)))))

(in-theory (disable operate sort-fix sort.admits sort.join atom.sort op.signature))

(defthm meaning-has-sort
  (has-sort (meaning x env) (terms.sort x))
  :hints (("Goal" :induct (terms.sort x) :in-theory (disable has-sort) :expand (meaning x env))))

(defthmd meaning-of-variable
  (implies (term.is :variable x)
           (equal (meaning x env) (sort-fix (cdr (assoc-equal x env)) (terms.sort x)))))

(in-theory (disable meaning terms.sort))

(defthm meaning-of-sorted
  (and (implies (equal (terms.sort x) :integer) (integerp (meaning x env)))
       (implies (equal (terms.sort x) :boolean) (booleanp (meaning x env)))
       (implies (equal (terms.sort x) :status) (statusp (meaning x env)))
       (implies (equal (terms.sort x) :state) (statep (meaning x env)))
       (implies (equal (terms.sort x) :bytes) (tablep (meaning x env)))
       (implies (equal (terms.sort x) :machine) (machinep (meaning x env))))
  :hints (("Goal" :use meaning-has-sort :in-theory (disable meaning-has-sort))))

;;; Constructors

(defthm meaning-of-as-int
  (implies (terms.as-int x) (equal (meaning x env) (terms.as-int x))))

(in-theory (disable terms.as-int))

(defthm meaning-of-app
  (implies (terms.app op args)
           (equal (meaning (terms.app op args) env) (operate op (meanings args env))))
  :hints (("Goal" :in-theory (enable meaning term.op term.args))))

(local (defthm meaning-of-constant-item
  (implies (all-constants args) (equal (meaning (item n args) env) (term.atom (item n args))))
  :hints (("Goal" :in-theory (enable item)))))

(defthm meaning-of-compute
  (implies (atom.compute op args)
           (equal (meaning (atom.compute op args) env) (operate op (meanings args env))))
  :hints (("Goal" :in-theory (e/d (operate) (primitive op.fits int.within-limit abs max)))))

(defthm leaves-are-not-built
  (and (not (rule.build :constant args)) (not (rule.build :variable args))))

(defthm compute-gives-constant
  (implies (atom.compute op args) (equal (term.op (atom.compute op args)) :constant))
  :hints (("Goal" :in-theory (disable primitive atom.is-computable op.fits))))

(in-theory (disable terms.app (terms.app) atom.compute int.within-limit))

(defthm meaning-of-build
  (implies (rule.build op args)
           (equal (meaning (rule.build op args) env) (operate op (meanings args env)))))

(in-theory (disable rule.build))

;;; Lists of hypotheses

(defthm has-member-is-member
  (iff (has-member x items) (member-equal x items)))

(defthm all-true-of-append
  (equal (all-true (append a b) env) (and (all-true a env) (all-true b env))))

(defthm all-true-of-list-fix
  (equal (all-true (true-list-fix a) env) (all-true a env)))

(defthm member-is-true
  (implies (and (member-equal x items) (all-true items env)) (meaning x env)))

(defthm all-true-of-not-among
  (implies (all-true others env)
           (equal (all-true (not-among items others) env) (all-true items env))))

(defthm all-true-of-joined
  (equal (all-true (joined a b) env) (and (all-true a env) (all-true b env))))

(defthm all-true-of-subset
  (implies (and (not (not-among items others)) (all-true others env)) (all-true items env)))

;;; A term's meaning depends only on its variables

(defun same-meanings (xs one other)
  (or (atom xs)
      (and (equal (meaning (car xs) one) (meaning (car xs) other)) (same-meanings (cdr xs) one other))))

(local (defthm same-meanings-of-append
  (equal (same-meanings (append (true-list-fix a) b) one other)
         (and (same-meanings a one other) (same-meanings b one other)))))

(local (defthm same-meaning-of-member
  (implies (and (member-equal x xs) (same-meanings xs one other))
           (equal (equal (meaning x one) (meaning x other)) t))))

(local (defthm same-meanings-of-not-among
  (implies (same-meanings b one other)
           (equal (same-meanings (not-among a b) one other) (same-meanings a one other)))))

(defthm same-meanings-of-joined
  (equal (same-meanings (joined a b) one other)
         (and (same-meanings a one other) (same-meanings b one other))))

(in-theory (disable joined))
(local (flag::make-flag flag-variables term.variables))

(local (defthm-flag-variables
  (defthm same-variables-same-meaning
    (implies (same-meanings (term.variables x) one other)
             (equal (equal (meaning x one) (meaning x other)) t))
    :hints ('(:expand ((meaning x one) (meaning x other) (term.variables x))))
    :flag term.variables)
  (defthm same-variables-same-meanings
    (implies (same-meanings (terms.variables xs) one other)
             (equal (equal (meanings xs one) (meanings xs other)) t))
    :flag terms.variables)))

(defthm same-meaning-by-variables
  (implies (same-meanings (term.variables x) one other) (equal (meaning x one) (meaning x other)))
  :rule-classes nil)

(defthmd same-variables-same-truth
  (implies (and (same-meanings (terms.variables xs) one other) (all-true xs other))
           (all-true xs one))
  :hints (("Goal" :induct (len xs))
          ("Subgoal *1/1" :expand (terms.variables xs)
           :use (:instance same-variables-same-meaning (x (car xs)))
           :in-theory (disable same-variables-same-meaning))))
