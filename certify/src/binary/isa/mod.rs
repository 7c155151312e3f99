//! What `certify` knows of each instruction set besides its model. None of it enters a proof.

mod aarch64;
mod riscv;
mod x86_64;

use object::elf;
use statecert_machine::isa::Isa;

static TABLE: &[&Aids] = &[&riscv::AIDS, &x86_64::AIDS, &aarch64::AIDS];

pub struct Aids {
    machine: elf::Machine,
    /// Those of `legal`, `instruction-length`, `call-length`, `jumps`, `jump-distance` and `falls-through`
    /// that the model lacks. Their names, and the model's, have the first side's prefix.
    pub hints: &'static str,
    /// Names the instruction that these bytes start with, given its address and the word size.
    pub mnemonic: fn(&[u8], u64, u32) -> String,
}

impl Aids {
    pub fn of(isa: &Isa) -> &'static Aids {
        TABLE.iter().find(|aids| aids.machine == isa.linking.machine).expect("each instruction set has a row")
    }
}
