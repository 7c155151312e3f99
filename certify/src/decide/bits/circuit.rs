//! A circuit whose nodes are propositions, with the value of each on a fixed set of patterns.

use hashbrown::{HashMap, HashSet};
use statecert_core::eval::mix;
use statecert_core::term::Term;
use std::ops::Not;

/// A node or its negation. Node 0 is `NIL`, and a gate comes after its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire(pub u32);

impl Wire {
    pub const FALSE: Wire = Wire(0);

    pub fn new(node: usize, is_negated: bool) -> Wire {
        Wire(2 * node as u32 + u32::from(is_negated))
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    fn carry(self, values: Values) -> Values {
        if self.is_negated() { values.map(Not::not) } else { values }
    }
}

impl Not for Wire {
    type Output = Wire;

    fn not(self) -> Wire {
        Wire(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
pub enum Gate {
    Input,
    And([Wire; 2]),
    Iff([Wire; 2]),
    If([Wire; 3]),
}

/// One bit for each pattern.
pub type Values = [u64; 8];

impl Gate {
    pub fn operands(&self) -> &[Wire] {
        match self {
            Gate::Input => &[],
            Gate::And(wires) | Gate::Iff(wires) => wires,
            Gate::If(wires) => wires,
        }
    }

    fn values(self, of_node: impl Fn(usize) -> Values) -> Values {
        let [p, q, v] = [0, 1, 2]
            .map(|place| self.operands().get(place).map_or([0; 8], |wire| wire.carry(of_node(wire.node()))));
        std::array::from_fn(|word| match self {
            Gate::Iff(_) => !(p[word] ^ q[word]),
            _ => p[word] & q[word] | !p[word] & v[word],
        })
    }
}

/// Half of the patterns are uniform. The others make long carries and nearly equal words likely.
fn patterns(leaf: u64, position: u64) -> Values {
    let random = |draw: u64| mix(mix(mix(leaf) ^ position) ^ draw);
    let sparse = |first: u64, count: u64| (first..first + count).map(random).fold(!0, |all, word| all & word);
    let (alike, flat) = (mix(position % 8) ^ sparse(10, 6), mix(!leaf) ^ sparse(16, 4));
    [random(0), random(1), random(2), random(3), sparse(4, 3), !sparse(7, 3), alike, flat]
}

pub struct Node {
    pub term: Term,
    pub gate: Gate,
    values: Values,
}

pub struct Circuit {
    pub nodes: Vec<Node>,
}

impl Default for Circuit {
    fn default() -> Circuit {
        Circuit { nodes: vec![Node { term: Term::NIL, gate: Gate::Input, values: [0; 8] }] }
    }
}

impl Circuit {
    /// `term` is the bit of `leaf` at `position`.
    pub fn add_input(&mut self, term: Term, leaf: Term, position: u64) -> Wire {
        self.nodes.push(Node { term, gate: Gate::Input, values: patterns(leaf.index() as u64, position) });
        Wire::new(self.nodes.len() - 1, false)
    }

    pub fn add_gate(&mut self, term: Term, gate: Gate) -> Wire {
        self.nodes.push(Node { term, gate, values: gate.values(|node| self.nodes[node].values) });
        Wire::new(self.nodes.len() - 1, false)
    }

    pub fn values(&self, wire: Wire) -> Values {
        wire.carry(self.nodes[wire.node()].values)
    }

    /// The nodes that are true in a pattern that makes all of `required` true.
    pub fn pattern_with(&self, required: &[Wire]) -> Option<HashSet<Term>> {
        let fitting = |word: usize| required.iter().fold(!0, |all, &wire| all & self.values(wire)[word]);
        let (word, bits) = (0..8).map(|word| (word, fitting(word))).find(|&(_, bits)| bits != 0)?;
        let set = self.nodes.iter().filter(|node| node.values[word] >> bits.trailing_zeros() & 1 == 1);
        Some(set.map(|node| node.term).collect())
    }

    /// Up to `limit` of the gates that `outputs` depend on, in the circuit's order.
    pub fn nearest_gates(&self, outputs: &[Wire], limit: usize) -> Vec<usize> {
        let (mut seen, mut gates, mut next, mut wires) = (HashSet::new(), Vec::new(), 0, outputs);
        loop {
            let nodes = wires.iter().map(|wire| wire.node());
            gates.extend(nodes.filter(|&node| !self.operands(node).is_empty() && seen.insert(node)));
            let Some(&gate) = gates.get(next).filter(|_| gates.len() < limit) else { break };
            (wires, next) = (self.operands(gate), next + 1);
        }
        gates.sort_unstable();
        gates
    }

    pub fn operands(&self, node: usize) -> &[Wire] {
        self.nodes[node].gate.operands()
    }

    /// Whether every pattern makes `wire` true, when all nodes but `gates` are taken as inputs.
    pub fn holds_locally(&self, gates: &[usize], wire: Wire) -> bool {
        let mut known = HashMap::with_capacity(gates.len());
        for &gate in gates {
            let of_node = |node| known.get(&node).copied().unwrap_or_else(|| patterns(node as u64, 0));
            known.insert(gate, self.nodes[gate].gate.values(of_node));
        }
        known.get(&wire.node()).is_some_and(|&values| wire.carry(values) == [!0; 8])
    }
}
