//! Proves a job's claim. A failed attempt gives an input, which shows either a fault or a part of
//! the image that the next attempt must name.

use super::imports::{BROKEN_CONTRACT, TOO_MANY_ALLOCATIONS};
use super::job::{Job, bounding, side_mut};
use super::point::Point;
use super::stated::{self, Stated};
use super::{Obstacle, Report, explain, trial, undecided};
use crate::audit::reads::ReadsChecked;
use crate::goals::{Certified, NO_WITNESS};
use crate::prover::{Finding, Prover, Reason, Solution, Stop};
use crate::walk::{Observer, has_run};
use crate::{progress, search};
use hashbrown::HashMap;
use statecert_checker::certificate::Statement;
use statecert_core::atom::Atom;
use statecert_core::op::{Op, Sort};
use statecert_core::print::print_brief;
use statecert_core::program::{Goal, Program};
use statecert_core::term::{Term, Terms};
use statecert_machine::Claim;
use statecert_machine::expand::{Expansion, Topic, Which};
use statecert_machine::plan::Plan;

const MOST_ATTEMPTS: usize = 24;
/// The most failing paths of one attempt for which an input is sought.
const MOST_PATHS: usize = 12;
const LONGEST_RESIDUE: usize = 1200;
/// About how many terms an instruction makes.
const TERMS_TO_DECODE: usize = 256;
const TERMS_TO_RUN: usize = 12;
const WALKS_OF_AN_INDUCTION: usize = 256;

pub struct Proved {
    pub claim: Claim,
    /// Its text still has open counts of instructions.
    pub expansion: Expansion,
    pub terms: Terms,
    /// For each goal, what its term equals.
    pub results: Vec<Term>,
    pub certified: Certified,
}

/// One claim, and the prover that works on it.
pub(super) struct Attempt {
    pub claim: Claim,
    pub program: Program,
    /// Those of the theorem, which the last witness may add to.
    pub assumptions: Vec<Term>,
    pub prover: Prover,
    /// The steps of proof at which the first walk of a call gives up.
    budget: Option<usize>,
}

impl Attempt {
    /// For `--constant-time`, where the runs keep what they have shown.
    fn observer(&mut self, plans: &[Plan]) -> Option<Observer> {
        let runs = self.claim.runs(plans);
        let twin = runs.iter().find(|run| run.which == Which::Twin)?;
        let terms = &mut self.prover.terms;
        let mut read = |name: &str| self.program.read_term(terms, &twin.defined(name).to_string()).ok();
        let (address, size) = (read("*seen*")?, read("*seen-bytes*")?);
        // The twin's, as a proof about the first run may be renamed to one about the twin.
        let state = terms.variable(&twin.state().to_ascii_uppercase(), Sort::State);
        Some(Observer { address, size, shared_state: state })
    }
}

/// Gives each `RUN` of `old` steps in the goals `new` steps.
fn recount(terms: &mut Terms, goals: &mut [Goal], old: u64, new: u64) {
    let (old, new) = (terms.int(old), terms.int(new));
    let mut changed: HashMap<Term, Term> = HashMap::new();
    for term in terms.subterms(&goals.iter().map(|goal| goal.term).collect::<Vec<_>>()) {
        let replaced = |&arg: &Term| match terms.op(term) == Op::Run && arg == old {
            true => new,
            false => changed.get(&arg).copied().unwrap_or(arg),
        };
        let args: Vec<Term> = terms.args(term).iter().map(replaced).collect();
        if args != terms.args(term) {
            changed.insert(term, terms.app(terms.op(term), &args).expect("the sorts are as before"));
        }
    }
    goals.iter_mut().for_each(|goal| goal.term = changed.get(&goal.term).copied().unwrap_or(goal.term));
}

fn keyword(terms: &Terms, status: Term) -> &str {
    // The monitor's only choice of status is between a return and a stray jump.
    if let Some(Atom::Keyword(name)) = terms.atom(status) { name } else { ":STRAY-JUMP" }
}

impl Job {
    /// With a `budget`, a walk gives up at so many steps of proof.
    pub(super) fn prove_in_this_mode(&mut self, budget: Option<usize>) -> Result<Proved, Obstacle> {
        let mut claim = self.claim();
        for _ in 0..MOST_ATTEMPTS {
            let outcome = self.attempt(claim.clone(), budget);
            if outcome.is_err() {
                progress::forget_goals();
            }
            let report = match outcome {
                Err(Obstacle::Undecided(report)) if report.inputs.is_none() => report,
                outcome => return outcome,
            };
            let next = self.claim();
            if next == claim || !matches!(report.topic, Some(Topic::Returns { .. })) {
                return Err(Obstacle::Undecided(report));
            }
            claim = next;
        }
        Err(undecided(format!("after {MOST_ATTEMPTS} attempts, new inputs still reach new code or data")))
    }

    fn attempt(&mut self, claim: Claim, budget: Option<usize>) -> Result<Proved, Obstacle> {
        let Stated { expansion, program, mut terms } = Stated::new(&claim)?;
        let hint = self.points[0].bindings(&mut terms, &claim.runs(&self.plans));
        let assumptions = stated::assumptions(&program, &expansion.topics).to_vec();
        let witness = search::find(&mut terms, &assumptions, &hint).ok_or(undecided(NO_WITNESS))?;
        let mut last_witness = Vec::new();
        if expansion.topics.contains(&Topic::Witnessed) {
            let found = self.last_witness(&mut terms, &claim.runs(&self.plans), &program.assumptions);
            last_witness = found.ok_or_else(|| undecided(explain::may_be_empty(&claim.request)))?;
        }
        let mut attempt = Attempt { claim, program, assumptions, prover: Prover::new(terms), budget };
        attempt.prover.expect_no_faults();
        // An allocation is apart from other memory only on the path where it succeeds.
        let contracts = attempt.claim.runs(&self.plans).into_iter().flat_map(|run| run.contracts);
        let allocators = contracts.filter(|(contract, _)| contract.allocates.is_some());
        attempt.prover.keep_apart(allocators.map(|(_, address)| address));
        let longest: u64 = self.footprints.iter().map(|footprint| footprint.longest).sum();
        let distinct: usize = self.footprints.iter().map(|footprint| footprint.roots.len()).sum();
        if self.hides_data() {
            let observer = attempt.observer(&self.plans);
            attempt.prover.hide_data(observer);
        } else if !self.may_spare_work {
            attempt.prover.spare_nothing();
        } else if !self.asks_for_values() && !self.outline.any_length && !self.outline.request.declassifies()
        {
            attempt.prover.only_show_data();
        }
        // An induction walks its code many times, and opaque data spares most of a long run.
        let spelled_out = match (self.outline.any_length, self.hides_data()) {
            (true, _) => WALKS_OF_AN_INDUCTION * distinct,
            (false, true) => distinct,
            (false, false) => longest as usize,
        };
        attempt.prover.reserve(TERMS_TO_RUN * spelled_out + TERMS_TO_DECODE * distinct);
        attempt.prover.expect_instructions(distinct);
        let solutions = if self.outline.any_length {
            self.solve_by_induction(&mut attempt, &expansion.topics)
        } else {
            let repeated = self.footprints.iter().flat_map(|footprint| footprint.repeated.iter().copied());
            let compares_results = attempt.claim.other.is_some() || !attempt.claim.request.ensures.is_empty();
            attempt.prover.walk_by_blocks(repeated, compares_results);
            self.solve_each(&mut attempt, &expansion.topics)
        };
        self.has_spared_work |= attempt.prover.has_spared_work();
        let solutions = solutions?;
        let result = |solution: &Solution| {
            if let Finding::Simplified(term) = solution.finding { term } else { Term::T }
        };
        let results = solutions.iter().map(result).collect();
        let mut answers: Vec<(&Solution, &[_])> =
            solutions.iter().map(|solution| (solution, &[][..])).collect();
        answers[0].1 = &witness;
        if let Some(last) = answers.last_mut().filter(|_| !last_witness.is_empty()) {
            last.1 = &last_witness;
        }
        let Attempt { mut claim, mut prover, .. } = attempt;
        for side in (0..self.plans.len()).filter(|_| self.outline.any_length) {
            side_mut(&mut claim, side).instructions.fill(0);
        }
        progress::enter("writing the proof");
        let (certificate, firings) = prover.certificate(Statement::Binary(claim.clone().into()), &answers);
        let term_count = prover.terms.count();
        let certified =
            Certified::new(&certificate, firings, term_count, ReadsChecked::of(&mut prover, &witness));
        let terms = std::mem::take(&mut prover.terms);
        // The process is about to end, which frees memory faster.
        std::mem::forget(prover);
        Ok(Proved { expansion, claim, terms, results, certified })
    }

    fn solve_each(&mut self, attempt: &mut Attempt, topics: &[Topic]) -> Result<Vec<Solution>, Obstacle> {
        let (mut solutions, mut assumed) = (Vec::new(), 0);
        for (index, &topic) in topics.iter().enumerate() {
            let what = explain::topic(&attempt.claim, &self.plans, topic);
            progress::enter_goal(index, topics.len(), &what);
            let wanted = attempt.program.goals[index].assumed.min(attempt.assumptions.len());
            for &assumption in &attempt.program.assumptions[assumed..wanted] {
                attempt.prover.assume(assumption)?;
            }
            assumed = wanted;
            solutions.push(self.solve(attempt, index, topic).map_err(|obstacle| match obstacle {
                Obstacle::Undecided(report) => {
                    Obstacle::Undecided(Report { topic: report.topic.or(Some(topic)), ..*report }.into())
                }
                obstacle => obstacle,
            })?);
            let kind = statecert_checker::report::kind(attempt.program.goals[index].kind);
            progress::leave_goal(index);
            progress::keep_report(index, serde_json::json!({"kind": kind, "name": what, "status": "proved"}));
        }
        Ok(solutions)
    }

    fn solve(&mut self, attempt: &mut Attempt, index: usize, topic: Topic) -> Result<Solution, Obstacle> {
        let term = attempt.program.goals[index].term;
        if let Topic::Returns { side, call } = topic {
            attempt.prover.limit_walks(attempt.budget);
            let outcome = attempt.prover.simplify_term(term);
            attempt.prover.limit_walks(None);
            if outcome != Ok(Term::T) {
                return Err(self.diagnose(attempt, side, outcome)?);
            }
            let steps = attempt.prover.walks().last().map_or(1, |walk| walk.longest_path.max(1));
            let count = &mut side_mut(&mut attempt.claim, side).instructions[call];
            recount(&mut attempt.prover.terms, &mut attempt.program.goals, *count + 1, steps);
            *count = steps - 1;
        }
        let solution = attempt.prover.solve(&attempt.program.goals[index])?;
        let Finding::Open(residue) = solution.finding else { return Ok(solution) };
        let denial = attempt.prover.terms.app(Op::Not, &[residue]).expect("a goal is a proposition");
        for condition in solution.suspect.into_iter().chain([denial]) {
            if let Some(point) = self.point_where(attempt, &[condition]) {
                self.examine(&point, true)?;
            }
        }
        let what = explain::topic(&attempt.claim, &self.plans, topic);
        let inputs = explain::inputs(&self.plans[0], &attempt.prover.terms, residue);
        Err(Obstacle::Undecided(
            Report {
                reason: format!("it could not be proved that {what}, and no counterexample was found; it turns on {inputs}"),
                residue: Some(print_brief(&attempt.prover.terms, residue, LONGEST_RESIDUE)),
                ..Report::default()
            }
            .into(),
        ))
    }

    pub(super) fn point_where(&self, attempt: &mut Attempt, conditions: &[Term]) -> Option<Point> {
        // Opaque data would have each candidate run the code.
        let conditions: &[Term] = &Vec::from_iter(
            conditions.iter().copied().filter(|&condition| !has_run(&attempt.prover.terms, condition)),
        );
        let (terms, runs) = (&mut attempt.prover.terms, attempt.claim.runs(&self.plans));
        let tried = self.points.iter().find(|point| trial::satisfies(terms, &runs, conditions, point));
        let all = [&attempt.assumptions, conditions].concat();
        trial::repaired(terms, &runs, &all, tried.unwrap_or(&self.points[0]).clone())
    }

    /// Why a call is not proved to return. On the way, the footprint learns what it lacks.
    fn diagnose(
        &mut self,
        attempt: &mut Attempt,
        side: usize,
        outcome: Result<Term, Stop>,
    ) -> Result<Obstacle, Obstacle> {
        let (prover, target) = (&attempt.prover, &self.targets[side]);
        let (terms, mut paths, mut reports, mut is_stray) = (&prover.terms, Vec::new(), Vec::new(), false);
        let address = |counter: Term| terms.as_int(counter).and_then(|pc| pc.to::<u64>());
        let here =
            |pc: Option<u64>| pc.map_or("an instruction".into(), |pc| explain::instruction(target, pc));
        let inputs = |term: Term| explain::inputs(&self.plans[side], terms, term);
        // A walk that has passed a possible fault is mostly stuck because of it.
        let mut is_for_want_of_a_bound = false;
        let may_fault = outcome.is_err() && !prover.possible_faults().is_empty();
        let is_over_budget = prover.stuck().is_some_and(|stuck| matches!(stuck.reason, Reason::TooCostly));
        let (mut strays, mut entered) = (Vec::new(), Vec::new());
        if let (Err(_), Some(stuck), false) = (&outcome, prover.stuck(), may_fault) {
            let pc = address(stuck.counter).or(address(stuck.previous_counter));
            let from = here(address(stuck.previous_counter));
            is_for_want_of_a_bound = matches!(stuck.reason, Reason::UnboundedLoop { .. } | Reason::TooLong);
            let reason = match stuck.reason {
                Reason::UnboundedLoop { test } => {
                    let free = terms.variables(&[test]);
                    let mentions = |name: &str| {
                        free.iter().any(|&v| terms.name(v).is_some_and(|v| v.eq_ignore_ascii_case(name)))
                    };
                    let advice =
                        bounding(&self.plans[side], mentions).unwrap_or("an --assume on the data".into());
                    let place = pc.map_or("?".into(), |pc| target.place(pc));
                    format!(
                        "the loop at {place} has no bound: it turns on {}; bound it, as with {advice}",
                        inputs(test)
                    )
                }
                Reason::UnknownJump if address(stuck.counter).is_some() => {
                    format!("{} may have been overwritten by an earlier store", here(pc))
                }
                Reason::UnknownJump => {
                    format!(
                        "{from} goes to an address that is not known: it turns on {}",
                        inputs(stuck.counter)
                    )
                }
                Reason::UnresolvedRead { would_resolve } => format!(
                    "{from} goes to an address from memory that a store may have changed: it turns on {}",
                    inputs(would_resolve)
                ),
                Reason::TooLong => format!("the walk passed its limit of instructions, at {}", here(pc)),
                Reason::TooCostly => format!("unrolling the loops costs too much, at {}", here(pc)),
            };
            reports.push((pc, reason));
            paths.extend(
                matches!(stuck.reason, Reason::UnknownJump | Reason::UnresolvedRead { .. })
                    .then(|| stuck.path.clone()),
            );
        } else {
            if !may_fault {
                outcome?;
            }
            // The first possible fault comes before the others, which may be reached only through it.
            let walks = prover.walks();
            let ended = walks.last().filter(|_| !may_fault).map_or(&[][..], |walk| &walk.stops);
            let stops = prover.possible_faults().iter().chain(ended);
            for stop in stops.filter(|stop| keyword(terms, stop.status) != ":RETURNED") {
                let (status, pc) = (keyword(terms, stop.status), address(stop.counter));
                is_stray |= matches!(status, ":STRAY-READ" | ":STRAY-WRITE");
                reports.push(match (status, pc) {
                    (":STRAY-JUMP", Some(pc)) if target.is_code(pc) => {
                        entered.push((address(stop.previous_counter), pc));
                        (Some(pc), format!("the code at {} may be reached", target.place(pc)))
                    }
                    (":STRAY-JUMP", _) => {
                        let from = address(stop.previous_counter);
                        let to = pc.map_or("an address".into(), |pc| format!("{pc:#x},"));
                        (from, format!("{} may go to {to} which is not code", here(from)))
                    }
                    (":ILLEGAL", Some(pc)) => {
                        // It may only need an extension that the claim does not name yet.
                        self.footprints[side].roots.insert(pc);
                        (Some(pc), explain::unsupported(target, pc))
                    }
                    (
                        ":FAULT" | ":UNDEFINED-FLAG" | ":UNPREDICTABLE" | BROKEN_CONTRACT
                        | TOO_MANY_ALLOCATIONS,
                        _,
                    ) => (pc, format!("it is not proved that {} never {}", here(pc), explain::halt(status))),
                    (":MISALIGNED", _) => (pc, format!("{} may be misaligned", here(pc))),
                    (":STRAY-WRITE", _) => {
                        (pc, format!("{} may store outside the outputs and the stack", here(pc)))
                    }
                    _ => (pc, format!("{} may reach outside the buffers, the stack and the image", here(pc))),
                });
                paths.push(stop.path.clone());
                strays.extend(matches!(status, ":STRAY-READ" | ":STRAY-WRITE").then_some(stop.state));
            }
            reports.push((None, "the call is not proved to return".into()));
        }
        for (from, pc) in entered {
            // No input may be found for such a path, and looking for one takes long.
            if from.is_some_and(|from| self.make_detours(side, from)) {
                paths.clear();
            }
            self.note_code(side, pc);
        }
        strays.into_iter().take(MOST_PATHS).for_each(|state| self.note_fixed_accesses(attempt, side, state));
        for path in paths.iter().take(MOST_PATHS) {
            // Failing to find an input takes long, and the other paths are mostly alike.
            let Some(point) = self.point_where(attempt, path) else { break };
            self.examine(&point, false)?;
        }
        let mut next = self.claim();
        let ([known, next], footprint) =
            ([&mut attempt.claim, &mut next].map(|claim| side_mut(claim, side)), &mut self.footprints[side]);
        let has_grown = (&known.ranges, &known.thread_ranges, known.stack)
            != (&next.ranges, &next.thread_ranges, next.stack);
        footprint.note_failure(is_stray, has_grown);
        let (address, reason) = reports.swap_remove(0);
        let reason = if is_stray { format!("{reason}; no input was found that shows it") } else { reason };
        Ok(Obstacle::Undecided(
            Report { reason, address, is_for_want_of_a_bound, is_over_budget, ..Report::default() }.into(),
        ))
    }
}
