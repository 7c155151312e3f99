//! Ainni: an interval for a term, with a proof of each end. A hypothesis is used only where it gives
//! a strictly better end, so it becomes a side condition only then.

pub(crate) mod masks;

use crate::Rewriter;
use crate::proof::{Fact, Move, Proof};
use crate::rewrite::top::MAX_EXPONENT;
use crate::shape::is_linear;
use crate::{Rule, rule};
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::linear::Sum;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Low,
    High,
}
use Side::{High, Low};

impl Side {
    /// The end of a term that gives this end of its multiple.
    pub fn through(self, coefficient: &Int) -> Side {
        if (self == Low) == seeded!("negative-factor-keeps-ends", false, coefficient.is_negative()) {
            High
        } else {
            Low
        }
    }

    fn is_better(self, new: &Int, old: &Int) -> bool {
        if self == Low { new > old } else { new < old }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Range {
    pub low: Option<Fact>,
    pub high: Option<Fact>,
}

impl Range {
    pub fn end(&self, side: Side) -> Option<Fact> {
        if side == Low { self.low } else { self.high }
    }
}

/// In a walk, the exact ends of a bitwise operator are worked out only below this many bits.
const EXACT_BITS_IN_A_WALK: u64 = 7;
/// How many nested `IF`s are bounded with the help of their tests.
const MAX_TESTED_BRANCHES: u32 = 4;
const MANY_FIELDS: usize = 8;

/// The rules that may give the lower end of an operator's value, and those for the upper end.
fn bounders(op: Op) -> [&'static [Rule]; 2] {
    macro_rules! sides {
        ([$($low:literal),*], [$($high:literal),*]) => {
            [const { &[$(Rule::named($low)),*] }, const { &[$(Rule::named($high)),*] }]
        };
    }
    match op {
        Op::Add => sides!(["sum-at-least"], ["sum-at-most"]),
        Op::Negate => sides!(["negated-bound"], ["negation-at-most"]),
        Op::Multiply => {
            sides!(["natural-square", "natural-product", "product-at-least"], ["product-at-most"])
        }
        Op::Floor => sides!(
            ["floor-by-natural", "floor-at-least", "floor-size-at-least"],
            ["floor-at-most", "floor-size-at-most"]
        ),
        Op::Mod => sides!(
            ["mod-by-positive-at-least", "mod-by-negative-at-least", "mod-at-least"],
            ["mod-by-positive-at-most", "mod-by-negative-at-most", "mod-of-natural", "mod-at-most"]
        ),
        Op::Truncate => {
            sides!(
                ["truncate-at-least", "truncate-size-at-least"],
                ["truncate-at-most", "truncate-size-at-most"]
            )
        }
        Op::Rem => {
            sides!(["rem-by-positive-at-least", "rem-at-least"], ["rem-by-positive-at-most", "rem-at-most"])
        }
        Op::Expt => sides!(["expt-at-least"], ["expt-at-most"]),
        Op::Ash => sides!(
            ["natural-ash", "ash-at-least", "short-ash-at-least"],
            ["ash-at-most", "short-ash-at-most"]
        ),
        Op::Loghead => sides!(["natural-loghead"], []),
        Op::Logext => sides!(["logext-at-least"], ["logext-at-most"]),
        Op::Min => sides!(["min-at-least"], ["min-at-most-left", "min-at-most-right"]),
        Op::Max => sides!(["max-at-least-left", "max-at-least-right"], ["max-at-most"]),
        Op::Abs => sides!(["natural-abs"], ["abs-at-most"]),
        Op::IntegerLength => sides!(["natural-length"], ["length-at-most"]),
        Op::If => sides!(["if-at-least"], ["if-at-most"]),
        Op::Read => sides!(["natural-read"], ["read-at-most"]),
        Op::Logand => sides!(
            [
                "natural-logand-left",
                "natural-logand-right",
                "signed-logand-at-least",
                "exact-logand-at-least"
            ],
            ["logand-at-most-left", "logand-at-most-right", "signed-logand-at-most", "exact-logand-at-most"]
        ),
        Op::Logior => sides!(["natural-logior", "signed-logior-at-least"], ["signed-logior-at-most"]),
        Op::Logxor => sides!(["natural-logxor", "signed-logxor-at-least"], ["signed-logxor-at-most"]),
        _ => sides!([], []),
    }
}

/// The rule that writes an operator in terms of others, whose bounders then serve for it.
fn spelling(op: Op) -> Option<Rule> {
    Some(match op {
        Op::Lognot => rule!("lognot-as-sum"),
        Op::Loghead => rule!("loghead-as-mod"),
        Op::Logtail => rule!("logtail-as-ash"),
        _ => return None,
    })
}

impl Rewriter {
    /// A test that halves the range of `term`, if that has several values.
    pub fn halve(&mut self, term: Term) -> Option<Term> {
        let (low, high) = self.interval(term).filter(|(low, high)| low < high)?;
        let middle = self.terms.int((&low + &high).floor_mod(&Int::from(2)).0);
        Some(self.build(Op::LessEqual, &[term, middle]))
    }

    pub fn range(&mut self, root: Term) -> Range {
        if self.has_range(root) {
            return self.known_range(root);
        }
        let mut stack = Vec::new();
        self.push_operands(root, &mut stack);
        while let Some((term, sum)) = stack.pop() {
            match sum {
                None if self.has_range(term) => {}
                None => self.push_operands(term, &mut stack),
                Some(sum) => {
                    let range = self.work_out_range(term, sum);
                    let level = [range.low, range.high]
                        .iter()
                        .flatten()
                        .map(|end| self.proofs.level(end.proof))
                        .max();
                    self.ranges.set(term, range, level.unwrap_or(0), self.age());
                }
            }
        }
        self.known_range(root)
    }

    /// Both ends, as numbers.
    pub fn interval(&mut self, term: Term) -> Option<(Int, Int)> {
        let range = self.range(term);
        Some((self.value(range.low?), self.value(range.high?)))
    }

    /// From here up, all bits of a bounded integer are the same.
    pub fn sign_position(&mut self, term: Term) -> Option<u64> {
        self.interval(term).map(|(low, high)| low.length().max(high.length()))
    }

    #[inline]
    fn has_range(&mut self, term: Term) -> bool {
        match self.ranges.entry(term).map(|entry| entry.age) {
            Some(age) => !self.may_improve(term, age),
            None => self.is_constant(term),
        }
    }

    #[inline]
    fn known_range(&self, term: Term) -> Range {
        self.ranges.get(term).unwrap_or_else(|| {
            let end = |proof| self.terms.as_int(term).map(|_| Fact { left: term, right: term, proof });
            Range { low: end(Proof::AT_LEAST), high: end(Proof::AT_MOST) }
        })
    }

    /// Pushes `term` as ready, with its sum if it is one, and above it the terms that it needs.
    fn push_operands(&mut self, term: Term, stack: &mut Vec<(Term, Option<Option<Sum>>)>) {
        let sum = if is_linear(&self.terms, term) { self.sum(term) } else { None };
        let place = stack.len();
        stack.push((term, None));
        match (&sum, self.terms.op(term)) {
            (Some(sum), _) => stack.extend(sum.addends.iter().map(|addend| (addend.0, None))),
            (_, Op::If) => stack.extend(self.terms.args(term)[1..].iter().map(|&arg| (arg, None))),
            (_, op) if op == Op::Read || bounders(op)[0].is_empty() && spelling(op).is_none() => {}
            _ => stack.extend(self.terms.args(term).iter().map(|&arg| (arg, None))),
        }
        stack[place].1 = Some(sum);
    }

    /// Takes `bound` as an end of `range` if it is strictly better.
    pub(crate) fn tighten(&mut self, range: &mut Range, side: Side, bound: Fact) -> bool {
        let is_better = self.terms.as_int(bound.right).is_some_and(|new| self.improves(range, side, new));
        if is_better {
            *(if side == Low { &mut range.low } else { &mut range.high }) = Some(bound);
        }
        is_better
    }

    fn improves(&self, range: &Range, side: Side, new: &Int) -> bool {
        range
            .end(side)
            .and_then(|old| self.terms.as_int(old.right))
            .is_none_or(|old| side.is_better(new, old))
    }

    /// Takes `value`, which `rule` concludes from `premises`, if it is strictly better.
    fn offer(
        &mut self,
        range: &mut Range,
        side: Side,
        (rule, term): (Rule, Term),
        value: Int,
        premises: &[Fact],
    ) {
        if self.improves(range, side, &value) {
            let bound = self.terms.int(value);
            *(if side == Low { &mut range.low } else { &mut range.high }) =
                Some(self.derive(rule, term, bound, premises));
        }
    }

    fn work_out_range(&mut self, term: Term, sum: Option<Sum>) -> Range {
        let mut range = Range::default();
        if let Some(sum) = &sum {
            range = self.range_of_word(term, sum).unwrap_or_else(|| Range {
                low: self.bound_sum(term, sum, Low),
                high: self.bound_sum(term, sum, High),
            });
            self.tighten_by_relations(term, sum, &mut range);
        } else if self.common_range(term, &mut range).is_none() {
            self.tighten_by_bounders(term, &mut range);
        }
        match self.terms.op(term) {
            Op::Read => self.tighten_by_wider_reads(term, &mut range),
            Op::If if !self.policy.is_stepwise && !self.is_settled_choice(term) => {
                self.tighten_by_test(term, &mut range)
            }
            _ => {}
        }
        let assumed = self.context.bounds.get(term).unwrap_or_default();
        for side in [Low, High] {
            assumed.end(side).map(|bound| self.tighten(&mut range, side, bound));
        }
        range
    }

    /// The operators that machine code is full of, without matching. `None` if the bounders might add to it.
    fn common_range(&mut self, term: Term, range: &mut Range) -> Option<()> {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Read, &[_, count, _]) => {
                let bits = self
                    .small(count)
                    .map(|count| 8 * count)
                    .filter(|bits| (0..MAX_BITS as i64).contains(bits))?;
                self.offer(range, Low, (rule!("natural-read"), term), Int::ZERO, &[]);
                let most = &Int::power_of_two(bits as u64) - &Int::ONE;
                self.offer(range, High, (rule!("read-at-most"), term), most, &[]);
            }
            (Op::Mod, &[x, modulus]) => {
                let modulus = self.int(modulus).filter(|modulus| modulus > &Int::ZERO)?;
                self.offer(range, Low, (rule!("mod-by-positive-at-least"), term), Int::ZERO, &[]);
                self.offer(range, High, (rule!("mod-by-positive-at-most"), term), &modulus - &Int::ONE, &[]);
                if let Range { low: Some(low), high: Some(high) } = self.known_range(x)
                    && !self.value(low).is_negative()
                {
                    self.offer(range, High, (rule!("mod-of-natural"), term), self.value(high), &[low, high]);
                }
                if self.context.masks.entry(x).is_some()
                    || !self.policy.is_stepwise && !is_linear(&self.terms, x)
                {
                    self.tighten_by_mask(term, range);
                }
            }
            (Op::Ash, &[x, count]) => {
                let (count, inner) = (self.int(count)?, self.known_range(x));
                for (side, rule) in [(Low, rule!("ash-at-least")), (High, rule!("ash-at-most"))] {
                    let Some(end) = inner.end(side) else { continue };
                    let value = self.value(end).ash(&count).ok().filter(|value| self.affords(value))?;
                    self.offer(range, side, (rule, term), value, &[end]);
                }
            }
            (Op::Logext, &[size, _]) => {
                let half =
                    Int::power_of_two(self.small(size).filter(|size| (1..=128).contains(size))? as u64 - 1);
                self.offer(range, Low, (rule!("logext-at-least"), term), -&half, &[]);
                self.offer(range, High, (rule!("logext-at-most"), term), &half - &Int::ONE, &[]);
            }
            (Op::Logand | Op::Logior | Op::Logxor, _) => {
                self.tighten_by_mask(term, range);
                let bits = self.value(range.high?).length();
                if !self.policy.is_stepwise && !self.has_full_operands(term) || bits <= EXACT_BITS_IN_A_WALK {
                    return None;
                }
            }
            (Op::Lookup, _) => self.tighten_by_mask(term, range),
            _ => return None,
        }
        Some(())
    }

    /// Whether each operand takes every value that its mask allows at the ends.
    fn has_full_operands(&mut self, term: Term) -> bool {
        self.args::<2>(term).into_iter().all(|operand| {
            let (range, mask) = (self.known_range(operand), self.mask(operand));
            range.low.is_some_and(|low| low.right == Term::ZERO)
                && range.high.is_some_and(|high| high.right == mask.right)
        })
    }

    fn tighten_by_mask(&mut self, term: Term, range: &mut Range) {
        let Some(mask) = self.structural_mask(term) else { return };
        if !self.value(mask).is_negative() {
            self.offer(range, Low, (rule!("natural-mask"), term), Int::ZERO, &[mask]);
            self.offer(range, High, (rule!("mask-at-most"), term), self.value(mask), &[mask]);
        }
    }

    fn tighten_by_bounders(&mut self, term: Term, range: &mut Range) {
        let op = self.terms.op(term);
        for (side, rules) in [Low, High].into_iter().zip(bounders(op)) {
            for &rule in rules {
                if let Some(bound) = self.apply(rule, term)
                    && self.int(bound.right).is_some_and(|value| self.affords(&value))
                {
                    self.tighten(range, side, bound);
                }
            }
        }
        let exponent = self.terms.args_of(Op::Expt, term).and_then(|[_, exponent]| self.small(exponent));
        let as_product = matches!(exponent, Some(0..=MAX_EXPONENT)).then_some(rule!("expt-as-product"));
        if let Some(equation) = spelling(op).or(as_product).and_then(|rule| self.apply(rule, term)) {
            self.tighten_through(equation, range);
        }
        let through_logand = match op {
            Op::Logior => rule!("logior-as-logand"),
            Op::Logxor => rule!("logxor-as-logior"),
            _ => return,
        };
        if range.low.is_some() && range.high.is_some() && !self.has_full_operands(term) {
            self.apply(through_logand, term).inspect(|&equation| self.tighten_through(equation, range));
        }
    }

    /// Takes the ends of the right side of an equation.
    pub(crate) fn tighten_through(&mut self, equation: Fact, range: &mut Range) {
        let other = self.range(equation.right);
        for side in [Low, High] {
            if let Some(end) = other.end(side).filter(|&end| self.improves(range, side, &self.value(end))) {
                let bound = self.proofs.chain(equation, end);
                self.tighten(range, side, bound);
            }
        }
    }

    fn tighten_by_wider_reads(&mut self, read: Term, range: &mut Range) {
        if let Some(wider) = self.known_read_around(read)
            && let Some(equation) = self.as_part_of(read, wider)
        {
            self.tighten_through(equation, range);
        }
    }

    /// Bounds each branch of an `IF` under its test.
    fn tighten_by_test(&mut self, choice: Term, range: &mut Range) {
        let [test, yes, no] = self.args(choice);
        if self.tested_branches >= MAX_TESTED_BRANCHES || self.is_constant(yes) && self.is_constant(no) {
            return;
        }
        // One level of this is linear in the term; more are allowed only for small terms.
        let cost = if self.shape(choice).height > 12 { MAX_TESTED_BRANCHES } else { 1 };
        self.tested_branches += cost;
        let mut branches = [Range::default(); 2];
        for (found, (branch, holds)) in branches.iter_mut().zip([(yes, true), (no, false)]) {
            if self.open_branch(test, holds).is_ok() {
                *found = self.range(branch);
                self.close_branch();
            }
        }
        self.tested_branches -= cost;
        for (side, stated, by_cases) in [
            (Low, rule!("at-least-stated"), rule!("if-at-least-by-cases")),
            (High, rule!("at-most-stated"), rule!("if-at-most-by-cases")),
        ] {
            let [Some(one), Some(other)] = branches.map(|branch| branch.end(side)) else { continue };
            let weaker = if side.is_better(&self.value(one), &self.value(other)) { other } else { one };
            if self.improves(range, side, &self.value(weaker)) {
                let proofs = [one, other].map(|end| match self.is_constant(end.left) {
                    true => Proof::REFLEXIVITY,
                    false => self.proofs.add(Move::Rule(stated), [end.proof]),
                });
                let negation = self.build(Op::Not, &[test]);
                let cases = self.proofs.cases([test, negation], proofs, self.level());
                let proof = self.proofs.add(Move::Rule(by_cases), [cases]);
                let list = self.bindings(by_cases, &[("K", weaker.right)]);
                let proof = self.proofs.add(Move::Bind(list), [proof]);
                self.tighten(range, side, Fact { left: choice, right: weaker.right, proof });
            }
        }
    }

    /// The ends of a word of many fields from its mask, if the fields would give the same.
    fn range_of_word(&mut self, term: Term, sum: &Sum) -> Option<Range> {
        let mask = self.mask_of_word(term).or_else(|| {
            let [_, rest] = self.terms.args_of(Op::Add, term)?;
            (self.policy.is_stepwise && self.has_many_fields(sum)).then_some(())?;
            // The word may have been shifted to make room for its first field.
            self.mask(rest);
            self.mask_of_word(term)
        })?;
        (self.sum_end(sum, Low)?.is_zero() && self.sum_end(sum, High)? == self.value(mask)).then(|| Range {
            low: Some(self.derive(rule!("natural-mask"), term, Term::ZERO, &[mask])),
            high: Some(self.derive(rule!("mask-at-most"), term, mask.right, &[mask])),
        })
    }

    /// Whether `sum` has many addends, and each lies below the next.
    fn has_many_fields(&mut self, sum: &Sum) -> bool {
        sum.addends.len() >= MANY_FIELDS
            && sum.addends.windows(2).all(|pair| {
                let ends = pair[0].1.log2().and_then(|_| self.interval(pair[0].0));
                ends.is_some_and(|(low, high)| !low.is_negative() && &high * &pair[0].1 < pair[1].1)
            })
            && sum.addends.last().is_some_and(|(atom, coefficient)| {
                coefficient.log2().is_some() && self.interval(*atom).is_some_and(|ends| !ends.0.is_negative())
            })
    }

    /// An end of a sum, from the ranges of its atoms.
    pub(crate) fn sum_end(&mut self, sum: &Sum, side: Side) -> Option<Int> {
        let mut total = sum.constant.clone();
        for (atom, coefficient) in &sum.addends {
            let end = self.range(*atom).end(side.through(coefficient))?;
            total = &total + &(coefficient * self.terms.as_int(end.right)?);
        }
        Some(total)
    }

    /// The same with its proof; `sum` is that of `term`.
    pub(crate) fn bound_sum(&mut self, term: Term, sum: &Sum, side: Side) -> Option<Fact> {
        let (mut total, mut premises) = (sum.constant.clone(), Vec::with_capacity(sum.addends.len()));
        for (atom, coefficient) in &sum.addends {
            let end = self.range(*atom).end(side.through(coefficient))?;
            if *atom == term {
                return Some(end);
            }
            total = (&total + &(coefficient * self.terms.as_int(end.right)?)).within_limit().ok()?;
            premises.push(end.proof);
        }
        self.affords(&total).then(|| {
            let step = if side == Low { Step::SumAtLeast } else { Step::SumAtMost };
            Fact { left: term, right: self.terms.int(total), proof: self.proofs.plain(step, &premises) }
        })
    }
}
