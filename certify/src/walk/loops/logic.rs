//! Small steps of reasoning that the inference and the proof share.

use super::form::Affine;
use super::goal::{conjuncts, literal};
use super::segment::Edge;
use super::{Failure, Induction, Obligation};
use crate::decide::linear::{Effort, Linear};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, Proof, Rewriter, rule};

impl Induction<'_> {
    /// The normal form that a step of the walk would give.
    pub(super) fn settle(&mut self, term: Term) -> Fact {
        self.rewriter.with(Policy::STEPWISE, |rewriter| {
            rewriter.begin_step();
            rewriter.simplify(term)
        })
    }

    /// Opens a branch as the walk would, so that no variable is replaced.
    pub(super) fn open(&mut self, test: Term, holds: bool) -> Result<(), Fact> {
        self.rewriter.with(Policy::STEPWISE, |rewriter| rewriter.open_branch(test, holds))
    }

    /// Does `work` under the hypotheses of `edge`.
    pub(super) fn within<T>(&mut self, edge: &Edge, work: impl FnOnce(&mut Self) -> T) -> T {
        let level = self.rewriter.level();
        for &(test, holds) in &edge.hypotheses {
            // One that is refuted only now is left out, which loses nothing but precision.
            _ = self.open(test, holds);
        }
        let result = work(self);
        self.rewriter.close_branches(level);
        result
    }

    /// What the hypotheses say, but for what the memory holds.
    pub(super) fn propositions(&mut self, hypotheses: &[(Term, bool)]) -> Vec<Term> {
        let stated =
            |&(test, holds): &(Term, bool)| if holds { test } else { self.rewriter.build(Op::Not, &[test]) };
        let all: Vec<Term> = hypotheses.iter().map(stated).collect();
        let terms = &self.rewriter.terms;
        all.into_iter()
            .flat_map(|part| conjuncts(terms, part))
            .filter(|&part| terms.op(part) != Op::Holds)
            .collect()
    }

    pub(super) fn least_values(&mut self, forms: &[Affine]) -> Vec<Option<Int>> {
        let open = forms.iter().filter(|form| !form.is_constant());
        let terms: Vec<Term> = open.map(|form| form.term(&mut self.rewriter.terms)).collect();
        if terms.is_empty() {
            return forms.iter().map(|form| Some(form.offset())).collect();
        }
        let mut values = Linear::new(self.rewriter, Effort::QUICK).least_values(&terms).into_iter();
        forms
            .iter()
            .map(|form| if form.is_constant() { Some(form.offset()) } else { values.next().flatten() })
            .collect()
    }

    pub(super) fn is_natural(&mut self, form: &Affine) -> bool {
        let sum = form.term(&mut self.rewriter.terms);
        Linear::new(self.rewriter, Effort::QUICK).at_least(sum, &Int::ZERO).is_some()
    }

    /// The value of `form`, if the hypotheses leave it only one.
    pub(super) fn only_value(&mut self, form: &Affine) -> Option<Int> {
        let [Some(least), Some(negated)] = &self.least_values(&[form.clone(), form.negated()])[..] else {
            return None;
        };
        (*least == -negated).then(|| least.clone())
    }

    /// That `sum` is at least 0, as each of `parts` is, and so is what their weighted sum leaves of it.
    /// Each part may need rounding, which the search would not find among large weights.
    pub(super) fn natural_by(&mut self, sum: Term, parts: &[(Int, Affine)]) -> Option<Fact> {
        let mut sums = vec![sum];
        let mut known = Vec::new();
        for (weight, part) in parts.iter().filter(|(_, part)| !part.is_constant()) {
            let part = part.term(&mut self.rewriter.terms);
            known.push((weight, self.natural(part)?));
            let opposite = self.rewriter.terms.int(-weight);
            let multiple = self.rewriter.build(Op::Multiply, &[opposite, part]);
            sums.push(self.rewriter.build(Op::Add, &[*sums.last()?, multiple]));
        }
        let mut rest = self.natural(sums.pop()?)?;
        for (sum, (weight, part)) in sums.into_iter().zip(known).rev() {
            let weight = self.rewriter.terms.int(weight.clone());
            rest =
                self.rewriter.apply_with(rule!("bound-by-relation"), sum, &[("C", weight)], &[part, rest])?;
        }
        Some(rest)
    }

    fn natural(&mut self, sum: Term) -> Option<Fact> {
        let bound = self.rewriter.at_least(sum, &Int::ZERO);
        bound.or_else(|| Linear::new(self.rewriter, Effort::MODERATE).at_least(sum, &Int::ZERO))
    }

    /// Adds a lower bound to the hypotheses of the innermost branch, even if it follows from them.
    pub(super) fn add_lemma(&mut self, bound: Fact) {
        if self.rewriter.is_constant(bound.left) {
            return;
        }
        if let Some(stated) = self.rewriter.infer(rule!("at-least-stated"), &[("K", Term::ZERO)], &[bound]) {
            _ = self.rewriter.learn_as_it_stands(stated);
        }
    }

    /// That `proposition` is true, by simplifying and by linear arithmetic.
    pub(super) fn establish_quickly(&mut self, proposition: Term) -> Option<Fact> {
        let settled = self.settle(proposition);
        if settled.right == Term::T {
            return Some(settled);
        }
        Linear::new(self.rewriter, Effort::MODERATE).prove(proposition).proved()
    }

    /// That `left` equals `right`, as it stands.
    pub(super) fn equate(&mut self, left: Term, right: Term) -> Option<Fact> {
        let [one, other] = [left, right].map(|side| self.settle(side));
        let mut fact = one;
        if one.right != other.right {
            let equal = match self.equate_by_parts(one.right, other.right) {
                Some(equal) => equal,
                None => self.equate_linearly(one.right, other.right)?,
            };
            fact = self.rewriter.proofs.chain(fact, equal);
        }
        if other.progress().is_some() {
            let back = self.rewriter.infer(rule!("symmetry"), &[], &[other])?;
            fact = self.rewriter.proofs.chain(fact, back);
        }
        Some(fact)
    }

    fn equate_linearly(&mut self, left: Term, right: Term) -> Option<Fact> {
        let equation = literal(&mut self.rewriter.terms, Op::Equal, &[left, right]);
        let proved = self.establish_quickly(equation)?;
        self.rewriter.apply_with(rule!("equal-known"), left, &[("Y", right)], &[proved])
    }

    /// That two terms of one form are equal, as they differ only in how they spell some counters. A second run
    /// knows the later tests of its path from the start, so it may spell them otherwise than the first.
    pub(super) fn equate_by_parts(&mut self, left: Term, right: Term) -> Option<Fact> {
        let mut done: HashMap<[Term; 2], Fact> = HashMap::new();
        let mut pending = vec![[left, right]];
        while let Some(&pair @ [one, other]) = pending.last() {
            let terms = &self.rewriter.terms;
            let is_counted =
                |side: &Term| terms.sort(*side) == Sort::Integer && self.origins.is_arithmetic(terms, *side);
            let fact = if one == other {
                Fact::same(one)
            } else if pair.iter().all(is_counted) {
                (pending.len() > 1).then(|| self.equate_linearly(one, other))??
            } else if let Some((position, wrapped)) = self.wrapped_alike(pair) {
                let mut alike = pair;
                alike[position] = wrapped.left;
                let Some(&same) = done.get(&alike) else {
                    pending.push(alike);
                    continue;
                };
                let [first, second] = match position {
                    0 => [self.rewriter.infer(rule!("symmetry"), &[], &[wrapped])?, same],
                    _ => [same, wrapped],
                };
                self.rewriter.proofs.chain(first, second)
            } else if self.rewriter.terms.op(one) == self.rewriter.terms.op(other)
                && !self.rewriter.terms.args(one).is_empty()
            {
                let terms = &self.rewriter.terms;
                let pairs = terms.args(one).iter().zip(terms.args(other)).map(|(&one, &other)| [one, other]);
                let known = |pair: [Term; 2]| {
                    (pair[0] == pair[1]).then(|| Fact::same(pair[0])).or(done.get(&pair).copied()).ok_or(pair)
                };
                match pairs.map(known).collect::<Result<Vec<Fact>, _>>() {
                    Ok(facts) => {
                        Some(self.rewriter.congruence(one, 0, &facts)).filter(|fact| fact.right == other)?
                    }
                    Err(open) => {
                        pending.push(open);
                        continue;
                    }
                }
            } else {
                return None;
            };
            done.insert(pair, fact);
            pending.pop();
        }
        done.remove(&[left, right])
    }

    /// If two choices have one test, and only one is in a `MOD`: the position of the other, and that the same
    /// `MOD` of it changes nothing.
    fn wrapped_alike(&mut self, pair: [Term; 2]) -> Option<(usize, Fact)> {
        let (position, [inner, modulus]) = match pair.map(|side| self.rewriter.terms.args_of(Op::Mod, side)) {
            [None, Some(wrapping)] => (0, wrapping),
            [Some(wrapping), None] => (1, wrapping),
            _ => return None,
        };
        // Data that differ would be bounded from their whole history, and for nothing.
        let test = |side: Term| self.rewriter.terms.args_of::<3>(Op::If, side).map(|[test, ..]| test);
        (test(inner)? == test(pair[position])?).then_some(())?;
        let wrapped = self.rewriter.terms.app(Op::Mod, &[pair[position], modulus]).ok()?;
        let fits = |rewriter: &mut Rewriter| rewriter.apply(rule!("mod-small"), wrapped);
        Some((position, self.rewriter.with(Policy::STEPWISE, fits)?))
    }

    /// From a true proposition and what it equals, that the latter is true.
    pub(super) fn carry(&mut self, known: Fact, equation: Fact) -> Option<Fact> {
        match equation.progress() {
            Some(equation) => self.rewriter.infer(rule!("carry"), &[], &[known, equation]),
            None => Some(known),
        }
    }

    /// From `(IF test p T)`, which is true, that `p` is, by proving `test` part by part.
    pub(super) fn detach(&mut self, known: Fact, test: Term) -> Option<Fact> {
        let parts = conjuncts(&self.rewriter.terms, test).into_iter().map(|part| self.establish(part));
        let parts: Vec<Fact> = parts.collect::<Option<_>>()?;
        let test = self.conjoin(test, &parts);
        let chosen = self.rewriter.choose(known.left, test);
        self.carry(known, chosen)
    }

    /// That a conjunction is true, as its parts are.
    pub(super) fn conjoin(&mut self, all: Term, parts: &[Fact]) -> Fact {
        let (&last, earlier) = parts.split_last().expect("a conjunction has a part");
        let mut fact = Fact::same(all);
        for &part in earlier {
            let rest = self.rewriter.choose(fact.right, part);
            fact = self.rewriter.proofs.chain(fact, rest);
        }
        self.rewriter.proofs.chain(fact, last)
    }

    /// From a true conjunction of `count` parts, that the one at `position` is true.
    pub(super) fn conjunct(&mut self, all: Fact, position: usize, count: usize) -> Option<Fact> {
        let mut rest = all;
        for _ in 0..position {
            rest = self.rewriter.infer(rule!("first-branch-known"), &[], &[rest])?;
        }
        if position + 1 == count {
            Some(rest)
        } else {
            self.rewriter.infer(rule!("test-must-hold"), &[], &[rest])
        }
    }

    /// That `(IF test p T)` is true, where `prove` shows `p` under `test`.
    pub(super) fn prove_implication(
        &mut self,
        implication: Term,
        prove: impl FnOnce(&mut Self) -> Result<Fact, Box<Failure>>,
    ) -> Result<Fact, Box<Failure>> {
        let test = self.rewriter.terms.args(implication)[0];
        if let Err(decided) = self.open(test, true) {
            return Ok(self.rewriter.choose(implication, decided));
        }
        let proved = prove(self);
        self.rewriter.close_branch();
        Ok(self.rewriter.implied(implication, proved?))
    }

    /// That `goal` is true, where `prove` shows it for each value of `test`, or only for one that is `decided`.
    pub(super) fn prove_by_cases(
        &mut self,
        goal: Term,
        test: Term,
        mut decided: Option<Fact>,
        policy: Policy,
        mut prove: impl FnMut(&mut Self, bool) -> Result<Fact, Box<Failure>>,
    ) -> Result<Fact, Box<Failure>> {
        let split =
            self.rewriter.split_on(goal, test).ok_or_else(|| self.failure(0, Obligation::Unsupported))?;
        let mut sides = [Fact::same(goal); 2];
        for (side, holds) in sides.iter_mut().zip([true, false]) {
            if decided.is_some_and(|fact| (fact.right == Term::T) != holds) {
                continue;
            }
            match (self.rewriter.with(policy, |rewriter| rewriter.open_branch(test, holds)), decided) {
                (Ok(()), _) => {
                    let proved = prove(self, holds);
                    self.rewriter.close_branch();
                    *side = proved?;
                }
                (Err(other), None) => decided = Some(other),
                (Err(other), Some(one)) => return self.prove_from_absurdity(goal, [one, other]),
            }
        }
        let cases = self.rewriter.cases(split.right, sides[0], sides[1]);
        let last = match decided {
            Some(test) => self.rewriter.choose(cases.right, test),
            None => self.rewriter.derive(rule!("if-same"), cases.right, Term::T, &[]),
        };
        Ok([cases, last].into_iter().fold(split, |fact, next| self.rewriter.proofs.chain(fact, next)))
    }

    /// That `goal` is true, as `absurd` proves that `T` is `NIL` in the innermost branch.
    pub(super) fn prove_absurdly(&mut self, goal: Term, absurd: Proof) -> Option<Fact> {
        let holds = self.rewriter.value_in_branch(*self.rewriter.branch_hypotheses().last()?, true);
        let fails =
            self.rewriter.proofs.chain(holds, Fact { left: Term::T, right: Term::NIL, proof: absurd });
        self.prove_from_absurdity(goal, [holds, fails]).ok()
    }

    /// That `goal` is true, as one test has both values.
    fn prove_from_absurdity(&mut self, goal: Term, values: [Fact; 2]) -> Result<Fact, Box<Failure>> {
        let [holds, fails] = if values[0].right == Term::T { values } else { [values[1], values[0]] };
        let choice = literal(&mut self.rewriter.terms, Op::If, &[holds.left, Term::T, goal]);
        let [as_true, as_goal] = [holds, fails].map(|value| self.rewriter.choose(choice, value));
        self.carry(as_true, as_goal).ok_or_else(|| self.failure(0, Obligation::Unsupported))
    }
}
