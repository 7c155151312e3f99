//! The programs that the models are compared with.

use crate::target::{CODE, Case, DATA, DATA_BYTES, Snapshot, THREAD_POINTER, Target};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

fn scratch(target: &dyn Target, extension: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}.{extension}", target.name()))
}

fn command(line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

fn output(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// The machine after each case, under qemu.
pub fn emulate(target: &dyn Target, cases: &[Case]) -> Vec<Snapshot> {
    let [program, input] = ["stepper", "cases"].map(|extension| scratch(target, extension));
    let constants = [
        ("CODE", CODE),
        ("DATA", DATA),
        ("DATA_BYTES", DATA_BYTES as u64),
        ("THREAD_POINTER", THREAD_POINTER),
    ];
    output(
        command(target.compiler())
            .args(["-O1", "-ffreestanding", "-nostdlib", "-static", "-fno-pic", "-fuse-ld=lld"])
            .args(constants.map(|(name, value)| format!("-D{name}={value:#x}ul")))
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stepped/stepper.c"))
            .arg("-o")
            .arg(&program),
    );
    let mut records = Vec::new();
    for case in cases {
        records.extend(target.record(&case.before));
        records.extend(case.words.map(|word| target.for_emulator(word).to_le_bytes()).as_flattened());
    }
    fs::write(&input, records).unwrap();
    let printed = output(command(target.emulator()).arg(&program).stdin(File::open(&input).unwrap()));
    fs::remove_file(input).unwrap();
    // The first record is of the trap that ends the start-up code.
    let size = target.record(&cases[0].before).len();
    let results: Vec<_> =
        printed.chunks_exact(size).skip(1).map(|record| target.read_record(record)).collect();
    assert_eq!(results.len(), cases.len(), "qemu ended before {:x?}", cases.get(results.len()));
    results
}

/// What `objdump` calls each word: a mnemonic, a tab and the operands. A shorter instruction is followed by zeros.
pub fn disassemble(target: &dyn Target, words: &[u32]) -> Vec<String> {
    // An object file, unlike raw bytes, can tell `objdump` which extensions there are.
    let [raw, source, object] = ["words", "s", "o"].map(|extension| scratch(target, extension));
    fs::write(&raw, words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>()).unwrap();
    fs::write(&source, format!("{}\n.incbin {raw:?}\n", target.directive())).unwrap();
    output(command(target.compiler()).arg("-c").arg(source).arg("-o").arg(&object));
    let listing =
        output(command(target.disassembler()).args(["-Dzj.text", "--no-show-raw-insn"]).arg(&object));
    let mut texts = Vec::new();
    for line in String::from_utf8(listing).unwrap().lines() {
        if let Some((address, text)) = line.trim_start().split_once(":\t")
            && usize::from_str_radix(address, 16) == Ok(4 * texts.len())
        {
            texts.push(text.to_owned());
        }
    }
    assert_eq!(texts.len(), words.len());
    texts
}
