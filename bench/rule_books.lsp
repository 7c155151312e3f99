; For rule_books.py: evaluates a formula in ACL2 on small integers, and on states of Stateman's.

(include-book "clause-processors/magic-ev" :dir :system)
(set-ld-error-action :continue state)
(set-guard-checking :none)
(program)
(set-state-ok t)

(defun next-seed (seed) (mod (+ 1442695040888963407 (* 6364136223846793005 seed)) (expt 2 64)))

(defun some-bytes (count seed)
  (if (zp count) nil (cons (ash seed -56) (some-bytes (- count 1) (next-seed seed)))))

; A variable whose name starts with ST is a state.
(defun some-values (variables radius seed)
  (and variables
       (let ((name (symbol-name (car variables))))
         (acons (car variables)
                (if (eql (search "ST" name) 0)
                    (list (ash seed -62) nil (append (some-bytes 32 seed) (make-list 5280 :initial-element 0)))
                  (- (mod (ash seed -32) (* 3 radius)) radius))
                (some-values (cdr variables) radius (next-seed seed))))))

; That each value given to !MI is a byte, as a verdict covers no other.
(defun byte-conditions (form)
  (cond ((atom form) nil)
        ((and (symbolp (car form)) (equal (symbol-name (car form)) "!MI"))
         (cons `(unsigned-byte-p 8 ,(caddr form)) (byte-conditions (cdr form))))
        (t (append (byte-conditions (car form)) (byte-conditions (cdr form))))))

; SO-FAR is the answer if no further case has a value. ACL2 gives none to a function of a stobj.
(defun truth (term count seed so-far state)
  (if (zp count)
      so-far
    (mv-let (failed value)
      (magic-ev term (some-values (all-vars term) (+ 1 (mod count 7)) seed) state t nil)
      (if (or failed value)
          (truth term (- count 1) (next-seed (+ count seed)) (if failed so-far "TRUE") state)
        "FALSE"))))

(defun try (name formula state)
  (er-let* ((term (translate `(implies (and ,@(byte-conditions formula)) ,formula) t t t 'try (w state) state)))
    (value (cw "~%~s0 IS ~s1~%" (symbol-name name) (truth term 300 1 "UNKNOWN" state)))))

(logic)
