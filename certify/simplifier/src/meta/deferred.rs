//! Writes whose values wait until something reads them. A claim about safety or timing reads few.
//!
//! Such a write counts as a normal form, whatever its value is.

use crate::{Fact, Policy, Rewriter};
use statecert_core::op::Op;
use statecert_core::term::Term;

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
