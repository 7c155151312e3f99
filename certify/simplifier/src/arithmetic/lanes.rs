//! Vectors. A machine keeps one as a single wide integer, whose lanes may later be read at any width. So
//! a slice of it is pushed inward until it meets the lanes that were put together.

use crate::Rewriter;
use crate::proof::Fact;
use crate::rule;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{Sum, nearest_quotient};

/// A value with more bits is a vector.
pub const WORD_BITS: u64 = 64;

impl Rewriter {
    /// Whether `term` is a `LOGAND`, `LOGIOR` or `LOGXOR` of vectors.
    pub(crate) fn is_vector_logic(&mut self, term: Term) -> bool {
        matches!(self.terms.op(term), Op::Logand | Op::Logior | Op::Logxor)
            && self.interval(term).is_some_and(|(low, high)| !low.is_negative() && high.length() > WORD_BITS)
    }

    /// Goes on from `slice`, which ends in `(ASH (MOD x k) -bits)`, so that `x` is shifted before it is cut.
    /// The other order would stop at a slice of a word.
    pub(crate) fn shift_first(&mut self, slice: Fact, bits: i128) -> Option<Fact> {
        let bits = self.terms.int(bits);
        let turned = self.apply_with(rule!("ash-of-mod"), slice.right, &[("N", bits)], &[])?;
        Some(self.proofs.chain(slice, turned))
    }

    /// `x` as `(+ r (* unit h))` with `r` from 0 to below `unit`, where a value that is in several lanes has
    /// one coefficient for them all.
    pub(crate) fn part_lanes(&mut self, x: Term, sum: &Sum, unit: &Int) -> Option<Fact> {
        let is_above = |(_, coefficient): &(Term, Int)| !nearest_quotient(coefficient, unit).is_zero();
        if !sum.addends.iter().any(is_above) {
            return None;
        }
        let (quotient, mut least) = sum.constant.floor_mod(unit);
        let mut greatest = least.clone();
        for (atom, coefficient) in &sum.addends {
            let rest = coefficient - &(&nearest_quotient(coefficient, unit) * unit);
            if !rest.is_zero() {
                let (low, high) = self.interval(*atom)?;
                let (low, high) = if rest.is_negative() { (high, low) } else { (low, high) };
                least = &least + &(&rest * &low);
                greatest = &greatest + &(&rest * &high);
            }
        }
        if least.is_negative() || greatest >= *unit {
            return None;
        }
        self.regroup(x, sum, unit, &quotient, is_above)
    }
}
