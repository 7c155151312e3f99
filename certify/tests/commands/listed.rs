//! The claims that `cases.jsonl` lists in `fixtures/loader` and `fixtures/library`. `fixtures/README.md`
//! gives the format.

use crate::harness::{Folder, Outcome, executable, repository};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

struct Case {
    folder: PathBuf,
    fields: Value,
}

fn cases(folder: &str) -> Vec<Case> {
    let folder = repository().join("fixtures").join(folder);
    let text = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    text.lines()
        .map(|line| Case { folder: folder.clone(), fields: serde_json::from_str(line).unwrap() })
        .collect()
}

impl Case {
    fn text(&self, field: &str) -> &str {
        self.fields[field].as_str().unwrap()
    }

    /// The file, and then the flags.
    fn arguments(&self, build: &str) -> Vec<String> {
        let flags =
            self.fields["flags"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap().to_owned());
        [self.text("file").replace("{build}", build)].into_iter().chain(flags).collect()
    }

    fn run(&self, command: &mut Command) -> Outcome {
        Outcome::of(command.current_dir(&self.folder))
    }

    fn check(&self, certificate: &Path, build: &str) -> Outcome {
        self.run(
            Command::new(executable("check")).arg(certificate).arg("--binary").args(self.arguments(build)),
        )
    }

    fn complaint(&self, outcome: Outcome, expected: &Value) -> Option<String> {
        let says = expected["says"].as_str().unwrap();
        let is_right = outcome.code == expected["exit"]
            && (outcome.output.contains(says) || outcome.errors.contains(says));
        (!is_right).then(|| {
            format!(
                "{}: exit {}\n{:.1500}{:.1500}",
                self.text("name"),
                outcome.code,
                outcome.errors,
                outcome.output
            )
        })
    }

    /// What `check` says of a proved claim, or else what `certify` says.
    fn outcome(&self, build: &str) -> Outcome {
        let scratch = Folder::with("");
        let certificate = scratch.path().join("cert.bin");
        let outcome = self
            .run(Command::new(executable("certify")).args(self.arguments(build)).arg("-o").arg(&certificate));
        assert_eq!(certificate.exists(), outcome.code == 0);
        if outcome.code == 0 { self.check(&certificate, build) } else { outcome }
    }
}

fn have_their_outcomes(folder: &str, build: &str) {
    let wrong: Vec<String> =
        cases(folder).iter().filter_map(|case| case.complaint(case.outcome(build), &case.fields)).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn claims_about_linking_and_calling_have_their_outcomes() {
    have_their_outcomes("loader", "");
}

#[test]
fn claims_about_the_riscv_library_have_their_outcomes() {
    have_their_outcomes("library", "riscv64.so");
    have_their_outcomes("library", "riscv64.a");
}

#[test]
fn claims_about_the_x86_library_have_their_outcomes() {
    have_their_outcomes("library", "x86_64.so");
    have_their_outcomes("library", "x86_64.a");
}

#[test]
fn claims_about_the_aarch64_library_have_their_outcomes() {
    have_their_outcomes("library", "aarch64.so");
    have_their_outcomes("library", "aarch64.a");
}

#[test]
fn version_1_certificates_of_false_theorems_are_rejected() {
    for case in cases("loader").iter().filter(|case| case.fields["version_1"].is_object()) {
        let certificate = case.folder.join("version1").join(case.text("name")).with_extension("bin");
        assert_eq!(case.complaint(case.check(&certificate, ""), &case.fields["version_1"]), None);
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs qemu, and the C library for RISC-V"]
fn the_programs_end_as_listed_in_a_real_process() {
    use std::os::unix::fs::PermissionsExt;
    for case in cases("loader").iter().filter(|case| !case.fields["real"].is_null()) {
        let scratch = Folder::with("");
        let bytes = std::fs::read(case.folder.join(case.text("file"))).unwrap();
        scratch.write("program", &bytes);
        std::fs::set_permissions(scratch.path().join("program"), PermissionsExt::from_mode(0o755)).unwrap();
        let mut qemu = Command::new(format!("qemu-riscv{}", 32 * bytes[4]));
        qemu.args(["-L", "/usr/riscv64-linux-gnu", "program"]).env("LD_LIBRARY_PATH", &case.folder);
        let expected = case.fields["real"].as_i64().unwrap_or(-1);
        assert_eq!(i64::from(scratch.run(&mut qemu).code), expected, "{}", case.text("name"));
    }
}
