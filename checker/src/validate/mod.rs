//! Re-validation: runs the replayed firings and claims on the concrete evaluator, to catch a fault
//! in the rule book or the kernel. It also evaluates each witness, so that no theorem is vacuous.
//!
//! It can only reject. Its samples are fixed by the certificate, so its verdict is too.

mod samples;

use crate::certificate::Certificate;
use statecert_core::atom::{Atom, NoValue};
use statecert_core::eval::{Binding, Evaluator, FUEL, Sample};
use statecert_core::print::print_brief;
use statecert_core::program::{Goal, Program};
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::{Conclusion, Replayed, Verified};
use std::ops::Range;

/// Sampling goes on until it has this many samples, or has done this much work.
const MAX_SAMPLES: u64 = 24;
const ENOUGH_WORK: u64 = 1 << 16;
/// Random values may ask for endless recursion, so a sample's fuel is in proportion to the proof.
const BASE_FUEL: u64 = 1 << 18;
const FUEL_PER_STEP: u64 = 1 << 9;
/// The further fuel for the witness itself, where no other sample gave a claim a value.
const WITNESS_FUEL: u64 = 1 << 23;

pub struct Validation {
    /// For each goal, the number of samples on which its claim was confirmed.
    pub samples: Vec<u64>,
    /// The firings that no sample reached.
    pub unreached: usize,
    /// That of the first goal.
    pub witness: Vec<Binding>,
}

struct Validator<'a> {
    terms: &'a Terms,
    program: &'a Program,
    replayed: &'a Replayed,
    fuel: u64,
    confirmed: Vec<u64>,
    reached: Vec<bool>,
}

pub fn validate(
    terms: &Terms,
    program: &Program,
    certificate: &Certificate,
    table: &[Term],
    replayed: &Replayed,
) -> Result<Validation, String> {
    let fuel = BASE_FUEL + FUEL_PER_STEP * certificate.derivation.steps.len() as u64;
    let (confirmed, reached) = (vec![0; program.goals.len()], vec![false; replayed.firings.len()]);
    let mut validator = Validator { terms, program, replayed, fuel, confirmed, reached };
    let (mut first, mut witness_fuel) = (0, FUEL);
    let mut first_witness = None;
    // An answer that gives no witness has that of the answer before it.
    for answers in certificate.derivation.answers.chunk_by(|_, next| next.witness.is_empty()) {
        let witness = answers[0].witness.iter().map(|assignment| assignment.load(terms, table));
        let witness: Option<Vec<_>> = witness.collect();
        let witness = witness.ok_or_else(|| format!("goal {}: the witness is malformed", first + 1))?;
        let goals = first..first + answers.len();
        first = goals.end;
        validator.test_witness(&goals, &witness, &mut witness_fuel)?;
        validator.test_samples(&goals, &witness)?;
        first_witness.get_or_insert(witness);
    }
    let unreached = validator.reached.iter().filter(|&&reached| !reached).count();
    Ok(Validation { samples: validator.confirmed, unreached, witness: first_witness.unwrap_or_default() })
}

impl<'a> Validator<'a> {
    /// Those of the last goal, which include all the others'.
    fn assumptions(&self, goals: &Range<usize>) -> &'a [Term] {
        &self.program.assumptions[..self.program.goals[goals.end - 1].assumed]
    }

    fn test_witness(&self, goals: &Range<usize>, witness: &[Binding], fuel: &mut u64) -> Result<(), String> {
        let sample = Sample::new(self.terms, witness, 0);
        let mut evaluator = Evaluator::new(sample.map_err(|error| format!("a witness is unfit: {error}"))?);
        evaluator.fuel = *fuel;
        for (index, &assumption) in self.assumptions(goals).iter().enumerate() {
            let holds = evaluator.holds(self.terms, assumption);
            if holds != Ok(true) {
                let goal = self.program.goals.partition_point(|goal| goal.assumed <= index).max(goals.start);
                return Err(format!(
                    "goal {}: the theorem may be vacuous, as its witness does not satisfy {}{}",
                    goal + 1,
                    print_brief(self.terms, assumption, 200),
                    holds.err().map(|error| format!(" ({error})")).unwrap_or_default(),
                ));
            }
        }
        *fuel = evaluator.fuel;
        Ok(())
    }

    fn test_samples(&mut self, goals: &Range<usize>, witness: &[Binding]) -> Result<(), String> {
        let (mut evaluator, mut work) = (Evaluator::default(), 0);
        for seed in 1..=MAX_SAMPLES {
            if let Some(sample) = samples::around(self.terms, self.assumptions(goals), witness, seed) {
                work += self.test_on(goals, &mut evaluator, sample, self.fuel)?;
            }
            if work >= ENOUGH_WORK {
                break;
            }
        }
        if (work < ENOUGH_WORK || self.confirmed[goals.clone()].contains(&0))
            && let Ok(sample) = Sample::new(self.terms, witness, 0)
        {
            self.test_on(goals, &mut evaluator, sample, self.fuel + WITNESS_FUEL)?;
        }
        Ok(())
    }

    /// Tests the goals and their firings on a sample that satisfies the assumptions. Gives the work done.
    fn test_on(
        &mut self,
        goals: &Range<usize>,
        evaluator: &mut Evaluator,
        sample: Sample,
        fuel: u64,
    ) -> Result<u64, String> {
        let Validator { terms, program, replayed, .. } = *self;
        (*evaluator.sample_mut(), evaluator.fuel) = (sample, fuel);
        let show = |term| print_brief(terms, term, 200);
        for goal in goals.clone() {
            match claim_holds(terms, evaluator, &program.goals[goal], &replayed.answers[goal]) {
                Ok(true) => self.confirmed[goal] += 1,
                Ok(false) => {
                    return Err(format!("goal {}: the claim is false on a concrete state", goal + 1));
                }
                Err(_) => {}
            }
        }
        let start_of = |goal| replayed.firings.partition_point(|firing| firing.goal < goal);
        let mut holds = vec![None; replayed.hypothesis_sets.len()];
        for index in start_of(goals.start)..start_of(goals.end) {
            let firing = &replayed.firings[index];
            let conditions = &replayed.hypothesis_sets[firing.side_conditions];
            let applies = holds[firing.side_conditions].get_or_insert_with(|| {
                conditions.iter().all(|&condition| evaluator.holds(terms, condition) == Ok(true))
            });
            match applies.then(|| evaluator.same(terms, firing.input, firing.output)) {
                Some(Ok(true)) => self.reached[index] = true,
                Some(Ok(false)) => {
                    return Err(format!(
                        "goal {}, step {}: on a concrete state, {} changes the value of {} by making it {}",
                        firing.goal + 1,
                        firing.step,
                        firing.metafunction,
                        show(firing.input),
                        show(firing.output),
                    ));
                }
                Some(Err(_)) | None => {}
            }
        }
        Ok(fuel - evaluator.fuel + evaluator.remembered() as u64)
    }
}

fn claim_holds(
    terms: &Terms,
    evaluator: &mut Evaluator,
    goal: &Goal,
    answer: &Verified,
) -> Result<bool, NoValue> {
    if answer.side_conditions.iter().any(|&condition| evaluator.holds(terms, condition) == Ok(false)) {
        return Ok(false);
    }
    match &answer.conclusion {
        Conclusion::Equals(result) => evaluator.same(terms, goal.term, *result),
        Conclusion::True => evaluator.holds(terms, goal.term),
        Conclusion::Between(low, high) => Ok(match evaluator.value(terms, goal.term)?.atom() {
            Some(Atom::Int(value)) => {
                low.iter().all(|low| low <= value) && high.iter().all(|high| value <= high)
            }
            _ => false,
        }),
    }
}
