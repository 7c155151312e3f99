//! Reads one RISC-V ELF file: its segments, symbols and dynamic relocations, at the file's own addresses.

use super::link::Kind;
use object::read::elf::{Dyn, FileHeader, ProgramHeader, Rela, RelrIterator, SectionHeader, Sym};
use object::{LittleEndian as LE, elf, pod};
use std::error::Error;

/// The most bytes that the segments of one file may take in memory.
const MAX_LOADED: u64 = 1 << 28;

pub struct Segment {
    pub address: u64,
    pub bytes: Vec<u8>,
    /// One for each byte.
    pub kinds: Vec<Kind>,
}

pub struct Symbol {
    pub name: String,
    /// `None` for an import.
    pub address: Option<u64>,
    pub size: u64,
    pub kind: elf::SymbolType,
    pub local: bool,
    /// Its address does not move with the file.
    pub absolute: bool,
    /// Another file's definition may take its place.
    pub preemptible: bool,
    pub version: Option<String>,
    /// Only a request for its very version finds it.
    pub hidden: bool,
}

pub struct Relocation {
    pub address: u64,
    pub kind: elf::RelocationType,
    /// An index into the dynamic symbols.
    pub symbol: usize,
    /// `None` if the word at `address` is the addend.
    pub addend: Option<i64>,
}

#[derive(Default)]
pub struct Elf {
    pub xlen: u32,
    pub movable: bool,
    pub segments: Vec<Segment>,
    /// The address, size and flags of each section that is loaded.
    pub sections: Vec<(u64, u64, elf::SectionFlags)>,
    pub dynamic_symbols: Vec<Symbol>,
    pub symbols: Vec<Symbol>,
    pub relocations: Vec<Relocation>,
}

/// The segment that holds all of these bytes, and where they are in it.
pub fn locate(segments: &[Segment], address: u64, size: u64) -> Option<(usize, std::ops::Range<usize>)> {
    segments.iter().enumerate().find_map(|(index, segment)| {
        let start = address.checked_sub(segment.address)?;
        let end = start.checked_add(size).filter(|&end| end <= segment.bytes.len() as u64)?;
        Some((index, start as usize..end as usize))
    })
}

impl Elf {
    pub fn read(data: &[u8]) -> Result<Elf, String> {
        let read = match data {
            [0x7f, b'E', b'L', b'F', _, 2, ..] => Err("it is big-endian, not little-endian RISC-V".into()),
            [0x7f, b'E', b'L', b'F', 1, ..] => parse::<elf::FileHeader32<LE>>(data, 32),
            [0x7f, b'E', b'L', b'F', ..] => parse::<elf::FileHeader64<LE>>(data, 64),
            _ if data.starts_with(b"!<arch>\n") || data.starts_with(b"!<thin>\n") => {
                Err("it is an archive; link it into an executable or a shared library first".into())
            }
            _ => Err("it is not an ELF file".into()),
        };
        read.map_err(|error| match error.is::<object::Error>() {
            true => format!("it is a truncated or damaged ELF file ({error})"),
            false => error.to_string(),
        })
    }

    fn mark(&mut self, address: u64, size: u64, from: Kind, to: Kind) {
        for segment in &mut self.segments {
            let index = |at: u64| at.saturating_sub(segment.address).min(segment.bytes.len() as u64) as usize;
            let range = index(address)..index(address.saturating_add(size));
            segment.kinds[range].iter_mut().filter(|kind| **kind == from).for_each(|kind| *kind = to);
        }
    }
}

fn parse<H: FileHeader<Endian = LE>>(data: &[u8], xlen: u32) -> Result<Elf, Box<dyn Error>> {
    let header = H::parse(data)?;
    let machine = match header.e_machine(LE) {
        elf::EM_RISCV if header.e_flags(LE).contains(elf::EF_RISCV_RVE) => Some("the RV32E ABI".into()),
        elf::EM_RISCV => None,
        elf::EM_X86_64 => Some("x86-64".into()),
        elf::EM_386 => Some("x86".into()),
        elf::EM_AARCH64 => Some("AArch64".into()),
        elf::EM_ARM => Some("ARM".into()),
        other => Some(format!("ELF machine {other}")),
    };
    if let Some(machine) = machine {
        return Err(
            format!("it is for another architecture, {machine}; RISC-V RV32 and RV64 are read").into()
        );
    }
    let movable = match header.e_type(LE) {
        elf::ET_EXEC => false,
        elf::ET_DYN => true,
        elf::ET_REL => {
            Err("it is a relocatable object file; link it into an executable or a shared library")?
        }
        _ => Err("it is neither an executable nor a shared library")?,
    };
    let mut file = Elf { xlen, movable, ..Elf::default() };
    let (segments, sections) = (header.program_headers(LE, data)?, header.sections(LE, data)?);
    let mut room = MAX_LOADED;
    for segment in segments.iter().filter(|segment| segment.p_type(LE) == elf::PT_LOAD) {
        let (address, size, flags) =
            (segment.p_vaddr(LE).into(), segment.p_memsz(LE).into(), segment.p_flags(LE));
        room = room.checked_sub(size).ok_or("its segments pass the limit of 256 MiB")?;
        let stored = segment.data(LE, data).ok().filter(|stored| stored.len() as u64 <= size);
        let mut bytes =
            stored.ok_or("it is a truncated or damaged ELF file (a segment is cut short)")?.to_vec();
        bytes.resize(size as usize, 0);
        let kind = match (flags.contains(elf::PF_X), flags.contains(elf::PF_W)) {
            (_, true) => Kind::Data,
            (true, false) => Kind::Code,
            (false, false) => Kind::Constant,
        };
        file.segments.push(Segment { address, kinds: vec![kind; bytes.len()], bytes });
    }
    file.segments.retain(|segment| !segment.bytes.is_empty());
    for section in sections.iter().filter(|section| section.sh_flags(LE).contains(elf::SHF_ALLOC)) {
        let (address, size, flags) =
            (section.sh_addr(LE).into(), section.sh_size(LE).into(), section.sh_flags(LE));
        file.sections.push((address, size, flags));
        // Where code and data share a writable segment, only the sections tell them apart.
        if flags.contains(elf::SHF_EXECINSTR) {
            file.mark(address, size, Kind::Data, Kind::Code);
        } else if !flags.contains(elf::SHF_WRITE) {
            file.mark(address, size, Kind::Data, Kind::Constant);
        }
    }
    let versions = sections.versions(LE, data)?.unwrap_or_default();
    for (kind, symbols) in
        [(elf::SHT_DYNSYM, &mut file.dynamic_symbols), (elf::SHT_SYMTAB, &mut file.symbols)]
    {
        let table = sections.symbols(LE, data, kind)?;
        for (index, symbol) in table.enumerate() {
            let versioned = (kind == elf::SHT_DYNSYM).then(|| versions.version_index(LE, index));
            let version = versioned.map(|version| versions.version(version.index())).transpose()?.flatten();
            symbols.push(Symbol {
                name: String::from_utf8_lossy(table.symbol_name(LE, symbol)?).into(),
                address: (!symbol.is_undefined(LE)).then(|| symbol.st_value(LE).into()),
                size: symbol.st_size(LE).into(),
                kind: symbol.st_type(),
                local: symbol.is_local(),
                absolute: symbol.is_absolute(LE),
                preemptible: !symbol.is_local() && symbol.st_visibility() == elf::STV_DEFAULT,
                version: version.map(|version| String::from_utf8_lossy(version.name()).into()),
                hidden: versioned.is_some_and(|version| version.is_hidden()),
            });
        }
    }
    let mut tags: &[H::Dyn] = &[];
    for segment in segments {
        tags = segment.dynamic(LE, data)?.unwrap_or(tags);
        // A static program's own start-up code writes to its RELRO, so there it stays data.
        if segment.p_type(LE) == elf::PT_GNU_RELRO && movable {
            file.mark(segment.p_vaddr(LE).into(), segment.p_memsz(LE).into(), Kind::Data, Kind::Sealed);
        }
    }
    file.relocations = relocations::<H>(&file, tags)?;
    if tags.is_empty() {
        // A static program applies these to itself.
        for section in sections.iter().filter(|section| section.sh_flags(LE).contains(elf::SHF_ALLOC)) {
            file.relocations.extend(section.rela(LE, data)?.iter().flat_map(|table| table.0).map(relocation));
        }
    }
    Ok(file)
}

fn relocation(entry: &impl Rela<Endian = LE>) -> Relocation {
    Relocation {
        address: entry.r_offset(LE).into(),
        kind: entry.r_type(LE, false),
        symbol: entry.r_sym(LE, false) as usize,
        addend: Some(entry.r_addend(LE).into()),
    }
}

/// The tables that the dynamic segment names, which are the ones that a loader applies.
fn relocations<H: FileHeader<Endian = LE>>(
    file: &Elf,
    tags: &[H::Dyn],
) -> Result<Vec<Relocation>, &'static str> {
    const DAMAGED: &str = "it is a damaged ELF file (a table of relocations is out of place)";
    let tags = || tags.iter().take_while(|entry| entry.tag(LE) != elf::DT_NULL);
    let value = |tag| tags().filter(|entry| entry.tag(LE) == tag).last().map(|entry| entry.val(LE));
    let table = |start, size| match (value(start), value(size)) {
        (Some(start), Some(size @ 1..)) => {
            let (segment, range) = locate(&file.segments, start, size).ok_or(DAMAGED)?;
            Ok::<&[u8], &str>(&file.segments[segment].bytes[range])
        }
        _ => Ok(&[][..]),
    };
    if value(elf::DT_REL).is_some() {
        return Err("it has REL relocations, which RISC-V does not use");
    }
    let packed = pod::slice_from_all_bytes(table(elf::DT_RELR, elf::DT_RELRSZ)?).map_err(|()| DAMAGED)?;
    let relative =
        |at: H::Word| Relocation { address: at.into(), kind: elf::R_RISCV_RELATIVE, symbol: 0, addend: None };
    let mut found: Vec<_> = RelrIterator::<H>::new(LE, packed).map(relative).collect();
    for (start, size) in [(elf::DT_RELA, elf::DT_RELASZ), (elf::DT_JMPREL, elf::DT_PLTRELSZ)] {
        let entries = pod::slice_from_all_bytes::<H::Rela>(table(start, size)?).map_err(|()| DAMAGED)?;
        found.extend(entries.iter().map(relocation));
    }
    Ok(found)
}
