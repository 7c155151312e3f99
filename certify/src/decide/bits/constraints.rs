//! What is known of a circuit's leaves, and the leaves' values in a model.

use super::blast::Blaster;
use crate::decide::Decider;
use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::split_address;
use statecert_simplifier::{Fact, ones, rule};

/// Whether no rule spells out `term` in bits of its arguments.
pub fn is_opaque(terms: &Terms, term: Term) -> bool {
    matches!(terms.op(term), Op::Variable | Op::Call(_))
        || terms.args(term).iter().any(|&arg| terms.sort(arg) == Sort::State)
}

/// The opaque parts of `root`. All reads of one state at one base count as the same.
fn sources(terms: &Terms, root: Term) -> Vec<(Term, Term)> {
    let (mut found, mut seen, mut stack) = (Vec::new(), HashSet::new(), vec![root]);
    while let Some(term) = stack.pop() {
        if let Some([address, _, state]) = terms.args_of(Op::Read, term) {
            found.push((state, split_address(terms, address).0));
        } else if is_opaque(terms, term) {
            found.push((term, term));
        } else {
            stack.extend(terms.args(term).iter().filter(|&&arg| seen.insert(arg)));
        }
    }
    found
}

impl Decider<'_> {
    /// The true propositions of the context that share a source with `goal`, or with another of them.
    pub fn facts_bearing_on(&mut self, goal: Term) -> Vec<Fact> {
        let mut reached: HashSet<_> = sources(&self.rewriter.terms, goal).into_iter().collect();
        let mut others: Vec<_> = self
            .rewriter
            .known_propositions()
            .map(|&fact| (fact, sources(&self.rewriter.terms, fact.left)))
            .collect();
        let mut facts = Vec::new();
        loop {
            let before = facts.len();
            others.retain(|(fact, sources)| {
                let bears = sources.iter().any(|source| reached.contains(source));
                if bears {
                    reached.extend(sources);
                    facts.push(*fact);
                }
                !bears
            });
            if facts.len() == before {
                break;
            }
        }
        let stated = |fact: Fact| match fact.right {
            Term::T => Some(fact),
            _ => self.rewriter.infer(rule!("false-as-not"), &[], &[fact]),
        };
        facts.into_iter().filter_map(stated).collect()
    }
}

impl Blaster<'_> {
    /// True outputs for `facts`, and for what holds of each leaf.
    pub fn constraints(&mut self, mut facts: Vec<Fact>) -> Vec<Fact> {
        let (mut given, mut seen, mut next) = (Vec::new(), HashSet::new(), 0);
        loop {
            given.extend(facts.drain(..).filter_map(|fact| self.blast_fact(fact)));
            let Some((_, &(leaf, _))) = self.inputs.get_index(next) else { return given };
            next += 1;
            if self.rewriter.terms.sort(leaf) == Sort::Integer && seen.insert(leaf) {
                facts.extend(self.range_facts(leaf));
                if let Some([x, y]) = self.rewriter.terms.args_of(Op::Floor, leaf)
                    && !self.cut.contains(&leaf)
                {
                    facts.extend(self.rewriter.infer(
                        rule!("quotient-is-pinned"),
                        &[("X", x), ("Y", y)],
                        &[],
                    ));
                }
            }
        }
    }

    /// The ends of a leaf's range, unless its bits imply them.
    fn range_facts(&mut self, leaf: Term) -> Vec<Fact> {
        let (range, mask) = (self.rewriter.range(leaf), self.rewriter.mask(leaf));
        let Some((low, high)) = range.low.zip(range.high) else { return Vec::new() };
        let [least, most, mask] = [low, high, mask].map(|fact| self.rewriter.value(fact));
        let is_signed_word = most == ones(&most) && least == !&most;
        if is_signed_word || least.is_zero() && most == mask {
            return Vec::new();
        }
        let ends = [(rule!("at-least-stated"), low), (rule!("at-most-stated"), high)];
        ends.into_iter()
            .filter_map(|(rule, end)| self.rewriter.infer(rule, &[("K", end.right)], &[end]))
            .collect()
    }

    /// The leaves' values when just the inputs in `set` are true. A bit that nothing asked for is 0.
    pub fn leaf_values(&mut self, set: &HashSet<Term>) -> Vec<(Term, Term)> {
        let mut values = IndexMap::<Term, Int, DefaultHashBuilder>::default();
        for (input, (leaf, position)) in std::mem::take(&mut self.inputs) {
            let value = values.entry(leaf).or_insert(Int::ZERO);
            if set.contains(&input) {
                let weight = Int::power_of_two(position);
                let is_sign = input != leaf && self.rewriter.sign_position(leaf) == Some(position);
                *value = if is_sign { &*value - &weight } else { &*value + &weight };
            }
        }
        let terms = &mut self.rewriter.terms;
        let constant = |(leaf, value): (Term, Int)| match terms.sort(leaf) {
            Sort::Boolean => (leaf, if value.is_zero() { Term::NIL } else { Term::T }),
            _ => (leaf, terms.int(value)),
        };
        values.into_iter().map(constant).collect()
    }
}
