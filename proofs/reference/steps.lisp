; Reads proofs step by step, and hands each step to the kernel: checker/kernel/src/replay/steps.rs.
;
; A step is (kind) or (kind number). Progress is (:NEED . subject) or (:DONE . fact).

(in-package "ACL2")

(include-book "kernel")

; What stays the same through a replay. TABLE, LISTS and RULES are fast alists, by number.
(defun-total setting (table lists rules definitions) (list table lists rules definitions))
(defun-total steps.term (index setting) (cdr (hons-get index (item 0 setting))))
(defun-total steps.has-list (index setting) (hons-get index (item 1 setting)))
(defun-total steps.list (index setting) (cdr (steps.has-list index setting)))
(defun-total steps.rule (index setting) (cdr (hons-get index (item 2 setting))))
(defun-total setting.definitions (setting) (item 3 setting))
(defun-total steps.int (index setting) (terms.as-int (steps.term index setting)))

; A step that waits for premises. BRANCHES are the hypotheses of the open :CASES, outermost first.
(defun-total frame (step subject branches premises waiting) (list step subject branches premises waiting))
(defun-total frame.step (frame) (item 0 frame))
(defun-total frame.subject (frame) (item 1 frame))
(defun-total frame.branches (frame) (item 2 frame))
(defun-total frame.premises (frame) (item 3 frame))
(defun-total frame.waiting (frame) (item 4 frame))

(defun-total step.kind (step) (item 0 step))
(defun-total step.number (step) (nfix (item 1 step)))
(defun-total step.is-rule (step) (or (eq (step.kind step) :rule) (eq (step.kind step) :infer)))

(defun-total progress.need (subject) (cons :need subject))
(defun-total progress.done (fact) (and fact (cons :done fact)))
(defun-total progress.fact (progress) (and (consp progress) (eq (car progress) :done) (cdr progress)))

; The kept facts are a fast alist, by number, with the latest first.
(defun-total kept.latest (kept) (nfix (item 0 (item 0 kept))))
(defun-total kept.push (fact kept) (hons-acons (+ 1 (kept.latest kept)) fact kept))
(defun-total kept.cite (distance kept) (cdr (hons-get (- (kept.latest kept) (nfix distance)) kept)))

(defun steps.bindings (list setting)
  (and (consp list)
       (cons (cons (car list) (and (consp (cdr list)) (steps.term (cadr list) setting)))
             (steps.bindings (cddr list) setting))))

(defun steps.terms (indices setting)
  (and (consp indices) (cons (steps.term (car indices) setting) (steps.terms (cdr indices) setting))))

; BIND is the :BIND step that came before STEP, or NIL.
(defun steps.open (bind step subject branches setting)
  (b* ((bindings (and bind (steps.bindings (steps.list (step.number bind) setting) setting)))
       ((when (and bind
                   (not (and (step.is-rule step)
                             (steps.has-list (step.number bind) setting)
                             (not (member nil (strip-cdrs bindings)))))))
        nil)
       (rule (and (step.is-rule step) (steps.rule (step.number step) setting)))
       (waiting (case (step.kind step)
                  (:rule (and subject (kernel.begin rule subject bindings)))
                  (:infer (kernel.begin rule nil bindings))
                  (:skip (kernel.begin-skip subject (step.number step)))
                  ((:sumatmost :sumatleast) (sum.of subject))
                  (otherwise :plain))))
    (and waiting (frame step subject branches nil waiting))))

(defun steps.chosen-arguments (args chosen)
  (cond ((atom args) nil)
        ((logbitp 0 chosen) (cons (car args) (steps.chosen-arguments (cdr args) (ash chosen -1))))
        (t (steps.chosen-arguments (cdr args) (ash chosen -1)))))

(defun replay.metafunction (op)
  (member op '(r r-be !r !r-be i !i s !s mod < <=)))

(defun steps.advance-plain (step subject branches premises kept setting)
  (b* ((number (step.number step))
       (count (len premises))
       (first (item 0 premises))
       (second (item 1 premises)))
    (case (step.kind step)
      (:transitivity (case count
                       (0 (progress.need subject))
                       (1 (progress.need (fact.right first)))
                       (otherwise (progress.done (kernel.transitivity first second)))))
      (:congruence (let ((arg (item count (steps.chosen-arguments (term.args subject) number))))
                     (if arg (progress.need arg) (progress.done (kernel.congruence subject number premises)))))
      (:cite (progress.done (kept.cite number kept)))
      (:keep (if first (progress.done first) (progress.need subject)))
      (:fire (if first
                 (and (kernel.sides first)
                      (replay.metafunction (term.op (fact.left first)))
                      (progress.done first))
               (progress.need subject)))
      (:cases (and (term.is if subject)
                   (if second
                       (progress.done (kernel.cases subject first second))
                     (progress.need (term.arg (+ 1 count) subject)))))
      (:instance (if first
                     (and subject (progress.done (kernel.instantiate first subject)))
                   (progress.need nil)))
      (:induct (if first
                   (let ((terms (steps.terms (steps.list number setting) setting)))
                     (and subject (consp terms) (not (member nil terms))
                          (progress.done (kernel.induct subject (car terms) (cdr terms) first))))
                 (progress.need nil)))
      (:resolve (if (< count number) (progress.need nil) (progress.done (kernel.resolve premises))))
      (:about (if first
                  (progress.done first)
                (and (steps.term number setting) (progress.need (steps.term number setting)))))
      (:reflexivity (progress.done (kernel.reflexivity subject)))
      (:branch (progress.done (kernel.assume (item number branches))))
      (:assume (progress.done (kernel.assume (steps.term number setting))))
      (:unfold (progress.done (kernel.unfold subject (setting.definitions setting))))
      (:evaluate (progress.done (kernel.evaluate subject (setting.definitions setting))))
      (:prune (progress.done (kernel.prune subject)))
      (:collect (and (steps.has-list number setting)
                     (progress.done (kernel.collect subject (steps.list number setting)))))
      (:regroup (let ((list (steps.list number setting)))
                  (progress.done (kernel.regroup subject
                                                 (steps.int (item 0 list) setting)
                                                 (steps.int (item 1 list) setting)
                                                 (cddr list)))))
      (otherwise nil))))

; Called when a step is opened, with no PREMISE, and again with each. Gives the progress and the frame.
(defun steps.advance (frame premise kept setting)
  (b* ((step (frame.step frame))
       (subject (frame.subject frame))
       (branches (frame.branches frame))
       (waiting (frame.waiting frame))
       ((when (step.is-rule step))
        (b* (((mv pending need) (kernel.next-need (if premise (kernel.discharge waiting premise) waiting))))
          (mv (if (consp (pending.needs pending)) (progress.need need) (progress.done (kernel.finish pending)))
              (frame step subject branches nil pending))))
       (premises (if premise (append (frame.premises frame) (list premise)) (frame.premises frame))))
    (mv (case (step.kind step)
          (:skip (if (< (len premises) (len (skipping.needs waiting)))
                     (progress.need (item (len premises) (skipping.needs waiting)))
                   (progress.done (kernel.finish-skip waiting premises))))
          ((:sumatmost :sumatleast)
           (if (< (len premises) (len (cdr waiting)))
               (progress.need (car (item (len premises) (cdr waiting))))
             (progress.done
              (kernel.bound-sum subject (if (eq (step.kind step) :sumatmost) 'at-most 'at-least) premises))))
          (otherwise (steps.advance-plain step subject branches premises kept setting)))
        (frame step subject branches premises waiting))))

; The open branches, for the next premise of FRAME.
(defun steps.branches (frame)
  (b* (((unless (eq (step.kind (frame.step frame)) :cases)) (frame.branches frame))
       (test (term.arg 0 (frame.subject frame))))
    (append (frame.branches frame)
            (list (if (frame.premises frame) (terms.app 'not (list test)) test)))))

(in-theory (disable steps.advance steps.open steps.branches kept.push step.kind frame.step))

; Replays one whole proof. Gives its fact or NIL, the steps that are left, and the kept facts.
(defun steps.proof (progress frames steps kept setting)
  (declare (xargs :measure (+ (* 3 (len steps)) (len frames) (if (progress.fact progress) 1 0))))
  (b* ((premise (progress.fact progress))
       ((when (if premise (atom frames) (atom steps))) (mv premise steps kept))
       (bind (and (not premise) (eq (step.kind (car steps)) :bind) (car steps)))
       ((mv frame frames steps)
        (if premise
            (mv (car frames) (cdr frames) steps)
          (let ((steps (if bind (cdr steps) steps)))
            (mv (steps.open bind (car steps) (cdr progress) (steps.branches (car frames)) setting)
                frames
                (cdr steps)))))
       ((unless frame) (mv nil steps kept))
       ((mv progress frame) (steps.advance frame premise kept setting))
       ((unless progress) (mv nil steps kept))
       (fact (progress.fact progress)))
    (steps.proof progress
                 (if fact frames (cons frame frames))
                 steps
                 (if (and fact (eq (step.kind (frame.step frame)) :keep)) (kept.push fact kept) kept)
                 setting)))
