//! Reads and writes whose size is any term. A *region* is a write of what another state holds,
//! `(!R b n (R c n m) st)`, and a read inside it is a read of that state.

use crate::Rewriter;
use crate::proof::Fact;
use crate::rule;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::memory;

impl Rewriter {
    /// The read lies inside the region that its state wrote last.
    pub(crate) fn read_of_region(&mut self, read: Term) -> Option<Fact> {
        let [address, _, state] = self.args(read);
        let [start, size, value, _] = self.terms.args_of(Op::Write, state)?;
        let [_, copied, _] = self.terms.args_of(Op::Read, value)?;
        let is_related = self.shape(start).variables & !self.shape(address).variables == 0;
        if copied != size || !is_related {
            return None;
        }
        self.apply(rule!("read-of-region"), read)
    }

    /// The read misses the last write, whose size the kernel's index cannot hold.
    pub(crate) fn pass_region(&mut self, read: Term) -> Option<Fact> {
        if memory::update(&self.terms, self.state_of(read)).is_some() {
            return None;
        }
        self.apply(rule!("read-past-write"), read)
    }

    /// The index cannot hold this read's size, so it passes the updates one by one.
    pub(crate) fn read_of_any_size(&mut self, read: Term) -> Option<Fact> {
        let mut fact = Fact::same(read);
        while let Some(next) = self.pass_one_update(fact.right) {
            fact = self.proofs.chain(fact, next);
        }
        (fact.progress())
            .or_else(|| self.read_of_region(read))
            .or_else(|| self.apply(rule!("read-of-write"), read))
            .or_else(|| self.apply(rule!("read-of-if"), read))
    }

    fn pass_one_update(&mut self, read: Term) -> Option<Fact> {
        let rule = match self.terms.op(self.state_of(read)) {
            Op::SetCounter => rule!("read-past-counter"),
            Op::SetStatus => rule!("read-past-status"),
            _ => rule!("read-past-write"),
        };
        self.apply(rule, read)
    }
}
