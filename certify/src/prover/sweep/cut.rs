//! Where to cut an equation, so that only the operators that make it true are spelled out in bits.
//!
//! From the top down, each subterm is given random values. If the equation still holds in every
//! sample, the subterm becomes a leaf and keeps those values. If not, its arguments are tried.

use super::Sweeper;
use super::samples::{SAMPLES, Values, apply, between};
use crate::prover::Prover;
use crate::prover::bits::is_opaque;
use crate::prover::shape::is_linear;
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
pub struct Cut {
    pub leaves: HashSet<Term>,
    /// The operators above the leaves, from the highest.
    pub opened: Vec<Term>,
    /// For a term, the places in `opened` of those that have it as an argument.
    users: HashMap<Term, Vec<usize>>,
    /// The values that are no longer those of the samples.
    changed: HashMap<Term, Values>,
}

impl Cut {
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
    pub(super) fn cut(&mut self, goal: Term, passed: &HashSet<Term>) -> Option<Cut> {
        let (mut cut, mut waiting) = (Cut::default(), BTreeSet::from([self.prover.rank(goal)]));
        while let Some((.., term)) = waiting.pop_last() {
            if self.prover.is_constant(term) || is_opaque(&self.prover.terms, term) {
                continue;
            }
            // Little is lost by opening a term that moves bits and is used once. A `NOT` is no input.
            let uses = cut.users.get(&term).map_or(0, Vec::len);
            let is_wire = self.prover.terms.op(term) == Op::Not;
            let may_be_leaf = !is_wire && (uses > 1 || uses == 1 && !self.prover.only_moves_bits(term));
            if may_be_leaf && !passed.contains(&term) && self.scramble(&mut cut, term).is_some() {
                cut.leaves.insert(term);
                continue;
            }
            (cut.opened.len() < MAX_OPENED).then_some(())?;
            self.spend(1)?;
            for arg in self.prover.terms.args(term).to_vec() {
                cut.users.entry(arg).or_default().push(cut.opened.len());
                waiting.insert(self.prover.rank(arg));
            }
            cut.opened.push(term);
        }
        Some(cut)
    }

    /// Gives `leaf` random values, unless that makes the goal false.
    fn scramble(&mut self, cut: &mut Cut, leaf: Term) -> Option<()> {
        let mut trial = HashMap::<Term, Values>::from_iter([(leaf, self.random_values(leaf)?)]);
        let terms = &self.prover.terms;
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
        let (seed, actual) = (leaf.index() as u64, self.samples.of(&self.prover.terms, leaf)?);
        match self.prover.terms.sort(leaf) {
            Sort::Boolean => {
                Some((0..SAMPLES).map(|sample| Atom::Bool(mix(seed) >> sample & 1 == 1)).collect())
            }
            Sort::Integer => {
                let wide = || (-&Int::power_of_two(UNBOUNDED_BITS), Int::power_of_two(UNBOUNDED_BITS));
                let ((low, high), mask) =
                    (self.prover.interval(leaf).unwrap_or_else(wide), self.prover.mask(leaf));
                let mask = self.prover.value(mask);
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

impl Prover {
    fn only_moves_bits(&mut self, term: Term) -> bool {
        match (self.terms.op(term), self.terms.args(term)) {
            _ if is_linear(&self.terms, term) => !self.has_carries(term),
            (Op::Mod, _) => self.period(term).is_some_and(|period| period.log2().is_some()),
            (Op::Ash, &[_, constant]) | (Op::Logext, &[constant, _]) => self.is_constant(constant),
            _ => false,
        }
    }

    /// Whether the operator at the top of `term` is an addition, and not just of fields that are apart.
    pub(super) fn has_carries(&mut self, term: Term) -> bool {
        match (self.terms.op(term), self.terms.args(term)) {
            _ if self.complemented(term).is_some() => false,
            (Op::Add, &[x, y]) => {
                let [m, n] = [x, y].map(|addend| self.mask(addend));
                !(&self.value(m) & &self.value(n)).is_zero()
            }
            (Op::Multiply, &[x, y]) => {
                self.int(x).is_some_and(|factor| factor.log2().is_none() && self.mask(y).right != Term::ONE)
            }
            (op, _) => op == Op::Negate,
        }
    }

    /// The operand of a `LOGNOT`, whose normal form is a sum.
    fn complemented(&self, term: Term) -> Option<Term> {
        let [constant, negation] = self.terms.args_of(Op::Add, term)?;
        let [operand] = self.terms.args_of(Op::Negate, negation)?;
        (self.small(constant) == Some(-1)).then_some(operand)
    }

    /// Whether `term` is a sum in which some addition has carries.
    pub(super) fn is_true_sum(&mut self, term: Term) -> bool {
        let mut parts = vec![term];
        while let Some(part) = parts.pop() {
            if is_linear(&self.terms, part) {
                if !self.is_small_sum(part) || self.has_carries(part) {
                    return true;
                }
                match self.complemented(part) {
                    Some(operand) => parts.push(operand),
                    None => parts.extend(self.terms.args(part)),
                }
            }
        }
        false
    }

    /// Whether `term` multiplies or divides, which a circuit does badly.
    pub(in crate::prover) fn is_nonlinear(&self, term: Term) -> bool {
        match self.terms.op(term) {
            Op::Multiply => !is_linear(&self.terms, term),
            Op::Mod => self.period(term).is_none_or(|period| period.log2().is_none()),
            op => matches!(op, Op::Floor | Op::Truncate | Op::Rem | Op::Expt),
        }
    }
}
