//! meta-!R, meta-!I and meta-!S, and equality of states.
//!
//! A chain of writes keeps its dead ones while it grows, so that each new state shares all of the last.
//! A long one keeps each `!I` in its place too. They go where the chain is seen: in a result, under a
//! stuck read, in a branch, in an equation or at the start of a walk.

use crate::Rewriter;
use crate::proof::Fact;
use crate::rule;
use hashbrown::HashSet;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::memory;

/// The updates that may be visited to prune states within terms, besides a few for each term opened.
const SPARE_PRUNING: u64 = 2_000_000;
/// States with more live updates are compared at all their writes at once, as each round prunes them whole.
const SHORT_COMPARISON: u32 = 32;
/// In a chain of this many updates, a write no longer moves under the counter.
const LONG_CHAIN: u32 = 32;

impl Rewriter {
    pub(crate) fn rewrite_set_field(&mut self, term: Term) -> Option<Fact> {
        let [value, state] = self.args(term);
        let rule = match (self.terms.op(term), self.terms.op(state), self.terms.op(value)) {
            (Op::SetCounter, Op::SetCounter, _) => {
                let right = self.build(Op::SetCounter, &[value, self.state_of(state)]);
                return Some(self.derive(rule!("counter-set-twice"), term, right, &[]));
            }
            (Op::SetStatus, Op::SetStatus, _) => rule!("status-set-twice"),
            (Op::SetStatus, Op::SetCounter, _) => rule!("status-under-counter"),
            (Op::SetCounter, _, Op::Counter) if !self.policy.is_stepwise => rule!("counter-unchanged"),
            (Op::SetStatus, _, Op::Status) if !self.policy.is_stepwise => rule!("status-unchanged"),
            _ => return None,
        };
        self.apply(rule, term)
    }

    pub(crate) fn rewrite_write(&mut self, term: Term) -> Option<Fact> {
        let (op, [address, count, value, state]) = (self.terms.op(term), self.args(term));
        let size = self.terms.as_int(count);
        let is_at_most = |most: Int| size.is_some_and(|size| *size <= most);
        let outer = match (op, self.terms.op(state)) {
            (Op::WriteBig, _) if is_at_most(Int::ONE) => return self.apply(rule!("write-big-byte"), term),
            _ if is_at_most(Int::ZERO) => return self.apply(rule!("empty-write"), term),
            (Op::Write, Op::SetCounter) if self.buries_counter(state) => return None,
            (Op::Write, Op::SetCounter) => rule!("write-under-counter"),
            (Op::Write, Op::SetStatus) => rule!("write-under-status"),
            (_, Op::SetCounter) => rule!("write-big-under-counter"),
            (_, Op::SetStatus) => rule!("write-big-under-status"),
            (Op::Write, _) if !self.policy.is_stepwise => return self.redundant_write(term),
            _ => return None,
        };
        let [field, below] = self.args(state);
        let written = self.build(op, &[address, count, value, below]);
        let right = self.build(self.terms.op(state), &[field, written]);
        Some(self.derive(outer, term, right, &[]))
    }

    /// A write of the bytes that are there already, or one over a smaller write at an index.
    fn redundant_write(&mut self, term: Term) -> Option<Fact> {
        let [address, count, value, state] = self.args(term);
        if self
            .terms
            .args_of(Op::Read, value)
            .is_some_and(|[start, size, _]| [start, size] == [address, count])
            && let Some(fact) = self.apply(rule!("write-unchanged"), term)
        {
            return Some(fact);
        }
        let ((own, _), (other, _)) =
            (memory::update(&self.terms, term)?, memory::update(&self.terms, state)?);
        (own.base != other.base && own.end - own.start > other.end - other.start)
            .then(|| self.apply(rule!("write-within-write"), term))?
    }

    fn buries_counter(&mut self, state: Term) -> bool {
        let buries = !self.policy.is_stepwise
            && self.terms.op(self.state_of(state)) != Op::SetStatus
            && self.index.depth(&self.terms, state) >= LONG_CHAIN;
        self.has_buried_counters |= buries;
        buries
    }

    pub fn prune(&mut self, state: Term) -> Fact {
        let pruned = match memory::prune(&mut self.terms, state) {
            Ok(right) if right != state => {
                Fact { left: state, right, proof: self.proofs.plain(Step::Prune, &[]) }
            }
            _ => Fact::same(state),
        };
        let raised = self.raise_counter(pruned.right).unwrap_or(Fact::same(pruned.right));
        let fact = self.proofs.chain(pruned, raised).progress();
        fact.map_or(Fact::same(state), |fact| Fact {
            proof: self.proofs.plain(Step::Fire, &[fact.proof]),
            ..fact
        })
    }

    /// Moves the only `!I` of a chain to its top.
    fn raise_counter(&mut self, state: Term) -> Option<Fact> {
        self.has_buried_counters.then_some(())?;
        let updates: Vec<Term> = self.updates(state).collect();
        let place = updates.iter().position(|&update| self.terms.op(update) == Op::SetCounter)?;
        updates[..place].iter().try_rfold(Fact::same(updates[place]), |below, &update| {
            let rule = match self.terms.op(update) {
                Op::Write => rule!("write-under-counter"),
                Op::WriteBig => rule!("write-big-under-counter"),
                _ => rule!("status-under-counter"),
            };
            let fact = self.congruence(update, self.terms.args(update).len() - 1, &[below]);
            self.then(fact, rule)
        })
    }

    /// The extension needs the counter on top of the state.
    pub(crate) fn rewrite_run(&mut self, run: Term) -> Option<Fact> {
        let state = self.state_of(run);
        if self.has_buried_counters
            && self.terms.op(state) != Op::SetCounter
            && let Some(pruned) = self.prune(state).progress()
        {
            return Some(self.congruence(run, 2, &[pruned]));
        }
        self.extension.clone()?.run(self, run)
    }

    pub(crate) fn prune_arguments(&mut self, term: Term) -> Option<Fact> {
        let mut facts: Vec<Fact> = self.terms.args(term).iter().copied().map(Fact::same).collect();
        for fact in &mut facts {
            if self.terms.sort(fact.left) == Sort::State && self.pruned < SPARE_PRUNING + 4 * self.driver.work
            {
                self.pruned += u64::from(self.index.depth(&self.terms, fact.left));
                *fact = self.prune(fact.left);
            }
        }
        self.congruence(term, 0, &facts).progress()
    }

    /// The normal form of a whole goal.
    pub(crate) fn normalise(&mut self, term: Term) -> Fact {
        let mut fact = self.simplify(term);
        while self.stop.is_none()
            && let Some(pruned) = self.prune(fact.right).progress()
        {
            fact = self.proofs.chain(fact, pruned);
            fact = self.then_simplify(fact);
        }
        fact
    }

    /// How many updates lead to `state`.
    pub fn depth(&mut self, state: Term) -> u32 {
        self.index.depth(&self.terms, state)
    }

    fn updates(&self, state: Term) -> impl Iterator<Item = Term> {
        std::iter::successors(Some(state), |&state| memory::update(&self.terms, state).map(|update| update.1))
    }

    /// The first update in which the states differ is compared, and then overwritten in both.
    pub(crate) fn compare_states(&mut self, term: Term) -> Option<Fact> {
        let sides: [Term; 2] = self.args(term);
        if self.terms.op(sides[0]) == Op::If {
            return self.apply(rule!("equal-of-if"), term);
        }
        let pruned = sides.map(|side| self.prune(side));
        if let Some(fact) = self.congruence(term, 0, &pruned).progress() {
            return Some(fact);
        }
        if self.updates(sides[0]).last() != self.updates(sides[1]).last() {
            return None;
        }
        let head =
            |state: Term| (self.terms.op(state), self.terms.args(state).split_last().map(|args| args.1));
        let (one, other) = self
            .updates(sides[0])
            .zip(self.updates(sides[1]))
            .find(|&(one, other)| head(one) != head(other))?;
        // The counter and the status lie outermost, so they are settled first.
        let updates = [one, other]
            .into_iter()
            .filter_map(|state| Some((memory::update(&self.terms, state)?.0.base, state)));
        let (_, update) = updates.min_by_key(|&(base, _)| base.min(memory::Base::Address(Term::NIL)))?;
        match (self.terms.op(update), self.terms.args(update)) {
            (Op::SetCounter, _) => self.apply(rule!("states-by-counter"), term),
            (Op::SetStatus, _) => self.apply(rule!("states-by-status"), term),
            _ if sides.iter().all(|&side| self.index.depth(&self.terms, side) <= SHORT_COMPARISON) => {
                self.compare_writes(term, &[update])
            }
            _ => {
                let writes: Vec<Term> = sides.into_iter().flat_map(|side| self.updates(side)).collect();
                self.compare_writes(term, &writes)
            }
        }
    }

    /// Compares the bytes of each of `writes` in turn, and overwrites them in both states.
    fn compare_writes(&mut self, equation: Term, writes: &[Term]) -> Option<Fact> {
        let mut layers = Vec::new();
        let mut places = HashSet::new();
        let mut rest = equation;
        for &write in writes {
            if let &[address, count, _, _] = self.terms.args(write)
                && places.insert([address, count])
            {
                let layer =
                    self.apply_with(rule!("states-by-bytes"), rest, &[("A", address), ("N", count)], &[])?;
                rest = self.terms.args(layer.right)[1];
                layers.push(layer);
            }
        }
        let whole =
            layers.into_iter().rfold(Fact::same(rest), |inner, layer| self.then_within(layer, 1, inner));
        whole.progress()
    }
}
