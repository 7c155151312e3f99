//! Code that is taken again and again gets one [`Summary`], of all the instructions from some place up
//! to a branch on data, a return, or that place again. Here is when to prove one, and when it serves.

use super::Walker;
use super::pins::peek;
use super::step::{Instruction, Normalising, Place, Stride};
use super::summary::Summary;
use hashbrown::HashMap;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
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
    /// For a place, by the return addresses of the setting.
    places: HashMap<Place, Vec<(Vec<Term>, Visits)>>,
    visits: usize,
    /// The instructions that proofs of blocks have taken in, and those that instances have run.
    proved: usize,
    run: usize,
}

impl Blocks {
    fn visits(&mut self, place: Place, setting: &BlockSetting) -> &mut Visits {
        let all = self.places.entry(place).or_default();
        let returns = setting.returns.unwrap_or_default();
        let index = all.iter().position(|(own, _)| own == returns).unwrap_or_else(|| {
            all.push((returns.to_vec(), Visits::default()));
            all.len() - 1
        });
        &mut all[index].1
    }

    /// Each proof is followed by one instance that saves nothing.
    fn have_paid(&self) -> bool {
        2 * self.proved <= self.run + SPARE_INSTRUCTIONS + self.visits / VISITS_FOR_AN_INSTRUCTION
    }
}

/// What a block must keep to where it is used.
pub struct BlockSetting<'a> {
    /// Whether the path must stop at an instruction.
    pub stops: &'a dyn Fn(Term) -> bool,
    pub shortest: usize,
    pub longest: usize,
    pub values: Normalising,
    /// Where the same code is walked many times over: the return addresses of the calls under way. Each such list
    /// may have a block of its own, which can then pin the stack pointer. It is proved at once, and ends at a call.
    pub returns: Option<&'a [Term]>,
    pub may_pin: &'a dyn Fn(&Terms, Term) -> bool,
}

impl BlockSetting<'_> {
    pub const ANYWHERE: BlockSetting<'static> = BlockSetting {
        stops: &|_| false,
        shortest: 2,
        longest: usize::MAX,
        values: Normalising::AtOnce,
        returns: None,
        may_pin: &|_, _| true,
    };
}

pub struct Block {
    pub summary: Summary,
    pub pins: Vec<Pin>,
    pub length: usize,
    /// Its instructions, each once and in order.
    pub instructions: Vec<Rc<Instruction>>,
    /// Some of its values are [`opaque`](super::opaque).
    pub is_opaque: bool,
    /// The places, from the top, of the writes whose values an instance does not rewrite.
    pub large_writes: Vec<usize>,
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
    /// Runs a block, if one serves here.
    pub(super) fn run_block(
        &mut self,
        machine: Term,
        state: Term,
        setting: &BlockSetting,
    ) -> Option<(Stride, Rc<Block>)> {
        if self.rewriter.has_arbitrary_state() {
            return None;
        }
        let place = self.place_of(machine, state)?;
        // A later walk must come to the same states, or it would work out all their values again.
        if self.advice.only_shows_data {
            let step = self.rewriter.build(Op::Run, &[machine, Term::ONE, state]);
            self.rewriter.recorded(step).is_none().then_some(())?;
        }
        let below = self.parts(state).rest;
        let block = self.block(place, below, setting)?;
        let passes = |later: &Rc<Instruction>| (setting.stops)(later.place.counter);
        if block.length > setting.longest || block.instructions[1..].iter().any(passes) {
            return None;
        }
        let stride = self.apply_block(&block, machine, state, setting.values);
        let visits = self.code.blocks.visits(place, setting);
        visits.failures += if stride.is_some() { -1 } else { 1 };
        if visits.failures > SPARE_FAILURES {
            visits.block = None;
            visits.proofs += 1;
        }
        Some((stride?, block))
    }

    /// `None` unless its guards hold in `state`.
    pub(super) fn apply_block(
        &mut self,
        block: &Block,
        machine: Term,
        state: Term,
        values: Normalising,
    ) -> Option<Stride> {
        let below = self.parts(state).rest;
        let count = self.rewriter.terms.int(block.length);
        let run = self.rewriter.build(Op::Run, &[machine, count, state]);
        if block.is_opaque {
            self.keep_opaque(run);
        }
        let fact = self.rewriter.recorded(run).or_else(|| {
            block.summary.apply(self.rewriter, run, |rewriter, effect| {
                let filled = rewriter.fill_in_values(effect, &block.large_writes);
                let settled = values.settle(rewriter, filled.right, below);
                rewriter.proofs.chain(filled, settled)
            })
        });
        let fact = fact.filter(|_| !self.rewriter.has_stopped())?;
        if !block.is_opaque {
            self.rewriter.remember(fact);
        }
        self.code.blocks.run += block.length;
        if !block.large_writes.is_empty() {
            self.walks.has_spared_work.set(true);
        }
        Some(Stride {
            fact,
            length: block.length,
            calls: block.calls.clone(),
            last: Some(block.last.clone()),
        })
    }

    /// The block at `place` whose pins hold in `state`. It is proved if it is time for that.
    fn block(&mut self, place: Place, state: Term, setting: &BlockSetting) -> Option<Rc<Block>> {
        self.code.blocks.visits += 1;
        let may_prove = self.code.blocks.have_paid() || self.advice.hides_data;
        let mut serves = |block: &Rc<Block>| {
            block.summary.is_in_force(self.rewriter)
                && block.pins.iter().all(|pin| peek(self.rewriter, pin.bytes, state) == Some(pin.value))
        };
        let own = self.code.blocks.visits(place, setting);
        if own.block.is_none() && own.proofs > 0 {
            return None;
        }
        let mut known = self.code.blocks.places[&place].iter().filter_map(|(_, visits)| visits.block.clone());
        if let Some(block) = known.find(&mut serves) {
            return Some(block);
        }
        let visits = self.code.blocks.visits(place, setting);
        if !may_prove || visits.proofs == MAX_PROOFS {
            return None;
        }
        let wanted = match setting.returns {
            Some(_) => 0,
            None if self.advice.repeated.contains(&place.counter) => 1,
            None => VISITS_BEFORE_PROVING,
        };
        visits.states.push(state);
        if visits.states.len() <= wanted {
            return None;
        }
        let states = visits.states.clone();
        let mut block = self.prove_block(place, &states, setting).map(Rc::new);
        self.code.blocks.proved += block.as_ref().map_or(1, |block| block.length);
        if let Some(short) = block.take_if(|block| block.length < setting.shortest) {
            // A block that starts within it would be shorter still.
            for instruction in &short.instructions {
                self.code.blocks.visits(instruction.place, setting).proofs += 1;
            }
        }
        let visits = self.code.blocks.visits(place, setting);
        visits.proofs += 1;
        visits.block.clone_from(&block);
        block
    }
}
