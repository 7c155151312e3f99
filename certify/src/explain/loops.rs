//! What each induction of a proof claims at each loop.

use super::record::Record;
use crate::binary::register_names;
use crate::walk::loops::Invariant;
use statecert_checker::certificate::Statement;
use statecert_kernel::derivation::Step;

/// A heading and its lines for each loop.
pub fn loops(record: &Record) -> Vec<(String, Vec<String>)> {
    let certificate = &record.checked.certificate;
    let terms = &record.checked.terms;
    let steps = certificate.derivation.steps.iter().enumerate();
    let inductions = steps.filter(|(_, step)| matches!(step, Step::Induct(_)));
    let invariants: Vec<Invariant> = inductions
        .flat_map(|(number, _)| Invariant::all_in(terms, record.step(number).fact.left()))
        .collect();
    let registers = match &certificate.statement {
        Statement::Binary(claim) if !invariants.is_empty() => register_names(claim),
        _ => Default::default(),
    };
    let described = invariants.iter().filter_map(|invariant| {
        Some((format!("Invariant at {:#x}", invariant.header(terms)?), invariant.lines(terms, &registers)))
    });
    described.collect()
}
