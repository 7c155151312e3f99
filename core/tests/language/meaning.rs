//! Values at the corners. `acl2.rs` compares many more with ACL2 itself.

use crate::{printed, read, value};
use statecert_core::atom::NoValue;
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::program::GoalKind;

#[test]
fn operators_are_total_on_integers() {
    for (term, result) in [
        ("(floor -7 2)", "-4"),
        ("(mod -7 2)", "1"),
        ("(mod 7 -2)", "-1"),
        ("(truncate -7 2)", "-3"),
        ("(rem -7 2)", "-1"),
        ("(+ (floor 7 0) (truncate 7 0))", "0"),
        ("(+ (mod 7 0) (rem 7 0))", "14"),
        ("(floor (- (expt 2 127)) -1)", "170141183460469231731687303715884105728"),
        ("(+ (floor (ash -1 63) -1) (truncate (ash -1 63) -1))", "18446744073709551616"),
        ("(logior (mod (ash -1 63) -1) (rem (ash -1 63) -1))", "0"),
        ("(expt 0 0)", "1"),
        ("(expt 0 -1)", "0"),
        ("(expt -1 (+ 1 (expt 2 200)))", "-1"),
        ("(ash -5 -1)", "-3"),
        ("(ash (- (expt 2 200)) (- (expt 2 100)))", "-1"),
        ("(ash 0 (expt 2 100))", "0"),
        ("(loghead (expt 2 100) 5)", "5"),
        ("(loghead -1 5)", "0"),
        ("(logtail -1 5)", "5"),
        ("(logext 8 128)", "-128"),
        ("(logext (expt 2 100) -5)", "-5"),
        ("(R -1 3 (!R 0 2 -2 st))", "16776704"),
        ("(R 0 1 (!R-BE 0 2 #x1234 st))", "18"),
        ("(R 0 1 (!R (expt 2 64) 1 7 st))", "0"),
        ("(equal (!R 5 8 0 (!R 5 1 9 st)) st)", "T"),
        ("(equal (!S 0 st) st)", "NIL"),
        ("(S (!S 'halt st))", "'HALT"),
        ("(equal 'halt :halt)", "NIL"),
        ("(lookup (bytes \"0102\") 1 4)", "2"),
    ] {
        assert_eq!(value(term).as_deref(), Ok(result), "{term}");
    }
}

#[test]
fn only_the_chosen_branch_needs_a_value() {
    assert_eq!(value("(expt 2 (- x 1))"), Err(NoValue::Fraction));
    assert_eq!(value("(if (< 0 x) (expt 2 (- x 1)) 7)").as_deref(), Ok("7"));
}

#[test]
fn abbreviations_expand_to_primitives() {
    for (text, term) in [
        ("(binary-+ '1 (hide (ifix x)))", "(+ 1 X)"),
        ("(- x 3)", "(+ X -3)"),
        ("(>= x y)", "(<= Y X)"),
        ("(+ (let ((x 1)) x) x)", "(+ 1 X)"),
        ("(let ((x y) (y x)) (< x y))", "(< Y X)"),
        ("(let* ((x y) (y x)) (< x y))", "(< Y Y)"),
        ("(defconst *n* (* 2 2)) (R *n* (+ *n* *n*) st)", "(R 4 8 ST)"),
        ("(if (S st) 1 2)", "(IF (NOT (EQUAL (S ST) NIL)) 1 2)"),
    ] {
        assert_eq!(printed(text), [term]);
    }
}

#[test]
fn a_goal_has_the_assumptions_before_it() {
    let (_, program) =
        read("x (assume (< x 1)) (bound x) (assume (< x 2)) (defthm small (< x 3) :hints nil) (thm t)");
    let goals: Vec<_> = program.goals.iter().map(|g| (g.kind, g.assumed, g.name.as_deref())).collect();
    use GoalKind::{Bound, Prove, Simplify};
    assert_eq!(goals, [(Simplify, 0, None), (Bound, 1, None), (Prove, 2, Some("SMALL")), (Prove, 2, None)]);
}

#[test]
fn a_variable_is_a_state_if_any_form_uses_it_as_one() {
    let (terms, program) = read("(assume (equal a b)) (simplify (if (< x 0) c b)) (bound (I c))");
    let sorts: Vec<String> = (terms.variables(&[program.assumptions[0], program.goals[0].term]).iter())
        .map(|&variable| terms.sort(variable).to_string())
        .collect();
    assert_eq!(sorts, ["a state", "a state", "an integer", "a state"]);
}

#[test]
fn evaluation_ends_when_its_fuel_does() {
    let (terms, program) = read("(defun tick (st) (!I (+ 1 (I st)) st)) (I (run tick (expt 2 80) st))");
    let mut evaluator = Evaluator::new(Sample::default());
    evaluator.fuel = 10_000;
    assert_eq!(evaluator.value(&terms, program.goals[0].term).err(), Some(NoValue::TooLong));
}
