//! Proves a block: follows the code on an arbitrary state, for as long as there is one way to go.
//!
//! The state starts out with nothing known of it. When the code reads a pointer or a constant that was the
//! same on each visit, that value is *pinned*: it becomes a guard. Branches and accesses that depend on
//! pinned values alone are thus settled once, here, and a block can take in whole inner loops and calls.
//! Any other access is guarded by the test that it does not fault, and a store by its missing the tables.

use super::block::{Block, Pin};
use super::step::{Instruction, Place, Values};
use super::summary::{Guards, Summary};
use super::{Target, Walker};
use hashbrown::{HashMap, HashSet};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Proof, Rewriter};
use std::rc::Rc;

const MAX_INSTRUCTIONS: usize = 1 << 14;
/// Each instance of a block decides all its guards, and the kernel keeps sets of them.
const MAX_GUARDS: usize = 400;
/// The terms that may be opened to learn a value. One that takes more is data, and is left to wait.
const PEEK_BUDGET: u64 = 64;
/// A pointer is a sum of atoms that are no higher than this: variables, or variables rounded down.
const HIGHEST_ATOM: u32 = 3;

struct Draft<'a> {
    start: Place,
    /// The states of the visits, the present one last.
    visits: &'a [Term],
    target: Option<&'a Target>,
    any: Term,
    /// A value that is rewritten here and again in an instance may end in another form than one that is
    /// rewritten once, so values that will be compared are left to the instance.
    values: Values,
    state: Term,
    steps: Vec<(Proof, usize)>,
    instructions: Vec<Rc<Instruction>>,
    /// The return addresses of the calls under way, but for one that the last instruction makes.
    calls: Vec<Term>,
    pins: Vec<Pin>,
    /// The reads of the arbitrary state that have been considered for a pin.
    considered: HashSet<Term>,
    /// The tables that are taken to hold, each with its address.
    tables: Vec<[Term; 2]>,
    /// The address and the size of each store that is not pinned.
    stores: Vec<[Term; 2]>,
}

/// The value of some bytes of a state of the walk, if it takes little work to find.
pub fn peek(rewriter: &mut Rewriter, [address, count]: [Term; 2], state: Term) -> Option<Term> {
    let read = rewriter.build(Op::Read, &[address, count, state]);
    rewriter.attempt(PEEK_BUDGET, |rewriter| rewriter.simplify(read).right)
}

/// Whether `value` is a constant or a pointer, and does not come from memory.
fn is_pinnable(rewriter: &mut Rewriter, value: Term) -> bool {
    let Some(sum) = rewriter.sum(value) else { return false };
    sum.addends.iter().all(|&(atom, _)| {
        rewriter.shape(atom).height <= HIGHEST_ATOM
            && rewriter.terms.subterms(&[atom]).iter().all(|&part| rewriter.terms.sort(part) != Sort::State)
    })
}

impl Walker<'_> {
    pub(super) fn prove_block(
        &mut self,
        start: Place,
        visits: &[Term],
        target: Option<&Target>,
    ) -> Option<Block> {
        // What is assumed of this variable is put in the memo, which must hold nothing of it yet.
        let any = self.fresh_variable(&format!("ANY-STATE-{}", self.rewriter.terms.count()), Sort::State);
        let first_state = self.state_at(start, any);
        let mut draft = Draft {
            start,
            visits,
            target,
            any,
            values: if self.advice.compares_results { Values::WhenRead } else { Values::AtOnce },
            state: first_state,
            steps: Vec::new(),
            instructions: Vec::new(),
            calls: Vec::new(),
            pins: Vec::new(),
            considered: HashSet::new(),
            tables: Vec::new(),
            stores: Vec::new(),
        };
        let summary = Summary::prove(self, |walker, guards| {
            while draft.steps.len() < MAX_INSTRUCTIONS && guards.count() < MAX_GUARDS {
                if walker.extend(&mut draft, guards).is_none() {
                    break;
                }
            }
            if draft.steps.len() < 2 {
                return None;
            }
            let stretch = walker.stretch(start.machine, first_state, &draft.steps, draft.state)?;
            let pruned = walker.rewriter.prune(draft.state);
            Some(walker.rewriter.proofs.chain(stretch, pruned))
        })?;
        let later = draft.instructions[1..].iter().map(|instruction| instruction.place.counter);
        let counters = Vec::from_iter(later.collect::<HashSet<Term>>());
        let Draft { mut instructions, steps, calls, pins, .. } = draft;
        Some(Block { summary, pins, length: steps.len(), counters, calls, last: instructions.pop()? })
    }

    /// Runs one more instruction. `None` if the block ends before it.
    fn extend(&mut self, draft: &mut Draft, guards: &mut Guards) -> Option<()> {
        let place = self.place_of(draft.start.machine, draft.state)?;
        let mut calls = draft.calls.clone();
        if let Some(last) = draft.instructions.last() {
            last.track_calls(Some(place.counter), &mut calls);
            let is_return = last.is_indirect && calls.len() == draft.calls.len();
            let has_arrived = draft.target.is_some_and(|target| target.lies_at(place.counter));
            if is_return || has_arrived || place == draft.start {
                return None;
            }
        }
        let instruction = self.instruction(place)?;
        let code = self.code_table(place.counter)?;
        self.assume_table(draft, guards, code)?;

        let run = self.rewriter.build(Op::Run, &[place.machine, Term::ONE, draft.state]);
        let step = instruction.summary.apply(self.rewriter, run, |_, effect| Fact::same(effect))?;
        let below = self.parts(draft.state).rest;
        for read in self.reads_in(step.right, below) {
            self.consider_read(draft, guards, read);
        }
        let step = self.pass_faults(guards, step, place)?;
        let settled = draft.values.settle(self.rewriter, step.right, below);
        let step = self.rewriter.proofs.chain(step, settled);
        if self.rewriter.has_stopped()
            || self.parts(step.right).status != place.status
            || step.right == draft.state
        {
            return None;
        }
        self.consider_stores(draft, guards, self.parts(step.right).rest, below);

        draft.calls = calls;
        draft.state = step.right;
        draft.steps.push((step.proof, 1));
        draft.instructions.push(instruction);
        Some(())
    }

    /// The reads that `effect` makes of `state`, each after those that its address needs.
    fn reads_in(&self, effect: Term, state: Term) -> Vec<Term> {
        let terms = &self.rewriter.terms;
        let mut seen = HashSet::<Term>::from([state]);
        let mut reads = Vec::new();
        let mut pending = vec![(effect, false)];
        while let Some((term, is_finished)) = pending.pop() {
            if is_finished {
                reads.push(term);
            } else if !terms.args(term).is_empty() && seen.insert(term) {
                if terms.op(term) == Op::Read {
                    pending.push((term, true));
                }
                pending.extend(terms.args(term).iter().map(|&arg| (arg, false)));
            }
        }
        reads
    }

    /// Assumes the table that `read` lies in, or pins its value, before anything else looks at it.
    fn consider_read(&mut self, draft: &mut Draft, guards: &mut Guards, read: Term) -> Option<()> {
        let [address, count, state] = self.rewriter.args(read);
        let address = self.rewriter.simplify(address).right;
        if let Some(table) = self.table_around(address) {
            self.assume_table(draft, guards, table);
        }
        // A monitor may write its own words before the instruction reads.
        let below = self.parts(draft.state).rest;
        let state = draft.values.settle(self.rewriter, state, below).right;
        let read = self.rewriter.build(Op::Read, &[address, count, state]);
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
    fn assume_table(
        &mut self,
        draft: &mut Draft,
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
    fn consider_stores(&mut self, draft: &mut Draft, guards: &mut Guards, mut state: Term, below: Term) {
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

    /// Goes down each choice in `step` between going on and halting. `None` if it has another choice.
    fn pass_faults(&mut self, guards: &mut Guards, mut step: Fact, place: Place) -> Option<Fact> {
        while let Some([test, yes, no]) = self.rewriter.terms.args_of(Op::If, step.right) {
            let folded = self.simplify_operands(test);
            let mut decided = self.rewriter.then_simplify(folded);
            if !self.rewriter.is_constant(decided.right) {
                let halts = |side: Term| {
                    self.rewriter.terms.op(side) != Op::If && self.parts(side).status != place.status
                };
                let guard = match (halts(yes), halts(no)) {
                    // These two would be taken apart.
                    (false, true) if matches!(self.rewriter.terms.op(folded.right), Op::Equal | Op::Not) => {
                        self.rewriter.build(Op::Equal, &[folded.right, Term::T])
                    }
                    (false, true) => folded.right,
                    (true, false) => self.rewriter.build(Op::Not, &[folded.right]),
                    _ => return None,
                };
                let assumed = guards.assume_as_it_is(self.rewriter, guard);
                decided = self.rewriter.proofs.chain(folded, assumed);
            }
            let chosen = self.rewriter.choose(step.right, decided);
            step = self.rewriter.proofs.chain(step, chosen);
        }
        Some(step)
    }

    /// `test` with its integers in normal form. A call such as "this address may be read" stays folded,
    /// and so is decided once for each address.
    fn simplify_operands(&mut self, test: Term) -> Fact {
        let mut done: HashMap<Term, Fact> = HashMap::new();
        let mut pending = vec![test];
        while let Some(&term) = pending.last() {
            let fact = if self.rewriter.terms.sort(term) != Sort::Boolean {
                self.rewriter.simplify(term)
            } else if let Some(&arg) =
                self.rewriter.terms.args(term).iter().find(|&arg| !done.contains_key(arg))
            {
                pending.push(arg);
                continue;
            } else {
                self.rewriter.replace_arguments(term, &done)
            };
            done.insert(term, fact);
            pending.pop();
        }
        done[&test]
    }
}
