//! x86-64: the row for the System V ABI.

mod patches;

use super::{Abi, Isa, Linking, Register, Relocation, ReturnAddress};
use object::elf;
use std::sync::OnceLock;

const ENCODINGS: &str = concat!(
    include_str!("../common/bits.lisp"),
    include_str!("state.lisp"),
    include_str!("flags.lisp"),
    include_str!("encoding.lisp"),
    include_str!("operands.lisp"),
    include_str!("general-opcodes.lisp"),
);
const VECTOR_ENCODINGS: &str =
    concat!(include_str!("vector-opcodes.lisp"), include_str!("vector-extensions.lisp"));
const GENERAL: &str = concat!(
    include_str!("decode.lisp"),
    include_str!("accesses.lisp"),
    include_str!("arithmetic.lisp"),
    include_str!("general.lisp"),
);
const VECTORS: &str = concat!(
    include_str!("../common/aes.lisp"),
    include_str!("../common/sha.lisp"),
    include_str!("crypto.lisp"),
    include_str!("lanes.lisp"),
    include_str!("strings.lisp"),
    include_str!("vector.lisp"),
);
const STEP: &str = include_str!("execute.lisp");

#[rustfmt::skip]
const EXTENSIONS: &[&str] = &[
    "SSE2", "SSE3", "SSSE3", "SSE4.1", "SSE4.2", "POPCNT", "CX16", "AVX", "AVX2", "BMI1", "BMI2", "LZCNT", "MOVBE",
    "ADX", "AES", "PCLMUL", "SHA", "VAES", "VPCLMULQDQ",
];

pub static X86_64: Isa = Isa {
    name: "x86-64",
    word_bits: 64,
    parameters: "",
    model: &[ENCODINGS, VECTOR_ENCODINGS, GENERAL, VECTORS, STEP],
    extensions: EXTENSIONS,
    base_model: Some(&[ENCODINGS, include_str!("no-vectors.lisp"), GENERAL, STEP]),
    superseded: &[],
    accesses: &["", "second-"],
    may_skip_accesses: true,
    has_prefetch: true,
    code_alignment: 1,
    abi: &ABI,
    linking: &LINKING,
    is_version_1: false,
    digest: OnceLock::new(),
};

const NAMES: [&str; 16] = [
    "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13", "r14",
    "r15",
];

const fn x(number: u32) -> Register {
    Register { name: NAMES[number as usize], accessor: "x", number, bytes: None }
}

const fn ymm(number: u32) -> Register {
    Register { name: "a vector register", accessor: "ymm", number, bytes: Some(32) }
}

const DIRECTION: Register =
    Register { name: "the direction flag", accessor: "df", number: 0, bytes: Some(1) };
const FLAGS: Register = Register { name: "the flags", accessor: "status-flags", number: 0, bytes: Some(5) };
/// The model's `*no-flags*`.
const UNDEFINED: u64 = 0x202;

#[rustfmt::skip]
static ABI: Abi = Abi {
    stack_pointer: x(4),
    red_zone: 128,
    return_address: ReturnAddress::OnStack,
    fixed_on_entry: &[(FLAGS, UNDEFINED), (DIRECTION, 0)],
    fixed_in_words: "an 8- or 16-bit argument is extended to 32 bits; DF is 0; CET is not enforced\n  \
        fs:0 holds the base of fs, and fs:0x28 a canary of any value",
    global_pointer: None,
    thread_pointer: Register { name: "fs", accessor: "fs", number: 0, bytes: None },
    arguments: &[x(7), x(6), x(2), x(1), x(8), x(9)],
    results: &[x(0), x(2)],
    preserved: &[x(4), x(3), x(5), x(12), x(13), x(14), x(15), DIRECTION],
    preserved_in_words: "rsp, rbx, rbp, r12-r15 and DF",
    caller_saved: &[
        x(0), x(1), x(2), x(6), x(7), x(8), x(9), x(10), x(11),
        ymm(0), ymm(1), ymm(2), ymm(3), ymm(4), ymm(5), ymm(6), ymm(7),
        ymm(8), ymm(9), ymm(10), ymm(11), ymm(12), ymm(13), ymm(14), ymm(15),
    ],
    sign_extends_u32: false,
    extends_arguments_to: 32,
};

static LINKING: Linking = Linking {
    machine: elf::EM_X86_64,
    fits: |_| true,
    foreign_abi,
    relocation,
    patch: patches::patch,
    largest_page: 4096,
    thread_control_block: 0,
    thread_blocks_lie_below: true,
};

fn foreign_abi(flags: u32) -> Option<String> {
    (flags != 0).then(|| format!("the ABI of the ELF flags {flags:#x}"))
}

fn relocation(kind: elf::RelocationType) -> Option<Relocation> {
    Some(match kind {
        elf::R_X86_64_NONE => Relocation::Nothing,
        elf::R_X86_64_RELATIVE => Relocation::Relative,
        elf::R_X86_64_64 => Relocation::Absolute(8),
        elf::R_X86_64_GLOB_DAT => Relocation::Address,
        elf::R_X86_64_JUMP_SLOT => Relocation::JumpSlot,
        elf::R_X86_64_COPY => Relocation::Copy,
        elf::R_X86_64_IRELATIVE => Relocation::Chosen,
        elf::R_X86_64_TPOFF64 => Relocation::ThreadOffset,
        elf::R_X86_64_DTPMOD64 | elf::R_X86_64_DTPOFF64 => Relocation::ThreadLookup(1),
        elf::R_X86_64_TLSDESC => Relocation::ThreadLookup(2),
        _ => return None,
    })
}
