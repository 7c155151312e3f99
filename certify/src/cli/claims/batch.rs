//! Runs each claim in a process of its own, so that its limits are its own and its failure ends no other.

use super::member;
use super::outcome::{Outcome, Status};
use crate::cli::exit::Exit;
use crate::cli::limits::Limits;
use crate::cli::supervisor;
use serde_json::Value;
use statecert_checker::claims::{Entry, Expect};
use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// The seconds of processor time that a claim gets, unless `timeout` says otherwise.
const DEFAULT_SECONDS: u64 = 600;

pub struct Batch<'a> {
    pub entries: Vec<&'a Entry>,
    pub folder: &'a Path,
    /// Those of the command line, which come before those of the file.
    pub limits: &'a Limits,
}

impl<'a> Batch<'a> {
    /// `finished` sees each outcome in the order of the file, as soon as the earlier ones are in.
    pub fn run(&self, jobs: usize, finished: impl Fn(&Outcome) + Sync) -> Vec<Outcome<'a>> {
        let next = AtomicUsize::new(0);
        let outcomes = Mutex::new((Vec::new(), BTreeMap::new()));
        let work = || {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(entry) = self.entries.get(index) else { return };
                let outcome = self.attempt(entry);
                let (shown, waiting) = &mut *outcomes.lock().expect("no worker panics");
                waiting.insert(index, outcome);
                while let Some(outcome) = waiting.remove(&shown.len()) {
                    finished(&outcome);
                    shown.push(outcome);
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..jobs.min(self.entries.len()) {
                // If the system has no thread to give, the others do its share.
                _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        outcomes.into_inner().expect("no worker panics").0
    }

    fn start(&self, entry: &Entry, certificate: &Path) -> std::io::Result<Output> {
        let limits = self.limits.words();
        let is_limited = |flag: &str| limits.iter().any(|(given, _)| *given == flag);
        let mut command = Command::new(std::env::current_exe()?);
        let words = entry.words.iter().filter(|word| word.flag != "binary" && !is_limited(&word.flag));
        command.args(words.map(|word| word.spelled()));
        command.args(limits.iter().map(|(flag, value)| format!("--{flag}={value}")));
        if !is_limited("timeout") && entry.words.iter().all(|word| word.flag != "timeout") {
            command.arg(format!("--timeout={DEFAULT_SECONDS}"));
        }
        let mut output = std::ffi::OsString::from("--output=");
        output.push(certificate);
        command.arg(output).args(["--json", "--member", "--"]).arg(&entry.keys.binary);
        supervisor::adopt(&mut command).output()
    }

    fn attempt(&self, entry: &'a Entry) -> Outcome<'a> {
        let certificate = entry.certificate(self.folder);
        let start = Instant::now();
        let mut outcome = match self.start(entry, &certificate) {
            Ok(output) => read(entry, &output),
            Err(error) => ended(entry, Status::Undecided, &format!("cannot start its process: {error}")),
        };
        outcome.seconds = start.elapsed().as_millis() as f64 / 1000.0;
        if outcome.is_proved() {
            outcome.certificate = Some(certificate);
        } else if let Err(failure) = member::discard(&certificate) {
            return ended(entry, Status::Error, failure.message());
        }
        outcome
    }
}

fn ended<'a>(entry: &'a Entry, verdict: Status, text: &str) -> Outcome<'a> {
    let text = text.trim_end().into();
    Outcome { entry, verdict, text, certificate: None, reused: false, goal: Value::Null, seconds: 0.0 }
}

/// What a claim's process has said.
fn read<'a>(entry: &'a Entry, output: &Output) -> Outcome<'a> {
    let mut report: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    if let Some(theorem) = report["theorem"].as_str() {
        // Only a warning is written there.
        _ = std::io::stderr().write_all(&output.stderr);
        let reused = report["reused"] == true;
        return Outcome { reused, ..ended(entry, Status::Decided(Expect::Proof), theorem) };
    }
    let is_bad_input = output.status.code() == Some(Exit::BadInput as i32);
    let otherwise = if is_bad_input { Status::Error } else { Status::Undecided };
    if let Some(error) = report["error"].as_str() {
        return ended(entry, otherwise, error);
    }
    let goal = report.pointer_mut("/goals/0").map(Value::take).unwrap_or_default();
    let Some(reason) = goal["reason"].as_str().map(str::to_owned) else {
        let said = String::from_utf8_lossy(&output.stderr);
        return ended(entry, otherwise, &format!("its process ended with {}\n{said}", output.status));
    };
    let verdict = goal["refutation"].as_str().and_then(Expect::named).map_or(otherwise, Status::Decided);
    Outcome { goal, ..ended(entry, verdict, &reason) }
}
