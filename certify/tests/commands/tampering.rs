//! Real certificates, changed and then encoded again, so that their digests are correct.

use crate::harness::repository;
use statecert_certify::{certify, check};
use statecert_checker::certificate::{Certificate, Statement};
use statecert_kernel::derivation::{Entry, Outcome, Step};

const PROGRAM: &str = "(assume (< (R 16 4 st) 16))
    (simplify (R (+ 3200 (* 8 (R 16 4 st))) 8 (!R 3600 4 v (!R 8 4 w st))))
    (bound (* 8 (R 16 4 st)))";

fn honest(program: &str) -> Certificate {
    Certificate::decode(&certify(program).unwrap()).unwrap()
}

fn rejection(change: impl FnOnce(&mut Certificate)) -> String {
    let mut certificate = honest(PROGRAM);
    assert!(check(&certificate.encode()).is_ok());
    change(&mut certificate);
    check(&certificate.encode()).err().expect("the forgery is accepted").to_string()
}

fn seven(certificate: &mut Certificate) -> u32 {
    certificate.derivation.terms.push(Entry::Int(vec![7]));
    certificate.derivation.terms.len() as u32 - 1
}

#[test]
fn a_changed_result_or_bound_is_rejected() {
    assert!(
        rejection(|c| c.derivation.answers[0].outcome = Outcome::Simplified(seven(c))).contains("states 7")
    );
    let lower_the_bound = |c: &mut Certificate| {
        let Outcome::Bounded(low, _) = c.derivation.answers[1].outcome else { panic!("it is a bound") };
        c.derivation.answers[1].outcome = Outcome::Bounded(low, Some(seven(c)));
    };
    assert!(rejection(lower_the_bound).contains("states 7, but the proof gives 120"));
}

#[test]
fn a_dropped_side_condition_is_rejected() {
    assert!(rejection(|c| c.derivation.answers[0].side_conditions.clear()).contains("(<= (R 16 4 ST) 15)"));
}

#[test]
fn a_swapped_statement_is_rejected_by_replay() {
    for (old, new) in [("st) 16))", "st) 64))"), ("3600", "3208"), ("(< (R 16 4 st) 16)", "(< 0 1)")] {
        let reason = rejection(|c| c.statement = Statement::Program(PROGRAM.replace(old, new)));
        assert!(reason.contains("step") && !reason.contains("concrete"), "{reason}");
    }
}

#[test]
fn a_definition_that_is_made_endless_is_rejected() {
    let program = "(defun f (n) (if (< 0 n) (+ 1 (f (- n 1))) 0)) (simplify (f 3))";
    let mut certificate = honest(program);
    certificate.statement = Statement::Program(program.replace("(- n 1)", "n"));
    assert!(check(&certificate.encode()).err().unwrap().to_string().contains("not a program"));
}

/// What is accepted after all has the same theorems, since the answers are unchanged.
#[test]
fn no_changed_step_gets_a_falsehood_past_the_kernel() {
    let certificate =
        honest(&std::fs::read_to_string(repository().join("fixtures/examples/table.lisp")).unwrap());
    let (mut tried, mut rejected) = (0, 0);
    for index in 0..certificate.derivation.steps.len() {
        let others =
            [Step::Reflexivity, Step::Cite(0), Step::Evaluate, certificate.derivation.steps[index / 2]];
        for step in others
            .map(Some)
            .into_iter()
            .chain([None])
            .filter(|&step| step != Some(certificate.derivation.steps[index]))
        {
            let mut forged = certificate.clone();
            forged.derivation.steps.splice(index..=index, step);
            tried += 1;
            if let Err(reason) = check(&forged.encode()) {
                assert!(!reason.to_string().contains("concrete"), "only re-validation caught it: {reason}");
                rejected += 1;
            }
        }
    }
    assert!(rejected * 10 > tried * 9, "{rejected} of {tried}");
}
