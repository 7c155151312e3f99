//! Facts, the steps that make them, the rule book, and the replay of a derivation. This crate is trusted.
//!
//! `linear`, `memory` and `rule` are pure functions on terms; `certify` calls them too, to learn what a
//! step will conclude. The crate is not an interface for other programs.

#![doc(hidden)]

pub mod book;
mod clause;
pub mod derivation;
mod facts;
mod hypotheses;
pub mod linear;
pub mod memory;
mod rejection;
pub mod replay;
pub mod rule;

pub use facts::{EVALUATION_FUEL, Fact, Kernel, Pending, Skipping, earlier_case};
pub use hypotheses::Hypotheses;
pub use rejection::Rejection;
