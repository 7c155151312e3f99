//! What follows from a new bound: on the atoms of a sum, through the known relations, and under a shift.

use crate::Rewriter;
use crate::ainni::{Range, Side};
use crate::arithmetic::sums::common_factor;
use crate::context::Relation;
use crate::context::learn::Learnt;
use crate::proof::Fact;
use crate::rule;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::rc::Rc;

/// How many relations one new bound is carried through, and how many atoms such a relation may have.
const RELATIONS_FOLLOWED: usize = 8;
const ATOMS_FOLLOWED: usize = 4;
const MAX_RETESTED: usize = 2000;

impl Rewriter {
    /// Learns a lower bound of a sum, and what follows from it.
    pub fn learn_bound(&mut self, bound: Fact) -> Learnt {
        self.context.reached.clear();
        self.context.implied = vec![bound];
        self.learn_consequences()
    }

    /// `bound` gives a lower bound of a sum.
    pub(crate) fn learn_lower_bound(&mut self, bound: Fact) -> Learnt {
        let Some(sum) = self.sum(bound.left).filter(|sum| !sum.addends.is_empty()) else { return Ok(()) };
        let (side, rule, factor) = match sum.addends[0].1.is_negative() {
            false => (Side::Low, rule!("scale-at-least"), common_factor(&sum)),
            true => (Side::High, rule!("scale-at-most"), -&common_factor(&sum)),
        };
        let scaled = self.regroup(bound.left, &sum, &factor, &Int::ZERO, |_| true);
        let scaled = scaled.and_then(|scaled| self.infer(rule, &[], &[bound, scaled]));
        let Some(scaled) = scaled.and_then(|scaled| self.bound_as_lemma(side, scaled)) else { return Ok(()) };
        if let [(atom, _)] = sum.addends[..] {
            self.learn_atom_bound(side, scaled)?;
            let mentions =
                |relation: &&Rc<Relation>| relation.sum.addends.iter().any(|addend| addend.0 == atom);
            let related = self.context.relations.iter().take(64).filter(mentions).take(RELATIONS_FOLLOWED);
            return related
                .cloned()
                .collect::<Vec<_>>()
                .iter()
                .try_for_each(|relation| self.follow(relation));
        }
        let fact =
            if side == Side::Low { Some(scaled) } else { self.infer(rule!("negated-bound"), &[], &[scaled]) };
        let Some((fact, sum)) = fact.and_then(|fact| Some((fact, self.sum(fact.left)?))) else {
            return Ok(());
        };
        sum.addends.iter().for_each(|(atom, _)| self.touch(*atom, false));
        let relation = Rc::new(Relation { sum, bound: self.value(fact), fact });
        self.context.relations.push(self.level(), Rc::clone(&relation));
        self.follow(&relation)
    }

    /// Bounds each atom of a relation by the ranges of the others.
    fn follow(&mut self, relation: &Relation) -> Learnt {
        for (atom, coefficient) in relation.sum.addends.iter().take(ATOMS_FOLLOWED) {
            let side = if coefficient.is_negative() { Side::High } else { Side::Low };
            if coefficient.abs() == Int::ONE
                && let Some(bound) = self.bound_by_relation(*atom, side, relation, &Int::ONE)
            {
                self.learn_atom_bound(side, bound)?;
            }
        }
        Ok(())
    }

    fn learn_atom_bound(&mut self, side: Side, bound: Fact) -> Learnt {
        let (atom, level) = (bound.left, self.level());
        let mut range = self.range(atom);
        if !self.tighten(&mut range, side, bound) {
            return Ok(());
        }
        if let Range { low: Some(low), high: Some(high) } = range
            && self.value(high) < self.value(low)
        {
            let absurd = self.infer(rule!("empty-range"), &[], &[low, high]);
            return absurd.map_or(Ok(()), |absurd| Err(absurd.proof));
        }
        let mut assumed = self.context.bounds.get(atom).unwrap_or_default();
        self.tighten(&mut assumed, side, bound);
        self.context.bounds.set(atom, assumed, level, 0);
        self.note_subject(atom);
        if level > 0 {
            self.ranges.set(atom, range, level, self.age());
        }
        if !self.context.unequal.is_empty() {
            let at_end = self.build(Op::Equal, &[atom, bound.right]);
            self.context
                .reached
                .extend(self.context.given.get(at_end).filter(|fact| fact.right == Term::NIL));
        }
        let implied = self.unshifted(side, bound);
        self.context.implied.extend(implied);
        if side == Side::High && self.terms.op(atom) == Op::Abs {
            for rule in [rule!("abs-bounds-operand"), rule!("abs-bounds-negation")] {
                let implied = self.infer(rule, &[], &[bound]);
                self.context.implied.extend(implied);
            }
        }
        let is_pinned = range.low.zip(range.high).is_some_and(|(low, high)| low.right == high.right);
        match self.terms.op(atom) {
            Op::Mod if is_pinned => self.learn_residue(atom),
            Op::Variable if is_pinned && self.context.enumerated.contains(&atom) => self.retest(atom),
            _ => Ok(()),
        }
    }

    /// They wait in lists, as a chain of them may be of any length.
    pub(crate) fn learn_consequences(&mut self) -> Learnt {
        loop {
            if let Some(unequal) = self.context.reached.pop() {
                self.learn_disequation(unequal)?;
            } else if let Some(bound) = self.context.implied.pop() {
                self.learn_lower_bound(bound)?;
            } else {
                return Ok(());
            }
        }
    }

    /// From a bound on a shift to the right, a lower bound on its operand or on the negation of that.
    fn unshifted(&mut self, side: Side, bound: Fact) -> Option<Fact> {
        self.terms.args_of(Op::Ash, bound.left).filter(|&[_, count]| self.is_constant(count))?;
        if side == Side::Low {
            return self.infer(rule!("shifted-at-least"), &[], &[bound]);
        }
        let high = self.infer(rule!("shifted-at-most"), &[], &[bound])?;
        self.infer(rule!("negated-bound"), &[], &[high])
    }

    /// `variable` has just got one value, which a hypothesis about it alone may rule out.
    fn retest(&mut self, variable: Term) -> Learnt {
        let Some(value) = self.constant_by_bounds(variable) else { return Ok(()) };
        let own = self.shape(variable).variables;
        for later in 0..self.context.leaves.len().min(MAX_RETESTED) {
            let leaf = *self.context.leaves.latest(later);
            if self.shape(leaf.left).variables != own {
                continue;
            }
            // The simplifier would use the hypothesis on itself, so the value is put in by hand.
            let mut replaced = HashMap::<Term, Fact>::from([(variable, value)]);
            for term in self.terms.subterms(&[leaf.left]) {
                let fact = self.replace_arguments(term, &replaced);
                replaced.entry(term).or_insert(fact);
            }
            let tested = replaced[&leaf.left];
            if self.is_constant(tested.right) && tested.right != leaf.right {
                return self.absurd(leaf, tested);
            }
        }
        Ok(())
    }
}
