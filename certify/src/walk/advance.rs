//! One stretch of a path: instructions are run for as long as there is one way to go.

use super::block::BlockSetting;
use super::refine::PossibleFault;
use super::step::{Instruction, Normalising, Stride};
use super::{Destination, Halt, Interrupt, Path, Reason, Stopped, Stuck, Walk, Walked, Walker, stuck};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_simplifier::{Fact, Move, Proof, rule};
use std::rc::Rc;

const MAX_EXECUTED: u64 = 20_000_000;
const FIRST_DOUBTED_STRIDE: usize = 256;

struct Stretch {
    state: Term,
    /// Each proves what so many more steps give.
    steps: Vec<(Proof, usize)>,
    /// How many more steps the count is known to allow.
    left: usize,
    last: Option<Rc<Instruction>>,
}

/// Why a stretch ends.
enum Pause {
    Arrived,
    /// This step changes nothing.
    Fixpoint(Fact),
    /// The next instruction is to be run on each side of this test.
    Split(Term),
    Unreachable(Proof),
    /// There is a choice, or the count is spent, or the instruction is unknown.
    Undecided,
}

impl Walker<'_> {
    pub(super) fn advance(
        &mut self,
        path: &mut Path,
        target: Option<&Destination>,
        walk: &mut Walk,
    ) -> Walked<Halt> {
        self.refresh_counter(path);
        self.refresh_count(path);
        let Some([_, count, state]) = self.rewriter.terms.args_of(Op::Run, path.fact.right) else {
            return Ok(Halt::Ended);
        };
        if let Some(test) = (path.length == 0).then(|| self.enumerating_test()).flatten() {
            return self.fork_on(test, path).map(|()| Halt::Forked(None));
        }
        let least = self.rewriter.range(count).low.map(|low| self.rewriter.value(low));
        let fuel = least.filter(|least| !least.is_negative());
        let left = fuel.map_or(0, |fuel| fuel.to::<usize>().unwrap_or(usize::MAX));
        let mut stretch = Stretch { state, steps: Vec::new(), left, last: None };
        let pause = self.run_straight(&mut stretch, path, target, walk)?;
        if self.rewriter.has_stopped() {
            return Err(Interrupt::NotFollowed);
        }
        self.take_steps(path, &stretch.steps, stretch.state).ok_or(Interrupt::NotFollowed)?;
        let (run, [_, count, state]) = (path.fact.right, self.rewriter.args(path.fact.right));
        let ended = match pause {
            Pause::Arrived => return Ok(Halt::Arrived),
            Pause::Unreachable(absurd) => return Ok(Halt::Unreachable(absurd)),
            Pause::Split(test) => {
                self.fork_on(test, path)?;
                let next = stretch.last.and_then(|instruction| instruction.successors.first().copied());
                return Ok(Halt::Forked(Some(Destination::at(next, path.returns.len()))));
            }
            Pause::Fixpoint(step) => {
                if let Some(absurd) = self.doubt_stop(run, walk) {
                    return Ok(Halt::Unreachable(absurd));
                }
                self.rewriter.derive(rule!("run-halted"), run, state, &[step])
            }
            Pause::Undecided => {
                match (stretch.left == 0).then(|| self.rewriter.at_most(count, &Int::ZERO)).flatten() {
                    Some(end) => self.rewriter.derive(rule!("run-none"), run, state, &[end]),
                    None => return self.fork_unless_absurd(path, &stretch, walk.executed),
                }
            }
        };
        path.fact = self.rewriter.proofs.chain(path.fact, ended);
        self.note_stop(path, walk);
        Ok(Halt::Ended)
    }

    fn run_straight(
        &mut self,
        stretch: &mut Stretch,
        path: &mut Path,
        target: Option<&Destination>,
        walk: &mut Walk,
    ) -> Walked<Pause> {
        let ([machine, count, _], fuel) = (self.rewriter.args(path.fact.right), stretch.left);
        // A value is read later under the hypotheses of that time, so none may be lost until then.
        let may_wait = self.advice.hides_states && self.rewriter.level() == 0;
        let values = if may_wait { Normalising::WhenRead } else { Normalising::AtOnce };
        loop {
            let (state, counter) = (stretch.state, self.parts(stretch.state).counter);
            let length = path.length + (fuel - stretch.left) as u64;
            if [Some(state), counter].into_iter().flatten().any(|part| self.rewriter.terms.op(part) == Op::If)
            {
                return Ok(Pause::Undecided);
            } else if target.is_some_and(|target| target.is_reached(counter, path.returns.len(), length)) {
                return Ok(Pause::Arrived);
            } else if stretch.left == 0 && self.rewriter.is_constant(count) {
                return Ok(Pause::Undecided);
            }
            self.rewriter.begin_step();
            let stops = |counter: Term| target.is_some_and(|target| target.lies_at(counter));
            let setting =
                BlockSetting { stops: &stops, longest: stretch.left, values, ..BlockSetting::ANYWHERE };
            let block = self.advice.hides_states.then(|| self.run_block(machine, state, &setting)).flatten();
            let block = block.map(|(stride, _)| stride);
            let Stride { mut fact, length, calls, last } =
                match block.or_else(|| self.stride(machine, state, fuel, values)) {
                    Some(Stride { fact, length: 1, .. }) if fact.right == state => {
                        return Ok(Pause::Fixpoint(fact));
                    }
                    Some(stride) if stretch.left > 0 => stride,
                    _ => return Ok(Pause::Undecided),
                };
            let counter = last.as_ref().map(|last| last.place.counter).or(counter).unwrap_or(Term::ZERO);
            if self.parts(fact.right).counter != Some(counter) {
                path.previous_counter = counter;
            }
            stretch.last = last;
            match self.meet_fault(fact.right, counter)? {
                PossibleFault::Passed => {}
                PossibleFault::Avoided(side) => fact = self.rewriter.proofs.chain(fact, side),
                PossibleFault::Narrowed => continue,
                PossibleFault::Unreachable(absurd) => return Ok(Pause::Unreachable(absurd)),
                PossibleFault::TurnsOn(test) => return Ok(Pause::Split(test)),
            }
            path.returns.extend(calls);
            if let Some(last) = &stretch.last {
                let next = self.parts(fact.right).counter;
                last.track_calls(next, &mut path.returns);
                let entry = next.filter(|&next| last.is_call && self.rewriter.is_constant(next));
                self.flows.entries.extend(entry.map(|entry| (path.returns.last().copied(), entry)));
            }
            walk.executed += length as u64;
            if walk.executed % 1024 < length as u64 {
                crate::progress::walked(
                    walk.executed,
                    self.rewriter.int(counter).and_then(|at| at.to()).unwrap_or(0),
                );
            }
            if walk.executed > MAX_EXECUTED {
                return Err(self.give_up(state, Reason::TooLong));
            }
            if self.advice.most_steps.is_some_and(|most| self.rewriter.proofs.count() > most) {
                return Err(self.give_up(state, Reason::TooCostly));
            }
            // Intervals may have let the path past the last turn of a loop, which then never ends.
            if stretch.steps.len() >= FIRST_DOUBTED_STRIDE
                && stretch.steps.len().is_power_of_two()
                && let Some(absurd) = self.refute_path()
            {
                return Ok(Pause::Unreachable(absurd));
            }
            stretch.steps.push((fact.proof, length));
            (stretch.state, stretch.left) = (fact.right, stretch.left - length);
        }
    }

    fn fork_unless_absurd(&mut self, path: &mut Path, stretch: &Stretch, executed: u64) -> Walked<Halt> {
        if let Some(absurd) = self.doubt_fork(path.previous_counter) {
            return Ok(Halt::Unreachable(absurd));
        }
        let target = match self.fork(path, stretch, executed) {
            Err(Interrupt::Stuck(stuck)) => {
                let stuck = Stuck { previous_counter: path.previous_counter, ..stuck };
                return self.refute_path().map(Halt::Unreachable).ok_or(Interrupt::Stuck(stuck));
            }
            target => target?,
        };
        Ok(Halt::Forked(target))
    }

    /// Makes the right side of `path` an `IF` of two runs, and gives the place where they meet again.
    fn fork(&mut self, path: &mut Path, stretch: &Stretch, executed: u64) -> Walked<Option<Destination>> {
        let (run, [_, count, state]) = (path.fact.right, self.rewriter.args(path.fact.right));
        let counter = self.parts(state).counter.filter(|&counter| !self.rewriter.is_constant(counter));
        let fork = match counter.and_then(|counter| self.address_test(counter)) {
            Some(test) => self.rewriter.split_on(run, test),
            None => self.fork_on_state(run),
        };
        let (last, calls) = (stretch.last.as_deref(), path.returns.len());
        let (fork, target) = match fork {
            Some(fork) => (fork, last.and_then(|last| self.target_after(last, state, calls))),
            None if stretch.left > 0 => {
                let fork = self.fork_on_jump(run, executed)?;
                (fork, last.and_then(|last| self.target_after_jump(last, state, calls)))
            }
            None if self.rewriter.at_most(count, &stuck::MAX_TURNS.into()).is_some() => {
                (self.fork_on_count(run).ok_or(Interrupt::NotFollowed)?, None)
            }
            None if executed == 0 => return Err(Interrupt::NotFollowed),
            None => return Err(self.give_up(state, Reason::TooLong)),
        };
        path.fact = self.rewriter.proofs.chain(path.fact, fork);
        Ok(target)
    }

    /// A fork on a jump's index may have made the counter a constant.
    fn refresh_counter(&mut self, path: &mut Path) {
        if let Some(counter) =
            self.counter_of(path.fact.right).filter(|&counter| !self.rewriter.is_constant(counter))
        {
            let counter = self.rewriter.simplify(counter);
            if self.rewriter.is_constant(counter.right) {
                self.flows.note_jump(path.previous_counter, counter.right);
            }
            let state = self.rewriter.congruence(self.rewriter.state_of(path.fact.right), 0, &[counter]);
            path.fact = self.rewriter.then_within(path.fact, 2, state);
        }
    }

    /// A fork on whether the count is used up may have decided a choice in it.
    fn refresh_count(&mut self, path: &mut Path) {
        if let Some([_, count, _]) = self.rewriter.terms.args_of(Op::Run, path.fact.right)
            && self.rewriter.range(count).low.is_none_or(|low| self.rewriter.value(low) < Int::ONE)
        {
            let count = self.rewriter.simplify(count);
            path.fact = self.rewriter.then_within(path.fact, 1, count);
        }
    }

    /// The run from `start` to `end`. Each of `steps` proves what so many more steps give.
    pub(super) fn stretch(
        &mut self,
        machine: Term,
        start: Term,
        steps: &[(Proof, usize)],
        end: Term,
    ) -> Option<Fact> {
        let (&(last, _), earlier) = steps.split_last()?;
        let proof = earlier.iter().rev().fold(last, |rest, &(step, length)| {
            let first = if length == 1 {
                self.rewriter.proofs.add(Move::Rule(rule!("run-next")), [step])
            } else {
                let (count, rule) = (self.rewriter.terms.int(length), rule!("run-some"));
                let (list, instance) = (
                    self.rewriter.bindings(rule, &[("K", count)]),
                    self.rewriter.proofs.add(Move::Rule(rule), [step]),
                );
                self.rewriter.proofs.add(Move::Bind(list), [instance])
            };
            self.rewriter.proofs.plain(Step::Transitivity, &[first, rest])
        });
        let count = self.rewriter.terms.int(steps.iter().map(|&(_, length)| length).sum::<usize>());
        Some(Fact { left: self.rewriter.build(Op::Run, &[machine, count, start]), right: end, proof })
    }

    fn take_steps(&mut self, path: &mut Path, steps: &[(Proof, usize)], state: Term) -> Option<()> {
        let [machine, _, start] = self.rewriter.args(path.fact.right);
        let Some(stretch) = self.stretch(machine, start, steps, state) else { return Some(()) };
        let count = self.rewriter.terms.args(stretch.left)[1];
        let next =
            self.rewriter.apply_with(rule!("run-some"), path.fact.right, &[("K", count)], &[stretch])?;
        path.fact = self.rewriter.proofs.chain(path.fact, next);
        path.length += self.rewriter.int(count)?.to::<u64>()?;
        Some(())
    }

    fn fork_on_state(&mut self, run: Term) -> Option<Fact> {
        let state = self.rewriter.state_of(run);
        let parted = if self.rewriter.terms.op(state) == Op::If {
            Fact::same(state)
        } else {
            self.rewriter.apply(rule!("counter-parts"), state)?
        };
        let fact = self.rewriter.congruence(run, 2, &[parted]);
        self.rewriter.then(fact, rule!("run-of-if"))
    }

    /// The count may or may not be used up. Where it is not, it has the lower bound 1.
    fn fork_on_count(&mut self, run: Term) -> Option<Fact> {
        let test = self.rewriter.build(Op::Less, &[Term::ZERO, self.rewriter.terms.args(run)[1]]);
        // If that is known, and the bound does not show it, forking would never end.
        let known = self.rewriter.simplify(test).right;
        if self.rewriter.is_constant(known) {
            return None;
        }
        self.rewriter.split_on(run, test)
    }

    fn note_stop(&mut self, path: &Path, walk: &mut Walk) {
        let [status, counter] = [Op::Status, Op::Counter].map(|field| {
            let read = self.rewriter.build(field, &[path.fact.right]);
            self.rewriter.simplify(read).right
        });
        walk.stops.push(Stopped {
            state: path.fact.right,
            status,
            counter,
            previous_counter: path.previous_counter,
            path: self.rewriter.branch_hypotheses(),
        });
    }
}
