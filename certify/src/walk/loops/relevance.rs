//! Which of the rewriter's questions go on to linear arithmetic. Most are about data, or compare an address
//! with a buffer that it is not in, and the hypotheses say nothing of them.

use super::origins::leaves;
use crate::decide::linear::{Effort, Linear};
use hashbrown::HashSet;
use statecert_core::int::Int;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Rewriter};

/// An atom of so few bits may be in a sum of counters, whatever it is made of.
const NARROW_BITS: u64 = 24;

#[derive(Default)]
pub struct Relevance {
    /// The variables for the starts of buffers.
    pub(super) addresses: HashSet<Term>,
    /// The variables and reads that a hypothesis may relate to others.
    pub(super) related: HashSet<Term>,
}

impl Relevance {
    /// A lower bound of `sum` that is `target` or more.
    pub fn at_least(&self, rewriter: &mut Rewriter, sum: Term, target: &Int) -> Option<Fact> {
        let mut addresses = HashSet::new();
        let mut is_related = false;
        for (atom, _) in rewriter.sum(sum)?.addends {
            let (found, is_whole) = leaves(&rewriter.terms, atom);
            addresses.extend(found.iter().copied().filter(|leaf| self.addresses.contains(leaf)));
            if is_whole && found.iter().all(|leaf| self.related.contains(leaf)) {
                is_related = true;
            } else if rewriter.sign_position(atom)? > NARROW_BITS {
                return None;
            }
        }
        if !is_related || addresses.len() > 1 {
            return None;
        }
        Linear::new(rewriter, Effort::QUICK).at_least(sum, target)
    }
}
