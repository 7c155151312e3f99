//! The `Induct` step.

use crate::script::{accepted, rejected};

const OTHER_SUBJECT: &str = "but its premise has";
const NO_MATCH: &str = "does not match";

/// What the step may assume of `case`, whose measure is `smaller`.
fn earlier(case: &str, smaller: &str, measure: &str) -> String {
    format!("(if (<= 0 {smaller}) (if (< {smaller} {measure}) {case} t) t)")
}

/// A program that assumes the induction step and claims `goal`, and its proof by `induct`.
fn by_assumed_step(step: &str, goal: &str, induct: &str) -> (String, String) {
    (format!("(assume {step}) (prove {goal})"), format!("proved given[{step}] {induct} assume[{step}]"))
}

#[test]
fn a_recursive_function_is_zero_for_every_count() {
    let (goal, case) = ("(equal (zero n) 0)", "(equal (zero (+ -1 n)) 0)");
    let step = format!("(if {} {goal} t)", earlier(case, "(+ -1 n)", "n"));
    let positive = "rule:less-equal-true rule:bound-by-relation[c=1] infer:less-known branch:1 sum-at-least";
    let hypothesis = format!(
        "infer:carry branch:0 transitivity rule:if-true {positive} rule:if-true rule:less-true sum-at-least"
    );
    let script = format!(
        "proved induct[n][{case}] about[{step}] transitivity cases
           transitivity congruence:1
             transitivity unfold transitivity cases rule:equal-known[y=0] {hypothesis} reflexivity rule:if-same
           reflexivity
         reflexivity rule:if-same"
    );
    accepted(&format!("(defun zero (n) (if (< 0 n) (zero (+ -1 n)) 0)) (prove {goal})"), &script);
}

#[test]
fn a_variable_of_a_hypothesis_stays_fixed() {
    // A step that is assumed holds for one n, and says nothing of the others.
    let (goal, case) = ("(< n 0)", "(< (+ -1 n) 0)");
    let step = format!("(if {} {goal} t)", earlier(case, "(+ -1 n)", "n"));
    let (program, script) = by_assumed_step(&step, goal, &format!("induct[n][{case}]"));
    rejected(&program, &script, NO_MATCH);
}

#[test]
fn a_variable_of_an_open_branch_stays_fixed() {
    let (goal, case) = ("(< n 0)", "(< (+ -1 n) 0)");
    let step = format!("(if {} {goal} t)", earlier(case, "(+ -1 n)", "n"));
    let script = format!("proved transitivity cases induct[n][{case}] branch:0 reflexivity rule:if-same");
    rejected(&format!("(prove (if {step} {goal} t))"), &script, NO_MATCH);
}

#[test]
fn a_case_is_assumed_only_at_a_natural_measure_below_the_goals() {
    let goal = "(< n 0)";
    let circular = "transitivity cases branch:0 reflexivity rule:if-same";
    for assumed in
        [goal.to_owned(), format!("(if (< n n) {goal} t)"), format!("(if (<= 0 n) (if (<= n n) {goal} t) t)")]
    {
        let script = format!("proved induct[n][{goal}] about[(if {assumed} {goal} t)] reflexivity");
        rejected(&format!("(prove {goal})"), &script, OTHER_SUBJECT);
    }
    let script = format!("proved induct[n][{goal}] about[(if {goal} {goal} t)] {circular}");
    rejected(&format!("(prove {goal})"), &script, OTHER_SUBJECT);
}

#[test]
fn the_step_must_be_true() {
    let goal = "(< n 0)";
    let step = format!("(if {} {goal} t)", earlier(goal, "n", "n"));
    let script = format!("proved induct[n][{goal}] about[{step}] reflexivity");
    rejected(&format!("(prove {goal})"), &script, "this needs T, but its premise has");
    rejected("(prove (< n 0))", "proved induct[n] about[(abs n)] rule:natural-abs", "of the form (EQUAL");
}

#[test]
fn a_case_is_an_instance_of_the_goal() {
    rejected("(prove (< n 0))", "proved induct[n][(< n 1)] about[t] reflexivity", NO_MATCH);
    rejected("(prove (< n n))", "proved induct[n][(< 0 1)] about[t] reflexivity", NO_MATCH);
}

#[test]
fn the_conclusion_rests_on_the_hypotheses_of_the_step() {
    let (program, script) = by_assumed_step("(< n 0)", "(< n 0)", "induct[n]");
    accepted(&program, &script);
    rejected("(prove (< n 0))", &script, "outside its context");
}

#[test]
fn the_list_starts_with_a_measure() {
    rejected("(prove t)", "proved induct about[t] reflexivity", "not there");
}
