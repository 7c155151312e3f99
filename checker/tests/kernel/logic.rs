//! Equality, hypotheses, cases, instances, evaluation and definitions.

use crate::script::{accepted, rejected};

const OUTSIDE: &str = "outside its context";
const OTHER_SUBJECT: &str = "but its premise has";
const NO_EQUATION: &str = "a fact of the form (EQUAL";

#[test]
fn a_term_equals_itself_and_nothing_else() {
    accepted("(+ x 1)", "equals[(+ x 1)] reflexivity");
    rejected("(+ 2 2)", "equals[5] reflexivity", "states 5, but the proof gives (+ 2 2)");
    rejected("(+ 2 2)", "equals[5] about[5] reflexivity", OTHER_SUBJECT);
}

#[test]
fn only_a_proposition_is_assumed() {
    accepted("(assume (< x 1)) (prove (< x 1))", "proved given[(< x 1)] assume[(< x 1)]");
    rejected("(prove (< x 1))", "proved given[(< x 1)] assume[(< x 1)]", OUTSIDE);
    rejected("(S st)", "equals[t] given[(S st)] assume[(S st)]", "needs a proposition");
}

#[test]
fn transitivity_joins_an_equation_to_a_fact_about_its_right_side() {
    accepted("(+ 0 (mod x 0))", "equals[x] transitivity collect rule:mod-by-zero");
    accepted("(bound (+ 0 (abs x)))", "between[0][] transitivity collect rule:natural-abs");
    rejected("x", "equals[5] transitivity reflexivity about[5] reflexivity", OTHER_SUBJECT);
    rejected("(abs x)", "equals[0] transitivity rule:natural-abs reflexivity", NO_EQUATION);
    rejected("(abs x)", "equals[0] transitivity reflexivity rule:natural-abs", NO_EQUATION);
}

#[test]
fn every_step_passes_on_the_hypotheses_of_every_premise() {
    let (zero, bound) =
        ("rule:equal-known[y=0] assume[(= x 0)]", "rule:at-most-assumed[k=0] assume[(<= x 0)]");
    let apart = "(disjoint 0 1 x 1)";
    for (goal, answer, condition, proof) in [
        ("x", "equals[0]", "(= x 0)", zero.to_owned()),
        ("x", "equals[0]", "(= x 0)", format!("transitivity {zero} reflexivity")),
        ("x", "equals[0]", "(= x 0)", format!("transitivity reflexivity {zero}")),
        ("(* x y)", "equals[(* 0 y)]", "(= x 0)", format!("congruence:3 {zero} reflexivity")),
        ("(* y x)", "equals[(* y 0)]", "(= x 0)", format!("congruence:3 reflexivity {zero}")),
        ("(if (< y 0) x y)", "equals[(if (< y 0) 0 y)]", "(= x 0)", format!("cases {zero} reflexivity")),
        ("(if (< y 0) y x)", "equals[(if (< y 0) y 0)]", "(= x 0)", format!("cases reflexivity {zero}")),
        ("x", "equals[0]", "(= x 0)", format!("instance about[x] keep {zero}")),
        ("(bound (* 2 x))", "between[][0]", "(<= x 0)", format!("sum-at-most {bound}")),
        ("(R 0 1 (!R x 1 0 st))", "equals[(R 0 1 st)]", apart, format!("fire skip:0 assume[{apart}]")),
    ] {
        let script = format!("{answer} given[{condition}] {proof}");
        accepted(&format!("(assume {condition}) {goal}"), &script);
        rejected(goal, &script, OUTSIDE);
    }
}

#[test]
fn congruence_rewrites_the_chosen_arguments() {
    let goal = "(disjoint (+ 1 1) (+ 1 2) (+ 1 3) x)";
    accepted(goal, "equals[(disjoint 2 (+ 1 2) 4 x)] congruence:5 evaluate evaluate");
    accepted("(* (+ 1 1) 3)", "equals[6] congruence:1 evaluate");
    accepted("(defun f (x) x) (f (+ 1 1))", "equals[(f 2)] congruence:1 evaluate");
    accepted("(expt 2 (+ x (- x) -1))", "equals[(expt 2 (+ x (- x) -1))] congruence:0");
    rejected("(- x)", "equals[-2] congruence:1 about[2] reflexivity", OTHER_SUBJECT);
    rejected("(- (abs x))", "equals[0] congruence:1 rule:natural-abs", NO_EQUATION);
    for leaf in ["x", "5"] {
        rejected(leaf, "equals[0] congruence:0", "wrong number or sort");
    }
}

#[test]
fn each_branch_has_its_own_side_of_the_test() {
    let goal = "(if (< x 0) (< x 0) (not (< x 0)))";
    accepted(goal, "equals[(if (< x 0) t t)] cases branch:0 branch:0");
    let wrong = "(if (< x 0) (not (< x 0)) (< x 0))";
    rejected(wrong, "equals[(if (< x 0) t (< x 0))] cases assume[(not (< x 0))] reflexivity", OUTSIDE);
    rejected(wrong, "equals[(if (< x 0) (not (< x 0)) t)] cases reflexivity assume[(< x 0)]", OUTSIDE);
    rejected(wrong, "equals[(if (< x 0) t (< x 0))] cases branch:0 reflexivity", OTHER_SUBJECT);
    rejected(wrong, "equals[(if (< x 0) (not (< x 0)) t)] cases reflexivity branch:0", OTHER_SUBJECT);
    rejected("(+ x 1)", "equals[x] cases reflexivity reflexivity", "needs an IF");
    rejected(
        "(if (< x 0) (abs x) 0)",
        "equals[(if (< x 0) 0 0)] cases rule:natural-abs reflexivity",
        NO_EQUATION,
    );
}

#[test]
fn a_branch_is_numbered_from_the_outermost_and_ends_with_its_cases() {
    accepted(
        "(if (< x 0) (if (< y 0) (< x 0) (not (< y 0))) (not (< x 0)))",
        "equals[(if (< x 0) (if (< y 0) t t) t)] cases cases branch:0 branch:1 branch:0",
    );
    let goals = "(if (< x 0) (< x 0) nil) (prove (< x 0))";
    let first = "equals[(if (< x 0) t nil)] cases keep branch:0 reflexivity";
    rejected(goals, &format!("{first} proved branch:0"), "not there");
    rejected(goals, &format!("{first} proved given[(< x 0)] cite:0"), OUTSIDE);
}

#[test]
fn a_kept_fact_is_cited_only_after_it_is_proved() {
    let goals = "(+ 1 1) (+ 1 2) (+ 1 1) (+ 1 2)";
    accepted(goals, "equals[2] keep evaluate equals[3] keep evaluate equals[2] cite:1 equals[3] cite:0");
    rejected("(prove nil)", "proved keep cite:0", "not yet proved");
}

#[test]
fn an_instance_replaces_only_variables_that_no_hypothesis_mentions() {
    accepted("(mod (abs z) 0)", "equals[(abs z)] instance about[(mod y 0)] rule:mod-by-zero");
    let general = "given[(= x 0)] instance about[(* x y)] congruence:1 rule:equal-known[y=0] assume[(= x 0)]";
    accepted("(assume (= x 0)) (* x z)", &format!("equals[(* 0 z)] {general}"));
    rejected("(assume (= x 0)) (* z y)", &format!("equals[(* 0 y)] {general}"), "does not match Z");
}

#[test]
fn an_instance_matches_the_whole_equation() {
    rejected("(logxor x z)", "equals[0] instance about[(logxor y y)] rule:logxor-same", "does not match");
    rejected("(mod x 2)", "equals[x] instance about[(mod y 0)] rule:mod-by-zero", "does not match 2");
    rejected("(floor x 0)", "equals[x] instance about[(mod y 0)] rule:mod-by-zero", "does not match (FLOOR");
    rejected("(abs x)", "equals[0] instance about[(abs y)] rule:natural-abs", NO_EQUATION);
    let of_integer = "equals[t] instance about[(integerp y)] rule:integerp-of-integer";
    accepted("(integerp (I st))", of_integer);
    rejected("(integerp (S st))", of_integer, "does not match (S ST)");
    rejected("x", "equals[x] instance reflexivity", "needs a subject");
}

#[test]
fn evaluation_needs_a_value() {
    let count = "(defun count (n) (if (zp n) 0 (+ 2 (count (- n 1)))))";
    accepted(&format!("{count} (count 1000)"), "equals[2000] evaluate");
    rejected("(+ 2 2)", "equals[5] evaluate", "states 5, but the proof gives 4");
    rejected("(* 1 x)", "equals[0] evaluate", "a variable has no value");
    rejected("(R 0 1 st)", "equals[0] evaluate", "a variable has no value");
    rejected("(defun f (n) (expt 2 n)) (f -1)", "equals[0] evaluate", "fraction");
    rejected("(defun f (n) (ash 1 n)) (f 4294967296)", "equals[0] evaluate", "limit");
}

#[test]
fn a_call_unfolds_to_its_own_body() {
    let functions = "(defun f (x y) (- x y)) (defun g (n x) (if (zp n) x (g (- n 1) (f x n))))";
    let goals = format!("{functions} (f y x) (g 0 y) (g 2 y) (g x y)");
    let bodies = ["(- y x)", "y", "(g 1 (f y 2))", "(if (zp x) y (g (- x 1) (f y x)))"];
    accepted(&goals, &bodies.map(|body| format!("equals[{body}] unfold ")).concat());
    rejected("(+ x 1)", "equals[x] unfold", "a call of a defined function");
}

#[test]
fn only_a_run_of_one_step_unfolds() {
    let machine = "(defun halt (st) (!S :halt st)) (defun tick (st) (!I (+ 1 (I st)) st))";
    accepted(&format!("{machine} (run tick 1 st)"), "equals[(tick st)] unfold");
    for steps in ["0", "2", "n"] {
        rejected(
            &format!("{machine} (run tick {steps} st)"),
            "equals[(tick st)] unfold",
            "a call of a defined",
        );
    }
}
