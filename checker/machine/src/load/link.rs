//! Applies the relocations, as a loader does when it binds eagerly.

use super::Image;
use super::elf::{Fixup, Symbol};
use super::lookup::{Reference, Scope};
use super::memory::Unknown;
use crate::isa::Relocation;
use crate::{Bind, contract};
use hashbrown::HashMap;
use object::elf;
use statecert_core::print::escaped;

/// The size of what a relocation writes, and its value.
type Written = (u64, Result<u64, Unknown>);

/// The imports whose addresses are not looked up.
pub type Settled<'a> = HashMap<&'a str, u64>;

impl Image {
    pub(super) fn settle<'a>(&self, binds: &'a [Bind], settled: &mut Settled<'a>) -> Result<(), String> {
        for Bind { name, file, symbol } in binds.iter().filter(|bind| self.imports(&bind.name)) {
            let file = self.placement.files.iter().position(|placed| placed.digest == *file);
            let address = self.find(file.ok_or("--bind: the claim names no such file")?, symbol)?;
            let address =
                address.ok_or_else(|| format!("--bind: no symbol {} is defined", escaped(symbol)))?;
            if settled.insert(name, address).is_some() {
                return Err(format!("--bind: {} is already settled", escaped(name)));
            }
        }
        Ok(())
    }

    pub(super) fn relocate(&mut self, file: usize, settled: &Settled) -> Result<(), String> {
        let base = self.placement.files[file].base;
        for fixup in std::mem::take(&mut self.files[file].fixups) {
            let kind = match fixup.kind {
                None => Relocation::Relative,
                Some(kind) => (self.isa.linking.relocation)(kind).ok_or_else(|| {
                    format!("relocation type {kind} at {:#x} is not supported", fixup.address)
                })?,
            };
            if kind == Relocation::Nothing {
                continue;
            }
            let address = fixup.address.wrapping_add(base);
            let (size, mut value) = self.written(file, fixup, kind, settled)?;
            if let Err(Unknown::Import(name)) = &value
                && let Some(stub) =
                    self.stub(name).filter(|_| size == self.isa.word_bytes() && fixup.addend == 0)
                && kind != Relocation::ThreadOffset
            {
                self.contract_slots.push((address, name.clone()));
                value = Ok(stub);
            }
            if self.memory.at(address, size).is_none() {
                return Err("a relocation lies outside the segments".into());
            }
            match value {
                Ok(value) => _ = self.memory.store(address, &value.to_le_bytes()[..size as usize]),
                Err(why) => self.memory.forget(address, size, why),
            }
            let dynamic = self.files[file].dynamic.as_ref();
            if kind == Relocation::JumpSlot && dynamic.is_some_and(|dynamic| dynamic.is_lazy) {
                self.lazy_slots.push((address, self.referenced(file, fixup)?.name.clone()));
            }
        }
        Ok(())
    }

    /// The address that stands for an import, if it has a contract.
    pub(super) fn stub(&self, name: &str) -> Option<u64> {
        Some(self.placement.stubs? + contract::named(name)?.1)
    }

    fn referenced(&self, file: usize, fixup: Fixup) -> Result<&Symbol, &'static str> {
        self.files[file].dynamic_symbols().get(fixup.symbol).ok_or("a relocation has no symbol")
    }

    fn written(
        &self,
        file: usize,
        fixup: Fixup,
        kind: Relocation,
        settled: &Settled,
    ) -> Result<Written, String> {
        let base = self.placement.files[file].base;
        let word = self.isa.word_bytes();
        let addend = match fixup.kind {
            Some(_) => fixup.addend as u64,
            None => self.memory.number(fixup.address.wrapping_add(base), word).unwrap_or(0),
        };
        let reference =
            |is_direct| self.referenced(file, fixup).map(|symbol| Reference { file, symbol, is_direct });
        let (size, value) = match kind {
            Relocation::Nothing | Relocation::Relative => (word, Ok(base)),
            Relocation::Absolute(size) => (size, self.address_of(reference(false)?, settled)),
            // Loaders differ on whether this addend counts.
            Relocation::JumpSlot if addend != 0 => Err("a slot of its PLT has an addend")?,
            Relocation::Address if addend != 0 => Err("a slot of its GOT has an addend")?,
            Relocation::Address => (word, self.address_of(reference(false)?, settled)),
            Relocation::JumpSlot => (word, self.address_of(reference(true)?, settled)),
            Relocation::Copy => {
                let symbol = reference(true)?.symbol;
                (symbol.size, Err(Unknown::Copied(symbol.name.clone())))
            }
            Relocation::Chosen => (word, Err(Unknown::Chosen(String::new()))),
            Relocation::ThreadOffset => (word, self.thread_offset_of(reference(true)?)),
            Relocation::ThreadLookup(words) => (words * word, Err(Unknown::ThreadLookup)),
        };
        Ok((size, value.map(|value| value.wrapping_add(addend))))
    }

    fn scope(&self) -> Scope<'_> {
        Scope { files: &self.files, order: &self.placement.search_order }
    }

    fn address_of(&self, reference: Reference, settled: &Settled) -> Result<u64, Unknown> {
        let name = &reference.symbol.name;
        if let Some(&address) = settled.get(name.as_str()) {
            return Ok(address);
        }
        // Whether a library sees what an object file defines is up to the linker's flags.
        if self.definitions.contains_key(name) {
            return Err(Unknown::Ambiguous(name.clone()));
        }
        self.address_at(self.scope().resolve(reference)?, name)
    }

    /// What the shared libraries give for a symbol of an object file.
    pub(super) fn imported(&self, file: usize, symbol: &Symbol) -> Result<u64, Unknown> {
        let found = self.scope().search(Reference { file, symbol, is_direct: true })?;
        self.address_at(Some(found.ok_or_else(|| Unknown::Import(symbol.name.clone()))?), &symbol.name)
    }

    fn address_at(&self, definition: Option<(usize, &Symbol)>, name: &str) -> Result<u64, Unknown> {
        match definition {
            None => Ok(0),
            Some((_, symbol)) if symbol.kind == elf::STT_GNU_IFUNC && symbol.is_defined => {
                Err(Unknown::Chosen(name.into()))
            }
            Some((file, symbol)) => Ok(self.address(file, symbol)),
        }
    }

    fn thread_offset_of(&self, reference: Reference) -> Result<u64, Unknown> {
        let missing = || Unknown::Import(reference.symbol.name.clone());
        let (file, symbol) = self.scope().resolve(reference)?.ok_or_else(missing)?;
        Ok(symbol.value.wrapping_add_signed(self.thread_offsets[file].ok_or_else(missing)?))
    }
}
