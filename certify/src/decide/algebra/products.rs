//! Multiplies polynomials out, with proof.

use super::Algebra;
use super::expand::Step;
use super::polynomial::{factors, leading, polynomial};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{MAX_NODES, Sum};
use statecert_simplifier::{Fact, is_linear, rule};

/// The terms that one product may make cost so many addends of the budget each.
const COST_OF_A_MONOMIAL: usize = 24;

impl Algebra<'_> {
    /// The factors of `product` have been expanded.
    pub(super) fn expand_product(&mut self, product: Term) -> Option<Step> {
        self.spend(COST_OF_A_MONOMIAL)?;
        let [x, y] = self.rewriter.args(product);
        let operands = [self.known(x)?, self.known(y)?];
        let replaced = self.rewriter.congruence(product, 0, &operands);
        if replaced.right == product {
            return self.multiply(product);
        }
        let mut needed = self.products_by_digits(operands);
        needed.push(replaced.right);
        needed.retain(|&term| self.known(term).is_none());
        if !needed.is_empty() {
            return Some(Step::Needs(needed));
        }
        let expansion = self.known(replaced.right)?;
        let expansion = self.chain(replaced, expansion);
        // The product has a range, which its monomials with a quotient in them would not show.
        let sum = polynomial(&self.rewriter.terms, expansion.right);
        if let Some(&(lead, _)) = leading(&self.rewriter.terms, &sum)
            && self.has_quotient(lead)
        {
            self.define(lead, expansion);
        }
        Some(Step::Done(expansion))
    }

    pub(super) fn has_quotient(&self, monomial: Term) -> bool {
        factors(&self.rewriter.terms, monomial).any(|atom| self.definitions.contains_key(&atom))
    }

    /// If a computed word multiplies a sum of digits: its product with each.
    fn products_by_digits(&mut self, operands: [Fact; 2]) -> Vec<Term> {
        let sums = operands.map(|operand| polynomial(&self.rewriter.terms, operand.right));
        let is_computed = |sum: &Sum| sum.addends.iter().any(|addend| self.has_quotient(addend.0));
        let (word, digits) = match [is_computed(&sums[0]), is_computed(&sums[1])] {
            [true, false] => (operands[0].left, &sums[1]),
            [false, true] => (operands[1].left, &sums[0]),
            _ => return Vec::new(),
        };
        if digits.addends.len() == 1 {
            return Vec::new();
        }
        digits.addends.iter().map(|addend| self.rewriter.build(Op::Multiply, &[word, addend.0])).collect()
    }

    /// `product` is of two polynomials.
    fn multiply(&mut self, product: Term) -> Option<Step> {
        let terms = &self.rewriter.terms;
        let [x, y] = self.rewriter.args(product);
        let rule = if is_linear(terms, x) {
            return self.distribute(product).map(Step::Respelled);
        } else if is_linear(terms, y) {
            rule!("product-commutes")
        } else if terms.op(x) == Op::Multiply {
            rule!("product-nests")
        } else if factors(terms, y).next() <= Some(x) {
            if let [Some(&one), Some(&other)] = [x, y].map(|atom| self.digits.inputs.get(&atom)) {
                self.digits.multiplied.insert([one.min(other), one.max(other)]);
            }
            return Some(Step::Opaque);
        } else if terms.op(y) == Op::Multiply {
            rule!("product-swaps")
        } else {
            rule!("product-commutes")
        };
        self.rewriter.apply(rule, product).map(Step::Respelled)
    }

    /// Takes the first addend off the first factor.
    fn distribute(&mut self, product: Term) -> Option<Fact> {
        let [x, _] = self.rewriter.args(product);
        if self.rewriter.sum_nodes(x) as usize > MAX_NODES {
            return None;
        }
        let sum = polynomial(&self.rewriter.terms, x);
        self.spend(sum.addends.len())?;
        let isolated = self.rewriter.isolate(x, &sum, sum.addends.first()?.0)?;
        self.rewriter.apply_with(rule!("product-distributes"), product, &[], &[isolated])
    }
}
