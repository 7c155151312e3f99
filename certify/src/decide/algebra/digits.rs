//! An input is the sum of its digits. It is cut wherever a slice of it starts or ends, so that each slice
//! is a sum of digits too, and a product of slices has a range that its monomials show.

use super::Algebra;
use super::expand::Step;
use super::polynomial::{plus_multiple, polynomial};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::split_address;
use statecert_simplifier::{Fact, is_linear, rule};
use std::collections::BTreeSet;

/// No input is cut further from its start.
const MAX_POSITION: i128 = 1 << 16;

/// What holds the bits of an input: itself, or for a read its state and the base of its address.
type Source = (Term, Term);

pub struct Digits {
    cuts: HashMap<Source, BTreeSet<i128>>,
    /// For each digit, the input that it is part of.
    pub inputs: HashMap<Term, Term>,
    /// How many of them are single bits.
    pub bits: usize,
    /// The pairs of inputs whose digits multiply.
    pub multiplied: BTreeSet<[Term; 2]>,
}

/// The source of `input`, the position there of its first bit, and its width if it has one.
fn place(terms: &Terms, input: Term) -> Option<(Source, i128, Option<i128>)> {
    match (terms.op(input), terms.args(input)) {
        (Op::Variable | Op::Call(_), _) => Some(((input, input), 0, None)),
        (Op::Read, &[address, count, state]) => {
            let (base, offset) = split_address(terms, address);
            let count = terms.as_int(count)?.to::<u32>()?;
            Some(((state, base), 8 * offset, Some(8 * i128::from(count))))
        }
        _ => None,
    }
}

/// What `term` is a slice of, and the position of one of its ends in that.
fn slice_end(terms: &Terms, term: Term) -> Option<(Term, i128)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Mod, &[whole, modulus]) => Some((whole, terms.as_int(modulus)?.log2()?.into())),
        (Op::Ash, &[low_bits, count]) => {
            let whole = slice_of_low_bits(terms, low_bits).unwrap_or(low_bits);
            Some((whole, -i128::from(terms.as_int(count)?.to::<i32>()?)))
        }
        (Op::Read, _) => Some((term, place(terms, term)?.2?)),
        _ => None,
    }
}

fn slice_of_low_bits(terms: &Terms, term: Term) -> Option<Term> {
    let [whole, modulus] = terms.args_of(Op::Mod, term)?;
    terms.as_int(modulus)?.log2().map(|_| whole)
}

impl Digits {
    /// Finds the cuts that the slices among `subterms` call for.
    pub fn new(terms: &Terms, subterms: &[Term]) -> Digits {
        let mut cuts: HashMap<Source, BTreeSet<i128>> = HashMap::new();
        for (whole, end) in subterms.iter().filter_map(|&term| slice_end(terms, term)) {
            if let Some((source, start, _)) = place(terms, whole)
                && (1..=MAX_POSITION).contains(&end)
            {
                cuts.entry(source).or_default().extend([start, start + end]);
            }
        }
        Digits { cuts, inputs: HashMap::new(), bits: 0, multiplied: BTreeSet::new() }
    }

    /// The widths of the digits of `input`, from the lowest and without the highest.
    fn widths(&self, terms: &Terms, input: Term) -> Option<Vec<i128>> {
        let (source, start, width) = place(terms, input)?;
        let end = start + width.unwrap_or(MAX_POSITION + 1).clamp(1, MAX_POSITION + 1);
        let cuts: Vec<i128> = self.cuts.get(&source)?.range(start..end).copied().collect();
        Some(cuts.windows(2).map(|pair| pair[1] - pair[0]).collect())
    }
}

impl Algebra<'_> {
    /// For a term that is no arithmetic on others.
    pub(super) fn expand_input(&mut self, input: Term) -> Option<Step> {
        let widths = self.digits.widths(&self.rewriter.terms, input).unwrap_or_default();
        if widths.is_empty() {
            self.digits.inputs.insert(input, input);
            return Some(Step::Opaque);
        }
        // Each step ends in `(+ digit (ash rest width))`, and the next is about `rest`.
        let (mut steps, mut rest) = (Vec::new(), input);
        for width in widths {
            self.digits.bits += usize::from(width == 1);
            let width = self.rewriter.terms.int(width);
            let step = self.rewriter.apply_with(rule!("digit-comes-off"), rest, &[("N", width)], &[])?;
            let [low, high] = self.rewriter.terms.args_of(Op::Add, step.right)?;
            let digit = self.digit(input, low);
            steps.push(self.rewriter.then_within(step, 0, digit));
            rest = self.rewriter.terms.args(high)[0];
        }
        let mut whole = self.digit(input, rest);
        for step in steps.into_iter().rev() {
            let high = self.rewriter.congruence(self.rewriter.terms.args(step.right)[1], 0, &[whole]);
            whole = self.rewriter.then_within(step, 1, high);
        }
        let collected = self.collect(whole.right)?;
        Some(Step::Done(self.chain(whole, collected)))
    }

    /// If a hypothesis is a linear equation that gives one digit, that digit is no atom. A constraint
    /// would not reach the products that it stands in. This comes before any other expansion.
    pub(super) fn solve_for_digit(&mut self, hypothesis: Fact) -> Option<()> {
        let subterms = self.rewriter.terms.subterms(&[hypothesis.left]);
        if self.comparison(hypothesis.left) != Some(Op::Equal)
            || subterms.iter().any(|&term| self.rewriter.is_nonlinear(term))
        {
            return None;
        }
        let written = self.rewriter.infer(rule!("equal-known"), &[], &[hypothesis])?;
        let (left, right) = (self.expand(written.left).ok()?, self.expand(written.right).ok()?);
        let [one, other] = [left, right].map(|side| polynomial(&self.rewriter.terms, side.right));
        let difference = plus_multiple(&one, &Int::MINUS_ONE, &other);
        if !difference.addends.iter().all(|addend| self.digits.inputs.contains_key(&addend.0))
            || !self.definitions.is_empty()
        {
            return None;
        }
        let (digit, sign) = difference.addends.iter().rfind(|addend| addend.1.abs() == Int::ONE)?;
        let (back, forth) = (self.reversed(left)?, self.chain(written, right));
        let equation = self.chain(back, forth);
        let value = self.add_equation(Fact::same(*digit), sign, equation)?;
        self.expanded.insert(*digit, value);
        let mut older: Vec<Fact> = self.expanded.values().copied().collect();
        older.sort_by_key(|fact| fact.left);
        // A polynomial's own expansion would hide the digit from `collect`.
        self.expanded.retain(|&term, _| !is_linear(&self.rewriter.terms, term));
        for fact in older.into_iter().filter(|fact| fact.left != fact.right) {
            if self.expanded.contains_key(&fact.left) {
                let newer = self.collect(fact.right)?;
                let fact = self.chain(fact, newer);
                self.expanded.insert(fact.left, fact);
            }
        }
        Some(())
    }

    /// A slice of `input` equals an atom. Hypotheses speak of its normal form.
    fn digit(&mut self, input: Term, slice: Term) -> Fact {
        let normal = self.rewriter.simplify(slice);
        let is_atom = !is_linear(&self.rewriter.terms, normal.right) && normal.right != input;
        let digit = if is_atom { normal } else { Fact::same(slice) };
        if self.known(digit.right).is_none() {
            self.expanded.insert(digit.right, Fact::same(digit.right));
            self.digits.inputs.insert(digit.right, input);
        }
        digit
    }
}
