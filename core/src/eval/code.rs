//! Terms laid out for evaluation. Their nodes are numbered densely by *slots*, so that a call needs no
//! table to keep their values.

use super::held::{self, Held, Store};
use crate::atom::Atom;
use crate::op::{FunctionId, Op, Sort};
use crate::term::{MAX_ARITY, Term, Terms};
use hashbrown::HashMap;

/// An *operand* is a slot, or this plus the number of a constant.
pub const CONSTANT: u32 = 1 << 31;
/// The constants start with the booleans and so many natural numbers.
pub const NIL: u32 = CONSTANT;
pub const T: u32 = NIL + 1;
const ZERO: u32 = T + 1;
const NATURALS: Held = 128;
pub const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Node {
    pub op: Op,
    pub arity: u32,
    /// The term that it was made from.
    pub term: Term,
    /// Its operands. If there are more than these, the first says where they start.
    pub inline: [u32; 4],
}

/// A function's parameters take the first slots.
#[derive(Default)]
pub struct Code {
    pub nodes: Vec<Node>,
    long_operands: Vec<u32>,
    pub result: u32,
}

impl Code {
    #[inline(always)]
    pub fn push(&mut self, op: Op, term: Term, operands: &[u32]) -> u32 {
        let mut inline = std::array::from_fn(|at| operands.get(at).copied().unwrap_or(NIL));
        if operands.len() > inline.len() {
            inline[0] = self.long_operands.len() as u32;
            self.long_operands.extend(operands);
        }
        self.nodes.push(Node { op, arity: operands.len() as u32, term, inline });
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    pub fn operands<'a>(&'a self, node: &'a Node) -> &'a [u32] {
        let arity = node.arity as usize;
        node.inline.get(..arity).unwrap_or_else(|| &self.long_operands[node.inline[0] as usize..][..arity])
    }
}

/// What is worked out once about a function.
#[derive(Clone, Copy)]
pub struct Callee {
    /// The code of its body as it is written.
    pub plain: usize,
    pub is_recursive: bool,
    pub takes_state: bool,
    /// A bit for each integer parameter.
    pub integers: u32,
    pub is_large: bool,
}

const LARGE: u32 = 400;

/// Whether a body has `LARGE` nodes as a tree, with those of the functions that it calls.
fn is_large(terms: &Terms, body: Term) -> bool {
    let mut size = 0;
    let mut pending = vec![body];
    while let Some(term) = pending.pop().filter(|_| size < LARGE) {
        size += 1;
        pending.extend(terms.args(term).iter().filter(|&&arg| !terms.args(arg).is_empty()));
        if let Op::Call(id) = terms.op(term) {
            pending.extend(terms.function(id).and_then(|function| function.body));
        }
    }
    size == LARGE
}

/// The operand of each term that a code has. Its terms mostly lie close together in the arena.
#[derive(Default)]
struct Operands(Vec<Option<Box<[u32; PAGE]>>>);

const PAGE: usize = 256;

impl Operands {
    #[inline(always)]
    fn get(&self, term: Term) -> Option<u32> {
        let page = self.0.get(term.index() / PAGE)?.as_ref()?;
        Some(page[term.index() % PAGE]).filter(|&operand| operand != ABSENT)
    }

    #[inline]
    fn insert(&mut self, term: Term, operand: u32) {
        if self.0.len() <= term.index() / PAGE {
            self.0.resize(term.index() / PAGE + 1, None);
        }
        self.0[term.index() / PAGE].get_or_insert_with(|| Box::new([ABSENT; PAGE]))[term.index() % PAGE] =
            operand;
    }
}

/// All the code of one evaluator. The first is that of the terms that it was asked about.
pub struct Library {
    pub codes: Vec<Code>,
    pub constants: Vec<Held>,
    pub store: Store,
    /// The operands of the other constants.
    words: HashMap<Held, u32>,
    others: HashMap<Atom, u32>,
    asked: Operands,
    callees: HashMap<FunctionId, Callee>,
    /// Empty, and kept for its room.
    waiting: Vec<Term>,
}

impl Default for Library {
    fn default() -> Library {
        let (store, words, others, asked, callees, waiting) = Default::default();
        let constants = [held::FALSE, held::TRUE].into_iter().chain(0..NATURALS).collect();
        Library { codes: vec![Code::default()], constants, store, words, others, asked, callees, waiting }
    }
}

impl Library {
    pub fn constant(&mut self, atom: &Atom) -> u32 {
        if let Some(held) = held::immediate(atom) {
            return self.immediate(held);
        }
        *self.others.entry(atom.clone()).or_insert_with(|| {
            self.constants.push(self.store.hold_for_good(atom));
            CONSTANT + (self.constants.len() as u32 - 1)
        })
    }

    /// The operand of a boolean, or of an integer that stands for itself.
    #[inline]
    pub fn immediate(&mut self, held: Held) -> u32 {
        match held {
            0..NATURALS => ZERO + held as u32,
            held::FALSE => NIL,
            held::TRUE => T,
            _ => *self.words.entry(held).or_insert_with(|| {
                self.constants.push(held);
                CONSTANT + (self.constants.len() as u32 - 1)
            }),
        }
    }

    /// The operand of `term` in the first code.
    #[inline]
    pub fn ask(&mut self, terms: &Terms, term: Term) -> u32 {
        self.asked.get(term).unwrap_or_else(|| {
            let mut known = std::mem::take(&mut self.asked);
            let operand = self.add(terms, 0, &mut known, term);
            self.asked = known;
            operand
        })
    }

    /// `None` for a function that has no body.
    #[inline]
    pub fn callee(&mut self, terms: &Terms, id: FunctionId) -> Option<Callee> {
        self.callees.get(&id).copied().or_else(|| self.compile(terms, id))
    }

    #[inline(never)]
    fn compile(&mut self, terms: &Terms, id: FunctionId) -> Option<Callee> {
        let (function, plain, mut known) = (terms.function(id)?, self.codes.len(), Operands::default());
        let body = function.body?;
        self.codes.push(Code::default());
        for &term in function.parameters.iter().chain([&body]) {
            self.codes[plain].result =
                known.get(term).unwrap_or_else(|| self.add(terms, plain, &mut known, term));
        }
        let sorts = || function.parameters.iter().map(|&parameter| terms.sort(parameter));
        let callee = Callee {
            is_large: is_large(terms, body),
            plain,
            is_recursive: self.codes[plain].nodes.iter().any(|node| node.op == Op::Call(id)),
            takes_state: sorts().any(|sort| sort == Sort::State),
            integers: sorts().rev().fold(0, |bits, sort| bits << 1 | u32::from(sort == Sort::Integer)),
        };
        self.callees.insert(id, callee);
        Some(callee)
    }

    /// Adds to a code `term`, which is not `known`, and those of its subterms that are not either.
    #[inline(never)]
    fn add(&mut self, terms: &Terms, code: usize, known: &mut Operands, mut term: Term) -> u32 {
        let mut operands = [ABSENT; MAX_ARITY];
        'terms: loop {
            let args = terms.args(term);
            for (operand, &arg) in operands.iter_mut().zip(args) {
                let Some(found) = known.get(arg) else {
                    self.waiting.push(std::mem::replace(&mut term, arg));
                    continue 'terms;
                };
                *operand = found;
            }
            let operand = match terms.atom(term) {
                Some(atom) => self.constant(atom),
                None => self.codes[code].push(terms.op(term), term, &operands[..args.len()]),
            };
            known.insert(term, operand);
            let Some(user) = self.waiting.pop() else { return operand };
            term = user;
        }
    }
}
