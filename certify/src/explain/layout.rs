//! Which write supplies which byte of a read.

use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::split_address;

/// Longer reads, and writes further down a chain, are not laid out.
const LONGEST_READ: usize = 256;
const DEEPEST: usize = 2048;
/// How many of a result's nearest subterms are searched for reads that stayed.
const NEAREST: usize = 64;

/// A write that gives a read at least one byte.
pub struct Supplier {
    pub write: Term,
    /// The write's address minus the read's.
    pub offset: i128,
    pub size: usize,
}

pub struct Layout {
    /// Latest first.
    pub suppliers: Vec<Supplier>,
    /// For each byte of the read, an index into `suppliers`; `None` if it is left to `beneath`.
    pub bytes: Vec<Option<usize>>,
    /// The state at which the search ended.
    pub beneath: Term,
    pub visited: usize,
    read: Op,
}

impl Layout {
    /// A write at another base address counts as passed, unless `result` still reads from it.
    pub fn of(terms: &Terms, read: Term, result: Term) -> Option<Layout> {
        let (op @ (Op::Read | Op::ReadBig), &[address, count, state]) = (terms.op(read), terms.args(read))
        else {
            return None;
        };
        let size_of = |count: Term| terms.as_int(count).and_then(Int::to::<u32>).map(|count| count as usize);
        let ((base, start), count) =
            (split_address(terms, address), size_of(count).filter(|&n| n <= LONGEST_READ)?);
        let mut layout =
            Layout { suppliers: Vec::new(), bytes: vec![None; count], beneath: state, visited: 0, read: op };
        let stayed = states_read(terms, result, base);
        while layout.bytes.contains(&None) && layout.visited < DEEPEST {
            layout.visited += 1;
            layout.beneath = match (terms.op(layout.beneath), terms.args(layout.beneath)) {
                (Op::SetCounter | Op::SetStatus, &[_, below]) => below,
                (Op::Write | Op::WriteBig, &[target, size, _, below]) => {
                    match (split_address(terms, target), size_of(size)) {
                        ((other, from), Some(size)) if other == base => layout.supply(from - start, size),
                        _ if stayed.contains(&layout.beneath) => break,
                        _ => {}
                    }
                    below
                }
                _ => break,
            };
        }
        Some(layout)
    }

    fn supply(&mut self, offset: i128, size: usize) {
        let clamp = |place: i128| place.clamp(0, self.bytes.len() as i128) as usize;
        let covered = clamp(offset)..clamp(offset + size as i128);
        if self.bytes[covered.clone()].contains(&None) {
            for byte in &mut self.bytes[covered] {
                byte.get_or_insert(self.suppliers.len());
            }
            self.suppliers.push(Supplier { write: self.beneath, offset, size });
        }
    }

    /// Whether the read takes part of a write, or has more than one source.
    pub fn is_mixed(&self) -> bool {
        self.suppliers.iter().any(|supplier| supplier.offset != 0 || supplier.size != self.bytes.len())
    }

    /// Equal for reads that differ only in their base address and in the arguments of the values written.
    pub fn shape(&self, terms: &Terms) -> impl Eq + std::hash::Hash + use<> {
        let writes = self.suppliers.iter().map(|supplier| {
            (
                terms.op(supplier.write),
                supplier.offset,
                supplier.size,
                terms.op(terms.args(supplier.write)[2]),
            )
        });
        (self.read, self.bytes.len(), writes.collect::<Vec<_>>())
    }
}

/// The states that `term` reads near its root, at this base address.
fn states_read(terms: &Terms, term: Term, base: Term) -> Vec<Term> {
    let (mut nearest, mut states) = (vec![term], Vec::new());
    for next in 0..NEAREST {
        let Some(&term) = nearest.get(next) else { break };
        match (terms.op(term), terms.args(term)) {
            (Op::Read | Op::ReadBig, &[address, _, state]) => {
                states.extend((split_address(terms, address).0 == base).then_some(state));
            }
            (_, args) => nearest.extend(args.iter().filter(|&&arg| !terms.args(arg).is_empty())),
        }
    }
    states
}
