//! x86-64.

use super::Aids;
use iced_x86::{Decoder, DecoderOptions, Formatter, GasFormatter};
use object::elf;

pub static AIDS: Aids = Aids { machine: elf::EM_X86_64, hints: include_str!("hints.lisp"), mnemonic: name };

/// As `objdump` shows it.
fn name(code: &[u8], pc: u64, word_bits: u32) -> String {
    let instruction = Decoder::with_ip(word_bits, code, pc, DecoderOptions::NONE).decode();
    if instruction.is_invalid() {
        return format!("an invalid instruction that starts with {:#04x}", code[0]);
    }
    let mut formatter = GasFormatter::new();
    let options = formatter.options_mut();
    options.set_uppercase_hex(false);
    options.set_small_hex_numbers_in_decimal(false);
    options.set_branch_leading_zeros(false);
    options.set_rip_relative_addresses(true);
    let mut text = String::new();
    formatter.format(&instruction, &mut text);
    text
}
