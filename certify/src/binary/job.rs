//! A question with its files loaded, and the claim that is the best guess so far.

use super::footprint::Footprint;
use super::point::Point;
use super::target::Target;
use super::{Obstacle, trial, undecided};
use crate::prover::{Prover, Stop};
use crate::{progress, search};
use statecert_core::digest::digest;
use statecert_core::program::Program;
use statecert_core::term::Terms;
use statecert_machine::compare::{Given, Question, search_order};
use statecert_machine::expand::{Expansion, MAX_MENTIONED, MAX_OUTPUT, Topic};
use statecert_machine::formula::variable;
use statecert_machine::plan::Plan;
use statecert_machine::{Claim, MODEL, Side};

/// Stands for a count of instructions that is not yet known.
const UNCOUNTED: u64 = 1 << 60;
/// How many concrete runs come before a proof, and how many if they may answer a question.
const TRIALS: u64 = 8;
const TRIALS_FOR_A_QUESTION: u64 = 160;
/// The instructions that they may take together.
const TRIAL_STEPS: u64 = 1 << 22;

pub const CONTRADICTORY: &str =
    "the assumptions are contradictory: no input satisfies them; weaken an --assume";

pub struct Job {
    /// One for each side.
    pub(super) targets: Vec<Target>,
    pub(super) footprints: Vec<Footprint>,
    /// It names no range of the image, and all the stack that is allowed.
    pub(super) outline: Claim,
    pub(super) plans: Vec<Plan>,
    /// Inputs that satisfy the assumptions; there is at least one.
    pub(super) points: Vec<Point>,
}

/// A claim's expansion as terms.
pub struct Stated {
    pub expansion: Expansion,
    pub program: Program,
    pub terms: Terms,
}

impl Stated {
    pub fn new(claim: &Claim) -> Result<Stated, String> {
        let (expansion, mut terms) = (claim.expand()?, Terms::default());
        let program = Program::read(&mut terms, &expansion.text).map_err(|error| error.message)?;
        Ok(Stated { expansion, program, terms })
    }
}

fn outline(target: &Target, calls: &[String], stack: u64, first: u64) -> Result<(Side, Plan), String> {
    let plan = Plan::read(calls, target.xlen())?;
    let side = Side {
        calls: plan.calls.iter().map(|call| call.text.clone()).collect(),
        placement: target.image.placement.clone(),
        stack,
        ranges: Vec::new(),
        entries: plan.calls.iter().map(|call| target.entry(&call.symbol)).collect::<Result<_, _>>()?,
        instructions: (first..).take(calls.len()).collect(),
        capacities: plan.buffers.iter().map(|buffer| buffer.fixed.unwrap_or(0)).collect(),
    };
    Ok((side, plan))
}

/// What to assume so that these variables are small, if any is a scalar argument.
pub(super) fn bounding(plan: &Plan, mentions: impl Fn(&str) -> bool) -> Option<String> {
    let scalars = plan.scalars.iter().filter(|scalar| mentions(&variable(&scalar.name)));
    let flags = scalars.map(|scalar| match scalar.kind.signed {
        true => format!("--assume '(and (<= 0 {0}) (<= {0} 64))'", scalar.name),
        false => format!("--assume '(<= {} 64)'", scalar.name),
    });
    Some(flags.collect::<Vec<_>>().join(" or ")).filter(|flags| !flags.is_empty())
}

impl Job {
    pub fn new(program: Given, libraries: &[Given], question: Question) -> Result<Job, Obstacle> {
        progress::enter("loading the code");
        let Question { calls, same_as, request, stack } = question;
        let (mut targets, mut sides, mut plans) = (Vec::new(), Vec::new(), Vec::new());
        let is_comparison = same_as.is_some();
        for (program, calls) in [(program, calls)].into_iter().chain(same_as) {
            let searched =
                search_order(&program.digest, program.class().filter(|_| is_comparison), libraries);
            let files = [program].into_iter().chain(searched.into_iter().cloned()).collect();
            let target = Target::load(files, &request.binds)?;
            let (side, plan) = outline(&target, &calls, stack, UNCOUNTED + 256 * sides.len() as u64)?;
            targets.push(target);
            sides.push(side);
            plans.push(plan);
        }
        if let Some(bind) =
            request.binds.iter().find(|bind| !targets.iter().any(|t| t.image.imports(&bind.name)))
        {
            Err(format!("--bind: no file imports {}", bind.name))?;
        }
        let footprints = sides.iter().map(|side| Footprint::new(&side.entries)).collect();
        let outline =
            Claim { model: digest(MODEL.as_bytes()), request, this: sides.remove(0), other: sides.pop() };
        let mut job = Job { targets, footprints, outline, plans, points: Vec::new() };
        job.bound_sizes()?;
        Ok(job)
    }

    fn bound_sizes(&mut self) -> Result<(), Obstacle> {
        if self.plans.iter().flat_map(|plan| &plan.buffers).all(|buffer| buffer.fixed.is_some()) {
            return Ok(());
        }
        let Stated { expansion, program, terms } = Stated::new(&self.outline)?;
        let mut prover = Prover::new(terms);
        for &assumption in &program.assumptions[..program.goals[0].assumed] {
            prover.assume(assumption)?;
        }
        for (goal, &topic) in program.goals.iter().zip(&expansion.topics) {
            let Topic::Capacity { side, buffer: index } = topic else { continue };
            let (plan, size) = (&self.plans[side], prover.terms.args(goal.term)[0]);
            let buffer = &plan.buffers[index];
            let limit = if buffer.is_output() { MAX_OUTPUT } else { MAX_MENTIONED };
            let Some(most) =
                prover.bound_term(size)?.1.and_then(|most| most.to().filter(|&most| most <= limit))
            else {
                let flags =
                    bounding(plan, |name| buffer.size.split([' ', '(', ')']).any(|word| word == name));
                return Err(undecided(format!(
                    "the size of {}, {}, has no bound of at most {limit} bytes; bound it, as with {}",
                    buffer.name,
                    buffer.size,
                    flags.unwrap_or("--assume".into())
                )));
            };
            side_mut(&mut self.outline, side).capacities[index] = most;
        }
        Ok(())
    }

    /// Whether more is asked than what the calls compute.
    pub(super) fn is_question(&self) -> bool {
        let request = &self.outline.request;
        self.outline.other.is_some() || request.constant_time || !request.ensures.is_empty()
    }

    /// Runs the calls on concrete inputs, to see what they touch and whether they fail.
    pub fn try_inputs(&mut self) -> Result<(), Obstacle> {
        progress::enter("running the code on sample inputs");
        let Stated { program, mut terms, .. } = Stated::new(&self.outline)?;
        let mut steps = 0;
        for number in 0..if self.is_question() { TRIALS_FOR_A_QUESTION } else { TRIALS } {
            let runs = self.outline.runs(&self.plans);
            let Some(point) = trial::trial(&mut terms, &runs, &program.assumptions, number) else {
                if number > 0 {
                    break;
                }
                return Err(match search::contradiction(&mut terms, &program.assumptions) {
                    Some(_) => Obstacle::BadInput(CONTRADICTORY.into()),
                    None => undecided(crate::goals::NO_WITNESS),
                });
            };
            steps += self.examine(&point, false)?;
            self.points.push(point);
            if steps >= TRIAL_STEPS && number >= 2 {
                break;
            }
        }
        Ok(())
    }

    /// The claim that names what the runs so far have touched. Its counts of instructions are open.
    pub fn claim(&self) -> Claim {
        let mut claim = self.outline.clone();
        for (index, (footprint, target)) in self.footprints.iter().zip(&self.targets).enumerate() {
            let side = side_mut(&mut claim, index);
            side.ranges = footprint.ranges(target);
            side.stack = if footprint.generous { side.stack } else { side.stack.min(footprint.stack) };
        }
        claim
    }
}

pub(super) fn side_mut(claim: &mut Claim, index: usize) -> &mut Side {
    claim.other.as_mut().filter(|_| index == 1).unwrap_or(&mut claim.this)
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Obstacle {
        match stop {
            Stop::Contradiction => Obstacle::BadInput(CONTRADICTORY.into()),
            Stop::Limit(limit) => undecided(limit.to_string()),
        }
    }
}
