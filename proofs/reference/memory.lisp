; The index over chains of updates: checker/kernel/src/memory.rs.
;
; A span's base is :COUNTER, :STATUS or a term. INDEX.DEPTH and INDEX.BLOCK are memoized when the
; checker runs, which gives them Rust's tables.

(in-package "ACL2")

(include-book "atom")
(local (include-book "arithmetic/top" :dir :system))

(defun-total span (base start end) (list base start end))
(defun-total span.base (span) (item 0 span))
(defun-total span.start (span) (ifix (item 1 span)))
(defun-total span.end (span) (ifix (item 2 span)))

(defthm parts-of-span
  (and (span base start end)
       (equal (span.base (span base start end)) base)
       (equal (span.start (span base start end)) (ifix start))
       (equal (span.end (span base start end)) (ifix end))))

(in-theory (disable span (span) span.base span.start span.end))

(defun-total memory.small (x)
  (let ((value (terms.as-int x)))
    (and value (<= (integer-length value) 100) value)))

; Gives an address's base and offset.
(defun-total memory.split-address (address)
  (cond ((memory.small address) (mv (terms.constant 0) (memory.small address)))
        ((and (term.is + address) (memory.small (term.arg 0 address)))
         (mv (term.arg 1 address) (memory.small (term.arg 0 address))))
        (t (mv address 0))))

(defun memory.join-address (base offset)
  (if (eql offset 0) base (rule.build '+ (list (terms.constant offset) base))))

; What a read or an update touches.
(defun-total memory.access (x)
  (case (term.op x)
    ((i !i) (span :counter 0 1))
    ((s !s) (span :status 0 1))
    ((r r-be !r !r-be)
     (b* (((mv base start) (memory.split-address (term.arg 0 x)))
          (count (memory.small (term.arg 1 x))))
       (and (consp base) count (< 0 count) (span base start (+ start count)))))
    (otherwise nil)))

; The state argument of a read or an update.
(defun-total memory.below (x)
  (term.arg (case (term.op x) ((i s) 0) ((!i !s) 1) ((r r-be) 2) (otherwise 3)) x))

(defun-total memory.update (st)
  (and (member (term.op st) '(!r !r-be !i !s)) (memory.access st)))

(defthm memory.below-is-smaller
  (implies (memory.update st) (< (acl2-count (memory.below st)) (acl2-count st)))
  :hints (("Goal" :in-theory (disable memory.access item acl2-count)))
  :rule-classes :linear)

; X with another state argument.
(defun memory.on-state (x st)
  (and st
       (terms.app (term.op x)
                  (case (term.op x)
                    ((i s) (list st))
                    ((!i !s) (list (term.arg 0 x) st))
                    ((r r-be) (list (term.arg 0 x) (term.arg 1 x) st))
                    (otherwise (list (term.arg 0 x) (term.arg 1 x) (term.arg 2 x) st))))))

(in-theory (disable memory.update memory.below memory.access memory.on-state memory.join-address))

;;; Unions of spans

(defun-total span.hull (a b)
  (span (span.base a) (min (span.start a) (span.start b)) (max (span.end a) (span.end b))))

(defun-total span.meets (a b)
  (and (equal (span.base a) (span.base b))
       (< (span.start a) (span.end b))
       (< (span.start b) (span.end a))))

(defun-total cover.contains (cover span)
  (and (consp cover)
       (or (and (equal (span.base (car cover)) (span.base span))
                (<= (span.start (car cover)) (span.start span))
                (<= (span.end span) (span.end (car cover))))
           (cover.contains (cdr cover) span))))

; No two spans of a cover touch.
(defun-total cover.insert (cover span)
  (cond ((atom cover) (list span))
        ((and (equal (span.base (car cover)) (span.base span))
              (<= (span.start (car cover)) (span.end span))
              (<= (span.start span) (span.end (car cover))))
         (cover.insert (cdr cover) (span.hull span (car cover))))
        (t (cons (car cover) (cover.insert (cdr cover) span)))))

(defun-total cover.insert-all (cover spans)
  (if (atom spans) cover (cover.insert-all (cover.insert cover (car spans)) (cdr spans))))

; For each base, HULLS has one span that starts below it, and one that does not.
(defun-total memory.widen (hulls span)
  (cond ((atom hulls) (list span))
        ((and (equal (span.base (car hulls)) (span.base span))
              (equal (< (span.start (car hulls)) 0) (< (span.start span) 0)))
         (cons (span.hull span (car hulls)) (cdr hulls)))
        (t (cons (car hulls) (memory.widen (cdr hulls) span)))))

(defun-total memory.widen-all (hulls spans)
  (if (atom spans) hulls (memory.widen-all (memory.widen hulls (car spans)) (cdr spans))))

;;; Blocks

(defmacro block.below (block) `(item 0 ,block))
(defmacro block.spans (block) `(item 1 ,block))
(defmacro block.hulls (block) `(item 2 ,block))

(defun-total block.meets (spans read)
  (and (consp spans) (or (span.meets (car spans) read) (block.meets (cdr spans) read))))

(defconst *smallest-block* 16)

(defun-total memory.block-size (depth)
  (let ((size (logand (ifix depth) (- (ifix depth)))))
    (and (integerp size) (<= *smallest-block* size) size)))

(defthm memory.block-size-is-positive
  (or (not (memory.block-size depth)) (posp (memory.block-size depth)))
  :rule-classes :type-prescription)

(in-theory (disable memory.block-size))

(defun-total index.depth (st)
  (if (memory.update st) (+ 1 (index.depth (memory.below st))) 0))

; The summary of the last SIZE updates of ST: (below spans hulls).
(mutual-recursion
 (defun index.block (st size)
   (declare (xargs :guard t :measure (* 2 (nfix size))))
   (let ((span (memory.update st)))
     (if (and span (posp size))
         (index.extend (memory.below st) (list span) (list span) (- size 1))
       (list st nil nil))))
 (defun index.extend (st spans hulls left)
   (declare (xargs :guard t :measure (+ 1 (* 2 (nfix left)))))
   (b* ((span (memory.update st))
        ((unless (and span (posp left))) (list st spans hulls))
        (size (memory.block-size left))
        ((unless (and size (<= size left)))
         (index.extend (memory.below st) (cover.insert spans span) (memory.widen hulls span) (- left 1)))
        (part (index.block st size)))
     (index.extend (block.below part)
                   (cover.insert-all spans (block.spans part))
                   (memory.widen-all hulls (block.hulls part))
                   (- left size)))))

; The loop of INDEX.SKIP, with LEFT updates to go. Gives the state that it stops at, and the hulls.
(defun index.pass (wanted st depth left hulls)
  (declare (xargs :measure (nfix left)))
  (b* ((span (memory.update st))
       ((when (or (zp left) (not span) (span.meets span wanted))) (mv st hulls))
       (size (memory.block-size depth))
       (block (and size (<= size left) (index.block st size)))
       ((when (and block (not (block.meets (block.spans block) wanted))))
        (index.pass wanted (block.below block) (- depth size) (- left size)
                    (memory.widen-all hulls (block.hulls block)))))
    (index.pass wanted (memory.below st) (- depth 1) (- left 1) (memory.widen hulls span))))

; That READ is apart from each hull at another base address.
(defun index.needs (read own hulls)
  (b* (((when (atom hulls)) nil)
       (base (span.base (car hulls)))
       (rest (index.needs read own (cdr hulls)))
       ((when (or (atom own) (atom base) (equal base own))) rest)
       (address (memory.join-address base (span.start (car hulls))))
       (size (terms.constant (- (span.end (car hulls)) (span.start (car hulls))))))
    (cons (and address (terms.app 'disjoint (list (term.arg 0 read) (term.arg 1 read) address size)))
          rest)))

; (skipped . needs)
(defun index.skip (read limit)
  (b* ((wanted (and (member (term.op read) '(r r-be i s)) (memory.access read)))
       ((unless wanted) nil)
       (top (index.depth (memory.below read)))
       ((mv st hulls) (index.pass wanted (memory.below read) top (if (zp limit) top (min top limit)) nil))
       (skipped (memory.on-state read st)))
    (and skipped (cons skipped (index.needs read (span.base wanted) hulls)))))

; ST without each update that COVER and the later updates cover.
(defun memory.prune (st cover)
  (let ((span (memory.update st)))
    (cond ((not span) st)
          ((cover.contains cover span) (memory.prune (memory.below st) cover))
          (t (memory.on-state st (memory.prune (memory.below st) (cover.insert cover span)))))))
