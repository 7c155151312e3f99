//! Notices that paths multiply because their branches are joined too late. The walk then starts again,
//! knowing where the jump tables lead, or with the code of those branches as a [`Region`].

use super::region::Region;
use super::step::Place;
use super::{Fork, Path, Target};
use crate::prover::Prover;
use hashbrown::HashMap;
use statecert_core::term::Term;
use std::rc::Rc;

/// Paths multiply once an instruction has forked this much more often than one path could explain.
const SPARE_FORKS: u32 = 64;

#[derive(Default)]
pub struct Tangles {
    /// How often each instruction has forked.
    forks: HashMap<Term, u32>,
    /// Where each jump through a table has led, and as much of that as the flow graphs know.
    seen: HashMap<Term, Vec<Term>>,
    known: HashMap<Term, Vec<Term>>,
    regions: Vec<Rc<Region>>,
}

impl Tangles {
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

    pub fn destinations(&self, jump: Term) -> Option<&[Term]> {
        self.known.get(&jump).map(Vec::as_slice)
    }

    /// The region in which the paths of this branch are gathered.
    pub fn region_of(&self, branch: Term, target: &Target) -> Option<&Rc<Region>> {
        self.regions.iter().find(|region| region.join == target.counter && region.rank(branch).is_some())
    }
}

impl Prover {
    /// Counts the fork that `path` has come to. `None` if the walk must start again.
    pub(super) fn count_fork(&mut self, forks: &[Fork], path: &Path) -> Option<()> {
        let tangles = &mut self.walker.tangles;
        let count = tangles.forks.entry(path.previous_counter).or_default();
        *count += 1;
        if *count <= SPARE_FORKS + 2 * path.forks {
            return Some(());
        }
        tangles.count_anew();
        if tangles.seen != tangles.known {
            tangles.known = tangles.seen.clone();
            tangles.regions.clear();
            self.walker.joins.clear();
        } else if let Some(region) = self.tangled_region(forks) {
            self.walker.tangles.regions.push(Rc::new(region));
        } else {
            return Some(());
        }
        self.walker.refinement.must_restart = true;
        None
    }

    /// That of the place which most of the open forks wait for, from the first of them.
    fn tangled_region(&mut self, forks: &[Fork]) -> Option<Region> {
        let mut waiting: HashMap<(Option<Term>, usize), (usize, usize)> = HashMap::new();
        for (depth, fork) in forks.iter().enumerate() {
            if let Some(target) = &fork.target
                && target.gathering.is_none()
                && self.walker.tangles.region_of(fork.before.previous_counter, target).is_none()
            {
                waiting.entry((target.counter, target.calls)).or_insert((0, depth)).0 += 1;
            }
        }
        let ((join, _), (_, first)) = waiting.into_iter().max_by_key(|&(_, rank)| rank)?;
        let before = &forks[first].before;
        let [machine, _, state] = self.args(self.terms.args(before.fact.right)[1]);
        let start = Place { machine, counter: before.previous_counter, status: self.parts(state).status };
        // A region must hold its own branch, or the same one would be found again.
        Some(Region::new(&self.flow(start, join), join)).filter(|region| region.rank(start.counter).is_some())
    }
}
