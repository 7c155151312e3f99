//! Only total functions are admitted.

use crate::{read, refusal, value};

#[test]
fn a_function_that_may_not_terminate_is_refused() {
    for body in [
        "(+ 1 (f n m))",
        "(+ 1 (f (- n 1) m))",
        "(if (zp n) 0 (+ 1 (f n m)))",
        "(if (zp n) 0 (f (+ n 0) m))",
        "(if (zp n) 0 (f (- n 0) m))",
        "(if (zp n) 0 (f (+ n (unary-- 0)) m))",
        "(if (zp n) 0 (f (+ n (unary-- -1)) m))",
        "(if (zp n) 0 (f (- n -1) m))",
        "(if (zp n) 0 (f (- 1 n) m))",
        "(if (zp n) 0 (f (- n m) m))",
        "(if (zp n) 0 (f (- m 1) (+ 1 n)))",
        "(if (zp m) 0 (f (- n 1) m))",
        "(if (zp n) (f (- n 1) m) 0)",
        "(if (= n 0) 0 (f (- n 1) m))",
        "(if (< n 5) (f (- n 1) m) 0)",
        "(if (< m n) (f (- n 1) (- m 1)) 0)",
        "(if (zp (f (- n 1) m)) 0 1)",
        "(if (or (< 0 n) (< 0 m)) (f (- n 1) m) 0)",
        "(if (and (zp n) (zp m)) 0 (f (- n 1) m))",
        "(if (not (< 0 n)) (f (- n 1) m) 0)",
        "(if (implies (< 0 m) (< 0 n)) (f (- n 1) m) 0)",
        // One call, shared between a guarded place and another.
        "(let ((below (f (- n 1) m))) (if (zp n) (+ 1 below) below))",
        "(let ((below (f (- n 1) m))) (+ below (if (zp n) 0 below)))",
        // The name of the parameter, but not its value.
        "(if (zp n) 0 (let ((n (+ n 2))) (f (- n 1) m)))",
        "(if (let ((n 1)) (zp n)) 0 (f (- n 1) m))",
        // Each call lowers a parameter, but not the same one.
        "(if (or (zp n) (zp m)) 0 (+ (f (- n 1) (+ m 1)) (f (+ n 1) (- m 1))))",
        "(if (zp n) 0 (f (- n 1) (f n m)))",
    ] {
        let error = refusal(&format!("(defun f (n m) {body})"));
        assert!(error.message.contains("may not terminate"), "{body}: {error}");
    }
    assert!(refusal("(defun f () (+ 1 (f)))").message.contains("may not terminate"));
}

#[test]
fn a_count_that_falls_under_a_test_is_admitted() {
    for (body, result) in [
        ("(if (zp n) m (f (- n 1) (+ m n)))", "16"),
        ("(if (< 0 n) (+ 1 (f (1- n) m)) m)", "6"),
        ("(if (>= n 2) (+ 1 (f (+ n -2) m)) m)", "3"),
        ("(cond ((<= n 1) n) (t (+ (f (- n 1) m) (f (- n 2) m))))", "5"),
        ("(if (and (< m 3) (posp n)) (f (- n 1) (+ m 1)) n)", "3"),
        ("(if (or (zp m) (not (> n 0))) n (f (- n 1) (- m 1)))", "4"),
        ("(if (zp m) n (f (* 2 n) (- m 1)))", "10"),
        ("(if (zp n) (+ m 1) (f (- n 1) (f (- n 1) m)))", "33"),
    ] {
        assert_eq!(value(&format!("(defun f (n m) {body}) (f 5 1)")).as_deref(), Ok(result), "{body}");
    }
}

#[test]
fn a_definition_is_new_closed_and_calls_only_what_is_earlier() {
    for (text, cause) in [
        ("(defun f (x) 1) (defun F (x) 2)", "F is already defined"),
        ("(defun mod (x y) 1)", "MOD is already built in"),
        ("(defun acl2::r (a n st) 1)", "R is already built in"),
        ("(defun assume (x) 1)", "ASSUME is already built in"),
        ("(assume (< y 1)) (defun f (x) y)", "the variable Y is free"),
        ("(defconst *c* y)", "the variable Y is free"),
        ("(defconst *c* (+ 1 *c*))", "no earlier DEFCONST defines *C*"),
        ("(defconst *c* 1) (defconst *c* 2)", "*C* is already defined"),
        ("(defun f (x) (g x)) (defun g (x) (f x))", "unknown operator G"),
        ("(defun f (x X) x)", "two parameters are named X"),
        ("(defun f (st) (!I 1 (run f 1 st)))", "RUN takes the name of an earlier function"),
        ("(defun f (st) (I st)) (run f 1 st)", "RUN takes the name of an earlier function"),
        ("(defun f (n st) (if (zp n) (I st) (!I 1 (f (- n 1) st))))", "is a state"),
    ] {
        let error = refusal(text);
        assert!(error.message.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_parameter_is_not_the_free_variable_of_its_name() {
    let (_, program) = read("(simplify (I x)) (defun f (x) (+ x 1)) (simplify (f (I x)))");
    assert_eq!(program.goals.len(), 2);
}
