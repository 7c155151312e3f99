//! The `check` command.

mod progress;

use clap::Parser;
use serde_json::json;
use statecert_checker::certificate::MAX_BYTES;
use statecert_checker::claims::{self, Entry, Expect};
use statecert_checker::expected::{self, Expected};
use statecert_checker::{input::read_file, limits::Limits, report, verify};
use statecert_core::print::escaped;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The system's allocator spends a third of a run on page faults and on freeing small blocks.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const VALID: u8 = 0;
const REJECTED: u8 = 1;
const BAD_USAGE: u8 = 2;
/// How often the limits are looked at.
const TICK: Duration = Duration::from_millis(10);

/// Checks certificates that `certify` wrote, and prints their theorems
#[derive(Parser)]
#[command(
    name = "check",
    version,
    after_help = "Exit codes:
  0  every certificate is valid
  1  one is rejected: damaged, not a certificate, a wrong proof, about something else, or past a limit
  2  bad usage, or a file cannot be opened"
)]
struct Arguments {
    /// The certificates; with --claims, their folder
    #[arg(value_name = "CERT", required_unless_present = "completions")]
    certificates: Vec<PathBuf>,
    /// Reject unless each claim of this file that expects a proof has exactly its theorem
    #[arg(long, value_name = "FILE", conflicts_with_all = ["source", "binary", "claim"])]
    claims: Option<PathBuf>,
    #[command(flatten)]
    expected: expected::Flags,
    /// Print one JSON object for each certificate, each on one line
    #[arg(long)]
    json: bool,
    /// Print long terms whole
    #[arg(long)]
    full: bool,
    /// Check this many certificates at a time [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    limits: Limits,
    /// Print a completion script for this shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    completions: Option<clap_complete::Shell>,
}

/// What is printed for one certificate.
struct Verdict {
    code: u8,
    output: String,
    errors: String,
}

fn main() -> ExitCode {
    let arguments = statecert_checker::input::arguments::<Arguments>();
    arguments.limits.try_measuring();
    ExitCode::from(run(&arguments).unwrap_or_else(|error| {
        _ = writeln!(io::stderr(), "error: {error}");
        BAD_USAGE
    }))
}

fn run(arguments: &Arguments) -> Result<u8, String> {
    if let Some(shell) = arguments.completions {
        let mut script = Vec::new();
        clap_complete::generate(
            shell,
            &mut <Arguments as clap::CommandFactory>::command(),
            "check",
            &mut script,
        );
        return print(&script).map(|()| VALID);
    }
    if let Some(file) = &arguments.claims {
        return check_claims(file, arguments);
    }
    let expected = Expected::load(&arguments.expected)?;
    let paths = &arguments.certificates;
    let verdicts = judge_all(paths, |index| judge(&paths[index], &expected, arguments), arguments)?;
    publish(&verdicts)
}

fn check_claims(file: &Path, arguments: &Arguments) -> Result<u8, String> {
    let folder = match arguments.certificates.as_slice() {
        [folder] if !folder.is_file() => folder,
        _ => return Err("with --claims, name the one folder that holds the certificates".into()),
    };
    let (entries, unchecked): (Vec<Entry>, Vec<Entry>) =
        claims::read(file)?.into_iter().partition(|entry| entry.expect == Expect::Proof);
    let paths: Vec<PathBuf> = entries.iter().map(|entry| entry.certificate(folder)).collect();
    let judge_claim = |index: usize| {
        let Entry { keys, line, .. } = &entries[index];
        let path = &paths[index];
        let place = format!("{}:{line}", escaped(file.display()));
        match Expected::of_claim(&keys.binary, &keys.claim) {
            Ok(expected) if path.is_file() => judge(path, &expected, arguments),
            Ok(_) => refusal(path, REJECTED, &format!("the claim at {place} has no certificate"), arguments),
            Err(error) => refusal(path, BAD_USAGE, &format!("the claim at {place}: {error}"), arguments),
        }
    };
    let verdicts = judge_all(&paths, judge_claim, arguments)?;
    let code = publish(&verdicts)?;
    let valid = verdicts.iter().filter(|verdict| verdict.wait().code == VALID).count();
    let total = format!(
        "Valid: {valid} of {}. Unchecked, as no proof is expected: {}.\n",
        report::count(entries.len(), "claim"),
        report::count(unchecked.len(), "claim")
    );
    if arguments.json {
        _ = io::stderr().write_all(total.as_bytes());
    } else {
        print(total.as_bytes())?;
    }
    Ok(code)
}

/// Gives a verdict for each path, or ends the process at a limit. `judge` takes a path's index.
fn judge_all(
    paths: &[PathBuf],
    judge: impl Fn(usize) -> Verdict + Sync,
    arguments: &Arguments,
) -> Result<Vec<OnceLock<Verdict>>, String> {
    if paths.is_empty() {
        return Ok(Vec::new());
    }
    let verdicts: Vec<OnceLock<Verdict>> = paths.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        let claimed = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in claimed.take_while(|&index| index < paths.len()) {
            // Not `get_or_init`, which would make the watcher wait for the verdict.
            _ = verdicts[index].set(judge(index));
        }
    };
    // Counting the cores reads several files, which a single certificate can do without.
    let cores = || (paths.len() > 1).then(std::thread::available_parallelism)?.ok();
    let jobs = arguments.jobs.or_else(cores).map_or(1, usize::from);
    let bytes = paths.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum();
    let (working, done) = mpsc::channel::<()>();
    let watched = &verdicts;
    let watch = move || {
        let mut bar = progress::Bar::new();
        while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            bar.draw(watched.iter().filter_map(OnceLock::get).count(), paths.len());
            if let Some(reason) = arguments.limits.passed(paths.len(), bytes) {
                bar.clear();
                for (path, verdict) in paths.iter().zip(watched) {
                    _ = verdict.set(refusal(path, REJECTED, &reason, arguments));
                }
                std::process::exit(publish(watched).unwrap_or(BAD_USAGE).into());
            }
        }
        bar.clear();
    };
    std::thread::scope(|scope| {
        let watching = std::thread::Builder::new().spawn_scoped(scope, watch);
        watching.map_err(|error| format!("cannot watch the limits: {error}"))?;
        std::thread::scope(|scope| {
            // If the system has no thread to give, the others do its share.
            (1..jobs.min(paths.len()))
                .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
            work();
        });
        drop(working);
        Ok::<(), String>(())
    })?;
    Ok(verdicts)
}

/// Prints the verdicts, and gives the exit code.
fn publish(verdicts: &[OnceLock<Verdict>]) -> Result<u8, String> {
    let mut code = VALID;
    for verdict in verdicts.iter().map(OnceLock::wait) {
        print(verdict.output.as_bytes())?;
        _ = io::stderr().write_all(verdict.errors.as_bytes());
        code = code.max(verdict.code);
    }
    Ok(code)
}

fn refusal(path: &Path, code: u8, reason: &str, arguments: &Arguments) -> Verdict {
    let file = path.display().to_string();
    let (output, errors) = match (arguments.json, code) {
        (true, _) => {
            (format!("{}\n", json!({"valid": false, "reason": reason, "file": file})), String::new())
        }
        (false, REJECTED) => (String::new(), format!("{}: rejected: {reason}\n", escaped(file))),
        (false, _) => (String::new(), format!("error: {reason}\n")),
    };
    Verdict { code, output, errors }
}

fn judge(path: &Path, expected: &Expected, arguments: &Arguments) -> Verdict {
    let file = path.display().to_string();
    let refuse = |code, reason: String| refusal(path, code, &reason, arguments);
    let checked = match read_file(path, MAX_BYTES).map(|bytes| verify(&bytes)) {
        Ok(Ok(checked)) => checked,
        Ok(Err(rejected)) => return refuse(REJECTED, rejected.to_string()),
        Err(error) => return refuse(BAD_USAGE, error),
    };
    let notes = match expected.compare(&checked) {
        Ok(notes) => notes,
        Err(reason) => return refuse(REJECTED, reason),
    };
    let output = if arguments.json {
        let mut report = report::json(&checked);
        (report["notes"], report["file"]) = (notes.into(), file.into());
        format!("{report}\n")
    } else {
        let notes: String = notes.iter().map(|note| format!("{note}\n")).collect();
        format!("{}{notes}{}: valid\n", report::text(&checked, arguments.full), escaped(file))
    };
    Verdict { code: VALID, output, errors: String::new() }
}

/// A reader that has seen enough may close the pipe; the exit code still gives the verdict.
fn print(bytes: &[u8]) -> Result<(), String> {
    match io::stdout().write_all(bytes) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("cannot print: {error}")),
        _ => Ok(()),
    }
}
