//! Code is proved once, and only as far as the claim needs. The measure is the number of steps of proof.

use crate::harness::{Folder, executable};
use crate::machine_code::{fixture, listed};
use std::process::Command;

/// The steps and the instructions of a claim about one of the ten programs, which `check` accepts.
fn proof_size(name: &str, build: &str, flags: &[&str]) -> (u64, u64) {
    let workloads = listed("workloads.json");
    let file = fixture(&format!("{name}.{build}.elf"));
    let claim = [&[file.as_str(), "--call", workloads[name]["call"].as_str().unwrap()], flags].concat();
    let folder = Folder::with("");
    let report = folder.certify(&[&claim[..], &["--json"]].concat()).exits(0).json();
    folder.run(Command::new(executable("check")).args(["cert.bin", "--binary"]).args(&claim)).exits(0);
    (report["stats"]["steps"].as_u64().unwrap(), report["stats"]["instructions"].as_u64().unwrap())
}

#[test]
fn a_round_with_calls_stores_and_inner_loops_is_proved_once() {
    let (steps, instructions) = proof_size("des", "rv64.O2", &["--no-outputs"]);
    assert!(steps < 6 * instructions, "{steps} steps for {instructions} instructions");
}

#[test]
fn data_that_no_goal_reads_is_not_worked_out() {
    let (with_outputs, _) = proof_size("sha256", "rv64.O2", &[]);
    let (without, _) = proof_size("sha256", "rv64.O2", &["--no-outputs"]);
    assert!(3 * without < 2 * with_outputs, "{without} steps without outputs, and {with_outputs} with them");
}

#[test]
fn constant_time_takes_less_than_a_second_walk() {
    let (plain, _) = proof_size("chacha20", "rv64.O2", &[]);
    let (timing, _) = proof_size("chacha20", "rv64.O2", &["--constant-time"]);
    assert!(timing < 2 * plain, "{timing} steps for constant time, and {plain} for the plain claim");
}
