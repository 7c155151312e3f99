//! The smallest member of a class, as a term.

use super::language::{Bounds, ENode, Symbol};
use egg::{CostFunction, EGraph, Extractor, Id, RecExpr};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// About the number of calls in the tree. Bits and rows of bytes are not terms.
struct FewestCalls<'a>(&'a Terms);

impl CostFunction<ENode> for FewestCalls<'_> {
    type Cost = f64;

    fn cost<C: FnMut(Id) -> f64>(&mut self, node: &ENode, mut costs: C) -> f64 {
        // Of two states in one chain, the earlier has the lower index.
        let unseen =
            |term: Term| if self.0.args(term).is_empty() { 0.0 } else { 16.0 + term.index() as f64 / 1e9 };
        let own = match &node.kind {
            Symbol::Constant(_) => 0.0,
            Symbol::Opaque(term) => unseen(*term),
            Symbol::Op(_) => node.children.len().saturating_sub(1).max(1) as f64,
            Symbol::Read { source, .. } => 1.0 + unseen(*source),
            Symbol::Sum(numbers) => 2.0 * numbers.len() as f64,
            Symbol::Bytes | Symbol::Bits | Symbol::Bit(_) => f64::INFINITY,
        };
        node.children.iter().fold(own, |sum, &child| sum + costs(child))
    }
}

pub fn smallest(egraph: &EGraph<ENode, Bounds>, terms: &Terms, class: Id) -> Option<RecExpr<ENode>> {
    let extractor = Extractor::new(egraph, FewestCalls(terms));
    extractor.find_best_cost(class).is_finite().then(|| extractor.find_best(class).1)
}

/// `None` if the expression uses a boolean as a number.
pub fn to_term(terms: &mut Terms, expression: &[ENode]) -> Option<Term> {
    let mut built: Vec<Term> = Vec::new();
    for node in expression {
        let mut args: Vec<Term> = node.children.iter().map(|&child| built[usize::from(child)]).collect();
        built.push(match &node.kind {
            Symbol::Constant(value) => terms.int(value.clone()),
            Symbol::Opaque(term) => *term,
            Symbol::Op(op @ (Op::Logand | Op::Logior | Op::Logxor)) => chain(terms, *op, &args)?,
            Symbol::Op(op) => terms.app(*op, &args).ok()?,
            Symbol::Read { op, count, source } => {
                let count = terms.int(*count);
                let args =
                    if *op == Op::Lookup { [*source, args[0], count] } else { [args[0], count, *source] };
                terms.app(*op, &args).ok()?
            }
            Symbol::Sum(numbers) => {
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
            Symbol::Bytes | Symbol::Bits | Symbol::Bit(_) => return None,
        });
    }
    built.pop()
}

fn chain(terms: &mut Terms, op: Op, args: &[Term]) -> Option<Term> {
    let (&last, others) = args.split_last()?;
    others.iter().rev().try_fold(last, |rest, &arg| terms.app(op, &[arg, rest]).ok())
}
