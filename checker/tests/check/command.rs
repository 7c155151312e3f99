use crate::handmade::{Handmade, SUM, sum};
use serde_json::Value;
use statecert_kernel::derivation::{Outcome, Step};
use std::process::Command;

/// Each unfolding makes a term of 100 KB, for as long as it is left to.
fn costly() -> Handmade {
    let constant = "(defconst *wide* (ash 1 800000))";
    let function = "(defun f (n x) (if (zp n) x (f (- n 1) (+ x 1))))";
    let mut certificate = Handmade::about(&format!("{constant} {function} (prove (= 0 (f 99999 *wide*)))"));
    let unfoldings = [Step::Transitivity, Step::Unfold].repeat(20_000);
    certificate.answer(Outcome::Proved, &[], &[&[Step::Congruence(2)], &unfoldings[..]].concat());
    certificate
}

/// The exit code, standard output and standard error.
fn check(arguments: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("good.bin", &sum(4).0.encode());
    write("bad.bin", &sum(5).0.encode());
    write("costly.bin", &costly().0.encode());
    write("empty.bin", b"");
    write("sum.lisp", SUM.as_bytes());
    write("windows.lisp", format!("\u{feff}{}", SUM.replace('\n', "\r\n")).as_bytes());
    write("other.lisp", b"(simplify (+ 1 3))");
    let mut command = Command::new(env!("CARGO_BIN_EXE_check"));
    let output = command.args(arguments.split_whitespace()).current_dir(&folder).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn exit_codes_are_those_of_the_manual() {
    for (arguments, code) in [
        ("good.bin", 0),
        ("good.bin --source sum.lisp", 0),
        ("good.bin --source windows.lisp", 0),
        ("--help", 0),
        ("--version", 0),
        ("--completions bash", 0),
        ("bad.bin", 1),
        ("empty.bin", 1),
        ("sum.lisp", 1),
        ("good.bin bad.bin good.bin", 1),
        ("good.bin --source other.lisp", 1),
        ("", 2),
        (".", 2),
        ("absent.bin", 2),
        ("good.bin absent.bin", 2),
        ("good.bin --source absent.lisp", 2),
        ("good.bin --unknown", 2),
    ] {
        assert_eq!(check(arguments).0, code, "check {arguments}");
    }
}

#[test]
fn a_rejection_names_the_step_and_prints_no_theorem() {
    let (_, output, errors) = check("bad.bin");
    assert_eq!(output, "");
    assert!(errors.starts_with("bad.bin: rejected: goal 1, step 0"), "{errors}");
}

#[test]
fn json_has_one_object_for_each_certificate() {
    let output = check("good.bin bad.bin absent.bin --json").1;
    let reports: Vec<Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(reports.iter().map(|report| &report["valid"]).collect::<Vec<_>>(), [true, false, false]);
    assert_eq!(reports[0]["theorems"][0]["result"], "4");
    assert!(reports[1]["reason"].as_str().unwrap().contains("the proof gives 4"));
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let files = "good.bin bad.bin empty.bin ".repeat(20);
    assert_eq!(check(&format!("{files} -j 1")), check(&format!("{files} -j 8")));
}

#[test]
fn a_limit_rejects_what_is_not_yet_checked_and_names_its_flag() {
    for (flag, value) in [("--timeout", "0.1"), ("--max-memory", "50M")] {
        let (code, output, errors) = check(&format!("good.bin costly.bin -j 1 {flag} {value}"));
        assert_eq!(code, 1);
        assert!(output.ends_with("good.bin: valid\n"), "{output}");
        assert!(errors.starts_with("costly.bin: rejected") && errors.contains(flag), "{errors}");
    }
}

#[test]
fn a_small_certificate_is_limited_by_default() {
    let (code, _, errors) = check("costly.bin");
    assert!(code == 1 && errors.contains("raises the limit"), "{errors}");
}
