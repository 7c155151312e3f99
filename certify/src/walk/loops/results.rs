//! Invariants about results. Each candidate is a goal itself, with what the loop has done so far in place of
//! the whole: a counter for a length, and a place for a result. Those that an edge breaks are dropped.
//! The walk never needs them, so no path is followed again.

use super::Induction;
use super::cuts::ENTRY;
use super::form::Affine;
use super::goal::{Position, conjunction, conjuncts, literal, substitute};
use super::segment::{Edge, RunSoFar};
use super::shape::{Content, width};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The most candidates that one goal gives at one cut.
const MAX_CANDIDATES: usize = 600;

impl Induction<'_> {
    /// Gives each cut the results that all edges keep, for the goals that do not follow without them.
    pub(super) fn infer_results(&mut self) {
        let live = self.reachable(ENTRY);
        live.iter().for_each(|&cut| self.cuts[cut].shape.results.clear());
        let edges: Vec<Rc<Edge>> = live.iter().flat_map(|&cut| self.cuts[cut].edges()).cloned().collect();
        let mut wanted = Vec::new();
        let plain = self.plain_goal;
        for index in (0..self.goal.parts.len()).filter(|&index| Some(index) != plain) {
            let mut exits = edges.iter().filter(|edge| edge.target.is_none() && edge.source != ENTRY);
            if exits.any(|edge| !self.follows_at_once(edge, index)) {
                wanted.extend(conjuncts(&self.rewriter.terms, self.patterns[index]));
            }
        }
        if wanted.is_empty() {
            return;
        }
        for &cut in live.iter().filter(|&&cut| cut != ENTRY) {
            self.cuts[cut].shape.results = self.result_candidates(cut, &wanted);
        }
        let mut pending = edges.clone();
        pending.reverse();
        while let Some(edge) = pending.pop() {
            let Some(target) = edge.target.filter(|_| self.drop_broken_results(&edge)) else { continue };
            pending.retain(|other| other.source != target);
            let later = edges.iter().filter(|other| other.source == target).cloned();
            pending.splice(0..0, later);
        }
    }

    fn follows_at_once(&mut self, edge: &Edge, index: usize) -> bool {
        let states: Vec<Option<Term>> = edge.runs.iter().map(RunSoFar::last_state).collect();
        let goal = self.goal.filled(&mut self.rewriter.terms, self.goal.parts[index], &states);
        self.within(edge, |this| this.establish_quickly(goal).is_some())
    }

    /// Says whether the target of `edge` has lost one.
    fn drop_broken_results(&mut self, edge: &Edge) -> bool {
        let (Some(target), Some(assignment)) = (edge.target, edge.assignment.borrow().clone()) else {
            return false;
        };
        let known = conjunction(&mut self.rewriter.terms, &self.cuts[edge.source].shape.results);
        let mut results = self.cuts[target].shape.results.clone();
        let before = results.len();
        self.within(edge, |this| {
            if known == Term::T || this.open(known, true).is_ok() {
                results.retain(|&result| {
                    let next = assignment.term(&mut this.rewriter.terms, result);
                    this.establish(next).is_some()
                });
            }
        });
        self.cuts[target].shape.results = results;
        self.cuts[target].shape.results.len() < before
    }

    fn result_candidates(&mut self, cut: usize, patterns: &[Term]) -> Vec<Term> {
        let shape = &self.cuts[cut].shape;
        let states =
            self.results.iter().zip(&shape.states).filter_map(|(&result, &state)| Some((result, state?)));
        let states: HashMap<Term, Term> = states.collect();
        let invariant = self.cuts[cut].segment.as_ref().map_or(Term::T, |segment| segment.invariant);
        let mut candidates = Vec::new();
        if self.open(invariant, true).is_ok() {
            let turns = self.turns(cut);
            let mut raw = Vec::new();
            for &pattern in patterns {
                raw.extend(self.instances(cut, pattern, &turns));
                raw.extend(self.untouched(cut, pattern, &turns));
            }
            for candidate in raw {
                let candidate = substitute(&mut self.rewriter.terms, candidate, &states);
                self.rewriter.begin_step();
                let candidate = self.rewriter.simplify(candidate).right;
                let is_about_now = !self
                    .rewriter
                    .terms
                    .variables(&[candidate])
                    .iter()
                    .any(|free| self.results.contains(free));
                if is_about_now
                    && self.rewriter.would_resolve(candidate).is_empty()
                    && !self.rewriter.is_constant(candidate)
                    && !candidates.contains(&candidate)
                {
                    candidates.push(candidate);
                }
            }
            self.rewriter.close_branch();
        }
        candidates
    }

    /// What may measure how much of a buffer has been done. The invariant of `cut` is in force.
    fn turns(&mut self, cut: usize) -> Vec<Term> {
        let shape = &self.cuts[cut].shape;
        let mut forms = BTreeSet::new();
        for &counter in &shape.counters {
            for sign in [Int::ONE, Int::MINUS_ONE] {
                let turns = Affine::atom(counter).scaled(&sign);
                forms.extend([turns.shifted(1), turns]);
            }
        }
        for (.., form) in shape.counted() {
            for buffer in self.origins.buffers.iter().filter(|buffer| !buffer.size.is_constant()) {
                for done in [form.clone(), form.minus(&buffer.start), buffer.size.minus(&form)] {
                    let (units, rest) =
                        (done.divided(&buffer.size.common_factor()), buffer.size.common_factor());
                    forms.extend((units.scaled(&rest) == done).then_some(units));
                    forms.insert(done);
                }
            }
        }
        let terms = &mut self.rewriter.terms;
        forms.retain(|form| self.origins.is_balanced(terms, form));
        // Before the first turn has been seen, or after the last, nothing counts.
        forms.extend(shape.counters.is_empty().then(Affine::default));
        forms.retain(|form| self.is_natural(form));
        forms.iter().map(|form| form.term(&mut self.rewriter.terms)).collect()
    }

    /// `pattern`, with each choice of a value for its results and of a counter for its lengths.
    fn instances(&mut self, cut: usize, pattern: Term, turns: &[Term]) -> Vec<Term> {
        let mut choices = vec![HashMap::new()];
        for part in self.rewriter.terms.subterms(&[pattern]) {
            let others = match self.origins.is_in_a_size(part) {
                true => turns.to_vec(),
                false => self.holders(cut, part, turns),
            };
            for index in 0..choices.len() {
                for &other in others.iter().take(MAX_CANDIDATES.saturating_sub(choices.len())) {
                    let mut choice = choices[index].clone();
                    choice.insert(part, other);
                    choices.push(choice);
                }
            }
        }
        choices.iter().map(|choice| substitute(&mut self.rewriter.terms, pattern, choice)).collect()
    }

    /// If `read` is of a register at the end of a run: what may hold that result at `cut`.
    fn holders(&mut self, cut: usize, read: Term, turns: &[Term]) -> Vec<Term> {
        let terms = &mut self.rewriter.terms;
        let Some([address, size, state]) = terms.args_of(Op::Read, read) else { return Vec::new() };
        let run = self.results.iter().position(|&result| result == state);
        let run = run.filter(|&run| matches!(self.cuts[cut].positions[run], Position::At(_)));
        let bytes = terms.as_int(size).and_then(Int::to::<u64>).filter(|&bytes| bytes <= 8);
        let (Some(run), Some(bytes), Op::Constant) = (run, bytes, terms.op(address)) else {
            return Vec::new();
        };
        let cells = self.cuts[cut]
            .shape
            .cells
            .iter()
            .filter(|cell| cell.place.run == run && cell.content != Content::Fixed);
        let words = cells.filter(|cell| width(terms, cell.place).is_some_and(|width| width <= 64));
        let values: BTreeSet<Term> = words.map(|cell| cell.value).chain(turns.iter().copied()).collect();
        let modulus = terms.int(Int::power_of_two(8 * bytes));
        values.into_iter().map(|value| literal(terms, Op::Mod, &[value, modulus])).collect()
    }

    /// For a loop that works in place: what `pattern` reads of a buffer is as it was, until the loop gets there.
    fn untouched(&mut self, cut: usize, pattern: Term, turns: &[Term]) -> Vec<Term> {
        let terms = &mut self.rewriter.terms;
        let mut candidates = Vec::new();
        for read in terms.subterms(&[pattern]) {
            let Some([address, size, state]) = terms.args_of(Op::Read, read) else { continue };
            let Some(run) = self.results.iter().position(|&result| result == state) else { continue };
            if !self.goal.runs[run].follows.is_empty() || self.cuts[cut].positions[run] == Position::Pending {
                continue;
            }
            let before = literal(terms, Op::Read, &[address, size, self.goal.runs[run].state]);
            let is_same = literal(terms, Op::Equal, &[read, before]);
            for buffer in self.origins.buffers.iter().filter(|buffer| !buffer.size.is_constant()) {
                let offset = Affine::of(terms, address).minus(&buffer.start);
                if !self.origins.is_balanced(terms, &offset) {
                    continue;
                }
                let room = buffer.size.minus(&offset).term(terms);
                let is_inside = literal(terms, Op::LessEqual, &[size, room]);
                let if_inside = literal(terms, Op::If, &[is_inside, is_same, Term::T]);
                let offset = offset.term(terms);
                for &turn in turns {
                    let is_ahead = literal(terms, Op::LessEqual, &[turn, offset]);
                    candidates.push(literal(terms, Op::If, &[is_ahead, if_inside, Term::T]));
                }
            }
        }
        candidates
    }
}
