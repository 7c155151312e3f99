//! RISC-V: the rows for RV32IMC and RV64IMC and their extensions, after the psABI.

mod abi;
mod patches;
pub mod version1;

use super::{Abi, Isa, Linking, Relocation};
use object::elf;
use std::sync::OnceLock;

/// It needs `*xlen*`.
pub const IMC: &str = include_str!("imc.lisp");
const EXTENDED: &str = concat!(include_str!("../common/bits.lisp"), include_str!("extended.lisp"));
const NOT_EXTENDED: &str = include_str!("no-extensions.lisp");
const REGISTERS: &str = include_str!("float-registers.lisp");
const INTERFACE: &str = include_str!("interface.lisp");

/// The rows of one word size differ in their floating-point ABI. The last line of the text says which, so that
/// each has its own digest.
macro_rules! row {
    ($word_bits:literal, $float_abi:ident) => {{
        const LINE: &str = concat!("; The ABI is ", stringify!($float_abi), "\n");
        let base_model: &[&str] = &[IMC, REGISTERS, NOT_EXTENDED, INTERFACE, LINE];
        let model = &[IMC, REGISTERS, EXTENDED, INTERFACE, LINE];
        row($word_bits, model, Some(base_model), &abi::$float_abi, &$float_abi)
    }};
}

pub static RV64: Isa = row!(64, SOFT_FLOAT);
pub static RV32: Isa = row!(32, SOFT_FLOAT);
pub static RV64_SINGLE: Isa = row!(64, SINGLE_FLOAT);
pub static RV32_SINGLE: Isa = row!(32, SINGLE_FLOAT);
pub static RV64_DOUBLE: Isa = row!(64, DOUBLE_FLOAT);
pub static RV32_DOUBLE: Isa = row!(32, DOUBLE_FLOAT);
pub static RV64_VERSION_1: Isa = row(64, &[IMC], None, &abi::VERSION_1, &LINKING);
pub static RV32_VERSION_1: Isa = row(32, &[IMC], None, &abi::VERSION_1, &LINKING);

type Text = &'static [&'static str];

const EXTENSIONS: Text = &["A", "F", "D", "Zba", "Zbb", "Zbs", "Zbkb", "Zicond", "Zbb or Zbkb"];
const SUPERSEDED: Text = &["access-size", "access-stores", "access-address", "execute", "step"];

const fn row(
    word_bits: u32,
    model: Text,
    base_model: Option<Text>,
    abi: &'static Abi,
    linking: &'static Linking,
) -> Isa {
    let is_version_1 = base_model.is_none();
    Isa {
        name: if word_bits == 64 { "RV64IMC" } else { "RV32IMC" },
        word_bits,
        parameters: if word_bits == 64 { "(defconst *xlen* 64)\n\n" } else { "(defconst *xlen* 32)\n\n" },
        model,
        extensions: if is_version_1 { &[] } else { EXTENSIONS },
        base_model,
        superseded: if is_version_1 { &[] } else { SUPERSEDED },
        accesses: &[""],
        may_skip_accesses: false,
        has_prefetch: false,
        code_alignment: 2,
        abi,
        linking,
        is_version_1,
        digest: OnceLock::new(),
    }
}

const FLOAT_ABI: u32 = 6;
static SOFT_FLOAT: Linking = Linking { fits: |flags| flags & FLOAT_ABI == 0, ..LINKING };
static SINGLE_FLOAT: Linking = Linking { fits: |flags| flags & FLOAT_ABI == 2, ..LINKING };
static DOUBLE_FLOAT: Linking = LINKING;

const LINKING: Linking = Linking {
    fits: |_| true,
    machine: elf::EM_RISCV,
    foreign_abi,
    relocation,
    patch: patches::patch,
    largest_page: 4096,
    thread_control_block: 0,
    thread_blocks_lie_below: false,
};

fn foreign_abi(flags: u32) -> Option<String> {
    // Compressed code, the floating-point ABIs and total store order leave integer calls as they are.
    const HARMLESS: u32 = 0x17;
    match flags & !HARMLESS {
        0 if flags & FLOAT_ABI == FLOAT_ABI => Some("the quad-precision floating-point ABI".into()),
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
