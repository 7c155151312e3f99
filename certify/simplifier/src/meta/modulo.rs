//! meta-MOD.

use crate::Rewriter;
use crate::ainni::Range;
use crate::arithmetic::lanes::WORD_BITS;
use crate::proof::Fact;
use crate::rule;
use crate::shape::is_linear;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{Sum, nearest_quotient};

/// An inner `MOD` of more addends stays, or each round of a hash would repeat all the earlier ones.
const MAX_STRIPPED: usize = 8;
const MACHINE_WIDTHS: [u64; 4] = [8, 16, 32, 64];

fn divides(divisor: &Int, value: &Int) -> bool {
    value.floor_mod(divisor).1.is_zero()
}

fn is_large((_, coefficient): &(Term, Int), modulus: &Int) -> bool {
    !nearest_quotient(coefficient, modulus).is_zero()
}

impl Rewriter {
    pub(crate) fn rewrite_mod(&mut self, term: Term) -> Option<Fact> {
        let [x, k] = self.args(term);
        let Some(modulus) = self.int(k) else { return self.mod_by_term(term) };
        if modulus.is_zero() {
            return self.apply(rule!("mod-by-zero"), term);
        }
        if let Some([low, high]) = self.within_one_period(x, &modulus, &Int::ZERO) {
            return match !self.value(low).is_negative() && self.value(high) < modulus {
                true => Some(self.derive(rule!("mod-small"), term, x, &[low, high])),
                false => self.apply_with(rule!("mod-one-quotient"), term, &[], &[low, high]),
            };
        }
        let bits = modulus.log2();
        let fact = match self.terms.op(x) {
            _ if is_linear(&self.terms, x) => self.mod_of_sum(term, &modulus),
            Op::Mod | Op::Logext if self.period(x).is_some_and(|period| divides(&modulus, &period)) => {
                let rule =
                    if self.terms.op(x) == Op::Mod { rule!("mod-of-mod") } else { rule!("mod-of-logext") };
                let inner = self.unwrapped(x);
                let right = self.build(Op::Mod, &[inner, k]);
                Some(self.derive(rule, term, right, &[]))
            }
            Op::Ash if bits.is_some() && self.small(self.terms.args(x)[1]).is_some() => {
                self.apply(rule!("mod-of-ash"), term)
            }
            Op::Read => bits.and_then(|bits| {
                let bytes = self.terms.int(bits.div_ceil(8));
                self.apply_with(rule!("mod-of-read"), term, &[("M", bytes)], &[])?.progress()
            }),
            Op::Logand | Op::Logior | Op::Logxor => bits.and_then(|bits| self.mod_of_bitwise(term, bits)),
            Op::If => {
                let has_constant = self.terms.args(x)[1..].iter().any(|&branch| self.is_constant(branch));
                let is_word = bits.is_some_and(|bits| MACHINE_WIDTHS.contains(&bits));
                (has_constant || is_word).then(|| self.apply(rule!("mod-of-if"), term))?
            }
            Op::Multiply => {
                let is_wider = |&factor: &Term| {
                    self.period(factor).is_some_and(|period| {
                        divides(&modulus, &period)
                            && (period != modulus || self.terms.op(factor) == Op::Logext)
                    })
                };
                self.terms.args(x).iter().any(is_wider).then(|| self.apply(rule!("mod-of-product"), term))?
            }
            _ => None,
        };
        fact.or_else(|| {
            (self.policy.is_expanding && bits.is_none()).then(|| self.apply(rule!("mod-as-floor"), term))?
        })
    }

    fn mod_by_term(&mut self, term: Term) -> Option<Fact> {
        let [x, k] = self.args(term);
        let has_same_divisor =
            |prover: &Rewriter, atom| prover.terms.args_of(Op::Mod, atom).is_some_and(|[_, j]| j == k);
        if x == k {
            return self.apply(rule!("mod-same"), term);
        } else if has_same_divisor(self, x) {
            return self.apply(rule!("mod-of-mod"), term);
        } else if let Some(sum) = self.sum(x)
            && let Some(&(atom, _)) =
                sum.addends.iter().find(|(atom, c)| *c == Int::ONE && has_same_divisor(self, *atom))
        {
            let isolated = self.isolate(x, &sum, atom)?;
            return self.apply_with(rule!("mod-strips-mod"), term, &[], &[isolated]);
        }
        let fact = self.apply(rule!("mod-below-divisor"), term);
        fact.or_else(|| self.policy.is_expanding.then(|| self.apply(rule!("mod-as-floor"), term))?)
    }

    /// Ends of `x` that lie in one period; the periods start at `origin`.
    pub(crate) fn within_one_period(&mut self, x: Term, period: &Int, origin: &Int) -> Option<[Fact; 2]> {
        let Range { low: Some(low), high: Some(high) } = self.range(x) else {
            return self.within_first_period(x, period, origin);
        };
        let (least, most) = (&self.value(low) - origin, &self.value(high) - origin);
        if !least.is_negative() && most < *period {
            return Some([low, high]);
        }
        let (mut first, last) = (least.floor_mod(period).0, most.floor_mod(period).0);
        if first == last {
            return Some([low, high]);
        } else if self.context.relations.is_empty() || period.is_negative() {
            return None;
        } else if &last - &first > 2.into() {
            return self.within_first_period(x, period, origin);
        }
        while first <= last {
            let start = &(&first * period) + origin;
            if let Some(high) = self.at_most(x, &(&(&start + period) - &Int::ONE)) {
                return Some([self.at_least(x, &start)?, high]);
            }
            first = &first + &Int::ONE;
        }
        None
    }

    /// A scaled index spans many periods by its range alone, but an invariant may keep it in the first.
    fn within_first_period(&mut self, x: Term, period: &Int, origin: &Int) -> Option<[Fact; 2]> {
        if !self.policy.is_relational {
            return None;
        }
        let high = self.at_most(x, &(&(origin + period) - &Int::ONE))?;
        Some([self.at_least(x, origin)?, high])
    }

    /// For a `MOD` or a `LOGEXT`: the number modulo which it equals its argument.
    pub fn period(&self, term: Term) -> Option<Int> {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Mod, &[_, k]) => self.int(k).filter(|k| !k.is_zero()),
            (Op::Logext, &[size, _]) => self
                .small(size)
                .filter(|size| (1..1 << 16).contains(size))
                .map(|size| Int::power_of_two(size as u64)),
            _ => None,
        }
    }

    pub fn unwrapped(&self, term: Term) -> Term {
        self.terms.args(term)[usize::from(self.terms.op(term) == Op::Logext)]
    }

    /// At other widths the operands stay whole, so that a rotation does not copy them.
    fn mod_of_bitwise(&mut self, term: Term, bits: u64) -> Option<Fact> {
        let x = self.terms.args(term)[0];
        let is_vector = bits > WORD_BITS && bits.is_multiple_of(8) && self.is_vector_logic(x);
        if !is_vector && !MACHINE_WIDTHS.contains(&bits) && !self.is_constant(self.terms.args(x)[0]) {
            let word = Int::power_of_two([32, 64].into_iter().find(|&width| width > bits)?);
            let is_whole = |(low, high): (Int, Int), this: &Rewriter| {
                !low.is_negative() && (high < word || high.length() == WORD_BITS && !this.extends_a_sign(x))
            };
            if self.interval(x).is_some_and(|ends| is_whole(ends, self)) {
                return None;
            }
            let word = self.terms.int(word);
            return self.apply_with(rule!("mod-via-mod"), term, &[("J", word)], &[]);
        }
        let rule = match self.terms.op(x) {
            Op::Logand => rule!("mod-of-logand"),
            Op::Logior => rule!("mod-of-logior"),
            _ => rule!("mod-of-logxor"),
        };
        self.apply(rule, term)
    }

    /// Whether one of the first operands of a bitwise term may be a narrower word with its sign extended.
    fn extends_a_sign(&self, term: Term) -> bool {
        let mut pending = vec![term];
        for _ in 0..MAX_STRIPPED {
            let Some(part) = pending.pop() else { break };
            match self.terms.op(part) {
                Op::Logand | Op::Logior | Op::Logxor => pending.extend(self.terms.args(part).iter().rev()),
                Op::Mod | Op::Logext | Op::Read | Op::Variable => return true,
                _ => {}
            }
        }
        false
    }

    fn mod_of_sum(&mut self, term: Term, modulus: &Int) -> Option<Fact> {
        let (mut fact, mut x) = (Fact::same(term), self.terms.args(term)[0]);
        if !self.is_small_sum(x) {
            return self.rewrite_long_sum(term);
        }
        let mut sum = self.sum(x)?;
        if let Some(two_valued) = self.as_bit_multiple(x, &sum) {
            return self.apply_with(rule!("mod-of-bit"), term, &[], &[two_valued]);
        }
        while let Some(next) = self.strip_one(fact.right, &sum, modulus) {
            fact = self.proofs.chain(fact, next);
            x = self.terms.args(fact.right)[0];
            let Some(stripped) = self.sum(x) else { return Some(fact) };
            sum = stripped;
        }
        let has_quotient = !sum.constant.floor_mod(modulus).0.is_zero();
        if has_quotient || sum.addends.iter().any(|addend| is_large(addend, modulus)) {
            return self.drop_multiples(fact, &sum, modulus);
        }
        fact.progress().or_else(|| self.narrow_addend(term, &sum)).or_else(|| {
            let (_, cut) = self.cut(x, &sum, modulus.log2()?.checked_sub(1)?)?;
            self.apply_with(rule!("mod-cut"), term, &[], &[cut])
        })
    }

    /// Goes on from `fact`, which ends in the `MOD` of `sum`, by dropping multiples of the modulus.
    pub fn drop_multiples(&mut self, fact: Fact, sum: &Sum, modulus: &Int) -> Option<Fact> {
        let (x, quotient) = (self.terms.args(fact.right)[0], sum.constant.floor_mod(modulus).0);
        let regrouped = self.regroup(x, sum, modulus, &quotient, |addend| is_large(addend, modulus))?;
        let next = self.apply_with(rule!("mod-drops-multiple"), fact.right, &[], &[regrouped])?;
        Some(self.proofs.chain(fact, next))
    }

    /// Takes the wrapping off one addend, where the outer modulus makes it redundant.
    fn strip_one(&mut self, term: Term, sum: &Sum, modulus: &Int) -> Option<Fact> {
        let x = self.terms.args(term)[0];
        for (atom, coefficient) in &sum.addends {
            if self.is_sealed(*atom)
                || self.period(*atom).is_none_or(|period| !divides(modulus, &(&period * coefficient)))
            {
                continue;
            }
            let inner = self.unwrapped(*atom);
            let is_short = self.policy.is_expanding && self.sum_nodes(inner) + self.sum_nodes(x) < 4000
                || self.sum_nodes(inner) <= 4 * MAX_STRIPPED as u32 + 2
                    && self.sum(inner).is_some_and(|inner| inner.addends.len() <= MAX_STRIPPED);
            let rule = match (self.terms.op(*atom), is_short) {
                (Op::Mod, true) => rule!("mod-strips-mod"),
                (Op::Mod, false) => continue,
                (_, true) => rule!("mod-strips-logext"),
                (_, false) => rule!("mod-drops-sign"),
            };
            let isolated = self.isolate(x, sum, *atom)?;
            return self.apply_with(rule, term, &[], &[isolated]);
        }
        None
    }

    /// Cuts one addend down to the modulus, where that leaves no `MOD` around it.
    fn narrow_addend(&mut self, term: Term, sum: &Sum) -> Option<Fact> {
        let [x, k] = self.args(term);
        let atom = sum.addends.iter().find(|(atom, _)| {
            if !self.policy.is_expanding && !self.has_known_low_bits(*atom) {
                return false;
            }
            let narrow = self.build(Op::Mod, &[*atom, k]);
            let narrow = self.simplify(narrow).right;
            self.is_constant(narrow)
                || self.policy.is_expanding
                    && narrow != *atom
                    && self.terms.op(narrow) != Op::Mod
                    && !is_linear(&self.terms, narrow)
        })?;
        let isolated = self.isolate(x, sum, atom.0)?;
        self.apply_with(rule!("mod-of-addend"), term, &[], &[isolated])
    }

    /// Whether a hypothesis gives some of the lowest bits of `atom`.
    pub(crate) fn has_known_low_bits(&self, atom: Term) -> bool {
        self.context.masks.entry(atom).is_some()
    }

    /// `x` as `(+ r (* c bit))` with `r` constant.
    pub(crate) fn as_bit_multiple(&mut self, x: Term, sum: &Sum) -> Option<Fact> {
        let [(atom, _)] = sum.addends[..] else { return None };
        (self.mask(atom).right == Term::ONE).then(|| self.isolate(x, sum, atom))?
    }

    /// `x` as `(+ r (* c h))` with `r` from 0 to below `c`, for the largest `c = 2^n` with `n` from 1 to `most`.
    pub(crate) fn cut(&mut self, x: Term, sum: &Sum, most: u64) -> Option<(u64, Fact)> {
        let place = |addend: &(Term, Int)| addend.1.trailing_zeros().unwrap_or(0).min(most);
        let mut addends: Vec<&(Term, Int)> = sum.addends.iter().collect();
        addends.sort_by_key(|addend| place(addend));
        let (mut least, mut greatest, mut best, mut previous) = (Int::ZERO, Int::ZERO, None, 0);
        for addend in addends {
            let bits = place(addend);
            if bits > previous {
                let unit = Int::power_of_two(bits);
                let (quotient, rest) = (&sum.constant + &least).floor_mod(&unit);
                if &rest + &(&greatest - &least) < unit {
                    best = Some((bits, unit, quotient));
                }
            }
            previous = bits;
            let Some((low, high)) = (bits < most).then(|| self.interval(addend.0)).flatten() else { break };
            let (low, high) = if addend.1.is_negative() { (high, low) } else { (low, high) };
            (least, greatest) = (&least + &(&addend.1 * &low), &greatest + &(&addend.1 * &high));
        }
        let (bits, unit, quotient) = best?;
        Some((bits, self.regroup(x, sum, &unit, &quotient, |addend| place(addend) >= bits)?))
    }
}
