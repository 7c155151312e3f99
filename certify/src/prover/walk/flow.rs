//! Where the two sides of a branch meet again: its postdominator in the graph of the function's instructions.

use super::Target;
use super::step::{Instruction, Place};
use crate::prover::Prover;
use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use statecert_core::op::Op;
use statecert_core::term::Term;

const MAX_EXPLORED: usize = 20_000;

impl Prover {
    /// Where to join the paths that part in `state`, which `branch` has just given.
    pub(super) fn target_after(&mut self, branch: &Instruction, state: Term, calls: usize) -> Option<Target> {
        // Any other fork, such as one on a fault, has a side that halts.
        (self.terms.op(state) != Op::If || branch.successors.len() > 1).then_some(())?;
        if !self.walker.joins.contains_key(&branch.place) {
            self.find_joins(branch.place);
        }
        Some(Target { counter: *self.walker.joins.get(&branch.place)?, calls })
    }

    fn find_joins(&mut self, start: Place) {
        // Node 0 is the way out, and each edge runs backwards.
        let mut counters: IndexSet<Term, DefaultHashBuilder> =
            [Term::NIL, start.counter].into_iter().collect();
        let (mut edges, mut returns, mut dead_ends, mut node) = (Vec::new(), Vec::new(), Vec::new(), 1u32);
        while let Some(&counter) = counters.get_index(node as usize) {
            let place = Place { counter, ..start };
            match (counters.len() < MAX_EXPLORED).then(|| self.instruction(place)).flatten() {
                Some(instruction) if instruction.is_indirect => returns.push((0, node)),
                Some(instruction) if !instruction.successors.is_empty() => {
                    edges.extend(
                        instruction
                            .successors
                            .iter()
                            .map(|&next| (counters.insert_full(next).0 as u32, node)),
                    );
                }
                _ => dead_ends.push((0, node)),
            }
            node += 1;
        }
        // In a function that returns, a trap is not a way out that the other paths should wait for.
        edges.extend(if returns.is_empty() { dead_ends } else { returns });
        let mut graph = DiGraph::<(), ()>::new();
        counters.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(edges);
        let tree = dominators::simple_fast(&graph, NodeIndex::new(0));
        for (node, &counter) in counters.iter().enumerate().skip(1) {
            let join = tree.immediate_dominator(NodeIndex::new(node)).filter(|join| join.index() > 0);
            self.walker
                .joins
                .entry(Place { counter, ..start })
                .or_insert(join.map(|join| counters[join.index()]));
        }
    }
}
