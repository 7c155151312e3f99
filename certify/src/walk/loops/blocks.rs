//! Where data may be opaque, a long stretch of code is proved once, as a block, for all the walks that pass it.

use super::Induction;
use super::goal::Location;
use super::segment::{Detour, Exploration, Passage, Stretch};
use crate::walk::block::{Block, BlockSetting};
use crate::walk::step::{Normalising, Place, Stride};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::Fact;
use std::rc::Rc;

/// A shorter block saves little, and its guards get less effort than an instruction's.
const SHORTEST_BLOCK: usize = 48;

/// A block that a first run has taken, after so many steps; and the state that it left.
#[derive(Clone)]
pub struct Taken {
    after: usize,
    block: Rc<Block>,
    state: Term,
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
            false => self.any_block(path, run, state),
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
        path.blocks.push(Taken { after, block: Rc::clone(&block), state: stride.fact.right });
        Some((stride, block))
    }

    /// The block that the first run took here, so that both name their observations alike.
    fn same_block(&mut self, path: &Passage, run: usize, state: Term) -> Option<(Stride, Rc<Block>)> {
        let counter = self.parts(state).counter?;
        let mut here =
            path.blocks.iter().filter(|taken| taken.block.instructions[0].place.counter == counter);
        let taken = here.find(|taken| taken.after == path.runs[run].length())?;
        let machine = self.goal.runs[run].machine;
        let mut stride = self.with_walker(run, |walker| {
            walker.rewriter.begin_step();
            walker.apply_block(&taken.block, machine, state, Normalising::AtOnce)
        })?;
        if let Some(aligned) = self.align_observations(stride.fact.right, taken.state) {
            stride.fact = self.rewriter.proofs.chain(stride.fact, aligned);
        }
        Some((stride, Rc::clone(&taken.block)))
    }

    /// `state`, with the name of its observations spelled as in `first`. The first run had yet to take the
    /// later forks of the path, so its inputs may be less simple.
    fn align_observations(&mut self, mut state: Term, mut first: Term) -> Option<Fact> {
        // Each pair of terms on the way down to the shared state, and the argument that leads on.
        let mut way = Vec::new();
        let mut is_within = false;
        while state != first {
            let terms = &self.rewriter.terms;
            let op = Some(terms.op(state)).filter(|&op| op == terms.op(first))?;
            let position =
                if op == Op::Write && !is_within { 2 } else { terms.args(state).len().checked_sub(1)? };
            if !is_within && !matches!(op, Op::SetCounter | Op::SetStatus | Op::Write | Op::Read | Op::Run) {
                return None;
            }
            way.push((state, is_within.then_some(first), position));
            is_within |= op == Op::Run;
            (state, first) = (terms.args(state)[position], terms.args(first)[position]);
        }
        let mut fact = Fact::same(state);
        for (own, first, position) in way.into_iter().rev() {
            let mut facts = Vec::new();
            for index in 0..position {
                let argument = self.rewriter.terms.args(own)[index];
                facts.push(match first.map(|first| self.rewriter.terms.args(first)[index]) {
                    Some(wanted) if wanted != argument => self.equate(argument, wanted)?,
                    _ => Fact::same(argument),
                });
            }
            facts.push(fact);
            fact = self.rewriter.congruence(own, 0, &facts);
        }
        Some(fact)
    }
}
