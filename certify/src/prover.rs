//! The rewriter, with the walk for its runs and the decision procedures for its propositions.

pub use crate::walk::{Reason, Stopped, Stuck, Walk};
pub use statecert_simplifier::{Finding, Solution, Stop};

use crate::decide::Decider;
use crate::walk::loops::{self, Conjecture, Failure};
use crate::walk::{Log, Observer, Walks, has_run, settle_twins};
use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::eval::Binding;
use statecert_core::int::Int;
use statecert_core::program::{Goal, GoalKind};
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Limit, Policy, Rewriter};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

pub struct Prover {
    rewriter: Rewriter,
    policy: Policy,
    walks: Rc<Walks>,
    log: Log,
}

impl Prover {
    pub fn new(terms: Terms) -> Prover {
        let walks = Rc::new(Walks::default());
        let rewriter = Rewriter::new(terms, Some(walks.clone()));
        Prover { rewriter, policy: Policy::PLAIN, walks, log: Log::default() }
    }

    /// From now on, an instruction that may or may not halt the machine is trouble.
    pub fn expect_no_faults(&mut self) {
        self.walks.advice.borrow_mut().expects_no_faults = true;
    }

    /// So many distinct instructions are likely to be run.
    pub fn expect_instructions(&mut self, count: usize) {
        self.walks.expect_instructions(count);
    }

    /// From now on, code is run by blocks, and a value is worked out only if a goal reads it. The
    /// instructions at the addresses `repeated` are expected to run often. Unless a goal `compares_results`,
    /// equal values may get different normal forms.
    pub fn walk_by_blocks(&mut self, repeated: impl Iterator<Item = u64>, compares_results: bool) {
        if !compares_results {
            self.policy = Policy::ONLY_SHOWN;
        }
        let mut advice = self.walks.advice.borrow_mut();
        advice.hides_states = true;
        advice.compares_results = compares_results;
        advice.repeated = repeated.map(|address| self.rewriter.terms.int(address)).collect();
    }

    /// From now on, code that runs often may leave its data opaque.
    pub fn hide_data(&mut self, observer: Option<Observer>) {
        let mut advice = self.walks.advice.borrow_mut();
        advice.hides_data = true;
        advice.observer = observer;
    }

    /// From now on, code that runs often may leave its data without a normal form.
    pub fn only_show_data(&mut self) {
        self.walks.advice.borrow_mut().only_shows_data = true;
    }

    /// From now on, a walk is made for each value of a small size that an address turns on.
    pub fn spare_nothing(&mut self) {
        self.walks.advice.borrow_mut().spares_nothing = true;
    }

    /// A walk gives up once the proof has so many steps.
    pub fn limit_walks(&mut self, steps: Option<usize>) {
        self.walks.advice.borrow_mut().most_steps = steps;
    }

    /// Whether a goal may have been left open for want of the normal form of some data, or of the value of a size.
    pub fn has_spared_work(&self) -> bool {
        self.walks.has_opaque_data() || self.walks.has_spared_work.get()
    }

    /// The paths of the branches at these addresses will not be joined.
    pub fn keep_apart(&mut self, branches: impl Iterator<Item = u64>) {
        self.walks.advice.borrow_mut().apart =
            branches.map(|address| self.rewriter.terms.int(address)).collect();
    }

    /// Adds the statement's next assumption.
    pub fn assume(&mut self, assumption: Term) -> Result<(), Stop> {
        self.work(|rewriter| rewriter.assume(assumption))
    }

    pub fn solve(&mut self, goal: &Goal) -> Result<Solution, Stop> {
        let solved = self.solve_directly(goal);
        let is_open = match &solved {
            Ok(solution) => matches!(solution.finding, Finding::Open(rest) if has_run(&self.terms, rest)),
            Err(stop) => matches!(stop, Stop::Limit(Limit::Run(_))),
        };
        if goal.kind != GoalKind::Prove || !is_open || self.walks.advice.borrow().expects_no_faults {
            return solved;
        }
        match self.prove_by_induction(&Conjecture { goals: vec![goal.term], ..Conjecture::default() }) {
            Ok(Ok(mut solutions)) => Ok(solutions.remove(0)),
            _ => solved,
        }
    }

    fn solve_directly(&mut self, goal: &Goal) -> Result<Solution, Stop> {
        self.work(|rewriter| match goal.kind {
            GoalKind::Simplify => rewriter.solve_simplify(goal.term),
            GoalKind::Bound => rewriter.solve_bound(goal.term),
            GoalKind::Prove => rewriter.solve_prove(|rewriter| {
                settle_twins(rewriter, goal.term);
                Decider::new(rewriter).prove(goal.term)
            }),
        })
    }

    /// Proves all the goals at once, for runs of any length.
    pub fn prove_by_induction(
        &mut self,
        conjecture: &Conjecture,
    ) -> Result<Result<Vec<Solution>, Box<Failure>>, Stop> {
        // This settles the assumptions.
        self.simplify_term(Term::T)?;
        let walks = Rc::clone(&self.walks);
        let proved = self.work(|rewriter| loops::prove(rewriter, &walks, conjecture));
        // A limit that was reached on the way is the better reason.
        self.simplify_term(Term::T)?;
        match proved {
            Ok(facts) => facts
                .into_iter()
                .map(|fact| self.solve_prove(|_| (fact, None)))
                .collect::<Result<_, _>>()
                .map(Ok),
            Err(failure) => Ok(Err(failure)),
        }
    }

    pub fn simplify_term(&mut self, term: Term) -> Result<Term, Stop> {
        self.work(|rewriter| rewriter.simplify_term(term))
    }

    pub fn bound_term(&mut self, term: Term) -> Result<(Option<Int>, Option<Int>), Stop> {
        self.work(|rewriter| rewriter.bound_term(term))
    }

    /// The certificate for these answers, one for each goal of the statement, and its number of firings.
    pub fn certificate(
        &mut self,
        statement: Statement,
        answers: &[(&Solution, &[Binding])],
    ) -> (Certificate, usize) {
        let (derivation, firings) = self.rewriter.derivation(answers);
        (Certificate { statement, derivation }, firings)
    }

    /// Each walk that was finished, from the first.
    pub fn walks(&self) -> &[Walk] {
        &self.log.walks
    }

    /// Where the last walk gave up, if it did.
    pub fn stuck(&self) -> Option<&Stuck> {
        self.log.stuck.as_ref()
    }

    /// The faults that the last walk could not rule out.
    pub fn possible_faults(&self) -> &[Stopped] {
        &self.log.possible_faults
    }

    /// The walks write to the log only while the rewriter is at work.
    fn work<T>(&mut self, work: impl FnOnce(&mut Rewriter) -> T) -> T {
        self.walks.log.replace(std::mem::take(&mut self.log));
        let result = self.rewriter.with(self.policy, work);
        self.log = self.walks.log.take();
        result
    }
}

impl Deref for Prover {
    type Target = Rewriter;

    fn deref(&self) -> &Rewriter {
        &self.rewriter
    }
}

impl DerefMut for Prover {
    fn deref_mut(&mut self) -> &mut Rewriter {
        &mut self.rewriter
    }
}
