//! Places files in memory and relocates them, as a dynamic loader does when it binds eagerly.
//!
//! A word that the files do not determine is `Unknown`: no claim may hold it, so reading it is a fault.

use super::elf::{Elf, Relocation, Segment, Symbol, locate};
use super::{Bind, File, Placement};
use hashbrown::HashMap;
use object::elf;
use statecert_core::digest::digest;

/// A movable file is loaded at the next multiple of this.
const SPACING: u64 = 1 << 24;
/// Segments that are at most this far apart form one extent.
const GAP: u64 = 1 << 16;
const CANARY: &str = "__stack_chk_guard";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Code,
    Constant,
    Data,
    /// Data that is made read-only after start-up code has had its turn to write to it.
    Sealed,
    /// The stack protector's word, which each process chooses anew.
    Canary,
    Unknown,
}

/// Why a word is not known.
#[derive(Clone, Debug, PartialEq)]
pub enum Unknown {
    /// The address of a symbol that no file defines.
    Import(String),
    /// The address of an IFUNC, which runs to choose its code. The name may be empty.
    Chosen(String),
    ThreadLocal,
    /// A library's variable, which the loader copies into the program.
    Copied(String),
}

/// The address, size and value of the word that a relocation writes.
type Word = (u64, u64, Result<u64, Unknown>);

pub struct Image {
    pub placement: Placement,
    /// One for each file of the placement. Their segments have moved to `segments`.
    pub files: Vec<Elf>,
    /// In ascending order.
    pub segments: Vec<Segment>,
    /// Addresses and sizes.
    pub unknown: Vec<(u64, u64, Unknown)>,
}

impl Image {
    /// `files` are names and contents: the program, then its libraries.
    pub fn load(files: &[(&str, &[u8])], binds: &[Bind]) -> Result<Image, String> {
        let placement = Placement { xlen: 0, files: vec![], extents: vec![], global_pointer: None };
        let mut image = Image { placement, files: vec![], segments: vec![], unknown: vec![] };
        for (name, data) in files {
            image.place(name, data).map_err(|cause| format!("{}: {cause}", name.escape_debug()))?;
        }
        let word = u64::from(image.placement.xlen / 8);
        let needs_canary = image.imports(CANARY);
        let mut canaries: Vec<u64> =
            (0..files.len()).filter_map(|file| image.find(file, CANARY).ok()?).collect();
        if needs_canary && canaries.is_empty() {
            let (address, size) = (image.free_address()?, word as usize);
            image.segments.push(Segment { address, bytes: vec![0; size], kinds: vec![Kind::Canary; size] });
            canaries.push(address);
        }
        image.segments.sort_by_key(|segment| segment.address);
        for segment in &image.segments {
            let size = segment.bytes.len() as u64;
            match image.placement.extents.last_mut() {
                Some((start, known)) if segment.address < *start + *known => Err("two segments overlap")?,
                Some((start, known)) if segment.address - *start - *known <= GAP => {
                    *known = segment.address + size - *start;
                }
                _ => image.placement.extents.push((segment.address, size)),
            }
        }
        image.placement.global_pointer = image.find(0, "__global_pointer$")?;
        for (address, size, value) in image.relocations(binds, canaries.first().copied())? {
            match value {
                Ok(value) => image.store(address, &value.to_le_bytes()[..size as usize], None)?,
                Err(why) => {
                    image.store(address, &vec![0; size as usize], Some(Kind::Unknown))?;
                    image.unknown.push((address, size, why));
                }
            }
        }
        for address in canaries {
            image.store(address, &vec![0; word as usize], Some(Kind::Canary))?;
        }
        Ok(image)
    }

    pub fn imports(&self, name: &str) -> bool {
        self.files.iter().flat_map(|file| &file.dynamic_symbols).any(|symbol| symbol.name == name)
    }

    fn free_address(&self) -> Result<u64, &'static str> {
        let end = self.segments.iter().map(|segment| segment.address + segment.bytes.len() as u64).max();
        let address = end.unwrap_or(1).checked_next_multiple_of(SPACING);
        address.filter(|&address| address <= self.top() - SPACING).ok_or("the address space is full")
    }

    fn top(&self) -> u64 {
        u64::MAX >> (64 - self.placement.xlen)
    }

    fn place(&mut self, name: &str, data: &[u8]) -> Result<(), String> {
        let mut file = Elf::read(data)?;
        if !self.files.is_empty() && file.xlen != self.placement.xlen {
            return Err(format!(
                "it is for RV{}, but the program is for RV{}",
                file.xlen, self.placement.xlen
            ));
        }
        self.placement.xlen = file.xlen;
        let base = if file.movable { self.free_address()? } else { 0 };
        for mut segment in std::mem::take(&mut file.segments) {
            segment.address = segment.address.saturating_add(base);
            if segment.address.saturating_add(segment.bytes.len() as u64) >= self.top() {
                return Err("a segment reaches the end of the address space".into());
            }
            self.segments.push(segment);
        }
        self.placement.files.push(File { name: name.into(), digest: digest(data), base });
        self.files.push(file);
        Ok(())
    }

    /// The bytes of a range that lies within one segment, and their kinds.
    pub fn at(&self, address: u64, size: u64) -> Option<(&[u8], &[Kind])> {
        let (index, range) = locate(&self.segments, address, size)?;
        Some((&self.segments[index].bytes[range.clone()], &self.segments[index].kinds[range]))
    }

    fn store(&mut self, address: u64, bytes: &[u8], kind: Option<Kind>) -> Result<(), String> {
        let (index, range) = locate(&self.segments, address, bytes.len() as u64).ok_or_else(|| {
            format!("the file is damaged: it puts a word at {address:#x}, outside its segments")
        })?;
        self.segments[index].bytes[range.clone()].copy_from_slice(bytes);
        kind.into_iter().for_each(|kind| self.segments[index].kinds[range.clone()].fill(kind));
        Ok(())
    }

    pub fn address(&self, file: usize, symbol: &Symbol) -> Option<u64> {
        let base = if symbol.absolute { 0 } else { self.placement.files[file].base };
        Some(symbol.address?.wrapping_add(base) & self.top())
    }

    /// The address that `name`, `name@VERSION` or `0xADDRESS` has in one file.
    fn find(&self, file: usize, name: &str) -> Result<Option<u64>, String> {
        let (Some(elf), Some(placed)) = (self.files.get(file), self.placement.files.get(file)) else {
            return Err("the claim names no such file".into());
        };
        if let Some(address) = name.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok())
        {
            return Ok(Some(address.wrapping_add(placed.base)));
        }
        let (name, version) =
            name.split_once('@').map_or((name, None), |(name, version)| (name, Some(version)));
        let named = |symbol: &&Symbol| {
            symbol.name == name && symbol.address.is_some() && symbol.kind != elf::STT_FILE
        };
        let versioned =
            |symbol: &&Symbol| version.map_or(!symbol.hidden, |_| symbol.version.as_deref() == version);
        let found: Vec<_> =
            elf.dynamic_symbols.iter().chain(&elf.symbols).filter(named).filter(versioned).collect();
        let Some(symbol) = found.iter().find(|symbol| !symbol.local).or(found.first()) else {
            return Ok(None);
        };
        if let Some(other) = found.iter().find(|other| symbol.local && other.address != symbol.address) {
            let [one, other] = [symbol, other].map(|symbol| symbol.address.unwrap_or_default());
            return Err(format!(
                "{name} is both at {one:#x} and at {other:#x}; write the address in its place"
            ));
        }
        if symbol.kind == elf::STT_GNU_IFUNC {
            return Err(format!(
                "{name} is an IFUNC, which chooses its code at load time; name that code's address"
            ));
        }
        Ok(self.address(file, symbol))
    }

    /// The function in the first file that defines it.
    pub fn entry(&self, name: &str) -> Result<u64, String> {
        let found = (0..self.files.len()).find_map(|file| self.find(file, name).transpose());
        let address = found.ok_or_else(|| format!("no symbol {name} is defined"))??;
        let is_code =
            address % 2 == 0 && self.at(address, 2).is_some_and(|(_, kinds)| kinds == [Kind::Code; 2]);
        if is_code {
            Ok(address)
        } else {
            Err(format!("{name} is not a function: there is no code at {address:#x}"))
        }
    }

    fn relocations(&self, binds: &[Bind], canary: Option<u64>) -> Result<Vec<Word>, String> {
        let mut settled: HashMap<&str, u64> = canary.map(|address| (CANARY, address)).into_iter().collect();
        for Bind { name, file, symbol } in binds.iter().filter(|bind| self.imports(&bind.name)) {
            let file = self.placement.files.iter().position(|placed| placed.digest == *file);
            let address = self.find(file.unwrap_or(usize::MAX), symbol)?;
            let address =
                address.ok_or_else(|| format!("--bind: no symbol {} is defined", symbol.escape_debug()))?;
            if settled.insert(name, address).is_some() {
                return Err(format!("--bind: {} is already settled", name.escape_debug()));
            }
        }
        let mut exports: HashMap<&str, Vec<(usize, &Symbol)>> = HashMap::new();
        for (index, file) in self.files.iter().enumerate() {
            for symbol in
                file.dynamic_symbols.iter().filter(|symbol| symbol.address.is_some() && !symbol.local)
            {
                exports.entry(&symbol.name).or_default().push((index, symbol));
            }
        }
        let resolve = |file: usize, wanted: &Symbol| -> Result<u64, Unknown> {
            let fits = |(_, found): &&(usize, &Symbol)| match (&wanted.version, &found.version) {
                (Some(wanted), Some(found)) => wanted == found,
                _ => !found.hidden,
            };
            let missing = || Unknown::Import(wanted.name.clone());
            let (file, symbol) = match settled.get(wanted.name.as_str()) {
                Some(&address) => return Ok(address),
                None if !wanted.preemptible => (file, wanted),
                None => *exports
                    .get(wanted.name.as_str())
                    .and_then(|all| all.iter().find(fits))
                    .ok_or_else(missing)?,
            };
            if symbol.kind == elf::STT_GNU_IFUNC {
                return Err(Unknown::Chosen(wanted.name.clone()));
            }
            self.address(file, symbol).ok_or_else(missing)
        };
        let mut words = Vec::new();
        for (index, file) in self.files.iter().enumerate() {
            for relocation in file.relocations.iter().filter(|entry| entry.kind != elf::R_RISCV_NONE) {
                let word = self.relocated(index, relocation, resolve);
                words.push(word.map_err(|cause| {
                    format!("{}: {cause}", self.placement.files[index].name.escape_debug())
                })?);
            }
        }
        Ok(words)
    }

    fn relocated(
        &self,
        file: usize,
        relocation: &Relocation,
        resolve: impl Fn(usize, &Symbol) -> Result<u64, Unknown>,
    ) -> Result<Word, String> {
        let (base, word) = (self.placement.files[file].base, u64::from(self.placement.xlen / 8));
        let address = relocation.address.wrapping_add(base);
        let stored = |size| self.at(address, size).ok_or("a relocation lies outside the segments");
        let addend = match relocation.addend {
            Some(addend) => addend as u64,
            None => stored(word)?.0.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)),
        };
        let symbol = || {
            let symbol = self.files[file].dynamic_symbols.get(relocation.symbol);
            symbol.ok_or("a relocation has no symbol; were the section headers stripped?")
        };
        let (size, value) = match relocation.kind {
            elf::R_RISCV_RELATIVE => (word, Ok(base.wrapping_add(addend))),
            elf::R_RISCV_JUMP_SLOT => (word, resolve(file, symbol()?)),
            elf::R_RISCV_32 => (4, resolve(file, symbol()?).map(|value| value.wrapping_add(addend))),
            elf::R_RISCV_64 => (8, resolve(file, symbol()?).map(|value| value.wrapping_add(addend))),
            elf::R_RISCV_COPY => (symbol()?.size, Err(Unknown::Copied(symbol()?.name.clone()))),
            elf::R_RISCV_IRELATIVE => (word, Err(Unknown::Chosen(String::new()))),
            elf::R_RISCV_TLSDESC => (2 * word, Err(Unknown::ThreadLocal)),
            kind if (elf::R_RISCV_TLS_DTPMOD32.0..=elf::R_RISCV_TLS_TPREL64.0).contains(&kind.0) => {
                (word, Err(Unknown::ThreadLocal))
            }
            kind => {
                return Err(format!("relocation type {kind} at {:#x} is not supported", relocation.address));
            }
        };
        stored(size)?;
        Ok((address, size, value))
    }
}
