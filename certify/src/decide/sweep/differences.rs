//! A rare difference near the inputs of a long computation is much easier to find there than at its end.

use super::{QUICK_CONFLICTS, Sweeper};
use crate::decide::Decider;
use crate::decide::bits::Bits;
use statecert_core::eval::{Evaluator, Sample, Value};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::Fact;

/// An equation with more subterms is not searched.
const MAX_TERMS: usize = 3000;

impl Sweeper<'_> {
    /// `equation` holds in every sample but was not proved above a cut, so it is tried whole. If some
    /// inputs make it false, and the goal with it, the sweep ends.
    pub(super) fn investigate(&mut self, equation: Term) -> Option<Fact> {
        let is_small = self.budget > 0 && self.rewriter.terms.subterms(&[equation]).len() <= MAX_TERMS;
        match is_small
            .then(|| self.paying(|rewriter| Decider::new(rewriter).decide_by_bits(equation, QUICK_CONFLICTS)))
        {
            Some(Bits::Proved(fact)) => return Some(fact),
            Some(Bits::Refuted(values)) => {
                if let Some(values) = self.falsifying(values) {
                    (self.difference, self.budget) = (Some(values), 0);
                }
            }
            _ => self.undecided = self.undecided.or(Some(equation)),
        }
        None
    }

    /// `values` and the least values of the other variables, if they fit the context and not the goal.
    fn falsifying(&mut self, mut values: Vec<(Term, Term)>) -> Option<Vec<(Term, Term)>> {
        let rewriter = &mut *self.rewriter;
        values.retain(|&(leaf, _)| rewriter.terms.op(leaf) == Op::Variable);
        for variable in rewriter.terms.variables(&[self.goal]) {
            if rewriter.terms.sort(variable) == Sort::Integer
                && values.iter().all(|&(leaf, _)| leaf != variable)
            {
                values.extend(rewriter.range(variable).low.map(|low| (variable, low.right)));
            }
        }
        let (facts, mut sample) =
            (Decider::new(rewriter).facts_bearing_on(self.goal), Sample::new(&rewriter.terms, &[], 1).ok()?);
        for &(variable, value) in &values {
            sample.bind(variable, Value::Atom(rewriter.terms.atom(value)?.clone()));
        }
        let mut evaluator = Evaluator::new(sample);
        let mut value = |term| evaluator.holds(&rewriter.terms, term).ok();
        (value(self.goal) == Some(false) && facts.iter().all(|fact| value(fact.left) == Some(true)))
            .then_some(values)
    }
}
