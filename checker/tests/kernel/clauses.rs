//! Resolution.

use crate::script::{accepted, read, rejected};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::Kernel;

/// A program that assumes `clauses` and claims `goal`, and the proof that resolves them.
fn chain(clauses: &[&str], goal: &str) -> (String, String) {
    let spell = |text: &str| text.replace('P', "(< x 0)").replace('Q', "(< y 0)").replace('V', "(< z 0)");
    let each = |before: &str, after: &str| -> String {
        clauses.iter().map(|clause| format!("{before}{}{after}", spell(clause))).collect()
    };
    (
        format!("{} (prove {})", each("(assume ", ")"), spell(goal)),
        format!("proved given{} resolve:{}{}", each("[", "]"), clauses.len(), each(" assume[", "]")),
    )
}

#[test]
fn each_clause_cancels_one_literal_of_those_before_it() {
    for (clauses, resolvent) in [
        (&["P", "(not P)"][..], "nil"),
        (&["(not (not P))"], "(if P t nil)"),
        (&["(if P t Q)", "(if (not P) t V)"], "(if V t (if Q t nil))"),
        (&["(if P t Q)", "(if (not P) t Q)", "(not Q)"], "nil"),
        (&["(if P t Q)", "(if (not P) t (not Q))"], "(if (not Q) t (if Q t nil))"),
        (&["(if P t Q)", "(if V t P)"], "(if V t (if Q t (if P t nil)))"),
        (&["(if P Q V)"], "(if (if P Q V) t nil)"),
    ] {
        let (statement, script) = chain(clauses, resolvent);
        accepted(&statement, &script);
    }
}

#[test]
fn a_clause_does_not_cancel_its_own_literals() {
    for clauses in [&["(if P t (not P))"][..], &["P", "(if P t (not P))"], &["P", "(if (not P) t P)"]] {
        let (statement, script) = chain(clauses, "nil");
        rejected(&statement, &script, "but its premise has");
    }
}

#[test]
fn there_is_a_premise_and_each_is_a_true_proposition() {
    rejected("(prove nil)", "proved resolve:0", "the premises are not those");
    rejected("(prove nil)", "proved resolve:1 about[nil] reflexivity", "but its premise has");
    rejected("(prove nil)", "proved resolve:1 about[(abs x)] rule:natural-abs", "of the form (EQUAL");
    rejected("(prove nil)", "proved resolve:1 reflexivity", "needs a subject");
}

#[test]
fn the_resolvent_rests_on_every_clause() {
    let proof = "proved given[(< x 0)][(not (< x 0))] resolve:2 assume[(< x 0)] assume[(not (< x 0))]";
    rejected("(assume (< x 0)) (prove nil)", proof, "outside its context");
    rejected("(assume (not (< x 0))) (prove nil)", proof, "outside its context");
}

#[test]
fn every_chain_of_three_short_clauses_implies_its_resolvent() {
    let (mut terms, program) = read("(< x 0) (< y 0) (not (< x 0)) (not (< y 0)) nil");
    let literals: Vec<Term> = program.goals.iter().map(|goal| goal.term).collect();
    let pairs = literals.iter().flat_map(|&one| literals.iter().map(move |&other| [one, Term::T, other]));
    let clauses: Vec<Term> = pairs.map(|args| terms.app(Op::If, &args).unwrap()).collect();
    let mut kernel = Kernel::new(&mut terms);
    let facts: Vec<_> = clauses.iter().map(|&clause| kernel.assume(clause).unwrap()).collect();
    fn holds(kernel: &Kernel, term: Term, true_atoms: &[Term]) -> bool {
        match *kernel.terms().args(term) {
            [p] => !holds(kernel, p, true_atoms),
            [p, _, rest] => holds(kernel, p, true_atoms) || holds(kernel, rest, true_atoms),
            _ => true_atoms.contains(&term),
        }
    }
    for number in 0..facts.len().pow(3) {
        let chain = [0, 1, 2].map(|digit| facts[number / facts.len().pow(digit) % facts.len()]);
        let resolvent = kernel.resolve(&chain).unwrap().left();
        for true_atoms in [&[][..], &literals[..1], &literals[1..2], &literals[..2]] {
            let holds = |term| holds(&kernel, term, true_atoms);
            assert!(holds(resolvent) || !chain.iter().all(|fact| holds(fact.left())), "chain {number}");
        }
    }
}
