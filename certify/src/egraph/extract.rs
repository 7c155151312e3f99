//! The smallest member of a class, as a term.

use super::language::{Bounds, Kind, Node};
use egg::{CostFunction, EGraph, Extractor, Id, RecExpr};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// About the number of calls in the tree. Bits and rows of bytes are not terms.
struct Calls<'a>(&'a Terms);

impl CostFunction<Node> for Calls<'_> {
    type Cost = f64;

    fn cost<C: FnMut(Id) -> f64>(&mut self, node: &Node, mut costs: C) -> f64 {
        // Of two states in one chain, the earlier has the lower index.
        let unseen =
            |term: Term| if self.0.args(term).is_empty() { 0.0 } else { 16.0 + term.index() as f64 / 1e9 };
        let own = match &node.kind {
            Kind::Constant(_) => 0.0,
            Kind::Opaque(term) => unseen(*term),
            Kind::Op(_) => node.children.len().saturating_sub(1).max(1) as f64,
            Kind::Read { source, .. } => 1.0 + unseen(*source),
            Kind::Sum(numbers) => 2.0 * numbers.len() as f64,
            Kind::Bytes | Kind::Bits | Kind::Bit(_) => f64::INFINITY,
        };
        node.children.iter().fold(own, |sum, &child| sum + costs(child))
    }
}

pub fn smallest(egraph: &EGraph<Node, Bounds>, terms: &Terms, class: Id) -> Option<RecExpr<Node>> {
    let extractor = Extractor::new(egraph, Calls(terms));
    extractor.find_best_cost(class).is_finite().then(|| extractor.find_best(class).1)
}

/// `None` if the expression uses a boolean as a number.
pub fn to_term(terms: &mut Terms, expression: &[Node]) -> Option<Term> {
    let mut built: Vec<Term> = Vec::new();
    for node in expression {
        let mut args: Vec<Term> = node.children.iter().map(|&child| built[usize::from(child)]).collect();
        built.push(match &node.kind {
            Kind::Constant(value) => terms.int(value.clone()),
            Kind::Opaque(term) => *term,
            Kind::Op(op @ (Op::Logand | Op::Logior | Op::Logxor)) => chain(terms, *op, &args)?,
            Kind::Op(op) => terms.app(*op, &args).ok()?,
            Kind::Read { op, count, source } => {
                let count = terms.int(*count);
                let args =
                    if *op == Op::Lookup { [*source, args[0], count] } else { [args[0], count, *source] };
                terms.app(*op, &args).ok()?
            }
            Kind::Sum(numbers) => {
                for (arg, factor) in
                    args.iter_mut().zip(&numbers[1..]).filter(|(_, factor)| **factor != Int::ONE)
                {
                    let factor = terms.int(factor.clone());
                    *arg = terms.app(Op::Multiply, &[factor, *arg]).ok()?;
                }
                if !numbers[0].is_zero() {
                    args.insert(0, terms.int(numbers[0].clone()));
                }
                chain(terms, Op::Add, &args)?
            }
            Kind::Bytes | Kind::Bits | Kind::Bit(_) => return None,
        });
    }
    built.pop()
}

fn chain(terms: &mut Terms, op: Op, args: &[Term]) -> Option<Term> {
    let (&last, others) = args.split_last()?;
    others.iter().rev().try_fold(last, |rest, &arg| terms.app(op, &[arg, rest]).ok())
}
