//! Each seeded fault is rejected by `check` and found by the audit, as the manual's table says.

use super::items;
use crate::harness::{Folder, Outcome, executable, repository};
use statecert_core::read::syntax::Syntax;
use std::process::Command;

const DETECTORS: [&str; 4] = ["replay", "re-validation", "e-graph", "differential testing"];
const HEADING: &str =
    "| Fault | Replay | Re-validation | E-graph | Differential testing |\n|---|---|---|---|---|\n";
/// A generated program has tens of thousands of characters.
const LONGEST_SHRUNK: usize = 600;

/// Each fault's name, and a program on which it gives a false result.
fn faults() -> Vec<(String, String)> {
    let text = include_str!("../../../simplifier/src/seeded/faults.lisp");
    let syntax = Syntax::parse(text).unwrap();
    let fault = |form| {
        let parts = syntax.arguments(form);
        let forms = &parts[if syntax.head(form) == Some("IN-CODE") { 1 } else { 3 }..];
        (text[syntax.span(parts[0])].to_owned(), forms.iter().map(|&form| &text[syntax.span(form)]).collect())
    };
    syntax.top_level().map(fault).collect()
}

fn with_fault(name: &str, folder: &Folder, arguments: &[&str]) -> Outcome {
    eprintln!("{name}: certify {}", arguments.join(" "));
    folder.run(Command::new(executable("certify")).env("STATECERT_FAULT", name).args(arguments))
}

#[test]
fn check_rejects_each_wrong_result() {
    assert!(faults().len() >= 25);
    for (name, program) in faults() {
        let folder = Folder::with(program);
        with_fault(&name, &folder, &["prog.lisp"]);
        let verdict = folder.run(Command::new(executable("check")).arg("cert.bin")).exits(1);
        assert!((verdict.output + &verdict.errors).contains("rejected"));
        folder.certify_and_check();
    }
}

#[test]
fn an_ordinary_run_reports_a_wrong_read() {
    let folder = Folder::with("(r 0 1 (!r 0 4 v st))");
    with_fault("slice-from-wrong-end", &folder, &["prog.lisp"]).exits(1).complains_of("e-graph cross-check");
}

/// With `UPDATE_DOCS` set, this writes the table.
#[test]
fn the_manual_says_what_catches_each() {
    let mut table = HEADING.to_owned();
    for (name, program) in faults() {
        let report =
            with_fault(&name, &Folder::with(program), &["audit", "prog.lisp", "--json"]).exits(1).json();
        let caught = DETECTORS
            .map(|detector| items(&report["faults"]).iter().any(|fault| fault["found_by"] == detector));
        assert!(caught[0] && caught[3], "{name} must give a wrong proof of a wrong result: {report}");
        table += &format!(
            "| `{name}` | {} |\n",
            caught.map(|is_caught| if is_caught { "yes" } else { "no" }).join(" | ")
        );
    }
    let path = repository().join("docs/audit.md");
    let manual = std::fs::read_to_string(&path).unwrap();
    let rest = &manual[manual.find(HEADING).unwrap()..];
    let old = rest.split_once("\n\n").unwrap().0;
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, manual.replace(old, table.trim_end())).unwrap();
    } else {
        assert_eq!(old, table.trim_end(), "run UPDATE_DOCS=1 .ci/checks/seeded-faults");
    }
}

#[test]
fn the_audit_finds_each_with_no_program_and_shrinks_the_case() {
    for (name, _) in faults() {
        let report =
            with_fault(&name, &Folder::with(""), &["audit", "--cases", "100000", "--json"]).exits(1).json();
        let program = report["program"].as_str().unwrap();
        assert!(program.len() <= LONGEST_SHRUNK, "{name}:\n{program}");
        let folder = Folder::with(program);
        with_fault(&name, &folder, &["audit", "prog.lisp"]).exits(1);
        assert_eq!(items(&folder.certify(&["audit", "prog.lisp", "--json"]).json()["faults"]).len(), 0);
    }
}
