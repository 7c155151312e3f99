//! Where to cut an equation, so that only the operators that make it true are spelled out in bits.
//!
//! From the top down, each subterm is given random values. If the equation still holds in every
//! sample, the subterm becomes a leaf and keeps those values. If not, its arguments are tried.

use super::Sweeper;
use super::samples::{SAMPLES, Values, apply, between};
use crate::decide::bits::is_opaque;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::Atom;
use statecert_core::eval::mix;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use std::collections::BTreeSet;

/// The most operators above a cut.
const MAX_OPENED: usize = 4000;
/// The width of the values that stand for an integer without bounds.
const UNBOUNDED_BITS: u64 = 200;

#[derive(Default)]
pub struct Frontier {
    pub leaves: HashSet<Term>,
    /// The operators above the leaves, from the highest.
    pub opened: Vec<Term>,
    /// For a term, the places in `opened` of those that have it as an argument.
    users: HashMap<Term, Vec<usize>>,
    /// The values that are no longer those of the samples.
    changed: HashMap<Term, Values>,
}

impl Frontier {
    /// The opened operators that contain `term`, from the lowest.
    fn above(&self, term: Term) -> Vec<Term> {
        let mut waiting: BTreeSet<usize> = self.users.get(&term).into_iter().flatten().copied().collect();
        let mut above = Vec::new();
        while let Some(place) = waiting.pop_last() {
            above.push(self.opened[place]);
            waiting.extend(self.users.get(&self.opened[place]).into_iter().flatten());
        }
        above
    }
}

impl Sweeper<'_> {
    /// A cut of `goal`, which holds in every sample, with none of `passed` among its leaves.
    pub(super) fn cut(&mut self, goal: Term, passed: &HashSet<Term>) -> Option<Frontier> {
        let (mut cut, mut waiting) = (Frontier::default(), BTreeSet::from([self.rewriter.rank(goal)]));
        while let Some((.., term)) = waiting.pop_last() {
            if self.rewriter.is_constant(term) || is_opaque(&self.rewriter.terms, term) {
                continue;
            }
            // Little is lost by opening a term that moves bits and is used once. A `NOT` is no input.
            let uses = cut.users.get(&term).map_or(0, Vec::len);
            let is_wire = self.rewriter.terms.op(term) == Op::Not;
            let may_be_leaf = !is_wire && (uses > 1 || uses == 1 && !self.rewriter.only_moves_bits(term));
            if may_be_leaf && !passed.contains(&term) && self.scramble(&mut cut, term).is_some() {
                cut.leaves.insert(term);
                continue;
            }
            (cut.opened.len() < MAX_OPENED).then_some(())?;
            self.spend(1)?;
            for arg in self.rewriter.terms.args(term).to_vec() {
                cut.users.entry(arg).or_default().push(cut.opened.len());
                waiting.insert(self.rewriter.rank(arg));
            }
            cut.opened.push(term);
        }
        Some(cut)
    }

    /// Gives `leaf` random values, unless that makes the goal false.
    fn scramble(&mut self, cut: &mut Frontier, leaf: Term) -> Option<()> {
        let mut trial = HashMap::<Term, Values>::from_iter([(leaf, self.random_values(leaf)?)]);
        let terms = &self.rewriter.terms;
        for term in cut.above(leaf) {
            let mut present =
                |term: Term| cut.changed.get(&term).cloned().or_else(|| self.samples.of(terms, term));
            if terms.args(term).iter().any(|arg| trial.contains_key(arg)) {
                let args =
                    terms.args(term).iter().map(|&arg| trial.get(&arg).cloned().or_else(|| present(arg)));
                let args: Vec<Values> = args.collect::<Option<_>>()?;
                let values: Values =
                    (0..SAMPLES).map(|sample| apply(terms, term, &args, sample)).collect::<Option<_>>()?;
                if values != present(term)? {
                    trial.insert(term, values);
                }
            }
        }
        (!trial.contains_key(&cut.opened[0])).then(|| cut.changed.extend(trial))
    }

    /// Values that fit all that a circuit knows of a leaf: its range and its mask.
    fn random_values(&mut self, leaf: Term) -> Option<Values> {
        let (seed, actual) = (leaf.index() as u64, self.samples.of(&self.rewriter.terms, leaf)?);
        match self.rewriter.terms.sort(leaf) {
            Sort::Boolean => {
                Some((0..SAMPLES).map(|sample| Atom::Bool(mix(seed) >> sample & 1 == 1)).collect())
            }
            Sort::Integer => {
                let wide = || (-&Int::power_of_two(UNBOUNDED_BITS), Int::power_of_two(UNBOUNDED_BITS));
                let ((low, high), mask) =
                    (self.rewriter.interval(leaf).unwrap_or_else(wide), self.rewriter.mask(leaf));
                let mask = self.rewriter.value(mask);
                let value = |sample| {
                    let value = &between(&low, &high, sample, seed) & &mask;
                    if low <= value && value <= high { Atom::Int(value) } else { actual[sample].clone() }
                };
                Some((0..SAMPLES).map(value).collect())
            }
            _ => None,
        }
    }
}
