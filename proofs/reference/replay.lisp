; Replays a certificate: checker/kernel/src/replay/mod.rs.
;
; A program is (definitions assumptions goals), and a goal is (kind term assumed).
; A certificate is (table lists rules answers steps), and an answer is (outcome lemmas side-conditions).

(in-package "ACL2")

(include-book "steps")

(defun program.definitions (program) (first program))
(defun program.assumptions (program) (second program))
(defun program.goals (program) (third program))
(defun certificate.table (certificate) (first certificate))
(defun certificate.answers (certificate) (fourth certificate))

(defun goal.assumptions (goal assumptions)
  (take (third goal) assumptions))

; The clauses that an answer claims of its goal.
(defun answer.claims (goal answer table)
  (b* ((term (second goal))
       ((list kind first second) (first answer))
       (left (cdr (hons-get first table)))
       (right (cdr (hons-get second table))))
    (case kind
      (:simplify `((equal ,term ,left)))
      (:bound (append (and first `((at-least ,term ,left))) (and second `((at-most ,term ,right)))))
      (otherwise `((equal ,term ,(term.t)))))))

; Each function below gives a verdict first, and then the steps that are left and the kept facts.

(defun replay.lemmas (count context steps kept setting)
  (b* (((when (zp count)) (mv t steps kept context))
       ((mv lemma steps kept) (steps.proof (progress.need nil) nil steps kept setting))
       (context (kernel.establish context lemma))
       ((unless context) (mv nil steps kept nil)))
    (replay.lemmas (- count 1) context steps kept setting)))

(defun replay.prove (claims used context steps kept setting)
  (b* (((when (atom claims)) (mv t steps kept used))
       ((list relation term stated) (car claims))
       ((mv fact steps kept) (steps.proof (progress.need term) nil steps kept setting))
       ((unless (and (kernel.conclude context fact relation term stated)
                     (or (eq relation 'equal) (terms.as-int stated))))
        (mv nil steps kept used)))
    (replay.prove (cdr claims) (sets.union used (fact.hypotheses fact)) context steps kept setting)))

(defun replay.lists-exactly (stated used)
  (and (no-duplicatesp-equal stated) (not (not-among stated used)) (not (not-among used stated))))

(defun replay.verify (goal answer table context steps kept setting)
  (b* (((mv ok steps kept context) (replay.lemmas (second answer) context steps kept setting))
       ((unless (and ok (equal (first goal) (first (first answer))))) (mv nil steps kept context))
       ((mv ok steps kept used)
        (replay.prove (answer.claims goal answer table) nil context steps kept setting)))
    (mv (and ok (replay.lists-exactly (steps.terms (third answer) setting) used)) steps kept context)))

; GRANTED is the assumptions of the goal before.
(defun replay.goals (goals answers assumptions granted table context steps kept setting)
  (b* (((when (or (atom goals) (atom answers))) (mv (and (atom goals) (atom answers) (atom steps)) steps))
       (assumed (goal.assumptions (car goals) assumptions))
       ((when (not-among granted assumed)) (mv nil steps))
       ((mv ok steps kept context)
        (replay.verify (car goals) (car answers) table (kernel.grant context assumed) steps kept setting))
       ((unless ok) (mv nil steps)))
    (replay.goals (cdr goals) (cdr answers) assumptions assumed table context steps kept setting)))

; The rules of BOOK that are CITED, by their numbers from NUMBER on. Where Rust has a rule's digest,
; this has its formula: (conclusion . hypotheses).
(defun replay.cited (cited number book)
  (and (consp cited)
       (cons (cons number (cdr (assoc-equal (car cited) book)))
             (replay.cited (cdr cited) (+ 1 number) book))))

; Gives the verdict, and the steps that were not read.
(defun replay (program certificate book)
  (b* (((list table lists cited answers steps) certificate)
       (rules (replay.cited cited 0 book))
       ((when (member nil (strip-cdrs rules))) (mv nil steps)))
    (replay.goals (program.goals program) answers (program.assumptions program) nil table nil steps nil
                  (setting table lists (make-fast-alist rules) (program.definitions program)))))
