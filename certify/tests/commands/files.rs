use crate::harness::{Folder, executable};
use std::process::Command;

const PROGRAM: &str = "; A read.\n(assume (< i 16))\n(simplify (R (+ -8 i) 2\n  (!R 64 4 v st)))\n";

#[test]
fn a_program_gives_the_same_certificate_however_it_is_saved() {
    let windows = format!("\u{feff}{}", PROGRAM.replace('\n', "\r\n"));
    let saved: [Vec<u8>; 5] = [
        PROGRAM.into(),
        PROGRAM.replace('\n', "\r").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
    ];
    let certificates = saved.map(|bytes| {
        let folder = Folder::with(bytes);
        folder.certify_and_check();
        folder.read("cert.bin")
    });
    assert!(certificates.iter().all(|certificate| *certificate == certificates[0]));
}

#[test]
fn a_program_gives_the_same_result_however_it_is_typed() {
    let goals = |program: &str| Folder::with(program).certify_and_check()["goals"].clone();
    let clean = goals(PROGRAM);
    for typed in [
        PROGRAM.to_uppercase(),
        PROGRAM.replace(' ', "\u{a0}"),
        PROGRAM.replace(' ', "\t").replace("64", "#x40"),
        PROGRAM.replace("-8", "’−8").replace(" st", " $st$"),
        format!("(in-package \"SMAN\")\n#| ( |#\n{PROGRAM}"),
    ] {
        assert_eq!(goals(&typed), clean, "{typed}");
    }
}

#[test]
fn the_program_is_never_overwritten() {
    let folder = Folder::with(PROGRAM);
    folder.certify(&["prog.lisp", "-o", "./prog.lisp"]).exits(2).complains_of("would be overwritten");
    assert_eq!(folder.read("prog.lisp"), PROGRAM.as_bytes());
}

#[test]
fn a_false_goal_leaves_the_earlier_certificate() {
    let folder = Folder::with("(simplify x) (prove (< x 1000))");
    folder.write("cert.bin", "earlier");
    let report = folder.certify(&["prog.lisp", "--json"]).exits(1).json();
    assert_eq!(report["goals"][1]["counterexample"]["X"], "1000");
    assert_eq!(folder.read("cert.bin"), b"earlier");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_no_trace() {
    let folder = Folder::with(format!("{PROGRAM};{}", "long ".repeat(2000)));
    folder.write("cert.bin", "earlier");
    let script = "ulimit -f 1 && exec \"$0\" prog.lisp";
    let outcome = folder.run(Command::new("sh").args(["-c", script]).arg(executable("certify")));
    outcome.exits(2).complains_of("cannot write cert.bin");
    assert_eq!(folder.names(), ["cert.bin", "prog.lisp"]);
    assert_eq!(folder.read("cert.bin"), b"earlier");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_does_not_fit_in_memory_is_an_error() {
    let folder = Folder::with("");
    std::fs::File::create(folder.path().join("huge.bin")).unwrap().set_len(900 << 20).unwrap();
    for (name, arguments) in [("check", "huge.bin"), ("certify", "eval huge.bin")] {
        let script = format!("ulimit -v 600000 && exec \"$0\" {arguments}");
        let outcome = folder.run(Command::new("sh").args(["-c", &script]).arg(executable(name)));
        outcome.exits(2).complains_of("cannot read huge.bin: out of memory");
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through() {
    let folder = Folder::with(PROGRAM);
    folder.write("target.bin", "earlier");
    std::os::unix::fs::symlink("target.bin", folder.path().join("cert.bin")).unwrap();
    folder.certify_and_check();
    assert!(folder.path().join("cert.bin").is_symlink());
    assert!(folder.read("target.bin").starts_with(b"STATECRT"));
}
