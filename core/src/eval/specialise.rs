//! Compiles a function for one value of an integer parameter, as a machine's `execute` for one
//! instruction word. Calls are inlined, constants folded, and branches that cannot be taken dropped.
//!
//! Invariant: wherever the function has a value, the new code has the same.

use super::code::{ABSENT, CONSTANT, Callee, Code, Library, NIL, T};
use super::{held, primitive};
use crate::op::Op;
use crate::term::{MAX_ARITY, Terms};
use hashbrown::HashMap;

/// The work after which nothing more is inlined or folded.
const ALLOWANCE: u64 = 1 << 14;

/// An operator and at most four operands.
type Key = (Op, u128);

/// A body that is being copied. The operands that its slots became lie in `copies`, from `base`.
struct Inlined {
    code: usize,
    base: usize,
    path: usize,
    call: Option<Key>,
}

/// Its tables are kept only for their room.
#[derive(Default)]
pub struct Specialiser {
    made: HashMap<Key, u32>,
    copies: Vec<u32>,
    bodies: Vec<Inlined>,
    /// The slots being copied; each waits for the next.
    path: Vec<u32>,
}

impl Specialiser {
    /// Adds the code to the library, and gives its number and the work done. `fixed` is a parameter's
    /// position and a constant.
    #[inline(never)]
    pub fn specialise(
        &mut self,
        library: &mut Library,
        terms: &Terms,
        callee: Callee,
        arity: usize,
        fixed: Option<(usize, u32)>,
    ) -> (usize, u64) {
        let (Specialiser { made, copies, bodies, path }, mut buffer) = (self, [ABSENT; MAX_ARITY]);
        let (mut new, mut fuel, mut work) = (Code::default(), ALLOWANCE, 0);
        made.clear();
        let plain = &library.codes[callee.plain];
        copies.extend(plain.nodes[..arity].iter().map(|node| new.push(node.op, node.term, &[])));
        copies.resize(plain.nodes.len(), ABSENT);
        if let Some((position, constant)) = fixed {
            copies[position] = constant;
        }
        bodies.push(Inlined { code: callee.plain, base: 0, path: 0, call: None });
        'slots: while let Some(body) = bodies.last() {
            let code = &library.codes[body.code];
            let known = &copies[body.base..];
            let copy = |operand: u32| known.get(operand as usize).copied().unwrap_or(operand);
            if path.len() == body.path {
                new.result = copy(code.result);
                if new.result == ABSENT {
                    path.push(code.result);
                    continue;
                }
                body.call.map(|call| made.insert(call, new.result));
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
                (Op::If, all) if copy(all[0]) == T => &all[1..2],
                (Op::If, all) if copy(all[0]) == NIL => &all[2..],
                (_, all) => all,
            };
            let mut packed = 0;
            for (copied, &operand) in buffer.iter_mut().zip(needed) {
                *copied = copy(operand);
                if *copied == ABSENT {
                    path.push(operand);
                    continue 'slots;
                }
                packed = packed << 32 | u128::from(*copied);
            }
            let operands = &buffer[..needed.len()];
            (work, fuel) = (work + 1, fuel.saturating_sub(1));
            let key = (operands.len() <= 4).then_some((node.op, packed));
            copies[place] = if node.op == Op::If && operands.len() == 1 {
                operands[0]
            } else if let Some(constant) = fold(library, node.op, operands, &mut fuel) {
                constant
            } else if let Some(&same) = key.and_then(|key| made.get(&key)) {
                same
            } else if let Some(inner) = to_inline(library, terms, node.op, operands).filter(|_| fuel > 0) {
                let (base, size) = (copies.len(), library.codes[inner].nodes.len());
                bodies.push(Inlined { code: inner, base, path: path.len(), call: key });
                copies.extend(operands);
                copies.resize(base + size, ABSENT);
                fuel = fuel.saturating_sub(size as u64 / 16);
                continue;
            } else {
                let operand = match narrower_read(library, &new, node.op, operands) {
                    Some(read) => new.push(Op::Read, node.term, &read),
                    None => new.push(node.op, node.term, operands),
                };
                key.map(|key| made.insert(key, operand));
                operand
            };
            path.pop();
        }
        library.codes.push(new);
        (library.codes.len() - 1, work + ALLOWANCE - fuel)
    }
}

/// A primitive of constants, if it has a value and that costs little.
fn fold(library: &mut Library, op: Op, operands: &[u32], fuel: &mut u64) -> Option<u32> {
    if *fuel == 0 || matches!(op, Op::Call(_)) {
        return None;
    }
    let mut args = [held::FALSE; 4];
    for (arg, operand) in args.iter_mut().zip(operands) {
        *arg = library.constants[operand.checked_sub(CONSTANT)? as usize];
    }
    let value = match args[..operands.len()] {
        [left, right] => primitive::apply_to_two(op, left, right, &mut library.store, fuel),
        ref args => primitive::apply(op, args, &mut library.store, fuel),
    };
    let held = value.inspect_err(|_| *fuel = 0).ok()?;
    Some(match library.store.kept(held) {
        Some(value) => library.constant(&value.atom()?.clone()),
        None => library.immediate(held),
    })
}

/// The operands of a read of only those bytes that a shift or a `LOGHEAD` keeps of a read at a fixed place.
/// A field of a long record then needs no wide integer.
fn narrower_read(library: &mut Library, code: &Code, op: Op, operands: &[u32]) -> Option<[u32; 3]> {
    let ((Op::Ash, &[read, bits]) | (Op::Loghead, &[bits, read])) = (op, operands) else { return None };
    let [address, count, state, _] = code.nodes.get(read as usize).filter(|node| node.op == Op::Read)?.inline;
    let small = |operand: u32| {
        let held = library.constants[operand.checked_sub(CONSTANT)? as usize];
        i64::try_from(held).ok().map(held::Held::from)
    };
    let (address, count, bits) = (small(address)?, small(count)?, small(bits)?);
    let (skipped, kept) = if op == Op::Ash { (-bits / 8, count + bits / 8) } else { (0, bits / 8) };
    let is_part = bits % 8 == 0 && (1..=count).contains(&kept);
    is_part.then(|| [library.immediate(address + skipped), library.immediate(kept), state])
}

/// The code to put in place of a call. A call on a state and unknown integers stays, as it can be
/// specialised when they are known. So does a large one on unknown integers, as its values are remembered.
fn to_inline(library: &mut Library, terms: &Terms, op: Op, operands: &[u32]) -> Option<usize> {
    let Op::Call(id) = op else { return None };
    let Callee { plain, is_recursive, takes_state, integers, is_large } = library.callee(terms, id)?;
    let knows_one =
        (0..operands.len()).any(|position| integers >> position & 1 == 1 && operands[position] >= CONSTANT);
    let waits_for_integers = (takes_state || is_large) && integers != 0 && !knows_one;
    (!is_recursive && !waits_for_integers).then_some(plain)
}
