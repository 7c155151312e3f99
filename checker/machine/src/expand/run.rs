//! One run of a side's calls, and the terms for its addresses and inputs.

use super::calls::places;
use crate::contract::Contract;
use crate::formula::{address_variable, contents_variable, variable};
use crate::isa::Isa;
use crate::plan::{Buffer, Plan};
use crate::sexp::Sexp;
use crate::{Claim, Requirement, Side, sexp};

/// All but the other side are at the addresses of the first run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Which {
    This,
    /// It has its own machine, state and addresses, and shares inputs by name.
    Other,
    /// For `--constant-time`: other secrets.
    Twin,
    /// For `--require written`: the same inputs in another state.
    Refilled,
    /// For `--require wiped`: other secrets in the same state.
    Wiped,
}

pub struct Run<'a> {
    pub claim: &'a Claim,
    pub side: &'a Side,
    pub plan: &'a Plan,
    pub isa: &'static Isa,
    pub which: Which,
    plans: &'a [Plan],
    /// The buffers, in groups that lie end to end.
    pub blocks: Vec<Vec<usize>>,
    /// The most bytes of arguments that lie above the stack pointer.
    pub stacked: u64,
    /// Each with its address.
    pub contracts: Vec<(Contract, u64)>,
}

/// An address and a size.
pub type Span = [Sexp; 2];

impl<'a> Run<'a> {
    pub(crate) fn new(claim: &'a Claim, plans: &'a [Plan], which: Which) -> Run<'a> {
        let (side, plan) = match &claim.other {
            Some(other) if which == Which::Other => (other, &plans[1]),
            _ => (&claim.this, &plans[0]),
        };
        let stacked = plan.calls.iter().map(|call| places(call, plan.isa).1).max().unwrap_or(0);
        let contracts = side.contracts(&plan.fillers);
        Run { claim, side, plan, isa: plan.isa, which, plans, blocks: plan.blocks(), stacked, contracts }
    }

    pub fn first(&self) -> Run<'a> {
        Run::new(self.claim, self.plans, Which::This)
    }

    /// The index of its side.
    pub fn side_index(&self) -> usize {
        usize::from(self.which == Which::Other)
    }

    /// Whether it repeats the first run, at the same addresses.
    pub fn is_repeat(&self) -> bool {
        !matches!(self.which, Which::This | Which::Other)
    }

    /// What the names of its machine's definitions start with.
    pub fn prefix(&self) -> &'static str {
        if self.which == Which::Other { "other." } else { "this." }
    }

    /// One of its machine's definitions.
    pub fn defined(&self, name: &str) -> Sexp {
        match name.strip_prefix('*') {
            Some(rest) => format!("*{}{rest}", self.prefix()).into(),
            None => format!("{}{name}", self.prefix()).into(),
        }
    }

    /// A name that the two sides do not share.
    pub(super) fn of_side(&self, name: &str) -> String {
        format!("{}{name}", if self.which == Which::Other { "other-" } else { "" })
    }

    /// A name that no other run has.
    pub(super) fn of_run(&self, name: &str) -> String {
        match self.which {
            Which::This | Which::Other => self.of_side(name),
            Which::Twin => format!("twin-{name}"),
            Which::Refilled => format!("refilled-{name}"),
            Which::Wiped => format!("wiped-{name}"),
        }
    }

    pub fn has_own_state(&self) -> bool {
        match self.which {
            Which::This | Which::Other | Which::Refilled => true,
            Which::Twin => self.plan.has_unnamed_secret(),
            Which::Wiped => false,
        }
    }

    pub fn state(&self) -> String {
        if self.has_own_state() { self.of_run("entry-state") } else { "entry-state".into() }
    }

    /// A state from which this run takes the values that nothing determines and no other run shares.
    pub fn leftovers(&self) -> String {
        if self.isa.is_version_1 { self.state() } else { self.of_run("leftover-state") }
    }

    pub fn stack_pointer(&self) -> String {
        self.of_side("stack-pointer")
    }

    /// Only a claim that uses thread-local data has one.
    pub fn thread_pointer(&self) -> String {
        self.of_side("thread-pointer")
    }

    /// A call's return address is this variable times the alignment of code.
    pub fn return_index(&self, call: usize) -> String {
        let name = if self.isa.is_version_1 { "half-return-address" } else { "return-index" };
        self.of_side(&format!("{name}-{}", call + 1))
    }

    pub(super) fn return_address(&self, call: usize) -> Sexp {
        sexp!["*", self.isa.code_alignment, self.return_index(call)]
    }

    /// The variable for a scalar, or for the contents of a buffer that has one.
    pub fn input(&self, name: &str) -> String {
        let name = variable(name);
        let is_secret = || self.plan.inputs(true).iter().any(|secret| variable(secret) == name);
        if matches!(self.which, Which::Twin | Which::Wiped) && is_secret() {
            self.of_run(&name)
        } else {
            name
        }
    }

    /// The state variable whose bytes from 0 a buffer holds on entry, if it has one.
    pub fn region(&self, buffer: &Buffer) -> Option<String> {
        // A run whose outputs are compared must not share what they held before.
        let is_wiped = self.claim.request.requires(Requirement::Wiped)
            && !matches!(self.which, Which::Refilled | Which::Other);
        let is_given = buffer.is_input() || buffer.secret && is_wiped;
        let is_region = self.claim.any_length && is_given && buffer.named_size().is_none();
        is_region.then(|| contents_variable(&self.input(&buffer.name)))
    }

    /// Whether an input that lies in the entry state must be made equal to that of the first run.
    pub fn shares(&self, name: &str) -> bool {
        self.plan.buffer(name).is_some_and(|buffer| {
            let is_common = match self.which {
                Which::This | Which::Wiped => false,
                Which::Other => self.plans[0].buffer(name).is_some_and(Buffer::is_input),
                Which::Twin => !buffer.secret && self.has_own_state(),
                Which::Refilled => true,
            };
            is_common && buffer.is_input() && buffer.named_size().is_none() && !self.claim.any_length
        })
    }

    /// The variable for the address of a block.
    pub fn base(&self, block: &[usize]) -> String {
        self.of_side(&address_variable(&self.plan.buffers[block[0]].name))
    }

    pub(super) fn size(&self, members: &[usize]) -> Sexp {
        Sexp::sum(members.iter().map(|&member| self.plan.buffers[member].size.term()))
    }

    /// The address of a byte of this run's buffer with the same name as `buffer`, which it must have.
    pub(super) fn address(&self, buffer: &Buffer, offset: u64) -> Sexp {
        let is_meant = |&member: &usize| self.plan.buffers[member].name.eq_ignore_ascii_case(&buffer.name);
        let found = self.blocks.iter().find_map(|block| Some((block, block.iter().position(is_meant)?)));
        let (block, place) = found.expect("the sides were matched");
        Sexp::sum([self.base(block).into(), self.size(&block[..place]), offset.into()])
    }

    /// `count` of a buffer's bytes as an integer. Bytes past its end are 0.
    pub(super) fn bytes(&self, buffer: &Buffer, offset: u64, count: u64, state: &str) -> Sexp {
        if !buffer.is_varying() {
            return sexp!["R", self.address(buffer, offset), count, state];
        }
        Sexp::sum((0..count).map(|index| {
            let is_inside = sexp!["<", offset + index, buffer.size.term()];
            let byte = sexp!["if", is_inside, sexp!["R", self.address(buffer, offset + index), 1, state], 0];
            Sexp::Padded("\n  ", sexp!["ash", byte, 8 * index].into())
        }))
    }

    /// The stack, given the term for the stack pointer.
    pub(super) fn stack(&self, pointer: Sexp) -> Span {
        let size = i128::from(self.side.stack) + i128::from(self.stacked);
        [sexp!["-", pointer, self.side.stack], size.into()]
    }

    /// The address of a byte of the thread's area, given the term for the thread pointer.
    pub(super) fn thread_address(&self, pointer: Sexp, offset: u64) -> Sexp {
        let start = self.side.placement.thread.map_or(0, |area| area.start);
        Sexp::sum([pointer, start.into(), offset.into()])
    }

    pub fn uses_thread_data(&self) -> bool {
        !self.side.thread_ranges.is_empty()
    }
}
