//! Hash-consed, well-sorted terms, and the functions that they may call.
//!
//! A term is an index into one arena. Equal terms have equal indices, a term's index is larger
//! than those of its arguments, and nothing here recurses.

use crate::atom::{self, Atom, NoValue};
use crate::int::Int;
use crate::op::{FunctionId, Op, Sort};
use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};
use std::hash::BuildHasher;

/// The most arguments that a function may have.
pub const MAX_ARITY: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const NIL: Term = Term(0);
    pub const T: Term = Term(1);
    pub const ZERO: Term = Term(2);
    pub const ONE: Term = Term(3);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// No primitive has more arguments.
const INLINE: usize = 4;

#[derive(Clone, Copy)]
struct Node {
    op: Op,
    sort: Sort,
    arity: u8,
    /// The arguments, padded with `NIL`. For a constant, a variable or a longer call, the first is the
    /// index of its value, its name or its arguments.
    inline: [Term; INLINE],
    /// A list of the first few terms whose newest argument this is; `NIL` ends it. A term is mostly
    /// built on a recent one, so this finds it in the cache, where a table of all terms would not.
    first_parent: Term,
    next_sibling: Term,
}

impl Node {
    fn elsewhere(op: Op, sort: Sort, arity: usize, index: usize) -> Node {
        let inline = [Term(index as u32), Term::NIL, Term::NIL, Term::NIL];
        Node { op, sort, arity: arity as u8, inline, first_parent: Term::NIL, next_sibling: Term::NIL }
    }
}

const MAX_LISTED_PARENTS: usize = 8;

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// Distinct variables.
    pub parameters: Vec<Term>,
    pub result: Sort,
    /// Absent until the definition has been admitted.
    pub body: Option<Term>,
}

#[derive(Clone)]
pub struct Terms {
    nodes: Vec<Node>,
    long_arguments: Vec<Box<[Term]>>,
    atoms: Vec<Atom>,
    names: Vec<String>,
    functions: Vec<Function>,
    variables: HashMap<(String, Sort), Term>,
    /// The constants, and the terms that are on no list. Each entry keeps its hash, so that growing
    /// the table does not visit the terms.
    unique: HashTable<(Term, u32)>,
    hasher: DefaultHashBuilder,
    /// Recent results of `fold` on two constants. Rules ask for the same few again and again.
    folded: Box<[Option<Folded>; FOLDS_KEPT]>,
    /// The constants near 0 that have been asked for, from `-SMALL` up.
    small: Vec<Option<Term>>,
}

type Folded = (Op, [Term; 2], Term);

const FOLDS_KEPT: usize = 1 << 10;
const SMALL: i64 = 1 << 9;

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms {
            nodes: Vec::new(),
            long_arguments: Vec::new(),
            atoms: Vec::new(),
            names: Vec::new(),
            functions: Vec::new(),
            variables: HashMap::new(),
            unique: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            folded: Box::new([None; FOLDS_KEPT]),
            small: vec![None; 2 * SMALL as usize],
        };
        for truth in [false, true] {
            terms.insert_constant(Atom::Bool(truth), 0);
        }
        _ = [terms.int(0), terms.int(1)];
        terms
    }
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    /// How many distinct terms there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Makes room for this many more terms.
    pub fn reserve(&mut self, more: usize) {
        self.nodes.reserve(more);
    }

    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].op
    }

    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        let Node { arity, inline, .. } = &self.nodes[term.index()];
        inline.get(..usize::from(*arity)).unwrap_or_else(|| &self.long_arguments[inline[0].index()])
    }

    /// The arguments, if `term` applies `op` to `N` of them.
    #[inline]
    pub fn args_of<const N: usize>(&self, op: Op, term: Term) -> Option<[Term; N]> {
        let node = &self.nodes[term.index()];
        const { assert!(N <= INLINE) };
        if node.op == op && usize::from(node.arity) == N { node.inline.first_chunk().copied() } else { None }
    }

    #[inline]
    pub fn atom(&self, term: Term) -> Option<&Atom> {
        let node = &self.nodes[term.index()];
        (node.op == Op::Constant).then(|| &self.atoms[node.inline[0].index()])
    }

    #[inline]
    pub fn as_int(&self, term: Term) -> Option<&Int> {
        match self.atom(term) {
            Some(Atom::Int(value)) => Some(value),
            _ => None,
        }
    }

    /// A variable's name.
    pub fn name(&self, term: Term) -> Option<&str> {
        let node = self.nodes[term.index()];
        (node.op == Op::Variable).then(|| self.names[node.inline[0].index()].as_str())
    }

    #[inline]
    pub fn int(&mut self, value: impl Into<Int>) -> Term {
        let value = value.into();
        let Some(place) = value.to::<i64>().filter(|small| (-SMALL..SMALL).contains(small)) else {
            return self.any_int(value);
        };
        let place = (place + SMALL) as usize;
        self.small[place].unwrap_or_else(|| {
            let term = self.any_int(value);
            *self.small[place].insert(term)
        })
    }

    fn any_int(&mut self, value: Int) -> Term {
        let hash = self.hasher.hash_one(&value) as u32;
        let known = self.find(hash, |term| self.as_int(term) == Some(&value));
        known.unwrap_or_else(|| self.insert_constant(Atom::Int(value), hash))
    }

    #[inline]
    pub fn constant(&mut self, atom: Atom) -> Term {
        match atom {
            Atom::Int(value) => self.int(value),
            Atom::Bool(truth) => [Term::NIL, Term::T][usize::from(truth)],
            _ => {
                let hash = self.hasher.hash_one(&atom) as u32;
                let known = self.find(hash, |term| self.atom(term) == Some(&atom));
                known.unwrap_or_else(|| self.insert_constant(atom, hash))
            }
        }
    }

    fn insert_constant(&mut self, atom: Atom, hash: u32) -> Term {
        let node = Node::elsewhere(Op::Constant, atom.sort(), 0, self.atoms.len());
        self.atoms.push(atom);
        self.insert(node, hash)
    }

    /// Variables that differ in name or in sort are different variables.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        *self.variables.entry((name.to_owned(), sort)).or_insert_with(|| {
            self.nodes.push(Node::elsewhere(Op::Variable, sort, 0, self.names.len()));
            self.names.push(name.to_owned());
            Term(self.nodes.len() as u32 - 1)
        })
    }

    /// `op` applied to `args`, as written.
    #[inline(always)]
    pub fn app(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        if args.len() > INLINE {
            return self.long_app(op, args);
        }
        self.short_app(
            op,
            std::array::from_fn(|at| args.get(at).copied().unwrap_or(Term::NIL)),
            args.len() as u8,
        )
    }

    fn short_app(&mut self, op: Op, inline: [Term; INLINE], arity: u8) -> Result<Term, NoValue> {
        let newest = inline[0].max(inline[1]).max(inline[2].max(inline[3]));
        let is_same = |node: &Node| node.inline == inline && node.op == op && node.arity == arity;
        let first = self.nodes[newest.index()].first_parent;
        let (mut parent, mut listed, mut hash) = (first, 0, None);
        while parent != Term::NIL {
            let node = &self.nodes[parent.index()];
            if is_same(node) {
                return Ok(parent);
            }
            (parent, listed) = (node.next_sibling, listed + 1);
        }
        if listed == MAX_LISTED_PARENTS && !matches!(op, Op::Constant | Op::Variable) {
            let own =
                *hash.insert(self.hasher.hash_one((op, inline[0], inline[1], inline[2], inline[3])) as u32);
            if let Some(term) = self.find(own, |term| is_same(&self.nodes[term.index()])) {
                return Ok(term);
            }
        }
        let (sort, term) =
            (self.sort_of_new(op, &inline[..usize::from(arity)])?, Term(self.nodes.len() as u32));
        let node = Node { op, sort, arity, inline, first_parent: Term::NIL, next_sibling: first };
        if let Some(hash) = hash {
            return Ok(self.insert(node, hash));
        }
        self.nodes[newest.index()].first_parent = term;
        self.nodes.push(node);
        Ok(term)
    }

    fn long_app(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        let hash = self.hasher.hash_one((op, args)) as u32;
        if let Some(term) = self.find(hash, |term| self.op(term) == op && self.args(term) == args) {
            return Ok(term);
        }
        let node = Node::elsewhere(op, self.sort_of_new(op, args)?, args.len(), self.long_arguments.len());
        self.long_arguments.push(args.into());
        Ok(self.insert(node, hash))
    }

    /// Like [`Terms::app`], but a primitive of constants becomes its value.
    #[inline(always)]
    pub fn fold(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        // The last argument is the least likely to be a constant.
        if matches!(op, Op::Call(_)) || args.iter().rev().any(|&arg| self.op(arg) != Op::Constant) {
            return self.app(op, args);
        }
        if let &[x, y] = args { self.compute(op, x, y) } else { self.compute_anew(op, args) }
    }

    /// A primitive's value on two constants.
    fn compute(&mut self, op: Op, x: Term, y: Term) -> Result<Term, NoValue> {
        let place = self.hasher.hash_one((op, x, y)) as usize % FOLDS_KEPT;
        match self.folded[place] {
            Some((known, operands, result)) if known == op && operands == [x, y] => Ok(result),
            _ => self
                .compute_anew(op, &[x, y])
                .inspect(|&result| self.folded[place] = Some((op, [x, y], result))),
        }
    }

    #[inline(never)]
    fn compute_anew(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        let mut values = [&Atom::Bool(false); INLINE];
        for (value, &arg) in values.iter_mut().zip(args) {
            *value = self.atom(arg).ok_or(NoValue::IllSorted)?;
        }
        let value = atom::compute(op, values.get(..args.len()).ok_or(NoValue::IllSorted)?)?;
        Ok(self.constant(value))
    }

    #[inline]
    fn find(&self, hash: u32, is_wanted: impl Fn(Term) -> bool) -> Option<Term> {
        self.unique.find(spread(hash), |&(term, known)| known == hash && is_wanted(term)).map(|entry| entry.0)
    }

    fn insert(&mut self, node: Node, hash: u32) -> Term {
        let term = Term(self.nodes.len() as u32);
        self.nodes.push(node);
        self.unique.insert_unique(spread(hash), (term, hash), |&(_, hash)| spread(hash));
        term
    }

    #[inline(always)]
    fn sort_of_new(&self, op: Op, args: &[Term]) -> Result<Sort, NoValue> {
        // An index that wrapped around would turn one term into another.
        if self.nodes.len() > u32::MAX as usize / 2 {
            return Err(NoValue::TooLong);
        }
        self.result_sort(op, args).ok_or(NoValue::IllSorted)
    }

    #[inline(always)]
    fn result_sort(&self, op: Op, args: &[Term]) -> Option<Sort> {
        if let Op::Call(id) = op {
            let Function { parameters, result, .. } = self.function(id)?;
            let fits =
                parameters.iter().zip(args).all(|(&want, &have)| self.sort(want).admits(self.sort(have)));
            return (fits && args.len() == parameters.len() && args.len() <= MAX_ARITY).then_some(*result);
        }
        let (_, wanted, result) = op.signature()?;
        if args.len() != wanted.len()
            || !wanted.iter().zip(args).all(|(want, &have)| want.admits(self.sort(have)))
        {
            return None;
        }
        match op {
            Op::If => self.sort(args[1]).join(self.sort(args[2])),
            Op::Equal => self.sort(args[0]).join(self.sort(args[1])).map(|_| result),
            _ => Some(result),
        }
    }

    pub fn function(&self, id: FunctionId) -> Option<&Function> {
        self.functions.get(id.index())
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// Makes a function callable, so that its own body can be built.
    pub(crate) fn declare(&mut self, name: &str, parameters: Vec<Term>, result: Sort) {
        self.functions.push(Function { name: name.to_owned(), parameters, result, body: None });
    }

    /// Only for a body that has passed the tests of admission.
    pub(crate) fn define(&mut self, id: FunctionId, body: Term) {
        self.functions[id.index()].body = Some(body);
    }

    /// The distinct subterms of `roots`, each after its arguments, in an order that depends only on
    /// the terms' structure.
    pub fn subterms(&self, roots: &[Term]) -> Vec<Term> {
        /// Most terms fit, and then nothing has to grow.
        const ROOM: usize = 56;
        let (mut order, mut seen) = (Vec::with_capacity(ROOM), HashSet::with_capacity(ROOM));
        let mut stack = Vec::with_capacity(ROOM);
        stack.extend(roots.iter().rev().map(|&root| (root, false)));
        while let Some((term, arguments_done)) = stack.pop() {
            if arguments_done {
                order.push(term);
            } else if seen.insert(term) {
                stack.push((term, true));
                stack.extend(self.args(term).iter().rev().map(|&arg| (arg, false)));
            }
        }
        order
    }

    /// The variables of `roots`, in order of first occurrence.
    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        self.subterms(roots).into_iter().filter(|&term| self.op(term) == Op::Variable).collect()
    }
}
