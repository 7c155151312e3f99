//! Sums with constant coefficients. Rules alone would take a step for each pair of addends that
//! change places, and a word of 64 bit fields is such a sum.
//!
//! Invariant: `Sum::of(t)` has the value of `t`, and so has each term that is built from it.

use super::Rejection;
use statecert_core::atom::NoValue;
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// The most nodes that a sum may have, counted as a tree.
pub const MAX_NODES: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct Sum {
    pub constant: Int,
    /// Distinct atoms with their coefficients, none of them zero.
    pub addends: Vec<(Term, Int)>,
}

/// The bound on an atom that gives the bound `relation` on its multiple.
pub fn side(relation: Op, coefficient: &Int) -> Op {
    if (relation == Op::AtMost) == coefficient.is_negative() { Op::AtLeast } else { Op::AtMost }
}

/// `term` as a constant multiple of its argument.
#[inline(always)]
pub fn as_multiple(terms: &Terms, term: Term) -> Option<(Term, Int)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Negate, &[x]) => Some((x, Int::MINUS_ONE)),
        (Op::Multiply, &[x, y]) => {
            terms.as_int(x).map(|factor| (y, factor.clone())).or_else(|| Some((x, terms.as_int(y)?.clone())))
        }
        (Op::Ash, &[x, count]) => {
            Some((x, Int::power_of_two(terms.as_int(count)?.to().filter(|&count| count < MAX_BITS)?)))
        }
        _ => None,
    }
}

/// The integer nearest to `value / divisor`; a tie goes down.
pub fn nearest_quotient(value: &Int, divisor: &Int) -> Int {
    let (quotient, remainder) = value.floor_mod(divisor);
    if (&remainder + &remainder).abs() > divisor.abs() { &quotient + &Int::ONE } else { quotient }
}

impl Sum {
    /// The atoms come in order of first occurrence.
    pub fn of(terms: &Terms, term: Term) -> Result<Sum, Rejection> {
        if terms.sort(term) != Sort::Integer {
            return Err(Rejection::Expected("an integer", term));
        }
        let mut sum = Sum { constant: Int::ZERO, addends: Vec::with_capacity(16) };
        // The parts that wait, of which the latest is kept apart: a sum that nests to the right has no other.
        let (mut part, mut scale, mut latest, mut earlier) = (term, Int::ONE, None, Vec::new());
        for _ in 0..MAX_NODES {
            if let Some([x, y]) = terms.args_of(Op::Add, part) {
                if let Some(waiting) = latest.replace((y, scale.clone())) {
                    earlier.push(waiting);
                }
                part = x;
                continue;
            } else if let Some((x, factor)) = as_multiple(terms, part) {
                (part, scale) = (x, (&scale * &factor).within_limit().map_err(NoValue::from)?);
                continue;
            } else if let Some(value) = terms.as_int(part) {
                sum.constant = &sum.constant + &(&scale * value);
            } else if let Some((_, coefficient)) = sum.addends.iter_mut().find(|(atom, _)| *atom == part) {
                *coefficient = &*coefficient + &scale;
            } else {
                sum.addends.push((part, scale));
            }
            let Some(next) = latest.take().or_else(|| earlier.pop()) else {
                sum.addends.retain(|(_, coefficient)| !coefficient.is_zero());
                return Ok(sum);
            };
            (part, scale) = next;
        }
        Err(Rejection::Expected("a smaller sum", term))
    }

    /// The addends that `order` names come first, in that order.
    pub fn reordered(self, order: &[u32]) -> Sum {
        if order.is_empty() {
            return self;
        }
        let mut left: Vec<_> = self.addends.into_iter().map(Some).collect();
        let mut addends: Vec<_> = order.iter().filter_map(|&i| left.get_mut(i as usize)?.take()).collect();
        addends.extend(left.into_iter().flatten());
        Sum { constant: self.constant, addends }
    }

    /// `(+ low (* factor high))`. `high` has `constant`, and each `moved` addend with the nearest
    /// quotient of its coefficient; `low` is what is left.
    pub fn regrouped(
        mut self,
        terms: &mut Terms,
        factor: &Int,
        constant: &Int,
        moved: &[u32],
    ) -> Result<Term, NoValue> {
        let mut high = Sum { constant: constant.clone(), addends: Vec::new() };
        self.constant = &self.constant - &(factor * constant);
        for &position in moved {
            let (atom, coefficient) = self.addends.get_mut(position as usize).ok_or(NoValue::IllSorted)?;
            let quotient = nearest_quotient(coefficient, factor);
            *coefficient = &*coefficient - &(factor * &quotient);
            high.addends.push((*atom, quotient));
        }
        let (low, factor, high) = (self.term(terms)?, terms.int(factor.clone()), high.term(terms)?);
        let multiple = terms.app(Op::Multiply, &[factor, high])?;
        terms.app(Op::Add, &[low, multiple])
    }

    /// Nested to the right, with the constant first.
    pub fn term(&self, terms: &mut Terms) -> Result<Term, NoValue> {
        let mut rest = None;
        for (atom, coefficient) in self.addends.iter().rev().filter(|(_, coefficient)| !coefficient.is_zero())
        {
            let addend = multiple(terms, *atom, coefficient)?;
            rest = Some(rest.map_or(Ok(addend), |rest| terms.app(Op::Add, &[addend, rest]))?);
        }
        match rest {
            Some(rest) if self.constant.is_zero() => Ok(rest),
            _ => {
                let constant = terms.int(self.constant.clone().within_limit()?);
                rest.map_or(Ok(constant), |rest| terms.app(Op::Add, &[constant, rest]))
            }
        }
    }
}

/// A power of two from 256 up is written as a shift.
#[inline]
fn multiple(terms: &mut Terms, atom: Term, coefficient: &Int) -> Result<Term, NoValue> {
    if *coefficient == Int::ONE {
        return Ok(atom);
    }
    match coefficient.log2() {
        Some(count @ 8..) => {
            let count = terms.int(count);
            terms.app(Op::Ash, &[atom, count])
        }
        _ if *coefficient == Int::MINUS_ONE => terms.app(Op::Negate, &[atom]),
        _ => {
            let factor = terms.int(coefficient.clone().within_limit()?);
            terms.app(Op::Multiply, &[factor, atom])
        }
    }
}
