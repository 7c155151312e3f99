//! The checker of Statecert certificates. It uses nothing of `certify`.
//!
//! [`verify`] reads a certificate's statement for itself, replays the proof in the kernel, and then
//! runs the result on the concrete evaluator.
//!
//! ```
//! let rejection = statecert_checker::verify(b"not a proof").err().unwrap();
//! assert_eq!(rejection.to_string(), "this is not a Statecert certificate");
//! ```

#[doc(hidden)]
pub mod binary;
#[doc(hidden)]
pub mod certificate;
#[doc(hidden)]
pub mod claims;
#[doc(hidden)]
pub mod expected;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod statement;
#[doc(hidden)]
pub mod validate;
mod verdict;

pub use verdict::{Checked, Rejected, verify};
