//! Which facts of the context bear on a question: those that mention one of its atoms, and so on outwards.

use super::search::{Premise, Progress, Search};
use hashbrown::{HashMap, HashSet};
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Rewriter};

/// A fact is found by so many of its uppermost subterms.
const SUBTERMS: usize = 48;
/// So many facts are added at first. Each later round doubles the number.
const FIRST_ROUND: usize = 8;
/// A search for a contradiction in the context starts from so many of its latest facts, and with more
/// effort from one more fact of a branch for so many that are looked at.
const DOUBTED: usize = 4;
const FACTS_PER_DOUBT: usize = 12;

pub struct Relevance {
    /// The latest first.
    facts: Vec<Fact>,
    /// For a term, the places of the facts that mention it.
    mentions: HashMap<Term, Vec<usize>>,
}

/// The state that `term` reads, if `fact` is an equation. Two such facts may tell two addresses apart.
fn compared_state(terms: &Terms, fact: &Fact, term: Term) -> Option<Term> {
    terms.args_of(Op::Read, term).filter(|_| terms.op(fact.left) == Op::Equal).map(|[_, _, state]| state)
}

impl Relevance {
    /// For the first `count` facts of the context, and as many of the latest.
    pub fn new(rewriter: &Rewriter, count: usize) -> Relevance {
        let terms = &rewriter.terms;
        let mut known = rewriter.known_propositions();
        let mut facts: Vec<Fact> = known.by_ref().take(count).copied().collect();
        facts.extend(known.rev().take(count));
        let mut mentions: HashMap<Term, Vec<usize>> = HashMap::new();
        let mut seen = HashSet::new();
        for (place, fact) in facts.iter().enumerate() {
            let mut found = vec![fact.left];
            let mut next = 0;
            seen.clear();
            while let Some(&term) = found.get(next).filter(|_| next < SUBTERMS) {
                // A long sum has as many atoms as it likes.
                let is_sum = terms.op(term) == Op::Add;
                let is_open = |&&arg: &&Term| terms.op(arg) != Op::Constant && terms.sort(arg) != Sort::State;
                found.extend(terms.args(term).iter().filter(is_open).filter(|&&arg| seen.insert(arg)));
                if is_sum {
                    found.swap_remove(next);
                } else {
                    mentions.entry(term).or_default().push(place);
                    if let Some(state) = compared_state(terms, fact, term) {
                        mentions.entry(state).or_default().push(place);
                    }
                    next += 1;
                }
            }
        }
        Relevance { facts, mentions }
    }
}

impl Search<'_> {
    /// `term` has joined the present case.
    pub fn wake(&mut self, term: Term) {
        let state = self.rewriter.terms.args_of(Op::Read, term).map(|[_, _, state]| state);
        for &place in [term].iter().chain(&state).filter_map(|key| self.relevance.mentions.get(key)).flatten()
        {
            if self.is_about_present_atoms(self.relevance.facts[place]) {
                self.case.woken.insert(place);
            }
        }
    }

    pub fn wake_latest(&mut self) {
        let facts =
            self.relevance.facts.iter().enumerate().take(DOUBTED.max(self.effort.facts / FACTS_PER_DOUBT));
        let doubted =
            facts.filter(|(place, fact)| *place < DOUBTED || self.rewriter.proofs.level(fact.proof) > 0);
        self.case.woken.extend(doubted.map(|(place, _)| place));
    }

    /// Each buffer is disjoint from every other, which matters only where both addresses do.
    fn is_about_present_atoms(&self, fact: Fact) -> bool {
        let terms = &self.rewriter.terms;
        let Some([a, _, b, _]) = terms.args_of(Op::Disjoint, fact.left) else { return true };
        let is_present = |sum: Sum| sum.addends.iter().all(|(atom, _)| self.case.atoms.contains_key(atom));
        fact.right == Term::NIL || [a, b].into_iter().all(|start| Sum::of(terms, start).is_ok_and(is_present))
    }

    pub fn admit_facts(&mut self) -> Progress {
        let end = self.case.woken.len().min(FIRST_ROUND + 2 * self.case.admitted);
        while self.case.admitted < end && self.has_room() {
            let fact = self.relevance.facts[self.case.woken[self.case.admitted]];
            self.case.admitted += 1;
            self.assert(Premise::always(fact))?;
        }
        Ok(())
    }
}
