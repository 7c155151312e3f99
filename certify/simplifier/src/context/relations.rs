//! Bounds on a sum that need hypotheses about several atoms at once: a short search for a
//! combination of them.

use crate::Rewriter;
use crate::ainni::{Range, Side};
use crate::context::Relation;
use crate::proof::Fact;
use crate::rule;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use std::rc::Rc;

const MAX_COMBINED: usize = 4;
const MAX_TRIES: u32 = 200;
/// Where the extension is asked next.
const TRIES_BEFORE_ASKING: u32 = 16;
/// Only the latest relations are searched.
const MAX_SEARCHED: usize = 128;

/// `sum - factor * other`.
pub fn less_multiple(sum: &Sum, factor: &Int, other: &Sum) -> Sum {
    let mut rest =
        Sum { constant: &sum.constant - &(factor * &other.constant), addends: sum.addends.clone() };
    for (atom, coefficient) in &other.addends {
        let change = -&(factor * coefficient);
        match rest.addends.iter_mut().find(|addend| addend.0 == *atom) {
            Some(addend) => addend.1 = &addend.1 + &change,
            None => rest.addends.push((*atom, change)),
        }
    }
    rest.addends.retain(|addend| !addend.1.is_zero());
    rest
}

/// The factors by which `other` cancels an atom of `sum`.
pub fn cancelling_factors(sum: &Sum, other: &Sum) -> Vec<Int> {
    let mut factors = Vec::new();
    for (atom, coefficient) in &other.addends {
        if let Some((_, own)) = sum.addends.iter().find(|addend| addend.0 == *atom) {
            let (factor, remainder) = own.floor_mod(coefficient);
            if remainder.is_zero() && !factors.contains(&factor) {
                factors.push(factor);
            }
        }
    }
    factors
}

type Combination = Vec<(Rc<Relation>, Int)>;

impl Rewriter {
    /// A lower bound of `term` that is `target` or more.
    pub fn at_least(&mut self, term: Term, target: &Int) -> Option<Fact> {
        let Some(sum) = self.sum(term) else {
            return self.range(term).low.filter(|&low| &self.value(low) >= target);
        };
        let mut combination = Vec::new();
        let mut tries = if self.policy.is_relational { TRIES_BEFORE_ASKING } else { MAX_TRIES };
        if !self.combine(&sum, target, &mut combination, &mut tries) {
            return self.ask_for_bound(term, &sum, target);
        }
        if combination.is_empty() {
            self.bound_sum(term, &sum, Side::Low)
        } else {
            self.bound_by(term, &combination)
        }
    }

    fn ask_for_bound(&mut self, term: Term, sum: &Sum, target: &Int) -> Option<Fact> {
        if !self.policy.is_relational || self.policy.has_arbitrary_state || self.context.may_not_ask {
            return None;
        }
        if self.sum_end(sum, Side::High).is_some_and(|high| &high < target) {
            return None;
        }
        let extension = self.extension.clone()?;
        // The extension uses the rewriter, which must not ask it again.
        self.policy.is_relational = false;
        let bound = extension.at_least(self, term, target);
        self.policy.is_relational = true;
        bound
    }

    /// An upper bound of `term` that is `target` or less.
    pub fn at_most(&mut self, term: Term, target: &Int) -> Option<Fact> {
        if let Some(high) = self.range(term).high.filter(|&high| &self.value(high) <= target) {
            return Some(high);
        }
        let negation = self.build(Op::Negate, &[term]);
        let low = self.at_least(negation, &-target)?;
        self.apply_with(rule!("bound-by-negation"), term, &[], &[low])
    }

    fn combine(&mut self, sum: &Sum, target: &Int, combination: &mut Combination, tries: &mut u32) -> bool {
        if self.sum_end(sum, Side::Low).is_some_and(|low| &low >= target) {
            return true;
        }
        if combination.len() == MAX_COMBINED || self.context.relations.is_empty() {
            return false;
        }
        let mut options = Vec::new();
        for relation in self.context.relations.iter().take(MAX_SEARCHED) {
            if combination.iter().all(|(used, _)| !Rc::ptr_eq(used, relation)) {
                for factor in cancelling_factors(sum, &relation.sum).into_iter().filter(|c| !c.is_negative())
                {
                    options.push((less_multiple(sum, &factor, &relation.sum), Rc::clone(relation), factor));
                }
            }
        }
        options.sort_by_key(|(rest, ..)| rest.addends.len());
        for (rest, relation, factor) in options {
            if *tries == 0 {
                break;
            }
            *tries -= 1;
            let target = target - &(&factor * &relation.bound);
            combination.push((relation, factor));
            if self.combine(&rest, &target, combination, tries) {
                return true;
            }
            combination.pop();
        }
        false
    }

    fn bound_by(&mut self, term: Term, combination: &[(impl AsRef<Relation>, Int)]) -> Option<Fact> {
        let Some(((relation, factor), later)) = combination.split_first() else {
            let sum = self.sum(term)?;
            return self.bound_sum(term, &sum, Side::Low);
        };
        let (known, opposite) = (relation.as_ref().fact, self.terms.int(-factor));
        let multiple = self.build(Op::Multiply, &[opposite, known.left]);
        let rest = self.build(Op::Add, &[term, multiple]);
        let (rest, factor) = (self.bound_by(rest, later)?, self.terms.int(factor.clone()));
        self.apply_with(rule!("bound-by-relation"), term, &[("C", factor)], &[known, rest])
    }

    /// An end of `term` from a multiple of one relation and the ranges of what is left.
    pub fn bound_by_relation(
        &mut self,
        term: Term,
        side: Side,
        relation: &Relation,
        factor: &Int,
    ) -> Option<Fact> {
        if side == Side::Low {
            return self.bound_by(term, &[(relation, factor.clone())]);
        }
        let negation = self.build(Op::Negate, &[term]);
        let low = self.bound_by(negation, &[(relation, factor.clone())])?;
        self.apply_with(rule!("bound-by-negation"), term, &[], &[low])
    }

    /// Tries each relation that is about atoms of `sum` alone.
    pub(crate) fn tighten_by_relations(&mut self, term: Term, sum: &Sum, range: &mut Range) {
        let has = |atom: Term| sum.addends.iter().any(|addend| addend.0 == atom);
        let relations = self.context.relations.iter().take(MAX_SEARCHED);
        let fitting = relations.filter(|relation| relation.sum.addends.iter().all(|addend| has(addend.0)));
        for relation in fitting.take(2 * MAX_COMBINED).cloned().collect::<Vec<_>>() {
            for factor in cancelling_factors(sum, &relation.sum) {
                let side = Side::Low.through(&factor);
                if let Some(bound) = self.bound_by_relation(term, side, &relation, &factor.abs()) {
                    self.tighten(range, side, bound);
                }
            }
        }
    }
}

impl AsRef<Relation> for Relation {
    fn as_ref(&self) -> &Relation {
        self
    }
}
