//! Claims about RISC-V binaries. A [`Claim`] expands to a program of the term language, so the
//! kernel knows nothing about machines.
//!
//! A claim comes from an untrusted certificate. Each part of it that restricts the theorem is printed
//! by [`describe`], and is compared with the files by [`Claim::compare_files`].

pub mod describe;
pub mod elf;
pub mod expand;
pub mod formula;
pub mod link;
pub mod plan;
pub mod signature;

use crate::certificate::{Digest, digest};
use link::{Image, Kind};
use serde::{Deserialize, Serialize};

/// The instruction set. It needs `*xlen*`.
pub const MODEL: &str = include_str!("riscv.lisp");
/// The bytes below the stack pointer that a call may use, unless the request says otherwise.
pub const DEFAULT_STACK: u64 = 1 << 16;

/// What the user asked, in the user's words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub calls: Vec<String>,
    pub assumptions: Vec<String>,
    pub allow_global_writes: bool,
    pub stack: u64,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub model: Digest,
    pub request: Request,
    pub binds: Vec<Bind>,
    pub placement: Placement,
    /// The parts of the image that the calls may touch, in ascending order.
    pub ranges: Vec<Range>,
    /// For each call, its entry point.
    pub entries: Vec<u64>,
    /// For each call, the most instructions that it runs.
    pub instructions: Vec<u64>,
    /// For each buffer, the most bytes that it has.
    pub capacities: Vec<u64>,
}

impl Claim {
    /// Loads the claim's files from among `given`, which are names and contents, and compares.
    pub fn compare_files(&self, given: &[(String, Vec<u8>)]) -> Result<(), String> {
        let digests: Vec<Digest> = given.iter().map(|(_, bytes)| digest(bytes)).collect();
        let files = self.placement.files.iter().map(|file| {
            let found = digests.iter().position(|digest| *digest == file.digest).ok_or_else(|| {
                format!("the theorem is about {}, and no --binary is that file", describe::file(file))
            })?;
            Ok((file.name.as_str(), given[found].1.as_slice()))
        });
        let image = Image::load(&files.collect::<Result<Vec<_>, String>>()?, &self.binds)?;
        if image.placement != self.placement {
            return Err("the files are not laid out as the theorem says".into());
        }
        let plan = plan::Plan::read(&self.request.calls, self.placement.xlen)?;
        for (call, &entry) in plan.calls.iter().zip(&self.entries) {
            if image.entry(&call.symbol)? != entry {
                return Err(format!("the theorem starts at {entry:#x}, which is not {}", call.symbol));
            }
        }
        for range in &self.ranges {
            let fits = |kind: &Kind| match range.used {
                Use::Code => *kind == Kind::Code,
                Use::Constant => matches!(kind, Kind::Code | Kind::Constant),
                Use::Data | Use::Written => *kind == Kind::Data,
                Use::Arbitrary => *kind == Kind::Canary,
            };
            let loaded = image.at(range.address, range.bytes.len() as u64);
            if !loaded.is_some_and(|(bytes, kinds)| bytes == range.bytes && kinds.iter().all(fits)) {
                return Err(format!("the theorem's bytes at {:#x} are not those of the file", range.address));
            }
        }
        Ok(())
    }

    /// Spacing and the order of assumptions do not matter, and a smaller stack is a stronger theorem.
    pub fn compare_request(&self, asked: &Request, binds: &[Bind]) -> Result<(), String> {
        let spell = |request: &Request, binds: &[Bind]| -> Result<[String; 4], String> {
            let plan = plan::Plan::read(&request.calls, self.placement.xlen)?;
            let assumptions = request.assumptions.iter().map(|text| formula::spell(text));
            let listed = |flag: &str, mut items: Vec<String>| {
                if flag != "--call" {
                    items.sort();
                    items.dedup();
                }
                let items: Vec<_> = items.iter().map(|item| format!("{flag} '{item}'")).collect();
                if items.is_empty() { format!("no {flag}") } else { items.join(" ") }
            };
            Ok([
                listed("--call", plan.calls.into_iter().map(|call| call.text).collect()),
                listed("--assume", assumptions.collect::<Result<_, _>>()?),
                listed("--bind", binds.iter().map(describe::bind).collect()),
                format!("{}--allow-global-writes", if request.allow_global_writes { "" } else { "no " }),
            ])
        };
        let mut pairs = spell(&self.request, &self.binds)?.into_iter().zip(spell(asked, binds)?);
        if let Some((stated, wanted)) = pairs.find(|(stated, wanted)| stated != wanted) {
            return Err(format!("the theorem is not the claim asked for: it has {stated}, not {wanted}"));
        }
        if self.request.stack > asked.stack {
            let (stated, wanted) = (self.request.stack, asked.stack);
            return Err(format!("the theorem assumes {stated} bytes of stack, more than --stack {wanted}"));
        }
        Ok(())
    }
}
