//! Where intervals leave the walk in doubt, it asks linear arithmetic and then bits: whether a path can be
//! taken at all, how far an index or a count may go, and whether an access is permitted. Each question costs
//! as much as many instructions, so it is asked only on a sign of trouble.

use super::stuck::MAX_TURNS;
use super::{Walk, Walker};
use crate::decide::Decider;
use crate::decide::bits::Bits;
use crate::decide::linear::{Answer, Effort, Linear};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Proof, Rewriter};

/// What the SAT solver may spend on one question, and the most subterms that the question may have.
const CONFLICTS: u64 = 3000;
const MAX_BLASTED: usize = 3000;
/// A product or a quotient has about as many gates as so many other subterms.
const PRODUCT_WEIGHT: usize = 100;
/// So many of the latest tests of a path are given to it.
const BLASTED_TESTS: usize = 64;
/// The most atoms whose bounds are sought at once.
const MAX_NARROWED: usize = 12;
/// A path is doubted at each of these forks at one instruction, and after them at each power of two.
const EARLY_FORKS: std::ops::RangeInclusive<u32> = 2..=7;
/// At these it is doubted by all means.
const LATE_FORKS: [u32; 3] = [8, 16, 64];
/// The separations that may fail: these, one for each that succeeds, and one for so much other work.
const SPARE_FAILURES: u64 = 64;
const WORK_PER_FAILURE: u64 = 8192;

#[derive(Default)]
pub struct Doubts {
    /// How often each instruction has forked or may have faulted, since doubt last paid there.
    counts: HashMap<Term, u32>,
    /// Intervals have let the walk into a path that cannot be taken, so each side of a fork is doubted.
    pub checks_sides: bool,
}

impl Doubts {
    pub fn count_anew(&mut self) {
        self.counts.clear();
    }

    fn count(&mut self, counter: Term) -> u32 {
        let count = self.counts.entry(counter).or_default();
        *count += 1;
        *count
    }
}

/// Proves that a read misses a write, for as long as that mostly succeeds.
#[derive(Default)]
pub struct Separations {
    successes: u64,
    failures: u64,
}

impl Separations {
    pub fn prove(&mut self, rewriter: &mut Rewriter, disjoint: Term) -> Option<Fact> {
        if self.failures > SPARE_FAILURES + self.successes + rewriter.work() / WORK_PER_FAILURE {
            return None;
        }
        let mut answer = Linear::new(rewriter, Effort::QUICK).prove(disjoint);
        if matches!(answer, Answer::OutOfWork) {
            answer = Linear::new(rewriter, Effort::MODERATE).prove(disjoint);
            self.failures += if matches!(answer, Answer::Proved(_)) { 0 } else { SPARE_FAILURES / 4 };
        }
        let proved = answer.proved();
        *(if proved.is_some() { &mut self.successes } else { &mut self.failures }) += 1;
        proved
    }
}

impl Walker<'_> {
    /// Opens the branch in which `test` has this value. The error is the fact that it has the other.
    pub(super) fn open_side(&mut self, test: Term, holds: bool) -> Result<(), Fact> {
        self.rewriter.open_branch(test, holds)?;
        match self.strategy.doubts.checks_sides.then(|| self.refute_path_quickly()).flatten() {
            Some(absurd) => Err(self.rewriter.refute_branch(test, holds, absurd)),
            None => Ok(()),
        }
    }

    /// A proof that the path, which is about to fork at `branch`, cannot be taken. A loop whose count is
    /// hidden from intervals ends here, a turn or a few after its last.
    pub(super) fn doubt_fork(&mut self, branch: Term) -> Option<Proof> {
        let forks = self.strategy.doubts.count(branch);
        let absurd = if LATE_FORKS.contains(&forks) {
            self.refute_path()
        } else if forks.is_power_of_two() && forks > 1 || EARLY_FORKS.contains(&forks) {
            self.refute_path_quickly()
        } else {
            None
        }?;
        self.strategy.doubts.counts.insert(branch, 1);
        Some(absurd)
    }

    /// Looks for more to know of an access that faults on `condition`, and says whether it found any.
    pub(super) fn doubt_access(
        &mut self,
        counter: Term,
        condition: Term,
        subterms: &[Term],
    ) -> Result<bool, Proof> {
        if self.strategy.doubts.count(counter).is_power_of_two() {
            if let Some(absurd) = self.refute_path_with(Effort::MODERATE).proved() {
                return Err(absurd);
            }
            if self.narrow(condition)? {
                self.strategy.doubts.counts.remove(&counter);
                return Ok(true);
            }
        }
        self.unwrap_address(subterms)
    }

    /// Learns that a sum which the test of an access takes modulo the size of memory does not wrap. Accesses
    /// at one base are told apart by their offsets, but each wrapped sum would be a base of its own.
    fn unwrap_address(&mut self, subterms: &[Term]) -> Result<bool, Proof> {
        let terms = &self.rewriter.terms;
        let comparisons =
            subterms.iter().take(MAX_NARROWED).filter_map(|&term| terms.args_of::<2>(Op::LessEqual, term));
        let address = comparisons.flatten().find(|&side| terms.op(side) == Op::Mod);
        let Some((address, size)) =
            address.and_then(|address| Some((address, self.rewriter.period(address)?)))
        else {
            return Ok(false);
        };
        let sum = self.rewriter.unwrapped(address);
        let ends = [(sum, Int::ZERO), (self.rewriter.build(Op::Negate, &[sum]), &Int::ONE - &size)];
        let mut is_new = false;
        for (end, least) in ends {
            if self.rewriter.at_least(end, &least).is_none() {
                let Some(bound) = Linear::new(self.rewriter, Effort::MODERATE).at_least(end, &least) else {
                    break;
                };
                self.rewriter.learn_bound(bound)?;
                is_new |= self.rewriter.at_least(end, &least).is_some();
            }
        }
        Ok(is_new)
    }

    /// Whether a solver may give `leaf` a value that it cannot have, so that its model is no input.
    pub(super) fn is_guessed(&self, leaf: Term) -> bool {
        matches!(self.rewriter.terms.op(leaf), Op::Read | Op::Call(_))
    }

    /// The same for the first path that ends in a fault. A call that returns halts at an address that is not known.
    pub(super) fn doubt_stop(&mut self, run: Term, walk: &Walk) -> Option<Proof> {
        let is_fault = |counter: Term| self.rewriter.is_constant(counter);
        let is_first =
            is_fault(self.counter_of(run)?) && !walk.stops.iter().any(|stop| is_fault(stop.counter));
        if is_first && self.advice.expects_no_faults { self.refute_path() } else { None }
    }

    fn refute_path_quickly(&mut self) -> Option<Proof> {
        self.refute_path_with(Effort::QUICK).proved()
    }

    fn refute_path_with(&mut self, effort: Effort) -> Answer<Proof> {
        if self.rewriter.level() == 0 {
            return Answer::OutOfWork;
        }
        let answer = Linear::new(self.rewriter, effort).refute_context();
        self.strategy.doubts.checks_sides |= matches!(answer, Answer::Proved(_));
        answer
    }

    /// A proof that the tests of the path cannot hold together. It is not tried once the walk has failed.
    pub(super) fn refute_path(&mut self) -> Option<Proof> {
        if self.rewriter.level() == 0 || !self.possible_faults.is_empty() {
            return None;
        }
        match self.refute_path_with(Effort::MODERATE) {
            Answer::Proved(absurd) => return Some(absurd),
            Answer::Model(model) if model.is_exact => return None,
            _ => {}
        }
        // The denial of the tests is `T` by bits, and `NIL` by the tests themselves.
        let mut denial = Fact::same(Term::NIL);
        for test in self.rewriter.branch_hypotheses().into_iter().rev().take(BLASTED_TESTS) {
            let choice = self.rewriter.build(Op::If, &[test, denial.left, Term::T]);
            let assumed = self.rewriter.proofs.assume(test, self.rewriter.level());
            let chosen = self.rewriter.choose(choice, assumed);
            denial = self.rewriter.proofs.chain(chosen, denial);
        }
        let Bits::Proved(denied) = self.decide_by_bits(denial.left) else { return None };
        self.strategy.doubts.checks_sides = true;
        self.rewriter.absurd(denied, denial).err()
    }

    pub(super) fn decide_by_bits(&mut self, goal: Term) -> Bits {
        let roots = [self.rewriter.branch_hypotheses(), vec![goal]].concat();
        let subterms = self.upper_subterms(&roots, MAX_BLASTED);
        let products = subterms.iter().filter(|&&term| self.rewriter.is_nonlinear(term)).count();
        if subterms.len() + PRODUCT_WEIGHT * products >= MAX_BLASTED {
            return Bits::Unknown;
        }
        Decider::new(self.rewriter).decide_by_bits(goal, CONFLICTS)
    }

    /// Learns the bounds that the path gives to the atoms of `term`, where they leave few values. Says whether
    /// any is new. A test mostly bounds a widened or wrapped copy of the value that is used next.
    pub(super) fn narrow(&mut self, term: Term) -> Result<bool, Proof> {
        let mut atoms = self.atoms_of(term);
        atoms.retain(|&atom| self.rewriter.terms.sort(atom) == Sort::Integer);
        atoms.truncate(MAX_NARROWED);
        for part in self.upper_subterms(&atoms, 2 * MAX_NARROWED) {
            if self.rewriter.terms.op(part) == Op::Variable
                && self.rewriter.terms.sort(part) == Sort::Integer
                && !atoms.contains(&part)
            {
                atoms.insert(0, part);
            }
        }
        let ends: Vec<Term> =
            atoms.iter().flat_map(|&atom| [atom, self.rewriter.build(Op::Negate, &[atom])]).collect();
        let least = Linear::new(self.rewriter, Effort::QUICK).least_values(&ends);
        let mut is_new = false;
        for (ends, least) in ends.chunks(2).zip(least.chunks(2)) {
            let [Some(low), Some(opposite)] = least else { continue };
            if -&(low + opposite) > Int::from(MAX_TURNS) {
                continue;
            }
            for (&end, least) in ends.iter().zip([low, opposite]) {
                let before = self.least_value(end);
                if before.as_ref() < Some(least)
                    && let Some(bound) = Linear::new(self.rewriter, Effort::MODERATE).at_least(end, least)
                {
                    self.rewriter.learn_bound(bound)?;
                    is_new |= self.least_value(end) > before;
                }
            }
        }
        Ok(is_new)
    }

    fn least_value(&mut self, term: Term) -> Option<Int> {
        self.rewriter.range(term).low.map(|low| self.rewriter.value(low))
    }
}
