//! Instances of the rule book's theorems.

use crate::script::{accepted, certificate, read, refused, rejected};
use statecert_kernel::book;
use statecert_kernel::derivation::Step;
use statecert_kernel::rule::Instance;

const NO_MATCH: &str = "does not match";
const FALSE: &str = "a hypothesis of the rule is false";

#[test]
fn a_rule_needs_all_its_premises() {
    let proof = "rule:mod-small rule:natural-read rule:read-at-most";
    accepted("(mod (R 0 1 st) 256)", &format!("equals[(R 0 1 st)] {proof}"));
    rejected("(mod x 256)", "equals[x] rule:mod-small", "ends before it is complete");
    rejected("(mod (R 0 1 st) 256)", "equals[(R 0 1 st)] rule:mod-small rule:natural-read", "ends before");
}

#[test]
fn a_hypothesis_about_constants_is_computed() {
    let proof = "equals[(R 0 1 st)] rule:mod-small rule:natural-read rule:read-at-most";
    rejected("(mod (R 0 1 st) 255)", proof, FALSE);
    accepted("(mod (mod x 8) 4)", "equals[(mod x 4)] rule:mod-of-mod");
    rejected("(mod (mod x 8) 3)", "equals[(mod x 3)] rule:mod-of-mod", FALSE);
    rejected("(if nil 1 2)", "equals[1] rule:if-true", FALSE);
    rejected("(if t 1 2)", "equals[2] rule:if-false", FALSE);
    accepted("(if (< x 0) t t)", "equals[t] rule:if-same");
    accepted("(bound (max 7 x))", "between[7][] rule:max-at-least-left");
    rejected("(bound (max 7 x))", "between[8][] rule:max-at-least-left[a=8]", FALSE);
}

#[test]
fn a_premise_is_the_hypothesis_that_it_discharges() {
    let (goal, answer) = ("(mod (R 0 2 st) 256)", "equals[(R 0 2 st)] rule:mod-small");
    rejected(goal, &format!("{answer} rule:natural-read about[(R 0 1 st)] rule:read-at-most"), NO_MATCH);
    rejected(goal, &format!("{answer} rule:natural-read rule:natural-read"), "form (AT-MOST");
    rejected(goal, &format!("{answer}[b=255] rule:natural-read rule:read-at-most"), NO_MATCH);
    rejected("(if (< x 0) 1 2)", "equals[1] rule:if-true reflexivity", NO_MATCH);
    rejected("(if (< 1 0) 1 2)", "equals[1] rule:if-true evaluate", NO_MATCH);
}

#[test]
fn a_premise_may_give_variables_their_values() {
    let proof = "equals[(mod y 8)] rule:mod-drops-multiple";
    accepted("(mod (+ y (* 8 z)) 8)", &format!("{proof} reflexivity"));
    rejected("(mod (+ y (* 4 z)) 8)", &format!("{proof} reflexivity"), NO_MATCH);
    accepted(
        "(assume (= x y)) y",
        "equals[x] given[(= x y)] infer:symmetry infer:equal-known assume[(= x y)]",
    );
}

#[test]
fn the_subject_is_an_instance_of_the_left_side() {
    accepted("(logxor x x)", "equals[0] rule:logxor-same");
    rejected("(logxor x y)", "equals[0] rule:logxor-same", NO_MATCH);
    rejected("(logior x x)", "equals[0] rule:logxor-same", NO_MATCH);
    rejected("(mod x 1)", "equals[x] rule:mod-by-zero", NO_MATCH);
    rejected("(I (!S 1 st))", "equals[1] rule:counter-of-set", NO_MATCH);
    rejected("(logxor x y)", "equals[0] infer:logxor-same[x=x]", "but its premise has");
}

#[test]
fn a_variable_takes_only_terms_of_its_sort() {
    let unwrapped = "transitivity congruence:1 rule:status-of-set rule:ifix-of-integer";
    accepted("(ifix (S (!S x st)))", &format!("equals[x] {unwrapped}"));
    rejected("(ifix (S st))", "equals[(S st)] rule:ifix-of-integer", NO_MATCH);
    rejected("(prove (integerp :halt))", "proved rule:integerp-of-integer", NO_MATCH);
    rejected("(prove (integerp (S st)))", "proved infer:integerp-of-integer[x=(S st)]", NO_MATCH);
    rejected("x", "equals[x] rule:split[p=1]", NO_MATCH);
    accepted("(equal (!I 1 st) (!I 1 st))", "equals[t] rule:equal-same");
}

#[test]
fn only_an_if_chooses_by_its_first_argument() {
    let definitions = "(defun pick (p x y) (if p y x)) (defun f (x y) (pick t x y))";
    accepted(&format!("{definitions} (f a b)"), "equals[(pick t a b)] unfold");
    rejected(&format!("{definitions} (f a b)"), "equals[a] unfold", "but the proof gives");
}

#[test]
fn every_variable_of_the_conclusion_needs_one_value() {
    accepted("x", "equals[(if (< y 0) x x)] rule:split[p=(< y 0)]");
    rejected("x", "equals[x] rule:split", "a variable of the rule has no value");
    rejected("x", "equals[x] rule:split[p=t][p=nil]", NO_MATCH);
    rejected("x", "equals[y] rule:split[p=t][x=y]", NO_MATCH);
    // A number beyond the variables would name a whole subterm of the rule.
    rejected("x", "equals[(if t 1 1)] rule:split[2=(if t 1 1)]", "a variable of the rule has no value");
}

#[test]
fn only_a_rule_of_the_book_is_cited() {
    let valid = certificate("x", "equals[x] rule:split[p=t]");
    let forged = |change: fn(&mut statecert_checker::certificate::Certificate), cause| {
        let mut certificate = valid.clone();
        change(&mut certificate);
        refused(&certificate, cause);
    };
    forged(|certificate| certificate.derivation.rules[0][31] ^= 1, "not in the rule book");
    forged(|certificate| certificate.derivation.rules.clear(), "not there");
    forged(|certificate| certificate.derivation.lists[0].truncate(1), "not there");
    forged(|certificate| certificate.derivation.steps[1] = Step::Reflexivity, "only a rule has variables");
}

#[test]
fn an_instance_tells_the_values_that_its_subject_gives() {
    let (mut terms, program) = read("(abs y)");
    let split = book::read(&mut terms).into_iter().find(|entry| entry.name() == "SPLIT").unwrap();
    let subject = Some(program.goals[0].term);
    assert_eq!(Instance::new(split.rule(), &terms, subject, &[]).unwrap().substitution(), [subject, None]);
}
