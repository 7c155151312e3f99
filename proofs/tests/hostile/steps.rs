//! Changes to a certificate's proof, which leave its claim alone.

use crate::dice::Dice;
use crate::seeds::Seed;
use statecert_checker::certificate::Certificate;
use statecert_core::digest::Digest;
use statecert_kernel::book;
use statecert_kernel::derivation::Step;
use std::sync::LazyLock;

pub static RULES: LazyLock<Vec<Digest>> =
    LazyLock::new(|| book::sources().map(book::Source::digest).collect());

/// `certificate` must still have the seed's steps.
pub fn mutate(dice: &mut Dice, seed: &Seed, certificate: &mut Certificate) {
    let (at, other) =
        (dice.below(certificate.derivation.steps.len()), dice.below(certificate.derivation.steps.len()));
    let (proof, donor) = (dice.pick(&seed.proofs).clone(), dice.pick(&seed.proofs).clone());
    let (old, graft) =
        (&seed.certificate.derivation.steps[proof.clone()], &seed.certificate.derivation.steps[donor]);
    // A whole proof is replaced by a whole proof, so that the steps after it keep their roles.
    let replacement = match dice.below(14) {
        0 => return drop(certificate.derivation.steps.drain(at..=at)),
        1 => return certificate.derivation.steps.swap(at, other),
        2 | 3 => {
            return certificate.derivation.steps[at] =
                retargeted(dice, certificate, certificate.derivation.steps[at]);
        }
        4 => {
            return dice
                .pick_mut(&mut certificate.derivation.rules)
                .into_iter()
                .for_each(|rule| *rule = *dice.pick(&RULES));
        }
        5 => {
            let count = certificate.derivation.terms.len();
            let number =
                dice.pick_mut(&mut certificate.derivation.lists).and_then(|list| dice.pick_mut(list));
            return number.into_iter().for_each(|number| *number = dice.index(*number, count));
        }
        6 => graft.to_vec(),
        7 | 8 => vec![leaf(dice, certificate)],
        9 => [&[Step::Transitivity], old, &[leaf(dice, certificate)]].concat(),
        10 => [&[Step::Instance, Step::About(dice.below(certificate.derivation.terms.len()) as u32)], graft]
            .concat(),
        11 => vec![Step::About(dice.below(certificate.derivation.terms.len()) as u32), Step::Reflexivity],
        12 => vec![Step::Reflexivity],
        _ => [&[*dice.pick(&[Step::Instance, Step::Keep, Step::Fire, Step::Resolve(1)])], old].concat(),
    };
    certificate.derivation.steps.splice(proof, replacement);
}

/// The same kind of step on something else, or a step that is easily taken for it.
fn retargeted(dice: &mut Dice, certificate: &mut Certificate, step: Step) -> Step {
    let (terms, lists, rules) = (
        certificate.derivation.terms.len(),
        certificate.derivation.lists.len(),
        certificate.derivation.rules.len(),
    );
    match step {
        Step::Rule(rule) if dice.one_in(4) => Step::Infer(rule),
        Step::Rule(rule) => Step::Rule(dice.index(rule, rules)),
        Step::Infer(rule) => Step::Infer(dice.index(rule, rules)),
        Step::Congruence(chosen) => Step::Congruence(dice.index(chosen, 16)),
        Step::Branch(level) => Step::Branch(dice.index(level, 3)),
        Step::Assume(term) => Step::Assume(dice.index(term, terms)),
        Step::About(term) => Step::About(dice.index(term, terms)),
        Step::Bind(list) => Step::Bind(dice.index(list, lists)),
        Step::Collect(list) => Step::Collect(dice.index(list, lists)),
        Step::Regroup(list) => Step::Regroup(dice.index(list, lists)),
        Step::Induct(list) => Step::Induct(dice.index(list, lists)),
        Step::Skip(limit) => Step::Skip(dice.index(limit, 20)),
        Step::Cite(distance) => Step::Cite(dice.index(distance, 8)),
        Step::Resolve(count) => Step::Resolve(dice.index(count, 4)),
        Step::SumAtMost => Step::SumAtLeast,
        Step::SumAtLeast => Step::SumAtMost,
        Step::Transitivity | Step::Cases => {
            *dice.pick(&[Step::Transitivity, Step::Cases, Step::Congruence(6)])
        }
        Step::Keep | Step::Fire | Step::Instance => *dice.pick(&[Step::Keep, Step::Fire, Step::Instance]),
        _ => leaf(dice, certificate),
    }
}

/// A step that may need no premise.
fn leaf(dice: &mut Dice, certificate: &mut Certificate) -> Step {
    let (terms, small) = (certificate.derivation.terms.len(), dice.below(3) as u32);
    let mut list = |numbers: Vec<usize>| {
        certificate.derivation.lists.push(numbers.into_iter().map(|number| number as u32).collect());
        certificate.derivation.lists.len() as u32 - 1
    };
    match dice.below(12) {
        0 => Step::Reflexivity,
        1 => Step::Congruence(0),
        2 => Step::Branch(small),
        3 => Step::Assume(dice.below(terms) as u32),
        4 => Step::Cite(small),
        5 => Step::Unfold,
        6 => Step::Evaluate,
        7 => Step::Skip(small),
        8 => Step::Prune,
        9 => Step::Collect(list(vec![dice.below(3), dice.below(3)])),
        10 => Step::Regroup(list(vec![dice.below(terms), dice.below(terms), dice.below(2)])),
        _ => Step::Rule(dice.below(certificate.derivation.rules.len()) as u32),
    }
}
