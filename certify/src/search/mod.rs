//! Finds values that make conditions true: witnesses for assumptions, and counterexamples.
//!
//! It is a local search. It evaluates the conditions, and repairs each false one. When that leads nowhere,
//! it asks the decision procedures, and then starts again from scattered values.
//! The same input gives the same answer, and every answer has been confirmed on the evaluator in
//! the way that `check` evaluates a witness.

mod contradiction;
mod domain;
mod inputs;
mod invert;
mod linear;
mod point;
mod problem;
mod repair;
mod shrink;
mod solve;
mod states;
mod unfold;

pub use contradiction::contradiction;

use inputs::Inputs;
use point::Point;
use problem::Problem;
use repair::{Repair, Temper, Wish};
use solve::{Solved, solve};
use statecert_core::eval::{Binding, Evaluator, Sample};
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// Budgets, in units of about one evaluated term. Without a witness all is lost, so it gets more.
const WITNESS_WORK: u64 = 1 << 25;
const COUNTEREXAMPLE_WORK: u64 = 1 << 21;
/// What repairs may take before the decision procedures are asked, besides a few points.
const FIRST_WORK: u64 = 1 << 16;
/// Fuel for one point. Scattered values often ask for endless recursion, so they get little.
const FIRST_ALLOWANCE: u64 = 1 << 26;
const SCATTERED_ALLOWANCE: u64 = 1 << 17;

/// Values under which every term of `must_hold` is true. The search starts from `hint`.
pub fn find(terms: &mut Terms, must_hold: &[Term], hint: &[Binding]) -> Option<Vec<Binding>> {
    let mut search = Search::new(terms, must_hold, hint)?;
    search.solve(WITNESS_WORK)?;
    search.answer()
}

/// Small values under which the assumptions are true and `goal` is false. `residue` equals `goal`
/// under the assumptions, and may be easier to see through.
pub fn counterexample(
    terms: &mut Terms,
    assumptions: &[Term],
    goal: Term,
    residue: Term,
) -> Option<Vec<Binding>> {
    let mut denial = |term| Some([assumptions, &[terms.app(Op::Not, &[term]).ok()?]].concat());
    let (conditions, simpler) = (denial(goal)?, denial(residue)?);
    let hint = Search::new(terms, &simpler, &[]).and_then(|mut search| {
        search.solve(COUNTEREXAMPLE_WORK)?;
        search.answer()
    });
    if hint.is_none() && goal == residue {
        return None;
    }
    let mut search = Search::new(terms, &conditions, &hint.unwrap_or_default())?;
    search.solve(COUNTEREXAMPLE_WORK)?;
    search.shrink();
    search.answer()
}

struct Search<'a> {
    point: Point<'a>,
    conditions: &'a [Term],
    problem: Problem,
    inputs: Inputs,
    hint: Option<Sample>,
}

impl<'a> Search<'a> {
    fn new(terms: &'a mut Terms, conditions: &'a [Term], hint: &[Binding]) -> Option<Search<'a>> {
        let (problem, inputs) = (Problem::new(terms, conditions)?, Inputs::new(terms, conditions));
        let hint = Sample::new(terms, hint, 0).ok().filter(|_| !hint.is_empty());
        Some(Search { point: Point::new(terms, FIRST_ALLOWANCE), conditions, problem, inputs, hint })
    }

    fn is_solved(&mut self) -> bool {
        self.conditions.iter().all(|&condition| self.point.truth(condition) == Some(true))
    }

    fn restart(&mut self) {
        *self.point.sample() = self.hint.clone().unwrap_or_default();
        if self.hint.is_none() {
            self.inputs.spread(&mut self.point, &self.problem);
        }
    }

    fn solve(&mut self, work: u64) -> Option<()> {
        use Temper::{Down, Noisy, Up};
        self.restart();
        if self.is_solved() {
            return Some(());
        }
        if self.inputs.variables.is_empty() {
            return None;
        }
        // Large conditions get enough for a few dozen points.
        let (start, long) = (self.point.work, self.problem.literals.len() + 4);
        let work = work + 8 * start.min(work) + 2048 * long as u64;
        let limit = self.point.work + FIRST_WORK + 8 * start;
        if self.sweep(Up, 4, limit) || self.sweep(Noisy, 32, limit) {
            return Some(());
        }
        self.restart();
        if self.try_solutions(work / 10)? {
            return Some(());
        }
        for (temper, sweeps) in [(Noisy, 32), (Up, long), (Down, long)] {
            self.restart();
            if self.sweep(temper, sweeps, self.point.work + work / 5) {
                return Some(());
            }
        }
        self.point.allowance = SCATTERED_ALLOWANCE;
        let limit = self.point.work + work / 2;
        for round in 0.. {
            self.restart();
            self.inputs.scatter(&mut self.point, &self.problem);
            if self.sweep(Up, 1, limit) || self.sweep(Noisy, if round % 8 == 7 { 64 } else { 2 }, limit) {
                return Some(());
            }
            if self.point.work > limit {
                break;
            }
        }
        None
    }

    /// Whether the decision procedures lead to a solution. `None` if they find that there is none.
    fn try_solutions(&mut self, work: u64) -> Option<bool> {
        let Search { point, problem, .. } = self;
        let (kept, wanted): (Vec<_>, Vec<_>) =
            problem.literals.iter().partition(|&&(literal, truth)| point.truth(literal) == Some(truth));
        let Solved::Candidates(candidates) = solve(point.terms, &kept, &wanted) else { return None };
        for values in candidates {
            self.restart();
            let Search { point, problem, .. } = self;
            for (term, value) in values {
                Repair { point, problem, temper: Temper::Up, unfolded: 0 }.run(term, Wish::exactly(value));
            }
            if self.sweep(Temper::Up, 4, self.point.work + work) {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Repairs the false literals, forwards and backwards in turn, until all are true.
    fn sweep(&mut self, temper: Temper, sweeps: usize, limit: u64) -> bool {
        const TRIES: usize = 6;
        let Search { point, problem, .. } = self;
        let count = problem.literals.len();
        for sweep in 0..=sweeps {
            let mut clean = true;
            for index in 0..count {
                let (literal, truth) =
                    problem.literals[if sweep % 2 == 0 { index } else { count - 1 - index }];
                let mut temper = temper;
                for _ in 0..TRIES {
                    if point.truth(literal) == Some(truth) {
                        break;
                    }
                    if sweep == sweeps || point.work > limit {
                        return false;
                    }
                    clean = false;
                    if (Repair { point, problem, temper, unfolded: 0 })
                        .run(literal, Wish::truth(truth))
                        .is_none()
                    {
                        temper = Temper::Noisy;
                    }
                }
            }
            if clean {
                // A literal that was split off may be true although its condition has no value.
                return self.is_solved();
            }
        }
        false
    }

    /// The current point, with no more memory than it needs.
    fn answer(&mut self) -> Option<Vec<Binding>> {
        [false, true].into_iter().find_map(|whole| {
            let bindings = self.inputs.bindings(&mut self.point, whole);
            let terms = &*self.point.terms;
            let mut evaluator = Evaluator::new(Sample::new(terms, &bindings, 0).ok()?);
            self.conditions.iter().all(|&term| evaluator.holds(terms, term) == Ok(true)).then_some(bindings)
        })
    }
}
