//! Appends the proofs of later goals to a certificate, renumbering what they refer to.

use hashbrown::HashMap;
use statecert_checker::certificate::Certificate;
use statecert_kernel::derivation::{Outcome, Step};

/// `part` has no witness: that of `whole` serves it.
pub fn append(whole: &mut Certificate, part: Certificate) {
    let first_term = whole.derivation.terms.len() as u32;
    let term = |index: u32| first_term + index;
    whole.derivation.terms.extend(part.derivation.terms);
    let rules: Vec<u32> = (part.derivation.rules.iter())
        .map(|digest| {
            if !whole.derivation.rules.contains(digest) {
                whole.derivation.rules.push(*digest);
            }
            whole.derivation.rules.iter().take_while(|&known| known != digest).count() as u32
        })
        .collect();
    for mut answer in part.derivation.answers {
        answer.outcome = match answer.outcome {
            Outcome::Simplified(result) => Outcome::Simplified(term(result)),
            Outcome::Bounded(low, high) => Outcome::Bounded(low.map(term), high.map(term)),
            Outcome::Proved => Outcome::Proved,
        };
        answer.side_conditions.iter_mut().for_each(|condition| *condition = term(*condition));
        whole.derivation.answers.push(answer);
    }
    // One list may serve several kinds of step, which have terms at different positions.
    let mut lists = HashMap::new();
    for step in part.derivation.steps {
        let mut list = |index: u32, is_term: fn(usize) -> bool| {
            *lists.entry((std::mem::discriminant(&step), index)).or_insert_with(|| {
                let numbers = part.derivation.lists[index as usize].iter().enumerate();
                whole.derivation.lists.push(
                    numbers.map(|(at, &number)| if is_term(at) { term(number) } else { number }).collect(),
                );
                whole.derivation.lists.len() as u32 - 1
            })
        };
        whole.derivation.steps.push(match step {
            Step::Assume(index) => Step::Assume(term(index)),
            Step::About(index) => Step::About(term(index)),
            Step::Rule(index) => Step::Rule(rules[index as usize]),
            Step::Infer(index) => Step::Infer(rules[index as usize]),
            Step::Bind(index) => Step::Bind(list(index, |at| at % 2 == 1)),
            Step::Collect(index) => Step::Collect(list(index, |_| false)),
            Step::Regroup(index) => Step::Regroup(list(index, |at| at < 2)),
            Step::Induct(index) => Step::Induct(list(index, |_| true)),
            Step::Reflexivity
            | Step::Transitivity
            | Step::Congruence(_)
            | Step::Cases
            | Step::Branch(_)
            | Step::Instance
            | Step::Unfold
            | Step::Evaluate
            | Step::SumAtMost
            | Step::SumAtLeast
            | Step::Skip(_)
            | Step::Prune
            | Step::Resolve(_)
            | Step::Fire
            | Step::Keep
            | Step::Cite(_) => step,
        });
    }
}
