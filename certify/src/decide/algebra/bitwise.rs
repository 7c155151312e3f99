//! Bitwise operators as arithmetic code uses them: to complement a word, to join fields or carries, and
//! to choose by a mask.

use super::bounds::Using;
use super::expand::Step;
use super::polynomial::{polynomial, primitive};
use super::{Algebra, Obstacle, Split};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Rule, rule};

/// With more single bits among the digits, a mask made of one is a factor. Cases would be too many.
const MAX_SPLIT_BITS: usize = 4;

impl Algebra<'_> {
    /// The operands of `term` have been expanded.
    pub(super) fn expand_bitwise(&mut self, term: Term) -> Result<Step, Obstacle> {
        let [x, y] = self.rewriter.args(term).map(|operand| self.known(operand));
        let operands = [x.ok_or(Obstacle::GiveUp)?, y.ok_or(Obstacle::GiveUp)?];
        if let Some(spelling) =
            self.with_constants(term, operands).or_else(|| self.as_arithmetic(term, operands))
        {
            return Ok(Step::Respelled(spelling));
        }
        for operand in operands {
            if let Some(test) = self.test_of_two_values(operand) {
                return Err(Obstacle::Split(Split { test, settles: operand.left }));
            }
        }
        Ok(Step::Opaque)
    }

    /// An operand may turn out to be constant.
    fn with_constants(&mut self, term: Term, operands: [Fact; 2]) -> Option<Fact> {
        let constant =
            |fact: Fact| if self.rewriter.is_constant(fact.right) { fact } else { Fact::same(fact.left) };
        let constants = operands.map(constant);
        let replaced = self.rewriter.congruence(term, 0, &constants).progress()?;
        Some(self.rewriter.then_simplify(replaced))
    }

    fn as_arithmetic(&mut self, term: Term, [x, y]: [Fact; 2]) -> Option<Fact> {
        let [commutes, of_carries, of_fields] = match self.rewriter.terms.op(term) {
            Op::Logand => {
                let turned = self.rewriter.apply(rule!("logand-commutes"), term)?;
                return self.as_product(Fact::same(term), x, y).or_else(|| self.as_product(turned, y, x));
            }
            Op::Logior => [rule!("logior-commutes"), rule!("logior-of-carries"), rule!("logior-of-fields")],
            _ => [rule!("logxor-commutes"), rule!("logxor-of-carries"), rule!("logxor-of-fields")],
        };
        if let Some(ones) = self.rewriter.int(x.left).filter(|ones| (ones + &Int::ONE).log2().is_some())
            && self.rewriter.terms.op(term) == Op::Logxor
            && let Some(ends) = self.within(y, &Int::ZERO, &ones, Using::Ranges)
        {
            return self.rewriter.apply_with(rule!("logxor-as-complement"), term, &[], &ends);
        }
        let turned = self.rewriter.apply(commutes, term)?;
        (self.join_carries(term, x, y, of_carries))
            .or_else(|| self.join_fields(Fact::same(term), x, y, of_fields))
            .or_else(|| self.join_fields(turned, y, x, of_fields))
    }

    /// Two carries that never come together.
    fn join_carries(&mut self, term: Term, x: Fact, y: Fact, rule: Rule) -> Option<Fact> {
        let [first, _] = self.within(x, &Int::ZERO, &Int::ONE, Using::Ranges)?;
        let [second, _] = self.within(y, &Int::ZERO, &Int::ONE, Using::Ranges)?;
        let total = self.rewriter.build(Op::Add, &[x.left, y.left]);
        let total = self.collect(total)?;
        let [_, most] = self.within(total, &Int::ZERO, &Int::ONE, Using::Ranges)?;
        self.rewriter.apply_with(rule, term, &[], &[first, second, most])
    }

    /// Goes on from `fact`, which ends in an operator on `high` and on `low` that lies below its bits.
    fn join_fields(&mut self, fact: Fact, high: Fact, low: Fact, rule: Rule) -> Option<Fact> {
        let sum = polynomial(&self.rewriter.terms, high.right);
        let numbers = sum.addends.iter().map(|addend| &addend.1).chain([&sum.constant]);
        let bits = numbers.filter_map(Int::trailing_zeros).min()?;
        let unit = Int::power_of_two(bits);
        let [least, most] = self.within(low, &Int::ZERO, &(&unit - &Int::ONE), Using::Ranges)?;
        let multiple = self.as_multiple_of(high, &unit)?;
        let bits = self.rewriter.terms.int(bits);
        let joined = self.rewriter.apply_with(rule, fact.right, &[("N", bits)], &[multiple, least, most])?;
        Some(self.chain(fact, joined))
    }

    /// Goes on from `fact`, which ends in the `LOGAND` of `mask` and `word`, if the mask is an input's
    /// bit made into all ones.
    fn as_product(&mut self, fact: Fact, mask: Fact, word: Fact) -> Option<Fact> {
        let Sum { constant, addends } = polynomial(&self.rewriter.terms, mask.right);
        let [(bit, ones)] = &addends[..] else { return None };
        let is_mask = constant.is_zero() && (ones + &Int::ONE).log2().is_some() && !ones.is_negative();
        if !is_mask || self.digits.bits <= MAX_SPLIT_BITS || !self.digits.inputs.contains_key(bit) {
            return None;
        }
        let [off, on] = self.within(Fact::same(*bit), &Int::ZERO, &Int::ONE, Using::Ranges)?;
        let [least, most] = self.within(word, &Int::ZERO, ones, Using::Ranges)?;
        let premises = [self.as_multiple_of(mask, ones)?, off, on, least, most];
        let product = self.rewriter.apply_with(rule!("logand-as-product"), fact.right, &[], &premises)?;
        Some(self.chain(fact, product))
    }

    /// If the left side of `expansion` has two values, a test that tells them apart.
    fn test_of_two_values(&mut self, expansion: Fact) -> Option<Term> {
        let (_, part) = primitive(&polynomial(&self.rewriter.terms, expansion.right));
        let (least, most) = self.samples.spread(self.rewriter, &part);
        if part.addends.is_empty() || &most - &least > Int::ONE {
            return None;
        }
        let (low, _) = self.interval(&part, Using::Ranges).filter(|(low, high)| high - low <= Int::ONE)?;
        let (part, low) = (self.spell(&part)?, self.rewriter.terms.int(low));
        Some(self.rewriter.build(Op::LessEqual, &[part, low]))
    }
}
