//! The bytes of a certificate's steps, as `docs/certificate.md` gives them.

use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::digest::digest;
use statecert_kernel::derivation::{Derivation, Step};

fn certificate(steps: Vec<Step>) -> Certificate {
    Certificate {
        statement: Statement::Program("x".into()),
        derivation: Derivation { steps, ..Derivation::default() },
    }
}

/// A whole certificate, with these bytes for the count and the steps.
fn framed(steps: &[u8]) -> Vec<u8> {
    let empty = certificate(Vec::new()).encode();
    let mut bytes = [&empty[..empty.len() - 33], steps].concat();
    bytes.extend(digest(&bytes));
    bytes
}

#[test]
fn each_kind_has_its_number() {
    use Step::*;
    let steps = [
        [Reflexivity, Transitivity, Congruence(9), Cases, Branch(9), Assume(9), Rule(9), Infer(9)].as_slice(),
        &[Instance, Bind(9), About(9), Unfold, Evaluate, Collect(9), Regroup(9), SumAtMost, SumAtLeast],
        &[Skip(9), Prune, Fire, Keep, Cite(9), Resolve(9), Induct(9)],
    ];
    for (number, step) in (0..).zip(steps.concat()) {
        let operand: &[u8] = if format!("{step:?}").ends_with("(9)") { &[9] } else { &[] };
        let bytes = framed(&[&[1, number], operand].concat());
        assert_eq!(certificate(vec![step]).encode(), bytes);
        assert_eq!(Certificate::decode(&bytes), Ok(certificate(vec![step])));
    }
}

#[test]
fn a_number_is_written_as_bincode_writes_it() {
    for number in [0, 250, 251, 255, 256, 65_535, 65_536, u32::MAX] {
        let mut steps = vec![1, 21];
        bincode::encode_into_std_write(number, &mut steps, bincode::config::standard()).unwrap();
        let written = certificate(vec![Step::Cite(number)]);
        assert_eq!(written.encode(), framed(&steps));
        assert_eq!(Certificate::decode(&framed(&steps)), Ok(written));
    }
}

#[test]
fn steps_have_no_second_encoding() {
    let cases: [(&[u8], &str); 9] = [
        (&[251, 1, 0, 0], "padded"),
        (&[1, 21, 251, 250, 0], "padded"),
        (&[1, 21, 252, 255, 255, 0, 0], "padded"),
        (&[1, 0, 0], "trailing"),
        (&[1, 21, 253, 0, 0, 0, 0, 1, 0, 0, 0], "more than 32 bits"),
        (&[1, 200], "no known kind"),
        (&[1, 251, 0, 0], "no known kind"),
        (&[1, 21, 251, 0], "ends among its steps"),
        (&[252, 255, 255, 255, 255, 0], "ends among its steps"),
    ];
    for (steps, cause) in cases {
        let error = Certificate::decode(&framed(steps)).unwrap_err();
        assert!(error.contains(cause), "{steps:?}: {error}");
    }
}
