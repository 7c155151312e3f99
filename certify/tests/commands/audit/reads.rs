//! The e-graph's verdicts.

use super::items;
use crate::harness::{Folder, repository};
use serde_json::{Value, json};
use statecert_certify::egraph::CrossCheck;
use statecert_core::program::Program;
use statecert_core::term::Terms;

fn audit(program: &str) -> Value {
    Folder::with(program).certify(&["audit", "prog.lisp", "--cases", "1", "--json"]).exits(0).json()
}

fn meet(assumption: &str, input: &str, output: &str) -> bool {
    let mut terms = Terms::default();
    let program =
        Program::read(&mut terms, &format!("(assume {assumption}) {input} (+ 0 {output})")).unwrap();
    let sides = [program.goals[0].term, program.goals[1].term];
    CrossCheck::default().meet(&terms, sides, &program.assumptions, &mut 400_000)
}

#[test]
fn it_agrees_on_each_read_that_stateman_resolves() {
    let (cases, mut agreed) = (std::fs::read_to_string(repository().join("fixtures/audit/reads.jsonl")), 0);
    for case in cases.unwrap().lines().map(|line| line.parse::<Value>().unwrap()) {
        let assumptions =
            items(&case["assume"]).iter().map(|fact| format!("(assume {})", fact.as_str().unwrap()));
        let report = audit(&(assumptions.collect::<String>() + case["term"].as_str().unwrap()));
        if !case["reference"].as_str().unwrap().contains("!R") {
            assert_eq!(report["undecided_reads"], json!([]), "{case}");
            agreed += usize::from(report["egraph"]["agree"] != 0);
        }
    }
    assert_eq!(agreed, 208);
}

/// Each pair lies under a read of all its bytes, and under one whose place and size vary with the pair.
#[test]
fn it_agrees_on_all_pairs_of_overlapping_writes() {
    let mut goals = Vec::new();
    for (older, newer) in (1..=8).flat_map(|older| (1..=8).map(move |newer| (older, newer))) {
        for offset in 1 - newer..older {
            let (start, end, turn) = (offset.min(0), older.max(offset + newer), goals.len() as i32 / 2);
            let writes = format!("(!r {offset} {newer} w (!r 0 {older} v st))");
            goals.push(format!("(r {} {} {writes})", start - 1, end - start + 2));
            goals.push(format!("(r {} {} {writes})", start + turn % (end - start), 1 + turn / 3 % 8));
        }
    }
    let report = audit(&goals.join("\n"));
    assert_eq!((goals.len(), &report["undecided_reads"]), (1024, &json!([])));
    assert!(report["egraph"]["agree"].as_u64() >= Some(1024), "{}", report["egraph"]);
}

#[test]
fn a_wrong_result_does_not_meet_its_read() {
    let (read, far) = ("(r 2 4 (!r 0 4 v st))", "(r 0 4 (!r p 4 v st))");
    assert!(meet("t", read, "(+ (mod (ash v -16) 65536) (ash (r 4 2 st) 16))"));
    assert!(!meet("t", read, "(+ (mod (ash v -16) 32768) (ash (r 4 2 st) 16))"));
    assert!(!meet("t", read, "(+ (ash (mod (ash v -16) 65536) 16) (r 4 2 st))"));
    assert!(!meet("t", read, "(+ (mod (ash v -16) 65536) (ash (r 3 2 st) 16))"));
    assert!(!meet("t", read, "(+ (mod (ash v -8) 65536) (ash (r 4 2 st) 16))"));
    assert!(!meet("t", read, "(+ (mod (ash v -16) 65536) (ash (r 4 2 st) 16) 256)"));
    assert!(!meet("t", read, "(+ (mod (ash v -16) 65536) (ash (r 4 3 st) 16))"));
    assert!(!meet("t", read, "(+ (mod (ash v -16) 16777216) (ash (r 4 2 st) 16))"));
    assert!(meet("(<= 4 p)", far, "(r 0 4 st)"));
    assert!(!meet("(<= 3 p)", far, "(r 0 4 st)"));
    assert!(!meet("(and (< p 0) (< 0 p))", far, "1"));
}

#[test]
fn it_reports_a_smaller_form() {
    let report = audit("(r 2 2 (!r 0 4 (logxor (r 16 4 st) (r 32 1 st)) st))");
    assert_eq!(report["smaller_forms"][0]["smaller"], "(ASH (R 16 4 ST) -16)", "{report}");
}

#[test]
fn an_ordinary_run_checks_each_shape_once() {
    let opinions = |folder: Folder| folder.certify_and_check()["stats"]["egraph"].clone();
    let same_shape = opinions(Folder::with("(+ (r 1 1 (!r 0 2 v st)) (r 9 1 (!r 8 2 w st)))"));
    assert_eq!(same_shape, json!({"agree": 1, "disagree": 0, "undecided": 0, "skipped": 1}));
}
