//! One run of a side's calls, and the terms for its addresses and inputs.
//!
//! The other side has its own machine, state and addresses, and shares inputs by name. The twin is
//! this side again, at the same addresses, with its own secrets.

use super::calls::places;
use crate::formula::{Formula, address_variable, after_variable, variable};
use crate::plan::{Buffer, Plan, Role};
use crate::{Claim, Side, Use};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Which {
    This,
    Other,
    Twin,
}

pub struct Run<'a> {
    pub claim: &'a Claim,
    pub side: &'a Side,
    pub plan: &'a Plan,
    pub which: Which,
    /// The plan of the first run.
    first: &'a Plan,
    /// The buffers, in groups that lie end to end.
    pub blocks: Vec<Vec<usize>>,
    /// The bytes of arguments that lie above the stack pointer.
    pub stacked: u64,
}

/// The most bytes of arguments that one of the calls has on the stack.
pub fn stacked_bytes(plan: &Plan, xlen: u32) -> u64 {
    plan.calls.iter().map(|call| places(call, xlen).1).max().unwrap_or(0)
}

/// A sum of terms, with the numbers among them added up.
pub fn sum(terms: impl IntoIterator<Item = String>) -> String {
    let (numbers, mut others): (Vec<_>, Vec<_>) =
        terms.into_iter().partition(|term| term.parse::<u64>().is_ok());
    let total: u128 = numbers.iter().filter_map(|number| number.parse::<u128>().ok()).sum();
    if total != 0 || others.is_empty() {
        others.insert(0, total.to_string());
    }
    if others.len() == 1 { others.remove(0) } else { format!("(+ {})", others.join(" ")) }
}

impl<'a> Run<'a> {
    pub(super) fn new(
        claim: &'a Claim,
        side: &'a Side,
        plan: &'a Plan,
        first: &'a Plan,
        which: Which,
    ) -> Run<'a> {
        let stacked = stacked_bytes(plan, side.placement.xlen);
        Run { claim, side, plan, which, first, blocks: plan.blocks(), stacked }
    }

    /// What the names of its machine's definitions start with.
    pub fn prefix(&self) -> &'static str {
        if self.which == Which::Other { "other." } else { "this." }
    }

    /// A name that the two sides do not share.
    pub fn own(&self, name: &str) -> String {
        format!("{}{name}", if self.which == Which::Other { "other-" } else { "" })
    }

    pub fn state(&self) -> String {
        match self.which == Which::Twin && self.plan.has_unnamed_secret() {
            true => "twin-entry-state".into(),
            false => self.own("entry-state"),
        }
    }

    pub fn stack_pointer(&self) -> String {
        self.own("stack-pointer")
    }

    /// A call's return address is twice this variable.
    pub fn half_return_address(&self, call: usize) -> String {
        self.own(&format!("half-return-address-{}", call + 1))
    }

    /// The variable for a scalar, or for the contents of a buffer that has one.
    pub fn input(&self, name: &str) -> String {
        let is_own =
            self.which == Which::Twin && self.plan.inputs(true).iter().any(|s| variable(s) == variable(name));
        format!("{}{}", if is_own { "twin-" } else { "" }, variable(name))
    }

    /// The variable for the address of a block.
    pub fn base(&self, block: &[usize]) -> String {
        self.own(&address_variable(&self.plan.buffers[block[0]].name))
    }

    pub(super) fn size(&self, members: &[usize]) -> String {
        sum(members.iter().map(|&member| self.plan.buffers[member].size.clone()))
    }

    /// The address of a byte of this run's buffer with the same name as `buffer`, which it must have.
    pub(super) fn address(&self, buffer: &Buffer, offset: u64) -> String {
        let is_meant = |&member: &usize| self.plan.buffers[member].name.eq_ignore_ascii_case(&buffer.name);
        let found = self.blocks.iter().find_map(|block| Some((block, block.iter().position(is_meant)?)));
        let (block, place) = found.expect("the sides were matched");
        sum([self.base(block), self.size(&block[..place]), offset.to_string()])
    }

    /// `count` of a buffer's bytes as an integer. Bytes past its end are 0.
    pub(super) fn contents(&self, buffer: &Buffer, offset: u64, count: u64, state: &str) -> String {
        if buffer.fixed.is_some() {
            return format!("(R {} {count} {state})", self.address(buffer, offset));
        }
        sum((0..count).map(|index| {
            let (at, size) = (offset + index, &buffer.size);
            format!(
                "\n  (ash (if (< {at} {size}) (R {} 1 {state}) 0) {})",
                self.address(buffer, at),
                8 * index
            )
        }))
    }

    /// Whether an input that is not a variable must be made equal to that of the first run.
    pub fn shared(&self, name: &str) -> bool {
        self.plan.buffer(name).is_some_and(|buffer| {
            let is_common = match self.which {
                Which::This => false,
                Which::Other => self.first.buffer(name).is_some_and(Buffer::is_input),
                Which::Twin => !buffer.secret && self.plan.has_unnamed_secret(),
            };
            is_common && buffer.is_input() && buffer.named_size().is_none()
        })
    }

    /// A user's formula about this run. Only after the calls may it mention what they leave.
    pub(super) fn formula(&self, formula: &Formula) -> String {
        let mut bindings = String::new();
        let mut bind = |name: String, meaning: &dyn Fn() -> String| {
            if formula.variables.contains(&name) {
                bindings += &format!("({name} {})", meaning());
            }
        };
        for scalar in &self.plan.scalars {
            bind(variable(&scalar.name), &|| self.input(&scalar.name));
        }
        for (buffer, &capacity) in self.plan.buffers.iter().zip(&self.side.capacities) {
            let on_return = || self.contents(buffer, 0, capacity, "on-return");
            bind(address_variable(&buffer.name), &|| self.address(buffer, 0));
            bind(after_variable(&buffer.name), &on_return);
            bind(variable(&buffer.name), &|| match buffer.named_size() {
                Some(_) => self.input(&buffer.name),
                None if buffer.role == Role::Out => on_return(),
                None => self.contents(buffer, 0, capacity, &self.state()),
            });
        }
        format!("(let ({bindings}) {})", formula.text)
    }

    /// The addresses and sizes of some of the image's ranges, with those that touch joined.
    pub(super) fn spans(&self, wanted: impl Fn(Use) -> bool) -> Vec<String> {
        let ranges: Vec<_> = self.side.ranges.iter().filter(|range| wanted(range.used)).collect();
        let runs = ranges.chunk_by(|low, high| low.end() == high.address);
        runs.map(|run| format!("#x{:x} {}", run[0].address, run[run.len() - 1].end() - run[0].address))
            .collect()
    }
}
