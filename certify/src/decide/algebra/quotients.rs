//! Gives each quotient one name.
//!
//! A quotient is an atom `(FLOOR r k)` in which `r` has no multiple of `k`, shares no factor with `k`, and
//! has a positive latest coefficient. One that bounds leave a single value is no atom: that is how a carry
//! that the code drops is found to be 0. One with two values takes the smallest divisor that gives them.

use super::Algebra;
use super::bounds::Using;
use super::polynomial::{gcd, mapped, nearest_residue, plus_multiple, polynomial, primitive, residue};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::{Sum, nearest_quotient};
use statecert_simplifier::{Fact, rule};

/// The most remainders that are opened in one dividend.
const MAX_UNWRAPPED: usize = 8;
/// The most addends whose signs are in doubt.
const MAX_HALVES: usize = 4;

/// How a quotient is simplified, given the ends of its dividend.
#[derive(PartialEq)]
enum Narrowing {
    Constant,
    /// It is `upper`, or one less, and a quotient by `divisor` tells which.
    Sign {
        upper: Int,
        divisor: Int,
    },
}

fn narrowing(low: &Int, high: &Int, divisor: &Int) -> Option<Narrowing> {
    let (lower, upper) = (low.floor_mod(divisor).0, high.floor_mod(divisor).0);
    if lower == upper {
        return Some(Narrowing::Constant);
    }
    let threshold = &upper * divisor;
    let bits = (low - &threshold).length().max((high - &threshold).length());
    (bits < divisor.log2()?).then(|| Narrowing::Sign { upper, divisor: Int::power_of_two(bits) })
}

impl Algebra<'_> {
    /// `quotient` is a `FLOOR` by a positive constant, and its dividend has been expanded.
    pub(super) fn expand_quotient(&mut self, quotient: Term) -> Option<Fact> {
        let dividend = self.known(self.rewriter.terms.args(quotient)[0])?;
        let replaced = self.rewriter.congruence(quotient, 0, &[dividend]);
        if let Some(known) = self.known(replaced.right) {
            return Some(self.chain(replaced, known));
        }
        let (named, atom) = self.name(replaced.right)?;
        if let Some(atom) = atom.filter(|&atom| self.known(atom).is_none()) {
            self.introduce(atom, quotient)?;
        }
        let named = self.chain(replaced, named);
        let value = self.collect(named.right)?;
        Some(self.chain(named, value))
    }

    /// A quotient of a polynomial equals a polynomial with at most one further atom, which is given too.
    /// Recurses once for each of the three conditions on an atom, and once more after a change of sign.
    fn name(&mut self, quotient: Term) -> Option<(Fact, Option<Term>)> {
        let Some([dividend, k]) = self.rewriter.terms.args_of(Op::Floor, quotient) else {
            return Some((Fact::same(quotient), None));
        };
        let (sum, divisor) = (polynomial(&self.rewriter.terms, dividend), self.rewriter.int(k)?);
        let (multiples, constant) = sum.constant.floor_mod(&divisor);
        let high = mapped(&sum, multiples, |coefficient| nearest_quotient(coefficient, &divisor));
        let (factor, _) = primitive(&sum);
        let factor = gcd(&factor, &divisor);
        // Half the divisor is its own negation.
        let has_sign = |addend: &&(Term, Int)| &addend.1 + &addend.1 != divisor;
        let (step, inner) = if !high.addends.is_empty() || !high.constant.is_zero() {
            let low = mapped(&sum, constant, |coefficient| nearest_residue(coefficient, &divisor));
            let parts = self.regrouped(Fact::same(dividend), &low, &divisor, &high)?;
            let low = self.rewriter.terms.args(parts.right)[0];
            let step = self.rewriter.apply_with(rule!("floor-of-multiple"), quotient, &[], &[parts])?;
            (step, self.rewriter.build(Op::Floor, &[low, k]))
        } else if factor != Int::ONE {
            let (constant, left) = sum.constant.floor_mod(&factor);
            let part = mapped(&sum, constant, |coefficient| coefficient.floor_mod(&factor).0);
            let left = Sum { constant: left, addends: Vec::new() };
            let parts = self.regrouped(Fact::same(dividend), &left, &factor, &part)?;
            let step = self.rewriter.apply_with(rule!("floor-drops-factor"), quotient, &[], &[parts])?;
            (step, step.right)
        } else if sum.addends.iter().rfind(has_sign).is_some_and(|addend| addend.1.is_negative()) {
            let greatest = self.rewriter.terms.int(&divisor - &Int::ONE);
            let opposite = self.rewriter.difference(greatest, dividend);
            let opposite = self.collect_with(opposite, &[Fact::same(dividend)])?;
            let step = self.rewriter.apply_with(rule!("floor-of-opposite"), quotient, &[], &[opposite])?;
            (step, self.rewriter.build(Op::Floor, &[opposite.right, k]))
        } else {
            return Some((Fact::same(quotient), Some(quotient)));
        };
        let (inner, atom) = self.name(inner)?;
        let collected = self.collect_with(step.right, &[inner])?;
        Some((self.chain(step, collected), atom))
    }

    /// Gives `atom` a simpler value, or else makes it an atom. It is the name of `quotient`.
    ///
    /// Dividends that differ by multiples of the divisor share an atom, and any of them may be the one
    /// whose range is small.
    fn introduce(&mut self, atom: Term, quotient: Term) -> Option<()> {
        let [(written, k), (reduced, j)] = [quotient, atom].map(|term| {
            let [dividend, divisor] = self.rewriter.args(term);
            let dividend = self.known(dividend).map_or(dividend, |expansion| expansion.right);
            (polynomial(&self.rewriter.terms, dividend), self.rewriter.int(divisor).unwrap_or(Int::ONE))
        });
        let dividend = self.rewriter.terms.args(quotient)[0];
        let is_expanded = self.known(dividend)?.right == dividend;
        let unwrapped = if is_expanded { None } else { self.unwrapped(dividend, &k) };
        let words = self.as_words(&reduced, &j);
        let mut dividends = vec![(written, k.clone())];
        dividends.extend(unwrapped.into_iter().flatten().map(|sum| (sum, k.clone())));
        dividends.push((reduced, j.clone()));
        dividends.extend(words.clone().map(|words| (words, j.clone())));
        dividends.dedup();
        // A word that a large number multiplies must have its range as an integer.
        if let (true, (factor, word)) = (self.rounding.is_some(), primitive(&dividends[0].0))
            && factor != Int::ONE
        {
            let word = self.spell(&word)?;
            self.note_word(Fact::same(word));
        }
        let mut best = None;
        for (dividend, divisor) in &dividends {
            match self.narrowing_of(dividend, divisor) {
                Some(constant @ (Narrowing::Constant, _)) => {
                    best = Some((dividend, divisor, constant));
                    break;
                }
                Some(sign) if best.is_none() => best = Some((dividend, divisor, sign)),
                _ => {}
            }
        }
        let value = best.and_then(|(dividend, divisor, how)| self.value_of(atom, dividend, divisor, how));
        if self.known(atom).is_some() {
            return Some(());
        }
        self.expanded.insert(atom, value.unwrap_or(Fact::same(atom)));
        if value.is_none() {
            let [dividend, divisor] = self.rewriter.args(atom);
            self.samples.add_quotient(self.rewriter, atom);
            let remainder = self.rewriter.build(Op::Mod, &[dividend, divisor]);
            let spelled = self.rewriter.apply(rule!("mod-as-floor"), remainder)?;
            let floor = Fact::same(atom);
            let collected = self.collect_with(spelled.right, &[Fact::same(dividend), floor])?;
            let expansion = self.chain(spelled, collected);
            self.define(atom, expansion);
            self.note_remainder(atom);
            if let Some(words) = words {
                let carry = self.floor(&words, &j)?;
                let (carry, _) = self.name(carry)?;
                self.note_word(carry);
            }
        }
        Some(())
    }

    fn floor(&mut self, dividend: &Sum, divisor: &Int) -> Option<Term> {
        let operands = [self.spell(dividend)?, self.rewriter.terms.int(divisor.clone())];
        Some(self.rewriter.build(Op::Floor, &operands))
    }

    /// The polynomial of `term` without the remainders that the modulus makes redundant. That is how
    /// `(< sum x)` comes to speak of the other addend, as the code wrote it. A weight of half the modulus may
    /// have had either sign, so the result has variants.
    fn unwrapped(&mut self, term: Term, modulus: &Int) -> Option<Vec<Sum>> {
        let sum_of = |terms: &Terms, term| Sum::of(terms, term).ok();
        let mut sum = Sum { constant: Int::ZERO, addends: Vec::new() };
        sum = plus_multiple(&sum, &Int::ONE, &sum_of(&self.rewriter.terms, term)?);
        for _ in 0..MAX_UNWRAPPED {
            let is_redundant = |(addend, coefficient): &(Term, Int)| {
                let period = self.rewriter.period(*addend);
                period.is_some_and(|period| (&period * coefficient).floor_mod(modulus).1.is_zero())
            };
            let Some(place) = sum.addends.iter().rposition(is_redundant) else { break };
            let (remainder, coefficient) = sum.addends.remove(place);
            let inner = sum_of(&self.rewriter.terms, self.rewriter.unwrapped(remainder))?;
            sum = residue(&plus_multiple(&sum, &coefficient, &inner), modulus);
        }
        let mut halves = Vec::new();
        for (addend, coefficient) in std::mem::take(&mut sum.addends) {
            let expansion = self.known(addend).map_or(addend, |expansion| expansion.right);
            let expansion = polynomial(&self.rewriter.terms, expansion);
            let (factor, part) = primitive(&expansion);
            let weight = nearest_residue(&(&coefficient * &factor), modulus);
            sum = plus_multiple(&sum, &weight, &part);
            sum.constant = &sum.constant + &(&coefficient * &expansion.constant);
            self.spend(sum.addends.len() / 4)?;
            if &weight + &weight == *modulus {
                halves.push(part);
            }
        }
        let negate = |sum: &Sum, half| plus_multiple(sum, &-modulus, half);
        let mut variants = vec![sum.clone()];
        if halves.len() <= MAX_HALVES {
            variants.extend(halves.iter().map(|half| negate(&sum, half)));
            variants.push(halves.iter().fold(sum, |sum, half| negate(&sum, half)));
        }
        Some(variants)
    }

    fn narrowing_of(&mut self, dividend: &Sum, divisor: &Int) -> Option<(Narrowing, Using)> {
        let (least, most) = self.samples.spread(self.rewriter, dividend);
        let hope = narrowing(&least, &most, divisor)?;
        let (low, high) = self.interval(dividend, Using::Columns)?;
        let found = narrowing(&low, &high, divisor);
        if self.rounding.is_none() || found.as_ref() == Some(&hope) {
            return found.map(|found| (found, Using::Columns));
        }
        let (low, high) = self.interval(dividend, Using::Ranges)?;
        Some((narrowing(&low, &high, divisor)?, Using::Ranges))
    }

    /// `atom`, which names this quotient, equals a polynomial without it.
    fn value_of(
        &mut self,
        atom: Term,
        dividend: &Sum,
        divisor: &Int,
        how: (Narrowing, Using),
    ) -> Option<Fact> {
        let quotient = self.floor(dividend, divisor)?;
        let (named, _) = self.name(quotient)?;
        let sum = polynomial(&self.rewriter.terms, named.right);
        let (_, sign) = sum.addends.iter().find(|addend| addend.0 == atom)?;
        let (back, narrowed) = (self.reversed(named)?, self.narrow(quotient, how)?);
        let equation = self.chain(back, narrowed);
        self.add_equation(Fact::same(atom), sign, equation)
    }

    /// The recursion through `expand` ends, as the divisor falls.
    fn narrow(&mut self, quotient: Term, (narrowing, using): (Narrowing, Using)) -> Option<Fact> {
        let [dividend, _] = self.rewriter.args(quotient);
        let ends = self.ends(Fact::same(dividend), using)?;
        let Narrowing::Sign { upper, divisor } = narrowing else {
            return self.rewriter.apply_with(rule!("floor-by-bounds"), quotient, &[], &ends);
        };
        let values = [("Q", self.rewriter.terms.int(upper)), ("J", self.rewriter.terms.int(divisor))];
        let step = self.rewriter.apply_with(rule!("floor-as-sign"), quotient, &values, &ends)?;
        let value = self.expand(step.right).ok()?;
        Some(self.chain(step, value))
    }
}
