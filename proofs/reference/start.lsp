; Prepares ACL2 to run the reference checker. Then (report "FILE") prints a verdict.

(include-book "check" :uncertified-okp nil)

; Each function runs by its logical definition, whatever its arguments are.
(set-guard-checking nil)

; Terms are shared, so these would otherwise take exponential time. ACL2 keeps their values the same.
(memoize 'terms.sort :condition '(term.is if x))
(memoize 'term.variables)
(memoize 'eval.ground)
(memoize 'index.depth)
(memoize 'index.block)
(memoize 'admit.shows)
(memoize 'admit.descends)

(defmacro report (path)
  `(er-let* ((forms (read-file ,path state)))
     (value (cw "~%Verdict: ~s0~%" (verdict (car forms))))))
