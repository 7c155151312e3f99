//! The instructions of the functions that were entered.

use super::stepper::Instruction;
use super::target::Target;
use hashbrown::HashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// The address and length of each instruction that `roots` reach without entering a callee or making an
/// indirect jump.
pub fn reachable(
    target: &Target,
    roots: &BTreeSet<u64>,
    mut decode: impl FnMut(u64) -> Option<Rc<Instruction>>,
) -> BTreeMap<u64, u64> {
    let functions: HashSet<u64> = target.function_starts().collect();
    let mut reached = BTreeMap::new();
    let mut pending = Vec::from_iter(roots.iter().copied());
    while let Some(pc) = pending.pop() {
        let Some(instruction) = decode(pc) else { continue };
        if reached.insert(pc, instruction.length).is_some() || !instruction.is_legal {
            continue;
        }
        let next = pc + instruction.length;
        // A call that ends its function does not return.
        if instruction.falls_through && !(instruction.is_call && functions.contains(&next)) {
            pending.push(next);
        }
        pending.extend(instruction.destination);
    }
    reached
}
