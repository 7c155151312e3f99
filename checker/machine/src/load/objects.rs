//! Reads an object file, or an archive of them, as one movable file: its sections end to end, and then a GOT.

use super::elf::{Elf, Symbol, instruction_set};
use super::memory::{Kind, Memory, Segment};
use super::segments::{MAX_LOADED, Section};
use crate::isa::Isa;
use hashbrown::HashMap;
use object::read::archive::ArchiveFile;
use object::read::elf::{FileHeader, Rela, SectionHeader, SectionTable, Sym};
use object::{LittleEndian as LE, elf};
use statecert_core::print::escaped;
use std::error::Error;

/// A file is placed at a multiple of this, so no section may ask for more.
pub const OBJECT_ALIGNMENT: u64 = 1 << 16;

/// A relocation, at the file's own addresses.
pub struct Unapplied {
    pub address: u64,
    pub kind: elf::RelocationType,
    /// An index into the file's symbols.
    pub symbol: usize,
    pub addend: i64,
}

/// What is left for the linker.
#[derive(Default)]
pub struct Unlinked {
    pub relocations: Vec<Unapplied>,
    /// For a symbol's index, the address of its word of the GOT.
    pub slots: HashMap<usize, u64>,
}

#[derive(Default)]
struct Layout {
    isa: Option<&'static Isa>,
    bytes: Vec<u8>,
    kinds: Vec<Kind>,
    sections: Vec<Section>,
    symbols: Vec<Symbol>,
    relocations: Vec<Unapplied>,
}

type Read<T> = Result<T, Box<dyn Error>>;

pub fn read_object(data: &[u8]) -> Read<Elf> {
    let mut layout = Layout::default();
    layout.add_object(data)?;
    layout.finish()
}

pub fn read_archive(data: &[u8]) -> Read<Elf> {
    let mut layout = Layout::default();
    for member in ArchiveFile::parse(data)?.members() {
        let member = member?;
        let name = escaped(String::from_utf8_lossy(member.name()));
        layout.add_object(member.data(data)?).map_err(|cause| format!("its member {name}: {cause}"))?;
    }
    layout.finish()
}

fn kind_of(section: &Section) -> Kind {
    if section.name.starts_with(".data.rel.ro") {
        Kind::Sealed
    } else if section.flags.contains(elf::SHF_WRITE) {
        Kind::Data
    } else if section.flags.contains(elf::SHF_EXECINSTR) {
        Kind::Code
    } else {
        Kind::Constant
    }
}

impl Layout {
    fn add_object(&mut self, data: &[u8]) -> Read<()> {
        match data {
            [0x7f, b'E', b'L', b'F', 1, 1, ..] => self.add_elf::<elf::FileHeader32<LE>>(data, 32),
            [0x7f, b'E', b'L', b'F', 2, 1, ..] => self.add_elf::<elf::FileHeader64<LE>>(data, 64),
            _ => Err("it is not a little-endian ELF file; if it was built with -flto, link it first".into()),
        }
    }

    /// Gives the section's address. What lies between two sections is up to a linker, so some bytes are unknown.
    fn add_section(&mut self, mut section: Section, align: u64, stored: &[u8]) -> Read<u64> {
        section.address = (self.bytes.len() as u64 + 1).next_multiple_of(align.clamp(1, OBJECT_ALIGNMENT));
        if align > OBJECT_ALIGNMENT || section.address.saturating_add(section.size) > MAX_LOADED {
            return Err("its sections pass the limit of 256 MiB, or of an alignment of 64 KiB".into());
        }
        let start = section.address as usize;
        self.bytes.resize(start, 0);
        self.bytes.extend(stored);
        self.bytes.resize(start + section.size as usize, 0);
        self.kinds.resize(start, Kind::Unknown);
        self.kinds.resize(self.bytes.len(), kind_of(&section));
        self.sections.push(section);
        Ok(start as u64)
    }

    fn add_elf<H: FileHeader<Endian = LE>>(&mut self, data: &[u8], word_bits: u32) -> Read<()> {
        let file = H::parse(data)?;
        let isa = instruction_set(file, word_bits)?;
        if file.e_type(LE) != elf::ET_REL || !std::ptr::eq(*self.isa.get_or_insert(isa), isa) {
            return Err("it is not an object file for the same instruction set and ABI as the others".into());
        }
        let table = file.sections(LE, data)?;
        // For each section that is loaded, its address and its size.
        let mut places = Vec::new();
        for header in table.iter() {
            let name: String = String::from_utf8_lossy(table.section_name(LE, header)?).into();
            let flags = header.sh_flags(LE);
            let size = header.sh_size(LE).into();
            if name.starts_with(".gnu.lto_") || header.sh_type(LE) == elf::SHT_REL {
                return Err("it is for -flto or has relocations without addends; link it first".into());
            } else if flags.contains(elf::SHF_ALLOC) && !flags.contains(elf::SHF_TLS) && name != ".eh_frame" {
                let section = Section { name, address: 0, size, flags };
                let address =
                    self.add_section(section, header.sh_addralign(LE).into(), header.data(LE, data)?)?;
                places.push(Some((address, size)));
            } else {
                places.push(None);
            }
        }
        let first_symbol = self.symbols.len();
        self.add_symbols(&table, data, &places)?;
        self.add_relocations(&table, data, &places, first_symbol)
    }

    /// One that is defined in no section which is loaded counts as common: only a linker knows where it is.
    fn add_symbols<H: FileHeader<Endian = LE>>(
        &mut self,
        table: &SectionTable<H>,
        data: &[u8],
        places: &[Option<(u64, u64)>],
    ) -> Read<()> {
        let symbols = table.symbols(LE, data, elf::SHT_SYMTAB)?;
        for (index, entry) in symbols.enumerate() {
            let name = String::from_utf8_lossy(symbols.symbol_name(LE, entry)?).into();
            let mut symbol = Symbol::new(name, entry, None);
            match symbols.symbol_section(LE, entry, index)?.and_then(|section| *places.get(section.0)?) {
                Some((address, _)) => symbol.value = symbol.value.wrapping_add(address),
                None if symbol.is_absolute || entry.is_undefined(LE) => {}
                None => (symbol.is_defined, symbol.kind) = (false, elf::STT_COMMON),
            }
            self.symbols.push(symbol);
        }
        Ok(())
    }

    fn add_relocations<H: FileHeader<Endian = LE>>(
        &mut self,
        table: &SectionTable<H>,
        data: &[u8],
        places: &[Option<(u64, u64)>],
        first_symbol: usize,
    ) -> Read<()> {
        for header in table.iter().filter(|header| !header.sh_flags(LE).contains(elf::SHF_ALLOC)) {
            let Some(&Some((start, size))) = places.get(header.sh_info(LE) as usize) else { continue };
            if header.sh_type(LE) == elf::SHT_CREL {
                return Err("it has compact relocations; link it first".into());
            }
            for entry in header.rela(LE, data)?.iter().flat_map(|table| table.0) {
                let offset: u64 = entry.r_offset(LE).into();
                let symbol = first_symbol + entry.r_sym(LE, false) as usize;
                if offset > size || symbol >= self.symbols.len() {
                    return Err("a relocation lies outside its section, or has no symbol".into());
                }
                let kind = entry.r_type(LE, false);
                let addend = entry.r_addend(LE).into();
                self.relocations.push(Unapplied { address: start + offset, kind, symbol, addend });
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Read<Elf> {
        let isa = self.isa.ok_or("it is an empty archive")?;
        let mut slots = HashMap::new();
        for relocation in &self.relocations {
            if (isa.linking.patch)(relocation.kind).is_some_and(|patch| patch.is_indirect) {
                let next = isa.word_bytes() * slots.len() as u64;
                slots.entry(relocation.symbol).or_insert(next);
            }
        }
        let size = isa.word_bytes() * slots.len() as u64;
        let table = Section { name: ".got".into(), address: 0, size, flags: elf::SHF_ALLOC };
        let start = self.add_section(table, isa.word_bytes(), &[])?;
        slots.values_mut().for_each(|slot| *slot += start);
        let segments = vec![Segment { address: 0, bytes: self.bytes, kinds: self.kinds }];
        Ok(Elf {
            isa,
            is_movable: true,
            is_executable: false,
            memory: Memory { segments, unknown: Vec::new() },
            sections: self.sections,
            symbols: self.symbols,
            dynamic: None,
            fixups: Vec::new(),
            thread_block: None,
            unlinked: Some(Unlinked { relocations: self.relocations, slots }),
        })
    }
}
