//! What terms are and what they mean. This crate is trusted, and holds no simplification.
//!
//! Its modules are shared with `check` and `certify`; they are not an interface for other programs.

#[doc(hidden)]
pub mod atom;
#[doc(hidden)]
pub mod digest;
#[doc(hidden)]
pub mod eval;
#[doc(hidden)]
pub mod int;
#[doc(hidden)]
pub mod op;
#[doc(hidden)]
pub mod print;
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod term;
