//! The steps on chains of updates, against a model that looks at one byte at a time.

use crate::script::{accepted, read, rejected};
use statecert_core::eval::mix;
use statecert_kernel::memory::{Index, prune};
use std::collections::HashSet;

#[test]
fn a_read_stops_at_the_first_write_that_meets_it() {
    for (address, passes) in [(6, true), (7, false), (11, false), (12, true)] {
        let goal = format!("(R 8 4 (!I 1 (!R {address} 2 v (!S nil st))))");
        let state = if passes { "st".into() } else { format!("(!R {address} 2 v (!S nil st))") };
        accepted(&goal, &format!("equals[(R 8 4 {state})] skip:0"));
    }
    accepted("(I (!S 1 (!R a 1 v (!I 2 st))))", "equals[(I (!I 2 st))] skip:0");
    accepted("(S (!I 1 (!R-BE a 1 v (!S 2 st))))", "equals[(S (!S 2 st))] skip:0");
    accepted("(R-BE 0 1 (!I 1 (!I 2 st)))", "equals[(R-BE 0 1 (!I 2 st))] skip:1");
}

#[test]
fn only_a_read_skips_and_only_an_update_is_passed() {
    rejected("(!R 0 1 v (!R 1 1 w st))", "equals[(!R 0 1 v st)] skip:0", "needs a read");
    rejected("(!I 0 (!S 1 st))", "equals[(!I 0 st)] skip:0", "needs a read");
    rejected("(R 0 0 st)", "equals[(R 0 0 st)] skip:0", "needs a read");
    for state in ["(f st)", "(if (< x 0) st (f st))", "(!R 5 0 0 st)"] {
        let goal = format!("(R 0 1 {state})");
        accepted(&format!("(defun f (st) (!R 0 1 0 st)) {goal}"), &format!("equals[{goal}] skip:0"));
    }
}

#[test]
fn a_write_at_another_base_needs_a_proof_that_it_is_apart() {
    let (goal, apart) = ("(R (+ 1 a) 2 (!R (+ 8 b) 4 v (!R b 1 w st)))", "(disjoint (+ 1 a) 2 b 12)");
    let answer = "equals[(R (+ 1 a) 2 st)]";
    accepted(&format!("(assume {apart}) {goal}"), &format!("{answer} given[{apart}] skip:0 assume[{apart}]"));
    rejected(goal, &format!("{answer} skip:0 reflexivity"), "this needs T");
    rejected(goal, &format!("{answer} skip:0 about[t] reflexivity"), "its premise has T");
    rejected(goal, &format!("{answer} skip:0"), "ends before");
}

#[test]
fn the_writes_below_a_base_are_not_joined_to_those_above_it() {
    let (below, above) = ("(disjoint a 1 -16 16)", "(disjoint a 1 64 8)");
    accepted(
        &format!("(assume {below}) (assume {above}) (R a 1 (!R -8 8 u (!R 64 8 v (!R -16 8 w st))))"),
        &format!("equals[(R a 1 st)] given[{below}][{above}] skip:0 assume[{below}] assume[{above}]"),
    );
}

#[test]
fn each_of_many_bases_gets_one_range() {
    let writes = |offset: i32| (0..20).map(move |n| format!("(!R (+ {offset} b{n}) 2 v "));
    let chain: String = [1, 8, -4].into_iter().flat_map(writes).collect();
    let (mut terms, mut program) = read(&format!("(R a 1 {chain}st{})", ")".repeat(60)));
    let skip = Index::default().skip(&mut terms, program.goals[0].term, 0).unwrap();
    let ranges = [(1, 9), (-4, 2)].into_iter().flat_map(|range| (0..20).map(move |n| (n, range)));
    let apart = ranges.map(|(n, (start, size))| format!("(disjoint a 1 (+ {start} b{n}) {size})"));
    let needs: Vec<_> = apart.map(|text| program.read_term(&mut terms, &text).unwrap()).collect();
    assert_eq!((skip.distance, skip.needs), (60, needs));
}

#[test]
fn an_offset_too_wide_for_the_index_is_a_base_of_its_own() {
    let top = i128::MAX;
    accepted(&format!("(R {top} 2 (!R 0 1 v st))"), &format!("equals[(R {top} 2 st)] skip:0 evaluate"));
    let goal = format!("(R {top} 2 (!R #x80000000000000000000000000000000 1 v st))");
    rejected(&goal, &format!("equals[(R {top} 2 st)] skip:0 evaluate"), "its premise has NIL");
}

#[test]
fn pruning_drops_what_later_writes_cover_together() {
    let later = |below: &str| format!("(!R a 2 u (!I 1 (!R b 8 v (!R-BE (+ 2 a) 2 w {below}))))");
    accepted(&later("(!I 2 (!R a 4 x st))"), &format!("equals[{}] prune", later("st")));
    for kept in ["(!R a 5 x st)", "(!R (+ -1 a) 2 x st)", "(!R 0 1 x st)", "(!S 1 st)"] {
        accepted(&later(kept), &format!("equals[{}] prune", later(kept)));
    }
}

/// Bytes at one of [`BASES`], or the counter, or the status.
#[derive(Clone, Copy)]
struct Place {
    base: usize,
    start: i64,
    count: i64,
}

const BASES: [&str; 3] = ["", "a", "b"];
const COUNTER: usize = 3;

impl Place {
    fn random(seed: u64, spread: u64) -> Place {
        let base = [0, 0, 1, 1, 2, 2, 0, 1, 3, 4]
            [(seed % (if spread > 100 && seed >> 58 > 0 { 8 } else { 10 })) as usize];
        let (start, count) = (((seed >> 8) % spread) as i64 - 9, 1 + (seed >> 32) as i64 % 6);
        if base < COUNTER { Place { base, start, count } } else { Place { base, start: 0, count: 1 } }
    }

    fn cells(self) -> impl Iterator<Item = (usize, i64)> {
        (self.start..self.start + self.count).map(move |offset| (self.base, offset))
    }

    fn range(self) -> String {
        match (BASES[self.base], self.start) {
            ("", start) => format!("{start} {}", self.count),
            (base, 0) => format!("{base} {}", self.count),
            (base, start) => format!("(+ {start} {base}) {}", self.count),
        }
    }

    /// The operator that reads the place, with its first arguments.
    fn access(self) -> String {
        match self.base {
            ..COUNTER => format!("R {}", self.range()),
            COUNTER => "I".into(),
            _ => "S".into(),
        }
    }
}

/// The first update is the last one made.
fn chain(updates: &[Place]) -> String {
    let opened: String = updates.iter().map(|place| format!("(!{} v ", place.access())).collect();
    format!("{opened}st{}", ")".repeat(updates.len()))
}

fn random_updates(seed: u64, spread: u64) -> Vec<Place> {
    (0..1 + seed % 300).map(|number| Place::random(mix(seed ^ number), spread)).collect()
}

#[test]
fn the_index_skips_what_a_walk_over_single_updates_would() {
    for seed in (0..60).map(mix) {
        let spread = [30, 200, 1000][seed as usize % 3];
        let updates = random_updates(seed, spread);
        let ((mut terms, mut program), mut index) = (read(&chain(&updates)), Index::default());
        if seed % 2 == 0 {
            assert_eq!(index.depth(&terms, program.goals[0].term) as usize, updates.len());
        }
        for seed in (0..40).map(|number| mix(!seed ^ number)) {
            let (wanted, updates) =
                (Place::random(seed, spread), &updates[(seed >> 40) as usize % updates.len()..]);
            let limit = if seed >> 20 & 3 == 0 { (seed >> 24) as usize % 100 } else { 0 };
            let is_apart = |update: &&Place| update.cells().all(|cell| wanted.cells().all(|own| own != cell));
            let distance =
                updates.iter().take(if limit == 0 { usize::MAX } else { limit }).take_while(is_apart).count();
            let mut hulls: Vec<Place> = Vec::new();
            let is_foreign =
                |update: &&Place| wanted.base.max(update.base) < COUNTER && update.base != wanted.base;
            for update in updates[..distance].iter().filter(is_foreign) {
                let side = |place: &Place| (place.base, place.start < 0);
                let Some(hull) = hulls.iter_mut().find(|hull| side(hull) == side(update)) else {
                    hulls.push(*update);
                    continue;
                };
                let (start, end) = (
                    hull.start.min(update.start),
                    (hull.start + hull.count).max(update.start + update.count),
                );
                (hull.start, hull.count) = (start, end - start);
            }
            let mut term = |text: String| program.read_term(&mut terms, &text).unwrap();
            let [read, skipped] =
                [0, distance].map(|n| term(format!("({} {})", wanted.access(), chain(&updates[n..]))));
            let needs: Vec<_> = hulls
                .iter()
                .map(|hull| term(format!("(disjoint {} {})", wanted.range(), hull.range())))
                .collect();
            let skip = index.skip(&mut terms, read, limit as u32).unwrap();
            assert_eq!(
                (skip.distance as usize, skip.skipped, skip.needs),
                (distance, skipped, needs),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn pruning_keeps_exactly_the_updates_that_have_a_byte_of_their_own() {
    for seed in (0..200).map(mix) {
        let (updates, mut written) = (random_updates(seed, 10 + seed % 90), HashSet::new());
        let mut live = updates.clone();
        live.retain(|update| update.cells().filter(|&cell| written.insert(cell)).count() > 0);
        let (mut terms, program) = read(&(chain(&updates) + &chain(&live)));
        assert_eq!(prune(&mut terms, program.goals[0].term), Ok(program.goals[1].term), "seed {seed}");
    }
}
