//! `--declassify-at`, on a function that branches on whether a tag is right.

use crate::harness::{Folder, Outcome, executable};
use crate::machine_code::{fixture, proved};
use statecert_core::digest::{self, hex};
use std::process::Command;

const CLAIM: [&str; 3] =
    ["--call", "open_box(scratch to[4], in tag[4], secret key[8]) -> i32", "--constant-time"];
const RISCV: &str = "../library/riscv64.so";

fn digest(file: &str) -> String {
    hex(&digest::digest(&std::fs::read(fixture(file)).unwrap()))
}

fn attempt(flags: &[&str]) -> Outcome {
    Folder::with("").certify(&[&[fixture(RISCV).as_str()], &CLAIM[..], flags].concat())
}

#[test]
fn the_value_that_decides_a_branch_may_be_declassified() {
    for (file, places) in [
        (RISCV, &["0xd84:a3"][..]),
        ("../library/aarch64.so", &["0xebc:x4"]),
        ("../library/x86_64.so", &["0x140f:rax", "0x140f:rcx"]),
    ] {
        let digest = digest(file);
        let mut flags = [&CLAIM[..], &["--sha256", &digest]].concat();
        flags.extend(places.iter().flat_map(|place| ["--declassify-at", place]));
        proved(file, &flags);
    }
}

#[test]
fn another_register_or_a_later_place_hides_no_leak() {
    for (place, codes) in [("0xd84:a4", &[1][..]), ("0xd86:a3", &[1, 3])] {
        let outcome = attempt(&["--sha256", &digest(RISCV), "--declassify-at", place]);
        assert!(codes.contains(&outcome.code), "{outcome:?}");
    }
}

#[test]
fn a_place_needs_the_files_digest_and_a_register() {
    attempt(&["--declassify-at", "0xd84:a3"]).exits(2).complains_of("--sha256");
    attempt(&["--sha256", &digest(RISCV), "--declassify-at", "0xd84:rax"])
        .exits(2)
        .complains_of("the registers are");
}

#[test]
fn the_certificate_is_not_one_of_plain_constant_time() {
    let folder =
        proved(RISCV, &[&CLAIM[..], &["--sha256", &digest(RISCV), "--declassify-at", "0xd84:a3"]].concat());
    let mut check = Command::new(executable("check"));
    check.args(["cert.bin", "--binary", &fixture(RISCV)]).args(CLAIM);
    folder.run(&mut check).exits(1).complains_of("--declassify-at '0xd84:a3'");
}

#[test]
fn the_summary_has_the_address_at_which_the_code_is_placed() {
    let output = attempt(&["--sha256", &digest(RISCV), "--declassify-at", "0xd84:a3"]).exits(0).output;
    assert!(output.contains("come to 0x1000d84"), "{output}");
}

#[test]
fn no_term_about_the_end_of_a_changed_run_is_declassified() {
    let flags = ["--sha256", &digest(RISCV), "--declassify-at", "0xd84:a3", "--declassify", "result"];
    attempt(&flags).exits(2).complains_of("cannot be used together");
}
