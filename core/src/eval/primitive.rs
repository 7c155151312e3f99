//! The meaning of the primitives on values, states included, and what each costs in fuel.
//! Work on small values is free; whatever grows with the size of a value is charged.

use super::{State, Value};
use crate::atom::{self, Atom, NoValue, byte_count};
use crate::int::Int;
use crate::op::Op;

pub fn spend(fuel: &mut u64, cost: u64) -> Result<(), NoValue> {
    *fuel = fuel.checked_sub(cost).ok_or(NoValue::TooLong)?;
    Ok(())
}

/// The bytes of an integer that is too wide for the fast path, or else 0.
fn width(value: &Int) -> u64 {
    if value.to::<i128>().is_some() { 0 } else { value.length() / 8 }
}

/// Pays for an access of `count` bytes.
fn access(fuel: &mut u64, address: &Int, count: usize) -> Result<usize, NoValue> {
    let extra_lines = count as u64 / 32;
    spend(fuel, extra_lines * 32 + (extra_lines + 1) * width(address)).map(|()| count)
}

/// Exact equality of two values.
pub fn same(left: &Value, right: &Value, fuel: &mut u64) -> Result<bool, NoValue> {
    match (left, right) {
        (Value::State(left), Value::State(right)) => {
            let mut lines = 0;
            spend(fuel, 1)?;
            let same = left.same(right, &mut lines);
            *fuel = fuel.saturating_sub(8 * lines);
            Ok(same)
        }
        (Value::Atom(left), Value::Atom(right)) => Ok(left == right),
        _ => Ok(false),
    }
}

/// Turns little-endian bytes into those of memory, or back.
fn in_order(op: Op, bytes: &mut [u8]) -> &[u8] {
    if matches!(op, Op::ReadBig | Op::WriteBig) {
        bytes.reverse();
    }
    bytes
}

pub fn apply(op: Op, args: &[&Value], fuel: &mut u64) -> Result<Value, NoValue> {
    use {Atom::Int as Integer, Value::Atom as A, Value::State as S};
    Ok(match (op, args) {
        (Op::Equal, [left @ S(_), right]) => A(Atom::Bool(same(left, right, fuel)?)),
        (Op::Read | Op::ReadBig, [A(Integer(address)), A(Integer(count)), S(state)]) => {
            let (count, mut short, mut long) =
                (access(fuel, address, byte_count(count)?)?, [0; 16], Vec::new());
            let bytes = short.get_mut(..count).unwrap_or_else(|| {
                long.resize(count, 0);
                &mut long
            });
            state.read_into(address, bytes);
            A(Integer(Int::from_bytes(in_order(op, bytes))))
        }
        (Op::Write | Op::WriteBig, [A(Integer(address)), A(Integer(count)), A(Integer(value)), S(state)]) => {
            spend(fuel, width(value))?;
            let (count, mut state) = (access(fuel, address, byte_count(count)?)?, State::clone(state));
            match value.to::<i128>().filter(|_| count <= 16) {
                Some(small) => state.write(address, in_order(op, &mut small.to_le_bytes()[..count]))?,
                None => state.write(address, in_order(op, &mut value.to_bytes(count)))?,
            }
            S(state.into())
        }
        (Op::Holds, [A(Atom::Bytes(table)), A(Integer(address)), S(state)]) => {
            A(Atom::Bool(state.read(address, access(fuel, address, table.len())?) == **table))
        }
        (Op::Counter, [S(state)]) => A(Integer(state.counter.clone())),
        (Op::Status, [S(state)]) => A(state.status.clone()),
        (Op::SetCounter, [A(Integer(counter)), S(state)]) => {
            let mut state = State::clone(state);
            state.counter = counter.clone();
            S(state.into())
        }
        (Op::SetStatus, [A(status), S(state)]) => {
            let mut state = State::clone(state);
            state.status = status.clone();
            S(state.into())
        }
        _ => A(on_atoms(op, args, fuel)?),
    })
}

fn on_atoms(op: Op, args: &[&Value], fuel: &mut u64) -> Result<Atom, NoValue> {
    let (mut atoms, mut sizes) = ([&Atom::Bool(false); 4], [0; 4]);
    for ((atom, size), arg) in atoms.iter_mut().zip(&mut sizes).zip(args) {
        *atom = arg.atom().ok_or(NoValue::IllSorted)?;
        *size = match atom {
            Atom::Int(value) => width(value),
            Atom::Bytes(table) if matches!(op, Op::TableBits | Op::Equal) => table.len() as u64 / 32,
            _ => 0,
        };
    }
    let quadratic = matches!(op, Op::Multiply | Op::Floor | Op::Mod | Op::Truncate | Op::Rem | Op::Logext);
    spend(fuel, sizes.iter().sum::<u64>() + if quadratic { sizes[0] * sizes[1] / 1024 } else { 0 })?;
    let result = atom::compute(op, &atoms[..args.len()])?;
    match &result {
        Atom::Int(value) if op == Op::Expt => spend(fuel, width(value) * (1 + width(value) / 4096))?,
        Atom::Int(value) => spend(fuel, width(value))?,
        Atom::Bytes(table) => spend(fuel, table.len() as u64)?,
        _ => {}
    }
    Ok(result)
}
