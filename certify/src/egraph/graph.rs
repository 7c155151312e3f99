//! The e-graph of one question, and its saturation.
//!
//! Invariant: the members of a class are equal wherever the hypotheses hold.

use super::hypotheses::Known;
use super::interval::{Interval, Intervals, is_arithmetic};
use super::language::{Bounds, ENode, Symbol};
use egg::{EGraph, Id};
use hashbrown::{HashMap, HashSet};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// The widest value that is compared bit by bit.
const WIDEST: u64 = 4096;

pub struct Graph<'a> {
    pub terms: &'a Terms,
    pub egraph: EGraph<ENode, Bounds>,
    pub known: Known,
    /// What may still be spent, in units of about one node made or visited.
    pub work: i64,
    /// A longer reach would have opened more.
    pub is_cut_short: bool,
    intervals: &'a mut Intervals,
    loaded: HashMap<Term, Id>,
    /// How many of a term's subterms are opened, nearest first. The others are opaque.
    reach: usize,
    changed: bool,
}

impl<'a> Graph<'a> {
    pub fn new(terms: &'a Terms, intervals: &'a mut Intervals, reach: usize, work: i64) -> Graph<'a> {
        let egraph = EGraph::new(Bounds { narrowings: work.max(0) as usize, contradicted: false });
        let (known, loaded) = Default::default();
        Graph { terms, egraph, known, work, is_cut_short: false, intervals, loaded, reach, changed: true }
    }

    pub fn add(&mut self, kind: Symbol, children: &[Id]) -> Id {
        self.work -= 1 + children.len() as i64 / 4;
        self.egraph.add(ENode { kind, children: children.to_vec() })
    }

    pub fn op(&mut self, op: Op, children: &[Id]) -> Id {
        self.add(Symbol::Op(op), children)
    }

    pub fn int(&mut self, value: impl Into<Int>) -> Id {
        self.add(Symbol::Constant(value.into()), &[])
    }

    pub fn union(&mut self, class: Id, other: Id) {
        self.changed |= self.egraph.union(class, other);
    }

    pub fn interval(&self, class: Id) -> &Interval {
        &self.egraph[class].data
    }

    pub fn constant(&self, class: Id) -> Option<&Int> {
        self.interval(class).constant()
    }

    pub fn narrow(&mut self, class: Id, interval: &Interval) {
        let both = self.interval(class).meet(interval);
        if both.is_empty() {
            self.egraph.analysis.contradicted = true;
        } else if both != *self.interval(class) {
            self.changed = true;
            self.egraph.set_analysis_data(class, both);
        }
    }

    /// The class of an integer or boolean term.
    pub fn load(&mut self, root: Term) -> Id {
        if let Some(&class) = self.loaded.get(&root) {
            return self.egraph.find(class);
        }
        let (mut reached, mut seen, mut opened) = (vec![root], HashSet::new(), HashSet::new());
        for next in 0..self.reach {
            let Some(&term) = reached.get(next) else { break };
            if let Some((_, args)) = self.parts(term) {
                opened.insert(term);
                reached
                    .extend(args.iter().filter(|&arg| !self.loaded.contains_key(arg) && seen.insert(*arg)));
            }
        }
        self.is_cut_short |= reached.len() > self.reach;
        reached.sort();
        for term in reached {
            let class = match self.parts(term).filter(|_| opened.contains(&term)) {
                Some((kind, args)) => {
                    self.add(kind, &args.iter().map(|arg| self.loaded[arg]).collect::<Vec<_>>())
                }
                None => self.opaque(term),
            };
            self.loaded.insert(term, class);
        }
        self.loaded[&root]
    }

    fn parts(&self, term: Term) -> Option<(Symbol, &'a [Term])> {
        let (op, args) = (self.terms.op(term), self.terms.args(term));
        let read = |count: Term, source: Term| {
            Some(Symbol::Read {
                op,
                count: self.terms.as_int(count)?.to().filter(|&count| count > 0)?,
                source,
            })
        };
        match op {
            Op::Read | Op::ReadBig => Some((read(args[1], args[2])?, &args[..1])),
            Op::Lookup => Some((read(args[2], args[0])?, &args[1..2])),
            _ => is_arithmetic(self.terms, term).then_some((Symbol::Op(op), args)),
        }
    }

    fn opaque(&mut self, term: Term) -> Id {
        let interval = self.intervals.of(self.terms, term);
        if let Some(value) = interval.constant() {
            return self.int(value.clone());
        }
        let class = self.add(Symbol::Opaque(term), &[]);
        self.narrow(class, &interval);
        class
    }

    /// Applies the rules until `left` and `right` meet, nothing changes or the work is spent.
    pub fn saturate(&mut self, left: Id, right: Id, stop_at_meeting: bool) -> bool {
        let (mut next, mut spelled) = (0, false);
        // egg times each rebuild, and calibrating its real clock takes longer than a small run does.
        let stopped_clock = quanta::Clock::mock().0;
        self.apply_hypotheses();
        loop {
            quanta::with_clock(&stopped_clock, || self.egraph.rebuild());
            self.work -= self.egraph.number_of_classes() as i64 / 16;
            let met = self.egraph.find(left) == self.egraph.find(right);
            if self.egraph.analysis.contradicted {
                return false;
            }
            if met && stop_at_meeting || self.work < 0 {
                return met;
            }
            if next == self.egraph.nodes().len() && !spelled {
                if stop_at_meeting && self.have_same_bytes([left, right]) {
                    self.union(left, right);
                    continue;
                }
                spelled = self.spell_in_bits([left, right]);
            }
            // New nodes come first. When there are none, all are tried again on what is known by now.
            if next == self.egraph.nodes().len() {
                if !std::mem::take(&mut self.changed) {
                    return met;
                }
                self.apply_hypotheses();
                next = 0;
            }
            let end = self.egraph.nodes().len();
            for index in next..end {
                if self.work >= 0 {
                    self.apply(Id::from(index));
                }
            }
            next = end;
        }
    }

    fn apply(&mut self, id: Id) {
        if self.constant(id).is_some() {
            return;
        }
        let ENode { kind, children } = self.egraph.id_to_node(id).clone();
        self.work -= 1;
        match kind {
            Symbol::Read { op, count, source } => self.read_rules(id, op, children[0], count, source),
            Symbol::Bit(position) => self.bit_rules(id, children[0], position),
            Symbol::Op(op) => self.word_rules(id, op, &children),
            Symbol::Bits => self.fuse_bits(id, &children),
            _ => {}
        }
    }

    /// Equates each class with the row of its bits, if both are bounded.
    fn spell_in_bits(&mut self, classes: [Id; 2]) -> bool {
        let both = self.interval(classes[0]).hull(self.interval(classes[1]));
        let Some(width) = both.width().filter(|&width| width <= WIDEST) else { return false };
        for class in classes {
            let bits: Vec<Id> = (0..=width as u32).map(|position| self.bit(class, position)).collect();
            let row = self.add(Symbol::Bits, &bits);
            self.union(class, row);
        }
        true
    }
}
