//! What the rewriter leaves to its user: following a machine, and lemmas about defined functions.

use crate::{Fact, Rewriter};
use statecert_core::int::Int;
use statecert_core::term::Term;

/// Each method is given a term whose arguments are in normal form, and may use the rewriter on others.
pub trait Extension {
    /// What a `RUN` equals.
    fn run(&self, rewriter: &mut Rewriter, run: Term) -> Option<Fact>;

    /// What a call on an arbitrary state equals, if there is a quicker way than to unfold it.
    fn call(&self, rewriter: &mut Rewriter, call: Term) -> Option<Fact>;

    /// The fact that a `DISJOINT` is `T`, which a read needs and intervals do not give.
    fn separate(&self, rewriter: &mut Rewriter, disjoint: Term) -> Option<Fact>;

    /// A lower bound of a sum that is `target` or more, under [`Policy::RELATIONAL`](crate::Policy::RELATIONAL).
    fn at_least(&self, _rewriter: &mut Rewriter, _sum: Term, _target: &Int) -> Option<Fact> {
        None
    }
}
