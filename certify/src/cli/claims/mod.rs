//! `certify claims.toml`: works on every claim of a file, and reports on them.

mod batch;
mod html;
mod junit;
mod markup;
pub mod member;
mod outcome;
mod sarif;

use super::exit::{Exit, Failure};
use super::{console, files};
use batch::Batch;
use indicatif::{ProgressBar, ProgressStyle};
use outcome::{Outcome, Standing, Totals};
use serde_json::{Value, json};
use statecert_checker::claims::{self, Entry};
use statecert_core::print::escaped;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const HEADING: &str = "A claims file";
const DEFAULT_FOLDER: &str = "certs";

#[derive(clap::Args)]
#[group(id = "claims-file")]
pub struct Arguments {
    /// Work on this claim alone, and print its theorem or its evidence
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    only: Vec<String>,
    /// Write a JUnit report
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    junit: Option<PathBuf>,
    /// Write a SARIF report, which points at source lines
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    sarif: Option<PathBuf>,
    /// Write one self-contained page
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    html: Option<PathBuf>,
    /// This process works on one claim for another, which runs a claims file
    #[arg(long, hide = true, requires = "call")]
    pub member: bool,
}

/// Gives a report's text from the claims file's path and the outcomes.
type Writer = fn(&Path, &[Outcome]) -> String;

impl Arguments {
    pub fn is_given(&self) -> bool {
        !self.only.is_empty() || !self.reports().is_empty()
    }

    fn reports(&self) -> Vec<(&Path, Writer)> {
        let all: [(_, Writer); 3] =
            [(&self.junit, junit::report), (&self.sarif, sarif::report), (&self.html, html::report)];
        all.into_iter().filter_map(|(path, writer)| Some((path.as_deref()?, writer))).collect()
    }
}

pub fn is_claims_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

pub fn run(path: &Path, arguments: &super::Arguments) -> Result<Exit, Failure> {
    if arguments.binary.claim.is_given() {
        return Err(Failure::bad_input("with a claims file, the flags of a claim are keys in the file"));
    }
    let entries = claims::read(path).map_err(Failure::bad_input)?;
    let only = &arguments.claims.only;
    let folder = arguments.output.named.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
    let batch = Batch { entries: select(&entries, only)?, folder, limits: &arguments.limits };
    let reports = arguments.claims.reports();
    files::protect(path, folder)?;
    for needed in reports.iter().filter_map(|(report, _)| report.parent()).chain([folder]) {
        std::fs::create_dir_all(needed).map_err(|error| {
            Failure::bad_input(format!("cannot make the folder {}: {error}", escaped(needed.display())))
        })?;
    }
    protect(path, &entries, folder, &reports)?;

    let style = ProgressStyle::with_template("{elapsed:>3} [{bar:20}] {pos} of {len} claims");
    let bar = ProgressBar::new(batch.entries.len() as u64)
        .with_style(style.expect("the template is well formed").progress_chars("=> "));
    bar.enable_steady_tick(std::time::Duration::from_millis(500));
    let unprinted = OnceLock::new();
    let jobs = arguments.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let outcomes = batch.run(jobs, |outcome| {
        bar.inc(1);
        if !arguments.json
            && let Err(failure) = bar.suspend(|| console::print(&lines(path, outcome, !only.is_empty())))
        {
            _ = unprinted.set(failure);
        }
    });
    bar.finish_and_clear();

    for (report, writer) in reports {
        files::write(report, writer(path, &outcomes).as_bytes())?;
    }
    if let Some(failure) = unprinted.into_inner() {
        return Err(failure);
    }
    let totals = Totals::of(&outcomes);
    if arguments.json {
        let claims: Value = outcomes.iter().map(Outcome::json).collect();
        console::print_json(&json!({"claims": claims, "totals": totals.json()}))?;
    } else {
        console::print(&format!("{}\n", totals.text()))?;
    }
    Ok(outcomes.iter().map(Outcome::standing).min().map_or(Exit::Done, Standing::exit))
}

fn select<'a>(entries: &'a [Entry], only: &[String]) -> Result<Vec<&'a Entry>, Failure> {
    if let Some(unknown) = only.iter().find(|&name| entries.iter().all(|entry| entry.name != *name)) {
        let nearest = entries.iter().min_by_key(|entry| strsim::levenshtein(&entry.name, unknown));
        let advice = nearest.map(|entry| format!("; the nearest is {}", entry.name)).unwrap_or_default();
        return Err(Failure::bad_input(escaped(format!("no claim is named {unknown}{advice}"))));
    }
    Ok(entries.iter().filter(|entry| only.is_empty() || only.contains(&entry.name)).collect())
}

/// Refuses to write over an input of any claim, or to write one file twice.
fn protect(
    path: &Path,
    entries: &[Entry],
    folder: &Path,
    reports: &[(&Path, Writer)],
) -> Result<(), Failure> {
    // A value may have a path between a name and a symbol.
    let values = entries.iter().flat_map(|entry| &entry.words).filter_map(|word| word.value.as_deref());
    let parts = values.flat_map(|value| std::iter::once(value).chain(value.split(['=', ':'])));
    let inputs: BTreeSet<&Path> = parts.map(Path::new).chain([path]).collect();
    let inputs: Vec<&Path> = inputs.into_iter().filter(|input| input.is_file()).collect();
    let mut outputs: Vec<PathBuf> = entries.iter().map(|entry| entry.certificate(folder)).collect();
    for &(report, _) in reports {
        if outputs.iter().any(|output| files::is_same(output, report)) {
            let name = escaped(report.display());
            return Err(Failure::bad_input(format!("{name} would be written twice; name another file")));
        }
        outputs.push(report.into());
    }
    outputs.iter().try_for_each(|output| inputs.iter().try_for_each(|input| files::protect(input, output)))
}

/// One line; and `in_full`, the theorem or the evidence.
fn lines(path: &Path, outcome: &Outcome, in_full: bool) -> String {
    let standing = outcome.standing();
    let place = match standing {
        Standing::Error => format!(" ({}:{})", escaped(path.display()), outcome.entry.line),
        _ => String::new(),
    };
    let line =
        format!("{:8}{}{place}: {}\n", standing.label(), escaped(&outcome.entry.name), outcome.summary());
    match in_full {
        false => line,
        true if outcome.is_proved() => format!("{line}{}\n", outcome.text),
        true => line + &outcome.evidence(),
    }
}
