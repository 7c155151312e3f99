//! Inputs for the audit of a claim that is proved.

use super::trial::trial;
use statecert_checker::Checked;
use statecert_checker::certificate::Statement;
use statecert_core::eval::Binding;

/// The trials with these numbers, each with the image loaded; none for a claim that is not about a binary.
pub fn samples(checked: &mut Checked, numbers: impl Iterator<Item = u64>) -> Vec<Vec<Binding>> {
    let Checked { certificate, terms, claimed, .. } = checked;
    let (Statement::Binary(claim), Some(expansion)) = (&certificate.statement, &claimed.expansion) else {
        return Vec::new();
    };
    let runs = claim.runs(&expansion.plans);
    let assumptions = super::stated::assumptions(&claimed.program, &expansion.topics);
    let sample = |number| Some(trial(terms, &runs, assumptions, number, None)?.bindings(terms, &runs));
    numbers.filter_map(sample).collect()
}
