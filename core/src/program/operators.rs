//! The names that may start a list, and what each abbreviation stands for.

use super::draft::Role;
use crate::op::Op;
use hashbrown::HashMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

/// One step of an abbreviation's meaning, in postfix order.
#[derive(Clone, Copy)]
pub enum Piece {
    Argument(usize),
    Number(i32),
    True,
    False,
    Apply(Op),
    As(Role),
}

#[derive(Clone, Copy)]
pub enum Operator {
    /// A primitive or a defined function, with its arity.
    Function(Op, usize),
    Abbreviation(usize, &'static [Piece]),
    /// Any number of arguments, nested to the right; with the value for none.
    Chain(Op, i32),
    Minus,
    And,
    Or,
    Cond,
    Case,
    Let {
        sequential: bool,
    },
    Quote,
    The,
    Bytes,
    /// Starts a form that is not a term.
    Event,
}

impl Operator {
    /// Whether each argument is read as a term.
    #[inline]
    pub fn takes_terms(self) -> bool {
        use Operator::*;
        match self {
            Function(op, _) => op != Op::Run,
            Abbreviation(..) | Chain(..) | Minus | And | Or => true,
            Cond | Case | Let { .. } | Quote | The | Bytes | Event => false,
        }
    }

    #[inline]
    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            Operator::Function(_, arity) | Operator::Abbreviation(arity, _) => arity..=arity,
            Operator::Minus => 1..=2,
            Operator::Quote | Operator::Bytes => 1..=1,
            Operator::The => 2..=2,
            Operator::Case => 1..=usize::MAX,
            Operator::Let { .. } => 2..=usize::MAX,
            _ => 0..=usize::MAX,
        }
    }
}

/// Forms that matter to ACL2 and mean nothing here.
pub const SKIPPED: [&str; 3] = ["IN-PACKAGE", "INCLUDE-BOOK", "IN-THEORY"];
const EVENTS: [&str; 11] = [
    "ASSUME", "SIMPLIFY", "BOUND", "PROVE", "THM", "DEFTHM", "DEFTHMD", "DEFUN", "DEFUND", "DEFCONST",
    "DECLARE",
];

#[rustfmt::skip]
const DERIVED: &[(&str, Operator)] = {
    use {Op::*, Operator::*, Piece::*};
    const X: Piece = Argument(0);
    const Y: Piece = Argument(1);
    &[
        ("+", Chain(Add, 0)),
        ("*", Chain(Multiply, 1)),
        ("LOGAND", Chain(Logand, -1)),
        ("LOGIOR", Chain(Logior, 0)),
        ("LOGXOR", Chain(Logxor, 0)),
        ("-", Minus),
        ("AND", And),
        ("OR", Or),
        ("COND", Cond),
        ("CASE", Case),
        ("LET", Let { sequential: false }),
        ("LET*", Let { sequential: true }),
        ("QUOTE", Quote),
        ("THE", The),
        ("BYTES", Bytes),
        ("BINARY-+", Function(Add, 2)),
        ("BINARY-*", Function(Multiply, 2)),
        ("UNARY--", Function(Negate, 1)),
        ("BINARY-LOGAND", Function(Logand, 2)),
        ("BINARY-LOGIOR", Function(Logior, 2)),
        ("BINARY-LOGXOR", Function(Logxor, 2)),
        ("EQL", Function(Equal, 2)),
        ("EQ", Function(Equal, 2)),
        ("HIDE", Abbreviation(1, &[X])),
        (">", Abbreviation(2, &[Y, X, Apply(Less)])),
        (">=", Abbreviation(2, &[Y, X, Apply(LessEqual)])),
        ("=", Abbreviation(2, &[X, As(Role::Compared), Y, As(Role::Compared), Apply(Equal)])),
        ("/=", Abbreviation(2, &[X, As(Role::Compared), Y, As(Role::Compared), Apply(Equal), Apply(Not)])),
        ("1+", Abbreviation(1, &[Number(1), X, Apply(Add)])),
        ("1-", Abbreviation(1, &[Number(-1), X, Apply(Add)])),
        ("NFIX", Abbreviation(1, &[Number(0), X, Apply(Max)])),
        ("NATP", Abbreviation(1, &[Number(0), X, Apply(LessEqual)])),
        ("POSP", Abbreviation(1, &[Number(0), X, Apply(Less)])),
        ("ZP", Abbreviation(1, &[X, Number(0), Apply(LessEqual)])),
        ("ZEROP", Abbreviation(1, &[X, As(Role::Compared), Number(0), Apply(Equal)])),
        ("IMPLIES", Abbreviation(2, &[X, Y, As(Role::Test), True, Apply(If)])),
        ("IFF", Abbreviation(2, &[X, As(Role::Test), Y, As(Role::Test), Apply(Equal)])),
        ("EVENP", Abbreviation(1, &[X, Number(2), Apply(Mod), Number(0), Apply(Equal)])),
        ("ODDP", Abbreviation(1, &[X, Number(2), Apply(Mod), Number(1), Apply(Equal)])),
        ("LOGBITP", Abbreviation(2, &[X, Y, Apply(Logtail), Number(2), Apply(Mod), Number(1), Apply(Equal)])),
        // (AND (<= (ASH -1 (1- x)) y) (< y (ASH 1 (1- x))) (< 0 x))
        ("SIGNED-BYTE-P", Abbreviation(2, &[
            Number(-1), Number(-1), X, Apply(Add), Apply(Ash), Y, Apply(LessEqual),
            Y, Number(1), Number(-1), X, Apply(Add), Apply(Ash), Apply(Less),
            Number(0), X, Apply(Less), False, Apply(If), False, Apply(If),
        ])),
    ]
};

/// Every name that is taken before a program starts.
pub static BUILT_IN: LazyLock<HashMap<&'static str, Operator>> = LazyLock::new(|| {
    let primitives = Op::PRIMITIVES.iter().filter_map(|&op| {
        op.signature().map(|(name, arguments, _)| (name, Operator::Function(op, arguments.len())))
    });
    let events = EVENTS.into_iter().chain(SKIPPED).map(|name| (name, Operator::Event));
    // Later entries win: `+` is a chain, not the primitive of two arguments.
    primitives.chain(events).chain(DERIVED.iter().copied()).collect()
});

/// What an operator takes, and a call of it, where the number of arguments alone says too little.
pub fn usage(name: &str) -> Option<(&'static str, &'static str)> {
    Some(match name {
        "R" | "R-BE" => ("an address, a byte count and a state", "16 4 st"),
        "!R" | "!R-BE" => ("an address, a byte count, a value and a state", "16 4 v st"),
        "I" | "S" => ("a state", "st"),
        "!I" | "!S" => ("a value and a state", "v st"),
        "IF" => ("a test and two branches", "(< x 0) 0 x"),
        "DISJOINT" => ("two ranges, each an address and a byte count", "a 4 b 8"),
        "RUN" => ("a step function, a number of steps and a state", "step 10 st"),
        "LET" | "LET*" => ("a list of bindings and a body", "((x 1) (y 2)) (+ x y)"),
        "DEFUN" | "DEFUND" => ("a name, a list of parameters and a body", "double (x) (* 2 x)"),
        "DEFCONST" => ("a name and a value", "*base* 3200"),
        "DEFTHM" | "DEFTHMD" => ("a name, a formula and keyword options", "small (< (R 0 1 st) 256)"),
        "THM" => ("a formula and keyword options", "(< (R 0 1 st) 256)"),
        "ASSUME" | "PROVE" => ("one formula", "(< (R 0 1 st) 16)"),
        "SIMPLIFY" | "BOUND" => ("one term", "(R 0 1 st)"),
        _ => return None,
    })
}
