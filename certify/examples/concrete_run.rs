//! The benchmarks' floor: the seconds that the concrete evaluator takes to run a certificate's goals
//! once, on the inputs of its witness.

use statecert_checker::certificate::Certificate;
use statecert_checker::statement::Claimed;
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::term::Terms;
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: concrete_run CERT")?;
    let certificate = Certificate::decode(&std::fs::read(path)?)?;
    let mut terms = Terms::default();
    let program = Claimed::read(&mut terms, &certificate.statement)?.program;
    let table = certificate.derivation.load_terms(&mut terms, &program.assumptions)?;
    let witness = certificate.derivation.answers.iter().flat_map(|answer| &answer.witness);
    let witness: Option<Vec<_>> = witness.map(|assignment| assignment.load(&terms, &table)).collect();
    let sample = Sample::new(&terms, &witness.ok_or("the witness is malformed")?, 1);
    let mut evaluator = Evaluator::new(sample.map_err(|error| error.to_string())?);
    evaluator.fuel = u64::MAX;
    let start = Instant::now();
    for goal in &program.goals {
        evaluator.value(&terms, goal.term).map_err(|error| error.to_string())?;
    }
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
