//! Files that no linker writes, in which a real process has other bytes than a segment or a symbol suggests.

use crate::harness::{Folder, Outcome};
use crate::machine_code::fixture;
use object::{Object, ObjectSection, ObjectSymbol, elf};

/// A program header: type, flags, offset, address, the bytes in the file and the bytes in memory.
type Header = (elf::ProgramType, u32, u64, u64, u64, u64);

const CODE: Header = (elf::PT_LOAD, 5, 0x1000, 0x10000, 0x100, 0x100);
const SEVEN: Header = (elf::PT_LOAD, 4, 0x2000, 0x20000, 4, 4);

/// The claim that `probe` returns the word at 0x20000, in a file with these program headers.
fn with_headers(headers: &[Header]) -> Outcome {
    let mut bytes = std::fs::read(fixture("../loader/readable.elf")).unwrap();
    bytes[56] = headers.len() as u8;
    for (index, &(kind, flags, offset, address, stored, size)) in headers.iter().enumerate() {
        let words =
            [u64::from(kind.0) | u64::from(flags) << 32, offset, address, address, stored, size, 4096];
        bytes[64 + 56 * index..][..56].copy_from_slice(&words.map(u64::to_le_bytes).concat());
    }
    let folder = Folder::with("");
    folder.write("changed.elf", bytes);
    folder.certify(&["changed.elf", "--call", "probe() -> i32", "--ensure", "(= result 7)"])
}

#[test]
fn a_segment_without_bytes_of_its_own_still_replaces_its_page() {
    with_headers(&[CODE, SEVEN]).exits(0);
    for size in [0, 16] {
        let outcome = with_headers(&[CODE, SEVEN, (elf::PT_LOAD, 4, 0x2008, 0x20008, 0, size)]);
        let output = outcome.exits(3).output;
        assert!(output.contains("two segments map"), "{output}");
    }
}

#[test]
fn segments_out_of_order_are_refused() {
    with_headers(&[SEVEN, CODE]).exits(2).complains_of("ascending order");
}

#[test]
fn code_that_is_made_read_only_cannot_run() {
    let relro = (elf::PT_GNU_RELRO, 4, 0x1000, 0x10000, 0x1000, 0x1000);
    with_headers(&[CODE, SEVEN, relro]).exits(2).complains_of("no code");
}

#[test]
fn a_symbol_that_the_hash_table_does_not_reach_is_not_the_function() {
    let mut bytes = std::fs::read(fixture("../library/x86_64.so")).unwrap();
    let file = object::File::parse(&*bytes).unwrap();
    let table = file.section_by_name(".dynsym").unwrap().file_range().unwrap().0 as usize;
    let [unhashed, named, other] = ["abort", "leveled", "load_word"].map(|name| {
        table + 24 * file.dynamic_symbols().find(|symbol| symbol.name() == Ok(name)).unwrap().index().0
    });
    bytes.copy_within(other..other + 24, unhashed);
    bytes.copy_within(named..named + 4, unhashed);
    let folder = Folder::with("");
    folder.write("decoy.so", bytes);
    folder.certify(&["decoy.so", "--call", "leveled() -> i32", "--ensure", "(= result 1)"]).exits(0);
}
