//! The S-expressions of which a claim's program is built.
//!
//! Their depth does not depend on the claim, as a user's formula is a leaf. So printing may recurse.

use statecert_core::digest::hex;
use statecert_core::int::Int;
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Debug, PartialEq)]
pub enum Sexp {
    Number(Int),
    Address(u64),
    Bytes(Vec<u8>),
    Symbol(String),
    /// The text of a checked [`crate::formula::Formula`].
    Formula(String),
    List(Vec<Sexp>),
    /// An item with this white space in place of the blank before it. The layout is part of format
    /// version 1, as a statement is named by the digest of its text.
    After(&'static str, Box<Sexp>),
    /// An item with this white space after the blank before it.
    Padded(&'static str, Box<Sexp>),
}

/// A list. A string among its items is a symbol.
#[macro_export]
macro_rules! sexp {
    ($($item:expr),* $(,)?) => { $crate::sexp::Sexp::List(vec![$($crate::sexp::Sexp::from($item)),*]) };
}

impl Sexp {
    pub fn apply(head: impl Into<Sexp>, arguments: impl IntoIterator<Item = Sexp>) -> Sexp {
        Sexp::List([head.into()].into_iter().chain(arguments).collect())
    }

    /// A sum, with the numbers among its terms added up.
    pub fn sum(terms: impl IntoIterator<Item = Sexp>) -> Sexp {
        let mut total = Int::ZERO;
        let mut others = Vec::new();
        for term in terms {
            match term {
                Sexp::Number(number) => total = &total + &number,
                other => others.push(other),
            }
        }
        if !total.is_zero() || others.is_empty() {
            others.insert(0, Sexp::Number(total));
        }
        if others.len() == 1 { others.remove(0) } else { Sexp::apply("+", others) }
    }

    /// A list that has no last argument yet, with `state` as that.
    pub fn on(self, state: impl Into<Sexp>) -> Sexp {
        let Sexp::List(mut items) = self else { unreachable!("an update is a list") };
        items.push(state.into());
        Sexp::List(items)
    }

    pub fn after(self, space: &'static str) -> Sexp {
        Sexp::After(space, self.into())
    }
}

impl Display for Sexp {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Sexp::Number(number) => write!(out, "{number}"),
            Sexp::Address(address) => write!(out, "#x{address:x}"),
            Sexp::Bytes(bytes) => write!(out, "(bytes \"{}\")", hex(bytes)),
            Sexp::Symbol(text) | Sexp::Formula(text) => out.write_str(text),
            Sexp::After(space, item) | Sexp::Padded(space, item) => write!(out, "{space}{item}"),
            Sexp::List(items) => {
                out.write_str("(")?;
                for (position, item) in items.iter().enumerate() {
                    if position > 0 && !matches!(item, Sexp::After(..)) {
                        out.write_str(" ")?;
                    }
                    item.fmt(out)?;
                }
                out.write_str(")")
            }
        }
    }
}

impl From<&str> for Sexp {
    fn from(name: &str) -> Sexp {
        Sexp::Symbol(name.into())
    }
}

impl From<String> for Sexp {
    fn from(name: String) -> Sexp {
        Sexp::Symbol(name)
    }
}

impl From<&Sexp> for Sexp {
    fn from(sexp: &Sexp) -> Sexp {
        sexp.clone()
    }
}

macro_rules! from_numbers {
    ($($number:ty),*) => {$(
        impl From<$number> for Sexp {
            fn from(number: $number) -> Sexp {
                Sexp::Number(number.into())
            }
        }
    )*};
}

from_numbers!(i32, u32, i64, u64, usize, i128, Int);
