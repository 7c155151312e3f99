//! The bytes of a state that a cut keeps track of: registers, slots of the stack, small buffers and regions.
//! All others are arbitrary at the cut.

use super::Induction;
use super::form::Affine;
use super::goal::{Position, literal};
use super::segment::Edge;
use crate::walk::has_run;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::{self, Base, Span};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub run: usize,
    pub address: Term,
    /// In bytes. That of a region is no constant.
    pub size: Term,
}

/// Spans that do not meet: each start maps to its end.
#[derive(Default)]
struct Spans(BTreeMap<(Base, i128), i128>);

impl Spans {
    /// Those that meet `span`, in order.
    fn meeting(&self, Span { base, start, end }: Span) -> Vec<Span> {
        let before = self.0.range((base, i128::MIN)..(base, end)).rev().take_while(|&(_, &own)| own > start);
        let mut found: Vec<Span> = before.map(|(&(base, start), &end)| Span { base, start, end }).collect();
        found.reverse();
        found
    }

    /// Adds the parts of `span` that meet no other.
    fn fill(&mut self, span: Span) {
        let mut start = span.start;
        for other in self.meeting(span).into_iter().chain([Span { start: span.end, ..span }]) {
            if start < other.start {
                self.0.insert((span.base, start), other.start);
            }
            start = other.end;
        }
    }

    fn bases(&self) -> impl Iterator<Item = Base> {
        let after = |base: &Base| self.0.range((*base, i128::MAX)..).next().map(|(&(base, _), _)| base);
        std::iter::successors(self.0.keys().next().map(|&(base, _)| base), after)
    }

    fn iter(&self) -> impl Iterator<Item = Span> {
        self.0.iter().map(|(&(base, start), &end)| Span { base, start, end })
    }
}

/// The writes of `state`, from the latest.
fn writes(terms: &Terms, state: Term) -> Vec<Term> {
    let is_update =
        |term: Term| matches!(terms.op(term), Op::Write | Op::WriteBig | Op::SetCounter | Op::SetStatus);
    let chain = std::iter::successors(Some(state), |&state| {
        is_update(state).then(|| terms.args(state)[terms.args(state).len() - 1])
    });
    chain.filter(|&update| terms.op(update) == Op::Write).collect()
}

impl Induction<'_> {
    /// The places of `run` at a cut that these edges lead to. Only what the first has written can matter
    /// there, or what the goal reads. The later ones show how the loop divides it.
    pub(super) fn places(&mut self, run: usize, edges: &[&Edge]) -> Vec<Place> {
        let states: Vec<Term> = edges.iter().filter_map(|edge| edge.runs[run].last_state()).collect();
        let Some(&first) = states.first() else { return Vec::new() };
        let is_running = matches!(edges[0].runs[run].position, Position::At(_));
        let mut wanted = Spans::default();
        let written = if is_running { writes(&self.rewriter.terms, first) } else { Vec::new() };
        // A global that has been copied, as a stack's canary is, may be compared with its copy later.
        let terms = &self.rewriter.terms;
        let is_global = |&value: &Term| {
            terms.args_of(Op::Read, value).is_some_and(|[address, _, _]| terms.op(address) == Op::Constant)
        };
        let copied: Vec<Term> = written.iter().map(|&write| terms.args(write)[2]).filter(is_global).collect();
        let floor = self.stack_floor(&written);
        let is_popped =
            |span: &Span| floor.is_some_and(|(base, floor)| span.base == base && span.end <= floor);
        for &access in written.iter().chain(&copied) {
            let span = self.fixed_span(access).filter(|span| !is_popped(span));
            if let Some(span) = span.filter(|&span| !self.may_meet_at_another_base(span, &wanted)) {
                wanted.fill(span);
            }
        }
        for access in self.goal_reads[run].clone() {
            self.fixed_span(access).into_iter().for_each(|span| wanted.fill(span));
        }
        let mut spans = Spans::default();
        for &state in states.iter().rev() {
            for write in writes(&self.rewriter.terms, state) {
                let span = self.fixed_span(write).filter(|&span| !wanted.meeting(span).is_empty());
                span.into_iter().for_each(|span| spans.fill(span));
            }
        }
        wanted.iter().for_each(|span| spans.fill(span));
        let terms = &mut self.rewriter.terms;
        let mut places = Vec::new();
        for region in written {
            let &[address, size, ..] = terms.args(region) else { continue };
            if terms.op(size) != Op::Constant && self.origins.is_stable(terms, address) {
                places.push(Place { run, address, size });
            }
        }
        for Span { base, start, end } in spans.iter() {
            let Base::Address(base) = base else { continue };
            let address = memory::join_address(terms, base, start).expect("a base is an integer");
            places.push(Place { run, address, size: terms.int(end - start) });
        }
        places
    }

    /// A frame that is aligned anew lies at no fixed distance from the older frames whose room it has taken.
    /// Places that may overlap cannot each hold a value of their own.
    fn may_meet_at_another_base(&mut self, span: Span, others: &Spans) -> bool {
        let Base::Address(own) = span.base else { return false };
        others.bases().filter(|&base| base != span.base).any(|base| {
            let Base::Address(other) = base else { return false };
            let terms = &mut self.rewriter.terms;
            if terms.variables(&[own]) != terms.variables(&[other]) {
                return false;
            }
            let distance = Affine::of(terms, own).minus(&Affine::of(terms, other));
            let ends = self.least_values(&[distance.negated(), distance]);
            let [Some(opposite), Some(least)] = [0, 1].map(|end| ends[end].as_ref()?.to::<i64>()) else {
                return false;
            };
            let (start, end) = (span.start + i128::from(least), span.end - i128::from(opposite));
            !others.meeting(Span { base, start, end }).is_empty()
        })
    }

    /// The place below which these writes have only the frames of calls that have returned.
    fn stack_floor(&self, written: &[Term]) -> Option<(Base, i128)> {
        let (stack, terms) = (self.conjecture.stack?, &self.rewriter.terms);
        let &write = written.iter().find(|&&write| terms.args(write)[0] == stack.pointer)?;
        let (base, offset) = memory::split_address(terms, terms.args(write)[2]);
        (terms.op(base) == Op::Variable).then_some((Base::Address(base), offset - stack.red_zone))
    }

    /// What a read or a write touches, if that is the same at every turn and outside the buffers of any size.
    fn fixed_span(&mut self, access: Term) -> Option<Span> {
        let terms = &self.rewriter.terms;
        let (span, _) = memory::access(terms, access)?;
        let Base::Address(base) = span.base else { return None };
        if base == Term::ZERO {
            return Some(span);
        }
        if !self.origins.is_stable(terms, base) || !self.origins.is_arithmetic(terms, base) {
            return None;
        }
        let [variable] = terms.variables(&[base])[..] else { return None };
        let mut buffers = self.origins.buffers.iter();
        let is_of_any_size = buffers
            .any(|buffer| !buffer.size.is_constant() && buffer.start.atoms().any(|atom| atom == variable));
        (!is_of_any_size).then_some(span)
    }

    /// What `place` holds at the end of `edge`, whose hypotheses are in force.
    pub(super) fn read_place(&mut self, edge: &Edge, place: Place) -> statecert_simplifier::Fact {
        let state = edge.runs[place.run].last_state().expect("a run with places has started");
        let read = literal(&mut self.rewriter.terms, Op::Read, &[place.address, place.size, state]);
        self.settle(read)
    }

    /// The same value, spelled as in the run that this one repeats if the two are equal.
    pub(super) fn value_at(&mut self, edge: &Edge, place: Place) -> Term {
        let value = self.own_value_at(edge, place);
        let is_beside = |&first: &usize| edge.runs[first].position == edge.runs[place.run].position;
        let Some(run) = self.goal.repeated_by(place.run).filter(is_beside) else { return value };
        let first = self.own_value_at(edge, Place { run, ..place });
        if self.is_same_value(first, value) || self.equate_by_parts(value, first).is_some() {
            first
        } else {
            value
        }
    }

    /// The same value, as it was written if that is possible. The hypotheses of the edge may have made the
    /// read a special case of it, which the other edges do not share.
    fn own_value_at(&mut self, edge: &Edge, place: Place) -> Term {
        let value = self.read_place(edge, place).right;
        let terms = &self.rewriter.terms;
        let state = edge.runs[place.run].last_state().expect("a run with places has started");
        let is_own = |&write: &Term| terms.args(write)[..2] == [place.address, place.size];
        let written = writes(terms, state).into_iter().find(is_own).map(|write| terms.args(write)[2]);
        match written {
            // Opaque data that a test has settled, such as a verdict, is a constant on the other edges too.
            Some(written) if terms.op(value) == Op::Constant && has_run(terms, written) => value,
            Some(written) if written != value && self.origins.is_stable(terms, written) => {
                if self.settle(written).right == value { written } else { value }
            }
            _ => value,
        }
    }
}
