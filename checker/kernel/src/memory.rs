//! An index over chains of updates, so that a read passes any number of them in one step.
//!
//! An address is a base term plus a constant offset. Spans at one base are compared here; spans at
//! different bases need a premise. As in a Fenwick tree, the state at depth `d` has a summary of its
//! last `lowbit(d)` updates, so a read takes a logarithmic number of jumps.
//!
//! Invariant: a state and its block's `below` agree outside the block's spans.

use super::Rejection;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::NoValue;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use std::collections::BTreeMap;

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
#[inline(always)]
fn small(terms: &Terms, term: Term) -> Option<i128> {
    terms.as_int(term)?.to().filter(|value| (-1 << 100..1 << 100).contains(value))
}

/// An address as its base and its offset.
#[inline(always)]
pub fn split_address(terms: &Terms, address: Term) -> (Term, i128) {
    let [offset, base] = terms.args_of(Op::Add, address).unwrap_or([address, Term::ZERO]);
    small(terms, offset).map_or((address, 0), |offset| (base, offset))
}

pub fn join_address(terms: &mut Terms, base: Term, offset: i128) -> Result<Term, NoValue> {
    let constant = terms.int(offset);
    if offset == 0 { Ok(base) } else { terms.fold(Op::Add, &[constant, base]) }
}

/// What a read or an update touches, and its state argument.
#[inline(always)]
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
#[inline(always)]
pub fn update(terms: &Terms, state: Term) -> Option<(Span, Term)> {
    let is_update = matches!(terms.op(state), Op::Write | Op::WriteBig | Op::SetCounter | Op::SetStatus);
    if is_update { access(terms, state) } else { None }
}

/// `term` with another last argument.
pub fn on_state(terms: &mut Terms, term: Term, state: Term) -> Result<Term, NoValue> {
    let old = terms.args(term);
    let args: [Term; 4] = std::array::from_fn(|at| if at + 1 < old.len() { old[at] } else { state });
    terms.app(terms.op(term), &args[..old.len()])
}

/// For each base, from the most recently written, a range that holds all its spans. Those that start
/// below it have their own, so that no range reaches from a machine's registers to its globals.
#[derive(Default)]
struct Hulls {
    list: Vec<(Term, (i128, i128))>,
    /// The places in the list after the first `SEARCHED_HULLS`.
    places: HashMap<(Term, bool), usize>,
}

const SEARCHED_HULLS: usize = 8;

impl Hulls {
    #[inline]
    fn widen(&mut self, base: Term, (start, end): (i128, i128)) {
        let (key, new) = ((base, start < 0), self.list.len());
        let found = self.list.iter().take(SEARCHED_HULLS).position(|&(base, hull)| (base, hull.0 < 0) == key);
        let place = found.unwrap_or_else(|| {
            if new < SEARCHED_HULLS { new } else { *self.places.entry(key).or_insert(new) }
        });
        match self.list.get_mut(place) {
            Some((_, hull)) => *hull = (hull.0.min(start), hull.1.max(end)),
            None => self.list.push((base, (start, end))),
        }
    }
}

struct Block {
    below: u32,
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

/// A state in a chain. If its depth is 0, it is not an update, and the rest means nothing.
struct Link {
    state: Term,
    depth: u32,
    span: Span,
    below: u32,
    /// One more than the index of its block, once that has been made.
    block: u32,
}

#[derive(Default)]
pub struct Index {
    /// By term: one more than the index of its link, or 0 if it has none yet.
    places: Vec<u32>,
    links: Vec<Link>,
    blocks: Vec<Block>,
}

/// The read equals `skipped`, which is `distance` updates further down, if all of `needs` are true.
pub struct Skip {
    pub skipped: Term,
    pub distance: u32,
    pub needs: Vec<Term>,
}

impl Index {
    /// The length of a state's chain of updates.
    pub fn depth(&mut self, terms: &Terms, state: Term) -> u32 {
        let link = self.link(terms, state);
        self.links[link].depth
    }

    fn link(&mut self, terms: &Terms, top: Term) -> usize {
        if self.places.len() <= top.index() {
            self.places.resize(top.index() + 1024, 0);
        }
        let (mut state, first) = (top, self.links.len());
        while self.places[state.index()] == 0 {
            let (found, below) = (update(terms, state), self.links.len() as u32 + 1);
            let span = found.map_or(Span { base: Base::Status, start: 0, end: 1 }, |found| found.0);
            self.links.push(Link { state, depth: 0, span, below, block: 0 });
            self.places[state.index()] = below;
            state = found.map_or(state, |found| found.1);
        }
        // The new links get their depths, from the lowest.
        let mut below = self.places[state.index()] as usize - 1;
        for link in (first..self.links.len()).rev() {
            if link != below {
                (self.links[link].below, self.links[link].depth) =
                    (below as u32, self.links[below].depth + 1);
            }
            below = link;
        }
        below
    }

    /// The block of the link `top`, which has this size. Recurses only on blocks of at most half the size,
    /// so fewer than 32 calls deep.
    #[inline]
    fn block(&mut self, top: usize, size: u32) -> &Block {
        if self.links[top].block == 0 {
            self.make_block(top, size);
        }
        &self.blocks[self.links[top].block as usize - 1]
    }

    fn make_block(&mut self, top: usize, size: u32) {
        let spans = Vec::with_capacity(2 * SMALLEST_BLOCK as usize);
        let (mut block, mut left) = (Block { below: top as u32, spans, hulls: Hulls::default() }, size);
        while left > 0 {
            if let Some(part_size) = block_size(left).filter(|_| left < size) {
                let part = self.block(block.below as usize, part_size);
                block.spans.extend(&part.spans);
                part.hulls.list.iter().for_each(|&(base, hull)| block.hulls.widen(base, hull));
                (block.below, left) = (part.below, left - part_size);
            } else {
                let Link { span, below, .. } = self.links[block.below as usize];
                if !block.spans.contains(&span) {
                    block.spans.push(span);
                    if let Base::Address(base) = span.base {
                        block.hulls.widen(base, (span.start, span.end));
                    }
                }
                (block.below, left) = (below, left - 1);
            }
        }
        block.spans.sort_unstable_by_key(|span| (span.base, span.start));
        block.spans.dedup_by(|next, kept| {
            let touches = next.base == kept.base && next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        block.spans.shrink_to_fit();
        self.blocks.push(block);
        self.links[top].block = self.blocks.len() as u32;
    }

    /// Passes `read` down its state, until it has passed `limit` updates (0 for no limit) or comes to
    /// one that meets it at its own base.
    pub fn skip(&mut self, terms: &mut Terms, read: Term, limit: u32) -> Result<Skip, Rejection> {
        let is_read = matches!(terms.op(read), Op::Read | Op::ReadBig | Op::Counter | Op::Status);
        let (wanted, state) =
            access(terms, read).filter(|_| is_read).ok_or(Rejection::Expected("a read", read))?;
        let mut link = self.link(terms, state);
        let top = self.links[link].depth;
        let (bottom, mut hulls) = (if limit == 0 { 0 } else { top.saturating_sub(limit) }, Hulls::default());
        let is_foreign = |base: Term| matches!(wanted.base, Base::Address(own) if own != base);
        loop {
            let Link { depth, span, below, .. } = self.links[link];
            if depth == bottom
                || span.base == wanted.base && span.start < wanted.end && wanted.start < span.end
            {
                break;
            }
            let size = block_size(depth).filter(|&size| size <= depth - bottom);
            if let Some(block) = size.map(|size| self.block(link, size)).filter(|block| !block.meets(wanted))
            {
                let foreign = block.hulls.list.iter().filter(|&&(base, _)| is_foreign(base));
                foreign.for_each(|&(base, hull)| hulls.widen(base, hull));
                link = block.below as usize;
                continue;
            } else if let Base::Address(base) = span.base
                && is_foreign(base)
            {
                hulls.widen(base, (span.start, span.end));
            }
            link = below as usize;
        }
        let Link { state, depth, .. } = self.links[link];
        let mut needs = Vec::with_capacity(hulls.list.len());
        for (base, (start, end)) in hulls.list {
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
    // Most dead updates repeat a later one exactly, which is quicker to see.
    let (mut cover, mut seen, mut live) = (Cover::default(), HashSet::new(), Vec::new());
    while let Some((span, below)) = update(terms, state) {
        if seen.insert(span) && !cover.contains(span) {
            cover.insert(span);
            live.push(state);
        }
        state = below;
    }
    live.into_iter().rev().try_fold(state, |below, update| on_state(terms, update, below))
}
