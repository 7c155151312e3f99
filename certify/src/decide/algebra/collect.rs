//! Adds polynomials, with proof. The kernel collects a sum of limited size in one step; a larger one is
//! merged an addend at a time until what is left is small enough.

use super::Algebra;
use super::polynomial::first_and_rest;
use hashbrown::{HashMap, HashSet};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{MAX_NODES, Sum, as_multiple};
use statecert_simplifier::{Fact, Item, Move, is_linear, rule};

impl Algebra<'_> {
    /// The terms that the sum `root` adds up and that are not yet expanded.
    pub(super) fn open_addends(&self, root: Term) -> Vec<Term> {
        let terms = &self.rewriter.terms;
        let (mut found, mut seen, mut stack) = (Vec::new(), HashSet::new(), vec![root]);
        while let Some(term) = stack.pop() {
            if self.known(term).is_some() || !seen.insert(term) {
                continue;
            }
            if is_linear(terms, term) { stack.extend(terms.args(term)) } else { found.push(term) }
        }
        found
    }

    /// The sum `root` equals its polynomial. An addend that has no expansion counts as a monomial.
    pub(super) fn collect(&mut self, root: Term) -> Option<Fact> {
        self.collect_with(root, &[])
    }

    /// The same, where `given` are the expansions of some addends.
    pub(super) fn collect_with(&mut self, root: Term, given: &[Fact]) -> Option<Fact> {
        let mut done: HashMap<Term, Fact> = given.iter().map(|&fact| (fact.left, fact)).collect();
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if done.contains_key(&term) {
                stack.pop();
            } else if let Some(fact) = self.known(term) {
                done.insert(term, fact);
            } else if !is_linear(&self.rewriter.terms, term) {
                done.insert(term, Fact::same(term));
            } else if let Some(&arg) = self.rewriter.terms.args(term).iter().find(|&x| !done.contains_key(x))
            {
                stack.push(arg);
            } else {
                let replaced = self.rewriter.replace_arguments(term, &done);
                let fact = if self.fits(replaced.right) { replaced } else { self.then_large(replaced)? };
                done.insert(term, fact);
            }
        }
        let collected = self.collect_if_small(done[&root].right)?;
        Some(self.chain(done[&root], collected))
    }

    /// The term of `sum`.
    pub(super) fn spell(&mut self, sum: &Sum) -> Option<Term> {
        self.spend(sum.addends.len())?;
        sum.term(&mut self.rewriter.terms).ok()
    }

    /// Goes on from `fact`, which ends in a polynomial, to the equal term `(+ low (* factor high))`.
    pub(super) fn regrouped(&mut self, fact: Fact, low: &Sum, factor: &Int, high: &Sum) -> Option<Fact> {
        let (low, high) = (self.spell(low)?, self.spell(high)?);
        let factor = self.rewriter.terms.int(factor.clone());
        let multiple = self.written(Op::Multiply, &[factor, high]);
        let wanted = self.written(Op::Add, &[low, multiple]);
        let collected = self.collect_with(wanted, &[Fact::same(low), Fact::same(high)])?;
        if collected.right != fact.right {
            return None;
        }
        let back = self.reversed(collected)?;
        Some(self.chain(fact, back))
    }

    /// Goes on from `fact` by adding `factor` times the right side of `equation` less its left side.
    /// All of these are polynomials.
    pub(super) fn add_equation(&mut self, fact: Fact, factor: &Int, equation: Fact) -> Option<Fact> {
        let factor = self.rewriter.terms.int(factor.clone());
        let added = self.rewriter.apply_with(
            rule!("equation-adds-nothing"),
            fact.right,
            &[("C", factor)],
            &[equation],
        )?;
        let parts = [fact.right, equation.left, equation.right].map(Fact::same);
        let collected = self.collect_with(added.right, &parts)?;
        let both = self.chain(added, collected);
        Some(self.chain(fact, both))
    }

    fn fits(&mut self, sum: Term) -> bool {
        self.rewriter.sum_nodes(sum) as usize <= MAX_NODES
    }

    /// A sum that is too large for the kernel is a polynomial already.
    fn collect_if_small(&mut self, term: Term) -> Option<Fact> {
        if !self.fits(term) {
            return Some(Fact::same(term));
        }
        let sum = Sum::of(&self.rewriter.terms, term).ok()?;
        let mut order: Vec<u32> = (0..sum.addends.len() as u32).collect();
        order.sort_by_key(|&place| sum.addends[place as usize].0);
        let ascending = order.windows(2).rev().take_while(|pair| pair[0] < pair[1]).count();
        order.truncate(order.len().saturating_sub(1 + ascending));
        let right = self.spell(&sum.reordered(&order))?;
        if right == term {
            return Some(Fact::same(term));
        }
        let list = self.rewriter.proofs.list(order.into_iter().map(Item::Number).collect());
        Some(Fact { left: term, right, proof: self.rewriter.proofs.add(Move::Collect(list), []) })
    }

    /// Goes on from `fact`, which ends in a large sum or multiple. Each operand fits or is a polynomial.
    fn then_large(&mut self, fact: Fact) -> Option<Fact> {
        let operands = self.rewriter.terms.args(fact.right).to_vec();
        let operands: Vec<Fact> =
            operands.into_iter().map(|operand| self.collect_if_small(operand)).collect::<Option<_>>()?;
        let collected = self.rewriter.congruence(fact.right, 0, &operands);
        let fact = self.chain(fact, collected);
        // Each step ends in `(+ first rest)`, and the next is about `rest`.
        let (mut steps, mut rest) = (Vec::new(), fact.right);
        let mut merged = loop {
            self.spend(1)?;
            if self.fits(rest) {
                break self.collect_if_small(rest)?;
            }
            match self.take_first(rest)? {
                Merge::Done(fact) => break fact,
                Merge::First(step) => {
                    rest = self.rewriter.terms.args(step.right)[1];
                    steps.push(step);
                }
            }
        };
        for step in steps.into_iter().rev() {
            let first = self.collect_if_small(self.rewriter.terms.args(step.right)[0])?;
            let joined = self.rewriter.congruence(step.right, 0, &[first, merged]);
            let tidied = match [first.right, merged.right] {
                _ if self.rewriter.is_constant(joined.right) => Fact::same(joined.right),
                [Term::ZERO, _] => self.rewriter.apply(rule!("zero-adds-nothing"), joined.right)?,
                [_, Term::ZERO] => self.collect_if_small(joined.right)?,
                _ => Fact::same(joined.right),
            };
            let both = self.chain(joined, tidied);
            merged = self.chain(step, both);
        }
        Some(self.chain(fact, merged))
    }

    /// `term` is a multiple of a polynomial, or a sum of two.
    fn take_first(&mut self, term: Term) -> Option<Merge> {
        let rewriter = &mut *self.rewriter;
        let Some([x, y]) = rewriter.terms.args_of(Op::Add, term) else {
            let multiple = match (rewriter.terms.op(term), rewriter.terms.args(term)) {
                (Op::Negate, _) => rewriter.apply(rule!("negation-as-multiple"), term)?,
                (Op::Ash, _) => rewriter.apply(rule!("shift-as-multiple"), term)?,
                (_, &[factor, _]) if rewriter.is_constant(factor) => Fact::same(term),
                _ => rewriter.apply(rule!("product-commutes"), term)?,
            };
            return rewriter.then(multiple, rule!("multiple-of-sum")).map(Merge::First);
        };
        let is_list = |term| rewriter.terms.op(term) == Op::Add;
        let turned =
            if is_list(y) { Fact::same(term) } else { rewriter.apply(rule!("sum-commutes"), term)? };
        let [x, y] = if turned.left == turned.right { [x, y] } else { [y, x] };
        // The constant has no monomial, and so comes first.
        let [(one, rest), (other, _)] = [x, y].map(|list| {
            let (first, rest) = first_and_rest(&rewriter.terms, list);
            let monomial = as_multiple(&rewriter.terms, first).map_or(first, |multiple| multiple.0);
            ((!rewriter.is_constant(first)).then_some(monomial), rest)
        });
        let rule = match rest {
            None if x == Term::ZERO => {
                return rewriter.then(turned, rule!("zero-adds-nothing")).map(Merge::Done);
            }
            None if one < other => return Some(Merge::Done(turned)),
            None if one == other => return self.add_to_first(turned).map(Merge::Done),
            _ if one > other => rule!("sum-swaps"),
            _ if one < other => rule!("sum-nests"),
            _ => rule!("sums-pair-up"),
        };
        rewriter.then(turned, rule).map(Merge::First)
    }

    /// Goes on from `fact`, which ends in an addend and a polynomial that starts with a like one.
    fn add_to_first(&mut self, fact: Fact) -> Option<Fact> {
        let gathered = self.rewriter.then(fact, rule!("sum-gathers"))?;
        let first = self.collect_if_small(self.rewriter.terms.args(gathered.right)[0])?;
        let fact = self.rewriter.then_within(gathered, 0, first);
        if first.right == Term::ZERO {
            self.rewriter.then(fact, rule!("zero-adds-nothing"))
        } else {
            Some(fact)
        }
    }
}

enum Merge {
    /// It equals a polynomial.
    Done(Fact),
    /// It equals `(+ first rest)`, where `first` is small and comes before all of `rest`.
    First(Fact),
}
