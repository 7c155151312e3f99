; Matching, substitution and ground evaluation are sound.
;
; A rule is read in an environment INNER, and the terms of its instance in ENV. If the two agree on
; the variables that the instance binds, then they agree on every node.

(in-package "ACL2")

(include-book "../reference/eval")
(include-book "term")

(defun nodes-agree (values inner env)
  (or (atom values)
      (and (equal (meaning (caar values) inner) (meaning (cdar values) env))
           (nodes-agree (cdr values) inner env))))

(defun variables-agree (values inner env)
  (or (atom values)
      (and (or (not (term.is :variable (caar values)))
               (equal (meaning (caar values) inner) (meaning (cdar values) env)))
           (variables-agree (cdr values) inner env))))

; Each variable has one value, of its sort.
(defun well-bound (values)
  (or (atom values)
      (and (or (not (term.is :variable (caar values)))
               (and (cdar values)
                    (sort.admits (terms.sort (caar values)) (terms.sort (cdar values)))
                    (or (not (instance.find (caar values) (cdr values)))
                        (equal (instance.find (caar values) (cdr values)) (cdar values)))))
           (well-bound (cdr values)))))

(defun inner-environment (values env)
  (and (consp values)
       (cons (cons (caar values) (meaning (cdar values) env)) (inner-environment (cdr values) env))))

(local (defthm meaning-of-variable-in-longer-environment
  (implies (term.is :variable x)
           (equal (meaning x (cons (cons y value) env))
                  (if (equal x y) (sort-fix value (terms.sort x)) (meaning x env))))
  :hints (("Goal" :in-theory (enable meaning-of-variable)))))

(local (defthm variables-agree-in-longer-environment
  (implies (and (well-bound values)
                (variables-agree values inner env)
                (or (not (term.is :variable x))
                    (not (instance.find x values))
                    (equal (instance.find x values) term)))
           (variables-agree values (cons (cons x (meaning term env)) inner) env))
  :hints (("Goal" :in-theory (disable has-sort)))))

(defthm inner-environment-agrees
  (implies (well-bound values) (variables-agree values (inner-environment values env) env))
  :hints (("Goal" :in-theory (disable has-sort))))

(local (defthm found-agrees
  (implies (and (nodes-agree values inner env) (instance.find node values))
           (equal (meaning (instance.find node values) env) (meaning node inner)))))

(local (in-theory (disable instance.find)))

;;; Matching

(local (flag::make-flag flag-unify instance.unify))

(local (defthm-flag-unify
  (defthm unify-keeps-bindings
    (b* (((mv fits new) (instance.unify node term values)))
      (and (implies (not (variables-agree values inner env)) (not (variables-agree new inner env)))
           (implies (and fits (well-bound values)) (well-bound new))))
    :hints ('(:expand (instance.unify node term values)))
    :flag instance.unify)
  (defthm unify-all-keeps-bindings
    (b* (((mv fits new) (instance.unify-all nodes terms values)))
      (and (implies (not (variables-agree values inner env)) (not (variables-agree new inner env)))
           (implies (and fits (well-bound values)) (well-bound new))))
    :hints ('(:expand (instance.unify-all nodes terms values)))
    :flag instance.unify-all)))

(local (defthm-flag-unify
  (defthm unify-is-sound
    (b* (((mv fits new) (instance.unify node term values)))
      (implies (and fits (nodes-agree values inner env) (variables-agree new inner env))
               (and (nodes-agree new inner env) (equal (meaning node inner) (meaning term env)))))
    :hints ('(:expand (instance.unify node term values) :in-theory (enable meaning-of-application)))
    :rule-classes nil
    :flag instance.unify)
  (defthm unify-all-is-sound
    (b* (((mv fits new) (instance.unify-all nodes terms values)))
      (implies (and fits (nodes-agree values inner env) (variables-agree new inner env))
               (and (nodes-agree new inner env) (equal (meanings nodes inner) (meanings terms env)))))
    :hints ('(:expand (instance.unify-all nodes terms values)))
    :rule-classes nil
    :flag instance.unify-all)))

(local (defthm unify-agrees
  (b* (((mv fits new) (instance.unify node term values)))
    (implies (and fits (nodes-agree values inner env) (variables-agree new inner env))
             (nodes-agree new inner env)))
  :hints (("Goal" :use unify-is-sound))))

;;; Substitution

(local (flag::make-flag flag-value instance.value :ruler-extenders :all))

(local (defthm-flag-value
  (defthm value-keeps-bindings
    (b* (((mv & & new) (instance.value node values)))
      (and (equal (variables-agree new inner env) (variables-agree values inner env))
           (implies (well-bound values) (well-bound new))))
    :hints ('(:expand (instance.value node values)))
    :flag instance.value)
  (defthm values-keeps-bindings
    (b* (((mv & & new) (instance.values nodes values)))
      (and (equal (variables-agree new inner env) (variables-agree values inner env))
           (implies (well-bound values) (well-bound new))))
    :hints ('(:expand (instance.values nodes values)))
    :flag instance.values)))

(local (defthm-flag-value
  (defthm value-is-sound
    (b* (((mv failure value new) (instance.value node values)))
      (implies (nodes-agree values inner env)
               (and (nodes-agree new inner env)
                    (implies (not failure) (equal (meaning value env) (meaning node inner))))))
    :hints ('(:expand ((instance.value node values) (meaning node inner))))
    :flag instance.value)
  (defthm values-is-sound
    (b* (((mv failure args new) (instance.values nodes values)))
      (implies (nodes-agree values inner env)
               (and (nodes-agree new inner env)
                    (implies (not failure) (equal (meanings args env) (meanings nodes inner))))))
    :hints ('(:expand (instance.values nodes values)))
    :flag instance.values)))

(in-theory (disable instance.unify instance.value))

;;; Instances of rules

(local (defthm bind-keeps-bindings
  (b* (((mv fits new) (instance.bind variables bindings values)))
    (and (implies (not (variables-agree values inner env)) (not (variables-agree new inner env)))
         (implies (and fits (well-bound values)) (well-bound new))))))

(local (defthm bind-is-sound
  (b* (((mv fits new) (instance.bind variables bindings values)))
    (implies (and fits (nodes-agree values inner env) (variables-agree new inner env))
             (nodes-agree new inner env)))
  :hints (("Goal" :induct (instance.bind variables bindings values))
          (and stable-under-simplificationp
               '(:cases ((variables-agree (mv-nth 1 (instance.unify (item (caar bindings) variables)
                                                                    (cdar bindings) values))
                                          inner env)))))))

(defthm new-is-sound
  (b* (((mv fits new) (instance.new rule subject bindings)))
    (implies fits
             (and (well-bound new)
                  (implies (variables-agree new inner env) (nodes-agree new inner env)))))
  :hints (("Goal" :cases ((variables-agree (mv-nth 1 (instance.unify (cadr (caddr rule)) subject nil))
                                           inner env)))))

(defthm satisfy-keeps-bindings
  (b* (((mv fits new) (instance.satisfy clause relation left right values)))
    (and (implies (not (variables-agree values inner env)) (not (variables-agree new inner env)))
         (implies (and fits (well-bound values)) (well-bound new)))))

(defthm satisfy-is-sound
  (b* (((mv fits new) (instance.satisfy clause relation left right values)))
    (implies (and fits (nodes-agree values inner env) (variables-agree new inner env))
             (and (nodes-agree new inner env)
                  (equal (clause-holds clause inner)
                         (related relation (meaning left env) (meaning right env))))))
  :rule-classes nil
  :hints (("Goal"
           :in-theory (disable related)
           :use ((:instance unify-is-sound (node (second clause)) (term left))
                 (:instance unify-is-sound (node (third clause)) (term right)
                            (values (mv-nth 2 (instance.value
                                               (third clause)
                                               (mv-nth 1 (instance.unify (second clause) left values))))))))))

(encapsulate ()
  (local (include-book "centaur/bitops/ihsext-basics" :dir :system))
  (defthm related-is-reflexive (related relation x x)))

(in-theory (disable instance.new instance.satisfy))

(defthm advance-keeps-bindings
  (b* (((mv hold & & new) (instance.advance hypotheses values)))
    (and (implies (not (variables-agree values inner env)) (not (variables-agree new inner env)))
         (implies (and hold (well-bound values)) (well-bound new)))))

(defthm advance-is-sound
  (b* (((mv hold & needs new) (instance.advance hypotheses values)))
    (implies (and hold (nodes-agree values inner env) (variables-agree new inner env))
             (and (nodes-agree new inner env)
                  (equal (clauses-hold needs inner) (clauses-hold hypotheses inner)))))
  :rule-classes nil
  :hints (("Goal" :induct (instance.advance hypotheses values) :in-theory (disable related clause-holds))
          (and stable-under-simplificationp
               '(:use (:instance satisfy-is-sound
                                 (clause (car hypotheses)) (relation (caar hypotheses))
                                 (left (mv-nth 1 (instance.value (cadar hypotheses) values)))
                                 (right (mv-nth 1 (instance.value (cadar hypotheses) values)))
                                 (values (mv-nth 2 (instance.value (cadar hypotheses) values))))))))

(defthm conclusion-is-sound
  (b* (((mv instance &) (instance.conclusion clause values)))
    (implies (and instance (nodes-agree values inner env))
             (equal (clause-holds instance env) (clause-holds clause inner))))
  :rule-classes nil
  :hints (("Goal" :in-theory (disable related)
           :use (:instance value-is-sound
                           (node (third clause)) (values (mv-nth 2 (instance.value (second clause) values)))))))

(in-theory (disable instance.advance instance.conclusion))

;;; Instances of equations

(local (defthm all-variables-of-not-among
  (implies (all-variables a) (all-variables (not-among a b)))))

(local (defthm all-variables-of-append
  (equal (all-variables (append (true-list-fix a) b)) (and (all-variables a) (all-variables b)))))

(local (defthm all-variables-of-joined
  (implies (and (all-variables a) (all-variables b)) (all-variables (joined a b)))
  :hints (("Goal" :in-theory (enable joined)))))

(local (flag::make-flag flag-variables term.variables))

(local (defthm-flag-variables
  (defthm variables-of-term (all-variables (term.variables x)) :flag term.variables)
  (defthm variables-of-terms (all-variables (terms.variables xs)) :flag terms.variables)))

(local (defthm find-in-identity
  (equal (instance.find x (pairlis$ xs xs)) (and (member-equal x xs) x))
  :hints (("Goal" :in-theory (enable instance.find)))))

(local (defthm identity-is-well-bound
  (well-bound (pairlis$ xs xs))
  :hints (("Goal" :in-theory (enable sort.admits)))))

(local (defthm identity-agrees
  (implies (all-variables xs)
           (and (equal (variables-agree (pairlis$ xs xs) inner env) (same-meanings xs inner env))
                (equal (nodes-agree (pairlis$ xs xs) inner env) (same-meanings xs inner env))))))

(defun rewrite-environment (left right fixed subject env)
  (b* (((mv & values) (instance.unify left subject (rule.equation left right fixed))))
    (inner-environment values env)))

(defthm rewrite-is-sound
  (let ((result (rule.rewrite left right fixed subject))
        (inner (rewrite-environment left right fixed subject env)))
    (implies result
             (and (equal (meaning subject env) (meaning left inner))
                  (equal (meaning result env) (meaning right inner))
                  (implies (all-true fixed env) (all-true fixed inner)))))
  :rule-classes nil
  :hints (("Goal"
           :in-theory (e/d (same-variables-same-truth) (unify-keeps-bindings))
           :do-not-induct t
           :use ((:instance unify-is-sound
                            (node left) (term subject) (values (rule.equation left right fixed))
                            (inner (rewrite-environment left right fixed subject env)))
                 (:instance unify-keeps-bindings
                            (node left) (term subject) (values (rule.equation left right fixed))
                            (inner (rewrite-environment left right fixed subject env)))))))

(in-theory (disable rule.rewrite rewrite-environment definitions-hold definitions-hold-necc))

(local (defthm found-definition-is-member
  (implies (definitions.find op definitions) (member-equal (definitions.find op definitions) definitions))))

(defthm unfold-is-sound
  (implies (and (definitions-hold definitions) (definitions.unfold call definitions))
           (equal (meaning (definitions.unfold call definitions) env) (meaning call env)))
  :hints (("Goal"
           :in-theory (disable definitions.find)
           :use ((:instance rewrite-is-sound
                            (left (car (definitions.find (term.op call) definitions)))
                            (right (cdr (definitions.find (term.op call) definitions)))
                            (fixed nil) (subject call))
                 (:instance definitions-hold-necc
                            (definition (definitions.find (term.op call) definitions))
                            (env (rewrite-environment (car (definitions.find (term.op call) definitions))
                                                      (cdr (definitions.find (term.op call) definitions))
                                                      nil call env)))))))

(in-theory (disable definitions.unfold))

;;; Ground evaluation

(local (defthm value-of-compute
  (implies (and (equal (meanings args env) values) (atom.compute op args))
           (equal (equal (term.atom (atom.compute op args)) (operate op values)) t))
  :hints (("Goal" :use meaning-of-compute :in-theory (disable meaning-of-compute)))))

(local (flag::make-flag flag-ground eval.ground
                        :hints (("Goal" :in-theory (disable all-constants)))))

(local (defthm-flag-ground
  (defthm ground-gives-constant
    (implies (eval.ground x definitions fuel) (equal (term.op (eval.ground x definitions fuel)) :constant))
    :hints ('(:expand (eval.ground x definitions fuel)))
    :flag eval.ground)
  :skip-others t))

(local (defthm-flag-ground
  (defthm ground-has-the-value
    (implies (and (definitions-hold definitions) (eval.ground x definitions fuel))
             (equal (term.atom (eval.ground x definitions fuel)) (meaning x env)))
    :hints ('(:expand ((eval.ground x definitions fuel) (meaning x env))))
    :rule-classes nil
    :flag eval.ground)
  (defthm grounds-have-the-values
    (implies (and (definitions-hold definitions) (all-constants (eval.grounds xs definitions fuel)))
             (equal (meanings (eval.grounds xs definitions fuel) env) (meanings xs env)))
    :hints ('(:expand (eval.grounds xs definitions fuel)))
    :rule-classes nil
    :flag eval.grounds)))

(defthm ground-is-sound
  (implies (and (definitions-hold definitions) (eval.ground x definitions fuel))
           (equal (meaning (eval.ground x definitions fuel) env) (meaning x env)))
  :hints (("Goal" :use ground-has-the-value)))

(in-theory (disable eval.ground))
