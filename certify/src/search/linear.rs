//! Terms seen as sums of multiples of other terms, and comparisons seen as domains for such sums.

use super::domain::Domain;
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// How many operators of one sum are opened; what lies below them stays whole.
const MAX_OPENED: usize = 128;
const MAX_FACTOR_BITS: u64 = 4096;

#[derive(Clone, Debug)]
pub struct Linear {
    pub constant: Int,
    /// Distinct terms, each with a factor that is not zero.
    pub parts: Vec<(Term, Int)>,
}

/// `2^count`, for a constant `count` of a size that can be computed.
pub fn power(terms: &Terms, count: Term, bits_each: u64) -> Option<Int> {
    let bits = terms.as_int(count)?.to::<u64>()?.checked_mul(bits_each)?;
    (bits <= MAX_BITS).then(|| Int::power_of_two(bits))
}

/// `x` and a positive `m`, if the term is `x` modulo `m`.
pub fn as_remainder(terms: &Terms, term: Term) -> Option<(Term, Int)> {
    let low_mask = |mask| Some(terms.as_int(mask)? + &Int::ONE).filter(|m| m.log2().is_some());
    match (terms.op(term), terms.args(term)) {
        (Op::Mod, &[x, m]) => Some((x, terms.as_int(m).filter(|&m| m > &Int::ZERO)?.clone())),
        (Op::Loghead, &[bits, x]) => Some((x, power(terms, bits, 1)?)),
        (Op::Logand, &[x, y]) => low_mask(y).map(|m| (x, m)).or_else(|| Some((y, low_mask(x)?))),
        _ => None,
    }
}

/// `x` and `c`, if the term is `c * x`.
fn as_multiple(terms: &Terms, term: Term) -> Option<(Term, Int)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Negate, &[x]) => Some((x, Int::MINUS_ONE)),
        (Op::Ifix, &[x]) if terms.sort(x) == Sort::Integer => Some((x, Int::ONE)),
        (Op::Multiply, &[x, y]) => {
            terms.as_int(x).map(|c| (y, c.clone())).or_else(|| Some((x, terms.as_int(y)?.clone())))
        }
        (Op::Ash, &[x, count]) => Some((x, power(terms, count, 1)?)),
        _ => None,
    }
}

impl Linear {
    /// The sum of `added`, less the sum of `taken`.
    pub fn of(terms: &Terms, added: &[Term], taken: &[Term]) -> Linear {
        let mut sum = Linear { constant: Int::ZERO, parts: Vec::new() };
        let taken = taken.iter().map(|&term| (term, Int::MINUS_ONE));
        let mut pending: Vec<_> = added.iter().map(|&term| (term, Int::ONE)).chain(taken).collect();
        let mut opened = 0;
        while let Some((term, factor)) = pending.pop() {
            opened += 1;
            if let Some(value) = terms.as_int(term) {
                sum.constant = &sum.constant + &(&factor * value);
            } else if opened > MAX_OPENED || factor.length() > MAX_FACTOR_BITS {
                sum.add(term, &factor);
            } else if let Some(addends) = terms.args_of::<2>(Op::Add, term) {
                pending.extend(addends.map(|addend| (addend, factor.clone())));
            } else if let Some((x, multiple)) = as_multiple(terms, term) {
                pending.push((x, &factor * &multiple));
            } else {
                sum.add(term, &factor);
            }
        }
        sum
    }

    pub fn add(&mut self, term: Term, factor: &Int) {
        match self.parts.iter_mut().find(|part| part.0 == term) {
            Some(part) => part.1 = &part.1 + factor,
            None => self.parts.push((term, factor.clone())),
        }
        self.parts.retain(|part| !part.1.is_zero());
    }

    /// A sum that is in the domain exactly when the comparison has this truth value.
    pub fn comparison(terms: &Terms, term: Term, truth: bool) -> Option<(Linear, Domain)> {
        let at_most = |x, y, limit: i32| {
            let domain =
                if truth { Domain::at_most(limit.into()) } else { Domain::at_least((limit + 1).into()) };
            Some((Linear::of(terms, &[x], &[y]), domain))
        };
        match (terms.op(term), terms.args(term)) {
            (Op::Less, &[x, y]) => at_most(x, y, -1),
            (Op::LessEqual | Op::AtMost, &[x, y]) | (Op::AtLeast, &[y, x]) => at_most(x, y, 0),
            (Op::Equal, &[x, y]) if truth && [x, y].map(|side| terms.sort(side)) == [Sort::Integer; 2] => {
                Some((Linear::of(terms, &[x], &[y]), Domain::exactly(Int::ZERO)))
            }
            (Op::UnsignedByteP, &[bits, x]) if truth => {
                Some((Linear::of(terms, &[x], &[]), Domain::below(&power(terms, bits, 1)?)))
            }
            _ => None,
        }
    }
}
