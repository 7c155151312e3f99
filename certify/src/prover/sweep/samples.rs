//! Random simulation: terms that are equal have equal signatures, and others seldom do.

use crate::prover::Prover;
use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, Sample, Value, mix};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::term::Term;
use std::hash::{DefaultHasher, Hash, Hasher};

/// Enough to tell apart many thousands of single bits.
const SAMPLES: u64 = 48;
const FUEL_PER_NODE: u64 = 1 << 10;

/// A number from `low` to `high`.
fn between(low: &Int, high: &Int, seed: u64) -> Int {
    let count = &(high - low) + &Int::ONE;
    let words = (0..count.length() / 64 + 2).flat_map(|word| mix(mix(seed) ^ word).to_le_bytes());
    low + &Int::from_bytes(&words.collect::<Vec<u8>>()).floor_mod(&count).1
}

fn digest(atom: &Atom) -> u64 {
    let mut hasher = DefaultHasher::new();
    atom.hash(&mut hasher);
    hasher.finish()
}

impl Prover {
    /// One for each of `nodes`, which are subterms of `goal`. A node that never changes has none, as
    /// it most likely stands for a rare event.
    pub(super) fn signatures(&mut self, goal: Term, nodes: &[Term]) -> Vec<Option<u64>> {
        let mut variables = self.terms.variables(&[goal]);
        variables.retain(|&variable| self.terms.sort(variable) == Sort::Integer);
        let ranges: Vec<_> = variables.iter().map(|&variable| self.interval(variable)).collect();
        // For each node: its first value, whether it has had another, and the signature so far.
        let (mut states, mut evaluator) = (vec![Some((0, false, 0)); nodes.len()], Evaluator::default());
        for seed in 1..=SAMPLES {
            let mut sample = Sample::new(&self.terms, &[], seed).unwrap_or_default();
            for ((&variable, range), number) in variables.iter().zip(&ranges).zip(0..) {
                if let Some((low, high)) = range {
                    sample.bind(variable, Value::Atom(Atom::Int(between(low, high, mix(seed) ^ number))));
                }
            }
            (*evaluator.sample_mut(), evaluator.fuel) = (sample, FUEL_PER_NODE * nodes.len() as u64);
            for (&node, state) in nodes.iter().zip(&mut states) {
                *state = state.and_then(|(first, varies, signature)| {
                    let value = digest(evaluator.value(&self.terms, node).ok()?.atom()?);
                    let first = if seed == 1 { value } else { first };
                    Some((first, varies || value != first, mix(signature ^ value)))
                });
            }
        }
        states
            .into_iter()
            .map(|state| state.and_then(|(_, varies, signature)| varies.then_some(signature)))
            .collect()
    }
}
