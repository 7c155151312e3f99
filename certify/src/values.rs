//! Concrete values in the spelling of `--set`, in both directions.
//!
//! An input is a variable, or a part of a state variable: `(R 16 4 ST)`, `(I ST)` or `(S ST)`. What is
//! not set of a state is zero, and its status `NIL`.

use crate::memory::difference;
use statecert_core::atom::{Atom, byte_count};
use statecert_core::eval::{Binding, Evaluator, State, Value};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::print::print;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};

/// Longer runs of memory are printed in pieces.
const LONGEST_RUN: usize = 64;

fn constant(terms: &mut Terms, atom: &Atom) -> String {
    let term = terms.constant(atom.clone());
    print(terms, term)
}

fn pieces(address: &Int, bytes: &[u8]) -> impl Iterator<Item = (Int, usize, Int)> {
    let chunks = bytes.chunks(LONGEST_RUN).enumerate();
    chunks.map(move |(index, chunk)| {
        (address + &Int::from(index * LONGEST_RUN), chunk.len(), Int::from_bytes(chunk))
    })
}

/// Each input with its value.
pub fn spell(terms: &mut Terms, bindings: &[Binding]) -> Vec<(String, String)> {
    let mut inputs = Vec::new();
    for binding in bindings {
        let name = print(terms, binding.variable());
        match binding {
            Binding::Atom { value, .. } => inputs.push((name, constant(terms, value))),
            Binding::State { counter, status, memory, .. } => {
                if !counter.is_zero() || memory.is_empty() {
                    inputs.push((format!("(I {name})"), counter.to_string()));
                }
                if *status != Atom::Bool(false) {
                    inputs.push((format!("(S {name})"), constant(terms, status)));
                }
                for (address, count, value) in
                    memory.iter().flat_map(|(address, bytes)| pieces(address, bytes))
                {
                    inputs.push((format!("(R {address} {count} {name})"), value.to_string()));
                }
            }
        }
    }
    inputs
}

/// The value of `term` as a term. A state is given as updates to one of the state variables.
pub fn show(terms: &mut Terms, evaluator: &mut Evaluator, term: Term) -> Result<String, String> {
    let after = match evaluator.value(terms, term).map_err(|error| error.to_string())? {
        Value::Atom(atom) => return Ok(constant(terms, &atom)),
        Value::State(state) => state,
    };
    let mut root = term;
    while let Some(&inner) = terms.args(root).iter().rfind(|&&arg| terms.sort(arg) == Sort::State) {
        root = inner;
    }
    let Ok(Value::State(before)) = evaluator.value(terms, root) else { return Err("it has no value".into()) };
    let mut updates = Vec::new();
    if after.status != before.status {
        updates.push(format!("(!S {} ", constant(terms, &after.status)));
    }
    if after.counter != before.counter {
        updates.push(format!("(!I {} ", after.counter));
    }
    for (address, bytes) in difference(&before, &after) {
        updates.extend(
            pieces(&address, &bytes).map(|(address, count, value)| format!("(!R {address} {count} {value} ")),
        );
    }
    Ok(format!("{}{}{}", updates.concat(), print(terms, root), ")".repeat(updates.len())))
}

/// Applies one `NAME=VALUE`, and gives the variable that it changes.
pub fn set(
    terms: &mut Terms,
    program: &mut Program,
    evaluator: &mut Evaluator,
    setting: &str,
) -> Result<Term, String> {
    let (input, value) = setting.rsplit_once('=').ok_or("write it as NAME=VALUE")?;
    let mut read = |text| program.read_term(terms, text).map_err(|error| error.message);
    let (input, value) = (read(input)?, read(value)?);
    let Some(atom) = terms.atom(value).cloned() else { return Err("the value must be a constant".into()) };
    let variable = terms.args(input).last().copied().unwrap_or(input);
    let mut value_of = |term| evaluator.value(terms, term).map_err(|error| error.to_string());
    let new = match (terms.op(input), terms.op(variable), value_of(variable)?) {
        (Op::Variable, _, Value::State(_)) => {
            return Err(format!("a state is set in parts, as in '(R 16 4 {})=5'", print(terms, variable)));
        }
        _ if !terms.sort(input).admits(atom.sort()) => {
            return Err(format!("the value must be {}", terms.sort(input)));
        }
        (Op::Variable, ..) => Value::Atom(atom),
        (op, Op::Variable, Value::State(state)) => {
            let mut state = State::clone(&state);
            match (op, atom, terms.args(input)) {
                (Op::Status, status, _) => state.status = status,
                (Op::Counter, Atom::Int(counter), _) => state.counter = counter,
                (Op::Read | Op::ReadBig, Atom::Int(value), &[address, count, _]) => {
                    let (Value::Atom(Atom::Int(address)), Value::Atom(Atom::Int(count))) =
                        (value_of(address)?, value_of(count)?)
                    else {
                        return Err(NOT_AN_INPUT.into());
                    };
                    let mut bytes = value.to_bytes(byte_count(&count).map_err(|error| error.to_string())?);
                    if Int::from_bytes(&bytes) != value {
                        return Err(format!("the value is not a natural number that fits {count} bytes"));
                    }
                    if op == Op::ReadBig {
                        bytes.reverse();
                    }
                    state.write(&address, &bytes).map_err(|error| error.to_string())?;
                }
                _ => return Err(NOT_AN_INPUT.into()),
            }
            Value::State(state.into())
        }
        _ => return Err(NOT_AN_INPUT.into()),
    };
    evaluator.sample_mut().bind(variable, new);
    Ok(variable)
}

const NOT_AN_INPUT: &str = "only a variable, or (R a n st), (I st) or (S st) of a state variable, can be set";
