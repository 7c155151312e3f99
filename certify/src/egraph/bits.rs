//! The rules for single bits, on which differently written fields meet.

use super::graph::Graph;
use super::interval::Interval;
use super::language::{ENode, Symbol, known_bit};
use super::linear::{LinearForm, bits_needed};
use egg::Id;
use statecert_core::int::Int;
use statecert_core::op::Op;

/// The highest bit that a shift is followed to.
const HIGHEST: i64 = 1 << 13;

impl Graph<'_> {
    pub fn bit(&mut self, word: Id, position: u32) -> Id {
        match known_bit(self.interval(word), position) {
            Some(value) => self.int(value),
            None if self.interval(word).is_within(&Interval::BIT) => word,
            None => self.add(Symbol::Bit(position), &[word]),
        }
    }

    /// Each node of `word` says something of its bit.
    pub fn bit_rules(&mut self, bit: Id, word: Id, position: u32) {
        let plain = self.bit(word, position);
        self.union(bit, plain);
        let (nodes, mut is_sum) = (self.egraph[word].nodes.clone(), false);
        self.work -= nodes.len() as i64 / 2;
        let has_bytes = nodes.iter().any(|node| node.kind == Symbol::Bytes);
        for node in &nodes {
            match node.kind {
                Symbol::Read { op, count: count @ 2.., source } if !has_bytes => {
                    let bytes = self.row_of_bytes(op, node.children[0], count, source);
                    self.union(word, bytes);
                    return self.bit_rules(bit, word, position);
                }
                _ => match self.bit_of_node(node, position) {
                    Some(equal) => self.union(bit, equal),
                    None => is_sum = is_sum || self.as_linear(node, None).is_some(),
                },
            }
        }
        if is_sum {
            let equal = self.bit_of_sum(word, position);
            self.union(bit, equal);
        }
    }

    fn bit_of_node(&mut self, node: &ENode, position: u32) -> Option<Id> {
        let small = |class: Id| self.constant(class)?.to::<i64>().filter(|count| count.abs() < HIGHEST);
        let (word, from) = match (&node.kind, node.children.as_slice()) {
            (Symbol::Bytes, bytes) => (*bytes.get(position as usize / 8)?, i64::from(position % 8)),
            (Symbol::Op(Op::Ash), &[x, count]) => (x, i64::from(position) - small(count)?),
            (Symbol::Op(Op::Logext), &[count, x]) => (x, i64::from(position).min(small(count)?.max(1) - 1)),
            (Symbol::Op(Op::Mod), &[x, modulus])
                if self.constant(modulus)?.trailing_zeros()? > position.into() =>
            {
                (x, position.into())
            }
            (&Symbol::Op(op @ (Op::Logand | Op::Logior | Op::Logxor)), operands) => {
                let bits: Vec<Id> = operands.iter().map(|&operand| self.bit(operand, position)).collect();
                return Some(self.bitwise(op, &bits));
            }
            (Symbol::Op(Op::Lognot), &[x]) => {
                let bits = [self.bit(x, position), self.int(1)];
                return Some(self.bitwise(Op::Logxor, &bits));
            }
            (Symbol::Op(Op::If), &[test, yes, no]) => {
                let children = [test, self.bit(yes, position), self.bit(no, position)];
                return Some(self.op(Op::If, &children));
            }
            // A product's low bits depend on its factors' low bits alone.
            (Symbol::Op(Op::Multiply), &[x, y])
                if self.constant(x).is_none() && self.constant(y).is_none() =>
            {
                let mut factors = [x, y].map(|factor| {
                    let form = self.linear(factor, Some(position + 1));
                    let form = self.over_bits(&form, position + 1);
                    self.add_linear(&form)
                });
                factors.sort();
                (self.op(if position == 0 { Op::Logand } else { Op::Multiply }, &factors), position.into())
            }
            _ => return None,
        };
        match from {
            ..0 => Some(self.int(0)),
            0..HIGHEST => Some(self.bit(word, from as u32)),
            _ => None,
        }
    }

    /// A sum's bit depends on the bits of its parts up to that one, and not on those that cannot carry.
    fn bit_of_sum(&mut self, sum: Id, position: u32) -> Id {
        let form = self.linear(sum, Some(position + 1));
        let (form, position) = self.without_idle_columns(form, position);
        if let Some(part) = form.only_class() {
            return self.bit(part, position);
        }
        let form = self.over_bits(&form, position + 1);
        let (form, position) = self.without_idle_columns(form, position);
        if position == 0 {
            let mut bits: Vec<Id> = form.parts.iter().map(|part| part.0).collect();
            bits.push(self.int(form.constant));
            return self.bitwise(Op::Logxor, &bits);
        }
        let sum = self.add_linear(&form);
        self.bit(sum, position)
    }

    /// The same form modulo `2^bits`, with single bits for parts.
    fn over_bits(&mut self, form: &LinearForm, bits: u32) -> LinearForm {
        let (mut constant, mut parts) = (form.constant.clone(), Vec::new());
        for (part, factor) in &form.parts {
            let width =
                Some(self.interval(*part)).filter(|range| range.is_natural()).and_then(Interval::width);
            for position in 0..u64::from(bits_needed(factor, bits)).min(width.unwrap_or(u64::MAX)) {
                let (bit, weight) = (self.bit(*part, position as u32), factor * &Int::power_of_two(position));
                match self.constant(bit) {
                    Some(value) => constant = &constant + &(value * &weight),
                    None => parts.push((self.egraph.find(bit), weight)),
                }
            }
        }
        LinearForm::new(constant, parts).reduced(bits)
    }

    /// Drops as many low columns as carry a constant into the rest, and says where the bit is then.
    fn without_idle_columns(&self, mut form: LinearForm, position: u32) -> (LinearForm, u32) {
        form.parts.sort_by_key(|part| part.1.trailing_zeros());
        let (mut low, mut taken) = (Interval::exactly(form.constant.clone()), 0);
        let mut best = (0, 0, form.constant.clone());
        for columns in 1..=position {
            let is_low = |part: &&(Id, Int)| part.1.trailing_zeros() < Some(columns.into());
            while let Some((part, factor)) = form.parts.get(taken).filter(is_low) {
                (low, taken) = (low.plus(&self.interval(*part).times(factor)), taken + 1);
            }
            if let Some(carry) = low.over(&Int::power_of_two(columns.into())).constant() {
                best = (columns, taken, carry.clone());
            }
        }
        let (columns, taken, carry) = best;
        let unit = Int::power_of_two(columns.into());
        let parts = form.parts[taken..].iter().map(|(part, factor)| (*part, factor.floor_mod(&unit).0));
        (LinearForm::new(carry, parts.collect()).reduced(position - columns + 1), position - columns)
    }

    /// A row of neighbouring bits of one word is a field of it.
    pub fn fuse_bits(&mut self, row: Id, bits: &[Id]) {
        let is_zero = |bit: &&Id| self.constant(**bit).is_some_and(Int::is_zero);
        let width = bits.len() - bits.iter().rev().take_while(is_zero).count();
        if width == 0 || width == bits.len() || self.constant(bits[0]).is_some() {
            return;
        }
        for node in self.egraph[bits[0]].nodes.clone() {
            let Symbol::Bit(low) = node.kind else { continue };
            let continues = |(offset, &bit): (usize, &Id)| {
                let next = ENode { kind: Symbol::Bit(low + offset as u32), children: node.children.clone() };
                self.egraph.lookup(next) == Some(self.egraph.find(bit))
            };
            if self.egraph.find(node.children[0]) != self.egraph.find(row)
                && bits[..width].iter().enumerate().all(continues)
            {
                let field = self.field(node.children[0], low.into(), width as u64);
                self.union(row, field);
            }
        }
    }
}
