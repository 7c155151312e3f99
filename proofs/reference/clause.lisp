; Resolution: checker/kernel/src/clause.rs.
;
; A literal is (atom . holds). A resolvent is a list of literals, the latest first.

(in-package "ACL2")

(include-book "term")

(defun-total clause.literal (x holds)
  (if (term.is not x) (clause.literal (term.arg 0 x) (not holds)) (cons x holds)))

(defun-total clause.literals (clause)
  (cond ((and (term.is if clause) (equal (term.arg 1 clause) (term.t)))
         (cons (clause.literal (term.arg 0 clause) t) (clause.literals (term.arg 2 clause))))
        ((equal clause (terms.constant nil)) nil)
        (t (list (clause.literal clause t)))))

(defun-total literal.opposite (literal)
  (and (consp literal) (cons (car literal) (not (cdr literal)))))

(defun-total resolvent.pivot (resolvent literals)
  (cond ((atom literals) nil)
        ((has-member (literal.opposite (car literals)) resolvent) (car literals))
        (t (resolvent.pivot resolvent (cdr literals)))))

(defun-total resolvent.join (resolvent literals)
  (cond ((atom literals) resolvent)
        ((has-member (car literals) resolvent) (resolvent.join resolvent (cdr literals)))
        (t (resolvent.join (cons (car literals) resolvent) (cdr literals)))))

(defun-total resolvent.add (resolvent clause)
  (b* ((literals (clause.literals clause))
       (pivot (resolvent.pivot resolvent literals)))
    (if pivot
        (resolvent.join (not-among resolvent (list (literal.opposite pivot))) (not-among literals (list pivot)))
      (resolvent.join resolvent literals))))

(defun resolvent.term (resolvent)
  (b* (((when (atom resolvent)) (terms.constant nil))
       ((cons atom holds) (car resolvent))
       (literal (if holds atom (terms.app 'not (list atom))))
       (rest (resolvent.term (cdr resolvent))))
    (and literal rest (terms.app 'if (list literal (term.t) rest)))))
