//! `RUN`: follows a machine from a state until every path has halted or used up its count.
//!
//! A path forks at a test that the context does not decide. The two sides run to the place where they
//! meet again, and go on from there as one. Where there is no one such place, see [`gather`].

mod advance;
mod block;
mod flow;
mod gather;
mod join;
mod path;
mod refine;
mod region;
mod step;
mod stuck;
mod tangle;

pub use stuck::{Reason, Stuck};

use super::Prover;
use super::proof::{Fact, Proof};
use hashbrown::{HashMap, HashSet};
use path::{Fork, Halt, Path, Target};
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
    repeated: HashSet<Term>,
    /// Those of the machine that is being walked, and of the others.
    tangles: tangle::Tangles,
    other_tangles: HashMap<Term, tangle::Tangles>,
    lemmas: gather::Lemmas,
    /// Those that hold where the present walk starts, each with its address.
    tables: Vec<[Term; 2]>,
    any_state: Option<Term>,
    walks: Vec<Walk>,
    stuck: Option<Stuck>,
    refinement: refine::Refinement,
    expects_no_faults: bool,
    /// The faults that the last walk could not rule out.
    hazards: Vec<Stopped>,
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
        let [machine, _, state] = self.args(run);
        let tables = self.tables_in(state);
        let outer_tables = std::mem::replace(&mut self.walker.tables, tables);
        let tangles = self.walker.other_tangles.remove(&machine).unwrap_or_default();
        let outer_tangles = std::mem::replace(&mut self.walker.tangles, tangles);
        let start = self.parts(state).counter.unwrap_or(Term::ZERO);
        self.walker.tangles.entries.insert(None, start);
        let start = Path {
            fact: Fact::same(run),
            queue: None,
            length: 0,
            previous_counter: start,
            returns: Vec::new(),
        };
        let (path, walk) = loop {
            let mut walk = Walk::default();
            (self.walker.stuck, self.walker.hazards) = (None, Vec::new());
            self.walker.tangles.count_anew();
            let path = self.follow_paths(start.clone(), &mut walk);
            self.close_branches(level);
            if !self.walker.refinement.restart() {
                break (path, walk);
            }
        };
        (self.walker.refinement, self.walker.tables) = (outer_refinement, outer_tables);
        self.walker.other_tangles.insert(machine, std::mem::replace(&mut self.walker.tangles, outer_tangles));
        (self.is_walking, self.context.second_looks) = (was_walking, outer_looks);
        let path = path?;
        self.proofs.summarise(path.fact.proof);
        self.walker.walks.push(Walk { longest_path: path.length, ..walk });
        Some(path.fact)
    }

    fn follow_paths(&mut self, mut path: Path, walk: &mut Walk) -> Option<Path> {
        let mut forks: Vec<Fork> = Vec::new();
        loop {
            let outer = forks.last().and_then(|fork| fork.target.as_ref());
            let halt = match &path.queue {
                Some(queue) if outer.is_some_and(|outer| queue.is_gathered_by(outer)) => Halt::Arrived,
                Some(queue) if queue.has_several() => {
                    let target = queue.target();
                    forks.push(Fork::new(path, Some(target), 0));
                    path = self.enter_side(&mut forks, true);
                    continue;
                }
                _ => {
                    path.queue = None;
                    self.advance(&mut path, outer, walk)?
                }
            };
            let mut has_arrived = match halt {
                Halt::Forked(target) => {
                    let fork = self.open_fork(&forks, path, target, walk)?;
                    forks.push(fork);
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
                if let Some(target) = fork.target.take_if(|target| target.gathering.is_some()) {
                    path = self.gather(forks.pop()?.before, [first, path], &target)?;
                    break;
                }
                let counters = [&first, &path].map(|side| self.counter_of(side.fact.right));
                if first_arrived != has_arrived || has_arrived && counters[0] != counters[1] {
                    // They do not meet after all, so each goes on alone.
                    let cases = self.cases(fork.before.fact.right, first.fact, path.fact);
                    fork.before.fact = self.proofs.chain(fork.before.fact, cases);
                    (fork.parted, fork.target) = (Some(Box::new([first, path])), None);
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

    /// The fork that `path` has come to, whose sides meet again at `target`.
    fn open_fork(
        &mut self,
        forks: &[Fork],
        path: Path,
        target: Option<Target>,
        walk: &mut Walk,
    ) -> Option<Fork> {
        let turns = if path.length == 0 { 0 } else { self.count_turns(forks, &path)? };
        let outer = forks.last().and_then(|fork| fork.target.as_ref());
        let target = target.map(|own| self.gathering_target(&path, own, outer)).or_else(|| outer.cloned());
        let is_apart = self.walker.refinement.keeps_apart(path.previous_counter);
        self.walker.refinement.afford(walk.executed)?;
        if is_apart || path.length == 0 {
            // These paths are meant to multiply.
            self.walker.tangles.count_anew();
        } else if forks.last().is_none_or(|fork| fork.before.length != path.length) {
            self.count_fork(forks, &path, walk)?;
        }
        Some(Fork::new(path, target.filter(|_| !is_apart), turns))
    }

    /// The path on one side of the innermost fork. If one side cannot be taken, the fork goes.
    fn enter_side(&mut self, forks: &mut Vec<Fork>, holds: bool) -> Path {
        let fork = forks.last().expect("a fork is open");
        let [test, yes, no] = self.args(fork.before.fact.right);
        match self.open_branch(test, holds) {
            Ok(()) => fork.side(holds, if holds { yes } else { no }),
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
    fn drop_fork(&mut self, mut fork: Fork, decided: Fact) -> Path {
        let (mut fact, [_, yes, no]) = (fork.before.fact, self.args(fork.before.fact.right));
        let side = match fork.first.take() {
            Some((first, _)) => {
                let cases = self.cases(fact.right, first.fact, Fact::same(no));
                fact = self.proofs.chain(fact, cases);
                first
            }
            None if decided.right == Term::T => fork.side(true, yes),
            None => fork.side(false, no),
        };
        let chosen = self.choose(fact.right, decided);
        Path { fact: self.proofs.chain(fact, chosen), ..side }
    }

    fn counter_of(&self, run: Term) -> Option<Term> {
        self.terms.args_of(Op::Run, run).and_then(|[_, _, state]| self.parts(state).counter)
    }
}
