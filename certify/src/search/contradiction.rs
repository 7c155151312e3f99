//! Tells assumptions that contradict each other from those that the search merely failed on.
//! The answer only chooses an error message; no theorem rests on it.

use super::problem::Problem;
use super::solve::{Solved, solve};
use statecert_core::term::{Term, Terms};

/// An assumption that contradicts itself or those before it, if one is found.
pub fn contradiction(terms: &mut Terms, assumptions: &[Term]) -> Option<usize> {
    let indices: Vec<usize> = (0..assumptions.len()).collect();
    let (&last, earlier) = indices.split_last()?;
    let mut refuted = |last: usize| is_refuted(terms, &assumptions[..=last]);
    refuted(last).then(|| earlier.partition_point(|&index| !refuted(index)))
}

fn is_refuted(terms: &mut Terms, assumptions: &[Term]) -> bool {
    let Some(problem) = Problem::new(terms, assumptions) else { return true };
    matches!(solve(terms, &[], &problem.literals), Solved::Impossible)
}
