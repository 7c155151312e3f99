//! Measures of a term that depend on its structure alone, so that a normal form does not depend on
//! the order in which terms were built.

use crate::Rewriter;
use hashbrown::HashSet;
use statecert_core::atom::Atom;
use statecert_core::eval::mix;
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// At least 1.
    pub height: u32,
    /// Orders terms of one height. A variable's is the start of its name.
    pub key: u32,
    /// One bit for each of its variables; several variables may share a bit.
    pub variables: u32,
}

/// Whether `term` is a sum or a constant multiple.
#[inline(always)]
pub fn is_linear(terms: &Terms, term: Term) -> bool {
    match (terms.op(term), terms.args(term)) {
        (Op::Add | Op::Negate, _) => true,
        (Op::Multiply, &[x, y]) => terms.op(x) == Op::Constant || terms.op(y) == Op::Constant,
        (Op::Ash, &[_, count]) => {
            terms.as_int(count).and_then(Int::to).is_some_and(|count: u64| count < MAX_BITS)
        }
        _ => false,
    }
}

fn hash_bytes(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |hash, &byte| mix(hash ^ u64::from(byte)))
}

fn leaf(terms: &Terms, term: Term) -> Shape {
    let (key, variables) = match (terms.name(term), terms.atom(term)) {
        (Some(name), _) => {
            let start = name.bytes().chain([0; 3]).take(3).fold(0, |key, byte| key << 8 | u32::from(byte));
            let hash = hash_bytes(name.as_bytes());
            (start << 8 | (hash >> 56) as u32, 1 << (hash % 32))
        }
        (_, Some(Atom::Int(value))) => (
            value.to::<i128>().map_or(value.length(), |small| mix(small as u64) ^ (small >> 64) as u64)
                as u32,
            0,
        ),
        (_, Some(Atom::Bytes(table))) => (hash_bytes(&table[..table.len().min(64)]) as u32, 0),
        _ => (0, 0),
    };
    Shape { height: 1, key, variables }
}

impl Rewriter {
    #[inline]
    pub fn shape(&mut self, term: Term) -> Shape {
        match self.shapes.get(term.index()) {
            Some(shape) if shape.height > 0 => *shape,
            _ => self.measure(term),
        }
    }

    fn measure(&mut self, root: Term) -> Shape {
        let (terms, shapes) = (&self.terms, &mut self.shapes);
        if shapes.len() <= root.index() {
            shapes.resize(root.index() + 1024, Shape::default());
        }
        let (mut term, mut waiting) = (root, Vec::new());
        loop {
            let args = terms.args(term);
            if let Some(&missing) = args.iter().find(|arg| shapes[arg.index()].height == 0) {
                waiting.push(std::mem::replace(&mut term, missing));
                continue;
            }
            shapes[term.index()] = if args.is_empty() {
                leaf(terms, term)
            } else {
                let name = terms.op(term).signature().map_or("", |signature| signature.0);
                let mut shape = Shape::default();
                let mut hash = name.bytes().fold(0u64, |hash, byte| hash << 5 ^ u64::from(byte));
                for arg in args.iter().map(|arg| shapes[arg.index()]) {
                    shape.height = shape.height.max(arg.height + 1);
                    shape.variables |= arg.variables;
                    hash = mix(hash ^ u64::from(arg.key));
                }
                Shape { key: hash as u32, ..shape }
            };
            match waiting.pop() {
                Some(next) => term = next,
                None => return shapes[root.index()],
            }
        }
    }

    /// The nodes of the sum that `root` heads, counted as a tree.
    #[inline]
    pub fn sum_nodes(&mut self, root: Term) -> u32 {
        self.known_sum_nodes(root).unwrap_or_else(|| self.count_sum_nodes(root))
    }

    #[inline(always)]
    fn known_sum_nodes(&self, term: Term) -> Option<u32> {
        match self.sum_sizes.get(term.index()) {
            Some(&nodes @ 1..) => Some(nodes.into()),
            _ => (!is_linear(&self.terms, term)).then_some(1),
        }
    }

    fn count_sum_nodes(&mut self, mut term: Term) -> u32 {
        if self.sum_sizes.len() <= term.index() {
            self.sum_sizes.resize(term.index() + 4096, 0);
        }
        let mut waiting = Vec::new();
        loop {
            let add =
                |total: u32, &arg: &Term| self.known_sum_nodes(arg).map(|nodes| total + nodes).ok_or(arg);
            match self.terms.args(term).iter().try_fold(1, add) {
                Err(missing) => waiting.push(std::mem::replace(&mut term, missing)),
                Ok(nodes) => {
                    // No limit on sums is as high.
                    self.sum_sizes[term.index()] = nodes.try_into().unwrap_or(u16::MAX);
                    let Some(user) = waiting.pop() else { return self.sum_sizes[term.index()].into() };
                    term = user;
                }
            }
        }
    }

    /// A total order on terms, from the shallowest.
    pub fn rank(&mut self, term: Term) -> (u32, u32, Term) {
        let shape = self.shape(term);
        (shape.height, shape.key, term)
    }

    /// The arguments of `term` that are neither constants nor states.
    pub fn operands(&self, term: Term) -> impl Iterator<Item = Term> {
        let args = self.terms.args(term).iter().copied();
        args.filter(|&arg| !self.is_constant(arg) && self.terms.sort(arg) != Sort::State)
    }

    /// `goal`, its operands, theirs and so on, from the shallowest.
    pub fn nodes_upward(&mut self, goal: Term) -> Vec<Term> {
        let (mut nodes, mut seen, mut next) = (vec![goal], HashSet::new(), 0);
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.operands(node).filter(|&operand| seen.insert(operand)));
            next += 1;
        }
        nodes.sort_by_cached_key(|&node| self.rank(node));
        nodes
    }
}
