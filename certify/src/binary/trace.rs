//! What one concrete run did.

use hashbrown::{HashMap, HashSet};
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub address: u64,
    pub size: u64,
    pub stores: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    Stray(Access),
    Misaligned(Access),
    /// A jump to this address, where there is no code.
    Jump(u64),
    Unsupported,
    /// The model stopped with this status.
    Halted(String),
    /// This register was not restored.
    Clobbered(&'static str),
    TooLong,
}

/// What one instruction shows to an observer of timing.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Observation {
    pub pc: u64,
    pub addresses: [Option<u64>; 2],
    pub division: Option<[i128; 2]>,
    /// A hash of what a function under contract shows.
    pub import: u64,
}

#[derive(Default)]
pub struct Trace {
    pub fault: Option<Fault>,
    /// The call that ran last, and its last instruction.
    pub call: usize,
    pub pc: u64,
    /// The return address of the latest call instruction.
    pub link: u64,
    pub steps: u64,
    /// If the run was forced to the other side of a branch, the observations that it had made by then. What it does
    /// afterwards shows more code and data, but is no real run.
    pub forced_after: Option<usize>,
    /// The addresses of the last few instructions.
    pub recent: VecDeque<u64>,
    /// How often the instruction at each address was run.
    pub executed: HashMap<u64, u64>,
    pub image_accesses: HashSet<Access>,
    /// By offsets into the thread's area.
    pub thread_accesses: HashSet<Access>,
    /// The bytes below the first stack pointer that were used.
    pub stack: u64,
    /// Kept only for `--constant-time`.
    pub observations: Vec<Observation>,
    /// For each call but the first, the index of its first observation.
    pub call_starts: Vec<usize>,
    /// The values of the registers of `--declassify-at`, in order.
    pub released: Vec<u64>,
    /// By the indices of the observations: the bytes on which the time of a function under contract depends.
    pub shown_contents: HashMap<usize, Vec<Vec<u8>>>,
    pub allocations: u32,
    /// The index of the first that failed.
    pub failed_allocation: Option<u32>,
    /// Names and values, spelled as by `certify eval`.
    pub outputs: Vec<(String, String)>,
    /// The used stack on return, from its top down. Kept only for `--require wiped`.
    pub stack_left: Vec<u8>,
    /// If an `--ensure` is false: a value of the `--for-all` variables at which it is.
    pub unensured_at: Option<i64>,
    /// The value of each `--declassify`.
    pub declassified: Vec<Option<statecert_core::atom::Atom>>,
}

impl Trace {
    /// Counts the instruction at `pc`.
    pub fn reach(&mut self, pc: u64) {
        self.pc = pc;
        self.steps += 1;
        if self.recent.len() == super::trail::LENGTH {
            self.recent.pop_front();
        }
        self.recent.push_back(pc);
    }

    /// The observer's clock at the observation with this index. It also ticks between two calls.
    pub fn moment(&self, index: usize) -> usize {
        index + self.call_starts.iter().filter(|&&start| start <= index).count()
    }

    pub fn is_faulty(&self) -> bool {
        self.fault.as_ref().is_some_and(|fault| *fault != Fault::TooLong)
    }
}
