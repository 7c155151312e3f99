//! Which rule spells out a comparison, or a bit of an integer, in bits of its operands.

use super::blast::Blaster;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Rule, rule};

/// The widest comparison, and the most bits of a shift count or an index into a table.
const MAX_WIDTH: u64 = 1 << 16;
const MAX_SELECTOR_BITS: u64 = 16;
/// An index of this many bits is spelled out however short its table is.
const MIN_INDEX_BITS: u64 = 10;
/// How many operators deep [`Blaster::width`] looks.
const WIDTH_DEPTH: u32 = 4;

impl Blaster<'_> {
    /// The integer and the position, if `term` says that a bit is set.
    pub fn as_bit(&self, term: Term) -> Option<(Term, u64)> {
        let terms = &self.rewriter.terms;
        let [Term::ONE, shifted] = terms.args_of(Op::WithinMask, term)? else { return None };
        let [word, shift] = terms.args_of(Op::Ash, shifted)?;
        Some((word, (-terms.as_int(shift)?).to()?))
    }

    /// `None` if the proposition is an input of the circuit.
    pub fn spell_out(&mut self, term: Term) -> Option<Fact> {
        if let Some((word, position)) = self.as_bit(term) {
            let inner = if self.cut.contains(&word) { None } else { self.bit_of_operator(term, word) };
            return inner.or_else(|| self.bit_of_leaf(term, word, position));
        }
        let terms = &self.rewriter.terms;
        let is_integer = |term| terms.sort(term) == Sort::Integer;
        let rule = match (terms.op(term), terms.args(term)) {
            (Op::Less, &[x, y]) => return self.compare(rule!("less-as-bit"), term, [x, y]),
            (Op::Equal, &[x, y]) if is_integer(x) && is_integer(y) => {
                let is_partial =
                    self.has_constant_size(x).then(|| self.rewriter.apply(rule!("low-bits-agree"), term));
                return is_partial.flatten().or_else(|| self.compare(rule!("equal-as-bits"), term, [x, y]));
            }
            (Op::Equal, &[x, _]) if terms.op(x) == Op::If => rule!("equal-of-if"),
            (Op::Equal, &[_, y]) if terms.op(y) == Op::If => rule!("equal-commutes"),
            (Op::LessEqual, _) => rule!("less-equal-as-less"),
            (Op::UnsignedByteP, _) => rule!("unsigned-byte-p-as-bounds"),
            (Op::Disjoint, _) => rule!("disjoint-as-cases"),
            _ => return None,
        };
        self.rewriter.apply(rule, term)
    }

    /// Whether `term` is the `LOGHEAD` of a constant number of bits.
    fn has_constant_size(&self, term: Term) -> bool {
        self.rewriter
            .terms
            .args_of(Op::Loghead, term)
            .is_some_and(|[size, _]| self.rewriter.is_constant(size))
    }

    fn compare(&mut self, rule: Rule, term: Term, [x, y]: [Term; 2]) -> Option<Fact> {
        let difference = self.rewriter.difference(x, y);
        let (low, high) = self.rewriter.interval(difference)?;
        let needed = low.abs().length().max(high.length());
        let width = needed.max(self.width(x, WIDTH_DEPTH).max(self.width(y, WIDTH_DEPTH)) + 1);
        let width = [width, needed].into_iter().find(|&width| width <= MAX_WIDTH)?;
        let width = self.rewriter.terms.int(width);
        self.rewriter.apply_with(rule, term, &[("N", width)], &[])
    }

    /// The bits that `term` could need if nothing were assumed about it. An assumption would say
    /// nothing in the circuit if it were spelled out only as widely as it allows itself to be.
    fn width(&mut self, term: Term, depth: u32) -> u64 {
        let (op, args) = (self.rewriter.terms.op(term), self.rewriter.terms.args(term).to_vec());
        let constants: Vec<_> = args.iter().map(|&arg| self.rewriter.small(arg)).collect();
        let mut of = |place: usize| self.width(args[place], depth - 1);
        let width = match (op, &constants[..]) {
            _ if depth == 0 => 0,
            (Op::Add, _) => of(0).max(of(1)) + 1,
            (Op::Negate | Op::Abs | Op::Floor | Op::Truncate, _) => of(0) + 1,
            (Op::Multiply, _) => of(0) + of(1) + 1,
            (Op::Ash, &[_, Some(count)]) => of(0).saturating_add_signed(count),
            (Op::Ash, _) => of(0) + (1 << of(1).min(8)),
            (Op::Mod | Op::Rem, _) => of(1),
            (Op::Logext, &[Some(size), _]) => size.unsigned_abs(),
            (Op::Lookup, &[_, _, Some(count)]) => 8 * count.unsigned_abs(),
            (Op::Logand | Op::Logior | Op::Logxor | Op::Min | Op::Max, _) => of(0).max(of(1)),
            (Op::If, _) => of(1).max(of(2)),
            (Op::Read, &[_, Some(count), _]) => 8 * count.unsigned_abs(),
            _ => 0,
        };
        width.max(self.rewriter.sign_position(term).unwrap_or(0))
    }

    fn bit_of_operator(&mut self, bit: Term, word: Term) -> Option<Fact> {
        let is_respelled = self.rewriter.terms.op(word) == Op::Add && self.expansion(word).is_some();
        let (terms, rewriter) = (&self.rewriter.terms, &*self.rewriter);
        let is_sum_of = |sum, xor| terms.op(sum) == Op::Add && terms.args(sum) == terms.args(xor);
        let rule = match (terms.op(word), terms.args(word)) {
            (Op::Logand, _) => rule!("bit-of-logand"),
            (Op::Logior, _) => rule!("bit-of-logior"),
            (Op::Logxor, &[x, y]) if terms.op(x) == Op::Logxor && is_sum_of(y, x) => rule!("bit-of-carries"),
            (Op::Logxor, _) => rule!("bit-of-logxor"),
            (Op::Lognot, _) => rule!("bit-of-lognot"),
            (Op::If, _) => rule!("bit-of-if"),
            (Op::Ash, &[_, count]) if rewriter.is_constant(count) => rule!("bit-of-ash"),
            (Op::Mod, &[_, k]) if terms.as_int(k).is_some_and(|k| k.log2().is_some()) => rule!("bit-of-mod"),
            (Op::Logext, &[size, _]) if rewriter.is_constant(size) => rule!("bit-of-logext"),
            // Reads that overlap have the same bytes as leaves.
            (Op::Read, &[_, count, _]) if rewriter.small(count) > Some(1) => rule!("bit-of-read"),
            (Op::Add, &[x, y]) if !is_respelled => {
                if self.are_fields(x, y) {
                    rule!("bit-of-fields")
                } else {
                    rule!("bit-of-sum")
                }
            }
            _ => {
                let ([_, shifted], expansion) = (rewriter.args(bit), self.expansion(word)?);
                let shifted = self.rewriter.congruence(shifted, 0, &[expansion]);
                return Some(self.rewriter.congruence(bit, 1, &[shifted]));
            }
        };
        self.rewriter.apply(rule, bit)
    }

    /// A comparison with a constant is a sum too, and must not lean on the bound that it states.
    fn are_fields(&mut self, x: Term, y: Term) -> bool {
        if self.rewriter.is_constant(x) || self.rewriter.is_constant(y) {
            return false;
        }
        let [m, n] = [x, y].map(|addend| self.rewriter.mask(addend));
        (&self.rewriter.value(m) & &self.rewriter.value(n)).is_zero()
    }

    fn bit_of_leaf(&mut self, bit: Term, leaf: Term, position: u64) -> Option<Fact> {
        let mask = self.rewriter.mask(leaf);
        if (&self.rewriter.value(mask) & &Int::power_of_two(position)).is_zero() {
            return self.rewriter.apply(rule!("bit-outside-mask"), bit);
        }
        let sign = self.rewriter.sign_position(leaf).filter(|&sign| sign < position)?;
        let sign = self.rewriter.terms.int(sign);
        self.rewriter.apply_with(rule!("bit-of-sign"), bit, &[("N", sign)], &[])
    }

    fn expansion(&mut self, word: Term) -> Option<Fact> {
        if !self.expansions.contains_key(&word) {
            let by_rule = |blaster: &mut Self| {
                blaster.expansion_rule(word).and_then(|rule| blaster.rewriter.apply(rule, word))
            };
            let folded = self.rewriter.congruence(word, 0, &[]).progress();
            let fact = folded.or_else(|| self.halve_count(word)).or_else(|| by_rule(self));
            self.expansions.insert(word, fact.and_then(Fact::progress));
        }
        self.expansions[&word]
    }

    /// A count of bits is added up as a tree of neighbours, which has narrow adders.
    fn halve_count(&mut self, word: Term) -> Option<Fact> {
        let rewriter = &mut *self.rewriter;
        let [_, rest] = rewriter.terms.args_of(Op::Add, word)?;
        rewriter.terms.args_of::<2>(Op::Add, rest)?;
        let sum = rewriter.sum(word).filter(|sum| sum.addends.len() >= 4)?;
        let is_bit = |(atom, coefficient): &(Term, Int)| {
            *coefficient == Int::ONE && rewriter.mask(*atom).right == Term::ONE
        };
        sum.addends.iter().all(is_bit).then_some(())?;
        let mut bits: Vec<Term> = sum.addends.iter().map(|addend| addend.0).collect();
        bits.sort_by_key(|&bit| rewriter.slice_start(bit));
        let upper = bits.split_off(bits.len().next_power_of_two() / 2);
        rewriter.regroup(word, &sum, &Int::ONE, &Int::ZERO, |addend| upper.contains(&addend.0))
    }

    fn expansion_rule(&mut self, word: Term) -> Option<Rule> {
        let (terms, rewriter) = (&self.rewriter.terms, &*self.rewriter);
        Some(match (terms.op(word), terms.args(word)) {
            (Op::Add, &[_, y]) if terms.op(y) == Op::Negate => rule!("difference-as-lognot"),
            (Op::Add, &[x, _]) if terms.op(x) == Op::Negate => rule!("reverse-difference-as-lognot"),
            (Op::Negate, _) => rule!("negation-as-lognot"),
            (Op::Multiply, &[x, y]) => match terms.as_int(x) {
                Some(factor) if factor.is_negative() => rule!("negative-multiple"),
                Some(_) => rule!("multiple-as-shifts"),
                None if rewriter.is_constant(y) => rule!("product-commutes"),
                None => rule!("product-by-low-bit"),
            },
            (Op::Ash, &[_, count]) if self.has_constant_size(count) => rule!("shift-by-high-bit"),
            (Op::Ash, &[_, count]) => self.is_selector(count).then_some(rule!("shift-count-as-bits"))?,
            (Op::Lookup, &[table, index, _]) => match terms.args_of(Op::Add, index) {
                Some([start, bits]) if rewriter.is_constant(start) && self.has_constant_size(bits) => {
                    rule!("lookup-by-high-bit")
                }
                _ => self.is_index(index, table).then_some(rule!("index-as-bits"))?,
            },
            (Op::Mod, &[x, _]) => self.rewriter.interval(x).map(|_| rule!("mod-as-floor"))?,
            (Op::Truncate, _) => rule!("truncate-by-signs"),
            (Op::Rem, _) => rule!("rem-by-sign"),
            (Op::Loghead, _) => rule!("loghead-as-mod"),
            (Op::Logtail, _) => rule!("logtail-as-ash"),
            (Op::Expt, &[_, exponent]) if rewriter.small(exponent).is_some() => rule!("expt-as-product"),
            (Op::Expt, _) => rule!("expt-as-ash"),
            (Op::Min, _) => rule!("min-as-if"),
            (Op::Max, _) => rule!("max-as-if"),
            (Op::Abs, _) => rule!("abs-as-max"),
            _ => return None,
        })
    }

    /// Each index has its own gates, so most of them must lie within the table.
    fn is_index(&mut self, index: Term, table: Term) -> bool {
        let Some(Atom::Bytes(bytes)) = self.rewriter.terms.atom(table) else { return false };
        let most = MIN_INDEX_BITS.max(u64::from(bytes.len().max(1).ilog2()) + 2);
        self.is_selector(index) && self.rewriter.sign_position(index).is_some_and(|bits| bits <= most)
    }

    fn is_selector(&mut self, term: Term) -> bool {
        self.rewriter.sign_position(term).is_some_and(|bits| bits <= MAX_SELECTOR_BITS)
    }
}
