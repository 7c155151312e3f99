//! What a block takes for granted of the state that it starts from: the values that it pins, and the tables.

use super::Walker;
use super::block::Pin;
use super::draft::BlockDraft;
use super::summary::Guards;
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory;
use statecert_simplifier::Rewriter;

/// The terms that may be opened to learn a value. One that takes more is data, and is left to wait.
const PEEK_BUDGET: u64 = 64;
/// A pointer is a sum of atoms that are no higher than this: variables, or variables rounded down.
const HIGHEST_ATOM: u32 = 3;

/// The value of some bytes of a state of the walk, if it takes little work to find.
pub fn peek(rewriter: &mut Rewriter, [address, count]: [Term; 2], state: Term) -> Option<Term> {
    let read = rewriter.build(Op::Read, &[address, count, state]);
    rewriter.attempt(PEEK_BUDGET, |rewriter| rewriter.simplify(read).right)
}

/// Whether `value` is a constant or a pointer, and does not come from memory.
pub fn is_pinnable(rewriter: &mut Rewriter, value: Term) -> bool {
    let Some(sum) = rewriter.sum(value) else { return false };
    sum.addends.iter().all(|&(atom, _)| {
        rewriter.shape(atom).height <= HIGHEST_ATOM
            && rewriter.terms.subterms(&[atom]).iter().all(|&part| rewriter.terms.sort(part) != Sort::State)
    })
}

/// The subterms of `roots` that lie above `state`, each after its arguments.
fn above(terms: &Terms, roots: &[Term], state: Term) -> Vec<Term> {
    let mut seen = HashSet::<Term>::from([state]);
    let mut found = Vec::new();
    let mut pending: Vec<(Term, bool)> = roots.iter().map(|&root| (root, false)).collect();
    while let Some((term, is_finished)) = pending.pop() {
        if is_finished {
            found.push(term);
        } else if !terms.args(term).is_empty() && seen.insert(term) {
            pending.push((term, true));
            pending.extend(terms.args(term).iter().map(|&arg| (arg, false)));
        }
    }
    found
}

impl Walker<'_> {
    /// Pins what `effect` reads, and assumes the tables that it reads, before anything else looks at them. Where
    /// data may be opaque, only what an address or a test needs is pinned.
    pub(super) fn consider_reads(
        &mut self,
        draft: &mut BlockDraft,
        guards: &mut Guards,
        effect: Term,
        is_last: bool,
    ) {
        let below = self.parts(draft.state).rest;
        for term in above(&self.rewriter.terms, &[effect], below) {
            let (op, first) = (self.rewriter.terms.op(term), self.rewriter.terms.args(term)[0]);
            let steers = matches!(op, Op::Read | Op::Write)
                || op == Op::SetCounter && !is_last
                || op == Op::If && self.rewriter.terms.sort(term) == Sort::State;
            if self.advice.hides_data && steers {
                self.pin_sources(draft, guards, first);
            }
            if op != Op::Read {
                continue;
            }
            let read = self.settled_read(draft, term);
            if let Some(table) = self.table_around(self.rewriter.terms.args(read)[0]) {
                self.assume_table(draft, guards, table);
            }
            if self.advice.hides_data {
                self.assume_missed(draft, guards, read);
                draft.reads.insert(term, read);
            } else {
                self.consider_pin(draft, guards, read);
            }
        }
    }

    /// `read` with its address and its state in normal form. A monitor may write its own words before it.
    fn settled_read(&mut self, draft: &BlockDraft, read: Term) -> Term {
        let [address, count, state] = self.rewriter.args(read);
        let address = self.rewriter.simplify(address).right;
        let below = self.parts(draft.state).rest;
        let state = draft.values.settle(self.rewriter, state, below).right;
        self.rewriter.build(Op::Read, &[address, count, state])
    }

    /// Considers a pin for each read of the first state that `root` is computed from. No value is worked out.
    fn pin_sources(&mut self, draft: &mut BlockDraft, guards: &mut Guards, root: Term) {
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            if self.rewriter.is_constant(term) || !draft.followed.insert(term) {
                continue;
            } else if self.rewriter.terms.op(term) != Op::Read {
                let terms = &self.rewriter.terms;
                pending.extend(terms.args(term).iter().filter(|&&arg| terms.sort(arg) != Sort::State));
                continue;
            }
            let read = draft.reads.get(&term).copied().unwrap_or(term);
            let lowest = self.rewriter.pass(read).map_or(read, |passed| passed.right);
            let state = self.rewriter.state_of(lowest);
            let terms = &mut self.rewriter.terms;
            match (memory::access(terms, lowest), memory::update(terms, state)) {
                (Some((wanted, _)), Some((written, lower))) if wanted.base == written.base => {
                    pending.extend(terms.args(state).get(2));
                    if wanted.start < written.start || written.end < wanted.end {
                        pending.extend(memory::on_state(terms, lowest, lower).ok());
                    }
                }
                _ if state == draft.any => _ = self.consider_pin(draft, guards, lowest),
                _ => {}
            }
        }
    }

    /// A read at a pinned address is taken to miss the stores through other pointers, as it would be opaque otherwise.
    fn assume_missed(&mut self, draft: &BlockDraft, guards: &mut Guards, read: Term) {
        if draft.stores.is_empty() || !is_pinnable(self.rewriter, self.rewriter.terms.args(read)[0]) {
            return;
        }
        for need in self.rewriter.needs_to_pass(read) {
            let known = self.rewriter.simplify(need).right;
            if !self.rewriter.is_constant(known) {
                guards.assume_as_it_is(self.rewriter, need);
            }
        }
    }

    /// Pins `read` if it is of the first state, and has had the same value on each visit.
    fn consider_pin(&mut self, draft: &mut BlockDraft, guards: &mut Guards, read: Term) -> Option<()> {
        let [address, count, _] = self.rewriter.args(read);
        let found = self.rewriter.simplify(read);
        if self.rewriter.terms.args_of(Op::Read, found.right) != Some([address, count, draft.any])
            || !draft.considered.insert(found.right)
            || !is_pinnable(self.rewriter, address)
        {
            return None;
        }
        let (&present, earlier) = draft.visits.split_last()?;
        let bytes = [address, count];
        let value = peek(self.rewriter, bytes, present).filter(|&value| is_pinnable(self.rewriter, value))?;
        if !(draft.setting.may_pin)(&self.rewriter.terms, value) {
            return None;
        }
        if earlier.iter().any(|&visit| peek(self.rewriter, bytes, visit) != Some(value)) {
            return None;
        }
        let guard = self.rewriter.terms.app(Op::Equal, &[found.right, value]).ok()?;
        let equation = guards.assume_as_it_is(self.rewriter, guard);
        let pinned = self.rewriter.proofs.chain(found, equation);
        self.rewriter.remember(pinned);
        draft.pins.push(Pin { bytes, value });
        Some(())
    }

    /// The table at a fixed address that holds all the bytes which `address` may be.
    fn table_around(&mut self, address: Term) -> Option<[Term; 2]> {
        let (low, high) = self.rewriter.interval(address).filter(|(low, _)| !low.is_negative())?;
        self.tables.iter().copied().find(|&[table, start]| {
            let ends = self.rewriter.int(start).zip(self.rewriter.table_size(table));
            ends.is_some_and(|(start, size)| start <= low && high < &start + &size.into())
        })
    }

    /// `None` if the table does not hold on this visit.
    pub(super) fn assume_table(
        &mut self,
        draft: &mut BlockDraft,
        guards: &mut Guards,
        [table, start]: [Term; 2],
    ) -> Option<()> {
        if draft.tables.contains(&[table, start]) {
            return Some(());
        }
        let holds_now = self.rewriter.build(Op::Holds, &[table, start, *draft.visits.last()?]);
        if self.rewriter.simplify(holds_now).right != Term::T {
            return None;
        }
        let holds = self.rewriter.build(Op::Holds, &[table, start, draft.any]);
        guards.assume_as_it_is(self.rewriter, holds);
        draft.tables.push([table, start]);
        for &store in &draft.stores {
            self.assume_apart(guards, [table, start], store);
        }
        Some(())
    }

    /// Assumes that the writes from `state` down to `below` miss the tables, where that is not known.
    pub(super) fn consider_stores(
        &mut self,
        draft: &mut BlockDraft,
        guards: &mut Guards,
        mut state: Term,
        below: Term,
    ) {
        while let Some([address, count, _, lower]) = self.rewriter.terms.args_of(Op::Write, state)
            && state != below
        {
            state = lower;
            if self.rewriter.is_constant(address) || is_pinnable(self.rewriter, address) {
                continue;
            }
            draft.stores.push([address, count]);
            for &table in &draft.tables {
                self.assume_apart(guards, table, [address, count]);
            }
        }
    }

    fn assume_apart(&mut self, guards: &mut Guards, [table, start]: [Term; 2], [address, count]: [Term; 2]) {
        let size = self.rewriter.terms.int(self.rewriter.table_size(table).unwrap_or(0));
        let apart = self.rewriter.build(Op::Disjoint, &[start, size, address, count]);
        if self.rewriter.simplify(apart).right != Term::T {
            guards.assume_as_it_is(self.rewriter, apart);
        }
    }
}
