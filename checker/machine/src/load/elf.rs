//! Reads one ELF file, at the file's own addresses. What the loader does comes from the program headers;
//! the sections only give names.

use super::dynamic::Dynamic;
use super::memory::{Memory, Unknown};
use super::objects::{self, Unlinked};
use super::segments::{self, Header, MAX_HEADERS, Section};
use crate::isa::{Isa, Relocation, TABLE};
use object::read::elf::{FileHeader, ProgramHeader, Rela, SectionHeader, Sym};
use object::{LittleEndian as LE, elf};
use std::error::Error;

#[derive(Clone)]
pub struct Symbol {
    pub name: String,
    pub value: u64,
    pub size: u64,
    pub kind: elf::SymbolType,
    pub binding: elf::SymbolBind,
    pub visibility: elf::SymbolVisibility,
    pub is_defined: bool,
    /// Its address does not move with the file.
    pub is_absolute: bool,
    /// Its entry in the file's table of versions, if that has one.
    pub version: Option<u16>,
}

#[derive(Clone, Copy)]
pub struct Fixup {
    pub address: u64,
    /// `None` for a packed relative one, whose addend is the word at `address`.
    pub kind: Option<elf::RelocationType>,
    /// An index into the dynamic symbols.
    pub symbol: usize,
    pub addend: i64,
}

pub struct Elf {
    pub isa: &'static Isa,
    pub is_movable: bool,
    /// It is a program, and not a library.
    pub is_executable: bool,
    pub memory: Memory,
    /// Those that are loaded.
    pub sections: Vec<Section>,
    /// The table that no loader reads.
    pub symbols: Vec<Symbol>,
    pub dynamic: Option<Dynamic>,
    pub fixups: Vec<Fixup>,
    pub(super) thread_block: Option<Header>,
    /// For an object file or an archive.
    pub(super) unlinked: Option<Unlinked>,
}

impl Symbol {
    pub(super) fn new(name: String, entry: &impl Sym<Endian = LE>, version: Option<u16>) -> Symbol {
        Symbol {
            name,
            value: entry.st_value(LE).into(),
            size: entry.st_size(LE).into(),
            kind: entry.st_type(),
            binding: entry.st_bind(),
            visibility: entry.st_visibility(),
            is_defined: !entry.is_undefined(LE),
            is_absolute: entry.is_absolute(LE),
            version,
        }
    }
}

impl Fixup {
    pub(super) fn new(entry: &impl Rela<Endian = LE>) -> Fixup {
        Fixup {
            address: entry.r_offset(LE).into(),
            kind: Some(entry.r_type(LE, false)),
            symbol: entry.r_sym(LE, false) as usize,
            addend: entry.r_addend(LE).into(),
        }
    }
}

impl Elf {
    pub fn read(data: &[u8]) -> Result<Elf, String> {
        let read = match data {
            [0x7f, b'E', b'L', b'F', _, 2, ..] => Err("it is big-endian, which is not modelled".into()),
            [0x7f, b'E', b'L', b'F', 1, ..] => parse::<elf::FileHeader32<LE>>(data, 32),
            [0x7f, b'E', b'L', b'F', ..] => parse::<elf::FileHeader64<LE>>(data, 64),
            [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, ..] => {
                Err("it is a Mach-O file, and only ELF files are read".into())
            }
            [b'M', b'Z', ..] => Err("it is a PE file, and only ELF files are read".into()),
            _ if data.starts_with(b"!<arch>\n") => objects::read_archive(data),
            _ if data.starts_with(b"!<thin>\n") => {
                Err("it is a thin archive, which holds no code; name its members, the others with --lib"
                    .into())
            }
            _ => Err("it is not an ELF file".into()),
        };
        read.map_err(|error| match error.is::<object::Error>() {
            true => format!("it is a truncated or damaged ELF file ({error})"),
            false => error.to_string(),
        })
    }

    pub fn dynamic_symbols(&self) -> &[Symbol] {
        self.dynamic.as_ref().map_or(&[], |dynamic| &dynamic.symbols)
    }

    pub fn all_symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.dynamic_symbols().iter().chain(&self.symbols)
    }
}

pub(super) fn instruction_set<H: FileHeader<Endian = LE>>(
    header: &H,
    word_bits: u32,
) -> Result<&'static Isa, String> {
    let machine = header.e_machine(LE);
    let Some(isa) = Isa::for_file(machine, word_bits, header.e_flags(LE).0) else {
        let name = match machine {
            elf::EM_X86_64 => format!("{word_bits}-bit x86-64"),
            elf::EM_386 => "32-bit x86".into(),
            elf::EM_AARCH64 => format!("{word_bits}-bit AArch64"),
            elf::EM_ARM => "32-bit Arm".into(),
            other => format!("ELF machine {other}"),
        };
        let mut known: Vec<&str> = TABLE.iter().map(|isa| isa.name).collect();
        known.sort_unstable();
        known.dedup();
        return Err(format!("it is for another architecture, {name}; these are read: {}", known.join(", ")));
    };
    if let Some(abi) = (isa.linking.foreign_abi)(header.e_flags(LE).0) {
        return Err(format!("it is for {abi}, which is not modelled"));
    }
    match header.e_ident().os_abi {
        elf::ELFOSABI_SYSV | elf::ELFOSABI_GNU | elf::ELFOSABI_STANDALONE => Ok(isa),
        other => Err(format!("it is for the operating system ABI {other}, whose loader is not modelled")),
    }
}

fn parse<H: FileHeader<Endian = LE>>(data: &[u8], word_bits: u32) -> Result<Elf, Box<dyn Error>> {
    let file = H::parse(data)?;
    let isa = instruction_set(file, word_bits)?;
    let is_movable = match file.e_type(LE) {
        elf::ET_EXEC => false,
        elf::ET_DYN => true,
        elf::ET_REL => return objects::read_object(data),
        _ => Err("it is no executable, shared library or object file")?,
    };
    let headers: Vec<Header> = file.program_headers(LE, data)?.iter().map(header).collect();
    if headers.len() > MAX_HEADERS {
        Err(format!("it has more than {MAX_HEADERS} program headers"))?;
    }
    let last = |kind| headers.iter().rfind(|header| header.kind == kind).copied();
    let table = file.sections(LE, data)?;
    let mut sections = Vec::new();
    let mut static_fixups = Vec::new();
    for section in table.iter().filter(|section| section.sh_flags(LE).contains(elf::SHF_ALLOC)) {
        sections.push(Section {
            name: String::from_utf8_lossy(table.section_name(LE, section).unwrap_or_default()).into(),
            address: section.sh_addr(LE).into(),
            size: section.sh_size(LE).into(),
            flags: section.sh_flags(LE),
        });
        if last(elf::PT_DYNAMIC).is_none() {
            static_fixups.extend(section.rela(LE, data)?.iter().flat_map(|table| table.0).map(Fixup::new));
        }
    }
    let named = table.symbols(LE, data, elf::SHT_SYMTAB)?;
    let mut symbols = Vec::new();
    for entry in named.iter() {
        symbols.push(Symbol::new(String::from_utf8_lossy(named.symbol_name(LE, entry)?).into(), entry, None));
    }
    let mut memory = segments::map(data, &headers, &sections, isa.linking.largest_page)?;
    let (dynamic, fixups) = match last(elf::PT_DYNAMIC) {
        Some(header) => {
            let (dynamic, fixups) = Dynamic::read::<H>(&memory, header.address, isa)?;
            memory.forget(header.address, dynamic.size, Unknown::DynamicSection);
            for &word in &dynamic.loader_words {
                memory.forget(word, isa.word_bytes(), Unknown::DynamicSection);
            }
            (Some(dynamic), fixups)
        }
        None => {
            // A static program applies these to itself, and no others.
            let is_chosen = |kind| (isa.linking.relocation)(kind) == Some(Relocation::Chosen);
            static_fixups.retain(|fixup: &Fixup| fixup.kind.is_some_and(is_chosen));
            (None, static_fixups)
        }
    };
    let is_position_independent_program = dynamic.as_ref().is_some_and(|dynamic| {
        dynamic.is_program || dynamic.soname.is_none() && last(elf::PT_INTERP).is_some()
    });
    let is_executable = !is_movable || is_position_independent_program;
    let thread_block = last(elf::PT_TLS).filter(|header| header.size > 0);
    Ok(Elf {
        isa,
        is_movable,
        is_executable,
        memory,
        sections,
        symbols,
        dynamic,
        fixups,
        thread_block,
        unlinked: None,
    })
}

fn header(header: &impl ProgramHeader<Endian = LE>) -> Header {
    Header {
        kind: header.p_type(LE),
        flags: header.p_flags(LE),
        offset: header.p_offset(LE).into(),
        address: header.p_vaddr(LE).into(),
        stored: header.p_filesz(LE).into(),
        size: header.p_memsz(LE).into(),
        align: header.p_align(LE).into(),
    }
}
