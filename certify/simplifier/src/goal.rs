//! A statement's assumptions and goals, and what is found about each.

use crate::{Fact, Proof, Range, Rewriter, Side, Stop};
use statecert_core::int::Int;
use statecert_core::term::Term;

#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Simplified(Term),
    Bounded(Option<Int>, Option<Int>),
    Proved,
    /// A `prove` goal that is not proved, and what it was reduced to.
    Open(Term),
}

pub struct Solution {
    pub finding: Finding,
    pub side_conditions: Vec<Term>,
    /// Assumptions that would resolve the reads that may or may not overlap a write.
    pub would_resolve: Vec<Term>,
    /// For an open goal: a condition on its inputs under which it may be false.
    pub suspect: Option<Term>,
    pub(crate) proofs: Vec<Proof>,
}

impl Rewriter {
    /// Adds the statement's next assumption.
    pub fn assume(&mut self, assumption: Term) -> Result<(), Stop> {
        self.assumptions.push(assumption);
        self.context.lemmas.entry(assumption).or_insert(None);
        let assumed = self.proofs.assume(assumption, 0);
        let learnt = self.learn(assumed);
        self.unless_stopped(learnt)?.map_err(|_| Stop::Contradiction)
    }

    /// Solves `(simplify term)`.
    pub fn solve_simplify(&mut self, term: Term) -> Result<Solution, Stop> {
        self.settle_assumptions()?;
        let fact = self.normalise(term);
        self.solution(Finding::Simplified(fact.right), &[fact])
    }

    /// Solves `(bound term)`.
    pub fn solve_bound(&mut self, term: Term) -> Result<Solution, Stop> {
        self.settle_assumptions()?;
        let Range { low, high } = self.best_range(term);
        let finding = Finding::Bounded(low.map(|end| self.value(end)), high.map(|end| self.value(end)));
        self.solution(finding, &Vec::from_iter(low.into_iter().chain(high)))
    }

    /// Solves a `prove` goal. `decide` gives what the goal equals, and a condition that may make it false.
    pub fn solve_prove(
        &mut self,
        decide: impl FnOnce(&mut Rewriter) -> (Fact, Option<Term>),
    ) -> Result<Solution, Stop> {
        self.settle_assumptions()?;
        let (fact, suspect) = decide(self);
        if fact.right == Term::T {
            return self.solution(Finding::Proved, &[fact]);
        }
        Ok(Solution { suspect, ..self.solution(Finding::Open(fact.right), &[])? })
    }

    pub fn simplify_term(&mut self, term: Term) -> Result<Term, Stop> {
        self.settle_assumptions()?;
        let fact = self.normalise(term);
        self.unless_stopped(fact.right)
    }

    pub fn bound_term(&mut self, term: Term) -> Result<(Option<Int>, Option<Int>), Stop> {
        self.settle_assumptions()?;
        let Range { low, high } = self.best_range(term);
        self.unless_stopped((low.map(|end| self.value(end)), high.map(|end| self.value(end))))
    }

    fn solution(&mut self, finding: Finding, facts: &[Fact]) -> Result<Solution, Stop> {
        self.unless_stopped(())?;
        let would_resolve = match finding {
            Finding::Simplified(term) | Finding::Open(term) => self.would_resolve(term),
            _ => Vec::new(),
        };
        let proofs: Vec<Proof> = facts.iter().map(|fact| fact.proof).collect();
        let resting = if self.assumptions.is_empty() { &[][..] } else { &proofs };
        let side_conditions = self.proofs.hypotheses(seeded!("side-conditions-dropped", &[], resting));
        Ok(Solution { finding, side_conditions, would_resolve, suspect: None, proofs })
    }

    fn settle_assumptions(&mut self) -> Result<(), Stop> {
        (self.wide_bits, self.pruned) = (0, 0);
        let settled = std::mem::replace(&mut self.settled_assumptions, self.assumptions.len());
        let learnt = if settled.max(1) < self.assumptions.len() { self.relearn(|_| true) } else { Ok(()) };
        self.unless_stopped(learnt)?.map_err(|_| Stop::Contradiction)
    }

    /// Either the term as it was written or its normal form may give the better end.
    fn best_range(&mut self, term: Term) -> Range {
        let normal = self.simplify(term);
        let mut range = Range::default();
        self.tighten_through(normal, &mut range);
        let written = self.range(term);
        for side in [Side::Low, Side::High] {
            written.end(side).map(|end| self.tighten(&mut range, side, end));
        }
        range
    }
}
