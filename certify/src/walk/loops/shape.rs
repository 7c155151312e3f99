//! The *shape* of a cut: its states, with a term in each place, that all the edges to it are instances of.
//!
//! A place keeps one value, or moves along a lattice, or holds data. Places whose data are always equal
//! share a variable, which is how two runs come to share what is public.

use super::Induction;
use super::bounds::Bound;
use super::form::{Affine, as_wrapped};
use super::goal::{Location, Position, literal, substitute};
use super::lattice::Lattice;
use super::origins::Role;
use super::places::Place;
use super::segment::Edge;
use crate::decide::linear::{Effort, Linear};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The widest place that may count, and the widest that gets a variable for its data.
const COUNTER_BITS: u64 = 64;
const DATA_BITS: u64 = 2048;
/// A shape that has had to admit more edges is losing its fixed values one at a time.
const EDGES_BEFORE_WHOLE_WORDS: usize = 2;
const NARROW_VIEWS: [View; 5] = [View::Low(1), View::Low(8), View::Low(16), View::Low(32), View::Signed(32)];

/// How a place holds an integer: its low bits, with or without their sign extended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    Low(u64),
    Signed(u64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Fixed,
    /// The column of the lattice.
    Counted(View, usize),
    Data(View, Term),
}

pub struct Cell {
    pub place: Place,
    pub content: Content,
    pub value: Term,
}

#[derive(Default)]
pub struct CutShape {
    pub cells: Vec<Cell>,
    /// For each run that has started: the state, and the variable that lies below its places.
    pub states: Vec<Option<Term>>,
    pub memories: Vec<Option<Term>>,
    /// By column, what the counted places hold where the counters are 0.
    base: Vec<Affine>,
    lattice: Lattice,
    /// One for each step of the lattice.
    pub counters: Vec<Term>,
    columns: Vec<Affine>,
    pub bounds: Vec<Bound>,
    /// The steps of proof that the last walk from it took.
    pub cost: usize,
    /// The other candidates for the invariant that no edge has broken.
    pub facts: Vec<Term>,
    /// Those that only the goal needs, and not the walk.
    pub results: Vec<Term>,
}

/// A value for each variable of a shape.
#[derive(Clone, Default)]
pub struct Assignment {
    pub terms: HashMap<Term, Term>,
    pub counters: HashMap<Term, Affine>,
}

/// A place, its value on each edge, and the contents that would serve for all of them, the best first.
struct CellDraft {
    place: Place,
    values: Vec<Term>,
    fixed: Vec<Term>,
    views: Vec<View>,
    is_counted: bool,
}

impl View {
    pub fn bits(self) -> u64 {
        let (View::Low(bits) | View::Signed(bits)) = self;
        bits
    }

    /// What a place of `width` bits holds for `integer`.
    fn of(self, terms: &mut Terms, integer: Term, width: u64) -> Term {
        let (inner, bits) = match self {
            View::Low(bits) => (integer, bits),
            View::Signed(bits) => {
                let bits = terms.int(bits);
                (literal(terms, Op::Logext, &[bits, integer]), width)
            }
        };
        let modulus = terms.int(Int::power_of_two(bits));
        literal(terms, Op::Mod, &[inner, modulus])
    }

    /// A form with the same low bits as `value`.
    fn form(self, terms: &mut Terms, mut value: Term) -> Affine {
        let mut is_wrapped = terms.op(value) == Op::Constant && self.bits() >= 32;
        while let Some((inner, _)) = as_wrapped(terms, value).filter(|&(_, bits)| bits >= self.bits()) {
            value = inner;
            is_wrapped = true;
        }
        let form = Affine::of(terms, value);
        if is_wrapped { form.nearest_zero(self.bits()) } else { form }
    }
}

impl Assignment {
    pub fn form(&self, form: &Affine) -> Affine {
        form.substituted(|atom| self.counters.get(&atom))
    }

    pub fn term(&self, terms: &mut Terms, term: Term) -> Term {
        substitute(terms, term, &self.terms)
    }
}

impl CutShape {
    pub fn before_any_run(runs: usize) -> CutShape {
        CutShape { states: vec![None; runs], memories: vec![None; runs], ..CutShape::default() }
    }

    /// What the place in this column holds, before it wraps.
    pub fn column(&self, column: usize) -> Affine {
        self.columns[column].clone()
    }

    /// How far each counter moves when the places move so far. Those that are not named stay.
    pub fn counters_of_a_move(
        &self,
        terms: &mut Terms,
        by: &BTreeMap<Place, Int>,
    ) -> Option<HashMap<Term, Affine>> {
        let moved = |(place, ..): (Place, View, Affine)| {
            by.get(&place).cloned().map(Affine::constant).unwrap_or_default()
        };
        let (counts, rest) = self.lattice.divide(terms, &self.counted().map(moved).collect::<Vec<_>>());
        rest.iter().all(Affine::is_zero).then(|| self.counters.iter().copied().zip(counts).collect())
    }

    pub fn counted(&self) -> impl Iterator<Item = (Place, View, Affine)> {
        self.cells.iter().filter_map(|cell| match cell.content {
            Content::Counted(view, column) => Some((cell.place, view, self.column(column))),
            _ => None,
        })
    }
}

pub fn width(terms: &Terms, place: Place) -> Option<u64> {
    Some(8 * terms.as_int(place.size)?.to::<u64>()?)
}

impl Induction<'_> {
    /// The least shape of `cut` that has all these edges. It has no bounds yet.
    pub(super) fn shape_for(&mut self, cut: usize, edges: &[Rc<Edge>]) -> CutShape {
        let drafts = self.drafts(cut, edges);
        let mut shape = CutShape::default();
        let mut points = vec![Vec::new(); edges.len()];
        let mut variables: HashMap<Vec<Term>, Term> = HashMap::new();
        let cores = self.cores(&drafts, edges);
        for (draft, cores) in drafts.iter().zip(cores) {
            let terms = &mut self.rewriter.terms;
            let (content, value) = match (draft.fixed.first(), draft.views.first()) {
                (Some(&value), _) => (Content::Fixed, value),
                (None, Some(&view)) if draft.is_counted => {
                    for (point, &value) in points.iter_mut().zip(&draft.values) {
                        point.push(view.form(terms, value));
                    }
                    (Content::Counted(view, points[0].len() - 1), Term::ZERO)
                }
                (None, Some(&view)) => {
                    let fresh = || self.origins.variable(terms, Role::Data, Sort::Integer);
                    (Content::Data(view, *variables.entry(cores).or_insert_with(fresh)), Term::ZERO)
                }
                (None, None) => continue,
            };
            shape.cells.push(Cell { place: draft.place, content, value });
        }
        self.span_lattice(&mut shape, edges, points);
        self.complete(cut, &mut shape);
        shape
    }

    fn drafts(&mut self, cut: usize, edges: &[Rc<Edge>]) -> Vec<CellDraft> {
        let borrowed: Vec<&Edge> = edges.iter().map(Rc::as_ref).collect();
        let places: Vec<Place> =
            (0..self.goal.runs.len()).flat_map(|run| self.places(run, &borrowed)).collect();
        let mut values = vec![Vec::new(); places.len()];
        for edge in edges {
            self.within(edge, |this| {
                values
                    .iter_mut()
                    .zip(&places)
                    .for_each(|(values, &place)| values.push(this.value_at(edge, place)));
            });
        }
        let mut drafts: Vec<CellDraft> =
            places.into_iter().zip(values).map(|(place, values)| self.draft(cut, place, values)).collect();
        for (index, edge) in edges.iter().enumerate() {
            self.within(edge, |this| {
                for draft in &mut drafts {
                    let value = draft.values[index];
                    draft.fixed.retain(|&fixed| this.is_same_value(fixed, value));
                }
            });
        }
        if edges.len() > EDGES_BEFORE_WHOLE_WORDS {
            loosen_whole_words(&self.rewriter.terms, &mut drafts);
        }
        for (index, edge) in edges.iter().enumerate() {
            self.within(edge, |this| {
                for draft in drafts.iter_mut().filter(|draft| draft.fixed.is_empty()) {
                    let value = draft.values[index];
                    draft.views.retain(|&view| this.has_view(draft.place, value, view));
                }
            });
        }
        drafts
    }

    fn draft(&mut self, cut: usize, place: Place, values: Vec<Term>) -> CellDraft {
        let terms = &self.rewriter.terms;
        let mut fixed: Vec<Term> =
            values.iter().copied().filter(|&value| self.origins.is_stable(terms, value)).collect();
        fixed.dedup();
        let Some(width) = width(terms, place).filter(|&width| width <= DATA_BITS) else {
            // A read that was not resolved says nothing, however stable it is.
            fixed.retain(|&value| {
                terms
                    .args_of(Op::Read, value)
                    .is_none_or(|[.., state]: [Term; 3]| terms.op(state) == Op::Variable)
            });
            return CellDraft { place, values, fixed, views: Vec::new(), is_counted: false };
        };
        let is_arithmetic = values.iter().all(|&value| self.origins.is_arithmetic(terms, value));
        let cut = &self.cuts[cut];
        // A byte that counts is mostly part of a wide counter, which is data.
        let is_likely = is_arithmetic && width > 8 && !cut.liveness.is_dead(place);
        let is_counted = width <= COUNTER_BITS && (is_likely || cut.hints.counted.contains(&place));
        let is_seen = |view: &View| values.iter().any(|&value| wrapping(terms, value, width) == Some(*view));
        let narrow = NARROW_VIEWS.into_iter().filter(|view| view.bits() < width && width <= COUNTER_BITS);
        let views =
            narrow.filter(|view| !is_counted || view.bits() >= 32 && is_seen(view)).chain([View::Low(width)]);
        CellDraft { place, views: views.collect(), values, fixed, is_counted }
    }

    pub(super) fn is_same_value(&mut self, fixed: Term, value: Term) -> bool {
        if fixed == value || self.settle(fixed).right == value {
            return true;
        }
        let terms = &self.rewriter.terms;
        let is_arithmetic = [fixed, value].iter().all(|&side| self.origins.is_arithmetic(terms, side));
        if !is_arithmetic {
            return false;
        }
        let [one, other] =
            [fixed, value].map(|side| Affine::without_wrapping(&mut self.rewriter.terms, side));
        let gap = one.minus(&other).nearest_zero(32);
        let equation = literal(&mut self.rewriter.terms, Op::Equal, &[value, fixed]);
        // Most are false, and few of the true ones take long.
        (gap.is_zero()
            || !gap.is_constant()
                && Linear::new(self.rewriter, Effort::QUICK).ask(equation).proved().is_some())
            && self.equate(value, fixed).is_some()
    }

    /// Whether `value` is what `view` makes of its own low bits.
    fn has_view(&mut self, place: Place, value: Term, view: View) -> bool {
        let width = width(&self.rewriter.terms, place).expect("a place with a view has a width");
        if view == View::Low(width) || wrapping(&self.rewriter.terms, value, width) == Some(view) {
            return true;
        }
        let fits = |bits: u64| move |(low, high): (Int, Int)| !low.is_negative() && high.length() <= bits;
        if self
            .rewriter
            .interval(value)
            .is_some_and(fits(view.bits() - u64::from(matches!(view, View::Signed(_)))))
        {
            return true;
        }
        let is_arithmetic = self.origins.is_arithmetic(&self.rewriter.terms, value);
        if !is_arithmetic && matches!(view, View::Low(_)) {
            return false;
        }
        let core = self.core(view, value);
        let viewed = view.of(&mut self.rewriter.terms, core, width);
        self.is_same_value(viewed, value)
    }

    /// The low bits of `value` that `view` keeps.
    fn core(&mut self, view: View, value: Term) -> Term {
        let View::Signed(bits) = view else { return value };
        let low = View::Low(bits).of(&mut self.rewriter.terms, value, bits);
        self.settle(low).right
    }

    /// For each place that holds data, its core on each edge.
    fn cores(&mut self, drafts: &[CellDraft], edges: &[Rc<Edge>]) -> Vec<Vec<Term>> {
        let mut cores = vec![Vec::new(); drafts.len()];
        for (index, edge) in edges.iter().enumerate() {
            self.within(edge, |this| {
                for (draft, cores) in drafts.iter().zip(&mut cores) {
                    let view = draft.views.first().filter(|_| draft.fixed.is_empty() && !draft.is_counted);
                    cores.extend(view.map(|&view| this.core(view, draft.values[index])));
                }
            });
        }
        cores
    }

    /// `points` has the forms of the counted places on each edge.
    fn span_lattice(&mut self, shape: &mut CutShape, edges: &[Rc<Edge>], points: Vec<Vec<Affine>>) {
        for (edge, point) in edges.iter().zip(points).filter(|(_, point)| !point.is_empty()) {
            self.within(edge, |this| {
                if shape.base.is_empty() {
                    let equations = this.equations(edge, false);
                    shape.base = point.iter().map(|form| this.stable_part(&equations.reduce(form))).collect();
                }
                let moved: Vec<Affine> =
                    point.iter().zip(&shape.base).map(|(form, base)| form.minus(base)).collect();
                shape.lattice.include_strides(&mut this.rewriter.terms, &moved, &this.origins.factors);
                let (_, rest) = this.divide(shape, edge, &point);
                shape.lattice.include(&rest);
            });
        }
    }

    fn stable_part(&mut self, form: &Affine) -> Affine {
        let mut part = Affine::default();
        for (atom, coefficient) in form.entries() {
            if self.origins.is_stable(&self.rewriter.terms, atom) {
                part.add(coefficient, &Affine::atom(atom));
            }
        }
        part
    }

    /// The counters that `point` gives, and what is left in each column under the hypotheses of `edge`.
    fn divide(&mut self, shape: &CutShape, edge: &Edge, point: &[Affine]) -> (Vec<Affine>, Vec<Affine>) {
        let moved: Vec<Affine> = point.iter().zip(&shape.base).map(|(form, base)| form.minus(base)).collect();
        let (counts, rest) = shape.lattice.divide(&mut self.rewriter.terms, &moved);
        if rest.iter().all(Affine::is_zero) {
            return (counts, rest);
        }
        let equations = self.equations(edge, true);
        let moved: Vec<Affine> = moved.iter().map(|form| equations.reduce(form)).collect();
        let (counts, mut rest) = shape.lattice.divide(&mut self.rewriter.terms, &moved);
        for form in rest.iter_mut().filter(|form| !form.is_constant()) {
            if let Some(value) = self.only_value(form) {
                *form = Affine::constant(value);
            }
        }
        let (more, rest) = shape.lattice.divide(&mut self.rewriter.terms, &rest);
        (counts.iter().zip(&more).map(|(count, more)| count.plus(&Int::ONE, more)).collect(), rest)
    }

    /// Gives the shape its variables, and its cells and states their terms.
    fn complete(&mut self, cut: usize, shape: &mut CutShape) {
        let terms = &mut self.rewriter.terms;
        shape.columns = shape.base.clone();
        for step in shape.lattice.steps() {
            let counter = self.origins.variable(terms, Role::Counter, Sort::Integer);
            for (column, entry) in shape.columns.iter_mut().zip(step) {
                column.add(&Int::ONE, &entry.times(terms, &Affine::atom(counter)));
            }
            shape.counters.push(counter);
        }
        for index in 0..shape.cells.len() {
            let (view, integer) = match shape.cells[index].content {
                Content::Fixed => continue,
                Content::Counted(view, column) => (view, shape.column(column).term(terms)),
                Content::Data(view, variable) => (view, variable),
            };
            let cell = &mut shape.cells[index];
            cell.value =
                view.of(terms, integer, width(terms, cell.place).expect("a place with a view has a width"));
        }
        for (run, position) in self.cuts[cut].positions.iter().enumerate() {
            let (counter, status) = match *position {
                Position::Pending => {
                    shape.memories.push(None);
                    shape.states.push(None);
                    continue;
                }
                Position::At(Location { counter, status, .. }) => (Some(counter), status),
                Position::Halted(status) => (None, status),
            };
            let memory = self.origins.variable(terms, Role::Data, Sort::State);
            let mut state = memory;
            for Cell { place, value, .. } in shape.cells.iter().filter(|cell| cell.place.run == run) {
                state = literal(terms, Op::Write, &[place.address, place.size, *value, state]);
            }
            for (op, field) in [(Op::SetStatus, status), (Op::SetCounter, counter)] {
                state = field.map_or(state, |field| literal(terms, op, &[field, state]));
            }
            shape.memories.push(Some(memory));
            shape.states.push(Some(state));
        }
    }

    /// The values of the variables that make `shape` the end of `edge`, whose hypotheses are in force.
    pub(super) fn fit(&mut self, shape: &CutShape, edge: &Edge) -> Option<Assignment> {
        let mut assignment = Assignment::default();
        let mut point = Vec::new();
        for cell in &shape.cells {
            let value = self.value_at(edge, cell.place);
            let fits = match cell.content {
                Content::Fixed => self.is_same_value(cell.value, value),
                Content::Counted(view, _) => {
                    point.push(view.form(&mut self.rewriter.terms, value));
                    let is_hinted =
                        edge.target.is_some_and(|cut| self.cuts[cut].hints.counted.contains(&cell.place));
                    (is_hinted || self.origins.is_arithmetic(&self.rewriter.terms, value))
                        && self.has_view(cell.place, value, view)
                }
                Content::Data(view, variable) => {
                    let core = self.core(view, value);
                    *assignment.terms.entry(variable).or_insert(core) == core
                        && self.has_view(cell.place, value, view)
                }
            };
            if !fits {
                return None;
            }
        }
        let (counts, rest) = self.divide(shape, edge, &point);
        if !rest.iter().all(Affine::is_zero) {
            return None;
        }
        for (&counter, count) in shape.counters.iter().zip(counts) {
            assignment.terms.insert(counter, count.term(&mut self.rewriter.terms));
            assignment.counters.insert(counter, count);
        }
        for (memory, progress) in shape.memories.iter().zip(&edge.runs) {
            assignment.terms.extend(memory.zip(progress.last_state()));
        }
        Some(assignment)
    }
}

/// A counter that is kept as bytes would lose one of them for each walk, as its carry moves up. So a constant byte
/// that has changed takes those above it in its word along.
fn loosen_whole_words(terms: &Terms, drafts: &mut [CellDraft]) {
    let mut loosened = None;
    for draft in drafts.iter_mut().filter(|draft| draft.place.size == Term::ONE) {
        let (base, offset) = memory::split_address(terms, draft.place.address);
        let word = Some((draft.place.run, base, offset.div_euclid(8)));
        if base == Term::ZERO || terms.op(draft.values[0]) != Op::Constant {
            continue;
        } else if word == loosened {
            draft.fixed.clear();
        } else if draft.fixed.is_empty() {
            loosened = word;
        }
    }
}

/// The narrower view that `value`, in a place of `width` bits, is written in.
fn wrapping(terms: &Terms, value: Term, width: u64) -> Option<View> {
    let (inner, bits) = as_wrapped(terms, value).filter(|_| terms.op(value) == Op::Mod)?;
    if bits < width {
        return Some(View::Low(bits));
    }
    as_wrapped(terms, inner).filter(|_| terms.op(inner) == Op::Logext).map(|(_, bits)| View::Signed(bits))
}
