//! A question with its files loaded, and the claim that is the best guess so far.

use super::footprint::Footprint;
use super::point::Point;
use super::runner::Runner;
use super::stepper::Instruction;
use super::strategy::needs_no_data;
use super::target::Target;
use super::{Obstacle, prototype, sizes, trial, undecided};
use crate::prover::Stop;
use crate::{progress, search};
use statecert_core::print::escaped;
use statecert_machine::compare::{Given, Question, libraries_of};
use statecert_machine::contract::MAX_ALLOCATIONS;
use statecert_machine::formula::variable;
use statecert_machine::load::elf::Elf;
use statecert_machine::plan::Plan;
use statecert_machine::{Claim, Relied, Request, Side};
use std::cell::RefCell;

/// Stands for a count of instructions that is not yet known.
const UNCOUNTED: u64 = 1 << 60;

pub const CONTRADICTORY: &str =
    "the assumptions are contradictory: no input satisfies them; weaken an --assume";

/// How many trials there may be, and how many instructions they may take together.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    trials: u64,
    steps: u64,
}

impl Budget {
    const FOOTPRINT: Budget = Budget { trials: 8, steps: 1 << 16 };
    const QUESTION: Budget = Budget { trials: 160, steps: 1 << 18 };
    /// Once a proof has failed.
    pub(super) const LAST: Budget = Budget { trials: 160, steps: 1 << 22 };
}

pub struct Job {
    /// One for each side.
    pub(super) targets: Vec<Target>,
    pub(super) footprints: Vec<Footprint>,
    /// It names no range of the image, and all the stack that is allowed.
    pub(super) outline: Claim,
    pub(super) plans: Vec<Plan>,
    pub(super) runner: RefCell<Runner>,
    /// Inputs that satisfy the assumptions; there is at least one.
    pub(super) points: Vec<Point>,
    /// The instructions that their runs took.
    trial_steps: u64,
    /// Whether the sizes are small enough for the claim to be spelled out byte by byte.
    pub(super) can_be_bounded: bool,
    /// Whether the goals of the present mode need none.
    pub(super) needs_no_data: bool,
    /// Whether data may be left opaque and small sizes unknown, and whether an attempt has done so.
    pub(super) may_spare_work: bool,
    pub(super) has_spared_work: bool,
    /// The hints of `--invariant`: a loop's address, and a formula.
    pub invariants: Vec<(u64, String)>,
    /// The constants of tests that have been tried as lengths.
    pub(super) tried_lengths: Vec<u64>,
}

fn read_plan(calls: &[String], target: &Target) -> Result<Plan, String> {
    let isa = target.image.isa;
    Plan::read(calls, isa).map_err(|cause| {
        let mut malformed = calls.iter().filter(|call| Plan::read(std::slice::from_ref(call), isa).is_err());
        let Some(signature) = malformed.find_map(|call| prototype::signature(call, isa.word_bits)) else {
            return cause;
        };
        let sizes = if signature.contains("[SIZE]") { ", with each SIZE in bytes" } else { "" };
        format!(
            "{cause}\nThat looks like a C prototype. As a signature{sizes}, it would be\n  {}",
            escaped(signature)
        )
    })
}

fn outline(
    target: &Target,
    plan: &Plan,
    request: &Request,
    stack: u64,
    first_count: u64,
) -> Result<Side, String> {
    let image = &target.image;
    let contracts = image.contract_slots.iter().map(|(_, name)| name.clone()).collect();
    Ok(Side {
        model: image.isa.digest(),
        word_bits: image.isa.word_bits,
        extensions: image.isa.all_extensions(),
        calls: plan.calls.iter().map(|call| call.text.clone()).collect(),
        placement: image.placement.clone(),
        stack,
        ranges: Vec::new(),
        thread_ranges: target.whole_thread_area(),
        relied: Relied { contracts, ..Relied::default() },
        allocations: 0,
        globals: request.globals.iter().map(|global| image.global(global)).collect::<Result<_, _>>()?,
        entries: plan.calls.iter().map(|call| target.entry(&call.symbol)).collect::<Result<_, _>>()?,
        instructions: (first_count..).take(plan.calls.len()).collect(),
        capacities: plan.buffers.iter().map(|buffer| buffer.fixed_size().unwrap_or(0)).collect(),
    })
}

/// Refuses a name that means nothing on either side.
fn check_names(request: &Request, targets: &[Target]) -> Result<(), String> {
    for bind in &request.binds {
        if !targets.iter().any(|target| target.image.imports(&bind.name)) {
            return Err(format!("--bind: no file imports {}", escaped(&bind.name)));
        }
    }
    let program = &targets[0];
    for release in &request.releases {
        if !program.is_code(release.address.wrapping_add(program.image.placement.files[0].base)) {
            return Err(format!("--declassify-at {}: there is no code at this address", escaped(release)));
        }
    }
    for name in &request.only_data {
        if !targets.iter().any(|target| target.image.variable(name).is_ok_and(|found| found.is_some())) {
            return Err(format!("--only-data: no variable {} is defined", escaped(name)));
        }
    }
    Ok(())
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
        let is_comparison = same_as.is_some();
        let mut targets = Vec::new();
        let mut sides = Vec::new();
        let mut plans = Vec::new();
        for (program, calls) in [(program, calls)].into_iter().chain(same_as) {
            let has_choice = is_comparison && !libraries.is_empty();
            let isa = has_choice.then(|| Elf::read(&program.bytes).ok()).flatten().map(|file| file.isa);
            let loaded = libraries_of(&program.digest, isa, libraries);
            let target =
                Target::load([program].into_iter().chain(loaded.into_iter().cloned()).collect(), &request)?;
            let plan = read_plan(&calls, &target)?;
            sides.push(outline(&target, &plan, &request, stack, UNCOUNTED + 256 * sides.len() as u64)?);
            targets.push(target);
            plans.push(plan);
        }
        check_names(&request, &targets)?;
        let footprints = sides.iter().map(|side| Footprint::new(&side.entries)).collect();
        let mut outline = Claim { request, this: sides.remove(0), other: sides.pop(), any_length: true };
        let can_be_bounded = sizes::settle(&mut outline, &plans)?;
        Ok(Job {
            runner: Runner::new(&outline)?.into(),
            needs_no_data: needs_no_data(&outline, &plans),
            targets,
            footprints,
            outline,
            plans,
            points: Vec::new(),
            trial_steps: 0,
            can_be_bounded,
            may_spare_work: true,
            has_spared_work: false,
            invariants: Vec::new(),
            tried_lengths: Vec::new(),
        })
    }

    /// Turns a bounded claim into one for any length, or the other way round.
    pub(super) fn change_mode(&mut self) -> Result<(), Obstacle> {
        self.outline.any_length = !self.outline.any_length;
        self.needs_no_data = needs_no_data(&self.outline, &self.plans);
        self.runner = Runner::new(&self.outline)?.into();
        self.points.clear();
        self.trial_steps = 0;
        self.footprints.iter_mut().for_each(|footprint| footprint.generous = false);
        // Without a size that varies, the trials of the other mode would be the same runs again.
        if self.is_long()
            && self.plans.iter().all(|plan| plan.buffers.iter().all(|buffer| !buffer.is_varying()))
        {
            self.points.extend(self.trial(0, None));
        }
        if self.points.is_empty() { self.try_inputs() } else { Ok(()) }
    }

    /// Lets a side's runs make more allocations. Says whether it could.
    pub(super) fn enlarge_heap(&mut self, side: usize) -> Result<bool, Obstacle> {
        let allocations = &mut side_mut(&mut self.outline, side).allocations;
        if *allocations == MAX_ALLOCATIONS {
            return Ok(false);
        }
        *allocations = (4 * *allocations).clamp(4, MAX_ALLOCATIONS);
        self.runner = Runner::new(&self.outline)?.into();
        Ok(true)
    }

    /// Whether the outputs' values are at stake.
    pub(super) fn asks_for_values(&self) -> bool {
        let request = &self.outline.request;
        self.outline.other.is_some() || !request.ensures.is_empty() || !request.required.is_empty()
    }

    /// Whether more is asked than what the calls compute.
    pub(super) fn is_question(&self) -> bool {
        self.asks_for_values() || self.outline.request.constant_time
    }

    /// Runs the calls on concrete inputs, to see what they touch and whether they fail.
    pub fn try_inputs(&mut self) -> Result<(), Obstacle> {
        progress::enter("running the code on sample inputs");
        self.try_more(Budget { trials: 1, steps: u64::MAX })?;
        // One run cannot tell a table's entry that every input reads from one that this input does.
        let is_enough = |side: usize| {
            self.plans[side].scalars.is_empty()
                && self.footprints[side].has_only_whole_tables(&self.targets[side])
                && self.is_seen_whole(side)
        };
        if !(0..self.plans.len()).all(is_enough) {
            self.try_more(Budget { trials: 2, steps: u64::MAX })?;
        }
        let is_seen_whole = (0..self.plans.len()).all(|side| self.is_seen_whole(side));
        if self.asks_for_values() || self.outline.any_length || !is_seen_whole {
            // A leak that no run has hinted at is sought only if the proof fails.
            let may_leak = self.is_question() && !self.footprints.iter().all(Footprint::has_one_length);
            let is_open = self.asks_for_values() || may_leak || self.outline.any_length;
            self.try_more(if is_open { Budget::QUESTION } else { Budget::FOOTPRINT })?;
        }
        Ok(())
    }

    /// Whether the runs were alike, and the code that they have not taken has no access, call or branch.
    fn is_seen_whole(&self, side: usize) -> bool {
        let (footprint, code) = (&self.footprints[side], self.code(side));
        let mut runner = self.runner.borrow_mut();
        let unseen = code.keys().filter(|pc| !footprint.roots.contains(pc));
        let is_plain = |pc: u64, own: &Instruction| {
            own.is_legal && !own.is_call && !own.divides && own.accesses.is_empty() && own.sides(pc).is_none()
        };
        let mut unseen =
            unseen.filter_map(|&pc| Some((pc, runner.instruction(side, &self.targets[side], pc)?)));
        footprint.has_one_length() && unseen.all(|(pc, own)| is_plain(pc, &own))
    }

    pub(super) fn try_more(&mut self, budget: Budget) -> Result<(), Obstacle> {
        while (self.points.len() as u64) < budget.trials && self.trial_steps < budget.steps {
            let Some(point) = self.trial(self.points.len() as u64, None) else {
                if !self.points.is_empty() {
                    break;
                }
                let stated = &mut self.runner.get_mut().stated;
                let assumptions = stated.assumptions();
                return Err(match search::contradiction(&mut stated.terms, &assumptions) {
                    Some(_) => Obstacle::BadInput(CONTRADICTORY.into()),
                    None => undecided(crate::goals::NO_WITNESS),
                });
            };
            self.trial_steps += self.examine_trial(&point)?;
            self.points.push(point);
        }
        Ok(())
    }

    /// The trial with this number. With `length`, each scalar that is part of a size has that value.
    pub(super) fn trial(&self, number: u64, length: Option<u64>) -> Option<Point> {
        let stated = &mut self.runner.borrow_mut().stated;
        let assumptions = stated.assumptions();
        trial::trial(&mut stated.terms, &self.outline.runs(&self.plans), &assumptions, number, length)
    }

    /// The addresses and lengths of the instructions that a side's calls may reach.
    fn code(&self, side: usize) -> std::collections::BTreeMap<u64, u64> {
        let target = &self.targets[side];
        let mut runner = self.runner.borrow_mut();
        super::flow::reachable(target, &self.footprints[side].roots, |pc| {
            runner.instruction(side, target, pc)
        })
    }

    /// The extensions of the instructions that were reached. Other paths may need more, but are mostly not taken.
    fn extensions(&self, side: usize) -> u64 {
        let mut runner = self.runner.borrow_mut();
        let reached = self.footprints[side].roots.iter();
        let instructions = reached.filter_map(|&pc| runner.instruction(side, &self.targets[side], pc));
        instructions.filter(|found| found.is_legal).fold(0, |set, found| set | found.extensions)
    }

    /// The claim that names what the runs so far have touched. Its counts of instructions are open.
    pub fn claim(&self) -> Claim {
        let mut claim = self.outline.clone();
        for (index, (footprint, target)) in self.footprints.iter().zip(&self.targets).enumerate() {
            let side = side_mut(&mut claim, index);
            side.ranges = footprint.ranges(target, &self.code(index));
            side.extensions = self.extensions(index);
            side.thread_ranges = footprint.thread_ranges(target);
            side.relied = target.image.relied(&side.ranges, &side.thread_ranges);
            side.allocations = footprint.allocations;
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
