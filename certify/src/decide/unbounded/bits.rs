//! The view of bits. Two integers that differ do so at their lowest differing bit, and two that are equal
//! agree at each bit that matters elsewhere. A bit of a term is a formula over the bits of its leaves, at
//! positions that are sums.
//!
//! As in bit-blasting, `(WITHIN-MASK 1 (ASH x s))` says that bit `-s` of `x` is set.

use super::Unbounded;
use super::refine::{Candidate, Instances, skeleton};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, is_linear, rule};

/// A longer constant that is no mask is a leaf.
const LONGEST_CONSTANT: u64 = 64;
/// The instances that one round may add.
const MOST_CHOSEN: usize = 6;

/// The integer and the shift.
pub fn as_bit(terms: &Terms, term: Term) -> Option<[Term; 2]> {
    let [one, shifted] = terms.args_of(Op::WithinMask, term)?;
    terms.args_of(Op::Ash, shifted).filter(|_| one == Term::ONE)
}

impl Unbounded<'_> {
    /// The `n` for which `term` is `(ASH 1 n)`.
    pub(super) fn exponent(&mut self, term: Term) -> Option<Term> {
        match self.rewriter.terms.args_of(Op::Ash, term) {
            Some([Term::ONE, exponent]) => Some(exponent),
            _ => self.rewriter.int(term)?.log2().map(|exponent| self.rewriter.terms.int(exponent)),
        }
    }

    pub(super) fn push_bit_inward(&mut self, bit: Term) -> Option<Fact> {
        let [x, _] = as_bit(&self.rewriter.terms, bit)?;
        let terms = &self.rewriter.terms;
        let (rule, power) = match (terms.op(x), terms.args(x)) {
            (Op::Logand, _) => (rule!("bit-of-logand"), None),
            (Op::Logior, _) => (rule!("bit-of-logior"), None),
            (Op::Logxor, _) => (rule!("bit-of-logxor"), None),
            (Op::Lognot, _) => (rule!("any-bit-of-lognot"), None),
            (Op::Ash, _) => (rule!("any-bit-of-ash"), None),
            (Op::Read, &[_, _, state]) if terms.op(state) == Op::Write => (rule!("bit-of-written"), None),
            (Op::Mod, &[_, power]) => (rule!("bit-of-remainder"), Some(power)),
            (Op::Floor, &[_, power]) => (rule!("bit-of-quotient"), Some(power)),
            (Op::Multiply, &[first, second])
                if self.rewriter.int(first).is_none_or(|factor| !factor.is_negative()) =>
            {
                return self.bit_of_product(bit, [first, second]);
            }
            _ => return self.bit_of_sum(bit, x),
        };
        let Some(power) = power else { return self.rewriter.apply(rule, bit) };
        let exponent = self.exponent(power)?;
        self.rewriter.apply_with(rule, bit, &[("N", exponent)], &[Fact::same(power)])
    }

    fn bit_of_product(&mut self, bit: Term, [first, second]: [Term; 2]) -> Option<Fact> {
        if let Some(exponent) = self.exponent(first) {
            return self.rewriter.apply_with(
                rule!("bit-of-multiple"),
                bit,
                &[("N", exponent)],
                &[Fact::same(first)],
            );
        }
        self.exponent(second)?;
        let shift = self.rewriter.terms.args(bit)[1];
        let turned = self.rewriter.apply(rule!("product-commutes"), self.rewriter.terms.args(shift)[0])?;
        let shift = self.rewriter.congruence(shift, 0, &[turned]);
        Some(self.rewriter.congruence(bit, 1, &[shift]))
    }

    /// A mask, a complement or a constant. Any other sum is a leaf.
    fn bit_of_sum(&mut self, bit: Term, x: Term) -> Option<Fact> {
        let sum = Sum::of(&self.rewriter.terms, x).ok()?;
        let successor =
            Sum { constant: &sum.constant + &Int::ONE, ..sum.clone() }.term(&mut self.rewriter.terms).ok()?;
        if let Some(exponent) = self.exponent(successor) {
            return self.rewriter.apply_with(rule!("bit-of-mask"), bit, &[("N", exponent)], &[Fact::same(x)]);
        }
        let is_complement = match sum.addends.is_empty() {
            true => sum.constant.is_negative(),
            false => sum.addends.iter().all(|addend| addend.1.is_negative()) && sum.constant <= Int::ZERO,
        };
        if is_complement {
            self.rewriter.apply(rule!("bit-by-complement"), bit)
        } else if sum.addends.is_empty() && sum.constant.length() <= LONGEST_CONSTANT {
            self.rewriter.apply(rule!("bit-by-halving"), bit)
        } else {
            None
        }
    }

    /// The integer or the state that a leaf's bit is part of, and its shift there.
    fn place_of(&mut self, bit: Term) -> Option<(Term, Term)> {
        let [x, shift] = as_bit(&self.rewriter.terms, bit)?;
        let Some([address, _, state]) = self.rewriter.terms.args_of(Op::Read, x) else {
            return Some((x, shift));
        };
        let eight = self.rewriter.terms.int(8);
        let start = self.rewriter.build(Op::Multiply, &[eight, address]);
        Some((state, self.rewriter.difference(shift, start)))
    }

    pub(super) fn choose_about_bits(&mut self, instances: &mut Instances) {
        let atoms: Vec<Term> = instances.atoms.iter().copied().collect();
        let bits: Vec<Term> =
            atoms.iter().copied().filter(|&atom| as_bit(&self.rewriter.terms, atom).is_some()).collect();
        let mut plain = self.about_leaves(instances, &bits);
        plain.extend(atoms.iter().flat_map(|&atom| self.about_range(atom)));
        let mut hypotheses = Vec::new();
        let mut goals = Vec::new();
        let mut next = 0;
        while let Some(&comparison) = instances.comparisons.get_index(next) {
            next += 1;
            let [x, y] = self.rewriter.args(comparison);
            if self.rewriter.terms.op(comparison) != Op::Equal {
                for width in [[x, y], [y, x]].map(|sides| self.about_width(sides)).into_iter().flatten() {
                    self.consult(instances, &width);
                    plain.push(width);
                }
            } else if instances.value(&mut self.rewriter.terms, comparison) == Term::NIL {
                goals.push(Candidate::new(rule!("lowest-differing-bit"), &[("X", x), ("Y", y)]));
            } else {
                hypotheses.push([x, y]);
            }
        }
        if self.choose(instances, plain, MOST_CHOSEN) {
            return;
        }
        let agreements =
            hypotheses.into_iter().flat_map(|sides| self.about_equation(instances, sides, &bits)).collect();
        let sums = bits.iter().filter_map(|&bit| self.about_sum(bit)).collect();
        // An equation of plain sums is the least likely to need its bits.
        goals.sort_by_key(|goal| goal.values.iter().all(|&(_, side)| self.is_plain(side)));
        for (candidates, most) in [(agreements, MOST_CHOSEN), (goals, 1), (sums, 2)] {
            self.choose(instances, candidates, most);
        }
    }

    fn is_plain(&self, term: Term) -> bool {
        let terms = &self.rewriter.terms;
        skeleton(terms, term).into_iter().all(|part| terms.args(part).is_empty() || is_linear(terms, part))
    }

    /// A leaf has no bit outside its range, and one bit at each place.
    fn about_leaves(&mut self, instances: &mut Instances, bits: &[Term]) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let mut at_place: HashMap<(Term, Term), Vec<[Term; 2]>> = HashMap::new();
        for &bit in bits {
            let Some(([x, s], (whole, shift))) = as_bit(&self.rewriter.terms, bit).zip(self.place_of(bit))
            else {
                continue;
            };
            let read = |terms: &Terms, x| terms.args_of::<3>(Op::Read, x);
            candidates.push(match read(&self.rewriter.terms, x) {
                Some([a, n, st]) => {
                    Candidate::new(rule!("bit-lies-in-read"), &[("A", a), ("N", n), ("ST", st), ("S", s)])
                }
                None => Candidate::new(rule!("bit-lies-in-integer"), &[("X", x), ("S", s)]),
            });
            let others =
                at_place.entry((whole, instances.value(&mut self.rewriter.terms, shift))).or_default();
            for &[y, u] in others.iter() {
                candidates.push(match read(&self.rewriter.terms, x).zip(read(&self.rewriter.terms, y)) {
                    Some(([a, n, st], [b, k, _])) => {
                        let values = [("A", a), ("N", n), ("B", b), ("K", k), ("ST", st), ("S", s), ("U", u)];
                        Candidate::new(rule!("reads-share-bits"), &values)
                    }
                    None => {
                        Candidate::new(rule!("equals-share-bits"), &[("X", x), ("Y", y), ("S", s), ("U", u)])
                    }
                });
            }
            others.push([x, s]);
        }
        candidates
    }

    /// What the operator of an atom says of its sign and its size.
    pub(super) fn about_range(&mut self, atom: Term) -> Option<Candidate> {
        Some(match (self.rewriter.terms.op(atom), self.rewriter.terms.args(atom)) {
            (Op::Logand | Op::Logior | Op::Logxor, &[x, y]) => {
                Candidate::new(rule!("bitwise-operators-relate"), &[("X", x), ("Y", y)])
            }
            (Op::Lognot, &[x]) => Candidate::new(rule!("lognot-is-pinned"), &[("X", x)]),
            (Op::Ash, &[Term::ONE, n]) => Candidate::new(rule!("power-is-bounded"), &[("N", n)]),
            (Op::Ash, &[x, n]) => Candidate::new(rule!("shift-keeps-sign"), &[("X", x), ("N", n)]),
            (Op::Mod, &[x, y]) => Candidate::new(rule!("remainder-is-bounded"), &[("X", x), ("Y", y)]),
            (Op::Read, &[a, n, st]) => {
                Candidate::new(rule!("read-is-bounded"), &[("A", a), ("N", n), ("ST", st)])
            }
            _ => return None,
        })
    }

    /// A comparison of `x` with a power of two, or with its negation, is about the bits of `x` from there up.
    fn about_width(&mut self, [x, bound]: [Term; 2]) -> Option<Candidate> {
        let power = match (self.rewriter.terms.op(bound), self.rewriter.terms.args(bound)) {
            (Op::Negate, &[power]) => power,
            (Op::Constant, _) => self.rewriter.build(Op::Abs, &[bound]),
            _ => bound,
        };
        let exponent =
            self.exponent(power).filter(|_| self.exponent(x).is_none() && !self.rewriter.is_constant(x))?;
        Some(Candidate::source(rule!("width-by-shift"), &[("X", x), ("N", exponent)]))
    }

    fn about_sum(&self, bit: Term) -> Option<Candidate> {
        let [sum, s] = as_bit(&self.rewriter.terms, bit)?;
        let [x, y] = self.rewriter.terms.args_of(Op::Add, sum)?;
        Some(Candidate::new(rule!("bit-below-carries"), &[("X", x), ("Y", y), ("S", s)]))
    }

    /// The sides agree at bit 0, and at each shift that brings one of their leaves to a place that one of `bits` has.
    fn about_equation(
        &mut self,
        instances: &mut Instances,
        [x, y]: [Term; 2],
        bits: &[Term],
    ) -> Vec<Candidate> {
        let at = |shift| {
            Candidate::new(rule!("equals-share-bits"), &[("X", x), ("Y", y), ("S", shift), ("U", shift)])
        };
        let any = self.rewriter.terms.variable("ANY.SHIFT", Sort::Integer);
        let mut patterns = vec![at(any)];
        let mut seen = Vec::new();
        let mut candidates = vec![at(Term::ZERO)];
        while let Some(pattern) = patterns.pop() {
            let Some(general) = self.instance(instances, &pattern) else { continue };
            for leaf in skeleton(&self.rewriter.terms, general.left) {
                let Some((whole, shift)) = self.place_of(leaf) else { continue };
                if seen.contains(&leaf) || !skeleton(&self.rewriter.terms, shift).contains(&any) {
                    continue;
                }
                seen.push(leaf);
                patterns.extend(self.about_sum(leaf));
                let offset = self.rewriter.difference(shift, any);
                for &bit in bits {
                    if let Some((_, wanted)) = self.place_of(bit).filter(|place| place.0 == whole) {
                        let shift = self.rewriter.difference(wanted, offset);
                        candidates.extend(self.expand(shift).map(|shift| at(shift.right)));
                    }
                }
            }
        }
        candidates
    }
}
