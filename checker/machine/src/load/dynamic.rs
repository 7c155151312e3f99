//! A file's dynamic section and the tables that it names, read from memory as the loader reads them.

use super::elf::{Fixup, Symbol};
use super::hash::Hashes;
use super::memory::Memory;
use super::segments::MAX_LOADED;
use crate::isa::{Isa, Relocation};
use hashbrown::HashMap;
use object::read::elf::{Dyn, FileHeader, RelrIterator, Sym};
use object::{LittleEndian as LE, elf, pod};

const DAMAGED: &str = "it is a damaged ELF file (a table of its dynamic section is out of place)";
/// Set in a symbol's version if only a request for that very version finds it.
pub const HIDDEN: u16 = 0x8000;
const MAX_VERSIONS: usize = 1 << 16;

/// Tags that make a loader do what is not modelled.
const REFUSED: [(elf::DynamicTag, &str); 8] = [
    (elf::DT_REL, "REL relocations"),
    (elf::DT_ANDROID_REL, "Android's packed relocations"),
    (elf::DT_ANDROID_RELA, "Android's packed relocations"),
    (elf::DT_ANDROID_RELR, "Android's packed relocations"),
    (elf::DT_FILTER, "a filter library"),
    (elf::DT_AUXILIARY, "an auxiliary library"),
    (elf::DT_AUDIT, "an auditing library"),
    (elf::DT_DEPAUDIT, "an auditing library"),
];

#[derive(PartialEq)]
pub struct Version {
    pub name: String,
    hash: u64,
}

pub struct Dynamic {
    /// The addresses of the words before the PLT's slots, where the loader keeps notes.
    pub loader_words: Vec<u64>,
    /// The bytes of the section itself.
    pub(super) size: u64,
    pub symbols: Vec<Symbol>,
    pub(super) hashes: Hashes,
    /// Those that the file defines or needs, by number. The file's own name is not one.
    pub(super) versions: HashMap<u16, Version>,
    pub(super) needed: Vec<String>,
    pub(super) soname: Option<String>,
    /// Its own symbols come first for its own references.
    pub(super) is_symbolic: bool,
    pub(super) is_lazy: bool,
    pub(super) is_program: bool,
}

struct Reader<'a> {
    memory: &'a Memory,
    tags: Vec<(elf::DynamicTag, u64)>,
    /// The addresses and sizes of what has been read.
    tables: Vec<(u64, u64)>,
    /// The bytes that names may still take. They may overlap in the file.
    room: u64,
}

impl Dynamic {
    pub(super) fn read<H: FileHeader<Endian = LE>>(
        memory: &Memory,
        address: u64,
        isa: &Isa,
    ) -> Result<(Dynamic, Vec<Fixup>), String> {
        let mut reader = Reader { memory, tags: Vec::new(), tables: Vec::new(), room: MAX_LOADED };
        let size = reader.read_tags::<H>(address)?;
        if let Some((_, what)) = REFUSED.iter().find(|(tag, _)| reader.value(*tag).is_some()) {
            return Err(format!("it has {what}, which the model of the loader lacks"));
        }
        let fixups = reader.fixups::<H>(isa)?;
        let hashes = reader.hashes(isa)?;
        let count = fixups.iter().map(|fixup| fixup.symbol + 1).fold(hashes.symbol_count(), usize::max);
        let mut needed = Vec::new();
        for (_, name) in reader.tags.clone().into_iter().filter(|(tag, _)| *tag == elf::DT_NEEDED) {
            needed.push(reader.name(name)?);
        }
        let table = reader.value(elf::DT_PLTGOT).filter(|_| reader.value(elf::DT_JMPREL).is_some());
        let words = table
            .into_iter()
            .flat_map(|table| (0..3).map(move |index| table.wrapping_add(index * isa.word_bytes())));
        let loader_words = words.filter(|&word| fixups.iter().all(|fixup| fixup.address != word)).collect();
        let has = |tag, flag: u64| reader.value(tag).is_some_and(|flags| flags & flag != 0);
        let dynamic = Dynamic {
            size,
            loader_words,
            hashes,
            needed,
            is_symbolic: reader.value(elf::DT_SYMBOLIC).is_some() || has(elf::DT_FLAGS, elf::DF_SYMBOLIC.0),
            is_lazy: reader.value(elf::DT_BIND_NOW).is_none()
                && !has(elf::DT_FLAGS, elf::DF_BIND_NOW.0)
                && !has(elf::DT_FLAGS_1, elf::DF_1_NOW.0),
            is_program: has(elf::DT_FLAGS_1, elf::DF_1_PIE.0),
            soname: reader.value(elf::DT_SONAME).map(|name| reader.name(name)).transpose()?,
            symbols: reader.symbols::<H>(count as u64)?,
            versions: reader.versions()?,
        };
        if fixups.iter().any(|fixup| reader.has_read(fixup.address, isa.word_bytes())) {
            return Err("it has a relocation that changes the loader's own tables".into());
        }
        Ok((dynamic, fixups))
    }

    pub fn version(&self, symbol: &Symbol) -> Option<&Version> {
        self.versions.get(&(symbol.version? & !HIDDEN))
    }
}

impl<'a> Reader<'a> {
    /// Gives the size of the section. The loader reads up to `DT_NULL`, whatever the header says.
    fn read_tags<H: FileHeader<Endian = LE>>(&mut self, address: u64) -> Result<u64, &'static str> {
        let entry_size = size_of::<H::Dyn>() as u64;
        loop {
            let size = entry_size * self.tags.len() as u64;
            let (bytes, _) = self.memory.at(address.saturating_add(size), entry_size).ok_or(DAMAGED)?;
            let (entry, _) = pod::from_bytes::<H::Dyn>(bytes).map_err(|()| DAMAGED)?;
            if entry.tag(LE) == elf::DT_NULL {
                self.tables.push((address, size + entry_size));
                return Ok(size + entry_size);
            }
            self.tags.push((entry.tag(LE), entry.val(LE)));
        }
    }

    fn value(&self, wanted: elf::DynamicTag) -> Option<u64> {
        self.tags.iter().rfind(|(tag, _)| *tag == wanted).map(|&(_, value)| value)
    }

    fn hashes(&mut self, isa: &Isa) -> Result<Hashes, &'static str> {
        let gnu = self.value(elf::DT_GNU_HASH);
        let Some(address) = gnu.or(self.value(elf::DT_HASH)) else { return Ok(Hashes::Absent) };
        let (hashes, size) = Hashes::read(self.memory, address, gnu.is_some(), isa).ok_or(DAMAGED)?;
        self.tables.push((address, size));
        Ok(hashes)
    }

    fn has_read(&self, address: u64, size: u64) -> bool {
        let meets = |&(start, length): &(u64, u64)| {
            start < address.saturating_add(size) && address < start.saturating_add(length)
        };
        self.tables.iter().any(meets)
    }

    /// The table of `size` bytes that a tag points to; it is empty if there is no such tag.
    fn table<T: pod::Pod>(
        &mut self,
        tag: elf::DynamicTag,
        size: Option<u64>,
    ) -> Result<&'a [T], &'static str> {
        let (Some(address), Some(size @ 1..)) = (self.value(tag), size) else { return Ok(&[]) };
        let (bytes, _) = self.memory.at(address, size).ok_or(DAMAGED)?;
        self.tables.push((address, size));
        pod::slice_from_all_bytes(bytes).map_err(|()| DAMAGED)
    }

    fn number(&self, record: u64, offset: u64, size: u64) -> Result<u64, &'static str> {
        self.memory.number(record.saturating_add(offset), size).ok_or(DAMAGED)
    }

    fn name(&mut self, offset: u64) -> Result<String, &'static str> {
        let strings = self.value(elf::DT_STRTAB).ok_or(DAMAGED)?;
        let bytes = self.memory.string(strings.saturating_add(offset)).ok_or(DAMAGED)?;
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or("its names pass the limit of 256 MiB")?;
        String::from_utf8(bytes.to_vec()).map_err(|_| "it has a dynamic symbol whose name is not UTF-8")
    }

    /// In the order in which they are applied.
    fn fixups<H: FileHeader<Endian = LE>>(&mut self, isa: &Isa) -> Result<Vec<Fixup>, &'static str> {
        let packed = self.table::<H::Relr>(elf::DT_RELR, self.value(elf::DT_RELRSZ))?;
        let plain = self.table::<H::Rela>(elf::DT_RELA, self.value(elf::DT_RELASZ))?;
        let slots = self.table::<H::Rela>(elf::DT_JMPREL, self.value(elf::DT_PLTRELSZ))?;
        // The loader takes so many to be relative, and does not look at their types.
        let counted = plain.iter().take(self.value(elf::DT_RELACOUNT).unwrap_or(0) as usize);
        let mut kinds = counted.map(|entry| Fixup::new(entry).kind.and_then(isa.linking.relocation));
        if kinds.any(|kind| kind != Some(Relocation::Relative))
            || !slots.is_empty() && self.value(elf::DT_PLTREL) != Some(elf::DT_RELA.0 as u64)
        {
            return Err("it is a damaged ELF file (its dynamic section misdescribes its relocations)");
        }
        let relative = |at: H::Word| Fixup { address: at.into(), kind: None, symbol: 0, addend: 0 };
        let relatives = RelrIterator::<H>::new(LE, packed).map(relative);
        Ok(relatives.chain(plain.iter().chain(slots).map(Fixup::new)).collect())
    }

    fn symbols<H: FileHeader<Endian = LE>>(&mut self, count: u64) -> Result<Vec<Symbol>, &'static str> {
        let entries = self.table::<H::Sym>(elf::DT_SYMTAB, Some(count * size_of::<H::Sym>() as u64))?;
        let versions = self.table::<elf::Versym<LE>>(elf::DT_VERSYM, Some(2 * count))?;
        self.table::<u8>(elf::DT_STRTAB, self.value(elf::DT_STRSZ))?;
        let mut symbols = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            let version = versions.get(index).map(|version| version.0.get(LE).0);
            symbols.push(Symbol::new(self.name(entry.st_name(LE).into())?, entry, version));
        }
        Ok(symbols)
    }

    /// The addresses of a chain of records, each of which has the distance to the next at `link`.
    fn chain(&mut self, first: Option<u64>, link: u64) -> Result<Vec<u64>, &'static str> {
        let mut records = Vec::from_iter(first);
        while let Some(&last) = records.last() {
            self.room = self.room.checked_sub(MAX_LOADED / MAX_VERSIONS as u64).ok_or(DAMAGED)?;
            self.tables.push((last, link + 4));
            match self.number(last, link, 4)? {
                0 => break,
                distance => records.push(last.saturating_add(distance)),
            }
        }
        Ok(records)
    }

    /// The numbers are the offsets of the fields of `Verneed`, `Vernaux`, `Verdef` and `Verdaux`.
    fn versions(&mut self) -> Result<HashMap<u16, Version>, &'static str> {
        let mut versions = HashMap::new();
        for library in self.chain(self.value(elf::DT_VERNEED), 12)? {
            for need in self.chain(Some(library.saturating_add(self.number(library, 8, 4)?)), 12)? {
                let version =
                    Version { name: self.name(self.number(need, 8, 4)?)?, hash: self.number(need, 0, 4)? };
                versions.insert(self.number(need, 6, 2)? as u16 & !HIDDEN, version);
            }
        }
        for definition in self.chain(self.value(elf::DT_VERDEF), 16)? {
            if self.number(definition, 2, 2)? as u16 & elf::VER_FLG_BASE.0 == 0 {
                let name = self.number(definition, self.number(definition, 12, 4)?, 4)?;
                let version = Version { name: self.name(name)?, hash: self.number(definition, 8, 4)? };
                versions.insert(self.number(definition, 4, 2)? as u16 & !HIDDEN, version);
            }
        }
        Ok(versions)
    }
}
