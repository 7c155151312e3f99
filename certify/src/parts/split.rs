//! Cuts a program's goals into runs that share no costly term, so that no work is done twice.

use statecert_core::op::Op;
use statecert_core::program::Goal;
use statecert_core::term::{Term, Terms};
use std::ops::Range;

/// Costs are guesses, in units of one term.
const LEAST_PART: u64 = 1 << 12;
const COSTLY: u64 = 64;
const RUN: u64 = 1 << 14;
const RECURSION: u64 = 64;
const MOST_PARTS: u64 = 16;

/// The result depends on the program alone.
pub fn split(terms: &Terms, goals: &[Goal]) -> Vec<Range<usize>> {
    if goals.len() < 2 {
        return std::iter::once(0..goals.len()).collect();
    }
    let mut functions: Vec<u64> = Vec::new();
    for function in terms.functions() {
        let body = terms.subterms(function.body.as_slice());
        let is_recursive =
            body.iter().any(|&term| matches!(terms.op(term), Op::Call(id) if id.index() == functions.len()));
        let cost: u64 = body.iter().map(|&term| own_cost(terms, &functions, term)).sum();
        functions.push(RUN.min(if is_recursive { cost * RECURSION } else { cost }));
    }
    // For each term: the first goal that has it, and its cost as a tree.
    let mut seen: Vec<Option<(usize, u64)>> = vec![None; terms.count()];
    // For each goal: the cost of its new terms, and the last goal that shares a costly one of them.
    let mut news: Vec<(u64, usize)> = (0..goals.len()).map(|index| (0, index)).collect();
    for (index, goal) in goals.iter().enumerate() {
        let mut pending = vec![(goal.term, false)];
        while let Some((term, arguments_done)) = pending.pop() {
            match seen[term.index()] {
                Some((first, COSTLY..)) => news[first].1 = index,
                Some(_) => {}
                None if arguments_done => {
                    let own = own_cost(terms, &functions, term);
                    let below: u64 =
                        terms.args(term).iter().filter_map(|arg| Some(seen[arg.index()]?.1)).sum();
                    seen[term.index()] = Some((index, COSTLY.min(own + below)));
                    news[index].0 += own;
                }
                None => {
                    pending.push((term, true));
                    pending.extend(terms.args(term).iter().map(|&arg| (arg, false)));
                }
            }
        }
    }
    let mut left: u64 = news.iter().map(|new| new.0).sum();
    let least = LEAST_PART.max(left / MOST_PARTS);
    let (mut parts, mut start, mut cost, mut tied) = (Vec::new(), 0, 0, 0);
    for (index, &(own, last_sharer)) in news.iter().enumerate() {
        (cost, left, tied) = (cost + own, left - own, tied.max(last_sharer));
        if tied == index && cost >= least && left >= LEAST_PART || index + 1 == goals.len() {
            parts.push(start..index + 1);
            (start, cost) = (index + 1, 0);
        }
    }
    parts
}

fn own_cost(terms: &Terms, functions: &[u64], term: Term) -> u64 {
    match terms.op(term) {
        Op::Call(id) => functions.get(id.index()).copied().unwrap_or(1),
        Op::Run => RUN,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use statecert_core::{program::Program, term::Terms};

    #[test]
    fn only_costly_goals_that_share_nothing_are_parted() {
        let parts = |goals: &str| {
            let mut terms = Terms::default();
            let program = Program::read(&mut terms, &format!("(defun f (st) (!I 0 st)) {goals}")).unwrap();
            super::split(&terms, &program.goals).iter().map(|part| part.len()).collect::<Vec<_>>()
        };
        assert_eq!(parts("(+ x 1) (+ y 1) (f st)"), [3]);
        assert_eq!(parts("(run f 1 st) (run f 2 st) x"), [1, 2]);
        assert_eq!(parts("(I (run f 1 st)) (run f 2 st) (S (run f 1 st)) (run f 3 st)"), [3, 1]);
    }
}
