//! Terms laid out for evaluation. Their nodes are numbered densely by *slots*, so that a call needs no
//! table to keep their values.

use super::Value;
use crate::atom::{Atom, NoValue};
use crate::op::{FunctionId, Op, Sort};
use crate::term::{Term, Terms};
use hashbrown::HashMap;

/// An *operand* is a slot, or this plus the number of a constant.
pub const CONSTANT: u32 = 1 << 31;
pub const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Node {
    pub op: Op,
    /// The term that it was made from.
    pub term: Term,
    start: u32,
    end: u32,
}

/// A function's parameters take the first slots.
#[derive(Default)]
pub struct Code {
    pub nodes: Vec<Node>,
    operands: Vec<u32>,
    pub result: u32,
}

impl Code {
    pub fn push(&mut self, op: Op, term: Term, operands: &[u32]) -> u32 {
        let start = self.operands.len() as u32;
        operands.iter().for_each(|&operand| self.operands.push(operand));
        self.nodes.push(Node { op, term, start, end: self.operands.len() as u32 });
        self.nodes.len() as u32 - 1
    }

    #[inline]
    pub fn operands(&self, node: &Node) -> &[u32] {
        &self.operands[node.start as usize..node.end as usize]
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
}

/// The operand of each term that a code has. Its terms mostly lie close together in the arena.
#[derive(Default)]
struct Operands(Vec<Option<Box<[u32; PAGE]>>>);

const PAGE: usize = 256;

impl Operands {
    fn get(&self, term: Term) -> Option<u32> {
        let page = self.0.get(term.index() / PAGE)?.as_ref()?;
        Some(page[term.index() % PAGE]).filter(|&operand| operand != UNKNOWN)
    }

    fn insert(&mut self, term: Term, operand: u32) {
        self.0.resize(self.0.len().max(term.index() / PAGE + 1), None);
        self.0[term.index() / PAGE].get_or_insert_with(|| Box::new([UNKNOWN; PAGE]))[term.index() % PAGE] =
            operand;
    }
}

/// All the code of one evaluator. The first is that of the terms that it was asked about.
pub struct Library {
    pub codes: Vec<Code>,
    pub constants: Vec<Result<Value, NoValue>>,
    numbers: HashMap<Atom, u32>,
    asked: Operands,
    callees: HashMap<FunctionId, Callee>,
    /// Empty, and kept for their room.
    stacks: (Vec<(Term, usize)>, Vec<u32>),
}

impl Default for Library {
    fn default() -> Library {
        let (constants, numbers, asked, callees, stacks) = Default::default();
        Library { codes: vec![Code::default()], constants, numbers, asked, callees, stacks }
    }
}

impl Library {
    pub fn constant(&mut self, atom: &Atom) -> u32 {
        *self.numbers.entry(atom.clone()).or_insert_with(|| {
            self.constants.push(Ok(Value::Atom(atom.clone())));
            CONSTANT + (self.constants.len() as u32 - 1)
        })
    }

    /// Makes `term` the result of the first code.
    pub fn ask(&mut self, terms: &Terms, term: Term) {
        let mut known = std::mem::take(&mut self.asked);
        self.codes[0].result = self.add(terms, 0, &mut known, term);
        self.asked = known;
    }

    /// `None` for a function that has no body.
    pub fn callee(&mut self, terms: &Terms, id: FunctionId) -> Option<Callee> {
        if let Some(&callee) = self.callees.get(&id) {
            return Some(callee);
        }
        let (function, plain, mut known) = (terms.function(id)?, self.codes.len(), Operands::default());
        let body = function.body?;
        self.codes.push(Code::default());
        for &term in function.parameters.iter().chain([&body]) {
            self.codes[plain].result = self.add(terms, plain, &mut known, term);
        }
        let sorts = || function.parameters.iter().map(|&parameter| terms.sort(parameter));
        let callee = Callee {
            plain,
            is_recursive: self.codes[plain].nodes.iter().any(|node| node.op == Op::Call(id)),
            takes_state: sorts().any(|sort| sort == Sort::State),
            integers: sorts().rev().fold(0, |bits, sort| bits << 1 | u32::from(sort == Sort::Integer)),
        };
        self.callees.insert(id, callee);
        Some(callee)
    }

    /// The operand of `root` in a code, to which the subterms that are not `known` are added.
    fn add(&mut self, terms: &Terms, code: usize, known: &mut Operands, root: Term) -> u32 {
        if let Some(operand) = known.get(root) {
            return operand;
        }
        // Each pending term has the operands of its first arguments on the other stack, from `first`.
        let (mut pending, mut operands) = std::mem::take(&mut self.stacks);
        pending.push((root, 0));
        while let Some(&(term, first)) = pending.last() {
            if let Some(&next) = terms.args(term).get(operands.len() - first) {
                match known.get(next) {
                    Some(operand) => operands.push(operand),
                    None => pending.push((next, operands.len())),
                }
                continue;
            }
            let operand = match terms.atom(term) {
                Some(atom) => self.constant(atom),
                None => self.codes[code].push(terms.op(term), term, &operands[first..]),
            };
            known.insert(term, operand);
            operands.truncate(first);
            operands.push(operand);
            pending.pop();
        }
        let operand = operands.remove(0);
        self.stacks = (pending, operands);
        operand
    }
}
