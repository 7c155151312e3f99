//! Simplifies terms over machine states, and writes a certificate of the result.

#[doc(hidden)]
pub mod audit;
#[doc(hidden)]
pub mod binary;
#[doc(hidden)]
pub mod egraph;
#[doc(hidden)]
pub mod explain;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod goals;
#[doc(hidden)]
pub mod memory;
#[doc(hidden)]
pub mod parts;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod prover;
#[doc(hidden)]
pub mod search;
#[doc(hidden)]
pub mod values;
