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
