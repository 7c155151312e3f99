//! Proves a claim for any length. If that fails, it looks for a real fault, and else says what is missing.

use super::job::{Job, bounding};
use super::prove::Attempt;
use super::stated::Stated;
use super::{Obstacle, Report, explain, trial};
use crate::progress;
use crate::prover::{Prover, Solution};
use crate::walk::loops::{Conjecture, Failure, Guess, Obligation, Stack};
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::print::print_brief;
use statecert_core::term::Term;
use statecert_machine::expand::{Run, Topic};
use statecert_machine::formula::{Formula, variable};
use statecert_machine::isa::Register;
use statecert_machine::sexp::Sexp;
use statecert_machine::{Claim, sexp};
use std::collections::HashMap;

/// The state that the registers in a hint are read from.
const LOOP_STATE: &str = "loop-state";
/// A constant of a test is tried as a length if it is no larger, with so many different contents.
const LONGEST_TRIED: u64 = 70_000;
const TRIALS_OF_A_LENGTH: u64 = 20;
/// The instructions that these trials may take together.
const TRIAL_STEPS: u64 = 1 << 22;
const LONGEST_RESIDUE: usize = 1200;

fn registers(run: &Run) -> Vec<Register> {
    let abi = &run.isa.abi;
    let mut all = [abi.arguments, abi.preserved, abi.caller_saved].concat();
    all.sort_by_key(|register| register.name);
    all.dedup_by_key(|register| register.name);
    all
}

fn read_register(run: &Run, register: Register) -> Sexp {
    sexp![run.defined(register.accessor), register.number, LOOP_STATE]
}

/// Where the model keeps the register that `read` is about.
fn address_of(prover: &mut Prover, read: Term) -> Option<Term> {
    let read = prover.simplify_term(read).ok()?;
    prover.terms.args_of::<3>(Op::Read, read).map(|[address, ..]| address)
}

/// The names of the registers of a claim's first machine, by the addresses at which its model keeps them.
pub fn register_names(claim: &Claim) -> HashMap<Int, &'static str> {
    let Ok(mut stated) = Stated::new(claim) else { return HashMap::new() };
    let plans = std::mem::take(&mut stated.expansion.plans);
    let run = &claim.runs(&plans)[0];
    let reads = registers(run)
        .into_iter()
        .map(|register| (stated.read(&read_register(run, register)), register.name));
    let reads: Vec<_> = reads.collect();
    let mut prover = Prover::new(stated.terms);
    let mut address = |read: Term| address_of(&mut prover, read).and_then(|address| prover.int(address));
    reads.into_iter().filter_map(|(read, name)| Some((address(read.ok()?)?, name))).collect()
}

impl Job {
    /// A solution for each goal of the attempt, whose prover has no assumptions yet.
    pub(super) fn solve_by_induction(
        &mut self,
        attempt: &mut Attempt,
        topics: &[Topic],
    ) -> Result<Vec<Solution>, Obstacle> {
        progress::enter("inferring the invariants of the loops");
        for &assumption in &attempt.assumptions {
            attempt.prover.assume(assumption)?;
        }
        let conjecture = Conjecture {
            goals: attempt.program.goals.iter().map(|goal| goal.term).collect(),
            good_end: Some(attempt.prover.terms.constant(Atom::Keyword(":RETURNED".into()))),
            is_lockstep: attempt.claim.request.constant_time && attempt.claim.request.declassified.is_empty(),
            plain_goal: topics.iter().position(|&topic| topic == Topic::ConstantTime),
            guesses: self.guesses(attempt)?,
            stack: self.stack(attempt),
        };
        match attempt.prover.prove_by_induction(&conjecture)? {
            Ok(solutions) => Ok(solutions),
            Err(failure) => Err(self.diagnose_induction(attempt, topics, &failure)?),
        }
    }

    /// `None` if the two sides have different machines.
    fn stack(&self, attempt: &mut Attempt) -> Option<Stack> {
        let run = &attempt.claim.runs(&self.plans)[0];
        self.plans.iter().all(|plan| std::ptr::eq(plan.isa, run.isa)).then_some(())?;
        let read = read_register(run, run.isa.abi.stack_pointer).to_string();
        let read = attempt.program.read_term(&mut attempt.prover.terms, &read).ok()?;
        Some(Stack { pointer: address_of(&mut attempt.prover, read)?, red_zone: run.isa.abi.red_zone.into() })
    }

    /// The formulas of `--invariant`, in which a register's name is its value.
    fn guesses(&self, attempt: &mut Attempt) -> Result<Vec<Guess>, String> {
        let run = &attempt.claim.runs(&self.plans)[0];
        let mut declared: Vec<String> =
            run.plan.scalars.iter().map(|scalar| variable(&scalar.name)).collect();
        declared.extend(run.plan.variables(false).into_iter().filter(|name| name.ends_with(".address")));
        let mut named = registers(run);
        named.retain(|register| !declared.iter().any(|name| name == register.name));
        declared.extend(named.iter().map(|register| register.name.to_owned()));
        let mut guesses = Vec::new();
        for (address, text) in &self.invariants {
            let in_hint = |cause: String| format!("--invariant {address:#x}: {cause}");
            let formula = Formula::read(text, Sort::Boolean, &declared, &attempt.claim.request.spec)
                .map_err(in_hint)?;
            let mentioned = named.iter().filter(|register| formula.mentions(register.name));
            let bindings =
                mentioned.map(|&register| format!("({} {})", register.name, read_register(run, register)));
            let text = format!("(let ({}) {})", bindings.collect::<String>(), run.formula(&formula));
            let terms = &mut attempt.prover.terms;
            let formula = attempt.program.read_term(terms, &text).map_err(|error| in_hint(error.message))?;
            let state = terms.variable(&LOOP_STATE.to_uppercase(), Sort::State);
            let target = &self.targets[0];
            let placed = target.image.placement.files.iter().map(|file| file.base.wrapping_add(*address));
            let before = guesses.len();
            guesses.extend(placed.filter(|&pc| target.is_code(pc)).map(|pc| Guess {
                counter: terms.int(pc),
                state,
                formula,
            }));
            if guesses.len() == before {
                return Err(in_hint("there is no code at this address".into()));
            }
        }
        Ok(guesses)
    }

    fn diagnose_induction(
        &mut self,
        attempt: &mut Attempt,
        topics: &[Topic],
        failure: &Failure,
    ) -> Result<Obstacle, Obstacle> {
        let first_side_runs = self.plans[0].calls.len();
        let is_other = self.plans.get(1).is_some_and(|other| {
            (first_side_runs..first_side_runs + other.calls.len()).contains(&failure.run)
        });
        let side = usize::from(is_other);
        let report = self.report(attempt, topics, failure, side);
        let status = match failure.obligation {
            Obligation::Fault { status } => keyword(&attempt.prover, status).to_owned(),
            _ => String::new(),
        };
        let [previous, pc, next] = [failure.previous, failure.counter, failure.next]
            .map(|counter| attempt.prover.terms.as_int(counter?)?.to::<u64>());
        // Code that the claim does not name may be where the call returns to, so the status is not known there.
        let has_left =
            matches!(status.as_str(), ":STRAY-JUMP" | ":ILLEGAL") || failure.obligation == Obligation::Jump;
        if has_left || !status.is_empty() {
            _ = [pc, previous].into_iter().flatten().any(|pc| self.make_detours(side, pc));
        }
        if let Some(reached) = next.or(pc).filter(|&pc| has_left && self.targets[side].is_code(pc)) {
            self.note_code(side, reached);
        }
        let is_stray = matches!(status.as_str(), ":STRAY-READ" | ":STRAY-WRITE");
        if let Some(state) = failure.state.filter(|_| status == ":STRAY-READ") {
            self.note_fixed_accesses(attempt, side, state);
        }
        // Where runs are long, another attempt costs less than the search for an input.
        self.footprints[side].generous |= is_stray && self.is_long() && self.claim() == attempt.claim;
        if self.claim() == attempt.claim {
            progress::enter("looking for a counterexample");
            // Trials find a leak sooner than solving for the secrets that reach it.
            if failure.obligation == Obligation::SameBranch {
                self.try_lengths(failure)?;
            }
            if let Some(point) = self.point_where(attempt, &failure.path) {
                self.examine(&point, true)?;
            }
        }
        self.footprints[side].generous |= is_stray && self.claim() == attempt.claim;
        if self.claim() == attempt.claim {
            self.try_lengths(failure)?;
        }
        Ok(Obstacle::Undecided(report.into()))
    }

    /// Runs the calls on lengths just past the constants that their tests compare counters with.
    fn try_lengths(&mut self, failure: &Failure) -> Result<(), Obstacle> {
        let fresh = failure
            .constants
            .iter()
            .filter(|&&constant| constant <= LONGEST_TRIED && !self.tried_lengths.contains(&constant));
        let constants: Vec<u64> = fresh.copied().collect();
        self.tried_lengths.extend(&constants);
        let mut steps = 0;
        for number in 0..TRIALS_OF_A_LENGTH {
            for (&constant, place) in constants.iter().rev().zip(0..) {
                // Each trial has contents of its own.
                let seed = trial::CONTRAST - 1 + number + TRIALS_OF_A_LENGTH * place;
                let Some(point) = self.trial(seed, Some(constant + [3, 4, 1, 0][number as usize % 4])) else {
                    continue;
                };
                steps += self.examine(&point, false)?;
                if steps > TRIAL_STEPS {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn report(&self, attempt: &Attempt, topics: &[Topic], failure: &Failure, side: usize) -> Report {
        let terms = &attempt.prover.terms;
        let target = &self.targets[side];
        let address = failure.counter.and_then(|counter| terms.as_int(counter)?.to::<u64>());
        let here = address.map_or("an instruction".into(), |pc| explain::instruction(target, pc));
        let mut report =
            Report { address, topic: Some(Topic::Returns { side, call: 0 }), ..Report::default() };
        let wanted = match failure.obligation {
            Obligation::Fault { status } => match (keyword(&attempt.prover, status), address) {
                (":STRAY-WRITE", _) => format!("{here} stores only to the outputs and the stack"),
                (":STRAY-READ", _) => format!("{here} stays within the buffers, the stack and the image"),
                (":STRAY-JUMP", _) => format!("{here} goes on to code"),
                (":MISALIGNED", _) => format!("{here} is aligned"),
                (":ILLEGAL", Some(pc)) => {
                    format!("this is never reached: {}", explain::unsupported(target, pc))
                }
                _ => format!("{here} does not fault"),
            },
            Obligation::Jump => format!("{here} goes to a known address"),
            Obligation::Code => format!("the code is not overwritten before {here}"),
            Obligation::SameBranch => {
                report.topic = Some(Topic::ConstantTime);
                format!("{here} goes the same way whatever the secrets are")
            }
            Obligation::Invariant => "each turn of the loop keeps its invariant".into(),
            Obligation::Termination | Obligation::Count => "the loop ends".into(),
            Obligation::Goal { index, residue } => {
                report.topic = Some(topics[index]);
                report.residue = Some(print_brief(terms, residue, LONGEST_RESIDUE));
                explain::topic(&attempt.claim, &self.plans, topics[index])
            }
            Obligation::Unsupported => "the loops have invariants, within the limits of the inference".into(),
        };
        report.reason = format!(
            "it could not be proved for every length that {wanted}, and no input was found that shows otherwise"
        );
        let mut remedies = Vec::new();
        if let Some((invariant, header)) =
            failure.invariant.as_ref().and_then(|known| Some((known, known.header(terms)?)))
        {
            report.address = address.or(Some(header));
            report.reason +=
                &format!("\n  so far, the invariant of the loop at {} is:", self.targets[0].place(header));
            let lines = invariant.lines(terms, &register_names(&attempt.claim));
            report.reason.extend(lines.iter().map(|line| format!("\n    {line}")));
            report.reason += if lines.is_empty() { " nothing" } else { "" };
            let own = self.targets[0].own_address(header).1;
            remedies.push(format!(
                "add to it with --invariant '{own:#x}:FORMULA', in terms of registers and arguments"
            ));
        }
        let plan = &self.plans[side];
        let bound = bounding(plan, |name| plan.buffers.iter().any(|buffer| buffer.size.mentions(name)));
        remedies.extend(bound.map(|flags| format!("bound the length, as with {flags}")));
        if matches!(failure.obligation, Obligation::Termination) {
            remedies.push("leave termination out with --may-not-return".into());
        }
        if !remedies.is_empty() {
            report.reason += &format!("\n  {}", remedies.join("; or "));
        }
        report
    }
}

fn keyword(prover: &Prover, status: Term) -> &str {
    if let Some(Atom::Keyword(name)) = prover.terms.atom(status) { name } else { "" }
}
