//! The relocations of object files, after Arm's ELF specification for AArch64.

use crate::isa::patch::{Field, Number, Patch, field};
use object::elf;

const BRANCH: &[Field] = &[field(2, 26, 0)];
const CONDITIONAL: &[Field] = &[field(2, 19, 5)];
const TEST: &[Field] = &[field(2, 14, 5)];
const ADR: &[Field] = &[field(0, 2, 29), field(2, 19, 5)];
const ADRP: &[Field] = &[field(12, 2, 29), field(14, 19, 5)];
/// The place within a page, in units of 1, 2, 4, 8 and 16 bytes.
const SCALED: &[[Field; 1]] =
    &[[field(0, 12, 10)], [field(1, 11, 10)], [field(2, 10, 10)], [field(3, 9, 10)], [field(4, 8, 10)]];

pub fn patch(kind: elf::RelocationType) -> Option<Patch> {
    let distance = |fields| Patch::new(Number::Distance, 4, fields);
    let page = Patch::new(Number::PageDistance, 4, ADRP).signed(33);
    let within_page = |scale: usize| Patch::new(Number::Address, 4, &SCALED[scale]).by(1 << scale);
    Some(match kind {
        elf::R_AARCH64_NONE => Patch::whole(Number::Address, 0),
        elf::R_AARCH64_ABS64 => Patch::whole(Number::Address, 8),
        elf::R_AARCH64_ABS32 => Patch::whole(Number::Address, 4).unsigned(32),
        elf::R_AARCH64_PREL64 => Patch::whole(Number::Distance, 8),
        elf::R_AARCH64_PREL32 => Patch::whole(Number::Distance, 4).signed(32),
        elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26 => distance(BRANCH).signed(28).by(4),
        elf::R_AARCH64_CONDBR19 | elf::R_AARCH64_LD_PREL_LO19 => distance(CONDITIONAL).signed(21).by(4),
        elf::R_AARCH64_TSTBR14 => distance(TEST).signed(16).by(4),
        elf::R_AARCH64_ADR_PREL_LO21 => distance(ADR).signed(21),
        elf::R_AARCH64_ADR_PREL_PG_HI21 => page,
        elf::R_AARCH64_ADR_GOT_PAGE => page.indirect(),
        elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => within_page(0),
        elf::R_AARCH64_LDST16_ABS_LO12_NC => within_page(1),
        elf::R_AARCH64_LDST32_ABS_LO12_NC => within_page(2),
        elf::R_AARCH64_LDST64_ABS_LO12_NC => within_page(3),
        elf::R_AARCH64_LDST128_ABS_LO12_NC => within_page(4),
        elf::R_AARCH64_LD64_GOT_LO12_NC => within_page(3).indirect(),
        _ => return None,
    })
}
