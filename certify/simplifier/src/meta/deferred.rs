//! Writes whose values wait until something reads them. A claim about safety or timing reads few.
//!
//! Such a write counts as a normal form, whatever its value is.

use crate::{Fact, Policy, Rewriter};
use hashbrown::HashMap;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::memory;

/// A pointer or a counter is never higher than this.
const HIGHEST_REWRITTEN: u32 = 12;

impl Rewriter {
    /// The normal form of `effect`, except that the values which it writes over `base` are left as they
    /// are. `base` is in normal form.
    pub fn defer_values(&mut self, effect: Term, base: Term) -> Fact {
        let mut chosen = Fact::same(effect);
        while let Some([test, _, _]) = self.terms.args_of(Op::If, chosen.right) {
            let test = self.simplify(test);
            if !self.is_constant(test.right) {
                return self.then_simplify(chosen);
            }
            let taken = self.choose(chosen.right, test);
            chosen = self.proofs.chain(chosen, taken);
        }

        let mut updates = Vec::new();
        let mut state = chosen.right;
        while state != base {
            if !matches!(self.terms.op(state), Op::Write | Op::SetCounter | Op::SetStatus) {
                return self.then_simplify(chosen);
            }
            updates.push(state);
            state = self.state_of(state);
        }

        self.has_deferred_values = true;
        let mut below = Fact::same(base);
        for update in updates.into_iter().rev() {
            let first = self.simplify(self.terms.args(update)[0]);
            below = match self.terms.args_of(Op::Write, update) {
                Some([_, count, value, _]) => {
                    let count = self.simplify(count);
                    self.congruence(update, 0, &[first, count, Fact::same(value), below])
                }
                None => self.congruence(update, 0, &[first, below]),
            };
            self.remember(below);
            self.remember(Fact::same(below.right));
        }
        self.proofs.chain(chosen, below)
    }

    /// `effect`, with the reads resolved in the values of its writes at these `places`, counted from the top. Only
    /// their low parts get a normal form. The others stay as they are, and are not rewritten later.
    pub fn fill_in_values(&mut self, effect: Term, places: &[usize]) -> Fact {
        let below = |&state: &Term| Some(memory::update(&self.terms, state)?.1);
        let count = places.last().map_or(0, |last| last + 2);
        let mut states: Vec<Term> = std::iter::successors(Some(effect), below).take(count).collect();
        let mut fact = Fact::same(states.pop().unwrap_or(effect));
        let mut done = HashMap::new();
        for (place, update) in states.into_iter().enumerate().rev() {
            fact = match self
                .terms
                .args_of(Op::Write, update)
                .filter(|_| places.binary_search(&place).is_ok())
            {
                Some([_, _, value, _]) => {
                    let value = self.fill_in(value, &mut done);
                    self.congruence(update, 2, &[value, fact])
                }
                None => self.congruence(update, self.terms.args(update).len() - 1, &[fact]),
            };
        }
        fact
    }

    fn fill_in(&mut self, root: Term, done: &mut HashMap<Term, Fact>) -> Fact {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let args = self.terms.args(term);
            let is_leaf = args.last().is_none_or(|&last| self.terms.sort(last) == Sort::State);
            let is_open = |&&arg: &&Term| !is_leaf && !self.is_constant(arg) && !done.contains_key(&arg);
            if let Some(&arg) = args.iter().find(is_open) {
                pending.push(arg);
                continue;
            }
            pending.pop();
            let mut fact = if is_leaf { Fact::same(term) } else { self.replace_arguments(term, done) };
            if is_leaf || self.shape(fact.right).height <= HIGHEST_REWRITTEN {
                fact = self.then_simplify(fact);
            } else {
                self.seal(fact.right);
            }
            done.insert(term, fact);
        }
        done[&root]
    }

    /// Whether this value of a write has been left as it was. If so, it is about to be read, and gets the
    /// normal form that it would have had at once.
    pub(crate) fn was_deferred(&mut self, value: Term) -> bool {
        if !self.has_deferred_values
            || self.is_constant(value)
            || self.normal.get(value).is_some_and(|(normal, _)| normal == value)
        {
            return false;
        }
        // A stepwise caller's own loop does it, so that a long history needs no recursion.
        if !self.policy.is_stepwise {
            self.with(Policy::STEPWISE, |rewriter| rewriter.simplify(value));
        }
        true
    }
}
