//! An answer says exactly what its proof concludes, about the statement's own goal.

use crate::script::{accepted, certificate, read, rejected};
use statecert_kernel::replay::replay;

#[test]
fn each_goal_has_one_answer_of_its_kind() {
    rejected("x y", "equals[x] reflexivity", "2 goals, but there are 1 answers");
    rejected("x", "equals[x] reflexivity equals[x] reflexivity", "1 goals, but there are 2 answers");
    rejected("(prove nil)", "equals[nil] reflexivity", "another kind");
    rejected("(prove nil)", "between[][]", "another kind");
    rejected("(prove nil)", "proved reflexivity", "states T, but the proof gives NIL");
    rejected("(prove nil)", "proved about[t] reflexivity", "but its premise has");
}

#[test]
fn the_steps_are_neither_too_few_nor_too_many() {
    rejected("x", "equals[x]", "ends before it is complete");
    rejected("x", "equals[x] transitivity reflexivity", "step 2: the proof ends before");
    rejected("x", "equals[x] reflexivity reflexivity", "belong to no proof");
}

#[test]
fn each_end_of_an_interval_is_a_constant_with_its_own_proof() {
    let goal = "(bound (R 0 1 st))";
    accepted(goal, "between[0][255] rule:natural-read rule:read-at-most");
    accepted(goal, "between[][]");
    rejected(goal, "between[255][] rule:read-at-most", "form (AT-LEAST");
    rejected(goal, "between[][0] rule:natural-read", "form (AT-MOST");
    rejected(goal, "between[1][] rule:natural-read", "step 0 (rule NATURAL-READ): the answer states 1");
    let symbolic = "between[][y] given[(<= x y)] rule:at-most-assumed[k=y] assume[(<= x y)]";
    rejected("(assume (<= x y)) (bound x)", symbolic, "needs a constant");
}

#[test]
fn the_side_conditions_are_those_that_the_proof_uses() {
    let statement = "(assume (< x 1)) (assume (< y 1)) (assume (< z 1)) (iff (< x 1) (< y 1))";
    let proof = "congruence:3 assume[(< x 1)] assume[(< y 1)]";
    accepted(statement, &format!("equals[t] given[(< y 1)][(< x 1)] {proof}"));
    rejected(statement, &format!("equals[t] given[(< x 1)] {proof}"), "(< Y 1), which is not listed");
    rejected(statement, &format!("equals[t] given[(< x 1)][(< y 1)][(< z 1)] {proof}"), "does not use");
    // Only the second of the two is foreign.
    let statement = "(assume (< x 1)) (iff (< x 1) (< y 1))";
    rejected(statement, &format!("equals[t] given[(< x 1)][(< y 1)] {proof}"), "it rests on (< Y 1)");
}

#[test]
fn an_assumption_serves_later_goals_only() {
    let answer = "proved given[(< x 1)] assume[(< x 1)]";
    accepted(
        "x (assume (< x 1)) y (prove (< x 1))",
        &format!("equals[x] reflexivity equals[y] reflexivity {answer}"),
    );
    rejected(
        "(prove (< x 1)) (assume (< x 1)) y",
        &format!("{answer} equals[y] reflexivity"),
        "goal 1, step 0",
    );
}

#[test]
fn a_lemma_joins_the_context_only_if_it_follows_from_it() {
    let (goal, answer) = ("(prove (= y x))", "proved lemmas:1 given[(= y x)]");
    let lemma = "about[(= y x)] transitivity rule:equal-commutes assume[(= x y)]";
    let script = format!("{answer} {lemma} assume[(= y x)]");
    accepted(&format!("(assume (= x y)) {goal}"), &script);
    rejected(goal, &script, "it rests on (EQUAL X Y)");
    rejected(goal, &format!("{answer} assume[(= y x)] assume[(= y x)]"), "it rests on (EQUAL Y X)");
    rejected(goal, &format!("{answer} about[(= y x)] reflexivity assume[(= y x)]"), "this needs T");
    rejected(goal, &format!("{answer} about[(abs x)] rule:natural-abs assume[(= y x)]"), "form (EQUAL");
}

#[test]
fn a_firing_is_an_equation_about_a_call_that_a_metafunction_handles() {
    accepted("(mod x 0)", "equals[x] fire rule:mod-by-zero");
    rejected("(+ 1 1)", "equals[2] fire evaluate", "a call that a metafunction handles");
    rejected("(bound (R 0 1 st))", "between[0][] fire rule:natural-read", "form (EQUAL");
}

#[test]
fn a_firing_is_recorded_with_its_own_side_conditions() {
    let (statement, apart) =
        ("(assume (disjoint 0 1 x 1)) (R 0 1 (!R x 1 0 st)) (mod x 0)", "(disjoint 0 1 x 1)");
    let script = format!(
        "equals[(R 0 1 st)] given[{apart}] fire skip:0 assume[{apart}] equals[x] fire rule:mod-by-zero"
    );
    let ((mut terms, program), certificate) = (read(statement), certificate(statement, &script));
    let table = certificate.derivation.load_terms(&mut terms, &program.assumptions).unwrap();
    let replayed = replay(&mut terms, &program, &certificate.derivation, &table).unwrap();
    let conditions =
        replayed.firings.iter().map(|firing| &replayed.hypothesis_sets[firing.side_conditions][..]);
    assert_eq!(conditions.collect::<Vec<_>>(), [&program.assumptions[..], &[]]);
}
