//! Looks for values on which a certificate's answers are false. It reads no step and calls no kernel
//! code: it only runs the evaluator, which `.ci/checks/evaluator` compares with ACL2.

use crate::dice::Dice;
use crate::seeds::{BINARIES, BY_BITS, PROGRAMS};
use crate::trial::Loaded;
use statecert_checker::certificate::Certificate;
use statecert_core::atom::Atom;
use statecert_core::eval::{Binding, Evaluator, Sample};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::{Entry, Outcome};

const SAMPLES: u64 = 24;
const FUEL: u64 = 1 << 14;

/// The assumptions imply the side conditions, and those imply the conclusions.
struct Theorem<'a> {
    assumptions: &'a [Term],
    side_conditions: Vec<Term>,
    conclusions: Vec<Term>,
}

pub fn refutes(dice: &mut Dice, certificate: &Certificate, loaded: &mut Loaded) -> bool {
    let Loaded { terms, program, table } = loaded;
    let mut theorems = Vec::new();
    for (goal, answer) in program.goals.iter().zip(&certificate.derivation.answers) {
        let term = |index: u32| table.get(index as usize).copied();
        let stated = match answer.outcome {
            Outcome::Simplified(result) => vec![(Op::Equal, term(result))],
            Outcome::Proved => vec![(Op::Equal, Some(Term::T))],
            Outcome::Bounded(low, high) => {
                vec![(Op::AtLeast, low.and_then(term)), (Op::AtMost, high.and_then(term))]
            }
        };
        // Terms of sorts that cannot be compared are never equal.
        let relate =
            |(op, right): (Op, Option<Term>)| Some(terms.app(op, &[goal.term, right?]).unwrap_or(Term::NIL));
        theorems.push(Theorem {
            assumptions: &program.assumptions[..goal.assumed],
            side_conditions: answer.side_conditions.iter().filter_map(|&index| term(index)).collect(),
            conclusions: stated.into_iter().filter_map(relate).collect(),
        });
    }
    let witnesses = certificate.derivation.answers.iter().flat_map(|answer| &answer.witness);
    let witness: Vec<Binding> = witnesses.filter_map(|value| value.load(terms, table)).collect();
    let conclusions = theorems.iter().flat_map(|theorem| &theorem.conclusions);
    let roots: Vec<Term> = conclusions.chain(&program.assumptions).copied().collect();
    let (subterms, mut evaluator) = (terms.subterms(&roots), Evaluator::default());
    (0..SAMPLES).any(|number| {
        let bindings = if number < 2 { witness.clone() } else { moved(dice, terms, &subterms, &witness) };
        // Unbound values are zero for the seed 0, and a witness may need that.
        let seed = if number % 4 == 0 { 0 } else { dice.word() };
        let Ok(sample) = Sample::new(terms, &bindings, seed) else { return false };
        (*evaluator.sample_mut(), evaluator.fuel) = (sample, FUEL);
        theorems.iter().any(|theorem| theorem.is_false(terms, &mut evaluator))
    })
}

impl Theorem<'_> {
    fn is_false(&self, terms: &Terms, evaluator: &mut Evaluator) -> bool {
        [(self.assumptions, &self.side_conditions), (&self.side_conditions, &self.conclusions)]
            .into_iter()
            .any(|(premises, conclusions)| {
                premises.iter().all(|&premise| evaluator.holds(terms, premise) == Ok(true))
                    && conclusions.iter().any(|&conclusion| evaluator.holds(terms, conclusion) == Ok(false))
            })
    }
}

/// The witness with values that are small, so that addresses meet, or are close to the claim's constants.
fn moved(dice: &mut Dice, terms: &Terms, subterms: &[Term], witness: &[Binding]) -> Vec<Binding> {
    let constants: Vec<i128> =
        subterms.iter().filter_map(|&term| terms.as_int(term)?.to()).chain([0]).collect();
    let value = |dice: &mut Dice| {
        let constant = *dice.pick(&constants);
        Int::from([constant, dice.near(constant), dice.below(12) as i128 - 2][dice.below(3)])
    };
    let mut bindings = witness.to_vec();
    for &term in subterms {
        if terms.op(term) == Op::Variable && terms.sort(term) == Sort::Integer && !dice.one_in(3) {
            bindings.push(Binding::Atom { variable: term, value: Atom::Int(value(dice)) });
        }
        let Some([address, _, state]) = terms.args_of(Op::Read, term) else { continue };
        let binding = bindings.iter_mut().find(|binding| binding.variable() == state);
        if let (Some(address), Some(Binding::State { memory, .. })) = (terms.as_int(address), binding) {
            memory.extend(dice.one_in(2).then(|| (address.clone(), value(dice).to_bytes(1))));
        }
    }
    bindings
}

#[test]
fn the_oracle_refutes_no_seed_and_a_wrong_answer_to_each() {
    let binaries = BINARIES.iter().map(|(seed, _)| seed);
    for seed in PROGRAMS.iter().chain([&*BY_BITS]).chain(binaries) {
        let is_refuted = |certificate: &Certificate| {
            refutes(&mut Dice::new(0), certificate, &mut Loaded::new(certificate).unwrap())
        };
        let mut wrong = seed.certificate.clone();
        assert!(!is_refuted(&wrong), "{:?}", wrong.statement);
        let (loaded, answer) = (Loaded::new(&wrong).unwrap(), wrong.derivation.answers.last_mut().unwrap());
        let (here, sort) = (
            wrong.derivation.terms.len() as u32,
            loaded.terms.sort(loaded.program.goals.last().unwrap().term),
        );
        let (entries, outcome) = match (&answer.outcome, sort) {
            (&Outcome::Bounded(_, high), _) => (vec![], Outcome::Bounded(high, high)),
            (Outcome::Proved, _) => (vec![Entry::Bool(false)], Outcome::Simplified(here)),
            (&Outcome::Simplified(result), _) => {
                let op = if sort == Sort::State { Op::SetCounter } else { Op::Add };
                (
                    vec![Entry::Int(vec![99]), Entry::App(op, vec![1, here + 1 - result])],
                    Outcome::Simplified(here + 1),
                )
            }
        };
        answer.outcome = outcome;
        wrong.derivation.terms.extend(entries);
        assert!(is_refuted(&wrong), "{:?}", wrong.statement);
    }
}
