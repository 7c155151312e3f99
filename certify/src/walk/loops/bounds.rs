//! The inequalities of an invariant. Each is a linear form in the counters, with the best constant bound
//! that every edge so far respects. A bound that keeps falling jumps to a threshold, and after the last it goes.

use super::Induction;
use super::form::{Affine, Equations, as_quotient};
use super::goal::{conjunction, literal};
use super::origins::{Role, leaves};
use super::segment::Edge;
use super::shape::{Assignment, Content, CutShape, View, width};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use std::collections::{BTreeMap, BTreeSet};

/// A bound so far below its lowest threshold says no more than the ranges of its atoms.
const MAX_SLACK: u32 = 128;
/// How often a turn of the loop may lower a bound that involves an input, before thresholds are used.
const EXACT_FALLS: u8 = 2;
/// Each threshold costs a walk. Until a proof has failed, a bound goes to its last after walks of so many steps of proof.
const STEPS_FOR_THRESHOLDS: usize = 30_000;
/// With more counted places, only their differences are candidates.
const MAX_SUMMED: usize = 8;
const MAX_FACTS: usize = 48;
/// The most forms that no turn changes, and how far from 0 they may be bounded.
const MAX_UNMOVED: usize = 24;
const LONGEST_BLOCK: u32 = 1024;

pub struct Bound {
    /// It has no constant and no common factor.
    pub direction: Affine,
    /// `None` until an edge has been seen.
    pub least: Option<Int>,
    thresholds: BTreeSet<Int>,
    exact_falls: u8,
    /// What is left of the steps that it may cost.
    budget: usize,
    /// No turn of the loop changes it.
    pub is_unmoved: bool,
}

#[derive(Default)]
pub struct Candidates {
    /// Each with its thresholds.
    directions: BTreeMap<Affine, BTreeSet<Int>>,
    unmoved: BTreeSet<Affine>,
    /// Sizes and their remainders: the only directions without a counter that get a bound.
    sizes: BTreeSet<Affine>,
}

impl Candidates {
    /// That `form` is about 0 or more.
    fn add(&mut self, form: &Affine) {
        for slack in [-1, 0, 1] {
            if let Some((direction, least)) = form.shifted(slack).as_bound() {
                self.directions.entry(direction).or_default().insert(least);
            }
        }
    }

    /// That `form` stays on one side of 0, give or take a step.
    fn add_test(&mut self, form: &Affine) {
        let step = form.common_factor();
        for side in [form.clone(), form.negated()] {
            [-&step, Int::ZERO, step.clone()].into_iter().for_each(|by| self.add(&side.shifted(by)));
        }
    }
}

impl Bound {
    /// A form that is natural wherever the bound holds.
    pub fn form(&self) -> Affine {
        self.direction.shifted(-self.least.as_ref().unwrap_or(&Int::ZERO))
    }

    pub fn is_out_of_budget(&self) -> bool {
        self.budget == 0
    }

    /// Admits `value`, which a walk of this `cost` has come to. Says whether anything is left of the bound.
    fn lower(&mut self, value: Int, is_turn: bool, cost: usize) -> bool {
        let is_new = self.least.is_none();
        let is_exact = is_new || !is_turn || self.exact_falls > 0;
        self.exact_falls -= u8::from(is_exact && is_turn && !is_new);
        let is_near = self.thresholds.first().is_some_and(|lowest| value >= lowest - &MAX_SLACK.into());
        self.least = match is_exact {
            true => is_near.then_some(value),
            false if self.is_out_of_budget() => self.thresholds.range(..=value).next().cloned(),
            false => self.thresholds.range(..=value).next_back().cloned(),
        };
        self.budget = self.budget.saturating_sub(if is_exact { 0 } else { cost });
        self.least.is_some()
    }
}

/// `form` where each of `counters` is 0.
fn without(form: &Affine, counters: &[Term]) -> Affine {
    let zero = Affine::default();
    form.substituted(|atom| counters.contains(&atom).then_some(&zero))
}

/// A comparison of integers as a form, and whether that is 0 or else natural where it holds.
pub fn comparison(
    this: &mut Induction,
    test: Term,
    read: fn(&mut statecert_core::term::Terms, Term) -> Affine,
) -> Option<(Affine, Op)> {
    let terms = &mut this.rewriter.terms;
    let (op @ (Op::Less | Op::LessEqual | Op::Equal), &[x, y]) = (terms.op(test), terms.args(test)) else {
        return None;
    };
    if terms.sort(x) != Sort::Integer || terms.sort(y) != Sort::Integer {
        return None;
    }
    let gap = read(terms, y).minus(&read(terms, x));
    Some((if op == Op::Less { gap.shifted(-1) } else { gap }, op))
}

impl Induction<'_> {
    /// The propositions of the open branches, each with its truth value; but for the first `skipped` branches.
    pub(super) fn local_facts(&self, skipped: u32) -> Vec<(Term, bool)> {
        let local = self
            .rewriter
            .known_propositions()
            .filter(|fact| self.rewriter.proofs.level(fact.proof) > skipped);
        local.map(|fact| (fact.left, fact.right == Term::T)).collect()
    }

    /// The equations that hold on `edge`. Unless `solves_inputs`, they only remove its source's variables.
    pub(super) fn equations(&mut self, edge: &Edge, solves_inputs: bool) -> Equations {
        let mut equations = Equations::default();
        for &(test, holds) in edge.hypotheses[1..].iter().rev() {
            let Some((gap, op)) = comparison(self, test, Affine::of) else { continue };
            let unwrapped = comparison(self, test, Affine::without_wrapping).map_or(gap, |found| found.0);
            if op == Op::Equal && !holds {
                continue;
            }
            let Some(value) = self.only_value(&unwrapped) else { continue };
            let terms = &self.rewriter.terms;
            let cost = |atom| {
                let is_stable = self.origins.is_stable(terms, atom);
                (solves_inputs || !is_stable).then_some((is_stable, terms.op(atom) != Op::Variable))
            };
            equations.add(&unwrapped.shifted(-&value), cost);
        }
        equations
    }

    /// Differences of what the places hold, and of those from the ends of the buffers.
    pub(super) fn templates(&mut self, cut: usize, shape: &CutShape) -> Candidates {
        let mut candidates = Candidates::default();
        let counted: BTreeSet<Affine> = shape.counted().map(|(.., form)| form).collect();
        for (_, view, form) in shape.counted() {
            let top = Affine::constant(Int::power_of_two(view.bits()));
            let half = top.divided(&2.into());
            let signed =
                matches!(view, View::Signed(_)).then(|| [half.minus(&form), half.plus(&Int::ONE, &form)]);
            [form.clone(), top.minus(&form)]
                .iter()
                .chain(signed.iter().flatten())
                .for_each(|end| candidates.add(end));
        }
        for &counter in &shape.counters {
            for direction in [Affine::atom(counter), Affine::atom(counter).negated()] {
                candidates.directions.entry(direction).or_default().insert(Int::ZERO);
            }
        }
        let limits = self.limits(shape, &counted);
        let mut gaps = Vec::new();
        for form in &counted {
            gaps.extend(
                counted.iter().chain(&limits).flat_map(|other| [form.minus(other), other.minus(form)]),
            );
            for other in counted.range(..form).filter(|_| counted.len() <= MAX_SUMMED) {
                let ends =
                    self.origins.buffers.iter().map(|buffer| buffer.start.plus(&Int::ONE, &buffer.size));
                gaps.extend(ends.map(|end| end.minus(form).minus(other)));
            }
        }
        gaps.retain(|gap| self.origins.is_balanced(&mut self.rewriter.terms, gap));
        gaps.iter().for_each(|gap| candidates.add(gap));
        for form in self.unmoved_forms(cut, shape, &counted, &gaps) {
            for side in [form.negated(), form] {
                candidates.add(&side);
                candidates.add(&side.shifted(LONGEST_BLOCK));
                candidates.unmoved.insert(side);
            }
        }
        for test in self.hinted_tests(cut, shape) {
            candidates.add_test(&test);
        }
        candidates
    }

    /// Combinations of a place's offset and a gap that a turn of the loop leaves as they are: where the place
    /// will be once the gap is closed. They tie together the counters of a loop with several ways in.
    fn unmoved_forms(
        &mut self,
        cut: usize,
        shape: &CutShape,
        counted: &BTreeSet<Affine>,
        gaps: &[Affine],
    ) -> Vec<Affine> {
        let mut found = BTreeSet::new();
        for turn in self.hinted_turns(cut, shape) {
            let step = |form: &Affine| {
                form.substituted(|atom| turn.get(&atom)).minus(&without(form, &shape.counters))
            };
            let mut offsets: BTreeSet<Affine> =
                counted.iter().map(|form| form.minus(&without(form, &shape.counters))).collect();
            offsets.extend(
                counted
                    .iter()
                    .filter(|form| self.origins.is_balanced(&mut self.rewriter.terms, form))
                    .cloned(),
            );
            for (offset, gap) in offsets.iter().flat_map(|offset| gaps.iter().map(move |gap| (offset, gap))) {
                let [own, closing] = [offset, gap].map(step);
                if !own.is_zero()
                    && own.is_constant()
                    && closing.is_constant()
                    && closing.offset().is_negative()
                {
                    let unmoved = offset.scaled(&-&closing.offset()).plus(&own.offset(), gap);
                    found.extend(unmoved.as_bound().map(|(direction, _)| direction));
                }
            }
        }
        found.retain(|form| form.atoms().any(|atom| shape.counters.contains(&atom)));
        let mut found = Vec::from_iter(found);
        found.sort_by_key(|form| form.atoms().count());
        found.truncate(MAX_UNMOVED);
        found
    }

    /// What a counted place may be compared with.
    fn limits(&mut self, shape: &CutShape, counted: &BTreeSet<Affine>) -> BTreeSet<Affine> {
        let mut limits: BTreeSet<Affine> = self.origins.factors.iter().copied().map(Affine::atom).collect();
        for buffer in &self.origins.buffers {
            limits.extend([
                buffer.start.clone(),
                buffer.size.clone(),
                buffer.start.plus(&Int::ONE, &buffer.size),
            ]);
            limits.extend(buffer.size.atoms().map(Affine::atom));
        }
        let terms = &mut self.rewriter.terms;
        for cell in shape.cells.iter().filter(|cell| cell.content == Content::Fixed) {
            if width(terms, cell.place).is_some_and(|width| width <= 64) {
                let form = Affine::without_wrapping(terms, cell.value);
                let is_counted = |leaf: Term| counted.iter().any(|form| !form.coefficient(leaf).is_zero());
                let bears = |&leaf: &Term| {
                    self.origins.is_address(leaf) || self.origins.is_in_a_size(leaf) || is_counted(leaf)
                };
                if !form.is_constant() && leaves(terms, cell.value).0.iter().all(bears) {
                    limits.insert(form);
                }
            }
        }
        limits
    }

    /// What is known on an edge, in terms of the counters that it leads to.
    pub(super) fn carry_over(
        &mut self,
        edge: &Edge,
        assignment: &Assignment,
        candidates: &mut Candidates,
        facts: &mut Vec<Term>,
    ) {
        let mut equations = Equations::default();
        let mut counters: Vec<_> = assignment.counters.iter().collect();
        counters.sort();
        for (&counter, value) in counters {
            let terms = &self.rewriter.terms;
            let is_old =
                |atom| !assignment.counters.contains_key(&atom) && !self.origins.is_stable(terms, atom);
            let mut is_old = is_old;
            equations.add(&value.minus(&Affine::atom(counter)), |atom| is_old(atom).then_some(()));
        }
        // What the bounds of an earlier loop imply of a size outlasts its counters.
        if edge.target != Some(edge.source) && !self.cuts[edge.source].shape.counters.is_empty() {
            let sizes = self.origins.buffers.iter().flat_map(|buffer| buffer.size.atoms());
            candidates.sizes.extend(sizes.map(Affine::atom));
        }
        // A cut's own earlier invariant was only a guess.
        for (test, holds) in self.local_facts(u32::from(edge.target == Some(edge.source))) {
            if self.origins.is_stable(&self.rewriter.terms, test) {
                let fact = if holds { test } else { self.rewriter.build(Op::Not, &[test]) };
                let tests = facts.iter().filter(|&&fact| self.rewriter.terms.op(fact) != Op::Holds).count();
                facts.extend((tests < MAX_FACTS && !facts.contains(&fact)).then_some(fact));
                candidates.sizes.extend(self.remainders_of_sizes(test));
                continue;
            }
            let Some((gap, op)) = comparison(self, test, Affine::without_wrapping) else { continue };
            let gap = equations.eliminate(&gap);
            let terms = &self.rewriter.terms;
            if gap
                .atoms()
                .all(|atom| assignment.counters.contains_key(&atom) || self.origins.is_stable(terms, atom))
            {
                match (op, holds) {
                    (Op::Equal, _) => candidates.add_test(&gap),
                    (_, true) => candidates.add(&gap),
                    (_, false) => candidates.add(&gap.negated()),
                }
            }
        }
    }

    /// The cases of a `switch` on what is left of a length share no test, but only a bound of that remainder.
    fn remainders_of_sizes(&mut self, test: Term) -> Vec<Affine> {
        let Some((gap, _)) = comparison(self, test, Affine::of) else { return Vec::new() };
        let remainder = |quotient: Term| {
            let (size, divisor) = as_quotient(&self.rewriter.terms, quotient)?;
            let left = Affine::atom(size).plus(&-&divisor, &Affine::atom(quotient));
            self.origins.is_in_a_size(size).then_some(left)
        };
        gap.atoms().filter_map(remainder).collect()
    }

    pub(super) fn bounds_from(
        &mut self,
        cut: usize,
        shape: &CutShape,
        mut candidates: Candidates,
    ) -> Vec<Bound> {
        let budget = if self.cuts[cut].hints.is_patient { usize::MAX } else { STEPS_FOR_THRESHOLDS };
        let mut bounds = Vec::new();
        candidates.sizes.clone().iter().for_each(|size| candidates.add(size));
        for (direction, thresholds) in candidates.directions {
            let counters = direction.atoms().filter(|atom| shape.counters.contains(atom)).count();
            let terms = &self.rewriter.terms;
            if !direction
                .atoms()
                .all(|atom| shape.counters.contains(&atom) || self.origins.is_stable(terms, atom))
            {
                continue;
            }
            // Alone, a counter would creep up by one turn for each walk.
            let is_relative = direction.atoms().any(|atom| self.origins.is_in_a_size(atom));
            let exact_falls = if is_relative { EXACT_FALLS } else { 0 };
            bounds.extend((counters > 0 || candidates.sizes.contains(&direction)).then_some(Bound {
                is_unmoved: candidates.unmoved.contains(&direction),
                direction,
                least: None,
                thresholds,
                exact_falls,
                budget,
            }));
        }
        bounds
    }

    /// Weakens the invariant until it admits an edge, whose hypotheses are in force. Says whether it had to.
    pub(super) fn weaken(&mut self, shape: &mut CutShape, assignment: &Assignment, is_turn: bool) -> bool {
        let forms: Vec<Affine> = shape.bounds.iter().map(|bound| assignment.form(&bound.direction)).collect();
        let mut values = self.least_values(&forms);
        // The search for the least value may give up where a plain question is answered.
        for ((value, form), bound) in values.iter_mut().zip(&forms).zip(&shape.bounds) {
            if *value < bound.least && !form.is_constant() && self.is_natural(&assignment.form(&bound.form()))
            {
                value.clone_from(&bound.least);
            }
        }
        let mut values = values.into_iter();
        let mut has_changed = false;
        shape.bounds.retain_mut(|bound| match values.next().flatten() {
            Some(value) if bound.least.as_ref().is_some_and(|least| *least <= value) => true,
            value => {
                has_changed = true;
                value.is_some_and(|value| bound.lower(value, is_turn, shape.cost))
            }
        });
        let before = shape.facts.len();
        shape.facts.retain(|&fact| {
            let fact = assignment.term(&mut self.rewriter.terms, fact);
            self.establish_quickly(fact).is_some()
        });
        has_changed || shape.facts.len() < before
    }

    /// The invariant of `cut` as one proposition, without the parts that follow from earlier ones.
    pub(super) fn invariant(&mut self, cut: usize) -> Term {
        let shape = &self.cuts[cut].shape;
        let mut bounds: Vec<&Bound> = shape.bounds.iter().collect();
        bounds.sort_by_key(|bound| {
            let is_far = bound.least.as_ref().is_some_and(|least| least.length() > 30);
            (
                is_far,
                bound.direction.atoms().any(|atom| self.origins.is_address(atom)),
                bound.direction.atoms().count(),
            )
        });
        let terms = &mut self.rewriter.terms;
        let mut parts = shape.facts.clone();
        for bound in bounds {
            let sides = [terms.int(bound.least.clone().unwrap_or(Int::ZERO)), bound.direction.term(terms)];
            parts.push(literal(terms, Op::LessEqual, &sides));
        }
        let level = self.rewriter.level();
        parts.retain(|&part| {
            let is_needed = self.settle(part).right != Term::T;
            if is_needed {
                // A part that contradicts the others stays, and the walk finds that out again.
                _ = self.open(part, true);
            }
            is_needed
        });
        self.rewriter.close_branches(level);
        if parts.is_empty() {
            // A branch cannot be opened on a constant.
            let anything = self.origins.variable(&mut self.rewriter.terms, Role::Data, Sort::Integer);
            parts.push(literal(&mut self.rewriter.terms, Op::Equal, &[anything, anything]));
        }
        conjunction(&mut self.rewriter.terms, &parts)
    }
}
