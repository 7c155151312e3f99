//! A straight run of instructions that is taken again and again becomes one lemma about an arbitrary
//! state. An instance of it saves the writes and reads between them.

use super::Walker;
use super::step::{Instruction, Place};
use super::summary::{Guards, Summary};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, Proof, Rewriter};
use std::rc::Rc;

/// Deriving a block costs about as much as running it once.
const VISITS_BEFORE_DERIVING: u32 = 2;
const MAX_INSTRUCTIONS: usize = 512;

pub enum Visits {
    Counted(u32),
    Derived(Option<Rc<Block>>),
}

pub struct Block {
    /// The address of each instruction.
    pub counters: Vec<Term>,
    pub last: Rc<Instruction>,
    /// Its guards are that the code is in memory, and that no access faults.
    summary: Summary,
}

/// What has been run so far of an arbitrary state, with a branch open for each guard.
struct Draft {
    state: Term,
    instructions: Vec<Rc<Instruction>>,
    steps: Vec<(Proof, usize)>,
}

impl Walker<'_> {
    /// The block that starts at `place`, once that has been visited often enough.
    pub(super) fn block(&mut self, place: Place) -> Option<Rc<Block>> {
        (self.advice.uses_blocks && !self.rewriter.has_arbitrary_state()).then_some(())?;
        match self.code.blocks.entry(place).or_insert(Visits::Counted(0)) {
            Visits::Derived(block) => return block.clone(),
            Visits::Counted(VISITS_BEFORE_DERIVING) => {}
            Visits::Counted(_) if self.advice.repeated.contains(&place.counter) => {}
            Visits::Counted(visits) => {
                *visits += 1;
                return None;
            }
        }
        self.decode_ahead(place);

        let block = Policy::ARBITRARY_STATE.during(self, |walker| walker.derive_block(place));
        let block = block.filter(|_| !self.rewriter.has_stopped()).map(Rc::new);

        self.code.blocks.insert(place, Visits::Derived(block.clone()));
        block
    }

    /// Nothing can be decoded while a block is being derived.
    fn decode_ahead(&mut self, mut place: Place) {
        for _ in 0..MAX_INSTRUCTIONS {
            let Some(instruction) =
                self.advice.repeated.contains(&place.counter).then(|| self.instruction(place)).flatten()
            else {
                return;
            };
            let Some(next) = instruction.only_successor() else { return };
            place.counter = next;
        }
    }

    /// The run of `block` from `state`, in normal form, if all its guards hold.
    pub(super) fn run_block(&mut self, block: &Block, machine: Term, state: Term) -> Option<Fact> {
        let count = self.rewriter.terms.int(block.counters.len());
        let run = self.rewriter.build(Op::Run, &[machine, count, state]);
        if let Some(fact) = self.rewriter.recorded(run) {
            return Some(fact);
        }
        let fact = block.summary.apply(self.rewriter, run, Rewriter::simplify)?;
        self.rewriter.remember(fact);
        (!self.rewriter.has_stopped()).then_some(fact)
    }

    fn derive_block(&mut self, place: Place) -> Option<Block> {
        let (start, guard) = self.any_state_at(place);
        let mut draft = Draft { state: start, instructions: Vec::new(), steps: Vec::new() };
        let summary = Summary::prove(self, |walker, guards| {
            guards.assume(walker.rewriter, guard?)?;
            while walker.extend_block(&mut draft, guards, place.machine)?
                && draft.steps.len() < MAX_INSTRUCTIONS
            {}
            if draft.steps.len() < 2 {
                return None;
            }
            let stretch = walker.stretch(place.machine, start, &draft.steps, draft.state)?;
            let pruned = walker.rewriter.prune(draft.state);
            Some(walker.rewriter.proofs.chain(stretch, pruned))
        })?;
        let counters = draft.instructions.iter().map(|instruction| instruction.place.counter).collect();
        Some(Block { counters, last: draft.instructions.pop()?, summary })
    }

    /// Runs one more instruction, and says whether another may follow. A store ends a block, as the
    /// code is not known to outlast it.
    fn extend_block(&mut self, draft: &mut Draft, guards: &mut Guards, machine: Term) -> Option<bool> {
        let is_new = |place: &Place| draft.instructions.iter().all(|earlier| earlier.place != *place);
        let place = self.place_of(machine, draft.state).filter(is_new);
        let Some(instruction) = place.and_then(|place| self.instruction(place)) else { return Some(false) };
        let run = self.rewriter.build(Op::Run, &[machine, Term::ONE, draft.state]);
        let Some(mut step) = instruction.summary.apply(self.rewriter, run, Rewriter::simplify) else {
            return Some(false);
        };
        while let Some([guard, _, fault]) = self.rewriter.terms.args_of(Op::If, step.right) {
            (self.parts(fault).status != instruction.place.status).then_some(())?;
            let assumed = guards.assume(self.rewriter, guard)?;
            let chosen = self.rewriter.choose(step.right, assumed);
            step = self.rewriter.proofs.chain(step, chosen);
        }
        (self.parts(step.right).status == instruction.place.status).then_some(())?;
        let goes_on = instruction.only_successor().is_some();
        draft.state = step.right;
        draft.steps.push((step.proof, 1));
        draft.instructions.push(instruction);
        Some(goes_on)
    }
}
