//! Loops that seem to have no bound, and jumps to addresses that are not constants.

use super::{Fork, Interrupt, Path, Walked, Walker};
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Fact, is_linear};

/// The turns of a loop whose exit depends on the input, and of one whose count has no small bound.
pub const MAX_TURNS: u32 = 1 << 17;
const MAX_UNBOUNDED_TURNS: u32 = 200;
/// How many forks back the last turn of a loop is looked for.
const FORKS_SEARCHED: usize = 64;
/// The entries of a jump table.
const MAX_JUMP_TARGETS: u32 = 4096;

pub struct Stuck {
    pub counter: Term,
    pub path: Vec<Term>,
    pub reason: Reason,
}

pub enum Reason {
    UnboundedLoop { test: Term },
    UnknownJump,
    UnresolvedRead { would_resolve: Term },
    TooLong,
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
            Reason::TooLong => format!("the run reached the limit of its length, at {at}"),
        }
    }
}

impl Walker<'_> {
    /// The walk is stuck in `state`, unless a refinement may help.
    pub(super) fn give_up(&mut self, state: Term, reason: Reason) -> Interrupt {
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
            Reason::TooLong => None,
        };
        match cause.and_then(|cause| self.blame(cause)) {
            Some(refinement) => Interrupt::Restart(refinement),
            None => Interrupt::Stuck(Stuck { counter, path: self.rewriter.branch_hypotheses(), reason }),
        }
    }

    /// The atoms that a test compares.
    fn compared(&mut self, test: Term) -> Vec<Term> {
        let (mut atoms, mut pending) = (Vec::new(), vec![test]);
        while let Some(term) = pending.pop().filter(|_| atoms.len() + pending.len() < 32) {
            match (self.rewriter.terms.op(term), self.rewriter.terms.args(term)) {
                (Op::Constant, _) => {}
                (Op::Mod, &[x, _]) | (Op::Logext, &[_, x]) if is_linear(&self.rewriter.terms, x) => {
                    pending.push(x)
                }
                (Op::Not | Op::Equal | Op::Less | Op::LessEqual, args) => pending.extend(args),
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
        let (mut shared, others) = (self.compared(test), self.compared(last_test));
        shared.retain(|atom| others.contains(atom));
        let is_counted = shared.iter().any(|&atom| {
            self.rewriter.interval(atom).is_some_and(|(low, high)| &high - &low <= MAX_TURNS.into())
        });
        // A test of new data each time, as in a search through a buffer, ends with the buffer.
        let is_new_data =
            shared.is_empty() && self.rewriter.shape(test).height <= self.rewriter.shape(last_test).height;
        let turns = last.turns + u32::from(!is_counted && !is_new_data);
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
            if let Some(&would_resolve) = self.rewriter.would_resolve(counter).first() {
                return Err(self.give_up(state, Reason::UnresolvedRead { would_resolve }));
            }
            if let Some(test) = self.jump_index(counter).and_then(|index| self.rewriter.halve(index)) {
                return self.rewriter.split_on(run, test).ok_or(Interrupt::NotFollowed);
            }
        }
        Err(if executed == 0 { Interrupt::NotFollowed } else { self.give_up(state, Reason::UnknownJump) })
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
