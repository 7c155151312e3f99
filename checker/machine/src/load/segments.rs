//! Maps a file's segments as a kernel does: by whole pages, and by their flags alone.

use super::memory::{Kind, Memory, Segment, Unknown};
use object::elf;

/// The most bytes that the segments of one file may take in memory, and the most segments.
pub const MAX_LOADED: u64 = 1 << 28;
pub const MAX_HEADERS: usize = 256;
const SMALLEST_PAGE: u64 = 4096;
const LONGEST_INSTRUCTION: u64 = 15;

#[derive(Clone, Copy)]
pub struct Header {
    pub kind: elf::ProgramType,
    pub flags: elf::ProgramFlags,
    pub offset: u64,
    pub address: u64,
    /// The bytes that come from the file. The rest of `size` is zeros.
    pub stored: u64,
    pub size: u64,
    pub align: u64,
}

pub struct Section {
    pub name: String,
    pub address: u64,
    pub size: u64,
    pub flags: elf::SectionFlags,
}

impl Header {
    fn end(&self) -> u64 {
        self.address.saturating_add(self.size)
    }

    /// Whether mapping this over the last page of `lower` leaves all of both as it would be apart.
    fn continues(&self, lower: &Header) -> bool {
        self.flags == lower.flags
            && lower.stored == lower.size
            && self.stored > 0
            && self.address.wrapping_sub(self.offset) == lower.address.wrapping_sub(lower.offset)
    }
}

pub fn map(
    data: &[u8],
    headers: &[Header],
    sections: &[Section],
    largest_page: u64,
) -> Result<Memory, String> {
    let (loads, empty): (Vec<&Header>, Vec<&Header>) =
        headers.iter().filter(|header| header.kind == elf::PT_LOAD).partition(|header| header.size > 0);
    if !loads.is_sorted_by_key(|header| header.address) {
        return Err("its segments are not in ascending order, as the loader needs them".into());
    }
    // A file runs only where the pages are no larger than its segments' alignment.
    let align = loads.iter().map(|header| header.align).filter(|align| align.is_power_of_two()).max();
    let page = align.unwrap_or(0).clamp(SMALLEST_PAGE, largest_page);
    let mut memory = Memory::default();
    let mut room = MAX_LOADED;
    for header in &loads {
        room = room.checked_sub(header.size).ok_or("its segments pass the limit of 256 MiB")?;
        memory.segments.push(segment(data, header)?);
    }
    for header in &loads {
        if !header.flags.contains(elf::PF_R) {
            memory.forget(header.address, header.size, Unknown::Unreadable);
        } else if header.flags.contains(elf::PF_W) {
            divide_by_sections(&mut memory, header, sections);
        } else if header.stored < header.size {
            let zeros = header.address.saturating_add(header.stored);
            memory.forget(zeros, header.size - header.stored, Unknown::Unreadable);
        }
    }
    for pair in loads.windows(2) {
        let shared = pair[1].address / page * page;
        if shared < pair[0].end() && !pair[1].continues(pair[0]) {
            memory.forget(shared, page, Unknown::SharedPage);
        }
        // The monitor tests only where an instruction starts.
        if pair[0].flags.contains(elf::PF_X) && !pair[1].flags.contains(elf::PF_X) {
            memory.forget(pair[0].end(), LONGEST_INSTRUCTION - 1, Unknown::SharedPage);
        }
    }
    // glibc maps the pages of a segment even if it has no size.
    for header in empty {
        let start = header.address / page * page;
        let reach = header.address.saturating_add(header.stored) - start;
        memory.forget(start, reach.div_ceil(page).saturating_mul(page), Unknown::SharedPage);
    }
    for relro in headers.iter().filter(|header| header.kind == elf::PT_GNU_RELRO) {
        let start = relro.address / page * page;
        memory.mark(start, relro.end() - start, Some(Kind::Data), Kind::Sealed);
        memory.mark(start, relro.end() - start, Some(Kind::Code), Kind::Constant);
    }
    Ok(memory)
}

fn segment(data: &[u8], header: &Header) -> Result<Segment, &'static str> {
    let from_offset = usize::try_from(header.offset).ok().and_then(|offset| data.get(offset..));
    let stored = from_offset.unwrap_or_default().get(..header.stored as usize);
    let stored = stored.filter(|_| header.stored <= header.size);
    let mut bytes = stored.ok_or("it is a truncated or damaged ELF file (a segment is cut short)")?.to_vec();
    bytes.resize(header.size as usize, 0);
    let kind = match (header.flags.contains(elf::PF_W), header.flags.contains(elf::PF_X)) {
        (true, _) => Kind::Data,
        (false, true) => Kind::Code,
        (false, false) => Kind::Constant,
    };
    Ok(Segment::new(header.address, bytes, kind))
}

/// Where code, constants and data share a writable segment, only the sections tell them apart. They can
/// take away the right to write, and give none that the segment lacks.
fn divide_by_sections(memory: &mut Memory, header: &Header, sections: &[Section]) {
    for section in sections {
        let start = section.address.max(header.address);
        let size = section.address.saturating_add(section.size).min(header.end()).saturating_sub(start);
        if section.flags.contains(elf::SHF_EXECINSTR) && header.flags.contains(elf::PF_X) {
            memory.mark(start, size, Some(Kind::Data), Kind::Code);
        } else if !section.flags.contains(elf::SHF_WRITE) {
            memory.mark(start, size, Some(Kind::Data), Kind::Constant);
        }
    }
}
