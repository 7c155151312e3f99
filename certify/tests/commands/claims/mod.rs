//! Claims files, their reports, and their drafts.

mod checking;
mod drafts;
mod reading;
mod reports;
mod running;

use crate::harness::{Folder, Outcome, executable, repository};
use serde_json::Value;
use std::process::Command;

fn fixture(path: &str) -> Vec<u8> {
    std::fs::read(repository().join("fixtures").join(path)).unwrap()
}

/// The guide's claims, with the library `before` or `after` its repair.
fn guide(version: &str) -> Folder {
    let folder = Folder::with("");
    folder.write("claims.toml", fixture("claims/claims.toml"));
    folder.write("libtoken.so", fixture(&format!("claims/{version}/libtoken.so")));
    folder
}

/// Claims about the repaired library, one for each text.
fn with_claims(claims: &[&str]) -> Folder {
    let folder = guide("after");
    let claims: String = claims.iter().map(|claim| format!("[[claim]]\n{claim}\n")).collect();
    folder.write("claims.toml", format!("binary = 'libtoken.so'\n{claims}"));
    folder
}

/// A claim that is quick to prove.
fn digit(name: &str, more: &str) -> String {
    format!("name = '{name}'\ncall = 'token_digit(secret u8 key) -> u8'\n{more}")
}

fn check(folder: &Folder, more: &[&str]) -> Outcome {
    folder.run(Command::new(executable("check")).args(["certs", "--claims", "claims.toml"]).args(more))
}

/// One field of each claim in `certify`'s report.
fn column(report: &Value, field: &str) -> Value {
    report["claims"].as_array().unwrap().iter().map(|claim| claim[field].clone()).collect()
}

fn certificates(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path().join("certs")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}
