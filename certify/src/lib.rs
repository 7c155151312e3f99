//! Filled in next.

#[doc(hidden)]
pub mod binary;
