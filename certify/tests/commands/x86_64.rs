//! Claims about the x86-64 fixtures, from the command line.

use crate::harness::Folder;
use crate::machine_code::{features_are_as_listed, fixture, gives_its_vector, listed, proved};

const AES: &str = "aes128_encrypt(secret key[16], in pt[16], out ct[16])";

#[test]
fn the_workloads_give_their_vectors() {
    for (name, workload) in listed("workloads.json") {
        let flags = ["--call", workload["call"].as_str().unwrap()];
        gives_its_vector(&format!("../x86_64/{name}.elf"), &flags, &workload);
    }
}

#[test]
fn each_feature_is_certified_or_refused_as_listed() {
    features_are_as_listed("../x86_64");
}

#[test]
fn aes_by_instructions_takes_constant_time_and_aes_by_tables_does_not() {
    proved("../x86_64/aes128_ni.elf", &["--call", AES, "--constant-time"]);
    let by_tables = fixture("../x86_64/aes128.elf");
    Folder::with("").certify(&[&by_tables, "--call", AES, "--constant-time"]).exits(1);
}

#[test]
#[ignore = "is slow"]
fn aes_by_instructions_is_the_risc_v_aes_by_tables() {
    proved("../x86_64/aes128_ni.elf", &["--call", AES, "--same-as", &fixture("aes128.rv64.O2.elf")]);
}

#[test]
fn chacha20_by_avx2_meets_the_specification() {
    let call = "chacha20_blocks(secret key[32], in nonce[16], out first[64], out second[64])";
    let next_nonce = "(+ (mod (+ 1 (field nonce 0 4)) (expt 2 32)) (ash (field nonce 4 12) 32))";
    let second = format!("(= second (chacha20-block key {next_nonce}))");
    let first = "(= first (chacha20-block key nonce))";
    let spec = fixture("../specs/chacha20.lisp");
    let flags = ["--call", call, "--spec", &spec, "--ensure", first, "--ensure", &second];
    proved("../x86_64/chacha20_avx2.elf", &flags);
}

#[test]
fn the_summary_names_just_the_extensions_of_the_path_that_is_taken() {
    let claim = [&fixture("../x86_64/conventions.elf"), "--call", "count_bits(u8 x) -> u32"];
    let summary =
        |flags: &[&str]| Folder::with("").certify(&[&claim[..], flags].concat()).exits(0).output.clone();
    let fallback = summary(&[]);
    assert!(fallback.contains("has_popcnt") && !fallback.contains("the processor has"), "{fallback}");
    assert!(summary(&["--global", "has_popcnt"]).contains("the processor has POPCNT"));
}

#[test]
fn a_chain_of_carries_is_the_same_as_comparisons_on_risc_v() {
    let call = listed("workloads.json")["add256"]["call"].as_str().unwrap().to_owned();
    proved("../x86_64/add256.elf", &["--call", &call, "--same-as", &fixture("add256.rv64.O2.elf")]);
}
