; Whatever the steps are, a replay holds only valid facts; so what it accepts is true.

(in-package "ACL2")

(include-book "../reference/replay")
(include-book "induction")

; An alist whose values are valid rules.
(defun valid-book (book)
  (or (atom book) (and (valid-rule (cdar book)) (valid-book (cdr book)))))

(local (defun valid-kept (kept)
  (or (atom kept) (and (valid-fact (cdar kept)) (valid-kept (cdr kept))))))

(local (defun valid-setting (setting)
  (and (valid-book (item 2 setting)) (definitions-hold (setting.definitions setting)))))

(local (defun valid-frame (frame)
  (and (valid-facts (frame.premises frame))
       (implies (step.is-rule (frame.step frame)) (valid-pending (frame.waiting frame)))
       (implies (eq (step.kind (frame.step frame)) :skip) (valid-skipping (frame.waiting frame))))))

(local (defun valid-frames (frames)
  (or (atom frames) (and (valid-frame (car frames)) (valid-frames (cdr frames))))))

(local (defthm parts-of-frame
  (let ((frame (frame step subject branches premises waiting)))
    (and (equal (frame.step frame) step)
         (equal (frame.premises frame) premises)
         (equal (frame.waiting frame) waiting)))
  :hints (("Goal" :in-theory (enable frame.step)))))

(local (defthm valid-item
  (implies (valid-facts facts) (valid-fact (item n facts)))
  :hints (("Goal" :in-theory (enable item)))))

(local (defthm valid-facts-of-append
  (equal (valid-facts (append a b)) (and (valid-facts a) (valid-facts b)))))

(local (defthm valid-lookups
  (and (implies (valid-kept items) (valid-fact (cdr (hons-assoc-equal key items))))
       (implies (valid-book items) (valid-rule (cdr (hons-assoc-equal key items))))
       (implies (valid-book items) (valid-rule (cdr (assoc-equal key items)))))))

(local (defthm valid-setting-parts
  (implies (valid-setting setting)
           (and (valid-rule (steps.rule index setting)) (definitions-hold (setting.definitions setting))))))

(local (defthm valid-kept-parts
  (implies (valid-kept kept)
           (and (valid-fact (kept.cite distance kept))
                (implies (valid-fact fact) (valid-kept (kept.push fact kept)))))
  :hints (("Goal" :in-theory (enable kept.push)))))

(local (defthm fact-of-progress
  (and (equal (progress.fact (progress.need subject)) nil)
       (equal (progress.fact (progress.done fact)) fact))))

(local (in-theory (disable frame frame.subject frame.branches frame.premises frame.waiting valid-setting
                           steps.rule setting.definitions kept.cite progress.fact progress.need progress.done
                           steps.term steps.list steps.has-list steps.int step.number steps.bindings steps.terms
                           replay.metafunction skipping.needs len (valid-frame) (valid-frames) (valid-kept))))

(local (defthm open-is-sound
  (implies (and (valid-setting setting) (steps.open bind step subject branches setting))
           (valid-frame (steps.open bind step subject branches setting)))
  :hints (("Goal" :in-theory (enable steps.open)))))

(local (defthm advance-plain-is-sound
  (implies (and (valid-facts premises) (valid-kept kept) (valid-setting setting))
           (valid-fact (progress.fact (steps.advance-plain step subject branches premises kept setting))))))

(local (defthm steps-advance-is-sound
  (b* (((mv progress new) (steps.advance frame premise kept setting)))
    (implies (and (valid-frame frame) (valid-fact premise) (valid-kept kept) (valid-setting setting))
             (and (valid-fact (progress.fact progress)) (valid-frame new))))
  :hints (("Goal" :in-theory (e/d (steps.advance) (steps.advance-plain))))))

(local (in-theory (disable valid-frame)))

(local (defthm proof-is-sound
  (b* (((mv fact & new) (steps.proof progress frames steps kept setting)))
    (implies (and (valid-fact (progress.fact progress)) (valid-frames frames)
                  (valid-kept kept) (valid-setting setting))
             (and (valid-fact fact) (valid-kept new))))
  :hints (("Goal" :induct (steps.proof progress frames steps kept setting)
           :expand (steps.proof progress frames steps kept setting)
           :in-theory (disable (:definition steps.proof))))))

(local (in-theory (disable steps.proof related replay.lists-exactly answer.claims goal.assumptions)))

(local (defthm lemmas-are-sound
  (b* (((mv & & new-kept new-context) (replay.lemmas count context steps kept setting)))
    (implies (and (valid-kept kept) (valid-setting setting))
             (and (valid-kept new-kept) (implies (all-true context env) (all-true new-context env)))))))

(local (defthm prove-keeps-valid-facts
  (implies (and (valid-kept kept) (valid-setting setting))
           (valid-kept (mv-nth 2 (replay.prove claims used context steps kept setting))))))

(local (defthm concluded-is-true
  (implies (and (kernel.conclude context fact relation left right) (valid-fact fact) (all-true context env))
           (related relation (meaning left env) (meaning right env)))))

(local (defthm prove-is-sound
  (implies (and (mv-nth 0 (replay.prove claims used context steps kept setting))
                (valid-kept kept) (valid-setting setting) (all-true context env))
           (clauses-hold claims env))
  :hints (("Goal" :in-theory (disable meaning-of-as-int)))))

(local (defthm verify-is-sound
  (b* (((mv ok & new-kept new-context) (replay.verify goal answer table context steps kept setting)))
    (implies (and ok (valid-kept kept) (valid-setting setting))
             (and (valid-kept new-kept)
                  (implies (all-true context env)
                           (and (all-true new-context env)
                                (clauses-hold (answer.claims goal answer table) env))))))))

(local (in-theory (disable replay.verify)))

; The assumptions of a later goal include those of an earlier one.
(local (defun-nx by-goals (n goals answers assumptions granted table context steps kept setting)
  (b* (((when (zp n)) granted)
       (assumed (goal.assumptions (car goals) assumptions))
       ((mv & steps kept context)
        (replay.verify (car goals) (car answers) table (joined context assumed) steps kept setting)))
    (by-goals (- n 1) (cdr goals) (cdr answers) assumptions assumed table context steps kept setting))))

(local (defthm assumptions-grow
  (implies (and (mv-nth 0 (replay.goals goals answers assumptions granted table context steps kept setting))
                (< (nfix n) (len goals))
                (all-true (goal.assumptions (nth n goals) assumptions) env))
           (all-true granted env))
  :hints (("Goal" :in-theory (enable len)
           :induct (by-goals n goals answers assumptions granted table context steps kept setting)))))

(local (defmacro verified-first ()
  '(replay.verify (car goals) (car answers) table (joined context (goal.assumptions (car goals) assumptions))
                  steps kept setting)))

(local (defthm goals-are-sound
  (implies (and (mv-nth 0 (replay.goals goals answers assumptions granted table context steps kept setting))
                (valid-kept kept) (valid-setting setting) (all-true context env)
                (< (nfix n) (len goals))
                (all-true (goal.assumptions (nth n goals) assumptions) env))
           (clauses-hold (answer.claims (nth n goals) (nth n answers) table) env))
  :hints (("Goal" :in-theory (enable len)
           :induct (by-goals n goals answers assumptions granted table context steps kept setting))
          (and stable-under-simplificationp
               '(:use (:instance assumptions-grow
                                 (n (- n 1)) (goals (cdr goals)) (answers (cdr answers))
                                 (granted (goal.assumptions (car goals) assumptions))
                                 (context (mv-nth 3 (verified-first)))
                                 (steps (mv-nth 1 (verified-first)))
                                 (kept (mv-nth 2 (verified-first))))
                 :in-theory (e/d (len) (assumptions-grow)))))))

(local (defthm cited-rules-are-valid
  (implies (valid-book book) (valid-book (replay.cited digests number book)))))

(defthm replay-is-sound
  (let ((goal (nth n (program.goals program)))
        (answer (nth n (certificate.answers certificate))))
    (implies (and (mv-nth 0 (replay program certificate book))
                  (valid-book book)
                  (definitions-hold (program.definitions program))
                  (< (nfix n) (len (program.goals program)))
                  (all-true (goal.assumptions goal (program.assumptions program)) env))
             (clauses-hold (answer.claims goal answer (certificate.table certificate)) env)))
  :rule-classes nil
  :hints (("Goal" :in-theory (e/d (valid-setting setting.definitions) (replay.goals nth nfix)))))
