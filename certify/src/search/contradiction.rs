//! Tells assumptions that contradict each other from those that the search merely failed on.
//! The answer only chooses an error message; no theorem rests on it.

use super::eliminate::{Linearly, eliminate};
use super::problem::Problem;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// The most literals that are split in two cases.
const MAX_SPLITS: usize = 24;
/// Reads of up to this many bytes are related to their bytes.
const WIDEST_READ: i32 = 8;

/// An assumption that contradicts itself or those before it, if one is found.
pub fn contradiction(terms: &mut Terms, assumptions: &[Term]) -> Option<usize> {
    let indices: Vec<usize> = (0..assumptions.len()).collect();
    let (&last, earlier) = indices.split_last()?;
    let mut refuted = |last: usize| is_refuted(terms, &assumptions[..=last]);
    refuted(last).then(|| earlier.partition_point(|&index| !refuted(index)))
}

/// Where one case of a literal is impossible, the other becomes a condition.
fn is_refuted(terms: &mut Terms, assumptions: &[Term]) -> bool {
    let mut conditions = assumptions.to_vec();
    conditions.extend(terms.subterms(assumptions).into_iter().filter_map(|term| sum_of_bytes(terms, term)));
    let Some(problem) = feasible(terms, &conditions) else { return true };
    let splits = problem.literals.iter().rev().filter_map(|&(literal, truth)| cases(terms, literal, truth));
    for split in splits.take(MAX_SPLITS).collect::<Vec<_>>() {
        match split.map(|case| feasible(terms, &[&conditions[..], &[case]].concat()).is_some()) {
            [false, false] => return true,
            [true, false] => conditions.push(split[0]),
            [false, true] => conditions.push(split[1]),
            [true, true] => {}
        }
    }
    false
}

fn feasible(terms: &mut Terms, conditions: &[Term]) -> Option<Problem> {
    Problem::new(terms, conditions)
        .filter(|problem| !matches!(eliminate(terms, problem), Linearly::Infeasible))
}

/// Two conditions, of which one holds wherever the literal has this truth value.
fn cases(terms: &mut Terms, literal: Term, truth: bool) -> Option<[Term; 2]> {
    let (op, args) = (terms.op(literal), terms.args(literal).to_vec());
    let are_integers = args.iter().all(|&arg| terms.sort(arg) == Sort::Integer);
    let mut app = |op, args: &[Term]| terms.app(op, args).ok();
    match (op, truth, args.as_slice()) {
        (Op::Equal, false, &[x, y]) if are_integers => {
            Some([app(Op::Less, &[x, y])?, app(Op::Less, &[y, x])?])
        }
        (Op::Disjoint, true, &[a, n, b, k]) => {
            let (a_end, b_end) = (app(Op::Add, &[a, n])?, app(Op::Add, &[b, k])?);
            Some([app(Op::LessEqual, &[a_end, b])?, app(Op::LessEqual, &[b_end, a])?])
        }
        (Op::If, _, &[test, yes, no]) => {
            let [yes, no] = if truth { [yes, no] } else { [app(Op::Not, &[yes])?, app(Op::Not, &[no])?] };
            Some([app(Op::If, &[test, yes, Term::NIL])?, app(Op::If, &[test, Term::NIL, no])?])
        }
        _ => None,
    }
}

/// The equation of a read at a constant address with its bytes, which overlapping reads share.
fn sum_of_bytes(terms: &mut Terms, read: Term) -> Option<Term> {
    let [address, count, state] = terms.args_of(Op::Read, read)?;
    let address = terms.as_int(address)?.clone();
    let count = terms.as_int(count)?.to().filter(|count| (2..=WIDEST_READ).contains(count))?;
    let mut sum = Term::ZERO;
    for offset in 0..count {
        let (at, weight) =
            (terms.int(&address + &offset.into()), terms.int(Int::power_of_two(8 * offset as u64)));
        let byte = terms.app(Op::Read, &[at, Term::ONE, state]).ok()?;
        let share = terms.app(Op::Multiply, &[weight, byte]).ok()?;
        sum = terms.app(Op::Add, &[share, sum]).ok()?;
    }
    terms.app(Op::Equal, &[read, sum]).ok()
}
