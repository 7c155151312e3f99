//! Reads at an index that is not a constant, in an array that has been written.

use crate::Rewriter;
use crate::common_factor;
use crate::proof::Fact;
use crate::rule;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_kernel::memory;

/// An addend of an address that spans at most this many bytes is an index.
const MAX_INDEX_SPAN: i64 = 1 << 16;
/// The most bytes of an array that is read whole: if they are constants, and if they are not.
const MAX_TABLE: i64 = 1 << 13;
const MAX_ARRAY: i64 = 1 << 9;
/// The cases that a walk may make of reads at an index: these, and one for so much other work.
const SPARE_CASES: u64 = 4000;
const WORK_PER_CASE: u64 = 256;

impl Rewriter {
    /// A read that may meet the last write, at an index of the same array, by cases. A walk makes them for as
    /// long as they are a small part of its work, as each read may have to pass each such write.
    pub(crate) fn read_at_index(&mut self, read: Term) -> Option<Fact> {
        let is_affordable = self.read_cases < SPARE_CASES + self.work() / WORK_PER_CASE;
        let is_wanted = self.policy.resolves_reads || self.policy.is_stepwise && is_affordable;
        if !is_wanted || self.policy.has_arbitrary_state {
            return None;
        }
        let [address, _, state] = self.args(read);
        let distance = self.difference(address, self.terms.args(state)[0]);
        let (low, high) = self.interval(distance)?;
        if &high - &low > (2 * MAX_INDEX_SPAN).into() {
            return None;
        }
        self.read_cases += 1;
        self.read_by_cases(read)
    }

    /// A read that may or may not meet the last write, as a choice between the two. Elements of one array
    /// are the same or apart. Any other read is cut until that holds, at worst into bytes.
    pub fn read_by_cases(&mut self, read: Term) -> Option<Fact> {
        let [address, count, state] = self.terms.args_of(Op::Read, read)?;
        let [start, size, _, _] = self.terms.args_of(Op::Write, state)?;
        let bytes = self.int(count).filter(|bytes| *bytes > Int::ZERO)?;
        let distance = self.difference(address, start);
        let sum = self.sum(distance)?;
        let is_multiple = |value: &Int| value.floor_mod(&bytes).1.is_zero();
        if size == count && is_multiple(&sum.constant) && is_multiple(&common_factor(&sum)) {
            let elements =
                self.regroup(distance, &sum, &bytes, &sum.constant.floor_mod(&bytes).0, |_| true)?;
            return self.apply_with(rule!("read-of-element"), read, &[], &[elements]);
        } else if bytes == Int::ONE {
            return self.apply(rule!("byte-of-write"), read);
        }
        let half = self.terms.int(bytes.floor_mod(&2.into()).0);
        self.apply_with(rule!("read-splits"), read, &[("K", half)], &[])
    }

    /// The read of all the bytes that `read` may reach, whatever its index is.
    pub(crate) fn region(&mut self, read: Term) -> Option<Term> {
        let [address, count, state] = self.terms.args_of(Op::Read, read)?;
        let sum = self.sum(address)?;
        let (mut start, mut size) = (Sum { constant: sum.constant, addends: Vec::new() }, self.int(count)?);
        for (atom, coefficient) in sum.addends {
            let ends = self.interval(atom).map(|(low, high)| (&coefficient * &low, &coefficient * &high));
            match ends.filter(|(one, other)| (one - other).abs() <= MAX_INDEX_SPAN.into()) {
                Some((one, other)) => {
                    size = &size + &(&one - &other).abs();
                    start.constant = &start.constant + &Int::min(one, other);
                }
                None => start.addends.push((atom, coefficient)),
            }
        }
        let (start, size) = (start.term(&mut self.terms).ok()?, self.terms.int(size));
        (size != count && self.small(size)? <= MAX_INDEX_SPAN)
            .then(|| self.build(Op::Read, &[start, size, state]))
    }

    /// A lookup in a table that the program has filled with constants, or else a part of the whole array.
    pub(crate) fn read_of_array(&mut self, read: Term) -> Option<Fact> {
        let region = self.region(read)?;
        let [start, size, state] = self.args(region);
        let (whole, written) =
            (memory::access(&self.terms, region)?.0, memory::update(&self.terms, state)?.0);
        let bytes = self.small(size).filter(|&bytes| bytes <= MAX_TABLE && whole.base == written.base)?;
        let contents = self.simplify(region).right;
        let Some(contents) = self.int(contents) else {
            return (bytes <= MAX_ARRAY).then(|| self.as_part_of(read, region))?;
        };
        let table = self.terms.constant(Atom::Bytes(contents.to_bytes(bytes as usize).into()));
        let holds = self.build(Op::Holds, &[table, start, state]);
        let holds = match self.normal.get(holds).filter(|known| known.0 == Term::T) {
            Some((right, proof)) => Fact { left: holds, right, proof },
            None => {
                let equation = self.apply(rule!("holds-as-read"), holds)?;
                self.then_simplify(equation)
            }
        };
        self.remember(holds);
        self.apply_with(rule!("read-of-table"), read, &[("TABLE", table), ("B", start)], &[holds])
    }
}
