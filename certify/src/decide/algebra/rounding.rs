//! What the second try at a goal adds.
//!
//! Columns bound a carry by a fraction, such as "below 2", and that is too weak where a large number
//! multiplies it. So each word and carry also has its range as an integer. And where the simplifier has
//! taken the `MOD` off an addend, the remainder is put back, which shows the sum's true carry.

use super::Algebra;
use super::bounds::Using;
use super::constraints::Constraint;
use super::polynomial::{leading, plus_multiple, polynomial, primitive, residue};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, rule};
use std::rc::Rc;

/// The most remainders that are put back into one dividend.
const MAX_REMAINDERS: usize = 6;
/// A carry has at most so many values.
const CARRY_VALUES: u32 = 8;
const MAX_WORDS_OF_A_QUOTIENT: usize = 6;
/// A bound uses the ranges that go with so many quotients, and looks for them among so many.
const USED_QUOTIENTS: usize = 6;
const SEARCHED_QUOTIENTS: usize = 24;

#[derive(Default)]
pub struct Rounding {
    /// For a quotient, the words and carries whose polynomials it leads.
    words: HashMap<Term, Vec<Word>>,
    /// For a monomial, the quotients whose dividends it leads.
    dividends: HashMap<Term, Vec<Term>>,
}

#[derive(Clone)]
struct Word {
    expansion: Fact,
    /// Its ends, once they have been worked out.
    range: Option<Vec<Rc<Constraint>>>,
}

impl Algebra<'_> {
    pub(super) fn note_word(&mut self, expansion: Fact) {
        let (Some(rounding), terms) = (&mut self.rounding, &self.rewriter.terms) else { return };
        let Some(&(lead, _)) = leading(terms, &polynomial(terms, expansion.right)) else { return };
        if !self.definitions.contains_key(&lead) {
            return;
        }
        let words = rounding.words.entry(lead).or_default();
        let word = Word { expansion, range: None };
        // The term that the code wrote comes last, and has the best range.
        match words.iter().position(|other| other.expansion.right == expansion.right) {
            Some(place) => words[place] = word,
            None if words.len() < MAX_WORDS_OF_A_QUOTIENT => words.push(word),
            None => {}
        }
    }

    pub(super) fn note_remainder(&mut self, quotient: Term) {
        let (Some(rounding), terms) = (&mut self.rounding, &self.rewriter.terms) else { return };
        if let Some(&(lead, _)) = leading(terms, &polynomial(terms, terms.args(quotient)[0])) {
            rounding.dividends.entry(lead).or_default().push(quotient);
        }
    }

    fn words_of(&self, quotient: Term) -> Vec<Word> {
        self.rounding.as_ref().and_then(|rounding| rounding.words.get(&quotient)).cloned().unwrap_or_default()
    }

    /// The ranges of the words and carries that go with the first of `quotients`.
    pub(super) fn ranges_of(&mut self, quotients: &[Term]) -> Vec<Rc<Constraint>> {
        let (mut found, mut used) = (Vec::new(), 0);
        for &quotient in quotients.iter().take(SEARCHED_QUOTIENTS) {
            let (mut words, before) = (self.words_of(quotient), found.len());
            for word in &mut words {
                let range = word.range.get_or_insert_with(|| self.range_of(word.expansion));
                found.extend(range.iter().cloned());
            }
            if let Some(rounding) = &mut self.rounding {
                rounding.words.insert(quotient, words);
            }
            used += usize::from(found.len() > before);
            if used == USED_QUOTIENTS {
                break;
            }
        }
        found
    }

    /// The ends of a word that say more than the columns do: Ainni's, and the columns' own when rounded.
    fn range_of(&mut self, word: Fact) -> Vec<Rc<Constraint>> {
        let is_ours = self.rewriter.terms.op(word.left) == Op::Floor || word.left == word.right;
        let given = if is_ours { Default::default() } else { self.rewriter.range(word.left) };
        let (mut lows, mut highs) = (Vec::from_iter(given.low), Vec::from_iter(given.high));
        if (word.left == word.right || self.is_carry(word.right))
            && let Some([low, high]) = self.ends(Fact::same(word.right), Using::Columns)
        {
            lows.push(low);
            highs.push(high);
        }
        for high in highs {
            lows.extend(self.rewriter.infer(rule!("negated-bound"), &[], &[high]));
        }
        let mut found = Vec::new();
        for low in lows {
            let constraint = self.as_constraint(low, &found);
            found.extend(constraint);
        }
        found
    }

    /// Whether a polynomial has few values in the samples.
    fn is_carry(&mut self, word: Term) -> bool {
        let (_, part) = primitive(&polynomial(&self.rewriter.terms, word));
        let (least, most) = self.samples.spread(self.rewriter, &part);
        &most - &least < CARRY_VALUES.into()
    }

    /// The carries that weigh most in a polynomial, and then the latest.
    fn carries(&mut self, sum: &Sum) -> Vec<Term> {
        let Some(rounding) = &self.rounding else { return Vec::new() };
        let mut latest: Vec<Term> = rounding.words.keys().copied().collect();
        latest.sort_by(|x, y| y.cmp(x));
        let mut quotients = self.combination(sum).map_or(Vec::new(), |(_, quotients)| quotients);
        quotients.truncate(SEARCHED_QUOTIENTS / 2);
        latest.retain(|quotient| !quotients.contains(quotient));
        quotients.extend(latest.into_iter().take(USED_QUOTIENTS));
        let words: Vec<Word> = quotients.into_iter().flat_map(|quotient| self.words_of(quotient)).collect();
        words.into_iter().map(|word| word.expansion.right).filter(|&word| self.is_carry(word)).collect()
    }

    /// Adds to the constraints the values that they leave to the carries of a polynomial. Says whether
    /// any is new.
    pub(super) fn round_carries(&mut self, term: Term) -> bool {
        if self.guessed_carries > 0 {
            return false;
        }
        let before = self.constraints.len();
        let mut carries = self.carries(&polynomial(&self.rewriter.terms, term));
        carries.sort();
        for carry in carries {
            self.constant(Fact::same(carry));
        }
        self.constraints.len() > before
    }

    /// A comparison whose value is among the constraints gives its value to a borrow.
    pub(super) fn round_borrow(&mut self, test: Term) {
        if self.rounding.is_some() && self.rewriter.terms.op(test) == Op::Less {
            let borrow = self.rewriter.build(Op::If, &[test, Term::ONE, Term::ZERO]);
            if let Ok(borrow) = self.expand(borrow) {
                self.constant(Fact::same(borrow.right));
            }
        }
    }

    /// A test of the weightiest carry in `sum` that the constraints leave two values.
    pub(super) fn open_carry(&mut self, sum: &Sum) -> Option<Term> {
        self.carries(sum).into_iter().find_map(|carry| {
            let (_, part) = primitive(&polynomial(&self.rewriter.terms, carry));
            let ends = self.interval(&part, Using::Constraints);
            let (low, _) = ends.filter(|(low, high)| high - low == Int::ONE)?;
            let operands = [self.spell(&part)?, self.rewriter.terms.int(low)];
            Some(self.rewriter.build(Op::LessEqual, &operands))
        })
    }

    /// A sum of earlier remainders and small addends that is congruent to `dividend`, and has a carry.
    pub(super) fn as_words(&mut self, dividend: &Sum, divisor: &Int) -> Option<Sum> {
        self.rounding.as_ref()?;
        let mut words = Sum { constant: Int::ZERO, addends: Vec::new() };
        let mut rest = residue(dividend, divisor);
        for count in 0..=MAX_REMAINDERS {
            let whole = plus_multiple(&words, &Int::ONE, &rest);
            let (least, most) = self.samples.spread(self.rewriter, &whole);
            if &most - &least < divisor * &CARRY_VALUES.into() {
                return Some(whole);
            } else if count < MAX_REMAINDERS {
                let (factor, remainder, left) = self.largest_remainder(&rest, divisor)?;
                (words, rest) = (plus_multiple(&words, &factor, &remainder), left);
            }
        }
        None
    }

    /// The multiple of a remainder that leaves the fewest addends of `sum`, and what it leaves.
    fn largest_remainder(&mut self, sum: &Sum, modulus: &Int) -> Option<(Int, Rc<Sum>, Sum)> {
        let (mut best, mut fewest, mut work) = (None, sum.addends.len(), 0);
        for (monomial, coefficient) in &sum.addends {
            for quotient in self.rounding.as_ref()?.dividends.get(monomial).into_iter().flatten() {
                let remainder = &self.columns[&self.definitions[quotient]].sum;
                let (_, own) = remainder.addends.iter().find(|addend| addend.0 == *monomial)?;
                let (factor, inexact) = coefficient.floor_mod(own);
                if !inexact.is_zero() || remainder.addends.len() > sum.addends.len() + fewest {
                    continue;
                }
                work += sum.addends.len();
                let left = residue(&plus_multiple(sum, &-&factor, remainder), modulus);
                if left.addends.len() < fewest {
                    fewest = left.addends.len();
                    best = Some((factor, Rc::clone(remainder), left));
                }
            }
        }
        self.spend(work)?;
        best
    }
}
