//! Tells assumptions that contradict each other from those that the search merely failed on.
//! The answer only chooses an error message; no theorem rests on it.

use super::domain::Domain;
use super::linear::Linear;
use super::problem::Problem;
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};

const MAX_WORK: usize = 1 << 22;

/// An assumption that contradicts itself or those before it, if one is found.
pub fn contradiction(terms: &mut Terms, assumptions: &[Term]) -> Option<usize> {
    let mut refuted = |last: usize| {
        Problem::new(terms, &assumptions[..=last]).is_none_or(|problem| is_infeasible(terms, &problem))
    };
    let indices: Vec<usize> = (0..assumptions.len()).collect();
    let (&last, earlier) = indices.split_last()?;
    refuted(last).then(|| earlier.partition_point(|&index| !refuted(index)))
}

/// `x * a + y * b`
fn combine(x: &Int, a: &Linear, y: &Int, b: &Linear) -> Linear {
    let parts = a.parts.iter().map(|(term, factor)| (*term, x * factor)).collect();
    let mut sum = Linear { constant: &(x * &a.constant) + &(y * &b.constant), parts };
    b.parts.iter().for_each(|(term, factor)| sum.add(*term, &(y * factor)));
    sum
}

/// Fourier-Motzkin elimination on rows that must not be positive.
fn is_infeasible(terms: &Terms, problem: &Problem) -> bool {
    let one = Linear { constant: Int::ONE, parts: Vec::new() };
    let mut rows = Vec::new();
    let mut add_rows = |sum: &Linear, domain: &Domain| {
        rows.extend(domain.hi.iter().map(|hi| combine(&Int::ONE, sum, &-hi, &one)));
        rows.extend(domain.lo.iter().map(|lo| combine(&Int::MINUS_ONE, sum, lo, &one)));
    };
    let mut unknowns = Vec::new();
    for (sum, domain) in problem.sums.iter().filter(|(sum, _)| sum.parts.len() > 1) {
        add_rows(sum, domain);
        unknowns.extend(sum.parts.iter().map(|part| part.0));
    }
    unknowns.sort();
    unknowns.dedup();
    for &term in &unknowns {
        add_rows(
            &Linear { constant: Int::ZERO, parts: vec![(term, Int::ONE)] },
            &problem.domain(terms, term),
        );
    }
    let mut work = 0;
    for term in unknowns {
        let factor = |row: &Linear| row.parts.iter().find(|part| part.0 == term).map(|part| part.1.clone());
        work += rows.len();
        let (lower, upper): (Vec<_>, Vec<_>) = rows
            .extract_if(.., |row| factor(row).is_some())
            .filter_map(|row| Some((factor(&row)?, row)))
            .partition(|(factor, _)| factor.is_negative());
        for ((x, a), (y, b)) in lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b))) {
            let row = combine(y, a, &-x, b);
            work += 16 * (1 + row.parts.len()) * (1 + (x.length() + y.length()) as usize / 64);
            if row.parts.is_empty() && row.constant > Int::ZERO {
                return true;
            }
            if work > MAX_WORK {
                return false;
            }
            rows.push(row);
        }
    }
    false
}
