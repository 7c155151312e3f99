//! What a certificate claims. It is derived from the statement alone; the proof has no say in it.

use statecert_core::binary::expand::Expansion;
use statecert_core::certificate::{Digest, Statement, digest};
use statecert_core::program::Program;
use statecert_core::term::Terms;

pub struct Claimed {
    pub program: Program,
    /// How many functions the program defines.
    pub definitions: usize,
    /// The digest of the program's text.
    pub digest: Digest,
    /// For a claim about a binary: the program that it stands for.
    pub expansion: Option<Expansion>,
}

impl Claimed {
    /// `terms` must be new.
    pub fn read(terms: &mut Terms, statement: &Statement) -> Result<Claimed, String> {
        let mut expansion = None;
        let text = match statement {
            Statement::Program(text) => text,
            Statement::Binary(claim) => &expansion.insert(claim.expand()?).text,
        };
        let program = Program::read(terms, text).map_err(|error| {
            format!("the statement is not a program\n{}", error.render("statement", text))
        })?;
        if program.goals.is_empty() {
            return Err("the statement has no goal".into());
        }
        let digest = digest(text.as_bytes());
        Ok(Claimed { program, definitions: terms.functions().len(), digest, expansion })
    }
}
