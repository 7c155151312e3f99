//! The only code that can make a [`Fact`].
//!
//! Invariant: a fact's relation holds of its two sides for all values of the variables that make
//! its hypotheses true. Each step computes its own conclusion. While a [`Kernel`] lives, nothing else
//! can change the terms or the sets of hypotheses that its facts refer to.

use crate::hypotheses::{Hypotheses, Sets};
use crate::linear::{self, Sum};
use crate::memory::{self, Index};
use crate::rule::{self, Instance, Rule};
use crate::{Rejection, book, clause};
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::{Atom, NoValue};
use statecert_core::eval::Evaluator;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use std::rc::Rc;

/// `hypotheses` imply `(relation left right)`. A proposition `p` is the fact `(EQUAL p T)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    relation: Op,
    left: Term,
    right: Term,
    hypotheses: Hypotheses,
}

impl Fact {
    pub fn relation(&self) -> Op {
        self.relation
    }

    pub fn left(&self) -> Term {
        self.left
    }

    pub fn right(&self) -> Term {
        self.right
    }

    pub fn hypotheses(&self) -> Hypotheses {
        self.hypotheses
    }
}

type Step = Result<Fact, Rejection>;

/// A rule whose hypotheses before `next` have been proved.
pub struct Pending {
    instance: Instance,
    next: usize,
    hypotheses: Hypotheses,
}

/// `read = skipped`, once each of the propositions in `needs` is proved.
pub struct Skipping {
    read: Term,
    skipped: Term,
    needs: Vec<Term>,
}

impl Skipping {
    pub fn needs(&self) -> &[Term] {
        &self.needs
    }
}

pub struct Kernel<'a> {
    terms: &'a mut Terms,
    sets: Sets,
    /// The assumptions so far, and what has been derived from them.
    context: HashSet<Term>,
    /// It has no sample, so a variable has no value.
    evaluator: Evaluator,
    memory: Index,
    definitions: rule::Definitions,
    proved_rules: HashMap<Fact, Rc<Rule>>,
}

/// The steps that all ground evaluation in one certificate may take.
pub const EVALUATION_FUEL: u64 = 200_000_000;

impl<'a> Kernel<'a> {
    pub fn new(terms: &'a mut Terms) -> Kernel<'a> {
        let mut evaluator = Evaluator::default();
        evaluator.fuel = EVALUATION_FUEL;
        Kernel {
            terms,
            sets: Sets::default(),
            context: HashSet::new(),
            evaluator,
            memory: Index::default(),
            definitions: rule::Definitions::default(),
            proved_rules: HashMap::new(),
        }
    }

    pub fn terms(&self) -> &Terms {
        self.terms
    }

    pub fn hypotheses(&self, fact: Fact) -> &[Term] {
        self.sets.members(fact.hypotheses)
    }

    /// Every set of hypotheses, by its index.
    pub fn into_hypothesis_sets(self) -> Vec<Vec<Term>> {
        self.sets.into_vec()
    }

    /// The hypothesis of an `IF`'s second branch.
    pub fn negation(&mut self, test: Term) -> Result<Term, Rejection> {
        Ok(self.terms.app(Op::Not, &[test])?)
    }

    /// Adds one of the statement's assumptions to the context.
    pub fn grant(&mut self, assumption: Term) {
        self.context.insert(assumption);
    }

    /// A proposition that follows from the context joins it.
    pub fn establish(&mut self, lemma: Fact) -> Result<(), Rejection> {
        self.conclude(lemma, Op::Equal, lemma.left, Term::T)?;
        self.context.insert(lemma.left);
        Ok(())
    }

    /// Succeeds only if the context implies `(relation left right)`.
    pub fn conclude(&self, fact: Fact, relation: Op, left: Term, right: Term) -> Result<(), Rejection> {
        if about(fact, relation, left)? != right {
            return Err(Rejection::WrongSubject(right, fact.right));
        }
        match self.sets.members(fact.hypotheses).iter().find(|hypothesis| !self.context.contains(*hypothesis))
        {
            Some(&foreign) => Err(Rejection::OutOfContext(foreign)),
            None => Ok(()),
        }
    }

    /// `a = a`.
    pub fn reflexivity(&self, a: Term) -> Fact {
        equation(a, a, Hypotheses::NONE)
    }

    /// `p`, under the hypothesis `p`.
    pub fn assume(&mut self, p: Term) -> Step {
        if self.terms.sort(p) != Sort::Boolean {
            return Err(Rejection::Expected("a proposition", p));
        }
        Ok(equation(p, Term::T, self.sets.single(p)))
    }

    /// From `a = b` and a fact about `b`, conclude the same about `a`.
    #[inline]
    pub fn transitivity(&mut self, first: Fact, second: Fact) -> Step {
        let b = about(first, Op::Equal, first.left)?;
        about(second, second.relation, b)?;
        Ok(Fact {
            left: first.left,
            hypotheses: self.sets.union(first.hypotheses, second.hypotheses),
            ..second
        })
    }

    /// From `a = b` for each argument `a` whose bit is set in `chosen`, conclude `f(..a..) = f(..b..)`.
    /// A primitive of constants becomes its value.
    pub fn congruence(&mut self, call: Term, chosen: u32, premises: &[Fact]) -> Step {
        let mut buffer = [Term::NIL; statecert_core::term::MAX_ARITY];
        let (old, mut premises, mut hypotheses) = (self.terms.args(call), premises.iter(), Hypotheses::NONE);
        let args = &mut buffer[..old.len()];
        for (position, (arg, &old)) in args.iter_mut().zip(old).enumerate() {
            *arg = old;
            if chosen >> position & 1 == 1 {
                let &premise = premises.next().ok_or(Rejection::PremiseCount)?;
                *arg = about(premise, Op::Equal, old)?;
                hypotheses = self.sets.union(hypotheses, premise.hypotheses);
            }
        }
        Ok(equation(call, rule::build(self.terms, self.terms.op(call), args)?, hypotheses))
    }

    /// From `a = x` under `p` and `b = y` under `(NOT p)`, conclude `(IF p a b) = (IF p x y)`.
    pub fn cases(&mut self, choice: Term, yes: Fact, no: Fact) -> Step {
        let [p, a, b] = self.terms.args_of(Op::If, choice).ok_or(Rejection::Expected("an IF", choice))?;
        let result = self.terms.app(Op::If, &[p, about(yes, Op::Equal, a)?, about(no, Op::Equal, b)?])?;
        let not_p = self.terms.app(Op::Not, &[p])?;
        let (left, right) = (self.sets.without(yes.hypotheses, p), self.sets.without(no.hypotheses, not_p));
        Ok(equation(choice, result, self.sets.union(left, right)))
    }

    /// A term with no variable equals its value.
    pub fn evaluate(&mut self, ground: Term) -> Step {
        let value = self.evaluator.value(self.terms, ground)?.atom().cloned().ok_or(NoValue::IllSorted)?;
        Ok(equation(ground, self.terms.constant(value), Hypotheses::NONE))
    }

    /// A call equals the function's body, and `(RUN f 1 st)` equals `(f st)`.
    pub fn unfold(&mut self, call: Term) -> Step {
        let body = match self.terms.args_of(Op::Run, call) {
            Some([machine, Term::ONE, state]) => match self.terms.atom(machine) {
                Some(&Atom::Machine(step)) => self.terms.app(Op::Call(step), &[state])?,
                _ => return Err(Rejection::Expected("a step function", machine)),
            },
            _ => self.definitions.unfold(self.terms, call)?,
        };
        Ok(equation(call, body, Hypotheses::NONE))
    }

    /// From `a = b`, conclude an instance of it. Variables that its hypotheses mention stay fixed.
    pub fn instantiate(&mut self, general: Fact, subject: Term) -> Step {
        about(general, Op::Equal, general.left)?;
        let rule = self.proved_rules.entry(general).or_insert_with(|| {
            Rule::equation(self.terms, general.left, general.right, self.sets.members(general.hypotheses))
        });
        Ok(equation(subject, rule::rewrite(rule, self.terms, subject)?, general.hypotheses))
    }

    /// From `p` under its `cases`, each where its measure is natural and below that of `p`, conclude `p`.
    /// The cases are instances of `p`. Variables that the hypotheses of `step` mention stay fixed.
    pub fn induct(&mut self, p: Term, measure: Term, cases: &[Term], step: Fact) -> Step {
        let measure_of = Rule::equation(self.terms, p, measure, self.sets.members(step.hypotheses));
        let mut wanted = p;
        for &case in cases.iter().rev() {
            let smaller = rule::rewrite(&measure_of, self.terms, case)?;
            let earlier = earlier_case(self.terms, case, smaller, measure)?;
            wanted = self.terms.app(Op::If, &[earlier, wanted, Term::T])?;
        }
        if about(step, Op::Equal, wanted)? != Term::T {
            return Err(Rejection::WrongSubject(Term::T, step.right));
        }
        Ok(equation(p, Term::T, step.hypotheses))
    }

    /// Starts an instance of a rule of the book, with these values for some of its variables.
    #[inline]
    pub fn begin(
        &self,
        rule: &book::Entry,
        subject: Option<Term>,
        values: &[(usize, Term)],
    ) -> Result<Pending, Rejection> {
        let instance = Instance::new(rule.rule(), self.terms, subject, values)?;
        Ok(Pending { instance, next: 0, hypotheses: Hypotheses::NONE })
    }

    /// Passes the hypotheses that are about constants. If another is left, gives what is known of
    /// its subject.
    pub fn next_need(&mut self, pending: &mut Pending) -> Result<Option<Option<Term>>, Rejection> {
        Ok(pending.instance.advance(self.terms, &mut pending.next)?.map(|(_, subject)| subject))
    }

    /// Proves a rule's next hypothesis.
    pub fn discharge(&mut self, pending: &mut Pending, premise: Fact) -> Result<(), Rejection> {
        pending.instance.satisfy(self.terms, pending.next, premise.relation, premise.left, premise.right)?;
        pending.next += 1;
        pending.hypotheses = self.sets.union(pending.hypotheses, premise.hypotheses);
        Ok(())
    }

    /// The conclusion of a rule whose hypotheses are all proved.
    pub fn finish(&mut self, mut pending: Pending) -> Step {
        let (relation, left, right) = pending.instance.conclusion(self.terms, pending.next)?;
        Ok(Fact { relation, left, right, hypotheses: pending.hypotheses })
    }

    /// A sum equals itself with like addends collected, in the given order.
    pub fn collect(&mut self, sum: Term, order: &[u32]) -> Step {
        let collected = Sum::of(self.terms, sum)?.reordered(order).term(self.terms)?;
        Ok(equation(sum, collected, Hypotheses::NONE))
    }

    /// A sum equals `(+ low (* factor high))`; see [`Sum::regrouped`].
    pub fn regroup(&mut self, sum: Term, factor: &Int, constant: &Int, moved: &[u32]) -> Step {
        let regrouped = Sum::of(self.terms, sum)?.regrouped(self.terms, factor, constant, moved)?;
        Ok(equation(sum, regrouped, Hypotheses::NONE))
    }

    /// From a constant bound on each atom of a sum, conclude a bound on the sum.
    pub fn bound_sum(&mut self, sum: Term, relation: Op, premises: &[Fact]) -> Step {
        let Sum { mut constant, addends } = Sum::of(self.terms, sum)?;
        if premises.len() != addends.len() || !matches!(relation, Op::AtMost | Op::AtLeast) {
            return Err(Rejection::PremiseCount);
        }
        let mut hypotheses = Hypotheses::NONE;
        for ((atom, coefficient), &premise) in addends.iter().zip(premises) {
            let bound = about(premise, linear::side(relation, coefficient), *atom)?;
            let bound = self.terms.as_int(bound).ok_or(Rejection::Expected("a constant", bound))?;
            constant = (&constant + &(coefficient * bound)).within_limit().map_err(NoValue::from)?;
            hypotheses = self.sets.union(hypotheses, premise.hypotheses);
        }
        Ok(Fact { relation, left: sum, right: self.terms.int(constant), hypotheses })
    }

    /// Starts to pass a read over at most `limit` updates that do not touch it.
    pub fn begin_skip(&mut self, read: Term, limit: u32) -> Result<Skipping, Rejection> {
        let memory::Skip { skipped, needs, .. } = self.memory.skip(self.terms, read, limit)?;
        Ok(Skipping { read, skipped, needs })
    }

    /// From the disjointness of a read and the writes at other bases, conclude that it skips them.
    pub fn finish_skip(&mut self, skipping: Skipping, premises: &[Fact]) -> Step {
        if premises.len() != skipping.needs.len() {
            return Err(Rejection::PremiseCount);
        }
        let mut hypotheses = Hypotheses::NONE;
        for (&need, &premise) in skipping.needs.iter().zip(premises) {
            if about(premise, Op::Equal, need)? != Term::T {
                return Err(Rejection::WrongSubject(Term::T, premise.right));
            }
            hypotheses = self.sets.union(hypotheses, premise.hypotheses);
        }
        Ok(equation(skipping.read, skipping.skipped, hypotheses))
    }

    /// A state equals itself without the updates that later ones cover.
    pub fn prune(&mut self, state: Term) -> Step {
        Ok(equation(state, memory::prune(self.terms, state)?, Hypotheses::NONE))
    }

    /// From a chain of true clauses, conclude their resolvent.
    pub fn resolve(&mut self, clauses: &[Fact]) -> Step {
        let (mut resolvent, mut hypotheses) = (clause::Resolvent::default(), Hypotheses::NONE);
        for &clause in clauses {
            if about(clause, Op::Equal, clause.left)? != Term::T {
                return Err(Rejection::WrongSubject(Term::T, clause.right));
            }
            resolvent.add(self.terms, clause.left);
            hypotheses = self.sets.union(hypotheses, clause.hypotheses);
        }
        if clauses.is_empty() {
            return Err(Rejection::PremiseCount);
        }
        Ok(equation(resolvent.term(self.terms)?, Term::T, hypotheses))
    }

    /// The two sides of an equation.
    pub fn sides(&self, fact: Fact) -> Result<(Term, Term), Rejection> {
        Ok((fact.left, about(fact, Op::Equal, fact.left)?))
    }
}

/// What an induction step may assume of one case, whose measure is `smaller`.
pub fn earlier_case(terms: &mut Terms, case: Term, smaller: Term, measure: Term) -> Result<Term, NoValue> {
    let is_natural = terms.app(Op::LessEqual, &[Term::ZERO, smaller])?;
    let is_less = terms.app(Op::Less, &[smaller, measure])?;
    let if_less = terms.app(Op::If, &[is_less, case, Term::T])?;
    terms.app(Op::If, &[is_natural, if_less, Term::T])
}

fn equation(left: Term, right: Term, hypotheses: Hypotheses) -> Fact {
    Fact { relation: Op::Equal, left, right, hypotheses }
}

/// The right side of `fact`, which must have this relation and this left side.
#[inline]
fn about(fact: Fact, relation: Op, left: Term) -> Result<Term, Rejection> {
    if fact.relation != relation {
        return Err(Rejection::WrongRelation(relation));
    }
    if fact.left == left { Ok(fact.right) } else { Err(Rejection::WrongSubject(left, fact.left)) }
}
