//! Re-validation on what a faulty kernel or rule book might let through.

use crate::handmade::Handmade;
use statecert_checker::validate::{Validation, validate};
use statecert_core::program::Program;
use statecert_core::term::Terms;
use statecert_kernel::derivation::Outcome;
use statecert_kernel::replay::{Conclusion, Firing, Replayed, Verified};

/// Pretends that replay found the goal of `text` equal to `result`, with this firing under this condition.
fn revalidate(text: &str, result: &str, firing: [&str; 3]) -> Result<Validation, String> {
    let mut terms = Terms::default();
    let mut program = Program::read(&mut terms, text).unwrap();
    let mut certificate = Handmade::about(text);
    certificate.answer(Outcome::Proved, &[], &[]).where_x_is(0);
    let table = certificate.0.derivation.load_terms(&mut terms, &[]).unwrap();
    let mut read = |text| program.read_term(&mut terms, text).unwrap();
    let (conclusion, [condition, input, output]) = (Conclusion::Equals(read(result)), firing.map(read));
    let replayed = Replayed {
        answers: vec![Verified { conclusion, side_conditions: Vec::new() }],
        firings: vec![Firing { metafunction: "meta-R", input, output, side_conditions: 0, goal: 0, step: 7 }],
        hypothesis_sets: vec![vec![condition]],
        trace: Vec::new(),
    };
    validate(&terms, &program, &certificate.0, &table, &replayed)
}

const HARMLESS: [&str; 3] = ["t", "x", "x"];

#[test]
fn a_false_claim_is_caught_although_the_witness_agrees_with_it() {
    let program = "(assume (unsigned-byte-p 32 x)) (simplify (mod x 256))";
    assert!(revalidate(program, "(logand x 255)", HARMLESS).unwrap().samples[0] > 10);
    assert!(revalidate(program, "x", HARMLESS).err().unwrap().contains("the claim is false"));
}

#[test]
fn samples_keep_to_the_assumptions() {
    let program = "(assume (unsigned-byte-p 8 x)) (simplify (mod x 256))";
    assert!(revalidate(program, "x", HARMLESS).unwrap().samples[0] > 10);
}

#[test]
fn a_false_firing_is_caught_and_named() {
    let reason = revalidate("(I st)", "(I st)", ["t", "(R 2 4 (!R 5 1 7 st))", "(R 2 4 st)"]).err().unwrap();
    assert!(reason.contains("step 7") && reason.contains("meta-R"), "{reason}");
}

#[test]
fn a_firing_that_no_sample_reaches_is_counted() {
    let unreached = |condition| revalidate("x", "x", [condition, "x", "x"]).unwrap().unreached;
    assert_eq!((unreached("(< 0 x)"), unreached("(= x 123456789)")), (0, 1));
}

#[test]
fn endless_work_on_a_sample_is_cut_off() {
    let program = "(defun f (n) (if (< 0 n) (+ 1 (f (- n 1))) 0)) (f (+ 1000000000000 (abs x)))";
    assert_eq!(revalidate(program, "(+ 1000000000000 (abs x))", HARMLESS).unwrap().samples, [0]);
}
