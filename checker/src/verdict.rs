//! From a certificate's bytes to a verdict. Both replay and re-validation must pass.

use crate::certificate::{Certificate, Statement};
use crate::statement::Claimed;
use crate::validate::{Validation, validate};
use statecert_core::term::Terms;
use statecert_kernel::replay::{Replayed, replay};
use std::fmt;

/// A valid certificate. It displays as its theorems.
#[non_exhaustive]
pub struct Checked {
    #[doc(hidden)]
    pub certificate: Certificate,
    #[doc(hidden)]
    pub terms: Terms,
    #[doc(hidden)]
    pub claimed: Claimed,
    #[doc(hidden)]
    pub replayed: Replayed,
    #[doc(hidden)]
    pub validation: Validation,
}

/// Why a certificate is not valid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejected(String);

/// Checks a certificate, given as the bytes of its file.
pub fn verify(bytes: &[u8]) -> Result<Checked, Rejected> {
    check(bytes).map_err(Rejected)
}

fn check(bytes: &[u8]) -> Result<Checked, String> {
    let certificate = Certificate::decode(bytes)?;
    let mut terms = Terms::default();
    terms.reserve(certificate.derivation.steps.len().min(1 << 24));
    let claimed = Claimed::read(&mut terms, &certificate.statement)?;
    let table = certificate.derivation.load_terms(&mut terms, &claimed.program.assumptions)?;
    let replayed = replay(&mut terms, &claimed.program, &certificate.derivation, &table)?;
    claimed.check_variables(&terms, &certificate, &table)?;
    let validation = validate(&terms, &claimed.program, &certificate, &table, &replayed)?;
    Ok(Checked { certificate, terms, claimed, replayed, validation })
}

impl Checked {
    /// The text of the program whose goals are proved; `None` for a claim about machine code.
    pub fn source(&self) -> Option<&str> {
        match &self.certificate.statement {
            Statement::Program(text) => Some(text),
            Statement::Binary(_) => None,
        }
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&crate::report::text(self, true))
    }
}

impl fmt::Display for Rejected {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Rejected {}
