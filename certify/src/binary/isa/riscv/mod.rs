//! RISC-V.

mod mnemonic;

use super::Aids;
use object::elf;

pub static AIDS: Aids = Aids { machine: elf::EM_RISCV, hints: include_str!("hints.lisp"), mnemonic: name };

fn name(code: &[u8], _pc: u64, word_bits: u32) -> String {
    let length = if code[0] % 4 == 3 { 4 } else { 2 };
    let word = code.iter().take(length).rev().fold(0, |high, &byte| high << 8 | u32::from(byte));
    mnemonic::mnemonic(word, word_bits)
}
