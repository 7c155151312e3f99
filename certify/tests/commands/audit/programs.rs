//! `certify audit` on programs, machine code, certificates and other people's claims.

use super::{certified, fixture, items, workload};
use crate::harness::Folder;
use serde_json::{Value, json};

fn statuses(report: &Value) -> Vec<&str> {
    items(&report["verdicts"]).iter().map(|verdict| verdict["status"].as_str().unwrap()).collect()
}

#[test]
fn a_program_and_its_certificate_are_tested_on_states_that_reach_every_firing() {
    let folder = certified(fixture("cases/paper.lisp"));
    for file in ["prog.lisp", "cert.bin"] {
        let report = folder.certify(&["audit", file, "--cases", "50", "--json"]).exits(0).json();
        assert_eq!([&report["goals"], &report["unreached"], &report["egraph"]["undecided"]], [15, 0, 0]);
        assert!(report["states"].as_u64() >= Some(50) && report["metafunctions"]["meta-R"] != 0, "{report}");
    }
}

#[test]
fn machine_code_is_compared_with_runs_of_the_model() {
    let (folder, call) = workload("add256");
    let report =
        folder.certify(&["audit", "code.elf", "--call", &call, "--cases", "8", "--json"]).exits(0).json();
    assert_eq!((&report["faults"], &report["states"]), (&json!([]), &json!(8)));
    assert_ne!(report["egraph"]["agree"], 0);
    folder.certify(&["audit", "code.elf"]).exits(2).complains_of("--call");
}

#[test]
fn each_rule_of_a_user_gets_a_verdict() {
    let report = fixture("audit/rules.lisp").certify(&["audit", "prog.lisp", "--json"]).exits(1).json();
    assert_eq!(statuses(&report), ["proved", "refuted", "refuted", "proved", "tested", "outside"]);
    let value = |rule: usize, name| {
        report["verdicts"][rule]["counterexample"][name].as_str().unwrap().parse::<i128>().unwrap()
    };
    assert_eq!(value(1, "A") + 3, value(1, "B"));
    assert_eq!(value(2, "X").rem_euclid(2), 1);
}

#[test]
fn a_rule_may_have_a_variable_byte_count() {
    let verdict = |rule: &str, code| {
        let folder = Folder::with(format!("(defthm rule {rule} :hints ((\"Goal\" :in-theory nil)))"));
        statuses(&folder.certify(&["audit", "prog.lisp", "--json"]).exits(code).json())[0].to_owned()
    };
    assert_eq!(verdict("(implies (<= (+ a n) b) (equal (r a n (!r b k v st)) (r a n st)))", 0), "proved");
    let halves = "(implies (natp n) (equal (r a n st) (loghead (* 8 n) (r a (+ n 1) st))))";
    assert_eq!(verdict(halves, 0), "proved");
    assert_eq!(verdict("(implies (< a b) (equal (r a n (!r b k v st)) (r a n st)))", 1), "refuted");
    assert_eq!(verdict("(implies (natp n) (equal (mod (mod x n) n) (mod x n)))", 0), "proved");
}

#[test]
fn another_simplifiers_results_are_judged() {
    let report = fixture("audit/results.lisp").certify(&["audit", "prog.lisp", "--json"]).exits(1).json();
    assert_eq!((statuses(&report), &report["faults"]), (vec!["proved", "refuted"], &json!([])));
}

#[test]
fn bad_input_is_named() {
    let folder = Folder::with("(defthm fine (equal x x))\n(defthm short (equal (r 16 st) 0))");
    folder.certify(&["audit", "prog.lisp"]).exits(2).complains_of("prog.lisp:2:");
    folder.certify(&["audit", "absent.lisp"]).exits(2).complains_of("absent.lisp");
    folder.certify(&["audit", "--cases", "0"]).exits(2).complains_of("--cases");
    folder.certify(&["audit", "--call", "f()"]).exits(2).complains_of("ELF");
    Folder::with("(assume (< x x)) x")
        .certify(&["audit", "prog.lisp"])
        .exits(2)
        .complains_of("contradictory");
}
