//! What a claims file may say, and where its errors are.

use super::{check, column, digit, fixture, guide, with_claims};
use serde_json::json;

#[test]
fn both_commands_refuse_a_bad_file_with_its_place() {
    let named = |name: &str| format!("name = \"{name}\"\ncall = 'f()'");
    let twice = |one: &str, other: &str| format!("{}\n[[claim]]\n{}", named(one), named(other));
    let cases = [
        (digit("a", "constant_time = true"), "unknown key constant_time", "5:1"),
        (digit("a", "output = 'x'"), "unknown key output", "5:1"),
        (digit("a", "help = true"), "unknown key help", "5:1"),
        (digit("a", "constant-time = 'yes'"), "takes true or false, not this string", "5:17"),
        (digit("a", "assume = ['t', 5]"), "takes a string, not this integer", "5:16"),
        (digit("a", "spec = ['a', 'b']"), "takes a string, not this array", "5:8"),
        (digit("a", "stack = true"), "takes a number or a string", "5:9"),
        (digit("a", "stack = -1"), "stack: give a number of bytes", "5:9"),
        (digit("a", "require = ['aligned', 'fast']"), "require: the properties are", "5:23"),
        (digit("a", "expect = 'false'"), "expect is proof, fault, leak or mismatch", "5:10"),
        (digit("a", "declassify = 'result'"), "also needs constant-time", "2:1"),
        (digit("a", "call = 'g()'"), "duplicate key", "5:1"),
        (digit("a", "assume = ["), "", "5:11"),
        ("name = 'a'".into(), "also needs call", "2:1"),
        ("call = 'f()'".into(), "has no name", "2:1"),
        (twice("a", "a"), "also named a", "6:8"),
        (twice("Ünit", "üNIT"), "also named üNIT", "6:8"),
    ];
    let names = ["../a", "/tmp/a", "a/b", "a/", "a\\\\b", "..", ".", "", "a\\n", &"a".repeat(201)];
    let names = names.map(|name| (named(name), "cannot name a file", "3:8"));
    for (claim, cause, place) in cases.into_iter().chain(names) {
        let folder = with_claims(&[&claim]);
        for outcome in [folder.certify(&["claims.toml"]), check(&folder, &[])] {
            outcome.exits(2).complains_of(cause).complains_of(&format!("claims.toml:{place}\n"));
        }
        assert!(!folder.path().join("certs").exists());
    }
}

#[test]
fn a_file_cannot_excuse_all_its_claims_or_have_none() {
    let folder = guide("after");
    let claims = String::from_utf8(fixture("claims/claims.toml")).unwrap();
    let cases = [
        (format!("expect = 'leak'\n{claims}"), "expect belongs under one [[claim]]"),
        ("binary = 'libtoken.so'".into(), "has no [[claim]]"),
        (claims.replace("[[claim]]", "[[claims]]"), "unknown key claims"),
        (format!("[claim]\n{}", digit("a", "")), "start each claim with [[claim]]"),
        (format!("[[claim]]\n{}", digit("a", "")), "also needs binary"),
        (format!("a = {}", "[".repeat(100_000)), "claims.toml:1:"),
    ];
    for (text, cause) in cases {
        folder.write("claims.toml", text);
        check(&folder, &[]).exits(2).complains_of(cause);
    }
}

#[test]
fn a_mark_line_endings_and_utf_16_change_nothing() {
    let folder = with_claims(&[&digit("a", "assume = '''\n(< key\n 9)'''")]);
    folder.certify(&["claims.toml"]).exits(0);
    let text = format!("\u{feff}{}", String::from_utf8(folder.read("claims.toml")).unwrap());
    let text = text.replace('\n', "\r\n");
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        folder.write("claims.toml", bytes);
        check(&folder, &[]).exits(0);
    }
}

#[test]
fn a_claim_replaces_the_defaults() {
    let folder = guide("after");
    let defaults = "binary = 'libtoken.so'\nconstant-time = true\nassume = ['(= key 1)']\nstack = 0x100";
    let claims = [
        digit("inherits", "constant-time = false\nensure = '(= result 49)'"),
        digit("clears", "assume = []"),
        digit("replaces", "constant-time = false\nassume = '(= key 2)'\nensure = '(= result 50)'"),
    ];
    folder.write("claims.toml", format!("{defaults}\n[[claim]]\n{}", claims.join("\n[[claim]]\n")));
    let report = folder.certify(&["claims.toml", "--json"]).exits(1).json();
    assert_eq!(column(&report, "verdict"), json!(["proof", "leak", "proof"]));
}

#[test]
fn every_path_is_relative_to_the_file() {
    let folder = guide("after");
    std::fs::create_dir(folder.path().join("a=b c")).unwrap();
    folder.write("a=b c/one.so", fixture("claims/before/libtoken.so"));
    folder.write("a=b c/other.so", fixture("claims/after/libtoken.so"));
    folder.write("a=b c/spec.lisp", "(defun is-digit (c) (<= 48 c))");
    let claims = [
        digit("same", "same-as = 'other.so:token_digit'"),
        digit("spec", "spec = 'spec.lisp'\nensure = '(is-digit result)'\nlib = ['other.so']"),
        digit("bind", "bind = 'f=absent.so:g'\nexpect = 'fault'"),
    ];
    folder.write(
        "a=b c/claims.toml",
        format!("binary = 'one.so'\n[[claim]]\n{}", claims.join("\n[[claim]]\n")),
    );
    let report = folder.certify(&["a=b c/claims.toml", "--json"]).exits(2).json();
    assert_eq!(column(&report, "verdict"), json!(["proof", "proof", "error"]));
    assert!(report["claims"][2]["reason"].as_str().unwrap().starts_with("cannot read a=b c/absent.so"));
    let mut check = std::process::Command::new(crate::harness::executable("check"));
    folder.run(check.args(["certs", "--claims", "a=b c/claims.toml"])).exits(0);
}
