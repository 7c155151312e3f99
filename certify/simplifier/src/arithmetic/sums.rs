//! Sums: like addends are collected, and adjacent slices of one value are joined.

use crate::Rewriter;
use crate::proof::{Fact, Item, Move};
use crate::rule;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{MAX_NODES, Sum};
use statecert_kernel::memory;

/// A larger sum is left in parts, as collecting it again for each new addend is quadratic.
const MAX_SUM_NODES: u32 = 1000;
/// Constants up to this width cost nothing; all the wider ones together may have `WIDE_BITS`.
const FREE_BITS: u64 = 4096;
const WIDE_BITS: u64 = 1 << 32;
/// How many addends below a slice are searched for its neighbour.
const NEIGHBOURS: usize = 4;

/// The bits of `source` from `low` up to `high`.
struct Slice {
    source: Term,
    low: i64,
    high: Option<i64>,
}

/// The addend `upper` may start where `lower`, which is `width` bits wide, ends.
struct Seam {
    upper: Term,
    /// `None` where the bits below `upper` may be a constant.
    lower: Option<Term>,
    width: i64,
    /// Where both are reads: how many bytes earlier the lower one starts.
    widening: i64,
}

/// The greatest common divisor of the coefficients.
pub fn common_factor(sum: &Sum) -> Int {
    sum.addends.iter().fold(Int::ZERO, |mut divisor, (_, coefficient)| {
        let mut other = coefficient.abs();
        while !other.is_zero() && divisor != Int::ONE {
            (divisor, other) = (other.clone(), divisor.floor_mod(&other).1);
        }
        divisor
    })
}

impl Rewriter {
    /// Whether work on a constant of this width is still within bounds.
    #[inline]
    pub(crate) fn affords(&mut self, value: &Int) -> bool {
        let bits = value.length();
        if bits > FREE_BITS {
            self.wide_bits += bits;
        }
        bits <= FREE_BITS || self.wide_bits <= WIDE_BITS
    }

    #[inline]
    pub(crate) fn is_small_sum(&mut self, term: Term) -> bool {
        self.sum_nodes(term) <= if self.policy.is_expanding { MAX_NODES as u32 } else { MAX_SUM_NODES }
    }

    pub fn sum(&mut self, term: Term) -> Option<Sum> {
        let sum = self.is_small_sum(term).then(|| Sum::of(&self.terms, term).ok())??;
        (self.affords(&sum.constant) && sum.addends.iter().all(|addend| self.affords(&addend.1)))
            .then_some(sum)
    }

    /// `term`, whose sum is `sum`, as `(+ low (* factor high))`.
    pub fn regroup(
        &mut self,
        term: Term,
        sum: &Sum,
        factor: &Int,
        constant: &Int,
        moves: impl Fn(&(Term, Int)) -> bool,
    ) -> Option<Fact> {
        let moved: Vec<u32> =
            (0..).zip(&sum.addends).filter(|(_, addend)| moves(addend)).map(|pair| pair.0).collect();
        let right = sum.clone().regrouped(&mut self.terms, factor, constant, &moved).ok()?;
        let numbers = [factor, constant].map(|value| Item::Term(self.terms.int(value.clone())));
        let list = self.proofs.list(numbers.into_iter().chain(moved.into_iter().map(Item::Number)).collect());
        Some(Fact { left: term, right, proof: self.proofs.add(Move::Regroup(list), []) })
    }

    /// `term` as `(+ rest (* coefficient atom))`.
    pub fn isolate(&mut self, term: Term, sum: &Sum, atom: Term) -> Option<Fact> {
        let (_, coefficient) = sum.addends.iter().find(|addend| addend.0 == atom)?;
        self.regroup(term, sum, coefficient, &Int::ZERO, |addend| addend.0 == atom)
    }

    pub(crate) fn rewrite_sum(&mut self, term: Term) -> Option<Fact> {
        if !self.is_small_sum(term) {
            return self.rewrite_long_sum(term);
        }
        let sum = self.sum(term)?;
        let order = self.order(&sum);
        let sum = sum.reordered(&order);
        let (right, seams) = (sum.term(&mut self.terms).ok()?, self.seams(&sum));
        let is_related = sum.addends.len() > 1 && !self.context.relations.is_empty();
        if right == term {
            let joined = seams.iter().find_map(|seam| self.join(term, &sum, seam));
            return joined.or_else(|| is_related.then(|| self.constant_by_bounds(term))?);
        }
        let is_new = self.normal.entry(right).is_none() && self.context.given.entry(right).is_none();
        if is_new && seams.is_empty() && !is_related {
            self.remember(Fact::same(right));
        }
        let list = self.proofs.list(order.into_iter().map(Item::Number).collect());
        Some(Fact { left: term, right, proof: self.proofs.add(Move::Collect(list), []) })
    }

    /// The addends by the size of their coefficients, without the tail that is in order already.
    fn order(&mut self, sum: &Sum) -> Vec<u32> {
        if sum.addends.len() < 2 {
            return Vec::new();
        }
        let keys: Vec<_> =
            sum.addends.iter().map(|(atom, coefficient)| (coefficient.abs(), self.rank(*atom))).collect();
        let mut order: Vec<u32> = (0..keys.len() as u32).collect();
        order.sort_by(|&one, &other| keys[one as usize].cmp(&keys[other as usize]));
        let ascending = order.windows(2).rev().take_while(|pair| pair[0] < pair[1]).count();
        order.truncate(order.len() - 1 - ascending);
        order
    }

    fn slice(&self, atom: Term) -> Slice {
        let shifted = self.terms.args_of(Op::Ash, atom).and_then(|[x, count]| Some((x, -self.small(count)?)));
        let (inner, low) = shifted.unwrap_or((atom, 0));
        let cut = self
            .terms
            .args_of(Op::Mod, inner)
            .and_then(|[x, k]| Some((x, self.terms.as_int(k)?.log2()? as i64)));
        Slice { source: cut.map_or(inner, |cut| cut.0), low, high: cut.map(|cut| cut.1) }
    }

    /// What `atom` is a slice of, and its first bit.
    pub fn slice_start(&self, atom: Term) -> (Term, i64) {
        let Slice { source, low, .. } = self.slice(atom);
        (source, low)
    }

    fn seams(&mut self, sum: &Sum) -> Vec<Seam> {
        let mut seams = Vec::new();
        for (place, (upper, factor)) in sum.addends.iter().enumerate() {
            let slice = self.slice(*upper);
            if self.is_rounded_down(&slice, factor) {
                seams.push(Seam { upper: *upper, lower: None, width: slice.low, widening: 0 });
            }
            if slice.low <= 0 && self.terms.op(slice.source) != Op::Read {
                continue;
            }
            for (lower, smaller) in sum.addends[..place].iter().rev().take(NEIGHBOURS) {
                let width = factor.trailing_zeros().unwrap_or(0) as i64
                    - smaller.trailing_zeros().unwrap_or(0) as i64;
                if width > 0
                    && let Some(widening) = self.meets(&slice, &self.slice(*lower), width)
                    && smaller.ash(&width.into()).is_ok_and(|scaled| scaled == *factor)
                {
                    seams.push(Seam { upper: *upper, lower: Some(*lower), width, widening });
                }
            }
        }
        seams
    }

    /// Whether `factor` times `slice` clears the low bits of an offset from an aligned term.
    fn is_rounded_down(&self, slice: &Slice, factor: &Int) -> bool {
        slice.low > 0 && slice.high.is_none() && factor.trailing_zeros() >= Some(slice.low as u64) && {
            let offset = self.terms.args_of(Op::Add, slice.source).filter(|&[x, _]| self.is_constant(x));
            self.has_known_low_bits(offset.map_or(slice.source, |[_, base]| base))
        }
    }

    fn meets(&mut self, upper: &Slice, lower: &Slice, width: i64) -> Option<i64> {
        if self.terms.op(upper.source) == Op::Read && self.terms.op(lower.source) == Op::Read {
            let (one, state) = memory::access(&self.terms, upper.source)?;
            let (other, other_state) = memory::access(&self.terms, lower.source)?;
            let widening = i64::from(i32::try_from(one.start - other.start).ok()?);
            let end = lower.high.unwrap_or(8 * i64::from(i32::try_from(other.end - other.start).ok()?));
            // A hypothesis about either read would say nothing of the wider one.
            let is_known =
                [upper, lower].iter().any(|slice| self.context.bounds.entry(slice.source).is_some());
            let touches = end == 8 * widening + upper.low && end - lower.low == width;
            return (touches && widening >= 0 && one.base == other.base && state == other_state && !is_known)
                .then_some(widening);
        }
        // The low bytes of a value may have been simplified further than the high ones.
        let fits = match upper.source == lower.source {
            true => lower.high == Some(upper.low),
            false => {
                (width | upper.low) % 8 == 0
                    && self.shape(lower.source).variables & !self.shape(upper.source).variables == 0
            }
        };
        (fits && lower.low == upper.low - width).then_some(0)
    }

    fn join(&mut self, term: Term, sum: &Sum, seam: &Seam) -> Option<Fact> {
        let shifted = self.as_shifted(seam.upper, seam.widening)?;
        let [whole, count] = self.terms.args_of(Op::Ash, shifted.right)?;
        let start = -self.small(count)?;
        let (modulus, count) =
            (self.terms.int(Int::power_of_two(start as u64)), self.terms.int(seam.width - start));
        let below = self.build(Op::Mod, &[whole, modulus]);
        let below = self.build(Op::Ash, &[below, count]);
        let below = self.simplify(below);
        seam.lower.map_or(self.is_constant(below.right), |lower| below.right == lower).then_some(())?;
        let (isolated, width) = (self.isolate(term, sum, seam.upper)?, self.terms.int(seam.width));
        self.apply_with(rule!("slices-join"), term, &[("D", width)], &[isolated, shifted, below])
    }

    /// A slice as a shift; if it is of a read, then of one that starts `widening` bytes earlier.
    fn as_shifted(&mut self, atom: Term, widening: i64) -> Option<Fact> {
        if widening == 0 {
            return Some(Fact::same(atom));
        }
        let (slice, bytes) = (self.slice(atom), self.terms.int(widening));
        let mut fact = self.apply_with(rule!("read-as-slice"), slice.source, &[("M", bytes)], &[])?;
        if slice.high.is_some() {
            let cut = if slice.low > 0 { self.terms.args(atom)[0] } else { atom };
            fact = self.congruence(cut, 0, &[fact]);
            fact = self.then(fact, rule!("mod-of-ash"))?;
        }
        if slice.low > 0 {
            fact = self.congruence(atom, 0, &[fact]);
            fact = self.then(fact, rule!("ash-of-ash"))?;
        }
        Some(fact)
    }
}
