; The test that a definition describes a total function: core/src/program/admit.rs.
;
; A definition is (head . body), where the head calls the function on its parameters.

(in-package "ACL2")

(include-book "term")

(defun-total admit.is-negative (x)
  (if (term.is - x) (< 0 (ifix (terms.as-int (term.arg 0 x)))) (< (ifix (terms.as-int x)) 0)))

; Whether ARGUMENT is PARAMETER plus a negative constant.
(defun-total admit.lowers (argument parameter)
  (and (term.is + argument)
       (or (and (equal (term.arg 0 argument) parameter) (admit.is-negative (term.arg 1 argument)))
           (and (equal (term.arg 1 argument) parameter) (admit.is-negative (term.arg 0 argument))))))

(defun-total admit.at-least (bound least)
  (and (terms.as-int bound) (<= (ifix least) (terms.as-int bound))))

; Whether PARAMETER is positive where TEST has this OUTCOME.
(defun-total admit.shows (test outcome parameter)
  (let ((x (term.arg 0 test)) (y (term.arg 1 test)))
    (case (term.op test)
      (:constant (not (iff (term.atom test) outcome)))
      (< (if outcome (and (equal y parameter) (admit.at-least x 0)) (and (equal x parameter) (admit.at-least y 1))))
      (<= (if outcome (and (equal y parameter) (admit.at-least x 1)) (and (equal x parameter) (admit.at-least y 0))))
      (not (admit.shows x (not outcome) parameter))
      (if (and (or (admit.shows x t parameter) (admit.shows y outcome parameter))
               (or (admit.shows x nil parameter) (admit.shows (term.arg 2 test) outcome parameter))))
      (otherwise nil))))

(defun-total admit.is-earlier (other number)
  (and (natp other) (< other (nfix number))))

(in-theory (disable admit.lowers admit.shows))

; Whether X, in the body of the function NUMBER, calls only earlier functions, or that one with its
; PARAMETER at POSITION lowered and positive. IS-POSITIVE says that a test above X has shown the last.
(mutual-recursion
 (defun admit.descends (x number position parameter is-positive)
   (declare (xargs :guard t :measure (+ 1 (* 2 (acl2-count x)))))
   (b* ((op (term.op x))
        (first (term.arg 0 x))
        ((when (eq op 'if))
         (and (admit.descends first number position parameter is-positive)
              (admit.descends (term.arg 1 x) number position parameter
                              (or is-positive (admit.shows first t parameter)))
              (admit.descends (term.arg 2 x) number position parameter
                              (or is-positive (admit.shows first nil parameter))))))
     (and (cond ((eq op 'run)
                 (and (term.is :constant first)
                      (machinep (term.atom first))
                      (admit.is-earlier (cdr (term.atom first)) number)))
                ((atom op) t)
                (t (or (admit.is-earlier (car op) number)
                       (and (equal (car op) number) is-positive (admit.lowers (term.arg position x) parameter)))))
          (admit.all-descend (term.args x) number position parameter is-positive))))
 (defun admit.all-descend (xs number position parameter is-positive)
   (declare (xargs :guard t :measure (* 2 (acl2-count xs))))
   (or (atom xs)
       (and (admit.descends (car xs) number position parameter is-positive)
            (admit.all-descend (cdr xs) number position parameter is-positive)))))

; The last position up to LAST whose parameter will do as the measure.
(defun admit.measure (definition number last)
  (cond ((admit.descends (cdr definition) number last (term.arg last (car definition)) nil) last)
        ((zp last) nil)
        (t (admit.measure definition number (- last 1)))))

(defun admit.position (definition number)
  (admit.measure definition number (len (term.args (car definition)))))

(defun admit (definition number)
  (b* (((cons head body) definition)
       (op (term.op head)))
    (and (consp op)
         (equal (car op) number)
         (all-variables (term.args head))
         (not (not-among (term.variables body) (term.args head)))
         (sort.admits (cadr op) (terms.sort body))
         (admit.position definition number)
         t)))

; DEFINITIONS have the numbers from NUMBER on.
(defun admit.all (definitions number)
  (or (atom definitions)
      (and (admit (car definitions) number) (admit.all (cdr definitions) (+ 1 number)))))
