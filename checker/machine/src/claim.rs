//! A claim, as a certificate holds it.

use crate::Request;
use crate::isa::Isa;
use serde::{Deserialize, Serialize};
use statecert_core::digest::Digest;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub request: Request,
    pub this: Side,
    /// What `--same-as` names.
    pub other: Option<Side>,
    /// The sizes and the counts of instructions have no stated bound, and the outputs no terms.
    pub any_length: bool,
}

/// A program and the calls into it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Side {
    pub model: Digest,
    pub word_bits: u32,
    /// The set of the model's extensions that the code may use.
    pub extensions: u64,
    pub calls: Vec<String>,
    pub placement: Placement,
    /// The bytes below the stack pointer that the calls may use.
    pub stack: u64,
    /// The parts of the image that the calls may touch, in ascending order.
    pub ranges: Vec<Range>,
    /// The same for thread-local data, by offsets into the [`ThreadArea`].
    pub thread_ranges: Vec<Range>,
    pub relied: Relied,
    /// The most allocations that the calls make under contract.
    pub allocations: u32,
    /// For each `--global`, its address and size, if this side has it.
    pub globals: Vec<Option<(u64, u64)>>,
    /// For each call, its entry point.
    pub entries: Vec<u64>,
    /// For each call, the most instructions that it runs. A claim for any length does not use them.
    pub instructions: Vec<u64>,
    /// For each buffer, the most bytes that it has. A claim for any length uses only the fixed ones.
    pub capacities: Vec<u64>,
}

/// Where the files are loaded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// The program, then its libraries as the user gave them.
    pub files: Vec<File>,
    /// Addresses and sizes that cover the whole image. Buffers and the stack are apart from them.
    pub extents: Vec<(u64, u64)>,
    pub global_pointer: Option<u64>,
    pub thread: Option<ThreadArea>,
    /// Where symbols are looked up, in order. It is empty if no file has a dynamic section.
    pub search_order: Vec<Searched>,
    /// The indices of the files that are object files or archives.
    pub unlinked: Vec<u32>,
    /// The first of the addresses that stand for the functions under contract, if there is room for them.
    pub stubs: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub name: String,
    pub digest: Digest,
    /// What is added to the file's own addresses.
    pub base: u64,
}

/// The numbers are indices into the files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Searched {
    /// The program, or a library that a file needs.
    Needed(u32),
    /// A library that a file needs, and that was not given.
    LeftOut(String),
    /// A library that was given, and that no file needs. It stands in for those that are left out.
    Added(u32),
}

/// The thread-local data of all the files.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ThreadArea {
    /// Its distance from the thread pointer.
    pub start: i64,
    pub size: u64,
    /// The thread pointer is a multiple of this.
    pub align: u64,
}

/// Names for what a side's ranges hold, so that the summary can say what is assumed of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Relied {
    pub variables: Vec<String>,
    pub thread_variables: Vec<String>,
    /// The imports that the loader would leave to be bound on their first call.
    pub lazy_imports: Vec<String>,
    /// The imports whose contracts are assumed.
    pub contracts: Vec<String>,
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

    pub fn meets(&self, address: u64, size: u64) -> bool {
        self.address < address.saturating_add(size) && address < self.end()
    }
}

impl Side {
    pub fn isa(&self) -> Result<&'static Isa, String> {
        Isa::with_model(&self.model, self.word_bits)
    }
}

impl Claim {
    pub fn sides(&self) -> impl Iterator<Item = &Side> {
        std::iter::once(&self.this).chain(&self.other)
    }

    /// Whether a side has the meaning that format version 1 gave it.
    pub fn is_version_1(&self) -> bool {
        self.sides().any(|side| side.isa().is_ok_and(|isa| isa.is_version_1))
    }
}
