//! The table of instruction sets. Nothing outside this folder knows which one it is working on.
//!
//! A row is a model in the term language, the calling convention, and what the loader must know.
//! `docs/architecture.md` lists the functions that a model defines.

pub mod aarch64;
pub mod ghosts;
pub mod patch;
pub mod riscv;
pub mod x86_64;

use crate::sexp;
use crate::sexp::Sexp;
use object::elf;
use statecert_core::digest::{Digest, digest, hex};
use statecert_core::read::syntax::Syntax;
use std::sync::OnceLock;

/// A file gets the first row that fits it. A released row is never changed or removed.
pub static TABLE: &[&Isa] = &[
    &riscv::RV64,
    &riscv::RV32,
    &riscv::RV64_SINGLE,
    &riscv::RV32_SINGLE,
    &riscv::RV64_DOUBLE,
    &riscv::RV32_DOUBLE,
    &x86_64::X86_64,
    &aarch64::AARCH64,
    &riscv::RV64_VERSION_1,
    &riscv::RV32_VERSION_1,
];

pub struct Isa {
    pub name: &'static str,
    pub word_bits: u32,
    /// Definitions that come before the model, and choose among its variants.
    pub parameters: &'static str,
    /// The model's text, in parts.
    pub model: &'static [&'static str],
    /// The names of the extensions that a claim may assume. The model then reads two sets of them, in which bit
    /// `i` stands for name `i`: `*extensions*` has those that may be used, and `*cpu*` those of `--cpu`.
    pub extensions: &'static [&'static str],
    /// A shorter text, for a claim that uses no extension.
    pub base_model: Option<&'static [&'static str]>,
    /// The names that the first part of `model` defines and a later part defines again. The first part's
    /// function then has `base.` before its name, so a frozen text can be built upon.
    pub superseded: &'static [&'static str],
    /// What the names of the functions for each of an instruction's accesses start with.
    pub accesses: &'static [&'static str],
    /// The model defines `skips-accesses`, as the state may decide that an instruction makes none.
    pub may_skip_accesses: bool,
    /// The model defines `prefetches` and `prefetch-address`.
    pub has_prefetch: bool,
    /// Each instruction lies at a multiple of this power of two, and has at least so many bytes.
    pub code_alignment: u64,
    pub abi: &'static Abi,
    pub linking: &'static Linking,
    /// It has the monitor and the expansion of format version 1, and serves only those certificates.
    pub is_version_1: bool,
    digest: OnceLock<Digest>,
}

/// The model reads it by `(accessor number st)`, and writes it by `(!accessor number value st)`.
#[derive(Clone, Copy)]
pub struct Register {
    pub name: &'static str,
    pub accessor: &'static str,
    pub number: u32,
    /// Its size, if that is not a word.
    pub bytes: Option<u64>,
}

#[derive(Clone, Copy)]
pub enum ReturnAddress {
    In(Register),
    /// The call pushes it, and the return pops it.
    OnStack,
}

pub struct Abi {
    pub stack_pointer: Register,
    /// The bytes below the stack pointer that no signal overwrites.
    pub red_zone: u64,
    pub return_address: ReturnAddress,
    /// What every call starts with, and the same in words.
    pub fixed_on_entry: &'static [(Register, u64)],
    pub fixed_in_words: &'static str,
    /// With the symbol at which an executable's start-up code points it.
    pub global_pointer: Option<(Register, &'static str)>,
    pub thread_pointer: Register,
    pub arguments: &'static [Register],
    /// The low word first.
    pub results: &'static [Register],
    pub preserved: &'static [Register],
    pub preserved_in_words: &'static str,
    /// What a caller may change between two calls.
    pub caller_saved: &'static [Register],
    /// A 32-bit argument is sign-extended to a register even if it is unsigned.
    pub sign_extends_u32: bool,
    /// The caller extends a narrower argument to so many bits. Those above are arbitrary.
    pub extends_arguments_to: u32,
}

pub struct Linking {
    pub machine: elf::Machine,
    /// Whether an ELF header's flags choose this row among those for its machine.
    pub fits: fn(u32) -> bool,
    /// Says which ABI an ELF header's flags name, if it is not this one.
    pub foreign_abi: fn(u32) -> Option<String>,
    /// `None` for a type that is not supported.
    pub relocation: fn(elf::RelocationType) -> Option<Relocation>,
    /// The same for a relocation of an object file.
    pub patch: fn(elf::RelocationType) -> Option<patch::Patch>,
    /// The largest page that a kernel may use. The smallest has 4,096 bytes.
    pub largest_page: u64,
    /// The bytes between the thread pointer and the first block of thread-local data.
    pub thread_control_block: u64,
    /// The blocks go down from the thread pointer.
    pub thread_blocks_lie_below: bool,
}

/// What a dynamic relocation writes. Each is a word, unless it says otherwise.
#[derive(Clone, Copy, PartialEq)]
pub enum Relocation {
    Nothing,
    /// The file's base, plus the addend.
    Relative,
    /// So many bytes of a symbol's address, plus the addend.
    Absolute(u64),
    /// A symbol's address, with no addend.
    Address,
    /// The address of a function, for the PLT.
    JumpSlot,
    /// A library's variable, copied into the program.
    Copy,
    /// What a function of the file returns at load time.
    Chosen,
    /// A thread-local variable's distance from the thread pointer.
    ThreadOffset,
    /// So many words by which the loader finds a thread-local variable at run time.
    ThreadLookup(u64),
}

impl Isa {
    pub fn with_model(model: &Digest, word_bits: u32) -> Result<&'static Isa, String> {
        let found = TABLE.iter().find(|isa| isa.word_bits == word_bits && isa.digest() == *model);
        found.copied().ok_or_else(|| {
            format!("this release has no {word_bits}-bit machine model with the digest {}", hex(model))
        })
    }

    pub fn for_file(machine: elf::Machine, word_bits: u32, flags: u32) -> Option<&'static Isa> {
        let runs = |isa: &&Isa| isa.linking.machine == machine && isa.word_bits == word_bits;
        TABLE.iter().copied().filter(runs).find(|isa| (isa.linking.fits)(flags))
    }

    /// What a certificate calls the model.
    pub fn digest(&self) -> Digest {
        let parts = || [self.model, self.base_model.unwrap_or_default()].concat();
        *self.digest.get_or_init(|| digest(parts().concat().as_bytes()))
    }

    /// The model's definitions, for a processor with these two sets of extensions.
    pub fn text(&self, extensions: u64, cpu: u64) -> String {
        let sets = match self.extensions {
            [] => String::new(),
            _ => format!("(defconst *extensions* {extensions})\n(defconst *cpu* {cpu})\n\n"),
        };
        let definitions = match self.base_model {
            Some(parts) if extensions == 0 => parts.concat(),
            _ if self.superseded.is_empty() => self.model.concat(),
            _ => {
                let first = Syntax::parse(self.model[0]).expect("a machine's text is well formed");
                let is_superseded =
                    |name: &str| self.superseded.iter().any(|known| known.eq_ignore_ascii_case(name));
                prefixed(self.model[0], &first, is_superseded, "base.") + &self.model[1..].concat()
            }
        };
        [self.parameters, &sets, &definitions].concat()
    }

    pub fn all_extensions(&self) -> u64 {
        (1 << self.extensions.len()) - 1
    }

    /// The set of those of these extensions that it has.
    pub fn extensions_named(&self, names: &[String]) -> u64 {
        let is_named = |known: &str| names.iter().any(|name| name.eq_ignore_ascii_case(known));
        self.extensions.iter().rfold(0, |set, known| set << 1 | u64::from(is_named(known)))
    }

    /// The registers of one word that the ABI has a use for, but for the stack pointer; in order of name.
    pub fn word_registers(&self) -> Vec<Register> {
        let mut all = [self.abi.arguments, self.abi.preserved, self.abi.caller_saved].concat();
        let stack_pointer = self.abi.stack_pointer;
        all.retain(|own| own.accessor == stack_pointer.accessor && own.name != stack_pointer.name);
        all.sort_by_key(|register| register.name);
        all.dedup_by_key(|register| register.name);
        all
    }

    /// The bytes that a call pushes. A claim's stack pointer is the one before that.
    pub fn pushed_bytes(&self) -> u64 {
        match self.abi.return_address {
            ReturnAddress::In(_) => 0,
            ReturnAddress::OnStack => self.word_bytes(),
        }
    }

    pub fn word_bytes(&self) -> u64 {
        u64::from(self.word_bits / 8)
    }

    pub fn last_address(&self) -> u64 {
        u64::MAX >> (64 - self.word_bits)
    }

    /// Whether the two rows run the same files.
    pub fn shares_files_with(&self, other: &Isa) -> bool {
        self.linking.machine == other.linking.machine && self.word_bits == other.word_bits
    }
}

/// `text`, whose syntax this is, with `prefix` before each name that is chosen.
pub(crate) fn prefixed(
    text: &str,
    syntax: &Syntax,
    is_chosen: impl Fn(&str) -> bool,
    prefix: &str,
) -> String {
    let mut renamed = String::with_capacity(2 * text.len());
    let mut copied = 0;
    for form in syntax.forms() {
        if let Some(name) = syntax.symbol(form).filter(|name| is_chosen(name)) {
            let place = syntax.span(form).start + usize::from(name.starts_with('*'));
            renamed.extend([&text[copied..place], prefix]);
            copied = place;
        }
    }
    renamed + &text[copied..]
}

impl Register {
    pub fn bytes(self, isa: &Isa) -> u64 {
        self.bytes.unwrap_or(isa.word_bytes())
    }

    /// `prefix` is that of the machine's definitions.
    pub fn read(self, prefix: &str, state: &str) -> Sexp {
        sexp![format!("{prefix}{}", self.accessor), self.number, state]
    }

    /// An update that has no state yet; see [`Sexp::on`].
    pub fn write(self, prefix: &str, value: Sexp) -> Sexp {
        sexp![format!("{prefix}!{}", self.accessor), self.number, value]
    }
}
