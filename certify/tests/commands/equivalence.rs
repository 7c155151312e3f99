//! `--same-as` and `--ensure` on the compiled fixtures, and the counterexamples to false claims.

use crate::harness::{Folder, Outcome, executable, repository};
use serde_json::Value;
use std::process::Command;

fn fixture(path: &str) -> String {
    repository().join("fixtures").join(path).to_str().unwrap().into()
}

fn elf(program: &str, build: &str) -> String {
    fixture(&format!("riscv/{program}.{build}.elf"))
}

fn signature(program: &str) -> String {
    let workloads = std::fs::read_to_string(fixture("riscv/workloads.json")).unwrap();
    serde_json::from_str::<Value>(&workloads).unwrap()[program]["call"].as_str().unwrap().into()
}

/// Asks about the RV64 -O2 build. A certificate must pass `check` as the answer to this question.
fn ask(folder: &Folder, program: &str, question: &[&str]) -> Outcome {
    let (file, call) = (elf(program, "rv64.O2"), signature(program));
    let flags = [&[file.as_str(), "--call", &call, "--json"], question].concat();
    let outcome = folder.certify(&flags);
    if outcome.code == 0 {
        folder.run(Command::new(executable("check")).args(["cert.bin", "--binary"]).args(&flags)).exits(0);
    }
    outcome
}

#[track_caller]
fn holds(program: &str, question: &[&str]) {
    ask(&Folder::with(""), program, question).exits(0);
}

/// The bytes of one input in the counterexample.
fn input(report: &Value, name: &str) -> Vec<u8> {
    let digits = report["goals"][0]["counterexample"][name].as_str().unwrap();
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn optimised_code_is_the_same_as_plain_code() {
    for program in ["chacha20", "sha256", "crc32_bit", "sort4", "add256"] {
        holds(program, &["--same-as", &elf(program, "rv64.O0")]);
    }
}

#[test]
fn code_for_64_bits_is_the_same_as_code_for_32() {
    for program in ["aes128", "chacha20"] {
        holds(program, &["--same-as", &elf(program, "rv32.O2")]);
    }
}

#[test]
fn a_comparison_without_branches_is_the_same_as_one_that_returns_early() {
    holds("cmp_ct", &["--same-as", &elf("cmp_early", "rv64.O2")]);
}

#[test]
fn the_shipped_specifications_are_met() {
    for (program, formula) in [
        ("chacha20", "(= stream (chacha20-block key nonce))"),
        ("sha256", "(= (after hash) (sha256-compress hash block))"),
    ] {
        holds(program, &["--ensure", formula, "--spec", &fixture(&format!("specs/{program}.lisp"))]);
    }
}

#[test]
fn limbs_add_up_and_a_sorted_array_is_in_order() {
    holds("add256", &["--ensure", "(= (+ sum (* (expt 2 256) result)) (+ a b))"]);
    let pairs = [0, 4, 8].map(|at| format!("(<= (field (after v) {at} 4) (field (after v) {} 4))", at + 4));
    holds("sort4", &["--ensure", &format!("(and {})", pairs.join(" "))]);
}

#[test]
fn one_wrong_table_entry_is_refuted() {
    let (folder, mut bytes) = (Folder::with(""), std::fs::read(elf("aes128", "rv64.O2")).unwrap());
    let table = bytes.windows(4).position(|start| start == [0x63, 0x7c, 0x77, 0x7b]).unwrap();
    bytes[table + 0xc5] ^= 1;
    folder.write("wrong.elf", bytes);
    let report = ask(&folder, "aes128", &["--same-as", "wrong.elf"]).exits(1).json();
    assert_eq!(input(&report, "key").len(), 16);
}

#[test]
fn a_claim_that_fails_on_one_input_in_2_to_the_64_is_refuted() {
    let formula = "(/= (logxor (field sum 0 8) (field a 0 8)) #x1badc0de12345678)";
    let report = ask(&Folder::with(""), "add256", &["--ensure", formula]).exits(1).json();
    let [a, b] = ["a", "b"].map(|name| u64::from_le_bytes(input(&report, name)[..8].try_into().unwrap()));
    assert_eq!(a.wrapping_add(b) ^ a, 0x1bad_c0de_1234_5678);
}
