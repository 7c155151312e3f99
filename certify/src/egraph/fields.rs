//! Compares two classes byte by byte. Most reads meet their results this way, at a fraction of the cost
//! of single bits.

use super::graph::Graph;
use super::language::{ENode, Symbol};
use egg::Id;
use statecert_core::int::Int;
use statecert_core::op::Op;

/// Wider values are left to the rules for bits, and no byte is followed through more classes.
const MOST_BYTES: u64 = 512;
const LONGEST_TRAIL: usize = 32;

/// A class, and the number of one of its bytes.
type Byte = (Id, u64);

/// How many bytes up a factor moves a value.
fn places(factor: &Int) -> Option<u64> {
    factor.log2().filter(|bits| bits % 8 == 0).map(|bits| bits / 8)
}

impl Graph<'_> {
    pub fn have_same_bytes(&mut self, sides: [Id; 2]) -> bool {
        let lengths = sides.map(|side| self.length(side).filter(|&length| length <= MOST_BYTES));
        let [Some(left), Some(right)] = lengths else { return false };
        (0..left.max(right)).all(|index| self.origin((sides[0], index)) == self.origin((sides[1], index)))
    }

    /// The bytes that a natural number needs.
    fn length(&self, class: Id) -> Option<u64> {
        Some(self.interval(class)).filter(|range| range.is_natural())?.width().map(|bits| bits.div_ceil(8))
    }

    /// The last byte that this one is found to be a copy of.
    fn origin(&mut self, mut byte: Byte) -> Byte {
        let mut trail = Vec::new();
        loop {
            byte.0 = self.egraph.find(byte.0);
            trail.push(byte);
            if let Some(above) = self.interval(byte.0).over(&Int::power_of_two(8 * byte.1)).constant() {
                return (self.int(above & &Int::from(255)), 0);
            }
            let next = (0..self.egraph[byte.0].nodes.len()).find_map(|place| {
                let node = self.egraph[byte.0].nodes[place].clone();
                let (class, index) = self.copied_by(&node, byte)?;
                Some((self.egraph.find(class), index)).filter(|next| !trail.contains(next))
            });
            self.work -= 1;
            match next.filter(|next| trail.len() < LONGEST_TRAIL && next.1 <= MOST_BYTES) {
                Some(next) => byte = next,
                None => return byte,
            }
        }
    }

    /// `node` is in the byte's class.
    fn copied_by(&mut self, node: &ENode, (class, index): Byte) -> Option<Byte> {
        match (&node.kind, node.children.as_slice()) {
            (Symbol::Bytes, bytes) => Some((*bytes.get(index as usize)?, 0)),
            (&Symbol::Read { op: op @ (Op::Read | Op::Lookup), count: count @ 2.., source }, &[address]) => {
                (index < count.into()).then_some(())?;
                let mut place = self.linear(address, None);
                place.constant = &place.constant + &index.into();
                let address = self.add_linear(&place);
                Some((self.add(Symbol::Read { op, count: 1, source }, &[address]), 0))
            }
            (Symbol::Op(Op::Mod), &[x, modulus]) => {
                (index < places(self.constant(modulus)?)?).then_some((x, index))
            }
            (Symbol::Op(Op::Ash), &[x, count]) => {
                let count = self.constant(count)?.to::<i32>().filter(|count| count % 8 == 0)?;
                Some(
                    index
                        .checked_add_signed((-count / 8).into())
                        .map_or_else(|| (self.int(0), 0), |from| (x, from)),
                )
            }
            (Symbol::Op(Op::Add) | Symbol::Sum(_), _) => self.field_with((class, index)),
            _ => None,
        }
    }

    /// The part of a sum that has the byte, if no two parts share a byte.
    fn field_with(&mut self, (sum, index): Byte) -> Option<Byte> {
        let form = Some(self.linear(sum, None)).filter(|form| !form.constant.is_negative())?;
        let field = |(part, factor): &(Id, Int)| Some((places(factor)?, self.length(*part)?, *part));
        let mut fields = form.parts.iter().map(field).collect::<Option<Vec<_>>>()?;
        fields.sort();
        let digits = |start: u64, count: u64| {
            form.constant
                .floor_mod(&Int::power_of_two(8 * start))
                .0
                .floor_mod(&Int::power_of_two(8 * count))
                .1
        };
        let are_apart = fields.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0)
            && fields.iter().all(|&(start, count, _)| digits(start, count).is_zero());
        are_apart.then(|| {
            match fields.iter().find(|&&(start, count, _)| (start..start + count).contains(&index)) {
                Some(&(start, _, part)) => (part, index - start),
                None => (self.int(digits(index, 1)), 0),
            }
        })
    }
}
