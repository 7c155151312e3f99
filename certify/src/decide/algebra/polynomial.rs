//! Polynomials, without proofs.
//!
//! A polynomial is a `Sum` whose addends are monomials, from the oldest term to the latest. A monomial is
//! an atom, or a product that nests to the right with its latest atom first.

use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::{Sum, as_multiple, nearest_quotient};
use statecert_simplifier::common_factor;

/// The polynomial that `term` spells out.
pub fn polynomial(terms: &Terms, term: Term) -> Sum {
    let mut sum = Sum { constant: Int::ZERO, addends: Vec::new() };
    let mut rest = Some(term);
    while let Some(list) = rest {
        let first;
        (first, rest) = first_and_rest(terms, list);
        match terms.as_int(first) {
            Some(constant) => sum.constant = constant.clone(),
            None => sum.addends.push(as_multiple(terms, first).unwrap_or((first, Int::ONE))),
        }
    }
    sum
}

pub fn first_and_rest(terms: &Terms, list: Term) -> (Term, Option<Term>) {
    terms.args_of(Op::Add, list).map_or((list, None), |[first, rest]| (first, Some(rest)))
}

/// The atoms of a monomial, from the latest.
pub fn factors(terms: &Terms, monomial: Term) -> impl Iterator<Item = Term> {
    let rest = |&term: &Term| terms.args_of(Op::Multiply, term).map(|[_, rest]| rest);
    let first = |term: Term| terms.args_of(Op::Multiply, term).map_or(term, |[first, _]| first);
    std::iter::successors(Some(monomial), rest).map(first)
}

/// Orders monomials by their latest atoms. The last part is the monomial.
pub type MonomialOrder = (Term, Option<Term>, Term);

pub fn rank(terms: &Terms, monomial: Term) -> MonomialOrder {
    let mut atoms = factors(terms, monomial);
    (atoms.next().unwrap_or(monomial), atoms.next(), monomial)
}

pub fn leading<'a>(terms: &Terms, sum: &'a Sum) -> Option<&'a (Term, Int)> {
    sum.addends.iter().max_by_key(|addend| rank(terms, addend.0))
}

/// `sum` with `change` applied to each coefficient, and with another constant.
pub fn mapped(sum: &Sum, constant: Int, change: impl Fn(&Int) -> Int) -> Sum {
    let addends = sum.addends.iter().map(|(monomial, coefficient)| (*monomial, change(coefficient)));
    Sum { constant, addends: addends.filter(|addend| !addend.1.is_zero()).collect() }
}

pub fn negated(sum: &Sum) -> Sum {
    mapped(sum, -&sum.constant, |coefficient| -coefficient)
}

pub fn nearest_residue(value: &Int, modulus: &Int) -> Int {
    value - &(modulus * &nearest_quotient(value, modulus))
}

/// `sum` with its numbers as small as they can be modulo `modulus`.
pub fn residue(sum: &Sum, modulus: &Int) -> Sum {
    mapped(sum, nearest_residue(&sum.constant, modulus), |coefficient| nearest_residue(coefficient, modulus))
}

/// `sum` plus `factor` times `other`.
pub fn plus_multiple(sum: &Sum, factor: &Int, other: &Sum) -> Sum {
    let mut addends = mapped(other, Int::ZERO, |coefficient| coefficient * factor).addends;
    addends.extend(sum.addends.iter().cloned());
    addends.sort_by_key(|addend| addend.0);
    addends.dedup_by(|later, earlier| {
        let is_like = later.0 == earlier.0;
        if is_like {
            earlier.1 = &earlier.1 + &later.1;
        }
        is_like
    });
    addends.retain(|addend| !addend.1.is_zero());
    Sum { constant: &sum.constant + &(factor * &other.constant), addends }
}

/// The positive common factor of the coefficients, and the addends divided by it.
pub fn primitive(sum: &Sum) -> (Int, Sum) {
    let factor = common_factor(sum).max(Int::ONE);
    let part = mapped(sum, Int::ZERO, |coefficient| coefficient.floor_mod(&factor).0);
    (factor, part)
}

pub fn gcd(x: &Int, y: &Int) -> Int {
    let (mut divisor, mut rest) = (x.abs(), y.abs());
    while !rest.is_zero() {
        (divisor, rest) = (rest.clone(), divisor.floor_mod(&rest).1);
    }
    divisor
}

/// The number whose product with `value` is 1 modulo `modulus`.
pub fn inverse(value: &Int, modulus: &Int) -> Option<Int> {
    // Each remainder is its multiplier times `value`.
    let mut previous = (modulus.clone(), Int::ZERO);
    let mut current = (value.floor_mod(modulus).1, Int::ONE);
    while !current.0.is_zero() {
        let (quotient, remainder) = previous.0.floor_mod(&current.0);
        let multiplier = &previous.1 - &(&quotient * &current.1);
        previous = std::mem::replace(&mut current, (remainder, multiplier));
    }
    (previous.0 == Int::ONE).then_some(previous.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn just_the_numbers_prime_to_a_modulus_have_an_inverse() {
        let modulus = Int::from(60);
        for value in (-70..70).map(Int::from) {
            let product = inverse(&value, &modulus).map(|found| (&found * &value).floor_mod(&modulus).1);
            assert_eq!(product, (gcd(&value, &modulus) == Int::ONE).then_some(Int::ONE), "{value}");
        }
    }
}
