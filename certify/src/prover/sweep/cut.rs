//! Where to cut two terms, so that only the operators in which they differ are spelled out in bits.

use crate::prover::Prover;
use crate::prover::bits::is_opaque;
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use std::collections::BTreeMap;

/// The most operators above a cut, apart from those that only move bits.
const MAX_OPERATORS: usize = 400;
const BOTH_SIDES: u8 = 3;

impl Prover {
    /// The highest integers that both sides contain, after `openings` of them have been passed.
    pub(super) fn cut_below(&mut self, sides: [&[Term]; 2], mut openings: usize) -> HashSet<Term> {
        let (mut waiting, mut cut, mut operators) = (BTreeMap::<_, u8>::new(), HashSet::new(), 0);
        for (roots, side) in sides.into_iter().zip([1, 2]) {
            roots.iter().for_each(|&root| *waiting.entry(self.rank(root)).or_default() |= side);
        }
        while let Some(((.., term), side)) = waiting.pop_last() {
            if is_opaque(&self.terms, term) || self.is_constant(term) {
                continue;
            }
            if self.terms.sort(term) == Sort::Integer && !self.only_moves_bits(term) {
                if operators == MAX_OPERATORS || side == BOTH_SIDES && openings == 0 {
                    cut.insert(term);
                    continue;
                }
                operators += 1;
                openings -= usize::from(side == BOTH_SIDES);
            }
            for arg in self.terms.args(term).to_vec() {
                *waiting.entry(self.rank(arg)).or_default() |= side;
            }
        }
        cut
    }

    /// A cut at such a term would hide that its bits are those of another.
    fn only_moves_bits(&mut self, term: Term) -> bool {
        let is_power = |term| self.terms.as_int(term).is_some_and(|value| value.log2().is_some());
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Mod, &[_, constant]) | (Op::Multiply, &[constant, _]) => is_power(constant),
            (Op::Ash, &[_, constant])
            | (Op::Logext | Op::Logand | Op::Logior | Op::Logxor, &[constant, _]) => {
                self.is_constant(constant)
            }
            (Op::Negate, _) => true,
            (Op::Add, &[x, y]) => {
                let [m, n] = [x, y].map(|addend| self.mask(addend));
                (&self.value(m) & &self.value(n)).is_zero()
            }
            _ => false,
        }
    }
}
