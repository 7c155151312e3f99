//! A quotient has a wide range, but its remainder has a known one. So each quotient in a polynomial, from
//! the latest, is replaced by its dividend less its remainder, over its divisor. That leaves a combination
//! of *columns*: remainders, products and digits, whose ranges bound the polynomial.

use super::Algebra;
use super::polynomial::{MonomialOrder, gcd, polynomial, rank};
use super::simplex::Combination;
use statecert_core::int::Int;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Range, Side};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A term that the kernel's sums do not open, with its polynomial and its range.
#[derive(Clone)]
pub struct Column {
    pub expansion: Fact,
    pub sum: Rc<Sum>,
    pub range: Range,
}

impl Algebra<'_> {
    /// Lets the left side of `expansion` stand for the monomial `lead`, which has the highest rank in it.
    pub(super) fn define(&mut self, lead: Term, expansion: Fact) {
        if expansion.left == lead || self.definitions.contains_key(&lead) {
            return;
        }
        let sum = Rc::new(polynomial(&self.rewriter.terms, expansion.right));
        let range = self.rewriter.range(expansion.left);
        self.columns.insert(expansion.left, Column { expansion, sum, range });
        self.definitions.insert(lead, expansion.left);
    }

    /// `sum` in terms of columns, and the quotients that it was worked out through, from the weightiest.
    pub(super) fn combination(&mut self, sum: &Sum) -> Option<(Combination, Vec<Term>)> {
        let terms = &self.rewriter.terms;
        let mut rest: BTreeMap<MonomialOrder, Int> =
            sum.addends.iter().map(|(monomial, weight)| (rank(terms, *monomial), weight.clone())).collect();
        let mut constant = sum.constant.clone();
        // Each column with its weight, and the factor by which all before it were multiplied.
        let mut found = Vec::new();
        let (mut quotients, mut scale_bits) = (Vec::new(), 0);
        while let Some(((_, _, monomial), weight)) = rest.pop_last() {
            if weight.is_zero() {
                continue;
            }
            let Some(&column) = self.definitions.get(&monomial) else {
                if !self.columns.contains_key(&monomial) {
                    let sum = Rc::new(Sum { constant: Int::ZERO, addends: vec![(monomial, Int::ONE)] });
                    let range = self.rewriter.range(monomial);
                    self.columns.insert(monomial, Column { expansion: Fact::same(monomial), sum, range });
                }
                found.push((monomial, weight, Int::ONE));
                continue;
            };
            let definition = Rc::clone(&self.columns[&column].sum);
            let (_, lead) = definition.addends.iter().rfind(|addend| addend.0 == monomial)?;
            let factor = lead.abs().floor_mod(&gcd(&weight, lead)).0;
            quotients.push((scale_bits - weight.abs().length() as i64, monomial));
            scale_bits += factor.length() as i64 - 1;
            let weight = (&weight * &factor).floor_mod(lead).0;
            let mut work = definition.addends.len();
            if factor != Int::ONE {
                rest.values_mut().chain([&mut constant]).for_each(|value| *value = &*value * &factor);
                work += rest.len();
            }
            self.spend(work * (1 + weight.length() as usize / 1024))?;
            constant = &constant - &(&weight * &definition.constant);
            for (other, coefficient) in definition.addends.iter().filter(|addend| addend.0 != monomial) {
                let entry = rest.entry(rank(&self.rewriter.terms, *other)).or_insert(Int::ZERO);
                *entry = &*entry - &(&weight * coefficient);
            }
            found.push((column, weight, factor));
        }
        let mut combination = Combination { scale: Int::ONE, constant, weights: Vec::new() };
        for (column, weight, factor) in found.into_iter().rev() {
            combination.weights.push((column, &weight * &combination.scale));
            combination.scale = &combination.scale * &factor;
        }
        quotients.sort_by_key(|quotient| quotient.0);
        Some((combination, quotients.into_iter().map(|quotient| quotient.1).collect()))
    }

    pub(super) fn end(&self, column: Term, side: Side) -> Option<Int> {
        self.columns[&column].range.end(side).map(|end| self.rewriter.value(end))
    }

    /// The least value of `combination`, times its scale.
    pub(super) fn least(&self, combination: &Combination) -> Option<Int> {
        let mut total = combination.constant.clone();
        for (column, weight) in &combination.weights {
            total = &total + &(weight * &self.end(*column, Side::Low.through(weight))?);
        }
        Some(total)
    }
}
