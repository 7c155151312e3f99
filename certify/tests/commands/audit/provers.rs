//! z3 and ACL2 on the exports.

use super::export::export;
use super::{certified, fixture};
use crate::harness::{Folder, repository};
use std::process::Command;

fn z3(folder: &Folder, script: &str) -> Vec<String> {
    folder.write("queries.smt2", script);
    let answers = folder.run(Command::new("z3").args(["-T:120", "queries.smt2"])).exits(0).output;
    assert_eq!(answers.lines().count(), script.matches("(check-sat)").count(), "{answers}");
    answers.lines().map(String::from).collect()
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_the_papers_examples() {
    let folder = certified(fixture("cases/paper.lisp"));
    for claim in ["firing", "goal"] {
        let answers = z3(&folder, &export(&folder, &["smtlib", "--per", claim]));
        assert!(
            answers.len() >= 15 && answers.iter().all(|answer| answer == "unsat"),
            "{claim}: {answers:?}"
        );
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_refutes_a_firing_that_is_made_wrong() {
    // In integers, a bound that is one too high; in vectors, a byte from the wrong place.
    for (program, right, wrong) in [
        ("(assume (<= k 3)) (r k 4 (!r 7 1 v st))", " 3))", " 4))"),
        ("(r 1 1 (!r 0 4 v st))", "(+ 1 0)", "(+ 2 0)"),
    ] {
        let folder = certified(Folder::with(program));
        let script = export(&folder, &["smtlib"]);
        assert_eq!(z3(&folder, &script), ["unsat"]);
        let (before, after) = script.rsplit_once(right).unwrap();
        assert_eq!(z3(&folder, &[before, wrong, after].concat()), ["sat"], "{script}");
    }
}

/// ACL2 exits with 0 whatever happens, so its certificate is the verdict. An error is the end of its log.
fn acl2(book: &str) -> Result<(), String> {
    let (folder, proofs) = (Folder::with(book), repository().join("proofs"));
    let commands = format!(
        "(add-include-book-dir! :statecert \"{}/\") (set-prover-step-limit 20000000) \
         (certify-book \"prog\" ? nil :ttags nil :skip-proofs-okp nil :defaxioms-okp nil)",
        proofs.display()
    );
    folder.write("commands", commands);
    let input = std::fs::File::open(folder.path().join("commands")).unwrap();
    let log = folder.run(Command::new("acl2").env("GCL_MEM_MULTIPLE", "0.15").stdin(input)).output;
    let is_certified = folder.path().join("prog.cert").exists();
    is_certified.then_some(()).ok_or_else(|| log[log.len().saturating_sub(4000)..].into())
}

#[test]
#[ignore = "needs ACL2, and proofs/export.cert"]
fn acl2_certifies_the_exported_books() {
    for name in ["cases/paper.lisp", "cases/memory.lisp", "audit/steps.lisp"] {
        acl2(&export(&certified(fixture(name)), &["acl2"])).unwrap_or_else(|log| panic!("{name}:\n{log}"));
    }
}

#[test]
#[ignore = "needs ACL2, and proofs/export.cert"]
fn acl2_refuses_a_book_that_is_made_wrong() {
    let book = export(&certified(Folder::with("(r 0 1 (!r 0 1 v st))")), &["acl2"]);
    let log = acl2(&book.replace(" 256)", " 128)")).unwrap_err();
    assert!(log.contains("in ( DEFTHM S"), "{log}");
}
