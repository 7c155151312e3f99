//! Why the loops end: for each cut, a linear form that bounds the steps that are left.
//!
//! In each cycle of cuts, one bound of each invariant is sought such that no edge raises it and some lower it.
//! Without those edges the same is done again, and an outer rank is weighed by the whole cost of the inner.

use super::cuts::{ENTRY, components};
use super::form::Affine;
use super::goal::literal;
use super::segment::Edge;
use super::shape::Assignment;
use super::{Failure, Induction, Obligation};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use std::rc::Rc;

/// No rank is larger than 2 to this power: each is a difference of a few machine words.
const RANK_BITS: u64 = 70;
/// An edge within a cycle may raise a rank by so much, if the others lower it again.
const MAX_RISE: i64 = 1 << 16;
/// The bounds of one cut that are tried, and the choices that are tried for one cycle.
const MAX_CANDIDATES: usize = 24;
const MAX_TRIES: u32 = 20_000;

#[derive(Default)]
pub struct Ranking {
    /// By cut: at most so many steps are left.
    pub steps: HashMap<usize, Affine>,
    /// By cut: its ranks, the outermost first. `steps` is their weighted sum and a constant.
    pub ranks: HashMap<usize, Vec<Rank>>,
    /// By edge: for each of the outer ranks that it stays within, whether it lowers it.
    falls: HashMap<*const Edge, Vec<bool>>,
}

pub struct Rank {
    pub form: Affine,
    weight: Int,
}

impl Ranking {
    fn ranks_at(&self, cut: usize) -> &[Rank] {
        self.ranks.get(&cut).map_or(&[], Vec::as_slice)
    }

    /// `steps` as a term, in which each rank can still be seen.
    pub fn steps_term(&self, terms: &mut Terms, cut: usize) -> Option<Term> {
        let ranks = self.ranks_at(cut);
        let rest = ranks
            .iter()
            .fold(self.steps.get(&cut)?.clone(), |rest, rank| rest.plus(&-&rank.weight, &rank.form));
        let mut sum = rest.term(terms);
        for rank in ranks.iter().rev() {
            let factors = [terms.int(rank.weight.clone()), rank.form.term(terms)];
            let weighted = literal(terms, Op::Multiply, &factors);
            sum = literal(terms, Op::Add, &[weighted, sum]);
        }
        Some(sum)
    }

    /// The ranks of `cut`, each with its weight.
    pub fn weighted(&self, cut: usize) -> Vec<(Int, Affine)> {
        self.ranks_at(cut).iter().map(|rank| (rank.weight.clone(), rank.form.clone())).collect()
    }

    /// Forms that are natural on `edge`. Their weighted sum is the fall of `steps`, but for a constant.
    pub fn fall(&self, edge: &Edge, target: usize, assignment: &Assignment) -> Vec<(Int, Affine)> {
        let falls = self.falls.get(&std::ptr::from_ref(edge)).map_or(&[][..], Vec::as_slice);
        let mut parts = self.weighted(edge.source);
        for (level, rank) in self.ranks_at(target).iter().enumerate() {
            let after = assignment.form(&rank.form);
            match falls.get(level) {
                Some(&falls) => parts[level].1 = parts[level].1.minus(&after).shifted(-i32::from(falls)),
                None => {
                    parts.push((rank.weight.clone(), after.negated().shifted(Int::power_of_two(RANK_BITS))))
                }
            }
        }
        parts
    }
}

/// The search for a rank at each cut of one cycle.
struct Cycle {
    cuts: Vec<usize>,
    /// Each with the positions of its source and its target among the cuts.
    edges: Vec<(Rc<Edge>, usize, usize)>,
    candidates: Vec<Vec<Affine>>,
    /// For an edge and a candidate of its source: by how much each candidate of its target is less.
    falls: HashMap<(usize, usize), Vec<Option<i64>>>,
    lowers_all: bool,
    tries: u32,
}

/// An edge between two positions, and its fall.
type Fall = (usize, usize, i64);

/// For each position, what to add to its rank so that no edge has a negative fall.
fn offsets(count: usize, falls: &[Fall]) -> Option<Vec<i64>> {
    let mut offsets = vec![0; count];
    for _ in 0..=count {
        let before = offsets.clone();
        for &(source, target, fall) in falls {
            offsets[target] = offsets[target].min(offsets[source] + fall);
        }
        if offsets == before {
            let lowest = offsets.iter().copied().min().unwrap_or(0);
            return Some(offsets.into_iter().map(|offset| offset - lowest).collect());
        }
    }
    None
}

impl Induction<'_> {
    pub(super) fn rank(&mut self) -> Result<Ranking, Box<Failure>> {
        let cuts: Vec<usize> = self.reachable(ENTRY).into_iter().filter(|&cut| cut != ENTRY).collect();
        let edges: Vec<Rc<Edge>> = cuts.iter().flat_map(|&cut| self.cuts[cut].edges()).cloned().collect();
        let mut ranking = Ranking::default();
        self.weigh(&cuts, &edges, &mut ranking)?;
        let last = edges.iter().map(|edge| edge.length()).max().unwrap_or(0);
        ranking.steps.values_mut().for_each(|steps| *steps = steps.shifted(last));
        Ok(ranking)
    }

    /// Bounds the steps on those of `edges` that join two of `cuts`. Gives the most that there can be.
    /// It recurses once for each level of a nest.
    fn weigh(
        &mut self,
        cuts: &[usize],
        edges: &[Rc<Edge>],
        ranking: &mut Ranking,
    ) -> Result<Int, Box<Failure>> {
        let within = |cuts: &[usize], edge: &Edge| edge.target.is_some_and(|target| cuts.contains(&target));
        let edges: Vec<&Rc<Edge>> =
            edges.iter().filter(|edge| cuts.contains(&edge.source) && within(cuts, edge)).collect();
        let mut most = Int::ZERO;
        let mut found = components(self.cuts.len(), edges.iter().copied());
        found.retain(|component| cuts.contains(&component[0]));
        for component in found {
            let own = edges.iter().copied().filter(|edge| component.contains(&edge.source));
            let (inner, leaving): (Vec<_>, Vec<_>) = own.cloned().partition(|edge| within(&component, edge));
            let after = &most + &leaving.iter().map(|edge| edge.length()).max().unwrap_or(0).into();
            let cost =
                if inner.is_empty() { Int::ZERO } else { self.weigh_cycle(&component, &inner, ranking)? };
            for cut in component {
                ranking.steps.entry(cut).or_default().add(&after, &Affine::constant(1));
            }
            most = &after + &cost;
        }
        Ok(most)
    }

    fn weigh_cycle(
        &mut self,
        cuts: &[usize],
        edges: &[Rc<Edge>],
        ranking: &mut Ranking,
    ) -> Result<Int, Box<Failure>> {
        let mut cycle = self.cycle(cuts, edges);
        let mut chosen = Vec::new();
        let mut found = None;
        // One rank that every edge lowers gives the least bound.
        for lowers_all in [true, false].into_iter().filter(|&lowers_all| !lowers_all || cuts.len() == 1) {
            cycle.lowers_all = lowers_all;
            found = found.or_else(|| self.choose_ranks(&mut cycle, &mut chosen));
        }
        let Some((falls, offsets)) = found else {
            return Err(self.failure(cycle.cuts[0], Obligation::Termination));
        };
        let ranks: Vec<Affine> =
            (0..cuts.len()).map(|at| cycle.candidates[at][chosen[at]].shifted(offsets[at])).collect();
        let mut level = Vec::new();
        let mut longest = 0;
        for ((edge, ..), (source, target, fall)) in cycle.edges.iter().zip(falls) {
            let falls = fall + offsets[source] > offsets[target];
            ranking.falls.entry(Rc::as_ptr(edge)).or_default().push(falls);
            match falls {
                true => longest = longest.max(edge.length()),
                false => level.push(Rc::clone(edge)),
            }
        }
        let inner = self.weigh(cuts, &level, ranking)?;
        let weight = &inner + &longest.into();
        for (&cut, form) in cycle.cuts.iter().zip(ranks) {
            ranking.steps.entry(cut).or_default().add(&weight, &form);
            ranking.ranks.entry(cut).or_default().insert(0, Rank { form, weight: weight.clone() });
        }
        Ok(&(&weight * &Int::power_of_two(RANK_BITS)) + &inner)
    }

    /// Its cuts are ordered so that an edge leads to each from an earlier one.
    fn cycle(&self, cuts: &[usize], edges: &[Rc<Edge>]) -> Cycle {
        let mut ordered = Vec::from_iter(cuts.iter().copied().min());
        for next in 0..cuts.len() {
            for edge in edges.iter().filter(|edge| edge.source == ordered[next]).collect::<Vec<_>>() {
                ordered.extend(edge.target.filter(|target| !ordered.contains(target)));
            }
        }
        let position = |cut: Option<usize>| {
            ordered.iter().position(|&own| Some(own) == cut).expect("it is in the cycle")
        };
        let has_one_edge = edges.len() == 1;
        let turns =
            |cut: usize| edges.iter().filter(move |edge| edge.source == cut && edge.target == Some(cut));
        let edges = edges
            .iter()
            .map(|edge| (Rc::clone(edge), position(Some(edge.source)), position(edge.target)))
            .collect();
        let candidates = ordered.iter().map(|&cut| {
            let mut forms: Vec<Affine> =
                self.cuts[cut].shape.bounds.iter().map(|bound| bound.form()).collect();
            let is_useless = |form: &Affine| {
                turns(cut).any(|edge| {
                    let rise = edge.assignment.borrow().as_ref().map(|turn| turn.form(form).minus(form));
                    rise.is_some_and(|rise| {
                        rise.is_constant() && (rise.offset() > Int::ZERO || has_one_edge && rise.is_zero())
                    })
                })
            };
            forms.retain(|form| !is_useless(form));
            forms.sort_by_key(|form| (form.offset().length() > 30, form.atoms().count()));
            forms.truncate(MAX_CANDIDATES);
            // A last turn may go through cuts that have forgotten the count.
            forms.extend((cuts.len() > 1).then(Affine::default));
            forms
        });
        Cycle {
            candidates: candidates.collect(),
            cuts: ordered,
            edges,
            falls: HashMap::new(),
            lowers_all: false,
            tries: MAX_TRIES,
        }
    }

    /// Completes `chosen`, which has a candidate for each of the first cuts. It recurses once for each cut.
    fn choose_ranks(&mut self, cycle: &mut Cycle, chosen: &mut Vec<usize>) -> Option<(Vec<Fall>, Vec<i64>)> {
        cycle.tries = cycle.tries.checked_sub(1)?;
        let mut falls = Vec::new();
        for index in 0..cycle.edges.len() {
            let (_, source, target) = cycle.edges[index];
            if source.max(target) < chosen.len() {
                falls.push((source, target, self.falls(cycle, index, chosen[source])[chosen[target]]?));
            }
        }
        let offsets = offsets(chosen.len(), &falls)?;
        let Some(candidates) = cycle.candidates.get(chosen.len()) else {
            let lowered =
                falls.iter().filter(|&&(source, target, fall)| fall + offsets[source] > offsets[target]);
            let is_progress = lowered.count() >= if cycle.lowers_all { falls.len() } else { 1 };
            return is_progress.then_some((falls, offsets));
        };
        for candidate in 0..candidates.len() {
            chosen.push(candidate);
            if let Some(found) = self.choose_ranks(cycle, chosen) {
                return Some(found);
            }
            chosen.pop();
        }
        None
    }

    fn falls<'c>(&mut self, cycle: &'c mut Cycle, index: usize, candidate: usize) -> &'c [Option<i64>] {
        cycle.falls.entry((index, candidate)).or_insert_with(|| {
            let (edge, source, target) = &cycle.edges[index];
            let before = &cycle.candidates[*source][candidate];
            let assignment = edge.assignment.borrow().clone().unwrap_or_default();
            let after = cycle.candidates[*target].iter().enumerate().map(|(own, form)| {
                match source == target && own != candidate {
                    true => Affine::default(),
                    false => before.minus(&assignment.form(form)),
                }
            });
            let gaps: Vec<Affine> = after.collect();
            let least = match gaps.iter().all(Affine::is_constant) {
                true => self.least_values(&gaps),
                false => self.within(edge, |this| this.least_values(&gaps)),
            };
            let small = |fall: Int| fall.min(MAX_RISE.into()).to().filter(|&fall| fall >= -MAX_RISE);
            least.into_iter().map(|fall| fall.and_then(small)).collect()
        })
    }
}
