//! The proof, once the invariants are known. One induction covers every cut:
//!
//! ```text
//! P = (AND P1 ... Pk)      Pc = (IF invariant (IF provisos goal[(RUN f count state)] T) T)
//! ```
//!
//! The measure is a variable, and the provisos say that it is at least the steps that are left and at most
//! each count. Each edge to a cut is an earlier case of `P`, and the entry's edges are instances of it.

use super::cuts::ENTRY;
use super::form::Affine;
use super::goal::{Position, conjunction, literal, substitute};
use super::origins::Role;
use super::rank::Ranking;
use super::segment::{Edge, Junction, RunSoFar};
use super::shape::Assignment;
use super::{Failure, Induction, Obligation};
use crate::decide::linear::{Effort, Linear};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::earlier_case;
use statecert_simplifier::{Fact, Item, Move, Policy, Proof, Rewriter, rule};
use std::rc::Rc;

/// The most steps of an edge within which the count may be used up.
const MAX_INTERRUPTED: usize = 1000;

/// What is claimed at one cut.
struct Claim {
    /// For each run that is under way, the variable for its count.
    counts: Vec<Option<Term>>,
    /// What stands for each run that has started.
    fillings: Vec<Option<Term>>,
    /// `(IF provisos goal T)`.
    provided: Term,
    whole: Term,
}

struct Plan {
    ranking: Ranking,
    measure: Term,
    claims: HashMap<usize, Claim>,
    /// The cuts, in the order of their claims in `all`.
    order: Vec<usize>,
    all: Term,
    /// The earlier cases that have been used, each with what the step may assume of it.
    cases: Vec<(Term, Term)>,
    /// That `all` holds, once the induction is done.
    theorem: Option<Proof>,
}

impl Plan {
    /// By how much the measure is above the steps that are left at `cut`, with the weight 1.
    fn spare(&self, cut: usize) -> Vec<(Int, Affine)> {
        Vec::from_iter(
            self.ranking.steps.get(&cut).map(|steps| (Int::ONE, Affine::atom(self.measure).minus(steps))),
        )
    }
}

impl Induction<'_> {
    /// The fact that the goal is true.
    pub(super) fn proof(&mut self, ranking: Ranking) -> Result<Fact, Box<Failure>> {
        let mut plan = self.plan(ranking);
        if !plan.order.is_empty() {
            let mut parts = Vec::new();
            for cut in plan.order.clone() {
                parts.push(self.prove_claim(&mut plan, cut)?);
            }
            let step = self.conjoin(plan.all, &parts);
            plan.theorem = Some(self.induct(&plan, step));
        }
        let whole = self.prove_claim(&mut plan, ENTRY)?;
        let [invariant, provided, _] = self.rewriter.args(whole.left);
        let provisos = self.rewriter.terms.args(provided)[0];
        let goal = [invariant, provisos].into_iter().try_fold(whole, |fact, test| self.detach(fact, test));
        goal.ok_or_else(|| self.failure(ENTRY, Obligation::Unsupported))
    }

    fn plan(&mut self, ranking: Ranking) -> Plan {
        let measure = self.origins.variable(&mut self.rewriter.terms, Role::Counter, Sort::Integer);
        let mut order = self.reachable(ENTRY);
        let claims: HashMap<usize, Claim> =
            order.iter().map(|&cut| (cut, self.claim(cut, measure, &ranking))).collect();
        order.retain(|&cut| cut != ENTRY);
        let parts: Vec<Term> = order.iter().map(|cut| claims[cut].whole).collect();
        let all = conjunction(&mut self.rewriter.terms, &parts);
        Plan { ranking, measure, claims, order, all, cases: Vec::new(), theorem: None }
    }

    fn claim(&mut self, index: usize, measure: Term, ranking: &Ranking) -> Claim {
        let cut = &self.cuts[index];
        let invariant = cut.segment.as_ref().expect("the cut has been explored").invariant;
        let terms = &mut self.rewriter.terms;
        let mut provisos = cut.shape.results.clone();
        if let Some(steps) = ranking.steps_term(terms, index) {
            provisos.push(literal(terms, Op::LessEqual, &[steps, measure]));
        }
        let mut counts = vec![None; cut.positions.len()];
        let mut fillings = cut.shape.states.clone();
        for (run, position) in cut.positions.iter().enumerate().filter(|_| index != ENTRY) {
            let count = match (position, fillings[run]) {
                (Position::At(_), Some(state)) => {
                    let fresh = self.origins.variable(terms, Role::Counter, Sort::Integer);
                    let count = if self.may_run_out { measure } else { fresh };
                    counts[run] = Some(count);
                    fillings[run] =
                        Some(literal(terms, Op::Run, &[self.goal.runs[run].machine, count, state]));
                    count
                }
                (Position::Pending, _) => self.goal.runs[run].count,
                _ => continue,
            };
            provisos.push(literal(terms, Op::LessEqual, &[measure, count]));
        }
        provisos.extend(provisos.is_empty().then_some(invariant));
        let provisos = conjunction(terms, &provisos);
        let goal = self.goal.filled(terms, self.goal.term, &fillings);
        let provided = literal(terms, Op::If, &[provisos, goal, Term::T]);
        Claim { counts, fillings, provided, whole: literal(terms, Op::If, &[invariant, provided, Term::T]) }
    }

    /// From the step's conclusion under each earlier case, the proof of `all` for all values.
    fn induct(&mut self, plan: &Plan, conclusion: Fact) -> Proof {
        let mut step = conclusion;
        for &(_, earlier) in plan.cases.iter().rev() {
            let rewriter = &mut *self.rewriter;
            let left = literal(&mut rewriter.terms, Op::If, &[earlier, step.left, Term::T]);
            let right = literal(&mut rewriter.terms, Op::If, &[earlier, Term::T, Term::T]);
            let negation = literal(&mut rewriter.terms, Op::Not, &[earlier]);
            let proof = rewriter.proofs.cases([earlier, negation], [step.proof, Proof::REFLEXIVITY], 0);
            let same = rewriter.derive(rule!("if-same"), right, Term::T, &[]);
            step = rewriter.proofs.chain(Fact { left, right, proof }, same);
        }
        let proofs = &mut self.rewriter.proofs;
        let terms = std::iter::once(plan.measure).chain(plan.cases.iter().map(|&(case, _)| case));
        let list = proofs.list(terms.map(Item::Term).collect());
        let premise = proofs.add(Move::About(step.left), [step.proof]);
        let proof = proofs.add(Move::Induct(list), [premise]);
        proofs.add(Move::About(plan.all), [proof])
    }

    fn prove_claim(&mut self, plan: &mut Plan, cut: usize) -> Result<Fact, Box<Failure>> {
        let segment = self.cuts[cut].segment.take().expect("the cut has been explored");
        let Claim { whole, provided, .. } = plan.claims[&cut];
        let proved = match &segment.tree {
            &Junction::Excluded(decided) => Ok(self.rewriter.choose(whole, decided)),
            tree => {
                self.prove_implication(whole, |this| this.prove_tree(plan, &segment.edges, tree, provided))
            }
        };
        self.cuts[cut].segment = Some(segment);
        proved
    }

    /// `goal` is true on every path of `tree`. It recurses once for each fork of a path.
    fn prove_tree(
        &mut self,
        plan: &mut Plan,
        edges: &[Rc<Edge>],
        tree: &Junction,
        goal: Term,
    ) -> Result<Fact, Box<Failure>> {
        let (test, sides) = match tree {
            &Junction::Leaf(edge) => {
                return self.prove_implication(goal, |this| this.prove_edge(plan, &edges[edge]));
            }
            Junction::Fork(test, sides) => (*test, sides),
            Junction::Excluded(_) => unreachable!("a fork skips its excluded side"),
        };
        let excluded = |holds: bool| {
            if let Junction::Excluded(fact) = sides[usize::from(!holds)] { Some(fact) } else { None }
        };
        self.prove_by_cases(
            goal,
            test,
            excluded(true).or(excluded(false)),
            Policy::STEPWISE,
            |this, holds| this.prove_tree(plan, edges, &sides[usize::from(!holds)], goal),
        )
    }

    /// The goal as the source of `edge` claims it, under the edge's hypotheses and the source's provisos.
    fn prove_edge(&mut self, plan: &mut Plan, edge: &Rc<Edge>) -> Result<Fact, Box<Failure>> {
        if !self.may_run_out {
            return self.prove_whole_edge(plan, edge);
        } else if edge.length() > MAX_INTERRUPTED {
            return Err(self.failure_at(edge, Obligation::Unsupported));
        }
        let unmoved = |progress: &RunSoFar| match progress.steps.is_empty()
            && matches!(progress.position, Position::Halted(_))
        {
            true => progress.clone(),
            false => RunSoFar { steps: Vec::new(), fixpoint: None, end: None, ..progress.clone() },
        };
        self.prove_for_any_count(plan, edge, 0, edge.runs.iter().map(unmoved).collect())
    }

    fn prove_whole_edge(&mut self, plan: &mut Plan, edge: &Rc<Edge>) -> Result<Fact, Box<Failure>> {
        if plan.ranking.steps.contains_key(&edge.source) {
            let left = self.measure_after(plan, edge);
            let parts = [plan.spare(edge.source), plan.ranking.weighted(edge.source)].concat();
            let is_natural = self
                .natural_by(left, &parts)
                .ok_or_else(|| self.failure_at(edge, Obligation::Termination))?;
            self.add_lemma(is_natural);
        }
        let advanced = self.advance(&plan.claims[&edge.source], &edge.runs);
        let (moved, counts) = advanced.ok_or_else(|| self.failure_at(edge, Obligation::Count))?;
        let reached = match edge.target {
            None => self.prove_goal(edge, moved.right)?,
            Some(target) => self.prove_arrival(plan, edge, target, &counts)?,
        };
        Ok(self.rewriter.proofs.chain(moved, reached))
    }

    /// The count may be used up after `taken` steps of the edge, which `runs` have taken, or after any more.
    /// It recurses for each step.
    fn prove_for_any_count(
        &mut self,
        plan: &mut Plan,
        edge: &Rc<Edge>,
        taken: usize,
        runs: Vec<RunSoFar>,
    ) -> Result<Fact, Box<Failure>> {
        if taken == edge.length() {
            return self.prove_whole_edge(plan, edge);
        }
        let goal = self.rewriter.terms.args(plan.claims[&edge.source].provided)[1];
        let count = if edge.source == ENTRY { self.goal.runs[0].count } else { plan.measure };
        let bound = self.rewriter.terms.int(taken);
        let is_left = self.rewriter.build(Op::Less, &[bound, count]);
        self.prove_by_cases(goal, is_left, None, Policy::STEPWISE, |this, holds| {
            if holds {
                let further =
                    (0..runs.len()).map(|run| this.one_step_further(run, &runs[run], &edge.runs[run]));
                let further = further.collect();
                return this.prove_for_any_count(plan, edge, taken + 1, further);
            }
            let advanced = this.advance(&plan.claims[&edge.source], &runs);
            let (moved, _) = advanced.ok_or_else(|| this.failure_at(edge, Obligation::Count))?;
            let reached = this.prove_goal(edge, moved.right)?;
            Ok(this.rewriter.proofs.chain(moved, reached))
        })
    }

    /// `part` is the start of `whole`.
    fn one_step_further(&mut self, run: usize, part: &RunSoFar, whole: &RunSoFar) -> RunSoFar {
        let Some(&next) = whole.steps.get(part.length()) else { return whole.clone() };
        let mut further = part.clone();
        further.steps.push(next);
        self.gather_steps(run, &mut further);
        further
    }

    /// The goal of `claim` equals that after these steps. Also gives the count that each run has left.
    fn advance(&mut self, claim: &Claim, runs: &[RunSoFar]) -> Option<(Fact, Vec<Option<Term>>)> {
        let mut stretches = Vec::new();
        for (run, progress) in runs.iter().enumerate() {
            stretches.push(progress.start.and_then(|start| self.stretch(run, start.right, &progress.steps)));
        }
        let mut counts = vec![None; runs.len()];
        let mut filled = vec![None; runs.len()];
        for (run, &filling) in claim.fillings.iter().enumerate() {
            filled[run] = match filling {
                Some(start) if claim.counts[run].is_some() => Some(take_steps(
                    self.rewriter,
                    Fact::same(start),
                    &runs[run],
                    stretches[run],
                    &mut counts[run],
                )?),
                Some(_) => runs[run].start,
                None => None,
            };
        }
        let moved = self.goal.equation(self.rewriter, &filled, |rewriter, run, fact| match runs[run].start {
            Some(_) => take_steps(rewriter, fact, &runs[run], stretches[run], &mut counts[run]),
            None => Some(fact),
        });
        Some((moved?, counts))
    }

    /// The goal at the end of `edge` is an instance of what `target` claims.
    fn prove_arrival(
        &mut self,
        plan: &mut Plan,
        edge: &Edge,
        target: usize,
        counts: &[Option<Term>],
    ) -> Result<Fact, Box<Failure>> {
        let unproved = |this: &mut Self, obligation| this.failure_at(edge, obligation);
        let assignment = edge.assignment.borrow().clone().expect("the target has admitted the edge");
        let claim = &plan.claims[&target];
        let mut values = assignment.terms.clone();
        values.insert(plan.measure, self.measure_after(plan, edge));
        self.bound_steps(plan, edge, target, &assignment, values[&plan.measure]);
        values.extend(claim.counts.iter().zip(counts).filter_map(|(&variable, &count)| variable.zip(count)));
        let fillings = claim.fillings.clone();
        let case = substitute(&mut self.rewriter.terms, plan.all, &values);
        let all = self
            .earlier(plan, case, values[&plan.measure])
            .ok_or_else(|| unproved(self, Obligation::Termination))?;
        let position = plan.order.iter().position(|&cut| cut == target).expect("the target can be reached");
        let mut known = self
            .conjunct(all, position, plan.order.len())
            .ok_or_else(|| unproved(self, Obligation::Unsupported))?;
        for obligation in [Obligation::Invariant, Obligation::Count] {
            let test = self.rewriter.terms.args(known.left)[0];
            known = self.detach(known, test).ok_or_else(|| unproved(self, obligation))?;
        }
        let mut filled = Vec::new();
        for filling in fillings {
            let Some(filling) = filling else {
                filled.push(None);
                continue;
            };
            let filling = substitute(&mut self.rewriter.terms, filling, &values);
            let state = edge.runs[filled.len()].last_state().expect("the run has started");
            filled.push(Some(
                self.fold_back(filling, state).ok_or_else(|| unproved(self, Obligation::Invariant))?,
            ));
        }
        let folded = self.goal.equation(self.rewriter, &filled, |_, _, fact| Some(fact));
        folded
            .and_then(|folded| self.carry(known, folded))
            .ok_or_else(|| unproved(self, Obligation::Unsupported))
    }

    /// The measure at the end of `edge`. At the entry it is the count.
    fn measure_after(&mut self, plan: &Plan, edge: &Edge) -> Term {
        let before =
            if edge.source == ENTRY { self.settle(self.goal.runs[0].count).right } else { plan.measure };
        let taken = self.rewriter.terms.int(-&Int::from(edge.length()));
        self.rewriter.build(Op::Add, &[taken, before])
    }

    /// Lets the rewriter know that the steps left at `target` are at most `measure`, if the ranks show it.
    fn bound_steps(
        &mut self,
        plan: &Plan,
        edge: &Edge,
        target: usize,
        assignment: &Assignment,
        measure: Term,
    ) {
        let terms = &mut self.rewriter.terms;
        let Some(steps) = plan.ranking.steps_term(terms, target) else { return };
        let steps = assignment.term(terms, steps);
        let proviso = literal(terms, Op::LessEqual, &[steps, measure]);
        let room = self.rewriter.difference(measure, steps);
        let parts = [plan.spare(edge.source), plan.ranking.fall(edge, target, assignment)].concat();
        if let Some(bound) = self.natural_by(room, &parts)
            && let Some(fact) = self.rewriter.apply_with(rule!("less-equal-true"), proviso, &[], &[bound])
        {
            self.rewriter.remember(fact);
        }
    }

    /// That `case` holds: by the theorem, or else as its measure is `smaller`.
    fn earlier(&mut self, plan: &mut Plan, case: Term, smaller: Term) -> Option<Fact> {
        if let Some(theorem) = plan.theorem {
            return Some(Fact {
                left: case,
                right: Term::T,
                proof: self.rewriter.proofs.plain(Step::Instance, &[theorem]),
            });
        }
        let earlier = earlier_case(&mut self.rewriter.terms, case, smaller, plan.measure).ok()?;
        if !plan.cases.contains(&(case, earlier)) {
            plan.cases.push((case, earlier));
        }
        let mut fact = self.rewriter.proofs.assume(earlier, 1);
        while fact.left != case {
            fact = self.detach(fact, self.rewriter.terms.args(fact.left)[0])?;
        }
        Some(fact)
    }

    /// `filling` is `state`, or a run of it, under updates that put back what is there already.
    fn fold_back(&mut self, filling: Term, state: Term) -> Option<Fact> {
        let mut updates = Vec::new();
        let mut below = filling;
        while below != state {
            updates.push(below);
            below = *self.rewriter.terms.args(below).last()?;
        }
        let mut fact = Fact::same(state);
        for update in updates.into_iter().rev() {
            let args = self.rewriter.terms.args(update).to_vec();
            fact = self.rewriter.congruence(update, args.len() - 1, &[fact]);
            let (rule, read, value) = match (self.rewriter.terms.op(update), &args[..]) {
                (Op::Write, &[address, size, value, _]) => {
                    (rule!("write-unchanged"), (Op::Read, vec![address, size, state]), value)
                }
                (Op::SetCounter, &[value, _]) => {
                    (rule!("counter-unchanged"), (Op::Counter, vec![state]), value)
                }
                (Op::SetStatus, &[value, _]) => (rule!("status-unchanged"), (Op::Status, vec![state]), value),
                _ => continue,
            };
            let read = literal(&mut self.rewriter.terms, read.0, &read.1);
            let holds = self.equate(read, value)?;
            let unchanged = self.rewriter.apply_with(rule, fact.right, &[], &[holds])?;
            fact = self.rewriter.proofs.chain(fact, unchanged);
        }
        Some(fact)
    }
}

/// Goes on from `fact`, which ends in a run, by what `progress` says of it. Notes the count that is `left`.
fn take_steps(
    rewriter: &mut Rewriter,
    fact: Fact,
    progress: &RunSoFar,
    stretch: Option<Fact>,
    left: &mut Option<Term>,
) -> Option<Fact> {
    let count = rewriter.simplify(rewriter.terms.args(fact.right)[1]);
    let started = rewriter.congruence(fact.right, 1, &[count, progress.start?]);
    let mut fact = rewriter.proofs.chain(fact, started);
    if let Some(stretch) = stretch {
        let length = rewriter.terms.args(stretch.left)[1];
        let count = rewriter.terms.args(fact.right)[1];
        let least = rewriter.int(length)?;
        let is_enough = rewriter.at_least(count, &least);
        let is_enough =
            is_enough.or_else(|| Linear::new(rewriter, Effort::MODERATE).at_least(count, &least))?;
        let rest =
            rewriter.apply_with(rule!("run-some"), fact.right, &[("K", length)], &[stretch, is_enough])?;
        fact = rewriter.proofs.chain(fact, rest);
    }
    let [_, count, state] = rewriter.args(fact.right);
    let ended = match (progress.fixpoint, progress.end) {
        (Some(fixpoint), Some(end)) => {
            let halted = rewriter.derive(rule!("run-halted"), fact.right, state, &[fixpoint]);
            rewriter.proofs.chain(halted, end)
        }
        (None, Some(end)) => {
            *left = Some(count);
            rewriter.congruence(fact.right, 2, &[end])
        }
        (_, None) => {
            let is_spent = rewriter.at_most(count, &Int::ZERO)?;
            rewriter.derive(rule!("run-none"), fact.right, state, &[is_spent])
        }
    };
    Some(rewriter.proofs.chain(fact, ended))
}
