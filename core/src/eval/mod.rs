//! The concrete evaluator: the value of a term on one [`Sample`].
//!
//! It shares nothing with the kernel but [`crate::atom::compute`]. Each term is evaluated once for
//! each call that needs it, `IF` is lazy, and nothing recurses. A term without a value gives none to
//! the terms that need it, and leaves the others alone.

mod code;
mod primitive;
mod sample;
mod specialise;
mod state;

pub use sample::{Binding, Sample, mix};
pub use state::State;

use crate::atom::{Atom, NoValue};
use crate::int::Int;
use crate::op::{FunctionId, Op};
use crate::term::{Term, Terms};
use code::{CONSTANT, Callee, Library, UNKNOWN};
use hashbrown::HashMap;
use primitive::spend;
use std::rc::Rc;

/// An allowance that lasts some seconds: a few million instructions of a machine model.
pub const FUEL: u64 = 1 << 30;
/// The most slots that the unfinished calls may have together.
const MAX_STACK: usize = 1 << 25;
/// A call on small integers is remembered if it cost this much; each function keeps this many.
const WORTH_CACHING: u64 = 48;
const MAX_CACHED: usize = 1 << 16;
/// Specialising stops after this many variants, or this many more than calls have found again.
const MAX_VARIANTS: usize = 1 << 15;
const SPARE_VARIANTS: usize = 1 << 9;

#[derive(Clone)]
pub enum Value {
    Atom(Atom),
    State(Rc<State>),
}

impl Value {
    pub fn atom(&self) -> Option<&Atom> {
        if let Value::Atom(atom) = self { Some(atom) } else { None }
    }
}

/// The value of a term that needs no variable.
pub fn ground(terms: &Terms, term: Term, fuel: &mut u64) -> Result<Atom, NoValue> {
    let mut evaluator = Evaluator { fuel: *fuel, ..Evaluator::default() };
    let value = evaluator.value(terms, term);
    *fuel = evaluator.fuel;
    spend(fuel, evaluator.library.codes.iter().map(|code| code.nodes.len() as u64).sum())?;
    value?.atom().cloned().ok_or(NoValue::IllSorted)
}

/// An unfinished call, with the heights of the evaluator's stacks at its start.
#[derive(Default)]
struct Frame {
    /// 0 for the terms that the evaluator was asked about.
    code: usize,
    /// The number of its arguments, if its value may be remembered.
    cached: Option<usize>,
    slots: usize,
    values: usize,
    path: usize,
    fuel: u64,
    /// For a step of `RUN`: how many more follow.
    steps_left: Option<u64>,
}

type Outcome = Result<Value, NoValue>;

/// Remembers the value of every term that it has met. It must always be given the same arena.
#[derive(Default)]
pub struct Evaluator {
    /// Spent inside calls and on wide values. Other terms cost nothing, as each is met only once.
    pub fuel: u64,
    sample: Option<Sample>,
    library: Library,
    /// A function's code with its calls inlined; on states, for one value of its only integer parameter.
    variants: HashMap<(FunctionId, Option<i64>), usize>,
    variants_found: usize,
    caches: HashMap<usize, HashMap<Vec<Atom>, Value>>,
    frames: Vec<Frame>,
    /// For each slot of each frame: an index into `values`, a constant's operand, or `UNKNOWN`.
    slots: Vec<u32>,
    values: Vec<Outcome>,
    /// The slots being evaluated; each waits for the next.
    path: Vec<u32>,
}

/// What a frame whose slots are `known` holds for an operand.
#[inline]
fn resolve(known: &[u32], operand: u32) -> u32 {
    if operand < CONSTANT { known[operand as usize] } else { operand }
}

#[inline]
fn outcome<'a>(values: &'a [Outcome], library: &'a Library, index: u32) -> Option<&'a Outcome> {
    if index < CONSTANT { values } else { &library.constants }.get((index % CONSTANT) as usize)
}

impl Evaluator {
    pub fn new(sample: Sample) -> Evaluator {
        Evaluator { fuel: FUEL, sample: Some(sample), ..Evaluator::default() }
    }

    /// The sample, to be changed. The values that rest on it are forgotten.
    pub fn sample_mut(&mut self) -> &mut Sample {
        self.slots.clear();
        self.values.clear();
        self.sample.get_or_insert_default()
    }

    /// About how much work changing the sample would throw away.
    pub fn remembered(&self) -> usize {
        self.values.len() + self.slots.len() / 256
    }

    /// Whether a boolean term is true.
    pub fn holds(&mut self, terms: &Terms, term: Term) -> Result<bool, NoValue> {
        Ok(self.value(terms, term)?.atom() == Some(&Atom::Bool(true)))
    }

    /// Whether two terms have the same value.
    pub fn same(&mut self, terms: &Terms, left: Term, right: Term) -> Result<bool, NoValue> {
        primitive::same(&self.value(terms, left)?, &self.value(terms, right)?, &mut self.fuel)
    }

    pub fn value(&mut self, terms: &Terms, term: Term) -> Result<Value, NoValue> {
        self.library.ask(terms, term);
        self.slots.resize(self.library.codes[0].nodes.len(), UNKNOWN);
        let mut frame = Frame::default();
        loop {
            let result = resolve(&self.slots[frame.slots..], self.library.codes[frame.code].result);
            let Some(value) = outcome(&self.values, &self.library, result).cloned() else {
                if let Some(callee) = self.advance(terms, &frame) {
                    self.frames.push(std::mem::replace(&mut frame, callee));
                }
                continue;
            };
            if frame.code == 0 {
                return value;
            }
            if let Some(value) = self.finish(&mut frame, value) {
                frame = self.frames.pop().expect("a call has a caller");
                self.settle(&frame, value);
            }
        }
    }

    /// Gives the last slot of the path its value.
    fn settle(&mut self, frame: &Frame, value: Outcome) {
        let slot = self.path.pop().expect("a slot is being evaluated");
        self.slots[frame.slots + slot as usize] = self.values.len() as u32;
        self.values.push(value);
    }

    /// Evaluates in `frame` until it has its result, or until it makes a call, whose frame is returned.
    fn advance(&mut self, terms: &Terms, frame: &Frame) -> Option<Frame> {
        let (library, known) = (&self.library, &mut self.slots[frame.slots..]);
        let code = &library.codes[frame.code];
        if self.path.len() == frame.path {
            self.path.push(code.result);
        }
        'path: while let Some(&slot) = self.path[frame.path..].last() {
            let node = &code.nodes[slot as usize];
            let of = |operand| outcome(&self.values, library, resolve(known, operand));
            let mut args = code.operands(node);
            if node.op == Op::If {
                args = match of(args[0]) {
                    Some(Ok(Value::Atom(Atom::Bool(true)))) => &args[1..2],
                    Some(Ok(_)) => &args[2..],
                    _ => &args[..1],
                };
            }
            let (mut operands, mut failure) = ([&Value::Atom(Atom::Bool(false)); 4], None);
            for (position, &arg) in args.iter().enumerate() {
                match of(arg) {
                    Some(Ok(value)) => operands[position % 4] = value,
                    Some(Err(error)) => failure = Some(*error),
                    None if failure.is_some() => {}
                    None => {
                        self.path.push(arg);
                        continue 'path;
                    }
                }
            }
            let paid = spend(&mut self.fuel, u64::from(frame.code != 0));
            let value = match (failure.or(paid.err()), node.op) {
                (Some(error), _) => Err(error),
                (_, Op::If) => {
                    self.path.pop();
                    known[slot as usize] = resolve(known, args[0]);
                    continue;
                }
                (_, Op::Variable) => {
                    self.sample.as_ref().map_or(Err(NoValue::Unbound), |s| s.value(terms, node.term))
                }
                (_, op @ (Op::Call(_) | Op::Run)) => {
                    let first = self.slots.len();
                    for &arg in args {
                        self.slots.push(resolve(&self.slots[frame.slots..], arg));
                    }
                    return self.call(terms, op, first).map_err(|value| self.settle(frame, value)).ok();
                }
                (_, op) => primitive::apply(op, &operands[..args.len()], &mut self.fuel),
            };
            self.path.pop();
            known[slot as usize] = self.values.len() as u32;
            self.values.push(value);
        }
        None
    }

    /// The value in a slot, counted from the bottom of the stack.
    fn argument(&self, slot: usize) -> Option<&Value> {
        outcome(&self.values, &self.library, self.slots[slot])?.as_ref().ok()
    }

    fn integer(&self, slot: usize) -> Option<&Int> {
        if let Atom::Int(value) = self.argument(slot)?.atom()? { Some(value) } else { None }
    }

    /// The arguments that start at `slots[first]`, if they are all small integers.
    fn cache_key(&self, first: usize, count: usize) -> Option<Vec<Atom>> {
        let small = |slot| self.integer(slot).filter(|value| value.length() < 128).cloned().map(Atom::Int);
        (first..first + count).map(small).collect()
    }

    /// Opens a frame on the arguments that start at `slots[first]`, or gives the outcome at once.
    fn call(&mut self, terms: &Terms, op: Op, first: usize) -> Result<Frame, Outcome> {
        let opened = self.open(terms, op, first);
        if opened.is_err() {
            self.slots.truncate(first);
        }
        opened
    }

    fn open(&mut self, terms: &Terms, op: Op, first: usize) -> Result<Frame, Outcome> {
        let values = self.values.len();
        let (id, steps_left) = match op {
            Op::Call(id) => (id, None),
            _ => {
                let (Some(&Value::Atom(Atom::Machine(id))), Some(count), Some(state)) = (
                    self.argument(first),
                    self.integer(first + 1).cloned(),
                    self.argument(first + 2).cloned(),
                ) else {
                    return Err(Err(NoValue::IllSorted));
                };
                if count < Int::ONE {
                    return Err(Ok(state));
                }
                self.slots.truncate(first);
                self.slots.push(values as u32);
                self.values.push(Ok(state));
                // The fuel ends long before 2^64 steps do.
                (id, Some(count.to().unwrap_or(u64::MAX) - 1))
            }
        };
        let callee = self.library.callee(terms, id).ok_or(Err(NoValue::IllSorted))?;
        let code = self.choose_code(terms, id, callee, first).map_err(Err)?;
        let cached = (!callee.takes_state).then_some(self.slots.len() - first);
        if let Some(count) = cached
            && let Some(cache) = self.caches.get(&code)
            && let Some(value) = self.cache_key(first, count).and_then(|key| cache.get(&key))
        {
            return Err(Ok(value.clone()));
        }
        if first - self.frames.get(1).map_or(first, |outermost| outermost.slots) > MAX_STACK {
            return Err(Err(NoValue::TooLong));
        }
        let size = self.library.codes[code].nodes.len();
        spend(&mut self.fuel, 4 + size as u64 / 64).map_err(Err)?;
        self.slots.resize(first + size, UNKNOWN);
        let (path, fuel) = (self.path.len(), self.fuel);
        Ok(Frame { code, cached, slots: first, values, path, fuel, steps_left })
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
        let position = callee.integers.trailing_zeros() as usize;
        let has_word = callee.takes_state && callee.integers.is_power_of_two();
        let word = has_word.then(|| self.integer(first + position)?.to()).flatten();
        if let Some(&code) = self.variants.get(&(id, word)) {
            self.variants_found += usize::from(word.is_some());
            return Ok(code);
        }
        if self.variants.len() >= MAX_VARIANTS.min(SPARE_VARIANTS + self.variants_found) {
            return Ok(callee.plain);
        }
        spend(&mut self.fuel, 1)?;
        let fixed = word.map(|word| (position, self.library.constant(&Atom::Int(word.into()))));
        let (code, work) =
            specialise::specialise(&mut self.library, terms, callee, self.slots.len() - first, fixed);
        self.variants.insert((id, word), code);
        self.fuel = self.fuel.saturating_sub(work);
        Ok(code)
    }

    /// Closes a call that has this value, unless it is a step of `RUN` and starts again on it.
    fn finish(&mut self, frame: &mut Frame, mut value: Outcome) -> Option<Outcome> {
        if let (Some(left @ 1..), Ok(after), Some(Ok(before))) =
            (frame.steps_left, &value, self.values.get(frame.values))
        {
            let paid = spend(&mut self.fuel, (self.slots.len() - frame.slots) as u64 / 64);
            match paid.and_then(|()| primitive::same(before, after, &mut self.fuel)) {
                // A step that changes nothing will never change anything.
                Ok(true) => {}
                Ok(false) => {
                    frame.steps_left = Some(left - 1);
                    self.slots[frame.slots + 1..].fill(UNKNOWN);
                    self.values.truncate(frame.values);
                    self.values.push(value);
                    return None;
                }
                Err(error) => value = Err(error),
            }
        }
        if frame.fuel - self.fuel >= WORTH_CACHING
            && let (Some(count), Ok(value)) = (frame.cached, &value)
            && let Some(key) = self.cache_key(frame.slots, count)
        {
            let cache = self.caches.entry(frame.code).or_default();
            if cache.len() == MAX_CACHED {
                cache.clear();
            }
            cache.insert(key, value.clone());
        }
        self.slots.truncate(frame.slots);
        self.values.truncate(frame.values);
        Some(value)
    }
}
