//! What is assumed of a run's inputs, addresses and image.

use super::machine::joined;
use super::run::{Run, Span, Which};
use super::{
    COUNT_BITS, Expansion, Formulas, MAX_MENTIONED, MOMENT, RELEASED_BYTES, RELEASES_BITS, SHOWN_INDEX,
    STEP_COUNT, Topic,
};
use crate::formula::{Formula, variable};
use crate::plan::{Buffer, Type};
use crate::sexp::Sexp;
use crate::{Use, sexp};

/// That a variable has a value of this type.
fn typed(variable: &str, Type { bits, signed }: Type) -> Vec<Sexp> {
    let half = 1i128 << (bits - 1);
    match signed {
        true => vec![sexp!["<=", -half, variable], sexp!["<", variable, half]],
        false => vec![sexp!["unsigned-byte-p", bits, variable]],
    }
}

pub(super) fn disjoint([start, size]: &Span, [other_start, other_size]: &Span) -> Sexp {
    sexp!["disjoint", start, size, other_start, other_size]
}

impl Expansion {
    pub(super) fn assumptions(&mut self, runs: &[Run], formulas: &Formulas) -> Result<(), String> {
        // A capacity must be proved before any assumption whose meaning rests on it.
        let varying = || runs.iter().flat_map(|run| &run.plan.buffers).filter(|buffer| buffer.is_varying());
        let (later, first): (Vec<&Formula>, Vec<&Formula>) =
            formulas.assumed.iter().partition(|formula| varying().any(|buffer| formula.has_bytes_of(buffer)));
        for run in runs {
            self.assume(run.assumptions());
        }
        for run in runs {
            self.assume(first.iter().filter_map(|formula| run.assumed(formula)));
        }
        for run in runs.iter().filter(|run| !run.is_repeat() && !run.claim.any_length) {
            self.capacities(run, runs, formulas)?;
        }
        for run in runs {
            self.assume(later.iter().filter_map(|formula| run.assumed(formula)));
            self.assume(run.agreements());
        }
        Ok(())
    }

    /// A goal for each buffer of varying size whose bytes are spelled out.
    fn capacities(&mut self, run: &Run, runs: &[Run], formulas: &Formulas) -> Result<(), String> {
        for (index, (buffer, &capacity)) in run.plan.buffers.iter().zip(&run.side.capacities).enumerate() {
            let is_compared = runs.iter().any(|run| run.shares(&buffer.name))
                || buffer.secret && run.claim.request.declassifies();
            let is_spelled = buffer.is_varying() && is_compared
                || formulas.all().any(|formula| formula.has_bytes_of(buffer));
            if is_spelled && capacity > MAX_MENTIONED {
                let name = &buffer.name;
                return Err(format!(
                    "{name} may have {capacity} bytes, but the limit here is {MAX_MENTIONED}"
                ));
            }
            if buffer.is_varying() && (is_spelled || buffer.is_output()) {
                let name = run.of_side(&variable(&buffer.name)) + "-is-bounded";
                let topic = Topic::Capacity { side: run.side_index(), buffer: index };
                self.goal(topic, sexp!["defthm", name], sexp!["<=", buffer.size.term(), capacity]);
            }
        }
        Ok(())
    }
}

impl Run<'_> {
    fn assumptions(&self) -> Vec<Sexp> {
        let mut all = Vec::new();
        for scalar in &self.plan.scalars {
            all.extend(typed(&self.input(&scalar.name), scalar.kind));
        }
        for buffer in &self.plan.buffers {
            all.extend(self.of_contents(buffer));
        }
        if !self.is_repeat() {
            all.extend(self.of_addresses());
            all.extend(self.of_globals());
        }
        if self.which == Which::Twin {
            all.push(sexp!["unsigned-byte-p", 8 * self.observer_bytes().0, MOMENT]);
        }
        if !self.contracts.is_empty() {
            all.push(sexp!["unsigned-byte-p", 64, self.supply()]);
            all.extend((self.which == Which::Twin).then(|| sexp!["unsigned-byte-p", 64, SHOWN_INDEX]));
        }
        if self.which == Which::This && !self.releases().is_empty() {
            all.push(sexp!["unsigned-byte-p", RELEASES_BITS + 3, RELEASED_BYTES]);
        }
        if self.which == Which::This && self.claim.request.may_not_return {
            all.push(sexp!["unsigned-byte-p", COUNT_BITS, STEP_COUNT]);
        }
        if self.has_own_state() {
            for range in self.side.ranges.iter().filter(|range| range.used != Use::Arbitrary) {
                all.push(sexp![
                    "holds",
                    Sexp::Bytes(range.bytes.clone()),
                    Sexp::Address(range.address),
                    self.state()
                ]);
            }
        }
        all
    }

    fn of_contents(&self, buffer: &Buffer) -> Vec<Sexp> {
        if let Some(size) = buffer.named_size() {
            let free_bytes = size - u64::from(buffer.is_string);
            return vec![sexp!["unsigned-byte-p", 8 * free_bytes, self.input(&buffer.name)]];
        }
        let Some(region) = self.region(buffer).filter(|_| buffer.is_string) else { return Vec::new() };
        let last = sexp!["-", buffer.size.term(), 1];
        vec![sexp!["<=", 0, &last], sexp!["equal", sexp!["R", last, 1, region], 0]]
    }

    fn of_globals(&self) -> Vec<Sexp> {
        let request = &self.claim.request;
        let mut all = Vec::new();
        for (index, (global, span)) in request.globals.iter().zip(&self.side.globals).enumerate() {
            let Some((_, size)) = span else { continue };
            all.push(sexp!["unsigned-byte-p", 8 * size, request.global_variable(index)]);
            all.extend(global.value.map(|value| sexp!["=", request.global_variable(index), value]));
        }
        all
    }

    /// Nothing wraps around, no pointer is null, and nothing overlaps.
    fn of_addresses(&self) -> Vec<Sexp> {
        let placement = &self.side.placement;
        let pointer = Sexp::from(self.stack_pointer());
        let top = 1i128 << self.isa.word_bits;
        let is_aligned = |address: &Sexp, align: u64| sexp!["=", sexp!["mod", address, align], 0];
        let mut all = vec![
            sexp!["<", self.side.stack, &pointer],
            sexp!["<", &pointer, top - i128::from(self.stacked)],
            is_aligned(&pointer, 16),
        ];
        let mut spans = vec![self.stack(pointer)];
        for block in &self.blocks {
            let base = Sexp::from(self.base(block));
            let size = self.size(block);
            let least: u64 = block.iter().filter_map(|&member| self.plan.buffers[member].fixed_size()).sum();
            all.extend([sexp!["<", 0, &base], sexp!["<", &base, top - i128::from(least)]]);
            if size != least.into() {
                all.push(sexp!["<", sexp!["+", &base, &size], top]);
            }
            spans.push([base, size]);
        }
        for buffer in &self.plan.buffers {
            if buffer.is_varying() {
                all.push(sexp!["<=", 0, buffer.size.term()]);
            }
            if buffer.align > 1 {
                all.push(is_aligned(&self.address(buffer, 0), buffer.align));
            }
        }
        if let Some(area) = placement.thread.filter(|_| self.uses_thread_data()) {
            let pointer = Sexp::from(self.thread_pointer());
            let end = i128::from(area.start) + i128::from(area.size);
            all.push(sexp!["<", -i128::from(area.start.min(0)), &pointer]);
            all.push(sexp!["<", &pointer, top - end.max(0)]);
            all.push(is_aligned(&pointer, area.align));
            spans.push([self.thread_address(pointer, 0), area.size.into()]);
        }
        if self.uses_errno() {
            let address = Sexp::from(self.errno_address());
            all.extend([sexp!["<", 0, &address], sexp!["<", &address, top - 4], is_aligned(&address, 4)]);
            spans.push([address, 4.into()]);
        }
        let image: Vec<Span> =
            placement.extents.iter().map(|&(at, size)| [Sexp::Address(at), size.into()]).collect();
        for (index, span) in spans.iter().enumerate() {
            all.extend(spans[..index].iter().chain(&image).map(|other| disjoint(span, other)));
        }
        for offer in self.offers() {
            let [address, room] = &offer;
            all.extend([sexp!["<", 0, address], sexp!["<", address, top], is_aligned(address, 16)]);
            all.extend([
                sexp!["<=", 0, room],
                sexp!["<", room, top],
                sexp!["<", sexp!["+", address, room], top],
            ]);
            all.extend(spans.iter().chain(&image).map(|other| disjoint(&offer, other)));
        }
        let shortest = self.isa.code_alignment;
        for call in 0..self.plan.calls.len() {
            all.push(sexp![
                "unsigned-byte-p",
                self.isa.word_bits - shortest.ilog2(),
                self.return_index(call)
            ]);
            let code = joined(&self.side.ranges, |used| used == Use::Code).into_iter();
            for span in code.map(|(start, size)| [Sexp::Address(start), size.into()]).chain(self.stubs()) {
                all.push(disjoint(&[self.return_address(call), shortest.into()], &span));
            }
        }
        all
    }

    /// A user's assumption, unless it is about the other side's inputs alone.
    fn assumed(&self, formula: &Formula) -> Option<Sexp> {
        let own = self.claim.declared(self.plan, false, true);
        let applies = formula.variables.is_empty() || formula.variables.iter().any(|name| own.contains(name));
        applies.then(|| self.formula(formula))
    }

    /// That each byte of a shared input of varying size is as in the first run.
    fn agreements(&self) -> Vec<Sexp> {
        let first = self.first();
        let mut all = Vec::new();
        for (buffer, &capacity) in self.plan.buffers.iter().zip(&self.side.capacities) {
            if !buffer.is_varying() || !self.shares(&buffer.name) {
                continue;
            }
            for at in 0..capacity {
                let [own, first] =
                    [self, &first].map(|run| sexp!["R", run.address(buffer, at), 1, run.state()]);
                all.push(sexp!["implies", sexp!["<", at, buffer.size.term()], sexp!["equal", own, first]]);
            }
        }
        all
    }
}
