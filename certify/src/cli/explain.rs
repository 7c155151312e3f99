//! `certify explain` and `certify export`: a valid certificate, for people and for other tools.

use super::exit::{Exit, Failure};
use super::{console, files};
use clap::{ValueEnum, ValueHint};
use serde_json::json;
use statecert_certify::explain::{self, Record};
use statecert_certify::export::{self, Queries};
use statecert_certify::progress;
use statecert_core::print::escaped;
use std::path::{Path, PathBuf};

/// How many firings are printed unless all are asked for.
const FIRST_FIRINGS: usize = 100;

#[derive(clap::Args)]
pub struct Explain {
    #[arg(value_name = "CERT", value_hint = ValueHint::FilePath)]
    certificate: PathBuf,
    /// Write one self-contained web page instead
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print every firing, not only the first 100
    #[arg(long, conflicts_with = "html")]
    all: bool,
}

#[derive(clap::Args)]
pub struct Export {
    #[arg(value_name = "CERT", value_hint = ValueHint::FilePath)]
    certificate: PathBuf,
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    /// For smtlib: what each query is about [default: firing]
    #[arg(long, value_name = "CLAIM")]
    per: Option<Per>,
    /// Write to this file instead of printing
    #[arg(short = 'o', long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Smtlib,
    Acl2,
    Json,
    Dot,
}

#[derive(Clone, Copy, ValueEnum)]
enum Per {
    Firing,
    Goal,
}

/// `-` is standard output.
fn file_of(output: Option<&Path>) -> Option<&Path> {
    output.filter(|&path| path != Path::new("-"))
}

fn read(certificate: &Path, output: Option<&Path>) -> Result<Record, Failure> {
    file_of(output).map_or(Ok(()), |output| files::protect(certificate, output))?;
    let checked = files::read_certificate(certificate)?;
    progress::enter("laying out the proof");
    Record::new(checked)
        .map_err(|cause| Failure::bad_input(format!("{} is unfit: {cause}", escaped(certificate.display()))))
}

fn deliver(text: &str, output: Option<&Path>, json: bool) -> Result<Exit, Failure> {
    match file_of(output) {
        None => console::print(text)?,
        Some(path) => {
            files::write(path, text.as_bytes())?;
            if json {
                console::print_json(&json!({"file": path.display().to_string(), "bytes": text.len()}))?;
            } else {
                console::print(&format!("Wrote {} ({} bytes).\n", escaped(path.display()), text.len()))?;
            }
        }
    }
    Ok(Exit::Done)
}

pub fn explain(arguments: &Explain, json: bool) -> Result<Exit, Failure> {
    let record = read(&arguments.certificate, arguments.html.as_deref())?;
    let text = match (&arguments.html, json) {
        (Some(_), _) => explain::page(&record),
        (None, true) => export::json(&record),
        (None, false) => explain::text(&record, if arguments.all { usize::MAX } else { FIRST_FIRINGS }),
    };
    deliver(&text, arguments.html.as_deref(), json)
}

pub fn export(arguments: &Export, json: bool) -> Result<Exit, Failure> {
    if arguments.per.is_some() && arguments.to != Format::Smtlib {
        return Err(Failure::bad_input(
            "--per chooses the queries of --to smtlib, and no other format has any",
        ));
    }
    if json && file_of(arguments.output.as_deref()).is_none() && arguments.to != Format::Json {
        return Err(Failure::bad_input("--json would mix with the export; add -o FILE, or use --to json"));
    }
    let mut record = read(&arguments.certificate, arguments.output.as_deref())?;
    let text = match (arguments.to, arguments.per) {
        (Format::Smtlib, Some(Per::Goal)) => export::smtlib(&record, Queries::Goals),
        (Format::Smtlib, _) => export::smtlib(&record, Queries::Firings),
        (Format::Acl2, _) => export::acl2(&mut record),
        (Format::Json, _) => export::json(&record),
        (Format::Dot, _) => export::dot(&record),
    };
    deliver(&text, arguments.output.as_deref(), json)
}
