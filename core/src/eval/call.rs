//! Calls and `RUN`: which code serves, the frames, and the values that are remembered.

use super::code::Callee;
use super::held::{self, FAILED, Held, Store, UNKNOWN, failed};
use super::primitive::{self, spend};
use super::specialise::Specialiser;
use super::{Evaluator, Value};
use crate::atom::{Atom, NoValue};
use crate::int::Int;
use crate::op::{FunctionId, Op};
use crate::term::Terms;
use hashbrown::HashMap;

/// The most slots that the unfinished calls may have together.
const MAX_STACK: usize = 1 << 25;
/// A call on small integers is remembered if it cost this much; each function keeps this many.
const WORTH_CACHING: u64 = 48;
const MAX_CACHED: usize = 1 << 16;
/// Specialising stops after this many variants, or this many more than calls have found again.
const MAX_VARIANTS: usize = 1 << 15;
const SPARE_VARIANTS: usize = 1 << 9;
/// Specialising costs about as much as so many calls of the code as it is written.
const PLAIN_CALLS: u32 = 2;

/// An unfinished call, with the heights of the evaluator's stacks at its start.
#[derive(Default)]
pub struct Frame {
    /// 0 for the terms that the evaluator was asked about.
    pub code: usize,
    /// The operand whose value is wanted.
    pub result: u32,
    /// The number of its arguments, if its value may be remembered.
    pub cached: Option<usize>,
    pub slots: usize,
    pub values: usize,
    pub path: usize,
    pub fuel: u64,
    /// For a step of `RUN`: how many more follow.
    pub steps_left: Option<u64>,
}

#[derive(Default)]
pub struct Calls {
    /// A function's code with its calls inlined; on states, for one value of its only integer parameter.
    variants: HashMap<(FunctionId, Option<Held>), usize>,
    variants_found: usize,
    /// The calls that have found no variant.
    missed: HashMap<(FunctionId, Option<Held>), u32>,
    specialiser: Specialiser,
    /// By code, and then by arguments.
    caches: Vec<HashMap<Box<[Int]>, Value>>,
    key: Vec<Int>,
}

/// Makes `key` the values of `arguments`, if they are all small integers.
#[inline]
fn fill_key(key: &mut Vec<Int>, arguments: &[Held], store: &Store) -> Option<()> {
    key.clear();
    for &argument in arguments {
        key.push(match store.kept(argument) {
            Some(Value::Atom(Atom::Int(value))) if value.fits_128_bits() => value.clone(),
            _ => held::is_word(argument).then(|| argument.into())?,
        });
    }
    Some(())
}

impl Evaluator {
    /// Opens a frame on the arguments that start at `slots[first]`, or gives the outcome at once.
    #[inline(never)]
    pub(super) fn open(&mut self, terms: &Terms, op: Op, first: usize) -> Result<Frame, Held> {
        let (store, values) = (&self.library.store, self.library.store.stacked.len());
        let (id, steps_left) = match (op, &self.slots[first..]) {
            (Op::Call(id), _) => (id, None),
            (_, &[machine, count, state]) => {
                let (machine, count) = (store.value(machine), store.value(count));
                let (Some(&Atom::Machine(id)), Some(Atom::Int(count))) = (machine.atom(), count.atom())
                else {
                    return Err(failed(NoValue::IllSorted));
                };
                if *count < Int::ONE {
                    return Err(state);
                }
                // The fuel ends long before 2^64 steps do.
                let left = count.to().unwrap_or(u64::MAX) - 1;
                self.slots.truncate(first);
                self.slots.push(state);
                (id, Some(left))
            }
            _ => return Err(failed(NoValue::IllSorted)),
        };
        let callee = self.library.callee(terms, id).ok_or_else(|| failed(NoValue::IllSorted))?;
        let code = self.choose_code(terms, id, callee, first).map_err(failed)?;
        let cached = (!callee.takes_state).then_some(self.slots.len() - first);
        if let Some(cache) = cached.and(self.calls.caches.get(code))
            && let Some(()) = fill_key(&mut self.calls.key, &self.slots[first..], &self.library.store)
            && let Some(value) = cache.get(&self.calls.key[..])
        {
            return Err(self.library.store.hold(value.clone()));
        }
        if first - self.frames.get(1).map_or(first, |outermost| outermost.slots) > MAX_STACK {
            return Err(failed(NoValue::TooLong));
        }
        let (size, result) = (self.library.codes[code].nodes.len(), self.library.codes[code].result);
        spend(&mut self.fuel, 4 + size as u64 / 64).map_err(failed)?;
        self.slots.resize(first + size, UNKNOWN);
        let (path, fuel) = (self.path.len(), self.fuel);
        Ok(Frame { code, result, cached, slots: first, values, path, fuel, steps_left })
    }

    /// The code for a call on the arguments from `slots[first]` on.
    fn choose_code(
        &mut self,
        terms: &Terms,
        id: FunctionId,
        callee: Callee,
        first: usize,
    ) -> Result<usize, NoValue> {
        if callee.is_recursive {
            return Ok(callee.plain);
        }
        let (position, calls) = (callee.integers.trailing_zeros() as usize, &mut self.calls);
        let has_word = callee.takes_state && callee.integers.is_power_of_two();
        let word = has_word.then(|| self.slots[first + position]).filter(|&word| held::is_word(word));
        if let Some(&code) = calls.variants.get(&(id, word)) {
            calls.variants_found += usize::from(word.is_some());
            return Ok(code);
        }
        if calls.variants.len() >= MAX_VARIANTS.min(SPARE_VARIANTS + calls.variants_found) {
            return Ok(callee.plain);
        }
        if calls.missed.len() == MAX_CACHED {
            calls.missed.clear();
        }
        let missed = calls.missed.entry((id, word)).or_default();
        *missed += 1;
        if *missed <= PLAIN_CALLS {
            return Ok(callee.plain);
        }
        spend(&mut self.fuel, 1)?;
        let fixed = word.map(|word| (position, self.library.immediate(word)));
        let (code, work) =
            calls.specialiser.specialise(&mut self.library, terms, callee, self.slots.len() - first, fixed);
        calls.variants.insert((id, word), code);
        self.fuel = self.fuel.saturating_sub(work);
        Ok(code)
    }

    /// Closes a call that has this result, unless it is a step of `RUN` and starts again on it.
    #[inline(never)]
    pub(super) fn finish(&mut self, frame: &mut Frame, mut held: Held) -> Option<Held> {
        let (store, mut goes_on) = (&mut self.library.store, false);
        if let (Some(left @ 1..), ..FAILED) = (frame.steps_left, held) {
            let paid = spend(&mut self.fuel, (self.slots.len() - frame.slots) as u64 / 64);
            match paid.and_then(|()| primitive::same(self.slots[frame.slots], held, store, &mut self.fuel)) {
                // A step that changes nothing will never change anything.
                Ok(is_same) => (goes_on, frame.steps_left) = (!is_same, Some(left - 1)),
                Err(reason) => held = failed(reason),
            }
        }
        if let (Some(count), WORTH_CACHING.., ..FAILED) = (frame.cached, frame.fuel - self.fuel, held)
            && let Some(()) = fill_key(&mut self.calls.key, &self.slots[frame.slots..][..count], store)
        {
            let caches = &mut self.calls.caches;
            caches.resize_with(caches.len().max(frame.code + 1), HashMap::new);
            if caches[frame.code].len() == MAX_CACHED {
                caches[frame.code].clear();
            }
            caches[frame.code].insert(self.calls.key[..].into(), store.value(held).into_owned());
        }
        let kept = store.kept(held).cloned();
        store.stacked.truncate(frame.values);
        held = kept.map_or(held, |value| store.hold(value));
        if goes_on {
            self.slots[frame.slots] = held;
            self.slots[frame.slots + 1..].fill(UNKNOWN);
            return None;
        }
        self.slots.truncate(frame.slots);
        Some(held)
    }
}
