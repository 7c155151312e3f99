//! Which definition a reference gets, as glibc's loader decides it.

use super::dynamic::{Dynamic, HIDDEN, Version};
use super::elf::{Elf, Symbol};
use super::memory::Unknown;
use crate::Searched;
use object::elf;

/// The numbers of versions up to this are none, the file's own name, and the oldest.
const OLDEST_VERSION: u16 = 2;

pub fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The program, then what it needs, breadth first; then the other libraries. `names` are the files' paths.
pub fn search_order(files: &[Elf], names: &[&str]) -> Vec<Searched> {
    if files.iter().all(|file| file.dynamic.is_none()) {
        return Vec::new();
    }
    let place_of = |needed: &str| {
        let soname =
            |index: &usize| files[*index].dynamic.as_ref().and_then(|dynamic| dynamic.soname.as_deref());
        let mut indices = 0..files.len();
        let by_soname = indices.clone().find(|index| soname(index) == Some(needed));
        let found = by_soname.or_else(|| indices.find(|&index| base_name(names[index]) == base_name(needed)));
        found.map_or_else(|| Searched::LeftOut(needed.into()), |index| Searched::Needed(index as u32))
    };
    let mut order = vec![Searched::Needed(0)];
    let mut next = 0;
    while let Some(searched) = order.get(next) {
        next += 1;
        let &Searched::Needed(index) = searched else { continue };
        for needed in files[index as usize].dynamic.iter().flat_map(|dynamic| &dynamic.needed) {
            let place = place_of(needed);
            if !order.contains(&place) {
                order.push(place);
            }
        }
    }
    for index in 0..files.len() as u32 {
        if !order.contains(&Searched::Needed(index)) {
            order.push(Searched::Added(index));
        }
    }
    order
}

#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub file: usize,
    pub symbol: &'a Symbol,
    /// It needs the definition itself. Other references take a program's PLT entry as a function's address.
    pub is_direct: bool,
}

pub struct Scope<'a> {
    pub files: &'a [Elf],
    pub order: &'a [Searched],
}

impl<'a> Scope<'a> {
    /// The file and the symbol that a reference gets. `None` for a weak one that nothing defines.
    pub fn resolve(&self, reference: Reference<'a>) -> Result<Option<(usize, &'a Symbol)>, Unknown> {
        let Reference { file, symbol, .. } = reference;
        let own = Ok(Some((file, symbol)));
        if symbol.binding == elf::STB_LOCAL || !is_visible(symbol) {
            return own;
        }
        if symbol.visibility == elf::STV_PROTECTED {
            let direct = self.search(Reference { is_direct: true, ..reference });
            if !matches!(direct, Ok(Some((found, _))) if found == file) {
                return own;
            }
        }
        self.search(reference)
    }

    pub fn search(&self, reference: Reference<'a>) -> Result<Option<(usize, &'a Symbol)>, Unknown> {
        let Reference { file, symbol, .. } = reference;
        let dynamic = self.files[file].dynamic.as_ref();
        let version = dynamic.and_then(|dynamic| dynamic.version(symbol));
        let in_file = |index: usize| {
            let found = definition(self.files[index].dynamic.as_ref()?, reference, version)?;
            Some((index, found))
        };
        if dynamic.is_some_and(|dynamic| dynamic.is_symbolic) && in_file(file).is_some() {
            return Ok(in_file(file));
        }
        let mut left_out = None;
        for searched in self.order {
            match (searched, left_out) {
                (Searched::LeftOut(library), _) => left_out = left_out.or(Some(library)),
                (&Searched::Needed(index), Some(library)) if in_file(index as usize).is_some() => {
                    return Err(Unknown::Shadowed { name: symbol.name.clone(), library: library.clone() });
                }
                (&(Searched::Needed(index) | Searched::Added(index)), _) => {
                    if let Some(found) = in_file(index as usize) {
                        return Ok(Some(found));
                    }
                }
            }
        }
        // What an added library needs is not known.
        let is_needed = |searched: &Searched| matches!(searched, Searched::Needed(_));
        let is_whole_process = self.order.iter().all(is_needed) && self.files[0].is_executable;
        if symbol.binding == elf::STB_WEAK && is_whole_process {
            return Ok(None);
        }
        Err(Unknown::Import(symbol.name.clone()))
    }
}

fn is_visible(symbol: &Symbol) -> bool {
    matches!(symbol.visibility, elf::STV_DEFAULT | elf::STV_PROTECTED)
}

impl Dynamic {
    /// The symbols with this name that the loader's search comes to, in its order.
    pub(super) fn named(&self, name: &str) -> Vec<&Symbol> {
        let is_offered = |symbol: &&Symbol| {
            let has_value = symbol.value != 0 || symbol.is_absolute || symbol.kind == elf::STT_TLS;
            let is_code_or_data = matches!(
                symbol.kind,
                elf::STT_NOTYPE
                    | elf::STT_OBJECT
                    | elf::STT_FUNC
                    | elf::STT_COMMON
                    | elf::STT_TLS
                    | elf::STT_GNU_IFUNC
            );
            symbol.name == name && has_value && is_code_or_data
        };
        let candidates = self.hashes.candidates(name).into_iter();
        candidates.filter_map(|index| self.symbols.get(index)).filter(is_offered).collect()
    }
}

/// What one file offers for a reference that asks for `version`.
fn definition<'a>(
    dynamic: &'a Dynamic,
    reference: Reference,
    version: Option<&Version>,
) -> Option<&'a Symbol> {
    let mut offered = dynamic.named(&reference.symbol.name);
    offered.retain(|symbol| symbol.is_defined || !reference.is_direct);
    let is_hidden = |symbol: &Symbol| symbol.version.is_some_and(|number| number & HIDDEN != 0);
    let fits = |symbol: &&Symbol| match (version, dynamic.version(symbol)) {
        (Some(wanted), Some(own)) => wanted == own,
        (Some(_), None) => !is_hidden(symbol),
        (None, _) => symbol.version.is_none_or(|number| number & !HIDDEN <= OLDEST_VERSION),
    };
    let defaults: Vec<&Symbol> = offered.iter().copied().filter(|symbol| !is_hidden(symbol)).collect();
    let found = match (offered.into_iter().find(fits), defaults.as_slice()) {
        (Some(found), _) => found,
        (None, &[only]) if version.is_none() => only,
        (None, _) => return None,
    };
    let is_exported = matches!(found.binding, elf::STB_GLOBAL | elf::STB_WEAK | elf::STB_GNU_UNIQUE);
    (is_exported && is_visible(found)).then_some(found)
}
