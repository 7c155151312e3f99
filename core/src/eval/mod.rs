//! The concrete evaluator: the value of a term on one [`Sample`].
//!
//! It shares nothing with the kernel but [`crate::atom::compute`]. Each term is evaluated once for
//! each call that needs it, `IF` is lazy, and nothing recurses. A term without a value gives none to
//! the terms that need it, and leaves the others alone.

mod primitive;
mod sample;
mod state;

pub use sample::{Binding, Sample, mix};
pub use state::State;

use crate::atom::{Atom, NoValue};
use crate::int::Int;
use crate::op::{FunctionId, Op};
use crate::term::{Term, Terms};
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
const UNKNOWN: u32 = u32::MAX;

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
    spend(fuel, evaluator.codes.values().map(|code| code.nodes.len() as u64).sum())?;
    value?.atom().cloned().ok_or(NoValue::IllSorted)
}

/// Terms numbered densely by *slots*, so that a call needs no table to keep their values.
#[derive(Default)]
struct Code {
    /// For each slot, its term and where the slots of its arguments start.
    nodes: Vec<(Term, u32)>,
    arguments: Vec<u32>,
    slots: HashMap<Term, u32>,
    cache: HashMap<Vec<Atom>, Value>,
}

impl Code {
    fn add(&mut self, terms: &Terms, root: Term) -> u32 {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let waiting = pending.len();
            if !self.slots.contains_key(&term) {
                pending.extend(terms.args(term).iter().filter(|&arg| !self.slots.contains_key(arg)));
                if pending.len() > waiting {
                    continue;
                }
                self.slots.insert(term, self.nodes.len() as u32);
                self.nodes.push((term, self.arguments.len() as u32));
                self.arguments.extend(terms.args(term).iter().map(|arg| self.slots[arg]));
            }
            pending.pop();
        }
        self.slots[&root]
    }
}

/// An unfinished call, with the heights of the evaluator's stacks at its start.
#[derive(Default)]
struct Frame {
    /// `None` for the terms that the evaluator was asked about.
    function: Option<FunctionId>,
    result: u32,
    slots: usize,
    values: usize,
    path: usize,
    fuel: u64,
    /// For a step of `RUN`: how many more follow.
    steps_left: Option<u64>,
}

/// Remembers the value of every term that it has met. It must always be given the same arena.
#[derive(Default)]
pub struct Evaluator {
    /// Spent inside calls and on wide values. Other terms cost nothing, as each is met only once.
    pub fuel: u64,
    sample: Option<Sample>,
    codes: HashMap<Option<FunctionId>, Code>,
    frames: Vec<Frame>,
    /// For each slot of each frame, an index into `values`, or `UNKNOWN`.
    slots: Vec<u32>,
    values: Vec<Result<Value, NoValue>>,
    /// The slots being evaluated; each waits for the next.
    path: Vec<u32>,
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
        let code = self.codes.entry(None).or_default();
        let result = code.add(terms, term);
        self.slots.resize(code.nodes.len(), UNKNOWN);
        let mut frame = Frame { result, ..Frame::default() };
        loop {
            if self.slots[frame.slots + frame.result as usize] == UNKNOWN {
                if let Some(callee) = self.advance(terms, &frame) {
                    self.frames.push(std::mem::replace(&mut frame, callee));
                }
                continue;
            }
            let value = self.values[self.slots[frame.slots + frame.result as usize] as usize].clone();
            if frame.function.is_none() {
                return value;
            }
            if let Some(value) = self.finish(terms, &mut frame, value) {
                frame = self.frames.pop().expect("a call has a caller");
                self.settle(&frame, value);
            }
        }
    }

    /// Gives the last slot of the path its value.
    fn settle(&mut self, frame: &Frame, value: Result<Value, NoValue>) {
        let slot = self.path.pop().expect("a slot is being evaluated");
        self.slots[frame.slots + slot as usize] = self.values.len() as u32;
        self.values.push(value);
    }

    /// Evaluates in `frame` until it has its result, or until it makes a call, whose frame is returned.
    fn advance(&mut self, terms: &Terms, frame: &Frame) -> Option<Frame> {
        if self.path.len() == frame.path {
            self.path.push(frame.result);
        }
        let (code, known) = (&self.codes[&frame.function], &mut self.slots[frame.slots..]);
        'path: while let Some(&slot) = self.path[frame.path..].last() {
            let (term, start) = code.nodes[slot as usize];
            let (op, mut args) =
                (terms.op(term), &code.arguments[start as usize..][..terms.args(term).len()]);
            if op == Op::If {
                args = match self.values.get(known[args[0] as usize] as usize) {
                    Some(Ok(Value::Atom(Atom::Bool(true)))) => &args[1..2],
                    Some(Ok(_)) => &args[2..],
                    _ => &args[..1],
                };
            }
            let (mut operands, mut failure) = ([&Value::Atom(Atom::Bool(false)); 4], None);
            for (position, &arg) in args.iter().enumerate() {
                match self.values.get(known[arg as usize] as usize) {
                    Some(Ok(value)) => operands[position % 4] = value,
                    Some(Err(error)) => failure = Some(*error),
                    None if failure.is_some() => {}
                    None => {
                        self.path.push(arg);
                        continue 'path;
                    }
                }
            }
            let paid = spend(&mut self.fuel, u64::from(frame.function.is_some()));
            let value = match (failure.or(paid.err()), op) {
                (Some(error), _) => Err(error),
                (_, Op::If) => Ok(operands[0].clone()),
                (_, Op::Constant) => terms.atom(term).cloned().map(Value::Atom).ok_or(NoValue::IllSorted),
                (_, Op::Variable) => {
                    self.sample.as_ref().map_or(Err(NoValue::Unbound), |s| s.value(terms, term))
                }
                (_, Op::Call(_) | Op::Run) => {
                    let first = self.slots.len();
                    for &arg in args {
                        self.slots.push(self.slots[frame.slots + arg as usize]);
                    }
                    return self.call(terms, op, first).map_err(|value| self.settle(frame, value)).ok();
                }
                _ => primitive::apply(op, &operands[..args.len()], &mut self.fuel),
            };
            self.path.pop();
            known[slot as usize] = self.values.len() as u32;
            self.values.push(value);
        }
        None
    }

    /// The arguments that start at `slots[first]`, if they are all small integers.
    fn cache_key(&self, first: usize, count: usize) -> Option<Vec<Atom>> {
        let small = |&index: &u32| match &self.values[index as usize] {
            Ok(Value::Atom(atom @ Atom::Int(value))) if value.length() < 128 => Some(atom.clone()),
            _ => None,
        };
        self.slots[first..][..count].iter().map(small).collect()
    }

    /// Opens a frame on the arguments that start at `slots[first]`, or gives the outcome at once.
    fn call(&mut self, terms: &Terms, op: Op, first: usize) -> Result<Frame, Result<Value, NoValue>> {
        let opened = self.open(terms, op, first);
        if opened.is_err() {
            self.slots.truncate(first);
        }
        opened
    }

    fn open(&mut self, terms: &Terms, op: Op, first: usize) -> Result<Frame, Result<Value, NoValue>> {
        let (values, argument) = (self.values.len(), |i: usize| &self.values[self.slots[first + i] as usize]);
        let (id, steps_left) = match op {
            Op::Call(id) => (id, None),
            _ => {
                let (Ok(Value::Atom(Atom::Machine(id))), Ok(Value::Atom(Atom::Int(count))), state) =
                    (argument(0).clone(), argument(1).clone(), argument(2).clone())
                else {
                    return Err(Err(NoValue::IllSorted));
                };
                if count < Int::ONE {
                    return Err(state);
                }
                self.slots.truncate(first);
                self.slots.push(values as u32);
                self.values.push(state);
                // The fuel ends long before 2^64 steps do.
                (id, Some(count.to().unwrap_or(u64::MAX) - 1))
            }
        };
        let function = terms.function(id).ok_or(Err(NoValue::IllSorted))?;
        let body = function.body.ok_or(Err(NoValue::IllSorted))?;
        let code = self.codes.entry(Some(id)).or_insert_with(|| {
            // The parameters take the first slots.
            let mut code = Code::default();
            function.parameters.iter().chain([&body]).for_each(|&term| _ = code.add(terms, term));
            code
        });
        let (size, result) = (code.nodes.len(), code.slots[&body]);
        if !code.cache.is_empty()
            && let Some(key) = self.cache_key(first, function.parameters.len())
            && let Some(value) = self.codes[&Some(id)].cache.get(&key)
        {
            return Err(Ok(value.clone()));
        }
        if first - self.frames.get(1).map_or(first, |outermost| outermost.slots) > MAX_STACK {
            return Err(Err(NoValue::TooLong));
        }
        spend(&mut self.fuel, 4 + size as u64 / 64).map_err(Err)?;
        self.slots.resize(first + size, UNKNOWN);
        let (path, fuel) = (self.path.len(), self.fuel);
        Ok(Frame { function: Some(id), result, slots: first, values, path, fuel, steps_left })
    }

    /// Closes a call that has this value, unless it is a step of `RUN` and starts again on it.
    fn finish(
        &mut self,
        terms: &Terms,
        frame: &mut Frame,
        mut value: Result<Value, NoValue>,
    ) -> Option<Result<Value, NoValue>> {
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
            && let (Some(id), Ok(value)) = (frame.function, &value)
            && let Some(key) =
                self.cache_key(frame.slots, terms.function(id).map_or(0, |f| f.parameters.len()))
        {
            let cache = &mut self.codes.entry(Some(id)).or_default().cache;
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
