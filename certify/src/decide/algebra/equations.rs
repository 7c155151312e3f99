//! Equations and congruences: the difference of the sides must vanish.
//!
//! Where it does not at once, what is left is made of carries that the code takes to be 0, or that the
//! open cases decide. Each is a small polynomial with its own weight, and bounds must show it constant.

use super::bounds::Using;
use super::polynomial::{
    inverse, leading, mapped, nearest_residue, plus_multiple, polynomial, primitive, residue,
};
use super::{Algebra, Obstacle};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{Sum, nearest_quotient};
use statecert_simplifier::{Fact, rule};

/// How many parts of a difference are looked at.
const MAX_PARTS: usize = 64;

/// `sum` without its multiples of the modulus, if there is one.
fn reduced(sum: Sum, modulus: Option<&Int>) -> Sum {
    modulus.map_or(sum.clone(), |modulus| residue(&sum, modulus))
}

impl Algebra<'_> {
    /// The equation `goal` between integers equals `T`.
    pub(super) fn prove_equation(&mut self, goal: Term) -> Result<Fact, Obstacle> {
        let [x, y] = self.rewriter.args(goal);
        let turned = self.rewriter.apply(rule!("equal-commutes"), goal).ok_or(Obstacle::GiveUp)?;
        for (first, remainder) in [(Fact::same(goal), y), (turned, x)] {
            if self.rewriter.terms.op(remainder) == Op::Mod && self.rewriter.period(remainder).is_some() {
                match self.prove_congruence(first.right) {
                    Err(Obstacle::GiveUp) if !self.rewriter.is_nonlinear(remainder) => {}
                    outcome => return outcome.map(|proved| self.chain(first, proved)),
                }
            }
        }
        let difference = self.rewriter.difference(x, y);
        let difference = self.expand(difference)?;
        let zero = self.vanish(difference, None).ok_or(Obstacle::GiveUp)?;
        self.rewriter.apply_with(rule!("equal-by-difference"), goal, &[], &[zero]).ok_or(Obstacle::GiveUp)
    }

    /// The right side of the equation `goal` is a `MOD`.
    fn prove_congruence(&mut self, goal: Term) -> Result<Fact, Obstacle> {
        let [left, right] = self.rewriter.args(goal);
        let [y, k] = self.rewriter.args(right);
        let modulus = self.rewriter.int(k).filter(|modulus| *modulus > Int::ZERO).ok_or(Obstacle::GiveUp)?;
        let wrapped = self.rewriter.terms.args_of(Op::Mod, left).filter(|&[_, j]| j == k);
        let difference = self.rewriter.difference(wrapped.map_or(left, |[x, _]| x), y);
        let difference = self.expand(difference)?;
        let difference = self.vanish(difference, Some(&modulus)).ok_or(Obstacle::GiveUp)?;
        let multiple = self.as_multiple_of(difference, &modulus).ok_or(Obstacle::GiveUp)?;
        let proved = if wrapped.is_some() {
            self.rewriter.apply_with(rule!("remainders-agree"), goal, &[], &[multiple])
        } else {
            let left = self.expand(left)?;
            self.constrain_products();
            self.round_carries(left.right);
            self.unbounded = Some(polynomial(&self.rewriter.terms, left.right));
            let ends = self.within(left, &Int::ZERO, &(&modulus - &Int::ONE), Using::Constraints);
            let [low, high] = ends.ok_or(Obstacle::GiveUp)?;
            self.rewriter.apply_with(rule!("remainder-by-congruence"), goal, &[], &[multiple, low, high])
        };
        proved.ok_or(Obstacle::GiveUp)
    }

    /// Goes on from `expansion` to `(+ 0 (* factor part))`, if `factor` divides its polynomial.
    pub(super) fn as_multiple_of(&mut self, expansion: Fact, factor: &Int) -> Option<Fact> {
        let sum = polynomial(&self.rewriter.terms, expansion.right);
        let part =
            mapped(&sum, sum.constant.floor_mod(factor).0, |coefficient| coefficient.floor_mod(factor).0);
        self.regrouped(expansion, &Sum { constant: Int::ZERO, addends: Vec::new() }, factor, &part)
    }

    /// Goes on from `expansion` to 0, or to a polynomial that the modulus divides.
    fn vanish(&mut self, mut expansion: Fact, modulus: Option<&Int>) -> Option<Fact> {
        loop {
            let left = reduced(polynomial(&self.rewriter.terms, expansion.right), modulus);
            if left.addends.is_empty() {
                return left.constant.is_zero().then_some(expansion);
            }
            self.unbounded = Some(left.clone());
            self.constrain_products();
            let parts = self.parts(left, modulus);
            let (weight, equation) = self.constant_part(&parts).or_else(|| {
                let whole = self.spell(&parts[0].1)?;
                if self.round_carries(whole) { self.constant_part(&parts) } else { None }
            })?;
            expansion = self.add_equation(expansion, &weight, equation)?;
        }
    }

    fn constant_part(&mut self, parts: &[(Int, Sum)]) -> Option<(Int, Fact)> {
        parts.iter().find_map(|(weight, part)| {
            let part = self.spell(part)?;
            Some((weight.clone(), self.constant(Fact::same(part))?))
        })
    }

    /// Polynomials that may be constant, each with its weight in `sum`: all of it, and then what goes
    /// with each latest monomial.
    fn parts(&self, mut sum: Sum, modulus: Option<&Int>) -> Vec<(Int, Sum)> {
        let mut parts = vec![primitive(&sum)];
        while let Some((_, weight)) = leading(&self.rewriter.terms, &sum).cloned()
            && parts.len() < MAX_PARTS
        {
            let part = match modulus.and_then(|modulus| Some((modulus, inverse(&weight, modulus)?))) {
                None => mapped(&sum, Int::ZERO, |coefficient| nearest_quotient(coefficient, &weight)),
                Some((modulus, inverse)) => mapped(&sum, Int::ZERO, |coefficient| {
                    let ratio = nearest_residue(&(coefficient * &inverse), modulus);
                    if 2 * ratio.length() <= modulus.length() { ratio } else { Int::ZERO }
                }),
            };
            sum = reduced(plus_multiple(&sum, &-&weight, &part), modulus);
            parts.push((weight, part));
        }
        parts.dedup();
        parts
    }

    /// The left side of `expansion` equals a constant, which the constraints then say too.
    pub(super) fn constant(&mut self, expansion: Fact) -> Option<Fact> {
        let sum = polynomial(&self.rewriter.terms, expansion.right);
        self.interval(&sum, Using::Constraints).filter(|(low, high)| low == high)?;
        let [low, high] = self.ends(expansion, Using::Constraints)?;
        self.constrain(low);
        self.constrain_above(high);
        self.rewriter.apply_with(rule!("constant-by-bounds"), expansion.left, &[], &[low, high])
    }
}
