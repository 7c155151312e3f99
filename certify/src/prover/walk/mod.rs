//! `RUN`: follows a machine from a state until every path has halted or used up its count.
//!
//! A path forks at a test that the context does not decide. The two sides run to the place where they
//! meet again, and go on from there as one.

mod advance;
mod block;
mod flow;
mod join;
mod refine;
mod step;
mod stuck;

pub use stuck::{Reason, Stuck};

use super::Prover;
use super::proof::{Fact, Proof};
use hashbrown::{HashMap, HashSet};
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::rc::Rc;

#[derive(Default)]
pub struct Walk {
    /// The steps that change the state, on the longest path and on all paths.
    pub longest_path: u64,
    pub executed: u64,
    pub stops: Vec<Stopped>,
}

/// Where one path halted.
pub struct Stopped {
    pub status: Term,
    pub counter: Term,
    /// The last instruction that moved the counter.
    pub previous_counter: Term,
    pub path: Vec<Term>,
}

#[derive(Default)]
pub struct Walker {
    instructions: HashMap<step::Place, Option<Rc<step::Instruction>>>,
    /// For each instruction, the first that every path from it comes to, if that is before a return.
    joins: HashMap<step::Place, Option<Term>>,
    blocks: HashMap<step::Place, block::Visits>,
    uses_blocks: bool,
    repeated: HashSet<Term>,
    any_state: Option<Term>,
    walks: Vec<Walk>,
    stuck: Option<Stuck>,
    refinement: refine::Refinement,
    expects_no_faults: bool,
    /// The faults that the last walk could not rule out.
    hazards: Vec<Stopped>,
}

#[derive(Clone)]
struct Path {
    /// Its right side is a `RUN`, until the path has ended.
    fact: Fact,
    length: u64,
    previous_counter: Term,
    /// The return addresses of the calls under way.
    returns: Vec<Term>,
}

/// A path has arrived once it is at `counter` with at most `calls` under way, or has fewer.
#[derive(Clone, Copy)]
struct Target {
    counter: Option<Term>,
    calls: usize,
}

impl Target {
    fn is_reached(self, counter: Option<Term>, calls: usize) -> bool {
        calls < self.calls || calls == self.calls && counter.is_some() && counter == self.counter
    }
}

/// Where a stretch of a path ends.
enum Halt {
    Ended,
    Arrived,
    /// Its right side is now an `IF` of two runs.
    Forked(Option<Target>),
    /// This proves that `T` is `NIL` on it.
    Unreachable(Proof),
}

struct Fork {
    /// Its right side is the `IF`.
    before: Path,
    target: Option<Target>,
    /// The first side, and whether it arrived.
    first: Option<(Path, bool)>,
    /// How many of the open forks, this one too, are turns of one loop on the same data.
    turns: u32,
}

impl Prover {
    pub fn walks(&self) -> &[Walk] {
        &self.walker.walks
    }

    pub fn stuck(&self) -> Option<&Stuck> {
        self.walker.stuck.as_ref()
    }

    pub fn hazards(&self) -> &[Stopped] {
        &self.walker.hazards
    }

    pub(super) fn walk(&mut self, run: Term) -> Option<Fact> {
        let (level, outer_looks) = (self.level(), self.context.second_looks);
        let was_walking = std::mem::replace(&mut self.is_walking, true);
        let outer_refinement = std::mem::take(&mut self.walker.refinement);
        let start = self.parts(self.state_of(run)).counter.unwrap_or(Term::ZERO);
        let start = Path { fact: Fact::same(run), length: 0, previous_counter: start, returns: Vec::new() };
        let (path, walk) = loop {
            let mut walk = Walk::default();
            (self.walker.stuck, self.walker.hazards) = (None, Vec::new());
            let path = self.follow_paths(start.clone(), &mut walk);
            self.close_branches(level);
            if !self.walker.refinement.restart() {
                break (path, walk);
            }
        };
        self.walker.refinement = outer_refinement;
        (self.is_walking, self.context.second_looks) = (was_walking, outer_looks);
        let path = path?;
        self.proofs.summarise(path.fact.proof);
        self.walker.walks.push(Walk { longest_path: path.length, ..walk });
        Some(path.fact)
    }

    fn follow_paths(&mut self, mut path: Path, walk: &mut Walk) -> Option<Path> {
        let mut forks: Vec<Fork> = Vec::new();
        loop {
            let outer = forks.last().and_then(|fork| fork.target);
            let mut has_arrived = match self.advance(&mut path, outer, walk)? {
                Halt::Forked(target) => {
                    let turns = if path.length == 0 { 0 } else { self.count_turns(&forks, &path)? };
                    let is_apart = self.walker.refinement.keeps_apart(path.previous_counter);
                    self.walker.refinement.afford(walk.executed)?;
                    let target = target.or(outer).filter(|_| !is_apart);
                    forks.push(Fork { before: path, target, first: None, turns });
                    path = self.enter_side(&mut forks, true);
                    continue;
                }
                Halt::Unreachable(absurd) => {
                    let decided = self.refute_side(forks.last()?, absurd);
                    path = self.leave_fork(&mut forks, decided);
                    continue;
                }
                halt => matches!(halt, Halt::Arrived),
            };
            // Each turn closes one side of a fork, until there is a path to follow.
            loop {
                let Some(fork) = forks.last_mut() else { return Some(path) };
                self.close_branch();
                let Some((first, first_arrived)) = fork.first.take() else {
                    fork.first = Some((path, has_arrived));
                    path = self.enter_side(&mut forks, false);
                    break;
                };
                let counters = [&first, &path].map(|side| self.counter_of(side.fact.right));
                if first_arrived != has_arrived || has_arrived && counters[0] != counters[1] {
                    // They do not meet after all, so each goes on alone.
                    let cases = self.cases(fork.before.fact.right, first.fact, path.fact);
                    fork.before.fact = self.proofs.chain(fork.before.fact, cases);
                    (fork.before.length, fork.target) = (first.length.max(path.length), None);
                    path = self.enter_side(&mut forks, true);
                    break;
                }
                path = self.join_paths(forks.pop()?.before, first, path, has_arrived)?;
                if std::mem::take(&mut has_arrived) {
                    break;
                }
            }
        }
    }

    /// The path on one side of the innermost fork. If one side cannot be taken, the fork goes.
    fn enter_side(&mut self, forks: &mut Vec<Fork>, holds: bool) -> Path {
        let before = &forks.last().expect("a fork is open").before;
        let [test, yes, no] = self.args(before.fact.right);
        match self.open_branch(test, holds) {
            Ok(()) => Path { fact: Fact::same(if holds { yes } else { no }), ..before.clone() },
            Err(decided) => self.leave_fork(forks, decided),
        }
    }

    /// Closes the side of `fork` that is being followed, in which `absurd` proves that `T` is `NIL`.
    fn refute_side(&mut self, fork: &Fork, absurd: Proof) -> Fact {
        self.refute_branch(self.terms.args(fork.before.fact.right)[0], fork.first.is_none(), absurd)
    }

    /// Goes on past the innermost fork, whose test is `decided`.
    fn leave_fork(&mut self, forks: &mut Vec<Fork>, mut decided: Fact) -> Path {
        loop {
            let path = self.drop_fork(forks.pop().expect("a fork is open"), decided);
            // Halving must not ask the same again. If neither half can be taken, nor can the side around them.
            let learnt = if path.length == 0 { self.learn(decided) } else { Ok(()) };
            let (Err(absurd), Some(outer)) = (learnt, forks.last()) else { return path };
            decided = self.refute_side(outer, absurd);
        }
    }

    /// The path on the one side that `decided` leaves.
    fn drop_fork(&mut self, Fork { mut before, first, .. }: Fork, decided: Fact) -> Path {
        if let Some((first, _)) = first {
            let no = self.terms.args(before.fact.right)[2];
            let cases = self.cases(before.fact.right, first.fact, Fact::same(no));
            before = Path { fact: self.proofs.chain(before.fact, cases), ..first };
        }
        let chosen = self.choose(before.fact.right, decided);
        Path { fact: self.proofs.chain(before.fact, chosen), ..before }
    }

    fn counter_of(&self, run: Term) -> Option<Term> {
        self.terms.args_of(Op::Run, run).and_then(|[_, _, state]| self.parts(state).counter)
    }
}
