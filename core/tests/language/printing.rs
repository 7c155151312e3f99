//! What is printed reads back as the same term.

use crate::generate::{DEFINITIONS, Generator};
use crate::{printed, read};
use quickcheck::{Gen, QuickCheck};
use statecert_core::op::FunctionId;
use statecert_core::print::{print, print_brief, print_definition};

fn reads_back(text: &str) -> bool {
    let (mut terms, mut program) = read(&format!("{DEFINITIONS} (I st) {text}"));
    let term = program.goals[1].term;
    let text = print(&terms, term);
    program.read_term(&mut terms, &text) == Ok(term)
}

#[test]
fn generated_terms_read_back() {
    fn property(seed: u64, sort: usize) -> bool {
        reads_back(&Generator::new(seed, true).term(['i', 'p', 'u', 's', 't'][sort % 5], 4))
    }
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 1)).tests(3000).quickcheck(property as fn(_, _) -> _);
}

#[test]
fn a_huge_tree_is_printed_as_its_dag() {
    // V1 is the first name that the printer would give to a shared part.
    let text = format!("(let* ((x v1) {}) x)", "(x (logxor x (* x x)))".repeat(100));
    assert!(printed(&text)[0].len() < 5000);
    assert!(reads_back(&text));
    let (terms, program) = read(&text);
    assert_eq!(print_brief(&terms, program.goals[0].term, 20), "(LOGXOR (LOGXOR (...");
}

#[test]
fn a_definition_reads_back() {
    let definitions = |text: &str| {
        let (terms, _) = read(text);
        [0, 1].map(|id| print_definition(&terms, FunctionId::at(id))).join("\n")
    };
    let text = definitions(DEFINITIONS);
    assert!(text.ends_with("(IF (<= N 0) X (LOGXOR N (FOLD-BITS (+ N -1) (* -3 X)))))"), "{text}");
    assert_eq!(definitions(&text), text);
}
