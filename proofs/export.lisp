; What a book from `certify export --to acl2` rests on: the proved rule book, a small theory for each
; built-in step of the kernel, and macros for the book's events.

(in-package "ACL2")

(include-book "rules/book")
(include-book "memory")
(local (include-book "centaur/bitops/ihsext-basics" :dir :system))

;;; Sorts

(defund as-integerp (x) (ifix x))
(defund as-booleanp (x) (and x t))
(defund as-statusp (x) (status-fix x))
(defund as-statep (x) (state-fix x))
(defund as-tablep (x) (table-fix x))
(defund as-machinep (x) (if (machinep x) x '(:machine)))

(defthm sorts-of-inputs
  (and (integerp (as-integerp x)) (booleanp (as-booleanp x)) (statusp (as-statusp x))
       (statep (as-statep x)) (tablep (as-tablep x)) (machinep (as-machinep x)))
  :hints (("Goal" :in-theory (enable as-statusp as-statep as-tablep as-machinep))))

(defthm inputs-of-their-sorts
  (and (implies (integerp x) (equal (as-integerp x) x))
       (implies (booleanp x) (equal (as-booleanp x) x))
       (implies (statusp x) (equal (as-statusp x) x))
       (implies (statep x) (equal (as-statep x) x))
       (implies (tablep x) (equal (as-tablep x) x))
       (implies (machinep x) (equal (as-machinep x) x)))
  :hints (("Goal" :in-theory (enable as-integerp as-booleanp as-statusp as-statep as-tablep as-machinep))))

(defthm integers-and-booleans-are-statuses
  (implies (or (integerp x) (booleanp x)) (statusp x))
  :hints (("Goal" :in-theory (enable statusp))))

(defthm ifix-keeps-integers (implies (integerp x) (equal (ifix x) x)))

(defthm sorts-of-results (and (statep (!r-be a n v st)) (tablep (part table a n))))

; As types, these also hold within a sum.
(defthm integer-results
  (implies (integers x y)
           (and (integerp (mod x y)) (integerp (rem x y)) (integerp (min x y)) (integerp (max x y))))
  :rule-classes ((:type-prescription :corollary (implies (integers x y) (integerp (mod x y))))
                 (:type-prescription :corollary (implies (integers x y) (integerp (rem x y))))
                 (:type-prescription :corollary (implies (integers x y) (integerp (min x y))))
                 (:type-prescription :corollary (implies (integers x y) (integerp (max x y)))))
  :hints (("Goal" :in-theory (enable mod))))

(defthm integer-magnitudes (implies (integerp x) (integerp (abs x))) :rule-classes :type-prescription)

(defthm integer-powers
  (implies (and (integers x n) (<= 0 n)) (integerp (expt x n)))
  :hints (("Goal" :in-theory (enable expt))))

(defun table-of (bytes)
  (if (endp bytes) "" (concatenate 'string (string (code-char (car bytes))) (table-of (cdr bytes)))))

(defun types-and-evaluation (runes)
  (declare (xargs :mode :program))
  (cond ((endp runes) nil)
        ((member-eq (caar runes) '(:type-prescription :executable-counterpart))
         (cons (car runes) (types-and-evaluation (cdr runes))))
        (t (types-and-evaluation (cdr runes)))))

; Nothing is rewritten that a step does not ask for.
(deftheory replay
  (append '(booleanp-compound-recognizer zp-compound-recognizer natp-compound-recognizer nth-update-nth
            sorts-of-inputs inputs-of-their-sorts integers-and-booleans-are-statuses sorts-of-results
            ifix-keeps-integers integer-powers updates-are-states statep-of-!r statusp-of-s
            statep-of-state-fix state-fix-of-state at-most at-least)
          (theory 'minimal-theory)
          (remove-equal '(:executable-counterpart tau-system) (types-and-evaluation (current-theory :here)))))

;;; Sums: linear arithmetic, once constants are multiplied out

(encapsulate ()
  (local (include-book "arithmetic/top" :dir :system))
  (defthmd negation-as-multiple (equal (- x) (* -1 x)))
  (defthm shift-as-multiple
    (implies (and (syntaxp (quotep n)) (natp n) (integerp x)) (equal (ash x n) (* (expt 2 n) x)))
    :hints (("Goal" :in-theory (enable ash floor)))))

(defthm constants-multiply-out
  (implies (syntaxp (quotep c))
           (and (implies (syntaxp (not (quotep x))) (equal (* x c) (* c x)))
                (implies (syntaxp (quotep d)) (equal (* c (* d x)) (* (* c d) x)))
                (equal (* c (+ x y)) (+ (* c x) (* c y)))))
  :hints (("Goal" :in-theory (enable associativity-of-* commutativity-of-* distributivity))))

(deftheory by-linear '(shift-as-multiple constants-multiply-out negation-as-multiple))

;;; Reads that pass updates, and states that lose some

(defthm read-passes-write
  (implies (and (integers a n b k) (disjoint a n b k)) (equal (r a n (!r b k v st)) (r a n st)))
  :hints (("Goal" :use (:instance integers-differ (x (r a n (!r b k v st))) (y (r a n st))))))

(defthm read-passes-fields
  (implies (integers a n)
           (and (equal (r a n (!i v st)) (r a n st)) (equal (r a n (!s v st)) (r a n st))))
  :hints (("Goal" :use ((:instance integers-differ (x (r a n (!i v st))) (y (r a n st)))
                        (:instance integers-differ (x (r a n (!s v st))) (y (r a n st)))))))

(deftheory by-skip
  '(read-passes-write read-passes-fields i-of-updates s-of-updates i-of-!r s-of-!r r-be !r-be disjoint))

(deftheory by-prune
  '(state-bit-of-!r state-bit-of-updates i-of-updates s-of-updates i-of-!r s-of-!r !r-be
    constants-multiply-out))

;;; Induction: a counterexample that always has a smaller one cannot be

(encapsulate (((assumed *) => *) ((claimed *) => *) ((size-of *) => *) ((smaller *) => *))
  (local (defun assumed (e) e))
  (local (defun claimed (e) e))
  (local (defun size-of (e) e))
  (local (defun smaller (e) e))
  (defthm counterexamples-descend
    (implies (and (assumed e) (not (claimed e)))
             (and (assumed (smaller e)) (not (claimed (smaller e)))
                  (integerp (size-of e)) (integerp (size-of (smaller e)))
                  (<= 0 (size-of (smaller e))) (< (size-of (smaller e)) (size-of e))))
    :rule-classes nil))

(local (defun descend (e)
  (declare (xargs :measure (nfix (size-of e)) :hints (("Goal" :use counterexamples-descend))))
  (if (and (assumed e) (not (claimed e))) (descend (smaller e)) e)))

(defthm no-counterexample
  (implies (assumed e) (claimed e))
  :rule-classes nil
  :hints (("Goal" :induct (descend e))
          ("Subgoal *1/2" :use counterexamples-descend)
          ("Subgoal *1/1" :use counterexamples-descend)))

(program)

; The terms from NAME down to STOP, or to the first that is no access, and their addresses' sums.
(defun chain-of (name stop world)
  (let* ((body (getpropc name 'unnormalized-body nil world))
         (address (and (consp body) (consp (cadr body)) (not (quotep (cadr body))) (caadr body)))
         (sum (and address (getpropc address 'unnormalized-body nil world))))
    (and (not (eq name stop))
         (consp body)
         (member-eq (car body) '(r r-be !r !r-be i s !i !s))
         (append (cons name (and (ffn-symb-p sum 'binary-+) (quotep (fargn sum 1)) (list address)))
                 (chain-of (caar (last body)) stop world)))))

(defun step-hints (use open by sides world)
  (let* ((left (caar sides))
         (right (caadr sides))
         (below (and (eq by 'skip) (caar (last (getpropc right 'unnormalized-body nil world)))))
         (chains (and sides (append (chain-of left below world) (chain-of right below world))))
         (use (if (eq by 'prune)
                  (cons `(:instance states-differ (x ,(car sides)) (y ,(cadr sides))) use)
                use)))
    `(,@(and use `(:use ,use))
      :do-not-induct t
      :do-not '(eliminate-destructors generalize eliminate-irrelevance)
      :in-theory (enable ,@open ,@chains ,@(and by (list (packn (list 'by- by))))))))

;;; The events of an exported book

(defun sort-theorem (name call recognizer hints)
  `(defthm ,(packn (list 'sort-of- name))
     (,recognizer ,call)
     :rule-classes ,(if (member-eq recognizer '(integerp booleanp)) :type-prescription :rewrite)
     :hints ,hints))

; A term, as a function of the list E of the variables' values. It stays closed.
(defmacro term (name recognizer body)
  `(progn (defun ,name (e) (declare (ignorable e) (xargs :normalize nil)) ,body)
          ,(sort-theorem name `(,name e) recognizer nil)
          (in-theory (disable ,name (:type-prescription ,name)))))

(defmacro input (name recognizer place)
  `(term ,name ,recognizer (,(packn (list 'as- recognizer)) (nth ,place e))))

; A step, from the lemmas in USE and the definitions in OPEN. BY names the theory of a built-in step, and
; SIDES are the two sides of one about memory.
(defmacro deduce (name formula &key use open by sides)
  `(defthm ,name ,formula
     :rule-classes nil
     :hints ((and (equal id *initial-clause-id*) (step-hints ',use ',open ',by ',sides world)))))

; An Induct step. Where CLAIM fails, so does one of the earlier cases, and SMALLER is the list of values for
; the first that does. USE and OPEN show that.
(defmacro induction (name hypotheses claim measure smaller &key use open)
  `(defthm ,name (implies ,hypotheses (equal ,claim t))
     :rule-classes nil
     :hints ((and (equal id *initial-clause-id*)
                  (step-hints '((:functional-instance no-counterexample
                                                      (assumed (lambda (e) ,hypotheses))
                                                      (claimed (lambda (e) ,claim))
                                                      (size-of (lambda (e) ,measure))
                                                      (smaller (lambda (e) ,smaller))))
                              nil nil nil world))
             (and stable-under-simplificationp (step-hints ',use ',open nil nil world)))))

(defun definitions-by-measure (name parameters body sorts)
  (cond ((endp sorts) nil)
        ((eq (caar sorts) 'integerp)
         (cons `(defun ,name ,parameters
                  (declare (xargs :measure (nfix ,(cadar sorts)) :ruler-extenders :all :normalize nil
                                  :hints (("Goal" :in-theory (enable nfix o-p o< o-finp)))))
                  ,body)
               (definitions-by-measure name parameters body (cdr sorts))))
        (t (definitions-by-measure name parameters body (cdr sorts)))))

; A program's function. If it calls itself, one of its integer parameters falls.
(defmacro defined (name sorts recognizer body)
  (let* ((parameters (strip-cadrs sorts))
         (total `(if (and ,@sorts) ,body (,(packn (list 'as- recognizer)) nil))))
    `(progn (set-irrelevant-formals-ok t)
            (make-event '(:or ,@(and (tree-occur-eq name body)
                                     (definitions-by-measure name parameters total sorts))
                              (defun ,name ,parameters (declare (xargs :normalize nil)) ,total)))
            ,(sort-theorem name (cons name parameters) recognizer '(("Goal" :in-theory (enable zp))))
            (in-theory (disable ,name)))))

; RUN of a program's step function. ACL2 remembers that the instance below is allowed, so each rule
; about RUN may be used in the same way.
(defmacro machine (name step)
  `(progn (defun ,name (n st)
            (declare (xargs :measure (nfix n) :hints (("Goal" :in-theory (enable nfix o-p o< o-finp)))))
            (if (zp n) (state-fix st) (,name (- n 1) (state-fix (,step (state-fix st))))))
          (defthm ,(packn (list 'sort-of- name))
            (statep (,name n st))
            :hints (("Goal" :in-theory (enable car-cons)
                     :use (:functional-instance
                           statep-of-run
                           (run (lambda (f n st) (,name n st)))
                           (step-machine (lambda (f st) (state-fix (,step (state-fix st)))))
                           (call-function (lambda (number arguments) (,step (car arguments))))))))
          (in-theory (disable ,name))))
