//! Sums that are equal modulo a power of two, in any order and with inner `MOD`s anywhere. A SAT
//! solver is slow to reorder sums, so what the two have in common is cancelled first.

use crate::prover::Prover;
use crate::prover::proof::Fact;
use crate::prover::rules::rule;
use statecert_checker::kernel::linear::{Sum, nearest_quotient};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

/// How many inner `MOD`s are taken off in the hope that more cancels.
const MAX_UNWRAPPED: usize = 64;

impl Prover {
    /// `x` equals `y`, where `x` wraps around.
    pub(super) fn equate_sums(&mut self, x: Term, y: Term) -> Option<Fact> {
        let modulus = self.period(x).or_else(|| self.period(y))?;
        let (difference, k) = (self.difference(x, y), self.terms.int(modulus.clone()));
        let residue = self.build(Op::Mod, &[difference, k]);
        let (least, sum) = self.least_residue(residue, &modulus)?;
        let vanishes = match self.is_constant(least.right) {
            true => least,
            false => {
                let (added, taken): (Vec<_>, Vec<_>) =
                    sum.addends.iter().partition(|addend| !addend.1.is_negative());
                let [added, taken] =
                    [added, taken].map(|side| Vec::from_iter(side.iter().map(|addend| addend.0)));
                let equation = self.build(Op::Equal, &[least.right, Term::ZERO]);
                let holds = self.prove_above_shared(equation, [&added, &taken])?;
                let zero = self.infer(rule!("equal-known"), &[], &[holds])?;
                self.proofs.chain(least, zero)
            }
        };
        self.apply_with(rule!("equal-by-residue"), x, &[("Y", y), ("K", k)], &[vanishes])
    }

    /// The `MOD` with the fewest addends that `residue` comes to as its deepest ones are unwrapped.
    fn least_residue(&mut self, residue: Term, modulus: &Int) -> Option<(Fact, Sum)> {
        let (mut fact, mut best) = (Fact::same(residue), None::<(Fact, Sum)>);
        for unwrapped in 0..MAX_UNWRAPPED {
            let Some((reduced, sum)) = self.reduce(fact.right, modulus) else { break };
            fact = self.proofs.chain(fact, reduced);
            // The first two are the wrappings of the two sides.
            if unwrapped <= 2 || best.as_ref().is_none_or(|best| sum.addends.len() < best.1.addends.len()) {
                best = Some((fact, sum.clone()));
            }
            let Some(next) = self.unwrap_deepest(fact.right, &sum, modulus) else { break };
            fact = self.proofs.chain(fact, next);
        }
        best
    }

    /// A `MOD` with like addends collected and multiples of the modulus dropped, and its sum.
    fn reduce(&mut self, residue: Term, modulus: &Int) -> Option<(Fact, Sum)> {
        let Some([x, _]) = self.terms.args_of(Op::Mod, residue) else {
            return Some((Fact::same(residue), self.sum(residue)?));
        };
        let sum = self.sum(x)?;
        let is_large = |addend: &(Term, Int)| !nearest_quotient(&addend.1, modulus).is_zero();
        let regrouped = self.regroup(x, &sum, modulus, &sum.constant.floor_mod(modulus).0, is_large)?;
        let fact = self.apply_with(rule!("mod-drops-multiple"), residue, &[], &[regrouped])?;
        let rest = self.terms.args(fact.right).first().copied().unwrap_or(fact.right);
        Some((fact, self.sum(rest)?))
    }

    fn unwrap_deepest(&mut self, residue: Term, sum: &Sum, modulus: &Int) -> Option<Fact> {
        let is_wrapped = |(atom, coefficient): &&(Term, Int)| {
            self.period(*atom).is_some_and(|period| (&period * coefficient).floor_mod(modulus).1.is_zero())
        };
        let wrapped: Vec<Term> = sum.addends.iter().filter(is_wrapped).map(|addend| addend.0).collect();
        let atom = wrapped.into_iter().max_by_key(|&atom| self.rank(atom))?;
        let isolated = self.isolate(self.terms.args(residue)[0], sum, atom)?;
        let rule =
            if self.terms.op(atom) == Op::Mod { rule!("mod-strips-mod") } else { rule!("mod-strips-logext") };
        self.apply_with(rule, residue, &[], &[isolated])
    }
}
