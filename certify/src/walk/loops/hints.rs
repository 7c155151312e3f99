//! What the tests and accesses beyond a cut suggest for its invariant. Hints are kept in terms of places, so
//! they outlast the cut's shape. They are taken up only when a proof fails without them.

use super::Induction;
use super::bounds::comparison;
use super::form::{Affine, Equations, as_quotient};
use super::origins::{Role, leaves};
use super::places::Place;
use super::shape::{Assignment, Content, CutShape};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::term::Term;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Hints {
    /// Places that a test or an address depends on, although they hold what was read from memory.
    pub counted: BTreeSet<Place>,
    /// What tests compare with 0, over the symbols of places.
    tests: BTreeSet<Affine>,
    /// For each way round the loop, how far it moves each counted place.
    turns: BTreeSet<BTreeMap<Place, Int>>,
    /// A falling bound should try every threshold.
    pub is_patient: bool,
}

impl Hints {
    /// Says whether any of `more` is new.
    fn take_up(&mut self, more: Hints) -> bool {
        let size = |hints: &Hints| {
            hints.counted.len() + hints.tests.len() + hints.turns.len() + usize::from(hints.is_patient)
        };
        let before = size(self);
        self.counted.extend(more.counted);
        self.tests.extend(more.tests);
        self.turns.extend(more.turns);
        self.is_patient |= more.is_patient;
        size(self) > before
    }
}

impl Induction<'_> {
    /// A variable that stands for what `place` holds.
    fn symbol(&mut self, place: Place) -> Term {
        let fresh = || self.origins.variable(&mut self.rewriter.terms, Role::Data, Sort::Integer);
        *self.symbols.entry(place).or_insert_with(fresh)
    }

    /// Notes a comparison that a path from `cut` has come to.
    pub(super) fn learn_from(&mut self, cut: usize, test: Term) {
        self.note_constants(test);
        self.suggest_counting(cut, test);
        let Some((gap, _)) = comparison(self, test, Affine::without_wrapping) else { return };
        let shape = &self.cuts[cut].shape;
        let mut held: Vec<(Place, Affine)> = shape.counted().map(|(place, _, form)| (place, form)).collect();
        held.extend(shape.cells.iter().filter_map(|cell| match cell.content {
            Content::Data(_, variable) if !gap.coefficient(variable).is_zero() => {
                Some((cell.place, Affine::atom(variable)))
            }
            _ => None,
        }));
        let symbols: Vec<Term> = held.iter().map(|&(place, _)| self.symbol(place)).collect();
        let terms = &self.rewriter.terms;
        let mut is_variable = |atom| !symbols.contains(&atom) && !self.origins.is_stable(terms, atom);
        let mut equations = Equations::default();
        for ((_, form), &symbol) in held.iter().zip(&symbols) {
            equations.add(&form.minus(&Affine::atom(symbol)), |atom| is_variable(atom).then_some(()));
        }
        let test = equations.eliminate(&gap);
        if test.atoms().any(|atom| symbols.contains(&atom)) && !test.atoms().any(is_variable) {
            self.cuts[cut].suggested.tests.insert(test);
        }
    }

    /// The data of `cut` that `term` is near to should count.
    pub(super) fn suggest_counting(&mut self, cut: usize, term: Term) {
        let (found, _) = leaves(&self.rewriter.terms, term);
        let cut = &mut self.cuts[cut];
        for cell in &cut.shape.cells {
            if matches!(cell.content, Content::Data(_, variable) if found.contains(&variable)) {
                cut.suggested.counted.insert(cell.place);
            }
        }
    }

    /// Notes how far an edge from `cut` to itself moves its places, if that is by constants.
    pub(super) fn note_turn(&mut self, cut: usize, assignment: &Assignment) {
        let cut = &mut self.cuts[cut];
        let moves = cut.shape.counted().map(|(place, _, form)| (place, assignment.form(&form).minus(&form)));
        let turn: Option<BTreeMap<Place, Int>> =
            moves.map(|(place, by)| by.is_constant().then(|| (place, by.offset()))).collect();
        // It bears only on a shape with several counters, so one with fewer has lacked nothing.
        let hints = if cut.shape.counters.len() > 1 { &mut cut.suggested } else { &mut cut.hints };
        hints.turns.extend(turn.filter(|turn| !turn.is_empty()));
    }

    /// For each way round the loop at `cut`, how far it moves each counter of `shape`.
    pub(super) fn hinted_turns(&mut self, cut: usize, shape: &CutShape) -> Vec<HashMap<Term, Affine>> {
        let turns = self.cuts[cut].hints.turns.iter();
        turns.filter_map(|turn| shape.counters_of_a_move(&mut self.rewriter.terms, turn)).collect()
    }

    /// A length at which a test changes its answer is worth a trial, if no proof is found.
    pub(super) fn note_constants(&mut self, test: Term) {
        let bound = comparison(self, test, Affine::without_wrapping).and_then(|(gap, _)| gap.as_bound());
        let Some((direction, least)) = bound else { return };
        let divisors = direction.atoms().filter_map(|atom| as_quotient(&self.rewriter.terms, atom));
        let unit = divisors.map(|(_, divisor)| divisor).max().unwrap_or(Int::ONE);
        self.constants.extend((&least.abs() * &unit).to::<u64>());
        self.constants.extend((&(&least.abs() + &Int::ONE) * &unit).to::<u64>().filter(|_| unit > Int::ONE));
    }

    /// The hinted tests of `cut`, in terms of the counters of `shape`.
    pub(super) fn hinted_tests(&mut self, cut: usize, shape: &CutShape) -> Vec<Affine> {
        let terms = &mut self.rewriter.terms;
        let mut values: HashMap<Term, Affine> = HashMap::new();
        for cell in &shape.cells {
            let Some(&symbol) = self.symbols.get(&cell.place) else { continue };
            match cell.content {
                Content::Counted(_, column) => values.insert(symbol, shape.column(column)),
                Content::Fixed => values.insert(symbol, Affine::without_wrapping(terms, cell.value)),
                Content::Data(..) => continue,
            };
        }
        let tests = self.cuts[cut].hints.tests.iter().map(|test| test.substituted(|atom| values.get(&atom)));
        let mut is_known = |atom| shape.counters.contains(&atom) || self.origins.is_stable(terms, atom);
        tests.filter(|test| test.atoms().all(&mut is_known)).collect()
    }

    /// Starts again at the cut that has `failed`, or else at those just before it, or else at any: at the first of
    /// these that have new hints. Says whether some have.
    pub(super) fn take_up_hints(&mut self, failed: usize) -> bool {
        let all = Vec::from_iter(0..self.cuts.len());
        let leads_there =
            |&cut: &usize| self.cuts[cut].edges().iter().any(|edge| edge.target == Some(failed));
        let before = all.iter().copied().filter(leads_there).collect();
        [vec![failed], before, all].into_iter().any(|mut hinted| {
            hinted.retain(|&index| {
                let cut = &mut self.cuts[index];
                cut.hints.take_up(std::mem::take(&mut cut.suggested))
            });
            self.forget_from(&hinted);
            !hinted.is_empty()
        })
    }
}
