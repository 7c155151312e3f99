//! Proves a goal by splitting it into cases, on the tests that keep it from simplifying.

use super::Decider;
use super::bits::Bits;
use super::linear::{Effort, Linear};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, Rewriter, rule};

const CONFLICTS_IN_A_CASE: u64 = 2000;
const MAX_CASE_DEPTH: u32 = 64;
const MAX_ASSUMED_CHOICES: usize = 6;
/// So many subterms of a hypothesis are searched for a choice.
const NEAR_THE_TOP: usize = 32;
/// A goal with more subterms is not split into cases.
pub(super) const MAX_SPLIT_TERMS: usize = 3000;
/// Every value of the inputs is tried if together they have at most this many bits.
const MAX_ENUMERATED_BITS: u64 = 12;

impl Decider<'_> {
    /// Splits `goal` as it is, and then with its products multiplied out. Each try may open `budget` terms.
    pub(super) fn prove_by_cases(&mut self, goal: Term, budget: u64, is_thorough: bool) -> Option<Fact> {
        let by_cases = |rewriter: &mut Rewriter| {
            rewriter
                .attempt(budget, |rewriter| Decider::new(rewriter).by_cases(goal, 0, is_thorough))
                .flatten()
        };
        by_cases(self.rewriter).or_else(|| self.rewriter.with(Policy::EXPANDING, by_cases))
    }

    /// For a large implication whose hypothesis compares choices, as when two runs agree on a verdict. Each of
    /// their tests gets both values in turn, wherever it occurs.
    pub(super) fn prove_by_assumed_choices(&mut self, goal: Term) -> Option<Fact> {
        let terms = &self.rewriter.terms;
        let [assumed, _, Term::T] = terms.args_of(Op::If, goal)? else { return None };
        let (mut pending, mut tests) = (vec![assumed], Vec::new());
        for _ in 0..NEAR_THE_TOP {
            let Some(term) = pending.pop() else { break };
            let choice = terms.args_of::<3>(Op::If, term).filter(|_| terms.sort(term) == Sort::Integer);
            match choice {
                Some([test, ..]) => tests.extend((!tests.contains(&test)).then_some(test)),
                None => pending.extend(self.rewriter.operands(term)),
            }
        }
        if !(1..=MAX_ASSUMED_CHOICES).contains(&tests.len())
            || terms.subterms(&[goal]).len() <= MAX_SPLIT_TERMS
        {
            return None;
        }
        self.rewriter
            .attempt(super::BUDGET, |rewriter| Decider::new(rewriter).for_all_values(goal, &tests))?
    }

    /// Recurses once for each of `tests`.
    fn for_all_values(&mut self, goal: Term, tests: &[Term]) -> Option<Fact> {
        // One that lies within another is replaced after it.
        let Some(&test) = tests.iter().max() else {
            let fact = self.rewriter.simplify(goal);
            let Some([assumed, _, Term::T]) = self.rewriter.terms.args_of(Op::If, fact.right) else {
                return (fact.right == Term::T).then_some(fact);
            };
            let denied = Linear::new(self.rewriter, Effort::MODERATE).disprove(assumed).proved()?;
            let chosen = self.rewriter.choose(fact.right, denied);
            return Some(self.rewriter.proofs.chain(fact, chosen));
        };
        let others: Vec<Term> = tests.iter().copied().filter(|&other| other != test).collect();
        let split = self.rewriter.split_on(goal, test)?;
        let mut branches = [Fact::same(goal); 2];
        for (branch, holds) in branches.iter_mut().zip([true, false]) {
            let level = self.rewriter.level();
            self.rewriter.open_branch(test, holds).ok()?;
            let value = self.rewriter.value_in_branch(test, holds);
            let replaced = self.replace(goal, value);
            let rest = self.for_all_values(replaced.right, &others);
            self.rewriter.close_branches(level);
            *branch = self.rewriter.proofs.chain(replaced, rest?);
        }
        let cases = self.rewriter.cases(split.right, branches[0], branches[1]);
        let same = self.rewriter.derive(rule!("if-same"), cases.right, Term::T, &[]);
        Some([cases, same].into_iter().fold(split, |fact, next| self.rewriter.proofs.chain(fact, next)))
    }

    /// `root`, with the left side of `equation` replaced throughout.
    fn replace(&mut self, root: Term, equation: Fact) -> Fact {
        let mut done = HashMap::from([(equation.left, equation)]);
        for term in self.rewriter.terms.subterms(&[root]) {
            if term != equation.left
                && self.rewriter.terms.args(term).iter().any(|arg| done.contains_key(arg))
            {
                let fact = self.rewriter.replace_arguments(term, &done);
                done.insert(term, fact);
            }
        }
        done.get(&root).copied().unwrap_or(Fact::same(root))
    }

    /// Recurses once for each open case, so at most `MAX_CASE_DEPTH` deep. If `is_thorough`, each case is
    /// also tried by bits.
    fn by_cases(&mut self, goal: Term, depth: u32, is_thorough: bool) -> Option<Fact> {
        let fact = self.rewriter.simplify(goal);
        if is_thorough
            && depth > 0
            && let Some(proved) = self.case_by_bits(fact)
        {
            return Some(proved);
        }
        if self.rewriter.is_constant(fact.right) || self.rewriter.has_stopped() || depth == MAX_CASE_DEPTH {
            return (fact.right == Term::T).then_some(fact);
        }
        if let Some(compared) = self.rewriter.compare_quotients(fact.right) {
            return Some(self.rewriter.proofs.chain(fact, compared));
        }
        let (goal, test) = (fact.right, self.splitter(fact.right)?);
        let split = self.rewriter.split_on(goal, test)?;
        let (mut branches, mut decided) = ([Fact::same(goal); 2], None);
        for (branch, holds) in branches.iter_mut().zip([true, false]) {
            if let Err(fact) = self.rewriter.open_branch(test, holds) {
                if decided.replace(fact).is_some() {
                    return None;
                }
            } else if let Err(absurd) =
                self.rewriter.relearn(|op| matches!(op, Op::If | Op::Equal | Op::Disjoint))
            {
                if decided.replace(self.rewriter.refute_branch(test, holds, absurd)).is_some() {
                    return None;
                }
            } else {
                let proved = self.by_cases(goal, depth + 1, is_thorough);
                self.rewriter.close_branch();
                *branch = proved?;
            }
        }
        let cases = self.rewriter.cases(split.right, branches[0], branches[1]);
        let last = match decided {
            Some(test) => self.rewriter.choose(cases.right, test),
            None => self.rewriter.derive(rule!("if-same"), cases.right, Term::T, &[]),
        };
        Some([split, cases, last].into_iter().fold(fact, |fact, next| self.rewriter.proofs.chain(fact, next)))
    }

    /// Proves one case, once its reads are resolved. If it is false, its hypotheses may be contradictory.
    fn case_by_bits(&mut self, simplified: Fact) -> Option<Fact> {
        let is_open =
            |&term: &Term| self.rewriter.terms.op(term) == Op::Write || self.rewriter.is_nonlinear(term);
        (simplified.right != Term::T
            && !self.rewriter.terms.subterms(&[simplified.right]).iter().any(is_open))
        .then_some(())?;
        let first = if simplified.right == Term::NIL { Fact::same(simplified.left) } else { simplified };
        let Bits::Proved(proved) = self.decide_by_bits(first.right, CONFLICTS_IN_A_CASE) else { return None };
        Some(self.rewriter.proofs.chain(first, proved))
    }

    /// An undecided test whose cases make `goal` simpler.
    fn splitter(&mut self, goal: Term) -> Option<Term> {
        let subterms = Some(self.rewriter.terms.subterms(&[goal]))
            .filter(|subterms| subterms.len() <= MAX_SPLIT_TERMS)?;
        let variables = self.rewriter.shape(goal).variables;
        let leaves: Vec<Term> = self.rewriter.known_propositions().take(256).map(|leaf| leaf.left).collect();
        let disjunctions: Vec<Term> = (leaves.into_iter())
            .filter(|&leaf| {
                matches!(self.rewriter.terms.op(leaf), Op::If | Op::Disjoint)
                    && self.rewriter.shape(leaf).variables & variables != 0
            })
            .collect();
        let divides = subterms
            .iter()
            .any(|&term| matches!(self.rewriter.terms.op(term), Op::Floor | Op::Truncate | Op::Rem));
        (subterms
            .iter()
            .find_map(|&term| self.hidden_test(term).or_else(|| divides.then(|| self.sign_test(term))?)))
        .or_else(|| self.halving_test(&subterms, MAX_ENUMERATED_BITS))
        .or_else(|| disjunctions.into_iter().find_map(|leaf| self.hidden_test(leaf)))
    }

    /// The test on which the value of `term` turns.
    fn hidden_test(&mut self, term: Term) -> Option<Term> {
        let tests = match (self.rewriter.terms.op(term), self.rewriter.terms.args(term)) {
            (Op::If, &[test, ..]) => vec![test],
            (Op::Min | Op::Max, &[x, y]) => vec![self.rewriter.build(Op::Less, &[x, y])],
            (Op::Abs, &[x]) => vec![self.rewriter.build(Op::Less, &[x, Term::ZERO])],
            (Op::Disjoint, _) => {
                let cases = self.rewriter.apply(rule!("disjoint-as-cases"), term)?;
                let [below, _, above] = self.rewriter.terms.args_of(Op::If, cases.right)?;
                vec![below, above]
            }
            _ => return None,
        };
        let mut test = tests.into_iter().find_map(|test| {
            Some(self.rewriter.simplify(test).right).filter(|&test| !self.rewriter.is_constant(test))
        })?;
        while matches!(self.rewriter.terms.op(test), Op::If | Op::Not) {
            test = self.rewriter.terms.args(test)[0];
        }
        Some(test)
    }

    /// For the sign extension of a word, a test of the sign.
    fn sign_test(&mut self, term: Term) -> Option<Term> {
        let ([_, word], period) =
            (self.rewriter.terms.args_of(Op::Logext, term)?, self.rewriter.period(term)?);
        self.rewriter.interval(word).filter(|(low, high)| !low.is_negative() && *high < period)?;
        let middle = self.rewriter.terms.int(period.floor_mod(&Int::from(2)).0);
        let test = self.rewriter.build(Op::Less, &[word, middle]);
        Some(self.rewriter.simplify(test).right).filter(|&test| self.rewriter.terms.op(test) == Op::Less)
    }

    /// A test that halves the range of an input, if all the inputs among `subterms` have at most `bits`.
    fn halving_test(&mut self, subterms: &[Term], bits: u64) -> Option<Term> {
        let is_input = |&&term: &&Term| {
            matches!(self.rewriter.terms.op(term), Op::Variable | Op::Read | Op::Counter)
                && self.rewriter.terms.sort(term) == Sort::Integer
        };
        let inputs: Vec<Term> = subterms.iter().filter(is_input).copied().collect();
        let mut total = 0;
        for &input in &inputs {
            let (low, high) = self.rewriter.interval(input)?;
            total += (&high - &low).length();
        }
        (total <= bits).then(|| self.rewriter.halve(*inputs.first()?))?
    }
}
