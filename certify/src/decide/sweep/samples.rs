//! Random simulation: terms that are equal have equal values, and others seldom do.

use crate::decide::bits::is_opaque;
use hashbrown::HashMap;
use statecert_core::atom::{Atom, compute};
use statecert_core::eval::{Evaluator, Sample, Value, mix};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::term::{Term, Terms};
use statecert_simplifier::Rewriter;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

/// The uniform ones are enough to tell apart many thousands of single bits. The others have words
/// of all zeros and all ones, which make long carries and equal words likely.
pub const SAMPLES: usize = 64;
const UNIFORM: usize = 40;
const FUEL_PER_NODE: u64 = 1 << 10;
/// The memory that the values may take. Later terms have none.
const MAX_BYTES: u64 = 600 << 20;

/// One value for each sample.
pub type Values = Rc<[Atom]>;

/// A number from `low` to `high`, for the sample with this number.
pub fn between(low: &Int, high: &Int, sample: usize, seed: u64) -> Int {
    let (span, seed) = (high - low, mix(mix(seed) ^ sample as u64));
    let word = |place: u64| match (sample < UNIFORM, mix(!seed ^ place) % 8) {
        (false, 0..=2) => 0,
        (false, 3..=5) => u64::MAX,
        (false, 6) => [1, 1 << 31, 1 << 63, u64::from(u32::MAX)][(mix(seed ^ place) % 4) as usize],
        _ => mix(seed ^ place),
    };
    let bytes: Vec<u8> = (0..=span.length() / 64).flat_map(|place| word(place).to_le_bytes()).collect();
    low + &Int::from_bytes(&bytes).floor_mod(&(&span + &Int::ONE)).1
}

pub fn digest<T: Hash>(values: impl IntoIterator<Item = T>) -> u64 {
    let mut hasher = DefaultHasher::new();
    values.into_iter().for_each(|value| value.hash(&mut hasher));
    hasher.finish()
}

pub fn integers(values: &[Atom]) -> impl Iterator<Item = &Int> {
    values.iter().filter_map(|value| if let Atom::Int(value) = value { Some(value) } else { None })
}

/// The operator of `term` on the values of its arguments in one sample.
pub fn apply(terms: &Terms, term: Term, args: &[Values], sample: usize) -> Option<Atom> {
    let mut atoms = [&Atom::Bool(false); 4];
    atoms.iter_mut().zip(args).for_each(|(atom, values)| *atom = &values[sample]);
    compute(terms.op(term), atoms.get(..args.len())?).ok()
}

#[derive(Default)]
pub struct Samples {
    /// `None` for a term that has no value in some sample.
    known: HashMap<Term, Option<Values>>,
    bytes: u64,
}

impl Samples {
    /// Gives values to the opaque terms among `nodes`.
    pub fn new(rewriter: &mut Rewriter, nodes: &[Term]) -> Samples {
        let leaves: Vec<Term> =
            nodes.iter().copied().filter(|&node| is_opaque(&rewriter.terms, node)).collect();
        let mut variables = rewriter.terms.variables(&leaves);
        variables.retain(|&variable| rewriter.terms.sort(variable) == Sort::Integer);
        let ranges: Vec<_> = variables.iter().map(|&variable| rewriter.interval(variable)).collect();
        let (mut columns, mut evaluator) = (vec![Vec::new(); leaves.len()], Evaluator::default());
        for number in 0..SAMPLES {
            let mut sample = Sample::new(&rewriter.terms, &[], number as u64 + 1).unwrap_or_default();
            for ((&variable, range), seed) in variables.iter().zip(&ranges).zip(0..) {
                if let Some((low, high)) = range {
                    sample.bind(variable, Value::Atom(Atom::Int(between(low, high, number, seed))));
                }
            }
            (*evaluator.sample_mut(), evaluator.fuel) = (sample, FUEL_PER_NODE * nodes.len() as u64);
            for (&leaf, column) in leaves.iter().zip(&mut columns) {
                column.extend(
                    evaluator.value(&rewriter.terms, leaf).ok().and_then(|value| value.atom().cloned()),
                );
            }
        }
        let complete = |column: Vec<Atom>| (column.len() == SAMPLES).then(|| column.into());
        Samples { known: leaves.into_iter().zip(columns.into_iter().map(complete)).collect(), bytes: 0 }
    }

    pub fn of(&mut self, terms: &Terms, root: Term) -> Option<Values> {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.known.contains_key(&term) {
                stack.pop();
            } else if is_opaque(terms, term) {
                self.known.insert(term, None);
            } else if let Some(&arg) = terms.args(term).iter().find(|&arg| !self.known.contains_key(arg)) {
                stack.push(arg);
            } else {
                let values = self.work_out(terms, term);
                self.known.insert(term, values);
            }
        }
        self.known[&root].clone()
    }

    fn work_out(&mut self, terms: &Terms, term: Term) -> Option<Values> {
        (self.bytes < MAX_BYTES).then_some(())?;
        let args: Vec<Values> =
            terms.args(term).iter().map(|arg| self.known[arg].clone()).collect::<Option<_>>()?;
        let value = |sample| terms.atom(term).cloned().or_else(|| apply(terms, term, &args, sample));
        let values: Values = (0..SAMPLES).map(value).collect::<Option<_>>()?;
        self.bytes += size_of_val(&*values) as u64 + integers(&values).map(Int::length).sum::<u64>() / 8;
        Some(values)
    }

    /// `new` is known to equal `old`.
    pub fn share(&mut self, terms: &Terms, old: Term, new: Term) {
        if !self.known.contains_key(&new) {
            let values = self.of(terms, old);
            self.known.insert(new, values);
        }
    }
}
