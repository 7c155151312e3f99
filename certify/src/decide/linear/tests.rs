//! The procedure alone. The kernel replays each proof.

use super::{Answer, Effort, Linear};
use crate::decide::testing::{borderline_programs, is_proved};
use statecert_core::eval::mix;
use statecert_core::int::Int;

/// Fails if the search runs out of work.
fn decides(text: &str, effort: Effort) -> bool {
    is_proved(text, |rewriter, goal| match Linear::new(rewriter, effort).prove(goal) {
        Answer::Proved(fact) => Some(fact),
        Answer::Model(_) => None,
        Answer::OutOfWork => panic!("undecided: {text}"),
    })
}

fn implication(hypotheses: &str, goal: &str) -> String {
    format!("(defun word (x) (unsigned-byte-p 64 x)) (assume (and {hypotheses})) (prove {goal})")
}

/// Hypotheses, a goal that follows, and one that just does not.
const OBLIGATIONS: [[&str; 3]; 15] = [
    ["(< a b) (< b c) (< c d) (< d e) (< e f) (< f g)", "(< (+ a 5) g)", "(< (+ a 6) g)"],
    [
        "(word len) (word i) (< (* 16 i) (logand len -16))",
        "(<= (+ 16 (* 16 i)) len)",
        "(< (+ 16 (* 16 i)) len)",
    ],
    [
        "(word len) (<= (* 64 i) len) (< (- len (* 64 i)) 64)",
        "(= (- len (* 64 i)) (mod len 64))",
        "(= (- len (* 64 i)) (mod len 32))",
    ],
    ["(= (r (+ s n) 1 st) 0) (/= (r (+ s i) 1 st) 0) (<= i n)", "(< i n)", "(< (+ i 1) n)"],
    ["(= (r n 4 st) 0) (/= (r i 1 st) 0) (<= i (+ n 3))", "(< i n)", "(< (+ i 1) n)"],
    ["(/= i j) (= (r j 1 st) 7)", "(= (r j 1 (!r i 1 v st)) 7)", "(= (r j 1 (!r i 2 v st)) 7)"],
    [
        "(<= 0 i) (< i rows) (<= 0 j) (< j columns)",
        "(< (+ (* i columns) j) (* rows columns))",
        "(< (+ (* i columns) j 1) (* rows columns))",
    ],
    [
        "(<= 0 low) (< low high) (< high (expt 2 31))",
        "(< (ash (mod (+ low high) (expt 2 32)) -1) high)",
        "(< low (ash (mod (+ low high) (expt 2 32)) -1))",
    ],
    [
        "(<= 0 i) (< i n) (< n (expt 2 31))",
        "(<= (mod (logext 32 (+ i 1)) (expt 2 64)) n)",
        "(<= (mod (logext 32 (+ i 2)) (expt 2 64)) (+ n 1))",
    ],
    [
        "(word p) (word n) (word (+ p (* 8 n))) (<= 0 i) (<= i n) (/= (mod (+ p (* 8 i)) (expt 2 64)) (+ p (* 8 n)))",
        "(< i n)",
        "(< (+ i 1) n)",
    ],
    [
        "(unsigned-byte-p 32 x)",
        "(= (floor x 10) (ash (* x 3435973837) -35))",
        "(= (floor x 10) (ash (* x 3435973836) -35))",
    ],
    ["(= (+ (* 6 x) (* 10 y)) (+ 1 (* 15 z)))", "(= (mod z 2) 1)", "(= (mod z 4) 1)"],
    ["(word x) (word y) (< (logior x y) n)", "(< x n)", "(< (+ x y) n)"],
    ["(<= 0 x) (< 0 k)", "(<= (mod x k) x)", "(< (mod x k) x)"],
    [
        "(disjoint a n b k) (<= 0 i) (< i n) (<= 0 j) (< j k)",
        "(/= (+ a i) (+ b j))",
        "(/= (+ a i 1) (+ b j))",
    ],
];

#[test]
fn the_obligations_of_loops_are_decided_quickly() {
    for [hypotheses, follows, fails] in OBLIGATIONS {
        assert!(decides(&implication(hypotheses, follows), Effort::QUICK), "{follows}");
        assert!(!decides(&implication(hypotheses, fails), Effort::MODERATE), "{fails}");
    }
}

#[test]
fn a_chain_of_hundreds_of_inequalities_is_added_up() {
    let chain: String = (0..900).map(|link| format!("(< x{link} x{})", link + 1)).collect();
    assert!(decides(&implication(&chain, "(< (+ x0 899) x900)"), Effort::THOROUGH));
}

#[test]
fn a_borderline_goal_is_proved_only_when_it_is_true_and_then_mostly() {
    let programs = borderline_programs();
    let mut missed = 0;
    for (text, is_true) in &programs {
        let proved =
            is_proved(text, |rewriter, goal| Linear::new(rewriter, Effort::MODERATE).prove(goal).proved());
        assert!(*is_true || !proved, "{text}");
        missed += usize::from(*is_true && !proved);
    }
    assert!(missed * 10 < programs.len(), "{missed} of {}", programs.len());
}

/// Thin strips in several directions, with no bound on any variable, are where plain branching never ends.
#[test]
fn unbounded_strips_are_decided() {
    let mut proved = 0;
    for mut seed in 0..300 {
        let mut below = |count: u64| {
            seed = mix(seed);
            (seed % count) as i64
        };
        let mut strips = String::new();
        for _ in 0..2 + below(2) {
            let sum: String =
                ["w", "x", "y", "z"].map(|name| format!("(* {} {name})", below(19) - 9)).concat();
            let low = below(200) - 100;
            strips += &format!("(<= {low} (+ {sum})) (<= (+ {sum}) {})", low + below(3));
        }
        let text = format!("(prove (not (and {strips})))");
        proved += usize::from(decides(&text, Effort::MODERATE));
    }
    assert!((10..290).contains(&proved), "{proved}");
}

#[test]
fn least_values_take_account_of_wrapping_and_choices() {
    let hypotheses =
        "(word i) (< i n) (<= n 1000) (= j (mod (+ i 3) (expt 2 64))) (= k (if (< i 9) 4 (- i)))";
    let text = implication(hypotheses, "(< (- n i) (+ (- j n) (+ k (+ i m))))");
    is_proved(&text, |rewriter, goal| {
        let [gap, sum] = rewriter.args(goal);
        let [wrapped, rest] = rewriter.args(sum);
        let [chosen, unbounded] = rewriter.args(rest);
        let least = Linear::new(rewriter, Effort::QUICK).least_values(&[gap, wrapped, chosen, unbounded]);
        assert_eq!(least, [Some(1), Some(-997), Some(-999), None].map(|value| value.map(Int::from)));
        let mut linear = Linear::new(rewriter, Effort { facts: 32, atoms: 40, depth: 6, work: 6000 });
        assert!(linear.at_least(gap, &Int::ONE).is_some() && linear.at_least(gap, &2.into()).is_none());
        None
    });
}
