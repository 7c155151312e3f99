//! Goals about runs of any length, by induction. See docs/loops.md.
//!
//! A *header* is an instruction at which paths stop: one of each loop, or one where many paths meet. A *cut*
//! has a position for each run of the goal, and a shape and an invariant that say what its states may be.
//! These are inferred without trust ([`cuts`]); then the loops are ranked ([`rank`]), and one induction proves
//! the goal from every cut ([`proof`]).

mod blocks;
mod bounds;
mod cuts;
mod forks;
mod form;
mod goal;
mod hints;
mod lattice;
mod liveness;
mod logic;
mod obligations;
mod origins;
mod places;
mod proof;
mod rank;
mod relevance;
mod results;
mod segment;
mod shape;
mod words;

pub use goal::{conjuncts, substitute};
pub use relevance::Relevance;
pub use words::Invariant;

use super::step::{Normalising, Parts, Stride};
use super::{Walker, Walks};
use cuts::{Cut, ENTRY};
use goal::{Goal, Location, Position};
use hashbrown::{HashMap, HashSet};
use liveness::Use;
use origins::{Origins, Role};
use places::Place;
use rank::Ranking;
use segment::Edge;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, Rewriter};
use std::collections::BTreeSet;
use std::rc::Rc;

/// How often the inference may start again with more hints.
const MAX_ATTEMPTS: u32 = 20;

/// Goals about runs, and what is known of them beforehand.
#[derive(Default)]
pub struct Conjecture {
    pub goals: Vec<Term>,
    /// If the goals need every run that halts to have this status, any other is a fault.
    pub good_end: Option<Term>,
    /// The goals need all runs of one machine to take the same path.
    pub is_lockstep: bool,
    /// The index of a goal that seldom needs an invariant of its own, and for which seeking one takes long.
    pub plain_goal: Option<usize>,
    pub guesses: Vec<Guess>,
    pub stack: Option<Stack>,
}

/// Where each machine keeps its stack pointer, and how far below that a function may still have data.
#[derive(Clone, Copy)]
pub struct Stack {
    pub pointer: Term,
    pub red_zone: i128,
}

/// A user's candidate for the invariant at an instruction: a formula about the variable `state`.
pub struct Guess {
    pub counter: Term,
    pub state: Term,
    pub formula: Term,
}

/// What could not be shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obligation {
    /// That an instruction does not halt the machine with this status.
    Fault { status: Term },
    /// That a jump goes to a known address, or returns.
    Jump,
    /// That the next instruction is still in memory.
    Code,
    /// That a second run of the same code takes the same branch.
    SameBranch,
    /// That an edge keeps the invariant that was inferred.
    Invariant,
    /// That a loop ends.
    Termination,
    /// That the count of the run is enough for it.
    Count,
    /// That the goal with this index holds at the end. It comes to the residue.
    Goal { index: usize, residue: Term },
    /// The inference passed one of its limits.
    Unsupported,
}

pub struct Failure {
    pub obligation: Obligation,
    /// Which run it concerns, in the order of the goals.
    pub run: usize,
    /// The last instruction that was run, and the counter and the state after it.
    pub counter: Option<Term>,
    pub next: Option<Term>,
    pub state: Option<Term>,
    /// The instruction before the last.
    pub previous: Option<Term>,
    /// The invariant of the last cut, and the tests since. Inputs that satisfy them may show a fault.
    pub path: Vec<Term>,
    /// That of the last cut, unless it is the entry.
    pub invariant: Option<Invariant>,
    /// The constants that tests compare counters with.
    pub constants: BTreeSet<u64>,
    cut: usize,
}

struct Induction<'a> {
    rewriter: &'a mut Rewriter,
    walks: &'a Walks,
    conjecture: &'a Conjecture,
    goal: Goal,
    /// A variable for the result of each run, and each part of the goal in terms of those.
    results: Vec<Term>,
    patterns: Vec<Term>,
    /// For each run, what the goal reads of its result.
    goal_reads: Vec<Vec<Term>>,
    /// The count is any number, so the goal must hold wherever it is used up, and the loops need not end.
    may_run_out: bool,
    /// That of the conjecture, until it has failed.
    plain_goal: Option<usize>,
    origins: Origins,
    headers: HashSet<Location>,
    cuts: Vec<Cut>,
    /// For each place that a hint is about, a variable that stands for what it holds.
    symbols: HashMap<Place, Term>,
    /// By the effect of an instruction.
    uses: HashMap<Term, Rc<[Use]>>,
    /// Each that has been proved, with the tests of the branches that its proof rests on.
    large_goals: HashMap<Term, (Fact, Vec<Term>)>,
    /// The constants that the tests compare counters with.
    constants: BTreeSet<u64>,
}

/// That each of the goals is true. No branch is open.
pub fn prove(
    rewriter: &mut Rewriter,
    walks: &Walks,
    conjecture: &Conjecture,
) -> Result<Vec<Fact>, Box<Failure>> {
    rewriter.with(Policy::RELATIONAL, |rewriter| {
        let mut induction = Induction::new(rewriter, walks, conjecture);
        let count = induction.goal.runs.first().map(|run| run.count);
        let is_shared =
            induction.goal.runs.iter().all(|run| Some(run.count) == count && run.follows.is_empty());
        let is_free = count.is_some_and(|count| !induction.rewriter.terms.variables(&[count]).is_empty());
        let is_variable = count.is_some_and(|count| induction.rewriter.terms.op(count) == Op::Variable);
        induction.may_run_out = is_shared && is_variable;
        let proved = induction.prove();
        if proved.is_ok() || !is_shared || !is_free || conjecture.good_end.is_some() {
            return proved;
        }
        let may_run_out = !induction.may_run_out;
        Induction { may_run_out, ..Induction::new(rewriter, walks, conjecture) }.prove()
    })
}

impl<'a> Induction<'a> {
    fn new(rewriter: &'a mut Rewriter, walks: &'a Walks, conjecture: &'a Conjecture) -> Induction<'a> {
        let goal = Goal::new(rewriter, &conjecture.goals);
        let mut induction = Induction {
            origins: Origins::new(rewriter, &walks.relevance),
            rewriter,
            walks,
            conjecture,
            results: Vec::new(),
            patterns: Vec::new(),
            goal_reads: Vec::new(),
            may_run_out: false,
            plain_goal: conjecture.plain_goal,
            headers: HashSet::new(),
            cuts: vec![Cut::entry(goal.runs.len())],
            goal,
            symbols: HashMap::new(),
            uses: HashMap::new(),
            large_goals: HashMap::new(),
            constants: BTreeSet::new(),
        };
        induction.find_goal_reads();
        induction
    }
}

impl Induction<'_> {
    fn prove(&mut self) -> Result<Vec<Fact>, Box<Failure>> {
        let all = self.prove_with_hints().map_err(|failure| self.described(failure))?;
        let count = self.goal.parts.len();
        let parts: Option<Vec<Fact>> =
            (0..count).map(|position| self.conjunct(all, position, count)).collect();
        parts.ok_or_else(|| self.failure(ENTRY, Obligation::Unsupported))
    }

    fn described(&mut self, mut failure: Box<Failure>) -> Box<Failure> {
        let cut = &self.cuts[failure.cut];
        let running = cut.positions.iter().position(|position| matches!(position, Position::At(_)));
        if let Some(state) = running.and_then(|run| *cut.shape.states.get(run)?) {
            let results = cut.shape.results.clone();
            let invariant = self.invariant(failure.cut);
            let facts = [conjuncts(&self.rewriter.terms, invariant), results].concat();
            failure.invariant = Some(Invariant { state, facts, ranks: Vec::new() });
        }
        failure.constants = std::mem::take(&mut self.constants);
        failure
    }

    fn prove_with_hints(&mut self) -> Result<Fact, Box<Failure>> {
        let mut attempts = 0;
        loop {
            let proved = self.attempt();
            self.rewriter.close_branches(0);
            attempts += 1;
            let Err(failure) = &proved else { return proved };
            let is_failed = |index: &mut usize| matches!(failure.obligation, Obligation::Goal { index: own, .. } if own == *index);
            if attempts == MAX_ATTEMPTS
                || self.rewriter.has_stopped()
                || self.plain_goal.take_if(is_failed).is_none() && !self.take_up_hints(failure.cut)
            {
                return proved;
            }
        }
    }

    fn attempt(&mut self) -> Result<Fact, Box<Failure>> {
        self.infer()?;
        let ranking = if self.may_run_out { Ranking::default() } else { self.rank()? };
        self.infer_results();
        self.proof(ranking)
    }

    fn find_goal_reads(&mut self) {
        let terms = &mut self.rewriter.terms;
        self.results =
            self.goal.runs.iter().map(|_| self.origins.variable(terms, Role::Data, Sort::State)).collect();
        let fillings: Vec<Option<Term>> = self.results.iter().copied().map(Some).collect();
        for part in self.goal.parts.clone() {
            let pattern = self.goal.filled(&mut self.rewriter.terms, part, &fillings);
            self.patterns.push(self.rewriter.simplify(pattern).right);
        }
        let terms = &self.rewriter.terms;
        let subterms = terms.subterms(&self.patterns);
        for &result in &self.results {
            let is_read =
                |&term: &Term| terms.args_of(Op::Read, term).is_some_and(|[_, _, state]| state == result);
            self.goal_reads.push(subterms.iter().copied().filter(is_read).collect());
        }
        // An index that only the goal speaks of is compared with the counters.
        for &term in subterms.iter().filter(|&&term| matches!(terms.op(term), Op::Less | Op::LessEqual)) {
            self.origins.note_test(terms, term);
        }
    }

    fn with_walker<T>(&mut self, run: usize, work: impl FnOnce(&mut Walker) -> T) -> T {
        let run = &self.goal.runs[run];
        self.walks.with_walker(self.rewriter, run.machine, run.tables.clone(), work)
    }

    fn parts(&self, state: Term) -> Parts {
        Parts::of(&self.rewriter.terms, state)
    }

    /// One instruction of `run`, unless it is not known.
    fn step(&mut self, run: usize, state: Term) -> Option<Stride> {
        let machine = self.goal.runs[run].machine;
        self.with_walker(run, |walker| {
            walker.rewriter.begin_step();
            walker.stride(machine, state, usize::MAX, Normalising::AtOnce)
        })
    }

    /// A test that halves the index of a jump through a table.
    fn table_test(&mut self, run: usize, counter: Term) -> Option<Term> {
        let index = self.with_walker(run, |walker| walker.jump_index(counter))?;
        self.rewriter.halve(index)
    }

    fn failure(&self, cut: usize, obligation: Obligation) -> Box<Failure> {
        Box::new(Failure {
            obligation,
            run: 0,
            counter: None,
            next: None,
            previous: None,
            state: None,
            path: Vec::new(),
            invariant: None,
            constants: BTreeSet::new(),
            cut,
        })
    }

    fn failure_at(&mut self, edge: &Edge, obligation: Obligation) -> Box<Failure> {
        Box::new(Failure {
            path: self.propositions(&edge.hypotheses),
            ..*self.failure(edge.source, obligation)
        })
    }
}
