//! The steps on sums.

use crate::script::{accepted, read, rejected};
use statecert_core::eval::{Evaluator, Sample, mix};
use statecert_kernel::Kernel;

#[test]
fn like_addends_are_collected_in_the_given_order() {
    let sum = "(+ x (* 3 (- y x)) 5 (* z 2) (ash x 1) (- 7) (* -1 w) (ash v 7) (* 256 u) (* x y))";
    accepted(sum, "equals[(+ -2 (* 3 y) (* 2 z) (- w) (* 128 v) (ash u 8) (* x y))] collect");
    accepted("(+ x y z)", "equals[(+ z x y)] collect:2,2,7");
    accepted("(- x x)", "equals[0] collect");
    accepted("(+ (ash x -1) (ash x y) (ash x -1))", "equals[(+ (* 2 (ash x -1)) (ash x y))] collect");
    rejected("(S st)", "equals[(S st)] collect", "needs an integer");
}

#[test]
fn a_sum_has_a_limited_size_and_width() {
    let doubled = |times| format!("(let* ({}) x)", "(x (+ x x))".repeat(times));
    accepted(&doubled(11), "equals[(ash x 11)] collect");
    rejected(&doubled(12), "equals[(ash x 12)] collect", "needs a smaller sum");
    accepted("(ash x 1048576)", "equals[(ash x 1048576)] collect");
    accepted("(- (ash x 1048576) (ash x 1048576))", "equals[0] collect");
    rejected("(ash (ash x 1000000) 1000000)", "equals[x] collect", "limit");
}

#[test]
fn regrouping_takes_the_nearest_multiple() {
    let sum = "(+ 20 (* 7 x) (* 12 y) (* -5 z) w)";
    accepted(sum, "equals[(+ (+ 4 (- x) (* 4 y) (* 3 z) w) (* 8 (+ 2 x y (- z))))] regroup:0,1,2[8][2]");
    rejected(sum, "equals[x] regroup:4[8][2]", "wrong number or sort");
    rejected(sum, "equals[x] regroup[x][2]", "needs a constant");
    rejected(sum, "equals[x] regroup[8]", "not there");
}

#[test]
fn a_negative_coefficient_needs_the_opposite_bound() {
    let goal = "(bound (+ 5 (* 2 (R 0 1 st)) (* -3 (R 1 1 st))))";
    let (low, high) = ("rule:natural-read", "rule:read-at-most");
    accepted(goal, &format!("between[-760][515] sum-at-least {low} {high} sum-at-most {high} {low}"));
    rejected(goal, &format!("between[5][] sum-at-least {low} {low}"), "form (AT-MOST");
    rejected(goal, &format!("between[][-250] sum-at-most {high} {high}"), "form (AT-LEAST");
    rejected(goal, &format!("between[][5] sum-at-most {low} {low}"), "form (AT-MOST");
    rejected(
        "(bound (+ 1 x))",
        &format!("between[1][] sum-at-least about[(R 0 1 st)] {low}"),
        "its premise has",
    );
    let symbolic = "between[][1] given[(<= x y)] sum-at-most rule:at-most-assumed[k=y] assume[(<= x y)]";
    rejected("(assume (<= x y)) (bound (+ 1 x))", symbolic, "needs a constant");
}

fn random_sum(seed: u64, depth: u32) -> String {
    let [left, right] =
        [1, 2].map(|side| if depth == 0 { "x".into() } else { random_sum(mix(seed ^ side), depth - 1) });
    let small = (seed >> 8) as i64 % 13 - 3;
    match seed % 10 {
        0 => ["x", "y", "(abs z)", "-9", "(* x y)"][(seed >> 8) as usize % 5].into(),
        1 => format!("(* {small} {left})"),
        2 => format!("(* {left} {small})"),
        3 => format!("(ash {left} {small})"),
        4 | 5 => format!("(- {left} {right})"),
        _ => format!("(+ {left} {right})"),
    }
}

#[test]
fn collecting_and_regrouping_keep_the_value() {
    let mut regrouped = 0;
    for seed in (0..500).map(mix) {
        let (mut terms, program) = read(&random_sum(seed, 4));
        let (sum, mut kernel) = (program.goals[0].term, Kernel::new(&mut terms));
        let positions = [(seed >> 20) as u32 % 3, (seed >> 30) as u32 % 2];
        let (factor, constant) =
            (((seed >> 40) as i64 % 19 - 6).into(), ((seed >> 50) as i64 % 5 - 2).into());
        let facts = [kernel.collect(sum, &positions), kernel.regroup(sum, &factor, &constant, &positions)];
        regrouped += usize::from(facts[1].is_ok());
        for fact in facts.iter().flatten() {
            let mut evaluator = Evaluator::new(Sample::new(&terms, &[], seed).unwrap());
            assert_eq!(evaluator.same(&terms, sum, fact.right()), Ok(true), "seed {seed}");
        }
    }
    assert!(regrouped > 200);
}
