; The reference checker, and how a certificate reaches it.
;
; proofs/src/export.rs writes a program and its certificate as one list, whose terms are numbered nodes.

(in-package "ACL2")

(include-book "admit")
(include-book "book")
(include-book "replay")

(defun accepts (program certificate)
  (and (admit.all (program.definitions program) 0)
       (mv-let (verdict unread) (replay program certificate *book*) (declare (ignore unread)) verdict)))

;;; Loading

(defun load.term (number nodes)
  (cdr (hons-get number nodes)))

(defun load.terms (numbers nodes)
  (and (consp numbers) (cons (load.term (car numbers) nodes) (load.terms (cdr numbers) nodes))))

(defun load.term-lists (lists nodes)
  (and (consp lists) (cons (load.terms (car lists) nodes) (load.term-lists (cdr lists) nodes))))

(defun load.characters (codes reversed)
  (if (consp codes) (load.characters (cdr codes) (cons (code-char (car codes)) reversed)) (reverse reversed)))

(defun load.text (codes)
  (coerce (load.characters codes nil) 'string))

(defun load.node (node nodes)
  (case (car node)
    (:constant (terms.constant (second node)))
    (:keyword (terms.constant (intern$ (load.text (cdr node)) "KEYWORD")))
    (:bytes (terms.constant (load.text (cdr node))))
    (:variable (hons-copy (list :variable (load.text (cddr node)) (second node))))
    (otherwise (or (terms.app (car node) (load.terms (cdr node) nodes))
                   (er hard? 'load "The term ~x0 is ill sorted." node)))))

(defun load.nodes (written number nodes)
  (if (consp written)
      (load.nodes (cdr written) (+ 1 number) (hons-acons number (load.node (car written) nodes) nodes))
    nodes))

; A fast alist of ITEMS, by their numbers.
(defun load.numbered (items number numbered)
  (if (consp items) (load.numbered (cdr items) (+ 1 number) (hons-acons number (car items) numbered)) numbered))

(defun load.definitions (pairs nodes)
  (and (consp pairs)
       (acons (load.term (first (car pairs)) nodes)
              (load.term (second (car pairs)) nodes)
              (load.definitions (cdr pairs) nodes))))

(defun load.goals (goals nodes)
  (b* (((unless (consp goals)) nil)
       ((list kind term assumed) (car goals)))
    (cons (list kind (load.term term nodes) assumed) (load.goals (cdr goals) nodes))))

; (program certificate)
(defun load.exported (exported)
  (b* (((list written definitions assumptions goals table lists rules answers steps) exported)
       (nodes (load.nodes written 0 nil)))
    (list (list (load.definitions definitions nodes) (load.terms assumptions nodes) (load.goals goals nodes))
          (list (load.numbered (load.terms table nodes) 0 nil)
                (load.numbered lists 0 nil)
                (load.term-lists rules nodes)
                answers
                steps))))

; ACCEPTED, NOT-ADMITTED, UNKNOWN-RULE, or how many steps were read before the rejection.
(defun verdict (exported)
  (b* (((list program certificate) (load.exported exported))
       ((when (accepts program certificate)) 'accepted)
       ((unless (admit.all (program.definitions program) 0)) 'not-admitted)
       ((when (not-among (third certificate) (strip-cars *book*))) 'unknown-rule)
       ((mv & unread) (replay program certificate *book*)))
    (- (len (fifth certificate)) (len unread))))
