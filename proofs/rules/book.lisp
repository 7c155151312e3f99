; Every rule of the rule book is a theorem. Those that no other book of this folder proves are tried
; here, so a new rule needs a proof of its own only if these hints fail.

(in-package "ACL2")

(include-book "text")
(local (include-book "intervals"))
(local (include-book "remainders"))
(local (include-book "masks"))
(local (include-book "exact"))
(local (include-book "states"))
(local (include-book "blasting"))
(local (include-book "unbounded"))
(local (include-book "linear"))
(local (include-book "polynomials"))

(local (attempt-rules 5000 ("Goal" :do-not-induct t)))
(local (attempt-rules 30000 (by-bits)))
(local (attempt-rules 30000 (by-state-bits)))
(local (attempt-rules 30000 ("Goal" :do-not-induct t :nonlinearp t :in-theory (enable mod-is-remainder))))
(local (attempt-rules 30000 ("Goal" :do-not-induct t :in-theory (enable mask-of-one-bit lognot))))

(local (make-event
        (let ((names (strip-cadrs (unproved-rules *rule-book* (w state)))))
          (if names (er soft 'rule-book "These rules are not proved: ~&0." names) (value '(value-triple t))))))

; Each is stated once more. ACL2 accepts that only if the name has this very formula.
(make-event (cons 'progn (rule-events (strip-cadrs *rule-book*) nil)))
