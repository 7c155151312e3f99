//! The operators and their sorts. Everything else in the language is an abbreviation that the
//! reader expands.

use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sort {
    Integer,
    Boolean,
    /// An integer, a boolean or a keyword.
    Status,
    State,
    Bytes,
    /// The name of a step function, for `RUN`.
    Machine,
    /// A rule's variable that stands for a term of any sort.
    Any,
}

impl Sort {
    /// Whether a term of sort `other` may stand where this sort is wanted.
    #[inline]
    pub fn admits(self, other: Sort) -> bool {
        self == other
            || self == Sort::Any
            || self == Sort::Status && matches!(other, Sort::Integer | Sort::Boolean)
    }

    /// The least sort that admits both.
    #[inline]
    pub fn join(self, other: Sort) -> Option<Sort> {
        let admits_both = |sort: &Sort| sort.admits(self) && sort.admits(other);
        if self == other { Some(self) } else { [self, other, Sort::Status].into_iter().find(admits_both) }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Sort::Integer => "an integer",
            Sort::Boolean => "a boolean",
            Sort::Status => "a status",
            Sort::State => "a state",
            Sort::Bytes => "a byte string",
            Sort::Machine => "a step function",
            Sort::Any => "a term of any sort",
        })
    }
}

/// A defined function, numbered in order of definition. It has three bytes, so that an [`Op`] has four.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct FunctionId([u8; 3]);

impl FunctionId {
    /// For the place of a function that has been declared.
    pub fn at(index: usize) -> FunctionId {
        FunctionId::try_from(index as u32).expect("a function has a number")
    }

    #[inline]
    pub fn index(self) -> usize {
        u32::from(self) as usize
    }
}

impl From<FunctionId> for u32 {
    #[inline]
    fn from(FunctionId([high, middle, low]): FunctionId) -> u32 {
        u32::from_be_bytes([0, high, middle, low])
    }
}

impl TryFrom<u32> for FunctionId {
    type Error = &'static str;

    fn try_from(number: u32) -> Result<FunctionId, Self::Error> {
        let [0, bytes @ ..] = number.to_be_bytes() else {
            return Err("a program has a limit of 16,777,216 functions");
        };
        Ok(FunctionId(bytes))
    }
}

impl std::hash::Hash for FunctionId {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        hasher.write_u32((*self).into());
    }
}

impl fmt::Debug for FunctionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.index())
    }
}

macro_rules! operators {
    ($($(#[$doc:meta])* $op:ident $name:literal ($($argument:ident)*) $result:ident;)*) => {
        /// The order of the variants is part of the certificate format: add new ones at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        #[repr(u8, align(4))]
        pub enum Op {
            Constant,
            Variable,
            Call(FunctionId),
            $($(#[$doc])* $op,)*
        }

        impl Op {
            pub const PRIMITIVES: &[Op] = &[$(Op::$op),*];

            /// A primitive's name, argument sorts and result sort.
            #[inline]
            pub fn signature(self) -> Option<(&'static str, &'static [Sort], Sort)> {
                match self {
                    $(Op::$op => Some(($name, &[$(Sort::$argument),*], Sort::$result)),)*
                    Op::Constant | Op::Variable | Op::Call(_) => None,
                }
            }
        }
    };
}

operators! {
    If "IF" (Boolean Any Any) Any;
    Equal "EQUAL" (Any Any) Boolean;
    Not "NOT" (Boolean) Boolean;
    Less "<" (Integer Integer) Boolean;
    LessEqual "<=" (Integer Integer) Boolean;
    Integerp "INTEGERP" (Status) Boolean;
    Add "+" (Integer Integer) Integer;
    Negate "-" (Integer) Integer;
    Multiply "*" (Integer Integer) Integer;
    Floor "FLOOR" (Integer Integer) Integer;
    Mod "MOD" (Integer Integer) Integer;
    Truncate "TRUNCATE" (Integer Integer) Integer;
    Rem "REM" (Integer Integer) Integer;
    /// ACL2's value where that is an integer. A fraction is never computed.
    Expt "EXPT" (Integer Integer) Integer;
    Ash "ASH" (Integer Integer) Integer;
    Logand "LOGAND" (Integer Integer) Integer;
    Logior "LOGIOR" (Integer Integer) Integer;
    Logxor "LOGXOR" (Integer Integer) Integer;
    Lognot "LOGNOT" (Integer) Integer;
    Loghead "LOGHEAD" (Integer Integer) Integer;
    Logtail "LOGTAIL" (Integer Integer) Integer;
    Logext "LOGEXT" (Integer Integer) Integer;
    Min "MIN" (Integer Integer) Integer;
    Max "MAX" (Integer Integer) Integer;
    Abs "ABS" (Integer) Integer;
    Ifix "IFIX" (Status) Integer;
    IntegerLength "INTEGER-LENGTH" (Integer) Integer;
    UnsignedByteP "UNSIGNED-BYTE-P" (Integer Integer) Boolean;
    /// `(DISJOINT a n b k)`: `a + n <= b` or `b + k <= a`.
    Disjoint "DISJOINT" (Integer Integer Integer Integer) Boolean;
    /// A byte count below 1 reads 0 and writes nothing.
    Read "R" (Integer Integer State) Integer;
    Write "!R" (Integer Integer Integer State) State;
    ReadBig "R-BE" (Integer Integer State) Integer;
    WriteBig "!R-BE" (Integer Integer Integer State) State;
    Counter "I" (State) Integer;
    SetCounter "!I" (Integer State) State;
    Status "S" (State) Status;
    SetStatus "!S" (Status State) State;
    /// `(RUN f n st)`: `f` applied `n` times, or not at all if `n` is below 1.
    Run "RUN" (Machine Integer State) State;
    /// `(HOLDS table a st)`: the bytes from address `a` on are those of `table`.
    Holds "HOLDS" (Bytes Integer State) Boolean;
    /// `(LOOKUP table i n)`: `n` bytes from index `i`, little-endian; bytes outside the table are 0.
    Lookup "LOOKUP" (Bytes Integer Integer) Integer;
    Size "SIZE" (Bytes) Integer;
    /// `(PART table i n)`: the bytes of the table whose index is at least `i` and below `i + n`.
    Part "PART" (Bytes Integer Integer) Bytes;
    /// The `LOGIOR` of a table's bytes.
    TableBits "TABLE-BITS" (Bytes) Integer;
    /// `(AT-MOST x k)`: `x <= k`. It and the next two name what Ainni proves of `x`.
    AtMost "AT-MOST" (Integer Integer) Boolean;
    /// `(AT-LEAST x k)`: `k <= x`.
    AtLeast "AT-LEAST" (Integer Integer) Boolean;
    /// `(WITHIN-MASK x m)`: every bit that is set in `x` is set in `m`.
    WithinMask "WITHIN-MASK" (Integer Integer) Boolean;
}
