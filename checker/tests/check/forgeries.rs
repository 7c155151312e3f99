//! Each forgery has a correct digest, and where it can, an honest twin that is accepted.

use crate::handmade::{Handmade, by_assumption, sum};
use statecert_checker::certificate::Statement;
use statecert_core::digest::digest;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Terms;
use statecert_kernel::book;
use statecert_kernel::derivation::{Entry, Outcome, Step};

#[test]
fn a_changed_result_is_rejected() {
    assert!(sum(4).verdict().unwrap().contains("equals 4"));
    sum(5).is_rejected_for("states 5, but the proof gives 4");
}

#[test]
fn a_swapped_statement_is_rejected() {
    let mut certificate = sum(4);
    certificate.0.statement = Statement::Program("(simplify (+ 2 3))".into());
    certificate.is_rejected_for("states 4, but the proof gives 5");
}

#[test]
fn a_dropped_side_condition_is_rejected() {
    let mut certificate = by_assumption("(assume (< x 5)) (prove (< x 5))");
    assert!(certificate.verdict().unwrap().contains("side condition (< X 5)"));
    certificate.0.derivation.answers[0].side_conditions.clear();
    certificate.is_rejected_for("needs the side condition (< X 5)");
}

#[test]
fn an_assumption_does_not_serve_an_earlier_goal() {
    by_assumption("(prove (< x 5)) (assume (< x 5))").is_rejected_for("outside its context");
}

#[test]
fn a_definition_that_does_not_terminate_is_rejected() {
    for body in ["(+ 1 (f x))", "(if (< 0 x) (f (+ x 1)) 0)", "(if (= x 0) 0 (f (- x 1)))"] {
        let mut certificate = Handmade::about(&format!("(defun f (x) {body}) (bound (f x))"));
        certificate.answer(Outcome::Bounded(None, None), &[], &[]).is_rejected_for("not a program");
    }
    let mut certificate = Handmade::about("(defun f (x) (if (< 0 x) (f (- x 1)) 0)) (bound (f x))");
    assert!(certificate.answer(Outcome::Bounded(None, None), &[], &[]).verdict().is_ok());
}

#[test]
fn a_fact_of_one_branch_does_not_serve_the_other() {
    let forge = |keeps_else: bool, last: Step| {
        let mut certificate = Handmade::about("(simplify (if (< x 5) (< x 5) (< x 5)))");
        let (x, five, t) = (certificate.x(), certificate.int(5), certificate.entry(Entry::Bool(true)));
        let test = certificate.app(Op::Less, &[x, five]);
        let result = certificate.app(Op::If, &[test, t, if keeps_else { test } else { t }]);
        certificate.answer(
            Outcome::Simplified(result),
            &[],
            &[Step::Cases, Step::Keep, Step::Branch(0), last],
        );
        certificate
    };
    assert!(forge(true, Step::Reflexivity).verdict().is_ok());
    forge(false, Step::Cite(0)).is_rejected_for("outside its context: it rests on (< X 5)");
}

/// Terms are printed without sorts, so a boolean `X` would pass for the statement's integer `X`.
#[test]
fn an_answer_with_a_variable_that_the_statement_lacks_is_rejected() {
    let split = book::read(&mut Terms::default()).into_iter().find(|rule| rule.name() == "SPLIT").unwrap();
    let split_on = |name: &str, sort: Sort| {
        let mut certificate = Handmade::about("(simplify x)");
        let (x, variable) = (certificate.x(), certificate.entry(Entry::Variable(name.into(), sort)));
        let test = certificate.app(Op::Integerp, &[variable]);
        let result = certificate.app(Op::If, &[test, x, x]);
        (certificate.0.derivation.rules, certificate.0.derivation.lists) =
            (vec![*split.digest()], vec![vec![1, test]]);
        certificate.answer(Outcome::Simplified(result), &[], &[Step::Bind(0), Step::Rule(0)]);
        certificate
    };
    assert!(split_on("X", Sort::Integer).verdict().is_ok());
    split_on("X", Sort::Boolean).is_rejected_for("a variable that the statement lacks");
    split_on("Y", Sort::Integer).is_rejected_for("a variable that the statement lacks");
}

#[test]
fn a_vacuous_theorem_is_rejected() {
    let mut certificate = by_assumption("(assume (< 7 x)) (prove (< 7 x))");
    certificate.is_rejected_for("vacuous");
    certificate.where_x_is(7).is_rejected_for("vacuous");
    assert!(certificate.where_x_is(8).verdict().is_ok());
    by_assumption("(assume (< x x)) (prove (< x x))").is_rejected_for("vacuous");
}

#[test]
fn a_witness_that_is_carried_over_must_satisfy_the_later_assumptions() {
    let mut certificate = by_assumption("(assume (< 7 x)) (prove (< 7 x)) (assume (< 9 x)) (bound x)");
    certificate.where_x_is(8).answer(Outcome::Bounded(None, None), &[], &[]);
    certificate.is_rejected_for("goal 2: the theorem may be vacuous");
    assert!(certificate.where_x_is(10).verdict().is_ok());
}

#[test]
fn a_missing_or_idle_part_is_rejected() {
    let changed = |change: fn(&mut Handmade)| {
        let mut certificate = sum(4);
        change(&mut certificate);
        certificate
    };
    changed(|c| c.0.derivation.steps.clear()).is_rejected_for("ends before it is complete");
    changed(|c| c.0.derivation.steps.push(Step::Reflexivity)).is_rejected_for("belong to no proof");
    changed(|c| c.0.derivation.answers.clear()).is_rejected_for("0 answers");
    changed(|c| c.0.derivation.answers[0].outcome = Outcome::Proved).is_rejected_for("another kind");
    changed(|c| c.0.derivation.rules.push([0; 32])).is_rejected_for("not in the rule book");
    changed(|c| c.0.derivation.terms.push(Entry::App(Op::Not, vec![9]))).is_rejected_for("term 1");
    changed(|c| c.0.derivation.terms.push(Entry::Variable("X\nvalid".into(), Sort::Integer)))
        .is_rejected_for("term 1");
    Handmade::about("").is_rejected_for("no goal");
}

#[test]
fn any_damaged_or_shortened_file_is_rejected() {
    let bytes = sum(4).0.encode();
    for index in 0..bytes.len() {
        assert!(statecert_checker::verify(&bytes[..index]).is_err());
        let mut damaged = bytes.clone();
        damaged[index] ^= 1;
        assert!(statecert_checker::verify(&damaged).is_err());
    }
}

#[test]
fn trailing_bytes_and_false_lengths_are_rejected_under_a_correct_digest() {
    let bytes = sum(4).0.encode();
    let content = &bytes[..bytes.len() - 32];
    // The statement's length comes after the magic, the version and the statement's tag.
    let huge_length = [&content[..13], &[253], &[0xff; 8], &content[14..]].concat();
    let padded_length = [&content[..13], &[251, content[13], 0], &content[14..]].concat();
    for mut forged in [[content, &[0]].concat(), huge_length, padded_length] {
        forged.extend(digest(&forged));
        let reason = statecert_checker::verify(&forged).err().unwrap().to_string();
        assert!(reason.contains("malformed"), "{reason}");
    }
}
