//! Code that is taken again and again gets one [`Summary`], of all the instructions from some place up
//! to a branch on data, a return, or that place again. Here is when to prove one, and when it serves.

use super::draft::peek;
use super::step::{Instruction, Place, Stride, Values};
use super::summary::Summary;
use super::{Target, Walker};
use hashbrown::HashMap;
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::rc::Rc;

/// Proving a block costs more than running it once. With advice that it runs often, one visit is enough.
const VISITS_BEFORE_PROVING: usize = 2;
/// How often the block at one place may be proved anew, with fewer pins.
const MAX_PROOFS: u32 = 8;
/// A block is dropped once its guards have failed so many more times than they have held.
const SPARE_FAILURES: i64 = 4;

/// Blocks may take in so many more instructions than they have saved, and one for every few that are run.
const SPARE_INSTRUCTIONS: usize = 1024;
const VISITS_FOR_AN_INSTRUCTION: usize = 16;

#[derive(Default)]
pub struct Blocks {
    places: HashMap<Place, Visits>,
    visits: usize,
    /// The instructions that proofs of blocks have taken in, and those that instances have run.
    proved: usize,
    run: usize,
}

impl Blocks {
    /// Each proof is followed by one instance that saves nothing.
    fn have_paid(&self) -> bool {
        2 * self.proved <= self.run + SPARE_INSTRUCTIONS + self.visits / VISITS_FOR_AN_INSTRUCTION
    }
}

pub struct Block {
    pub summary: Summary,
    pub pins: Vec<Pin>,
    pub length: usize,
    /// The addresses of its instructions after the first.
    pub counters: Vec<Term>,
    /// The return addresses of the calls that are under way before its last instruction.
    pub calls: Vec<Term>,
    pub last: Rc<Instruction>,
}

/// A block serves only where the bytes with this address and count have this value.
pub struct Pin {
    pub bytes: [Term; 2],
    pub value: Term,
}

/// What has happened at one place.
#[derive(Default)]
struct Visits {
    /// The first states there, and each that had other values than a block had pinned.
    states: Vec<Term>,
    block: Option<Rc<Block>>,
    proofs: u32,
    failures: i64,
}

impl Walker<'_> {
    /// Runs a block of at most `left` instructions that does not pass `target`, if one serves here.
    pub(super) fn run_block(
        &mut self,
        machine: Term,
        state: Term,
        left: usize,
        target: Option<&Target>,
        values: Values,
    ) -> Option<Stride> {
        if !self.advice.hides_states || self.rewriter.has_arbitrary_state() {
            return None;
        }
        let place = self.place_of(machine, state)?;
        let below = self.parts(state).rest;
        let block = self.block(place, below, target)?;
        let passes = |target: &Target| block.counters.iter().any(|&counter| target.lies_at(counter));
        if block.length > left || target.is_some_and(passes) {
            return None;
        }
        let count = self.rewriter.terms.int(block.length);
        let run = self.rewriter.build(Op::Run, &[machine, count, state]);
        let fact = self.rewriter.recorded(run).or_else(|| {
            block.summary.apply(self.rewriter, run, |rewriter, effect| values.settle(rewriter, effect, below))
        });

        let visits = self.code.blocks.places.get_mut(&place)?;
        visits.failures += if fact.is_some() { -1 } else { 1 };
        if visits.failures > SPARE_FAILURES {
            visits.block = None;
        }
        let fact = fact.filter(|_| !self.rewriter.has_stopped())?;
        self.rewriter.remember(fact);
        self.code.blocks.run += block.length;
        Some(Stride {
            fact,
            length: block.length,
            calls: block.calls.clone(),
            last: Some(block.last.clone()),
        })
    }

    /// The block at `place` whose pins hold in `state`. It is proved if it is time for that.
    fn block(&mut self, place: Place, state: Term, target: Option<&Target>) -> Option<Rc<Block>> {
        self.code.blocks.visits += 1;
        let may_prove = self.code.blocks.have_paid();
        let visits = self.code.blocks.places.entry(place).or_default();
        if let Some(block) = &visits.block {
            if block.summary.is_in_force(self.rewriter)
                && block.pins.iter().all(|pin| peek(self.rewriter, pin.bytes, state) == Some(pin.value))
            {
                return Some(block.clone());
            }
        } else if visits.proofs > 0 {
            return None;
        }
        if !may_prove || visits.proofs == MAX_PROOFS {
            return None;
        }
        let wanted = if self.advice.repeated.contains(&place.counter) { 1 } else { VISITS_BEFORE_PROVING };
        visits.states.push(state);
        if visits.states.len() <= wanted {
            return None;
        }
        let states = visits.states.clone();
        let block = self.prove_block(place, &states, target).map(Rc::new);
        self.code.blocks.proved += block.as_ref().map_or(1, |block| block.length);
        let visits = self.code.blocks.places.get_mut(&place)?;
        visits.proofs += 1;
        visits.block.clone_from(&block);
        block
    }
}
