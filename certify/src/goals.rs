//! From a program to a verdict on each of its goals, and from the verdicts to a certificate.

use crate::audit::reads::ReadsChecked;
use crate::prover::{Finding, Prover, Solution, Stop};
use crate::{progress, search};
use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::eval::Binding;
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::program::{Goal, GoalKind, Program};
use statecert_core::read::ReadError;
use statecert_core::term::{Term, Terms};
use std::ops::Range;

pub enum Verdict {
    Proved(Solution),
    /// Values that satisfy the assumptions and make the goal false.
    Refuted(Vec<Binding>),
    Unknown(Undecided),
}

#[derive(Default)]
pub struct Undecided {
    pub reason: String,
    /// What a `prove` goal was reduced to.
    pub residue: Option<Term>,
    pub would_resolve: Vec<Term>,
}

pub struct Verdicts {
    pub goals: Vec<Verdict>,
    /// Values that satisfy the assumptions of every proved goal.
    pub witness: Vec<Binding>,
}

/// An encoded certificate, and what it holds.
#[derive(Default)]
pub struct Certified {
    pub bytes: Vec<u8>,
    pub firings: usize,
    pub steps: usize,
    pub terms: usize,
    pub reads: ReadsChecked,
}

impl Certified {
    pub fn new(certificate: &Certificate, firings: usize, terms: usize, reads: ReadsChecked) -> Certified {
        Certified {
            bytes: certificate.encode(),
            firings,
            steps: certificate.derivation.steps.len(),
            terms,
            reads,
        }
    }
}

/// Values for the first so many assumptions: those of the last goal, unless the search failed.
#[derive(Default)]
pub struct Witness {
    pub values: Vec<Binding>,
    satisfied: usize,
}

/// Works on every goal. `prover` is new and holds the program's terms; the search for a witness starts
/// from `hint`. An error means that the program is at fault.
pub fn decide(prover: &mut Prover, program: &Program, hint: &[Binding]) -> Result<Verdicts, ReadError> {
    let witness = Witness::find(&mut prover.terms, program, hint)?;
    let goals = decide_some(prover, program, 0..program.goals.len(), &witness, |_, _, _| {})?;
    Ok(Verdicts { goals, witness: witness.values })
}

/// `report` is given each verdict as soon as it is known.
pub fn decide_some(
    prover: &mut Prover,
    program: &Program,
    range: Range<usize>,
    witness: &Witness,
    mut report: impl FnMut(&mut Terms, usize, &Verdict),
) -> Result<Vec<Verdict>, ReadError> {
    let (mut goals, mut assumed) = (Vec::new(), 0);
    let mut overwhelmed = None;
    for (index, goal) in range.clone().zip(&program.goals[range]) {
        let words = goal.name.clone().unwrap_or_else(|| print_brief(&prover.terms, goal.term, 60));
        progress::enter_goal(index, program.goals.len(), &words);
        for number in assumed..goal.assumed {
            match prover.assume(program.assumptions[number]) {
                Ok(()) => {}
                Err(Stop::Contradiction) => return Err(contradictory(program, number)),

                Err(Stop::Limit(cause)) => {
                    overwhelmed = Some(format!("in assumption {}, {cause}", number + 1))
                }
            }
        }
        assumed = goal.assumed;
        let verdict = match &overwhelmed {
            Some(reason) => unknown(reason.clone()),
            None => decide_goal(prover, program, goal)?,
        };
        goals.push(match verdict {
            Verdict::Proved(_) if goal.assumed > witness.satisfied => unknown(NO_WITNESS.into()),
            verdict => verdict,
        });
        report(&mut prover.terms, index, &goals[goals.len() - 1]);
        progress::leave_goal(index);
    }
    Ok(goals)
}

pub(crate) const NO_WITNESS: &str = "no values were found that satisfy the assumptions, so the theorem could be vacuous; \
    see whether they contradict each other, or state them as bounds and equations on the inputs";

fn unknown(reason: String) -> Verdict {
    Verdict::Unknown(Undecided { reason, ..Undecided::default() })
}

fn contradictory(program: &Program, number: usize) -> ReadError {
    let clash =
        if number == 0 { "this one can never hold" } else { "this one cannot hold with those before it" };
    ReadError::new(
        program.assumption_spans[number].clone(),
        format!("the assumptions are contradictory: {clash}"),
    )
    .with_help("anything follows from a contradiction; weaken or remove an assumption")
}

impl Witness {
    pub fn find(terms: &mut Terms, program: &Program, hint: &[Binding]) -> Result<Witness, ReadError> {
        let no_goal = ReadError::new(0..0, "the program has no goal")
            .with_help("add (simplify TERM), (bound TERM) or (prove P)");
        let wanted = program.goals.last().ok_or(no_goal)?.assumed;
        progress::enter("looking for values that satisfy the assumptions");
        let attempt = |terms: &mut Terms, satisfied: usize| {
            search::find(terms, &program.assumptions[..satisfied], hint)
                .map(|values| Witness { values, satisfied })
        };
        if let Some(witness) = attempt(terms, wanted) {
            return Ok(witness);
        }
        if let Some(number) = search::contradiction(terms, &program.assumptions[..wanted]) {
            return Err(contradictory(program, number));
        }
        let mut counts: Vec<usize> =
            program.goals.iter().map(|goal| goal.assumed).filter(|&n| n < wanted).collect();
        counts.dedup();
        Ok(counts.into_iter().map_while(|count| attempt(terms, count)).last().unwrap_or_default())
    }
}

fn decide_goal(prover: &mut Prover, program: &Program, goal: &Goal) -> Result<Verdict, ReadError> {
    let solution = prover.solve(goal);
    let suspect = solution.as_ref().ok().and_then(|solution| solution.suspect);
    let undecided = match solution {
        Ok(Solution { finding: Finding::Open(residue), would_resolve, .. }) => Undecided {
            reason: "it does not simplify to T, and testing found no counterexample; \
                try more assumptions, or split it into cases with IF"
                .into(),
            residue: Some(residue),
            would_resolve,
        },
        Ok(solution) => return Ok(Verdict::Proved(solution)),
        Err(Stop::Limit(limit)) => Undecided { reason: limit.to_string(), ..Undecided::default() },

        Err(Stop::Contradiction) => return Err(contradictory(program, goal.assumed.saturating_sub(1))),
    };
    if goal.kind == GoalKind::Prove {
        let (assumptions, residue) =
            (&program.assumptions[..goal.assumed], undecided.residue.unwrap_or(goal.term));
        let terms = &mut prover.terms;
        let elsewhere = suspect.and_then(|suspect| terms.app(Op::Not, &[suspect]).ok());
        let mut guides = elsewhere.into_iter().chain([residue]);
        if let Some(values) =
            guides.find_map(|guide| search::counterexample(terms, assumptions, goal.term, guide))
        {
            return Ok(Verdict::Refuted(values));
        }
    }
    Ok(Verdict::Unknown(undecided))
}

impl Verdicts {
    /// `None` unless every goal is proved.
    pub fn certify(&self, prover: &mut Prover, statement: Statement) -> Option<Certified> {
        let (certificate, firings) = self.record(prover, statement)?;
        let (terms, reads) = (prover.terms.count(), ReadsChecked::of(prover, &self.witness));
        Some(Certified::new(&certificate, firings, terms, reads))
    }

    /// The certificate before it is encoded, and its number of firings.
    pub fn record(&self, prover: &mut Prover, statement: Statement) -> Option<(Certificate, usize)> {
        progress::enter("writing the proof");
        // One witness serves every goal.
        let mut witness = self.witness.as_slice();
        let answers = self.goals.iter().map(|verdict| match verdict {
            Verdict::Proved(solution) => Some((solution, std::mem::take(&mut witness))),
            _ => None,
        });
        Some(prover.certificate(statement, &answers.collect::<Option<Vec<_>>>()?))
    }
}
