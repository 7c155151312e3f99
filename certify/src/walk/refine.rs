//! Joining paths forgets how values go together, such as a pointer and the count of bytes left.
//! Where that leads the walk into trouble, it starts again: once for each value of a small input such as a
//! length, or with the paths of those branches kept apart.

use super::doubt::Doubts;
use super::{Interrupt, Path, Reason, Refinement, Stopped, Walked, Walker};
use crate::decide::bits::Bits;
use crate::decide::linear::{Answer, Effort, Linear};
use hashbrown::{HashMap, HashSet};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::memory::split_address;
use statecert_simplifier::{Fact, Proof, rule};
use std::ops::RangeInclusive;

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

#[derive(Clone, Copy)]
pub enum PossibleFault {
    /// It is ruled out or noted, and the walk goes on.
    Passed,
    /// It is ruled out, as the state equals the side on which the machine goes on.
    Avoided(Fact),
    /// More is known, so the instruction is to be run again.
    Narrowed,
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
    enumerated: Vec<(Term, RangeInclusive<Int>)>,
    forks_apart: u32,
    is_exhausted: bool,
    pub doubts: Doubts,
}

impl Strategy {
    pub fn keeping_apart(apart: HashSet<Term>) -> Strategy {
        Strategy { apart, ..Strategy::default() }
    }

    pub fn inputs(&self) -> Vec<Term> {
        self.enumerated.iter().map(|&(input, _)| input).collect()
    }

    pub fn count_anew(&mut self) {
        self.forks_apart = 0;
        self.doubts.count_anew();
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
            Refinement::Enumerate(input, values) => self.strategy.enumerated.push((input, values)),
            Refinement::KeepApart(branches) => self.strategy.apart.extend(branches),
            Refinement::JoinAll => self.strategy = Strategy { is_exhausted: true, ..Strategy::default() },
            Refinement::FollowJumps => {
                self.flows.follow_jumps();
                self.code.joins.clear();
            }
            Refinement::Gather(region) => self.flows.add_region(region),
        }
        self.rewriter.set_enumerated(self.strategy.inputs());
    }

    /// The subterms that lie nearest to the top of `roots`.
    pub(super) fn upper_subterms(&self, roots: &[Term], most: usize) -> Vec<Term> {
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
            if let Some(enumeration) = self.enumeration(&subterms, true) {
                return Some(enumeration);
            }
            let branches = self.joined_branches(&subterms);
            if !branches.is_empty() {
                return Some(Refinement::KeepApart(branches));
            }
        }
        None
    }

    /// The branches that are still joined, and whose tests are among `subterms`.
    pub(super) fn joined_branches(&self, subterms: &[Term]) -> Vec<Term> {
        let joined = subterms.iter().filter_map(|test| self.strategy.joined.get(test));
        joined
            .filter(|branch| !self.strategy.is_exhausted && !self.strategy.apart.contains(*branch))
            .copied()
            .collect()
    }

    /// The values of a residue, or if `any_input` of a variable that has few, which the walk is not yet made for.
    fn enumeration(&mut self, subterms: &[Term], any_input: bool) -> Option<Refinement> {
        if self.strategy.is_exhausted {
            return None;
        }
        let mut inputs = Vec::from_iter(self.rewriter.open_residue(subterms));
        inputs.extend(
            subterms.iter().filter(|&&term| any_input && self.rewriter.terms.op(term) == Op::Variable),
        );
        inputs.into_iter().find_map(|input| {
            let (low, high) = self.rewriter.interval(input)?;
            let is_covered = |(known, values): &(Term, RangeInclusive<Int>)| {
                *known == input && values.contains(&low) && values.contains(&high)
            };
            let is_new = !self.strategy.enumerated.iter().any(is_covered);
            (is_new && low < high && &high - &low < MAX_ENUMERATED.into() && !self.is_address(input))
                .then(|| Refinement::Enumerate(input, low..=high))
        })
    }

    /// Whether a buffer starts at `variable`. What sets it apart from the others would be lost on a constant.
    fn is_address(&self, variable: Term) -> bool {
        let terms = &self.rewriter.terms;
        let apart =
            self.rewriter.known_propositions().filter_map(|fact| terms.args_of(Op::Disjoint, fact.left));
        apart
            .flat_map(|[one, _, other, _]| [one, other])
            .any(|start| split_address(terms, start).0 == variable)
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
        if self.possible_faults.is_empty()
            && let Some(outcome) = self.rule_out(state, counter, condition, &subterms)?
        {
            return Ok(outcome);
        }
        let path = [self.rewriter.branch_hypotheses(), vec![condition]].concat();
        self.possible_faults.push(Stopped { state, status, counter, previous_counter: counter, path });
        if self.possible_faults.len() == MAX_POSSIBLE_FAULTS {
            return Err(self.give_up_at(counter, Reason::TooLong));
        }
        Ok(PossibleFault::Passed)
    }

    /// The ways to show that `condition`, on which the instruction at `counter` faults, does not hold.
    fn rule_out(
        &mut self,
        state: Term,
        counter: Term,
        condition: Term,
        subterms: &[Term],
    ) -> Walked<Option<PossibleFault>> {
        match self.doubt_access(counter, condition, subterms) {
            Ok(true) => return Ok(Some(PossibleFault::Narrowed)),
            Ok(false) => {}
            Err(absurd) => return Ok(Some(PossibleFault::Unreachable(absurd))),
        }
        // Results that are compared are simplest where each size is a constant.
        let wants_constants = self.advice.compares_results || self.advice.spares_nothing;
        if let Some(enumeration) = self.enumeration(subterms, wants_constants) {
            return Err(Interrupt::Restart(enumeration));
        }
        if !wants_constants && !self.walks.has_spared_work.get() && self.enumeration(subterms, true).is_some()
        {
            self.walks.has_spared_work.set(true);
        }
        let denial = self.rewriter.build(Op::Not, &[condition]);
        let by_linear = Linear::new(self.rewriter, Effort::MODERATE).prove(denial);
        let (denied, is_possible) = match by_linear {
            Answer::Proved(denied) => return Ok(self.side_taken(state, denied).map(PossibleFault::Avoided)),
            Answer::Model(model) if model.is_exact => {
                (None, !model.values.iter().any(|&(atom, _)| self.is_guessed(atom)))
            }
            _ => match self.decide_by_bits(denial) {
                Bits::Proved(denied) => (Some(denied), false),
                Bits::Refuted(values) => (None, !values.iter().any(|&(leaf, _)| self.is_guessed(leaf))),
                Bits::Unknown => (None, false),
            },
        };
        // A model satisfies only the tests that bear on the access, and the others may contradict each other.
        if let Some(absurd) = denied.is_none().then(|| self.refute_path()).flatten() {
            return Ok(Some(PossibleFault::Unreachable(absurd)));
        }
        // A refinement is cheaper than bits at each access, but does not make a real fault go away.
        if let Some(refinement) = (!is_possible).then(|| self.blame(condition)).flatten() {
            return Err(Interrupt::Restart(refinement));
        }
        Ok(denied.and_then(|denied| self.side_taken(state, denied)).map(PossibleFault::Avoided))
    }

    /// `known` is about the test of `choice`, under some `NOT`s.
    fn side_taken(&mut self, choice: Term, mut known: Fact) -> Option<Fact> {
        while known.left != self.rewriter.terms.args(choice)[0] {
            known = self.rewriter.infer(rule!("not-known"), &[], &[known])?;
        }
        Some(self.rewriter.choose(choice, known))
    }

    /// A test that parts the values of an input for which the walk is made from its others, or halves them.
    pub(super) fn enumerating_test(&mut self) -> Option<Term> {
        let test = self.strategy.enumerated.clone().into_iter().find_map(|(input, values)| {
            let range = self.rewriter.range(input);
            let [low, high] = [range.low, range.high].map(|end| end.map(|end| self.rewriter.value(end)));
            let (first, last) = values.into_inner();
            let edge = match (low, high) {
                (Some(low), _) if low > last => return None,
                (_, Some(high)) if high < first => return None,
                (low, _) if low.as_ref().is_none_or(|low| *low < first) => &first - &Int::ONE,
                (_, high) if high.as_ref().is_none_or(|high| *high > last) => last,
                _ => return self.rewriter.halve(input),
            };
            let edge = self.rewriter.terms.int(edge);
            Some(self.rewriter.build(Op::LessEqual, &[input, edge]))
        })?;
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
