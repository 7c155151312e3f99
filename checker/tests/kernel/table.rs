//! The term table holds only well-sorted terms that print as what they are.

use crate::script::{certificate, refused, verdict};
use statecert_checker::certificate::Certificate;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_kernel::derivation::Entry;

/// A valid certificate with these entries after its first, which is the integer `X`.
fn with(entries: &[Entry]) -> Certificate {
    let statement = "(defun tick (st) (!I 1 st)) (defun pc (st) (I st)) (assume (< x 1)) x";
    let mut certificate = certificate(statement, "equals[x] reflexivity");
    certificate.derivation.terms.extend_from_slice(entries);
    certificate
}

#[test]
fn an_entry_is_well_sorted_and_refers_only_to_what_is_there() {
    let state = Entry::Variable("ST".into(), Sort::State);
    let run =
        [Entry::Machine(FunctionId::at(0)), state, Entry::App(Op::Run, vec![2, 3, 1]), Entry::Assumption(0)];
    assert_eq!(verdict(&with(&run)), Ok(()));
    for entry in [
        Entry::App(Op::Negate, vec![0]),
        Entry::App(Op::Negate, vec![2]),
        Entry::App(Op::Negate, vec![1, 1]),
        Entry::App(Op::Not, vec![1]),
        Entry::App(Op::Constant, vec![]),
        Entry::App(Op::Variable, vec![]),
        Entry::App(Op::Call(FunctionId::at(0)), vec![1]),
        Entry::App(Op::Call(FunctionId::at(0)), vec![]),
        Entry::App(Op::Call(FunctionId::at(2)), vec![1]),
        Entry::Machine(FunctionId::at(1)),
        Entry::Machine(FunctionId::at(2)),
        Entry::Variable("Y".into(), Sort::Any),
        Entry::Assumption(1),
        Entry::Int(vec![1; 200_000]),
    ] {
        refused(&with(&[entry]), "term 1 of the certificate is malformed");
    }
}

#[test]
fn no_term_prints_as_another() {
    let plain = [":HALT", "'HALT"].map(|name| Entry::Keyword(name.into()));
    assert_eq!(verdict(&with(&plain)), Ok(()));
    assert_eq!(verdict(&with(&[Entry::Variable("ST'".into(), Sort::State)])), Ok(()));
    // The second has a Cyrillic A.
    for name in [":HALT\u{200b}", ":H\u{410}LT", ":halt", ":A B", "HALT", "'NIL", "'5", "'$A$", ":"] {
        refused(&with(&[Entry::Keyword(name.into())]), "malformed");
    }
    for name in ["", "x", "#|", "X)", "T", "5", ":A", "\u{202e}X"] {
        refused(&with(&[Entry::Variable(name.into(), Sort::Integer)]), "malformed");
    }
    refused(&with(&[Entry::Machine(FunctionId::at(0)), Entry::App(Op::Equal, vec![1, 1])]), "malformed");
}
