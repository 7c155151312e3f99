//! Verdicts on other people's claims: rewrite rules, and the results of another simplifier.

use super::book::{BookRule, Refusal};
use super::differential::{self, Assertion};
use super::inspect::Effort;
use super::reads::{self, Allowance, Rewrite};
use super::rules;
use crate::prover::{Finding, Prover, Solution};
use crate::{progress, search, values};
use hashbrown::HashSet;
use statecert_checker::certificate::Statement;
use statecert_core::eval::Binding;
use statecert_core::op::Op;
use statecert_core::program::{Goal, GoalKind, Program, Theorem, read_theorems};
use statecert_core::read::ReadError;
use statecert_core::read::syntax::Syntax;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::replay;

pub enum Judgement {
    /// The kernel has accepted the proof. A book's rule comes with the certificate.
    Proved(Option<Vec<u8>>),
    Refuted(Vec<(String, String)>),
    /// It held in so many cases that satisfy its hypotheses. The e-graph may have found its sides equal.
    Tested {
        confirmed: u64,
        sides_meet: bool,
    },
    Outside(Refusal),
}

/// The rules of a text in the style of the kernel's own book, where hypotheses such as `(INTEGERS x)` give
/// the sorts. They may have variables of sorts that a program's cannot have.
pub fn read_with_sorts(text: &str) -> Result<Option<(Terms, Vec<Theorem>)>, ReadError> {
    let Ok(syntax) = Syntax::parse(text) else { return Ok(None) };
    let is_event = |form| {
        matches!(syntax.head(form), Some("DEFTHM" | "DEFTHMD" | "IN-PACKAGE" | "INCLUDE-BOOK" | "IN-THEORY"))
    };
    let mut pending: Vec<_> = syntax.top_level().collect();
    if !pending.iter().all(|&form| is_event(form)) {
        return Ok(None);
    }
    while let Some(form) = pending.pop() {
        if let Some("INTEGERS" | "BOOLEANS" | "STATES" | "STATUSES" | "TABLES" | "MACHINES") =
            syntax.head(form)
        {
            let mut terms = rules::arena();
            return read_theorems(&mut terms, text).map(|theorems| Some((terms, theorems)));
        }
        pending.extend(syntax.items(form));
    }
    Ok(None)
}

/// The parts of these conjunctions, in order, each once.
pub fn conjuncts(terms: &Terms, conjunctions: &[Term]) -> Vec<Term> {
    let mut pending: Vec<Term> = conjunctions.iter().rev().copied().collect();
    let mut parts = Vec::new();
    let mut seen = HashSet::new();
    while let Some(part) = pending.pop() {
        match terms.args_of(Op::If, part) {
            _ if part == Term::T || !seen.insert(part) => {}
            Some([first, second, Term::NIL]) => pending.extend([second, first]),
            _ => parts.push(part),
        }
    }
    parts
}

/// The claim with each conjunct of its hypotheses apart.
pub fn theorem(terms: &Terms, name: String, assumptions: &[Term], mut conclusion: Term) -> Theorem {
    let mut hypotheses = assumptions.to_vec();
    while let Some([hypothesis, then, Term::T]) = terms.args_of(Op::If, conclusion) {
        hypotheses.push(hypothesis);
        conclusion = then;
    }
    Theorem { name, text: String::new(), hypotheses: conjuncts(terms, &hypotheses), conclusion }
}

/// The goal of a rule's program, and the same as a theorem.
fn read_rule(terms: &mut Terms, name: &str, program: &str) -> Result<(Term, Theorem), ReadError> {
    let goal = Program::read(terms, program)?.goals[0].term;
    Ok((goal, theorem(terms, name.into(), &[], goal)))
}

/// Whether a rule's program has cases, and all that are tried are true.
pub(super) fn survives_small_values(program: &str) -> bool {
    let mut terms = Terms::default();
    let Ok((_, rule)) = read_rule(&mut terms, "", program) else { return false };
    let tests = rules::test_truth(&terms, &rule, 0, rules::EXHAUSTIVE_WORK);
    tests.counterexample.is_none() && tests.confirmed > 0
}

pub fn judge_book_rule(rule: &BookRule, effort: Effort) -> Judgement {
    progress::enter(&format!("judging {}", rule.name));
    let program = match &rule.statement {
        Ok(stated) => &stated.program,
        Err(refusal) => return Judgement::Outside(refusal.clone()),
    };
    let mut terms = Terms::default();
    let (goal, theorem) = match read_rule(&mut terms, &rule.name, program) {
        Ok(read) => read,
        Err(error) => {
            let what = format!("more than a program may say ({error})");
            return Judgement::Outside(Refusal::Needs {
                what,
                place: rule.place.clone(),
                is_malformed: false,
            });
        }
    };
    let effort = effort.for_a_rule();
    let mut prover = Prover::new(terms);
    let Some(solution) = prove(&mut prover, goal) else {
        return judge_by_testing(&mut prover.terms, &theorem, effort);
    };
    let (certificate, _) = prover.certificate(Statement::Program(program.clone()), &[(&solution, &[])]);
    let certificate = certificate.encode();
    if statecert_checker::verify(&certificate).is_err() {
        return judge_by_testing(&mut prover.terms, &theorem, effort);
    }
    if is_vacuous(&mut prover, &theorem) {
        return Judgement::Outside(Refusal::NoIntegers);
    }
    Judgement::Proved(Some(certificate))
}

fn is_vacuous(prover: &mut Prover, rule: &Theorem) -> bool {
    search::find(&mut prover.terms, &rule.hypotheses, &[]).is_none()
        && implication(&mut prover.terms, &rule.hypotheses, Term::NIL)
            .is_some_and(|denial| prove(prover, denial).is_some())
}

pub fn judge(prover: &mut Prover, rule: &Theorem, effort: Effort) -> Judgement {
    progress::enter(&format!("judging {}", rule.name));
    if is_proved(prover, rule) {
        Judgement::Proved(None)
    } else {
        judge_by_testing(&mut prover.terms, rule, effort)
    }
}

pub fn judge_by_testing(terms: &mut Terms, rule: &Theorem, effort: Effort) -> Judgement {
    match search::counterexample(terms, &rule.hypotheses, rule.conclusion, rule.conclusion)
        .map_or_else(|| test(terms, rule, effort), Err)
    {
        Ok(verdict) => verdict,
        Err(case) => Judgement::Refuted(values::spell(terms, &case)),
    }
}

fn implication(terms: &mut Terms, hypotheses: &[Term], conclusion: Term) -> Option<Term> {
    hypotheses
        .iter()
        .try_rfold(conclusion, |then, &hypothesis| terms.app(Op::If, &[hypothesis, then, Term::T]))
        .ok()
}

fn goal(term: Term) -> Goal {
    Goal { kind: GoalKind::Prove, name: None, term, assumed: 0, span: 0..0 }
}

fn prove(prover: &mut Prover, term: Term) -> Option<Solution> {
    prover.solve(&goal(term)).ok().filter(|solution| solution.finding == Finding::Proved)
}

fn is_proved(prover: &mut Prover, rule: &Theorem) -> bool {
    let Some(term) = implication(&mut prover.terms, &rule.hypotheses, rule.conclusion) else { return false };
    let Some(solution) = prove(prover, term) else { return false };
    let mut program = Program::default();
    program.goals.push(goal(term));
    let (certificate, _) = prover.certificate(Statement::Program(String::new()), &[(&solution, &[])]);
    let table = certificate.derivation.load_terms(&mut prover.terms, &[]);
    table.and_then(|table| replay(&mut prover.terms, &program, &certificate.derivation, &table)).is_ok()
}

/// On small values, and then around a witness for the hypotheses. An error is a counterexample.
fn test(terms: &mut Terms, rule: &Theorem, effort: Effort) -> Result<Judgement, Vec<Binding>> {
    let small = rules::test_truth(terms, rule, effort.seed, rules::EXHAUSTIVE_WORK);
    let (mut confirmed, mut sides_meet) = (small.counterexample.map_or(Ok(small.confirmed), Err)?, false);
    if let Some(witness) = search::find(terms, &rule.hypotheses, &[]) {
        let witnesses = [witness];
        let bench = effort.bench(&rule.hypotheses, &witnesses);
        let claim =
            Assertion { statement: rule.conclusion, conditions: &rule.hypotheses, is_discharged: false };
        let mut tested = differential::test(terms, &[claim], bench);
        confirmed +=
            tested.refutations.pop().map_or(Ok(tested.confirmed[0]), |refutation| Err(refutation.state))?;
        if let Some([input, output]) = terms.args_of(Op::Equal, rule.conclusion) {
            let rewrite = Rewrite { input, output, hypotheses: &rule.hypotheses };
            sides_meet = reads::cross_check(terms, &[rewrite], bench, Allowance::FULL).agree == 1;
        }
    }
    Ok(Judgement::Tested { confirmed, sides_meet })
}
