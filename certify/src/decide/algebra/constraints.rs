//! What is known of polynomials beyond the ranges of the columns.

use super::Algebra;
use super::columns::Column;
use super::polynomial::{polynomial, primitive};
use super::simplex::Combination;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Range, Rule, rule};
use std::rc::Rc;

/// Further ones are passed over.
const MAX_CONSTRAINTS: usize = 200;

/// A polynomial is at least `bound`.
pub struct Constraint {
    pub column: Column,
    pub bound: Int,
    /// The polynomial in terms of the other columns.
    pub combination: Combination,
}

impl Constraint {
    pub fn name(&self) -> Term {
        self.column.expansion.left
    }
}

impl Algebra<'_> {
    /// The lower bound of a term as a constraint, rounded to the multiples that the term can be.
    /// `None` if the ranges of the columns imply it, or one of `known` does.
    pub(super) fn as_constraint(&mut self, low: Fact, known: &[Rc<Constraint>]) -> Option<Rc<Constraint>> {
        let expansion = self.expand(low.left).ok()?;
        let sum = polynomial(&self.rewriter.terms, expansion.right);
        if sum.addends.is_empty() {
            return None;
        }
        let (factor, part) = primitive(&sum);
        let constant = Sum { constant: sum.constant, addends: Vec::new() };
        let parts = self.regrouped(expansion, &constant, &factor, &part)?;
        let low = self.rewriter.infer(rule!("scale-at-least"), &[], &[low, parts])?;
        // An IFIX keeps the kernel from opening the sum.
        let (name, bound) = (self.rewriter.build(Op::Ifix, &[low.left]), self.rewriter.value(low));
        if known.iter().any(|other| other.name() == name && other.bound >= bound) {
            return None;
        }
        let (combination, _) = self.combination(&part)?;
        if self.least(&combination).is_some_and(|least| least >= &bound * &combination.scale) {
            return None;
        }
        let expansion = self.rewriter.apply(rule!("ifix-of-integer"), name)?;
        let range = Range { low: Some(self.chain(expansion, low)), high: None };
        Some(Rc::new(Constraint {
            column: Column { expansion, sum: Rc::new(part), range },
            bound,
            combination,
        }))
    }

    /// Adds a lower bound of a term to the constraints.
    pub(super) fn constrain(&mut self, low: Fact) {
        if self.constraints.len() < MAX_CONSTRAINTS {
            let constraint = self.as_constraint(low, &self.constraints.clone());
            self.constraints.extend(constraint);
        }
    }

    pub(super) fn constrain_above(&mut self, high: Fact) {
        if let Some(low) = self.rewriter.infer(rule!("negated-bound"), &[], &[high]) {
            self.constrain(low);
        }
    }

    /// Adds to the constraints what a proposition with a known value says of integers.
    pub(super) fn learn(&mut self, mut fact: Fact) -> Option<()> {
        if self.rewriter.terms.op(fact.left) == Op::Not {
            fact = self.rewriter.infer(rule!("not-known"), &[], &[fact])?;
        }
        let (rule, premises): (Rule, Vec<Fact>) = match (self.comparison(fact.left)?, fact.right == Term::T) {
            (Op::Less, true) => (rule!("less-known"), vec![fact]),
            (Op::Less, false) => (rule!("less-denied"), vec![fact]),
            (Op::LessEqual, true) => (rule!("less-equal-known"), vec![fact]),
            (Op::LessEqual, false) => (rule!("less-equal-denied"), vec![fact]),
            (_, true) => {
                let forward = self.rewriter.infer(rule!("equal-known"), &[], &[fact])?;
                (rule!("equal-as-bound"), vec![forward, self.reversed(forward)?])
            }
            (_, false) => return None,
        };
        for premise in premises {
            let low = self.rewriter.infer(rule, &[], &[premise])?;
            self.constrain(low);
        }
        Some(())
    }

    /// Where the digits of two inputs multiply, the product of the inputs has a range of its own.
    pub(super) fn constrain_products(&mut self) {
        for pair in self.digits.multiplied.clone() {
            let is_full = |(_, high): (Int, Int)| (&high + &Int::ONE).log2().is_some();
            if pair.iter().all(|&input| self.rewriter.interval(input).is_none_or(is_full)) {
                continue;
            }
            let product = self.rewriter.build(Op::Multiply, &pair);
            if let Some(high) = self.rewriter.range(product).high {
                self.constrain_above(high);
            }
        }
    }
}
