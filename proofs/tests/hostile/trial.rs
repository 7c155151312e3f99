//! Makes a mutant, and hands it to the kernel. Re-validation is left out, as it would hide a fault.

use crate::dice::Dice;
use crate::seeds::Seed;
use crate::{claims, steps};
use statecert_checker::certificate::Certificate;
use statecert_checker::statement::Claimed;
use statecert_core::atom::Atom;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::{Entry, Outcome};
use statecert_kernel::replay::replay;
use std::collections::HashMap;

const MAX_AMENDMENTS: usize = 5;

pub struct Loaded {
    pub terms: Terms,
    pub program: Program,
    pub table: Vec<Term>,
}

impl Loaded {
    pub fn new(certificate: &Certificate) -> Result<Loaded, String> {
        let mut terms = Terms::default();
        let program = Claimed::read(&mut terms, &certificate.statement)?.program;
        let table = certificate.derivation.load_terms(&mut terms, &program.assumptions)?;
        Ok(Loaded { terms, program, table })
    }

    pub fn replay(&mut self, certificate: &Certificate) -> Result<(), String> {
        replay(&mut self.terms, &self.program, &certificate.derivation, &self.table).map(drop)
    }

    /// Adds `root` to the term table, and gives its index.
    pub fn add(&mut self, certificate: &mut Certificate, root: Term) -> u32 {
        let (terms, mut indices) = (&self.terms, HashMap::new());
        for term in terms.subterms(&[root]) {
            let here = self.table.len() as u32;
            certificate.derivation.terms.push(match (terms.atom(term), terms.name(term)) {
                (Some(Atom::Int(value)), _) => Entry::Int(value.to_bytes(value.length() as usize / 8 + 1)),
                (Some(Atom::Bool(value)), _) => Entry::Bool(*value),
                (Some(Atom::Keyword(name)), _) => Entry::Keyword(name.to_string()),
                (Some(Atom::Bytes(bytes)), _) => Entry::Bytes(bytes.to_vec()),
                (Some(Atom::Machine(id)), _) => Entry::Machine(*id),
                (_, Some(name)) => Entry::Variable(name.into(), terms.sort(term)),
                _ => Entry::App(
                    terms.op(term),
                    terms.args(term).iter().map(|arg| here - indices[arg]).collect(),
                ),
            });
            self.table.push(term);
            indices.insert(term, here);
        }
        indices[&root]
    }

    /// Replays the proof. While its only fault is that it shows something else, claims that instead.
    /// This draws from the kernel all that it is willing to conclude, for the oracle to judge.
    pub fn accepts_amended(&mut self, certificate: &mut Certificate) -> bool {
        for _ in 0..MAX_AMENDMENTS {
            let Err(reason) = self.replay(certificate) else { return true };
            if certificate.derivation.answers.len() != 1 || self.amend(certificate, &reason).is_none() {
                break;
            }
        }
        false
    }

    fn amend(&mut self, certificate: &mut Certificate, reason: &str) -> Option<()> {
        if reason.ends_with("that the proof does not use") {
            return certificate.derivation.answers[0].side_conditions.pop().map(drop);
        }
        let condition =
            reason.strip_suffix(", which is not listed").and_then(|rest| rest.split_once("condition "));
        let (_, text) = condition.or_else(|| reason.split_once(", but the proof gives "))?;
        let term = self.program.read_term(&mut self.terms, text).ok()?;
        let (index, answer) = (self.add(certificate, term), &mut certificate.derivation.answers[0]);
        match &mut answer.outcome {
            _ if condition.is_some() => answer.side_conditions.push(index),
            Outcome::Simplified(result) => *result = index,
            Outcome::Bounded(low, high) => {
                let stated = self.terms.as_int(*self.table.get((*low)? as usize)?)?;
                *if reason.contains(&format!("states {stated},")) { low } else { high } = Some(index);
            }
            Outcome::Proved => return None,
        }
        Some(())
    }
}

/// The seed with a changed proof, a changed claim, or both.
pub fn mutant(dice: &mut Dice, seed: &Seed) -> Certificate {
    let mut certificate = seed.certificate.clone();
    while certificate == seed.certificate {
        let choice = dice.below(8);
        if choice < 4 {
            steps::mutate(dice, seed, &mut certificate);
        }
        if choice >= 3 {
            claims::mutate(dice, &mut certificate);
        }
    }
    certificate
}
