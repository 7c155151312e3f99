//! Proofs as a DAG of kernel steps. A node holds no subject, so recording one costs a few words, and
//! whatever the conclusion does not reach is never written.

mod emit;
pub(crate) mod lemma;
pub(crate) mod rules;
mod table;

use crate::proof::rules::Rule;
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Proof(u32);

impl Proof {
    pub const REFLEXIVITY: Proof = Proof(0);
    /// These two bound a constant by itself.
    pub const AT_LEAST: Proof = Proof(1);
    pub const AT_MOST: Proof = Proof(2);

    pub fn at(index: usize) -> Proof {
        Proof(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `left` stands to `right` in the relation that `proof` concludes.
#[derive(Clone, Copy, Debug)]
pub struct Fact {
    pub left: Term,
    pub right: Term,
    pub proof: Proof,
}

impl Fact {
    pub fn same(term: Term) -> Fact {
        Fact { left: term, right: term, proof: Proof::REFLEXIVITY }
    }

    /// The fact, unless it only says that a term equals itself.
    pub fn progress(self) -> Option<Fact> {
        (self.left != self.right).then_some(self)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item {
    Number(u32),
    Term(Term),
}

/// A step, with terms and rules in place of their numbers in the certificate.
#[derive(Clone, Copy)]
pub enum Move {
    Plain(Step),
    Rule(Rule),
    Infer(Rule),
    Assume(Term),
    About(Term),
    /// The test, and its negation.
    Cases(Term, Term),
    Bind(u32),
    Collect(u32),
    Regroup(u32),
    Induct(u32),
}

struct Node {
    step: Move,
    /// Where its premises end; they start where those of the node before it end.
    end: u32,
    /// It rests on no branch that is nested deeper than this.
    level: u32,
}

pub struct Proofs {
    nodes: Vec<Node>,
    premises: Vec<Proof>,
    /// Large proofs that many goals cite, each with its assumptions once they have been looked for.
    pub summaries: HashMap<Proof, OnceCell<Vec<Proof>>>,
    pub lists: IndexSet<Vec<Item>, DefaultHashBuilder>,
}

impl Default for Proofs {
    fn default() -> Proofs {
        let mut proofs = Proofs {
            nodes: Vec::new(),
            premises: Vec::new(),
            summaries: HashMap::new(),
            lists: IndexSet::default(),
        };
        for step in [Step::Reflexivity, Step::SumAtLeast, Step::SumAtMost] {
            proofs.plain(step, &[]);
        }
        proofs
    }
}

impl Proofs {
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn step(&self, proof: Proof) -> Move {
        self.nodes[proof.index()].step
    }

    pub fn level(&self, proof: Proof) -> u32 {
        self.nodes[proof.index()].level
    }

    #[inline(always)]
    pub fn premises(&self, proof: Proof) -> &[Proof] {
        let start = proof.index().checked_sub(1).map_or(0, |before| self.nodes[before].end);
        &self.premises[start as usize..self.nodes[proof.index()].end as usize]
    }

    #[inline(always)]
    pub fn add(&mut self, step: Move, premises: impl IntoIterator<Item = Proof>) -> Proof {
        let mut level = 0;
        for premise in premises {
            level = level.max(self.level(premise));
            self.premises.push(premise);
        }
        self.nodes.push(Node { step, end: self.premises.len() as u32, level });
        Proof(self.nodes.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn plain(&mut self, step: Step, premises: &[Proof]) -> Proof {
        self.add(Move::Plain(step), premises.iter().copied())
    }

    pub fn assume(&mut self, hypothesis: Term, level: u32) -> Fact {
        let proof = self.add(Move::Assume(hypothesis), []);
        self.nodes[proof.index()].level = level;
        Fact { left: hypothesis, right: Term::T, proof }
    }

    /// Both branches are closed, so the result rests on those up to `level` at most.
    pub fn cases(&mut self, tests: [Term; 2], branches: [Proof; 2], level: u32) -> Proof {
        let proof = self.add(Move::Cases(tests[0], tests[1]), branches);
        self.nodes[proof.index()].level = self.level(proof).min(level);
        proof
    }

    pub fn summarise(&mut self, proof: Proof) {
        self.summaries.entry(proof).or_default();
    }

    /// Makes room for so many more nodes.
    pub fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
        self.premises.reserve(2 * nodes);
    }

    pub fn list(&mut self, items: Vec<Item>) -> u32 {
        self.lists.insert_full(items).0 as u32
    }

    /// `first` is an equation, and `second` any fact about its right side.
    #[inline]
    pub fn chain(&mut self, first: Fact, second: Fact) -> Fact {
        debug_assert_eq!(first.right, second.left);
        match (first.proof, second.proof) {
            (Proof::REFLEXIVITY, _) => second,
            (_, Proof::REFLEXIVITY) => first,
            (one, other) => Fact {
                left: first.left,
                right: second.right,
                proof: self.plain(Step::Transitivity, &[one, other]),
            },
        }
    }

    /// A proof of `fact` that can stand where no subject is given.
    pub fn standalone(&mut self, fact: Fact) -> Proof {
        let mut first = fact.proof;
        while let Move::Bind(_) | Move::Plain(Step::Transitivity | Step::Fire) = self.step(first) {
            first = self.premises(first)[0];
        }
        match self.step(first) {
            Move::Assume(_) | Move::Infer(_) | Move::About(_) => fact.proof,
            _ => self.add(Move::About(fact.left), [fact.proof]),
        }
    }
}
