//! The fallback alone, on random propositions that the simplifier has not touched.

use super::Bits;
use crate::decide::Decider;
use crate::decide::testing::{borderline_programs, is_proved};

#[test]
fn a_bounded_goal_is_proved_exactly_when_it_is_true() {
    for (number, (text, is_true)) in borderline_programs().into_iter().enumerate() {
        let tries = if number % 4 >= 2 { [None, Some(1 << 20)] } else { [Some(1 << 20), None] };
        let proved = is_proved(&text, |rewriter, goal| {
            let mut decider = Decider::new(rewriter);
            let facts = decider.facts_bearing_on(goal);
            match decider.decide(goal, facts, &Default::default(), tries) {
                Bits::Proved(fact) => Some(fact),
                Bits::Refuted(_) => None,
                Bits::Unknown => panic!("undecided: {text}"),
            }
        });
        assert_eq!(proved, is_true, "{text}");
    }
}

fn is_proved_leaving_whole(text: &str) -> bool {
    is_proved(text, |rewriter, goal| {
        let mut operations = rewriter.terms.subterms(&[goal]);
        operations.retain(|&term| rewriter.is_nonlinear(term));
        Decider::new(rewriter).prove_leaving_whole(goal, &operations, &Default::default(), 3000)
    })
}

#[test]
fn products_and_quotients_of_equal_operands_need_no_circuit() {
    let words = ["a", "b", "c"].map(|name| format!("(assume (unsigned-byte-p 64 {name}))")).concat();
    for (goal, is_true) in [
        ("(if (equal a c) (equal (floor a b) (floor c b)) t)", true),
        ("(if (equal a c) (equal (floor a b) (floor b c)) t)", false),
        ("(equal (rem (logxor a c) b) (rem (- (logior a c) (logand a c)) b))", true),
        ("(equal (mod (* (logext 32 a) b) #x100000000) (mod (* (mod b #x100000000) a) #x100000000))", true),
        ("(equal (mod (* (logext 32 a) b) #x200000000) (mod (* b a) #x200000000))", false),
        ("(equal (* (mod a 2) (mod b 256)) (if (equal (mod a 2) 0) 0 (mod b 256)))", true),
    ] {
        assert_eq!(is_proved_leaving_whole(&format!("{words} (prove {goal})")), is_true, "{goal}");
    }
}

#[test]
fn no_false_goal_is_proved_by_leaving_operations_whole() {
    for (text, _) in borderline_programs().into_iter().filter(|(_, is_true)| !is_true) {
        assert!(!is_proved_leaving_whole(&text), "{text}");
    }
}
