//! A function that is called often is compiled, which must not change its value.

use statecert_core::eval::{Evaluator, Sample};
use statecert_core::program::Program;
use statecert_core::term::Terms;

/// The goals come in pairs that are equal on any sample.
fn pairs_agree(text: &str) {
    let mut terms = Terms::default();
    let goals = Program::read(&mut terms, text).unwrap().goals;
    let mut evaluator = Evaluator::new(Sample::default());
    for seed in 0..40 {
        // This forgets the values, and keeps the code.
        *evaluator.sample_mut() = Sample::new(&terms, &[], seed).unwrap();
        for pair in goals.chunks(2) {
            assert_eq!(evaluator.same(&terms, pair[0].term, pair[1].term), Ok(true), "seed {seed}");
        }
    }
}

#[test]
fn each_value_of_the_integer_gets_its_own_code() {
    pairs_agree(
        "(defun five (a b c d e) (+ a (* 2 b) (* 3 c) (* 4 d) (* 5 e)))
         (defun same (st) (!I (I st) st))
         (defun put (a v st) (!R (* 8 a) 8 v (same st)))
         (defun act (st w) (if (< w 2) (put w (five w 1 1 1 (I st)) st) (put (I st) (five w 1 1 1 w) st)))
         (act st 1) (!R 8 8 (+ 10 (* 5 (I st))) st)
         (act st 2) (!R (* 8 (I st)) 8 21 st)
         (act (act st (+ 2 (abs x))) 0)
         (!R 0 8 (+ 9 (* 5 (I st))) (!R (* 8 (I st)) 8 (+ 21 (* 6 (abs x))) st))",
    );
}

#[test]
fn a_constant_without_a_value_does_no_harm_in_a_branch_that_is_not_taken() {
    pairs_agree(
        "(defun f (n st) (if (< (R 0 1 st) 0) (ash 1 n) (if (< 0 n) 7 8)))
         (f 4294967296 st) 7",
    );
}

#[test]
fn more_values_than_are_specialised_still_work() {
    pairs_agree(
        "(defun note (n st) (!R 0 8 (+ n (R 0 8 st)) st))
         (defun tick (st) (!I (+ 1 (I st)) (note (I st) st)))
         (R 0 8 (run tick 2000 (!I 1 (!R 0 8 0 st)))) 2001000",
    );
}

#[test]
fn inlining_stops_before_it_explodes() {
    let tower: String = (1..40)
        .map(|n| format!("(defun f{n} (x) (if (< x 0) (f{0} (* 3 x)) (f{0} (+ 1 x))))", n - 1))
        .collect();
    pairs_agree(&format!(
        "(defun f0 (x) x) {tower} (defun g (st) (f39 (R 0 1 st))) (g st) (+ 39 (R 0 1 st))"
    ));
}

#[test]
fn a_field_of_a_read_keeps_its_value() {
    for (bits, shift) in [
        (64, -64),
        (64, -256),
        (64, -312),
        (64, -320),
        (320, 0),
        (328, -8),
        (0, -8),
        (-8, 0),
        (12, -4),
        (64, 8),
    ] {
        let field = format!("(loghead {bits} (ash (R -20 40 st) {shift}))");
        pairs_agree(&format!("(defun field (st) {field}) (field st) {field}"));
    }
}
