//! The paths from one cut to the next: a tree of forks, each leaf of which is an edge.
//!
//! Runs that do not follow one another take turns: each goes on to its next loop header, or halts.

use super::blocks::Taken;
use super::cuts::ENTRY;
use super::goal::{Location, Position};
use super::shape::Assignment;
use super::{Failure, Induction, Obligation};
use crate::decide::linear::{Effort, Linear};
use hashbrown::HashMap;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_simplifier::{Fact, Proof, rule};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// An instruction that so many paths of one segment run becomes a cut, which joins them.
const MAX_PATHS: u32 = 12;
/// A loop with a constant count is unrolled for at most so many turns.
const MAX_UNROLLED: u32 = 300;
/// Where data is opaque, it is cut after a few turns that have taken so many instructions in blocks.
const FEW_TURNS: u32 = 4;
const MAX_IN_BLOCKS: usize = 1 << 14;
/// Exploring recurses once for each fork of a path.
const MAX_FORKS: usize = 160;

pub struct Segment {
    /// What is assumed at its cut.
    pub invariant: Term,
    pub tree: Junction,
    pub edges: Vec<Rc<Edge>>,
}

pub enum Junction {
    /// The index of an edge.
    Leaf(usize),
    Fork(Term, Box<[Junction; 2]>),
    /// The test of the fork above, or the invariant, has the other value.
    Excluded(Fact),
}

pub struct Edge {
    pub source: usize,
    /// `None` where every run has halted.
    pub target: Option<usize>,
    /// The invariant and the tests on the way, each with its truth value.
    pub hypotheses: Vec<(Term, bool)>,
    pub runs: Vec<RunSoFar>,
    /// The values that it gives to the variables of its target's present shape, once that admits it.
    pub assignment: RefCell<Option<Assignment>>,
    /// Its source has been explored again since.
    pub is_outdated: Cell<bool>,
}

/// What one run has done on a path.
#[derive(Clone)]
pub struct RunSoFar {
    pub position: Position,
    /// Its state at the start of the segment equals this normal form. `None` while it is pending.
    pub start: Option<Fact>,
    pub steps: Vec<Stretch>,
    /// A step changes nothing any more. A run that had halted before the segment has none.
    pub fixpoint: Option<Fact>,
    /// The state after the steps equals this one, which has no dead write. `None` while it runs.
    pub end: Option<Fact>,
}

/// So many more steps give this state.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub proof: Proof,
    pub length: usize,
    pub state: Term,
}

/// Why a path is not followed to its leaves.
pub enum Detour {
    /// This proves that `T` is `NIL` on it.
    Absurd(Proof),
    /// The segment must be explored again, as it passes a new header.
    Header(Location),
    Failed(Box<Failure>),
}

/// Why a run stops going straight.
pub enum Pause {
    Arrived(Location),
    Halted(Fact),
    /// Its state or its counter is an `IF`.
    Choice,
    /// The path is to fork on this test, such as one that halves the index of a jump.
    Split(Term),
}

#[derive(Clone)]
pub struct Passage {
    pub hypotheses: Vec<(Term, bool)>,
    pub runs: Vec<RunSoFar>,
    /// The return addresses of the run that is being followed.
    pub returns: Vec<Term>,
    /// The registers that it has used since the cut.
    pub used: Vec<Term>,
    /// The length of the trace at each fork of that run, and where its part of the trace starts.
    pub forks: Vec<usize>,
    pub since: usize,
    /// A second run takes the same.
    pub blocks: Vec<Taken>,
}

/// How many parts of the tree have run an instruction; and how often the last of them has.
#[derive(Default)]
struct Visits {
    stretches: u32,
    last: u32,
    turns: u32,
    /// The exploration's `unrolled` at the first of those turns.
    since: usize,
}

/// One segment under way.
#[derive(Default)]
pub struct Exploration {
    pub source: usize,
    pub edges: Vec<Rc<Edge>>,
    /// The instructions of the present path.
    pub trace: Vec<Location>,
    /// For each instruction of each run.
    visits: HashMap<(usize, Location), Visits>,
    /// The number of the part of the tree, between two forks, that is being followed.
    pub stretch: u32,
    /// The instructions that blocks have run.
    pub unrolled: usize,
    /// The first obligation that was taken for granted, so as to see the tests beyond it.
    pub failure: Option<Box<Failure>>,
}

impl RunSoFar {
    pub fn state(&self) -> Option<Term> {
        self.steps.last().map(|steps| steps.state).or(self.start.map(|start| start.right))
    }

    pub fn last_state(&self) -> Option<Term> {
        self.end.map(|end| end.right)
    }

    pub fn length(&self) -> usize {
        self.steps.iter().map(|steps| steps.length).sum()
    }
}

impl Edge {
    /// The most steps that one of its runs takes, but at least 1.
    pub fn length(&self) -> usize {
        self.runs.iter().map(RunSoFar::length).fold(1, usize::max)
    }
}

impl Exploration {
    /// The instruction of the cycle `trace[from..]` that the path came to first, outside any call.
    pub fn header(&self, path: &Passage, from: usize) -> Location {
        let cycle = &self.trace[from..];
        let depth = cycle.iter().map(|location| location.returns.len()).min();
        let members: hashbrown::HashSet<_> =
            cycle.iter().filter(|at| Some(at.returns.len()) == depth).collect();
        let first = self.trace[path.since..].iter().find(|location| members.contains(location));
        first.expect("the cycle is part of the trace").clone()
    }

    /// Notes that `run` is about to run the instruction at `location`. Only if it `may_join` do many paths make a cut.
    pub fn visit(
        &mut self,
        path: &Passage,
        run: usize,
        location: Location,
        may_join: bool,
    ) -> Result<(), Detour> {
        let visits = self.visits.entry((run, location.clone())).or_default();
        if visits.last != self.stretch {
            *visits = Visits {
                stretches: visits.stretches + 1,
                last: self.stretch,
                turns: 0,
                since: self.unrolled,
            };
        }
        visits.turns += 1;
        if visits.stretches > MAX_PATHS && may_join && run == path.first_running(run) {
            return Err(Detour::Header(location));
        }
        let is_long = visits.turns > FEW_TURNS && self.unrolled - visits.since > MAX_IN_BLOCKS;
        if (visits.turns > MAX_UNROLLED || is_long)
            && let Some(earlier) = self.trace[path.since..].iter().rposition(|earlier| *earlier == location)
        {
            return Err(Detour::Header(self.header(path, path.since + earlier)));
        }
        self.trace.push(location);
        Ok(())
    }
}

impl Passage {
    /// The first run that has stopped at a header on this path, or else `run`. Later ones only accompany it.
    fn first_running(&self, run: usize) -> usize {
        self.runs[..run].iter().position(|earlier| matches!(earlier.position, Position::At(_))).unwrap_or(run)
    }
}

impl Induction<'_> {
    /// The segment from the cut `source`, or else a failure. New headers are added on the way.
    pub(super) fn explore(&mut self, source: usize) -> Result<Segment, Box<Failure>> {
        let invariant = self.invariant(source);
        loop {
            let mut exploration = Exploration { source, ..Exploration::default() };
            let level = self.rewriter.level();
            let tree = self.explore_under(&mut exploration, invariant);
            self.rewriter.close_branches(level);
            match (tree, exploration.failure) {
                (Err(Detour::Header(header)), _) if self.headers.contains(&header) => {
                    return Err(self.failure(source, Obligation::Unsupported));
                }
                (Err(Detour::Header(header)), _) => self.add_header(header),
                (_, Some(failure)) | (Err(Detour::Failed(failure)), _) => return Err(failure),
                (Err(Detour::Absurd(_)), _) => return Err(self.failure(source, Obligation::Unsupported)),
                (Ok(tree), None) => return Ok(Segment { invariant, tree, edges: exploration.edges }),
            }
        }
    }

    fn explore_under(&mut self, exploration: &mut Exploration, invariant: Term) -> Result<Junction, Detour> {
        if let Err(decided) = self.open(invariant, true) {
            return Ok(Junction::Excluded(decided));
        }
        let source = exploration.source;
        let states = self.cuts[source].shape.states.clone();
        let runs = self.cuts[source].positions.clone().into_iter().zip(states).map(|(position, state)| {
            let start = state.map(|state| self.settle(state));
            let end = start
                .filter(|_| matches!(position, Position::Halted(_)))
                .map(|start| Fact::same(start.right));
            RunSoFar { position, start, steps: Vec::new(), fixpoint: None, end }
        });
        let runs = runs.collect();
        let mut path = Passage {
            hypotheses: vec![(invariant, true)],
            runs,
            returns: Vec::new(),
            used: Vec::new(),
            forks: Vec::new(),
            since: 0,
            blocks: Vec::new(),
        };
        self.take_next_run(exploration, &mut path);
        match self.follow(exploration, path) {
            Err(Detour::Absurd(absurd)) => {
                Ok(Junction::Excluded(self.rewriter.refute_branch(invariant, true, absurd)))
            }
            tree => tree,
        }
    }

    /// The first run that can go on.
    pub(super) fn current_run(&self, path: &Passage) -> Option<usize> {
        let has_halted = |&earlier: &usize| matches!(path.runs[earlier].position, Position::Halted(_));
        (0..path.runs.len())
            .find(|&run| path.runs[run].end.is_none() && self.goal.runs[run].follows.iter().all(has_halted))
    }

    fn take_next_run(&mut self, exploration: &Exploration, path: &mut Passage) {
        let Some(run) = self.current_run(path) else { return };
        path.forks.clear();
        path.used.clear();
        path.since = exploration.trace.len();
        if let Position::At(location) = &path.runs[run].position {
            path.returns = location.returns.clone();
            return;
        }
        let results: Vec<Option<Term>> = path.runs.iter().map(RunSoFar::last_state).collect();
        let state = self.goal.filled(&mut self.rewriter.terms, self.goal.runs[run].state, &results);
        path.runs[run].start = Some(self.settle(state));
        path.returns.clear();
    }

    pub(super) fn follow(
        &mut self,
        exploration: &mut Exploration,
        mut path: Passage,
    ) -> Result<Junction, Detour> {
        if path.hypotheses.len() > MAX_FORKS {
            return Err(self.failed(exploration, &path, Obligation::Unsupported));
        }
        exploration.stretch += 1;
        while let Some(run) = self.current_run(&path) {
            let pause = match (exploration.source == ENTRY).then(|| self.open_factor()).flatten() {
                Some(test) => Pause::Split(test),
                None => self.go_straight(exploration, &mut path, run)?,
            };
            let position = match pause {
                Pause::Arrived(location) => Position::At(location),
                Pause::Halted(fixpoint) => {
                    path.runs[run].fixpoint = Some(fixpoint);
                    self.halted(exploration, &path, fixpoint.right)?
                }
                pause => match self.choose_way(exploration, &mut path, run, pause)? {
                    Some(node) => return Ok(node),
                    None => continue,
                },
            };
            let progress = &mut path.runs[run];
            progress.end = progress.state().map(|state| self.rewriter.prune(state));
            progress.position = position;
            self.take_next_run(exploration, &mut path);
        }
        Ok(self.leaf(exploration, path))
    }

    fn halted(&mut self, exploration: &Exploration, path: &Passage, state: Term) -> Result<Position, Detour> {
        let status = self.parts(state).status;
        let obligation = match status {
            Some(status) if !self.rewriter.is_constant(status) => Obligation::Jump,
            Some(status) if self.conjecture.good_end.is_some_and(|good| good != status) => {
                Obligation::Fault { status }
            }
            _ => return Ok(Position::Halted(status)),
        };
        match Linear::new(self.rewriter, Effort::MODERATE).refute_context().proved() {
            Some(absurd) => Err(Detour::Absurd(absurd)),
            None => Err(self.failed(exploration, path, obligation)),
        }
    }

    fn leaf(&mut self, exploration: &mut Exploration, path: Passage) -> Junction {
        let is_running = path.runs.iter().any(|progress| matches!(progress.position, Position::At(_)));
        exploration.edges.push(Rc::new(Edge {
            source: exploration.source,
            target: is_running.then(|| self.cut_at(exploration.source, &path.runs)),
            hypotheses: path.hypotheses,
            runs: path.runs,
            assignment: RefCell::default(),
            is_outdated: Cell::default(),
        }));
        Junction::Leaf(exploration.edges.len() - 1)
    }

    fn go_straight(
        &mut self,
        exploration: &mut Exploration,
        path: &mut Passage,
        run: usize,
    ) -> Result<Pause, Detour> {
        let machine = self.goal.runs[run].machine;
        loop {
            let state = path.runs[run].state().expect("the run has started");
            let parts = self.parts(state);
            if [Some(state), parts.counter]
                .into_iter()
                .flatten()
                .any(|part| self.rewriter.terms.op(part) == Op::If)
            {
                return Ok(Pause::Choice);
            }
            let counter = parts.counter.filter(|&counter| self.rewriter.is_constant(counter));
            if let Some(counter) = counter.filter(|_| {
                parts.status.is_none_or(|status| status == Term::NIL) || self.conjecture.good_end.is_none()
            }) {
                let location =
                    Location { machine, returns: path.returns.clone(), counter, status: parts.status };
                let has_moved =
                    !path.runs[run].steps.is_empty() || path.runs[run].position == Position::Pending;
                let is_guessed = self.conjecture.guesses.iter().any(|guess| guess.counter == counter);
                if has_moved && (is_guessed || self.headers.contains(&location)) {
                    return Ok(Pause::Arrived(location));
                }
                let may_join = !path.runs[run].steps.is_empty() && !self.is_second_run(path, run);
                exploration.visit(path, run, location, may_join)?;
            }
            if self.pass_block(exploration, path, run)? {
                continue;
            }
            let Some(stride) = self.step(run, state) else {
                return match parts.counter.and_then(|counter| self.table_test(run, counter)) {
                    Some(test) => Ok(Pause::Split(test)),
                    None if counter.is_some() => Err(self.failed(exploration, path, Obligation::Code)),
                    None => Err(self.failed(exploration, path, Obligation::Jump)),
                };
            };
            let next = stride.fact.right;
            if next == state {
                return Ok(Pause::Halted(stride.fact));
            }
            if let Some(instruction) = &stride.last {
                instruction.track_calls(self.parts(next).counter, &mut path.returns);
                self.note_uses(exploration.source, run, instruction, &mut path.used);
            }
            path.runs[run].steps.push(Stretch {
                proof: stride.fact.proof,
                length: stride.length,
                state: next,
            });
        }
    }

    /// Goes on from a state that `rewritten` is about.
    pub(super) fn rewrite_state(&mut self, progress: &mut RunSoFar, rewritten: Fact) {
        if rewritten.progress().is_none() {
            return;
        }
        match progress.steps.last_mut() {
            Some(last) => {
                last.proof = self.rewriter.proofs.plain(Step::Transitivity, &[last.proof, rewritten.proof]);
                last.state = rewritten.right;
            }
            None => progress.start = progress.start.map(|start| self.rewriter.proofs.chain(start, rewritten)),
        }
    }

    /// That `steps` take the run `run` from `start` to the last of their states.
    pub(super) fn stretch(&mut self, run: usize, start: Term, steps: &[Stretch]) -> Option<Fact> {
        let machine = self.goal.runs[run].machine;
        let end = steps.last()?.state;
        let proofs: Vec<(Proof, usize)> = steps.iter().map(|steps| (steps.proof, steps.length)).collect();
        self.with_walker(run, |walker| walker.stretch(machine, start, &proofs, end))
    }

    /// Makes one proof of the steps so far, which all that follows then shares.
    pub(super) fn gather_steps(&mut self, run: usize, progress: &mut RunSoFar) {
        let Some(start) = progress.start else { return };
        if let Some(fact) = self.stretch(run, start.right, &progress.steps) {
            progress.steps =
                vec![Stretch { proof: fact.proof, length: progress.length(), state: fact.right }];
        }
    }

    /// `T` is `NIL`, as one proposition has both values.
    pub(super) fn contradiction(&mut self, one: Fact, other: Fact) -> Option<Proof> {
        self.rewriter.infer(rule!("contradiction"), &[], &[one, other]).map(|absurd| absurd.proof)
    }
}
