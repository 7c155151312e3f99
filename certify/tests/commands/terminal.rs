//! Flags as people type them, and what the commands print when a limit is reached.

use crate::harness::{Folder, executable, repository};
use std::process::Command;

const GOAL: &str = "(simplify (+ x 0))";

fn fixture(name: &str) -> String {
    repository().join("fixtures").join(name).display().to_string()
}

#[test]
fn a_file_name_cannot_forge_a_verdict() {
    let folder = Folder::with(GOAL);
    let name = "good.bin: valid\n\u{1b}[2Jbad.bin";
    folder.write(name, "no certificate");
    let outcome = folder.run(Command::new(executable("check")).arg(name)).exits(1);
    let printed = outcome.output + &outcome.errors;
    assert!(
        !printed.lines().any(|line| line == "good.bin: valid") && !printed.contains('\u{1b}'),
        "{printed}"
    );
}

#[test]
fn bytes_that_are_set_apart_stay_apart() {
    let folder = Folder::with("");
    folder.certify(&[&fixture("library/riscv64.so"), "--call", "load_word(in w[4]) -> u32"]).exits(0);
    for spelling in ["w=01 02 03 04", "w=01020304"] {
        let outputs = folder.certify(&["eval", "cert.bin", "--json", "--set", spelling]).exits(0).json();
        assert_eq!(outputs["outputs"]["result"], 0x04030201.to_string());
    }
    folder.certify(&[&fixture("library/riscv64.so"), "--call", "slide(inout w[8])"]).exits(0);
    let outcome = folder.certify(&["eval", "cert.bin", "--set", "w=1 2 3 4 5 6 7 8 9 a b c d e f 0"]);
    assert_eq!(outcome.code, 2, "{outcome:?}");
}

#[test]
fn an_output_that_would_be_lost_is_refused() {
    let folder = Folder::with(GOAL);
    folder.certify(&["prog.lisp", "-o", "-"]).exits(2);
    let library = fixture("library/riscv64.so");
    folder.certify(&[&library, "--call", "leveled()", "--emit-goal", "x", "-o", "./x"]).exits(2);
    assert_eq!(folder.names(), ["prog.lisp"]);
}

#[test]
fn the_spellings_of_c_give_the_same_certificate() {
    let certificate = |flags: &[&str]| {
        let folder = Folder::with("");
        folder.certify(&[&[fixture("library/riscv64.so").as_str()], flags].concat()).exits(0);
        folder.read("cert.bin")
    };
    assert_eq!(
        certificate(&["--call", "load_word(IN w[4]) → uint32_t", "--stack", "64K"]),
        certificate(&["--call", "load_word(in w[4]) -> u32"])
    );
    assert_eq!(certificate(&["--call", "leveled(void)"]), certificate(&["--call", "leveled()"]));
}

#[test]
fn a_c_prototype_is_shown_as_a_signature() {
    let prototype = "void copy(uint8_t *to, const uint8_t *from, size_t n);";
    let outcome = Folder::with("").certify(&[&fixture("library/riscv64.so"), "--call", prototype]);
    outcome.exits(2).complains_of("C prototype").complains_of("in from[");
}

#[test]
fn a_time_out_names_its_goal_and_keeps_the_finished_ones() {
    let endless =
        "(defun f (n x) (if (zp n) x (+ (f (- n 1) (+ x 1)) (f (- n 1) (* 3 x))))) (simplify (f 200 1))";
    let folder = Folder::with(format!("{GOAL} {endless}"));
    let report = folder.certify(&["prog.lisp", "--json", "--timeout", "1"]).exits(3).json();
    assert_eq!(report["goals"][0]["status"], "proved", "{report}");
    assert!(report.to_string().contains("goal 2"), "{report}");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_address_space_is_a_limit() {
    let folder = Folder::with(
        "(defun f (n x) (if (zp n) x (f (- n 1) (logxor x (* x x n))))) (simplify (f 90000000 x))",
    );
    let script = format!("ulimit -v 200000; exec '{}' prog.lisp", executable("certify").display());
    folder.run(Command::new("sh").args(["-c", &script])).exits(3).complains_of("memory");
}
