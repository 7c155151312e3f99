//! Values for variables. A sample is a function of its bindings, its seed and the variables' names,
//! so `certify` and `check` see the same one although they number their terms differently.

use super::{State, Value};
use crate::atom::{Atom, NoValue};
use crate::int::Int;
use crate::op::Sort;
use crate::term::{Term, Terms};
use hashbrown::HashMap;

/// A variable and its value. A state's `memory` is written in order over the sample's background.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    Atom { variable: Term, value: Atom },
    State { variable: Term, counter: Int, status: Atom, memory: Vec<(Int, Vec<u8>)> },
}

impl Binding {
    pub fn variable(&self) -> Term {
        let (Binding::Atom { variable, .. } | Binding::State { variable, .. }) = self;
        *variable
    }
}

/// Whatever is not bound is pseudo-random, or zero and `NIL` if the seed is 0.
#[derive(Clone, Default)]
pub struct Sample {
    seed: u64,
    bound: HashMap<Term, Value>,
}

/// The SplitMix64 step, a bijection.
pub fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

/// Small, next to a power of two, or any word; now and then negative.
fn integer(random: u64) -> Int {
    let (word, bits) = (i128::from(mix(random)), 8 << ((random >> 8) % 4));
    let magnitude = match random % 4 {
        0 => word % 17,
        1 => (1 << (bits - (random >> 16) % 2)) + word % 3 - 1,
        _ => word % (1 << bits),
    };
    Int::from(if (random >> 24).is_multiple_of(5) { -magnitude } else { magnitude })
}

fn status(random: u64) -> Atom {
    match (random >> 32) % 4 {
        0 => Atom::Bool(false),
        1 => Atom::Keyword(":HALT".into()),
        _ => Atom::Int(integer(random)),
    }
}

impl Sample {
    pub fn new(terms: &Terms, bindings: &[Binding], seed: u64) -> Result<Sample, NoValue> {
        let mut sample = Sample { seed, bound: HashMap::new() };
        for binding in bindings {
            let value = match binding {
                Binding::Atom { value, .. } => Value::Atom(value.clone()),
                Binding::State { variable, counter, status, memory } => {
                    let mut state = State::new(counter.clone(), status.clone(), sample.key(terms, *variable));
                    memory.iter().try_for_each(|(address, bytes)| state.write(address, bytes))?;
                    Value::State(state.into())
                }
            };
            sample.bind(binding.variable(), value);
        }
        Ok(sample)
    }

    /// The value must have the variable's sort.
    pub fn bind(&mut self, variable: Term, value: Value) {
        self.bound.insert(variable, value);
    }

    /// 0 exactly when the seed is.
    fn key(&self, terms: &Terms, variable: Term) -> u64 {
        let name = terms.name(variable).unwrap_or_default().bytes();
        let key = name.fold(mix(self.seed), |key, byte| mix(key ^ u64::from(byte)));
        if self.seed == 0 { 0 } else { key.max(1) }
    }

    pub fn value(&self, terms: &Terms, variable: Term) -> Result<Value, NoValue> {
        if let Some(value) = self.bound.get(&variable) {
            return Ok(value.clone());
        }
        let key = self.key(terms, variable);
        let number = if key == 0 { Int::ZERO } else { integer(key) };
        Ok(Value::Atom(match terms.sort(variable) {
            Sort::Integer | Sort::Any => Atom::Int(number),
            Sort::Boolean => Atom::Bool(key % 2 == 1),
            Sort::Status => status(key),
            Sort::Bytes => Atom::Bytes(mix(key).to_le_bytes()[..key as usize % 9].into()),
            Sort::State => {
                return Ok(Value::State(State::new(number, status(key.rotate_left(7)), key).into()));
            }
            Sort::Machine => return Err(NoValue::Unbound),
        }))
    }
}
