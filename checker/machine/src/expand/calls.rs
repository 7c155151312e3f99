//! A run's calls as a term: the integer calling convention, and the states on entry and on return.

use super::MOMENT;
use super::run::{Run, sum};
use crate::formula::variable;
use crate::plan::{Argument, Call, MAX_NAMED, Type};

/// sp, gp, tp and s0 to s11.
pub const PRESERVED: [u32; 15] = [2, 3, 4, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
const CALLER_SAVED: [u32; 15] = [5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];
/// Bytes of the entry state that nothing else uses, and which are therefore arbitrary.
const SPARE: i64 = -(1 << 20);

#[derive(Clone, Copy)]
pub enum Place {
    Register(u32),
    /// This far above the stack pointer.
    Stack(u64),
}

/// Where the words of each argument go, the low one first; and the bytes of stack that they take.
pub fn places(call: &Call, xlen: u32) -> (Vec<Vec<Place>>, u64) {
    let (mut all, mut registers, mut offset, word) = (Vec::new(), 10..18, 0u64, u64::from(xlen / 8));
    for argument in &call.arguments {
        let words = 1 + u64::from(matches!(argument, Argument::Value(_, Some(kind)) if kind.bits > xlen));
        if registers.is_empty() {
            offset = offset.next_multiple_of(word * words);
        }
        let mut on_stack = || {
            offset += word;
            Place::Stack(offset - word)
        };
        all.push((0..words).map(|_| registers.next().map_or_else(&mut on_stack, Place::Register)).collect());
    }
    (all, offset)
}

impl Run<'_> {
    /// The writes that pass a call's arguments.
    fn pass(&self, call: &Call) -> Vec<String> {
        let (xlen, m, mut writes) = (self.side.placement.xlen, self.prefix(), Vec::new());
        for (argument, places) in call.arguments.iter().zip(places(call, xlen).0) {
            let value = match argument {
                Argument::Pointer(buffer, offset) => self.address(&self.plan.buffers[*buffer], *offset),
                // RV64 keeps every 32-bit value sign-extended.
                Argument::Value(value, Some(Type { bits: 32, signed: false })) if xlen == 64 => {
                    format!("(logext 32 {})", self.input(value))
                }
                Argument::Value(value, _) => self.input(value),
            };
            for (place, word) in places.into_iter().zip([value.clone(), format!("(ash {value} -32)")]) {
                writes.push(match place {
                    Place::Register(register) => format!("{m}!x {register} {word}"),
                    Place::Stack(at) => format!("!R (+ {at} {}) {} {word}", self.stack_pointer(), xlen / 8),
                });
            }
        }
        writes
    }

    /// The writes that come before the first call: the monitor's ghost words and the inputs.
    fn prepare(&self, first: &Run) -> Vec<String> {
        let (m, layout) = (self.prefix(), self.layout());
        let fields = layout.iter().enumerate().map(|(index, field)| format!("(ash {field} {})", 64 * index));
        let mut writes = vec![format!("!R *{m}layout* *{m}layout-bytes* {}", sum(fields))];
        if self.is_observed() {
            writes.extend([
                format!("!R *{m}clock* 12 0"),
                format!("!R *{m}moment* 12 {MOMENT}"),
                format!("!R *{m}seen* 36 0"),
            ]);
        }
        for buffer in &self.plan.buffers {
            if let Some(size) = buffer.named_size() {
                writes.push(format!("!R {} {size} {}", self.address(buffer, 0), self.input(&buffer.name)));
            } else if let Some(size) = buffer.fixed.filter(|_| self.shared(&buffer.name)) {
                for (offset, count) in
                    (0..size).step_by(MAX_NAMED as usize).map(|at| (at, MAX_NAMED.min(size - at)))
                {
                    let bytes = first.contents(buffer, offset, count, &first.state());
                    writes.push(format!("!R {} {count} {bytes}", self.address(buffer, offset)));
                }
            }
        }
        writes
    }

    /// `term` after the first `count` calls. It may use their results by name, and `on-entry` and
    /// `on-return`, the states around the last of them.
    pub(super) fn after(&self, first: &Run, count: usize, term: &str) -> String {
        let (side, m, state, xlen) = (self.side, self.prefix(), self.state(), self.side.placement.xlen);
        let (mut writes, mut bindings) = (self.prepare(first), format!("(on-return {state})"));
        for (index, call) in self.plan.calls[..count].iter().enumerate() {
            for register in CALLER_SAVED.into_iter().filter(|_| index > 0) {
                let spare = SPARE + 256 * index as i64 + 8 * i64::from(register);
                writes.push(format!("{m}!x {register} (R {spare} {} {state})", xlen / 8));
            }
            writes.extend(self.pass(call));
            writes.extend(side.placement.global_pointer.map(|address| format!("{m}!x 3 #x{address:x}")));
            let half = self.half_return_address(index);
            writes.extend([
                format!("{m}!x 2 {}", self.stack_pointer()),
                format!("{m}!x 1 (* 2 {half})"),
                format!("!R *{m}return-address* 8 (* 2 {half})"),
                format!("!I #x{:x}", side.entries[index]),
                "!S nil".into(),
            ]);
            let states = ["on-return"].into_iter().chain(std::iter::repeat("on-entry"));
            bindings.extend(
                writes
                    .drain(..)
                    .zip(states)
                    .map(|(write, state)| format!("\n    (on-entry ({write} {state}))")),
            );
            // The last step only notices the return.
            let steps = u128::from(side.instructions[index]) + 1;
            let step = if self.is_observed() { "observed-step" } else { "checked-step" };
            bindings += &format!("\n    (on-return (run {m}{step} {steps} on-entry))");
            if let Some(result) = &call.result {
                let Type { bits, signed } = result.kind;
                let high = if bits > xlen { format!("(ash ({m}x 11 on-return) 32)") } else { "0".into() };
                let (cut, raw) =
                    (if signed { "logext" } else { "loghead" }, sum([format!("({m}x 10 on-return)"), high]));
                bindings += &format!("\n    ({} ({cut} {bits} {raw}))", variable(&result.name));
            }
        }
        format!("(let* ({bindings})\n    {term})")
    }

    pub(super) fn preserves(&self) -> String {
        let m = self.prefix();
        let same = PRESERVED.map(|at| format!("\n      (equal ({m}x {at} on-return) ({m}x {at} on-entry))"));
        format!("(and{})", same.concat())
    }
}
