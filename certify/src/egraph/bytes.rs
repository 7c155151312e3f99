//! The rules for memory. A read is the row of its bytes, and a byte comes from the latest write that
//! covers it. Nothing here is shared with `meta-R` or with the kernel's index of writes.

use super::graph::Graph;
use super::interval::Interval;
use super::language::Symbol;
use egg::Id;
use statecert_core::atom::{Atom, compute};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

impl Graph<'_> {
    pub fn read_rules(&mut self, read: Id, op: Op, address: Id, count: u32, source: Term) {
        if op == Op::Lookup {
            return self.look_up(read, address, count, source);
        }
        // A single byte has no order.
        let op = if count == 1 { Op::Read } else { op };
        let from = |graph: &mut Self, source: Term| graph.add(Symbol::Read { op, count, source }, &[address]);
        let (place, mut state) = (self.linear(address, None), source);
        while self.work >= 0 {
            self.work -= 1;
            self.read_tables(read, op, address, count, state);
            match (self.terms.op(state), self.terms.args(state)) {
                (Op::SetCounter | Op::SetStatus, &[_, below]) => state = below,
                (Op::If, &[test, yes, no]) => {
                    let branches = [self.load(test), from(self, yes), from(self, no)];
                    let choice = self.op(Op::If, &branches);
                    self.union(read, choice);
                    break;
                }
                (write @ (Op::Write | Op::WriteBig), &[target, size, value, below]) => {
                    let Some(size) = self.terms.as_int(size).and_then(Int::to::<u32>) else { break };
                    let target = self.load(target);
                    let distance = place.plus(&self.linear(target, None), &Int::MINUS_ONE);
                    let overlap = Interval::between(1 - i64::from(count), i64::from(size) - 1);
                    if size == 0 || self.avoids(address, target, &distance, &overlap) {
                        state = below;
                        continue;
                    }
                    let Some(offset) = self.bound(&distance).constant().and_then(Int::to::<i64>) else {
                        break;
                    };
                    let is_little = write == Op::Write;
                    let field = match count {
                        1 => Some(if is_little { offset } else { i64::from(size) - 1 - offset }),
                        _ => (offset == 0 && size == count && is_little == (op == Op::Read)).then_some(0),
                    };
                    let bytes = match field {
                        Some(low) => {
                            let value = self.load(value);
                            self.field(value, 8 * low, 8 * u64::from(count))
                        }
                        None => self.row_of_bytes(op, address, count, state),
                    };
                    self.union(read, bytes);
                    break;
                }
                _ => break,
            }
        }
        let nearer = from(self, state);
        self.union(read, nearer);
    }

    /// `width` bits of `word`, from bit `low` on.
    pub fn field(&mut self, word: Id, low: i64, width: u64) -> Id {
        let (shift, modulus) = (self.int(-low), self.int(Int::power_of_two(width)));
        let shifted = if low == 0 { word } else { self.op(Op::Ash, &[word, shift]) };
        self.op(Op::Mod, &[shifted, modulus])
    }

    pub fn row_of_bytes(&mut self, op: Op, address: Id, count: u32, source: Term) -> Id {
        let (mut place, mut bytes) = (self.linear(address, None), Vec::new());
        for _ in 0..count {
            let address = self.add_linear(&place);
            let op = if op == Op::Lookup { op } else { Op::Read };
            bytes.push(self.add(Symbol::Read { op, count: 1, source }, &[address]));
            place.constant = &place.constant + &Int::ONE;
        }
        if op == Op::ReadBig {
            bytes.reverse();
        }
        self.add(Symbol::Bytes, &bytes)
    }

    /// A read inside a table that the state holds is a lookup.
    fn read_tables(&mut self, read: Id, op: Op, address: Id, count: u32, state: Term) {
        for index in 0..self.known.tables.len() {
            let [table, start, holder] = self.known.tables[index];
            let Some(Atom::Bytes(bytes)) =
                self.terms.atom(table).filter(|_| holder == state && op == Op::Read)
            else {
                continue;
            };
            let start = self.load(start);
            let offset = self.difference(address, start);
            if self.bound(&offset).is_within(&Interval::between(0, bytes.len() as i64 - i64::from(count))) {
                let offset = self.add_linear(&offset);
                let lookup = self.add(Symbol::Read { op: Op::Lookup, count, source: table }, &[offset]);
                self.union(read, lookup);
            }
        }
    }

    fn look_up(&mut self, lookup: Id, index: Id, count: u32, table: Term) {
        if let (Some(table), Some(index)) = (self.terms.atom(table), self.constant(index))
            && let Ok(Atom::Int(value)) =
                compute(Op::Lookup, &[table, &Atom::Int(index.clone()), &Atom::Int(count.into())])
        {
            let value = self.int(value);
            self.union(lookup, value);
        }
    }
}
