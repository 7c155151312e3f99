//! A path of the walk, the place that it is to reach, and the forks that are open around it.

use super::gather::{Gathering, Queue};
use super::region::Region;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Proof};
use std::rc::Rc;

#[derive(Clone)]
pub struct Path {
    /// Its right side is a `RUN`, until the path has ended; or else the list of `queue`.
    pub fact: Fact,
    pub queue: Option<Rc<Queue>>,
    pub length: u64,
    pub previous_counter: Term,
    /// The return addresses of the calls under way.
    pub returns: Vec<Term>,
}

/// A path has arrived once it is at `counter` with at most `calls` under way, or has fewer.
#[derive(Clone)]
pub struct Destination {
    pub counter: Option<Term>,
    pub calls: usize,
    pub gathering: Option<Gathering>,
}

impl Destination {
    pub fn at(counter: Option<Term>, calls: usize) -> Destination {
        Destination { counter, calls, gathering: None }
    }

    pub fn gathers(&self, region: &Rc<Region>, calls: usize) -> bool {
        self.calls == calls && self.gathering.as_ref().is_some_and(|own| Rc::ptr_eq(&own.region, region))
    }

    pub fn lies_at(&self, counter: Term) -> bool {
        self.counter == Some(counter)
            || self.gathering.as_ref().is_some_and(|own| own.region.is_meeting(counter))
    }

    pub fn is_reached(&self, counter: Option<Term>, calls: usize, length: u64) -> bool {
        let has_moved = self.gathering.as_ref().is_none_or(|gathering| length > gathering.since);
        calls < self.calls || calls == self.calls && has_moved && counter.is_some_and(|at| self.lies_at(at))
    }
}

/// Where a stretch of a path ends.
pub enum Halt {
    Ended,
    Arrived,
    /// Its right side is now an `IF` of two runs.
    Forked(Option<Destination>),
    /// This proves that `T` is `NIL` on it.
    Unreachable(Proof),
}

pub struct Fork {
    /// Its right side is the `IF`.
    pub before: Path,
    pub target: Option<Destination>,
    /// The first side, and whether it arrived.
    pub first: Option<(Path, bool)>,
    /// Where both sides had come to, when they turned out not to meet.
    pub parted: Option<Box<[Path; 2]>>,
    /// How many of the open forks, this one too, are turns of one loop on the same data.
    pub turns: u32,
}

impl Fork {
    pub fn new(before: Path, target: Option<Destination>, turns: u32) -> Fork {
        Fork { before, target, first: None, parted: None, turns }
    }

    /// The path on one side, which is `run`.
    pub fn side(&self, holds: bool, run: Term) -> Path {
        match (&self.parted, &self.before.queue) {
            (Some(sides), _) => Path { fact: Fact::same(run), ..sides[usize::from(!holds)].clone() },
            (_, Some(queue)) => queue.side(holds, run),
            _ => Path { fact: Fact::same(run), ..self.before.clone() },
        }
    }
}
