//! Asks the decision procedures for values, where repairing one literal keeps breaking another: as behind a
//! dozen bytes that must be equal, or where a sum must wrap. They see the literals that are false, and those
//! others that share a variable with them.

use crate::decide::Decider;
use crate::decide::bits::Bits;
use crate::decide::linear::{Answer, Effort, Linear};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Rewriter, Stop};

/// The terms that the simplifier may open, and the conflicts that the SAT solver may meet.
const BUDGET: u64 = 200_000;
const CONFLICTS: u64 = 5000;
/// Larger conditions are not spelled out in bits.
const MAX_BLASTED: usize = 5000;

/// A proposition, and the value that it must have.
type Literal = (Term, bool);

pub enum Solved {
    Impossible,
    /// Lists of values for some variables, and then for some reads. Each may be wrong.
    Candidates(Vec<Vec<(Term, Int)>>),
}

/// Values that make `wanted` true, and keep `kept` so.
pub fn solve(terms: &mut Terms, kept: &[Literal], wanted: &[Literal]) -> Solved {
    let mut rewriter = Rewriter::new(std::mem::take(terms), None);
    let solved = rewriter.attempt(BUDGET, |rewriter| solve_with(rewriter, kept, wanted));
    *terms = rewriter.terms;
    solved.unwrap_or(Solved::Candidates(Vec::new()))
}

fn stated(rewriter: &mut Rewriter, (term, truth): Literal) -> Term {
    if truth { term } else { rewriter.build(Op::Not, &[term]) }
}

fn solve_with(rewriter: &mut Rewriter, kept: &[Literal], wanted: &[Literal]) -> Solved {
    let mut candidates = Vec::new();
    for &literal in kept {
        let assumption = stated(rewriter, literal);
        match rewriter.assume(assumption) {
            Ok(()) => {}
            Err(Stop::Contradiction) => return Solved::Impossible,
            Err(_) => return Solved::Candidates(candidates),
        }
    }
    let all = wanted.iter().rfold(Term::T, |others, &literal| {
        let condition = stated(rewriter, literal);
        rewriter.build(Op::If, &[condition, others, Term::NIL])
    });
    let denial = rewriter.build(Op::Not, &[all]);
    let denial = rewriter.simplify(denial).right;
    match Linear::new(rewriter, Effort::MODERATE).ask(denial) {
        Answer::Proved(()) => return Solved::Impossible,
        Answer::Model(model) => {
            candidates.push(inputs(&rewriter.terms, model.values));
            if model.is_exact {
                return Solved::Candidates(candidates);
            }
        }
        Answer::OutOfWork => {}
    }
    let roots: Vec<Term> = kept.iter().map(|&(term, _)| term).chain([denial]).collect();
    if rewriter.terms.subterms(&roots).len() <= MAX_BLASTED {
        match Decider::new(rewriter).decide_by_bits(denial, CONFLICTS) {
            Bits::Proved(_) => return Solved::Impossible,
            Bits::Refuted(values) => {
                let numbers =
                    values.into_iter().filter_map(|(leaf, value)| Some((leaf, rewriter.int(value)?)));
                candidates.insert(0, inputs(&rewriter.terms, numbers.collect()));
            }
            Bits::Unknown => {}
        }
    }
    Solved::Candidates(candidates)
}

/// The values of the variables and then of the reads, whose addresses the variables decide.
fn inputs(terms: &Terms, mut values: Vec<(Term, Int)>) -> Vec<(Term, Int)> {
    values.retain(|&(term, _)| matches!(terms.op(term), Op::Variable | Op::Counter | Op::Read));
    values.sort_by_key(|&(term, _)| (terms.op(term) == Op::Read, term));
    values
}
