//! The associative and commutative operators: `LOGAND`, `LOGIOR`, `LOGXOR` and products.
//!
//! Operands whose bits do not meet become a sum, and a simple mask becomes slices.

use crate::Rewriter;
use crate::proof::Fact;
use crate::shape::is_linear;
use crate::{Rule, rule};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

/// Two chains become one if it has at most this many operands, and an operand sinks this far in a chain.
const MAX_MERGED: usize = 8;
const MAX_SORTED: usize = 16;
/// A mask with more runs of ones stays a `LOGAND`.
const MAX_FIELDS: usize = 4;

struct Laws {
    commutes: Rule,
    nests: Rule,
    swaps: Rule,
    gathers: Option<Rule>,
}

fn laws(op: Op) -> Laws {
    let [commutes, nests, swaps] = match op {
        Op::Logand => [rule!("logand-commutes"), rule!("logand-nests"), rule!("logand-swaps")],
        Op::Logior => [rule!("logior-commutes"), rule!("logior-nests"), rule!("logior-swaps")],
        Op::Logxor => [rule!("logxor-commutes"), rule!("logxor-nests"), rule!("logxor-swaps")],
        _ => [rule!("product-commutes"), rule!("product-nests"), rule!("product-swaps")],
    };
    let gathers = match op {
        Op::Logand => Some(rule!("logand-gathers")),
        Op::Logior => Some(rule!("logior-gathers")),
        Op::Logxor => Some(rule!("logxor-gathers")),
        _ => None,
    };
    Laws { commutes, nests, swaps, gathers }
}

/// The runs of ones in `mask`, counted up to one more than `MAX_FIELDS`.
fn runs(mask: &Int) -> usize {
    let without_lowest = |mask: &Int| Some(mask & &(&(mask | &(mask - &Int::ONE)) + &Int::ONE));
    std::iter::successors(Some(mask.clone()), without_lowest)
        .take_while(|rest| !rest.is_zero())
        .take(MAX_FIELDS + 1)
        .count()
}

impl Rewriter {
    pub(crate) fn rewrite_bitwise(&mut self, term: Term) -> Option<Fact> {
        let (op, [x, y]) = (self.terms.op(term), self.args(term));
        let [same, apart] = match op {
            Op::Logand => [rule!("logand-same"), rule!("logand-apart")],
            Op::Logior => [rule!("logior-same"), rule!("logior-apart")],
            _ => [rule!("logxor-same"), rule!("logxor-apart")],
        };
        if x == y {
            return self.apply(same, term);
        }
        let masks = [self.mask(x), self.mask(y)];
        let [left, right] = masks.map(|mask| self.value(mask));
        if (&left & &right).is_zero() {
            let result = if op == Op::Logand { Term::ZERO } else { self.build(Op::Add, &[x, y]) };
            return Some(self.derive(apart, term, result, &masks));
        }
        let covers = &left & &right == right;
        let by_constant = match op {
            _ if !self.is_constant(x) => None,
            Op::Logand if covers => Some(self.derive(rule!("logand-keeps-all"), term, y, &masks)),
            Op::Logand => self.apply_mask(term, &left, &right),
            Op::Logior if covers => Some(self.derive(rule!("logior-adds-nothing"), term, x, &masks)),
            Op::Logxor if left == Int::MINUS_ONE => self.apply(rule!("logxor-all-ones"), term),
            _ => None,
        };
        by_constant.or_else(|| self.arrange(term))
    }

    /// `(LOGAND mask x)`, where `x` has only the bits in `possible`.
    fn apply_mask(&mut self, term: Term, mask: &Int, possible: &Int) -> Option<Fact> {
        let x = self.terms.args(term)[1];
        if is_linear(&self.terms, x)
            && let Some(sum) = self.sum(x)
            && let Some(two_valued) = self.as_bit_multiple(x, &sum)
        {
            return self.apply_with(rule!("logand-of-bit"), term, &[], &[two_valued]);
        }
        let (narrow, fields) = (mask & possible, runs(mask));
        if narrow != *mask && (fields > MAX_FIELDS || runs(&narrow) < fields) {
            return self.apply(rule!("logand-narrows"), term);
        } else if fields > MAX_FIELDS {
            return None;
        }
        let start = mask.trailing_zeros()?;
        let end = (mask + &Int::power_of_two(start)).trailing_zeros();
        let [start, end] = [Some(start), end].map(|place| place.map(|place| self.terms.int(place)));
        match (start?, end) {
            (Term::ZERO, _) if fields == 1 => self.apply(rule!("logand-low"), term),
            (start, None) => self.apply_with(rule!("logand-high"), term, &[("N", start)], &[]),
            (start, Some(end)) => {
                self.apply_with(rule!("logand-field"), term, &[("I", start), ("J", end)], &[])
            }
        }
    }

    pub(crate) fn rewrite_product(&mut self, term: Term) -> Option<Fact> {
        for (position, factor) in self.args::<2>(term).into_iter().enumerate() {
            if is_linear(&self.terms, factor)
                && let Some(sum) = self.sum(factor)
                && (self.policy.is_expanding || sum.addends.len() == 1 && sum.constant.is_zero())
                && let Some(&(atom, _)) = sum.addends.first().filter(|addend| addend.0 != factor)
            {
                let first = if position == 0 {
                    Fact::same(term)
                } else {
                    self.apply(rule!("product-commutes"), term)?
                };
                let isolated = self.isolate(factor, &sum, atom)?;
                let next = self.apply_with(rule!("product-distributes"), first.right, &[], &[isolated])?;
                return Some(self.proofs.chain(first, next));
            }
        }
        self.arrange(term)
    }

    /// A chain nests to the right, with its constant first and then its deepest operand.
    fn arrange(&mut self, term: Term) -> Option<Fact> {
        let (op, [x, y]) = (self.terms.op(term), self.args(term));
        let (laws, [left, right]) = (laws(op), [x, y].map(|operand| self.chain_length(op, operand)));
        let scale = if self.policy.is_expanding { 8 } else { 1 };
        let rule = match self.terms.args_of::<2>(op, y) {
            _ if left > 1 && left + right <= scale * MAX_MERGED => laws.nests,
            None if left > 1 => laws.commutes,
            Some([next, _]) if left == 1 => {
                if x == next || self.is_constant(x) && self.is_constant(next) {
                    laws.gathers?
                } else {
                    let sinks =
                        self.is_constant(next) || right <= scale * MAX_SORTED && self.precedes(next, x);
                    sinks.then_some(laws.swaps)?
                }
            }
            _ => self.precedes(y, x).then_some(laws.commutes)?,
        };
        self.apply(rule, term)
    }

    fn chain_length(&self, op: Op, term: Term) -> usize {
        let rest = |&term: &Term| self.terms.args_of(op, term).map(|[_, rest]| rest);
        std::iter::successors(Some(term), rest)
            .take(if self.policy.is_expanding { 8 * MAX_SORTED + 1 } else { MAX_SORTED + 1 })
            .count()
    }

    fn precedes(&mut self, one: Term, other: Term) -> bool {
        (self.is_constant(one), self.rank(one)) > (self.is_constant(other), self.rank(other))
    }
}
