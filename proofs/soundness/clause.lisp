; Once a true clause has been added, one of a resolvent's literals is true.

(in-package "ACL2")

(include-book "../reference/clause")
(include-book "term")

(defun literal-holds (literal env)
  (iff (meaning (car literal) env) (cdr literal)))

(defun some-literal-holds (literals env)
  (and (consp literals) (or (literal-holds (car literals) env) (some-literal-holds (cdr literals) env))))

(local (defthm literal-is-sound
  (equal (literal-holds (clause.literal x holds) env) (iff (meaning x env) holds))))

(local (defthm opposite-is-sound
  (implies (consp literal)
           (equal (literal-holds (literal.opposite literal) env) (not (literal-holds literal env))))))

(defthm resolvent-term-is-sound
  (implies (resolvent.term resolvent)
           (equal (meaning (resolvent.term resolvent) env) (some-literal-holds resolvent env))))

(local (in-theory (disable literal-holds literal.opposite)))

(local (defthm literals-are-sound
  (implies (meaning clause env) (some-literal-holds (clause.literals clause) env))
  :hints (("Goal" :induct (clause.literals clause) :in-theory (disable clause.literal)))))

(local (defthm member-holds
  (implies (and (member-equal literal literals) (literal-holds literal env)) (some-literal-holds literals env))))

(local (defthm join-is-sound
  (equal (some-literal-holds (resolvent.join resolvent literals) env)
         (or (some-literal-holds resolvent env) (some-literal-holds literals env)))
  :hints (("Goal" :induct (resolvent.join resolvent literals)))))

(local (defthm false-literal-can-go
  (implies (not (literal-holds literal env))
           (equal (some-literal-holds (not-among literals (list literal)) env) (some-literal-holds literals env)))))

(local (defthm nothing-has-no-pivot (not (resolvent.pivot nil literals))))

(local (defthm pivot-is-a-literal
  (implies (resolvent.pivot resolvent (clause.literals clause))
           (consp (resolvent.pivot resolvent (clause.literals clause))))))

(defthm resolvent-add-is-sound
  (implies (and (meaning clause env) (or (not resolvent) (some-literal-holds resolvent env)))
           (some-literal-holds (resolvent.add resolvent clause) env))
  :hints (("Goal" :do-not-induct t
           :cases ((literal-holds (resolvent.pivot resolvent (clause.literals clause)) env)))))

(in-theory (disable resolvent.add resolvent.term))
