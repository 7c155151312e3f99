//! A loaded program: its instructions, and names for its addresses.

use super::isa::Aids;
use object::{Object, ObjectSection, elf};
use statecert_core::print::escaped;
use statecert_machine::compare::Given;
use statecert_machine::contract::{self, Contract, STUBS_BYTES};
use statecert_machine::load::elf::Symbol;
use statecert_machine::load::{Image, Kind, Unknown};
use statecert_machine::{Request, Use};
use std::ops::Range;

const LONGEST_INSTRUCTION: u64 = 16;

pub struct Target {
    pub image: Image,
    files: Vec<Given>,
}

impl Target {
    /// `files` are the program, then its libraries.
    pub fn load(files: Vec<Given>, request: &Request) -> Result<Target, String> {
        Ok(Target { image: Image::load(&files.iter().collect::<Vec<_>>(), request)?, files })
    }

    pub fn kind(&self, address: u64) -> Option<Kind> {
        self.image.memory.at(address, 1).map(|(_, kinds)| kinds[0])
    }

    /// The code from `pc` on, as far as one instruction may reach.
    pub fn code(&self, pc: u64) -> &[u8] {
        let mut sizes = (1..=LONGEST_INSTRUCTION).rev();
        sizes.find_map(|size| self.image.memory.bytes(pc, size, Use::Code)).unwrap_or_default()
    }

    /// The contract of the function at this address, if it is an import or a filler.
    pub fn contract(&self, address: u64) -> Option<Contract> {
        let offset =
            address.checked_sub(self.image.placement.stubs?).filter(|&offset| offset < STUBS_BYTES)?;
        let mut imported = self.image.contract_slots.iter().filter_map(|(_, name)| contract::named(name));
        Some(imported.find(|stub| stub.1 == offset).unwrap_or(contract::filler([0, 1])).0)
    }

    pub fn is_code(&self, pc: u64) -> bool {
        self.code(pc).len() as u64 >= self.image.isa.code_alignment
    }

    pub fn mnemonic(&self, pc: u64) -> String {
        let isa = self.image.isa;
        if self.is_code(pc) {
            (Aids::of(isa).mnemonic)(self.code(pc), self.own_address(pc).1, isa.word_bits)
        } else {
            "no code".into()
        }
    }

    /// All the thread-local data that may be read.
    pub fn whole_thread_area(&self) -> Vec<statecert_machine::Range> {
        let mut ranges = Vec::new();
        for segment in &self.image.thread.segments {
            let mut start = 0;
            for kinds in segment.kinds.chunk_by(|one, other| one == other) {
                let used = if kinds[0] == Kind::Canary { Use::Arbitrary } else { Use::Data };
                let bytes = segment.bytes[start..start + kinds.len()].to_vec();
                if kinds[0] != Kind::Unknown {
                    ranges.push(statecert_machine::Range {
                        address: segment.address + start as u64,
                        used,
                        bytes,
                    });
                }
                start += kinds.len();
            }
        }
        ranges.sort_by_key(|range| range.address);
        ranges
    }

    /// The thread-local variable at this offset of the thread's area.
    pub fn thread_symbol(&self, offset: u64) -> Option<(Range<u64>, &str)> {
        self.image.files.iter().enumerate().find_map(|(index, file)| {
            let start = self.image.thread_block_start(index)?;
            let variables =
                file.all_symbols().filter(|symbol| symbol.kind == elf::STT_TLS && symbol.is_defined);
            let mut extents = variables.map(|symbol| {
                let at = start.saturating_add(symbol.value);
                (at..at.saturating_add(symbol.size), symbol.name.as_str())
            });
            extents.find(|(extent, _)| extent.contains(&offset))
        })
    }

    /// The functions and objects that the files define, with their addresses.
    fn symbols(&self) -> impl Iterator<Item = (u64, &Symbol)> {
        self.image.files.iter().enumerate().flat_map(move |(index, file)| {
            let defined = file.all_symbols().filter(|symbol| symbol.is_defined);
            let named = defined.filter(|symbol| [elf::STT_FUNC, elf::STT_OBJECT].contains(&symbol.kind));
            named.map(move |symbol| (self.image.address(index, symbol), symbol))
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
            let sections = file.sections.iter().filter(|section| !section.flags.contains(elf::SHF_TLS));
            sections.map(|section| {
                let start = section.address.saturating_add(placed.base);
                start..start.saturating_add(section.size)
            })
        });
        sections.find(|section| section.contains(&address))
    }

    /// Whether a word that linking has filled lies here. No code reaches it by an index.
    pub fn is_in_a_got(&self, address: u64) -> bool {
        let (index, own) = self.own_address(address);
        let mut tables =
            self.image.files[index].sections.iter().filter(|section| section.name.starts_with(".got"));
        tables.any(|table| own.wrapping_sub(table.address) < table.size)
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
                _ if !cause.starts_with("no symbol") => self.why_no_code(name),
                _ if self.image.imports(name) => "; it is imported, so name its library with --lib".into(),
                _ if shown.is_empty() => {
                    "; the file is stripped, so write the address, as in 0x100b0(...)".into()
                }
                _ if is_close => format!("; did you mean {}?", shown.join(", ")),
                _ => format!("; among its functions are {}", shown.join(", ")),
            };
            format!("{}: {cause}{advice}", escaped(&self.files[0].name))
        })
    }

    pub fn why_unknown(&self, address: u64, size: u64) -> Option<&Unknown> {
        let mut unknown = self.image.memory.unknown.iter();
        let found = unknown
            .find(|(at, bytes, _)| *at < address.saturating_add(size) && address < at.saturating_add(*bytes));
        found.map(|(.., why)| why)
    }

    fn why_no_code(&self, name: &str) -> String {
        let address = (0..self.files.len()).find_map(|file| self.image.find(file, name).ok().flatten());
        match address.map(|address| (self.why_unknown(address, 1), self.kind(address))) {
            Some((Some(why), _)) => format!(", but {}", super::explain::unknown(why)),
            Some((_, Some(Kind::Data | Kind::Sealed | Kind::Constant))) => {
                ", as that memory is not executable".into()
            }
            _ => String::new(),
        }
    }

    /// The index of the file that an address lies in, and the address that the file gives it.
    pub fn own_address(&self, address: u64) -> (usize, u64) {
        let placed = &self.image.placement.files;
        let index = placed.iter().rposition(|file| file.base <= address).unwrap_or(0);
        (index, address.wrapping_sub(placed[index].base))
    }

    /// The path and the line that DWARF gives an address.
    pub fn source(&self, address: u64) -> Option<(String, u32)> {
        let (index, own) = self.own_address(address);
        // There each section's addresses start from 0.
        if self.image.is_unlinked(address) {
            return None;
        }
        source_line(&self.files[index].bytes, own)
    }

    /// An address as a disassembly of its file shows it, with its symbol and source line.
    pub fn place(&self, address: u64) -> String {
        let placed = &self.image.placement.files;
        let (index, own) = self.own_address(address);
        let mut notes = Vec::new();
        notes.extend(self.symbol(address).map(|(extent, name)| match address - extent.start {
            0 => name.escape_debug().to_string(),
            offset => format!("{}+{offset:#x}", name.escape_debug()),
        }));
        notes.extend(self.source(address).map(|(path, line)| {
            format!("{}:{line}", path.rsplit('/').next().unwrap_or_default().escape_debug())
        }));
        notes.extend((placed.len() > 1).then(|| format!("in {}", placed[index].name.escape_debug())));
        if notes.is_empty() { format!("{own:#x}") } else { format!("{own:#x} ({})", notes.join(", ")) }
    }
}

fn source_line(file: &[u8], address: u64) -> Option<(String, u32)> {
    use addr2line::gimli::{Dwarf, EndianSlice, LittleEndian};
    let file = object::File::parse(file).ok()?;
    let section =
        |name| file.section_by_name(name).and_then(|section| section.data().ok()).unwrap_or_default();
    let dwarf = Dwarf::load(|id| Ok::<_, ()>(EndianSlice::new(section(id.name()), LittleEndian))).ok()?;
    let context = addr2line::Context::from_dwarf(dwarf).ok()?;
    let location = context.find_location(address).ok()??;
    Some((location.file?.into(), location.line?))
}
