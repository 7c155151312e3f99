//! Which registers the code beyond a cut overwrites before it reads them. They need no counters, however
//! regular their values look. Only the paths that were explored are known, so a hint may overrule this.

use super::Induction;
use super::places::Place;
use crate::walk::step::Instruction;
use hashbrown::HashMap;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use std::rc::Rc;

/// A constant address that an instruction uses.
#[derive(Clone, Copy)]
pub struct Use {
    address: Term,
    is_read: bool,
}

/// For each register of each run that a path from the cut has used: whether one has read it first.
#[derive(Default)]
pub struct Liveness(HashMap<(usize, Term), bool>);

impl Liveness {
    pub fn is_dead(&self, place: Place) -> bool {
        self.0.get(&(place.run, place.address)) == Some(&false)
    }
}

/// The reads come first.
fn uses(terms: &Terms, effect: Term) -> Rc<[Use]> {
    let mut uses = Vec::new();
    for term in terms.subterms(&[effect]) {
        if let (op @ (Op::Read | Op::Write), &[address, ..]) = (terms.op(term), terms.args(term))
            && terms.op(address) == Op::Constant
        {
            uses.push(Use { address, is_read: op == Op::Read });
        }
    }
    uses.sort_by_key(|used| !used.is_read);
    uses.into()
}

impl Induction<'_> {
    /// `run` has taken `instruction` on a path from `cut`, on which it has used the registers `seen` before.
    pub(super) fn note_uses(
        &mut self,
        cut: usize,
        run: usize,
        instruction: &Instruction,
        seen: &mut Vec<Term>,
    ) {
        let effect = instruction.effect;
        for used in self.uses.entry(effect).or_insert_with(|| uses(&self.rewriter.terms, effect)).iter() {
            if !seen.contains(&used.address) {
                seen.push(used.address);
                *self.cuts[cut].liveness.0.entry((run, used.address)).or_default() |= used.is_read;
            }
        }
    }
}
