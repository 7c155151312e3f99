//! Runs the reference checker in one ACL2 session.

use crate::Exported;
use std::fs::{self, File};
use std::process::Command;

const BOOKS: &str = env!("CARGO_MANIFEST_DIR");
const INSTALL: &str = "on Debian: apt-get install make acl2 acl2-books acl2-books-certs acl2-books-source";
/// The reference recurses on terms, and GCL's own stacks are too small for a long chain of writes.
const LARGER_STACKS: &str = ":q\n#+gcl (setq si::*multiply-stacks* 64)\n(lp)\n";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Accepted,
    Rejected(String),
}

/// One verdict for each certificate. An error means that ACL2 could not be run to the end.
pub fn verdicts(certificates: &[Exported]) -> Result<Vec<Verdict>, String> {
    let program = std::env::var("ACL2").unwrap_or("acl2".into());
    certify_books()?;
    let output = session(&program, certificates).map_err(|error| format!("cannot run {program}: {error}"))?;
    let words = output.lines().filter_map(|line| line.strip_prefix("Verdict: "));
    let verdicts: Vec<Verdict> = words.map(verdict).collect();
    if verdicts.len() != certificates.len() {
        let lines: Vec<&str> = output.lines().collect();
        let tail = lines[lines.len().saturating_sub(25)..].join("\n");
        return Err(format!("ACL2 gave no verdict on certificate {}:\n{tail}", verdicts.len() + 1));
    }
    Ok(verdicts)
}

/// ACL2 loads only certified books. This takes some minutes the first time, and no time after that.
fn certify_books() -> Result<(), String> {
    let mut make = Command::new("make");
    make.args(["--silent", "-C", BOOKS, "reference/check.cert"]).stdout(std::io::stderr());
    match make.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err(format!("ACL2 is missing, or the books in {BOOKS} do not certify; {INSTALL}")),
        Err(error) => Err(format!("cannot run make: {error}; {INSTALL}")),
    }
}

fn session(program: &str, certificates: &[Exported]) -> std::io::Result<String> {
    let folder = tempfile::tempdir()?;
    let quoted = BOOKS.replace('\\', "\\\\").replace('"', "\\\"");
    let mut reports = String::new();
    for (number, certificate) in certificates.iter().enumerate() {
        fs::write(folder.path().join(format!("{number}.lsp")), &certificate.0)?;
        reports += &format!("(report \"{number}.lsp\")\n");
    }
    // LD stops at the first error, so no verdict is taken for that of another certificate.
    let script = folder.path().join("script.lsp");
    fs::write(&script, format!("{LARGER_STACKS}(ld '((ld \"{quoted}/reference/start.lsp\")\n{reports}))\n"))?;
    let output = Command::new(program).current_dir(&folder).stdin(File::open(script)?).output()?;
    Ok(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

fn verdict(word: &str) -> Verdict {
    Verdict::Rejected(match word.trim() {
        "ACCEPTED" => return Verdict::Accepted,
        "NOT-ADMITTED" => "a definition is not shown to terminate".into(),
        "UNKNOWN-RULE" => "it cites a rule that is not in the rule book".into(),
        steps => format!("the proof fails after {steps} of its steps"),
    })
}
