//! Path explosion: notices that paths multiply because their branches are joined too late. The walk then starts again,
//! knowing where the jump tables lead, or with the code of those branches as a [`Region`].

use super::region::Region;
use super::step::Place;
use super::{Destination, Fork, Interrupt, Path, Reason, Refinement, Stopped, Walk, Walked, Walker};
use hashbrown::HashMap;
use statecert_core::term::Term;
use std::rc::Rc;

/// Paths multiply once an instruction has so many repeated forks, and so many more for each new one.
const SPARE_REPEATS: u32 = 48;
const REPEATS_OF_EACH: u32 = 3;

/// The forks at one instruction. One that is no further along than an earlier one lies on another path.
#[derive(Default)]
struct Forks {
    furthest: u64,
    new: u32,
    repeated: u32,
}

/// What the walks of one machine have learnt of its flow of control.
#[derive(Default)]
pub struct Flows {
    forks: HashMap<Term, Forks>,
    /// Where each jump through a table has led, and as much of that as the flow graphs know.
    seen: HashMap<Term, Vec<Term>>,
    known: HashMap<Term, Vec<Term>>,
    /// By return address, the entry of the function that was called; for `None`, the start of the walk.
    pub entries: HashMap<Option<Term>, Term>,
    regions: Vec<Rc<Region>>,
}

impl Flows {
    pub fn count_anew(&mut self) {
        if !self.forks.is_empty() {
            self.forks = HashMap::new();
        }
    }

    pub fn note_jump(&mut self, jump: Term, destination: Term) {
        let seen = self.seen.entry(jump).or_default();
        if !seen.contains(&destination) {
            seen.push(destination);
        }
    }

    /// Takes in the destinations that have been seen. A region that holds such a jump is out of date.
    pub fn follow_jumps(&mut self) {
        for (jump, destinations) in &self.seen {
            if self.known.get(jump) != Some(destinations) {
                self.regions.retain(|region| region.rank(*jump).is_none());
            }
        }
        self.known.clone_from(&self.seen);
    }

    pub fn add_region(&mut self, region: Region) {
        self.regions.push(Rc::new(region));
    }

    pub fn destinations(&self, jump: Term) -> Option<&[Term]> {
        self.known.get(&jump).map(Vec::as_slice)
    }

    /// The region in which the paths of this branch are gathered.
    pub fn region_of(&self, branch: Term, target: &Destination) -> Option<&Rc<Region>> {
        self.regions.iter().find(|region| region.join == target.counter && region.rank(branch).is_some())
    }
}

impl Walker<'_> {
    /// Counts the fork that `path` has come to. Fails if paths multiply there.
    pub(super) fn count_fork(&mut self, forks: &[Fork], path: &Path, walk: &mut Walk) -> Walked<()> {
        let flows = &mut self.flows;
        let count = flows.forks.entry(path.previous_counter).or_default();
        *(if path.length > count.furthest { &mut count.new } else { &mut count.repeated }) += 1;
        count.furthest = count.furthest.max(path.length);
        // Starting again must not cost more than has been wasted.
        if count.repeated <= SPARE_REPEATS + REPEATS_OF_EACH * count.new || walk.executed < 2 * path.length {
            return Ok(());
        }
        flows.count_anew();
        // A call that returns halts at an address that is not known.
        let is_fault = |stop: &Stopped| self.rewriter.terms.as_int(stop.counter).is_some();
        if flows.seen != flows.known {
            return Err(Interrupt::Restart(Refinement::FollowJumps));
        }
        if self.advice.expects_no_faults && walk.stops.iter().any(is_fault) {
            // A side that halts keeps the others from being joined, and there is enough to report.
            self.possible_faults.extend(walk.stops.drain(..).filter(is_fault));
            return Err(self.give_up_at(path.previous_counter, Reason::TooLong));
        }
        match self.exploding_region(forks) {
            Some(region) => Err(Interrupt::Restart(Refinement::Gather(region))),
            None => Ok(()),
        }
    }

    /// That of the place which most of the open forks wait for, from the first of them.
    fn exploding_region(&mut self, forks: &[Fork]) -> Option<Region> {
        let mut waiting: HashMap<(Option<Term>, usize), (usize, usize)> = HashMap::new();
        for (depth, fork) in forks.iter().enumerate() {
            if let Some(target) = &fork.target
                && target.gathering.is_none()
                && self.flows.region_of(fork.before.previous_counter, target).is_none()
            {
                waiting.entry((target.counter, target.calls)).or_insert((0, depth)).0 += 1;
            }
        }
        let ((join, _), (_, first)) = waiting.into_iter().max_by_key(|&(_, rank)| rank)?;
        let before = &forks[first].before;
        let [machine, _, state] = self.rewriter.args(self.rewriter.terms.args(before.fact.right)[1]);
        let start = Place { machine, counter: before.previous_counter, status: self.parts(state).status };
        let entry = self.flows.entries.get(&before.returns.last().copied()).copied();
        let function = entry.map(|counter| self.flow(Place { counter, ..start }, None));
        let function = function.filter(|flow| flow.graph.node_weights().any(|&at| at == start.counter));
        let own = self.flow(start, join);
        // A region must hold its own branch, or the same one would be found again.
        let region = Region::new(&own, join, function.as_ref().unwrap_or(&own));
        region.rank(start.counter).map(|_| region)
    }
}
