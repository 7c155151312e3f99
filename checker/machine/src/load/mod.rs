//! Loads a program and its libraries as Linux and glibc's loader do, up to the first constructor.
//!
//! A byte that the files do not determine is [`Kind::Unknown`]. The tests compare the rest, and its
//! permissions, with real processes.

mod dynamic;
pub mod elf;
mod hash;
mod link;
mod lookup;
mod memory;
mod names;
mod objects;
mod patching;
mod segments;
mod thread;

pub(crate) use lookup::base_name;
pub use memory::{Kind, Memory, Segment, Unknown};

use crate::compare::Given;
use crate::isa::Isa;
use crate::{File, Placement, Request, Searched, Use};
use elf::Elf;
use hashbrown::HashMap;
use link::Settled;
use objects::OBJECT_ALIGNMENT;
use statecert_core::print::escaped;

/// A movable file is loaded at the next multiple of this.
const SPACING: u64 = 1 << 24;
/// Segments that are at most this far apart form one extent.
const GAP: u64 = 1 << 16;
const CANARY: &str = "__stack_chk_guard";
/// The sections through which code finds what linking has placed.
const LINKING_SECTIONS: [&str; 2] = [".got", ".got.plt"];

pub struct Image {
    pub isa: &'static Isa,
    pub placement: Placement,
    /// One for each file of the placement. Their segments have moved to `memory`.
    pub files: Vec<Elf>,
    /// Its segments are in ascending order.
    pub memory: Memory,
    /// By offsets into the thread's area.
    pub thread: Memory,
    /// With `--only-data`: the addresses and sizes of all the data that may be read.
    pub only_data: Option<Vec<(u64, u64)>>,
    /// For each file, the distance of its thread-local data from the thread pointer.
    thread_offsets: Vec<Option<i64>>,
    /// The address of each name that the object files define for each other.
    definitions: HashMap<String, Result<u64, Unknown>>,
    /// The address and the import of each word that the loader would fill only on its first use.
    pub lazy_slots: Vec<(u64, String)>,
    /// The same for each word that leads to a function under contract.
    pub contract_slots: Vec<(u64, String)>,
}

impl Image {
    /// `given` are the program, then its libraries.
    pub fn load(given: &[&Given], request: &Request) -> Result<Image, String> {
        let within =
            |index: usize| move |cause: String| format!("{}: {cause}", escaped(given[index].base_name()));
        let mut files = Vec::new();
        for (index, file) in given.iter().enumerate() {
            files.push(Elf::read(&file.bytes).map_err(within(index))?);
        }
        let names: Vec<&str> = given.iter().map(|file| file.base_name()).collect();
        let mut image = Image {
            isa: files.first().ok_or("the claim names no file")?.isa,
            placement: Placement {
                search_order: lookup::search_order(&files, &names),
                ..Placement::default()
            },
            files: Vec::new(),
            memory: Memory::default(),
            thread: Memory::default(),
            only_data: None,
            thread_offsets: Vec::new(),
            definitions: HashMap::new(),
            lazy_slots: Vec::new(),
            contract_slots: Vec::new(),
        };
        for (index, file) in files.into_iter().enumerate() {
            image.place(file, given[index]).map_err(within(index))?;
        }
        image.definitions = image.linked_definitions();
        let canaries = image.canaries()?;
        image.measure_extents()?;
        image.placement.stubs = image.free_address().ok();
        image.placement.global_pointer = image.global_pointer()?;
        image.place_thread_blocks()?;
        let mut settled = Settled::from_iter(canaries.first().map(|&address| (CANARY, address)));
        image.settle(&request.binds, &mut settled)?;
        for file in 0..image.files.len() {
            image.relocate(file, &settled).map_err(within(file))?;
            image.patch(file, &settled).map_err(within(file))?;
        }
        image.fill_thread_blocks()?;
        for address in canaries {
            let zeros = vec![0; image.isa.word_bytes() as usize];
            image
                .memory
                .store(address, &zeros)
                .ok_or("the stack protector's canary is outside the segments")?;
            image.memory.mark(address, zeros.len() as u64, None, Kind::Canary);
        }
        if !request.only_data.is_empty() {
            image.only_data = Some(image.readable(&request.only_data)?);
        }
        Ok(image)
    }

    /// The bytes of a range, if a claim may use them so.
    pub fn bytes(&self, address: u64, size: u64, used: Use) -> Option<&[u8]> {
        let is_listed = |at: u64| {
            let holds = |&(start, size): &(u64, u64)| at >= start && at - start < size;
            self.only_data.as_ref().is_none_or(|spans| spans.iter().any(holds))
        };
        let bytes = self.memory.bytes(address, size, used)?;
        let is_free = self.only_data.is_none() || matches!(used, Use::Code | Use::Arbitrary);
        (is_free || (address..address + size).all(is_listed)).then_some(bytes)
    }

    /// The same for the thread's area, which `--only-data` does not name.
    pub fn thread_bytes(&self, offset: u64, size: u64, used: Use) -> Option<&[u8]> {
        self.thread.bytes(offset, size, used).filter(|_| self.only_data.is_none() || used == Use::Arbitrary)
    }

    /// The indices of the files, in the order in which they are loaded and searched.
    fn loading_order(&self) -> Vec<usize> {
        if self.placement.search_order.is_empty() {
            return (0..self.files.len()).collect();
        }
        let file = |searched: &Searched| match *searched {
            Searched::Needed(file) | Searched::Added(file) => Some(file as usize),
            Searched::LeftOut(_) => None,
        };
        self.placement.search_order.iter().filter_map(file).collect()
    }

    fn free_address(&self) -> Result<u64, &'static str> {
        let end = self.memory.segments.iter().map(Segment::end).max();
        let address = end.unwrap_or(1).checked_next_multiple_of(SPACING);
        address
            .filter(|&address| address <= self.isa.last_address() - SPACING)
            .ok_or("the address space is full")
    }

    fn place(&mut self, mut file: Elf, given: &Given) -> Result<(), String> {
        if !file.isa.shares_files_with(self.isa) {
            return Err(format!("it is for {}, but the program is for {}", file.isa.name, self.isa.name));
        }
        let mut base = if file.is_movable { self.free_address()? } else { 0 };
        if file.unlinked.is_some() {
            // Their branches must reach each other.
            let end = self.memory.segments.iter().map(Segment::end).max();
            base = end.map_or(base, |end| end.next_multiple_of(OBJECT_ALIGNMENT));
            self.placement.unlinked.push(self.files.len() as u32);
        }
        let Memory { segments, unknown } = std::mem::take(&mut file.memory);
        for mut segment in segments {
            segment.address = segment.address.saturating_add(base);
            if segment.end() >= self.isa.last_address() {
                return Err("a segment reaches the end of the address space".into());
            }
            self.memory.segments.push(segment);
        }
        for (address, size, why) in unknown {
            self.memory.unknown.push((address.saturating_add(base), size, why));
        }
        self.placement.files.push(File { name: given.base_name().into(), digest: given.digest, base });
        self.files.push(file);
        Ok(())
    }

    /// The addresses of the stack protector's word. If it is imported and no file has it, it gets a place.
    fn canaries(&mut self) -> Result<Vec<u64>, String> {
        let defined = self.loading_order().into_iter().filter_map(|file| self.find(file, CANARY).ok()?);
        let mut canaries: Vec<u64> = defined.collect();
        if canaries.is_empty() && self.imports(CANARY) {
            let address = self.free_address()?;
            let zeros = vec![0; self.isa.word_bytes() as usize];
            self.memory.segments.push(Segment::new(address, zeros, Kind::Canary));
            canaries.push(address);
        }
        Ok(canaries)
    }

    fn measure_extents(&mut self) -> Result<(), &'static str> {
        self.memory.segments.sort_by_key(|segment| segment.address);
        for segment in &self.memory.segments {
            match self.placement.extents.last_mut() {
                Some((start, size)) if segment.address < *start + *size => {
                    return Err("two segments overlap");
                }
                Some((start, size)) if segment.address - *start - *size <= GAP => {
                    *size = segment.end() - *start
                }
                _ => self.placement.extents.push((segment.address, segment.bytes.len() as u64)),
            }
        }
        Ok(())
    }

    /// Start-up code forms it from the pc, so it moves with the program though its symbol may say otherwise.
    /// A library has that of whichever program loads it.
    fn global_pointer(&self) -> Result<Option<u64>, String> {
        let Some((_, name)) = self.isa.abi.global_pointer.filter(|_| self.files[0].is_executable) else {
            return Ok(None);
        };
        let moved = |symbol: &elf::Symbol| symbol.value.wrapping_add(self.placement.files[0].base);
        Ok(self.symbol(0, name)?.map(|symbol| moved(symbol) & self.isa.last_address()))
    }

    /// A name that these files lack adds nothing, as it may be that of the other side of a comparison.
    fn readable(&self, names: &[String]) -> Result<Vec<(u64, u64)>, String> {
        let mut spans = Vec::new();
        for name in names {
            spans.extend(self.variable(name).map_err(|cause| format!("--only-data: {cause}"))?);
        }
        for (file, placed) in self.files.iter().zip(&self.placement.files) {
            let linking =
                file.sections.iter().filter(|section| LINKING_SECTIONS.contains(&section.name.as_str()));
            spans.extend(linking.map(|section| (section.address.wrapping_add(placed.base), section.size)));
        }
        Ok(spans)
    }
}
