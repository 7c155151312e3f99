//! The view of polynomials, whose atoms are products of variables, quotients and powers of two.
//!
//! Nearly all rests on one fact: a multiple of `f` is 0, or at least as large as `f`. The multiples that
//! matter are those that a comparison comes to, or two comparisons whose other parts cancel.

use super::Unbounded;
use super::polynomial::{MAX_DEGREE, Monomial, Monomials, factors, product, quotient};
use super::refine::{Candidate, Instances};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::rule;
use std::collections::{BTreeMap, BTreeSet};

/// Only so many comparisons are combined.
const MOST_COMPARISONS: usize = 64;
const MOST_DEFINITIONS: usize = 8;
const MOST_PRODUCTS: usize = 2;

/// The value of each monomial that the model has.
type Valuation = HashMap<Monomial, Int>;

fn evaluate(polynomial: &Monomials, values: &Valuation) -> Int {
    let addend = |(monomial, coefficient): (&Monomial, &Int)| Some(coefficient * values.get(monomial)?);
    polynomial.0.iter().filter_map(addend).fold(Int::ZERO, |total, addend| &total + &addend)
}

/// Whether `product` may be that of `x` and `y`, as far as the rules about products say.
fn is_plausible(x: &Int, y: &Int, product: &Int) -> bool {
    let exact = x * y;
    if x.abs() <= Int::ONE || y.abs() <= Int::ONE {
        return *product == exact;
    }
    product.is_negative() == exact.is_negative() && &product.abs() + &Int::ONE >= &x.abs() + &y.abs()
}

impl Unbounded<'_> {
    pub(super) fn choose_about_polynomials(&mut self, instances: &mut Instances) {
        let mut values = Valuation::from([(Vec::new(), Int::ONE)]);
        let mut factors_seen = Vec::new();
        let mut original_factors = 0;
        for (place, atom) in instances.atoms.clone().into_iter().enumerate() {
            if self.rewriter.terms.sort(atom) == Sort::Integer {
                let monomial = factors(&self.rewriter.terms, atom);
                for &factor in &monomial {
                    if !factors_seen.contains(&factor) {
                        factors_seen.push(factor);
                    }
                }
                values.insert(monomial, instances.integer(&mut self.rewriter.terms, atom));
            }
            if place < instances.original_atoms {
                original_factors = factors_seen.len();
            }
        }
        let definitions = self.definitions(&factors_seen);
        if self.choose(instances, definitions, MOST_DEFINITIONS) {
            return;
        }
        let comparisons = self.differences(instances, &factors_seen);
        let divisors = self.divisors(&factors_seen, &values);
        let [close, distant] = multiples(&comparisons, &divisors, &values);
        let close = self.about_products(close, &values);
        if self.choose(instances, close, MOST_PRODUCTS) {
            return;
        }
        let mut widening = self.scaled_equations(&comparisons, &values);
        widening.extend(self.about_powers(&factors_seen, original_factors));
        if !self.choose(instances, widening, MOST_PRODUCTS) {
            let distant = self.about_products(distant, &values);
            self.choose(instances, distant, MOST_PRODUCTS);
        }
    }

    /// What each factor is, and how the powers among them are ordered.
    fn definitions(&mut self, factors: &[Term]) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let mut exponents = Vec::new();
        for &factor in factors {
            candidates.extend(self.about_range(factor));
            match (self.rewriter.terms.op(factor), self.rewriter.terms.args(factor)) {
                (Op::Floor, &[x, y]) => {
                    candidates.push(Candidate::source(rule!("quotient-is-pinned"), &[("X", x), ("Y", y)]))
                }
                (Op::IntegerLength, &[x]) => {
                    candidates.push(Candidate::source(rule!("length-is-pinned"), &[("X", x)]))
                }
                (Op::Ash, &[_, exponent]) => exponents.push(exponent),
                _ => {}
            }
        }
        for (place, &m) in exponents.iter().enumerate() {
            let compare = |&n: &Term| Candidate::new(rule!("powers-compare"), &[("M", m), ("N", n)]);
            candidates.extend(exponents[..place].iter().map(compare));
        }
        candidates
    }

    /// A power is the product of a lower one and a third. Only the goal's own powers bring a new third.
    fn about_powers(&mut self, factors: &[Term], original: usize) -> Vec<Candidate> {
        let mut exponents = Vec::new();
        for (place, &factor) in factors.iter().enumerate() {
            let power = self.rewriter.terms.args_of(Op::Floor, factor).map_or(factor, |[_, divisor]| divisor);
            let exponent = self
                .exponent(power)
                .filter(|&exponent| exponents.iter().all(|known: &(Term, bool)| known.0 != exponent));
            exponents.extend(exponent.map(|exponent| (exponent, place < original)));
        }
        let mut candidates = [Vec::new(), Vec::new()];
        for &(m, is_m_original) in &exponents {
            for &(n, is_n_original) in exponents.iter().filter(|other| other.0 != m) {
                let difference = self.rewriter.difference(n, m);
                let Some(difference) = self.expand(difference).map(|fact| fact.right) else { continue };
                let is_known = self.rewriter.is_constant(difference)
                    || exponents.iter().any(|known| known.0 == difference);
                if is_known || is_m_original && is_n_original {
                    candidates[usize::from(!is_known)]
                        .push(Candidate::source(rule!("power-splits"), &[("M", m), ("N", n)]));
                }
            }
        }
        candidates.concat()
    }

    /// Each comparison as the difference of its sides, and whether it is an equation that holds in the model.
    /// A quotient's comparisons count even while the model does not break them, and so do sums of two equations.
    fn differences(&mut self, instances: &mut Instances, factors: &[Term]) -> Vec<(Monomials, bool)> {
        for candidate in self.definitions(factors).iter().filter(|candidate| candidate.is_source) {
            self.consult(instances, candidate);
        }
        let mut differences = Vec::new();
        for comparison in instances.comparisons.clone() {
            let [x, y] = self.rewriter.args(comparison);
            let difference = self.rewriter.difference(x, y);
            let terms = &mut self.rewriter.terms;
            let holds = terms.op(comparison) == Op::Equal && instances.value(terms, comparison) == Term::T;
            let difference =
                Monomials::of(terms, difference).map(|difference| (difference.primitive(), holds));
            differences.extend(difference.filter(|new| !differences.contains(new)));
        }
        let equations: Vec<Monomials> =
            differences.iter().filter(|known| known.1).map(|known| known.0.clone()).collect();
        for (place, equation) in equations.iter().enumerate() {
            for other in &equations[..place] {
                let Some([own, theirs]) = equation.cancelling_scales(other) else { continue };
                let sum = (Monomials::default().plus(&own, equation).plus(&theirs, other).primitive(), false);
                if !differences.contains(&sum) {
                    differences.push(sum);
                }
            }
        }
        differences.truncate(MOST_COMPARISONS);
        differences
    }

    /// The monomials of the quotients' divisors, and each factor of a product.
    fn divisors(&self, factors: &[Term], values: &Valuation) -> BTreeSet<Monomial> {
        let terms = &self.rewriter.terms;
        let products = values.keys().filter(|monomial| monomial.len() > 1);
        let mut divisors: BTreeSet<Monomial> = products.flatten().map(|&factor| vec![factor]).collect();
        for [_, divisor] in factors.iter().filter_map(|&factor| terms.args_of(Op::Floor, factor)) {
            divisors.extend(Monomials::of(terms, divisor).unwrap_or_default().unknowns().cloned());
        }
        divisors
    }

    fn about_products(&mut self, pairs: Vec<(Monomial, Monomials)>, values: &Valuation) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for (factor, other) in pairs {
            let value = &values.get(&factor).cloned().unwrap_or(Int::ZERO);
            if !is_plausible(value, &evaluate(&other, values), &evaluate(&other.times(&factor), values)) {
                let terms = &mut self.rewriter.terms;
                let x = product(terms, &factor);
                let Some(y) = other.term(terms) else { continue };
                candidates.push(Candidate::new(rule!("product-is-bounded"), &[("X", x), ("Y", y)]));
                candidates.push(Candidate::new(rule!("product-by-unit"), &[("X", x), ("Y", y)]));
            }
        }
        candidates
    }

    /// An equation times whatever makes one of its monomials another that the model has.
    fn scaled_equations(&mut self, comparisons: &[(Monomials, bool)], values: &Valuation) -> Vec<Candidate> {
        let mut scaled = BTreeSet::new();
        for (equation, _) in comparisons.iter().filter(|comparison| comparison.1) {
            for monomial in equation.unknowns() {
                let factors = values.keys().filter_map(|known| quotient(known, monomial));
                for factor in factors.filter(|factor| !factor.is_empty()) {
                    let multiple = equation.times(&factor);
                    let new = multiple.unknowns().filter(|&monomial| !values.contains_key(monomial)).count();
                    let degree = multiple.unknowns().map(Vec::len).max().unwrap_or(0);
                    if degree <= MAX_DEGREE {
                        scaled.insert((degree, new, factor, equation));
                    }
                }
            }
        }
        let terms = &mut self.rewriter.terms;
        let candidate = |(_, _, factor, equation): (usize, usize, Monomial, &Monomials)| {
            let values = [("X", equation.term(terms)?), ("Y", product(terms, &factor))];
            Some(Candidate::source(rule!("product-by-zero"), &values))
        };
        scaled.into_iter().filter_map(candidate).collect()
    }
}

/// Pairs of a divisor and a polynomial to multiply it by, the simplest first. In the first list are those
/// whose product is all that one or two comparisons say, or is itself a comparison's multiple.
fn multiples(
    comparisons: &[(Monomials, bool)],
    divisors: &BTreeSet<Monomial>,
    values: &Valuation,
) -> [Vec<(Monomial, Monomials)>; 2] {
    // For each pair, the fewest unknowns that were left over.
    let mut left_over: BTreeMap<(&Monomial, Monomials), usize> = BTreeMap::new();
    for divisor in divisors {
        let mut note = |multiplier: Monomials, rest: usize| {
            if multiplier.unknowns().next().is_some() {
                let fewest = left_over.entry((divisor, multiplier.primitive())).or_insert(rest);
                *fewest = rest.min(*fewest);
            }
        };
        let parts: Vec<_> = comparisons.iter().map(|comparison| comparison.0.divide(divisor)).collect();
        for (place, (multiplier, rest)) in parts.iter().enumerate() {
            note(multiplier.clone(), rest.unknowns().count());
            let whole = &comparisons[place].0;
            if whole
                .times(divisor)
                .unknowns()
                .all(|monomial| monomial == divisor || values.contains_key(monomial))
            {
                note(whole.clone(), 0);
            }
            for (other, other_rest) in &parts[..place] {
                let Some([own_scale, other_scale]) = rest.cancelling_scales(other_rest) else { continue };
                let combine =
                    |own, other| Monomials::default().plus(&own_scale, own).plus(&other_scale, other);
                note(combine(multiplier, other), combine(rest, other_rest).unknowns().count());
            }
        }
    }
    let mut pairs: Vec<_> = left_over.into_iter().collect();
    pairs.sort_by_key(|((_, multiplier), rest)| (*rest, multiplier.unknowns().map(Vec::len).sum::<usize>()));
    let mut lists = [Vec::new(), Vec::new()];
    for ((divisor, multiplier), rest) in pairs {
        lists[usize::from(rest > 0)].push((divisor.clone(), multiplier));
    }
    lists
}
