//! The reference checker against the Rust kernel. `.ci/checks/reference` runs the tests that need ACL2.

use crate::dice::Dice;
use crate::seeds::{BINARIES, BY_BITS, PROGRAMS, Seed, fixture};
use crate::steps::RULES;
use crate::trial::{Loaded, mutant};
use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::op::{Op, Sort};
use statecert_kernel::derivation::{Answer, Derivation, Outcome, Step};
use statecert_kernel::rule::Definitions;
use statecert_reference::{Exporter, Verdict, verdicts};

#[test]
fn each_function_that_makes_a_fact_has_its_twin_in_the_reference() {
    let (rust, lisp) =
        (include_str!("../../../checker/kernel/src/facts.rs"), include_str!("../../reference/kernel.lisp"));
    let headers = rust.split("pub fn ").skip(1).filter_map(|function| Some(function.split_once(" {")?.0));
    let makers: Vec<&str> =
        headers.filter(|header| header.ends_with("Step") || header.ends_with("Fact")).collect();
    assert!(makers.len() > 10);
    for header in makers {
        let name = header[..header.find('(').unwrap()].replace('_', "-");
        assert!(lisp.contains(&format!("(defun kernel.{name} ")), "the reference has no kernel.{name}");
    }
}

/// Gives how many both accept, and how many both reject. A certificate that cannot be read is neither.
fn compare(certificates: &[Certificate]) -> (usize, usize) {
    let (exporter, mut exported, mut expected) = (Exporter::default(), Vec::new(), Vec::new());
    for certificate in certificates {
        let Ok(mut loaded) = Loaded::new(certificate) else { continue };
        exported.push(exporter.export(certificate).unwrap());
        expected.push((loaded.replay(certificate), certificate));
    }
    let verdicts = verdicts(&exported).unwrap_or_else(|error| panic!("{error}"));
    for (verdict, (rust, certificate)) in verdicts.iter().zip(&expected) {
        assert_eq!(
            *verdict == Verdict::Accepted,
            rust.is_ok(),
            "{verdict:?} and {rust:?} on {certificate:?}"
        );
    }
    let accepted = expected.iter().filter(|(rust, _)| rust.is_ok()).count();
    println!("both accept {accepted}, and both reject {}", expected.len() - accepted);
    (accepted, expected.len() - accepted)
}

#[test]
#[ignore = "needs ACL2"]
fn both_accept_what_certify_writes() {
    let programs = ["cases/paper", "cases/memory", "cases/traps", "machines/stack-machine"]
        .map(|name| Seed::of_program(&String::from_utf8(fixture(&format!("{name}.lisp"))).unwrap()));
    let (looping, _) =
        Seed::of_call("cmp_early.rv64.O2.elf", "cmp16(secret a[16], secret b[16]) -> u32", &[], &[]);
    let seeds = programs.iter().chain([&looping, &BY_BITS]).chain(&*PROGRAMS);
    let mut certificates: Vec<Certificate> = seeds.map(|seed| seed.certificate.clone()).collect();
    // The reference reads the rule book for itself, and must find each rule as Rust does.
    certificates[0].derivation.rules.extend(&*RULES);
    assert_eq!(compare(&certificates), (certificates.len(), 0));
}

#[test]
#[ignore = "needs ACL2"]
fn both_judge_mutants_alike() {
    let mut certificates = Vec::new();
    for number in 0..4000 {
        let dice = &mut Dice::new(number);
        let seed = match number % 100 {
            0 => &dice.pick(&*BINARIES).0,
            1 | 2 => &BY_BITS,
            _ => dice.pick(&PROGRAMS),
        };
        let mut certificate = mutant(dice, seed);
        certificates.push(certificate.clone());
        if Loaded::new(&certificate).is_ok_and(|mut loaded| loaded.accepts_amended(&mut certificate))
            && certificates.last() != Some(&certificate)
        {
            certificates.push(certificate);
        }
    }
    let (accepted, rejected) = compare(&certificates);
    assert!(accepted > 400 && rejected > 2000);
}

#[test]
#[ignore = "needs ACL2, and the kernel's tests to have saved their certificates in STATECERT_SAVE"]
fn both_judge_the_kernels_own_tests_alike() {
    let files = std::fs::read_dir(std::env::var_os("STATECERT_SAVE").unwrap()).unwrap();
    let read = |path| Certificate::decode(&std::fs::read(path).unwrap()).unwrap();
    let (accepted, rejected) = compare(&files.map(|file| read(file.unwrap().path())).collect::<Vec<_>>());
    assert!(accepted > 50 && rejected > 100);
}

/// Both must give the same values, and must leave the same terms without one.
#[test]
#[ignore = "needs ACL2"]
fn both_fold_constants_alike() {
    let edges = [1, 2, 3, 64, 256, 1 << 62, 1 << 63, 1 << 64, i128::MAX].into_iter().flat_map(|x| [x, -x]);
    let edges: Vec<i128> = edges.chain([0]).collect();
    let pairs = || edges.iter().flat_map(|x| edges.iter().map(move |y| format!("{x} {y}")));
    // The reader refuses a primitive of constants that has no value, so each is reached through a call.
    let mut text = String::new();
    for (number, (name, sorts, _)) in Op::PRIMITIVES.iter().filter_map(|op| op.signature()).enumerate() {
        let arguments = match sorts {
            [Sort::Integer] => "(+ x y)",
            [Sort::Integer, Sort::Integer] => "x y",
            [Sort::Bytes, Sort::Integer, Sort::Integer] => "(bytes \"01ff0300\") x y",
            _ => continue,
        };
        text += &format!("(defun f{number} (x y) ({name} {arguments}))");
        text.extend(pairs().map(|pair| format!("(f{number} {pair})")));
    }
    let (statement, (rules, terms, lists, answers, steps)) = (Statement::Program(text), Default::default());
    let mut certificate =
        Certificate { statement, derivation: Derivation { rules, terms, lists, answers, steps } };
    let (mut loaded, mut definitions) = (Loaded::new(&certificate).unwrap(), Definitions::default());
    for goal in loaded.program.goals.clone() {
        let folded = definitions.unfold(&mut loaded.terms, goal.term).unwrap();
        let outcome = Outcome::Simplified(loaded.add(&mut certificate, folded));
        certificate.derivation.answers.push(Answer {
            outcome,
            lemmas: 0,
            side_conditions: vec![],
            witness: vec![],
        });
        certificate.derivation.steps.push(Step::Unfold);
    }
    assert_eq!(compare(&[certificate]), (1, 0));
}
