//! Calls of defined functions: evaluated if their arguments are constants, and else unfolded.

use crate::Rewriter;
use crate::proof::Fact;
use hashbrown::HashMap;
use statecert_core::atom::NoValue;
use statecert_core::eval::Evaluator;
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::EVALUATION_FUEL;
use statecert_kernel::derivation::Step;
use statecert_kernel::rule::Definitions;

/// A recursion whose count is not a constant is unfolded only if the count is at most this.
const MAX_OPEN_COUNT: i64 = 4096;

const GROUND_NODES: usize = 8;

pub struct Calls {
    definitions: Definitions,
    evaluator: Evaluator,
    /// The parameters that every self-call lowers; `None` for a function that does not call itself.
    measures: HashMap<FunctionId, Option<Vec<usize>>>,
}

impl Default for Calls {
    fn default() -> Calls {
        let mut evaluator = Evaluator::default();
        evaluator.fuel = EVALUATION_FUEL;
        Calls { definitions: Definitions::default(), evaluator, measures: HashMap::new() }
    }
}

impl Rewriter {
    /// Decoding is mostly terms without variables, each of which then takes one step.
    pub(crate) fn evaluate_ground(&mut self, term: Term) -> Option<Fact> {
        let args = self.terms.args(term);
        let is_nested = args.iter().any(|&arg| matches!(self.terms.op(arg), Op::Call(_)));
        (is_nested && self.has_no_variable(term)).then_some(())?;
        self.evaluate(term).ok()
    }

    /// `term` has no variable, and is not a state.
    pub fn evaluate(&mut self, term: Term) -> Result<Fact, NoValue> {
        let value = self.calls.evaluator.value(&self.terms, term)?;
        let right = self.terms.constant(value.atom().ok_or(NoValue::IllSorted)?.clone());
        Ok(Fact { left: term, right, proof: self.proofs.plain(Step::Evaluate, &[]) })
    }

    /// Only the first few nodes are looked at, so a large term counts as having one.
    fn has_no_variable(&self, term: Term) -> bool {
        let (mut pending, mut count) = ([term; GROUND_NODES], 1);
        for next in 0..GROUND_NODES {
            let term = pending[next];
            if matches!(self.terms.op(term), Op::Variable) || self.terms.sort(term) == Sort::State {
                return false;
            }
            for &arg in self.terms.args(term).iter().filter(|&&arg| !self.is_constant(arg)) {
                let Some(place) = pending.get_mut(count) else { return false };
                (*place, count) = (arg, count + 1);
            }
            if next + 1 == count {
                break;
            }
        }
        true
    }

    pub(crate) fn rewrite_call(&mut self, call: Term) -> Option<Fact> {
        let Op::Call(id) = self.terms.op(call) else { return None };
        let args = self.terms.args(call);
        if self.terms.sort(call) != Sort::State && args.iter().all(|&arg| self.is_constant(arg)) {
            return self.evaluate(call).map_err(|reason| self.refuse(call, reason)).ok();
        }
        // Folded, a test such as "this address may be read" is decided once for each address.
        let is_stateless = args.iter().all(|&arg| self.terms.sort(arg) != Sort::State);
        if self.policy.has_arbitrary_state
            && is_stateless
            && self.terms.sort(call) == Sort::Boolean
            && !self.has_constant_first(call)
        {
            return None;
        }
        if self.policy.has_arbitrary_state
            && let Some(extension) = self.extension.clone()
            && let Some(fact) = extension.call(self, call)
        {
            return Some(fact);
        } else if let Some(measures) = self.measures(id) {
            measures.into_iter().find(|&position| {
                let count = self.terms.args(call)[position];
                self.is_constant(count) || self.at_most(count, &MAX_OPEN_COUNT.into()).is_some()
            })?;
        }
        self.unfold(call)
    }

    /// Such a call is taken to decode an instruction.
    fn has_constant_first(&self, call: Term) -> bool {
        self.is_constant(self.terms.args(call)[0])
    }

    pub fn unfold(&mut self, call: Term) -> Option<Fact> {
        let right = self.calls.definitions.unfold(&mut self.terms, call).ok()?;
        Some(Fact { left: call, right, proof: self.proofs.plain(Step::Unfold, &[]) })
    }

    fn measures(&mut self, id: FunctionId) -> Option<Vec<usize>> {
        if let Some(known) = self.calls.measures.get(&id) {
            return known.clone();
        }
        let function = self.terms.function(id)?.clone();
        let mut calls = self.terms.subterms(&[function.body?]);
        calls.retain(|&term| self.terms.op(term) == Op::Call(id));
        let lowered = (0..function.parameters.len()).filter(|&position| {
            calls.iter().all(|&call| {
                self.sum(self.terms.args(call)[position]).is_some_and(|sum| {
                    sum.constant.is_negative() && sum.addends == [(function.parameters[position], Int::ONE)]
                })
            })
        });
        let measures = (!calls.is_empty()).then(|| lowered.collect());
        self.calls.measures.insert(id, measures.clone());
        measures
    }
}
