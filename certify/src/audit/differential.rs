//! Differential testing: claims are run on the concrete evaluator, on the sampler's states.

use super::sampler::{Sampler, bindings};
use statecert_core::eval::Binding;
use statecert_core::term::{Term, Terms};

/// A boolean term that is said to be true wherever its conditions are.
pub struct Assertion<'a> {
    pub statement: Term,
    pub conditions: &'a [Term],
    /// The assumptions are said to imply the conditions.
    pub is_discharged: bool,
}

/// The states to test on.
#[derive(Clone, Copy)]
pub struct Bench<'a> {
    pub assumptions: &'a [Term],
    /// At least one.
    pub witnesses: &'a [Vec<Binding>],
    pub seed: u64,
    pub samples: u64,
    /// The evaluator's fuel for one sample.
    pub fuel: u64,
    /// No more samples are drawn after this much work, in units of about one evaluated term.
    pub work: u64,
}

pub struct Refutation {
    pub claim: usize,
    /// The statement, or one of the conditions that the assumptions were to imply.
    pub false_term: Term,
    pub state: Vec<Binding>,
}

#[derive(Default)]
pub struct SampleTests {
    pub samples: u64,
    /// For each claim, the samples on which its conditions and its statement were true.
    pub confirmed: Vec<u64>,
    /// At most one for each claim.
    pub refutations: Vec<Refutation>,
}

/// Every fourth sample may be just outside the assumptions, where a dropped side condition shows.
pub fn test(terms: &Terms, claims: &[Assertion<'_>], bench: Bench<'_>) -> SampleTests {
    /// Describing a state walks the claim, so the first few refutations must do.
    const MOST_REFUTATIONS: usize = 16;
    let mut subjects: Vec<Term> = claims.iter().map(|claim| claim.statement).collect();
    subjects.extend(
        claims.chunk_by(|a, b| std::ptr::eq(a.conditions, b.conditions)).flat_map(|run| run[0].conditions),
    );
    let mut sampler = Sampler::new(terms, bench.assumptions, bench.witnesses, &subjects, bench.seed);
    let (mut tested, mut work) =
        (SampleTests { confirmed: vec![0; claims.len()], ..SampleTests::default() }, 0);
    while tested.samples < bench.samples && work < bench.work && tested.refutations.is_empty() {
        tested.samples += 1;
        let is_allowed = sampler.draw(tested.samples.is_multiple_of(4));
        sampler.evaluator.fuel = bench.fuel;
        for (index, claim) in claims.iter().enumerate() {
            let mut truth = |term: Term| (term, sampler.evaluator.holds(terms, term));
            let false_term =
                match claim.conditions.iter().map(|&term| truth(term)).find(|test| test.1 != Ok(true)) {
                    Some((condition, Ok(false))) if is_allowed && claim.is_discharged => condition,
                    Some(_) => continue,
                    None => match truth(claim.statement).1 {
                        Ok(false) => claim.statement,
                        holds => {
                            tested.confirmed[index] += u64::from(holds.is_ok());
                            continue;
                        }
                    },
                };
            if tested.refutations.len() < MOST_REFUTATIONS {
                let state = bindings(
                    terms,
                    &mut sampler.evaluator,
                    &[&[false_term], claim.conditions, bench.assumptions].concat(),
                );
                tested.refutations.push(Refutation { claim: index, false_term, state });
            }
        }
        work +=
            bench.fuel.saturating_sub(sampler.evaluator.fuel) + 16 * sampler.evaluator.remembered() as u64;
    }
    tested
}
