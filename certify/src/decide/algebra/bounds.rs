//! Bounds on polynomials: the best combination of columns and constraints, and its proof.

use super::Algebra;
use super::polynomial::{negated, polynomial, primitive};
use super::simplex::{self, Combination};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Side, rule};

/// What a bound may rest on. Each includes the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Using {
    Columns,
    /// In the second try, the ranges of words and carries. They hold in every case of the goal.
    Ranges,
    /// The hypotheses, and the tests of the open cases.
    Constraints,
}

impl Algebra<'_> {
    /// The combination for `sum` that gives the best lower bound.
    fn best_combination(&mut self, sum: &Sum, using: Using) -> Option<Combination> {
        let (plain, quotients) = self.combination(sum)?;
        let mut all = if using == Using::Columns { Vec::new() } else { self.ranges_of(&quotients) };
        if using == Using::Constraints {
            all.extend(self.constraints.iter().cloned());
        }
        if all.is_empty() {
            return Some(plain);
        }
        // Of the constraints on one polynomial, the strongest gives its column a range.
        all.sort_by(|x, y| (x.name(), &y.bound).cmp(&(y.name(), &x.bound)));
        all.dedup_by_key(|constraint| constraint.name());
        self.columns.extend(all.iter().map(|constraint| (constraint.name(), constraint.column.clone())));
        let rows: Vec<(Term, &Combination)> = all.iter().map(|row| (row.name(), &row.combination)).collect();
        let ends = |name| [self.end(name, Side::Low), self.end(name, Side::High)];
        let (best, work) = simplex::minimise(&plain, &rows, ends);
        self.spend(work)?;
        Some(best)
    }

    pub(super) fn lower_bound(&mut self, sum: &Sum, using: Using) -> Option<Int> {
        let (factor, part) = primitive(sum);
        let combination = self.best_combination(&part, using)?;
        let least = -&(-&self.least(&combination)?).floor_mod(&combination.scale).0;
        Some(&sum.constant + &(&factor * &least))
    }

    pub(super) fn interval(&mut self, sum: &Sum, using: Using) -> Option<(Int, Int)> {
        Some((self.lower_bound(sum, using)?, -&self.lower_bound(&negated(sum), using)?))
    }

    /// Proves the `lower_bound` of the left side of `expansion`.
    pub(super) fn at_least(&mut self, expansion: Fact, using: Using) -> Option<Fact> {
        let sum = polynomial(&self.rewriter.terms, expansion.right);
        if sum.addends.is_empty() {
            let constant = self.rewriter.range(expansion.right).low?;
            return Some(self.chain(expansion, constant));
        }
        let (factor, part) = primitive(&sum);
        let combination = self.best_combination(&part, using)?;
        let low = self.prove_least(&part, combination)?;
        let constant = Sum { constant: sum.constant, addends: Vec::new() };
        let parts = self.regrouped(expansion, &constant, &factor, &part)?;
        self.rewriter.apply_with(rule!("multiple-at-least"), expansion.left, &[], &[parts, low])
    }

    pub(super) fn at_most(&mut self, expansion: Fact, using: Using) -> Option<Fact> {
        if self.rewriter.is_constant(expansion.left) {
            return self.rewriter.range(expansion.left).high;
        }
        let negation = self.rewriter.build(Op::Negate, &[expansion.left]);
        let negation = self.collect_with(negation, &[expansion])?;
        let low = self.at_least(negation, using)?;
        self.rewriter.apply_with(rule!("bound-by-negation"), expansion.left, &[], &[low])
    }

    pub(super) fn ends(&mut self, expansion: Fact, using: Using) -> Option<[Fact; 2]> {
        Some([self.at_least(expansion, using)?, self.at_most(expansion, using)?])
    }

    /// Ends of the left side of `expansion` that lie from `low` to `high`.
    pub(super) fn within(
        &mut self,
        expansion: Fact,
        low: &Int,
        high: &Int,
        using: Using,
    ) -> Option<[Fact; 2]> {
        let is_within = |(least, most): (Int, Int)| *low <= least && most <= *high;
        if self.rewriter.interval(expansion.left).is_some_and(is_within) {
            let range = self.rewriter.range(expansion.left);
            return Some([range.low?, range.high?]);
        }
        let sum = polynomial(&self.rewriter.terms, expansion.right);
        if using != Using::Constraints && !is_within(self.samples.spread(self.rewriter, &sum)) {
            return None;
        }
        if is_within(self.interval(&sum, using)?) { self.ends(expansion, using) } else { None }
    }

    /// The lower bound that `combination` gives to `part`, a polynomial without a constant.
    fn prove_least(&mut self, part: &Sum, combination: Combination) -> Option<Fact> {
        const CHUNK: usize = 1000;
        let mut expansions = HashMap::new();
        let mut total: Option<Fact> = None;
        for chunk in combination.weights.chunks(CHUNK) {
            let (mut least, mut premises) = (Int::ZERO, Vec::new());
            for (name, weight) in chunk {
                let column = &self.columns[name];
                let end = column.range.end(Side::Low.through(weight))?;
                least = &least + &(weight * &self.rewriter.value(end));
                premises.push(end.proof);
                expansions.insert(*name, column.expansion);
            }
            let left = self.spell(&Sum { constant: Int::ZERO, addends: chunk.to_vec() })?;
            let proof = self.rewriter.proofs.plain(Step::SumAtLeast, &premises);
            let low = Fact { left, right: self.rewriter.terms.int(least), proof };
            total = Some(match total {
                None => low,
                Some(earlier) => {
                    let both = self.rewriter.build(Op::Add, &[earlier.left, left]);
                    self.rewriter.apply_with(rule!("sum-at-least"), both, &[], &[earlier, low])?
                }
            });
        }
        let total = total?;
        let expansion = self.collect_with(total.left, &expansions.into_values().collect::<Vec<_>>())?;
        let constant = Sum { constant: -&combination.constant, addends: Vec::new() };
        let parts = self.regrouped(expansion, &constant, &combination.scale, part)?;
        self.rewriter.infer(rule!("scale-at-least"), &[], &[total, parts])
    }
}
