//! The ways to prove that two terms which agree in every sample are equal.

use super::{QUICK_CONFLICTS, Sweeper};
use crate::decide::Decider;
use crate::decide::bits::Bits;
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, Rewriter, rule};

/// The terms that the simplifier may open for one candidate.
const BUDGET: u64 = 20_000;
/// How often a cut is lowered, as a rare event may make it too high.
const CUTS: usize = 4;
/// How deep one candidate may wait for another.
const MAX_NESTING: u32 = 4;

impl Sweeper<'_> {
    /// Recurses at most `MAX_NESTING` deep.
    pub(super) fn equate(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.rewriter.terms.app(Op::Equal, &[x, y]).ok()?;
        if self.budget == 0 || self.nesting == MAX_NESTING || self.rewriter.has_stopped() {
            return None;
        } else if let Some(&known) = self.equated.get(&equation) {
            return known;
        }
        self.equated.insert(equation, None);
        self.nesting += 1;
        // A sum that might overflow, and hardly ever does, looks like the same sum wrapped.
        let [one, other] = [x, y].map(|side| {
            (self.rewriter.terms.sort(side) == Sort::Integer)
                .then(|| self.rewriter.interval(side))?
                .map(|(_, high)| high.length())
        });
        let is_doubtful = one != other && self.rewriter.is_true_sum(if one > other { x } else { y });
        let (budget, conflicts) = (self.budget, self.conflicts);
        self.conflicts = if is_doubtful { QUICK_CONFLICTS } else { conflicts };
        let is_sum = [x, y].into_iter().any(|side| {
            let inner = |&term: &Term| self.rewriter.period(term).map(|_| self.rewriter.unwrapped(term));
            let innermost = std::iter::successors(Some(side), inner).last().unwrap_or(side);
            self.rewriter.is_true_sum(innermost)
        });
        let fact = self.equate_quotients(equation).or_else(|| is_sum.then(|| self.equate_sums(x, y))?);
        let fact = fact.or_else(|| Decider::new(self.rewriter).equate_chains(x, y));
        let fact = fact.or_else(|| self.equate_factors(x, y)).or_else(|| self.equate_by_bits(x, y));
        (self.nesting, self.conflicts) = (self.nesting - 1, conflicts);
        if fact.is_some() && self.difference.is_none() {
            self.budget = budget;
        }
        self.equated.insert(equation, fact);
        fact
    }

    fn equate_quotients(&mut self, equation: Term) -> Option<Fact> {
        let mut sides = self.rewriter.terms.args(equation).iter();
        sides.any(|&side| self.rewriter.terms.op(side) == Op::Floor).then_some(())?;
        let holds = self.rewriter.compare_quotients(equation)?;
        self.rewriter.infer(rule!("equal-known"), &[], &[holds])
    }

    /// Two products whose factors are equal in some order.
    fn equate_factors(&mut self, x: Term, y: Term) -> Option<Fact> {
        let ([first, _], [c, d]) =
            (self.rewriter.terms.args_of(Op::Multiply, x)?, self.rewriter.terms.args_of(Op::Multiply, y)?);
        let turned = if self.agree(first, c) {
            Fact::same(x)
        } else {
            self.rewriter.apply(rule!("product-commutes"), x)?
        };
        let [a, b] = self.rewriter.args(turned.right);
        (self.agree(a, c) && self.agree(b, d)).then_some(())?;
        let [one, other] =
            [(a, c), (b, d)].map(|(x, y)| if x == y { Some(Fact::same(x)) } else { self.equate(x, y) });
        let same = self.rewriter.congruence(turned.right, 0, &[one?, other?]);
        Some(self.rewriter.proofs.chain(turned, same))
    }

    pub(super) fn equate_by_bits(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.rewriter.terms.app(Op::Equal, &[x, y]).ok()?;
        if let Some(&known) = self.blasted.get(&equation) {
            return known;
        }
        let holds = (self.budget > 0)
            .then(|| self.prove_above_cut(equation).or_else(|| self.investigate(equation)))
            .flatten();
        let fact = holds.and_then(|holds| self.rewriter.infer(rule!("equal-known"), &[], &[holds]));
        *self.blasted.entry(equation).or_insert(fact)
    }

    fn prove_above_cut(&mut self, goal: Term) -> Option<Fact> {
        let (mut passed, conflicts) = (HashSet::new(), self.conflicts);
        for attempt in 0..CUTS {
            self.spend(1)?;
            let cut = self.cut(goal, &passed)?;
            let is_whole = |&term: &Term| attempt == 0 && self.rewriter.is_nonlinear(term);
            let whole = Vec::from_iter(cut.opened.iter().copied().filter(is_whole));
            if !whole.is_empty() {
                let simplify = |rewriter: &mut Rewriter| {
                    rewriter
                        .attempt(BUDGET, |rewriter| rewriter.simplify(goal))
                        .filter(|fact| fact.right == Term::T)
                };
                if let Some(fact) = self.paying(|rewriter| {
                    simplify(rewriter).or_else(|| rewriter.with(Policy::EXPANDING, simplify))
                }) {
                    return Some(fact);
                }
                if let Some(fact) = self.paying(|rewriter| {
                    Decider::new(rewriter).prove_leaving_whole(goal, &whole, &cut.leaves, QUICK_CONFLICTS)
                }) {
                    return Some(fact);
                }
            }
            let outcome =
                self.paying(|rewriter| Decider::new(rewriter).decide_above(goal, &cut.leaves, conflicts));
            match outcome {
                Bits::Proved(fact) => return Some(fact),
                Bits::Refuted(_) if !cut.leaves.is_empty() => passed.extend(cut.leaves),
                _ => break,
            }
        }
        None
    }
}
