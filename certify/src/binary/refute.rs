//! Whether one input shows that the claim is false. Only the claim's own goals decide that.

use super::imports::TOO_MANY_ALLOCATIONS;
use super::job::{Job, side_mut};
use super::point::Point;
use super::process::{RunLimit, SHORT_STALL};
use super::stated::Stated;
use super::trace::{Fault, Trace};
use super::{Obstacle, Report, explain, trail, trial, undecided};
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::program::GoalKind;
use statecert_machine::Claim;
use statecert_machine::contract::MAX_ALLOCATIONS;
use statecert_machine::expand::{MOMENT, OUTPUT_INDEX, Run, SHOWN_INDEX, STEP_COUNT, Topic, Which};
use statecert_machine::formula::variable;
use statecert_machine::plan::Role;

/// A later trial gets a few times what the longest so far took, as its scalars may be huge counts.
const LEAST_FOR_A_TRIAL: u64 = 1 << 16;
/// Where no data is asked for, the proof of a long loop costs less than a trial of it.
const MOST_WITHOUT_NEW_CODE: u64 = 1 << 15;
const PAGE: u64 = 4096;

/// Whether the start of two runs can refute constant time. What is declassified is known only at their end.
fn shows_leaks_early(claim: &Claim) -> bool {
    let request = &claim.request;
    request.constant_time && (request.may_not_return || !claim.any_length && !request.declassifies())
}

/// The runs of one input, each with its trace.
struct Outcome<'a> {
    runs: &'a [Run<'a>],
    traces: Vec<Trace>,
}

impl Outcome<'_> {
    /// The trace of a later run, if both it and the first have run far enough.
    fn beside_the_first(&self, which: Which) -> Option<&Trace> {
        let trace = &self.traces[self.runs.iter().position(|run| run.which == which)?];
        let may_be_partial = which == Which::Twin && shows_leaks_early(self.runs[0].claim);
        let has_run = |trace: &Trace| trace.fault.is_none() || may_be_partial && !trace.is_faulty();
        (has_run(&self.traces[0]) && has_run(trace)).then_some(trace)
    }

    /// The first step at which the twin is seen to differ.
    fn leak(&self) -> Option<usize> {
        let first = &self.traces[0];
        let twin = self
            .beside_the_first(Which::Twin)
            .filter(|twin| (&twin.declassified, &twin.released) == (&first.declassified, &first.released))?;
        self.traces[0].observations.iter().zip(&twin.observations).position(|(one, other)| one != other)
    }

    /// The index of a byte that differs then, if that step is an import whose time depends on bytes.
    fn leaked_index(&self) -> Option<usize> {
        let moment = self.leak()?;
        let twin = self.beside_the_first(Which::Twin)?.shown_contents.get(&moment)?;
        let mut pairs = self.traces[0].shown_contents.get(&moment)?.iter().zip(twin);
        pairs.find_map(|(one, other)| one.iter().zip(other).position(|(one, other)| one != other))
    }

    /// An output that differs between the first run and another: its name, and its two values.
    fn difference(&self, which: Which) -> Option<(&str, [&str; 2])> {
        let other = self.beside_the_first(which)?;
        let is_out =
            |name: &str| self.runs[0].plan.buffer(name).is_some_and(|buffer| buffer.role == Role::Out);
        let mut compared =
            self.traces[0].outputs.iter().filter(|(name, _)| which == Which::Other || is_out(name));
        compared.find_map(|(name, value)| {
            let (_, theirs) = other.outputs.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
            (value != theirs).then_some((name.as_str(), [value.as_str(), theirs.as_str()]))
        })
    }

    /// The index of the first byte at which an output buffer differs.
    fn differing_index(&self) -> Option<usize> {
        let (_, [one, other]) = self.difference(Which::Other).or(self.difference(Which::Refilled))?;
        Some(one.bytes().zip(other.bytes()).position(|(one, other)| one != other)? / 2)
    }

    /// How far below the stack pointer the secrets have left a difference.
    fn unwiped_depth(&self) -> Option<usize> {
        let [one, other] =
            [&self.traces[0], self.beside_the_first(Which::Wiped)?].map(|trace| &trace.stack_left);
        let byte = |stack: &[u8], at: usize| stack.get(at).copied().unwrap_or(0);
        (0..one.len().max(other.len())).find(|&at| byte(one, at) != byte(other, at)).map(|at| at + 1)
    }

    fn looks_false(&self) -> bool {
        self.traces[..self.runs[0].claim.sides().count()].iter().any(Trace::is_faulty)
            || self.traces[0].unensured_at.is_some()
            || self.difference(Which::Other).or(self.difference(Which::Refilled)).is_some()
            || self.leak().or(self.unwiped_depth()).is_some()
    }

    /// Gives the variables that only the goals have the values at which they fail.
    fn point_at_the_failure(&self, point: &mut Point) {
        point.release(&self.traces[0].released);
        point.set(MOMENT, self.traces[0].moment(self.leak().unwrap_or(0)));
        point.set(SHOWN_INDEX, self.leaked_index().unwrap_or(0));
        point.set(STEP_COUNT, self.traces.iter().map(|trace| trace.steps + 1).max().unwrap_or(0));
        if let Some(index) = self.differing_index() {
            point.set(OUTPUT_INDEX, index);
        }
        if let Some(index) = self.traces[0].unensured_at {
            self.runs[0].claim.request.for_all.iter().for_each(|name| point.set(&variable(name), index));
        }
    }
}

/// What a counterexample needs besides the values of the inputs.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Nothing,
    Registers,
    Addresses,
}

impl Job {
    fn outcome<'a>(&self, runs: &'a [Run<'a>], point: &Point, limit: RunLimit) -> Outcome<'a> {
        let mut runner = self.runner.borrow_mut();
        let traces = runs.iter().map(|run| runner.run(&self.targets[run.side_index()], run, point, limit));
        Outcome { runs, traces: traces.collect() }
    }

    /// Runs the calls on `point` and notes what they touch. Gives the instructions that it took, or what is
    /// wrong. With `suspected`, the goals are evaluated even if the runs show nothing.
    pub(super) fn examine(&mut self, point: &Point, suspected: bool) -> Result<u64, Obstacle> {
        self.examine_within(point, suspected, RunLimit::LONGEST)
    }

    pub(super) fn examine_trial(&mut self, point: &Point) -> Result<u64, Obstacle> {
        let longest = self.footprints.iter().map(|footprint| footprint.longest).max().unwrap_or(0);
        let mut limit = RunLimit::LONGEST;
        if !self.points.is_empty() {
            limit.steps = (16 * longest).clamp(LEAST_FOR_A_TRIAL, limit.steps);
        }
        let is_first = self.points.is_empty();
        if self.hides_data() || is_first && shows_leaks_early(&self.outline) {
            let without_new_code = if self.is_long() { SHORT_STALL } else { MOST_WITHOUT_NEW_CODE };
            let hasty = RunLimit { without_new_code, may_force: self.hides_data(), ..limit };
            let steps = self.examine_within(point, false, hasty)?;
            if self.hides_data() || !self.footprints[0].is_cut_short {
                return Ok(steps);
            }
        }
        self.examine_within(point, false, limit)
    }

    fn examine_within(&mut self, point: &Point, suspected: bool, limit: RunLimit) -> Result<u64, Obstacle> {
        let runs = self.outline.runs(&self.plans);
        let outcome = self.outcome(&runs, point, limit);
        let is_cramped =
            |trace: &Trace| matches!(&trace.fault, Some(Fault::Halted(why)) if why == TOO_MANY_ALLOCATIONS);
        if let Some(side) = outcome.traces.iter().position(is_cramped).map(|index| runs[index].side_index()) {
            if !self.enlarge_heap(side)? {
                return Err(undecided(format!("the calls make more than {MAX_ALLOCATIONS} allocations")));
            }
            return self.examine_within(point, suspected, limit);
        }
        for (run, trace) in runs.iter().zip(&outcome.traces) {
            self.footprints[run.side_index()].add(trace);
        }
        if suspected || outcome.looks_false() {
            let plain = point.moved(trial::placed(&runs, || 0), &runs);
            let with_registers = plain.with_registers_of(point);
            let found = (self.confirm(plain, Needs::Nothing, limit))
                .or_else(|| self.confirm(with_registers?, Needs::Registers, limit))
                .or_else(|| self.confirm(point.clone(), Needs::Addresses, limit));
            found.map_or(Ok(()), Err)?;
        }
        Ok(outcome.traces.iter().map(|trace| trace.steps).sum())
    }

    /// The first goal that is false at `point`, if that satisfies the assumptions. With `leak`, the moment of one,
    /// the calls are run only that far.
    fn false_goal(&self, point: &Point, leak: Option<usize>) -> Option<Topic> {
        let mut claim = self.claim();
        leak.into_iter().for_each(|moment| claim.this.instructions.fill(moment as u64));
        (0..self.plans.len()).for_each(|side| side_mut(&mut claim, side).stack = self.outline.this.stack);
        let mut stated = Stated::new(&claim).ok()?;
        let bindings = point.bindings(&mut stated.terms, &claim.runs(&self.plans));
        let terms = &stated.terms;
        let mut evaluator = Evaluator::new(Sample::new(terms, &bindings, 0).ok()?);
        if !stated.assumptions().into_iter().all(|assumption| evaluator.holds(terms, assumption) == Ok(true))
        {
            return None;
        }
        let goals = stated.program.goals.iter().zip(&stated.expansion.topics);
        let mut propositions = goals.filter(|&(goal, &topic)| {
            goal.kind == GoalKind::Prove && (leak.is_none() || topic == Topic::ConstantTime)
        });
        propositions.find(|(goal, _)| evaluator.holds(terms, goal.term) == Ok(false)).map(|(_, &topic)| topic)
    }

    fn confirm(&self, mut point: Point, needs: Needs, limit: RunLimit) -> Option<Obstacle> {
        let runs = self.outline.runs(&self.plans);
        let outcome = self.outcome(&runs, &point, limit);
        let traces = &outcome.traces;
        let leak =
            outcome.leak().filter(|_| !self.outline.any_length && traces[0].fault == Some(Fault::TooLong));
        if !self.outline.request.may_not_return
            && leak.is_none()
            && traces.iter().any(|trace| trace.fault == Some(Fault::TooLong))
        {
            return None;
        }
        outcome.point_at_the_failure(&mut point);
        let topic = self.false_goal(&point, leak)?;
        let mut report = Report { topic: Some(topic), ..Report::default() };
        let mut is_false = true;
        report.reason = match topic {
            Topic::Returns { side, .. } | Topic::Preserves { side, .. } => {
                let explained = explain::fault(&self.targets[side], &runs[side], &point, &traces[side])?;
                is_false = explained.is_false;
                let Trace { pc, link, .. } = traces[side];
                report.address = Some(if self.targets[side].contract(pc).is_some() { link } else { pc });
                report.trail = trail::to_the_end(&self.targets[side], &traces[side]);
                format!("{}{}", if side == 1 { "in the program of --same-as, " } else { "" }, explained.text)
            }
            Topic::Same(_) => explain::difference(outcome.difference(Which::Other)?),
            Topic::Written(_) => {
                explain::unwritten(outcome.difference(Which::Refilled)?.0, outcome.differing_index()?)
            }
            Topic::Wiped => explain::unwiped(&runs[0], outcome.unwiped_depth()?),
            Topic::Ensured(index) => explain::broken(&self.outline.request, index, &point, &traces[0]),
            Topic::ConstantTime => {
                let twin = outcome.beside_the_first(Which::Twin)?;
                let (pc, text) = explain::leak(&self.targets[0], &traces[0], twin, outcome.leak()?);
                report.address = Some(pc);
                report.trail = trail::to_a_leak(&self.targets[0], &traces[0], pc, outcome.leak()?);
                let is_left = needs == Needs::Registers && runs[0].plan.calls.len() > 1;
                text + if is_left {
                    "; it uses a register in which an earlier call may have left one"
                } else {
                    ""
                }
            }
            Topic::Capacity { .. } | Topic::Value(_) | Topic::Witnessed => return None,
        };
        let failed = traces[0].failed_allocation;
        report.reason.extend(failed.map(|index| format!("; this needs allocation {} to fail", index + 1)));
        let mut inputs = point.spelled(&runs[0]);
        for run in &runs[1..] {
            match (run.which, topic) {
                (Which::Other, _) => {
                    let is_new = |(name, _): &(String, String)| {
                        !inputs.iter().any(|(known, _)| known.eq_ignore_ascii_case(name))
                    };
                    let own: Vec<_> = point.spelled(run).into_iter().filter(is_new).collect();
                    inputs.extend(own);
                }
                (Which::Twin, Topic::ConstantTime)
                | (Which::Wiped, Topic::Wiped)
                | (Which::Refilled, Topic::Written(_)) => {
                    report.other_inputs = point.spelled(run);
                }
                _ => {}
            }
        }
        if needs == Needs::Addresses {
            let bases = runs[0].blocks.iter().map(|block| runs[0].base(block));
            inputs.extend(bases.map(|base| (base.clone(), format!("{:#x}", point.word(&base)))));
            report.reason.extend(edge_of_memory(&runs[0], &point));
        }
        report.inputs = Some(inputs);
        Some(if is_false { Obstacle::Refuted(report.into()) } else { Obstacle::Undecided(report.into()) })
    }
}

/// Says so if a buffer lies where no allocator puts one.
fn edge_of_memory(run: &Run, point: &Point) -> Option<String> {
    let last_page = run.isa.last_address() - PAGE + 1;
    let mut placed =
        run.plan.buffers.iter().zip(point.buffers(run)).filter(|(buffer, _)| buffer.holds.is_none());
    placed.find_map(|(buffer, (address, size))| {
        let name = &buffer.name;
        let (page, assumption) = if address < PAGE {
            ("first", format!("(<= {PAGE} (addr {name}))"))
        } else if address.saturating_add(size) > last_page {
            ("last", format!("(<= (+ (addr {name}) {}) {last_page:#x})", buffer.size.term()))
        } else {
            return None;
        };
        Some(format!(
            "; this needs {name} in the {page} page of the address space, which --assume '{assumption}' excludes"
        ))
    })
}
