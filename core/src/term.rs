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

#[derive(Clone, Copy)]
struct Node {
    op: Op,
    sort: Sort,
    arity: u8,
    /// Where the arguments start, or the index of a constant's value or a variable's name.
    start: u32,
    /// A list of the first few terms whose newest argument this is; `NIL` ends it. A term is mostly
    /// built on a recent one, so this finds it in the cache, where a table of all terms would not.
    first_parent: Term,
    next_sibling: Term,
}

impl Node {
    fn new(op: Op, sort: Sort, arity: usize, start: u32) -> Node {
        Node { op, sort, arity: arity as u8, start, first_parent: Term::NIL, next_sibling: Term::NIL }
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
    arguments: Vec<Term>,
    atoms: Vec<Atom>,
    names: Vec<String>,
    functions: Vec<Function>,
    variables: HashMap<(String, Sort), Term>,
    /// The constants, and the terms that are on no list. Each entry keeps its hash, so that growing
    /// the table does not visit the terms.
    unique: HashTable<(Term, u32)>,
    hasher: DefaultHashBuilder,
    /// Recent results of `fold` on two constants. Rules ask for the same few again and again.
    folded: Vec<Option<(Op, [Term; 2], Term)>>,
    /// The constants near 0 that have been asked for, from `-SMALL` up.
    small: Vec<Option<Term>>,
}

const FOLDS_KEPT: usize = 1 << 10;
const SMALL: i64 = 1 << 9;

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms {
            nodes: Vec::new(),
            arguments: Vec::new(),
            atoms: Vec::new(),
            names: Vec::new(),
            functions: Vec::new(),
            variables: HashMap::new(),
            unique: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            folded: vec![None; FOLDS_KEPT],
            small: vec![None; 2 * SMALL as usize],
        };
        for atom in [Atom::Bool(false), Atom::Bool(true), Atom::Int(Int::ZERO), Atom::Int(Int::ONE)] {
            terms.constant(atom);
        }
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
        self.arguments.reserve(3 * more);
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
        let Node { arity, start, .. } = self.nodes[term.index()];
        if arity == 0 { &[] } else { &self.arguments[start as usize..][..usize::from(arity)] }
    }

    /// The arguments, if `term` applies `op` to `N` of them.
    #[inline]
    pub fn args_of<const N: usize>(&self, op: Op, term: Term) -> Option<[Term; N]> {
        if self.op(term) == op { self.args(term).try_into().ok() } else { None }
    }

    #[inline]
    pub fn atom(&self, term: Term) -> Option<&Atom> {
        let node = self.nodes[term.index()];
        (node.op == Op::Constant).then(|| &self.atoms[node.start as usize])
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
        (node.op == Op::Variable).then(|| self.names[node.start as usize].as_str())
    }

    pub fn int(&mut self, value: impl Into<Int>) -> Term {
        let value = value.into();
        let Some(place) = value.to::<i64>().filter(|small| (-SMALL..SMALL).contains(small)) else {
            return self.constant(Atom::Int(value));
        };
        let place = (place + SMALL) as usize;
        let term = self.small[place].unwrap_or_else(|| self.constant(Atom::Int(value)));
        *self.small[place].insert(term)
    }

    pub fn constant(&mut self, atom: Atom) -> Term {
        let hash = self.hasher.hash_one(&atom) as u32;
        if let Some(&(term, _)) = self.unique.find(spread(hash), |&(term, _)| self.atom(term) == Some(&atom))
        {
            return term;
        }
        let node = Node::new(Op::Constant, atom.sort(), 0, self.atoms.len() as u32);
        self.atoms.push(atom);
        self.insert(node, hash)
    }

    /// Variables that differ in name or in sort are different variables.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        *self.variables.entry((name.to_owned(), sort)).or_insert_with(|| {
            self.nodes.push(Node::new(Op::Variable, sort, 0, self.names.len() as u32));
            self.names.push(name.to_owned());
            Term(self.nodes.len() as u32 - 1)
        })
    }

    /// `op` applied to `args`, as written.
    pub fn app(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        let newest = args.iter().copied().max().unwrap_or(Term::NIL);
        let is_same = |term: Term| self.op(term) == op && self.args(term).iter().eq(args);
        let (mut parent, mut listed, mut hash) = (self.nodes[newest.index()].first_parent, 0, None);
        while parent != Term::NIL {
            if is_same(parent) {
                return Ok(parent);
            }
            (parent, listed) = (self.nodes[parent.index()].next_sibling, listed + 1);
        }
        if listed == MAX_LISTED_PARENTS && op != Op::Constant {
            let own = *hash.insert(self.hasher.hash_one((op, args)) as u32);
            if let Some(&(term, _)) =
                self.unique.find(spread(own), |&(term, known)| known == own && is_same(term))
            {
                return Ok(term);
            }
        }
        let sort = self.result_sort(op, args).ok_or(NoValue::IllSorted)?;
        // An index that wrapped around would turn one term into another.
        let start = u32::try_from(self.arguments.len()).map_err(|_| NoValue::TooLong)?;
        let (mut node, term) = (Node::new(op, sort, args.len(), start), Term(self.nodes.len() as u32));
        args.iter().for_each(|&arg| self.arguments.push(arg));
        if let Some(hash) = hash {
            return Ok(self.insert(node, hash));
        }
        node.next_sibling = std::mem::replace(&mut self.nodes[newest.index()].first_parent, term);
        self.nodes.push(node);
        Ok(term)
    }

    /// Like [`Terms::app`], but a primitive of constants becomes its value.
    pub fn fold(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        if matches!(op, Op::Call(_)) || args.len() > 4 || args.iter().any(|&arg| self.op(arg) != Op::Constant)
        {
            return self.app(op, args);
        }
        let &[x, y] = args else { return self.compute(op, args) };
        let place = self.hasher.hash_one((op, x, y)) as usize % FOLDS_KEPT;
        match self.folded[place] {
            Some((known, operands, result)) if known == op && operands == [x, y] => Ok(result),
            _ => self.compute(op, args).inspect(|&result| self.folded[place] = Some((op, [x, y], result))),
        }
    }

    /// A primitive's value on at most four constants.
    fn compute(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        let mut values = [&Atom::Bool(false); 4];
        for (value, &arg) in values.iter_mut().zip(args) {
            *value = self.atom(arg).ok_or(NoValue::IllSorted)?;
        }
        Ok(match atom::compute(op, &values[..args.len()])? {
            Atom::Bool(truth) => [Term::NIL, Term::T][usize::from(truth)],
            value => self.constant(value),
        })
    }

    fn insert(&mut self, node: Node, hash: u32) -> Term {
        let term = Term(self.nodes.len() as u32);
        self.nodes.push(node);
        self.unique.insert_unique(spread(hash), (term, hash), |&(_, hash)| spread(hash));
        term
    }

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
        self.functions.get(id.0 as usize)
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// Makes a function callable, so that its own body can be built.
    pub(crate) fn declare(&mut self, name: &str, parameters: Vec<Term>, result: Sort) -> FunctionId {
        self.functions.push(Function { name: name.to_owned(), parameters, result, body: None });
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// Only for a body that has passed the tests of admission.
    pub(crate) fn define(&mut self, id: FunctionId, body: Term) {
        self.functions[id.0 as usize].body = Some(body);
    }

    /// The distinct subterms of `roots`, each after its arguments, in an order that depends only on
    /// the terms' structure.
    pub fn subterms(&self, roots: &[Term]) -> Vec<Term> {
        let (mut order, mut seen) = (Vec::new(), HashSet::new());
        let mut stack: Vec<(Term, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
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
