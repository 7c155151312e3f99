//! AArch64.

use super::Aids;
use object::elf;
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Opcode, Operand};

pub static AIDS: Aids = Aids { machine: elf::EM_AARCH64, hints: include_str!("hints.lisp"), mnemonic: name };

/// As `objdump` shows it, but that constants are mostly in hex.
fn name(code: &[u8], pc: u64, _word_bits: u32) -> String {
    let Ok(instruction) = InstDecoder::default().decode(&mut U8Reader::new(code)) else {
        let word = code.iter().take(4).rev().fold(0, |high, &byte| high << 8 | u32::from(byte));
        let kind = if word >> 25 & 15 == 2 { "an SVE instruction" } else { "an unknown instruction" };
        return format!("{kind} ({word:#010x})");
    };
    let origin = if instruction.opcode == Opcode::ADRP { pc & !0xfff } else { pc };
    let mut text = instruction.to_string();
    for operand in instruction.operands {
        if let Operand::PCOffset(offset) = operand {
            text = text.replace(&operand.to_string(), &format!("{:#x}", origin.wrapping_add_signed(offset)));
        }
    }
    text
}

#[test]
fn instructions_are_named_whether_or_not_the_model_has_them() {
    for (word, text) in [
        (0xa9bf_7bfd_u32, "stp x29, x30, [sp, #-0x10]!"),
        (0x54ff_ffc1, "b.ne 0x1008"),
        (0xb000_0000, "adrp x0, 0x2000"),
        (0x1e22_2820, "fadd s0, s1, s2"),
        (0x04a2_0020, "an SVE instruction (0x04a20020)"),
    ] {
        assert_eq!(name(&word.to_le_bytes(), 0x1010, 64), text);
    }
}
