//! An index over chains of updates, so that a read passes any number of them in one step.
//!
//! An address is a base term plus a constant offset. Spans at one base are compared here; spans at
//! different bases need a premise. As in a Fenwick tree, the state at depth `d` has a summary of its
//! last `lowbit(d)` updates, so a read takes a logarithmic number of jumps.
//!
//! Invariant: a state and its block's `below` agree outside the block's spans.

use super::Rejection;
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use statecert_core::atom::NoValue;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Base {
    Counter,
    Status,
    /// Constant addresses have the base 0.
    Address(Term),
}

/// The offsets from `start` up to `end`; never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub base: Base,
    pub start: i128,
    pub end: i128,
}

/// Small enough that no sum of two overflows.
fn small(terms: &Terms, term: Term) -> Option<i128> {
    terms.as_int(term)?.to().filter(|value| (-1 << 100..1 << 100).contains(value))
}

/// An address as its base and its offset.
pub fn split_address(terms: &Terms, address: Term) -> (Term, i128) {
    let offset_from_base =
        || terms.args_of(Op::Add, address).and_then(|[c, base]| Some((base, small(terms, c)?)));
    small(terms, address).map(|offset| (Term::ZERO, offset)).or_else(offset_from_base).unwrap_or((address, 0))
}

pub fn join_address(terms: &mut Terms, base: Term, offset: i128) -> Result<Term, NoValue> {
    let constant = terms.int(offset);
    if offset == 0 { Ok(base) } else { terms.fold(Op::Add, &[constant, base]) }
}

/// What a read or an update touches, and its state argument.
#[inline]
pub fn access(terms: &Terms, term: Term) -> Option<(Span, Term)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Counter | Op::SetCounter, &[.., state]) => {
            Some((Span { base: Base::Counter, start: 0, end: 1 }, state))
        }
        (Op::Status | Op::SetStatus, &[.., state]) => {
            Some((Span { base: Base::Status, start: 0, end: 1 }, state))
        }
        (Op::Read | Op::ReadBig | Op::Write | Op::WriteBig, &[address, count, .., state]) => {
            let ((base, start), count) =
                (split_address(terms, address), small(terms, count).filter(|&n| n > 0)?);
            Some((Span { base: Base::Address(base), start, end: start + count }, state))
        }
        _ => None,
    }
}

/// Like [`access`], for updates alone.
#[inline]
pub fn update(terms: &Terms, state: Term) -> Option<(Span, Term)> {
    let is_update = matches!(terms.op(state), Op::Write | Op::WriteBig | Op::SetCounter | Op::SetStatus);
    if is_update { access(terms, state) } else { None }
}

/// `term` with another last argument.
pub fn on_state(terms: &mut Terms, term: Term, state: Term) -> Result<Term, NoValue> {
    let (mut args, count) = ([state; 4], terms.args(term).len());
    args[..count - 1].copy_from_slice(&terms.args(term)[..count - 1]);
    terms.app(terms.op(term), &args[..count])
}

/// For each base, from the most recently written, a range that holds all its spans. Those that start
/// below it have their own, so that no range reaches from a machine's registers to its globals.
type Hulls = IndexMap<(Term, bool), (i128, i128), DefaultHashBuilder>;

fn widen(hulls: &mut Hulls, base: Term, (start, end): (i128, i128)) {
    let hull = hulls.entry((base, start < 0)).or_insert((start, end));
    *hull = (hull.0.min(start), hull.1.max(end));
}

struct Block {
    below: Term,
    /// Sorted, and no two meet.
    spans: Vec<Span>,
    hulls: Hulls,
}

impl Block {
    fn meets(&self, read: Span) -> bool {
        let first = self.spans.partition_point(|span| (span.base, span.end) <= (read.base, read.start));
        self.spans.get(first).is_some_and(|span| span.base == read.base && span.start < read.end)
    }
}

/// Shorter runs of updates are passed one by one.
const SMALLEST_BLOCK: u32 = 16;

fn block_size(depth: u32) -> Option<u32> {
    Some(depth & depth.wrapping_neg()).filter(|&size| size >= SMALLEST_BLOCK)
}

#[derive(Default)]
pub struct Index {
    /// By term: the length of its chain of updates, or 0 if that is not yet known.
    depths: Vec<u32>,
    blocks: HashMap<Term, Rc<Block>>,
}

/// The read equals `skipped`, which is `distance` updates further down, if all of `needs` are true.
pub struct Skip {
    pub skipped: Term,
    pub distance: u32,
    pub needs: Vec<Term>,
}

impl Index {
    pub fn depth(&mut self, terms: &Terms, state: Term) -> u32 {
        self.depths.resize(self.depths.len().max(state.index() + 1), 0);
        let (mut below, mut unknown) = (state, Vec::new());
        while let (0, Some((_, next))) = (self.depths[below.index()], update(terms, below)) {
            unknown.push(std::mem::replace(&mut below, next));
        }
        for (term, depth) in unknown.iter().rev().zip(self.depths[below.index()] + 1..) {
            self.depths[term.index()] = depth;
        }
        self.depths[state.index()]
    }

    /// Recurses only on blocks of at most half the size, so fewer than 32 calls deep.
    fn block(&mut self, terms: &Terms, state: Term, size: u32) -> Rc<Block> {
        if let Some(block) = self.blocks.get(&state) {
            return Rc::clone(block);
        }
        let (mut block, mut left) =
            (Block { below: state, spans: Vec::new(), hulls: Hulls::default() }, size);
        while let (1.., Some((span, below))) = (left, update(terms, block.below)) {
            if let Some(part_size) = block_size(left).filter(|_| left < size) {
                let part = self.block(terms, block.below, part_size);
                block.spans.extend(&part.spans);
                part.hulls.iter().for_each(|(&(base, _), &hull)| widen(&mut block.hulls, base, hull));
                (block.below, left) = (part.below, left - part_size);
            } else {
                block.spans.push(span);
                if let Base::Address(base) = span.base {
                    widen(&mut block.hulls, base, (span.start, span.end));
                }
                (block.below, left) = (below, left - 1);
            }
        }
        block.spans.sort();
        block.spans.dedup_by(|next, kept| {
            let touches = next.base == kept.base && next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        block.spans.shrink_to_fit();
        Rc::clone(self.blocks.entry(state).or_insert(Rc::new(block)))
    }

    /// Passes `read` down its state, until it has passed `limit` updates (0 for no limit) or comes to
    /// one that meets it at its own base.
    pub fn skip(&mut self, terms: &mut Terms, read: Term, limit: u32) -> Result<Skip, Rejection> {
        let is_read = matches!(terms.op(read), Op::Read | Op::ReadBig | Op::Counter | Op::Status);
        let (wanted, mut state) =
            access(terms, read).filter(|_| is_read).ok_or(Rejection::Expected("a read", read))?;
        let top = self.depth(terms, state);
        let (mut depth, bottom) = (top, if limit == 0 { 0 } else { top.saturating_sub(limit) });
        let mut hulls = Hulls::default();
        let mut pass = |base: Term, hull: (i128, i128)| {
            if matches!(wanted.base, Base::Address(own) if own != base) {
                widen(&mut hulls, base, hull);
            }
        };
        while let Some((span, below)) = update(terms, state).filter(|_| depth > bottom) {
            if span.base == wanted.base && span.start < wanted.end && wanted.start < span.end {
                break;
            }
            let size = block_size(depth).filter(|&size| size <= depth - bottom);
            match size
                .map(|size| (size, self.block(terms, state, size)))
                .filter(|(_, block)| !block.meets(wanted))
            {
                Some((size, block)) => {
                    block.hulls.iter().for_each(|(&(base, _), &hull)| pass(base, hull));
                    (state, depth) = (block.below, depth - size);
                }
                None => {
                    if let Base::Address(base) = span.base {
                        pass(base, (span.start, span.end));
                    }
                    (state, depth) = (below, depth - 1);
                }
            }
        }
        let mut needs = Vec::new();
        for ((base, _), (start, end)) in hulls {
            let written = [join_address(terms, base, start)?, terms.int(end - start)];
            needs.push(
                terms
                    .app(Op::Disjoint, &[terms.args(read)[0], terms.args(read)[1], written[0], written[1]])?,
            );
        }
        Ok(Skip { skipped: on_state(terms, read, state)?, distance: top - depth, needs })
    }
}

/// A union of spans: each start maps to its end, and no two touch.
#[derive(Default)]
pub struct Cover(BTreeMap<(Base, i128), i128>);

impl Cover {
    /// The last span that starts at or before `offset`.
    fn reaching(&self, base: Base, offset: i128) -> Option<(i128, i128)> {
        self.0.range((base, i128::MIN)..=(base, offset)).next_back().map(|(&(_, start), &end)| (start, end))
    }

    pub fn contains(&self, span: Span) -> bool {
        self.reaching(span.base, span.start).is_some_and(|(_, end)| span.end <= end)
    }

    pub fn insert(&mut self, Span { base, mut start, mut end }: Span) {
        while let Some((other_start, other_end)) =
            self.reaching(base, end).filter(|&(_, other)| start <= other)
        {
            self.0.remove(&(base, other_start));
            (start, end) = (start.min(other_start), end.max(other_end));
        }
        self.0.insert((base, start), end);
    }
}

/// `state` without each update that the later ones at its base cover. Whatever lies between them,
/// and wherever the bases are, every byte of such an update is written again.
pub fn prune(terms: &mut Terms, mut state: Term) -> Result<Term, NoValue> {
    let (mut cover, mut live) = (Cover::default(), Vec::new());
    while let Some((span, below)) = update(terms, state) {
        if !cover.contains(span) {
            cover.insert(span);
            live.push(state);
        }
        state = below;
    }
    live.into_iter().rev().try_fold(state, |below, update| on_state(terms, update, below))
}
