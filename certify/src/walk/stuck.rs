//! Loops that seem to have no bound, and jumps to addresses that are not constants.

use super::{Fork, Interrupt, Path, Refinement, Walked, Walker};
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory;
use statecert_simplifier::{Fact, is_linear};

/// The turns of a loop whose exit depends on the input, and of one whose count has no small bound.
pub const MAX_TURNS: u32 = 1 << 17;
const MAX_UNBOUNDED_TURNS: u32 = 200;
/// How many forks back the last turn of a loop is looked for.
const FORKS_SEARCHED: usize = 64;
/// At this turn of a loop whose count has no small bound, one is sought.
const NARROWED_TURN: u32 = 3;
/// If at this turn its test is about joined paths, as in a binary search, they are kept apart.
const PARTED_TURN: u32 = 12;
const MAX_ATOMS: usize = 32;
/// How many subterms of a jump's address are searched for its index.
const NEAR: usize = 64;
/// The entries of a jump table.
const MAX_JUMP_TARGETS: u32 = 4096;

pub struct Stuck {
    pub counter: Term,
    /// The instruction that led there.
    pub previous_counter: Term,
    pub path: Vec<Term>,
    pub reason: Reason,
}

pub enum Reason {
    UnboundedLoop { test: Term },
    UnknownJump,
    UnresolvedRead { would_resolve: Term },
    TooLong,
    TooCostly,
}

impl Stuck {
    pub(super) fn message(&self, terms: &Terms) -> String {
        let show = |term| print_brief(terms, term, 200);
        let at = show(self.counter);
        match self.reason {
            Reason::UnboundedLoop { test } => {
                let test = show(test);
                format!("the loop at {at} has no known bound; assume one on what its test {test} depends on")
            }
            Reason::UnknownJump => {
                format!("the instruction at {at} is not known; fix the counter, and give the code with HOLDS")
            }
            Reason::UnresolvedRead { would_resolve } => {
                let assumption = show(would_resolve);
                format!("the run depends on a read that may meet a write; try (assume {assumption})")
            }
            Reason::TooLong | Reason::TooCostly => {
                format!("the run reached the limit of its length, at {at}")
            }
        }
    }
}

impl Walker<'_> {
    /// The walk is stuck in `state`, unless a refinement may help.
    pub(super) fn give_up(&mut self, state: Term, reason: Reason) -> Interrupt {
        // That a write misses the code or the stack may be known only on its own side of a fork.
        let below = |&state: &Term| memory::update(&self.rewriter.terms, state).map(|(_, below)| below);
        let bottom = std::iter::successors(Some(state), below).last().unwrap_or(state);
        if self.rewriter.terms.op(bottom) == Op::If
            && matches!(reason, Reason::UnknownJump | Reason::UnresolvedRead { .. })
        {
            let branches = self.joined_branches(&self.upper_subterms(&[bottom], NEAR));
            if !branches.is_empty() {
                return Interrupt::Restart(Refinement::KeepApart(branches));
            }
        }
        // The code is lost where it may have been written to.
        if let Some([address, ..]) = self.rewriter.terms.args_of::<4>(Op::Write, self.parts(state).rest)
            && let Some(refinement) = self.blame(address)
        {
            return Interrupt::Restart(refinement);
        }
        let counter = self.rewriter.build(Op::Counter, &[state]);
        let counter = self.rewriter.simplify(counter).right;
        self.give_up_at(counter, reason)
    }

    pub(super) fn give_up_at(&mut self, counter: Term, reason: Reason) -> Interrupt {
        let cause = match reason {
            Reason::UnboundedLoop { test } => Some(test),
            Reason::UnresolvedRead { would_resolve } => Some(would_resolve),
            Reason::UnknownJump => Some(counter),
            Reason::TooLong | Reason::TooCostly => None,
        };
        let mut refinement = cause.and_then(|cause| self.blame(cause));
        if matches!(reason, Reason::UnresolvedRead { .. }) {
            refinement = refinement.or_else(|| self.blame(counter));
        }
        match refinement {
            Some(refinement) => Interrupt::Restart(refinement),
            None => Interrupt::Stuck(Stuck {
                counter,
                previous_counter: counter,
                path: self.rewriter.branch_hypotheses(),
                reason,
            }),
        }
    }

    /// The atoms that a test compares, or that an address adds up.
    pub(super) fn atoms_of(&mut self, test: Term) -> Vec<Term> {
        let mut atoms = Vec::new();
        let mut pending = vec![test];
        let mut seen = HashSet::new();
        while let Some(term) =
            pending.pop().filter(|_| atoms.len() < MAX_ATOMS && seen.len() < 16 * MAX_ATOMS)
        {
            match (self.rewriter.terms.op(term), self.rewriter.terms.args(term)) {
                (Op::Constant, _) => {}
                _ if !seen.insert(term) => {}
                (Op::Mod, &[x, _]) | (Op::Logext, &[_, x]) if is_linear(&self.rewriter.terms, x) => {
                    pending.push(x)
                }
                (Op::Not | Op::Equal | Op::Less | Op::LessEqual, args) => pending.extend(args),
                (Op::If, args) if self.rewriter.terms.sort(term) == Sort::Boolean => pending.extend(args),
                (_, args) if is_linear(&self.rewriter.terms, term) => pending.extend(args),
                _ => atoms.push(term),
            }
        }
        atoms
    }

    /// The value of `turns` for a new fork of `path`.
    pub(super) fn count_turns(&mut self, forks: &[Fork], path: &Path) -> Walked<u32> {
        let test = self.rewriter.terms.args(path.fact.right)[0];
        let mut earlier = forks.iter().rev().take(FORKS_SEARCHED);
        let Some(last) = earlier.find(|fork| fork.before.previous_counter == path.previous_counter) else {
            return Ok(1);
        };
        let last_test = self.rewriter.terms.args(last.before.fact.right)[0];
        let (mut shared, others) = (self.atoms_of(test), self.atoms_of(last_test));
        shared.retain(|atom| others.contains(atom));
        let is_counted = shared.iter().any(|&atom| {
            self.rewriter.interval(atom).is_some_and(|(low, high)| &high - &low <= MAX_TURNS.into())
        });
        // A test of new data each time, as in a search through a buffer, ends with the buffer.
        let is_new_data =
            shared.is_empty() && self.rewriter.shape(test).height <= self.rewriter.shape(last_test).height;
        let turns = last.turns + u32::from(!is_counted && !is_new_data);
        if turns == NARROWED_TURN && turns > last.turns {
            // A path that turns out to be absurd is refuted at a later fork.
            _ = self.narrow(test);
        }
        if turns == PARTED_TURN && turns > last.turns {
            let branches = self.joined_branches(&self.upper_subterms(&[test], NEAR));
            if !branches.is_empty() {
                return Err(Interrupt::Restart(Refinement::KeepApart(branches)));
            }
        }
        if turns > MAX_UNBOUNDED_TURNS || forks.len() > MAX_TURNS as usize {
            return Err(self.give_up_at(path.previous_counter, Reason::UnboundedLoop { test }));
        }
        Ok(turns)
    }

    /// The next instruction is unknown. If it turns on an index of few values, the path forks on that.
    pub(super) fn fork_on_jump(&mut self, run: Term, executed: u64) -> Walked<Fact> {
        let state = self.rewriter.state_of(run);
        if let Some(counter) =
            self.parts(state).counter.filter(|&counter| !self.rewriter.is_constant(counter))
        {
            let unresolved = self.rewriter.would_resolve(counter).first().copied();
            if let Some(would_resolve) = unresolved.filter(|_| self.table_of(counter).is_none()) {
                return Err(self.give_up(state, Reason::UnresolvedRead { would_resolve }));
            }
            if let Some(test) = self.jump_test(counter) {
                return self.rewriter.split_on(run, test).ok_or(Interrupt::NotFollowed);
            }
        }
        Err(if executed == 0 { Interrupt::NotFollowed } else { self.give_up(state, Reason::UnknownJump) })
    }

    /// A test that halves the index of a jump, or else one of the atoms that it adds up.
    pub(super) fn jump_test(&mut self, counter: Term) -> Option<Term> {
        if let Some(index) = self.jump_index(counter) {
            return self.rewriter.halve(index);
        }
        let [_, index, _] = self.table_of(counter)?;
        let atom = self.atoms_of(index).into_iter().find(|&atom| {
            let ends = self.rewriter.interval(atom);
            ends.is_some_and(|(low, high)| low < high && &high - &low < MAX_JUMP_TARGETS.into())
        })?;
        self.rewriter.halve(atom)
    }

    /// The arguments of the look-up that gives `counter`.
    fn table_of(&self, counter: Term) -> Option<[Term; 3]> {
        let subterms = self.upper_subterms(&[counter], NEAR);
        subterms.into_iter().find_map(|term| self.rewriter.terms.args_of(Op::Lookup, term))
    }

    /// The term of fewest values on the way down from `counter`, as long as one argument decides it.
    pub(super) fn jump_index(&mut self, counter: Term) -> Option<Term> {
        let mut chain = vec![counter];
        while let [only] = self
            .rewriter
            .terms
            .args(*chain.last()?)
            .iter()
            .filter(|&&arg| !self.rewriter.is_constant(arg))
            .collect::<Vec<_>>()[..]
        {
            chain.push(*only);
        }
        chain.retain(|&term| !is_linear(&self.rewriter.terms, term));
        let sizes = chain
            .into_iter()
            .rev()
            .filter_map(|term| self.rewriter.interval(term).map(|(low, high)| (&high - &low, term)));
        sizes
            .filter(|(size, _)| !size.is_zero() && *size < MAX_JUMP_TARGETS.into())
            .min_by(|one, other| one.0.cmp(&other.0))
            .map(|found| found.1)
    }
}
