//! What the evaluator knows of a term, in one number that is free to copy and to drop.

use super::Value;
use crate::atom::{Atom, NoValue};
use std::borrow::Cow;

/// Below `STACKED`, a small integer that stands for itself.
pub type Held = i128;

/// Plus an index into the evaluator's values, and into its constants.
const STACKED: Held = (i64::MAX as Held) << 64;
const FIXED: Held = STACKED + (1 << 62);
pub const FALSE: Held = TRUE - 1;
pub const TRUE: Held = FAILED - 1;
/// Plus the place of a reason in `REASONS`.
pub const FAILED: Held = UNKNOWN - REASONS.len() as Held;
pub const UNKNOWN: Held = Held::MAX;

const REASONS: [NoValue; 5] =
    [NoValue::TooWide, NoValue::Fraction, NoValue::TooLong, NoValue::IllSorted, NoValue::Unbound];

#[inline(always)]
pub fn is_word(held: Held) -> bool {
    held < STACKED
}

#[cold]
pub fn failed(reason: NoValue) -> Held {
    FAILED + REASONS.iter().position(|&known| known == reason).expect("each reason is listed") as Held
}

/// `held` is not `UNKNOWN`.
#[inline]
pub fn unless_failed(held: Held) -> Result<Held, NoValue> {
    if held < FAILED { Ok(held) } else { Err(REASONS[(held - FAILED) as usize]) }
}

/// The form of a boolean, or of an integer that stands for itself. They never have another.
#[inline(always)]
pub fn immediate(atom: &Atom) -> Option<Held> {
    match atom {
        Atom::Bool(truth) => Some(FALSE + Held::from(*truth)),
        Atom::Int(value) => value.to().filter(|&word| is_word(word)),
        _ => None,
    }
}

/// The values that do not fit a [`Held`].
#[derive(Default)]
pub struct Store {
    /// Those of each unfinished call in turn.
    pub stacked: Vec<Value>,
    fixed: Vec<Value>,
}

impl Store {
    #[inline(always)]
    pub fn hold(&mut self, value: Value) -> Held {
        value.atom().and_then(immediate).unwrap_or_else(|| {
            self.stacked.push(value);
            STACKED + (self.stacked.len() - 1) as Held
        })
    }

    pub fn hold_for_good(&mut self, atom: &Atom) -> Held {
        immediate(atom).unwrap_or_else(|| {
            self.fixed.push(Value::Atom(atom.clone()));
            FIXED + (self.fixed.len() - 1) as Held
        })
    }

    /// `None` unless the value is kept here.
    #[inline(always)]
    pub fn kept(&self, held: Held) -> Option<&Value> {
        match held {
            STACKED..FIXED => self.stacked.get((held - STACKED) as usize),
            FIXED..FALSE => self.fixed.get((held - FIXED) as usize),
            _ => None,
        }
    }

    /// `held` is below `FAILED`.
    #[inline]
    pub fn value(&self, held: Held) -> Cow<'_, Value> {
        let atom = || if is_word(held) { Atom::Int(held.into()) } else { Atom::Bool(held == TRUE) };
        self.kept(held).map_or_else(|| Cow::Owned(Value::Atom(atom())), Cow::Borrowed)
    }
}
