//! The values of monomials on a few random inputs. A polynomial that varies widely on them has no narrow
//! bound, and none is sought.

use super::polynomial::{factors, polynomial};
use hashbrown::HashMap;
use statecert_core::eval::mix;
use statecert_core::int::Int;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::Rewriter;

const SAMPLES: usize = 8;
/// An atom that lacks a bound varies over so many bits.
const UNBOUNDED_BITS: u64 = 200;

type Values = [Int; SAMPLES];

#[derive(Default)]
pub struct AtomSamples {
    values: HashMap<Term, Values>,
    seed: u64,
}

/// A number from 0 to `most`.
pub fn random_up_to(seed: &mut u64, most: &Int) -> Int {
    let mut word = || {
        *seed = mix(seed.wrapping_add(1));
        seed.to_le_bytes()
    };
    let bytes: Vec<u8> = (0..=most.length() / 64 + 1).flat_map(|_| word()).collect();
    Int::from_bytes(&bytes).floor_mod(&(most + &Int::ONE)).1
}

/// The ends of the range of `atom`, or far values where it has none.
pub fn wide_interval(rewriter: &mut Rewriter, atom: Term) -> (Int, Int) {
    let (range, far) = (rewriter.range(atom), Int::power_of_two(UNBOUNDED_BITS));
    match [range.low, range.high].map(|end| end.map(|end| rewriter.value(end))) {
        [Some(low), Some(high)] => (low.clone(), high.max(low)),
        [Some(low), None] => (low.clone(), &low + &far),
        [None, Some(high)] => (&high - &far, high),
        [None, None] => (-&far, far),
    }
}

impl AtomSamples {
    /// The least and the greatest value of `sum`.
    pub fn spread(&mut self, rewriter: &mut Rewriter, sum: &Sum) -> (Int, Int) {
        let mut values = self.of_sum(rewriter, sum);
        values.sort();
        let [least, .., most] = values;
        (least, most)
    }

    pub fn add_quotient(&mut self, rewriter: &mut Rewriter, atom: Term) {
        let [dividend, divisor] = rewriter.args(atom);
        let divisor = rewriter.int(divisor).expect("a quotient has a constant divisor");
        let values = self.of_sum(rewriter, &polynomial(&rewriter.terms, dividend));
        self.values.insert(atom, values.map(|value| value.floor_mod(&divisor).0));
    }

    fn of_sum(&mut self, rewriter: &mut Rewriter, sum: &Sum) -> Values {
        let mut totals: Values = std::array::from_fn(|_| sum.constant.clone());
        for (monomial, coefficient) in &sum.addends {
            if !self.values.contains_key(monomial) {
                self.add_monomial(rewriter, *monomial);
            }
            for (total, value) in totals.iter_mut().zip(&self.values[monomial]) {
                *total = &*total + &(coefficient * value);
            }
        }
        totals
    }

    fn add_monomial(&mut self, rewriter: &mut Rewriter, monomial: Term) {
        let mut products: Values = std::array::from_fn(|_| Int::ONE);
        for atom in factors(&rewriter.terms, monomial).collect::<Vec<_>>() {
            let values = self.values.entry(atom).or_insert_with(|| {
                let (low, high) = wide_interval(rewriter, atom);
                std::array::from_fn(|_| &low + &random_up_to(&mut self.seed, &(&high - &low)))
            });
            for (product, value) in products.iter_mut().zip(&*values) {
                *product = &*product * value;
            }
        }
        self.values.insert(monomial, products);
    }
}
