//! An x86-64 Linux program that runs single instructions.
//!
//! Its signal handler prints the interrupted registers, reads the next case over them, and returns into
//! it with the trap flag set. So the next signal comes after one instruction.

use crate::model::{CANARY, CODE, DATA, DATA_BYTES, Snapshot, THREAD};
use std::io::{Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

const PAGE: u64 = 0x1000;
const TEXT: u64 = THREAD / PAGE * PAGE;
const SIGNAL_STACK: u64 = 0x10000;
const STACK_RECORD: u64 = TEXT + 0x240;
const ACTION: u64 = TEXT + 0x260;
const START: u64 = TEXT + 0x300;
const HANDLER: u64 = TEXT + 0x500;
const RESTORER: u64 = TEXT + 0x800;

const SIGILL: u64 = 4;
const SIGTRAP: u64 = 5;
const SIGBUS: u64 = 7;
const SIGFPE: u64 = 8;
const SIGSEGV: u64 = 11;
const SA_SIGINFO_ONSTACK_RESTORER: u64 = 0x0c00_0004;
const TRAP_FLAG: u64 = 0x100;

const READ: u64 = 0;
const WRITE: u64 = 1;
const SIGACTION: u64 = 13;
const SIGRETURN: u64 = 15;
const EXIT: u64 = 60;
const SIGALTSTACK: u64 = 131;
const ARCH_PRCTL: u64 = 158;
const ARCH_SET_FS: u64 = 0x1002;

/// The numbers of the registers in the order of a `ucontext_t`. After them come rip and the flags.
const SAVED: [usize; 16] = [8, 9, 10, 11, 12, 13, 14, 15, 7, 6, 5, 3, 2, 0, 1, 4];

#[derive(Clone, Copy)]
enum Argument {
    Number(u64),
    /// This far into the handler's `ucontext_t`, its XSAVE area, or its `siginfo_t`.
    Context(u32),
    Extended(u32),
    Information,
}
use Argument::{Context, Extended, Information, Number};

/// What a case and its outcome both have: the registers, the two halves of the vectors, the set of the
/// parts of the XSAVE area that are not all zeros, and the data.
const SHARED: [(Argument, u64); 5] = [
    (Context(40), 18 * 8),
    (Extended(160), 256),
    (Extended(576), 256),
    (Extended(512), 8),
    (Number(DATA), DATA_BYTES as u64),
];
const SSE_AND_AVX: u64 = 6;

fn system_call(code: &mut Vec<u8>, number: u64, arguments: &[Argument]) {
    // rdi, rsi, rdx, r10 and rax. The handler keeps its pointers in rbx, rbp and r15.
    for (register, argument) in [7u8, 6, 2, 10].into_iter().zip(arguments).chain([(0, &Number(number))]) {
        let (base, value) = match *argument {
            Number(value) => {
                code.extend([0x40 | register >> 3, 0xb8 | register & 7]);
                code.extend((value as u32).to_le_bytes());
                continue;
            }
            Context(offset) => (3, offset),
            Extended(offset) => (5, offset),
            Information => (15, 0),
        };
        code.extend([0x48 | base >> 3, 0x8d, 0x80 | register << 3 | base & 7]);
        code.extend(value.to_le_bytes());
    }
    code.extend([0x0f, 0x05]);
}

fn start_up() -> Vec<u8> {
    let mut code = Vec::new();
    system_call(&mut code, ARCH_PRCTL, &[ARCH_SET_FS, THREAD].map(Number));
    system_call(&mut code, SIGALTSTACK, &[STACK_RECORD, 0].map(Number));
    for signal in [SIGILL, SIGTRAP, SIGBUS, SIGFPE, SIGSEGV] {
        system_call(&mut code, SIGACTION, &[signal, ACTION, 0, 8].map(Number));
    }
    let ud2 = vec![0x0f, 0x0b];
    [code, ud2].concat()
}

fn handler() -> Vec<u8> {
    // mov rbx, rdx; mov r15, rsi; mov rbp, [rbx + 224]
    let mut code = vec![0x48, 0x89, 0xd3, 0x49, 0x89, 0xf7, 0x48, 0x8b, 0xab, 224, 0, 0, 0];
    for (place, size) in SHARED.into_iter().chain([(Information, 8)]) {
        system_call(&mut code, WRITE, &[Number(1), place, Number(size)]);
    }
    for (place, size) in SHARED.into_iter().chain([(Number(CODE), 16)]) {
        system_call(&mut code, READ, &[Number(0), place, Number(size)]);
    }
    // test eax, eax; jz over the next; ret
    code.extend([0x85, 0xc0, 0x74, 0x01, 0xc3]);
    system_call(&mut code, EXIT, &[Number(0)]);
    code
}

fn words(values: &[u64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn executable() -> Vec<u8> {
    let mut file = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x3e\0\x01\0\0\0".to_vec();
    file.extend(words(&[START, 64, 0]));
    file.extend([0u16, 0, 64, 56, 4, 0, 0, 0].map(u16::to_le_bytes).as_flattened());
    // Address, size and permissions. All but `TEXT` start as the second page of the file, which is zeros.
    for (address, size, flags) in
        [(CODE, PAGE, 7), (DATA, 2 * PAGE, 6), (TEXT, PAGE, 5), (TEXT + PAGE, SIGNAL_STACK, 6)]
    {
        let start = address / PAGE * PAGE;
        let offset = if address == TEXT { 0 } else { PAGE };
        file.extend(words(&[1 | flags << 32, offset, start, start, PAGE, size, PAGE]));
    }
    let mut restorer = Vec::new();
    system_call(&mut restorer, SIGRETURN, &[]);
    for (address, part) in [
        (THREAD, words(&[THREAD, 0, 0, 0, 0, CANARY])),
        (STACK_RECORD, words(&[TEXT + PAGE, 0, SIGNAL_STACK])),
        (ACTION, words(&[HANDLER, SA_SIGINFO_ONSTACK_RESTORER, RESTORER, 0])),
        (START, start_up()),
        (HANDLER, handler()),
        (RESTORER, restorer),
    ] {
        assert!(file.len() as u64 <= address - TEXT);
        file.resize((address - TEXT) as usize, 0);
        file.extend(part);
    }
    file.resize(2 * PAGE as usize, 0);
    file
}

fn record(code: &[u8], case: &Snapshot) -> Vec<u8> {
    let mut bytes = words(&SAVED.map(|register| case.registers[register]));
    bytes.extend(words(&[case.rip, case.flags | TRAP_FLAG | 0x202]));
    for half in 0..2 {
        bytes.extend(case.vectors.iter().flat_map(|vector| vector[half].to_le_bytes()));
    }
    bytes.extend(words(&[SSE_AND_AVX]));
    bytes.extend(case.data);
    bytes.extend(code.iter().chain(std::iter::repeat(&0xcc)).take(16));
    bytes
}

fn outcome(record: &[u8]) -> Snapshot {
    let word = |index: usize| u64::from_le_bytes(record.as_chunks().0[index]);
    let mut snapshot = Snapshot { rip: word(16), flags: word(17), ..Snapshot::default() };
    for (index, register) in SAVED.into_iter().enumerate() {
        snapshot.registers[register] = word(index);
        for half in (0..2).filter(|half| word(82) >> (1 + half) & 1 == 1) {
            let bytes = record[144 + 256 * half..].as_chunks().0[index];
            snapshot.vectors[index][half] = u128::from_le_bytes(bytes);
        }
    }
    snapshot.data.copy_from_slice(&record[83 * 8..][..DATA_BYTES]);
    snapshot.stopped = match word(83 + DATA_BYTES / 8) & 0xff {
        SIGTRAP => None,
        SIGILL => Some(":ILLEGAL".into()),
        _ => Some(":FAULT".into()),
    };
    snapshot
}

#[derive(Clone, Copy, Debug)]
pub enum Processor {
    Host,
    Qemu,
}

/// The machine after each instruction.
pub fn run(processor: Processor, cases: &[(&[u8], &Snapshot)]) -> Vec<Snapshot> {
    // A program cannot be run while another thread's child holds it open for writing.
    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = folder.path().join("single-step");
    std::fs::write(&program, executable()).unwrap();
    std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(&cases.iter().flat_map(|(code, case)| record(code, case)).collect::<Vec<_>>()).unwrap();
    input.rewind().unwrap();
    let mut command = match processor {
        Processor::Host => Command::new(&program),
        Processor::Qemu => Command::new("qemu-x86_64"),
    };
    if let Processor::Qemu = processor {
        command.args(["-cpu", "max"]).arg(&program);
    }
    let output = command.stdin(input).output().expect("the program, or qemu-user, runs");
    let size = SHARED.iter().map(|(_, size)| *size as usize).sum::<usize>() + 8;
    // The first record is of the trap that ends the start-up code.
    let outcomes: Vec<_> = output.stdout.chunks_exact(size).skip(1).map(outcome).collect();
    assert!(
        output.status.success() && outcomes.len() == cases.len(),
        "{processor:?} ended ({}) before {:x?}: {}",
        output.status,
        cases.get(outcomes.len()).map(|case| case.0),
        String::from_utf8_lossy(&output.stderr)
    );
    outcomes
}
