; The kernel's steps: checker/kernel/src/{facts,hypotheses}.rs.

(in-package "ACL2")

(include-book "clause")
(include-book "eval")
(include-book "linear")
(include-book "memory")

; HYPOTHESES imply (relation left right).
(defun-total fact (relation left right hypotheses) (list relation left right hypotheses))
(defun-total fact.relation (fact) (item 0 fact))
(defun-total fact.left (fact) (item 1 fact))
(defun-total fact.right (fact) (item 2 fact))
(defun-total fact.hypotheses (fact) (item 3 fact))

(defun-total sets.single (hypothesis) (hons hypothesis nil))

(defun-total sets.union (a b)
  (cond ((or (atom b) (equal a b)) a)
        ((atom a) b)
        (t (hons-copy (joined a b)))))

(defun-total sets.without (set hypothesis)
  (hons-copy (not-among set (list hypothesis))))

(defun-total kernel.equation (left right hypotheses)
  (and right (fact 'equal left right hypotheses)))

; The right side of FACT, which must have this relation and this left side.
(defun-total kernel.about (fact relation left)
  (and fact (equal (fact.relation fact) relation) (equal (fact.left fact) left) (fact.right fact)))

; The two sides of an equation.
(defun kernel.sides (fact)
  (and (kernel.about fact 'equal (fact.left fact)) (list (fact.left fact) (fact.right fact))))

; The context, with these of the statement's assumptions.
(defun kernel.grant (context assumptions)
  (joined context assumptions))

; Whether CONTEXT implies (relation left right).
(defun kernel.conclude (context fact relation left right)
  (and right
       (equal (kernel.about fact relation left) right)
       (not (not-among (fact.hypotheses fact) context))))

; The context, with a proposition that follows from it.
(defun kernel.establish (context lemma)
  (and (kernel.conclude context lemma 'equal (fact.left lemma) (term.t))
       (cons (fact.left lemma) context)))

(defun kernel.reflexivity (a)
  (kernel.equation a a nil))

(defun kernel.assume (p)
  (and (eq (terms.sort p) :boolean) (kernel.equation p (term.t) (sets.single p))))

(defun kernel.transitivity (first second)
  (let ((b (kernel.about first 'equal (fact.left first))))
    (and b
         (kernel.about second (fact.relation second) b)
         (fact (fact.relation second) (fact.left first) (fact.right second)
               (sets.union (fact.hypotheses first) (fact.hypotheses second))))))

; The loop of KERNEL.CONGRUENCE. Gives whether the premises fit, the new arguments, and the hypotheses.
(defun kernel.replace-arguments (args chosen premises)
  (b* (((when (atom args)) (mv t nil nil))
       (is-chosen (logbitp 0 chosen))
       ((mv fit rest hypotheses)
        (kernel.replace-arguments (cdr args) (ash chosen -1) (if is-chosen (cdr premises) premises)))
       ((unless is-chosen) (mv fit (cons (car args) rest) hypotheses))
       (arg (kernel.about (car premises) 'equal (car args))))
    (mv (and fit arg) (cons arg rest) (sets.union (fact.hypotheses (car premises)) hypotheses))))

(defun kernel.congruence (call chosen premises)
  (b* (((mv fit args hypotheses) (kernel.replace-arguments (term.args call) chosen premises)))
    (and fit (kernel.equation call (rule.build (term.op call) args) hypotheses))))

(defun kernel.cases (choice yes no)
  (b* ((p (term.arg 0 choice))
       (x (kernel.about yes 'equal (term.arg 1 choice)))
       (y (kernel.about no 'equal (term.arg 2 choice)))
       (not-p (terms.app 'not (list p))))
    (and (term.is if choice) x y not-p
         (kernel.equation choice
                          (terms.app 'if (list p x y))
                          (sets.union (sets.without (fact.hypotheses yes) p)
                                      (sets.without (fact.hypotheses no) not-p))))))

(defun kernel.evaluate (ground definitions)
  (kernel.equation ground (eval.ground ground definitions *call-depth*) nil))

(defun kernel.unfold (call definitions)
  (b* (((unless (and (term.is run call) (eql (terms.as-int (term.arg 1 call)) 1)))
        (kernel.equation call (definitions.unfold call definitions) nil))
       (machine (term.arg 0 call))
       ((unless (and (term.is :constant machine) (machinep (term.atom machine)))) nil)
       (step (list (cdr (term.atom machine)) :state :state)))
    (kernel.equation call (terms.app step (list (term.arg 2 call))) nil)))

(defun kernel.instantiate (general subject)
  (and (kernel.about general 'equal (fact.left general))
       (kernel.equation subject
                        (rule.rewrite (fact.left general) (fact.right general) (fact.hypotheses general)
                                      subject)
                        (fact.hypotheses general))))

;;; Induction

; (IF (<= 0 smaller) (IF (< smaller measure) case T) T)
(defun kernel.earlier-case (case smaller measure)
  (b* ((natural (terms.app '<= (list (terms.constant 0) smaller)))
       (less (terms.app '< (list smaller measure)))
       (inner (terms.app 'if (list less case (term.t)))))
    (and natural less inner (terms.app 'if (list natural inner (term.t))))))

; P, under one such hypothesis for each case.
(defun kernel.induction-step (p measure cases fixed)
  (if (atom cases)
      p
    (b* ((smaller (rule.rewrite p measure fixed (car cases)))
         (earlier (kernel.earlier-case (car cases) smaller measure))
         (rest (kernel.induction-step p measure (cdr cases) fixed)))
      (and smaller earlier rest (terms.app 'if (list earlier rest (term.t)))))))

(defun kernel.induct (p measure cases step)
  (b* ((wanted (kernel.induction-step p measure cases (fact.hypotheses step))))
    (and wanted
         (equal (kernel.about step 'equal wanted) (term.t))
         (kernel.equation p (term.t) (fact.hypotheses step)))))

;;; Rules of the book

; An instance of a rule, of which the clauses NEEDS are still to be proved.
(defun-total pending (needs conclusion values hypotheses) (list needs conclusion values hypotheses))
(defun-total pending.needs (pending) (item 0 pending))
(defun-total pending.conclusion (pending) (item 1 pending))
(defun-total pending.values (pending) (item 2 pending))
(defun-total pending.hypotheses (pending) (item 3 pending))

(defun kernel.begin (rule subject bindings)
  (b* (((mv fits values) (instance.new rule subject bindings)))
    (and rule fits (pending (rule.hypotheses rule) (rule.conclusion rule) values nil))))

; Gives the rule past its hypotheses about constants, and what is known of the next one's subject.
(defun kernel.next-need (pending)
  (b* (((mv hold subject needs values) (instance.advance (pending.needs pending) (pending.values pending))))
    (mv (and pending hold (pending needs (pending.conclusion pending) values (pending.hypotheses pending)))
        subject)))

(defun kernel.discharge (pending premise)
  (b* ((needs (pending.needs pending))
       ((unless (and premise (consp needs))) nil)
       ((mv fits values)
        (instance.satisfy (car needs) (fact.relation premise) (fact.left premise) (fact.right premise)
                          (pending.values pending))))
    (and fits
         (pending (cdr needs) (pending.conclusion pending) values
                  (sets.union (pending.hypotheses pending) (fact.hypotheses premise))))))

(defun kernel.finish (pending)
  (b* (((mv clause &) (instance.conclusion (pending.conclusion pending) (pending.values pending))))
    (and pending (atom (pending.needs pending)) clause
         (fact (first clause) (second clause) (third clause) (pending.hypotheses pending)))))

;;; Sums

(defun kernel.collect (x order)
  (let ((sum (sum.of x)))
    (and sum (kernel.equation x (sum.term (sum.reordered sum order)) nil))))

(defun kernel.regroup (x factor constant moved)
  (let ((sum (sum.of x)))
    (and sum (integers factor constant) (kernel.equation x (sum.regrouped sum factor constant moved) nil))))

; The loop of KERNEL.BOUND-SUM. Gives the bound on the addends or NIL, and the hypotheses.
(defun kernel.bound-addends (addends relation premises)
  (b* (((when (atom addends)) (mv (and (atom premises) 0) nil))
       (coefficient (ifix (cdar addends)))
       (right (kernel.about (car premises) (linear.side relation coefficient) (caar addends)))
       ((mv rest hypotheses) (kernel.bound-addends (cdr addends) relation (cdr premises))))
    (mv (and rest right (terms.as-int right) (+ (* coefficient (terms.as-int right)) rest))
        (sets.union (fact.hypotheses (car premises)) hypotheses))))

(defun kernel.bound-sum (x relation premises)
  (b* ((sum (sum.of x))
       ((mv bound hypotheses) (kernel.bound-addends (cdr sum) relation premises)))
    (and sum bound (member relation '(at-most at-least)) (int.within-limit (+ (car sum) bound))
         (fact relation x (terms.constant (+ (car sum) bound)) hypotheses))))

;;; Memory

; (read skipped . needs)
(defun kernel.begin-skip (read limit)
  (let ((skip (index.skip read limit)))
    (and skip (cons read skip))))

(defun skipping.needs (skipping) (cddr skipping))

; The loop of KERNEL.FINISH-SKIP. Gives whether the premises prove the needs, and the hypotheses.
(defun kernel.meet-needs (needs premises)
  (b* (((when (atom needs)) (mv (atom premises) nil))
       ((mv met hypotheses) (kernel.meet-needs (cdr needs) (cdr premises))))
    (mv (and met (equal (kernel.about (car premises) 'equal (car needs)) (term.t)))
        (sets.union (fact.hypotheses (car premises)) hypotheses))))

(defun kernel.finish-skip (skipping premises)
  (b* (((mv met hypotheses) (kernel.meet-needs (skipping.needs skipping) premises)))
    (and met (kernel.equation (first skipping) (second skipping) hypotheses))))

(defun kernel.prune (st)
  (kernel.equation st (memory.prune st nil) nil))

;;; Clauses

; The loop of KERNEL.RESOLVE. Gives whether each of CLAUSES is true, the resolvent, and the hypotheses.
(defun kernel.add-clauses (clauses resolvent)
  (b* (((when (atom clauses)) (mv t resolvent nil))
       (clause (fact.left (car clauses)))
       ((mv hold resolvent hypotheses) (kernel.add-clauses (cdr clauses) (resolvent.add resolvent clause))))
    (mv (and hold (equal (kernel.about (car clauses) 'equal clause) (term.t)))
        resolvent
        (sets.union (fact.hypotheses (car clauses)) hypotheses))))

(defun kernel.resolve (clauses)
  (b* (((mv hold resolvent hypotheses) (kernel.add-clauses clauses nil))
       (clause (resolvent.term resolvent)))
    (and hold (consp clauses) clause (kernel.equation clause (term.t) hypotheses))))
