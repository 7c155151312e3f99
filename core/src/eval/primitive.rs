//! The meaning of the primitives on values, states included, and what each costs in fuel.
//! Work on small values is free; whatever grows with the size of a value is charged.

use super::held::{self, FALSE, Held, Store, TRUE, is_word};
use super::{State, Value};
use crate::atom::{self, Atom, NoValue, byte_count};
use crate::int::Int;
use crate::op::Op;
use std::rc::Rc;

/// An integer of so many bytes always stands for itself.
const WORD: Held = 15;

#[inline]
pub fn spend(fuel: &mut u64, cost: u64) -> Result<(), NoValue> {
    *fuel = fuel.checked_sub(cost).ok_or(NoValue::TooLong)?;
    Ok(())
}

/// The bytes of an integer that has more than 128 bits, or else 0.
#[inline]
fn width(value: &Int) -> u64 {
    if value.fits_128_bits() { 0 } else { value.length() / 8 }
}

/// Pays for an access of `count` bytes.
#[inline]
fn access(fuel: &mut u64, address: &Int, count: usize) -> Result<usize, NoValue> {
    let extra_lines = count as u64 / 32;
    spend(fuel, extra_lines * 32 + (extra_lines + 1) * width(address)).map(|()| count)
}

/// Exact equality of two values.
#[inline]
pub fn same(left: Held, right: Held, store: &Store, fuel: &mut u64) -> Result<bool, NoValue> {
    match (store.kept(left), store.kept(right)) {
        (Some(Value::State(left)), Some(Value::State(right))) => {
            let mut lines = 0;
            spend(fuel, 1)?;
            let same = left.same(right, &mut lines);
            *fuel = fuel.saturating_sub(8 * lines);
            Ok(same)
        }
        (Some(left), Some(right)) => Ok(left.atom() == right.atom()),
        _ => Ok(left == right),
    }
}

/// Turns little-endian bytes into those of memory, or back.
fn in_order(op: Op, bytes: &mut [u8]) -> &[u8] {
    if matches!(op, Op::ReadBig | Op::WriteBig) {
        bytes.reverse();
    }
    bytes
}

/// [`apply`] to two arguments, which are mostly small integers.
#[inline(always)]
pub fn apply_to_two(
    op: Op,
    left: Held,
    right: Held,
    store: &mut Store,
    fuel: &mut u64,
) -> Result<Held, NoValue> {
    if !is_word(left) || !is_word(right) {
        return apply(op, &[left, right], store, fuel);
    }
    let result = atom::on_integers(op, &left.into(), &right.into())?;
    match held::immediate(&result) {
        Some(held) => Ok(held),
        None => pay_for(op, &result, fuel).map(|()| store.hold(Value::Atom(result))),
    }
}

#[inline(never)]
pub fn apply(op: Op, args: &[Held], store: &mut Store, fuel: &mut u64) -> Result<Held, NoValue> {
    // The commonest cases, which cost nothing, need no value to be built.
    let state = args.last().and_then(|&last| store.kept(last));
    let changed = match (op, args, state) {
        (Op::Not, [TRUE], _) => return Ok(FALSE),
        (Op::Not, [FALSE], _) => return Ok(TRUE),
        (Op::Equal, &[left, right], None | Some(Value::State(_))) => {
            return same(left, right, store, fuel).map(|same| FALSE + Held::from(same));
        }
        (Op::Disjoint, &[a, n, b, k], _) if args.iter().all(|&arg| arg.unsigned_abs() < 1 << 126) => {
            return Ok(FALSE + Held::from(a + n <= b || b + k <= a));
        }
        (Op::Counter, _, Some(Value::State(state))) if state.counter.to::<u64>().is_some() => {
            return state.counter.to().ok_or(NoValue::TooWide);
        }
        (Op::Status, _, Some(Value::State(state))) if matches!(state.status, Atom::Bool(false)) => {
            return Ok(FALSE);
        }
        (Op::Read, &[address, count @ 1..=WORD, _], Some(Value::State(state))) if is_word(address) => {
            return Ok(state.read_word(address, count as usize) as Held);
        }
        (Op::Write, &[address, count @ 1..=WORD, value, _], Some(Value::State(state)))
            if is_word(address) && is_word(value) =>
        {
            let mut state = State::clone(state);
            state.write_word(address, count as usize, value as u128)?;
            Rc::new(state)
        }
        (Op::SetCounter, &[counter, _], Some(Value::State(state))) if is_word(counter) => {
            Rc::new(state.with_counter(counter.into()))
        }
        _ => {
            let values: [_; 4] =
                std::array::from_fn(|at| store.value(args.get(at).copied().unwrap_or(FALSE)));
            let value = on_values(op, &values.each_ref().map(|value| &**value)[..args.len()], fuel)?;
            drop(values);
            return Ok(store.hold(value));
        }
    };
    Ok(store.hold(Value::State(changed)))
}

fn on_values(op: Op, args: &[&Value], fuel: &mut u64) -> Result<Value, NoValue> {
    use {Atom::Int as Integer, Value::Atom as A, Value::State as S};
    Ok(match (op, args) {
        (Op::Read | Op::ReadBig, [A(Integer(address)), A(Integer(count)), S(state)]) => {
            let count = access(fuel, address, byte_count(count)?)?;
            A(Integer(Int::from_bytes(in_order(op, &mut state.read(address, count)))))
        }
        (Op::Write | Op::WriteBig, [A(Integer(address)), A(Integer(count)), A(Integer(value)), S(state)]) => {
            spend(fuel, width(value))?;
            let (count, mut state) = (access(fuel, address, byte_count(count)?)?, State::clone(state));
            state.write(address, in_order(op, &mut value.to_bytes(count)))?;
            S(state.into())
        }
        (Op::Holds, [A(Atom::Bytes(table)), A(Integer(address)), S(state)]) => {
            A(Atom::Bool(state.read(address, access(fuel, address, table.len())?) == **table))
        }
        (Op::Counter, [S(state)]) => A(Integer(state.counter.clone())),
        (Op::Status, [S(state)]) => A(state.status.clone()),
        (Op::SetCounter, [A(Integer(counter)), S(state)]) => S(state.with_counter(counter.clone()).into()),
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
    pay_for(op, &result, fuel).map(|()| result)
}

fn pay_for(op: Op, result: &Atom, fuel: &mut u64) -> Result<(), NoValue> {
    match result {
        Atom::Int(value) if value.fits_128_bits() => Ok(()),
        Atom::Int(value) if op == Op::Expt => spend(fuel, width(value) * (1 + width(value) / 4096)),
        Atom::Int(value) => spend(fuel, width(value)),
        Atom::Bytes(table) => spend(fuel, table.len() as u64),
        _ => Ok(()),
    }
}
