//! Four opinions on a certificate. Each is given whatever the others say, so that none hides another.

use super::differential::{self, Assertion, Bench};
use super::reads::{self, Allowance, Opinions, Rewrite};
use crate::{progress, values};
use statecert_checker::certificate::Certificate;
use statecert_checker::validate::validate;
use statecert_core::digest::Digest;
use statecert_core::eval::{Binding, FUEL};
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::{Outcome, Step};
use statecert_kernel::replay::{Conclusion, Firing, Replayed, Verified, replay};
use std::collections::BTreeMap;

/// The most characters that a message shows of a term.
const WIDTH: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detector {
    Replay,
    Revalidation,
    Egraph,
    Differential,
    Crash,
}

impl Detector {
    pub fn name(self) -> &'static str {
        match self {
            Detector::Replay => "replay",
            Detector::Revalidation => "re-validation",
            Detector::Egraph => "e-graph",
            Detector::Differential => "differential testing",
            Detector::Crash => "crash",
        }
    }
}

pub struct FoundFault {
    pub detector: Detector,
    pub message: String,
    /// Inputs that show it, in the spelling of `--set`.
    pub inputs: Vec<(String, String)>,
}

impl FoundFault {
    pub fn new(detector: Detector, message: String) -> FoundFault {
        FoundFault { detector, message, inputs: Vec::new() }
    }

    pub fn at(detector: Detector, message: String, terms: &mut Terms, state: &[Binding]) -> FoundFault {
        FoundFault { detector, message, inputs: values::spell(terms, state) }
    }
}

#[derive(Clone, Copy)]
pub struct Effort {
    pub seed: u64,
    pub samples: u64,
    fuel: u64,
    work: u64,
    reads: Allowance,
    shows_progress: bool,
}

impl Effort {
    /// For a user's program. The work ends the sampling after about a minute.
    pub fn full(seed: u64, samples: u64) -> Effort {
        Effort {
            seed,
            samples,
            fuel: FUEL,
            work: (1 << 21) * samples.max(64),
            reads: Allowance::FULL,
            shows_progress: true,
        }
    }

    /// For one rule among many. A recursive function would take all the fuel of each large sample.
    pub(super) fn for_a_rule(self) -> Effort {
        Effort { fuel: self.fuel.min(1 << 18), work: self.work / 256, ..self }
    }

    /// For a generated program.
    pub(super) fn light(seed: u64, samples: u64) -> Effort {
        Effort {
            seed,
            samples,
            fuel: 1 << 18,
            work: u64::MAX,
            reads: Allowance::GENERATED,
            shows_progress: false,
        }
    }

    pub(super) fn enter(self, doing: &str) {
        if self.shows_progress {
            progress::enter(doing);
        }
    }

    pub(super) fn bench<'a>(self, assumptions: &'a [Term], witnesses: &'a [Vec<Binding>]) -> Bench<'a> {
        let Effort { seed, samples, fuel, work, .. } = self;
        Bench { assumptions, witnesses, seed, samples, fuel, work }
    }
}

#[derive(Default)]
pub struct Inspection {
    pub faults: Vec<FoundFault>,
    pub goals: usize,
    /// By metafunction.
    pub firings: BTreeMap<&'static str, u64>,
    /// How many steps cite each rule.
    pub rules: Vec<(Digest, u64)>,
    pub samples: u64,
    /// The goals and firings that no sample confirmed.
    pub unreached: usize,
    pub reads: Opinions,
    /// Reads on which the e-graph is undecided.
    pub undecided: Vec<String>,
    /// A result of ours, and a smaller form of it.
    pub smaller: Vec<[String; 2]>,
}

/// `certificate` answers the goals of `program`. There is a witness, and each satisfies their assumptions.
pub fn inspect(
    terms: &mut Terms,
    program: &Program,
    certificate: &Certificate,
    witnesses: &[Vec<Binding>],
    effort: Effort,
) -> Inspection {
    let mut inspection =
        Inspection { goals: program.goals.len(), rules: citations(certificate), ..Inspection::default() };
    effort.enter("replaying the proof");
    let table = certificate.derivation.load_terms(terms, &program.assumptions);
    let replayed = table
        .as_ref()
        .map_err(String::clone)
        .and_then(|table| replay(terms, program, &certificate.derivation, table));
    let table = table.unwrap_or_default();
    let replayed = replayed.or_else(|reason| {
        inspection.faults.push(FoundFault::new(Detector::Replay, reason));
        as_stated(terms, certificate, &table).ok_or(())
    });
    let Ok(replayed) = replayed else { return inspection };
    if let Err(reason) = validate(terms, program, certificate, &table, &replayed) {
        inspection.faults.push(FoundFault::new(Detector::Revalidation, reason));
    }
    for firing in &replayed.firings {
        *inspection.firings.entry(firing.metafunction).or_default() += 1;
    }
    let Some(last) = program.goals.last() else { return inspection };
    effort.enter("cross-checking the reads");
    inspection.cross_check(
        terms,
        program,
        &replayed,
        effort.bench(&program.assumptions[..last.assumed], witnesses),
        effort.reads,
    );
    effort.enter("testing on concrete states");
    let groups: Vec<_> = program.goals.chunk_by(|a, b| a.assumed == b.assumed).collect();
    let mut first = 0;
    for group in &groups {
        let bench = effort.bench(&program.assumptions[..group[0].assumed], witnesses);
        let goals = first..first + group.len();
        first = goals.end;
        inspection.test(
            terms,
            program,
            &replayed,
            goals,
            Bench { work: bench.work / groups.len() as u64, ..bench },
        );
    }
    inspection
}

fn citations(certificate: &Certificate) -> Vec<(Digest, u64)> {
    let mut counts: Vec<_> = certificate.derivation.rules.iter().map(|&digest| (digest, 0)).collect();
    for step in &certificate.derivation.steps {
        if let Step::Rule(rule) | Step::Infer(rule) = *step
            && let Some((_, count)) = counts.get_mut(rule as usize)
        {
            *count += 1;
        }
    }
    counts
}

/// The answers as the certificate states them, for when its proof is rejected.
fn as_stated(terms: &Terms, certificate: &Certificate, table: &[Term]) -> Option<Replayed> {
    let term = |index: u32| table.get(index as usize).copied();
    let end = |index: Option<u32>| terms.as_int(term(index?)?).cloned();
    let answers = certificate.derivation.answers.iter().map(|answer| {
        let conclusion = match answer.outcome {
            Outcome::Simplified(result) => Conclusion::Equals(term(result)?),
            Outcome::Bounded(low, high) => Conclusion::Between(end(low), end(high)),
            Outcome::Proved => Conclusion::True,
        };
        let side_conditions =
            answer.side_conditions.iter().map(|&index| term(index)).collect::<Option<_>>()?;
        Some(Verified { conclusion, side_conditions })
    });
    let (firings, hypothesis_sets, trace) = Default::default();
    Some(Replayed { answers: answers.collect::<Option<_>>()?, firings, hypothesis_sets, trace })
}

/// What is claimed of a goal's term, as a proposition.
fn statement(terms: &mut Terms, term: Term, conclusion: &Conclusion) -> Option<Term> {
    match conclusion {
        Conclusion::True => Some(term),
        Conclusion::Equals(result) => terms.app(Op::Equal, &[term, *result]).ok(),
        Conclusion::Between(low, high) => {
            let [low, high] = [low, high].map(|end| end.clone().map_or(term, |end| terms.int(end)));
            let sides =
                [terms.app(Op::LessEqual, &[low, term]).ok()?, terms.app(Op::LessEqual, &[term, high]).ok()?];
            terms.app(Op::If, &[sides[0], sides[1], Term::NIL]).ok()
        }
    }
}

impl Inspection {
    fn cross_check(
        &mut self,
        terms: &mut Terms,
        program: &Program,
        replayed: &Replayed,
        bench: Bench<'_>,
        budget: Allowance,
    ) {
        let fired = replayed.firings.iter().map(|&Firing { input, output, side_conditions, .. }| Rewrite {
            input,
            output,
            hypotheses: &replayed.hypothesis_sets[side_conditions],
        });
        // A rejected proof has no firings, so a goal that is itself a read stands in for them.
        let goals = program.goals.iter().zip(&replayed.answers).filter(|_| replayed.firings.is_empty());
        let stated = goals.filter_map(|(goal, answer)| match answer.conclusion {
            Conclusion::Equals(output) => {
                Some(Rewrite { input: goal.term, output, hypotheses: &answer.side_conditions })
            }
            _ => None,
        });
        let is_read = |rewrite: &Rewrite<'_>| {
            matches!(terms.op(rewrite.input), Op::Read | Op::ReadBig) && rewrite.input != rewrite.output
        };
        let rewrites: Vec<_> = fired.chain(stated).filter(is_read).collect();
        self.reads = reads::cross_check(terms, &rewrites, bench, budget);
        let show = |terms: &Terms, term| print_brief(terms, term, WIDTH);
        for (index, state) in &self.reads.disagree {
            let Rewrite { input, output, .. } = rewrites[*index];
            let message = format!("{} is not {}", show(terms, input), show(terms, output));
            self.faults.push(FoundFault::at(Detector::Egraph, message, terms, state));
        }
        self.undecided =
            self.reads.undecided.iter().map(|&index| show(terms, rewrites[index].input)).collect();
        let smaller = self.reads.smaller.iter().map(|&(index, smaller)| [rewrites[index].output, smaller]);
        self.smaller = smaller.map(|pair| pair.map(|term| show(terms, term))).collect();
    }

    /// These goals, which have the same assumptions, and their firings.
    fn test(
        &mut self,
        terms: &mut Terms,
        program: &Program,
        replayed: &Replayed,
        goals: std::ops::Range<usize>,
        bench: Bench<'_>,
    ) {
        let mut claims = Vec::new();
        for (goal, answer) in program.goals[goals.clone()].iter().zip(&replayed.answers[goals.clone()]) {
            let claim =
                |statement| Assertion { statement, conditions: &answer.side_conditions, is_discharged: true };
            claims.extend(statement(terms, goal.term, &answer.conclusion).map(claim));
        }
        let start_of = |goal| replayed.firings.partition_point(|firing| firing.goal < goal);
        for firing in &replayed.firings[start_of(goals.start)..start_of(goals.end)] {
            let conditions = &replayed.hypothesis_sets[firing.side_conditions];
            let claim = |statement| Assertion { statement, conditions, is_discharged: false };
            claims.extend(terms.app(Op::Equal, &[firing.input, firing.output]).map(claim));
        }
        let tested = differential::test(terms, &claims, bench);
        self.samples += tested.samples;
        self.unreached += tested.confirmed.iter().filter(|&&count| count == 0).count();
        for refutation in tested.refutations {
            let role = if refutation.false_term == claims[refutation.claim].statement {
                "claim"
            } else {
                "side condition"
            };
            let message =
                format!("the {role} {} is false", print_brief(terms, refutation.false_term, 2 * WIDTH));
            self.faults.push(FoundFault::at(Detector::Differential, message, terms, &refutation.state));
        }
    }
}
