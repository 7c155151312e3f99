//! The code between a branch and its postdominator, where paths meet in many places and in no one first.
//! A compiler makes such code when it copies the tail of a loop into each side of a branch.

use super::flow::Flow;
use hashbrown::{HashMap, HashSet};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::{DfsPostOrder, Walker as _};
use statecert_core::term::Term;

/// Of several paths, that with the lowest goes on first.
pub type Rank = (usize, usize);

pub struct Region {
    pub start: Term,
    /// `None` if the paths meet only when the function returns.
    pub join: Option<Term>,
    ranks: HashMap<Term, Rank>,
    /// The instructions that several others lead to.
    meetings: HashSet<Term>,
}

impl Region {
    /// `flow` runs from the branch up to `join`. Ranks follow the reverse postorder, except that a loop's
    /// head comes after its body: a path waits there for the others to finish the same turn.
    pub fn new(flow: &Flow, join: Option<Term>) -> Region {
        let (graph, first) = (&flow.graph, NodeIndex::new(0));
        let mut order: Vec<NodeIndex> = DfsPostOrder::new(graph, first).iter(graph).collect();
        order.reverse();
        let places: HashMap<NodeIndex, usize> = order.iter().copied().zip(0..).collect();
        let sources = |node| graph.neighbors_directed(node, Incoming);
        let (mut ranks, mut meetings) = (HashMap::new(), HashSet::new());
        for (place, &node) in order.iter().enumerate().filter(|&(_, &node)| Some(graph[node]) != join) {
            let (mut body, mut pending) = (HashSet::new(), vec![node]);
            while let Some(inner) = pending.pop() {
                pending
                    .extend(sources(inner).filter(|source| places[source] > place && body.insert(*source)));
            }
            let end = body.iter().map(|inner| places[inner]).max();
            ranks.insert(graph[node], end.map_or((place, 0), |end| (end, order.len() - place)));
            if node == first || sources(node).nth(1).is_some() {
                meetings.insert(graph[node]);
            }
        }
        Region { start: graph[first], join, ranks, meetings }
    }

    /// `None` outside the region.
    pub fn rank(&self, counter: Term) -> Option<Rank> {
        self.ranks.get(&counter).copied()
    }

    pub fn is_meeting(&self, counter: Term) -> bool {
        self.meetings.contains(&counter)
    }
}
