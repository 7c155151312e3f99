//! The ways to prove that two terms which agree in every sample are equal.

use super::{QUICK_CONFLICTS, Sweeper};
use crate::prover::Prover;
use crate::prover::bits::Bits;
use crate::prover::proof::Fact;
use crate::prover::rules::rule;
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// The terms that the simplifier may open for one candidate.
const ALLOWANCE: u64 = 20_000;
/// How often a cut is lowered, as a rare event may make it too high.
const CUTS: usize = 4;
/// How deep one candidate may wait for another.
const MAX_NESTING: u32 = 4;

impl Sweeper<'_> {
    /// Recurses at most `MAX_NESTING` deep.
    pub(super) fn equate(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.prover.terms.app(Op::Equal, &[x, y]).ok()?;
        if self.patience == 0 || self.nesting == MAX_NESTING || self.prover.stop.is_some() {
            return None;
        } else if let Some(&known) = self.equated.get(&equation) {
            return known;
        }
        self.equated.insert(equation, None);
        self.nesting += 1;
        // A sum that might overflow, and hardly ever does, looks like the same sum wrapped.
        let [one, other] = [x, y].map(|side| {
            (self.prover.terms.sort(side) == Sort::Integer)
                .then(|| self.prover.interval(side))?
                .map(|(_, high)| high.length())
        });
        let is_doubtful = one != other && self.prover.is_true_sum(if one > other { x } else { y });
        let (patience, conflicts) = (self.patience, self.conflicts);
        self.conflicts = if is_doubtful { QUICK_CONFLICTS } else { conflicts };
        let is_sum = [x, y].into_iter().any(|side| {
            let inner = |&term: &Term| self.prover.period(term).map(|_| self.prover.unwrapped(term));
            let innermost = std::iter::successors(Some(side), inner).last().unwrap_or(side);
            self.prover.is_true_sum(innermost)
        });
        let fact = self.equate_quotients(equation).or_else(|| is_sum.then(|| self.equate_sums(x, y))?);
        let fact = fact.or_else(|| self.equate_factors(x, y)).or_else(|| self.equate_by_bits(x, y));
        (self.nesting, self.conflicts) = (self.nesting - 1, conflicts);
        if fact.is_some() && self.difference.is_none() {
            self.patience = patience;
        }
        self.equated.insert(equation, fact);
        fact
    }

    fn equate_quotients(&mut self, equation: Term) -> Option<Fact> {
        let mut sides = self.prover.terms.args(equation).iter();
        sides.any(|&side| self.prover.terms.op(side) == Op::Floor).then_some(())?;
        let holds = self.prover.compare_quotients(equation)?;
        self.prover.infer(rule!("equal-known"), &[], &[holds])
    }

    /// Two products whose factors are equal in some order.
    fn equate_factors(&mut self, x: Term, y: Term) -> Option<Fact> {
        let ([first, _], [c, d]) =
            (self.prover.terms.args_of(Op::Multiply, x)?, self.prover.terms.args_of(Op::Multiply, y)?);
        let turned = if self.agree(first, c) {
            Fact::same(x)
        } else {
            self.prover.apply(rule!("product-commutes"), x)?
        };
        let [a, b] = self.prover.args(turned.right);
        (self.agree(a, c) && self.agree(b, d)).then_some(())?;
        let [one, other] =
            [(a, c), (b, d)].map(|(x, y)| if x == y { Some(Fact::same(x)) } else { self.equate(x, y) });
        let same = self.prover.congruence(turned.right, 0, &[one?, other?]);
        Some(self.prover.proofs.chain(turned, same))
    }

    pub(super) fn equate_by_bits(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.prover.terms.app(Op::Equal, &[x, y]).ok()?;
        if let Some(&known) = self.blasted.get(&equation) {
            return known;
        }
        let holds = (self.patience > 0)
            .then(|| self.prove_above_cut(equation).or_else(|| self.investigate(equation)))
            .flatten();
        let fact = holds.and_then(|holds| self.prover.infer(rule!("equal-known"), &[], &[holds]));
        *self.blasted.entry(equation).or_insert(fact)
    }

    fn prove_above_cut(&mut self, goal: Term) -> Option<Fact> {
        let (mut passed, conflicts) = (HashSet::new(), self.conflicts);
        for attempt in 0..CUTS {
            self.spend(1)?;
            let cut = self.cut(goal, &passed)?;
            if attempt == 0 && cut.opened.iter().any(|&term| self.prover.is_nonlinear(term)) {
                let simplify = |prover: &mut Prover| {
                    prover
                        .attempt(ALLOWANCE, |prover| prover.simplify(goal))
                        .filter(|fact| fact.right == Term::T)
                };
                if let Some(fact) =
                    self.paying(|prover| simplify(prover).or_else(|| prover.expanding(simplify)))
                {
                    return Some(fact);
                }
            }
            let outcome = self.paying(|prover| prover.decide_above(goal, &cut.leaves, conflicts));
            match outcome {
                Bits::Proved(fact) => return Some(fact),
                Bits::Refuted(_) if !cut.leaves.is_empty() => passed.extend(cut.leaves),
                _ => break,
            }
        }
        None
    }
}
