//! A block whose data nobody asks for does not spell it out. Each large value is written as what the block's own
//! run leaves there, `(R a n (RUN step k start))`, and that run is never followed. So an instance of the block
//! costs as much as the places that it writes, and not as its instructions.

use super::Walker;
use super::summary::Guards;
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::{self, Base, Span};
use statecert_simplifier::{Fact, Rewriter, rule};

/// The terms that may be opened to find a small value, and the most that it may have.
const SMALL_BUDGET: u64 = 320;
const SMALL_TERMS: usize = 24;

/// A value that two runs are to have in common, however large it is.
#[derive(Clone, Copy)]
pub struct Observer {
    pub address: Term,
    pub size: Term,
    /// A state that holds the code.
    pub shared_state: Term,
}

/// Whether `value` has few subterms, and reads no state but `start`.
fn is_small(terms: &Terms, value: Term, start: Term) -> bool {
    let mut seen = HashSet::<Term>::from([start]);
    let mut pending = vec![value];
    while let Some(term) = pending.pop() {
        if terms.op(term) != Op::Constant && seen.insert(term) {
            if terms.sort(term) == Sort::State || seen.len() > SMALL_TERMS {
                return false;
            }
            pending.extend(terms.args(term));
        }
    }
    true
}

/// The places, from the top, of the writes over `start` whose values are not small.
pub fn large_writes(terms: &Terms, state: Term, start: Term) -> Vec<usize> {
    let updates = std::iter::successors(Some(state), |&state| Some(memory::update(terms, state)?.1));
    let is_large = |update| {
        terms.args_of(Op::Write, update).is_some_and(|[_, _, value, _]| !is_small(terms, value, start))
    };
    updates.enumerate().filter(|&(_, update)| is_large(update)).map(|(place, _)| place).collect()
}

/// Whether a run is left in `term`.
pub fn has_run(terms: &Terms, term: Term) -> bool {
    terms.subterms(&[term]).into_iter().any(|part| terms.op(part) == Op::Run)
}

/// Neighbours in memory become one span. Registers stay apart.
fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by_key(|span| (span.base, span.start));
    spans.dedup_by(|next, last| {
        let joins =
            next.base == last.base && next.base != Base::Address(Term::ZERO) && next.start <= last.end;
        last.end = if joins { last.end.max(next.end) } else { last.end };
        joins
    });
    spans
}

fn read_of(rewriter: &mut Rewriter, span: Span, state: Term) -> Option<Term> {
    let Base::Address(base) = span.base else { return None };
    let address = memory::join_address(&mut rewriter.terms, base, span.start).ok()?;
    let size = rewriter.terms.int(span.end - span.start);
    Some(rewriter.build(Op::Read, &[address, size, state]))
}

/// From `run = state` and what a read of `run` equals, the first with that value written over the state.
fn overwritten(rewriter: &mut Rewriter, fact: Fact, value: Fact) -> Option<Fact> {
    let [address, size, _] = rewriter.args(value.left);
    let write = rewriter.build(Op::Write, &[address, size, value.right, fact.left]);
    let unchanged = rewriter.derive(rule!("write-unchanged"), write, fact.left, &[value]);
    let expanded = rewriter.infer(rule!("symmetry"), &[], &[unchanged])?;
    let over_fields = rewriter.then_within(expanded, 3, fact);
    let under_counter = rewriter.then(over_fields, rule!("write-under-counter"))?;
    let below = rewriter.state_of(under_counter.right);
    Some(match rewriter.apply(rule!("write-under-status"), below) {
        Some(under_status) => rewriter.then_within(under_counter, 1, under_status),
        None => under_counter,
    })
}

impl Walker<'_> {
    /// `fact` says that a run from `start` gives a state without dead writes, whose values may be waiting. Gives the
    /// same with the small values in normal form and the others opaque, and whether there are any such.
    pub(super) fn hide_data(&mut self, fact: Fact, start: Term) -> Option<(Fact, bool)> {
        let terms = &self.rewriter.terms;
        let below = |&state: &Term| terms.args(state).last().copied();
        let mut updates: Vec<Term> = std::iter::successors(Some(fact.right), below).collect();
        let mut settled = Fact::same(updates.pop()?);
        let mut hidden = Vec::new();
        for update in updates.into_iter().rev() {
            let Some([address, _, value, _]) = self.rewriter.terms.args_of(Op::Write, update) else {
                settled =
                    self.rewriter.congruence(update, self.rewriter.terms.args(update).len() - 1, &[settled]);
                continue;
            };
            let small = match self.advice.observer.is_some_and(|observer| observer.address == address) {
                true => Some(self.rewriter.simplify(value)),
                false => (self.rewriter.attempt(SMALL_BUDGET, |rewriter| rewriter.simplify(value)))
                    .filter(|small| is_small(&self.rewriter.terms, small.right, start)),
            };
            if small.is_none() {
                // A write of no fixed size has no span.
                hidden.extend(memory::access(&self.rewriter.terms, update).map(|(span, _)| span));
            }
            settled = self.rewriter.congruence(update, 2, &[small.unwrap_or(Fact::same(value)), settled]);
        }
        let is_opaque = !hidden.is_empty();
        let mut fact = self.rewriter.proofs.chain(fact, settled);
        for span in merged(hidden) {
            let read = read_of(self.rewriter, span, fact.left)?;
            fact = overwritten(self.rewriter, fact, Fact::same(read))?;
        }
        let pruned = self.rewriter.prune(fact.right);
        Some((self.rewriter.proofs.chain(fact, pruned), is_opaque))
    }

    /// The same for the observer's value, which both runs must call by one name. That is what the block leaves there
    /// when it starts from a shared state, into which only those inputs are copied that the value depends on.
    pub(super) fn hide_observations(&mut self, fact: Fact, start: Term, guards: &Guards) -> Option<Fact> {
        let Observer { address, size, shared_state } = self.advice.observer?;
        self.keep_opaque(fact.left);
        let own = self.read_after(fact, [address, size]);
        let terms = &self.rewriter.terms;
        let mut inputs = terms.subterms(&[guards.all(), &[own.right]].concat());
        inputs.retain(|&input| terms.args_of(Op::Read, input).is_some_and(|[_, _, state]| state == start));
        let mut state = shared_state;
        for input in inputs {
            let [address, size, _] = self.rewriter.args(input);
            state = self.rewriter.build(Op::Write, &[address, size, input, state]);
        }
        let [machine, count, first] = self.rewriter.args(fact.left);
        let state = self.state_at(self.place_of(machine, first)?, state);
        let run = self.rewriter.build(Op::Run, &[machine, count, state]);
        self.keep_opaque(run);
        let summary = guards.summary_of(self.rewriter, fact)?;
        let shared = summary.apply(self.rewriter, run, |_, effect| Fact::same(effect))?;
        let shared = self.read_after(shared, [address, size]);
        if shared.right != own.right {
            return None;
        }
        let named = self.rewriter.infer(rule!("symmetry"), &[], &[shared])?;
        let named = self.rewriter.proofs.chain(own, named);
        let fact = overwritten(self.rewriter, fact, named)?;
        let pruned = self.rewriter.prune(fact.right);
        Some(self.rewriter.proofs.chain(fact, pruned))
    }

    /// From `run = state`, the normal form of a read of `run`.
    fn read_after(&mut self, fact: Fact, [address, size]: [Term; 2]) -> Fact {
        let read = self.rewriter.build(Op::Read, &[address, size, fact.left]);
        let of_state = self.rewriter.congruence(read, 2, &[fact]);
        self.rewriter.then_simplify(of_state)
    }

    /// From now on, `run` stands for itself, and no run of its block is followed.
    pub(super) fn keep_opaque(&mut self, run: Term) {
        self.rewriter.seal(run);
        self.walks.opaque.borrow_mut().extend(block_of(&self.rewriter.terms, run));
    }
}

/// The machine, the count and the first counter of `run`.
pub(super) fn block_of(terms: &Terms, run: Term) -> Option<[Term; 3]> {
    let [machine, count, state] = terms.args_of(Op::Run, run)?;
    let [counter, _] = terms.args_of(Op::SetCounter, state)?;
    Some([machine, count, counter])
}
