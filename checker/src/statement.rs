//! What a certificate claims. It is derived from the statement alone; the proof has no say in it.

use crate::certificate::{Certificate, Statement};
use statecert_core::digest::{Digest, digest};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::{Entry, Outcome};
use statecert_machine::expand::Expansion;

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

    /// A term is printed without its sorts, so an answer may have only the statement's variables.
    /// `table` is the certificate's term table, which has been loaded.
    pub fn check_variables(
        &self,
        terms: &Terms,
        certificate: &Certificate,
        table: &[Term],
    ) -> Result<(), String> {
        let mut is_foreign: Vec<bool> = Vec::with_capacity(table.len());
        for (at, entry) in certificate.derivation.terms.iter().enumerate() {
            is_foreign.push(match entry {
                Entry::Variable(..) => !self.program.has_variable(terms, table[at]),
                Entry::App(_, distances) => distances.iter().any(|&back| is_foreign[at - back as usize]),
                _ => false,
            });
        }
        for (number, answer) in (1..).zip(&certificate.derivation.answers) {
            let result = if let Outcome::Simplified(term) = &answer.outcome { Some(term) } else { None };
            let mut stated = answer.side_conditions.iter().chain(result);
            if stated.any(|&term| is_foreign.get(term as usize) != Some(&false)) {
                return Err(format!("goal {number}: the answer has a variable that the statement lacks"));
            }
        }
        Ok(())
    }
}
