//! The instructions of the functions that were entered.

use super::decode::{BRANCH, JAL, JALR};
use super::target::Target;
use hashbrown::HashSet;
use std::collections::BTreeSet;

/// What `roots` reach without entering a callee or making an indirect jump.
pub fn reachable(target: &Target, roots: &BTreeSet<u64>) -> BTreeSet<u64> {
    let functions: HashSet<u64> = target.function_starts().collect();
    let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(roots.iter().copied()));
    while let Some(pc) = pending.pop() {
        if !target.is_code(pc) || !reached.insert(pc) {
            continue;
        }
        let Some(instruction) = target.instruction(pc) else { continue };
        let (next, goal) = (pc + instruction.length, pc.wrapping_add_signed(instruction.immediate()));
        match (instruction.opcode(), instruction.registers()[0]) {
            (BRANCH, _) => pending.extend([next, goal]),
            (JAL, 0) => pending.push(goal),
            // A stub of the PLT links through t1, and nothing returns to it.
            (JALR, 0 | 6) => {}
            // A call that ends its function does not return.
            (JAL | JALR, _) if functions.contains(&next) => {}
            _ => pending.push(next),
        }
    }
    reached
}
