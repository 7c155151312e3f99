//! The order in which the ways to prove a claim are tried: by unrolling or by induction, with its data opaque or
//! spelled out. Each is tried only if those before it leave the claim undecided.

use super::job::{Budget, Job};
use super::{Obstacle, Proved, Report};
use crate::progress;
use statecert_machine::expand::Topic;
use statecert_machine::formula::{after_variable, variable};
use statecert_machine::plan::Plan;
use statecert_machine::{Claim, Requirement};

/// The steps of proof at which a first try at unrolling gives up, and the more for each instruction of the longest trial.
const UNROLLING_BUDGET: usize = 2_000_000;
const BUDGET_FOR_AN_INSTRUCTION: usize = 400;
/// Most sums with this length wrap around at 32 bits.
const WRAPPING_LENGTH: u64 = u32::MAX as u64;

/// Whether the goals need addresses and tests, and at most a result in a register besides.
pub fn needs_no_data(claim: &Claim, plans: &[Plan]) -> bool {
    let request = &claim.request;
    let Ok(formulas) = claim.formulas(plans) else { return false };
    let is_about_bytes = plans[0].buffers.iter().any(|buffer| {
        let names = [variable(&buffer.name), after_variable(&buffer.name)];
        let mut ensured = formulas.ensured.iter();
        ensured
            .any(|formula| formula.has_contents_of(buffer) || names.iter().any(|name| formula.mentions(name)))
    });
    let has_no_terms = claim.any_length
        || request.no_outputs
        || !request.releases.is_empty()
        || plans[0].outputs().is_empty();
    has_no_terms
        && !is_about_bytes
        && claim.other.is_none()
        && request.required.iter().all(|&required| required == Requirement::Aligned)
}

/// An outcome after which no other way is tried.
struct Ended(Box<Result<Proved, Obstacle>>);

impl From<Obstacle> for Ended {
    fn from(obstacle: Obstacle) -> Ended {
        Ended(Box::new(Err(obstacle)))
    }
}

/// The report, if the claim is neither proved nor shown false.
fn left_open(outcome: Result<Proved, Obstacle>) -> Result<Box<Report>, Ended> {
    match outcome {
        Err(Obstacle::Undecided(report)) if report.inputs.is_none() => Ok(report),
        outcome => Err(Ended(Box::new(outcome))),
    }
}

impl Job {
    pub fn prove(&mut self) -> Result<Proved, Obstacle> {
        match self.try_each_way() {
            Ok(report) => Err(Obstacle::Undecided(report)),
            Err(Ended(outcome)) => *outcome,
        }
    }

    /// `Ok` if no way has come to an end.
    fn try_each_way(&mut self) -> Result<Box<Report>, Ended> {
        let was_any_length = self.outline.any_length;
        let report = self.try_both_modes()?;
        if !self.has_spared_work {
            return Ok(report);
        }
        self.may_spare_work = false;
        if self.outline.any_length != was_any_length {
            self.change_mode()?;
        }
        self.try_both_modes()
    }

    fn try_both_modes(&mut self) -> Result<Box<Report>, Ended> {
        if self.outline.any_length {
            return self.try_induction_first();
        }
        if !self.is_long() {
            let longest: u64 = self.footprints.iter().map(|footprint| footprint.longest).sum();
            let budget = UNROLLING_BUDGET + BUDGET_FOR_AN_INSTRUCTION * longest as usize;
            let report = left_open(self.prove_in_this_mode((!self.asks_for_values()).then_some(budget)))?;
            if !report.is_for_want_of_a_bound && !report.is_over_budget {
                self.look_further()?;
                return Ok(report);
            }
            if !report.is_over_budget {
                self.change_mode()?;
                return left_open(self.prove_in_this_mode(None));
            }
        }
        self.change_mode()?;
        left_open(self.prove_in_this_mode(None))?;
        self.change_mode()?;
        let report = left_open(self.prove_in_this_mode(None))?;
        self.look_further()?;
        Ok(report)
    }

    fn try_induction_first(&mut self) -> Result<Box<Report>, Ended> {
        let report = left_open(self.prove_in_this_mode(None))?;
        self.look_further()?;
        // Where a length has no bound, unrolling may never end.
        let mut sizes = self.plans[0].buffers.iter().zip(&self.outline.this.capacities);
        let is_endless = sizes.any(|(buffer, &capacity)| buffer.is_varying() && capacity == 0);
        if self.can_be_bounded && (!is_endless || matches!(report.topic, Some(Topic::Returns { .. }))) {
            self.change_mode()?;
            // A claim for any length has no value there, as a buffer would be one integer.
            for point in Vec::from_iter((0..4).filter_map(|number| self.trial(number, Some(WRAPPING_LENGTH))))
            {
                self.examine_trial(&point)?;
            }
            left_open(self.prove_in_this_mode(is_endless.then_some(UNROLLING_BUDGET)))?;
        }
        Ok(report)
    }

    fn look_further(&mut self) -> Result<(), Ended> {
        progress::enter("looking for a counterexample");
        Ok(self.try_more(Budget::LAST)?)
    }

    /// Whether a trial has met a long loop, whose data nobody asks for.
    pub(super) fn is_long(&self) -> bool {
        self.footprints.iter().any(|footprint| footprint.is_cut_short) && self.hides_data()
    }

    pub(super) fn hides_data(&self) -> bool {
        self.may_spare_work && self.needs_no_data
    }
}
