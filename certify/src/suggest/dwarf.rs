//! The prototypes that a file's DWARF gives. A damaged file may have cycles, so each walk is bounded.

use addr2line::gimli::{self, AttributeValue, DwAte, DwTag, EndianSlice, LittleEndian};
use hashbrown::{HashMap, HashSet};
use object::{CompressionFormat, Object, ObjectSection, ObjectSymbol, RelocationKind, RelocationTarget};
use statecert_machine::plan::Type;
use std::borrow::Cow;

/// The most typedefs and qualifiers around one type.
const DEEPEST: usize = 64;

type Bytes<'a> = EndianSlice<'a, LittleEndian>;

pub struct Prototype {
    pub parameters: Vec<Parameter>,
    pub result: Option<Passed>,
    pub is_variadic: bool,
}

pub struct Parameter {
    pub name: Option<String>,
    pub passed: Passed,
}

pub enum Passed {
    Integer {
        kind: Type,
        is_size_t: bool,
    },
    Pointer {
        to: Pointee,
        is_const: bool,
    },
    /// What no signature can say, in words.
    Other(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pointee {
    /// Plain `char`, which may be text.
    Char,
    /// Other bytes, or `void`.
    Byte,
    /// A wider number, or anything else whose size is known.
    Object {
        size: u64,
        align: u64,
        is_number: bool,
        has_pointers: bool,
    },
    Opaque,
}

/// One entry, with references as offsets in `.debug_info`.
struct Entry {
    tag: DwTag,
    name: Option<String>,
    linkage_name: Option<String>,
    of_type: Option<usize>,
    /// The declaration that has the rest of its attributes.
    specification: Option<usize>,
    size: Option<u64>,
    count: Option<u64>,
    encoding: Option<DwAte>,
    is_declaration: bool,
    is_external: bool,
    children: Vec<usize>,
}

pub struct Entries {
    all: HashMap<usize, Entry>,
    functions: HashMap<String, usize>,
}

/// A section's bytes. In an object file, its offsets into other sections are relocations.
fn section<'a>(file: &object::File<'a>, name: &str) -> Result<Cow<'a, [u8]>, String> {
    // Type units have sections of the same name, which come first.
    let Some(section) = file.sections().filter(|section| section.name() == Ok(name)).last() else {
        return Ok(Cow::Borrowed(&[]));
    };
    let stored = section.compressed_data().map_err(|error| error.to_string())?;
    if stored.format != CompressionFormat::None {
        return Err("its DWARF is compressed; run objcopy --decompress-debug-sections on it".into());
    }
    let mut bytes = Cow::Borrowed(stored.data);
    for (offset, relocation) in section.relocations() {
        if let (RelocationKind::Absolute, RelocationTarget::Symbol(index)) =
            (relocation.kind(), relocation.target())
            && let Ok(symbol) = file.symbol_by_index(index)
            && let Some(rest) = bytes.to_mut().get_mut(offset as usize..)
        {
            let value = symbol.address().wrapping_add_signed(relocation.addend()).to_le_bytes();
            let places = rest.iter_mut().take(usize::from(relocation.size() / 8));
            places.zip(value).for_each(|(place, byte)| *place = byte);
        }
    }
    Ok(bytes)
}

fn read_entry<'a>(
    unit: gimli::UnitRef<Bytes<'a>>,
    entry: &gimli::DebuggingInformationEntry<Bytes<'a>>,
) -> Entry {
    let value = |name| entry.attr_value(name).ok().flatten();
    let text = |name| Some(unit.attr_string(value(name)?).ok()?.to_string_lossy().into_owned());
    let number = |name| value(name)?.udata_value();
    let reference = |name| match value(name)? {
        AttributeValue::UnitRef(offset) => {
            Some(unit.header.offset().as_debug_info_offset()?.0.saturating_add(offset.0))
        }
        AttributeValue::DebugInfoRef(offset) => Some(offset.0),
        // It is in another file or section, and must not be taken for `void`.
        _ => Some(usize::MAX),
    };
    let pointer_size = is_pointer(entry.tag()).then_some(unit.header.address_size().into());
    Entry {
        tag: entry.tag(),
        name: text(gimli::DW_AT_name),
        linkage_name: text(gimli::DW_AT_linkage_name),
        of_type: reference(gimli::DW_AT_type),
        specification: reference(gimli::DW_AT_specification),
        size: number(gimli::DW_AT_byte_size).or(pointer_size),
        count: number(gimli::DW_AT_count).or_else(|| number(gimli::DW_AT_upper_bound)?.checked_add(1)),
        encoding: match value(gimli::DW_AT_encoding) {
            Some(AttributeValue::Encoding(encoding)) => Some(encoding),
            _ => None,
        },
        is_declaration: value(gimli::DW_AT_declaration).is_some(),
        is_external: value(gimli::DW_AT_external).is_some(),
        children: Vec::new(),
    }
}

fn read_all(dwarf: &gimli::Dwarf<Bytes>) -> gimli::Result<HashMap<usize, Entry>> {
    let mut all: HashMap<usize, Entry> = HashMap::new();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let start = header.offset().as_debug_info_offset().map_or(0, |offset| offset.0);
        let unit = dwarf.unit(header)?;
        let mut cursor = unit.entries();
        let mut ancestors: Vec<usize> = Vec::new();
        while let Some((descent, entry)) = cursor.next_dfs()? {
            ancestors.truncate(ancestors.len().saturating_add_signed(descent - 1));
            let offset = start + entry.offset().0;
            if let Some(parent) = ancestors.last().and_then(|parent| all.get_mut(parent)) {
                parent.children.push(offset);
            }
            ancestors.push(offset);
            all.insert(offset, read_entry(unit.unit_ref(dwarf), entry));
        }
    }
    Ok(all)
}

/// A type without its typedefs and qualifiers.
#[derive(Default)]
struct Bare<'a> {
    /// `None` is `void`.
    entry: Option<&'a Entry>,
    is_const: bool,
    is_size_t: bool,
}

fn is_pointer(tag: DwTag) -> bool {
    [gimli::DW_TAG_pointer_type, gimli::DW_TAG_reference_type, gimli::DW_TAG_rvalue_reference_type]
        .contains(&tag)
}

impl Entries {
    pub fn read(file: &object::File) -> Result<Entries, String> {
        let sections = gimli::DwarfSections::load(|id| section(file, id.name()))?;
        let dwarf = sections.borrow(|bytes| EndianSlice::new(bytes, LittleEndian));
        let all = read_all(&dwarf).map_err(|error| format!("its DWARF is damaged: {error}"))?;
        // A build with -g1 names the functions, but gives none of them a type or a parameter.
        if all.values().all(|entry| entry.tag != gimli::DW_TAG_base_type && !is_pointer(entry.tag)) {
            return Err("it has no DWARF with types; build it with -g, and do not strip or split it".into());
        }
        let mut functions = Vec::new();
        for (&offset, entry) in &all {
            let declared = entry.specification.and_then(|offset| all.get(&offset)).unwrap_or(entry);
            if entry.tag == gimli::DW_TAG_subprogram
                && !entry.is_declaration
                && let Some(name) = declared.linkage_name.as_ref().or(declared.name.as_ref())
            {
                functions.push((declared.is_external, offset, name.clone()));
            }
        }
        // An external function replaces the static ones of its name.
        functions.sort();
        Ok(Entries {
            all,
            functions: functions.into_iter().map(|(_, offset, name)| (name, offset)).collect(),
        })
    }

    pub fn prototype(&self, name: &str) -> Option<Prototype> {
        let function = &self.all[self.functions.get(name)?];
        let declared = function.specification.and_then(|offset| self.all.get(&offset)).unwrap_or(function);
        let parameters = self.children(function).filter(|child| child.tag == gimli::DW_TAG_formal_parameter);
        let parameter = |entry: &Entry| Parameter {
            name: entry.name.clone(),
            passed: self.passed(entry.of_type).unwrap_or(Passed::Other("of an unknown type")),
        };
        Some(Prototype {
            parameters: parameters.map(parameter).collect(),
            result: self.passed(declared.of_type),
            is_variadic: self
                .children(function)
                .any(|child| child.tag == gimli::DW_TAG_unspecified_parameters),
        })
    }

    fn children(&self, entry: &Entry) -> impl Iterator<Item = &Entry> {
        entry.children.iter().map(|child| &self.all[child])
    }

    /// `None` if the file does not give the type.
    fn bare(&self, mut of_type: Option<usize>) -> Option<Bare<'_>> {
        let mut bare = Bare::default();
        for _ in 0..DEEPEST {
            let Some(offset) = of_type else { return Some(bare) };
            let entry = self.all.get(&offset)?;
            match entry.tag {
                gimli::DW_TAG_const_type => bare.is_const = true,
                gimli::DW_TAG_volatile_type | gimli::DW_TAG_restrict_type | gimli::DW_TAG_atomic_type => {}
                gimli::DW_TAG_typedef => bare.is_size_t |= entry.name.as_deref() == Some("size_t"),
                gimli::DW_TAG_enumeration_type if entry.of_type.is_some() => {}
                _ => return Some(Bare { entry: Some(entry), ..bare }),
            }
            of_type = entry.of_type;
        }
        None
    }

    /// `None` is `void`.
    fn passed(&self, of_type: Option<usize>) -> Option<Passed> {
        let Some(Bare { entry, is_size_t, .. }) = self.bare(of_type) else {
            return Some(Passed::Other("of an unknown type"));
        };
        let entry = entry?;
        if is_pointer(entry.tag) {
            return Some(self.pointer(entry.of_type));
        }
        let signed = matches!(entry.encoding, Some(gimli::DW_ATE_signed | gimli::DW_ATE_signed_char));
        Some(match (entry.tag, entry.encoding, entry.size) {
            (_, Some(gimli::DW_ATE_float | gimli::DW_ATE_complex_float), _) => {
                Passed::Other("floating-point")
            }
            (gimli::DW_TAG_base_type | gimli::DW_TAG_enumeration_type, _, Some(size @ (1 | 2 | 4 | 8))) => {
                Passed::Integer { kind: Type { bits: 8 * size as u32, signed }, is_size_t }
            }
            _ => Passed::Other("a struct or a wide number, passed by value"),
        })
    }

    fn pointer(&self, target: Option<usize>) -> Passed {
        let Some(Bare { entry, is_const, .. }) = self.bare(target) else {
            return Passed::Pointer { to: Pointee::Opaque, is_const: false };
        };
        let Some(entry) = entry else { return Passed::Pointer { to: Pointee::Byte, is_const } };
        let is_number = entry.tag == gimli::DW_TAG_base_type;
        let to = match self.size(entry) {
            _ if entry.tag == gimli::DW_TAG_subroutine_type => {
                return Passed::Other("a pointer to a function");
            }
            Some(1) if is_number && entry.name.as_deref() == Some("char") => Pointee::Char,
            Some(1) if is_number => Pointee::Byte,
            Some(size) => {
                let (align, has_pointers) = self.contents(entry);
                Pointee::Object { size, align, is_number, has_pointers }
            }
            None => Pointee::Opaque,
        };
        Passed::Pointer { to, is_const }
    }

    fn size<'a>(&'a self, mut entry: &'a Entry) -> Option<u64> {
        let mut count: u64 = 1;
        for _ in 0..DEEPEST {
            if entry.tag != gimli::DW_TAG_array_type {
                return count.checked_mul(entry.size?);
            }
            count = self.children(entry).try_fold(count, |count, range| count.checked_mul(range.count?))?;
            entry = self.bare(entry.of_type)?.entry?;
        }
        None
    }

    /// The natural alignment of a type, and whether it holds a pointer.
    fn contents(&self, entry: &Entry) -> (u64, bool) {
        let mut align = 1;
        let mut has_pointers = false;
        let mut seen = HashSet::new();
        let mut pending = vec![entry];
        while let Some(entry) = pending.pop() {
            if entry.tag == gimli::DW_TAG_base_type || is_pointer(entry.tag) {
                align = align.max(entry.size.filter(|size| size.is_power_of_two()).unwrap_or(1).min(16));
                has_pointers |= is_pointer(entry.tag);
                continue;
            }
            let members = self.children(entry).filter(|child| child.tag == gimli::DW_TAG_member);
            let parts = members.map(|member| member.of_type).chain([entry.of_type]).flatten();
            pending.extend(parts.filter(|&part| seen.insert(part)).filter_map(|part| self.all.get(&part)));
        }
        // A packed struct is no more aligned than its size is.
        while entry.size.is_some_and(|size| size % align != 0) {
            align /= 2;
        }
        (align, has_pointers)
    }
}
