//! Simplifies terms over machine states, and writes a certificate of the result.
//!
//! A symbolic executor can keep its memory as a term, and let a [`Simplifier`] resolve each load:
//!
//! ```
//! use statecert_certify::{Simplifier, check};
//!
//! let mut simplifier = Simplifier::new();
//! let (pointer, value) = (simplifier.integer("p")?, simplifier.integer("v")?);
//! let before = simplifier.state("st")?;
//! let after = simplifier.write(pointer, 4, value, before)?;
//! let load = simplifier.read(pointer, 1, after)?;
//! let result = simplifier.simplify(load)?;
//! assert_eq!(simplifier.print(result), "(MOD V 256)");
//!
//! let certificate = simplifier.certify(&[load])?;
//! assert!(check(&certificate)?.to_string().contains("equals (MOD V 256)"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`certify`] takes a whole program as text instead.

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
pub mod suggest;
#[doc(hidden)]
pub mod values;

mod decide;
mod simplifier;
mod threads;
mod walk;

pub use simplifier::{Error, Simplifier, Term, certify};
pub use statecert_checker::{Checked, Rejected, verify as check};
