//! The decision procedures, for a proposition that does not simplify to `T`: cases, multiplying out,
//! linear arithmetic, sweeping and at last bits. Each borrows the rewriter, and records its proof there.

mod algebra;
pub mod bits;
mod cases;
mod chains;
pub mod linear;
mod sweep;
#[cfg(test)]
mod testing;
mod unbounded;

use bits::Bits;
use cases::MAX_SPLIT_TERMS;
use hashbrown::HashSet;
use linear::{Effort, Linear};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, Rewriter};

/// The terms that one strategy may open, besides a few for each subterm of the goal.
const BUDGET: u64 = 400_000;
/// The conflicts that the SAT solver may meet on one part of a goal.
const CONFLICTS: u64 = 100_000;
/// Each is first tried with less.
const QUICK_BUDGET: u64 = 20_000;
const QUICK_CONFLICTS: u64 = 10_000;
/// Once polynomials have failed on so many parts of a goal, they are not tried on the others.
const ALGEBRA_TRIES: u32 = 2;
/// A goal with branches and no more subterms is tried by bits before it is swept.
const MAX_SMALL_TERMS: usize = 1500;
/// If a goal with more subterms is not decided, an equation that sweeping left open is reported.
const MAX_SHOWN_TERMS: usize = 200;

pub struct Decider<'a> {
    rewriter: &'a mut Rewriter,
}

impl<'a> Decider<'a> {
    pub fn new(rewriter: &'a mut Rewriter) -> Decider<'a> {
        Decider { rewriter }
    }

    /// `goal` equals `T`, or else a fact that ends in the smallest part that is not decided; and a
    /// condition on its inputs that may make it false.
    pub fn prove(&mut self, goal: Term) -> (Fact, Option<Term>) {
        let (mut rest, mut undecided) = (self.resolve_reads(goal), None);
        if let Some(fact) = self.prove_by_assumed_choices(rest.right) {
            return (self.rewriter.proofs.chain(rest, fact), None);
        }
        let mut algebra_tries = if self.needs_algebra(rest.right) { ALGEBRA_TRIES } else { 0 };
        // A conjunction is proved one part at a time.
        while !self.rewriter.has_stopped() && !self.rewriter.is_constant(rest.right) {
            let part = match self.rewriter.terms.args_of(Op::If, rest.right) {
                Some([part, _, Term::NIL]) => part,
                _ => rest.right,
            };
            let size = self.rewriter.terms.subterms(&[part]).len();
            let quickly = match self.decide_by_algebra(part, &mut algebra_tries) {
                Bits::Proved(fact) => Some(fact),
                Bits::Refuted(values) => return (rest, Some(self.having(&values))),
                Bits::Unknown => self.prove_quickly(part, size),
            };
            if quickly.is_none() && undecided.is_none() {
                if !self.has_fixed_width(rest.right)
                    && let Some(fact) = unbounded::prove(self.rewriter, rest)
                {
                    return (fact, None);
                }
                let swept = self.sweep(rest.right);
                undecided = Some(swept.undecided);
                if let Some(values) = swept.difference {
                    return (rest, Some(self.having(&values)));
                } else if swept.fact.progress().is_some() {
                    rest = self.rewriter.proofs.chain(rest, swept.fact);
                    continue;
                }
            }
            let proved = match quickly.map_or_else(|| self.decide_part(part, size), Bits::Proved) {
                Bits::Proved(fact) => fact,
                Bits::Refuted(values) => return (rest, Some(self.having(&values))),
                Bits::Unknown => match undecided.flatten() {
                    Some(lowest) if size > MAX_SHOWN_TERMS => {
                        return (Fact::same(lowest), Some(self.rewriter.build(Op::Not, &[rest.right])));
                    }
                    _ => break,
                },
            };
            let next = if part == rest.right { proved } else { self.rewriter.choose(rest.right, proved) };
            rest = self.rewriter.proofs.chain(rest, next);
        }
        let is_open = !self.rewriter.is_constant(rest.right) && self.has_fixed_width(rest.right);
        (is_open.then(|| unbounded::prove(self.rewriter, rest)).flatten().unwrap_or(rest), None)
    }

    /// Whether each integer in `goal` has both bounds, so that bits can stand for it.
    fn has_fixed_width(&mut self, goal: Term) -> bool {
        let mut parts = self.rewriter.terms.subterms(&[goal]).into_iter();
        parts.all(|part| {
            self.rewriter.terms.sort(part) != Sort::Integer || self.rewriter.interval(part).is_some()
        })
    }

    /// The normal form of `goal`, with cases for each read that may meet a write at an index.
    fn resolve_reads(&mut self, goal: Term) -> Fact {
        let fact = self.rewriter.simplify(goal);
        if self.rewriter.would_resolve(fact.right).is_empty() {
            return fact;
        }
        let resolve =
            |rewriter: &mut Rewriter| rewriter.attempt(BUDGET, |rewriter| rewriter.then_simplify(fact));
        self.rewriter.with(Policy::RESOLVING, resolve).unwrap_or(fact)
    }

    /// `goal` has `size` subterms.
    fn prove_quickly(&mut self, goal: Term, size: usize) -> Option<Fact> {
        if let Some(fact) = self.prove_by_sorting(goal) {
            return Some(fact);
        }
        if size <= MAX_SPLIT_TERMS
            && let Some(fact) = self.prove_by_cases(goal, QUICK_BUDGET, false)
        {
            return Some(fact);
        }
        if let Some(fact) = Linear::new(self.rewriter, Effort::MODERATE).prove(goal).proved() {
            return Some(fact);
        }
        if size <= MAX_SMALL_TERMS { self.prove_small_by_bits(goal) } else { None }
    }

    /// In code with branches, many terms differ only on rare inputs, and the sweep would try each pair of them.
    /// Products and quotients are left whole, in case both sides have the same ones.
    fn prove_small_by_bits(&mut self, goal: Term) -> Option<Fact> {
        let subterms = self.rewriter.terms.subterms(&[goal]);
        if !subterms.iter().any(|&term| self.rewriter.terms.op(term) == Op::If) {
            return None;
        }
        let whole = Vec::from_iter(subterms.into_iter().filter(|&term| self.rewriter.is_nonlinear(term)));
        if !whole.is_empty() {
            return self.prove_leaving_whole(goal, &whole, &HashSet::new(), QUICK_CONFLICTS);
        }
        if let Bits::Proved(fact) = self.decide_by_bits(goal, QUICK_CONFLICTS) { Some(fact) } else { None }
    }

    /// The slow ways, from the quickest. `goal` has `size` subterms.
    fn decide_part(&mut self, goal: Term, size: usize) -> Bits {
        let first =
            if size <= MAX_SPLIT_TERMS { self.decide_by_bits(goal, QUICK_CONFLICTS) } else { Bits::Unknown };
        let is_settled = match &first {
            Bits::Proved(_) => true,
            // Other leaves may depend on each other.
            Bits::Refuted(values) => {
                values.iter().all(|&(leaf, _)| self.rewriter.terms.op(leaf) == Op::Variable)
            }
            Bits::Unknown => false,
        };
        if is_settled {
            return first;
        }
        if let Some(fact) = Linear::new(self.rewriter, Effort::THOROUGH).prove(goal).proved() {
            return Bits::Proved(fact);
        }
        match (self.prove_by_cases(goal, BUDGET + 50 * size as u64, true), first) {
            (Some(fact), _) => Bits::Proved(fact),
            (None, Bits::Unknown) => self.decide_by_bits(goal, CONFLICTS),
            (None, refuted) => refuted,
        }
    }

    /// The proposition that each of these terms has its value.
    fn having(&mut self, values: &[(Term, Term)]) -> Term {
        values.iter().fold(Term::T, |others, &(term, value)| {
            let equation = self.rewriter.build(Op::Equal, &[term, value]);
            self.rewriter.build(Op::If, &[equation, others, Term::NIL])
        })
    }
}
