//! The relocations of object files, after the System V ABI for x86-64.

use crate::isa::patch::{Number, Patch};
use object::elf;

pub fn patch(kind: elf::RelocationType) -> Option<Patch> {
    let near = Patch::whole(Number::Distance, 4).signed(32);
    Some(match kind {
        elf::R_X86_64_NONE => Patch::whole(Number::Address, 0),
        elf::R_X86_64_64 => Patch::whole(Number::Address, 8),
        elf::R_X86_64_32 => Patch::whole(Number::Address, 4).unsigned(32),
        elf::R_X86_64_32S => Patch::whole(Number::Address, 4).signed(32),
        elf::R_X86_64_PC64 => Patch::whole(Number::Distance, 8),
        elf::R_X86_64_PC32 | elf::R_X86_64_PLT32 => near,
        elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => near.indirect(),
        _ => return None,
    })
}
