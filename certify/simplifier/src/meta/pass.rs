//! Moves a read down its state, past the updates that cannot touch it.

use crate::Rewriter;
use crate::proof::Fact;
use crate::rule;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::memory::{self, Skip};

/// A read that has passed writes at this many other bases is worth remembering.
const MANY_BASES: usize = 3;
/// In a shorter chain, an indexed read passes the writes by itself.
const LONG_CHAIN: u32 = 16;

impl Rewriter {
    pub fn state_of(&self, access: Term) -> Term {
        *self.terms.args(access).last().expect("an access has a state")
    }

    /// The same read on the lowest state that it can be shown to reach.
    pub fn pass(&mut self, read: Term) -> Option<Fact> {
        memory::update(&self.terms, self.state_of(read))?;
        let mut fact = self.pass_as_region(read).unwrap_or(Fact::same(read));
        let mut is_costly = false;
        if let Some(hop) = self.hop(fact.right) {
            let earlier = self.passes.get(hop.right).unwrap_or(Fact::same(hop.right));
            let hop = self.proofs.chain(hop, earlier);
            (fact, is_costly) = (self.proofs.chain(fact, hop), true);
        }
        // The writes at one base are judged as one range, so a shorter run may pass where a longer does not.
        let mut limit = 0;
        while memory::update(&self.terms, self.state_of(fact.right)).is_some()
            && let Ok(skip) = self.index.skip(&mut self.terms, fact.right, limit)
            && skip.distance > 0
        {
            is_costly |= skip.needs.len() >= MANY_BASES;
            match self.take_skip(fact.right, limit, &skip) {
                Some(next) => {
                    fact = self.proofs.chain(fact, next);
                    if limit == 0 || skip.distance < limit {
                        break;
                    }
                    limit = limit.saturating_mul(2);
                }
                None if skip.distance == 1 => break,
                None => limit = skip.distance / 2,
            }
        }
        if is_costly {
            self.passes.set(read, fact, self.proofs.level(fact.proof), 0);
            self.leave_mark(read);
        }
        fact.progress()
    }

    /// The `DISJOINT`s by which `read` would pass all the writes at other bases.
    pub fn needs_to_pass(&mut self, read: Term) -> Vec<Term> {
        let has_update = memory::update(&self.terms, self.state_of(read)).is_some();
        let skip = has_update.then(|| self.index.skip(&mut self.terms, read, 0).ok()).flatten();
        skip.map_or(Vec::new(), |skip| skip.needs.to_vec())
    }

    fn take_skip(&mut self, read: Term, limit: u32, skip: &Skip) -> Option<Fact> {
        let mut premises = Vec::with_capacity(skip.needs.len());
        for &need in &skip.needs {
            let mut fact = self.simplify(need);
            if self.terms.args(need).iter().all(|&arg| self.is_constant(arg)) {
                fact = self.congruence(need, 0, &[]);
            } else if !self.is_constant(fact.right)
                && let Some(separated) = self.ask_to_separate(fact.right)
            {
                fact = self.proofs.chain(fact, separated);
                self.remember(fact);
            }
            premises.push((fact.right == Term::T).then_some(fact.proof)?);
        }
        Some(Fact { left: read, right: skip.skipped, proof: self.proofs.plain(Step::Skip(limit), &premises) })
    }

    fn ask_to_separate(&mut self, disjoint: Term) -> Option<Fact> {
        if self.policy.has_arbitrary_state || self.policy.is_relational {
            return None;
        }
        self.extension.clone()?.separate(self, disjoint)
    }

    fn place(&self, read: Term) -> Option<[Term; 2]> {
        self.terms.args_of(Op::Read, read).map(|[address, count, _]| [address, count])
    }

    /// Lets the next read of these bytes stop at this one's state.
    pub(crate) fn leave_mark(&mut self, read: Term) {
        if let Some(place) = self.place(read) {
            self.marks.insert(place, self.state_of(read));
        }
    }

    /// The same read on the state where these bytes were last read, if that lies below.
    pub(crate) fn hop(&mut self, read: Term) -> Option<Fact> {
        let mark = *self.marks.get(&self.place(read)?)?;
        let [top, bottom] = [self.state_of(read), mark].map(|state| self.index.depth(&self.terms, state));
        let limit = top.checked_sub(bottom).filter(|&limit| limit > 0)?;
        let skip = self.index.skip(&mut self.terms, read, limit).ok()?;
        (self.state_of(skip.skipped) == mark).then(|| self.take_skip(read, limit, &skip))?
    }

    /// Reads at different indices of one array share the proof that the whole array is untouched.
    fn pass_as_region(&mut self, read: Term) -> Option<Fact> {
        let [address, _, state] = self.terms.args_of(Op::Read, read)?;
        if self.is_constant(address) || self.index.depth(&self.terms, state) < LONG_CHAIN {
            return None;
        }
        let region = self.region(read)?;
        let [start, size, _] = self.args(region);
        let passed = self.passes.get(region).or_else(|| self.pass(region))?.progress()?;
        self.apply_with(rule!("read-within-region"), read, &[("B", start), ("K", size)], &[passed])
    }
}
