; Times Stateman on a LET* of states. bench/peers.py appends the call of TIME-STATEMAN.

(include-book "projects/stateman/stateman22" :dir :system)
(defthm ifix-of-an-integer (implies (integerp n) (equal (ifix n) n)))
(in-theory (disable binary-logand ifix))
(set-state-ok t)
(program)

; The way Stateman is meant to run: ACL2's rewriter calls the metafunctions.
(defun with-rewriter (term env settings state)
  (mv-let (limit result ttree)
    (rewrite term env 0 100000 *default-step-limit* nil '? nil nil
             (w state) state nil nil nil nil settings nil nil)
    (declare (ignore limit ttree))
    result))

(defun fire-until-stable (term)
  (let* ((term (hons-copy term))
         (next (case (and (consp term) (car term))
                 (sman::i (sman::meta-i term))
                 (sman::!i (sman::meta-!i term))
                 (sman::s (sman::meta-s term))
                 (sman::!s (sman::meta-!s term))
                 (sman::r (sman::memoizable-meta-r term nil))
                 (sman::!r (sman::memoizable-meta-!r term nil))
                 (mod (sman::memoizable-meta-mod term nil))
                 (< (sman::memoizable-meta-< term nil))
                 (otherwise term))))
    (if (hons-equal next term) term (fire-until-stable next))))

; The metafunctions alone, from the leaves up, without the rewriter's cost.
(defun with-metas (terms env state)
  (if (null terms)
      nil
    (cons (let ((term (car terms)))
            (if (or (variablep term) (fquotep term))
                (sublis-var env term)
              (let ((args (with-metas (fargs term) env state)))
                (if (all-quoteps args)
                    (kwote (cadr (mv-list 2 (magic-ev-fncall (ffn-symb term) (strip-cadrs args) state t nil))))
                  (fire-until-stable (cons (ffn-symb term) args))))))
          (with-metas (cdr terms) env state))))

; Each binding mentions only the one before it. SETTINGS is NIL for the metafunctions alone.
(defun simplify-in-turn (bindings env settings state)
  (if (null bindings)
      (cdar env)
    (let ((result (if settings
                      (with-rewriter (cdar bindings) env settings state)
                    (car (with-metas (list (cdar bindings)) env state)))))
      (simplify-in-turn (cdr bindings) (list (cons (caar bindings) result)) settings state))))

(defun translate-bindings (bindings done state)
  (if (null bindings)
      (value (reverse done))
    (er-let* ((term (translate (cadar bindings) t t t 'bench (w state) state)))
      (translate-bindings (cdr bindings) (acons (caar bindings) term done) state))))

(defun count-writes (term)
  (if (atom term)
      0
    (+ (if (eq (car term) 'sman::!r) 1 0) (count-writes (car (last term))))))

(defun time-stateman (form rewriterp state)
  (er-let* ((bindings (translate-bindings (cadr form) nil state)))
    (let ((settings (and rewriterp (make-rcnst (ens state) (w state) state :force-info t))))
      (mv-let (start state) (read-run-time state)
        (let ((result (simplify-in-turn bindings nil settings state)))
          (mv-let (end state) (read-run-time state)
            (value (cw "~%MEASURED ~x0 ~x1~%" (round (* 1000 (- end start)) 1) (count-writes result)))))))))

; Without this, some of the functions that Stateman calls would be interpreted.
(comp t)
(in-package "SMAN")
