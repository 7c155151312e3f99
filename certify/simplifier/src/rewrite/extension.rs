//! What the rewriter leaves to its user: following a machine, and lemmas about defined functions.

use crate::{Fact, Rewriter};
use statecert_core::term::Term;

/// Each method is given a term whose arguments are in normal form, and may use the rewriter on others.
pub trait Extension {
    /// What a `RUN` equals.
    fn run(&self, rewriter: &mut Rewriter, run: Term) -> Option<Fact>;

    /// What a call on an arbitrary state equals, if there is a quicker way than to unfold it.
    fn call(&self, rewriter: &mut Rewriter, call: Term) -> Option<Fact>;
}
