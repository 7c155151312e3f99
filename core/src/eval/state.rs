//! Concrete machine states. A write makes a new state and shares the rest with the old one, so
//! access takes logarithmic time however many states are alive.

use super::sample::mix;
use crate::atom::{Atom, NoValue};
use crate::int::Int;
use std::rc::Rc;

/// Memory is kept in aligned lines of this many bytes.
const LINE: usize = 32;
/// Two bits of a 64-bit hash choose each child, so only colliding hashes lead deeper than this.
/// The limit also bounds the recursion of dropping a tree.
const MAX_DEPTH: u32 = 64;

#[derive(Clone)]
pub struct State {
    pub counter: Int,
    pub status: Atom,
    /// Chooses the bytes that were never written; 0 makes them all zero.
    background: u64,
    written: Tree,
}

/// A digital search tree: a line is somewhere on the path that its number's hash spells, once.
type Tree = Option<Rc<Node>>;

#[derive(Clone)]
struct Node {
    line: Rc<(Int, [u8; LINE])>,
    children: [Tree; 4],
}

fn hash(number: &Int) -> u64 {
    match number.to::<i128>() {
        Some(small) => mix(small as u64 ^ mix((small >> 64) as u64)),
        None => {
            number.to_bytes(number.length() as usize / 8 + 1).iter().fold(1, |h, &b| mix(h ^ u64::from(b)))
        }
    }
}

/// The number of an address's line, and its offset there.
#[inline]
fn locate(address: &Int) -> (Int, usize) {
    match address.to::<i128>() {
        Some(small) => ((small >> LINE.ilog2()).into(), small as usize % LINE),
        None => {
            let (number, offset) = address.floor_mod(&LINE.into());
            (number, offset.to().unwrap_or(0))
        }
    }
}

impl State {
    pub fn new(counter: Int, status: Atom, background: u64) -> State {
        State { counter, status, background, written: None }
    }

    fn line(&self, number: &Int) -> [u8; LINE] {
        let (mut tree, mut path) = (&self.written, hash(number));
        while let Some(node) = tree {
            if node.line.0 == *number {
                return node.line.1;
            }
            (tree, path) = (&node.children[path as usize % 4], path / 4);
        }
        let mut bytes = [0; LINE];
        if self.background != 0 {
            let mut random = self.background ^ hash(number);
            for word in bytes.chunks_mut(4) {
                random = mix(random);
                let edges = [0, u32::MAX, (random >> 32) as u32 % 16];
                let value = edges.get(random as usize % 12).copied().unwrap_or((random >> 32) as u32);
                word.copy_from_slice(&value.to_le_bytes());
            }
        }
        bytes
    }

    fn set_line(&mut self, number: Int, bytes: [u8; LINE]) -> Result<(), NoValue> {
        let (mut tree, mut path) = (&mut self.written, hash(&number));
        let line = Rc::new((number, bytes));
        for _ in 0..MAX_DEPTH {
            let leaf = || Rc::new(Node { line: line.clone(), children: Default::default() });
            let node = Rc::make_mut(tree.get_or_insert_with(leaf));
            if node.line.0 == line.0 {
                node.line = line;
                return Ok(());
            }
            (tree, path) = (&mut node.children[path as usize % 4], path / 4);
        }
        Err(NoValue::TooLong)
    }

    pub fn read(&self, address: &Int, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.read_into(address, &mut bytes);
        bytes
    }

    pub(super) fn read_into(&self, address: &Int, mut bytes: &mut [u8]) {
        let (mut number, mut start) = locate(address);
        loop {
            let (piece, rest) = bytes.split_at_mut(bytes.len().min(LINE - start));
            piece.copy_from_slice(&self.line(&number)[start..][..piece.len()]);
            if rest.is_empty() {
                return;
            }
            (number, start, bytes) = (&number + &Int::ONE, 0, rest);
        }
    }

    pub fn write(&mut self, address: &Int, mut bytes: &[u8]) -> Result<(), NoValue> {
        let (mut number, mut start) = locate(address);
        while !bytes.is_empty() {
            let (piece, rest) = bytes.split_at(bytes.len().min(LINE - start));
            let mut line = self.line(&number);
            line[start..][..piece.len()].copy_from_slice(piece);
            self.set_line(number.clone(), line)?;
            (number, start, bytes) = (&number + &Int::ONE, 0, rest);
        }
        Ok(())
    }

    /// Ranges, each an address and a count, that cover all that was written.
    pub fn written(&self) -> Vec<(Int, usize)> {
        let (mut ranges, mut pending) = (Vec::new(), Vec::from_iter(&self.written));
        while let Some(node) = pending.pop() {
            ranges.push((&node.line.0 * &LINE.into(), LINE));
            pending.extend(node.children.iter().flatten());
        }
        ranges
    }

    /// Whether `I`, `S` and every byte agree. Different backgrounds differ at infinitely many
    /// addresses, which no writes can mend. Adds the number of lines compared to `work`.
    pub fn same(&self, other: &State, work: &mut u64) -> bool {
        if (&self.counter, &self.status, self.background) != (&other.counter, &other.status, other.background)
        {
            return false;
        }
        let mut pending = vec![[self.written.as_ref(), other.written.as_ref()]];
        while let Some(pair) = pending.pop() {
            // A subtree that both share holds the same lines for both.
            if pair[0].map(Rc::as_ptr) == pair[1].map(Rc::as_ptr) {
                continue;
            }
            *work += 1;
            let agrees = |node: Option<&Rc<Node>>, state: &State| {
                node.is_none_or(|node| state.line(&node.line.0) == node.line.1)
            };
            if !agrees(pair[0], other) || !agrees(pair[1], self) {
                return false;
            }
            pending.extend((0..4).map(|child| pair.map(|node| node?.children[child].as_ref())));
        }
        true
    }
}
