//! Sets of integers that are an interval within one residue class.
//!
//! A `Domain` is never empty, and its ends are members. An operation may give too large a set, but
//! never too small a one.

use statecert_core::int::Int;

/// Euclid's algorithm is slow on wider moduli, so they are forgotten.
const MAX_MODULUS_BITS: u64 = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub lo: Option<Int>,
    pub hi: Option<Int>,
    modulus: Int,
    residue: Int,
}

pub fn floor(x: &Int, y: &Int) -> Int {
    x.floor_mod(y).0
}

pub fn modulo(x: &Int, y: &Int) -> Int {
    x.floor_mod(y).1
}

/// The `t` with `factor * t = residue` modulo `modulus`, as a modulus and a residue.
fn divide(factor: &Int, residue: &Int, modulus: &Int) -> Option<(Int, Int)> {
    let (mut divisor, mut next) = (modulus.clone(), modulo(factor, modulus));
    let (mut inverse, mut next_inverse) = (Int::ZERO, Int::ONE);
    while !next.is_zero() {
        let (quotient, remainder) = divisor.floor_mod(&next);
        let following = &inverse - &(&quotient * &next_inverse);
        (divisor, next, inverse, next_inverse) = (next, remainder, next_inverse, following);
    }
    let (quotient, remainder) = residue.floor_mod(&divisor);
    let modulus = floor(modulus, &divisor);
    remainder.is_zero().then(|| (modulus.clone(), modulo(&(&quotient * &inverse), &modulus)))
}

impl Domain {
    pub const ALL: Domain = Domain { lo: None, hi: None, modulus: Int::ONE, residue: Int::ZERO };

    fn new(lo: Option<Int>, hi: Option<Int>, (modulus, residue): (Int, Int)) -> Option<Domain> {
        let Domain { modulus, residue, .. } = Domain::congruent(&residue, &modulus);
        let lo = lo.map(|lo| &lo + &modulo(&(&residue - &lo), &modulus));
        let hi = hi.map(|hi| &hi - &modulo(&(&hi - &residue), &modulus));
        let empty = matches!((&lo, &hi), (Some(lo), Some(hi)) if lo > hi);
        (!empty).then_some(Domain { lo, hi, modulus, residue })
    }

    pub fn between(lo: Option<Int>, hi: Option<Int>) -> Option<Domain> {
        Domain::new(lo, hi, (Int::ONE, Int::ZERO))
    }

    pub fn at_least(lo: Int) -> Domain {
        Domain { lo: Some(lo), ..Domain::ALL }
    }

    pub fn at_most(hi: Int) -> Domain {
        Domain { hi: Some(hi), ..Domain::ALL }
    }

    pub fn exactly(value: Int) -> Domain {
        Domain { lo: Some(value.clone()), hi: Some(value), ..Domain::ALL }
    }

    /// The naturals below a positive `limit`.
    pub fn below(limit: &Int) -> Domain {
        Domain { lo: Some(Int::ZERO), hi: Some(limit - &Int::ONE), ..Domain::ALL }
    }

    /// `modulus` is positive.
    pub fn congruent(residue: &Int, modulus: &Int) -> Domain {
        if modulus.length() > MAX_MODULUS_BITS {
            return Domain::ALL;
        }
        Domain { modulus: modulus.clone(), residue: modulo(residue, modulus), ..Domain::ALL }
    }

    pub fn only_member(&self) -> Option<&Int> {
        self.lo.as_ref().filter(|_| self.lo == self.hi)
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.nearest(value) == *value
    }

    /// The least member from `value` on, or else the greatest.
    pub fn nearest(&self, value: &Int) -> Int {
        match (&self.lo, &self.hi) {
            (Some(lo), _) if value < lo => lo.clone(),
            (_, Some(hi)) if value > hi => hi.clone(),
            _ => value + &modulo(&(&self.residue - value), &self.modulus),
        }
    }

    /// A member, such that values outside the domain do not pile up at its ends.
    pub fn fold(&self, value: &Int) -> Int {
        self.nearest(&match (&self.lo, &self.hi) {
            (Some(lo), Some(hi)) => lo + &modulo(&(value - lo), &(&(hi - lo) + &Int::ONE)),
            (Some(lo), _) if value < lo => lo + &value.abs(),
            (_, Some(hi)) if value > hi => hi - &value.abs(),
            _ => value.clone(),
        })
    }

    pub fn meet(&self, other: &Domain) -> Option<Domain> {
        let (steps, step) = divide(&self.modulus, &(&other.residue - &self.residue), &other.modulus)?;
        let class = (&self.modulus * &steps, &self.residue + &(&self.modulus * &step));
        let hi = self.hi.iter().chain(&other.hi).min().cloned();
        Domain::new(self.lo.clone().max(other.lo.clone()), hi, class)
    }

    /// The `t` for which `factor * t + rest` is a member. `factor` is not zero.
    pub fn preimage(&self, factor: &Int, rest: &Int) -> Option<Domain> {
        let (lo, hi) = if factor.is_negative() { (&self.hi, &self.lo) } else { (&self.lo, &self.hi) };
        let lo = lo.as_ref().map(|end| -&floor(&(rest - end), factor));
        let hi = hi.as_ref().map(|end| floor(&(end - rest), factor));
        Domain::new(lo, hi, divide(factor, &(&self.residue - rest), &self.modulus)?)
    }
}
