//! Joining paths forgets how values go together, such as a pointer and the count of bytes left.
//! Where that leads the walk into trouble, it starts again, and keeps the paths of those branches apart.

use super::{Path, Stopped};
use crate::prover::Prover;
use crate::prover::rules::rule;
use hashbrown::{HashMap, HashSet};
use statecert_core::op::Op;
use statecert_core::term::Term;

/// Past so many forks or instructions on paths that are kept apart, all are joined after all.
const MAX_FORKS_APART: u32 = 4096;
const MAX_EXECUTED_APART: u64 = 1 << 20;
/// How many subterms are searched for the cause of trouble, and how many at every branch.
const MAX_SEARCHED: usize = 2000;
const NEAR: usize = 32;
/// An access through a table of at most so many pointers is made for each of them.
const MAX_POINTERS: u32 = 256;

#[derive(Default)]
pub struct Refinement {
    /// The tests whose paths were joined, each with the address of its branch.
    joined: HashMap<Term, Term>,
    /// The addresses of the branches whose paths stay apart.
    apart: HashSet<Term>,
    forks_apart: u32,
    is_exhausted: bool,
    pub must_restart: bool,
}

impl Refinement {
    pub fn note_join(&mut self, test: Term, branch: Term) {
        self.joined.insert(test, branch);
    }

    /// Whether the paths of a new fork at this address stay apart.
    pub fn keeps_apart(&mut self, branch: Term) -> bool {
        let is_apart = self.apart.contains(&branch);
        self.forks_apart += u32::from(is_apart);
        is_apart
    }

    /// `None` if the walk must start again, as keeping paths apart costs too much.
    pub fn afford(&mut self, executed: u64) -> Option<()> {
        if self.forks_apart > MAX_FORKS_APART || self.forks_apart > 0 && executed > MAX_EXECUTED_APART {
            *self = Refinement { is_exhausted: true, must_restart: true, ..Refinement::default() };
        }
        (!self.must_restart).then_some(())
    }

    pub fn restart(&mut self) -> bool {
        self.forks_apart = 0;
        std::mem::take(&mut self.must_restart)
    }
}

impl Prover {
    /// From now on, an instruction that may or may not halt the machine is trouble.
    pub fn expect_no_faults(&mut self) {
        self.walker.expects_no_faults = true;
    }

    /// The subterms that lie nearest to the top of `roots`.
    fn upper_subterms(&self, roots: &[Term], most: usize) -> Vec<Term> {
        let (mut found, mut seen, mut next) = (roots.to_vec(), HashSet::new(), 0);
        while let Some(&term) = found.get(next).filter(|_| found.len() < most) {
            found.extend(self.terms.args(term).iter().filter(|&&arg| seen.insert(arg)));
            next += 1;
        }
        found
    }

    /// `None` if the walk must start again, as `term` or the path to it has a value from joined paths.
    pub(super) fn blame_joins(&mut self, term: Term) -> Option<()> {
        if self.walker.refinement.is_exhausted {
            return Some(());
        }
        for roots in [vec![term], self.branch_hypotheses()] {
            let subterms = self.upper_subterms(&roots, MAX_SEARCHED);
            let refinement = &mut self.walker.refinement;
            let branches = subterms.iter().filter_map(|test| refinement.joined.get(test));
            let before = refinement.apart.len();
            refinement.apart.extend(branches);
            if refinement.apart.len() > before {
                refinement.must_restart = true;
                return None;
            }
        }
        Some(())
    }

    /// If `state` is a choice between going on and a fault: the condition for the fault, and its status.
    pub(super) fn fault(&mut self, state: Term) -> Option<(Term, Term)> {
        let [test, yes, no] = self.terms.args_of(Op::If, state).filter(|_| self.walker.expects_no_faults)?;
        let status = |side| self.parts(side).status.filter(|&status| status != Term::NIL);
        match (status(yes), status(no)) {
            (_, Some(status)) => Some((self.build(Op::Not, &[test]), status)),
            (status, None) => Some((test, status?)),
        }
    }

    /// Notes that the instruction at `counter` may fault, in case the walk gets no further.
    pub(super) fn note_hazard(&mut self, (condition, status): (Term, Term), counter: Term) -> Option<()> {
        let mut path = self.branch_hypotheses();
        if self.open_branch(condition, true).is_ok() {
            self.close_branch();
            self.blame_joins(condition)?;
            path.push(condition);
            self.walker.hazards.push(Stopped { status, counter, previous_counter: counter, path });
        }
        Some(())
    }

    /// A test that halves the residues of an address on which `term` depends.
    pub(super) fn alignment_test(&mut self, term: Term) -> Option<Term> {
        let subterms = self.upper_subterms(&[term], NEAR);
        self.residue_test(&subterms)
    }

    /// The same, or one that halves the index of a table of pointers.
    pub(super) fn pointer_test(&mut self, condition: Term) -> Option<Term> {
        let subterms = self.upper_subterms(&[condition], MAX_SEARCHED);
        if let Some(test) = self.residue_test(&subterms) {
            return Some(test);
        }
        let lookup = subterms.into_iter().find(|&term| {
            self.terms.args_of(Op::Lookup, term).is_some_and(|[_, _, size]| self.small(size) >= Some(4))
        })?;
        let index = self.jump_index(lookup)?;
        let (low, high) = self.interval(index)?;
        (&high - &low < MAX_POINTERS.into()).then(|| self.halve(index))?
    }

    pub(super) fn fork_on(&mut self, test: Term, path: &mut Path) -> Option<()> {
        let fork = self.apply_with(rule!("split"), path.fact.right, &[("P", test)], &[])?;
        path.fact = self.proofs.chain(path.fact, fork);
        Some(())
    }
}
