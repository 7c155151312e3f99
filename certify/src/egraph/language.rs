//! The nodes of the e-graph, and the interval that each class carries.
//!
//! Every class is an integer; a boolean is 0 or 1. States stay outside, as terms that a read names.

use super::interval::Interval;
use egg::{Analysis, DidMerge, EGraph, Id, Language};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    Constant(Int),
    /// A term that the rules do not look into.
    Opaque(Term),
    /// The three bitwise operators take any number of children.
    Op(Op),
    /// The child is the address. `source` is a state, or a table for `LOOKUP`.
    Read {
        op: Op,
        count: u32,
        source: Term,
    },
    /// A constant, and then a coefficient for each child.
    Sum(Rc<[Int]>),
    /// The children are bytes, lowest first.
    Bytes,
    /// The children are bits, lowest first. The last is the sign.
    Bits,
    Bit(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ENode {
    pub kind: Symbol,
    pub children: Vec<Id>,
}

impl Language for ENode {
    type Discriminant = std::mem::Discriminant<Symbol>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(&self.kind)
    }

    fn matches(&self, other: &ENode) -> bool {
        self.kind == other.kind && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

pub struct Bounds {
    /// How many more merges may narrow an interval. False hypotheses could narrow one for ever.
    pub narrowings: usize,
    /// Some interval is empty: the hypotheses are false, and nothing that follows counts.
    pub contradicted: bool,
}

/// Bit `position` of every member, if they agree on it and on all above it.
pub fn known_bit(interval: &Interval, position: u32) -> Option<Int> {
    let above = interval.over(&Int::power_of_two(position.into()));
    above.constant().map(|above| above & &Int::ONE)
}

impl Analysis<ENode> for Bounds {
    type Data = Interval;

    fn make(egraph: &mut EGraph<ENode, Bounds>, node: &ENode, _: Id) -> Interval {
        let children: Vec<&Interval> = node.children.iter().map(|&child| &egraph[child].data).collect();
        let digits = |digits: &[&Interval], base: i32, top: Interval| {
            digits.iter().rev().fold(top, |high, digit| high.times(&base.into()).plus(digit))
        };
        match (&node.kind, children.as_slice()) {
            (Symbol::Constant(value), _) => Interval::exactly(value.clone()),
            (Symbol::Op(op), _) => Interval::of(*op, &children),
            (Symbol::Read { count, .. }, _) => Interval::unsigned(8 * u64::from(*count)),
            (Symbol::Sum(numbers), _) => {
                let parts = children.iter().zip(&numbers[1..]).map(|(child, factor)| child.times(factor));
                parts.fold(Interval::exactly(numbers[0].clone()), |sum, part| sum.plus(&part))
            }
            (Symbol::Bytes, bytes) => digits(bytes, 256, Interval::exactly(Int::ZERO)),
            (Symbol::Bits, [bits @ .., sign]) => digits(bits, 2, sign.times(&Int::MINUS_ONE)),
            (Symbol::Bit(position), [word]) => {
                known_bit(word, *position).map_or(Interval::BIT, Interval::exactly)
            }
            _ => Interval::ALL,
        }
    }

    fn merge(&mut self, kept: &mut Interval, other: Interval) -> DidMerge {
        let both = kept.meet(&other);
        self.contradicted |= both.is_empty();
        if self.contradicted || self.narrowings == 0 {
            return DidMerge(false, false);
        }
        let changes = DidMerge(both != *kept, both != other);
        self.narrowings -= usize::from(changes.0);
        *kept = both;
        changes
    }

    fn modify(egraph: &mut EGraph<ENode, Bounds>, class: Id) {
        if let Some(value) = egraph[class].data.constant() {
            let constant = egraph.add(ENode { kind: Symbol::Constant(value.clone()), children: Vec::new() });
            // `union` calls this again only if the classes were apart.
            egraph.union(class, constant);
        }
    }
}
