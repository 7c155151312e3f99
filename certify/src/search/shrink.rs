//! Makes the values of a solution small, one at a time, while it stays a solution.

use super::Search;
use super::domain::floor;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

const MAX_WORK: u64 = 1 << 22;
const PASSES: usize = 3;

#[derive(Clone)]
enum Place {
    Variable(Term),
    Counter(Term),
    Memory(Term, Int, usize),
}

impl Search<'_> {
    pub(super) fn shrink(&mut self) {
        let limit = self.point.work + MAX_WORK;
        for _ in 0..PASSES {
            for variable in self.inputs.variables.clone() {
                if let Some(value) = self.point.int(variable) {
                    self.lower(&Place::Variable(variable), value, limit);
                } else if let Some(mut state) = self.point.state(variable) {
                    state.status = Atom::Bool(false);
                    self.attempt(|search| search.point.set_state(variable, state.clone()));
                    self.lower(&Place::Counter(variable), state.counter, limit);
                }
            }
            for cell in self.inputs.cells(&mut self.point) {
                if self.point.terms.op(cell.read) != Op::Holds
                    && let Some(state) = self.point.state(cell.variable)
                {
                    let value = Int::from_bytes(&state.read(&cell.address, cell.count));
                    self.lower(&Place::Memory(cell.variable, cell.address, cell.count), value, limit);
                }
            }
            if self.point.work > limit {
                break;
            }
        }
    }

    /// Tries small values, then drops high bits, then halves the distance to 0.
    fn lower(&mut self, place: &Place, mut good: Int, limit: u64) {
        let works = |search: &mut Self, value: &Int| {
            search.point.work < limit && search.attempt(|search| _ = search.set(place, value))
        };
        let negative = if matches!(place, Place::Memory(..)) { 0 } else { -1 };
        let small = [0, 1, 2, negative].map(Int::from).into_iter().chain([good.abs()]);
        let low_bits = [4, 8, 16, 32, 64].map(|bits| good.floor_mod(&Int::power_of_two(bits)).1);
        for value in small.chain(low_bits) {
            if (value.abs(), value.is_negative()) < (good.abs(), good.is_negative()) && works(self, &value) {
                good = value;
            }
        }
        let mut bad = Int::ZERO;
        while (&good - &bad).abs() > Int::ONE && self.point.work < limit {
            let middle = floor(&(&good + &bad), &Int::from(2));
            if works(self, &middle) { good = middle } else { bad = middle }
        }
    }

    /// Keeps the change if the conditions still hold.
    fn attempt(&mut self, change: impl FnOnce(&mut Self)) -> bool {
        let saved = self.point.sample().clone();
        self.point.work += self.inputs.variables.len() as u64;
        change(self);
        let solved = self.is_solved();
        if !solved {
            *self.point.sample() = saved;
        }
        solved
    }

    /// A read whose address moves takes its bytes along.
    fn set(&mut self, place: &Place, value: &Int) -> Option<()> {
        let before = self.inputs.cells(&mut self.point);
        let contents =
            before.iter().map(|cell| Some(self.point.state(cell.variable)?.read(&cell.address, cell.count)));
        let contents: Vec<_> = contents.collect::<Option<_>>()?;
        match place {
            Place::Variable(variable) => self.point.set(*variable, Atom::Int(value.clone())),
            Place::Counter(variable) => {
                let mut state = self.point.state(*variable)?;
                state.counter = value.clone();
                self.point.set_state(*variable, state);
            }
            Place::Memory(variable, address, count) => {
                self.point.write(*variable, address, &value.to_bytes(*count))?
            }
        }
        for ((old, bytes), new) in before.iter().zip(contents).zip(self.inputs.cells(&mut self.point)) {
            if old.read == new.read && old.address != new.address {
                self.point.write(new.variable, &new.address, &bytes)?;
            }
        }
        Some(())
    }
}
