//! Shifts to the right, sign extension and division. A slice of a value is an `ASH` of a `MOD`.

use crate::Rewriter;
use crate::proof::Fact;
use crate::shape::is_linear;
use crate::{Rule, rule};
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::Op;
use statecert_core::term::Term;

impl Rewriter {
    /// The count is not a natural constant, which would make a sum.
    pub(crate) fn rewrite_ash(&mut self, term: Term) -> Option<Fact> {
        let [x, count] = self.args(term);
        if x == Term::ZERO {
            return self.apply(rule!("ash-of-zero"), term);
        } else if let Some(constant) = self.constant_by_bounds(term) {
            return Some(constant);
        }
        let bits = Some(self.small(count)?.unsigned_abs()).filter(|&bits| bits < MAX_BITS)?;
        let first = self.terms.args(x).first().copied()?;
        let distributes = self.is_constant(first) || self.is_vector_logic(x);
        match self.terms.op(x) {
            _ if is_linear(&self.terms, x) => self.ash_of_sum(term, bits),
            Op::Ash if self.is_constant(self.terms.args(x)[1]) => self.apply(rule!("ash-of-ash"), term),
            Op::Read if bits >= 8 => {
                let bytes = self.terms.int(bits / 8);
                self.apply_with(rule!("ash-of-read"), term, &[("M", bytes)], &[])
            }
            Op::Mod if bits >= 8 && self.terms.op(first) == Op::Read && self.period(x)?.log2().is_some() => {
                let whole_bytes = self.terms.int(bits / 8 * 8);
                self.apply_with(rule!("ash-of-mod"), term, &[("N", whole_bytes)], &[])
            }
            Op::Logext if self.is_constant(first) => self.apply(rule!("ash-of-logext"), term),
            Op::Logand if distributes => self.apply(rule!("ash-of-logand"), term),
            Op::Logior if distributes => self.apply(rule!("ash-of-logior"), term),
            Op::Logxor if distributes => self.apply(rule!("ash-of-logxor"), term),
            _ => None,
        }
    }

    fn ash_of_sum(&mut self, term: Term, bits: u64) -> Option<Fact> {
        let x = self.terms.args(term)[0];
        let sum = self.sum(x)?;
        if let Some(two_valued) = self.as_bit_multiple(x, &sum) {
            return self.apply_with(rule!("ash-of-bit"), term, &[], &[two_valued]);
        } else if let Some((place, cut)) = self.cut(x, &sum, bits) {
            let place = self.terms.int(place);
            return self.apply_with(rule!("ash-cut"), term, &[("N", place)], &[cut]);
        }
        let unit = Int::power_of_two(bits);
        let multiples = self.part_lanes(x, &sum, &unit).or_else(|| self.take_out_multiples(x, &unit))?;
        self.apply_with(rule!("ash-of-multiple"), term, &[], &[multiples])
    }

    /// `x` as `(+ r (* divisor h))`, unless `h` would be 0.
    fn take_out_multiples(&mut self, x: Term, divisor: &Int) -> Option<Fact> {
        let sum = self.sum(x)?;
        let (quotient, is_multiple) = (sum.constant.floor_mod(divisor).0, |addend: &(Term, Int)| {
            addend.1.floor_mod(divisor).1.is_zero()
        });
        (!quotient.is_zero() || sum.addends.iter().any(is_multiple))
            .then(|| self.regroup(x, &sum, divisor, &quotient, is_multiple))?
    }

    pub(crate) fn rewrite_logext(&mut self, term: Term) -> Option<Fact> {
        let ([size, x], period) = (self.args(term), self.period(term)?);
        let origin = -&period.floor_mod(&2.into()).0;
        if let Some(ends) = self.within_one_period(x, &period, &origin) {
            return self.apply_with(rule!("logext-one-quotient"), term, &[], &ends);
        } else if size == Term::ONE {
            return self.apply(rule!("logext-of-one-bit"), term);
        } else if let Some([inner, _]) = self.terms.args_of(Op::Mod, x)
            && self.period(x).is_some_and(|wider| wider.floor_mod(&period).1.is_zero())
        {
            let right = self.build(Op::Logext, &[size, inner]);
            return Some(self.derive(rule!("logext-of-mod"), term, right, &[]));
        }
        let sum = is_linear(&self.terms, x).then(|| self.sum(x)).flatten();
        if let Some(two_valued) = sum.as_ref().and_then(|sum| self.as_bit_multiple(x, sum)) {
            return self.apply_with(rule!("logext-of-bit"), term, &[], &[two_valued]);
        }
        let modulus = self.terms.int(period.clone());
        let low_bits = self.build(Op::Mod, &[x, modulus]);
        let low_bits = self.simplify(low_bits);
        if low_bits.right != x && low_bits.right != low_bits.left {
            let right = self.build(Op::Logext, &[size, low_bits.right]);
            return Some(self.derive(rule!("logext-of-low-bits"), term, right, &[low_bits]));
        }
        // The top field may be a small signed number that was wrapped.
        let (sum, bits) = (sum?, period.log2()?);
        let (top, coefficient) = sum.addends.last()?;
        let ([inner, _], wrap) = (self.terms.args_of(Op::Mod, *top)?, self.period(*top)?);
        (&wrap * coefficient == period).then_some(())?;
        self.within_one_period(inner, &wrap, &-&wrap.floor_mod(&2.into()).0)?;
        let (place, cut) = self.cut(x, &sum, bits - 1)?;
        let place = self.terms.int(place);
        self.apply_with(rule!("logext-cut"), term, &[("M", place)], &[cut])
    }

    /// A `TRUNCATE` or a `REM`, by the rule for natural operands or else by cases on their signs.
    pub(crate) fn unsigned_division(&mut self, term: Term, [natural, by_signs]: [Rule; 2]) -> Option<Fact> {
        self.apply(natural, term).or_else(|| self.policy.is_expanding.then(|| self.apply(by_signs, term))?)
    }

    pub(crate) fn rewrite_floor(&mut self, term: Term) -> Option<Fact> {
        let [x, k] = self.args(term);
        let divisor = self.int(k)?;
        if divisor.is_zero() {
            self.apply(rule!("floor-by-zero"), term)
        } else if divisor.is_negative() {
            self.apply(rule!("floor-by-negative"), term)
        } else if let Some(bits) = divisor.log2() {
            let bits = self.terms.int(bits);
            self.apply_with(rule!("floor-as-ash"), term, &[("N", bits)], &[])
        } else {
            let multiples = self.take_out_multiples(x, &divisor)?;
            self.apply_with(rule!("floor-of-multiple"), term, &[], &[multiples])
        }
    }
}
