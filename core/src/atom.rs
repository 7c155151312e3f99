//! The values that are not states, and the meaning of each operator on them. The evaluator and the
//! kernel's constant folding both rest on [`compute`].

use crate::int::{Int, MAX_BITS, TooWide};
use crate::op::{FunctionId, Op, Sort};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Int(Int),
    Bool(bool),
    /// A symbol in upper case, with its colon or its quote.
    Keyword(Arc<str>),
    Bytes(Arc<[u8]>),
    Machine(FunctionId),
}

impl Atom {
    #[inline]
    pub fn sort(&self) -> Sort {
        match self {
            Atom::Int(_) => Sort::Integer,
            Atom::Bool(_) => Sort::Boolean,
            Atom::Keyword(_) => Sort::Status,
            Atom::Bytes(_) => Sort::Bytes,
            Atom::Machine(_) => Sort::Machine,
        }
    }
}

/// Why a term has no computed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    TooWide,
    Fraction,
    /// Evaluation ran out of its allowance of steps.
    TooLong,
    /// The arguments do not fit the operator.
    IllSorted,
    /// Evaluation met a variable that has no value.
    Unbound,
}

impl From<TooWide> for NoValue {
    fn from(_: TooWide) -> NoValue {
        NoValue::TooWide
    }
}

impl fmt::Display for NoValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NoValue::TooWide => write!(out, "an integer would pass the limit of {MAX_BITS} bits"),
            NoValue::Fraction => write!(out, "EXPT with a negative exponent is a fraction, not an integer"),
            NoValue::TooLong => write!(out, "evaluation passed its limit of steps"),
            NoValue::IllSorted => write!(out, "an operator has arguments of the wrong number or sort"),
            NoValue::Unbound => write!(out, "a variable has no value"),
        }
    }
}

/// A byte count as a size: 0 if it is negative.
#[inline]
pub fn byte_count(count: &Int) -> Result<usize, NoValue> {
    count.max(&Int::ZERO).to::<usize>().filter(|&bytes| bytes as u64 <= MAX_BITS / 8).ok_or(NoValue::TooWide)
}

/// The value of a primitive that neither takes nor gives a state.
pub fn compute(op: Op, args: &[&Atom]) -> Result<Atom, NoValue> {
    use Atom::{Bool, Bytes, Int as Integer};
    Ok(match (op, args) {
        (_, [Integer(x), Integer(y)]) => on_integers(op, x, y)?,
        (Op::If, [Bool(test), yes, no]) => (*if *test { yes } else { no }).clone(),
        (Op::Equal, [x, y]) => Bool(x == y),
        (Op::Not, [Bool(p)]) => Bool(!p),
        (Op::Disjoint, [Integer(a), Integer(n), Integer(b), Integer(k)]) => {
            Bool(&(a + n) <= b || &(b + k) <= a)
        }
        (Op::Integerp, [x]) => Bool(matches!(x, Integer(_))),
        (Op::Ifix, [Integer(x)]) => Integer(x.clone()),
        (Op::Ifix, [_]) => Integer(Int::ZERO),
        (Op::Negate, [Integer(x)]) => Integer((-x).within_limit()?),
        (Op::Lognot, [Integer(x)]) => Integer(!x),
        (Op::Abs, [Integer(x)]) => Integer(x.abs().within_limit()?),
        (Op::IntegerLength, [Integer(x)]) => Integer(x.length().into()),
        (Op::Size, [Bytes(table)]) => Integer(table.len().into()),
        (Op::TableBits, [Bytes(table)]) => Integer(table.iter().fold(0, |bits, byte| bits | byte).into()),
        (Op::Part, [Bytes(table), Integer(from), Integer(count)]) => Bytes(part(table, from, count).into()),
        (Op::Lookup, [Bytes(table), Integer(from), Integer(count)]) => {
            byte_count(count)?;
            let zero_bits_below = &(-from).max(Int::ZERO) * &Int::from(8);
            Integer(Int::from_bytes(part(table, from, count)).ash(&zero_bits_below)?)
        }
        _ => return Err(NoValue::IllSorted),
    })
}

/// [`compute`] on two integers.
#[inline(always)]
pub fn on_integers(op: Op, x: &Int, y: &Int) -> Result<Atom, NoValue> {
    Ok(Atom::Bool(match op {
        Op::Equal => x == y,
        Op::Less => x < y,
        Op::LessEqual | Op::AtMost => x <= y,
        Op::AtLeast => x >= y,
        Op::WithinMask => &(x & y) == x,
        Op::UnsignedByteP => !y.is_negative() && &Int::from(y.length()) <= x,
        _ => return Ok(Atom::Int(arithmetic(op, x, y)?.within_limit()?)),
    }))
}

#[inline(always)]
fn arithmetic(op: Op, x: &Int, y: &Int) -> Result<Int, NoValue> {
    Ok(match op {
        Op::Add => x + y,
        Op::Multiply => x * y,
        Op::Floor => x.floor_mod(y).0,
        Op::Mod => x.floor_mod(y).1,
        Op::Truncate => x.truncate_rem(y).0,
        Op::Rem => x.truncate_rem(y).1,
        Op::Expt => x.expt(y)?.ok_or(NoValue::Fraction)?,
        Op::Ash => x.ash(y)?,
        Op::Logand => x & y,
        Op::Logior => x | y,
        Op::Logxor => x ^ y,
        Op::Loghead if !y.is_negative() && &Int::from(y.length()) <= x => y.clone(),
        Op::Loghead => y & &!&Int::MINUS_ONE.ash(x.max(&Int::ZERO))?,
        Op::Logtail => y.ash(&-x.max(&Int::ZERO))?,
        Op::Logext => y.sign_extend(x),
        Op::Min => x.min(y).clone(),
        Op::Max => x.max(y).clone(),
        _ => return Err(NoValue::IllSorted),
    })
}

fn part<'a>(table: &'a [u8], from: &Int, count: &Int) -> &'a [u8] {
    let clamp = |index: &Int| index.max(&Int::ZERO).to::<usize>().map_or(table.len(), |i| i.min(table.len()));
    table.get(clamp(from)..clamp(&(from + count))).unwrap_or_default()
}
