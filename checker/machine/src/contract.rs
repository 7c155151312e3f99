//! What is assumed of a standard function that no file defines. `tests/process` compares each with glibc.
//!
//! The terms may use `a`, `b`, `c` and `d`, the words of the first four arguments; `st`, the state at the
//! call; `noise`, 64 arbitrary bits; `random`, the address of arbitrary bytes; and `counted`, the number of
//! times that this call has repeated. `expand/imports.rs` gives a row its meaning.

use crate::Side;

#[derive(Clone, Copy)]
pub enum Returned {
    Nothing,
    Word(&'static str),
    Int(&'static str),
}

#[derive(Clone, Copy)]
pub struct Contract {
    pub name: &'static str,
    /// For the summary.
    pub in_words: &'static str,
    /// The numbers of the arguments that are `a` to `d`.
    pub arguments: [usize; 4],
    /// A call is a fault unless this holds, and the claim permits these accesses: each an address and a size.
    pub requires: &'static str,
    pub reads: &'static [[&'static str; 2]],
    pub writes: &'static [[&'static str; 2]],
    /// While this holds, the call takes another step, and does nothing else.
    pub repeats: &'static str,
    /// The state that it leaves, but for the registers and its own stack.
    pub effect: &'static str,
    pub result: Returned,
    /// At most three words on which its time may depend, besides the stack pointer.
    pub shows: &'static [&'static str],
    /// Its time may also depend on each byte that it reads.
    pub shows_contents: bool,
    /// The bytes below the stack pointer that it may overwrite.
    pub stack: u64,
    pub sets_errno: bool,
    /// The size that it allocates, at the address `(heap-offer st)`. If that fails, it only gives 0.
    pub allocates: Option<&'static str>,
    /// It uses the functions of `expand/heap.lisp`.
    pub uses_heap: bool,
}

const PLAIN: Contract = Contract {
    name: "",
    in_words: "",
    arguments: [0, 1, 2, 3],
    requires: "t",
    reads: &[],
    writes: &[],
    repeats: "nil",
    effect: "st",
    result: Returned::Nothing,
    shows: &[],
    shows_contents: false,
    stack: 128,
    sets_errno: false,
    allocates: None,
    uses_heap: false,
};

const MEMMOVE: Contract = Contract {
    name: "memmove",
    in_words: "copies; its time depends on its addresses and length alone",
    reads: &[["b", "c"]],
    writes: &[["a", "c"]],
    effect: "(!R a c (R b c st) st)",
    result: Returned::Word("a"),
    shows: &["a", "b", "c"],
    ..PLAIN
};

/// Compilers call it with one address twice, for a struct that is assigned to itself.
const MEMCPY: Contract = Contract { name: "memcpy", requires: "(or (disjoint a c b c) (= a b))", ..MEMMOVE };

const MEMSET: Contract = Contract {
    name: "memset",
    in_words: "fills; its time depends on its arguments alone",
    writes: &[["a", "c"]],
    effect: "(!R a c (* (loghead 8 b) (floor (- (ash 1 (* 8 c)) 1) 255)) st)",
    result: Returned::Word("a"),
    shows: &["a", "(loghead 8 b)", "c"],
    ..PLAIN
};

const EXPLICIT_BZERO: Contract = Contract {
    name: "explicit_bzero",
    in_words: "clears; its time depends on its arguments alone",
    writes: &[["a", "b"]],
    effect: "(!R a b 0 st)",
    shows: &["a", "b"],
    ..PLAIN
};

const MEMCMP: Contract = Contract {
    name: "memcmp",
    in_words: "gives any number of the right sign; its time may depend on every byte",
    reads: &[["a", "c"], ["b", "c"]],
    result: Returned::Int(
        "(cond ((= (R a c st) (R b c st)) 0) \
        ((import-is-before c (R a c st) (R b c st)) (- -1 (loghead 31 noise))) \
        (t (max 1 (loghead 31 noise))))",
    ),
    shows: &["a", "b", "c"],
    shows_contents: true,
    ..PLAIN
};

const STRLEN: Contract = Contract {
    name: "strlen",
    in_words: "counts up to a 0; its time may depend on every byte",
    reads: &[["(+ a counted)", "1"]],
    repeats: "(/= (R (+ a counted) 1 st) 0)",
    result: Returned::Word("counted"),
    shows: &["a"],
    shows_contents: true,
    ..PLAIN
};

const MALLOC: Contract = Contract {
    name: "malloc",
    in_words: "fails, or gives arbitrary bytes at a multiple of 16, apart from all else; where is public",
    effect: "(!R (heap-offer st) a (R random a st) (heap-take a st))",
    allocates: Some("a"),
    result: Returned::Word("(heap-offer st)"),
    shows: &["a"],
    stack: 1024,
    sets_errno: true,
    uses_heap: true,
    ..PLAIN
};

const CALLOC: Contract = Contract {
    name: "calloc",
    in_words: "fails, or gives zeros at a multiple of 16, apart from all else; where is public",
    effect: "(!R (heap-offer st) (* a b) 0 (heap-take (* a b) st))",
    allocates: Some("(* a b)"),
    shows: &["a", "b"],
    ..MALLOC
};

const FREE: Contract = Contract {
    name: "free",
    in_words: "ends an allocation that these calls made; its time does not depend on the bytes",
    requires: "(or (= a 0) (heap-has *allocations* a st))",
    effect: "(heap-release *allocations* a st)",
    result: Returned::Nothing,
    allocates: None,
    ..MALLOC
};

pub const ERRNO: Contract = Contract {
    name: "__errno_location",
    in_words: "gives the address of errno, which is apart from all else, and may be written",
    result: Returned::Word("(R *errno* 8 st)"),
    ..PLAIN
};

const GETRANDOM: Contract = Contract {
    name: "getrandom",
    in_words: "SUCCEEDS IN FULL, with secret bytes; its time depends on its arguments alone",
    requires: "(and (= (loghead 32 c) 0) (< b (ash 1 25)))",
    writes: &[["a", "b"]],
    effect: "(!R a b (R random b st) st)",
    result: Returned::Word("b"),
    shows: &["a", "b"],
    sets_errno: true,
    ..PLAIN
};

/// A 64-bit glibc's mutex starts with its lock, has its owner and counts from 4, and its kind at 16.
const MUTEX_LOCK: Contract = Contract {
    name: "pthread_mutex_lock",
    in_words: "takes a default mutex, which NO OTHER THREAD uses; its time depends on its address alone",
    requires: "(and (= *word-bits* 64) (= (R a 4 st) 0) (= (R (+ a 16) 4 st) 0))",
    writes: &[["a", "20"]],
    effect: "(!R a 4 1 (!R (+ a 4) 12 (R random 12 st) st))",
    result: Returned::Int("0"),
    shows: &["a"],
    ..PLAIN
};

const MUTEX_UNLOCK: Contract = Contract {
    name: "pthread_mutex_unlock",
    in_words: "releases a default mutex, which NO OTHER THREAD uses; its time depends on its address alone",
    requires: "(and (= *word-bits* 64) (= (R a 4 st) 1) (= (R (+ a 16) 4 st) 0))",
    effect: "(!R a 4 0 (!R (+ a 4) 12 (R random 12 st) st))",
    ..MUTEX_LOCK
};

const ABORT: Contract = Contract { name: "abort", in_words: "is never called", requires: "nil", ..PLAIN };

/// A row's number gives it its address, so rows are only added at the end.
const TABLE: &[Contract] = &[
    MEMCPY,
    MEMMOVE,
    MEMSET,
    EXPLICIT_BZERO,
    MEMCMP,
    STRLEN,
    Contract { name: "__memcpy_chk", requires: "(and (<= c d) (or (disjoint a c b c) (= a b)))", ..MEMCPY },
    Contract { name: "__memmove_chk", requires: "(<= c d)", ..MEMMOVE },
    Contract { name: "__memset_chk", requires: "(<= c d)", ..MEMSET },
    Contract { name: "__explicit_bzero_chk", requires: "(<= b c)", ..EXPLICIT_BZERO },
    MALLOC,
    CALLOC,
    FREE,
    ERRNO,
    GETRANDOM,
    MUTEX_LOCK,
    MUTEX_UNLOCK,
    ABORT,
    Contract { name: "__assert_fail", ..ABORT },
    Contract { name: "__stack_chk_fail", ..ABORT },
    Contract { name: "__chk_fail", ..ABORT },
    Contract { name: "bcmp", ..MEMCMP },
];

const FILLER: Contract = Contract {
    name: "a filler",
    in_words: "writes secret bytes and gives 0; its time depends on its buffer's address and length alone",
    requires: "t",
    result: Returned::Int("0"),
    stack: 1024,
    ..GETRANDOM
};

/// A filler's buffer and length are among so many first arguments.
pub const FILLER_ARGUMENTS: u64 = 6;
const FIRST_FILLER: u64 = 64;
const STUB_BYTES: u64 = 16;
/// The addresses that stand for the functions take up so many bytes.
pub const STUBS_BYTES: u64 = 128 * STUB_BYTES;
pub const MAX_ALLOCATIONS: u32 = 64;

/// A contract, and the distance of its address from the first of those addresses.
pub type Stub = (Contract, u64);

pub fn named(name: &str) -> Option<Stub> {
    let row = TABLE.iter().position(|contract| contract.name == name)?;
    Some((TABLE[row], STUB_BYTES * row as u64))
}

/// The contract of `filler(buffer, length)`.
pub fn filler([buffer, length]: [usize; 2]) -> Stub {
    let number = FIRST_FILLER + FILLER_ARGUMENTS * buffer as u64 + length as u64;
    (Contract { arguments: [buffer, length, 0, 0], ..FILLER }, STUB_BYTES * number)
}

impl Side {
    /// The contracts that its code may use, each with its address. `fillers` are those of its plan.
    pub fn contracts(&self, fillers: &[(String, [usize; 2])]) -> Vec<(Contract, u64)> {
        let imported = self.relied.contracts.iter().filter_map(|name| named(name));
        let mut stubs: Vec<Stub> =
            imported.chain(fillers.iter().map(|&(_, places)| filler(places))).collect();
        stubs.sort_by_key(|&(_, offset)| offset);
        stubs.dedup_by_key(|&mut (_, offset)| offset);
        let first = self.placement.stubs.unwrap_or(0);
        stubs.into_iter().map(|(contract, offset)| (contract, first.saturating_add(offset))).collect()
    }
}
