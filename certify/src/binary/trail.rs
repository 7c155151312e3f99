//! The instructions that lead to a fault or a leak.

use super::target::Target;
use super::trace::Trace;

/// How many instructions are kept.
pub const LENGTH: usize = 24;

pub struct Executed {
    /// Its place in the run, from 1.
    pub step: u64,
    pub mnemonic: String,
    /// Its address, symbol and source line, as messages give them.
    pub place: String,
    /// The path and the line that DWARF gives.
    pub source: Option<(String, u32)>,
}

/// The last of `counters` was step `last_step`.
fn described(target: &Target, counters: Vec<u64>, last_step: u64) -> Vec<Executed> {
    let first_step = (last_step + 1).saturating_sub(counters.len() as u64);
    let describe = |(step, pc)| Executed {
        step,
        mnemonic: target.mnemonic(pc),
        place: target.place(pc),
        source: target.source(pc),
    };
    (first_step..).zip(counters).map(describe).collect()
}

pub fn to_the_end(target: &Target, trace: &Trace) -> Vec<Executed> {
    described(target, trace.recent.iter().copied().collect(), trace.steps)
}

/// Up to the instruction at `pc`, whose leak is seen at `moment`: there or one step later.
pub fn to_a_leak(target: &Target, trace: &Trace, pc: u64, moment: usize) -> Vec<Executed> {
    let seen = &trace.observations[..=moment];
    let end = seen.iter().rposition(|shown| shown.pc == pc).map_or(0, |at| at + 1);
    let counters = seen[end.saturating_sub(LENGTH)..end].iter().map(|shown| shown.pc);
    described(target, counters.collect(), end as u64)
}
