//! Two runs of one program that differ only in the names of their inputs, as in a claim of constant time.
//! One is walked, and the other is an instance of it.

use super::loops::conjuncts;
use super::summary::Summary;
use hashbrown::HashSet;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_simplifier::Rewriter;

/// If `goal` equates two such terms, or assumes that others are equal, finds the normal forms of each pair. The
/// rewriter then remembers them.
pub fn settle_twins(rewriter: &mut Rewriter, goal: Term) {
    let parts = match rewriter.terms.args_of(Op::If, goal) {
        Some([assumed, conclusion, Term::T]) => {
            [conjuncts(&rewriter.terms, assumed), vec![conclusion]].concat()
        }
        _ => vec![goal],
    };
    for part in parts {
        rewriter.terms.args_of(Op::Equal, part).and_then(|[first, twin]| settle_pair(rewriter, first, twin));
    }
}

fn settle_pair(rewriter: &mut Rewriter, first: Term, twin: Term) -> Option<()> {
    let renamed = renamed_variables(&rewriter.terms, first, twin)?;
    let walked = rewriter.simplify(first).progress()?;
    // The kernel puts nothing in place of a variable that a hypothesis mentions.
    let summary = Summary::generalising(rewriter, walked, |terms, hypothesis| {
        terms.variables(&[hypothesis]).iter().any(|variable| renamed.contains(variable))
    })?;
    let instance = summary.apply(rewriter, twin, Rewriter::simplify)?;
    rewriter.remember(instance);
    Some(())
}

/// The variables of `first` that have others in their place in `twin`, if all else is the same and there
/// is a run in them.
fn renamed_variables(terms: &Terms, first: Term, twin: Term) -> Option<HashSet<Term>> {
    let mut renamed = HashSet::new();
    let mut has_run = false;
    let mut seen = HashSet::new();
    let mut pending = vec![(first, twin)];
    while let Some((one, other)) = pending.pop() {
        if one == other || !seen.insert((one, other)) {
            continue;
        }
        let op = terms.op(one);
        if op != terms.op(other) || op == Op::Constant {
            return None;
        } else if op == Op::Variable {
            renamed.insert(one);
        }
        has_run |= op == Op::Run;
        pending.extend(terms.args(one).iter().copied().zip(terms.args(other).iter().copied()));
    }
    has_run.then_some(renamed)
}
