//! A claim's expansion as terms, with the hints for its machines.

use super::isa::Aids;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_machine::Claim;
use statecert_machine::expand::{Expansion, Topic};
use statecert_machine::sexp::Sexp;

pub struct Stated {
    pub expansion: Expansion,
    pub program: Program,
    pub terms: Terms,
}

/// The assumptions of the theorem, without those that only the last witness must satisfy.
pub fn assumptions<'a>(program: &'a Program, topics: &[Topic]) -> &'a [Term] {
    let mut goals = program.goals.iter().zip(topics);
    let last = goals.rfind(|(_, topic)| **topic != Topic::Witnessed);
    &program.assumptions[..last.map_or(0, |(goal, _)| goal.assumed)]
}

impl Stated {
    pub fn new(claim: &Claim) -> Result<Stated, String> {
        let expansion = claim.expand()?;
        let mut text = expansion.text.clone();
        for run in &claim.runs(&expansion.plans)[..expansion.plans.len()] {
            text += &Aids::of(run.isa).hints.replace("this.", run.prefix());
        }
        let mut terms = Terms::default();
        let program = Program::read(&mut terms, &text).map_err(|error| error.message)?;
        Ok(Stated { expansion, program, terms })
    }

    pub fn assumptions(&self) -> Vec<Term> {
        assumptions(&self.program, &self.expansion.topics).to_vec()
    }

    /// One more term over the claim's definitions and variables.
    pub fn read(&mut self, term: &Sexp) -> Result<Term, String> {
        self.program.read_term(&mut self.terms, &term.to_string()).map_err(|error| error.message)
    }
}
