//! The simplifier, which records a proof of all that it finds.

/// `right`, unless a test has asked for the fault with this name.
macro_rules! seeded {
    ($name:literal, $wrong:expr, $right:expr) => {
        match () {
            #[cfg(feature = "seeded-faults")]
            () if $crate::prover::seeded::is_on($name) => $wrong,
            () => $right,
        }
    };
}

mod ainni;
mod arrays;
mod bits;
mod bitwise;
mod bounds;
mod calls;
mod compare;
mod context;
mod driver;
mod emit;
mod learn;
mod lemma;
mod masks;
mod memo;
mod modulo;
mod pass;
mod proof;
mod prove;
mod quotients;
mod reads;
mod relations;
mod residues;
mod rewrite;
mod rules;
#[cfg(feature = "seeded-faults")]
mod seeded;
mod shape;
mod shifts;
mod states;
mod sums;
mod sweep;
mod table;
mod templates;
mod walk;

pub use walk::{Reason, Stopped, Stuck, Walk};

use ainni::{Range, Side};
use hashbrown::{HashMap, HashSet};
use memo::Memo;
use proof::{Fact, Proof, Proofs};
use statecert_core::int::Int;
use statecert_core::program::{Goal, GoalKind};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::Index;

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Contradiction,
    Limit(String),
    Invalid(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Simplified(Term),
    Bounded(Option<Int>, Option<Int>),
    Proved,
    /// A `prove` goal that is not proved, and what it was reduced to.
    Open(Term),
}

pub struct Solution {
    pub finding: Finding,
    pub side_conditions: Vec<Term>,
    /// Assumptions that would resolve the reads that may or may not overlap a write.
    pub would_resolve: Vec<Term>,
    /// For an open goal: a condition on its inputs under which it may be false.
    pub suspect: Option<Term>,
    proofs: Vec<Proof>,
}

/// A read over writes, and what it equals where the hypotheses hold.
pub struct MixedRead {
    pub input: Term,
    pub output: Term,
    pub hypotheses: Vec<Term>,
}

pub struct Prover {
    pub terms: Terms,
    book: rules::Book,
    proofs: Proofs,
    driver: driver::Driver,
    calls: calls::Calls,
    templates: templates::Templates,
    walker: walk::Walker,
    index: Index,
    context: context::Context,
    assumptions: Vec<Term>,
    /// How many of them have been read again in the light of the later ones.
    settled_assumptions: usize,

    shapes: Vec<shape::Shape>,
    /// By term: the nodes of its sum, or 0 if they have not been counted.
    sum_sizes: Vec<u16>,
    normal: Memo<(Term, Proof)>,
    ranges: Memo<Range>,
    masks: Memo<Fact>,
    /// Costly reads, each with the same read on the lowest state that it reaches.
    passes: Memo<Fact>,
    /// For the address and the count of such a read, its last state.
    marks: HashMap<[Term; 2], Term>,
    /// Reads that take part of a write, and are not yet in normal form.
    mixing: HashSet<Term>,
    mixed_reads: Vec<MixedRead>,

    /// Once this is set, all work unwinds.
    stop: Option<Stop>,
    is_walking: bool,
    /// An instruction is being run on an arbitrary state.
    is_generic: bool,
    /// No two results are compared, so equal values may get different normal forms.
    only_shows: bool,
    is_expanding: bool,
    /// Some chain has a `!I` below a write.
    has_buried_counters: bool,
    /// Work that is rationed.
    tested_branches: u32,
    wide_bits: u64,
    pruned: u64,
}

impl Prover {
    pub fn new(terms: Terms) -> Prover {
        Prover {
            book: rules::Book::new(),
            terms,
            proofs: Proofs::default(),
            driver: driver::Driver::default(),
            calls: calls::Calls::default(),
            templates: templates::Templates::default(),
            walker: walk::Walker::default(),
            index: Index::default(),
            context: context::Context::default(),
            assumptions: Vec::new(),
            settled_assumptions: 0,
            shapes: Vec::new(),
            sum_sizes: Vec::new(),
            normal: Memo::default(),
            ranges: Memo::default(),
            masks: Memo::default(),
            passes: Memo::default(),
            marks: HashMap::new(),
            mixing: HashSet::new(),
            mixed_reads: Vec::new(),
            stop: None,
            is_walking: false,
            is_generic: false,
            only_shows: false,
            is_expanding: false,
            has_buried_counters: false,
            tested_branches: 0,
            wide_bits: 0,
            pruned: 0,
        }
    }

    /// Makes room for about so many more terms, as growing the tables would copy them.
    pub fn reserve(&mut self, terms: usize) {
        let all = self.terms.count() + terms;
        self.terms.reserve(terms);
        self.shapes.reserve(all);
        self.normal.reserve(all);
        self.proofs.reserve(3 * all / 2);
    }

    /// Adds the statement's next assumption.
    pub fn assume(&mut self, assumption: Term) -> Result<(), Stop> {
        self.assumptions.push(assumption);
        self.context.lemmas.entry(assumption).or_insert(None);
        let assumed = self.proofs.assume(assumption, 0);
        let learnt = self.learn(assumed);
        self.unless_stopped(learnt)?.map_err(|_| Stop::Contradiction)
    }

    pub fn solve(&mut self, goal: &Goal) -> Result<Solution, Stop> {
        self.settle_assumptions()?;
        let mut suspect = None;
        let (finding, facts) = match goal.kind {
            GoalKind::Simplify => {
                let fact = self.normalise(goal.term);
                (Finding::Simplified(fact.right), vec![fact])
            }
            GoalKind::Bound => {
                let Range { low, high } = self.best_range(goal.term);
                let finding =
                    Finding::Bounded(low.map(|end| self.value(end)), high.map(|end| self.value(end)));
                (finding, low.into_iter().chain(high).collect())
            }
            GoalKind::Prove => match self.prove(goal.term) {
                (fact, _) if fact.right == Term::T => (Finding::Proved, vec![fact]),
                (fact, condition) => {
                    suspect = condition;
                    (Finding::Open(fact.right), Vec::new())
                }
            },
        };
        self.unless_stopped(())?;
        let would_resolve = match finding {
            Finding::Simplified(term) | Finding::Open(term) => self.would_resolve(term),
            _ => Vec::new(),
        };
        let proofs: Vec<Proof> = facts.iter().map(|fact| fact.proof).collect();
        let resting = if self.assumptions.is_empty() { &[][..] } else { &proofs };
        let side_conditions = self.proofs.hypotheses(seeded!("side-conditions-dropped", &[], resting));
        Ok(Solution { finding, side_conditions, would_resolve, suspect, proofs })
    }

    pub fn simplify_term(&mut self, term: Term) -> Result<Term, Stop> {
        self.settle_assumptions()?;
        let fact = self.normalise(term);
        self.unless_stopped(fact.right)
    }

    pub fn bound_term(&mut self, term: Term) -> Result<(Option<Int>, Option<Int>), Stop> {
        self.settle_assumptions()?;
        let Range { low, high } = self.best_range(term);
        self.unless_stopped((low.map(|end| self.value(end)), high.map(|end| self.value(end))))
    }

    pub fn mixed_reads(&self) -> &[MixedRead] {
        &self.mixed_reads
    }

    fn unless_stopped<T>(&mut self, result: T) -> Result<T, Stop> {
        self.stop.take().map_or(Ok(result), Err)
    }

    fn settle_assumptions(&mut self) -> Result<(), Stop> {
        (self.wide_bits, self.pruned) = (0, 0);
        let settled = std::mem::replace(&mut self.settled_assumptions, self.assumptions.len());
        let learnt = if settled.max(1) < self.assumptions.len() { self.relearn(|_| true) } else { Ok(()) };
        self.unless_stopped(learnt)?.map_err(|_| Stop::Contradiction)
    }

    /// Either the term as it was written or its normal form may give the better end.
    fn best_range(&mut self, term: Term) -> Range {
        let (normal, mut range) = (self.simplify(term), Range::default());
        self.tighten_through(normal, &mut range);
        let written = self.range(term);
        for side in [Side::Low, Side::High] {
            written.end(side).map(|end| self.tighten(&mut range, side, end));
        }
        range
    }
}
