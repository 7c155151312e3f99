//! z3, cvc5 and ACL2 on the exports.

use super::export::export;
use super::{certified, fixture, items};
use crate::harness::{Folder, repository};
use serde_json::Value;
use std::process::Command;

/// cvc5 gives up on a query after a fixed amount of work.
const CVC5: [&str; 3] = ["cvc5", "--incremental", "--rlimit-per=20000"];
const Z3: [&str; 2] = ["z3", "-T:120"];

/// One answer for each query. A complaint would be a line too many.
fn answers(solver: &[&str], folder: &Folder, script: &str) -> Vec<String> {
    folder.write("queries.smt2", script);
    let answers = folder.run(Command::new(solver[0]).args(&solver[1..]).arg("queries.smt2")).exits(0).output;
    assert_eq!(answers.lines().count(), script.matches("(check-sat)").count(), "{answers}");
    answers.lines().map(String::from).collect()
}

fn z3(folder: &Folder, script: &str) -> Vec<String> {
    answers(&Z3, folder, script)
}

/// A folder with the certificate of each claim in `fixtures/audit/exports.json`, and the claim.
fn machine_code() -> Vec<(Folder, Value)> {
    let fixtures = repository().join("fixtures");
    let claims: Value =
        serde_json::from_slice(&std::fs::read(fixtures.join("audit/exports.json")).unwrap()).unwrap();
    let certify = |claim: &Value| {
        let folder = Folder::with("");
        folder.write("code.elf", std::fs::read(fixtures.join(claim["file"].as_str().unwrap())).unwrap());
        let flags = items(&claim["flags"]).iter().map(|flag| flag.as_str().unwrap());
        folder.certify(&["code.elf"].into_iter().chain(flags).collect::<Vec<_>>()).exits(0);
        (folder, claim.clone())
    };
    items(&claims).iter().map(certify).collect()
}

/// Whether most are confirmed, and none is refuted.
fn mostly_confirm(answers: &[String]) -> bool {
    let confirmed = answers.iter().filter(|&answer| answer == "unsat").count();
    2 * confirmed > answers.len() && answers.iter().all(|answer| answer == "unsat" || answer == "unknown")
}

#[test]
#[ignore = "needs cvc5"]
fn cvc5_confirms_most_of_the_papers_examples() {
    let folder = certified(fixture("cases/paper.lisp"));
    for claim in ["firing", "goal"] {
        let answers = answers(&CVC5, &folder, &export(&folder, &["smtlib", "--per", claim]));
        assert!(mostly_confirm(&answers), "{claim}: {answers:?}");
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn both_solvers_read_the_exports_of_machine_code_and_confirm_the_first_firings() {
    const FIRINGS: usize = 12;
    for (folder, claim) in machine_code() {
        let firings = export(&folder, &["smtlib"]);
        let goals = export(&folder, &["smtlib", "--per", "goal"]);
        let first: String = firings.split_inclusive("(pop 1)\n").take(FIRINGS).collect();
        for solver in [&Z3[..], &CVC5] {
            for script in [&firings, &goals] {
                answers(solver, &folder, &script.replace("(check-sat)", ""));
            }
            // An access of a variable size is defined by recursion, on which the solvers give up.
            if claim["solvable"] == true {
                let answers = answers(solver, &folder, &first);
                assert!(mostly_confirm(&answers), "{solver:?} on {claim}: {answers:?}");
            }
        }
    }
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
fn acl2_certifies_the_books_of_machine_code() {
    for (folder, claim) in machine_code().into_iter().filter(|(_, claim)| claim["acl2"] == true) {
        acl2(&export(&folder, &["acl2"])).unwrap_or_else(|log| panic!("{claim}:\n{log}"));
    }
}

#[test]
#[ignore = "needs ACL2, and proofs/export.cert"]
fn acl2_refuses_a_book_that_is_made_wrong() {
    let book = export(&certified(Folder::with("(r 0 1 (!r 0 1 v st))")), &["acl2"]);
    let log = acl2(&book.replace(" 256)", " 128)")).unwrap_err();
    assert!(log.contains("in ( DEFTHM S"), "{log}");
}
