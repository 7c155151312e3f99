//! Loaded bytes, each with what a process may do with it.

use crate::Use;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Code,
    Constant,
    Data,
    /// Data that is made read-only after start-up code has had its turn to write to it.
    Sealed,
    /// The stack protector's word, which each process chooses anew.
    Canary,
    /// No claim may name these bytes, so reading them is a fault.
    Unknown,
}

impl Kind {
    pub fn allows(self, used: Use) -> bool {
        match used {
            Use::Code => self == Kind::Code,
            Use::Constant => matches!(self, Kind::Code | Kind::Constant),
            Use::Data => matches!(self, Kind::Data | Kind::Sealed),
            Use::Written => self == Kind::Data,
            Use::Arbitrary => self == Kind::Canary,
        }
    }
}

/// Why bytes are not known.
#[derive(Clone, Debug, PartialEq)]
pub enum Unknown {
    /// The address of a symbol that no file defines.
    Import(String),
    /// The address of a symbol that a library which is left out may define first.
    Shadowed { name: String, library: String },
    /// The address of an IFUNC, which runs to choose its code. The name may be empty.
    Chosen(String),
    /// A word by which the loader finds thread-local data at run time.
    ThreadLookup,
    /// A library's variable, which the loader copies into the program.
    Copied(String),
    /// The address of a symbol that an object file defines, and another file may too.
    Ambiguous(String),
    /// What an object file's relocation of this type gives.
    Relocation(u32),
    /// The segment's flags do not let it be read, or do not let the loader clear it.
    Unreadable,
    /// Two segments map this page in different ways.
    SharedPage,
    /// The loader keeps its own notes here.
    DynamicSection,
}

pub struct Segment {
    pub address: u64,
    pub bytes: Vec<u8>,
    /// One for each byte.
    pub kinds: Vec<Kind>,
}

impl Segment {
    pub fn new(address: u64, bytes: Vec<u8>, kind: Kind) -> Segment {
        Segment { address, kinds: vec![kind; bytes.len()], bytes }
    }

    pub fn end(&self) -> u64 {
        self.address.saturating_add(self.bytes.len() as u64)
    }
}

#[derive(Default)]
pub struct Memory {
    pub segments: Vec<Segment>,
    /// Addresses and sizes.
    pub unknown: Vec<(u64, u64, Unknown)>,
}

impl Memory {
    /// The segment that holds all of these bytes, and where they are in it.
    fn locate(&self, address: u64, size: u64) -> Option<(usize, std::ops::Range<usize>)> {
        self.segments.iter().enumerate().find_map(|(index, segment)| {
            let start = address.checked_sub(segment.address)?;
            let end = start.checked_add(size).filter(|&end| end <= segment.bytes.len() as u64)?;
            Some((index, start as usize..end as usize))
        })
    }

    /// The bytes of a range that lies within one segment, and their kinds.
    pub fn at(&self, address: u64, size: u64) -> Option<(&[u8], &[Kind])> {
        let (index, range) = self.locate(address, size)?;
        let segment = &self.segments[index];
        Some((&segment.bytes[range.clone()], &segment.kinds[range]))
    }

    /// The bytes of a range, if a claim may use them so.
    pub fn bytes(&self, address: u64, size: u64, used: Use) -> Option<&[u8]> {
        let (bytes, kinds) = self.at(address, size)?;
        kinds.iter().all(|kind| kind.allows(used)).then_some(bytes)
    }

    /// A little-endian number of at most 8 bytes.
    pub fn number(&self, address: u64, size: u64) -> Option<u64> {
        let (bytes, _) = self.at(address, size)?;
        Some(bytes.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
    }

    /// The bytes up to the next 0.
    pub(super) fn string(&self, address: u64) -> Option<&[u8]> {
        let (index, range) = self.locate(address, 1)?;
        Some(
            std::ffi::CStr::from_bytes_until_nul(&self.segments[index].bytes[range.start..]).ok()?.to_bytes(),
        )
    }

    /// `None` unless the bytes lie within one segment.
    pub(super) fn store(&mut self, address: u64, bytes: &[u8]) -> Option<()> {
        let (index, range) = self.locate(address, bytes.len() as u64)?;
        self.segments[index].bytes[range].copy_from_slice(bytes);
        Some(())
    }

    /// Gives the kind `to` to those of these bytes that are loaded, and have the kind `from` if that is given.
    pub(super) fn mark(&mut self, address: u64, size: u64, from: Option<Kind>, to: Kind) {
        for segment in &mut self.segments {
            let index = |at: u64| at.saturating_sub(segment.address).min(segment.bytes.len() as u64) as usize;
            let range = index(address)..index(address.saturating_add(size));
            for kind in &mut segment.kinds[range] {
                if from.is_none_or(|from| *kind == from) {
                    *kind = to;
                }
            }
        }
    }

    pub(super) fn forget(&mut self, address: u64, size: u64, why: Unknown) {
        self.mark(address, size, None, Kind::Unknown);
        self.unknown.push((address, size, why));
    }
}
