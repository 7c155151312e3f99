//! Replays a derivation: each answer must be what the kernel concludes from the statement's own
//! assumptions about the statement's own goal.

mod steps;

use crate::book;
use crate::derivation::{Answer, Derivation, Outcome};
use crate::{Fact, Kernel, Rejection};
use statecert_core::digest::hex;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::program::{Goal, GoalKind, Program};
use statecert_core::term::{Term, Terms};
use steps::{Fault, Steps};

pub struct Replayed {
    pub answers: Vec<Verified>,
    pub firings: Vec<Firing>,
    pub hypothesis_sets: Vec<Vec<Term>>,
    /// If it was asked for: each step's number and fact, after those of its premises.
    pub trace: Vec<(usize, Fact)>,
}

pub struct Verified {
    pub conclusion: Conclusion,
    /// They follow from the assumptions, and the conclusion follows from them.
    pub side_conditions: Vec<Term>,
}

pub enum Conclusion {
    Equals(Term),
    Between(Option<Int>, Option<Int>),
    True,
}

/// `input` equals `output` where the side conditions hold.
pub struct Firing {
    pub metafunction: &'static str,
    pub input: Term,
    pub output: Term,
    /// An index into [`Replayed::hypothesis_sets`].
    pub side_conditions: usize,
    pub goal: usize,
    pub step: usize,
}

/// The metafunction that fires on calls of `op`.
pub fn metafunction(op: Op) -> Option<&'static str> {
    Some(match op {
        Op::Read | Op::ReadBig => "meta-R",
        Op::Write | Op::WriteBig => "meta-!R",
        Op::Counter => "meta-I",
        Op::SetCounter => "meta-!I",
        Op::Status => "meta-S",
        Op::SetStatus => "meta-!S",
        Op::Mod => "meta-MOD",
        Op::Less | Op::LessEqual => "meta-<",
        _ => return None,
    })
}

/// `table` is the derivation's term table, loaded into `terms`.
pub fn replay(
    terms: &mut Terms,
    program: &Program,
    derivation: &Derivation,
    table: &[Term],
) -> Result<Replayed, String> {
    replay_traced(terms, program, derivation, table, false)
}

pub fn replay_traced(
    terms: &mut Terms,
    program: &Program,
    derivation: &Derivation,
    table: &[Term],
    traced: bool,
) -> Result<Replayed, String> {
    let (goals, answers) = (&program.goals, &derivation.answers);
    if goals.len() != answers.len() {
        return Err(format!(
            "the statement has {} goals, but there are {} answers",
            goals.len(),
            answers.len()
        ));
    }
    let book = book::read_cited(terms, &derivation.rules);
    let cited = derivation.rules.iter().map(|digest| {
        let entry = book.iter().find(|entry| entry.digest() == digest);
        entry.ok_or_else(|| format!("the rule with digest {} is not in the rule book", hex(digest)))
    });
    let mut steps = Steps::new(Kernel::new(terms), derivation, table, cited.collect::<Result<_, _>>()?);
    steps.trace = traced.then(Vec::new);
    let (mut verified, mut granted) = (Vec::new(), 0);
    for (number, (goal, answer)) in goals.iter().zip(answers).enumerate() {
        program.assumptions[granted..goal.assumed]
            .iter()
            .for_each(|&assumption| steps.kernel.grant(assumption));
        (granted, steps.goal) = (goal.assumed, number);
        let answer = verify(&mut steps, goal, answer);
        verified.push(answer.map_err(|fault| {
            format!("goal {}, {}: {}", number + 1, steps.place(), explain(steps.kernel.terms(), fault))
        })?);
    }
    if !steps.is_finished() {
        return Err(format!("after {}: there are steps that belong to no proof", steps.place()));
    }
    let (hypothesis_sets, trace) = (steps.kernel.into_hypothesis_sets(), steps.trace.unwrap_or_default());
    Ok(Replayed { answers: verified, firings: steps.firings, hypothesis_sets, trace })
}

fn verify(steps: &mut Steps<'_>, goal: &Goal, answer: &Answer) -> Result<Verified, Fault> {
    for _ in 0..answer.lemmas {
        let lemma = steps.proof(None)?;
        steps.kernel.establish(lemma)?;
    }
    let mut used = Vec::new();
    let mut prove = |steps: &mut Steps<'_>, relation: Op, stated: Term| -> Result<(), Fault> {
        let fact: Fact = steps.proof(Some(goal.term))?;
        used.extend(steps.kernel.hypotheses(fact));
        match steps.kernel.conclude(fact, relation, goal.term, stated) {
            Err(Rejection::WrongSubject(..)) if fact.left() == goal.term => {
                Err(Fault::WrongResult(stated, fact.right()))
            }
            verdict => Ok(verdict?),
        }
    };
    let conclusion = match (&goal.kind, &answer.outcome) {
        (GoalKind::Simplify, &Outcome::Simplified(result)) => {
            let result = steps.term(result)?;
            prove(steps, Op::Equal, result)?;
            Conclusion::Equals(result)
        }
        (GoalKind::Prove, Outcome::Proved) => {
            prove(steps, Op::Equal, Term::T)?;
            Conclusion::True
        }
        (GoalKind::Bound, &Outcome::Bounded(low, high)) => {
            let mut end = |relation: Op, index: u32| -> Result<Int, Fault> {
                prove(steps, relation, steps.term(index)?)?;
                steps.int(index)
            };
            let low = low.map(|index| end(Op::AtLeast, index)).transpose()?;
            Conclusion::Between(low, high.map(|index| end(Op::AtMost, index)).transpose()?)
        }
        _ => return Err(Fault::Malformed("the answer is of another kind than the goal")),
    };
    let side_conditions =
        answer.side_conditions.iter().map(|&index| steps.term(index)).collect::<Result<Vec<_>, _>>()?;
    let mut stated = side_conditions.clone();
    stated.sort();
    used.sort();
    used.dedup();
    match used.iter().find(|condition| stated.binary_search(condition).is_err()) {
        Some(&dropped) => Err(Fault::DroppedCondition(dropped)),
        None if stated != used => {
            Err(Fault::Malformed("a side condition is listed that the proof does not use"))
        }
        None => Ok(Verified { conclusion, side_conditions }),
    }
}

fn explain(terms: &Terms, fault: Fault) -> String {
    let show = |term: Term| print_brief(terms, term, 200);
    match fault {
        Fault::Malformed(reason) => reason.to_owned(),
        Fault::WrongResult(stated, proved) => {
            format!("the answer states {}, but the proof gives {}", show(stated), show(proved))
        }
        Fault::DroppedCondition(p) => {
            format!("the proof needs the side condition {}, which is not listed", show(p))
        }
        Fault::Kernel(rejection) => match rejection {
            Rejection::Expected(form, term) => format!("this needs {form}, but has {}", show(term)),
            Rejection::WrongSubject(wanted, given) => {
                format!("this needs {}, but its premise has {}", show(wanted), show(given))
            }
            Rejection::WrongRelation(op) => {
                format!("this needs a fact of the form ({} ...)", op.signature().map_or("?", |s| s.0))
            }
            Rejection::NoMatch(term) => format!("the rule does not match {}", show(term)),
            Rejection::FalseHypothesis => "a hypothesis of the rule is false".to_owned(),
            Rejection::Unbound => "a variable of the rule has no value".to_owned(),
            Rejection::PremiseCount => "the premises are not those that the step needs".to_owned(),
            Rejection::OutOfContext(p) => format!(
                "a fact is used outside its context: it rests on {}, which is not assumed here",
                show(p)
            ),
            Rejection::NoValue(reason) => reason.to_string(),
        },
    }
}
