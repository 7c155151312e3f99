//! What the assumptions say of the buffers' sizes: whether a claim can be spelled out byte by byte, and
//! whether a field ever lies inside its buffer.

use super::Obstacle;
use super::job::side_mut;
use super::stated::Stated;
use crate::prover::Prover;
use statecert_core::print::{print, print_brief};
use statecert_core::term::Term;
use statecert_machine::expand::{MAX_MENTIONED, MAX_OUTPUT};
use statecert_machine::formula::{after_variable, variable};
use statecert_machine::plan::Plan;
use statecert_machine::sexp::Sexp;
use statecert_machine::{Claim, sexp};

/// With a buffer that may be longer, induction is tried before unrolling.
const LONGEST_UNROLLED: u64 = 1024;

/// For each field whose place is not plain: that it reaches outside its buffer, and the error if it always does.
fn open_fields(claim: &Claim, plans: &[Plan]) -> Result<Vec<(Sexp, String)>, String> {
    let mut open = Vec::new();
    for formula in claim.formulas(plans)?.all() {
        for field in formula.fields() {
            let mut buffers = plans.iter().flat_map(|plan| &plan.buffers);
            let is_meant = |name: &str| [variable(name), after_variable(name)].contains(&field.variable);
            let Some(buffer) = buffers.find(|buffer| is_meant(&buffer.name)) else { continue };
            if buffer.is_varying() || field.span.is_none() {
                let [offset, count] = field.terms.map(|term| Sexp::Formula(print(&formula.terms, term)));
                let outside = sexp![
                    "or",
                    sexp!["<", &offset, 0],
                    sexp!["<", buffer.size.term(), sexp!["+", offset, count]]
                ];
                let [offset, count] =
                    field.terms.map(|term| print_brief(&formula.terms, term, 60).to_lowercase());
                let name = &buffer.name;
                let error = format!(
                    "(field {name} {offset} {count}) reaches outside {name}, which has {} bytes, for every input",
                    buffer.size.term()
                );
                open.push((outside, error));
            }
        }
    }
    Ok(open)
}

/// Chooses whether `claim`, which is for any length, stays so, and gives its buffers their capacities.
/// Says whether it can be bounded.
pub fn settle(claim: &mut Claim, plans: &[Plan]) -> Result<bool, Obstacle> {
    claim.validate()?;
    let fields = open_fields(claim, plans)?;
    let buffers = || plans.iter().flat_map(|plan| &plan.buffers);
    let mut longest = 0;
    let mut can_be_bounded = !claim.needs_any_length(plans)?;
    if !fields.is_empty() || buffers().any(|buffer| buffer.is_varying()) {
        let mut stated = Stated::new(claim)?;
        let outside: Vec<Term> =
            fields.iter().map(|(term, _)| stated.read(term)).collect::<Result<_, _>>()?;
        let sizes: Vec<Term> =
            buffers().map(|buffer| stated.read(&buffer.size.term())).collect::<Result<_, _>>()?;
        let assumptions = stated.assumptions();
        let mut prover = Prover::new(stated.terms);
        for assumption in assumptions {
            prover.assume(assumption)?;
        }
        for (term, (_, error)) in outside.into_iter().zip(fields) {
            if prover.simplify_term(term)? == Term::T {
                return Err(Obstacle::BadInput(error));
            }
        }
        let places = plans
            .iter()
            .enumerate()
            .flat_map(|(side, plan)| (0..plan.buffers.len()).map(move |at| (side, at)));
        for ((side, index), size) in
            places.zip(sizes).filter(|&((side, at), _)| plans[side].buffers[at].is_varying())
        {
            let most = prover.bound_term(size)?.1.and_then(|most| most.to::<u64>());
            longest = longest.max(most.unwrap_or(u64::MAX));
            // Nothing spells out an input that no formula mentions and no other run shares.
            let is_spelled = plans[side].buffers[index].is_output() || is_spelled(claim, plans, side, index)?;
            let limit = if plans[side].buffers[index].is_output() { MAX_OUTPUT } else { MAX_MENTIONED };
            match most.filter(|&most| most <= limit) {
                Some(most) => side_mut(claim, side).capacities[index] = most,
                None => can_be_bounded &= !is_spelled,
            }
        }
    }
    claim.any_length = false;
    if can_be_bounded && claim.validate().is_err() {
        can_be_bounded = false;
    }
    claim.any_length = !can_be_bounded || longest > LONGEST_UNROLLED;
    Ok(can_be_bounded)
}

fn is_spelled(claim: &Claim, plans: &[Plan], side: usize, index: usize) -> Result<bool, String> {
    let name = &plans[side].buffers[index].name;
    let formulas = claim.formulas(plans)?;
    let is_mentioned = formulas
        .all()
        .any(|formula| formula.mentions(&variable(name)) || formula.mentions(&after_variable(name)));
    Ok(is_mentioned || claim.runs(plans).len() > 1)
}
