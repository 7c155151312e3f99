//! Joining paths forgets how values go together, such as a pointer and the count of bytes left.
//! Where that leads the walk into trouble, it starts again: once for each value of a small input such as a
//! length, or with the paths of those branches kept apart.

use super::{Interrupt, Path, Reason, Refinement, Stopped, Walked, Walker};
use crate::decide::Decider;
use crate::decide::bits::Bits;
use hashbrown::{HashMap, HashSet};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Proof, rule};

/// Past so many forks or instructions on paths that are kept apart, all are joined after all.
const MAX_FORKS_APART: u32 = 1 << 14;
const MAX_EXECUTED_APART: u64 = 1 << 20;
const MAX_ENUMERATED: u32 = 1 << 11;
/// How many subterms are searched for the cause of trouble, and how many at every branch.
const MAX_SEARCHED: usize = 2000;
const NEAR: usize = 32;
/// An access through a table of at most so many pointers is made for each of them.
const MAX_POINTERS: u32 = 256;

/// After so many faults that could not be ruled out, there is enough to report.
const MAX_POSSIBLE_FAULTS: usize = 32;

/// What the SAT solver may spend on showing that a fault cannot be reached.
const CONFLICTS: u64 = 3000;

#[derive(Clone, Copy)]
pub enum PossibleFault {
    /// It is ruled out or noted, and the walk goes on.
    Passed,
    /// The sides of this test may decide it.
    TurnsOn(Term),
    /// This proves that `T` is `NIL` on the path.
    Unreachable(Proof),
}

/// Which paths a walk joins.
#[derive(Default)]
pub struct Strategy {
    /// The tests whose paths were joined, each with the address of its branch.
    joined: HashMap<Term, Term>,
    /// The addresses of the branches whose paths stay apart.
    apart: HashSet<Term>,
    /// The variables and residues for each of whose values the walk is made.
    enumerated: Vec<Term>,
    forks_apart: u32,
    is_exhausted: bool,
}

impl Strategy {
    pub fn keeping_apart(apart: HashSet<Term>) -> Strategy {
        Strategy { apart, ..Strategy::default() }
    }

    pub fn note_join(&mut self, test: Term, branch: Term) {
        self.joined.insert(test, branch);
    }

    /// Whether the paths of a new fork at this address stay apart.
    pub fn keeps_apart(&mut self, branch: Term) -> bool {
        let is_apart = self.apart.contains(&branch);
        self.forks_apart += u32::from(is_apart);
        is_apart
    }

    /// Fails if keeping paths apart has come to cost too much.
    pub fn afford(&self, executed: u64) -> Walked<()> {
        if self.forks_apart > MAX_FORKS_APART || self.forks_apart > 0 && executed > MAX_EXECUTED_APART {
            return Err(Interrupt::Restart(Refinement::JoinAll));
        }
        Ok(())
    }
}

impl Walker<'_> {
    /// Prepares the next start of the walk.
    pub(super) fn refine(&mut self, refinement: Refinement) {
        match refinement {
            Refinement::Enumerate(input) => self.strategy.enumerated.push(input),
            Refinement::KeepApart(branches) => self.strategy.apart.extend(branches),
            Refinement::JoinAll => self.strategy = Strategy { is_exhausted: true, ..Strategy::default() },
            Refinement::FollowJumps => {
                self.flows.follow_jumps();
                self.code.joins.clear();
            }
            Refinement::Gather(region) => self.flows.add_region(region),
        }
        self.strategy.forks_apart = 0;
        self.rewriter.set_enumerated(self.strategy.enumerated.clone());
    }

    /// The subterms that lie nearest to the top of `roots`.
    fn upper_subterms(&self, roots: &[Term], most: usize) -> Vec<Term> {
        let (mut found, mut seen, mut next) = (roots.to_vec(), HashSet::new(), 0);
        while let Some(&term) = found.get(next).filter(|_| found.len() < most) {
            found.extend(self.rewriter.terms.args(term).iter().filter(|&&arg| seen.insert(arg)));
            next += 1;
        }
        found
    }

    /// What may help, if `term` or the path to it has a variable of few values, or a value from joined paths.
    pub(super) fn blame(&mut self, term: Term) -> Option<Refinement> {
        if self.strategy.is_exhausted {
            return None;
        }
        for roots in [vec![term], self.rewriter.branch_hypotheses()] {
            let subterms = self.upper_subterms(&roots, MAX_SEARCHED);
            if let Some(input) = self.small_input(&subterms) {
                return Some(Refinement::Enumerate(input));
            }
            let joined = subterms.iter().filter_map(|test| self.strategy.joined.get(test));
            let branches: Vec<Term> =
                joined.filter(|branch| !self.strategy.apart.contains(*branch)).copied().collect();
            if !branches.is_empty() {
                return Some(Refinement::KeepApart(branches));
            }
        }
        None
    }

    /// A residue or a variable of few values, which the walk is not yet made for.
    fn small_input(&mut self, subterms: &[Term]) -> Option<Term> {
        let is_new = |input: &Term| !self.strategy.enumerated.contains(input);
        if let Some(residue) = self.rewriter.open_residue(subterms).filter(is_new) {
            return Some(residue);
        }
        subterms.iter().copied().filter(is_new).find(|&term| {
            self.rewriter.terms.op(term) == Op::Variable
                && self
                    .rewriter
                    .interval(term)
                    .is_some_and(|(low, high)| &high - &low < MAX_ENUMERATED.into())
        })
    }

    /// If `state` is a choice between going on and a fault: the condition for the fault, and its status.
    fn fault(&mut self, state: Term) -> Option<(Term, Term)> {
        let [test, yes, no] =
            self.rewriter.terms.args_of(Op::If, state).filter(|_| self.advice.expects_no_faults)?;
        let status = |side| self.parts(side).status.filter(|&status| status != Term::NIL);
        match (status(yes), status(no)) {
            (_, Some(status)) => Some((self.rewriter.build(Op::Not, &[test]), status)),
            (status, None) => Some((test, status?)),
        }
    }

    /// Whether the instruction at `counter`, which gives `state`, may fault.
    pub(super) fn meet_fault(&mut self, state: Term, counter: Term) -> Walked<PossibleFault> {
        let Some((condition, status)) = self.fault(state) else { return Ok(PossibleFault::Passed) };
        let subterms = self.upper_subterms(&[condition], MAX_SEARCHED);
        if let Some(test) = self.pointer_test(&subterms) {
            return Ok(PossibleFault::TurnsOn(test));
        } else if self.rewriter.open_branch(condition, true).is_err() {
            return Ok(PossibleFault::Passed);
        }
        self.rewriter.close_branch();
        if let Some(refinement) = self.blame(condition) {
            return Err(Interrupt::Restart(refinement));
        }
        if let Some(absurd) = self.refute_path() {
            return Ok(PossibleFault::Unreachable(absurd));
        }
        let path = [self.rewriter.branch_hypotheses(), vec![condition]].concat();
        self.possible_faults.push(Stopped { status, counter, previous_counter: counter, path });
        if self.possible_faults.len() == MAX_POSSIBLE_FAULTS {
            return Err(self.give_up_at(counter, Reason::TooLong));
        }
        Ok(PossibleFault::Passed)
    }

    /// A proof by bits that the latest tests cannot hold together. It is not tried once the walk has failed.
    fn refute_path(&mut self) -> Option<Proof> {
        let (level, &latest) = (
            self.rewriter.level(),
            self.rewriter.branch_hypotheses().last().filter(|_| self.possible_faults.is_empty())?,
        );
        let denial = self.rewriter.build(Op::Not, &[latest]);
        let Bits::Proved(denied) = Decider::new(self.rewriter).decide_by_bits(denial, CONFLICTS) else {
            return None;
        };
        let (assumed, denied) = (
            self.rewriter.proofs.assume(latest, level),
            self.rewriter.infer(rule!("not-known"), &[], &[denied])?,
        );
        self.rewriter.absurd(assumed, denied).err()
    }

    /// A test that halves the values of a variable for each of which the walk is made.
    pub(super) fn enumerating_test(&mut self) -> Option<Term> {
        let test = self
            .strategy
            .enumerated
            .clone()
            .into_iter()
            .find_map(|variable| self.rewriter.halve(variable))?;
        self.strategy.forks_apart += 1;
        Some(test)
    }

    /// Looks at the addresses on which the next `counter` depends. Where it compares two buffers, it may
    /// become decided. Where it turns on an alignment, this gives a test that halves the residues.
    pub(super) fn address_test(&mut self, counter: Term) -> Option<Term> {
        let subterms = self.upper_subterms(&[counter], NEAR);
        if let Some([test, _, _]) = self.rewriter.terms.args_of(Op::If, counter)
            && let Some(decided) = self.rewriter.decide_by_separation(test, &subterms)
        {
            self.rewriter.remember(decided);
        }
        let residue = self.rewriter.open_residue(&subterms)?;
        self.rewriter.halve(residue)
    }

    /// A test that halves the index of a table of pointers.
    fn pointer_test(&mut self, subterms: &[Term]) -> Option<Term> {
        let &lookup = subterms.iter().find(|&&term| {
            self.rewriter
                .terms
                .args_of(Op::Lookup, term)
                .is_some_and(|[_, _, size]| self.rewriter.small(size) >= Some(4))
        })?;
        let index = self.jump_index(lookup)?;
        let (low, high) = self.rewriter.interval(index)?;
        (&high - &low < MAX_POINTERS.into()).then(|| self.rewriter.halve(index))?
    }

    pub(super) fn fork_on(&mut self, test: Term, path: &mut Path) -> Walked<()> {
        let fork = self.rewriter.split_on(path.fact.right, test).ok_or(Interrupt::NotFollowed)?;
        path.fact = self.rewriter.proofs.chain(path.fact, fork);
        Ok(())
    }
}
