//! Writes certificates step by step.

use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::op::{Op, Sort};
use statecert_kernel::derivation::{Answer, Assignment, Derivation, Entry, Outcome, Step};

pub struct Handmade(pub Certificate);

impl Handmade {
    pub fn about(program: &str) -> Handmade {
        Handmade(Certificate {
            statement: Statement::Program(program.into()),
            derivation: Derivation::default(),
        })
    }

    pub fn entry(&mut self, entry: Entry) -> u32 {
        self.0.derivation.terms.push(entry);
        self.0.derivation.terms.len() as u32 - 1
    }

    pub fn int(&mut self, value: i8) -> u32 {
        self.entry(Entry::Int(vec![value as u8]))
    }

    pub fn x(&mut self) -> u32 {
        self.entry(Entry::Variable("X".into(), Sort::Integer))
    }

    pub fn app(&mut self, op: Op, args: &[u32]) -> u32 {
        let here = self.0.derivation.terms.len() as u32;
        self.entry(Entry::App(op, args.iter().map(|arg| here - arg).collect()))
    }

    pub fn answer(&mut self, outcome: Outcome, side_conditions: &[u32], steps: &[Step]) -> &mut Handmade {
        let side_conditions = side_conditions.to_vec();
        self.0.derivation.answers.push(Answer { outcome, lemmas: 0, side_conditions, witness: Vec::new() });
        self.0.derivation.steps.extend(steps);
        self
    }

    /// Gives the latest answer a witness.
    pub fn where_x_is(&mut self, value: i8) -> &mut Handmade {
        let assignment = Assignment::Atom { variable: self.x(), value: self.int(value) };
        self.0.derivation.answers.last_mut().unwrap().witness = vec![assignment];
        self
    }

    /// Encoding computes the digest, so only the proof can be at fault.
    pub fn verdict(&self) -> Result<String, String> {
        let verdict = statecert_checker::verify(&self.0.encode());
        verdict.map(|checked| checked.to_string()).map_err(|rejected| rejected.to_string())
    }

    #[track_caller]
    pub fn is_rejected_for(&self, cause: &str) {
        let reason = self.verdict().unwrap_err();
        assert!(reason.contains(cause), "{reason}");
    }
}

pub const SUM: &str = "(simplify (+ 2 2))\n";

/// Says that `(+ 2 2)` is `result`.
pub fn sum(result: i8) -> Handmade {
    let mut certificate = Handmade::about(SUM);
    let result = certificate.int(result);
    certificate.answer(Outcome::Simplified(result), &[], &[Step::Evaluate]);
    certificate
}

/// Proves the program's one goal by citing its first assumption.
pub fn by_assumption(program: &str) -> Handmade {
    let mut certificate = Handmade::about(program);
    let assumption = certificate.entry(Entry::Assumption(0));
    certificate.answer(Outcome::Proved, &[assumption], &[Step::Assume(assumption)]);
    certificate
}
