//! Instances of rules, of definitions and of proved equations: matching and substitution.
//!
//! Invariant: each value in an [`Instance`] equals its node of the rule, under one well-sorted
//! substitution for the rule's variables.

use super::Rejection;
use hashbrown::HashMap;
use statecert_core::atom::NoValue;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::term::{MAX_ARITY, Term, Terms};
use std::rc::Rc;

enum Node {
    Fixed(Term),
    Variable(Sort),
    App(Op, Box<[u32]>),
}

/// A relation and the nodes of its two sides.
#[derive(Clone, Copy)]
pub struct Clause(pub Op, u32, u32);

pub struct Rule {
    /// The variables come first.
    nodes: Vec<Node>,
    /// The value of each fixed node.
    start: Vec<Option<Term>>,
    pub variables: Vec<Term>,
    pub hypotheses: Vec<Clause>,
    pub conclusion: Clause,
}

/// `op` applied to `args`; its value instead, if they are constants and it has one.
#[inline(always)]
pub fn build(terms: &mut Terms, op: Op, args: &[Term]) -> Result<Term, NoValue> {
    terms.fold(op, args).or_else(|_| unfolded(terms, op, args))
}

#[cold]
fn unfolded(terms: &mut Terms, op: Op, args: &[Term]) -> Result<Term, NoValue> {
    terms.app(op, args)
}

impl Rule {
    /// The rule that `hypotheses` imply `conclusion`. Its variables are numbered in order of first
    /// occurrence.
    pub fn implication(terms: &Terms, hypotheses: &[Term], conclusion: Term) -> Rc<Rule> {
        let formulas = [hypotheses, &[conclusion]].concat();
        let clause = |&formula: &Term| match (terms.op(formula), terms.args(formula)) {
            (relation @ (Op::Equal | Op::AtMost | Op::AtLeast | Op::WithinMask), &[left, right]) => {
                (relation, left, right)
            }
            _ => (Op::Equal, formula, Term::T),
        };
        Rule::compile(terms, terms.variables(&formulas), &formulas.iter().map(clause).collect::<Vec<_>>())
    }

    /// The rule `left = right`, general in the variables of `left` that `fixed` does not mention.
    pub fn equation(terms: &Terms, left: Term, right: Term, fixed: &[Term]) -> Rc<Rule> {
        let (mut variables, fixed) = (terms.variables(&[left]), terms.variables(fixed));
        variables.retain(|variable| !fixed.contains(variable));
        Rule::compile(terms, variables, &[(Op::Equal, left, right)])
    }

    /// The last clause is the conclusion.
    fn compile(terms: &Terms, variables: Vec<Term>, clauses: &[(Op, Term, Term)]) -> Rc<Rule> {
        let subterms =
            terms.subterms(&clauses.iter().flat_map(|&(_, left, right)| [left, right]).collect::<Vec<_>>());
        let (mut nodes, mut numbers) =
            (Vec::with_capacity(subterms.len()), HashMap::with_capacity(subterms.len()));
        nodes.extend(variables.iter().map(|&variable| Node::Variable(terms.sort(variable))));
        numbers.extend(variables.iter().copied().zip(0u32..));
        for term in subterms {
            if !numbers.contains_key(&term) {
                let args = terms.args(term).iter().map(|arg| numbers[arg]).collect();
                numbers.insert(term, nodes.len() as u32);
                nodes.push(match terms.op(term) {
                    Op::Constant | Op::Variable => Node::Fixed(term),
                    op => Node::App(op, args),
                });
            }
        }
        let start =
            nodes.iter().map(|node| if let Node::Fixed(term) = node { Some(*term) } else { None }).collect();
        let mut hypotheses: Vec<Clause> =
            clauses.iter().map(|(op, left, right)| Clause(*op, numbers[left], numbers[right])).collect();
        let conclusion = hypotheses.pop().expect("a rule has a conclusion");
        Rc::new(Rule { nodes, start, variables, hypotheses, conclusion })
    }
}

pub struct Instance {
    rule: Rc<Rule>,
    values: Vec<Option<Term>>,
    stack: Vec<u32>,
}

impl Instance {
    /// The conclusion's left side must match `subject`; `values` are for variables, by number.
    #[inline]
    pub fn new(
        rule: &Rc<Rule>,
        terms: &Terms,
        subject: Option<Term>,
        values: &[(usize, Term)],
    ) -> Result<Instance, Rejection> {
        let mut instance = Instance { rule: Rc::clone(rule), values: rule.start.clone(), stack: Vec::new() };
        if let Some(subject) = subject {
            instance.unify(terms, rule.conclusion.1, subject)?;
        }
        for &(number, value) in values {
            rule.variables.get(number).ok_or(Rejection::Unbound)?;
            instance.unify(terms, number as u32, value)?;
        }
        Ok(instance)
    }

    /// Moves `next` past the hypotheses whose subject is a constant: every relation is reflexive.
    /// Gives the relation of the hypothesis that it stops at, and its subject if that is determined.
    #[inline(always)]
    pub fn advance(
        &mut self,
        terms: &mut Terms,
        next: &mut usize,
    ) -> Result<Option<(Op, Option<Term>)>, Rejection> {
        while let Some(&Clause(relation, left, right)) = self.rule.hypotheses.get(*next) {
            match self.value(terms, left)? {
                Some(Term::T) if self.values[right as usize] == Some(Term::T) => {}
                Some(constant) if terms.op(constant) == Op::Constant => {
                    self.satisfy(terms, *next, relation, constant, constant)
                        .map_err(|_| Rejection::FalseHypothesis)?;
                }
                subject => return Ok(Some((relation, subject))),
            }
            *next += 1;
        }
        Ok(None)
    }

    /// Makes hypothesis `number` the formula `(relation left right)`.
    #[inline]
    pub fn satisfy(
        &mut self,
        terms: &mut Terms,
        number: usize,
        relation: Op,
        left: Term,
        right: Term,
    ) -> Result<(), Rejection> {
        let &Clause(wanted, left_node, right_node) =
            self.rule.hypotheses.get(number).ok_or(Rejection::PremiseCount)?;
        if relation != wanted {
            return Err(Rejection::WrongRelation(wanted));
        }
        self.unify(terms, left_node, left)?;
        // A right side that is determined is computed, not matched.
        self.value(terms, right_node)?;
        self.unify(terms, right_node, right)
    }

    /// The conclusion, if `proved` is the number of hypotheses.
    #[inline]
    pub fn conclusion(&mut self, terms: &mut Terms, proved: usize) -> Result<(Op, Term, Term), Rejection> {
        let Clause(relation, left, right) = self.rule.conclusion;
        if proved != self.rule.hypotheses.len() {
            return Err(Rejection::PremiseCount);
        }
        let (left, right) =
            self.value(terms, left)?.zip(self.value(terms, right)?).ok_or(Rejection::Unbound)?;
        Ok((relation, left, right))
    }

    /// The value of each of the rule's variables, so far.
    pub fn substitution(&self) -> &[Option<Term>] {
        &self.values[..self.rule.variables.len()]
    }

    /// Extends the substitution so that `root` is `term`. After a failure the instance is useless.
    #[inline(always)]
    fn unify(&mut self, terms: &Terms, root: u32, term: Term) -> Result<(), Rejection> {
        match assign(&mut self.values, &self.rule.nodes, terms, root, term) {
            Some(Assigned::Whole) => Ok(()),
            Some(Assigned::Top) => self.unify_arguments(terms, root).map_err(Rejection::NoMatch),
            None => Err(Rejection::NoMatch(term)),
        }
    }

    /// The error is the term that does not match.
    fn unify_arguments(&mut self, terms: &Terms, root: u32) -> Result<(), Term> {
        let (values, nodes, mut next) = (&mut self.values[..], &self.rule.nodes[..], Some(root));
        self.stack.clear();
        while let Some(node) = next.take().or_else(|| self.stack.pop()) {
            if let (Node::App(_, children), Some(term)) = (&nodes[node as usize], values[node as usize]) {
                for (&child, &arg) in children.iter().zip(terms.args(term)) {
                    if let Assigned::Top = assign(values, nodes, terms, child, arg).ok_or(arg)?
                        && let Some(earlier) = next.replace(child)
                    {
                        self.stack.push(earlier);
                    }
                }
            }
        }
        Ok(())
    }

    /// `root` under the substitution, with constants folded and only the chosen branch of a decided
    /// `IF` built. `None` if that needs a variable which has no value yet.
    #[inline(always)]
    fn value(&mut self, terms: &mut Terms, root: u32) -> Result<Option<Term>, NoValue> {
        match (self.values[root as usize], &self.rule.nodes[root as usize]) {
            (None, Node::App(..)) => self.build(terms, root),
            (value, _) => Ok(value),
        }
    }

    fn build(&mut self, terms: &mut Terms, mut node: u32) -> Result<Option<Term>, NoValue> {
        let (values, nodes) = (&mut self.values[..], &self.rule.nodes[..]);
        self.stack.clear();
        'nodes: loop {
            /// The child's value. If it has none, it is built first.
            macro_rules! value {
                ($child:expr) => {
                    match values[$child as usize] {
                        Some(value) => value,
                        None => {
                            self.stack.push(std::mem::replace(&mut node, $child));
                            continue 'nodes;
                        }
                    }
                };
            }
            let Node::App(op, children) = &nodes[node as usize] else { return Ok(None) };
            let term = match **children {
                [test, yes, no] if *op == Op::If => match value!(test) {
                    Term::T => value!(yes),
                    Term::NIL => value!(no),
                    test => build(terms, Op::If, &[test, value!(yes), value!(no)])?,
                },
                [x] => build(terms, *op, &[value!(x)])?,
                [x, y] => build(terms, *op, &[value!(x), value!(y)])?,
                _ => {
                    let mut args = [Term::NIL; MAX_ARITY];
                    for (arg, &child) in args.iter_mut().zip(children) {
                        *arg = value!(child);
                    }
                    build(terms, *op, &args[..children.len()])?
                }
            };
            values[node as usize] = Some(term);
            let Some(user) = self.stack.pop() else { return Ok(Some(term)) };
            node = user;
        }
    }
}

enum Assigned {
    Whole,
    /// The arguments are yet to be matched.
    Top,
}

/// Gives a node its value; `None` if it cannot have that one.
#[inline(always)]
fn assign(
    values: &mut [Option<Term>],
    nodes: &[Node],
    terms: &Terms,
    node: u32,
    term: Term,
) -> Option<Assigned> {
    if let Some(value) = values[node as usize].replace(term) {
        return (value == term).then_some(Assigned::Whole);
    }
    match &nodes[node as usize] {
        Node::Variable(sort) => sort.admits(terms.sort(term)).then_some(Assigned::Whole),
        Node::App(op, _) => (*op == terms.op(term)).then_some(Assigned::Top),
        Node::Fixed(_) => None,
    }
}

/// What `subject` equals by a rule that has no hypotheses.
pub fn rewrite(rule: &Rc<Rule>, terms: &mut Terms, subject: Term) -> Result<Term, Rejection> {
    Ok(Instance::new(rule, terms, Some(subject), &[])?.conclusion(terms, 0)?.2)
}

/// The admitted definitions, as rules.
#[derive(Default)]
pub struct Definitions(HashMap<FunctionId, Rc<Rule>>);

impl Definitions {
    /// The body of the function that `call` calls, on its arguments.
    pub fn unfold(&mut self, terms: &mut Terms, call: Term) -> Result<Term, Rejection> {
        let not_a_call = Rejection::Expected("a call of a defined function", call);
        let Op::Call(id) = terms.op(call) else { return Err(not_a_call) };
        if !self.0.contains_key(&id) {
            let function = terms.function(id).ok_or(not_a_call)?.clone();
            let head = terms.app(Op::Call(id), &function.parameters)?;
            self.0.insert(id, Rule::equation(terms, head, function.body.ok_or(not_a_call)?, &[]));
        }
        rewrite(&self.0[&id], terms, call)
    }
}
