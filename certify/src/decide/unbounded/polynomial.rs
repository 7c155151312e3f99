//! Polynomials over the atoms of an expanded goal. They only choose instances, and prove nothing.

use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::Sum;
use std::collections::BTreeMap;

/// No instance is chosen that has a product of more factors.
pub const MAX_DEGREE: usize = 5;

/// Factors, in order.
pub type Monomial = Vec<Term>;

/// No coefficient is 0.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomials(pub BTreeMap<Monomial, Int>);

pub fn factors(terms: &Terms, mut product: Term) -> Monomial {
    let mut factors = Vec::new();
    while let Some([first, rest]) = terms.args_of(Op::Multiply, product) {
        factors.push(first);
        product = rest;
    }
    factors.push(product);
    factors
}

pub fn quotient(monomial: &[Term], divisor: &[Term]) -> Option<Monomial> {
    let mut rest = monomial.to_vec();
    for factor in divisor {
        rest.remove(rest.iter().position(|other| other == factor)?);
    }
    Some(rest)
}

pub fn product(terms: &mut Terms, monomial: &[Term]) -> Term {
    let multiply = |rest, next| terms.app(Op::Multiply, &[next, rest]).expect("factors are integers");
    monomial.iter().copied().rev().reduce(multiply).unwrap_or(Term::ONE)
}

impl Monomials {
    pub fn of(terms: &Terms, term: Term) -> Option<Monomials> {
        let sum = Sum::of(terms, term).ok()?;
        let mut polynomial = Monomials::default();
        polynomial.add(Vec::new(), &sum.constant);
        for (atom, coefficient) in &sum.addends {
            polynomial.add(factors(terms, *atom), coefficient);
        }
        Some(polynomial)
    }

    fn add(&mut self, monomial: Monomial, coefficient: &Int) {
        let total = &self.0.remove(&monomial).unwrap_or(Int::ZERO) + coefficient;
        if !total.is_zero() {
            self.0.insert(monomial, total);
        }
    }

    pub fn plus(mut self, scale: &Int, other: &Monomials) -> Monomials {
        for (monomial, coefficient) in &other.0 {
            self.add(monomial.clone(), &(scale * coefficient));
        }
        self
    }

    pub fn times(&self, factor: &[Term]) -> Monomials {
        let multiply = |(monomial, coefficient): (&Monomial, &Int)| {
            let mut product = [monomial, factor].concat();
            product.sort();
            (product, coefficient.clone())
        };
        Monomials(self.0.iter().map(multiply).collect())
    }

    /// The quotient and the rest.
    pub fn divide(&self, divisor: &[Term]) -> (Monomials, Monomials) {
        let mut parts = (Monomials::default(), Monomials::default());
        for (monomial, coefficient) in &self.0 {
            match quotient(monomial, divisor) {
                Some(quotient) => parts.0.add(quotient, coefficient),
                None => parts.1.add(monomial.clone(), coefficient),
            }
        }
        parts
    }

    /// What this and `other` are multiplied by, for their sum to lose an unknown that both have.
    pub fn cancelling_scales(&self, other: &Monomials) -> Option<[Int; 2]> {
        let shared = self.unknowns().find(|&monomial| other.0.contains_key(monomial))?;
        Some([other.0[shared].clone(), -&self.0[shared]])
    }

    /// The monomials other than 1.
    pub fn unknowns(&self) -> impl Iterator<Item = &Monomial> {
        self.0.keys().filter(|monomial| !monomial.is_empty())
    }

    /// The multiple whose coefficients have no common factor, and whose last is positive.
    pub fn primitive(mut self) -> Monomials {
        let mut common = Int::ZERO;
        for coefficient in self.0.values() {
            let mut other = coefficient.abs();
            while !other.is_zero() {
                (common, other) = (other.clone(), common.floor_mod(&other).1);
            }
        }
        if self.0.values().next_back().is_some_and(Int::is_negative) {
            common = -&common;
        }
        self.0.values_mut().for_each(|coefficient| *coefficient = coefficient.floor_mod(&common).0);
        self
    }

    pub fn term(&self, terms: &mut Terms) -> Option<Term> {
        let addends =
            self.0.iter().map(|(monomial, coefficient)| (product(terms, monomial), coefficient.clone()));
        Sum { constant: Int::ZERO, addends: addends.collect() }.term(terms).ok()
    }
}
