//! Proves a proposition, by cases on each mask or choice that stands in the way of its polynomials.

use super::bounds::Using;
use super::polynomial::polynomial;
use super::{Algebra, Obstacle, Split};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};

const MAX_DEPTH: u32 = 64;
/// The most nested cases on carries that no mask calls for.
const MAX_GUESSED_CARRIES: u32 = 3;
/// Simplifying a goal again costs so many addends of the budget for each subterm.
const COST_OF_A_SUBTERM: usize = 24;

impl Algebra<'_> {
    /// `goal` equals `T`. Recurses once for each nested case or conjunction, at most `MAX_DEPTH` deep.
    pub(super) fn prove(&mut self, goal: Term, depth: u32) -> Option<Fact> {
        if depth == MAX_DEPTH {
            return None;
        }
        let mut rest = Fact::same(goal);
        while let Some([part, _, Term::NIL]) = self.rewriter.terms.args_of(Op::If, rest.right) {
            let proved = self.prove(part, depth + 1)?;
            let next = self.rewriter.choose(rest.right, proved);
            rest = self.chain(rest, next);
        }
        let outcome = match (rest.right, self.comparison(rest.right)) {
            (Term::T, _) => return Some(rest),
            (Term::NIL, _) => return None,
            (goal, Some(Op::Equal)) => self.prove_equation(goal),
            (goal, Some(_)) => self.prove_inequality(goal),
            (test, None) => Err(Obstacle::Split(Split { test, settles: test })),
        };
        let proved = match outcome {
            Ok(proved) => proved,
            Err(Obstacle::Split(split)) => self.split(rest.right, split, depth + 1)?,
            Err(Obstacle::GiveUp) => self.guess_carry(rest.right, depth + 1)?,
        };
        Some(self.chain(rest, proved))
    }

    /// `goal` equals `T`, by cases on a carry in the polynomial that could not be bounded.
    fn guess_carry(&mut self, goal: Term, depth: u32) -> Option<Fact> {
        if self.guessed_carries == MAX_GUESSED_CARRIES {
            return None;
        }
        let unbounded = self.unbounded.clone()?;
        let test = self.open_carry(&unbounded)?;
        let [carry, _] = self.rewriter.args(test);
        self.guessed_carries += 1;
        let proved = self.split(goal, Split { test, settles: carry }, depth);
        self.guessed_carries -= 1;
        proved
    }

    /// The operator of a comparison of integers.
    pub(super) fn comparison(&self, term: Term) -> Option<Op> {
        let terms = &self.rewriter.terms;
        let is_of_integers = terms.args(term).iter().all(|&side| terms.sort(side) == Sort::Integer);
        Some(terms.op(term)).filter(|op| matches!(op, Op::Less | Op::LessEqual | Op::Equal) && is_of_integers)
    }

    fn prove_inequality(&mut self, goal: Term) -> Result<Fact, Obstacle> {
        let outcome = self.decide(goal, true);
        let [x, y] = self.rewriter.args(goal);
        let difference = self.rewriter.difference(y, x);
        if let (Err(Obstacle::GiveUp), Some(difference)) = (&outcome, self.known(difference))
            && self.round_carries(difference.right)
        {
            return self.decide(goal, true);
        }
        outcome
    }

    /// The inequality `test` has the value `holds`.
    fn decide(&mut self, test: Term, holds: bool) -> Result<Fact, Obstacle> {
        let [x, y] = self.rewriter.args(test);
        let (rule, gap) = match (self.rewriter.terms.op(test), holds) {
            (Op::Less, true) => (rule!("less-true"), Int::ONE),
            (Op::Less, false) => (rule!("less-false"), Int::ZERO),
            (_, true) => (rule!("less-equal-true"), Int::ZERO),
            (_, false) => (rule!("less-equal-false"), Int::ONE),
        };
        let difference = if holds { self.rewriter.difference(y, x) } else { self.rewriter.difference(x, y) };
        let difference = self.expand(difference)?;
        self.constrain_products();
        let sum = polynomial(&self.rewriter.terms, difference.right);
        if self.lower_bound(&sum, Using::Constraints).is_none_or(|low| low < gap) {
            self.unbounded = Some(sum);
            return Err(Obstacle::GiveUp);
        }
        let low = self.at_least(difference, Using::Constraints).ok_or(Obstacle::GiveUp)?;
        self.rewriter.apply_with(rule, test, &[], &[low]).ok_or(Obstacle::GiveUp)
    }

    /// `goal` equals `T`, by cases on the first comparison in a test.
    fn split(&mut self, goal: Term, Split { mut test, settles }: Split, depth: u32) -> Option<Fact> {
        while matches!(self.rewriter.terms.op(test), Op::If | Op::Not) {
            test = self.rewriter.terms.args(test)[0];
        }
        let settles = Some(settles).filter(|&term| self.rewriter.terms.sort(term) == Sort::Integer);
        if self.comparison(test) == Some(Op::Equal) {
            let order = self.rewriter.apply(rule!("equal-as-order"), test)?;
            return self.prove_with(goal, &[order], depth);
        }
        for holds in [true, false].into_iter().filter(|_| self.comparison(test).is_some()).collect::<Vec<_>>()
        {
            match self.decide(test, holds) {
                Ok(value) => return self.prove_case(goal, value, settles, depth),
                Err(Obstacle::Split(earlier)) if depth < MAX_DEPTH => {
                    return self.split(goal, earlier, depth + 1);
                }
                Err(_) => {}
            }
        }
        let negation = self.rewriter.build(Op::Not, &[test]);
        let outer = self.rewriter.level() + self.open_cases;
        self.open_cases += 1;
        let first = self.rewriter.proofs.assume(test, outer + 1);
        let second = self.rewriter.proofs.assume(negation, outer + 1);
        let second = self.rewriter.infer(rule!("not-known"), &[], &[second])?;
        let branches =
            [self.prove_case(goal, first, settles, depth)?, self.prove_case(goal, second, settles, depth)?];
        self.open_cases -= 1;
        let split = self.rewriter.split_on(goal, test)?;
        let right = self.rewriter.build(Op::If, &[test, Term::T, Term::T]);
        let proof = self.rewriter.proofs.cases([test, negation], branches.map(|fact| fact.proof), outer);
        let cases = self.chain(split, Fact { left: split.right, right, proof });
        let same = self.rewriter.derive(rule!("if-same"), right, Term::T, &[]);
        Some(self.chain(cases, same))
    }

    /// `goal` equals `T`, given the value of a test, which may settle an integer term.
    fn prove_case(&mut self, goal: Term, test: Fact, settles: Option<Term>, depth: u32) -> Option<Fact> {
        let outer = self.constraints.len();
        self.learn(test);
        self.round_borrow(test.left);
        let mut values = vec![test];
        if let Some(term) = settles {
            values.push(match self.as_choice(term) {
                Some(choice) => {
                    let chosen = self.rewriter.choose(choice.right, test);
                    self.chain(choice, chosen)
                }
                None => {
                    let expansion = self.expand(term).ok()?;
                    self.constant(expansion)?
                }
            });
        }
        let proved = self.prove_with(goal, &values, depth);
        self.constraints.truncate(outer);
        proved
    }

    /// `goal` equals `T`, as it does with the left side of each equation replaced by the right side.
    fn prove_with(&mut self, goal: Term, equations: &[Fact], depth: u32) -> Option<Fact> {
        let subterms = self.rewriter.terms.subterms(&[goal]);
        self.spend(COST_OF_A_SUBTERM * subterms.len())?;
        let mut replaced: HashMap<Term, Fact> = equations.iter().map(|&fact| (fact.left, fact)).collect();
        for term in subterms {
            if !replaced.contains_key(&term) {
                let fact = self.rewriter.replace_arguments(term, &replaced);
                replaced.insert(term, fact);
            }
        }
        let simpler = self.rewriter.then_simplify(replaced[&goal]);
        let proved = self.prove(simpler.right, depth)?;
        Some(self.chain(simpler, proved))
    }
}
