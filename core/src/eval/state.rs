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

#[inline(always)]
fn hash(number: &Int) -> u64 {
    match number.to::<i128>() {
        Some(small) => mix(small as u64 ^ mix((small >> 64) as u64)),
        None => wide_hash(number),
    }
}

fn wide_hash(number: &Int) -> u64 {
    number
        .to_bytes(number.length() as usize / 8 + 1)
        .iter()
        .fold(1, |hash, &byte| mix(hash ^ u64::from(byte)))
}

/// The number of an address's line, and its offset there.
#[inline(always)]
fn locate(address: &Int) -> (Int, usize) {
    match address.to::<i128>() {
        Some(small) => ((small >> LINE.ilog2()).into(), small as usize % LINE),
        None => {
            let (number, offset) = address.floor_mod(&LINE.into());
            (number, offset.to().unwrap_or(0))
        }
    }
}

/// Where 16 bytes of a line start that hold `count` from `start`, and the shift and the mask of those.
#[inline]
fn window(start: usize, count: usize) -> (usize, usize, u128) {
    let window = start.min(LINE - 16);
    (window, 8 * (start - window), u128::MAX >> (128 - 8 * count) << (8 * (start - window)))
}

impl State {
    pub fn new(counter: Int, status: Atom, background: u64) -> State {
        State { counter, status, background, written: None }
    }

    #[inline]
    pub(super) fn with_counter(&self, counter: Int) -> State {
        State {
            counter,
            status: self.status.clone(),
            background: self.background,
            written: self.written.clone(),
        }
    }

    #[inline(always)]
    fn line(&self, number: &Int) -> [u8; LINE] {
        let (mut tree, mut path) = (&self.written, hash(number));
        while let Some(node) = tree {
            if node.line.0 == *number {
                return node.line.1;
            }
            (tree, path) = (&node.children[path as usize % 4], path / 4);
        }
        self.unwritten(number)
    }

    fn unwritten(&self, number: &Int) -> [u8; LINE] {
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
            if tree.as_ref().is_none_or(|node| node.line.0 == line.0) {
                let children = tree.as_ref().map(|node| node.children.clone()).unwrap_or_default();
                *tree = Some(Rc::new(Node { line, children }));
                return Ok(());
            }
            let node = Rc::make_mut(tree.as_mut().expect("it holds another line"));
            (tree, path) = (&mut node.children[path as usize % 4], path / 4);
        }
        Err(NoValue::TooLong)
    }

    pub fn read(&self, address: &Int, count: usize) -> Vec<u8> {
        let (mut bytes, (mut number, mut start)) = (Vec::with_capacity(count), locate(address));
        while bytes.len() < count {
            bytes.extend(&self.line(&number)[start..LINE.min(start + count - bytes.len())]);
            (number, start) = (&number + &Int::ONE, 0);
        }
        bytes
    }

    /// At most 16 bytes, as a little-endian number.
    #[inline(always)]
    pub(super) fn read_word(&self, address: i128, count: usize) -> u128 {
        let (number, start) = locate(&address.into());
        if start + count > LINE {
            return self
                .read(&address.into(), count)
                .iter()
                .rfold(0, |high, &byte| high << 8 | u128::from(byte));
        }
        let (window, shift, mask) = window(start, count);
        (u128::from_le_bytes(*self.line(&number)[window..].first_chunk().expect("it fits")) & mask) >> shift
    }

    /// The low bytes of `value`, at most 16.
    #[inline(always)]
    pub(super) fn write_word(&mut self, address: i128, count: usize, value: u128) -> Result<(), NoValue> {
        let (number, start) = locate(&address.into());
        if start + count > LINE {
            return self.write(&address.into(), &value.to_le_bytes()[..count]);
        }
        let ((window, shift, mask), mut line) = (window(start, count), self.line(&number));
        let word = line[window..].first_chunk_mut().expect("it fits");
        *word = (u128::from_le_bytes(*word) & !mask | value << shift & mask).to_le_bytes();
        self.set_line(number, line)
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
