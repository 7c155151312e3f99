//! Where data may be opaque, a long stretch of code is proved once, as a block, for all the walks that pass it.

use super::Induction;
use super::goal::Location;
use super::segment::{Detour, Exploration, Passage, Stretch};
use crate::walk::block::{Block, BlockSetting};
use crate::walk::step::{Normalising, Place, Stride};
use statecert_core::term::Term;
use std::rc::Rc;

/// A shorter block saves little, and its guards get less effort than an instruction's.
const SHORTEST_BLOCK: usize = 48;

/// A block that a first run has taken, after so many steps.
#[derive(Clone)]
pub struct Taken {
    after: usize,
    block: Rc<Block>,
}

impl Induction<'_> {
    /// Takes `run` through a block, and says whether one served. Its first instruction has been visited.
    pub(super) fn pass_block(
        &mut self,
        exploration: &mut Exploration,
        path: &mut Passage,
        run: usize,
    ) -> Result<bool, Detour> {
        if !self.walks.advice.borrow().hides_data || self.may_run_out {
            return Ok(false);
        }
        let state = path.runs[run].state().expect("the run has started");
        let taken = match self.is_second_run(path, run) {
            true => self.same_block(path, run, state),
            false => (self.goal.repeated_by(run).and_then(|_| self.same_block(path, run, state)))
                .or_else(|| self.any_block(path, run, state)),
        };
        let Some((Stride { fact, length, .. }, block)) = taken else { return Ok(false) };
        let between = block.instructions[1..].iter().filter(|own| own.place != block.last.place);
        for instruction in between.chain([&block.last]) {
            let Place { machine, counter, status } = instruction.place;
            exploration.visit(
                path,
                run,
                Location { machine, returns: path.returns.clone(), counter, status },
                false,
            )?;
        }
        exploration.unrolled += length;
        for instruction in &block.instructions {
            self.note_uses(exploration.source, run, instruction, &mut path.used);
        }
        block.last.track_calls(self.parts(fact.right).counter, &mut path.returns);
        path.runs[run].steps.push(Stretch { proof: fact.proof, length, state: fact.right });
        Ok(true)
    }

    fn any_block(&mut self, path: &mut Passage, run: usize, state: Term) -> Option<(Stride, Rc<Block>)> {
        let stops = |counter: Term| {
            self.headers.iter().any(|header| header.counter == counter && header.returns == path.returns)
                || self.conjecture.guesses.iter().any(|guess| guess.counter == counter)
        };
        let setting = BlockSetting {
            stops: &stops,
            shortest: SHORTEST_BLOCK,
            returns: Some(&path.returns),
            may_pin: &|terms, value| self.origins.is_lasting(terms, value),
            ..BlockSetting::ANYWHERE
        };
        let own = &self.goal.runs[run];
        let (stride, block) =
            self.walks.with_walker(self.rewriter, own.machine, own.tables.clone(), |walker| {
                walker.rewriter.begin_step();
                walker.run_block(own.machine, state, &setting)
            })?;
        let after = path.runs[run].length();
        path.blocks.push(Taken { after, block: Rc::clone(&block) });
        Some((stride, block))
    }

    /// The block that the first run took here, so that both name their observations alike.
    fn same_block(&mut self, path: &Passage, run: usize, state: Term) -> Option<(Stride, Rc<Block>)> {
        let counter = self.parts(state).counter?;
        let mut here =
            path.blocks.iter().filter(|taken| taken.block.instructions[0].place.counter == counter);
        let taken = here.find(|taken| taken.after == path.runs[run].length())?;
        let machine = self.goal.runs[run].machine;
        let stride = self.with_walker(run, |walker| {
            walker.rewriter.begin_step();
            walker.apply_block(&taken.block, machine, state, Normalising::AtOnce)
        })?;
        Some((stride, Rc::clone(&taken.block)))
    }
}
