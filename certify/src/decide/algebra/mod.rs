//! Arithmetic on limbs: products, carries, reductions and conditional subtractions.
//!
//! Each integer term is expanded to a polynomial over the digits of the inputs and over quotients by
//! constants. A remainder is its dividend less a multiple of a quotient, and a carry is a quotient too.
//! Equal quotients get one name, so the carries of a correct routine cancel. What is left of an
//! equation, and any inequality, is settled by bounds on the remainders.
//!
//! Invariant: an expansion rests on the rewriter's context alone, so it holds in each case of a goal.

mod bitwise;
mod bounds;
mod cases;
mod collect;
mod columns;
mod constraints;
mod digits;
mod edges;
mod equations;
mod expand;
mod polynomial;
mod products;
mod quotients;
mod rounding;
mod samples;
mod simplex;

use super::Decider;
use super::bits::Bits;
use columns::Column;
use constraints::Constraint;
use digits::Digits;
use hashbrown::HashMap;
use rounding::Rounding;
use samples::AtomSamples;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Rewriter, rule};
use std::rc::Rc;

/// The addends that may be handled for a goal, and how many more for each of its subterms.
const BUDGET: u64 = 500_000;
const BUDGET_PER_TERM: u64 = 2000;
/// Linear arithmetic splits into cases on each carry, which is quick only for fewer.
const SHORTEST_CARRY_CHAIN: u32 = 3;

/// Why a term has no polynomial, or a goal no proof.
enum Obstacle {
    /// There is one in each case.
    Split(Split),
    /// The budget is spent, or no way is known.
    GiveUp,
}

#[derive(Clone, Copy)]
struct Split {
    test: Term,
    /// A term that either value of the test makes simpler.
    settles: Term,
}

struct Algebra<'a> {
    rewriter: &'a mut Rewriter,
    /// Each term that has been expanded equals its polynomial.
    expanded: HashMap<Term, Fact>,
    digits: Digits,
    samples: AtomSamples,
    /// The terms with a known range in which bounds are worked out.
    columns: HashMap<Term, Column>,
    /// For a monomial with a quotient in it: the column whose polynomial it leads.
    definitions: HashMap<Term, Term>,
    /// The hypotheses, and then the tests of the open cases.
    constraints: Vec<Rc<Constraint>>,
    open_cases: u32,
    /// What a second, slower try keeps.
    rounding: Option<Rounding>,
    guessed_carries: u32,
    /// The last polynomial that could not be bounded.
    unbounded: Option<Sum>,
    budget: u64,
}

impl Decider<'_> {
    /// Whether `goal` multiplies unknowns, divides by a constant that is no power of two, or adds long numbers.
    pub(super) fn needs_algebra(&self, goal: Term) -> bool {
        let terms = &self.rewriter.terms;
        let parts = terms.subterms(&[goal]);
        let is_polynomial = parts.iter().any(|&term| match (terms.op(term), terms.args(term)) {
            (Op::Multiply, _) => self.rewriter.is_nonlinear(term),
            (Op::Mod | Op::Floor, &[_, k]) => terms.as_int(k).is_some_and(|k| k.log2().is_none()),
            _ => false,
        });
        is_polynomial
            || parts.iter().all(|&term| terms.op(term) != Op::Logxor) && self.has_carry_chain(&parts)
    }

    /// Whether a carry out of a sum goes into another that has one, and so on. `parts` are in upward order.
    fn has_carry_chain(&self, parts: &[Term]) -> bool {
        let terms = &self.rewriter.terms;
        let is_sum = |term: Term| {
            let sum = Sum::of(terms, terms.args_of(Op::Mod, term).map_or(term, |[sum, _]| sum));
            sum.is_ok_and(|sum| sum.addends.len() > 1)
        };
        let mut chains: HashMap<Term, u32> = HashMap::new();
        parts.iter().any(|&term| {
            let is_carry = match (terms.op(term), terms.args(term)) {
                (Op::Less | Op::LessEqual, sides) => sides.iter().any(|&side| is_sum(side)),
                (Op::Ash, &[sum, count]) => {
                    is_sum(sum) && self.rewriter.small(count).is_some_and(|count| count <= -32)
                }
                _ => false,
            };
            let below = terms.args(term).iter().filter_map(|arg| chains.get(arg)).max().copied().unwrap_or(0);
            chains.insert(term, below + u32::from(is_carry));
            is_carry && below + 1 == SHORTEST_CARRY_CHAIN
        })
    }

    /// Decides a simplified proposition, given the facts of the context that bear on it. A failure uses
    /// up one of `tries`.
    pub(super) fn decide_by_algebra(&mut self, goal: Term, tries: &mut u32) -> Bits {
        if *tries == 0 {
            return Bits::Unknown;
        }
        let hypotheses = self.facts_bearing_on(goal);
        let mut algebra = Algebra::new(self.rewriter, &hypotheses, goal, false);
        let mut proved = algebra.prove(goal, 0);
        if proved.is_none() && algebra.budget > 0 && !algebra.definitions.is_empty() {
            algebra = Algebra::new(self.rewriter, &hypotheses, goal, true);
            proved = algebra.prove(goal, 0);
        }
        if let Some(proved) = proved {
            return Bits::Proved(proved);
        }
        *tries -= 1;
        algebra.counterexample(&hypotheses, goal).map_or(Bits::Unknown, Bits::Refuted)
    }
}

impl<'a> Algebra<'a> {
    fn new(rewriter: &'a mut Rewriter, hypotheses: &[Fact], goal: Term, is_thorough: bool) -> Algebra<'a> {
        let roots: Vec<Term> = hypotheses.iter().map(|fact| fact.left).chain([goal]).collect();
        let subterms = rewriter.terms.subterms(&roots);
        let mut algebra = Algebra {
            digits: Digits::new(&rewriter.terms, &subterms),
            rewriter,
            expanded: HashMap::new(),
            samples: AtomSamples::default(),
            columns: HashMap::new(),
            definitions: HashMap::new(),
            constraints: Vec::new(),
            open_cases: 0,
            rounding: is_thorough.then(Rounding::default),
            guessed_carries: 0,
            unbounded: None,
            budget: BUDGET + BUDGET_PER_TERM * subterms.len() as u64,
        };
        for &hypothesis in hypotheses {
            algebra.solve_for_digit(hypothesis);
        }
        for &hypothesis in hypotheses {
            algebra.learn(hypothesis);
        }
        algebra
    }

    /// `None` once the budget is spent.
    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(work as u64);
        if self.budget == 0 || self.rewriter.has_stopped() { None } else { Some(()) }
    }

    fn chain(&mut self, first: Fact, second: Fact) -> Fact {
        self.rewriter.proofs.chain(first, second)
    }

    fn reversed(&mut self, equation: Fact) -> Option<Fact> {
        if equation.left == equation.right {
            return Some(Fact::same(equation.left));
        }
        self.rewriter.infer(rule!("symmetry"), &[], &[equation])
    }

    /// An application that stays one if its arguments are constants, so that a rule can match it.
    fn written(&mut self, op: Op, args: &[Term]) -> Term {
        self.rewriter.terms.app(op, args).expect("the arguments fit the operator")
    }
}
