//! Fourier-Motzkin elimination, for comparisons that are too entangled to repair one at a time.

use super::domain::{Domain, floor};
use super::linear::Linear;
use super::problem::Problem;
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};

const MAX_WORK: usize = 1 << 22;

/// `x * a + y * b`
fn combine(x: &Int, a: &Linear, y: &Int, b: &Linear) -> Linear {
    let parts = a.parts.iter().map(|(term, factor)| (*term, x * factor)).collect();
    let mut sum = Linear { constant: &(x * &a.constant) + &(y * &b.constant), parts };
    b.parts.iter().for_each(|(term, factor)| sum.add(*term, &(y * factor)));
    sum
}

pub enum Linearly {
    Infeasible,
    /// Values that satisfy the comparisons, unless rounding them to integers has spoilt that.
    Near(Vec<(Term, Int)>),
    TooHard,
}

/// Each row is a sum that must not be positive.
pub fn eliminate(terms: &Terms, problem: &Problem) -> Linearly {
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
    let (mut work, mut stages) = (0, Vec::new());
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
                return Linearly::Infeasible;
            }
            if work > MAX_WORK {
                return Linearly::TooHard;
            }
            rows.push(row);
        }
        stages.push((term, lower, upper));
    }
    let (mut values, zero) = (Vec::<(Term, Int)>::new(), Int::ZERO);
    for (term, lower, upper) in stages.into_iter().rev() {
        let rest = |row: &Linear| {
            let value = |part| values.iter().find(|known| known.0 == part).map_or(&zero, |known| &known.1);
            row.parts.iter().fold(row.constant.clone(), |sum, (part, factor)| &sum + &(factor * value(*part)))
        };
        let lo = lower.iter().map(|(factor, row)| -&floor(&rest(row), factor)).max();
        let hi = upper.iter().map(|(factor, row)| floor(&-&rest(row), factor)).min();
        let domain =
            Domain::between(lo.clone(), hi).and_then(|domain| domain.meet(&problem.domain(terms, term)));
        values.push((term, domain.map_or(lo.unwrap_or(Int::ZERO), |domain| domain.nearest(&Int::ZERO))));
    }
    Linearly::Near(values)
}
