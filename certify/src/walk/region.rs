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
    /// The rank of the head of the outermost loop around the start.
    pub turn: Option<Rank>,
}

impl Region {
    /// `own` runs from the branch up to `join`, and `function` from the entry. Ranks follow the reverse
    /// postorder, except that a loop's head comes after its body: a path waits there for the others to
    /// finish the same turn.
    pub fn new(own: &Flow, join: Option<Term>, function: &Flow) -> Region {
        let (graph, start) = (&function.graph, own.graph[NodeIndex::new(0)]);
        let inside: HashSet<Term> =
            own.graph.node_weights().copied().filter(|&at| Some(at) != join).collect();
        let mut order: Vec<NodeIndex> = DfsPostOrder::new(graph, NodeIndex::new(0)).iter(graph).collect();
        order.reverse();
        let places: HashMap<NodeIndex, usize> = order.iter().copied().zip(0..).collect();
        let sources = |node| graph.neighbors_directed(node, Incoming);
        let mut region = Region { start, join, ranks: HashMap::new(), meetings: HashSet::new(), turn: None };
        for (place, &node) in order.iter().enumerate().filter(|&(_, &node)| inside.contains(&graph[node])) {
            let (mut body, mut pending) = (HashSet::new(), vec![node]);
            while let Some(inner) = pending.pop() {
                pending
                    .extend(sources(inner).filter(|source| places[source] > place && body.insert(*source)));
            }
            let as_head = body.iter().map(|inner| (places[inner], order.len() - place)).max();
            region.ranks.insert(graph[node], as_head.unwrap_or((place, 0)));
            if body.iter().chain([&node]).any(|&inner| graph[inner] == start) {
                region.turn = region.turn.max(as_head);
            }
            if as_head.is_some() || sources(node).nth(1).is_some() {
                region.meetings.insert(graph[node]);
            }
        }
        region
    }

    /// `None` outside the region.
    pub fn rank(&self, counter: Term) -> Option<Rank> {
        self.ranks.get(&counter).copied()
    }

    pub fn is_meeting(&self, counter: Term) -> bool {
        self.meetings.contains(&counter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statecert_core::term::Terms;

    /// The first edge starts at the first instruction.
    fn flow(terms: &mut Terms, edges: &[(u8, u8)]) -> Flow {
        let (mut flow, mut nodes) = (Flow::default(), HashMap::new());
        for &(from, to) in edges {
            let [from, to] =
                [from, to].map(|at| *nodes.entry(at).or_insert_with(|| flow.graph.add_node(terms.int(at))));
            flow.graph.add_edge(from, to, ());
        }
        flow
    }

    #[test]
    fn a_turn_is_finished_before_the_next_though_the_branch_is_not_on_every_turn() {
        // The loop's head is 1, which goes to the branch 2 or around it. Both 4 and 5 end a turn.
        let (mut terms, body) = (Terms::default(), [(2, 3), (2, 4), (3, 5), (4, 1), (4, 9), (5, 1), (5, 9)]);
        let own = [&body[..], &[(1, 2), (1, 3)]].concat();
        let [own, function] =
            [own.clone(), [vec![(0, 1)], own].concat()].map(|edges| flow(&mut terms, &edges));
        let region = Region::new(&own, Some(terms.int(9)), &function);
        let [entry, head, branch, meeting, end, other_end, exit] =
            [0, 1, 2, 3, 4, 5, 9].map(|at| region.rank(terms.int(at)));
        assert!(branch < meeting && meeting < other_end && other_end < head && end < head);
        assert_eq!([entry, exit, region.turn], [None, None, head]);
        assert_eq!(Vec::from_iter((0..10).filter(|&at| region.is_meeting(terms.int(at)))), [1, 3]);
    }
}
