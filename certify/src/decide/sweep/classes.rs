//! Classes of terms with the same values. Each term is merged with an earlier one of its class.

use super::Sweeper;
use super::samples::digest;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};

/// How many unequal terms with the same values are told apart.
const MAX_CLASS: usize = 3;
/// How many other spellings of one sum are kept.
const MAX_SPELLINGS: usize = 3;

impl Sweeper<'_> {
    pub(super) fn merge_all(&mut self, goal: Term) -> Fact {
        let mut done = HashMap::<Term, Fact>::new();
        for node in self.rewriter.nodes_upward(goal) {
            let mut fact = self.rebuild(node, &done);
            let known = done.get(&fact.right).copied();
            if let Some(same) =
                known.or_else(|| self.merge(fact.right)).or_else(|| self.merge_upper_bytes(fact.right))
            {
                done.insert(same.left, same);
                fact = self.rewriter.proofs.chain(fact, same);
            }
            done.insert(node, fact);
        }
        done[&goal]
    }

    /// The class of a term that varies. One that never does most likely stands for a rare event.
    fn class_of(&mut self, term: Term) -> Option<u64> {
        let values = self.samples.of(&self.rewriter.terms, term)?;
        values.iter().any(|value| *value != values[0]).then(|| digest(values.iter()))
    }

    /// `term` equals an earlier one. If not, later ones are compared with it.
    pub(super) fn merge(&mut self, term: Term) -> Option<Fact> {
        if self.rewriter.terms.args_of(Op::Equal, term).is_some_and(|[x, y]| x == y) {
            return self.rewriter.apply(rule!("equal-same"), term);
        }
        let class = self.class_of(term)?;
        let members = self.classes.entry(class).or_default().clone();
        if members.contains(&term) {
            return None;
        }
        let same = members.iter().find_map(|&member| self.equate(term, member));
        if let Some(same) = same {
            if self.wrapped_bits(term).is_some()
                && self.rewriter.period(term) == self.rewriter.period(same.right)
            {
                let spellings = self.spellings.entry(same.right).or_default();
                spellings.truncate(MAX_SPELLINGS - 1);
                spellings.push(same);
            }
        } else {
            self.classes.insert(class, members.into_iter().take(MAX_CLASS - 1).chain([term]).collect());
            self.offer_parts(term);
        }
        same
    }

    /// A state that is shifted a bit at a time may equal one that is shifted by bytes, except in the
    /// byte that takes the input.
    fn merge_upper_bytes(&mut self, word: Term) -> Option<Fact> {
        (self.rewriter.terms.op(word) == Op::Logxor).then_some(())?;
        let [low, high] = self.split(word, 8);
        let class = self.class_of(high)?;
        let same = self.equate(high, *self.classes.get(&class)?.last()?)?;
        let parts = self.as_parts(word, 8)?;
        let multiple = self.rewriter.congruence(self.rewriter.terms.args(parts.right)[1], 1, &[same]);
        let low = self.merge(low).unwrap_or(Fact::same(low));
        let merged = self.rewriter.congruence(parts.right, 0, &[low, multiple]);
        Some(self.rewriter.proofs.chain(parts, merged))
    }

    /// Lets later terms be merged with what the other side may compute on its way to `term`: the two
    /// words in which a narrower machine keeps 64 bits, or the quotient that gives a remainder.
    fn offer_parts(&mut self, term: Term) {
        let op = self.rewriter.terms.op(term);
        let fills_64_bits = |(low, high): (Int, Int)| !low.is_negative() && high.length() == 64;
        let is_bitwise = matches!(op, Op::Logand | Op::Logior | Op::Logxor);
        let parts = if op == Op::Mod && self.rewriter.is_nonlinear(term) {
            vec![self.rewriter.build(Op::Floor, &self.rewriter.args::<2>(term))]
        } else if self.wrapped_bits(term) == Some(64)
            || is_bitwise && self.rewriter.interval(term).is_some_and(fills_64_bits)
        {
            self.split(term, 32).to_vec()
        } else {
            return;
        };
        for part in parts {
            self.class_of(part).map(|class| self.classes.entry(class).or_insert(vec![part]));
        }
    }

    /// The lowest `bits` of `word`, and the rest.
    fn split(&mut self, word: Term, bits: u64) -> [Term; 2] {
        let [unit, count] =
            [Int::power_of_two(bits), -&Int::from(bits)].map(|value| self.rewriter.terms.int(value));
        [self.rewriter.build(Op::Mod, &[word, unit]), self.rewriter.build(Op::Ash, &[word, count])]
    }

    /// `word` equals `(+ low (* unit high))`, for the parts of [`Sweeper::split`].
    pub(super) fn as_parts(&mut self, word: Term, bits: u64) -> Option<Fact> {
        let ([low, high], unit) = (self.split(word, bits), self.rewriter.terms.int(Int::power_of_two(bits)));
        let multiple = self.rewriter.build(Op::Multiply, &[unit, high]);
        let parts = self.rewriter.build(Op::Add, &[low, multiple]);
        self.equate_by_bits(word, parts)
    }
}
