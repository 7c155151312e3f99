//! A loaded program: its instructions, and names for its addresses.

use super::decode::{Decoder, Instruction};
use super::mnemonic::mnemonic;
use object::{Object, ObjectSection, elf};
use statecert_machine::Bind;
use statecert_machine::compare::Given;
use statecert_machine::elf::Symbol;
use statecert_machine::link::{Image, Kind};
use std::cell::RefCell;
use std::ops::Range;

pub struct Target {
    pub image: Image,
    files: Vec<Given>,
    decoder: RefCell<Decoder>,
}

impl Target {
    /// `files` are the program, then its libraries.
    pub fn load(files: Vec<Given>, binds: &[Bind]) -> Result<Target, String> {
        let base_name = |name: &str| name.rsplit('/').next().unwrap_or(name).to_owned();
        let names: Vec<_> = files.iter().map(|file| base_name(&file.name)).collect();
        let named: Vec<_> = names.iter().zip(&files).map(|(name, file)| (&**name, &*file.bytes)).collect();
        let image = Image::load(&named, binds)?;
        let decoder = RefCell::new(Decoder::new(image.placement.xlen));
        Ok(Target { image, files, decoder })
    }

    pub fn xlen(&self) -> u32 {
        self.image.placement.xlen
    }

    pub fn kind(&self, address: u64) -> Option<Kind> {
        self.image.at(address, 1).map(|(_, kinds)| kinds[0])
    }

    /// Up to four bytes of code.
    fn fetch(&self, pc: u64) -> Option<u32> {
        let code = |size| self.image.at(pc, size).filter(|(_, kinds)| kinds.iter().all(|&k| k == Kind::Code));
        let (bytes, _) = code(4).or_else(|| code(2).filter(|(bytes, _)| bytes[0] % 4 != 3))?;
        Some(bytes.iter().rev().fold(0, |high, &byte| high << 8 | u32::from(byte)))
    }

    pub fn is_code(&self, pc: u64) -> bool {
        self.fetch(pc).is_some()
    }

    /// The bytes of the instruction at `pc`, legal or not.
    pub fn length(&self, pc: u64) -> u64 {
        self.fetch(pc).map_or(0, |word| if word % 4 == 3 { 4 } else { 2 })
    }

    pub fn instruction(&self, pc: u64) -> Option<Instruction> {
        self.decoder.borrow_mut().decode(self.fetch(pc)?)
    }

    pub fn mnemonic(&self, pc: u64) -> String {
        let word = self.fetch(pc).map(|word| if word % 4 == 3 { word } else { word & 0xffff });
        word.map_or("no code".into(), |word| mnemonic(word, self.xlen()))
    }

    /// The functions and objects that the files define, with their addresses.
    fn symbols(&self) -> impl Iterator<Item = (u64, &Symbol)> {
        self.image.files.iter().enumerate().flat_map(move |(index, file)| {
            let symbols = file.dynamic_symbols.iter().chain(&file.symbols);
            let named = symbols.filter(|symbol| [elf::STT_FUNC, elf::STT_OBJECT].contains(&symbol.kind));
            named.filter_map(move |symbol| Some((self.image.address(index, symbol)?, symbol)))
        })
    }

    pub fn function_starts(&self) -> impl Iterator<Item = u64> {
        self.symbols().filter(|(_, symbol)| symbol.kind == elf::STT_FUNC).map(|(address, _)| address)
    }

    pub fn symbol(&self, address: u64) -> Option<(Range<u64>, &str)> {
        let extents = self.symbols().map(|(at, symbol)| (at..at.saturating_add(symbol.size), &*symbol.name));
        extents.into_iter().find(|(extent, _)| extent.contains(&address))
    }

    pub fn section(&self, address: u64) -> Option<Range<u64>> {
        let files = self.image.files.iter().zip(&self.image.placement.files);
        let mut sections = files.flat_map(|(file, placed)| {
            let sections = file.sections.iter().filter(|(_, _, flags)| !flags.contains(elf::SHF_TLS));
            sections.map(|&(at, size, _)| {
                at.saturating_add(placed.base)..at.saturating_add(placed.base).saturating_add(size)
            })
        });
        sections.find(|section| section.contains(&address))
    }

    /// The entry point of a function; or the cause, with the names that are near.
    pub fn entry(&self, name: &str) -> Result<u64, String> {
        self.image.entry(name).map_err(|cause| {
            let functions = self.symbols().filter(|(_, symbol)| symbol.kind == elf::STT_FUNC);
            let likeness = |known: &str| {
                let (known, name) = (known.to_lowercase(), name.to_lowercase());
                let within = name.len() >= 3 && known.contains(&name);
                strsim::normalized_damerau_levenshtein(&known, &name) + if within { 0.6 } else { 0.0 }
            };
            let mut near: Vec<_> =
                functions.map(|(_, symbol)| (likeness(&symbol.name), &symbol.name)).collect();
            near.sort_by(|one, other| other.0.total_cmp(&one.0).then(one.1.cmp(other.1)));
            near.dedup();
            let is_close = near.first().is_some_and(|(likeness, _)| *likeness >= 0.5);
            let shown = near.iter().filter(|(likeness, _)| !is_close || *likeness >= 0.5).take(5);
            let shown: Vec<_> = shown.map(|(_, name)| name.escape_debug().to_string()).collect();
            let advice = match () {
                _ if !cause.starts_with("no symbol") => String::new(),
                _ if self.image.imports(name) => "; it is imported, so name its library with --lib".into(),
                _ if shown.is_empty() => {
                    "; the file is stripped, so write the address, as in 0x100b0(...)".into()
                }
                _ if is_close => format!("; did you mean {}?", shown.join(", ")),
                _ => format!("; among its functions are {}", shown.join(", ")),
            };
            format!("{}: {cause}{advice}", self.files[0].name)
        })
    }

    /// An address as a disassembly of its file shows it, with its symbol and source line.
    pub fn place(&self, address: u64) -> String {
        let placed = &self.image.placement.files;
        let index = placed.iter().rposition(|file| file.base <= address).unwrap_or(0);
        let own = address.wrapping_sub(placed[index].base);
        let mut notes = Vec::new();
        notes.extend(self.symbol(address).map(|(extent, name)| match address - extent.start {
            0 => name.escape_debug().to_string(),
            offset => format!("{}+{offset:#x}", name.escape_debug()),
        }));
        notes.extend(source_line(&self.files[index].bytes, own));
        notes.extend((placed.len() > 1).then(|| format!("in {}", placed[index].name.escape_debug())));
        if notes.is_empty() { format!("{own:#x}") } else { format!("{own:#x} ({})", notes.join(", ")) }
    }
}

fn source_line(file: &[u8], address: u64) -> Option<String> {
    use addr2line::gimli::{Dwarf, EndianSlice, LittleEndian};
    let file = object::File::parse(file).ok()?;
    let section =
        |name| file.section_by_name(name).and_then(|section| section.data().ok()).unwrap_or_default();
    let dwarf = Dwarf::load(|id| Ok::<_, ()>(EndianSlice::new(section(id.name()), LittleEndian))).ok()?;
    let context = addr2line::Context::from_dwarf(dwarf).ok()?;
    let location = context.find_location(address).ok()??;
    Some(format!("{}:{}", location.file?.rsplit('/').next()?.escape_debug(), location.line?))
}
