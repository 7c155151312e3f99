//! The simplifier narrows a sum to the bits that are used, so a rotation of a word mentions two
//! different sums. Before a sweep, each narrow one is made a slice of its word again.

use super::Sweeper;
use super::samples::{digest, integers};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};

const WORD_BITS: [u64; 2] = [32, 64];
const MAX_CANDIDATES: usize = 4;

enum Task {
    Enter(Term),
    /// The arguments of this term are done.
    Rebuild(Term),
    /// The right side of this fact is done.
    Continue(Fact),
}

impl Sweeper<'_> {
    /// The width of a sum that wraps around at a power of two.
    pub(super) fn wrapped_bits(&mut self, term: Term) -> Option<u64> {
        let (bits, inner) = (self.rewriter.period(term)?.log2()?, self.rewriter.unwrapped(term));
        self.rewriter.is_true_sum(inner).then_some(bits)
    }

    /// `nodes` are the subterms of `goal`.
    pub(super) fn restore_words(&mut self, goal: Term, nodes: &[Term]) -> Fact {
        let mut by_lowest_bit = indexmap::IndexMap::<_, Vec<_>, hashbrown::DefaultHashBuilder>::default();
        let mut slices = HashMap::new();
        for &(mut node) in nodes {
            if let Some((unsigned, fact)) = self.as_unsigned(node) {
                slices.insert(std::mem::replace(&mut node, unsigned), fact);
            }
            if let (Some(bits), Some(values)) =
                (self.wrapped_bits(node), self.samples.of(&self.rewriter.terms, node))
            {
                let lowest = digest(integers(&values).map(|value| value & &Int::ONE));
                let sums = by_lowest_bit.entry(lowest).or_default();
                if !sums.contains(&(bits, node)) {
                    sums.push((bits, node));
                }
            }
        }
        for sums in by_lowest_bit.values() {
            for &(bits, narrow) in sums.iter().filter(|(bits, _)| !WORD_BITS.contains(bits)) {
                slices.extend(self.as_slice(narrow, bits, sums).map(|fact| (narrow, fact)));
            }
        }
        self.substitute(goal, slices)
    }

    /// For the sign extension of a sum: the sum's `MOD`, and that it may be extended instead.
    fn as_unsigned(&mut self, signed: Term) -> Option<(Term, Fact)> {
        let ([_, sum], bits) = (self.rewriter.terms.args_of(Op::Logext, signed)?, self.wrapped_bits(signed)?);
        let modulus = self.rewriter.terms.int(Int::power_of_two(bits));
        let unsigned = self.rewriter.build(Op::Mod, &[sum, modulus]);
        Some((
            unsigned,
            self.rewriter.apply_with(rule!("logext-of-low-bits"), signed, &[], &[Fact::same(unsigned)])?,
        ))
    }

    fn as_slice(&mut self, narrow: Term, bits: u64, sums: &[(u64, Term)]) -> Option<Fact> {
        let ([_, modulus], height) =
            (self.rewriter.terms.args_of(Op::Mod, narrow)?, self.rewriter.shape(narrow).height);
        let mut words: Vec<_> =
            sums.iter().filter(|(width, _)| *width > bits && WORD_BITS.contains(width)).collect();
        words.sort_by_key(|&&(width, word)| (width, self.rewriter.shape(word).height.abs_diff(height)));
        words.into_iter().take(MAX_CANDIDATES).find_map(|&(_, word)| {
            let slice = self.rewriter.build(Op::Mod, &[word, modulus]);
            let [one, other] = [narrow, slice].map(|term| self.samples.of(&self.rewriter.terms, term));
            (one == other).then(|| self.equate_by_cancelling(narrow, slice))?
        })
    }

    /// Each replacement is followed once, so one that contains its own left side does no harm.
    fn substitute(&mut self, goal: Term, mut replacements: HashMap<Term, Fact>) -> Fact {
        let (mut done, mut tasks) = (HashMap::<Term, Fact>::new(), vec![Task::Enter(goal)]);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(term) if done.contains_key(&term) => {}
                Task::Enter(term) => match replacements.remove(&term) {
                    Some(first) => tasks.extend([Task::Continue(first), Task::Enter(first.right)]),
                    None => {
                        tasks.push(Task::Rebuild(term));
                        tasks.extend(self.rewriter.operands(term).map(Task::Enter));
                    }
                },
                Task::Rebuild(term) => {
                    let fact = self.rebuild(term, &done);
                    done.entry(term).or_insert(fact);
                }
                Task::Continue(first) => {
                    let fact = self.rewriter.proofs.chain(first, done[&first.right]);
                    done.entry(first.left).or_insert(fact);
                }
            }
        }
        done[&goal]
    }
}
