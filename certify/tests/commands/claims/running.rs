//! `certify claims.toml`.

use super::{certificates, check, column, digit, fixture, guide, with_claims};
use serde_json::json;

#[test]
fn a_certificate_is_reused_only_while_it_checks_against_its_claim() {
    let claims = ["kept", "damaged", "edited", "outputs"].map(|name| digit(name, ""));
    let folder = with_claims(&[&claims[0], &claims[1], &claims[2], &digit("outputs", "no-outputs = true")]);
    let first = folder.certify(&["claims.toml", "--json"]).exits(0).json();
    assert_eq!(column(&first, "reused"), json!([false, false, false, false]));
    folder.write("certs/damaged.bin", &folder.read("certs/damaged.bin")[..100]);
    let edited = with_claims(&[&claims[0], &claims[1], &digit("edited", "assume = '(< key 9)'"), &claims[3]]);
    folder.write("claims.toml", edited.read("claims.toml"));
    let second = folder.certify(&["claims.toml", "--json"]).exits(0).json();
    assert_eq!(column(&second, "reused"), json!([true, false, false, false]));
    assert_eq!(first["claims"][0]["theorem"], second["claims"][0]["theorem"]);
    check(&folder, &[]).exits(0);
}

#[test]
fn a_version_1_certificate_is_neither_accepted_nor_reused() {
    let folder = with_claims(&[]);
    folder.write("old.elf", fixture("loader/assembly.elf"));
    folder
        .write("claims.toml", "[[claim]]\nname = 'old'\nbinary = 'old.elf'\ncall = 'below_sp(u64 x) -> u64'");
    std::fs::create_dir(folder.path().join("certs")).unwrap();
    folder.write("certs/old.bin", fixture("loader/version1/below-sp.bin"));
    let rejected = check(&folder, &[]).exits(1);
    assert!((rejected.output + &rejected.errors).contains("format version 1"));
    folder.certify(&["claims.toml"]).exits(1);
}

#[test]
fn a_claim_that_no_longer_holds_loses_its_certificate() {
    let folder = guide("after");
    folder.certify(&["claims.toml"]).exits(0);
    assert_eq!(certificates(&folder), ["equal.bin", "label.bin"]);
    folder.write("libtoken.so", fixture("claims/before/libtoken.so"));
    folder.certify(&["claims.toml", "--only", "label"]).exits(1);
    assert_eq!(certificates(&folder), ["equal.bin"]);
    folder.write("certs/digit.bin", "not a certificate, so not ours to remove");
    std::fs::remove_file(folder.path().join("libtoken.so")).unwrap();
    folder.certify(&["claims.toml"]).exits(2);
    assert_eq!(certificates(&folder), ["digit.bin"]);
}

#[test]
fn only_the_expected_kind_of_refutation_passes() {
    let kinds = [
        ("proof", "call = 'token_digit(u8 key) -> u8'"),
        ("fault", "call = 'token_label(out field[0], 0, 0)'"),
        ("leak", "call = 'token_digit(secret u8 key) -> u8'\nconstant-time = true"),
        ("mismatch", "call = 'token_digit(u8 key) -> u8'\nensure = '(< result 58)'"),
    ];
    let mut claims = Vec::new();
    for (verdict, claim) in kinds {
        claims.extend(
            kinds.map(|(expect, _)| format!("name = '{verdict} {expect}'\nexpect = '{expect}'\n{claim}")),
        );
    }
    let folder = with_claims(&claims.iter().map(String::as_str).collect::<Vec<_>>());
    let report = folder.certify(&["claims.toml", "--json"]).exits(1).json();
    for claim in report["claims"].as_array().unwrap() {
        let (verdict, expect) = claim["name"].as_str().unwrap().split_once(' ').unwrap();
        assert_eq!((&claim["verdict"], &claim["as_expected"]), (&json!(verdict), &json!(verdict == expect)));
    }
    assert_eq!(report["totals"]["failed"], 12);
}

#[test]
fn one_failure_stops_no_other_claim_and_the_worst_gives_the_exit() {
    let claims = [
        digit("false", "constant-time = true"),
        "name = 'bad'\ncall = 'absent()'\nexpect = 'fault'".into(),
        digit("slow", "timeout = 0.000001\nexpect = 'leak'\nconstant-time = true"),
        digit("-true", ""),
    ];
    let claims: Vec<&str> = claims.iter().map(String::as_str).collect();
    for (first, exit) in [1, 2, 3, 0].into_iter().enumerate() {
        let folder = with_claims(&claims[first..]);
        let output = folder.certify(&["claims.toml"]).exits(exit).output;
        assert_eq!(output.lines().count(), claims.len() - first + 1, "{output}");
        assert_eq!(certificates(&folder), ["-true.bin"]);
    }
}

#[test]
fn the_limits_of_the_command_line_come_before_those_of_the_file() {
    let folder = with_claims(&[&digit("a", "max-memory = '1K'")]);
    assert!(folder.certify(&["claims.toml"]).exits(3).output.contains("memory limit"));
    folder.certify(&["claims.toml", "--max-memory", "1G"]).exits(0);
}

#[cfg(unix)]
#[test]
fn time_spent_waiting_does_not_count() {
    use std::process::Command;
    // The claim waits for its definitions, which come through a pipe.
    let folder = with_claims(&[&digit("a", "spec = 'pipe'\ntimeout = 2")]);
    folder.run(Command::new("mkfifo").arg("pipe")).exits(0);
    let script = r#"(sleep 2.5; while :; do : >pipe; done) >/dev/null 2>&1 &
        "$0" claims.toml; code=$?; kill $!; exit $code"#;
    folder.run(Command::new("sh").args(["-c", script]).arg(crate::harness::executable("certify"))).exits(0);
}

#[test]
fn no_input_is_written_over() {
    let folder = with_claims(&[&digit("a", ""), &digit("b", "binary = 'a.bin'")]);
    folder.write("a.bin", fixture("claims/after/libtoken.so"));
    for flags in [["-o", "."], ["--html", "claims.toml"], ["--junit", "./libtoken.so"]] {
        folder.certify(&["claims.toml", flags[0], flags[1]]).exits(2).complains_of("would be overwritten");
    }
    folder.certify(&["claims.toml", "--html", "r", "--sarif", "./r"]).exits(2).complains_of("written twice");
    assert_eq!(folder.read("a.bin"), folder.read("libtoken.so"));
}

#[test]
fn a_flag_that_does_not_apply_is_refused() {
    let folder = guide("after");
    folder.certify(&["claims.toml", "--only", "lable"]).exits(2).complains_of("the nearest is label");
    folder.certify(&["claims.toml", "--call", "f()"]).exits(2).complains_of("keys in the file");
    folder.certify(&["prog.lisp", "--junit", "x"]).exits(2).complains_of("for a claims file");
    check(&folder, &["--call", "f()"]).exits(2).complains_of("cannot be used with");
    check(&folder, &["more"]).exits(2).complains_of("the one folder");
}
