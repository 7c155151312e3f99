//! Proves what an edge must show. Beyond what the decision procedures do, a recursive function is unfolded
//! down to a call that the invariant knows, and a read is compared with a write that it may meet.

use super::form::Affine;
use super::goal::literal;
use super::segment::Edge;
use super::{Failure, Induction, Obligation};
use crate::decide::Decider;
use crate::decide::linear::{Answer, Effort, Linear};
use crate::walk::has_run;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Policy, rule};

/// The most turns of a recursion that one turn of a loop may take.
const MAX_UNFOLDED: u32 = 64;
/// Splitting recurses once for each open case.
const MAX_CASE_DEPTH: u32 = 80;
/// A read and a write of more bytes together are not compared at each distance.
const MAX_OVERLAPS: i64 = 72;
/// A goal with more subterms is not about counters.
const LARGE_GOAL: usize = 2000;

impl Induction<'_> {
    /// `goal` is the conjunction of all the goals, on the states that `edge` ends in.
    pub(super) fn prove_goal(&mut self, edge: &Edge, goal: Term) -> Result<Fact, Box<Failure>> {
        let mut parts = Vec::new();
        let mut rest = goal;
        for index in 0..self.goal.parts.len() {
            let mut part = rest;
            if index + 1 < self.goal.parts.len() {
                [part, rest, _] = self.rewriter.args(rest);
            }
            let Some(proved) = self.establish(part) else {
                let residue = self.settle(part).right;
                self.learn_from(edge.source, residue);
                return Err(self.failure_at(edge, Obligation::Goal { index, residue }));
            };
            parts.push(proved);
        }
        Ok(self.conjoin(goal, &parts))
    }

    /// That `proposition` is true, by every means.
    pub(super) fn establish(&mut self, proposition: Term) -> Option<Fact> {
        let settled = self.settle(proposition);
        if settled.right == Term::T {
            return Some(settled);
        }
        match self.establish_by_parts(settled.right) {
            Some(proved) => Some(self.rewriter.proofs.chain(settled, proved)),
            None => self.establish_by_cases(proposition, 0),
        }
    }

    /// For an equation, or an implication of one.
    fn establish_by_parts(&mut self, goal: Term) -> Option<Fact> {
        let implied =
            self.rewriter.terms.args_of::<3>(Op::If, goal).filter(|[.., otherwise]| *otherwise == Term::T);
        let equation = implied.map_or(goal, |[_, conclusion, _]| conclusion);
        let [one, other] = self.rewriter.terms.args_of(Op::Equal, equation)?;
        let same = self.equate_by_parts(one, other)?;
        let replaced = self.rewriter.congruence(equation, 0, &[same]);
        let holds = self.rewriter.then(replaced, rule!("equal-same"))?;
        Some(if equation == goal {
            holds
        } else {
            self.rewriter.derive(rule!("if-same"), goal, Term::T, &[holds, Fact::same(Term::T)])
        })
    }

    fn establish_by_cases(&mut self, proposition: Term, depth: u32) -> Option<Fact> {
        self.rewriter.begin_step();
        let mut fact = self.rewriter.simplify(proposition);
        // What is unfolded must match what the code has computed, so it cannot be many times as large.
        let largest = LARGE_GOAL + 4 * self.rewriter.terms.subterms(&[fact.right]).len();
        for _ in 0..MAX_UNFOLDED {
            let Some(unfolded) = self.unfold_towards_known(fact.right) else { break };
            let unfolded = self.rewriter.then_simplify(unfolded);
            fact = self.rewriter.proofs.chain(fact, unfolded);
            if self.rewriter.terms.subterms(&[fact.right]).len() > largest {
                return None;
            }
        }
        let goal = fact.right;
        if self.rewriter.is_constant(goal) {
            return if goal == Term::T { Some(fact) } else { self.establish_quickly(proposition) };
        }
        let test = self.case_test(goal).filter(|_| depth < MAX_CASE_DEPTH);
        if test.is_none()
            && self.rewriter.terms.subterms(&[goal]).len() > LARGE_GOAL
            && !self.walks.has_opaque_data()
        {
            let proved = self.establish_large(goal)?;
            return Some(self.rewriter.proofs.chain(fact, proved));
        }
        let effort = if test.is_some() { Effort::QUICK } else { Effort::MODERATE };
        let proved = match (Linear::new(self.rewriter, effort).prove(goal), test) {
            (Answer::Proved(proved), _) => proved,
            (Answer::Model(model), _) if model.is_exact => return None,
            (_, Some(test)) => {
                let in_case = |this: &mut Self, _| {
                    let proved = match this.rewriter.relearn(|op| matches!(op, Op::If | Op::Equal)) {
                        Ok(()) => this.establish_by_cases(goal, depth + 1),
                        Err(absurd) => this.prove_absurdly(goal, absurd),
                    };
                    proved.ok_or_else(|| this.failure(0, Obligation::Invariant))
                };
                self.prove_by_cases(goal, test, None, Policy::PLAIN, in_case).ok()?
            }
            (Answer::Model(_), None) if self.is_linear_throughout(goal) => return None,
            (_, None) if self.walks.has_opaque_data() && has_run(&self.rewriter.terms, goal) => return None,
            (_, None) => {
                Some(Decider::new(self.rewriter).prove(goal).0).filter(|fact| fact.right == Term::T)?
            }
        };
        Some(self.rewriter.proofs.chain(fact, proved))
    }

    /// Such a goal compares two computations, as a round of a hash with its specification. It comes up for each
    /// edge that has the round, both when the invariants are chosen and when they are proved.
    fn establish_large(&mut self, goal: Term) -> Option<Fact> {
        let open = self.rewriter.branch_hypotheses();
        if let Some((fact, _)) = self.large_goals.get(&goal).filter(|(_, needed)| open.starts_with(needed)) {
            return Some(*fact);
        }
        let mut decider = Decider::new(self.rewriter);
        if decider.fails_on_a_sample(goal) {
            return None;
        }
        let fact = Some(decider.prove(goal).0).filter(|fact| fact.right == Term::T)?;
        let needed = open.get(..self.rewriter.proofs.level(fact.proof) as usize).unwrap_or(&open);
        self.large_goals.insert(goal, (fact, needed.to_vec()));
        Some(fact)
    }

    /// Whether `goal` has no operator of which another procedure knows more than linear arithmetic does.
    fn is_linear_throughout(&mut self, goal: Term) -> bool {
        self.rewriter.terms.subterms(&[goal]).into_iter().all(|part| {
            let is_bitwise = matches!(self.rewriter.terms.op(part), Op::Logand | Op::Logior | Op::Logxor);
            let is_other = matches!(self.rewriter.terms.op(part), Op::Call(_) | Op::Lookup | Op::Write);
            !is_bitwise && !is_other && !self.rewriter.is_nonlinear(part)
        })
    }

    /// The test of an implication, or one on how a read lies to a write that it has not passed.
    fn case_test(&mut self, goal: Term) -> Option<Term> {
        let mut tests = Vec::new();
        if let Some([mut test, _, Term::T]) = self.rewriter.terms.args_of(Op::If, goal) {
            while matches!(self.rewriter.terms.op(test), Op::If | Op::Not) {
                test = self.rewriter.terms.args(test)[0];
            }
            tests.push(test);
        }
        for ranges in self.rewriter.would_resolve(goal).into_iter().take(1) {
            tests.extend(self.overlap_tests(ranges));
        }
        let open = self.rewriter.branch_hypotheses();
        tests.into_iter().find(|&test| {
            let known = self.rewriter.simplify(test).right;
            let negation = self.rewriter.build(Op::Not, &[test]);
            !self.rewriter.is_constant(known) && !open.contains(&test) && !open.contains(&negation)
        })
    }

    /// The ranges of a `DISJOINT` lie apart in one of two ways, or else at one of a few distances.
    fn overlap_tests(&mut self, ranges: Term) -> Vec<Term> {
        let Some([a, n, b, k]) = self.rewriter.terms.args_of(Op::Disjoint, ranges) else { return Vec::new() };
        let sizes = self.rewriter.small(n).zip(self.rewriter.small(k));
        let Some((n, k)) = sizes.filter(|(n, k)| n + k <= MAX_OVERLAPS) else { return Vec::new() };
        let terms = &mut self.rewriter.terms;
        let distance = Affine::of(terms, a).minus(&Affine::of(terms, b));
        if !self.origins.is_balanced(terms, &distance) {
            return Vec::new();
        }
        // An equation is solved for an input such as the index of a byte, which then disappears.
        let mut is_index = |atom: Term| {
            terms.op(atom) == Op::Variable
                && self.origins.is_stable(terms, atom)
                && !self.origins.is_in_a_size(atom)
                && !self.origins.is_address(atom)
        };
        let index = distance.addends().find(|&(atom, times)| times.abs() == Int::ONE && is_index(atom));
        let Some((index, sign)) = index else { return Vec::new() };
        let mut tests = Vec::new();
        for margin in [distance.negated().shifted(-n), distance.shifted(-k)] {
            let margin = margin.term(terms);
            tests.push(literal(terms, Op::LessEqual, &[Term::ZERO, margin]));
        }
        for gap in 1 - n..k {
            let value = Affine::atom(index).plus(&-sign, &distance.shifted(-gap)).term(terms);
            tests.push(literal(terms, Op::Equal, &[index, value]));
        }
        tests
    }

    /// `goal` with one call of a recursive function a step nearer to a call that a hypothesis is about.
    fn unfold_towards_known(&mut self, goal: Term) -> Option<Fact> {
        let facts: Vec<Term> = self.local_facts(0).into_iter().map(|(fact, _)| fact).collect();
        let terms = &self.rewriter.terms;
        let calls = |roots: &[Term]| {
            terms
                .subterms(roots)
                .into_iter()
                .filter(|&term| matches!(terms.op(term), Op::Call(_)))
                .collect::<Vec<_>>()
        };
        let own = calls(&[goal]);
        let known = if own.is_empty() { Vec::new() } else { calls(&facts) };
        let mut open = own.into_iter().filter(|call| !known.contains(call));
        let step = open.find_map(|call| {
            known.iter().find_map(|&other| self.step_towards(call, other)).or_else(|| self.pin_count(call))
        })?;
        let mut done = HashMap::from([(step.left, step)]);
        for term in self.rewriter.terms.subterms(&[goal]) {
            if self.rewriter.terms.args(term).iter().any(|arg| done.contains_key(arg)) {
                let fact = self.rewriter.replace_arguments(term, &done);
                done.insert(term, fact);
            }
        }
        done.remove(&goal)
    }

    /// The calls differ only in a count, and that by a few turns.
    fn step_towards(&mut self, call: Term, known: Term) -> Option<Fact> {
        let terms = &mut self.rewriter.terms;
        let pairs = terms.args(call).iter().copied().zip(terms.args(known).iter().copied()).enumerate();
        let [(position, (count, earlier))] =
            pairs.filter(|(_, (one, other))| one != other).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        if terms.op(call) != terms.op(known) || terms.sort(count) != Sort::Integer {
            return None;
        }
        let earlier = Affine::of(terms, earlier);
        let distance = Affine::of(terms, count).minus(&earlier);
        let turns = self
            .only_value(&distance)
            .filter(|turns| turns.to::<u32>().is_some_and(|turns| turns <= MAX_UNFOLDED))?;
        let aligned = earlier.shifted(turns.clone()).term(&mut self.rewriter.terms);
        let is_aligned = self.equate(count, aligned)?;
        let fact = self.rewriter.congruence(call, position, &[is_aligned]);
        if turns.is_zero() {
            return fact.progress();
        }
        let body = self.rewriter.unfold(fact.right)?;
        Some(self.rewriter.proofs.chain(fact, body))
    }

    /// A count that has only one value is replaced by it, and then the simplifier unfolds the call.
    fn pin_count(&mut self, call: Term) -> Option<Fact> {
        self.rewriter.terms.args(call).to_vec().into_iter().enumerate().find_map(|(position, count)| {
            let terms = &mut self.rewriter.terms;
            if terms.op(count) == Op::Constant || !self.origins.is_arithmetic(terms, count) {
                return None;
            }
            let form = Affine::of(terms, count);
            let value = self.only_value(&form)?;
            let value = self.rewriter.terms.int(value);
            let is_pinned = self.equate(count, value)?;
            self.rewriter.congruence(call, position, &[is_pinned]).progress()
        })
    }
}
