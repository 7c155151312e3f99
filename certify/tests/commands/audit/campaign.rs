//! `certify audit` with no file.

use super::items;
use crate::harness::Folder;
use serde_json::json;

#[test]
fn a_short_audit_tests_every_rule_and_names_those_that_never_fired() {
    let report = Folder::with("").certify(&["audit", "--cases", "200", "--json"]).exits(0).json();
    assert_eq!(report["faults"], json!([]));
    let rules = items(&report["rules"]);
    assert_eq!(rules.len(), statecert_kernel::book::sources().count());
    for rule in rules {
        assert!(rule["radius"].as_u64() >= Some(1), "{rule}");
        assert_eq!(rule["fired"] == 0, items(&report["never_fired"]).contains(&rule["name"]), "{rule}");
    }
    // The hypotheses of a rule that concludes a contradiction never hold.
    assert!(rules.iter().filter(|rule| rule["cases"] == 0).count() < 5);
    let small = rules.iter().find(|rule| rule["name"] == "mod-below-divisor").unwrap();
    let case = |condition: usize, name| {
        small["side_conditions"][condition]["needed_at"][name].as_str().unwrap().parse::<i128>().unwrap()
    };
    assert!(case(0, "X") < 0 && case(1, "X") >= case(1, "K"), "{small}");
}

#[test]
fn a_seed_and_a_case_name_one_program() {
    let folder = Folder::with("");
    let show = |seed| folder.certify(&["audit", "--seed", seed, "--show", "70"]).exits(0).output;
    assert_eq!(show("1"), show("1"));
    assert_ne!(show("1"), show("2"));
}

/// No generated goal is large enough for these.
const ONLY_FOR_LARGE_POLYNOMIALS: [&str; 10] = [
    "sum-commutes",
    "sum-nests",
    "sum-swaps",
    "sum-gathers",
    "sums-pair-up",
    "zero-adds-nothing",
    "multiple-of-sum",
    "negation-as-multiple",
    "shift-as-multiple",
    "logand-as-product",
];

#[test]
#[ignore = "takes a minute"]
fn every_rule_for_small_goals_fires_and_no_fault_is_found() {
    let report = Folder::with("").certify(&["audit", "--cases", "100000", "--json"]).exits(0).json();
    let mut unfired = report["never_fired"].as_array().unwrap().clone();
    unfired.retain(|rule| !ONLY_FOR_LARGE_POLYNOMIALS.iter().any(|name| rule == name));
    assert_eq!(json!(unfired), json!([]), "add goals for these to certify/src/audit/grammar.lisp");
}
