//! Proves a block: follows the code on an arbitrary state, for as long as there is one way to go.
//!
//! The state starts out with nothing known of it. When the code reads a pointer or a constant that was the
//! same on each visit, that value is *pinned*: it becomes a guard. Branches and accesses that depend on
//! pinned values alone are thus settled once, here, and a block can take in whole inner loops and calls.
//! Any other access is guarded by the test that it does not fault, and a store by its missing the tables.

use super::Walker;
use super::block::{Block, BlockSetting, Pin};
use super::step::{Instruction, Normalising, Place};
use super::summary::{Guards, Summary};
use hashbrown::{HashMap, HashSet};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Proof};
use std::rc::Rc;

const MAX_INSTRUCTIONS: usize = 1 << 14;
/// What a shorter block shows an observer is no larger than its name would be.
const SHORTEST_UNOBSERVED: usize = 16;
/// Each instance of a block decides all its guards, and the kernel keeps sets of them.
const MAX_GUARDS: usize = 400;

pub struct BlockDraft<'a> {
    start: Place,
    /// The states of the visits, the present one last.
    pub visits: &'a [Term],
    pub setting: &'a BlockSetting<'a>,
    pub any: Term,
    /// A value that is rewritten here and again in an instance may end in another form than one that is
    /// rewritten once, so values that will be compared are left to the instance.
    pub values: Normalising,
    pub state: Term,
    steps: Vec<(Proof, usize)>,
    instructions: Vec<Rc<Instruction>>,
    /// The return addresses of the calls under way, but for one that the last instruction makes.
    calls: Vec<Term>,
    pub pins: Vec<Pin>,
    /// The reads of the arbitrary state that have been considered for a pin.
    pub considered: HashSet<Term>,
    /// The tables that are taken to hold, each with its address.
    pub tables: Vec<[Term; 2]>,
    /// The address and the size of each store that is not pinned.
    pub stores: Vec<[Term; 2]>,
    /// Where data may be opaque: each read that an instruction has made, with its address in normal form; and the
    /// terms whose sources have been considered for pins.
    pub reads: HashMap<Term, Term>,
    pub followed: HashSet<Term>,
}

impl Walker<'_> {
    pub(super) fn prove_block(
        &mut self,
        start: Place,
        visits: &[Term],
        setting: &BlockSetting,
    ) -> Option<Block> {
        // What is assumed of this variable is put in the memo, which must hold nothing of it yet.
        let any = self.fresh_variable(&format!("ANY-STATE-{}", self.rewriter.terms.count()), Sort::State);
        let first_state = self.state_at(start, any);
        let waits = self.advice.compares_results || self.advice.hides_data;
        let (mut is_opaque, mut large_writes) = (false, Vec::new());
        let mut draft = BlockDraft {
            start,
            visits,
            setting,
            any,
            values: if waits { Normalising::WhenRead } else { Normalising::AtOnce },
            state: first_state,
            steps: Vec::new(),
            instructions: Vec::new(),
            calls: Vec::new(),
            pins: Vec::new(),
            considered: HashSet::new(),
            tables: Vec::new(),
            stores: Vec::new(),
            reads: HashMap::new(),
            followed: HashSet::new(),
        };
        let summary = Summary::prove(self, |walker, guards| {
            while draft.steps.len() < MAX_INSTRUCTIONS && guards.all().len() < MAX_GUARDS {
                if walker.extend(&mut draft, guards).is_none() {
                    break;
                }
            }
            if draft.steps.len() < 2 {
                return None;
            }
            let stretch = walker.stretch(start.machine, first_state, &draft.steps, draft.state)?;
            let pruned = walker.rewriter.prune(draft.state);
            let mut fact = walker.rewriter.proofs.chain(stretch, pruned);
            if walker.advice.hides_data && draft.steps.len() >= setting.shortest {
                (fact, is_opaque) = walker.hide_data(fact, any)?;
                let is_long = draft.steps.len() >= SHORTEST_UNOBSERVED;
                if let Some(hidden) = is_long.then(|| walker.hide_observations(fact, any, guards)).flatten() {
                    (fact, is_opaque) = (hidden, true);
                }
            } else if walker.advice.only_shows_data {
                large_writes = super::opaque::large_writes(&walker.rewriter.terms, fact.right, any);
            }
            Some(fact)
        })?;
        let BlockDraft { mut instructions, steps, calls, pins, .. } = draft;
        let last = instructions.last()?.clone();
        let mut seen = HashSet::new();
        instructions.retain(|instruction| seen.insert(instruction.place.counter));
        Some(Block { summary, pins, length: steps.len(), instructions, is_opaque, large_writes, calls, last })
    }

    /// Runs one more instruction. `None` if the block ends before it.
    fn extend(&mut self, draft: &mut BlockDraft, guards: &mut Guards) -> Option<()> {
        let place = self.place_of(draft.start.machine, draft.state)?;
        let mut calls = draft.calls.clone();
        if let Some(last) = draft.instructions.last() {
            last.track_calls(Some(place.counter), &mut calls);
            let is_return = last.is_indirect && calls.len() == draft.calls.len();
            let is_own_call = last.is_call && draft.setting.returns.is_some();
            if is_return || is_own_call || (draft.setting.stops)(place.counter) || place == draft.start {
                return None;
            }
        }
        let instruction = self.instruction(place)?;
        let code = self.code_table(place.counter)?;
        self.assume_table(draft, guards, code)?;

        let run = self.rewriter.build(Op::Run, &[place.machine, Term::ONE, draft.state]);
        let step = instruction.summary.apply(self.rewriter, run, |_, effect| Fact::same(effect))?;
        let below = self.parts(draft.state).rest;
        // Where the block returns to is no reason to pin anything.
        let is_last = instruction.is_indirect && !instruction.is_call && calls.is_empty();
        self.consider_reads(draft, guards, step.right, is_last);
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

        draft.instructions.push(instruction);
        draft.calls = calls;
        draft.state = step.right;
        draft.steps.push((step.proof, 1));
        Some(())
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
