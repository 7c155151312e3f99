//! Runs the simplifier on a program, to get a certificate that can be inspected.

use super::inspect::{Detector, Effort, FoundFault, Inspection, inspect};
use crate::prover::{Finding, Prover, Solution, Stop};
use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::eval::{Binding, Evaluator, Sample};
use statecert_core::program::{Goal, GoalKind, Program};
use statecert_core::term::{Term, Terms};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How many of the first assumptions the witness satisfies.
pub(super) fn satisfied(terms: &Terms, assumptions: &[Term], witness: &[Binding]) -> usize {
    let Ok(mut evaluator) = Sample::new(terms, witness, 0).map(Evaluator::new) else { return 0 };
    assumptions.iter().take_while(|&&assumption| evaluator.holds(terms, assumption) == Ok(true)).count()
}

/// The simplifier's work on `program`, inspected. A goal is left out if it meets a limit, or if the
/// witness fails its assumptions. One that stays open counts as a goal to simplify.
pub fn examine(prover: &mut Prover, program: &Program, witness: &[Binding], effort: Effort) -> Inspection {
    let mut program = program.clone();
    let satisfied = satisfied(&prover.terms, &program.assumptions, witness);
    program.goals.retain(|goal| goal.assumed <= satisfied);
    effort.enter("simplifying");
    let solved = catch_unwind(AssertUnwindSafe(|| solve(prover, &mut program, witness)));
    let message = match solved {
        Ok(Some(certificate)) => {
            return inspect(&mut prover.terms, &program, &certificate, &[witness.to_vec()], effort);
        }
        Ok(None) => {
            let message = "the simplifier finds a contradiction in assumptions that hold";
            let fault = FoundFault::at(Detector::Differential, message.into(), &mut prover.terms, witness);
            return Inspection { faults: vec![fault], ..Inspection::default() };
        }
        Err(panic) => {
            panic.downcast_ref::<String>().cloned().or(panic.downcast_ref::<&str>().map(|&text| text.into()))
        }
    };
    let message = format!("the simplifier panics: {}", message.unwrap_or_default());
    Inspection { faults: vec![FoundFault::new(Detector::Crash, message)], ..Inspection::default() }
}

/// `program` keeps the goals that are solved. `None` if the simplifier reports a contradiction.
fn solve(prover: &mut Prover, program: &mut Program, witness: &[Binding]) -> Option<Certificate> {
    let (mut solutions, mut assumed) = (Vec::new(), 0);

    'goals: for mut goal in std::mem::take(&mut program.goals) {
        for &assumption in &program.assumptions[std::mem::replace(&mut assumed, goal.assumed)..goal.assumed] {
            match prover.assume(assumption) {
                Ok(()) => {}
                Err(Stop::Contradiction) => return None,
                Err(_) => break 'goals,
            }
        }
        let mut outcome = prover.solve(&goal);
        if let Ok(Solution { finding: Finding::Open(_), .. }) = outcome {
            goal = Goal { kind: GoalKind::Simplify, ..goal };
            outcome = prover.solve(&goal);
        }
        match outcome {
            Ok(solution) => {
                solutions.push(solution);
                program.goals.push(goal);
            }
            Err(Stop::Contradiction) => return None,
            Err(_) => {}
        }
    }
    let mut witness = witness;
    let answers: Vec<_> = solutions.iter().map(|solution| (solution, std::mem::take(&mut witness))).collect();
    Some(prover.certificate(Statement::Program(String::new()), &answers).0)
}
