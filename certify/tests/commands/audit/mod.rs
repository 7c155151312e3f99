//! `certify audit`, `explain` and `export`. The ignored tests need a tool, and `.ci/checks` runs them.

mod books;
mod campaign;
mod explain;
mod export;
mod page;
mod programs;
mod provers;
mod reads;
#[cfg(feature = "seeded-faults")]
mod seeded;

use crate::harness::{Folder, repository};
use serde_json::Value;

/// A folder in which `prog.lisp` is this fixture.
fn fixture(name: &str) -> Folder {
    Folder::with(std::fs::read(repository().join("fixtures").join(name)).unwrap())
}

/// The same folder, with `cert.bin`.
fn certified(folder: Folder) -> Folder {
    folder.certify(&["prog.lisp"]).exits(0);
    folder
}

/// A folder with one of the RV64 programs as `code.elf`, and its `--call`.
fn workload(name: &str) -> (Folder, String) {
    let (folder, programs) = (Folder::with(""), repository().join("fixtures/riscv"));
    folder.write("code.elf", std::fs::read(programs.join(format!("{name}.rv64.O2.elf"))).unwrap());
    let workloads: Value =
        serde_json::from_slice(&std::fs::read(programs.join("workloads.json")).unwrap()).unwrap();
    (folder, workloads[name]["call"].as_str().unwrap().into())
}

fn certified_workload(name: &str) -> Folder {
    let (folder, call) = workload(name);
    folder.certify(&["code.elf", "--call", &call]).exits(0);
    folder
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}
