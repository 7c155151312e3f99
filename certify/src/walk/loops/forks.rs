//! Where a path has a choice: it is decided, or is a fault that must be ruled out, or the path forks.

use super::form::Affine;
use super::goal::{Position, conjunction, substitute};
use super::segment::{Detour, Exploration, Junction, Passage, Pause};
use super::{Failure, Induction, Obligation};
use crate::decide::linear::{Effort, Linear};
use hashbrown::HashSet;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_simplifier::Fact;

/// So many subterms of a test are searched for a test within it.
const MAX_SEARCHED: usize = 48;

/// The way down to a subterm: each term on it, with the position of the next among its arguments.
type Way = Vec<(Term, usize)>;

/// The way from `root` to the test of the highest `IF` in it that `wanted` accepts.
fn way_to_test(terms: &Terms, root: Term, wanted: impl Fn(Term) -> bool) -> Option<Way> {
    let mut ways = vec![(root, Way::new())];
    for next in 0..MAX_SEARCHED {
        let (term, way) = ways.get(next)?.clone();
        if terms.op(term) == Op::If && wanted(term) {
            return Some([way, vec![(term, 0)]].concat());
        }
        for (position, &arg) in terms.args(term).iter().enumerate() {
            if terms.op(arg) != Op::Constant && terms.sort(arg) != Sort::State {
                ways.push((arg, [&way[..], &[(term, position)]].concat()));
            }
        }
    }
    None
}

fn end_of(terms: &Terms, way: &Way) -> Term {
    let &(term, position) = way.last().expect("a way has a step");
    terms.args(term)[position]
}

/// `way`, continued to a test that has no choice within it. Compilers combine tests as bits.
fn innermost(terms: &Terms, mut way: Way) -> Way {
    while let Some(further) = way_to_test(terms, end_of(terms, &way), |_| true) {
        way.extend(further);
    }
    way
}

impl Induction<'_> {
    /// Gives the rest of the tree, or `None` if the path simply goes on.
    pub(super) fn choose_way(
        &mut self,
        exploration: &mut Exploration,
        path: &mut Passage,
        run: usize,
        pause: Pause,
    ) -> Result<Option<Junction>, Detour> {
        let state = path.runs[run].state().expect("the run has started");
        if let Pause::Split(test) = pause {
            return self.fork(exploration, path, run, test, &Way::new());
        }
        if let Some(is_safe) = self.guard_of(state) {
            return self.pass_guard(exploration, path, run, is_safe);
        }
        let terms = &self.rewriter.terms;
        let way = match terms.op(state) {
            Op::If => vec![(state, 0)],
            _ => vec![(state, 0), (terms.args(state)[0], 0)],
        };
        let way = innermost(terms, way);
        self.fork(exploration, path, run, end_of(terms, &way), &way)
    }

    /// If `state` is a choice between going on and a fault: the value of its test that goes on.
    fn guard_of(&self, state: Term) -> Option<bool> {
        let [_, yes, no] = self.rewriter.terms.args_of(Op::If, state)?;
        let good_end = self.conjecture.good_end?;
        let halts =
            |side| self.parts(side).status.is_some_and(|status| status != Term::NIL && status != good_end);
        [(no, true), (yes, false)].into_iter().find(|&(side, _)| halts(side)).map(|(_, is_safe)| is_safe)
    }

    fn pass_guard(
        &mut self,
        exploration: &mut Exploration,
        path: &mut Passage,
        run: usize,
        is_safe: bool,
    ) -> Result<Option<Junction>, Detour> {
        let state = path.runs[run].state().expect("the run has started");
        let [guard, yes, no] = self.rewriter.args(state);
        let mut linear = Linear::new(self.rewriter, Effort::MODERATE);
        let decided = if is_safe { linear.prove(guard) } else { linear.disprove(guard) };
        if let Some(decided) = decided.proved() {
            let chosen = self.rewriter.choose(state, decided);
            self.rewrite_state(&mut path.runs[run], chosen);
            return Ok(None);
        }
        let terms = &self.rewriter.terms;
        if let Some(way) = way_to_test(terms, guard, |choice| terms.sort(choice) == Sort::Integer) {
            let way = innermost(terms, [vec![(state, 0)], way].concat());
            return self.fork(exploration, path, run, end_of(terms, &way), &way);
        }
        let (safe, fault) = if is_safe { (yes, no) } else { (no, yes) };
        let status = self.parts(fault).status.unwrap_or(Term::NIL);
        let mut failure = self.failure_on(exploration, path, Obligation::Fault { status });
        failure.state = Some(fault);
        failure.path.push(if is_safe { self.rewriter.build(Op::Not, &[guard]) } else { guard });
        // The tests beyond the fault may suggest the invariant that rules it out.
        let mut needed = self.comparisons_with_own_buffer(guard);
        needed.retain(|&comparison| !self.fails_at_first(exploration.source, comparison));
        needed.iter().for_each(|&comparison| self.learn_from(exploration.source, comparison));
        let granted = conjunction(&mut self.rewriter.terms, &needed);
        if needed.is_empty() || self.open(granted, true).is_err() {
            return Err(Detour::Failed(failure));
        }
        exploration.failure.get_or_insert(failure);
        path.hypotheses.push((granted, true));
        path.runs[run]
            .steps
            .last_mut()
            .map(|last| last.state = safe)
            .ok_or_else(|| self.unsupported(exploration))?;
        Ok(None)
    }

    fn unsupported(&self, exploration: &Exploration) -> Detour {
        Detour::Failed(self.failure(exploration.source, Obligation::Unsupported))
    }

    /// A guard compares an address with every buffer. These are the comparisons with the one it points into.
    fn comparisons_with_own_buffer(&mut self, guard: Term) -> Vec<Term> {
        let terms = &mut self.rewriter.terms;
        let mut found = Vec::new();
        let (mut pending, mut seen) = (vec![guard], HashSet::new());
        while let Some(term) = pending.pop() {
            match (terms.op(term), terms.args(term)) {
                _ if !seen.insert(term) => {}
                (Op::If, args) => pending.extend(args),
                (Op::Less | Op::LessEqual, &[x, y]) => {
                    let gap = Affine::without_wrapping(terms, y).minus(&Affine::without_wrapping(terms, x));
                    found.extend(self.origins.is_balanced(terms, &gap).then_some(term));
                }
                _ => {}
            }
        }
        found
    }

    /// Whether `comparison` is false before any counter of `cut` has moved, as is one with another table.
    fn fails_at_first(&mut self, cut: usize, comparison: Term) -> bool {
        let zeros = self.cuts[cut].shape.counters.iter().map(|&counter| (counter, Term::ZERO)).collect();
        let at_first = substitute(&mut self.rewriter.terms, comparison, &zeros);
        self.rewriter.terms.variables(&[at_first]).is_empty() && self.settle(at_first).right == Term::NIL
    }

    /// Forks on `test`, to which `way` leads from the state, unless only one side can be taken.
    fn fork(
        &mut self,
        exploration: &mut Exploration,
        path: &mut Passage,
        run: usize,
        test: Term,
        way: &Way,
    ) -> Result<Option<Junction>, Detour> {
        self.origins.note_test(&self.rewriter.terms, test);
        self.learn_from(exploration.source, test);
        if !way.is_empty()
            && let Some(decided) = self.decide_test(test)
        {
            self.take_side(path, run, decided, way);
            return Ok(None);
        }
        self.check_lockstep(exploration, path, run, test)?;
        let here = exploration.trace.len();
        let trace = &exploration.trace;
        let is_same_branch = |&&earlier: &&usize| earlier < here && trace[earlier - 1] == trace[here - 1];
        if let Some(&earlier) = path.forks.iter().rev().find(is_same_branch) {
            return Err(Detour::Header(exploration.header(path, earlier)));
        }
        path.forks.extend((here > path.since).then_some(here));
        if !self.may_run_out {
            self.gather_steps(run, &mut path.runs[run]);
        }
        let first = self.follow_side(exploration, path.clone(), run, (test, true), way)?;
        exploration.trace.truncate(here);
        let second = self.follow_side(exploration, path.clone(), run, (test, false), way)?;
        match [first, second] {
            [Junction::Excluded(one), Junction::Excluded(other)] => Err(self
                .contradiction(one, other)
                .map_or_else(|| self.unsupported(exploration), Detour::Absurd)),
            sides => Ok(Some(Junction::Fork(test, Box::new(sides)))),
        }
    }

    fn decide_test(&mut self, test: Term) -> Option<Fact> {
        let known = self.settle(test);
        if self.rewriter.is_constant(known.right) {
            return Some(known);
        }
        Linear::new(self.rewriter, Effort::QUICK).decide(test)
    }

    /// Whether `run` must go where an earlier run of its machine has gone on this path.
    pub(super) fn is_second_run(&self, path: &Passage, run: usize) -> bool {
        let runs = &self.goal.runs;
        let is_twin = |earlier: usize| {
            runs[earlier].machine == runs[run].machine
                && !runs[run].follows.contains(&earlier)
                && path.runs[earlier].position != Position::Pending
        };
        self.conjecture.is_lockstep && (0..run).any(is_twin)
    }

    /// A second run of one machine must have no choice that the first has not made.
    fn check_lockstep(
        &mut self,
        exploration: &Exploration,
        path: &Passage,
        run: usize,
        test: Term,
    ) -> Result<(), Detour> {
        if !self.is_second_run(path, run) {
            return Ok(());
        }
        let mut failure = self.failure_on(exploration, path, Obligation::SameBranch);
        // The state may hold a test of the length that has yet to be branched on.
        let state = path.runs[run].state().expect("the run has started");
        let choice = self.rewriter.terms.args(state)[0];
        self.with_walker(run, |walker| walker.upper_subterms(&[choice], MAX_SEARCHED))
            .into_iter()
            .for_each(|part| self.note_constants(part));
        failure.path.push(test);
        Err(Detour::Failed(failure))
    }

    fn follow_side(
        &mut self,
        exploration: &mut Exploration,
        mut path: Passage,
        run: usize,
        (test, holds): (Term, bool),
        way: &Way,
    ) -> Result<Junction, Detour> {
        let level = self.rewriter.level();
        if let Err(decided) = self.open(test, holds) {
            return Ok(Junction::Excluded(decided));
        }
        path.hypotheses.push((test, holds));
        let known = self.rewriter.value_in_branch(test, holds);
        self.take_side(&mut path, run, known, way);
        let tree = self.follow(exploration, path);
        self.rewriter.close_branches(level + 1);
        if let Err(Detour::Absurd(absurd)) = tree {
            return Ok(Junction::Excluded(self.rewriter.refute_branch(test, holds, absurd)));
        }
        self.rewriter.close_branch();
        tree
    }

    /// Puts the value of a test into the state, at the end of `way`.
    fn take_side(&mut self, path: &mut Passage, run: usize, known: Fact, way: &Way) {
        let state = path.runs[run].state().expect("the run has started");
        let is_choice = self.rewriter.terms.op(state) == Op::If;
        let subject = self.rewriter.terms.args(state)[0];
        let mut fact = if way.is_empty() { Fact::same(subject) } else { known };
        for &(term, position) in way.iter().skip(1).rev() {
            fact = self.rewriter.congruence(term, position, &[fact]);
        }
        let settled = self.settle(fact.right);
        let fact = self.rewriter.proofs.chain(fact, settled);
        let rewritten = match is_choice && self.rewriter.is_constant(fact.right) {
            true => self.rewriter.choose(state, fact),
            false => self.rewriter.congruence(state, 0, &[fact]),
        };
        self.rewrite_state(&mut path.runs[run], rewritten);
    }

    pub(super) fn failed(
        &mut self,
        exploration: &Exploration,
        path: &Passage,
        obligation: Obligation,
    ) -> Detour {
        Detour::Failed(self.failure_on(exploration, path, obligation))
    }

    fn failure_on(
        &mut self,
        exploration: &Exploration,
        path: &Passage,
        obligation: Obligation,
    ) -> Box<Failure> {
        let run = self.current_run(path).unwrap_or(0);
        let trace = &exploration.trace;
        Box::new(Failure {
            run,
            counter: trace.last().map(|location| location.counter),
            previous: trace.iter().nth_back(1).map(|location| location.counter),
            next: path.runs[run].state().and_then(|state| self.parts(state).counter),
            state: path.runs[run].state(),
            path: self.propositions(&path.hypotheses),
            ..*self.failure(exploration.source, obligation)
        })
    }
}
