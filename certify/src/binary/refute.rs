//! Whether one input shows that the claim is false. Only the model's own run decides that.

use super::emulate::{Fault, Trace, emulate};
use super::job::{Job, Stated, side_mut};
use super::point::Point;
use super::{Obstacle, Report, explain, trial};
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::program::GoalKind;
use statecert_machine::expand::{MOMENT, Run, Topic, Which};

/// The most instructions of one concrete run.
const LONGEST_RUN: u64 = 1 << 21;

fn is_faulty(trace: &Trace) -> bool {
    trace.fault.is_some_and(|fault| fault != Fault::TooLong)
}

/// The first step at which the twin is seen to differ.
fn leak(runs: &[Run], traces: &[Trace]) -> Option<usize> {
    let twin = &traces[runs.iter().position(|run| run.which == Which::Twin)?];
    let moment = traces[0].observations.iter().zip(&twin.observations).position(|(one, other)| one != other);
    moment.filter(|_| traces[0].fault.is_none() && twin.fault.is_none())
}

impl Job {
    fn traces(&self, runs: &[Run], point: &Point) -> Vec<Trace> {
        let target = |run: &Run| &self.targets[usize::from(run.which == Which::Other)];
        runs.iter().map(|run| emulate(target(run), run, &runs[0], point, LONGEST_RUN)).collect()
    }

    /// Runs the calls on `point` and notes what they touch. Gives the instructions that it took, or
    /// what is wrong. With `suspected`, the model is asked even if the quick run shows nothing.
    pub(super) fn examine(&mut self, point: &Point, suspected: bool) -> Result<u64, Obstacle> {
        let runs = self.outline.runs(&self.plans);
        let traces = self.traces(&runs, point);
        for (run, trace) in runs.iter().zip(&traces) {
            self.footprints[usize::from(run.which == Which::Other)].add(trace);
        }
        let sides = &traces[..self.plans.len()];
        let differs = matches!(sides, [this, other] if explain::difference(this, other).is_some());
        if suspected || differs || sides.iter().any(is_faulty) || leak(&runs, &traces).is_some() {
            let plain = point.moved(trial::placed(&runs, || 0), &runs);
            if let Some(obstacle) = self.confirm(plain, false).or_else(|| self.confirm(point.clone(), true)) {
                return Err(obstacle);
            }
        }
        Ok(traces.iter().map(|trace| trace.steps).sum())
    }

    fn confirm(&self, mut point: Point, needs_addresses: bool) -> Option<Obstacle> {
        let runs = self.outline.runs(&self.plans);
        let traces = self.traces(&runs, &point);
        let moment = leak(&runs, &traces);
        point.set(MOMENT, moment.unwrap_or(0));
        let mut claim = self.claim();
        (0..self.plans.len()).for_each(|side| side_mut(&mut claim, side).stack = self.outline.this.stack);
        let Stated { expansion, program, mut terms } = Stated::new(&claim).ok()?;
        let bindings = point.bindings(&mut terms, &claim.runs(&self.plans));
        let mut evaluator = Evaluator::new(Sample::new(&terms, &bindings, 0).ok()?);
        if traces.iter().any(|trace| trace.fault == Some(Fault::TooLong))
            || !program.assumptions.iter().all(|&assumption| evaluator.holds(&terms, assumption) == Ok(true))
        {
            return None;
        }
        let mut goals =
            program.goals.iter().zip(expansion.topics).filter(|(goal, _)| goal.kind == GoalKind::Prove);
        let (_, topic) = goals.find(|(goal, _)| evaluator.holds(&terms, goal.term) == Ok(false))?;
        let (mut is_false, mut address) = (true, None);
        let reason = match topic {
            Topic::Returns { side, .. } | Topic::Preserves { side, .. } => {
                let explained = explain::fault(&self.targets[side], &runs[side], &point, &traces[side])?;
                (is_false, address) = (explained.is_false, Some(traces[side].pc));
                format!("{}{}", if side == 1 { "in the program of --same-as, " } else { "" }, explained.text)
            }
            Topic::Same(_) => explain::difference(&traces[0], &traces[1])?,
            Topic::Ensured(index) => explain::broken(&claim.request.ensures[index], &traces[0]),
            Topic::ConstantTime => {
                let (pc, text) = explain::leak(&self.targets[0], &traces[0], traces.last()?, moment?);
                address = Some(pc);
                text
            }
            Topic::Capacity { .. } | Topic::Value(_) => return None,
        };
        let mut inputs = point.spelled(&runs[0], &runs[0]);
        let mut other_inputs = Vec::new();
        for run in &runs[1..] {
            let mut spelled = point.spelled(run, &runs[0]);
            if run.which == Which::Other {
                spelled.retain(|(name, _)| !inputs.iter().any(|(known, _)| known.eq_ignore_ascii_case(name)));
                inputs.extend(spelled);
            } else if topic == Topic::ConstantTime {
                other_inputs = spelled;
            }
        }
        for block in runs[0].blocks.iter().filter(|_| needs_addresses) {
            let base = runs[0].base(block);
            inputs.push((base.clone(), format!("{:#x}", point.word(&base))));
        }
        let report =
            Report { topic: Some(topic), reason, address, inputs: Some(inputs), other_inputs, residue: None };
        Some(if is_false { Obstacle::Refuted(report.into()) } else { Obstacle::Undecided(report.into()) })
    }
}
