//! `certify audit`: of a program, of machine code, of a certificate, of a file of rules, or of the simplifier.

mod book;
mod campaign;
mod report;

use super::exit::{Exit, Failure};
use super::{binary, files};
use clap::ValueHint;
use report::Findings;
use statecert_certify::audit::book::read as read_book;
use statecert_certify::audit::inspect::{Effort, inspect};
use statecert_certify::audit::subject::examine;
use statecert_certify::audit::theorems::{self, Judgement};
use statecert_certify::binary::{Job, samples};
use statecert_certify::goals::{self, decide};
use statecert_certify::prover::Prover;
use statecert_certify::values;
use statecert_checker::binary::flags::{self, Flags};
use statecert_checker::certificate::{MAGIC, MAX_BYTES};
use statecert_core::program::{GoalKind, Program};
use statecert_core::read::{ReadError, decode};
use statecert_core::term::Terms;
use std::path::{Path, PathBuf};

const GENERATED_CASES: u64 = 10_000;
const STATES: u64 = 1000;
/// Each state for machine code is a whole run of the model.
const MACHINE_STATES: u64 = 32;
/// The states vary this many inputs, which take a search each.
const MOST_INPUTS: u64 = 64;

#[derive(clap::Args)]
pub struct Audit {
    /// A program, an ACL2 book, an ELF file or a certificate
    #[arg(value_name = "PROG", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// The same seed gives the same cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many goals to generate [default: 10000], or states to test PROG on [1000; for machine code 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    cases: Option<u64>,
    /// Print the generated program that ends with this case, and test nothing
    #[arg(long, value_name = "CASE", conflicts_with_all = ["input", "cases"], value_parser = clap::value_parser!(u64).range(1..))]
    show: Option<u64>,
    /// For a book: write each proved rule's certificate into this folder
    #[arg(long, value_name = "DIR", requires = "input", value_hint = ValueHint::DirPath)]
    certificates: Option<PathBuf>,
    /// For a book: where (INCLUDE-BOOK ... :DIR :SYSTEM) looks [default: $ACL2_SYSTEM_BOOKS]
    #[arg(long, value_name = "DIR", requires = "input", value_hint = ValueHint::DirPath)]
    system_books: Option<PathBuf>,
    #[command(flatten)]
    claim: Flags,
}

pub fn run(arguments: &Audit, json: bool) -> Result<Exit, Failure> {
    let Some(path) = &arguments.input else {
        if arguments.claim.is_given() {
            return Err(Failure::bad_input("--call and its flags are about an ELF file; name one"));
        }
        if let Some(case) = arguments.show {
            return campaign::show(arguments.seed, case, json);
        }
        return campaign::run(arguments.seed, arguments.cases.unwrap_or(GENERATED_CASES), json);
    };
    let bytes = files::read(path, MAX_BYTES)?;
    let is_code = arguments.claim.is_given() || bytes.starts_with(b"\x7fELF");
    if is_code || bytes.starts_with(MAGIC) {
        refuse_flags_for_a_book(arguments)?;
    }
    let findings = if is_code {
        let program = flags::given(path, bytes).map_err(Failure::bad_input)?;
        let (libraries, question) = arguments.claim.load().map_err(Failure::bad_input)?;
        let Some(question) = question else { return Err(binary::without_a_call(&program)) };
        match Job::new(program, &libraries, question)
            .and_then(|mut job| job.try_inputs().and_then(|()| job.prove()))
        {
            Ok(proved) => of_certificate(&proved.certified.bytes, arguments)?,
            Err(obstacle) => return binary::refuse(obstacle, json),
        }
    } else if bytes.starts_with(MAGIC) {
        of_certificate(&bytes, arguments)?
    } else {
        return of_text(path, &bytes, arguments, json);
    };
    findings.print(arguments.seed, json)
}

fn of_certificate(bytes: &[u8], arguments: &Audit) -> Result<Findings, Failure> {
    let mut checked = statecert_checker::verify(bytes).map_err(|rejected| {
        Failure::new(Exit::False, format!("the checker rejects the certificate: {rejected}"))
    })?;
    let states = arguments.cases.unwrap_or(if checked.source().is_some() { STATES } else { MACHINE_STATES });
    let numbers = (0..states.min(MOST_INPUTS))
        .map(|number| arguments.seed.wrapping_mul(MOST_INPUTS).wrapping_add(number));
    let mut witnesses = samples(&mut checked, numbers);
    let (terms, program, certificate) = (&mut checked.terms, &checked.claimed.program, &checked.certificate);
    if witnesses.is_empty() {
        let table =
            certificate.derivation.load_terms(terms, &program.assumptions).map_err(Failure::bad_input)?;
        let last = certificate
            .derivation
            .answers
            .iter()
            .map(|answer| &answer.witness)
            .rfind(|witness| !witness.is_empty());
        witnesses.push(
            last.into_iter().flatten().filter_map(|assignment| assignment.load(terms, &table)).collect(),
        );
    }
    let inspection = inspect(terms, program, certificate, &witnesses, Effort::full(arguments.seed, states));
    Ok(Findings { inspection: Some(inspection), verdicts: Vec::new(), left_out: 0 })
}

fn refuse_flags_for_a_book(arguments: &Audit) -> Result<(), Failure> {
    if arguments.certificates.is_some() || arguments.system_books.is_some() {
        return Err(Failure::bad_input(
            "--certificates and --system-books are for a book of rules that do not declare their sorts, and this is none",
        ));
    }
    Ok(())
}

fn of_text(path: &Path, bytes: &[u8], arguments: &Audit, json: bool) -> Result<Exit, Failure> {
    let effort = Effort::full(arguments.seed, arguments.cases.unwrap_or(STATES));
    let text = decode(bytes).map_err(|error| Failure::at(&error, path, ""))?;
    let unreadable = |error: ReadError| Failure::at(&error, path, &text);
    if let Some((terms, rules)) = theorems::read_with_sorts(&text).map_err(unreadable)? {
        refuse_flags_for_a_book(arguments)?;
        let mut prover = Prover::new(terms);
        let verdicts =
            rules.iter().map(|rule| (rule.name.clone(), theorems::judge(&mut prover, rule, effort)));
        return Findings { inspection: None, verdicts: verdicts.collect(), left_out: 0 }
            .print(arguments.seed, json);
    }
    let system_books =
        arguments.system_books.clone().or(std::env::var_os("ACL2_SYSTEM_BOOKS").map(PathBuf::from));
    if let Some(rules) = read_book(path, &text, system_books.as_deref()).map_err(unreadable)? {
        return book::run(&rules, effort, arguments.certificates.as_deref(), json);
    }
    refuse_flags_for_a_book(arguments)?;
    of_program(&text, effort).map_err(unreadable)?.print(arguments.seed, json)
}

fn of_program(text: &str, effort: Effort) -> Result<Findings, ReadError> {
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, text)?;
    let mut prover = Prover::new(terms);
    let decided = decide(&mut prover, &program, &[])?;
    let mut prover = Prover::new(std::mem::take(&mut prover.terms));
    let mut verdicts = Vec::new();
    let claims = (1..)
        .zip(program.goals.iter().zip(&decided.goals))
        .filter(|(_, (goal, _))| goal.kind == GoalKind::Prove);
    for (number, (goal, verdict)) in claims {
        let name = goal.name.clone().unwrap_or(format!("goal {number}"));
        let verdict = match verdict {
            goals::Verdict::Refuted(case) => Judgement::Refuted(values::spell(&mut prover.terms, case)),
            goals::Verdict::Proved(_) => Judgement::Proved(None),
            goals::Verdict::Unknown(_) => {
                let rule = theorems::theorem(
                    &prover.terms,
                    name.clone(),
                    &program.assumptions[..goal.assumed],
                    goal.term,
                );
                theorems::judge_by_testing(&mut prover.terms, &rule, effort)
            }
        };
        verdicts.push((name, verdict));
    }
    let inspection = examine(&mut prover, &program, &decided.witness, effort);
    if !inspection.faults.is_empty() {
        // The simplifier's word is no longer good enough.
        verdicts.retain(|(_, verdict)| !matches!(verdict, Judgement::Proved(_)));
    }
    Ok(Findings { left_out: program.goals.len() - inspection.goals, inspection: Some(inspection), verdicts })
}
