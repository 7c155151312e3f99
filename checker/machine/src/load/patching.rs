//! Links the object files and archives, as a linker does that takes every member and relaxes nothing.

use super::Image;
use super::elf::Symbol;
use super::link::Settled;
use super::memory::Unknown;
use super::objects::{Unapplied, Unlinked};
use crate::isa::patch::{Number, Patch};
use hashbrown::HashMap;
use object::elf;

/// The bytes that a relocation of an unknown type may change.
const WIDEST_PATCH: u64 = 8;

type Address = Result<u64, Unknown>;

impl Image {
    fn value_of(&self, file: usize, symbol: &Symbol) -> Address {
        match symbol.kind {
            elf::STT_GNU_IFUNC => Err(Unknown::Chosen(symbol.name.clone())),
            _ => Ok(self.address(file, symbol)),
        }
    }

    /// What each name means that the object files define for each other: the one strong definition, or else the
    /// first weak one.
    pub(super) fn linked_definitions(&self) -> HashMap<String, Address> {
        let mut definitions = HashMap::new();
        for is_weak in [false, true] {
            // A common symbol yields to a strong definition, and not to a weak one.
            for &file in self.placement.unlinked.iter().filter(|_| is_weak) {
                let shared = self.files[file as usize]
                    .symbols
                    .iter()
                    .filter(|symbol| symbol.binding != elf::STB_LOCAL);
                for Symbol { name, .. } in shared.filter(|symbol| symbol.kind == elf::STT_COMMON) {
                    definitions.entry(name.clone()).or_insert_with(|| Err(Unknown::Ambiguous(name.clone())));
                }
            }
            for file in self.placement.unlinked.iter().map(|&file| file as usize) {
                let defined = self.files[file].symbols.iter().filter(|symbol| symbol.is_defined);
                let shared = defined.filter(|symbol| symbol.binding != elf::STB_LOCAL);
                for symbol in shared.filter(|symbol| (symbol.binding == elf::STB_WEAK) == is_weak) {
                    if !definitions.contains_key(&symbol.name) {
                        definitions.insert(symbol.name.clone(), self.value_of(file, symbol));
                    } else if !is_weak {
                        definitions.insert(symbol.name.clone(), Err(Unknown::Ambiguous(symbol.name.clone())));
                    }
                }
            }
        }
        definitions
    }

    fn linked_address(&self, file: usize, symbol: &Symbol, settled: &Settled) -> Address {
        let name = &symbol.name;
        match (symbol.binding, symbol.is_defined, settled.get(name.as_str())) {
            (elf::STB_LOCAL, true, _) | (elf::STB_GLOBAL, true, None) => self.value_of(file, symbol),
            (elf::STB_LOCAL, false, _) => Err(Unknown::Import(name.clone())),
            (.., Some(&address)) => Ok(address),
            _ => self.definitions.get(name).cloned().unwrap_or_else(|| self.imported(file, symbol)),
        }
    }

    /// The same, for the word at `user`. An import under contract gets its stub.
    fn address_for(&mut self, user: u64, file: usize, symbol: usize, settled: &Settled) -> Address {
        let found = self.linked_address(file, &self.files[file].symbols[symbol], settled);
        if let Err(Unknown::Import(name)) = &found
            && let Some(stub) = self.stub(name)
        {
            self.contract_slots.push((user, name.clone()));
            return Ok(stub);
        }
        found
    }

    pub(super) fn patch(&mut self, file: usize, settled: &Settled) -> Result<(), String> {
        let Some(Unlinked { mut relocations, slots }) = self.files[file].unlinked.take() else {
            return Ok(());
        };
        let base = self.placement.files[file].base;
        let mut filled: Vec<(u64, usize)> =
            slots.iter().map(|(&symbol, &slot)| (base + slot, symbol)).collect();
        filled.sort_unstable();
        for (slot, symbol) in filled {
            let address = self.address_for(slot, file, symbol, settled);
            self.put(slot, Patch::whole(Number::Address, self.isa.word_bytes()), address.map(i128::from))?;
        }
        let patch_of = self.isa.linking.patch;
        relocations
            .sort_by_key(|own| patch_of(own.kind).is_some_and(|patch| patch.number == Number::OfPatch));
        let mut numbers: HashMap<u64, Result<i128, Unknown>> = HashMap::new();
        for Unapplied { address, kind, symbol, addend } in relocations {
            let place = base + address;
            let Some(patch) = patch_of(kind) else {
                self.memory.forget(place, WIDEST_PATCH, Unknown::Relocation(kind.0));
                numbers.insert(place, Err(Unknown::Relocation(kind.0)));
                continue;
            };
            if patch.bytes == 0 {
                continue;
            }
            let start = match slots.get(&symbol).filter(|_| patch.is_indirect) {
                // The addend is then meant for the word's value, and each symbol has only one word.
                Some(_) if addend != 0 && patch.number != Number::Distance => {
                    Err(Unknown::Relocation(kind.0))
                }
                Some(slot) => Ok(base + slot),
                None => self.address_for(place, file, symbol, settled),
            };
            let old = i128::from(self.memory.number(place, patch.bytes).unwrap_or(0));
            let number = start.and_then(|start| {
                let target = i128::from(start) + i128::from(addend);
                Ok(match patch.number {
                    Number::Address => target,
                    Number::Distance => target - i128::from(place),
                    Number::PageDistance => (target & !0xfff) - i128::from(place & !0xfff),
                    Number::Added => old + target,
                    Number::Subtracted => old - target,
                    Number::OfPatch => {
                        let earlier = numbers.get(&start).filter(|_| addend == 0);
                        earlier.cloned().ok_or(Unknown::Relocation(kind.0))??
                    }
                })
            });
            numbers.insert(place, number.clone());
            self.put(place, patch, number)?;
        }
        Ok(())
    }

    fn put(&mut self, place: u64, patch: Patch, number: Result<i128, Unknown>) -> Result<(), String> {
        let old = self.memory.number(place, patch.bytes).ok_or("a relocation lies outside its section")?;
        match number {
            Ok(number) => {
                let new =
                    patch.apply(old, number).ok_or("a relocation does not fit; link the files first")?;
                self.memory.store(place, &new.to_le_bytes()[..patch.bytes as usize]);
            }
            Err(why) => self.memory.forget(place, patch.bytes, why),
        }
        Ok(())
    }
}
