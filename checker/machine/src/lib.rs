//! What a claim about a binary means. A [`Claim`] expands to a program of the term language, so the kernel
//! knows nothing about machines. This crate is trusted, and is not an interface for other programs.
//!
//! A claim comes from an untrusted certificate. Each part of it that restricts the theorem is printed by
//! [`describe`], and is compared with the files and the flags by [`compare`].

#![doc(hidden)]

mod claim;
pub mod compare;
pub mod contract;
pub mod describe;
pub mod expand;
pub mod formula;
pub mod isa;
pub mod load;
pub mod plan;
pub mod request;
pub mod sexp;
mod signature;
pub mod version1;

pub use claim::{Claim, File, Placement, Range, Relied, Searched, Side, ThreadArea, Use};
pub use request::{Bind, Release, Request, Requirement};

/// The bytes below the stack pointer that a call may use, unless `--stack` says otherwise.
pub const DEFAULT_STACK: u64 = 1 << 16;
