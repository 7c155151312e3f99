use super::prove;
use crate::decide::Decider;
use crate::decide::testing::{borderline_programs, is_proved};
use statecert_core::term::Term;

fn proves(program: &str) -> bool {
    is_proved(program, |rewriter, goal| {
        let simplified = rewriter.simplify(goal);
        prove(rewriter, simplified)
    })
}

fn is_decided(program: &str) -> bool {
    is_proved(program, |rewriter, goal| {
        Some(Decider::new(rewriter).prove(goal).0).filter(|fact| fact.right == Term::T)
    })
}

/// Each formula is a theorem, and is none once the first text after it is replaced by the second.
fn decides(cases: &[[&str; 3]]) {
    for [theorem, right, wrong] in cases {
        assert!(is_decided(&format!("(prove {theorem})")), "{theorem}");
        let altered = theorem.replacen(right, wrong, 1);
        assert!(altered != *theorem && !proves(&format!("(prove {altered})")), "{altered}");
    }
}

#[test]
fn bitwise_identities_hold_at_every_width() {
    decides(&[
        ["(equal (logand x (logxor y z)) (logxor (logand x y) (logand x z)))", "(logand x z)", "z"],
        ["(implies (equal (logand x y) 0) (equal (logand (ash x -1) (ash y -1)) 0))", "x -1", "x -2"],
        ["(implies (natp n) (equal (logand x (- (expt 2 n) 1)) (loghead n x)))", "n) 1", "n) 2"],
        [
            "(implies (and (unsigned-byte-p n x) (unsigned-byte-p n y)) (unsigned-byte-p n (logxor x y)))",
            "n y",
            "m y",
        ],
        [
            "(implies (natp n) (equal (logior (loghead n x) (ash y n)) (+ (loghead n x) (ash y n))))",
            "loghead",
            "logext",
        ],
    ]);
}

#[test]
fn shifts_may_have_any_count() {
    decides(&[
        ["(implies (natp m) (equal (ash (ash x m) n) (ash x (+ m n))))", "(natp m)", "t"],
        ["(implies (natp n) (equal (< (ash x (- n)) y) (< x (* y (expt 2 n)))))", "(< x", "(<= x"],
        ["(implies (unsigned-byte-p n x) (<= (integer-length x) n))", "(<=", "(<"],
        ["(implies (and (< 0 m) (<= m n)) (equal (loghead m (logext n x)) (loghead m x)))", "(<= m n)", "t"],
    ]);
}

#[test]
fn quotients_may_have_any_divisor() {
    decides(&[
        ["(equal (mod (* x (mod y m)) m) (mod (* x y) m))", "y m", "y x"],
        ["(implies (equal (mod x m) (mod y m)) (equal (mod (* x z) m) (mod (* y z) m)))", "y z", "y y"],
        ["(implies (and (equal (mod x m) 0) (equal (mod m n) 0)) (equal (mod x n) 0))", "m n", "n m"],
        ["(implies (/= z 0) (equal (rem (* z x) (* z y)) (* z (rem x y))))", "(rem x y)", "(mod x y)"],
        ["(implies (and (< 0 m) (< 0 n)) (equal (floor (floor x m) n) (floor x (* m n))))", "(< 0 n)", "t"],
    ]);
}

#[test]
fn accesses_may_have_any_size() {
    decides(&[
        ["(implies (natp n) (equal (r a n (!r a n v st)) (mod v (expt 256 n))))", "256", "128"],
        ["(equal (!r a n u (!r b k v (!r a n w st))) (!r a n u (!r b k v st)))", "a n w", "a k w"],
        ["(equal (!r a n (r a n st) (!i c st)) (!i c st))", "(r a n", "(r a k"],
    ]);
}

#[test]
fn assumptions_are_seen_as_the_goal_is() {
    assert!(is_decided("(assume (equal (logand x y) 0)) (prove (equal (logand (ash x n) (ash y n)) 0))"));
}

#[test]
fn no_false_proposition_is_proved() {
    for (program, _) in borderline_programs().iter().filter(|case| !case.1).take(40) {
        assert!(!proves(program), "{program}");
    }
}
