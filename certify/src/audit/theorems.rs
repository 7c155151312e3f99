//! Verdicts on other people's claims: rewrite rules, and the results of another simplifier.

use super::differential::{self, Assertion};
use super::inspect::Effort;
use super::reads::{self, Budget, Rewrite};
use super::rules;
use crate::prover::{Finding, Prover};
use crate::{progress, search, values};
use hashbrown::HashSet;
use statecert_checker::certificate::Statement;
use statecert_core::eval::Binding;
use statecert_core::op::{Op, Sort};
use statecert_core::program::{Goal, GoalKind, Program, Theorem, read_theorems};
use statecert_core::read::ReadError;
use statecert_core::read::syntax::{Form, Syntax};
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::replay;

pub enum Judgement {
    /// The kernel has accepted the simplifier's proof.
    Proved,
    Refuted(Vec<(String, String)>),
    /// It held in so many cases that satisfy its hypotheses. The e-graph may have found its sides equal.
    Tested {
        confirmed: u64,
        sides_meet: bool,
    },
}

fn forms_within(syntax: &Syntax<'_>, root: Form) -> Vec<Form> {
    let (mut forms, mut next) = (vec![root], 0);
    while let Some(&form) = forms.get(next) {
        forms.extend(syntax.items(form));
        next += 1;
    }
    forms
}

fn is_rule(syntax: &Syntax<'_>, form: Form) -> bool {
    matches!(syntax.head(form), Some("DEFTHM" | "DEFTHMD")) && syntax.items(form).count() >= 3
}

/// The rules of a text that has some, and besides them only definitions. Any other text is a program.
pub fn read(text: &str) -> Result<Option<(Terms, Vec<Theorem>)>, ReadError> {
    let syntax = &Syntax::parse(text)?;
    let is_preamble = |form| {
        matches!(
            syntax.head(form),
            Some("DEFUN" | "DEFUND" | "DEFCONST" | "IN-PACKAGE" | "INCLUDE-BOOK" | "IN-THEORY")
        )
    };
    let (rules, others): (Vec<Form>, Vec<Form>) = syntax.top_level().partition(|&form| is_rule(syntax, form));
    if rules.is_empty() || !others.iter().all(|&form| is_preamble(form)) {
        return Ok(None);
    }
    let declares = |form| {
        matches!(
            syntax.head(form),
            Some("INTEGERS" | "BOOLEANS" | "STATES" | "STATUSES" | "TABLES" | "MACHINES")
        )
    };
    if rules.iter().flat_map(|&rule| forms_within(syntax, rule)).any(declares) {
        let mut terms = rules::arena();
        return read_theorems(&mut terms, text).map(|theorems| Some((terms, theorems)));
    }
    read_as_functions(syntax, text).map(Some)
}

/// Reads each formula as the body of a function of its variables, where a byte count may be any term.
fn read_as_functions(syntax: &Syntax<'_>, text: &str) -> Result<(Terms, Vec<Theorem>), ReadError> {
    let (mut program, mut places, mut names) = (String::new(), Vec::new(), Vec::new());
    let mut functions = HashSet::new();
    for form in syntax.top_level() {
        let (mut copied, mut closing) = (syntax.span(form), "\n");
        match *syntax.arguments(form) {
            [title, formula, ..] if is_rule(syntax, form) => {
                let variables = variables(syntax, formula, &functions).join(" ");
                program += &format!("(defun audited-rule-{} ({variables}) ", names.len());
                names.push(syntax.canonical(title));
                (copied, closing) = (syntax.span(formula), ")\n");
            }
            [title, ..] => functions.extend(syntax.symbol(title)),
            [] => {}
        }
        let start = program.len();
        program.extend([&text[copied.clone()], closing]);
        places.push((start..program.len(), copied));
    }
    let mut terms = Terms::default();
    Program::read(&mut terms, &program).map_err(|error| {
        let (new, old) =
            &places[places.partition_point(|place| place.0.end <= error.span.start).min(places.len() - 1)];
        let back = |offset: usize| (old.start + offset.saturating_sub(new.start)).min(old.end);
        ReadError { span: back(error.span.start)..back(error.span.end), ..error }
    })?;
    let bodies = terms.functions().iter().filter(|function| function.name.starts_with("AUDITED-RULE-"));
    let bodies: Vec<Term> = bodies.filter_map(|function| function.body).collect();
    let rules = syntax.top_level().filter(|&form| is_rule(syntax, form));
    let theorems =
        names.into_iter().zip(bodies).zip(rules).map(|((name, body), form)| match terms.sort(body) {
            Sort::Boolean => Ok(theorem(&terms, name, &[], body)),
            sort => Err(syntax.error(form, format!("{name} states {sort}, where a proposition belongs"))),
        });
    let theorems = theorems.collect::<Result<_, _>>()?;
    Ok((terms, theorems))
}

/// The names that stand as arguments. One that a `LET` binds does no harm among them.
fn variables<'a>(syntax: &'a Syntax<'_>, formula: Form, functions: &HashSet<&str>) -> Vec<&'a str> {
    let is_variable = |name: &&str| {
        !matches!(*name, "T" | "NIL") && !name.starts_with([':', '*']) && !functions.contains(name)
    };
    let arguments = forms_within(syntax, formula).into_iter().flat_map(|form| {
        // A clause of COND, and a list of bindings, have no operator.
        let clauses = if syntax.head(form) == Some("COND") { syntax.arguments(form) } else { Vec::new() };
        syntax.items(form).skip(1).chain(clauses.into_iter().filter_map(|clause| syntax.items(clause).next()))
    });
    let plain = arguments.chain([formula]).filter(|&form| !syntax.is_quoted(form));
    let mut names: Vec<&str> = plain.filter_map(|form| syntax.symbol(form)).filter(is_variable).collect();
    names.sort();
    names.dedup();
    names
}

/// The claim with each conjunct of its hypotheses apart.
pub fn theorem(terms: &Terms, name: String, assumptions: &[Term], mut conclusion: Term) -> Theorem {
    let (mut pending, mut hypotheses, mut seen) = (assumptions.to_vec(), Vec::new(), HashSet::new());
    while let Some([hypothesis, then, Term::T]) = terms.args_of(Op::If, conclusion) {
        pending.push(hypothesis);
        conclusion = then;
    }
    pending.reverse();
    while let Some(hypothesis) = pending.pop() {
        match terms.args_of(Op::If, hypothesis) {
            _ if !seen.insert(hypothesis) => {}
            Some([first, second, Term::NIL]) => pending.extend([second, first]),
            _ => hypotheses.push(hypothesis),
        }
    }
    Theorem { name, text: String::new(), hypotheses, conclusion }
}

pub fn judge(prover: &mut Prover, rule: &Theorem, effort: Effort) -> Judgement {
    progress::enter(&format!("judging {}", rule.name));
    if is_proved(prover, rule) {
        Judgement::Proved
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

fn is_proved(prover: &mut Prover, rule: &Theorem) -> bool {
    let implication = |then, &hypothesis: &Term| prover.terms.app(Op::If, &[hypothesis, then, Term::T]);
    let Ok(term) = rule.hypotheses.iter().rev().try_fold(rule.conclusion, implication) else { return false };
    let mut program = Program::default();
    program.goals.push(Goal { kind: GoalKind::Prove, name: None, term, assumed: 0, span: 0..0 });
    let Some(solution) =
        prover.solve(&program.goals[0]).ok().filter(|solution| solution.finding == Finding::Proved)
    else {
        return false;
    };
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
            sides_meet = reads::cross_check(terms, &[rewrite], bench, Budget::FULL).agree == 1;
        }
    }
    Ok(Judgement::Tested { confirmed, sides_meet })
}
