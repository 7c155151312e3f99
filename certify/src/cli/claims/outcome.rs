//! What became of one claim.

use crate::cli::exit::Exit;
use serde_json::{Value, json};
use statecert_checker::claims::{Entry, Expect};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Decided(Expect),
    Undecided,
    /// The claim is bad input.
    Error,
}

/// A verdict set against what was expected, from the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Failed,
    Error,
    Undecided,
    Passed,
}

pub struct Outcome<'a> {
    pub entry: &'a Entry,
    pub verdict: Status,
    /// The theorem of a proof, and else the reason why there is none.
    pub text: String,
    pub certificate: Option<PathBuf>,
    pub reused: bool,
    /// The goal of `certify ELF --json`, if the claim was refuted or left undecided.
    pub goal: Value,
    /// Time on the clock, which the verdict does not depend on.
    pub seconds: f64,
}

/// An instruction that leads to a fault or a leak.
pub struct Step<'a> {
    pub number: u64,
    pub mnemonic: &'a str,
    pub place: &'a str,
    pub source: Option<(&'a str, u64)>,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Decided(kind) => kind.name(),
            Status::Undecided => "undecided",
            Status::Error => "error",
        }
    }
}

impl Standing {
    pub fn label(self) -> &'static str {
        match self {
            Standing::Failed => "FAILED",
            Standing::Error => "ERROR",
            Standing::Undecided => "UNKNOWN",
            Standing::Passed => "ok",
        }
    }

    pub fn exit(self) -> Exit {
        match self {
            Standing::Failed => Exit::False,
            Standing::Error => Exit::BadInput,
            Standing::Undecided => Exit::Undecided,
            Standing::Passed => Exit::Done,
        }
    }
}

/// A word that a shell passes on as it is.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:=+@".contains(c)) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

impl Outcome<'_> {
    pub fn is_proved(&self) -> bool {
        self.verdict == Status::Decided(Expect::Proof)
    }

    pub fn standing(&self) -> Standing {
        match self.verdict {
            Status::Decided(kind) if kind == self.entry.expect => Standing::Passed,
            Status::Decided(_) => Standing::Failed,
            Status::Undecided => Standing::Undecided,
            Status::Error => Standing::Error,
        }
    }

    /// The verdict, and how it stands to `expect`.
    pub fn heading(&self) -> String {
        let verdict = if self.is_proved() { "proved" } else { self.verdict.name() };
        match (self.entry.expect, self.standing()) {
            (Expect::Proof, _) if self.reused => "proved (reused)".into(),
            (Expect::Proof, _) | (_, Standing::Error | Standing::Undecided) => verdict.into(),
            (_, Standing::Passed) => format!("{verdict}, as expected"),
            (expect, Standing::Failed) => format!("{verdict}, but a {} is expected", expect.name()),
        }
    }

    /// The heading and the reason, on one line.
    pub fn summary(&self) -> String {
        if self.is_proved() {
            return self.heading();
        }
        format!("{}: {}", self.heading(), self.text.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// The inputs of each run that shows the verdict, under a title.
    pub fn runs(&self) -> Vec<(&'static str, Vec<(&str, &str)>)> {
        let fields = [("counterexample", "Input"), ("reached_by", "Input"), ("second_run", "Second run")];
        let runs = fields.into_iter().filter_map(|(field, title)| {
            let inputs = self.goal[field].as_object().filter(|inputs| !inputs.is_empty())?;
            let inputs =
                inputs.iter().map(|(name, value)| (name.as_str(), value.as_str().unwrap_or_default()));
            Some((title, inputs.collect()))
        });
        runs.collect()
    }

    pub fn steps(&self) -> Vec<Step<'_>> {
        let listed = self.goal["instructions"].as_array().into_iter().flatten();
        let steps = listed.map(|step| Step {
            number: step["step"].as_u64().unwrap_or_default(),
            mnemonic: step["mnemonic"].as_str().unwrap_or_default(),
            place: step["place"].as_str().unwrap_or_default(),
            source: step["file"].as_str().zip(step["line"].as_u64()),
        });
        steps.collect()
    }

    /// The command that works on this claim alone.
    pub fn command(&self) -> String {
        let mut words = vec!["certify".into(), quoted(&self.entry.keys.binary.display().to_string())];
        for word in self.entry.words.iter().filter(|word| word.flag != "binary") {
            words.push(format!("--{}", word.flag));
            words.extend(word.value.as_deref().map(quoted));
        }
        words.join(" ")
    }

    /// The inputs and the instructions, in lines.
    pub fn evidence(&self) -> String {
        let mut text = String::new();
        for (title, inputs) in self.runs() {
            let flags: String = inputs.iter().map(|(name, value)| format!(" --set {name}={value}")).collect();
            text += &format!("{title}:{flags}\n");
        }
        let steps = self.steps();
        if !steps.is_empty() {
            text += "The last instructions:\n";
        }
        let width = steps.iter().map(|step| step.mnemonic.len()).max().unwrap_or(0);
        for step in steps {
            text += &format!("{:>7}  {:width$}  {}\n", step.number, step.mnemonic, step.place);
        }
        text
    }

    pub fn json(&self) -> Value {
        let status = match self.verdict {
            Status::Decided(Expect::Proof) => "proved",
            Status::Decided(_) => "refuted",
            Status::Undecided => "unknown",
            Status::Error => "error",
        };
        let mut report = json!({
            "name": self.entry.name,
            "line": self.entry.line,
            "expect": self.entry.expect.name(),
            "verdict": self.verdict.name(),
            "status": status,
            "as_expected": self.standing() == Standing::Passed,
            "reused": self.reused,
            "certificate": self.certificate.as_ref().map(|path| path.display().to_string()),
            "seconds": self.seconds,
        });
        report[if self.is_proved() { "theorem" } else { "reason" }] = self.text.as_str().into();
        for field in ["counterexample", "reached_by", "second_run", "address", "instructions", "residue"] {
            if let Some(value) = self.goal.get(field) {
                report[field] = value.clone();
            }
        }
        report
    }
}

/// How many claims ended in each way.
#[derive(Default)]
pub struct Totals {
    pub claims: usize,
    pub proved: usize,
    pub reused: usize,
    pub refuted_as_expected: usize,
    pub failed: usize,
    pub undecided: usize,
    pub errors: usize,
}

impl Totals {
    pub fn of(outcomes: &[Outcome]) -> Totals {
        let mut totals = Totals { claims: outcomes.len(), ..Totals::default() };
        for outcome in outcomes {
            match outcome.standing() {
                Standing::Passed if outcome.is_proved() => {
                    totals.proved += 1;
                    totals.reused += usize::from(outcome.reused);
                }
                Standing::Passed => totals.refuted_as_expected += 1,
                Standing::Failed => totals.failed += 1,
                Standing::Undecided => totals.undecided += 1,
                Standing::Error => totals.errors += 1,
            }
        }
        totals
    }

    pub fn text(&self) -> String {
        let reused = if self.reused > 0 { format!(" ({} reused)", self.reused) } else { String::new() };
        let mut text = format!(
            "{}: {} proved{reused}",
            statecert_checker::report::count(self.claims, "claim"),
            self.proved
        );
        let others = [
            (self.refuted_as_expected, "refuted as expected"),
            (self.failed, "failed"),
            (self.undecided, "undecided"),
            (self.errors, "in error"),
        ];
        for (number, what) in others.into_iter().filter(|&(number, _)| number > 0) {
            text += &format!(", {number} {what}");
        }
        text + "."
    }

    pub fn json(&self) -> Value {
        json!({
            "claims": self.claims,
            "proved": self.proved,
            "reused": self.reused,
            "refuted_as_expected": self.refuted_as_expected,
            "failed": self.failed,
            "undecided": self.undecided,
            "errors": self.errors,
        })
    }
}
