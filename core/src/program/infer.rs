//! Chooses a sort for each variable of a draft, in close to linear time.
//!
//! This only chooses. `Terms::app` checks every application afterwards, so a poor choice is a sort
//! error and never an ill-sorted term.

use super::draft::{Draft, Kind, Role, Use};
use crate::op::{Op, Sort};
use crate::term::Terms;

/// Among conflicting uses, the highest rank decides. From `Integer` up, a use leaves no choice.
fn rank(sort: Option<Sort>) -> u8 {
    match sort {
        None | Some(Sort::Any) => 0,
        Some(Sort::Boolean) => 1,
        Some(Sort::Status) => 2,
        Some(Sort::Integer) => 3,
        Some(_) => 4,
    }
}

fn stronger(a: Option<Sort>, b: Option<Sort>) -> Option<Sort> {
    if rank(b) > rank(a) { b } else { a }
}

fn join(a: Option<Sort>, b: Option<Sort>) -> Option<Sort> {
    a.zip(b).and_then(|(a, b)| a.join(b)).or(stronger(a, b))
}

/// The sort that `op` wants of one argument. A call of the function being defined wants none yet.
pub fn wanted(terms: &Terms, op: Op, position: usize) -> Option<Sort> {
    match op {
        Op::Call(id) => terms.function(id).map(|function| terms.sort(function.parameters[position])),
        _ => op.signature().map(|(_, sorts, _)| sorts[position]),
    }
}

/// A node's sort, if it does not depend on its arguments or its uses.
#[inline]
fn evident(terms: &Terms, kind: Kind) -> Option<Sort> {
    match kind {
        Kind::Known(term) => Some(terms.sort(term)),
        Kind::Variable | Kind::NoDefault | Kind::Apply(Op::If) => None,
        Kind::Apply(Op::Call(id)) => terms.function(id).map(|function| function.result),
        Kind::Apply(op) => op.signature().map(|(_, _, result)| result),
        Kind::As(Role::Integer | Role::Compared) => Some(Sort::Integer),
        Kind::As(_) => Some(Sort::Boolean),
    }
}

/// Union-find, with path halving.
fn representative(parents: &mut [u32], mut node: usize) -> usize {
    while parents[node] as usize != node {
        parents[node] = parents[parents[node] as usize];
        node = parents[node] as usize;
    }
    node
}

/// A sort for each node, of which only the variables' matter. In a definition, the first nodes are
/// the parameters and `body` is its body.
pub fn infer(terms: &Terms, draft: &Draft, body: Option<Use>) -> Vec<Sort> {
    let mut sorts: Vec<_> = draft.nodes.iter().map(|node| evident(terms, node.kind)).collect();
    let mut open: Vec<bool> = sorts.iter().map(Option::is_none).collect();
    // Pairs of nodes that are likely to have one sort.
    let mut peers = Vec::new();
    // Users come after what they use, so each node's uses are all known when it is reached.
    for (index, node) in draft.nodes.iter().enumerate().rev() {
        open[index] &= rank(sorts[index]) < rank(Some(Sort::Integer));
        let arguments = draft.arguments(node);
        let has_peers = matches!(node.kind, Kind::Apply(Op::If | Op::Equal | Op::Call(_)));
        for (position, argument) in arguments.iter().map(|argument| argument.index()).enumerate() {
            if !open[argument] && !has_peers {
                continue;
            }
            let demand = match node.kind {
                Kind::Apply(Op::If) if position > 0 => {
                    peers.push((index, argument));
                    sorts[index]
                }
                Kind::Apply(Op::Equal) => {
                    peers.push((arguments[0].index(), argument));
                    None
                }
                Kind::Apply(Op::Call(id)) if terms.function(id).is_none() => {
                    peers.push((position, argument));
                    peers.extend(body.map(|body| (index, body.index())));
                    None
                }
                Kind::Apply(Op::Ifix) => None,
                Kind::Apply(op) => wanted(terms, op, position),
                _ => sorts[index],
            };
            if open[argument] {
                sorts[argument] = stronger(sorts[argument], demand);
            }
        }
    }
    let mut parents: Vec<u32> = (0..sorts.len() as u32).collect();
    for (a, b) in peers {
        let (a, b) = (representative(&mut parents, a), representative(&mut parents, b));
        let (class, other) = if open[a] { (a, b) } else { (b, a) };
        if open[class] {
            sorts[class] = join(sorts[class], sorts[other]);
            if open[other] {
                parents[other] = class as u32;
            }
        }
    }
    (0..sorts.len()).map(|node| sorts[representative(&mut parents, node)].unwrap_or(Sort::Integer)).collect()
}

/// The least sort of a definition's body, given its parameters' sorts.
pub fn result_sort(terms: &Terms, draft: &Draft, inferred: &[Sort], body: Use) -> Sort {
    let mut sorts: Vec<Option<Sort>> = Vec::new();
    for (node, &inferred) in draft.nodes.iter().zip(inferred) {
        sorts.push(match (node.kind, draft.arguments(node)) {
            (Kind::Variable, _) => Some(inferred),
            (Kind::NoDefault, _) => Some(Sort::Boolean),
            (Kind::Apply(Op::If), [_, yes, no]) => join(sorts[yes.index()], sorts[no.index()]),
            (Kind::As(Role::Last | Role::Chosen), [value]) => sorts[value.index()],
            (kind, _) => evident(terms, kind),
        });
    }
    sorts[body.index()].unwrap_or(Sort::Integer)
}
