; The memory index and pruning are sound.
;
; A place is :COUNTER, :STATUS or the number of a bit of memory. Two states are equal, and so are two
; reads, if they agree at one well-chosen place.

(in-package "ACL2")

(include-book "../reference/memory")
(include-book "term")
(local (include-book "arithmetic/top-with-meta" :dir :system))

(defun content (place st)
  (cond ((eq place :counter) (i st))
        ((eq place :status) (s st))
        (t (and (integerp place) (state-bit place st)))))

(defun reaches (base place)
  (if (atom base) (and (equal place base) (not (integerp place))) (integerp place)))

; In bits.
(defun offset (base place env)
  (if (atom base) 0 (- (ifix place) (* 8 (ifix (meaning base env))))))

(defun covers (span place env)
  (and (reaches (span.base span) place)
       (<= (* 8 (span.start span)) (offset (span.base span) place env))
       (< (offset (span.base span) place env) (* 8 (span.end span)))))

;;; One access

(local (defthm meaning-of-small
  (implies (memory.small x) (equal (meaning x env) (memory.small x)))))

(local (in-theory (disable memory.small)))

(local (defthm integerp-of-offset
  (integerp (mv-nth 1 (memory.split-address address)))
  :rule-classes :type-prescription))

(local (defthm split-address-is-sound
  (equal (ifix (meaning (mv-nth 0 (memory.split-address address)) env))
         (- (ifix (meaning address env)) (mv-nth 1 (memory.split-address address))))))

(local (in-theory (disable memory.split-address)))

(local (defthm covers-access
  (implies (memory.access x)
           (iff (covers (memory.access x) place env)
                (case (term.op x)
                  ((i !i) (eq place :counter))
                  ((s !s) (eq place :status))
                  (otherwise (let ((a (ifix (meaning (term.arg 0 x) env)))
                                   (n (ifix (meaning (term.arg 1 x) env))))
                               (and (integerp place) (<= (* 8 a) place) (< place (+ (* 8 a) (* 8 n)))))))))
  :hints (("Goal" :in-theory (enable memory.access)))))

(local (encapsulate ()
  (local (in-theory (e/d (memory.update memory.below memory.on-state !r-be r-be) (covers reverse-bytes))))

  (defthm update-leaves-other-places
    (implies (and (memory.update x) (not (covers (memory.update x) place env)))
             (equal (content place (meaning (memory.below x) env)) (content place (meaning x env)))))

  (defthm content-of-moved-update
    (implies (and (memory.update x) (memory.on-state x st))
             (equal (content place (meaning (memory.on-state x st) env))
                    (content place (meaning (if (covers (memory.update x) place env) x st) env)))))

  (defthm updates-mean-states
    (implies (memory.update x)
             (and (statep (meaning x env))
                  (implies (memory.on-state x st) (statep (meaning (memory.on-state x st) env))))))

  (defthm on-state-needs-state (not (memory.on-state x nil)))

  ; Where READ differs on STATE, if it does.
  (defun-nx differing-read (read st env)
    (let ((a (ifix (meaning (term.arg 0 read) env))) (n (ifix (meaning (term.arg 1 read) env))))
      (case (term.op read)
        (i :counter)
        (s :status)
        (otherwise (+ (* 8 a) (differing-bit (r a n (meaning (memory.below read) env))
                                             (r a n (meaning st env))))))))

  (defthm reads-differ
    (let ((place (differing-read read st env)))
      (implies (and (member (term.op read) '(r r-be i s))
                    (memory.access read)
                    (memory.on-state read st)
                    (not (equal (meaning (memory.on-state read st) env) (meaning read env))))
               (and (covers (memory.access read) place env)
                    (not (equal (content place (meaning st env))
                                (content place (meaning (memory.below read) env)))))))
    :rule-classes nil
    :hints (("Goal" :use (:instance integers-differ
                                    (x (r (ifix (meaning (term.arg 0 read) env))
                                          (ifix (meaning (term.arg 1 read) env))
                                          (meaning (memory.below read) env)))
                                    (y (r (ifix (meaning (term.arg 0 read) env))
                                          (ifix (meaning (term.arg 1 read) env))
                                          (meaning st env)))))))))

;;; Unions of spans

(defun selects (which own base)
  (case which (:own (equal base own)) (:other (not (equal base own))) (otherwise t)))

; Whether one of SPANS covers PLACE, among those at the base OWN, at other bases, or at any.
(defun covered (which own spans place env)
  (and (consp spans)
       (or (and (selects which own (span.base (car spans))) (covers (car spans) place env))
           (covered which own (cdr spans) place env))))

(local (in-theory (disable content reaches offset selects)))

(local (defthm covered-of-insert
  (equal (covered which own (cover.insert cover span) place env)
         (or (and (selects which own (span.base span)) (covers span place env))
             (covered which own cover place env)))
  :hints (("Goal" :induct (cover.insert cover span)))))

(local (defthm covered-of-insert-all
  (equal (covered which own (cover.insert-all cover spans) place env)
         (or (covered which own spans place env) (covered which own cover place env)))
  :hints (("Goal" :induct (cover.insert-all cover spans) :in-theory (disable covers cover.insert)))))

(local (defthm covered-of-widen
  (implies (or (covered which own hulls place env)
               (and (selects which own (span.base span)) (covers span place env)))
           (covered which own (memory.widen hulls span) place env))))

(local (defthm covered-of-widen-all
  (implies (or (covered which own hulls place env) (covered which own spans place env))
           (covered which own (memory.widen-all hulls spans) place env))
  :hints (("Goal" :in-theory (disable covers)))))

(local (in-theory (enable selects)))

(local (defthm contained-is-covered
  (implies (and (cover.contains cover span) (not (covered :any nil cover place env)))
           (not (covers span place env)))))

(local (defthm apart-at-one-base
  (implies (and (covers wanted place env)
                (not (span.meets span wanted))
                (equal (span.base span) (span.base wanted)))
           (not (covers span place env)))))

(local (defthm unmet-is-uncovered
  (implies (and (covers wanted place env) (not (block.meets spans wanted)))
           (not (covered :own (span.base wanted) spans place env)))))

(local (defthm join-address-is-sound
  (implies (and (memory.join-address base start) (integerp start))
           (equal (ifix (meaning (memory.join-address base start) env)) (+ start (ifix (meaning base env)))))
  :hints (("Goal" :in-theory (enable memory.join-address)))))

(local (defthm needs-keep-apart
  (implies (and (all-true (index.needs read (span.base wanted) hulls) env)
                (covers wanted place env)
                (implies (integerp place)
                         (and (<= (* 8 (ifix (meaning (term.arg 0 read) env))) place)
                              (< place (+ (* 8 (ifix (meaning (term.arg 0 read) env)))
                                          (* 8 (ifix (meaning (term.arg 1 read) env))))))))
           (not (covered :other (span.base wanted) hulls place env)))
  :rule-classes nil
  :hints (("Goal" :induct (len hulls) :in-theory (enable reaches offset))
          (and stable-under-simplificationp
               '(:cases ((terms.app 'disjoint
                                    (list (term.arg 0 read) (term.arg 1 read)
                                          (memory.join-address (span.base (car hulls)) (span.start (car hulls)))
                                          (terms.constant (- (span.end (car hulls))
                                                             (span.start (car hulls))))))))))))

(local (in-theory (disable covers span.meets cover.insert cover.insert-all memory.widen memory.widen-all
                           block.meets cover.contains index.needs differing-read)))

;;; Blocks

(local (flag::make-flag flag-block index.block))

(local (defthm-flag-block
  (defthm extend-keeps-spans
    (let ((block (index.extend st spans hulls left)))
      (and (implies (covered which own spans place env) (covered which own (block.spans block) place env))
           (implies (covered which own hulls place env) (covered which own (block.hulls block) place env))))
    :hints ('(:expand (index.extend st spans hulls left)))
    :flag index.extend)
  :skip-others t))

(local (defthm-flag-block
  (defthm block-is-sound
    (let ((block (index.block st size)))
      (implies (and (not (covered :own own (block.spans block) place env))
                    (not (covered :other own (block.hulls block) place env)))
               (equal (content place (meaning (block.below block) env)) (content place (meaning st env)))))
    :hints ('(:expand (index.block st size)
              :cases ((covers (memory.update st) place env)))
            '(:cases ((equal own (span.base (memory.update st))))))
    :rule-classes nil
    :flag index.block)
  (defthm extend-is-sound
    (let ((block (index.extend st spans hulls left)))
      (implies (and (not (covered :own own (block.spans block) place env))
                    (not (covered :other own (block.hulls block) place env)))
               (equal (content place (meaning (block.below block) env)) (content place (meaning st env)))))
    :hints ('(:expand (index.extend st spans hulls left)
              :cases ((covers (memory.update st) place env)))
            '(:cases ((equal own (span.base (memory.update st))))))
    :rule-classes nil
    :flag index.extend)))

(local (in-theory (disable index.block)))

(local (defthm pass-keeps-hulls
  (implies (covered which own hulls place env)
           (covered which own (mv-nth 1 (index.pass wanted st depth left hulls)) place env))))

(local (defthm pass-is-sound
  (b* (((mv below new) (index.pass wanted st depth left hulls)))
    (implies (and (covers wanted place env) (not (covered :other (span.base wanted) new place env)))
             (equal (content place (meaning below env)) (content place (meaning st env)))))
  :hints (("Goal" :induct (index.pass wanted st depth left hulls))
          (and stable-under-simplificationp
               '(:use (:instance block-is-sound (own (span.base wanted)) (size (memory.block-size depth)))))
          (and stable-under-simplificationp '(:cases ((covers (memory.update st) place env))))
          (and stable-under-simplificationp
               '(:cases ((equal (span.base (memory.update st)) (span.base wanted))))))))

(local (defthm passed-read-is-sound
  (b* (((mv st hulls) (index.pass (memory.access read) (memory.below read) depth left nil)))
    (implies (and (member (term.op read) '(r r-be i s))
                  (memory.access read)
                  (memory.on-state read st)
                  (all-true (index.needs read (span.base (memory.access read)) hulls) env))
             (equal (meaning (memory.on-state read st) env) (meaning read env))))
  :hints (("Goal"
           :in-theory (disable index.pass meaning-of-known-operator)
           :do-not-induct t
           :use ((:instance reads-differ
                            (st (mv-nth 0 (index.pass (memory.access read) (memory.below read) depth left nil))))
                 (:instance needs-keep-apart
                            (wanted (memory.access read))
                            (hulls (mv-nth 1 (index.pass (memory.access read) (memory.below read) depth left nil)))
                            (place (differing-read
                                    read (mv-nth 0 (index.pass (memory.access read) (memory.below read) depth left nil))
                                    env))))))))

(defthm skip-is-sound
  (let ((skip (index.skip read limit)))
    (implies (and skip (all-true (cdr skip) env)) (equal (meaning (car skip) env) (meaning read env))))
  :hints (("Goal" :in-theory (disable index.pass index.depth min meaning-of-known-operator))))

;;; Pruning

(local (defthm prune-leaves-uncovered-places
  (implies (and (memory.prune st cover) (not (covered :any nil cover place env)))
           (equal (content place (meaning (memory.prune st cover) env)) (content place (meaning st env))))
  :hints (("Goal" :induct (memory.prune st cover)))))

(local (defun differing-place (x y)
  (cond ((not (equal (i x) (i y))) :counter)
        ((not (equal (s x) (s y))) :status)
        (t (differing-state-bit x y)))))

(local (defthm states-differ-at-a-place
  (implies (and (states x y) (equal (content (differing-place x y) x) (content (differing-place x y) y)))
           (equal x y))
  :rule-classes nil
  :hints (("Goal" :use states-differ :in-theory (enable content)))))

(local (defthm pruned-update-means-state
  (implies (and (memory.update st) (memory.prune st nil))
           (statep (meaning (memory.prune st nil) env)))
  :hints (("Goal" :expand (memory.prune st nil) :in-theory (enable cover.contains)))))

(defthm prune-is-sound
  (implies (memory.prune st nil) (equal (meaning (memory.prune st nil) env) (meaning st env)))
  :hints (("Goal" :in-theory (disable differing-place)
           :cases ((memory.update st))
           :use (:instance states-differ-at-a-place
                           (x (meaning (memory.prune st nil) env)) (y (meaning st env))))))

(in-theory (disable index.skip memory.prune))
