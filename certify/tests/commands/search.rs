//! Witnesses and counterexamples that random values would miss.

use statecert_certify::search::{contradiction, counterexample, find};
use statecert_core::eval::{Binding, Evaluator, Sample};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};

fn read(text: &str) -> (Terms, Program) {
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, text).unwrap_or_else(|error| panic!("{text}: {error}"));
    (terms, program)
}

fn holds(terms: &Terms, values: &[Binding], term: Term) -> bool {
    Evaluator::new(Sample::new(terms, values, 0).unwrap()).holds(terms, term).unwrap()
}

#[test]
fn satisfiable_assumptions_get_a_witness() {
    let mut missed = Vec::new();
    for condition in [
        "(and (< 1000 x) (< x y) (< y z) (< z 1004))",
        "(and (= (mod p 4096) 8) (< (expt 2 63) p) (unsigned-byte-p 64 p))",
        "(and (= (mod x 7) 3) (= (mod x 11) 5) (= (mod x 13) 1) (< 5000 x))",
        "(and (disjoint a 65536 b 65536) (disjoint b 65536 c 8) (disjoint a 65536 c 8) (natp a) (natp b) (natp c))",
        "(and (= (R (R 8 8 st) 4 st) 77) (= (R 8 8 st) (+ 100 (I st))) (< 5 (I st)))",
        "(and (= (R 0 4 st) #x11223344) (= (R-BE 2 4 st) #x22115566))",
        "(and (equal (S st) :fault) (holds (bytes \"00FF17\") p st) (< 100 p))",
        "(= (R p 4 (!R q 4 #xdeadbeef st)) #xbeef0001)",
        "(and (= (logand x #xff00) #x1200) (= (ash x -16) 9) (= (logxor x y) 5))",
        "(and (= (* x y) 391) (< 1 x) (< 1 y))",
        "(= (* x x) 1522756)",
        "(and (= (+ (* 3 x) (* 5 y)) 1) (< 100 x))",
        "(and (= (+ x y) 1000) (= (- x y) 10))",
        "(and (= (+ x y z) 600) (= (- x y) 100) (= (- y z) 100))",
        "(and (or (= x 123456) (= x 654321)) (< 200000 x))",
        "(and (= (logext 8 x) -3) (< 256 x) (= (floor y 10) (truncate x 3)))",
        "(and (equal a (!R 0 4 7 b)) (not (equal a b)))",
        "(and (< 0 n) (= (mod x n) 5) (= (floor x n) 7))",
        "(and (<= 4096 sp) (= (logand sp 15) 0) (<= (+ p n) (- sp 256)) (< 0 n) (<= n 64) (< 0 p))",
    ] {
        let (mut terms, program) = read(&format!("(assume {condition})"));
        match find(&mut terms, &program.assumptions, &[]) {
            Some(witness) => assert!(holds(&terms, &witness, program.assumptions[0]), "{condition}"),
            None => missed.push(condition),
        }
        assert_eq!(contradiction(&mut terms, &program.assumptions), None, "{condition}");
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn false_goals_get_a_counterexample() {
    let mut missed = Vec::new();
    for text in [
        "(prove (equal (R 0 1 (!R 0 4 v st)) v))",
        "(prove (/= x 3735928559))",
        "(prove (/= (logxor (mod (* 3 x) 65536) 77) 4242))",
        "(prove (equal (R p 8 (!R q 8 2 (!R p 8 1 st))) 1))",
        "(assume (/= p q)) (prove (equal (R p 8 (!R q 8 2 (!R p 8 1 st))) 1))",
        "(assume (disjoint p 7 q 8)) (prove (equal (R p 8 (!R q 8 2 (!R p 8 1 st))) 1))",
        "(prove (equal (!R p 1 1 (!R q 1 2 st)) (!R q 1 2 (!R p 1 1 st))))",
        "(assume (unsigned-byte-p 64 x)) (prove (< x (mod (+ x 1) (expt 2 64))))",
        "(prove (equal (floor x 2) (truncate x 2)))",
        "(defun f (n) (if (< 0 n) (+ 2 (f (- n 1))) 0)) (prove (< (f n) 50))",
        "(prove (equal 1 2))",
    ] {
        let (mut terms, program) = read(text);
        let goal = program.goals[0].term;
        let Some(values) = counterexample(&mut terms, &program.assumptions, goal, goal) else {
            missed.push(text);
            continue;
        };
        assert!(program.assumptions.iter().all(|&assumption| holds(&terms, &values, assumption)), "{text}");
        assert!(!holds(&terms, &values, goal), "{text}");
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn contradictory_assumptions_are_recognised() {
    for condition in [
        "nil",
        "(and (= (mod x 2) 0) (= (mod x 4) 1))",
        "(= (* 2 x) 7)",
        "(and (equal (S st) :halt) (equal (S st) :fault))",
        "(and (< (+ x y) 5) (< 3 x) (< 3 y))",
        "(disjoint p 4 (+ p 2) 4)",
        "(and (disjoint p 8 q 8) (= p q))",
        "(and (= x y) (/= x y))",
        "(and (<= x 3) (<= 3 x) (/= x 3))",
        "(and (or (< x 0) (< 10 x)) (<= 0 x) (<= x 10))",
        "(and (= (R 0 2 st) 1) (= (R 0 1 st) 2))",
    ] {
        let (mut terms, program) = read(&format!("(assume (< z 9)) (assume {condition}) (assume (< w 9))"));
        assert_eq!(contradiction(&mut terms, &program.assumptions), Some(1), "{condition}");
    }
}
