//! Object files and archives, as a build leaves them.

use crate::harness::{Folder, repository};
use crate::machine_code::{fixture, proved};
use std::process::Command;

const PROBE: &str = "probe() -> u64";

#[test]
fn the_members_of_an_archive_reach_each_other_on_every_instruction_set() {
    let parts = [17, 26, 3, 287, 99, 147, 2, 63, 19, 27];
    let value = parts.into_iter().fold(0u64, |mixed, part| mixed.wrapping_mul(1_000_003).wrapping_add(part));
    for isa in ["riscv64", "x86_64", "aarch64"] {
        proved(
            &format!("../library/{isa}.a"),
            &["--call", PROBE, "--ensure", &format!("(= result {value})")],
        );
    }
}

#[test]
fn a_function_that_two_members_define_is_refused() {
    let archive = fixture("../library/x86_64.a");
    let folder = Folder::with("");
    let mut bytes = std::fs::read(&archive).unwrap();
    // Another date makes it another file.
    bytes[24] = b'1';
    folder.write("again.a", bytes);
    let outcome = folder.certify(&[&archive, "--lib", "again.a", "--call", PROBE]);
    outcome.exits(2).complains_of("several object files define probe");
}

#[test]
fn damaged_archives_are_bad_input() {
    let whole = std::fs::read(fixture("../library/aarch64.a")).unwrap();
    let folder = Folder::with("");
    for (bytes, cause) in [
        (&b"!<arch>\n"[..], "empty archive"),
        (b"!<thin>\n", "thin archive"),
        (&whole[..whole.len() - 100], "truncated or damaged"),
    ] {
        folder.write("damaged.a", bytes);
        folder.certify(&["damaged.a", "--call", PROBE]).exits(2).complains_of(cause);
    }
}

#[test]
#[ignore = "needs compilers and qemu"]
fn object_files_compute_what_the_linked_program_prints() {
    let source = |name: &str| repository().join("fixtures/objects").join(name);
    let path = |folder: &Folder, name: &str| folder.path().join(name).display().to_string();
    for isa in ["riscv64", "x86_64", "aarch64"] {
        let (gcc, clang) = (format!("{isa}-linux-gnu-gcc"), format!("clang -target {isa}-linux-gnu"));
        for compiler in [&gcc, &clang] {
            for flags in ["-O0 -fPIE", "-O2 -fno-pic", "-O2 -fPIC -fno-plt", "-Os -fPIE -ffunction-sections"]
            {
                let folder = Folder::with("");
                let mut words = compiler.split(' ').chain(flags.split(' '));
                let mut compile = Command::new(words.next().unwrap());
                folder.run(compile.args(words).arg("-c").args(["first.c", "second.c"].map(source))).exits(0);
                let mut link = Command::new(&gcc);
                folder.run(link.args(["-static", "first.o", "second.o"]).arg(source("main.c"))).exits(0);
                let printed = folder.run(Command::new(format!("qemu-{isa}")).arg("a.out")).exits(0).output;
                println!("{compiler} {flags}");
                let ensured = format!("(= result {printed})");
                let flags = ["--lib", &path(&folder, "second.o"), "--call", PROBE, "--ensure", &ensured];
                proved(&path(&folder, "first.o"), &flags);
            }
        }
    }
}

#[test]
#[ignore = "needs compilers"]
fn what_only_a_linker_knows_is_unknown() {
    let folder = Folder::with("");
    let build = |name: &str, text: &str, flags: &[&str]| {
        folder.write(name, text);
        folder
            .run(Command::new("aarch64-linux-gnu-gcc").args(["-O2", "-fcommon", name]).args(flags))
            .exits(0);
    };
    build("weak.c", "__attribute__((weak)) int v = 1; int f(void) { return v; }", &["-c"]);
    build("common.c", "int v;", &["-c"]);
    build("asks.c", "__attribute__((weak)) void hook(void); int f(void) { return !hook; }", &["-c"]);
    build("hook.c", "void hook(void) {} void _start(void) {}", &["-static", "-nostdlib", "-o", "hook.elf"]);
    let by_addend = ".globl f; f: adrp x0, :got:u+8; ldr x0, [x0, :got_lo12:u+8]; ldr w0, [x0]; ret
        adrp x0, :got:w; .data; .globl u, w; u: .quad 0, 2; w: .quad 1\n";
    build("addend.s", by_addend, &["-c"]);
    let claim = ["--call", "f() -> u32", "--ensure", "(= result 1)"];
    folder.certify(&[&["weak.o"], &claim[..]].concat()).exits(0);
    for files in [&["weak.o", "--lib", "common.o"][..], &["hook.elf", "--lib", "asks.o"], &["addend.o"]] {
        let outcome = folder.certify(&[files, &claim[..]].concat());
        assert!(matches!(outcome.code, 2 | 3), "{files:?}: {outcome:?}");
    }
}
