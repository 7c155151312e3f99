//! An input that shows a claim with conditions not to be empty: one on which the calls return, or two
//! secrets that agree on what is declassified.

use super::job::Job;
use super::point::Point;
use super::process::RunLimit;
use super::trial;
use statecert_core::eval::Binding;
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};
use statecert_machine::expand::{Run, STEP_COUNT, Which};

const TRIALS: u64 = 24;

/// The twin has the first run's secrets, but for one bit of the secret with this number.
fn nearly_the_same(mut point: Point, this: &Run, twin: &Run, changed: usize) -> Point {
    let changed = this.plan.inputs(true)[changed];
    for scalar in this.plan.scalars.iter().filter(|scalar| scalar.secret) {
        let value = point.get(&this.input(&scalar.name));
        let flip = Int::from(if point.word(&this.input(&scalar.name)).is_multiple_of(2) { 1 } else { -1 });
        point.set(&twin.input(&scalar.name), if scalar.name == changed { &value + &flip } else { value });
    }
    if this.plan.fillers.iter().any(|(name, _)| name == changed) {
        point.set(&twin.supply(), &point.get(&this.supply()) + &Int::from(u32::MAX));
    }
    for (index, mut bytes) in point.contents(this).into_iter().enumerate() {
        let buffer = &this.plan.buffers[index];
        if let Some(last) =
            bytes.iter_mut().rev().nth(usize::from(buffer.is_string)).filter(|_| buffer.name == changed)
        {
            *last ^= 1;
        }
        if buffer.secret {
            point.fill(twin, index, bytes);
        }
    }
    point
}

impl Job {
    /// Values under which all of `conditions` hold.
    pub(super) fn last_witness(
        &self,
        terms: &mut Terms,
        runs: &[Run],
        conditions: &[Term],
    ) -> Option<Vec<Binding>> {
        let twin = runs.iter().find(|run| run.which == Which::Twin);
        for number in 0..TRIALS {
            let mut point = self.trial(number, None)?;
            point.set(STEP_COUNT, u32::MAX);
            if !runs[0].releases().is_empty() {
                let first = &self.outline.runs(&self.plans)[0];
                point.release(
                    &self
                        .runner
                        .borrow_mut()
                        .run(&self.targets[0], first, &point, RunLimit::LONGEST)
                        .released,
                );
            }
            let mut candidates = vec![point.clone()];
            if let Some(twin) = twin {
                let secrets = 0..runs[0].plan.inputs(true).len();
                candidates
                    .extend(secrets.map(|changed| nearly_the_same(point.clone(), &runs[0], twin, changed)));
            }
            if let Some(found) =
                candidates.iter().find(|point| trial::satisfies(terms, runs, conditions, point))
            {
                return Some(found.bindings(terms, runs));
            }
        }
        None
    }
}
