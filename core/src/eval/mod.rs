//! The concrete evaluator: the value of a term on one [`Sample`].
//!
//! The kernel's `Evaluate` step runs it too, so re-validation is no second opinion on that step.
//! Each term is evaluated once for each call that needs it,
//! `IF` is lazy, and nothing recurses. A term without a value gives none to
//! the terms that need it, and leaves the others alone.

mod call;
mod code;
mod held;
mod primitive;
mod sample;
mod specialise;
mod state;

pub use sample::{Binding, Sample, mix};
pub use state::State;

use crate::atom::{Atom, NoValue};
use crate::op::Op;
use crate::term::{Term, Terms};
use call::{Calls, Frame};
use code::{CONSTANT, Library};
use held::{FAILED, Held, TRUE, UNKNOWN, failed, unless_failed};
use primitive::spend;
use std::rc::Rc;

/// An allowance that lasts some seconds: a few million instructions of a machine model.
pub const FUEL: u64 = 1 << 30;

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

/// Remembers the value of every term that it has met. It must always be given the same arena.
#[derive(Default)]
pub struct Evaluator {
    /// Spent inside calls and on wide values. Other terms cost nothing, as each is met only once.
    pub fuel: u64,
    sample: Option<Sample>,
    library: Library,
    calls: Calls,
    /// The callers of the present frame.
    frames: Vec<Frame>,
    /// Those of each frame in turn.
    slots: Vec<Held>,
    /// The slots that wait for an argument; each waits for the next.
    path: Vec<u32>,
    /// How many of the terms that it was asked about have been worked out, besides `IF`s.
    settled: usize,
}

/// What a frame whose slots are `known` holds for an operand.
#[inline(always)]
fn resolve(known: &[Held], constants: &[Held], operand: u32) -> Held {
    *known.get(operand as usize).unwrap_or_else(|| &constants[(operand - CONSTANT) as usize])
}

impl Evaluator {
    pub fn new(sample: Sample) -> Evaluator {
        Evaluator { fuel: FUEL, sample: Some(sample), ..Evaluator::default() }
    }

    /// The sample, to be changed. The values that rest on it are forgotten.
    pub fn sample_mut(&mut self) -> &mut Sample {
        self.slots.clear();
        self.library.store.stacked.clear();
        self.settled = 0;
        self.sample.get_or_insert_default()
    }

    /// About how much work changing the sample would throw away.
    pub fn remembered(&self) -> usize {
        self.settled + self.slots.len() / 256
    }

    /// Whether a boolean term is true.
    pub fn holds(&mut self, terms: &Terms, term: Term) -> Result<bool, NoValue> {
        Ok(self.work_out(terms, term)? == TRUE)
    }

    /// Whether two terms have the same value.
    pub fn same(&mut self, terms: &Terms, left: Term, right: Term) -> Result<bool, NoValue> {
        let (left, right) = (self.work_out(terms, left)?, self.work_out(terms, right)?);
        primitive::same(left, right, &self.library.store, &mut self.fuel)
    }

    pub fn value(&mut self, terms: &Terms, term: Term) -> Result<Value, NoValue> {
        let held = self.work_out(terms, term)?;
        Ok(self.library.store.value(held).into_owned())
    }

    #[inline(always)]
    fn work_out(&mut self, terms: &Terms, term: Term) -> Result<Held, NoValue> {
        let result = self.library.ask(terms, term);
        match self.slots.get(result as usize) {
            Some(&held) if held != UNKNOWN => unless_failed(held),
            _ => unless_failed(self.run(terms, result)),
        }
    }

    /// What the first code holds for the operand `result`.
    #[inline(never)]
    fn run(&mut self, terms: &Terms, result: u32) -> Held {
        self.slots.resize(self.library.codes[0].nodes.len(), UNKNOWN);
        let mut frame = Frame { result, ..Frame::default() };
        loop {
            let mut held = resolve(&self.slots[frame.slots..], &self.library.constants, frame.result);
            if held == UNKNOWN {
                let Some((op, first)) = self.advance(terms, &frame) else { continue };
                match self.open(terms, op, first) {
                    Ok(callee) => {
                        self.frames.push(std::mem::replace(&mut frame, callee));
                        continue;
                    }
                    Err(at_once) => held = at_once,
                }
                self.slots.truncate(first);
            } else if frame.code == 0 {
                return held;
            } else {
                let Some(returned) = self.finish(&mut frame, held) else { continue };
                (held, frame) = (returned, self.frames.pop().expect("a call has a caller"));
            }
            let call = self.path.pop().expect("a call is being evaluated");
            self.slots[frame.slots + call as usize] = held;
        }
    }

    /// Evaluates in `frame` until it has its result, or comes to a call. Gives the call's operator,
    /// and where its arguments start, on top of the slots.
    #[inline(always)]
    fn advance(&mut self, terms: &Terms, frame: &Frame) -> Option<(Op, usize)> {
        let (Library { codes, constants, store, .. }, path) = (&mut self.library, &mut self.path);
        let (code, known) = (&codes[frame.code], &mut self.slots[frame.slots..]);
        let (nodes, constants, price) = (&code.nodes[..], &constants[..], u64::from(frame.code != 0));
        let mut slot = if path.len() > frame.path { path.pop()? } else { frame.result };
        'nodes: loop {
            let node = &nodes[slot as usize];
            known[slot as usize] = 'value: {
                /// The operand's value. Without one, it is evaluated first, or its failure is the node's.
                macro_rules! argument {
                    ($operand:expr) => {
                        match resolve(known, constants, $operand) {
                            held @ ..FAILED => held,
                            UNKNOWN => {
                                path.push(std::mem::replace(&mut slot, $operand));
                                continue 'nodes;
                            }
                            failure => break 'value failure,
                        }
                    };
                }
                let [first, second, third, fourth] = node.inline;
                let outcome = match node.op {
                    Op::If => {
                        let branch = if argument!(first) == TRUE { second } else { third };
                        let value = argument!(branch);
                        break 'value spend(&mut self.fuel, price).map_or_else(failed, |()| value);
                    }
                    Op::Variable => {
                        let sample = self.sample.as_ref().ok_or(NoValue::Unbound);
                        sample
                            .and_then(|sample| sample.value(terms, node.term))
                            .map(|value| store.hold(value))
                    }
                    Op::Call(_) | Op::Run => {
                        for &operand in code.operands(node) {
                            argument!(operand);
                        }
                        if let Err(reason) = spend(&mut self.fuel, price) {
                            break 'value failed(reason);
                        }
                        self.settled += usize::from(frame.code == 0);
                        path.push(slot);
                        let first = self.slots.len();
                        for &operand in code.operands(node) {
                            self.slots.push(resolve(&self.slots[frame.slots..], constants, operand));
                        }
                        return Some((node.op, first));
                    }
                    op if node.arity == 2 => {
                        let (left, right) = (argument!(first), argument!(second));
                        primitive::apply_to_two(op, left, right, store, &mut self.fuel)
                    }
                    op => {
                        let args = [argument!(first), argument!(second), argument!(third), argument!(fourth)];
                        primitive::apply(op, &args[..node.arity as usize], store, &mut self.fuel)
                    }
                };
                self.settled += usize::from(frame.code == 0);
                spend(&mut self.fuel, price).and(outcome).unwrap_or_else(failed)
            };
            slot = if path.len() > frame.path { path.pop()? } else { return None };
        }
    }
}
