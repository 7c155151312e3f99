//! The functions and variables that a user names, and names for what a claim relies on.

use super::Image;
use super::dynamic::HIDDEN;
use super::elf::Symbol;
use super::memory::Unknown;
use crate::request::Global;
use crate::{Range, Relied, Use};
use object::elf;
use statecert_core::print::escaped;

impl Image {
    pub fn imports(&self, name: &str) -> bool {
        let unlinked = self.placement.unlinked.iter().flat_map(|&file| &self.files[file as usize].symbols);
        let mut symbols = self.files.iter().flat_map(|file| file.dynamic_symbols()).chain(unlinked);
        symbols.any(|symbol| symbol.name == name)
    }

    pub fn address(&self, file: usize, symbol: &Symbol) -> u64 {
        let base = if symbol.is_absolute { 0 } else { self.placement.files[file].base };
        symbol.value.wrapping_add(base) & self.isa.last_address()
    }

    /// What `name` or `name@VERSION` means in one file.
    pub(super) fn symbol(&self, file: usize, name: &str) -> Result<Option<&Symbol>, String> {
        let elf = &self.files[file];
        let (name, wanted) =
            name.split_once('@').map_or((name, None), |(name, version)| (name, Some(version)));
        let is_meant = |symbol: &&Symbol| {
            let has_version = || match wanted {
                None => symbol.version.is_none_or(|number| number & HIDDEN == 0),
                Some(wanted) => {
                    let own = elf.dynamic.as_ref().and_then(|dynamic| dynamic.version(symbol));
                    own.is_some_and(|own| own.name == wanted)
                }
            };
            let has_address =
                symbol.is_defined && symbol.kind != elf::STT_FILE && symbol.kind != elf::STT_TLS;
            symbol.name == name && has_address && has_version()
        };
        let exported = elf.dynamic.iter().flat_map(|dynamic| dynamic.named(name));
        let found: Vec<&Symbol> = exported.chain(&elf.symbols).filter(is_meant).collect();
        if let Some(global) = found.iter().find(|symbol| symbol.binding != elf::STB_LOCAL) {
            return Ok(Some(global));
        }
        match found.iter().find(|other| other.value != found[0].value) {
            Some(other) => Err(format!(
                "{} is both at {:#x} and at {:#x}; write the address in its place",
                escaped(name),
                found[0].value,
                other.value
            )),
            None => Ok(found.first().copied()),
        }
    }

    /// The address that `name`, `name@VERSION` or `0xADDRESS` has in one file.
    pub fn find(&self, file: usize, name: &str) -> Result<Option<u64>, String> {
        if let Some(address) = name.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok())
        {
            return Ok(Some(address.wrapping_add(self.placement.files[file].base)));
        }
        match self.symbol(file, name)? {
            Some(symbol) if symbol.kind == elf::STT_GNU_IFUNC => Err(format!(
                "{} is an IFUNC, which chooses its code at load time; name that code's address",
                escaped(name)
            )),
            symbol => Ok(symbol.map(|symbol| self.address(file, symbol))),
        }
    }

    /// The function in the first file that defines it.
    pub fn entry(&self, name: &str) -> Result<u64, String> {
        let found = match self.definitions.get(name) {
            Some(&Ok(address)) if self.placement.unlinked.contains(&0) => Some(Ok(address)),
            Some(Err(Unknown::Ambiguous(_))) => return Err(format!("several object files define {name}")),
            _ => self.loading_order().into_iter().find_map(|file| self.find(file, name).transpose()),
        };
        let address = found.ok_or_else(|| format!("no symbol {name} is defined"))??;
        let shortest = self.isa.code_alignment;
        if address % shortest != 0 || self.memory.bytes(address, shortest, Use::Code).is_none() {
            return Err(format!("{name} is not a function: there is no code at {address:#x}"));
        }
        Ok(address)
    }

    /// The address and size of the one variable with this name, if there is any.
    pub fn variable(&self, name: &str) -> Result<Option<(u64, u64)>, String> {
        let mut found = Vec::new();
        for (index, file) in self.files.iter().enumerate() {
            let named = file.all_symbols().filter(|symbol| symbol.name == name && symbol.is_defined);
            let variables = named.filter(|symbol| symbol.kind != elf::STT_TLS && symbol.size > 0);
            found.extend(variables.map(|symbol| (self.address(index, symbol), symbol.size)));
        }
        match found.iter().find(|&other| *other != found[0]) {
            Some(other) => Err(format!(
                "{} is ambiguous: it is both at {:#x} and at {:#x}",
                escaped(name),
                found[0].0,
                other.0
            )),
            None => Ok(found.first().copied()),
        }
    }

    /// Where a `--global` is, if these files have it.
    pub fn global(&self, global: &Global) -> Result<Option<(u64, u64)>, String> {
        let found = match global.span() {
            Some((address, size)) => Some((address.wrapping_add(self.placement.files[0].base), size)),
            None => self.variable(&global.name).map_err(|cause| format!("--global: {cause}"))?,
        };
        let Some((address, size)) = found else { return Ok(None) };
        if self.memory.bytes(address, size, Use::Data).is_none() {
            return Err(format!("--global: {} is not writable data", escaped(&global.name)));
        }
        Ok(found)
    }

    /// Whether `address` lies in an object file or an archive.
    pub fn is_unlinked(&self, address: u64) -> bool {
        let file = self.placement.files.iter().rposition(|file| file.base <= address);
        file.is_some_and(|file| self.placement.unlinked.contains(&(file as u32)))
    }

    pub fn relied(&self, ranges: &[Range], thread_ranges: &[Range]) -> Relied {
        let as_loaded = |ranges: &[Range], address: u64, size: u64| {
            let mut writable = ranges.iter().filter(|range| matches!(range.used, Use::Data | Use::Written));
            writable.any(|range| range.meets(address, size))
        };
        let mut relied = Relied::default();
        for (index, file) in self.files.iter().enumerate() {
            for symbol in file.all_symbols().filter(|symbol| symbol.is_defined && symbol.size > 0) {
                if symbol.kind != elf::STT_TLS {
                    if as_loaded(ranges, self.address(index, symbol), symbol.size) {
                        relied.variables.push(symbol.name.clone());
                    }
                } else if let Some(start) = self.thread_block_start(index)
                    && as_loaded(thread_ranges, start.wrapping_add(symbol.value), symbol.size)
                {
                    relied.thread_variables.push(symbol.name.clone());
                }
            }
        }
        let is_named = |(address, _): &&(u64, String)| {
            let size = if self.is_unlinked(*address) { 1 } else { self.isa.word_bytes() };
            ranges.iter().any(|range| range.meets(*address, size))
        };
        let named =
            |slots: &[(u64, String)]| slots.iter().filter(is_named).map(|(_, name)| name.clone()).collect();
        relied.lazy_imports = named(&self.lazy_slots);
        relied.contracts = named(&self.contract_slots);
        let Relied { variables, thread_variables, lazy_imports, contracts } = &mut relied;
        for names in [variables, thread_variables, lazy_imports, contracts] {
            names.sort();
            names.dedup();
        }
        relied
    }
}
