//! SAT sweeping. A new gate that agrees with an earlier node on every pattern is proved equal to it
//! from a window of the gates below them, so two circuits with like insides grow into one.

use super::blast::Blaster;
use super::circuit::{Circuit, Gate, Values, Wire};
use super::refute::Answer;
use hashbrown::HashMap;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};
use std::collections::BTreeMap;

/// The gates in a window of those that only one side uses, and in the later tries of all gates.
const OWN_GATES: usize = 600;
const WINDOWS: [usize; 3] = [48, 600, 6000];
const CONFLICTS: u64 = 2000;
/// The work, in gates, that may go into windows that prove nothing. Each merge earns some more.
const SPARE_WORK: usize = 4_000_000;
const EARNED_WORK: usize = 4000;
const WORK_OF_A_CONFLICT: usize = 20;

pub struct Classes {
    /// The first and the latest wire with these values. The first pattern makes each false.
    members: HashMap<Values, [Wire; 2]>,
    spare_work: usize,
}

impl Default for Classes {
    fn default() -> Classes {
        Classes { members: HashMap::from_iter([([0; 8], [Wire::FALSE; 2])]), spare_work: SPARE_WORK }
    }
}

impl Circuit {
    /// `miter`, and the gates that lie between it and the nodes that both its operands depend on.
    fn own_gates(&self, miter: usize) -> Vec<usize> {
        const BOTH: u8 = 3;
        let mut sides: BTreeMap<_, _> =
            self.operands(miter).iter().map(|wire| wire.node()).zip([1, 2]).collect();
        let mut gates = vec![miter];
        while let Some((node, side)) = sides.pop_last().filter(|_| gates.len() < OWN_GATES) {
            if side != BOTH && !self.operands(node).is_empty() {
                gates.push(node);
                self.operands(node).iter().for_each(|wire| *sides.entry(wire.node()).or_default() |= side);
            }
        }
        gates.reverse();
        gates
    }
}

impl Blaster<'_> {
    /// `wire` or its negation, whichever the first pattern makes false.
    fn upright(&self, wire: Wire) -> Wire {
        if self.circuit.values(wire)[0] % 2 == 1 { !wire } else { wire }
    }

    pub fn join_class(&mut self, wire: Wire) {
        let wire = self.upright(wire);
        if let Some(classes) = &mut self.classes {
            classes.members.entry(self.circuit.values(wire)).or_insert([wire; 2])[1] = wire;
        }
    }

    /// A new gate equals an earlier output.
    pub fn merge(&mut self, gate: Wire) -> Option<Fact> {
        let upright = self.upright(gate);
        let members = self.classes.as_ref()?.members.get(&self.circuit.values(upright));
        let mut candidates = members.map_or(Vec::new(), |members| members.to_vec());
        candidates.dedup();
        let mut others = candidates.into_iter().map(|other| if upright == gate { other } else { !other });
        let merged = others.find_map(|other| self.prove_same(gate, other));
        if merged.is_none() {
            self.join_class(gate);
        }
        merged
    }

    fn prove_same(&mut self, gate: Wire, other: Wire) -> Option<Fact> {
        let [left, node] = [gate, other].map(|wire| self.circuit.nodes[wire.node()].term);
        let right = if other.is_negated() { self.rewriter.build(Op::Not, &[node]) } else { node };
        if other.node() == 0 {
            let negation = self.rewriter.build(Op::Not, &[left]);
            let fact =
                self.prove_in_windows(if other.is_negated() { (left, gate) } else { (negation, !gate) })?;
            return if other.is_negated() {
                Some(fact)
            } else {
                self.rewriter.infer(rule!("not-known"), &[], &[fact])
            };
        }
        let equation = self.rewriter.build(Op::Equal, &[left, right]);
        let miter = self.circuit.add_gate(equation, Gate::Iff([gate, other]));
        let fact = self.prove_in_windows((equation, miter))?;
        self.rewriter.infer(rule!("equal-known"), &[], &[fact])
    }

    fn prove_in_windows(&mut self, (goal, wire): (Term, Wire)) -> Option<Fact> {
        for limit in [None].into_iter().chain(WINDOWS.map(Some)) {
            let spare = self.classes.as_ref()?.spare_work;
            let gates = match limit {
                None => self.circuit.own_gates(wire.node()),
                Some(limit) if limit == WINDOWS[0] || spare > 0 => self.circuit.nearest_gates(&[wire], limit),
                Some(_) => break,
            };
            let (mut work, conflicts) = (gates.len(), if spare > 0 { CONFLICTS } else { CONFLICTS / 100 });
            if self.circuit.holds_locally(&gates, wire) {
                match self.refute((goal, wire), &[], &gates, conflicts) {
                    Answer::Valid(fact) => {
                        self.classes.as_mut()?.spare_work += EARNED_WORK;
                        return Some(fact);
                    }
                    Answer::Falsified(_) => work *= 4,
                    Answer::Unknown => work += WORK_OF_A_CONFLICT * conflicts as usize,
                }
            }
            self.classes.as_mut()?.spare_work = spare.saturating_sub(work);
            if limit.is_some_and(|limit| gates.len() < limit) {
                break;
            }
        }
        None
    }
}
