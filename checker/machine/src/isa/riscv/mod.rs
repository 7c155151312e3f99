//! RISC-V: the rows for RV32IMC and RV64IMC, after the psABI.

pub mod version1;

use super::{Abi, Isa, Linking, Register, Relocation, ReturnAddress};
use object::elf;
use std::sync::OnceLock;

/// It needs `*xlen*`.
pub const IMC: &str = include_str!("imc.lisp");
const MODEL: &[&str] = &[IMC, include_str!("interface.lisp")];

pub static RV64: Isa = row("RV64IMC", 64, MODEL, false);
pub static RV32: Isa = row("RV32IMC", 32, MODEL, false);
pub static RV64_VERSION_1: Isa = row("RV64IMC", 64, &[IMC], true);
pub static RV32_VERSION_1: Isa = row("RV32IMC", 32, &[IMC], true);

const fn row(name: &'static str, word_bits: u32, model: &'static [&'static str], is_version_1: bool) -> Isa {
    Isa {
        name,
        word_bits,
        parameters: if word_bits == 64 { "(defconst *xlen* 64)\n\n" } else { "(defconst *xlen* 32)\n\n" },
        model,
        extensions: &[],
        base_model: None,
        accesses: &[""],
        may_skip_accesses: false,
        has_prefetch: false,
        code_alignment: 2,
        abi: &ABI,
        linking: &LINKING,
        is_version_1,
        digest: OnceLock::new(),
    }
}

#[rustfmt::skip]
const NAMES: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4", "a5",
    "a6", "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6",
];

const fn x(number: u32) -> Register {
    Register { name: NAMES[number as usize], accessor: "x", number, bytes: None }
}

#[rustfmt::skip]
static ABI: Abi = Abi {
    stack_pointer: x(2),
    red_zone: 0,
    return_address: ReturnAddress::In(x(1)),
    fixed_on_entry: &[],
    fixed_in_words: "",
    global_pointer: Some((x(3), "__global_pointer$")),
    thread_pointer: x(4),
    arguments: &[x(10), x(11), x(12), x(13), x(14), x(15), x(16), x(17)],
    results: &[x(10), x(11)],
    preserved: &[x(2), x(3), x(4), x(8), x(9), x(18), x(19), x(20), x(21), x(22), x(23), x(24), x(25), x(26), x(27)],
    preserved_in_words: "sp, gp, tp and s0-s11",
    caller_saved: &[x(5), x(6), x(7), x(10), x(11), x(12), x(13), x(14), x(15), x(16), x(17), x(28), x(29), x(30), x(31)],
    sign_extends_u32: true,
    extends_arguments_to: 64,
};

static LINKING: Linking = Linking {
    machine: elf::EM_RISCV,
    foreign_abi,
    relocation,
    largest_page: 4096,
    thread_control_block: 0,
    thread_blocks_lie_below: false,
};

fn foreign_abi(flags: u32) -> Option<String> {
    // Compressed code, the three floating-point ABIs and total store order leave integer calls as they are.
    const HARMLESS: u32 = 0x17;
    match flags & !HARMLESS {
        0 => None,
        flags if flags & elf::EF_RISCV_RVE.0 != 0 => Some("the RV32E ABI".into()),
        flags if flags & elf::EF_RISCV_RV64ILP32.0 != 0 => Some("the RV64ILP32 ABI".into()),
        flags => Some(format!("the ABI of the ELF flags {flags:#x}")),
    }
}

fn relocation(kind: elf::RelocationType) -> Option<Relocation> {
    Some(match kind {
        elf::R_RISCV_NONE => Relocation::Nothing,
        elf::R_RISCV_RELATIVE => Relocation::Relative,
        elf::R_RISCV_32 => Relocation::Absolute(4),
        elf::R_RISCV_64 => Relocation::Absolute(8),
        elf::R_RISCV_JUMP_SLOT => Relocation::JumpSlot,
        elf::R_RISCV_COPY => Relocation::Copy,
        elf::R_RISCV_IRELATIVE => Relocation::Chosen,
        elf::R_RISCV_TLS_TPREL32 | elf::R_RISCV_TLS_TPREL64 => Relocation::ThreadOffset,
        elf::R_RISCV_TLS_DTPMOD32 | elf::R_RISCV_TLS_DTPMOD64 => Relocation::ThreadLookup(1),
        elf::R_RISCV_TLS_DTPREL32 | elf::R_RISCV_TLS_DTPREL64 => Relocation::ThreadLookup(1),
        elf::R_RISCV_TLSDESC => Relocation::ThreadLookup(2),
        _ => return None,
    })
}
