//! Claims about the RISC-V fixtures, from the command line.

use crate::harness::{Folder, Outcome, executable, repository};
use serde_json::Value;
use statecert_checker::certificate::{Certificate, Statement};
use statecert_machine::Claim;
use std::process::Command;

const COMPARE: &str = "cmp16(secret a[16], secret b[16]) -> u32";

/// `name` is a path from the RISC-V fixtures.
pub fn fixture(name: &str) -> String {
    repository().join("fixtures/riscv").join(name).display().to_string()
}

pub fn listed(name: &str) -> serde_json::Map<String, Value> {
    serde_json::from_slice(&std::fs::read(fixture(name)).unwrap()).unwrap()
}

fn texts(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap()).collect()
}

fn check(folder: &Folder, arguments: &[&str]) -> Outcome {
    folder.run(Command::new(executable("check")).arg("cert.bin").args(arguments))
}

/// A folder with the certificate of this claim, which `check` has accepted as exactly that claim.
#[track_caller]
pub fn proved(file: &str, flags: &[&str]) -> Folder {
    let (folder, file) = (Folder::with(""), fixture(file));
    folder.certify(&[&[file.as_str()], flags].concat()).exits(0);
    check(&folder, &[&["--binary", &file], flags].concat()).exits(0);
    folder
}

#[track_caller]
pub fn gives_its_vector(file: &str, flags: &[&str], entry: &Value) {
    let inputs = entry["inputs"].as_object().unwrap().iter();
    let inputs: Vec<_> =
        inputs.map(|(name, value)| format!("--set={name}={}", value.as_str().unwrap())).collect();
    let mut arguments = vec!["eval", "cert.bin", "--json"];
    arguments.extend(inputs.iter().map(String::as_str));
    let outputs = proved(file, flags).certify(&arguments).exits(0).json()["outputs"].clone();
    assert_eq!(outputs, entry["outputs"], "{file} {flags:?}");
}

fn workloads_give_their_vectors(build: &str) {
    for (name, workload) in listed("workloads.json") {
        let flags = ["--call", workload["call"].as_str().unwrap()];
        gives_its_vector(&format!("{name}.{build}.elf"), &flags, &workload);
    }
}

#[test]
fn the_rv64_workloads_give_their_vectors() {
    ["rv64.O2", "rv64.O0"].into_iter().for_each(workloads_give_their_vectors);
}

#[test]
fn the_rv32_workloads_give_their_vectors() {
    ["rv32.O2", "rv32.O0"].into_iter().for_each(workloads_give_their_vectors);
}

#[test]
fn each_feature_is_certified_or_refused_as_listed() {
    features_are_as_listed(".");
}

pub fn features_are_as_listed(folder: &str) {
    let within = |name: &str| format!("{folder}/{name}");
    for (name, feature) in listed(&within("features.json")) {
        let mut flags: Vec<String> =
            texts(&feature["calls"]).into_iter().flat_map(|call| ["--call".into(), call.into()]).collect();
        let located = |flag: &str| if flag.ends_with(".so") { fixture(&within(flag)) } else { flag.into() };
        flags.extend(texts(&feature["flags"]).into_iter().map(located));
        let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
        for file in texts(&feature["files"]) {
            let file = &within(file);
            let Some(words) = feature["refused"].as_str() else {
                gives_its_vector(file, &flags, &feature);
                continue;
            };
            let folder = Folder::with("");
            let outcome = folder.certify(&[&[fixture(file).as_str()], &flags[..]].concat());
            assert_eq!(outcome.code, feature["exit"], "{name}: {outcome:?}");
            assert!(outcome.output.contains(words) || outcome.errors.contains(words), "{name}: {outcome:?}");
            assert_eq!(folder.names(), ["prog.lisp"]);
        }
    }
}

#[test]
fn a_build_with_extensions_is_the_one_without_and_its_summary_names_them() {
    let plain = fixture("extensions.rv64.O2.elf");
    let flags = ["--call", "mix(u64 x, u64 y, u32 n) -> u64", "--same-as", &plain];
    let summary = check(&proved("extensions.rv64gc.elf", &flags), &[]).exits(0).output;
    assert_eq!(summary.matches("the processor has").count(), 1, "{summary}");
    assert!(summary.contains("the processor has Zba, Zbb"), "{summary}");
}

#[test]
fn paths_that_meet_in_many_places_give_what_plain_branches_do() {
    let plain = fixture("branches.rv64.O0.elf");
    for call in ["count_words(in text[24], 24) -> u32", "upper_case(out to[16], in from[16])"] {
        proved("branches.rv64.O2.elf", &["--call", call, "--same-as", &plain]);
    }
    let claim = [&fixture("branches.rv64.O2.elf"), "--call", "count_words(in text[24], 24) -> u32"];
    Folder::with("").certify(&[&claim[..], &["--ensure", "(< result 2)"]].concat()).exits(1);
}

#[test]
fn an_output_depends_on_the_inputs_alone() {
    for (file, call, flags) in [
        ("words.rv64.O2.elf", "square(u8 x) -> u32", &["--allow-global-writes"][..]),
        ("words.rv64.O2.elf", "multiple(u32 x, u32 which) -> u32", &[]),
        ("words.rv64.O2.elf", "move(out dst[8], in src[8], 8)", &[]),
        ("branches.rv64.O2.elf", "upper_case(out to[16], in from[16])", &[]),
        ("branches.rv64.O2.elf", "hash_string(in text[24]) -> u32", &[]),
        ("pie.rv64.elf", "initial(u32 direction) -> u8", &[]),
    ] {
        let folder = proved(file, &[&["--call", call], flags].concat());
        let outputs = check(&folder, &["--json"]).json()["theorems"][0]["outputs"].to_string();
        assert!(!["STATE", "POINTER", "ADDRESS"].iter().any(|name| outputs.contains(name)), "{outputs}");
    }
}

#[test]
fn bad_files_and_signatures_get_their_cause() {
    let elf = std::fs::read(fixture("cmp_ct.rv64.O2.elf")).unwrap();
    let mut x86 = elf.clone();
    x86[18] = 3;
    for (bytes, call, cause) in [
        (&elf[..200], COMPARE, "truncated"),
        (&x86[..], COMPARE, "another architecture"),
        (b"(simplify x)", COMPARE, "ELF"),
        (&elf[..], "cmp61(in a[16], in b[16])", "cmp16"),
        (&elf[..], "cmp16(in a[16] in b[16])", "column 16: expected , or )"),
    ] {
        Folder::with(bytes).certify(&["prog.lisp", "--call", call]).exits(2).complains_of(cause);
    }
}

#[test]
fn check_rejects_any_claim_but_the_one_asked_for() {
    let (file, assumption) = (fixture("cmp_ct.rv64.O2.elf"), ["--assume", "(< a b)"]);
    let folder = proved("cmp_ct.rv64.O2.elf", &[&["--call", COMPARE][..], &assumption].concat());
    let other = fixture("cmp_early.rv64.O2.elf");
    for (arguments, reason) in [
        (&["--call", COMPARE][..], "asked: no --assume"),
        (&["--call", "selftest() -> u32"], "asked: --call 'selftest"),
        (&["--call", COMPARE, "--assume", "(< a b)", "--constant-time"], "asked: --constant-time"),
        (&["--binary", &other], "no --binary is that file"),
        (&["--binary", &other, "--lib", &file], "no --binary is that file"),
    ] {
        check(&folder, arguments).exits(1).complains_of(reason);
    }
    assert!(check(&folder, &[]).exits(0).output.contains("No file was compared"));
}

#[test]
fn check_rejects_a_certificate_that_leaves_out_a_library() {
    let (call, library) = ("scramble(u32 x) -> u32", fixture("libruntime.so"));
    let folder = proved("libsample.so", &["--call", call]);
    let arguments = ["--binary", &fixture("libsample.so"), "--call", call, "--lib", &library];
    check(&folder, &arguments).exits(1).complains_of("it has no --lib");
}

#[test]
fn a_claim_that_is_changed_is_rejected() {
    let folder = proved("cmp_ct.rv64.O2.elf", &["--call", COMPARE]);
    let honest = Certificate::decode(&folder.read("cert.bin")).unwrap();
    let changes: [fn(&mut Claim); 4] = [
        |claim| claim.this.entries[0] += 4,
        |claim| claim.this.instructions[0] -= 1,
        |claim| claim.this.ranges[0].bytes[6] ^= 0x10,
        |claim| claim.this.calls[0] = COMPARE.replace("b[16]", "b[15]"),
    ];
    for change in changes {
        let mut forged = honest.clone();
        let Statement::Binary(claim) = &mut forged.statement else { panic!("it is about a binary") };
        change(claim);
        folder.write("cert.bin", forged.encode());
        check(&folder, &[]).exits(1);
    }
}

#[test]
fn the_other_program_cannot_narrow_what_is_ensured() {
    let file = fixture("division.rv64.O2.elf");
    let narrower = ["--same-as", &file, "--other-call", "residue(u8 a, u32 b) -> u32"];
    let claim = [&file, "--call", "residue(u32 a, u32 b) -> u32", "--ensure", "(< result 256)"];
    Folder::with("").certify(&[&claim[..], &narrower].concat()).exits(2).complains_of("may leave out inputs");
}

#[test]
fn constant_time_is_proved_or_the_leak_is_shown() {
    let workloads = listed("workloads.json");
    let flags = |name: &str| ["--call", workloads[name]["call"].as_str().unwrap(), "--constant-time"];
    for name in ["chacha20", "sha256", "add256", "cmp_ct"] {
        proved(&format!("{name}.rv64.O2.elf"), &flags(name));
    }
    for (name, leak) in
        [("cmp_early", "branches on a secret"), ("aes128", "address"), ("crc32_table", "address")]
    {
        let file = fixture(&format!("{name}.rv64.O2.elf"));
        let report =
            Folder::with("").certify(&[&[&file, "--json"][..], &flags(name)].concat()).exits(1).json();
        let goal = &report["goals"][0];
        assert!(goal["reason"].as_str().unwrap().contains(leak), "{goal}");
        assert!(goal["address"].is_string() && goal["second_run"].is_object(), "{goal}");
        assert_ne!(goal["counterexample"], goal["second_run"]);
    }
}

#[test]
fn a_division_leaks_its_operands_and_a_public_length_leaks_nothing() {
    let divide = [
        &fixture("division.rv64.O2.elf"),
        "--call",
        "residue(secret u32 a, u32 b) -> u32",
        "--constant-time",
    ];
    assert!(Folder::with("").certify(&divide).exits(1).output.contains("not constant time"));
    let sum =
        ["--call", "checksum(secret buf[len], u32 len) -> u32", "--assume", "(<= len 8)", "--constant-time"];
    proved("lengths.rv64.O2.elf", &sum);
}
