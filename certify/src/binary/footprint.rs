//! The parts of the image, and the stack, that a claim names. They are guessed from concrete runs, and
//! grow when the proof shows that some input needs more.

use super::target::Target;
use super::trace::{Access, Fault, Trace};
use hashbrown::{HashMap, HashSet};
use statecert_machine::load::Kind;
use statecert_machine::{Range, Use};
use std::collections::{BTreeMap, BTreeSet};

/// How far around an access a table without a symbol is taken to reach.
const WINDOW: u64 = 4096;
/// The same for constants, where the first run has skipped most turns of its loops.
const WIDE_WINDOW: u64 = 1 << 15;
/// Constants that are at most this far apart are named as one range.
const GAP: u64 = 256;
/// A table that has grown in so many attempts, a window at a time, is large.
const GROWTHS: u32 = 3;
const OFTEN: u64 = 4;

#[derive(Default)]
pub struct Footprint {
    pub roots: BTreeSet<u64>,
    /// The instructions that some run took `OFTEN`.
    pub repeated: BTreeSet<u64>,
    /// How many of the runs made each access.
    accesses: HashMap<Access, u32>,
    fixed: HashSet<Access>,
    thread_accesses: HashSet<Access>,
    runs: u32,
    /// The numbers of instructions that the runs took.
    lengths: HashSet<u64>,
    pub stack: u64,
    pub allocations: u32,
    /// The instructions of the longest run that returned.
    pub longest: u64,
    /// A run was given up because it went on and on in the same code.
    pub is_cut_short: bool,
    /// The first run was one of those, so it may have seen only the start of a table.
    has_skipped: bool,
    /// Takes whole sections of constants, for indices whose bounds are loose.
    pub generous: bool,
    /// The attempts that have failed at an access.
    strays: u32,
}

/// Whether no index leads from `address` to its neighbours.
fn is_one_word(target: &Target, address: u64) -> bool {
    target.kind(address) == Some(Kind::Canary) || target.is_in_a_got(address)
}

fn is_in_a_small_table(target: &Target, address: u64) -> bool {
    matches!(target.kind(address), Some(Kind::Code | Kind::Constant))
        && target.symbol(address).is_some_and(|(table, _)| table.end - table.start <= WINDOW)
}

impl Footprint {
    pub fn new(entries: &[u64]) -> Footprint {
        Footprint { roots: entries.iter().copied().collect(), stack: 16, ..Footprint::default() }
    }

    /// What a run that was led astray has touched. It says nothing of what other runs do.
    pub fn add_detour(&mut self, trace: &Trace) {
        self.roots.extend(trace.executed.keys());
        self.repeated.extend(trace.executed.iter().filter(|&(_, &times)| times >= OFTEN).map(|(&pc, _)| pc));
        trace.image_accesses.iter().for_each(|&access| _ = self.accesses.entry(access).or_insert(self.runs));
        self.thread_accesses.extend(&trace.thread_accesses);
        self.allocations = self.allocations.max(trace.allocations);
        self.stack = self.stack.max(trace.stack.next_multiple_of(16));
    }

    pub fn add(&mut self, trace: &Trace) {
        trace.image_accesses.iter().for_each(|&access| *self.accesses.entry(access).or_default() += 1);
        self.add_detour(trace);
        self.roots.extend((trace.fault == Some(Fault::Unsupported)).then_some(trace.pc));
        self.has_skipped |= self.runs == 0 && trace.forced_after.is_some();
        self.runs += 1;
        self.is_cut_short |= trace.fault == Some(Fault::TooLong);
        self.lengths.insert(trace.steps);
        self.longest = self.longest.max(if trace.fault.is_none() { trace.steps } else { 0 });
    }

    /// An access whose address is the same for every input.
    pub fn add_fixed(&mut self, access: Access) {
        self.fixed.insert(access);
        self.accesses.entry(access).or_default();
    }

    /// An attempt has failed, perhaps at an access. The inputs that it led to may have added to the footprint.
    pub fn note_failure(&mut self, is_stray: bool, has_grown: bool) {
        self.strays += u32::from(is_stray);
        self.generous |= is_stray && (!has_grown || self.strays >= GROWTHS);
    }

    pub fn has_one_length(&self) -> bool {
        self.lengths.len() == 1
    }

    /// Whether another run of the same path could add nothing, as each table that it reads is taken whole.
    pub fn has_only_whole_tables(&self, target: &Target) -> bool {
        self.thread_accesses.is_empty()
            && self.accesses.keys().all(|access| {
                is_one_word(target, access.address) || is_in_a_small_table(target, access.address)
            })
    }

    /// An access that only some runs make may be at any index of its table.
    fn reach(&self, target: &Target, access: Access, count: u32) -> std::ops::Range<u64> {
        let (start, end, kind) = (access.address, access.address + access.size, target.kind(access.address));
        let is_constant = matches!(kind, Some(Kind::Code | Kind::Constant | Kind::Sealed));
        let is_skimmed = self.has_skipped && matches!(kind, Some(Kind::Code | Kind::Constant));
        let is_sure = !self.generous && !is_skimmed && (self.runs > 1 || !is_constant);
        let is_everywhere = count == self.runs && is_sure || self.fixed.contains(&access);
        if is_everywhere || is_one_word(target, start) {
            return start..end;
        }
        let margin = if is_skimmed { WIDE_WINDOW } else { WINDOW };
        let window = start.saturating_sub(margin)..end.saturating_add(margin);
        let section = target.section(start).unwrap_or(window.clone());
        let table = match target.symbol(start) {
            _ if self.generous && is_constant => section,
            Some((symbol, _)) => symbol,
            None => window.start.max(section.start)..window.end.min(section.end),
        };
        let is_listed = |address: u64| {
            [Use::Constant, Use::Data].iter().any(|&used| target.image.bytes(address, 1, used).is_some())
        };
        let is_alike = |&address: &u64| target.kind(address) == kind && is_listed(address);
        let low = (table.start..start).rev().take_while(is_alike).last().unwrap_or(start);
        low..(end..table.end).take_while(is_alike).last().map_or(end, |last| last + 1)
    }

    /// `code` has the address and length of each instruction.
    pub fn ranges(&self, target: &Target, code: &BTreeMap<u64, u64>) -> Vec<Range> {
        let mut accesses: Vec<_> = self.accesses.iter().collect();
        accesses.sort_by_key(|(access, _)| (access.stores, access.address, access.size));
        let (mut uses, mut widened) = (BTreeMap::new(), (false, 0, 0..0));
        for (&access, &count) in accesses {
            // Most accesses to a table come just after one that has reached the whole of it.
            let (stores, near, ref reached) = widened;
            if access.stores == stores && access.address < near && access.address + access.size <= reached.end
            {
                continue;
            }
            let reach = self.reach(target, access, count);
            for address in reach.clone() {
                let used = match target.kind(address) {
                    Some(Kind::Data) if access.stores => Use::Written,
                    Some(Kind::Data | Kind::Sealed) => Use::Data,
                    Some(Kind::Canary) => Use::Arbitrary,
                    _ => Use::Constant,
                };
                uses.insert(address, used);
            }
            if reach.end - reach.start > access.size {
                widened = (access.stores, access.address.saturating_add(WINDOW / 4), reach);
            }
        }
        uses.extend(code.iter().flat_map(|(&pc, &length)| pc..pc + length).map(|at| (at, Use::Code)));
        let mut spans: Vec<(u64, u64, Use)> = Vec::new();
        for (address, used) in uses {
            let is_constant = |at: u64| target.image.bytes(at, 1, Use::Constant).is_some();
            match spans.last_mut() {
                Some((start, end, last))
                    if *last == used
                        && address - *end <= if used == Use::Constant { GAP } else { 0 }
                        && (*end..address).all(is_constant)
                        && target.image.memory.at(*start, address + 1 - *start).is_some() =>
                {
                    *end = address + 1;
                }
                _ => spans.push((address, address + 1, used)),
            }
        }
        let range = |(address, end, used)| {
            Some(Range { address, used, bytes: target.image.memory.at(address, end - address)?.0.to_vec() })
        };
        spans.into_iter().filter_map(range).collect()
    }

    /// Each thread-local variable that was touched, whole.
    pub fn thread_ranges(&self, target: &Target) -> Vec<Range> {
        let mut is_written: BTreeMap<u64, bool> = BTreeMap::new();
        for access in &self.thread_accesses {
            let touched = access.address..access.address + access.size;
            let variable = match target.thread_symbol(access.address) {
                _ if self.generous => 0..target.image.placement.thread.map_or(0, |area| area.size),
                Some((variable, _)) => variable,
                None => touched.clone(),
            };
            for offset in touched.chain(variable) {
                *is_written.entry(offset).or_default() |= access.stores;
            }
        }
        let mut ranges: Vec<Range> = Vec::new();
        for (offset, is_written) in is_written {
            let uses = [if is_written { Use::Written } else { Use::Data }, Use::Arbitrary];
            let found = uses
                .into_iter()
                .find_map(|used| Some((used, target.image.thread_bytes(offset, 1, used)?[0])));
            let Some((used, byte)) = found else { continue };
            let is_one_block =
                |range: &Range| target.image.thread.at(range.address, offset + 1 - range.address).is_some();
            match ranges
                .last_mut()
                .filter(|last| last.used == used && last.end() == offset && is_one_block(last))
            {
                Some(last) => last.bytes.push(byte),
                None => ranges.push(Range { address: offset, used, bytes: vec![byte] }),
            }
        }
        ranges
    }
}
