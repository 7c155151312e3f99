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
const CONFLICTS: u64 = 100_000;
/// Each is first tried with less.
const QUICK_ALLOWANCE: u64 = 20_000;
const QUICK_CONFLICTS: u64 = 10_000;
/// If a goal with more subterms is not decided, an equation that sweeping left open is reported.
const MAX_SHOWN_TERMS: usize = 200;
const CONFLICTS_IN_A_CASE: u64 = 2000;
const MAX_CASE_DEPTH: u32 = 64;
/// A goal with more subterms is not split into cases.
const MAX_SPLIT_TERMS: usize = 3000;
/// Every value of the inputs is tried if together they have at most this many bits.
const MAX_ENUMERATED_BITS: u64 = 12;

impl Prover {
    /// `goal` equals `T`, or else a fact that ends in the smallest part that is not decided; and a
    /// condition on its inputs that may make it false.
    pub(super) fn prove(&mut self, goal: Term) -> (Fact, Option<Term>) {
        let (mut rest, mut undecided) = (self.simplify(goal), None);
        // A conjunction is proved one part at a time.
        while self.stop.is_none() && !self.is_constant(rest.right) {
            let part = match self.terms.args_of(Op::If, rest.right) {
                Some([part, _, Term::NIL]) => part,
                _ => rest.right,
            };
            let size = self.terms.subterms(&[part]).len();
            let quickly =
                (size <= MAX_SPLIT_TERMS).then(|| self.prove_part(part, QUICK_ALLOWANCE, false)).flatten();
            if quickly.is_none() && undecided.is_none() {
                let swept = self.sweep(rest.right);
                undecided = Some(swept.undecided);
                if let Some(values) = swept.difference {
                    return (rest, Some(self.having(&values)));
                } else if swept.fact.progress().is_some() {
                    rest = self.proofs.chain(rest, swept.fact);
                    continue;
                }
            }
            let proved = match quickly.map_or_else(|| self.decide_part(part, size), Bits::Proved) {
                Bits::Proved(fact) => fact,
                Bits::Refuted(values) => return (rest, Some(self.having(&values))),
                Bits::Unknown => match undecided.flatten() {
                    Some(lowest) if size > MAX_SHOWN_TERMS => {
                        return (Fact::same(lowest), Some(self.build(Op::Not, &[rest.right])));
                    }
                    _ => break,
                },
            };
            let next = if part == rest.right { proved } else { self.choose(rest.right, proved) };
            rest = self.proofs.chain(rest, next);
        }
        (rest, None)
    }

    /// The slow ways, from the quickest. `goal` has `size` subterms.
    fn decide_part(&mut self, goal: Term, size: usize) -> Bits {
        let first =
            if size <= MAX_SPLIT_TERMS { self.decide_by_bits(goal, QUICK_CONFLICTS) } else { Bits::Unknown };
        let is_settled = match &first {
            Bits::Proved(_) => true,
            // Other leaves may depend on each other.
            Bits::Refuted(values) => values.iter().all(|&(leaf, _)| self.terms.op(leaf) == Op::Variable),
            Bits::Unknown => false,
        };
        if is_settled {
            return first;
        }
        match (self.prove_part(goal, ALLOWANCE + 50 * size as u64, true), first) {
            (Some(fact), _) => Bits::Proved(fact),
            (None, Bits::Unknown) => self.decide_by_bits(goal, CONFLICTS),
            (None, refuted) => refuted,
        }
    }

    /// The proposition that each of these terms has its value.
    fn having(&mut self, values: &[(Term, Term)]) -> Term {
        values.iter().fold(Term::T, |others, &(term, value)| {
            let equation = self.build(Op::Equal, &[term, value]);
            self.build(Op::If, &[equation, others, Term::NIL])
        })
    }

    fn prove_part(&mut self, goal: Term, allowance: u64, is_thorough: bool) -> Option<Fact> {
        let by_cases = |prover: &mut Prover| {
            prover.attempt(allowance, |prover| prover.by_cases(goal, 0, is_thorough)).flatten()
        };
        by_cases(self).or_else(|| self.expanding(by_cases))
    }

    /// Does `work` with products multiplied out and all inner `MOD`s taken off. That can be exponential.
    pub(super) fn expanding<T>(&mut self, work: impl FnOnce(&mut Prover) -> T) -> T {
        let outer = (std::mem::take(&mut self.normal), std::mem::replace(&mut self.is_expanding, true));
        let result = work(self);
        (self.normal, self.is_expanding) = outer;
        result
    }

    /// Recurses once for each open case, so at most `MAX_CASE_DEPTH` deep. If `is_thorough`, each case is
    /// also tried by bits.
    fn by_cases(&mut self, goal: Term, depth: u32, is_thorough: bool) -> Option<Fact> {
        let fact = self.simplify(goal);
        if is_thorough
            && depth > 0
            && let Some(proved) = self.case_by_bits(fact)
        {
            return Some(proved);
        }
        if self.is_constant(fact.right) || self.stop.is_some() || depth == MAX_CASE_DEPTH {
            return (fact.right == Term::T).then_some(fact);
        }
        if let Some(compared) = self.compare_quotients(fact.right) {
            return Some(self.proofs.chain(fact, compared));
        }
        let (goal, test) = (fact.right, self.splitter(fact.right)?);
        let split = self.split_on(goal, test)?;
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
                let proved = self.by_cases(goal, depth + 1, is_thorough);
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

    /// Proves one case, once its reads are resolved. If it is false, its hypotheses may be contradictory.
    fn case_by_bits(&mut self, simplified: Fact) -> Option<Fact> {
        let is_open = |&term: &Term| self.terms.op(term) == Op::Write || self.is_nonlinear(term);
        (simplified.right != Term::T && !self.terms.subterms(&[simplified.right]).iter().any(is_open))
            .then_some(())?;
        let first = if simplified.right == Term::NIL { Fact::same(simplified.left) } else { simplified };
        let Bits::Proved(proved) = self.decide_by_bits(first.right, CONFLICTS_IN_A_CASE) else { return None };
        Some(self.proofs.chain(first, proved))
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
        let divides =
            subterms.iter().any(|&term| matches!(self.terms.op(term), Op::Floor | Op::Truncate | Op::Rem));
        (subterms
            .iter()
            .find_map(|&term| self.hidden_test(term).or_else(|| divides.then(|| self.sign_test(term))?)))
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

    /// For the sign extension of a word, a test of the sign.
    fn sign_test(&mut self, term: Term) -> Option<Term> {
        let ([_, word], period) = (self.terms.args_of(Op::Logext, term)?, self.period(term)?);
        self.interval(word).filter(|(low, high)| !low.is_negative() && *high < period)?;
        let middle = self.terms.int(period.floor_mod(&Int::from(2)).0);
        let test = self.build(Op::Less, &[word, middle]);
        Some(self.simplify(test).right).filter(|&test| self.terms.op(test) == Op::Less)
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
