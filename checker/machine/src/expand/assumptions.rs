//! What is assumed of a run's inputs, addresses and image.

use super::MOMENT;
use super::run::{Run, Which};
use crate::Use;
use crate::formula::Formula;
use crate::plan::Type;
use statecert_core::digest::hex;

/// That a variable has a value of this type.
pub fn typed(variable: &str, Type { bits, signed }: Type) -> Vec<String> {
    let half = 1u64 << (bits - 1);
    match signed {
        true => vec![format!("(<= -{half} {variable})"), format!("(< {variable} {half})")],
        false => vec![format!("(unsigned-byte-p {bits} {variable})")],
    }
}

impl Run<'_> {
    pub(super) fn assumptions(&self) -> Vec<String> {
        let scalars = self.plan.scalars.iter();
        let mut all: Vec<_> =
            scalars.flat_map(|scalar| typed(&self.input(&scalar.name), scalar.kind)).collect();
        for buffer in &self.plan.buffers {
            let name = self.input(&buffer.name);
            all.extend(buffer.named_size().map(|size| format!("(unsigned-byte-p {} {name})", 8 * size)));
        }
        match self.which {
            Which::Twin => all.push(format!("(unsigned-byte-p 96 {MOMENT})")),
            Which::This | Which::Other => all.extend(self.addresses()),
        }
        if self.which != Which::Twin || self.plan.has_unnamed_secret() {
            for range in self.side.ranges.iter().filter(|range| range.used != Use::Arbitrary) {
                all.push(format!(
                    "(holds (bytes \"{}\") #x{:x} {})",
                    hex(&range.bytes),
                    range.address,
                    self.state()
                ));
            }
        }
        all
    }

    /// Nothing wraps around, no pointer is null, and nothing overlaps.
    fn addresses(&self) -> Vec<String> {
        let (placement, pointer) = (&self.side.placement, self.stack_pointer());
        let top = 1i128 << placement.xlen;
        let mut all = vec![
            format!("(< {} {pointer})", self.side.stack),
            format!("(< {pointer} {})", top - i128::from(self.stacked)),
            format!("(= (mod {pointer} 16) 0)"),
        ];
        let mut spans = vec![self.stack(&pointer)];
        for block in &self.blocks {
            let (base, size) = (self.base(block), self.size(block));
            let least: u64 = block.iter().filter_map(|&member| self.plan.buffers[member].fixed).sum();
            all.extend([format!("(< 0 {base})"), format!("(< {base} {})", top - i128::from(least))]);
            all.extend((size != least.to_string()).then(|| format!("(< (+ {base} {size}) {top})")));
            spans.push(format!("{base} {size}"));
        }
        for buffer in &self.plan.buffers {
            all.extend(buffer.fixed.is_none().then(|| format!("(<= 0 {})", buffer.size)));
            all.extend(
                (buffer.align > 1)
                    .then(|| format!("(= (mod {} {}) 0)", self.address(buffer, 0), buffer.align)),
            );
        }
        let image = placement.extents.iter().map(|(start, size)| format!("#x{start:x} {size}"));
        for (index, span) in spans.iter().enumerate() {
            let others = spans[..index].iter().cloned().chain(image.clone());
            all.extend(others.map(|other| format!("(disjoint {span} {other})")));
        }
        for half in (0..self.plan.calls.len()).map(|call| self.half_return_address(call)) {
            all.push(format!("(unsigned-byte-p {} {half})", placement.xlen - 1));
            let code = self.spans(|used| used == Use::Code);
            all.extend(code.iter().map(|code| format!("(disjoint (* 2 {half}) 2 {code})")));
        }
        all
    }

    /// A user's assumption, unless it is about the other side's inputs alone.
    pub(super) fn assumed(&self, formula: &Formula) -> Option<String> {
        let own = self.plan.variables(false);
        let applies = formula.variables.is_empty() || formula.variables.iter().any(|name| own.contains(name));
        applies.then(|| self.formula(formula))
    }

    /// That each byte of a shared input of varying size is as in the first run.
    pub(super) fn agreements(&self, first: &Run) -> Vec<String> {
        let buffers = self.plan.buffers.iter().zip(&self.side.capacities);
        let shared = buffers.filter(|(buffer, _)| buffer.fixed.is_none() && self.shared(&buffer.name));
        let bytes = shared.flat_map(|(buffer, &capacity)| (0..capacity).map(move |at| (buffer, at)));
        let agreement = bytes.map(|(buffer, at)| {
            let [own, first] =
                [self, first].map(|run| format!("(R {} 1 {})", run.address(buffer, at), run.state()));
            format!("(implies (< {at} {}) (equal {own} {first}))", buffer.size)
        });
        agreement.collect()
    }
}
