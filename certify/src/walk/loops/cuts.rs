//! The graph of cuts, and the search for invariants that every edge keeps. It starts from the strongest, and
//! weakens them until nothing changes. A cut waits until those before it have settled.

use super::bounds::{Bound, Candidates};
use super::form::Affine;
use super::goal::{Location, Position, conjuncts, literal, substitute};
use super::hints::Hints;
use super::liveness::Liveness;
use super::segment::{Edge, RunSoFar, Segment};
use super::shape::{Assignment, CutShape};
use super::{Failure, Induction, Obligation};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::rc::Rc;

/// How often one cut may be explored, and how many edges may make its shape.
const MAX_EXPLORATIONS: u32 = 200;
const MAX_HISTORY: usize = 40;
const MAX_CUTS: usize = 400;

/// The index of the cut at which no run has started.
pub const ENTRY: usize = 0;

/// A position for each run.
#[derive(Default)]
pub struct Cut {
    pub positions: Vec<Position>,
    /// Which factors are 0. Then steps that differ in general look alike, so such cases have their own cuts.
    vanishing: Vec<bool>,
    /// Some run has gone another way than the one that it repeats. Those that have not share more.
    has_parted: bool,
    pub shape: CutShape,
    /// The edges that the shape was made from, each with whether it is part of a cycle.
    history: Vec<(Rc<Edge>, bool)>,
    pub segment: Option<Segment>,
    /// The segment is that of the present shape and invariant.
    is_explored: bool,
    explorations: u32,
    pub liveness: Liveness,
    /// The hints that are in use, and those that wait for a failure.
    pub hints: Hints,
    pub suggested: Hints,
}

impl Cut {
    pub fn entry(runs: usize) -> Cut {
        let shape = CutShape::before_any_run(runs);
        Cut { positions: vec![Position::Pending; runs], shape, ..Cut::default() }
    }

    pub fn edges(&self) -> &[Rc<Edge>] {
        self.segment.as_ref().map_or(&[], |segment| &segment.edges)
    }

    fn drop_segment(&mut self) {
        self.edges().iter().for_each(|edge| edge.is_outdated.set(true));
        self.segment = None;
        self.is_explored = false;
    }
}

fn graph<'e>(cuts: usize, edges: impl Iterator<Item = &'e Rc<Edge>>) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    (0..cuts).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        edges.filter_map(|edge| Some((NodeIndex::new(edge.source), NodeIndex::new(edge.target?)))),
    );
    graph
}

/// The strongly connected components of so many cuts. Each comes before those that lead to it.
pub fn components<'e>(cuts: usize, edges: impl Iterator<Item = &'e Rc<Edge>>) -> Vec<Vec<usize>> {
    let found = petgraph::algo::kosaraju_scc(&graph(cuts, edges));
    found.into_iter().map(|component| component.into_iter().map(NodeIndex::index).collect()).collect()
}

impl Induction<'_> {
    /// The cut that these runs have come to from `source`.
    pub(super) fn cut_at(&mut self, source: usize, runs: &[RunSoFar]) -> usize {
        let positions: Vec<Position> = runs.iter().map(|progress| progress.position.clone()).collect();
        let factors = self.origins.factors.clone();
        let vanishing: Vec<bool> =
            factors.into_iter().map(|factor| self.settle(factor).right == Term::ZERO).collect();
        let parts = |run: usize| {
            let first = self.goal.repeated_by(run).unwrap_or(run);
            positions[first] != positions[run] || runs[first].length() != runs[run].length()
        };
        let has_parted = self.cuts[source].has_parted || (0..runs.len()).any(parts);
        let is_alike = |&cut: &usize| {
            let own = &self.cuts[cut];
            own.positions == positions && own.vanishing == vanishing && own.has_parted == has_parted
        };
        let alike: Vec<usize> = (0..self.cuts.len()).filter(is_alike).collect();
        alike.into_iter().find(|&cut| !self.changes_buffer(cut, runs)).unwrap_or_else(|| {
            self.cuts.push(Cut { positions, vanishing, has_parted, ..Cut::default() });
            self.cuts.len() - 1
        })
    }

    /// Whether a pointer that moves through one buffer at `cut` points into another after `runs`, as when a last
    /// block is copied to the stack. No linear invariant has both, so each gets a cut.
    fn changes_buffer(&mut self, cut: usize, runs: &[RunSoFar]) -> bool {
        let moving: Vec<_> = self.cuts[cut].shape.counted().collect();
        moving.into_iter().any(|(place, _, form)| {
            let Some(own) = self.origins.buffer_of(&form) else { return false };
            let is_dead = self.cuts[cut].liveness.is_dead(place);
            let Some(state) = runs[place.run].last_state().filter(|_| !is_dead) else { return false };
            let read = literal(&mut self.rewriter.terms, Op::Read, &[place.address, place.size, state]);
            let value = self.settle(read).right;
            let form = Affine::without_wrapping(&mut self.rewriter.terms, value);
            self.origins.buffer_of(&form).is_some_and(|other| other != own)
        })
    }

    /// The test of a factor that may or may not be 0 here.
    pub(super) fn open_factor(&mut self) -> Option<Term> {
        self.origins.factors.clone().into_iter().find_map(|factor| {
            let test = self.rewriter.build(Op::Equal, &[factor, Term::ZERO]);
            Some(self.settle(test).right).filter(|&test| !self.rewriter.is_constant(test))
        })
    }

    /// Segments that have passed it stay as they are: they are still true.
    pub(super) fn add_header(&mut self, header: Location) {
        self.headers.insert(header);
    }

    fn all_edges(&self) -> impl Iterator<Item = &Rc<Edge>> {
        self.cuts.iter().flat_map(Cut::edges)
    }

    /// The cuts that `start` leads to, itself among them.
    pub(super) fn reachable(&self, start: usize) -> Vec<usize> {
        let graph = graph(self.cuts.len(), self.all_edges());
        Dfs::new(&graph, NodeIndex::new(start)).iter(&graph).map(NodeIndex::index).collect()
    }

    /// Drops all that was found at these cuts and beyond them.
    pub(super) fn forget_from(&mut self, starts: &[usize]) {
        let beyond: Vec<usize> = starts.iter().flat_map(|&start| self.reachable(start)).collect();
        for &cut in beyond.iter().filter(|&&cut| cut != ENTRY) {
            self.cuts[cut].drop_segment();
            self.cuts[cut].history.clear();
        }
        beyond.into_iter().for_each(|cut| self.recheck_edges_to(cut));
    }

    fn recheck_edges_to(&self, cut: usize) {
        for edge in self.all_edges().filter(|edge| edge.target == Some(cut)) {
            edge.assignment.take();
        }
    }

    /// Ends with every cut that can be reached explored, and every edge admitted by its target.
    pub(super) fn infer(&mut self) -> Result<(), Box<Failure>> {
        while let Some((cut, edge)) = self.next_task() {
            if self.rewriter.has_stopped() || self.cuts.len() > MAX_CUTS {
                return Err(self.failure(cut, Obligation::Unsupported));
            }
            match edge {
                Some(edge) => self.admit(cut, edge)?,
                None => self.renew_segment(cut)?,
            }
        }
        Ok(())
    }

    /// A cut, with an edge that it must admit, or else to be explored.
    fn next_task(&self) -> Option<(usize, Option<Rc<Edge>>)> {
        let live = self.reachable(ENTRY);
        components(self.cuts.len(), self.all_edges()).into_iter().rev().find_map(|mut component| {
            component.retain(|cut| live.contains(cut));
            self.task_within(&component, &live)
        })
    }

    fn task_within(&self, component: &[usize], live: &[usize]) -> Option<(usize, Option<Rc<Edge>>)> {
        // The first walk from a cut shows which of its places matter.
        let is_new = |&&cut: &&usize| self.cuts[cut].explorations == 0 && !self.cuts[cut].history.is_empty();
        if let Some(&cut) = component.iter().find(is_new) {
            return Some((cut, None));
        }
        // An edge out of a loop that has yet to settle would give its target a special case.
        let is_ready = |edge: &&Rc<Edge>| {
            let is_settled = self.cuts[edge.source].is_explored || edge.target == Some(edge.source);
            live.contains(&edge.source) && is_settled && edge.assignment.borrow().is_none()
        };
        let edges = self.all_edges().filter(is_ready).filter_map(|edge| Some((edge.target?, edge)));
        let own = edges.filter(|(target, _)| component.contains(target));
        if let Some((cut, edge)) = own.min_by_key(|&(target, edge)| (target != edge.source, target)) {
            return Some((cut, Some(Rc::clone(edge))));
        }
        component.iter().filter(|&&cut| !self.cuts[cut].is_explored).max().map(|&cut| (cut, None))
    }

    fn renew_segment(&mut self, cut: usize) -> Result<(), Box<Failure>> {
        self.cuts[cut].explorations += 1;
        self.cuts[cut].suggested.is_patient |=
            self.cuts[cut].shape.bounds.iter().any(Bound::is_out_of_budget);
        if self.cuts[cut].explorations > MAX_EXPLORATIONS {
            return Err(self.failure(cut, Obligation::Unsupported));
        }
        let before = self.rewriter.proofs.count();
        let segment = self.explore(cut)?;
        let cut = &mut self.cuts[cut];
        cut.shape.cost = self.rewriter.proofs.count().saturating_sub(before);
        cut.drop_segment();
        cut.segment = Some(segment);
        cut.is_explored = true;
        Ok(())
    }

    /// Makes the shape and the invariant of `cut` general enough for `edge`.
    fn admit(&mut self, cut: usize, edge: Rc<Edge>) -> Result<(), Box<Failure>> {
        if self.within(&edge, |this| this.changes_buffer(cut, &edge.runs)) {
            // The edge is older than the shape, and will lead elsewhere once it is found again.
            self.cuts[edge.source].drop_segment();
            return Ok(());
        }
        let beyond = self.reachable(cut);
        let is_turn = beyond.contains(&edge.source);
        let is_superseded =
            |(old, _): &(Rc<Edge>, bool)| old.is_outdated.get() && !beyond.contains(&old.source);
        if self.cuts[cut].history.iter().any(is_superseded) {
            self.forget_from(&[cut]);
            return Ok(());
        }
        if !self.cuts[cut].history.is_empty() && self.fit_and_weaken(cut, &edge, is_turn) {
            return Ok(());
        }
        let history = &mut self.cuts[cut].history;
        if history.len() == MAX_HISTORY || history.iter().any(|(old, _)| Rc::ptr_eq(old, &edge)) {
            return Err(self.failure(cut, Obligation::Unsupported));
        }
        history.push((edge, is_turn));
        self.reshape(cut);
        Ok(())
    }

    /// Says whether the present shape has `edge`.
    fn fit_and_weaken(&mut self, cut: usize, edge: &Edge, is_turn: bool) -> bool {
        let mut shape = std::mem::take(&mut self.cuts[cut].shape);
        let assignment = self.within(edge, |this| {
            let assignment = this.fit(&shape, edge)?;
            if this.weaken(&mut shape, &assignment, is_turn) {
                this.cuts[cut].is_explored = false;
            }
            Some(assignment)
        });
        self.cuts[cut].shape = shape;
        let fits = assignment.is_some();
        if let Some(assignment) = assignment.as_ref().filter(|_| edge.source == cut) {
            self.note_turn(cut, assignment);
        }
        self.note_assignment(edge, assignment);
        fits
    }

    /// What a counted place is made from should count too.
    fn note_assignment(&mut self, edge: &Edge, assignment: Option<Assignment>) {
        for count in assignment.iter().flat_map(|assignment| assignment.counters.values()) {
            count.atoms().for_each(|atom| self.suggest_counting(edge.source, atom));
        }
        edge.assignment.replace(assignment);
    }

    fn reshape(&mut self, cut: usize) {
        let history = self.cuts[cut].history.clone();
        let edges: Vec<Rc<Edge>> = history.iter().map(|(edge, _)| Rc::clone(edge)).collect();
        let mut shape = self.shape_for(cut, &edges);
        let mut candidates: Candidates = self.templates(cut, &shape);
        let mut facts = self.first_facts(cut, &shape);
        let mut assignments = Vec::new();
        for edge in &edges {
            assignments.push(self.within(edge, |this| {
                let assignment = this.fit(&shape, edge)?;
                this.carry_over(edge, &assignment, &mut candidates, &mut facts);
                Some(assignment)
            }));
        }
        shape.bounds = self.bounds_from(cut, &shape, candidates);
        shape.facts = facts;
        self.recheck_edges_to(cut);
        for ((edge, is_turn), assignment) in history.iter().zip(assignments) {
            if let Some(assignment) = &assignment {
                // An earlier turn knew nothing of what no turn changes, and will be taken again.
                let is_own = edge.source == cut;
                let unmoved: Vec<Bound> =
                    shape.bounds.extract_if(.., |bound| is_own && bound.is_unmoved).collect();
                self.within(edge, |this| this.weaken(&mut shape, assignment, *is_turn));
                shape.bounds.extend(unmoved);
            }
            self.note_assignment(edge, assignment);
        }
        self.cuts[cut].shape = shape;
        self.cuts[cut].is_explored = false;
    }

    /// That the code and the constants are still in memory, and what the user has guessed.
    fn first_facts(&mut self, cut: usize, shape: &CutShape) -> Vec<Term> {
        let mut facts = Vec::new();
        for (run, position) in self.cuts[cut].positions.iter().enumerate() {
            let Some(memory) = shape.memories[run].filter(|_| matches!(position, Position::At(_))) else {
                continue;
            };
            for &[table, start] in &self.goal.runs[run].tables {
                facts.push(literal(&mut self.rewriter.terms, Op::Holds, &[table, start, memory]));
            }
            let (Position::At(location), Some(state)) = (position, shape.states[run]) else { continue };
            for guess in self.conjecture.guesses.iter().filter(|guess| guess.counter == location.counter) {
                let fact =
                    substitute(&mut self.rewriter.terms, guess.formula, &[(guess.state, state)].into());
                let fact = self.rewriter.simplify(fact).right;
                self.origins.note_test(&self.rewriter.terms, fact);
                facts.extend(conjuncts(&self.rewriter.terms, fact));
            }
        }
        facts
    }
}
