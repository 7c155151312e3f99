//! The relocations of object files, after the RISC-V ELF psABI.

use crate::isa::patch::{Field, Number, Patch, field};
use object::elf;

/// The low 12 bits are added with their sign.
const HIGH: Field = Field { rounding: 0x800, ..field(12, 20, 12) };
const UPPER: &[Field] = &[HIGH];
const IMMEDIATE: &[Field] = &[field(0, 12, 20)];
const STORE: &[Field] = &[field(0, 5, 7), field(5, 7, 25)];
const CALL: &[Field] = &[HIGH, field(0, 12, 52)];
const BRANCH: &[Field] = &[field(11, 1, 7), field(1, 4, 8), field(5, 6, 25), field(12, 1, 31)];
const JUMP: &[Field] = &[field(12, 8, 12), field(11, 1, 20), field(1, 10, 21), field(20, 1, 31)];
const SHORT_BRANCH: &[Field] =
    &[field(5, 1, 2), field(1, 2, 3), field(6, 2, 5), field(3, 2, 10), field(8, 1, 12)];
#[rustfmt::skip]
const SHORT_JUMP: &[Field] = &[
    field(5, 1, 2), field(1, 3, 3), field(7, 1, 6), field(6, 1, 7),
    field(10, 1, 8), field(8, 2, 9), field(4, 1, 11), field(11, 1, 12),
];

pub fn patch(kind: elf::RelocationType) -> Option<Patch> {
    let distance = |bytes, fields| Patch::new(Number::Distance, bytes, fields);
    Some(match kind {
        // Nothing is relaxed, so the no-ops that pad for alignment all stay.
        elf::R_RISCV_NONE | elf::R_RISCV_RELAX | elf::R_RISCV_ALIGN => Patch::whole(Number::Address, 0),
        elf::R_RISCV_32 => Patch::whole(Number::Address, 4).unsigned(32),
        elf::R_RISCV_64 => Patch::whole(Number::Address, 8),
        elf::R_RISCV_32_PCREL => Patch::whole(Number::Distance, 4).signed(32),
        elf::R_RISCV_BRANCH => distance(4, BRANCH).signed(13).by(2),
        elf::R_RISCV_JAL => distance(4, JUMP).signed(21).by(2),
        elf::R_RISCV_RVC_BRANCH => distance(2, SHORT_BRANCH).signed(9).by(2),
        elf::R_RISCV_RVC_JUMP => distance(2, SHORT_JUMP).signed(12).by(2),
        elf::R_RISCV_CALL | elf::R_RISCV_CALL_PLT => distance(8, CALL).signed(31),
        elf::R_RISCV_PCREL_HI20 => distance(4, UPPER).signed(31),
        elf::R_RISCV_GOT_HI20 => distance(4, UPPER).signed(31).indirect(),
        elf::R_RISCV_PCREL_LO12_I => Patch::new(Number::OfPatch, 4, IMMEDIATE),
        elf::R_RISCV_PCREL_LO12_S => Patch::new(Number::OfPatch, 4, STORE),
        elf::R_RISCV_HI20 => Patch::new(Number::Address, 4, UPPER).signed(31),
        elf::R_RISCV_LO12_I => Patch::new(Number::Address, 4, IMMEDIATE),
        elf::R_RISCV_LO12_S => Patch::new(Number::Address, 4, STORE),
        elf::R_RISCV_ADD32 => Patch::whole(Number::Added, 4),
        elf::R_RISCV_ADD64 => Patch::whole(Number::Added, 8),
        elf::R_RISCV_SUB32 => Patch::whole(Number::Subtracted, 4),
        elf::R_RISCV_SUB64 => Patch::whole(Number::Subtracted, 8),
        _ => return None,
    })
}
