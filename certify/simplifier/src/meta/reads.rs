//! meta-R, meta-I and meta-S, and what is known of constant tables.

use crate::Rewriter;
use crate::ainni::Range;
use crate::proof::Fact;
use crate::rule;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::memory::{self, Span};

/// Only the latest hypotheses about reads are searched.
const MAX_KNOWN_READS: usize = 256;
/// A read of more writes than this is cut in the middle, which keeps the work balanced.
const MANY_WRITES: i128 = 16;
/// How many reads are kept for the cross-check: any over a write, and then those that mix writes.
const PLAIN_READS_KEPT: usize = 256;
const READS_KEPT: usize = 16_384;

/// A read over writes, and what it equals where the hypotheses hold.
pub struct MixedRead {
    pub input: Term,
    pub output: Term,
    pub hypotheses: Vec<Term>,
}

impl Rewriter {
    pub fn mixed_reads(&self) -> &[MixedRead] {
        &self.mixed_reads
    }

    pub(crate) fn rewrite_read(&mut self, read: Term) -> Option<Fact> {
        let [_, count, state] = self.args(read);
        if self.int(count).is_some_and(|count| count <= Int::ZERO) {
            return self.apply(rule!("empty-read"), read);
        }
        let Some((span, _)) = memory::access(&self.terms, read) else { return self.read_of_any_size(read) };
        if let Some(fact) =
            self.read_of_write(read, span).or_else(|| self.read_table(read)).or_else(|| self.pass(read))
        {
            return Some(fact);
        }
        match self.terms.op(state) {
            Op::If => self.apply(rule!("read-of-if"), read),
            Op::Write | Op::WriteBig => (self.read_of_related_write(read))
                .or_else(|| self.read_of_region(read))
                .or_else(|| self.pass_region(read))
                .or_else(|| self.policy.is_stepwise.then(|| self.read_of_array(read))?)
                .or_else(|| self.read_at_index(read))
                .or_else(|| self.prune_arguments(read)),
            _ if self.context.reads.is_empty() => None,
            _ => self.read_of_known(read, span).or_else(|| self.constant_by_bounds(read)),
        }
    }

    /// The read meets the last write, at the same base.
    fn read_of_write(&mut self, read: Term, span: Span) -> Option<Fact> {
        let (written, _) = memory::update(&self.terms, self.state_of(read))?;
        (written.base == span.base).then(|| self.overlap(read, span.start - written.start))?
    }

    /// Their bases differ, but the hypotheses fix the distance.
    fn read_of_related_write(&mut self, read: Term) -> Option<Fact> {
        let [address, _, state] = self.args(read);
        let distance = self.difference(address, self.terms.args(state)[0]);
        let distance = self.simplify(distance).right;
        self.overlap(read, self.small(distance)?.into())
    }

    /// The read starts `distance` bytes after the last write.
    fn overlap(&mut self, read: Term, distance: i128) -> Option<Fact> {
        let [address, count, state] = self.args(read);
        let &[start, size, value, _] = self.terms.args(state) else { return None };
        let (wanted, written) = (i128::from(self.small(count)?), i128::from(self.small(size)?));
        if distance >= written || distance + wanted <= 0 {
            return None;
        }
        let is_raw = self.was_deferred(value);
        if self.terms.op(state) == Op::WriteBig {
            let half = self.terms.int(written / 2);
            let halves = self.apply_with(rule!("write-big-splits"), state, &[("K", half)], &[])?;
            return Some(self.congruence(read, 2, &[halves]));
        } else if address == start && count == size {
            let modulus = self.terms.int(
                Int::ONE.ash(&seeded!("value-cut-one-bit-short", 8 * wanted - 1, 8 * wanted).into()).ok()?,
            );
            // Its bounds would be worked out from its whole history.
            let is_sealed = self.is_sealed(value);
            if !is_raw
                && !is_sealed
                && !self.is_constant(value)
                && let Some([low, high]) = self.fits(value, modulus)
            {
                return Some(self.derive(rule!("read-of-small-write"), read, value, &[low, high]));
            }
            let right = self.build(Op::Mod, &[value, modulus]);
            if is_sealed {
                self.seal(right);
            }
            return Some(self.derive(rule!("read-of-write"), read, right, &[]));
        }
        self.mixing.insert(read);
        if distance >= 0 && distance + wanted <= written {
            let slice = self.apply(rule!("read-within-write"), read)?;
            if self.is_sealed(value) {
                self.seal(slice.right);
                return Some(slice);
            }
            if distance > 0 && self.is_vector_logic(value) {
                return self.shift_first(slice, 8 * distance);
            }
            return Some(slice);
        }
        let edge = if distance < 0 { -distance } else { written - distance };
        let cut = if wanted > MANY_WRITES * written {
            edge + (wanted / 2 - edge) / written * written
        } else {
            edge
        };
        self.split_read(read, cut)
    }

    /// The ends of `value`, if it lies from 0 to below `modulus`.
    fn fits(&mut self, value: Term, modulus: Term) -> Option<[Fact; 2]> {
        let Range { low: Some(low), high: Some(high) } = self.range(value) else { return None };
        (!self.value(low).is_negative() && self.terms.as_int(high.right) < self.terms.as_int(modulus))
            .then_some([low, high])
    }

    fn split_read(&mut self, read: Term, first_bytes: i128) -> Option<Fact> {
        let first_bytes = self.terms.int(first_bytes);
        self.apply_with(rule!("read-splits"), read, &[("K", first_bytes)], &[])
    }

    pub(crate) fn rewrite_big_read(&mut self, read: Term) -> Option<Fact> {
        let count = self.small(self.terms.args(read)[1])?;
        if count <= 1 {
            return self.apply(rule!("read-big-byte"), read);
        }
        let half = self.terms.int(count / 2);
        self.apply_with(rule!("read-big-splits"), read, &[("K", half)], &[])
    }

    /// The counter or the status.
    pub(crate) fn rewrite_field(&mut self, term: Term) -> Option<Fact> {
        let state = self.state_of(term);
        let rule = match (self.terms.op(term), self.terms.op(state)) {
            (Op::Counter, Op::SetCounter) => rule!("counter-of-set"),
            (Op::Status, Op::SetStatus) => rule!("status-of-set"),
            (Op::Counter, Op::If) => rule!("counter-of-if"),
            (Op::Status, Op::If) => rule!("status-of-if"),
            (Op::Counter, _) => return self.pass(term).or_else(|| self.constant_by_bounds(term)),
            _ => return self.pass(term),
        };
        self.apply(rule, term)
    }

    /// The reads of the same state and base that a hypothesis is about, with their spans.
    fn known_reads(&self, read: Term) -> impl Iterator<Item = (Term, Span)> {
        let own = memory::access(&self.terms, read);
        self.context.reads.iter().take(MAX_KNOWN_READS).filter(move |&&known| known != read).filter_map(
            move |&known| {
                let ((span, state), (own, own_state)) = (memory::access(&self.terms, known)?, own?);
                (state == own_state && span.base == own.base).then_some((known, span))
            },
        )
    }

    pub(crate) fn known_read_around(&self, read: Term) -> Option<Term> {
        let (own, _) = memory::access(&self.terms, read)?;
        let around =
            |(_, span): &(Term, Span)| span.start <= own.start && own.end <= span.end && *span != own;
        self.known_reads(read).find(around).map(|known| known.0)
    }

    pub(crate) fn as_part_of(&mut self, read: Term, wider: Term) -> Option<Fact> {
        let [start, size, _] = self.args(wider);
        self.apply_with(rule!("read-within-read"), read, &[("B", start), ("K", size)], &[])
    }

    /// Uses a hypothesis that gives the value of some of the same bytes.
    fn read_of_known(&mut self, read: Term, own: Span) -> Option<Fact> {
        let (known, span) = self.known_reads(read).find(|(known, span)| {
            span.start < own.end && own.start < span.end && self.context.given.entry(*known).is_some()
        })?;
        match [span.start, span.end].into_iter().find(|&edge| own.start < edge && edge < own.end) {
            Some(edge) => self.split_read(read, edge - own.start),
            None => self.as_part_of(read, known),
        }
    }

    pub fn table_size(&self, table: Term) -> Option<usize> {
        if let Atom::Bytes(bytes) = self.terms.atom(table)? { Some(bytes.len()) } else { None }
    }

    fn read_table(&mut self, read: Term) -> Option<Fact> {
        let [address, count, state] = self.args(read);
        if self.context.tables.is_empty() {
            return None;
        }
        let (ends, size) = (self.interval(address), self.int(count)?);
        for place in 0..self.context.tables.len() {
            let [table, start, _] = self.args(self.context.tables.latest(place).left);
            let offsets = match (self.terms.as_int(start), &ends) {
                (Some(start), Some((low, high))) if start <= low => Some((low - start, high - start)),
                (Some(_), _) => continue,
                (None, _) => {
                    let offset = self.difference(address, start);
                    self.interval(offset)
                }
            };
            let last = &Int::from(self.table_size(table)?) - &size;
            if offsets.is_some_and(|(low, high)| !low.is_negative() && high <= last) {
                let holds = self.build(Op::Holds, &[table, start, state]);
                let holds = self.simplify(holds);
                if holds.right == Term::T {
                    return self.apply_with(
                        rule!("read-of-table"),
                        read,
                        &[("TABLE", table), ("B", start)],
                        &[holds],
                    );
                }
            }
        }
        None
    }

    pub(crate) fn rewrite_holds(&mut self, term: Term) -> Option<Fact> {
        let [table, start, state] = self.args(term);
        let size = self.terms.int(self.table_size(table)?);
        let whole = self.build(Op::Read, &[start, size, state]);
        if self.terms.op(state) == Op::If {
            return self.apply(rule!("holds-of-if"), term);
        }
        let passed = self.hop(whole).or_else(|| self.pass(whole)).or_else(|| self.pass_region(whole));
        self.leave_mark(whole);
        if let Some(passed) = passed {
            let below = self.build(Op::Holds, &[table, start, self.state_of(passed.right)]);
            let below = self.simplify(below);
            if below.right == Term::T {
                return Some(self.derive(rule!("holds-still"), term, Term::T, &[passed, below]));
            }
        }
        self.policy.is_expanding.then(|| self.apply(rule!("holds-as-read"), term))?
    }

    pub(crate) fn note_mixed_read(&mut self, fact: Fact) {
        let kept = self.mixed_reads.len();
        let is_plain = kept < PLAIN_READS_KEPT && !self.policy.is_stepwise;
        if is_plain && memory::update(&self.terms, self.state_of(fact.left)).is_some()
            || kept < READS_KEPT && !self.mixing.is_empty() && self.mixing.remove(&fact.left)
        {
            let hypotheses = [self.assumptions.clone(), self.branch_hypotheses()].concat();
            self.mixed_reads.push(MixedRead { input: fact.left, output: fact.right, hypotheses });
        }
    }

    /// For each read in `term` that is left on a write, the assumption that would let it pass.
    pub fn would_resolve(&mut self, term: Term) -> Vec<Term> {
        let mut wanted = Vec::new();
        for read in self.terms.subterms(&[term]) {
            if let Some([address, count, state]) = self.terms.args_of(Op::Read, read)
                && let &[start, size, _, _] = self.terms.args(state)
                && matches!(self.terms.op(state), Op::Write | Op::WriteBig)
            {
                wanted.push(self.build(Op::Disjoint, &[address, count, start, size]));
            }
        }
        wanted
            .into_iter()
            .collect::<indexmap::IndexSet<_, hashbrown::DefaultHashBuilder>>()
            .into_iter()
            .collect()
    }
}
