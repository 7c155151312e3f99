//! From a term to its polynomial, with the operands first.

use super::polynomial::{nearest_residue, plus_multiple, polynomial, primitive};
use super::{Algebra, Obstacle, Split};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, is_linear, rule};

/// A shift by more is left as it is.
const MAX_SHIFT: i64 = 1 << 16;

/// What one look at a term gives.
pub enum Step {
    /// It equals this polynomial.
    Done(Fact),
    /// These terms must be expanded first.
    Needs(Vec<Term>),
    /// It equals this term, which is nearer to a polynomial.
    Respelled(Fact),
    /// It is an atom.
    Opaque,
}

enum Task {
    Expand(Term),
    /// The right side of this equation has been expanded.
    Conclude(Fact),
}

impl Algebra<'_> {
    /// The expansion of `term`, if that is at hand.
    pub(super) fn known(&self, term: Term) -> Option<Fact> {
        if self.rewriter.is_constant(term) {
            Some(Fact::same(term))
        } else {
            self.expanded.get(&term).copied()
        }
    }

    /// The integer `root` equals its polynomial.
    pub(super) fn expand(&mut self, root: Term) -> Result<Fact, Obstacle> {
        let mut tasks = vec![Task::Expand(root)];
        while let Some(task) = tasks.pop() {
            self.spend(1).ok_or(Obstacle::GiveUp)?;
            let fact = match task {
                Task::Conclude(first) => {
                    let rest = self.known(first.right).ok_or(Obstacle::GiveUp)?;
                    self.chain(first, rest)
                }
                Task::Expand(term) if self.known(term).is_some() => continue,
                Task::Expand(term) => match self.step(term)? {
                    Step::Done(fact) => fact,
                    Step::Opaque => Fact::same(term),
                    Step::Needs(operands) => {
                        tasks.push(Task::Expand(term));
                        tasks.extend(operands.into_iter().map(Task::Expand));
                        continue;
                    }
                    Step::Respelled(first) => {
                        tasks.extend([Task::Conclude(first), Task::Expand(first.right)]);
                        continue;
                    }
                },
            };
            self.expanded.entry(fact.left).or_insert(fact);
            if matches!(
                self.rewriter.terms.op(fact.left),
                Op::If | Op::Ash | Op::Mod | Op::Floor | Op::Logext
            ) {
                self.note_word(fact);
            }
        }
        self.known(root).ok_or(Obstacle::GiveUp)
    }

    fn step(&mut self, term: Term) -> Result<Step, Obstacle> {
        if is_linear(&self.rewriter.terms, term) {
            let open = self.open_addends(term);
            if !open.is_empty() {
                return Ok(Step::Needs(open));
            }
            return self.collect(term).map(Step::Done).ok_or(Obstacle::GiveUp);
        }
        let (op, args) = (self.rewriter.terms.op(term), self.rewriter.terms.args(term).to_vec());
        let divisor = args.last().and_then(|&last| self.rewriter.int(last)).filter(|k| *k > Int::ZERO);
        let is_strict = matches!(op, Op::Multiply | Op::Logand | Op::Logior | Op::Logxor)
            || op == Op::Floor && divisor.is_some();
        if is_strict && args.iter().any(|&arg| self.known(arg).is_none()) {
            return Ok(Step::Needs(args));
        }
        let spelling = match op {
            Op::Multiply => return self.expand_product(term).ok_or(Obstacle::GiveUp),
            Op::Floor if is_strict => {
                return self.expand_quotient(term).map(Step::Done).ok_or(Obstacle::GiveUp);
            }
            Op::Logand | Op::Logior | Op::Logxor => return self.expand_bitwise(term),
            Op::If if args[1..].iter().any(|&branch| self.known(branch).is_none()) => {
                return Ok(Step::Needs(args[1..].to_vec()));
            }
            Op::If => Some(self.spell_choice(term)?),
            Op::Min | Op::Max | Op::Abs => {
                let choice = self.as_choice(term).ok_or(Obstacle::GiveUp)?;
                let test = self.rewriter.terms.args(choice.right)[0];
                return Err(Obstacle::Split(Split { test, settles: term }));
            }
            Op::Mod if divisor.is_some() => self.rewriter.apply(rule!("mod-as-floor"), term),
            Op::Ash if matches!(self.rewriter.small(args[1]), Some(count) if count > -MAX_SHIFT) => {
                self.rewriter.apply(rule!("shift-as-floor"), term)
            }
            Op::Logext if self.rewriter.period(term).is_some() => {
                self.rewriter.apply(rule!("logext-as-floor"), term)
            }
            Op::Lognot => self.rewriter.apply(rule!("lognot-as-sum"), term),
            _ => return self.expand_input(term).ok_or(Obstacle::GiveUp),
        };
        Ok(spelling.map_or(Step::Opaque, Step::Respelled))
    }

    /// A `MIN`, a `MAX` or an `ABS` equals an `IF`.
    pub(super) fn as_choice(&mut self, term: Term) -> Option<Fact> {
        match self.rewriter.terms.op(term) {
            Op::Min => self.rewriter.apply(rule!("min-as-if"), term),
            Op::Max => self.rewriter.apply(rule!("max-as-if"), term),
            Op::Abs => {
                let greater = self.rewriter.apply(rule!("abs-as-max"), term)?;
                self.rewriter.then(greater, rule!("max-as-if"))
            }
            _ => None,
        }
    }

    /// A comparison that chooses between constants, or adds 1, is a carry. Any other choice calls for cases.
    fn spell_choice(&mut self, choice: Term) -> Result<Fact, Obstacle> {
        let [test, yes, no] = self.rewriter.args(choice);
        let spelling = match (self.rewriter.terms.op(test), yes, no) {
            _ if !self.rewriter.is_constant(yes) || !self.rewriter.is_constant(no) => {
                self.spell_increment(choice)
            }
            (Op::Less, Term::ONE, Term::ZERO) => self.spell_comparison(choice),
            (Op::LessEqual, Term::ONE, Term::ZERO) => self.rewriter.apply(rule!("at-most-as-borrow"), choice),
            (Op::Equal, Term::ONE, Term::ZERO) => self.rewriter.apply(rule!("equal-as-borrows"), choice),
            (Op::Not, _, _) => self.rewriter.apply(rule!("if-not"), choice),
            (_, Term::ONE, Term::ZERO) => None,
            _ => self.rewriter.apply(rule!("choice-as-multiple"), choice),
        };
        spelling.ok_or(Obstacle::Split(Split { test, settles: test }))
    }

    /// For a choice between a word and the next one, either of which may have wrapped around.
    fn spell_increment(&mut self, choice: Term) -> Option<Fact> {
        let [_, yes, no] = self.rewriter.args(choice);
        let [yes, no] =
            [self.known(yes)?, self.known(no)?].map(|side| polynomial(&self.rewriter.terms, side.right));
        let difference = plus_multiple(&yes, &Int::MINUS_ONE, &no);
        let (period, _) = primitive(&difference);
        let wraps = !difference.addends.is_empty();
        let step = if wraps { nearest_residue(&difference.constant, &period) } else { difference.constant };
        if step.abs() != Int::ONE {
            return None;
        }
        let sum = self.rewriter.apply(rule!("choice-as-multiple"), choice)?;
        if !wraps {
            return Some(sum);
        }
        // Under the remainder, the product of the test and the quotient drops out.
        let period = self.rewriter.terms.int(period);
        let wrapped = self.rewriter.build(Op::Mod, &[choice, period]);
        let unwrapped = self.rewriter.apply(rule!("mod-small"), wrapped)?;
        let back = self.reversed(unwrapped)?;
        Some(self.rewriter.then_within(back, 0, sum))
    }

    /// A machine that keeps narrow words sign-extended compares them in that form, in which they have
    /// the same order.
    fn without_signs(&mut self, test: Term) -> Option<Fact> {
        let rules = [rule!("less-of-extended"), rule!("extended-is-less"), rule!("less-than-extended")];
        rules.into_iter().find_map(|rule| self.rewriter.apply(rule, test))
    }

    /// A comparison of words is the borrow out of their difference, at the width of a machine's word.
    fn spell_comparison(&mut self, choice: Term) -> Option<Fact> {
        let [test, _, _] = self.rewriter.args(choice);
        if let Some(narrow) = self.without_signs(test) {
            return Some(self.rewriter.congruence(choice, 0, &[narrow]));
        }
        let [x, y] = self.rewriter.args(test);
        let difference = self.rewriter.difference(x, y);
        let bits = self.rewriter.sign_position(difference)?;
        let width = if bits <= 64 { bits.next_power_of_two() } else { bits.next_multiple_of(64) };
        let width = self.rewriter.terms.int(width);
        self.rewriter.apply_with(rule!("less-as-shift"), choice, &[("N", width)], &[])
    }
}
