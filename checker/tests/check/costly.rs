//! Small certificates that are made to take all the time, memory or stack that they can get.

use crate::handmade::Handmade;
use statecert_core::op::{Op, Sort};
use statecert_kernel::derivation::{Assignment, Entry, Outcome, Step};
use std::process::Command;

const UNBOUNDED: Outcome = Outcome::Bounded(None, None);
const WIDE: &str = "(defconst *wide* (- (ash 1 500000) 12345))";
/// `(grow 99 x)` makes 2^99 calls, no two of them alike.
const GROW: &str = "(defun grow (n x) (if (zp n) x (+ (grow (- n 1) (* 2 x)) (grow (- n 1) (+ 1 (* 2 x))))))";

/// `goals` goals, each with the same answer and proof.
fn about(text: &str, goals: usize, outcome: Outcome, steps: &[Step]) -> Handmade {
    let mut certificate = Handmade::about(text);
    (0..goals).for_each(|_| _ = certificate.answer(outcome.clone(), &[], steps));
    certificate
}

fn evaluation(text: &str) -> Handmade {
    about(text, 1, Outcome::Proved, &[Step::Evaluate])
}

/// Its witness has the same 20 KB at each of 5,000 addresses, for each of 8 states.
fn large_witness() -> Handmade {
    let mut certificate = about("(bound x)", 1, UNBOUNDED, &[]);
    let (zero, bytes) = (certificate.int(0), certificate.entry(Entry::Bytes(vec![1; 20_000])));
    let variable = certificate.entry(Entry::Variable("ST".into(), Sort::State));
    let state =
        Assignment::State { variable, counter: zero, status: zero, memory: vec![(zero, bytes); 5000] };
    certificate.0.derivation.answers[0].witness = vec![state; 8];
    certificate
}

/// Each step's fact rests on one more hypothesis than the last.
fn many_hypotheses() -> Handmade {
    let mut certificate = Handmade::about("(prove nil)");
    let (mut test, mut steps) = (certificate.entry(Entry::Bool(true)), vec![Step::Resolve(12_000)]);
    for _ in 0..12_000 {
        test = certificate.app(Op::Not, &[test]);
        steps.push(Step::Assume(test));
    }
    certificate.answer(Outcome::Proved, &[], &steps);
    certificate
}

fn certificates() -> Vec<(&'static str, Handmade)> {
    let doubled = |form: &str| format!("(let* ({}) x)", format!("(x {form})").repeat(300));
    let constants: String =
        (0..2000).map(|n| format!("(defconst *c{n}* (* *wide* (+ {n} *wide*)))")).collect();
    let assumptions: String = (0..3000).map(|n| format!("(assume (< x {}))", n + 1)).collect();
    let nested = format!("(bound {}x{})", "(- ".repeat(25_000), ")".repeat(25_000));
    let fill = "(defun fill (st) (!I (+ 100000 (I st)) (!R (I st) 100000 -1 st)))";
    let deep = "(defun deep (n) (if (zp n) 0 (+ (ash n 900000) (deep (- n 1)))))";
    let unfoldings = [Step::Transitivity, Step::Unfold].repeat(40_000);
    vec![
        ("endless evaluation", evaluation(&format!("{GROW} (prove (= 0 (grow 99 1)))"))),
        ("deep evaluation of wide values", evaluation(&format!("{deep} (prove (= 0 (deep 99999999)))"))),
        ("an endless constant", evaluation(&format!("{GROW} (defconst *c* (grow 99 1)) (prove t)"))),
        ("many wide constants", evaluation(&format!("{WIDE} {constants} (prove t)"))),
        ("an endless assumption", evaluation(&format!("{GROW} (assume (< 0 (grow 99 x))) (prove t)"))),
        (
            "a run that fills memory",
            evaluation(&format!("{fill} (assume (< 0 (I (run fill 99999999 st)))) (prove t)")),
        ),
        ("a huge tree in a theorem", about(&format!("(bound {})", doubled("(* x x)")), 1, UNBOUNDED, &[])),
        (
            "a huge tree in a rejection",
            about(&format!("(prove (= 0 {}))", doubled("(+ x x)")), 1, Outcome::Proved, &[Step::Reflexivity]),
        ),
        (
            "wide numbers to print",
            about(&format!("{WIDE} {}", "(bound *wide*)".repeat(4000)), 4000, UNBOUNDED, &[]),
        ),
        (
            "many goals and assumptions",
            about(&(assumptions + &"(bound x)".repeat(3000)), 3000, UNBOUNDED, &[]),
        ),
        ("a deep term", about(&nested, 1, UNBOUNDED, &[])),
        ("a deep proof", about("(prove t)", 1, Outcome::Proved, &[Step::Keep; 100_000])),
        (
            "a vast count of premises",
            about("(prove t)", 1, Outcome::Proved, &[Step::Resolve(u32::MAX); 9000]),
        ),
        (
            "unfoldings of wide values",
            about(
                &format!("{WIDE} (defun f (n) (if (zp n) t (f (- n 1)))) (prove (f *wide*))"),
                1,
                Outcome::Proved,
                &unfoldings,
            ),
        ),
        ("a large witness", large_witness()),
        ("many hypotheses", many_hypotheses()),
    ]
}

/// Runs `check` after the words of `before`. It must end with a verdict, not with a signal or a panic.
fn check(before: &[&str], name: &str, certificate: &Handmade, flags: &[&str]) -> String {
    let (folder, bytes) = (tempfile::tempdir().unwrap(), certificate.0.encode());
    assert!(bytes.len() < 128 << 10, "{name} is not small");
    std::fs::write(folder.path().join("cert.bin"), bytes).unwrap();
    let words = [before, &[env!("CARGO_BIN_EXE_check"), "cert.bin", "--full"], flags].concat();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(&folder).output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1)), "{name}: {}: {errors}", output.status);
    errors
}

#[test]
fn each_gets_a_verdict_within_the_limits_that_are_given() {
    for (name, certificate) in certificates() {
        check(&[], name, &certificate, &["--timeout", "0.2", "--max-memory", "100M"]);
    }
}

/// For 128 KiB the defaults are 11 s and 800 MiB. They are looked at every 10 ms, so a little is added.
#[test]
#[ignore = "takes a minute, and needs GNU time"]
fn none_passes_the_default_limits() {
    for (name, certificate) in certificates() {
        let errors = check(&["/usr/bin/time", "--quiet", "--format", "%U %S %M"], name, &certificate, &[]);
        let figures: Vec<f64> =
            errors.lines().last().unwrap().split(' ').map(|x| x.parse().unwrap()).collect();
        let (seconds, mib) = (figures[0] + figures[1], figures[2] / 1024.0);
        println!("{name}: {seconds:.1} s, {mib:.0} MiB: {:.150}", errors.lines().next().unwrap());
        assert!(seconds < 11.5 && mib < 900.0, "{name}");
    }
}
