//! A run's calls as a term: the integer calling convention, and the states on entry and on return.

use super::run::Run;
use super::{COUNT_BITS, MOMENT, STEP_COUNT};
use crate::formula::variable;
use crate::isa::{Isa, Register, ReturnAddress, ghosts};
use crate::plan::{Argument, Call, MAX_NAMED, Type, Value};
use crate::sexp::Sexp;
use crate::{Use, contract, sexp};
use statecert_core::int::Int;

#[derive(Clone, Copy)]
pub enum Place {
    Register(Register),
    /// This far above the stack pointer.
    Stack(u64),
}

/// Where the words of each argument go, the low one first; and the bytes of stack that they take.
pub fn places(call: &Call, isa: &Isa) -> (Vec<Vec<Place>>, u64) {
    let word = isa.word_bytes();
    let mut registers = isa.abi.arguments.iter();
    let mut offset = 0u64;
    let mut all = Vec::new();
    for (index, argument) in call.arguments.iter().enumerate() {
        let is_wide = matches!(argument, Argument::Value(_, Some(kind)) if kind.bits > isa.word_bits);
        let words = 1 + u64::from(is_wide);
        // A variadic argument of two words starts at an even register.
        if is_wide && call.variadic_from.is_some_and(|first| first <= index) && registers.len() % 2 == 1 {
            registers.next();
        }
        if registers.len() == 0 {
            offset = offset.next_multiple_of(word * words);
        }
        let mut own = Vec::new();
        for _ in 0..words {
            match registers.next() {
                Some(&register) => own.push(Place::Register(register)),
                None => {
                    own.push(Place::Stack(offset));
                    offset += word;
                }
            }
        }
        all.push(own);
    }
    (all, offset)
}

/// Each of the updates in this file lacks its last argument, the state.
impl Run<'_> {
    fn set(&self, register: Register, value: impl Into<Sexp>) -> Sexp {
        register.write(self.prefix(), value.into())
    }

    fn value(&self, argument: &Argument) -> Sexp {
        match argument {
            Argument::Pointer(buffer, offset) => self.address(&self.plan.buffers[*buffer], *offset),
            Argument::Filler(places) => {
                Sexp::Address(self.side.placement.stubs.unwrap_or(0) + contract::filler(*places).1)
            }
            Argument::Value(Value::Variable(name), _) => self.input(name).into(),
            Argument::Value(Value::Literal(number), _) => (*number).into(),
        }
    }

    /// An argument, with the bits that the caller puts above a narrow one.
    fn widened(&self, call: usize, index: usize) -> Sexp {
        let argument = &self.plan.calls[call].arguments[index];
        let value = self.value(argument);
        let &Argument::Value(_, Some(Type { bits, signed })) = argument else { return value };
        let known_bits = bits.max(self.isa.abi.extends_arguments_to);
        if known_bits < self.isa.word_bits {
            // The registers' leftovers lie below 0.
            let offset = 8 * (index * self.plan.calls.len() + call);
            let above = sexp!["R", offset, (self.isa.word_bits - known_bits) / 8, self.leftovers()];
            sexp!["+", sexp!["loghead", known_bits, value], sexp!["ash", above, known_bits]]
        } else if self.isa.abi.sign_extends_u32 && self.isa.word_bits > 32 && bits == 32 && !signed {
            sexp!["logext", 32, value]
        } else {
            value
        }
    }

    /// The updates that pass a call's arguments.
    fn pass(&self, call: usize) -> Vec<Sexp> {
        let mut updates = Vec::new();
        for (index, places) in places(&self.plan.calls[call], self.isa).0.into_iter().enumerate() {
            let value = self.widened(call, index);
            let high = sexp!["ash", &value, -32];
            for (place, word) in places.into_iter().zip([value, high]) {
                updates.push(match place {
                    Place::Register(register) => self.set(register, word),
                    Place::Stack(at) => {
                        sexp!["!R", sexp!["+", at, self.stack_pointer()], self.isa.word_bytes(), word]
                    }
                });
            }
        }
        updates
    }

    /// The updates that come before the first call. The regions are the lowest.
    fn prepare(&self) -> Vec<Sexp> {
        let mut updates = self.prepare_releases();
        for buffer in &self.plan.buffers {
            if let Some(region) = self.region(buffer) {
                let size = buffer.size.term();
                updates.push(sexp!["!R", self.address(buffer, 0), &size, sexp!["R", 0, &size, region]]);
            }
        }
        let fields =
            self.layout().into_iter().enumerate().map(|(index, field)| sexp!["ash", field, 64 * index]);
        updates.push(sexp![
            "!R",
            self.defined("*layout*"),
            self.defined("*layout-bytes*"),
            Sexp::sum(fields)
        ]);
        if self.is_observed() {
            let (clock_bytes, seen_bytes) = self.observer_bytes();
            updates.push(sexp!["!R", self.defined("*clock*"), clock_bytes, 0]);
            updates.push(sexp!["!R", self.defined("*moment*"), clock_bytes, MOMENT]);
            updates.push(sexp!["!R", self.defined("*seen*"), seen_bytes, 0]);
        }
        updates.extend(self.prepare_imports());
        updates.extend(self.fill_buffers());
        updates.extend(self.fill_variables());
        updates
    }

    fn fill_buffers(&self) -> Vec<Sexp> {
        let first = self.first();
        let mut updates = Vec::new();
        for buffer in &self.plan.buffers {
            let Some(size) = buffer.fixed_size() else { continue };
            if let Some(held) = &buffer.holds {
                updates.push(sexp!["!R", self.address(buffer, 0), size, self.value(held)]);
            } else if buffer.named_size().is_some() {
                updates.push(sexp!["!R", self.address(buffer, 0), size, self.input(&buffer.name)]);
            } else if self.shares(&buffer.name) {
                for offset in (0..size).step_by(MAX_NAMED as usize) {
                    let count = MAX_NAMED.min(size - offset);
                    let bytes = first.bytes(buffer, offset, count, &first.state());
                    updates.push(sexp!["!R", self.address(buffer, offset), count, bytes]);
                }
            }
        }
        updates
    }

    /// The globals that do not start as loaded, and the thread-local data, which does.
    fn fill_variables(&self) -> Vec<Sexp> {
        let mut updates = Vec::new();
        for (index, span) in self.side.globals.iter().enumerate() {
            if let &Some((address, size)) = span {
                updates.push(sexp![
                    "!R",
                    Sexp::Address(address),
                    size,
                    self.claim.request.global_variable(index)
                ]);
            }
        }
        for range in self.side.thread_ranges.iter().filter(|range| range.used != Use::Arbitrary) {
            let offsets = (range.address..).step_by(MAX_NAMED as usize);
            for (offset, bytes) in offsets.zip(range.bytes.chunks(MAX_NAMED as usize)) {
                let address = self.thread_address(self.thread_pointer().into(), offset);
                updates.push(sexp!["!R", address, bytes.len(), Int::from_bytes(bytes)]);
            }
        }
        updates
    }

    /// What a register holds after the caller has used it, before the call with this index.
    fn leftover(&self, call: usize, position: usize, register: Register) -> Sexp {
        let offset = match self.isa.is_version_1 {
            true => 256 * call as i64 + 8 * i64::from(register.number),
            false => ghosts::LEFTOVERS_OF_A_CALL * call as i64 + 32 * position as i64,
        };
        sexp!["R", ghosts::LEFTOVERS + offset, register.bytes(self.isa), self.leftovers()]
    }

    /// What the call instruction leaves: the stack pointer and the return address.
    fn link(&self, call: usize) -> [Sexp; 2] {
        let abi = self.isa.abi;
        let address = self.return_address(call);
        match abi.return_address {
            ReturnAddress::In(register) => {
                [self.set(abi.stack_pointer, self.stack_pointer()), self.set(register, address)]
            }
            ReturnAddress::OnStack => {
                let slot = sexp!["-", self.stack_pointer(), self.isa.word_bytes()];
                [self.set(abi.stack_pointer, slot.clone()), sexp!["!R", slot, self.isa.word_bytes(), address]]
            }
        }
    }

    /// The bindings that lead from the state `on-return`, which the call before has left, to `on-entry`.
    pub fn entering(&self, call: usize) -> Vec<Sexp> {
        let abi = self.isa.abi;
        let mut updates = Vec::new();
        if call == 0 {
            updates = self.prepare();
        } else {
            // A moment at which nothing is shown marks the end of the call before.
            if self.is_observed() && !self.isa.is_version_1 {
                let [clock, bytes] = ["*clock*", "*clock-bytes*"].map(|name| self.defined(name));
                updates.push(sexp![
                    "!R",
                    &clock,
                    &bytes,
                    sexp!["+", 1, sexp!["R", &clock, &bytes, "on-return"]]
                ]);
            }
            for (position, &register) in abi.caller_saved.iter().enumerate() {
                updates.push(self.set(register, self.leftover(call, position, register)));
            }
        }
        updates.extend(self.pass(call));
        if let Some(((register, _), address)) = abi.global_pointer.zip(self.side.placement.global_pointer) {
            updates.push(self.set(register, Sexp::Address(address)));
        }
        if self.uses_thread_data() {
            updates.push(self.set(abi.thread_pointer, self.thread_pointer()));
        }
        updates.extend(abi.fixed_on_entry.iter().map(|&(register, value)| self.set(register, value)));
        updates.extend(self.link(call));
        updates.extend([
            sexp!["!R", self.defined("*return-address*"), 8, self.return_address(call)],
            sexp!["!I", Sexp::Address(self.side.entries[call])],
            sexp!["!S", "nil"],
        ]);
        let states = ["on-return"].into_iter().chain(std::iter::repeat("on-entry"));
        updates.into_iter().zip(states).map(|(update, state)| sexp!["on-entry", update.on(state)]).collect()
    }

    /// What a call gives, in the state `on-return`.
    pub fn result(&self, Type { bits, signed }: Type) -> Sexp {
        let read = |word: usize| self.isa.abi.results[word].read(self.prefix(), "on-return");
        let whole =
            if bits > self.isa.word_bits { sexp!["+", read(0), sexp!["ash", read(1), 32]] } else { read(0) };
        sexp![if signed { "logext" } else { "loghead" }, bits, whole]
    }

    fn steps(&self, call: usize) -> Sexp {
        if self.claim.request.may_not_return {
            STEP_COUNT.into()
        } else if self.claim.any_length {
            Int::power_of_two(COUNT_BITS).into()
        } else {
            // The last step only notices the return.
            (i128::from(self.side.instructions[call]) + 1).into()
        }
    }

    /// `term` after the first `count` calls. It may use their results by name, and `on-entry` and
    /// `on-return`, the states around the last of them.
    pub(super) fn after(&self, count: usize, term: Sexp) -> Sexp {
        let step = self.defined(if self.is_observed() { "observed-step" } else { "checked-step" });
        let mut later = Vec::new();
        for (index, call) in self.plan.calls[..count].iter().enumerate() {
            later.extend(self.entering(index));
            later.push(sexp!["on-return", sexp!["run", &step, self.steps(index), "on-entry"]]);
            if let Some(result) = &call.result {
                later.push(sexp![variable(&result.name), self.result(result.kind)]);
            }
        }
        let later = later.into_iter().map(|binding| binding.after("\n    "));
        sexp!["let*", Sexp::apply(sexp!["on-return", self.state()], later), term.after("\n    ")]
    }

    /// `term` after all the calls.
    pub fn at_end(&self, term: Sexp) -> Sexp {
        self.after(self.plan.calls.len(), term)
    }

    /// That a register is in `on-return` as it was before the call.
    pub fn preserves(&self, register: Register) -> Sexp {
        let mut before = register.read(self.prefix(), "on-entry");
        if self.isa.pushed_bytes() > 0 && register.name == self.isa.abi.stack_pointer.name {
            before = sexp!["+", self.isa.pushed_bytes(), before];
        }
        sexp!["equal", register.read(self.prefix(), "on-return"), before]
    }
}
