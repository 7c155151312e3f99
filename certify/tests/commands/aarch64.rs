//! Claims about the AArch64 fixtures, from the command line.

use crate::harness::Folder;
use crate::machine_code::{features_are_as_listed, fixture, gives_its_vector, listed, proved};

const AES: &str = "aes128_encrypt(secret key[16], in pt[16], out ct[16])";

#[test]
fn the_workloads_give_their_vectors() {
    let workloads = listed("workloads.json");
    let portable = workloads.keys().map(|name| (name.as_str(), name.as_str()));
    for (file, name) in portable.chain([("aes128_crypto", "aes128"), ("sha256_crypto", "sha256")]) {
        let flags = ["--call", workloads[name]["call"].as_str().unwrap()];
        gives_its_vector(&format!("../aarch64/{file}.elf"), &flags, &workloads[name]);
    }
}

#[test]
fn each_feature_is_certified_or_refused_as_listed() {
    features_are_as_listed("../aarch64");
}

#[test]
fn aes_by_instructions_takes_constant_time_and_its_summary_names_them() {
    let claim = [&fixture("../aarch64/aes128_crypto.elf"), "--call", AES, "--constant-time"];
    let summary = Folder::with("").certify(&claim).exits(0).output;
    assert!(summary.contains("the processor has ASIMD, AES\n"), "{summary}");
}

#[test]
fn a_port_is_the_same_function() {
    let call = "chacha20_block(secret key[32], in nonce[16], out stream[64])";
    proved("../aarch64/chacha20.elf", &["--call", call, "--same-as", &fixture("../x86_64/chacha20.elf")]);
}

#[test]
#[ignore = "is slow"]
fn aes_by_instructions_is_the_risc_v_aes_by_tables() {
    proved("../aarch64/aes128_crypto.elf", &["--call", AES, "--same-as", &fixture("aes128.rv64.O2.elf")]);
}
