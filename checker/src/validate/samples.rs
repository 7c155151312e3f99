//! States that satisfy the assumptions. What a witness leaves open is pseudo-random, and what it
//! fixes is moved for as long as the assumptions stay true.

use statecert_core::atom::Atom;
use statecert_core::eval::{Binding, Evaluator, Sample, mix};
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};

/// The most moves that are tried for one sample, and the work after which no more are.
const MAX_MOVES: usize = 48;
const MOVING_WORK: u64 = 1 << 14;
/// The fuel for the assumptions on one sample.
const FUEL: u64 = 1 << 22;
/// Longer runs of memory are code or tables, which no move would survive.
const LONGEST_CELL: usize = 16;

/// `None` if the assumptions need the zeros around the witness.
pub fn around(terms: &Terms, assumptions: &[Term], witness: &[Binding], seed: u64) -> Option<Sample> {
    let mut evaluator = Evaluator::default();
    let mut attempt = |bindings: &[Binding], work: &mut u64| {
        let sample = Sample::new(terms, bindings, seed).ok()?;
        (*evaluator.sample_mut(), evaluator.fuel) = (sample.clone(), FUEL);
        let holds = assumptions.iter().all(|&assumption| evaluator.holds(terms, assumption) == Ok(true));
        *work += (FUEL - evaluator.fuel) / 8 + evaluator.remembered() as u64;
        holds.then_some(sample)
    };
    let (mut bindings, mut work) = (witness.to_vec(), 0);
    let mut sample = attempt(&bindings, &mut work)?;
    let places = places(witness);
    let mut random = mix(seed);
    for &(binding, cell) in places
        .iter()
        .cycle()
        .skip(random as usize % places.len().max(1))
        .take(MAX_MOVES.min(4 * places.len()))
    {
        if work > MOVING_WORK {
            break;
        }
        random = mix(random);
        let before = bindings[binding].clone();
        shift(&mut bindings[binding], cell, &distance(random));
        match attempt(&bindings, &mut work) {
            Some(moved) => sample = moved,
            None => bindings[binding] = before,
        }
    }
    Some(sample)
}

/// What may be moved: a binding, and for a state one of its cells or else its counter.
fn places(witness: &[Binding]) -> Vec<(usize, Option<usize>)> {
    let mut places = Vec::new();
    for (index, binding) in witness.iter().enumerate() {
        places.push((index, None));
        if let Binding::State { memory, .. } = binding {
            let cells = (0..memory.len()).filter(|&cell| memory[cell].1.len() <= LONGEST_CELL);
            places.extend(cells.map(|cell| (index, Some(cell))));
        }
    }
    places
}

/// Of 2 to 64 bits, mostly positive, and now and then aligned.
fn distance(random: u64) -> Int {
    let size = i128::from(mix(random) >> (64 - [2, 4, 8, 16, 31, 64][random as usize % 6]));
    let size = if (random >> 8).is_multiple_of(4) { size & !15 } else { size };
    Int::from(if (random >> 16).is_multiple_of(4) { -size } else { size })
}

fn shift(binding: &mut Binding, cell: Option<usize>, distance: &Int) {
    match (binding, cell) {
        (Binding::State { memory, .. }, Some(cell)) => {
            let bytes = &mut memory[cell].1;
            *bytes = (&Int::from_bytes(bytes) + distance).to_bytes(bytes.len());
        }
        (Binding::Atom { value: Atom::Int(value), .. } | Binding::State { counter: value, .. }, _) => {
            *value = &*value + distance;
        }
        (Binding::Atom { .. }, _) => {}
    }
}
