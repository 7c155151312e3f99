//! Where the two sides of a branch meet again: its postdominator in the graph of the function's instructions.

use super::Destination;
use super::Walker;
use super::step::{Instruction, Place};
use hashbrown::HashMap;
use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Reversed;
use statecert_core::op::Op;
use statecert_core::term::Term;

const MAX_EXPLORED: usize = 20_000;

/// The instructions that one leads to, by their counters. It is the first.
#[derive(Default)]
pub struct Flow {
    pub graph: DiGraph<Term, ()>,
    returns: Vec<NodeIndex>,
    dead_ends: Vec<NodeIndex>,
}

impl Walker<'_> {
    /// Where to join the paths that part in `state`, which `branch` has just given.
    pub(super) fn target_after(
        &mut self,
        branch: &Instruction,
        state: Term,
        calls: usize,
    ) -> Option<Destination> {
        // Any other fork, such as one on a fault, has a side that halts.
        (self.rewriter.terms.op(state) != Op::If || branch.successors.len() > 1).then_some(())?;
        if !self.code.joins.contains_key(&branch.place) {
            self.find_joins(branch.place);
        }
        Some(Destination::at(*self.code.joins.get(&branch.place)?, calls))
    }

    /// The same for a jump through a table, once it is known where that leads.
    pub(super) fn target_after_jump(
        &mut self,
        jump: &Instruction,
        state: Term,
        calls: usize,
    ) -> Option<Destination> {
        self.flows.destinations(jump.place.counter)?;
        if jump.is_call { Some(Destination::at(None, calls)) } else { self.target_after(jump, state, calls) }
    }

    /// Nothing is followed past `end`.
    pub(super) fn flow(&mut self, start: Place, end: Option<Term>) -> Flow {
        let mut flow = Flow::default();
        let mut nodes =
            HashMap::<Term, NodeIndex>::from([(start.counter, flow.graph.add_node(start.counter))]);
        for node in (0..).map(NodeIndex::new) {
            let Some(&counter) = flow.graph.node_weight(node) else { break };
            let is_followed = nodes.len() < MAX_EXPLORED && Some(counter) != end;
            let instruction = is_followed.then(|| self.instruction(Place { counter, ..start })).flatten();
            let successors = match &instruction {
                Some(jump) if jump.is_indirect => self.flows.destinations(counter),
                Some(instruction) => Some(&instruction.successors[..]),
                None => Some(&[][..]),
            };
            match successors {
                None => flow.returns.push(node),
                Some([]) => flow.dead_ends.push(node),
                Some(successors) => {
                    for &next in successors {
                        let next = *nodes.entry(next).or_insert_with(|| flow.graph.add_node(next));
                        flow.graph.update_edge(node, next, ());
                    }
                }
            }
        }
        flow
    }

    fn find_joins(&mut self, start: Place) {
        let Flow { mut graph, returns, dead_ends } = self.flow(start, None);
        let way_out = graph.add_node(Term::NIL);
        // In a function that returns, a trap is not a way out that the other paths should wait for.
        for last in if returns.is_empty() { dead_ends } else { returns } {
            graph.add_edge(last, way_out, ());
        }
        let tree = dominators::simple_fast(Reversed(&graph), way_out);
        for node in graph.node_indices().filter(|&node| node != way_out) {
            let join = tree.immediate_dominator(node).filter(|&join| join != way_out);
            let place = Place { counter: graph[node], ..start };
            self.code.joins.entry(place).or_insert(join.map(|join| graph[join]));
        }
    }
}
