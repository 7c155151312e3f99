//! `certify explain` in the terminal.

use super::{certified, certified_workload, fixture};
use crate::harness::Folder;

#[track_caller]
fn assert_explains(folder: &Folder, lines: &[&str]) {
    let text = folder.certify(&["explain", "cert.bin"]).exits(0).output;
    for line in lines {
        assert!(text.contains(line), "no {line:?} in:\n{text}");
    }
}

#[test]
fn a_side_condition_names_what_discharged_it() {
    let program =
        "(assume (< y 3)) (assume (< x 4)) (r x 4 (!r 8 4 v st)) (if (< 11 z) (r z 4 (!r 8 4 v st)) 0)";
    let lines =
        ["side condition (<= X 3)\n    by assumption 2: (< X 4)\n", "(< 11 Z)\n    holds in this branch"];
    assert_explains(&certified(Folder::with(program)), &lines);
}

#[test]
fn a_mixed_read_names_the_source_of_each_byte() {
    let lines = [
        "byte 0 from the 4-byte write of U at 0",
        "bytes 1-2 from the 4-byte write of V at 2",
        "bytes 3-5 from ST",
    ];
    assert_explains(&certified(fixture("audit/mixed.lisp")), &lines);
}

#[test]
fn a_long_explanation_is_cut_unless_all_is_asked_for() {
    let folder = certified_workload("crc32_table");
    assert_explains(&folder, &["Firing 100:", "--all prints them"]);
    assert!(folder.certify(&["explain", "cert.bin", "--all"]).exits(0).output.contains("Firing 101:"));
}

#[test]
fn only_a_valid_certificate_is_explained_or_exported_and_never_overwritten() {
    let folder = certified(fixture("audit/mixed.lisp"));
    let mut bytes = folder.read("cert.bin");
    folder.certify(&["explain", "cert.bin", "--html", "cert.bin"]).exits(2);
    folder.certify(&["export", "cert.bin", "--to", "dot", "-o", "cert.bin"]).exits(2);
    assert_eq!(folder.read("cert.bin"), bytes);
    bytes[40] ^= 1;
    folder.write("cert.bin", bytes);
    folder.certify(&["explain", "cert.bin", "--html", "page.html"]).complains_of("damaged");
    folder.certify(&["export", "cert.bin", "--to", "json"]).complains_of("damaged");
    assert_eq!(folder.names(), ["cert.bin", "prog.lisp"]);
}
