//! `RUN`: follows a machine from a state until every path has halted or used up its count.
//!
//! A path forks at a test that the context does not decide. The two sides run to the place where they
//! meet again, and go on from there as one.

mod block;
mod flow;
mod join;
mod refine;
mod step;
mod stuck;

pub use stuck::{Reason, Stuck};

use super::Prover;
use super::context::SECOND_LOOKS_IN_A_STEP;
use super::proof::{Fact, Move, Proof};
use super::rules::rule;
use hashbrown::HashMap;
use refine::Hazard;
use statecert_core::certificate::Step;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::rc::Rc;
use step::Stride;

const MAX_EXECUTED: u64 = 20_000_000;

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

    /// Runs instructions for as long as there is one way to go.
    fn advance(&mut self, path: &mut Path, target: Option<Target>, walk: &mut Walk) -> Option<Halt> {
        self.refresh_counter(path);
        self.refresh_count(path);
        let Some([machine, count, start]) = self.terms.args_of(Op::Run, path.fact.right) else {
            return Some(Halt::Ended);
        };
        if let Some(test) = (path.length == 0).then(|| self.enumerating_test()).flatten() {
            return self.fork_on(test, path).map(|()| Halt::Forked(None));
        }
        let fuel = self.range(count).low.map(|low| self.value(low)).filter(|low| !low.is_negative());
        let fuel = fuel.map_or(0, |fuel| fuel.to::<usize>().unwrap_or(usize::MAX));
        let (mut state, mut steps, mut left, mut last) = (start, Vec::new(), fuel, None);
        let (mut fixpoint, mut split) = (None, None);
        let has_arrived = loop {
            let counter = self.parts(state).counter;
            if self.terms.op(state) == Op::If
                || counter.is_some_and(|counter| self.terms.op(counter) == Op::If)
            {
                break false;
            } else if target.is_some_and(|Target { counter: join, calls }| {
                path.returns.len() < calls || path.returns.len() == calls && join.is_some() && join == counter
            }) {
                break true;
            } else if left == 0 && self.is_constant(count) {
                break false;
            }
            self.context.second_looks = SECOND_LOOKS_IN_A_STEP;
            let stride = self.stride(machine, state, [fuel, left], target.and_then(|target| target.counter));
            let Some(Stride { fact: step, length, last: instruction }) = stride else { break false };
            if step.right == state && length == 1 {
                fixpoint = Some(step);
                break false;
            } else if left == 0 {
                break false;
            }
            let counter = instruction.as_ref().map(|last| last.place.counter).or(counter);
            let (next, counter) = (self.parts(step.right).counter, counter.unwrap_or(Term::ZERO));
            if let Some(fault) = self.fault(step.right) {
                match self.meet_hazard(fault, counter)? {
                    Hazard::Passed => {}
                    Hazard::Unreachable(absurd) => return Some(Halt::Unreachable(absurd)),
                    Hazard::TurnsOn(test) => {
                        (split, path.previous_counter, last) = (Some(test), counter, instruction);
                        break false;
                    }
                }
            }
            if let Some(instruction) = &instruction {
                instruction.track_calls(next, &mut path.returns);
            }
            if next != Some(counter) {
                path.previous_counter = counter;
            }
            walk.executed += length as u64;
            if walk.executed % 1024 < length as u64 {
                crate::progress::walked(walk.executed, self.int(counter).and_then(|at| at.to()).unwrap_or(0));
            }
            if walk.executed > MAX_EXECUTED {
                return self.give_up(state, Reason::TooLong);
            }
            steps.push((step.proof, length));
            (state, left, last) = (step.right, left - length, instruction);
        };
        self.stop.is_none().then_some(())?;
        let is_spent = left == 0;
        self.take_steps(path, &steps, state)?;
        if has_arrived {
            return Some(Halt::Arrived);
        } else if let Some(test) = split {
            self.fork_on(test, path)?;
            let next = last.and_then(|instruction| instruction.successors.first().copied());
            return Some(Halt::Forked(Some(Target { counter: next, calls: path.returns.len() })));
        }
        let (run, [_, count, _]) = (path.fact.right, self.args(path.fact.right));
        let ended = match fixpoint {
            Some(step) => Some(self.derive(rule!("run-halted"), run, state, &[step])),
            None if is_spent => {
                self.at_most(count, &Int::ZERO).map(|end| self.derive(rule!("run-none"), run, state, &[end]))
            }
            None => None,
        };
        if let Some(ended) = ended {
            path.fact = self.proofs.chain(path.fact, ended);
            self.note_stop(path, walk);
            return Some(Halt::Ended);
        }
        let counter = self.parts(state).counter.filter(|&counter| !self.is_constant(counter));
        let fork = match counter.and_then(|counter| self.address_test(counter)) {
            Some(test) => self.apply_with(rule!("split"), run, &[("P", test)], &[]),
            None => self.fork_on_state(run),
        };
        let (fork, target) = match fork {
            Some(fork) => (fork, last.and_then(|last| self.target_after(&last, state, path.returns.len()))),
            None if is_spent && self.at_most(count, &stuck::MAX_TURNS.into()).is_some() => {
                (self.fork_on_count(run)?, None)
            }
            None if is_spent && walk.executed == 0 => return None,
            None if is_spent => return self.give_up(state, Reason::TooLong),
            None => (self.fork_on_jump(run, walk.executed)?, None),
        };
        path.fact = self.proofs.chain(path.fact, fork);
        Some(Halt::Forked(target))
    }

    /// A fork on a jump's index may have made the counter a constant.
    fn refresh_counter(&mut self, path: &mut Path) {
        if let Some(counter) = self.counter_of(path.fact.right).filter(|&counter| !self.is_constant(counter))
        {
            let counter = self.simplify(counter);
            let state = self.congruence(self.state_of(path.fact.right), 0, &[counter]);
            path.fact = self.then_within(path.fact, 2, state);
        }
    }

    /// A fork on whether the count is used up may have decided a choice in it.
    fn refresh_count(&mut self, path: &mut Path) {
        if let Some([_, count, _]) = self.terms.args_of(Op::Run, path.fact.right)
            && self.range(count).low.is_none_or(|low| self.value(low) < Int::ONE)
        {
            let count = self.simplify(count);
            path.fact = self.then_within(path.fact, 1, count);
        }
    }

    /// The run from `start` to `end`. Each of `steps` proves what so many more steps give.
    fn stretch(&mut self, machine: Term, start: Term, steps: &[(Proof, usize)], end: Term) -> Option<Fact> {
        let (&(last, _), earlier) = steps.split_last()?;
        let proof = earlier.iter().rev().fold(last, |rest, &(step, length)| {
            let first = if length == 1 {
                self.proofs.add(Move::Rule(rule!("run-next")), [step])
            } else {
                let (count, rule) = (self.terms.int(length), rule!("run-some"));
                let (list, instance) =
                    (self.bindings(rule, &[("K", count)]), self.proofs.add(Move::Rule(rule), [step]));
                self.proofs.add(Move::Bind(list), [instance])
            };
            self.proofs.plain(Step::Transitivity, &[first, rest])
        });
        let count = self.terms.int(steps.iter().map(|&(_, length)| length).sum::<usize>());
        Some(Fact { left: self.build(Op::Run, &[machine, count, start]), right: end, proof })
    }

    fn take_steps(&mut self, path: &mut Path, steps: &[(Proof, usize)], state: Term) -> Option<()> {
        let [machine, _, start] = self.args(path.fact.right);
        let Some(stretch) = self.stretch(machine, start, steps, state) else { return Some(()) };
        let count = self.terms.args(stretch.left)[1];
        let next = self.apply_with(rule!("run-some"), path.fact.right, &[("K", count)], &[stretch])?;
        path.fact = self.proofs.chain(path.fact, next);
        path.length += self.int(count)?.to::<u64>()?;
        Some(())
    }

    fn fork_on_state(&mut self, run: Term) -> Option<Fact> {
        let state = self.state_of(run);
        let parted = if self.terms.op(state) == Op::If {
            Fact::same(state)
        } else {
            self.apply(rule!("counter-parts"), state)?
        };
        let fact = self.congruence(run, 2, &[parted]);
        self.then(fact, rule!("run-of-if"))
    }

    /// The count may or may not be used up. Where it is not, it has the lower bound 1.
    fn fork_on_count(&mut self, run: Term) -> Option<Fact> {
        let test = self.build(Op::Less, &[Term::ZERO, self.terms.args(run)[1]]);
        // If that is known, and the bound does not show it, forking would never end.
        let known = self.simplify(test).right;
        (!self.is_constant(known)).then_some(())?;
        self.apply_with(rule!("split"), run, &[("P", test)], &[])
    }

    fn note_stop(&mut self, path: &Path, walk: &mut Walk) {
        let [status, counter] = [Op::Status, Op::Counter].map(|field| {
            let read = self.build(field, &[path.fact.right]);
            self.simplify(read).right
        });
        walk.stops.push(Stopped {
            status,
            counter,
            previous_counter: path.previous_counter,
            path: self.branch_hypotheses(),
        });
    }
}
