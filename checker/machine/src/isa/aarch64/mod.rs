//! AArch64: the row for little-endian LP64, after Arm's procedure call standard and its ELF supplement.

mod patches;

use super::{Abi, Isa, Linking, Register, Relocation, ReturnAddress};
use object::elf;
use std::sync::OnceLock;

const BASICS: &str = concat!(
    include_str!("../common/bits.lisp"),
    include_str!("state.lisp"),
    include_str!("fields.lisp"),
    include_str!("decode.lisp"),
);
const VECTOR_DECODER: &str = concat!(include_str!("lane-table.lisp"), include_str!("decode-vector.lisp"));
const SCALAR_FORMS: &str = concat!(
    include_str!("extensions.lisp"),
    include_str!("integer.lisp"),
    include_str!("control.lisp"),
    include_str!("access.lisp"),
    include_str!("memory.lisp"),
);
const VECTOR_FORMS: &str = concat!(
    include_str!("vector.lisp"),
    include_str!("lanes.lisp"),
    include_str!("../common/aes.lisp"),
    include_str!("../common/sha.lisp"),
    include_str!("crypto.lisp"),
    include_str!("step-vector.lisp"),
);
const STEP: &str = include_str!("step.lisp");

pub static AARCH64: Isa = Isa {
    name: "AArch64",
    word_bits: 64,
    parameters: "",
    model: &[BASICS, VECTOR_DECODER, SCALAR_FORMS, VECTOR_FORMS, STEP],
    extensions: &["ASIMD", "CRC32", "LSE", "RCpc", "AES", "PMULL", "SHA1", "SHA2", "SHA512", "SHA3"],
    base_model: Some(&[BASICS, include_str!("no-vectors.lisp"), SCALAR_FORMS, STEP]),
    superseded: &[],
    accesses: &[""],
    may_skip_accesses: false,
    has_prefetch: true,
    code_alignment: 4,
    abi: &ABI,
    linking: &LINKING,
    is_version_1: false,
    digest: OnceLock::new(),
};

#[rustfmt::skip]
const GENERAL: [&str; 32] = [
    "x0", "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", "x15",
    "x16", "x17", "x18", "x19", "x20", "x21", "x22", "x23", "x24", "x25", "x26", "x27", "x28", "x29", "x30", "sp",
];

const fn x(number: u32) -> Register {
    Register { name: GENERAL[number as usize], accessor: "x", number, bytes: None }
}

const fn v(number: u32) -> Register {
    Register { name: "a vector register", accessor: "whole-vector", number, bytes: Some(16) }
}

/// A callee preserves only this half of v8 to v15.
const fn d(number: u32) -> Register {
    let name = ["d8", "d9", "d10", "d11", "d12", "d13", "d14", "d15"][number as usize - 8];
    Register { name, accessor: "low-half", number, bytes: None }
}

const fn high(number: u32) -> Register {
    Register { name: "the top of a vector register", accessor: "high-half", number, bytes: None }
}

const FLAGS: Register = Register { name: "the flags", accessor: "flags", number: 0, bytes: Some(30) };

#[rustfmt::skip]
static ABI: Abi = Abi {
    stack_pointer: x(31),
    red_zone: 0,
    return_address: ReturnAddress::In(x(30)),
    fixed_on_entry: &[],
    fixed_in_words: "no address has a tag; BTI and PAC are not enforced; a store-exclusive succeeds at once",
    global_pointer: None,
    thread_pointer: Register { name: "tpidr_el0", accessor: "thread-pointer", number: 0, bytes: None },
    arguments: &[x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)],
    results: &[x(0), x(1)],
    preserved: &[
        x(31), x(19), x(20), x(21), x(22), x(23), x(24), x(25), x(26), x(27), x(28), x(29),
        d(8), d(9), d(10), d(11), d(12), d(13), d(14), d(15),
    ],
    preserved_in_words: "sp, x19-x29 and d8-d15",
    caller_saved: &[
        x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7), x(8), x(9),
        x(10), x(11), x(12), x(13), x(14), x(15), x(16), x(17), x(18),
        v(0), v(1), v(2), v(3), v(4), v(5), v(6), v(7),
        high(8), high(9), high(10), high(11), high(12), high(13), high(14), high(15),
        v(16), v(17), v(18), v(19), v(20), v(21), v(22), v(23), v(24), v(25), v(26), v(27), v(28), v(29), v(30), v(31),
        FLAGS,
    ],
    sign_extends_u32: false,
    extends_arguments_to: 8,
};

static LINKING: Linking = Linking {
    machine: elf::EM_AARCH64,
    fits: |_| true,
    foreign_abi,
    relocation,
    patch: patches::patch,
    largest_page: 1 << 16,
    thread_control_block: 16,
    thread_blocks_lie_below: false,
};

fn foreign_abi(flags: u32) -> Option<String> {
    (flags != 0).then(|| format!("the ABI of the ELF flags {flags:#x}"))
}

fn relocation(kind: elf::RelocationType) -> Option<Relocation> {
    Some(match kind {
        elf::R_AARCH64_NONE => Relocation::Nothing,
        elf::R_AARCH64_RELATIVE => Relocation::Relative,
        elf::R_AARCH64_ABS64 | elf::R_AARCH64_GLOB_DAT => Relocation::Absolute(8),
        elf::R_AARCH64_JUMP_SLOT => Relocation::JumpSlot,
        elf::R_AARCH64_COPY => Relocation::Copy,
        elf::R_AARCH64_IRELATIVE => Relocation::Chosen,
        elf::R_AARCH64_TLS_TPREL => Relocation::ThreadOffset,
        elf::R_AARCH64_TLS_DTPMOD | elf::R_AARCH64_TLS_DTPREL => Relocation::ThreadLookup(1),
        elf::R_AARCH64_TLSDESC => Relocation::ThreadLookup(2),
        _ => return None,
    })
}
