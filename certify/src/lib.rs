//! Filled in next.

#[doc(hidden)]
pub mod binary;
#[doc(hidden)]
pub mod prover;
