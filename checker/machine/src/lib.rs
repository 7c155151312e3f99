//! Claims about RISC-V binaries. A [`Claim`] expands to a program of the term language, so the
//! kernel knows nothing about machines.
//!
//! A claim comes from an untrusted certificate. Each part of it that restricts the theorem is printed
//! by [`describe`], and is compared with the files by [`Claim::compare_files`].

pub mod compare;
pub mod describe;
pub mod elf;
pub mod expand;
pub mod formula;
pub mod link;
pub mod plan;
pub mod signature;

use serde::{Deserialize, Serialize};
use statecert_core::digest::Digest;

/// The instruction set. It needs `*xlen*`.
pub const MODEL: &str = include_str!("isa/riscv/imc.lisp");
/// The bytes below the stack pointer that a call may use, unless `--stack` says otherwise.
pub const DEFAULT_STACK: u64 = 1 << 16;

/// What the user asked of the calls, in the user's words.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub assumptions: Vec<String>,
    pub ensures: Vec<String>,
    /// Definitions for the assumptions and the `ensures`.
    pub spec: String,
    pub constant_time: bool,
    pub allow_global_writes: bool,
    pub binds: Vec<Bind>,
}

/// An import that is settled by hand: `name` means `symbol` of the file with this digest.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Bind {
    pub name: String,
    pub file: Digest,
    pub symbol: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub name: String,
    pub digest: Digest,
    /// What is added to the file's own addresses.
    pub base: u64,
}

/// Where the files are loaded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub xlen: u32,
    /// The program, then its libraries in the order in which they are searched.
    pub files: Vec<File>,
    /// Addresses and sizes that cover the whole image. Buffers and the stack are apart from them.
    pub extents: Vec<(u64, u64)>,
    pub global_pointer: Option<u64>,
}

/// What the calls may do with a range of the image, besides reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Use {
    Code,
    Constant,
    /// Writable data that is only read.
    Data,
    Written,
    /// Nothing is assumed about these bytes.
    Arbitrary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range {
    pub address: u64,
    pub used: Use,
    pub bytes: Vec<u8>,
}

impl Range {
    pub fn end(&self) -> u64 {
        self.address.saturating_add(self.bytes.len() as u64)
    }
}

/// A program and the calls into it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Side {
    pub calls: Vec<String>,
    pub placement: Placement,
    /// The bytes below the stack pointer that the calls may use.
    pub stack: u64,
    /// The parts of the image that the calls may touch, in ascending order.
    pub ranges: Vec<Range>,
    /// For each call, its entry point.
    pub entries: Vec<u64>,
    /// For each call, the most instructions that it runs.
    pub instructions: Vec<u64>,
    /// For each buffer, the most bytes that it has.
    pub capacities: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub model: Digest,
    pub request: Request,
    pub this: Side,
    /// What `--same-as` names.
    pub other: Option<Side>,
}

impl Claim {
    pub fn sides(&self) -> impl Iterator<Item = &Side> {
        std::iter::once(&self.this).chain(&self.other)
    }
}
