//! Compiles a function for one value of an integer parameter, as a machine's `execute` for one
//! instruction word. Calls are inlined, constants folded, and branches that cannot be taken dropped.
//!
//! Invariant: wherever the function has a value, the new code has the same.

use super::code::{CONSTANT, Callee, Code, Library, UNKNOWN};
use super::{Value, primitive};
use crate::atom::Atom;
use crate::op::Op;
use crate::term::Terms;
use hashbrown::HashMap;

/// The work after which nothing more is inlined or folded.
const ALLOWANCE: u64 = 1 << 14;

/// An operator and at most four operands.
type Key = (Op, [u32; 4]);

/// A body that is being copied. The operands that its slots became lie in `copies`, from `base`.
struct Inlined {
    code: usize,
    base: usize,
    path: usize,
    call: Option<Key>,
}

/// Adds the code to the library, and gives its number and the work done. `fixed` is a parameter's
/// position and a constant.
pub fn specialise(
    library: &mut Library,
    terms: &Terms,
    callee: Callee,
    arity: usize,
    fixed: Option<(usize, u32)>,
) -> (usize, u64) {
    let (mut new, mut made, mut fuel, mut work) = (Code::default(), HashMap::<Key, u32>::new(), ALLOWANCE, 0);
    let plain = &library.codes[callee.plain];
    let mut copies: Vec<u32> =
        plain.nodes[..arity].iter().map(|node| new.push(node.op, node.term, &[])).collect();
    copies.resize(plain.nodes.len(), UNKNOWN);
    if let Some((position, constant)) = fixed {
        copies[position] = constant;
    }
    let mut bodies = vec![Inlined { code: callee.plain, base: 0, path: 0, call: None }];
    // The slots being copied; each waits for the next.
    let (mut path, mut operands) = (Vec::new(), Vec::new());
    let [nil, t] = [false, true].map(|truth| library.constant(&Atom::Bool(truth)));
    while let Some(body) = bodies.last() {
        let code = &library.codes[body.code];
        let copy =
            |operand: u32| if operand < CONSTANT { copies[body.base + operand as usize] } else { operand };
        if path.len() == body.path {
            new.result = copy(code.result);
            if new.result == UNKNOWN {
                path.push(code.result);
                continue;
            }
            made.extend(body.call.map(|call| (call, new.result)));
            copies.truncate(body.base);
            bodies.pop();
            if let (Some(caller), Some(slot)) = (bodies.last(), path.pop()) {
                copies[caller.base + slot as usize] = new.result;
            }
            continue;
        }
        let slot = path[path.len() - 1] as usize;
        let (node, place) = (code.nodes[slot], body.base + slot);
        let needed = match (node.op, code.operands(&node)) {
            (Op::If, all) if copy(all[0]) == t => &all[1..2],
            (Op::If, all) if copy(all[0]) == nil => &all[2..],
            (_, all) => all,
        };
        if let Some(&waiting) = needed.iter().find(|&&operand| copy(operand) == UNKNOWN) {
            path.push(waiting);
            continue;
        }
        operands.clear();
        operands.extend(needed.iter().map(|&operand| copy(operand)));
        (work, fuel) = (work + 1, fuel.saturating_sub(1));
        let key = (operands.len() <= 4)
            .then(|| (node.op, std::array::from_fn(|i| operands.get(i).copied().unwrap_or(UNKNOWN))));
        copies[place] = if node.op == Op::If && operands.len() == 1 {
            operands[0]
        } else if let Some(constant) = fold(library, node.op, &operands, &mut fuel) {
            constant
        } else if let Some(&same) = key.and_then(|key| made.get(&key)) {
            same
        } else if let Some(inner) = to_inline(library, terms, node.op, &operands).filter(|_| fuel > 0) {
            let (base, size) = (copies.len(), library.codes[inner].nodes.len());
            bodies.push(Inlined { code: inner, base, path: path.len(), call: key });
            copies.extend(&operands);
            copies.resize(base + size, UNKNOWN);
            fuel = fuel.saturating_sub(size as u64 / 16);
            continue;
        } else {
            let operand = new.push(node.op, node.term, &operands);
            made.extend(key.map(|key| (key, operand)));
            operand
        };
        path.pop();
    }
    library.codes.push(new);
    (library.codes.len() - 1, work + ALLOWANCE - fuel)
}

/// A primitive of constants, if it has a value and that costs little.
fn fold(library: &mut Library, op: Op, operands: &[u32], fuel: &mut u64) -> Option<u32> {
    if *fuel == 0 || matches!(op, Op::Call(_)) {
        return None;
    }
    let mut values = [&Value::Atom(Atom::Bool(false)); 4];
    for (value, operand) in values.iter_mut().zip(operands) {
        *value = library.constants[operand.checked_sub(CONSTANT)? as usize].as_ref().ok()?;
    }
    let value = primitive::apply(op, &values[..operands.len()], fuel).inspect_err(|_| *fuel = 0).ok()?;
    Some(library.constant(value.atom()?))
}

/// The code to put in place of a call. A call on a state and unknown integers stays, as it can be
/// specialised when they are known.
fn to_inline(library: &mut Library, terms: &Terms, op: Op, operands: &[u32]) -> Option<usize> {
    let Op::Call(id) = op else { return None };
    let Callee { plain, is_recursive, takes_state, integers } = library.callee(terms, id)?;
    let knows_one =
        (0..operands.len()).any(|position| integers >> position & 1 == 1 && operands[position] >= CONSTANT);
    (!is_recursive && (!takes_state || integers == 0 || knows_one)).then_some(plain)
}
