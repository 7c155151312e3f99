//! Certificates of earlier releases, which must stay valid and keep their meaning.

use crate::harness::{Folder, executable, files_in};
use serde_json::Value;
use std::collections::HashSet;
use std::process::Command;

#[test]
fn each_golden_certificate_proves_the_theorems_beside_it() {
    for path in files_in("fixtures/golden", "bin") {
        let report =
            Folder::with("").run(Command::new(executable("check")).arg(&path).arg("--json")).exits(0).json();
        let theorems: Value =
            serde_json::from_slice(&std::fs::read(path.with_extension("json")).unwrap()).unwrap();
        assert_eq!(report["statement_sha256"], theorems["statement_sha256"], "{}", path.display());
        assert_eq!(report["theorems"], theorems["theorems"], "{}", path.display());
    }
}

#[test]
fn the_golden_certificates_have_every_kind_of_step() {
    let mut kinds = HashSet::new();
    for path in files_in("fixtures/golden", "bin") {
        let certificate =
            statecert_checker::certificate::Certificate::decode(&std::fs::read(path).unwrap()).unwrap();
        kinds.extend(certificate.derivation.steps.iter().map(std::mem::discriminant));
    }
    assert_eq!(kinds.len(), 24);
}
