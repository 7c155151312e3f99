//! A RISC-V Linux program that runs single instructions under qemu-user.
//!
//! The instruction under test is surrounded by zeros, so whatever comes after it traps. The signal
//! handler prints the interrupted registers, reads the next case over them, and returns into it.

use crate::model::{CODE, DATA, Snapshot};
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

const TEXT: u64 = 0x3456_0000;
const PAGE: u64 = 0x1000;
const SIGNAL_STACK: u64 = 0x10000;
/// The places of the `stack_t`, the `sigaction`, the start-up code and the handler within `TEXT`.
const OFFSETS: [u64; 4] = [0x200, 0x240, 0x280, 0x400];
const SIGILL_SIGTRAP_SIGBUS_SIGSEGV: [u64; 4] = [4, 5, 7, 11];
const SA_SIGINFO_ONSTACK: u64 = 0x0800_0004;
const READ: u64 = 63;
const WRITE: u64 = 64;
const EXIT: u64 = 93;
const SIGALTSTACK: u64 = 132;
const SIGACTION: u64 = 134;
const S0: u32 = 8;
const A0: u32 = 10;
const A2: u32 = 12;
const A7: u32 = 17;

enum Argument {
    Number(u64),
    /// The saved pc and x1 to x31, at this offset in the handler's `ucontext_t`.
    Context(u32),
}
use Argument::{Context, Number};

fn addi(rd: u32, rs1: u32, immediate: u32) -> u32 {
    immediate << 20 | rs1 << 15 | rd << 7 | 0x13
}

fn system_call(code: &mut Vec<u32>, number: u64, arguments: &[Argument]) {
    for (rd, argument) in (A0..).zip(arguments).chain([(A7, &Number(number))]) {
        match *argument {
            Number(n) => code.extend([(n as u32 + 0x800) & !0xfff | rd << 7 | 0x37, addi(rd, rd, n as u32)]),
            Context(offset) => code.push(addi(rd, S0, offset)),
        }
    }
    code.push(0x73);
}

fn start_up() -> Vec<u32> {
    let mut code = Vec::new();
    system_call(&mut code, SIGALTSTACK, &[TEXT + OFFSETS[0], 0].map(Number));
    for signal in SIGILL_SIGTRAP_SIGBUS_SIGSEGV {
        system_call(&mut code, SIGACTION, &[signal, TEXT + OFFSETS[1], 0, 8].map(Number));
    }
    code
}

fn handler(xlen: u32) -> Vec<u32> {
    let (context, size) = (if xlen == 64 { 176 } else { 160 }, 4 * u64::from(xlen));
    let (mut code, mut exit) = (vec![addi(S0, A2, 0)], Vec::new());
    system_call(&mut code, WRITE, &[Number(1), Context(context), Number(size)]);
    system_call(&mut code, WRITE, &[1, DATA, 32].map(Number));
    system_call(&mut code, READ, &[Number(0), Context(context), Number(size)]);
    system_call(&mut code, READ, &[0, DATA, 32].map(Number));
    system_call(&mut code, READ, &[0, CODE, 4].map(Number));
    system_call(&mut exit, EXIT, &[Number(0)]);
    let (beqz_a0_over_next, ret) = (0x0005_0463, 0x0000_8067);
    [code, vec![beqz_a0_over_next, ret], exit].concat()
}

fn registers(values: &[u64], xlen: u32) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(xlen as usize / 8)).collect()
}

fn executable(xlen: u32) -> Vec<u8> {
    let halves = |values: &[u16]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>();
    let words = |values: &[u32]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>();
    let (header_size, entry_size) = if xlen == 64 { (64, 56) } else { (52, 32) };
    let mut file = [
        vec![0x7f, b'E', b'L', b'F', xlen as u8 / 32, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0],
        halves(&[2, 243, 1, 0]),
        registers(&[TEXT + OFFSETS[2], header_size.into(), 0], xlen),
        halves(&[1, 0, header_size, entry_size, 4, 0, 0, 0]),
    ]
    .concat();
    // Address, size and permissions. All but `TEXT` start as the second page of the file, which is zeros.
    for (address, size, flags) in
        [(CODE, PAGE, 7), (DATA, 2 * PAGE, 6), (TEXT, PAGE, 5), (TEXT + PAGE, SIGNAL_STACK, 6)]
    {
        let (start, offset) = (address / PAGE * PAGE, if address == TEXT { 0 } else { PAGE });
        let place = registers(&[offset, start, start, PAGE, size], xlen);
        let flagged = if xlen == 64 { [words(&[flags]), place] } else { [place, words(&[flags])] };
        file.extend([words(&[1]), flagged.concat(), registers(&[PAGE], xlen)].concat());
    }
    let parts = [
        registers(&[TEXT + PAGE, 0, SIGNAL_STACK], xlen),
        registers(&[TEXT + OFFSETS[3], SA_SIGINFO_ONSTACK], xlen),
        words(&start_up()),
        words(&handler(xlen)),
    ];
    for (offset, part) in OFFSETS.into_iter().zip(parts) {
        assert!(file.len() < offset as usize);
        file.resize(offset as usize, 0);
        file.extend(part);
    }
    file.resize(2 * PAGE as usize, 0);
    file
}

/// The machine after each instruction. One that traps leaves the pc at `CODE`, and is `:ILLEGAL`.
pub fn run(xlen: u32, cases: &[(u32, Snapshot)]) -> Vec<Snapshot> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let [program, input] = ["elf", "cases"].map(|extension| folder.join(format!("rv{xlen}.{extension}")));
    fs::write(&program, executable(xlen)).unwrap();
    fs::set_permissions(&program, fs::Permissions::from_mode(0o755)).unwrap();
    let record = |(word, case): &(u32, Snapshot)| {
        [&registers(&[case.pc], xlen), &registers(&case.x[1..], xlen), &case.data[..], &word.to_le_bytes()]
            .concat()
    };
    fs::write(&input, cases.iter().flat_map(record).collect::<Vec<_>>()).unwrap();
    // These cores are IMAC, with no floating point or bit manipulation.
    let output = Command::new(format!("qemu-riscv{xlen}"))
        .args(["-cpu", if xlen == 64 { "sifive-e51" } else { "sifive-e31" }])
        .arg(&program)
        .stdin(File::open(&input).unwrap())
        .output()
        .expect("qemu-user is installed");
    fs::remove_file(input).unwrap();
    let size = xlen as usize / 8;
    let snapshot = |record: &[u8]| {
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let mut x = std::array::from_fn(|index| number(&record[size * index..][..size]));
        let pc = std::mem::take(&mut x[0]);
        let data = record[32 * size..].try_into().unwrap();
        Snapshot { pc, x, data, stopped: (pc == CODE).then(|| ":ILLEGAL".into()) }
    };
    // The first record is of the trap that ends the start-up code.
    let results: Vec<_> = output.stdout.chunks_exact(32 * size + 32).skip(1).map(snapshot).collect();
    assert!(
        output.status.success() && results.len() == cases.len(),
        "qemu ended ({}) before {:x?}: {}",
        output.status,
        cases.get(results.len()),
        String::from_utf8_lossy(&output.stderr)
    );
    results
}
