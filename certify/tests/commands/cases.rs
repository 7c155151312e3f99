//! Runs `fixtures/cases`; `fixtures/README.md` gives the format.

use crate::harness::{Folder, files_in};
use serde_json::json;

#[test]
fn every_case_has_its_expected_answer() {
    let mut wrong = Vec::new();
    for path in files_in("fixtures/cases", "lisp") {
        let text = std::fs::read_to_string(&path).unwrap();
        // An expected term becomes a goal of its own.
        let lines = text
            .lines()
            .map(|line| line.strip_prefix(";=").map_or(line.into(), |term| format!("(simplify {term})")));
        let report = Folder::with(lines.collect::<Vec<String>>().join("\n")).certify_and_check();
        let (mut goals, mut goal) = (report["goals"].as_array().unwrap().iter(), &json!(null));
        for (index, line) in text.lines().enumerate() {
            let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
            let (found, expected) = match word {
                ";=" => (goal["result"].clone(), goals.next().unwrap()["result"].clone()),
                ";in" => (
                    json!([goal["lo"], goal["hi"]]),
                    rest.split(' ').map(|end| (end != "-").then_some(end)).collect(),
                ),
                ";needs" => (
                    goal["side_conditions"].clone(),
                    (!rest.is_empty()).then_some(rest).into_iter().collect(),
                ),
                "(simplify" | "(bound" | "(prove" => {
                    goal = goals.next().unwrap();
                    continue;
                }
                _ => continue,
            };
            if found != expected {
                wrong.push(format!("{}:{}: {found}, not {expected}", path.display(), index + 1));
            }
        }
        assert_eq!(goals.next(), None);
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn an_unresolved_read_names_an_assumption_that_resolves_it() {
    let goal = "(simplify (R (+ p 4) 4 (!R q 8 v st)))";
    let report = Folder::with(goal).certify_and_check();
    let assumption = report["goals"][0]["would_resolve"][0].as_str().unwrap();
    let report = Folder::with(format!("(assume {assumption}) {goal}")).certify_and_check();
    assert_eq!(report["goals"][0]["result"], "(R (+ 4 P) 4 ST)");
}

#[test]
fn a_goal_that_is_neither_proved_nor_refuted_is_undecided() {
    let folder = Folder::with("(assume (< 0 x)) (assume (< 0 y)) (prove (/= (* x x) (* 2 y y)))");
    let report = folder.certify(&["prog.lisp", "--json"]).exits(3).json();
    assert_eq!(report["goals"][0]["status"], "unknown");
    assert_eq!(folder.names(), ["prog.lisp"]);
}

#[test]
fn assumptions_without_a_witness_give_no_certificate() {
    let folder = Folder::with("(assume (< 0 y)) (assume (= (* x x) (* 2 y y))) (prove (< 0 y))");
    assert!(folder.certify(&["prog.lisp"]).exits(3).output.contains("vacuous"));
    assert_eq!(folder.names(), ["prog.lisp"]);
}

#[test]
fn a_counterexample_is_spelled_as_eval_takes_it() {
    let (assumption, goal) = ("(assume (< 9 (R p 2 st)))", "(< (R p 1 (!R q 1 7 st)) (+ 100 (I st)))");
    let report = Folder::with(format!("{assumption} (prove {goal})"))
        .certify(&["prog.lisp", "--json"])
        .exits(1)
        .json();
    let inputs = report["goals"][0]["counterexample"].as_object().unwrap();
    let settings: Vec<_> =
        inputs.iter().map(|(name, value)| format!("--set={name}={}", value.as_str().unwrap())).collect();
    let folder = Folder::with(format!("{assumption} (simplify {goal})"));
    folder.certify_and_check();
    let arguments: Vec<_> =
        ["eval", "cert.bin"].into_iter().chain(settings.iter().map(String::as_str)).collect();
    assert_eq!(folder.certify(&arguments).exits(0).output, "goal 1 = NIL\n");
}
