//! Proves a proposition that does not simplify to `T`, by cases, by multiplying out, by sweeping
//! and at last by bits.

use super::Prover;
use super::bits::Bits;
use super::proof::Fact;
use super::rules::rule;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// The terms that one strategy may open, besides a few for each subterm of the goal.
const ALLOWANCE: u64 = 400_000;
/// The conflicts that the SAT solver may meet on one part of a goal.
const CONFLICTS: u64 = 300_000;
const MAX_CASE_DEPTH: u32 = 64;
/// A goal with more subterms is not split into cases.
const MAX_SPLIT_TERMS: usize = 3000;
/// Every value of the inputs is tried if together they have at most this many bits.
const MAX_ENUMERATED_BITS: u64 = 12;

impl Prover {
    /// `goal` equals `T`, or else the simplest proposition that was reached; and a condition on its
    /// inputs that may make it false.
    pub(super) fn prove(&mut self, goal: Term) -> (Fact, Option<Term>) {
        let (mut rest, mut is_swept) = (self.simplify(goal), false);
        // A conjunction is proved one part at a time.
        while self.stop.is_none() && !self.is_constant(rest.right) {
            let part = match self.terms.args_of(Op::If, rest.right) {
                Some([part, _, Term::NIL]) => part,
                _ => rest.right,
            };
            let is_small = self.terms.subterms(&[part]).len() <= MAX_SPLIT_TERMS;
            let mut proved = if is_small { self.prove_part(part) } else { None };
            if proved.is_none()
                && !std::mem::replace(&mut is_swept, true)
                && let Some(swept) = self.sweep(rest.right).progress()
            {
                rest = self.proofs.chain(rest, swept);
                continue;
            }
            if !is_small {
                proved = self.prove_part(part);
            }
            let proved = match proved.map_or_else(|| self.decide_by_bits(part, CONFLICTS), Bits::Proved) {
                Bits::Proved(fact) => fact,
                Bits::Refuted(values) => return (rest, Some(self.having(&values))),
                Bits::Unknown => break,
            };
            let next = if part == rest.right { proved } else { self.choose(rest.right, proved) };
            rest = self.proofs.chain(rest, next);
        }
        (rest, None)
    }

    /// The proposition that each of these terms has its value.
    fn having(&mut self, values: &[(Term, Term)]) -> Term {
        values.iter().fold(Term::T, |others, &(term, value)| {
            let equation = self.build(Op::Equal, &[term, value]);
            self.build(Op::If, &[equation, others, Term::NIL])
        })
    }

    fn prove_part(&mut self, goal: Term) -> Option<Fact> {
        let allowance = ALLOWANCE + 50 * self.terms.subterms(&[goal]).len() as u64;
        let by_cases =
            |prover: &mut Prover| prover.attempt(allowance, |prover| prover.by_cases(goal, 0)).flatten();
        by_cases(self).or_else(|| self.expanding(by_cases))
    }

    /// Does `work` with products multiplied out and all inner `MOD`s taken off. That can be exponential.
    pub(super) fn expanding<T>(&mut self, work: impl FnOnce(&mut Prover) -> T) -> T {
        let outer = (std::mem::take(&mut self.normal), std::mem::replace(&mut self.is_expanding, true));
        let result = work(self);
        (self.normal, self.is_expanding) = outer;
        result
    }

    /// Recurses once for each open case, so at most `MAX_CASE_DEPTH` deep.
    fn by_cases(&mut self, goal: Term, depth: u32) -> Option<Fact> {
        let fact = self.simplify(goal);
        if self.is_constant(fact.right) || self.stop.is_some() || depth == MAX_CASE_DEPTH {
            return (fact.right == Term::T).then_some(fact);
        }
        let (goal, test) = (fact.right, self.splitter(fact.right)?);
        let split = self.apply_with(rule!("split"), goal, &[("P", test)], &[])?;
        let (mut branches, mut decided) = ([Fact::same(goal); 2], None);
        for (branch, holds) in branches.iter_mut().zip([true, false]) {
            if let Err(fact) = self.open_branch(test, holds) {
                if decided.replace(fact).is_some() {
                    return None;
                }
            } else if let Err(absurd) = self.relearn(|op| matches!(op, Op::If | Op::Equal | Op::Disjoint)) {
                if decided.replace(self.refute_branch(test, holds, absurd)).is_some() {
                    return None;
                }
            } else {
                let proved = self.by_cases(goal, depth + 1);
                self.close_branch();
                *branch = proved?;
            }
        }
        let cases = self.cases(split.right, branches[0], branches[1]);
        let last = match decided {
            Some(test) => self.choose(cases.right, test),
            None => self.derive(rule!("if-same"), cases.right, Term::T, &[]),
        };
        Some([split, cases, last].into_iter().fold(fact, |fact, next| self.proofs.chain(fact, next)))
    }

    /// An undecided test whose cases make `goal` simpler.
    fn splitter(&mut self, goal: Term) -> Option<Term> {
        let subterms =
            Some(self.terms.subterms(&[goal])).filter(|subterms| subterms.len() <= MAX_SPLIT_TERMS)?;
        let variables = self.shape(goal).variables;
        let leaves: Vec<Term> = self.context.leaves.iter().take(256).map(|leaf| leaf.left).collect();
        let disjunctions: Vec<Term> = (leaves.into_iter())
            .filter(|&leaf| {
                matches!(self.terms.op(leaf), Op::If | Op::Disjoint)
                    && self.shape(leaf).variables & variables != 0
            })
            .collect();
        (subterms.iter().find_map(|&term| self.hidden_test(term)))
            .or_else(|| self.halving_test(&subterms, MAX_ENUMERATED_BITS))
            .or_else(|| disjunctions.into_iter().find_map(|leaf| self.hidden_test(leaf)))
    }

    /// The test on which the value of `term` turns.
    fn hidden_test(&mut self, term: Term) -> Option<Term> {
        let tests = match (self.terms.op(term), self.terms.args(term)) {
            (Op::If, &[test, ..]) => vec![test],
            (Op::Min | Op::Max, &[x, y]) => vec![self.build(Op::Less, &[x, y])],
            (Op::Abs, &[x]) => vec![self.build(Op::Less, &[x, Term::ZERO])],
            (Op::Disjoint, _) => {
                let cases = self.apply(rule!("disjoint-as-cases"), term)?;
                let [below, _, above] = self.terms.args_of(Op::If, cases.right)?;
                vec![below, above]
            }
            _ => return None,
        };
        let mut test = tests
            .into_iter()
            .find_map(|test| Some(self.simplify(test).right).filter(|&test| !self.is_constant(test)))?;
        while matches!(self.terms.op(test), Op::If | Op::Not) {
            test = self.terms.args(test)[0];
        }
        Some(test)
    }

    /// A test that halves the range of an input, if all the inputs among `subterms` have at most `bits`.
    fn halving_test(&mut self, subterms: &[Term], bits: u64) -> Option<Term> {
        let is_input = |&&term: &&Term| {
            matches!(self.terms.op(term), Op::Variable | Op::Read | Op::Counter)
                && self.terms.sort(term) == Sort::Integer
        };
        let inputs: Vec<Term> = subterms.iter().filter(is_input).copied().collect();
        let mut total = 0;
        for &input in &inputs {
            let (low, high) = self.interval(input)?;
            total += (&high - &low).length();
        }
        (total <= bits).then(|| self.halve(*inputs.first()?))?
    }

    pub(super) fn halve(&mut self, term: Term) -> Option<Term> {
        let (low, high) = self.interval(term).filter(|(low, high)| low < high)?;
        let middle = self.terms.int((&low + &high).floor_mod(&Int::from(2)).0);
        Some(self.build(Op::LessEqual, &[term, middle]))
    }
}
