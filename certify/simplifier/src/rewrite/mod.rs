//! The simplifier's loop: arguments first, then one rewrite at the top, then the result again.
//!
//! It keeps its own stack. A metafunction may call it again for a side condition, to a fixed depth.

pub(crate) mod calls;
pub(crate) mod extension;
pub(crate) mod policy;
pub(crate) mod stop;
pub(crate) mod top;

use crate::proof::{Fact, Proof};
use crate::rule;
use crate::shape::is_linear;
use crate::{Limit, Rewriter, Stop};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::replay::metafunction;

const MAX_NESTING: u32 = 48;
const MAX_TERMS: usize = 60_000_000;
/// Branches nested deeper than this in one term are simplified without their tests.
const MAX_BRANCH_DEPTH: u32 = 1000;
/// Simplifying a term again for each branch can be exponential. Once this has cost so much more
/// than all other work, branches are simplified without their tests.
const SPARE_REPEATS: u64 = 300_000;
/// In a result that is only shown, a higher choice of integers stays as the walk made it.
const HIGHEST_REVISITED: u32 = 16;

const OPENED: u8 = 1;
/// The term is being rewritten. If it turns up again, it is left as it is.
const ACTIVE: u8 = 2;

enum Task {
    Simplify(Term),
    /// The facts about the arguments before `next` are ready.
    Arguments {
        term: Term,
        next: u8,
        is_addend: bool,
        is_sum: bool,
    },
    /// The fact about the right side of `first` is ready.
    Continue {
        first: Fact,
        is_rewrite: bool,
    },
    /// The fact about the test of this `IF` is ready.
    Tested(Term),
    /// The first branch is ready, and its context is open.
    FirstBranch(Choice),
    Branches {
        choice: Choice,
        in_context: bool,
    },
}

/// An `IF`, and the same with its test in normal form.
#[derive(Clone, Copy)]
struct Choice {
    tested: Fact,
    swapped: bool,
}

#[derive(Default)]
pub struct Driver {
    tasks: Vec<Task>,
    facts: Vec<Fact>,
    marks: Vec<u8>,
    nesting: u32,
    branch_depth: u32,
    /// Terms opened, and how many of them had been opened before.
    pub(crate) work: u64,
    repeats: u64,
    /// The work at which the present attempt is given up.
    budget: Option<u64>,
}

impl Driver {
    #[inline]
    fn marks(&mut self, term: Term) -> &mut u8 {
        if self.marks.len() <= term.index() {
            self.marks.resize(term.index() + 4096, 0);
        }
        &mut self.marks[term.index()]
    }
}

enum Recall {
    Final(Fact),
    /// True here, but found with fewer hypotheses.
    Outdated(Fact),
    Absent,
}

impl Rewriter {
    /// `term` equals its normal form in the present context.
    pub fn simplify(&mut self, term: Term) -> Fact {
        if self.driver.nesting >= MAX_NESTING || self.is_constant(term) {
            return Fact::same(term);
        }
        let (tasks, facts) = (self.driver.tasks.len(), self.driver.facts.len());
        let (level, branch_depth) = (self.level(), self.driver.branch_depth);
        self.driver.nesting += 1;
        self.enter(term);
        while self.stop.is_none() && self.driver.tasks.len() > tasks {
            let task = self.driver.tasks.pop().expect("a task is left");
            self.perform(task);
        }
        self.driver.nesting -= 1;
        if self.stop.is_none() {
            return self.ready();
        }
        for task in self.driver.tasks.split_off(tasks) {
            if let Task::Continue { first, is_rewrite: true } = task {
                *self.driver.marks(first.left) &= !ACTIVE;
            }
        }
        self.driver.facts.truncate(facts);
        self.driver.branch_depth = branch_depth;
        self.close_branches(level);
        Fact::same(term)
    }

    /// The result of `work`, unless it opens more than `budget` terms.
    pub fn attempt<T>(&mut self, budget: u64, work: impl FnOnce(&mut Rewriter) -> T) -> Option<T> {
        let (outer, limit) = (self.driver.budget, self.driver.work + budget);
        self.driver.budget = Some(outer.map_or(limit, |outer| outer.min(limit)));
        let result = work(self);
        self.driver.budget = outer;
        let finished = self.stop.is_none();
        if self.stop == Some(Stop::Limit(Limit::Budget))
            && outer.is_none_or(|outer| self.driver.work <= outer)
        {
            self.stop = None;
        }
        finished.then_some(result)
    }

    /// Notes that `fact` gives the normal form of its left side.
    #[inline(always)]
    pub fn remember(&mut self, fact: Fact) {
        if self.stop.is_none() {
            self.normal.set(fact.left, (fact.right, fact.proof), self.proofs.level(fact.proof), self.age());
        }
    }

    /// Makes `term` its own normal form, whatever is learnt later.
    pub fn seal(&mut self, term: Term) {
        self.normal.set(term, (term, Proof::REFLEXIVITY), 0, u32::MAX);
    }

    pub(crate) fn is_sealed(&self, term: Term) -> bool {
        self.normal.entry(term).is_some_and(|entry| entry.age == u32::MAX)
    }

    /// The normal form of `term`, if that has been found and is another term.
    #[inline]
    pub fn recorded(&self, term: Term) -> Option<Fact> {
        let (right, proof) = self.normal.get(term)?;
        Fact { left: term, right, proof }.progress()
    }

    /// How many terms have been opened.
    pub fn work(&self) -> u64 {
        self.driver.work
    }

    /// Counts other work, such as a solver's, against the budget.
    pub fn charge(&mut self, work: u64) {
        self.driver.work += work;
    }

    fn ready(&mut self) -> Fact {
        self.driver.facts.pop().expect("the task before left a fact")
    }

    #[inline(always)]
    fn conclude(&mut self, fact: Fact) {
        self.remember(fact);
        self.driver.facts.push(fact);
    }

    #[inline(always)]
    fn perform(&mut self, task: Task) {
        match task {
            Task::Simplify(term) => self.enter(term),
            Task::Arguments { term, next, is_addend, is_sum } => {
                self.arguments(term, next, is_addend, is_sum)
            }
            Task::Continue { first, is_rewrite } => {
                let rest = self.ready();
                let mut fact = self.proofs.chain(first, rest);
                if is_rewrite {
                    *self.driver.marks(first.left) &= !ACTIVE;
                    fact = self.fire(fact);
                }
                self.conclude(fact);
            }
            Task::Tested(term) => {
                let test = self.ready();
                self.branch(term, test);
            }
            Task::FirstBranch(choice) => {
                self.close_branch();
                let [test, _, no] = self.args(choice.tested.right);
                match self.open_branch(test, false) {
                    Ok(()) => {
                        self.driver
                            .tasks
                            .extend([Task::Branches { choice, in_context: true }, Task::Simplify(no)]);
                    }
                    Err(decided) => {
                        self.ready();
                        self.driver.branch_depth -= 1;
                        self.take_branch(choice.tested, decided);
                    }
                }
            }
            Task::Branches { choice, in_context } => {
                if in_context {
                    self.close_branch();
                    self.driver.branch_depth -= 1;
                }
                let (no, yes) = (self.ready(), self.ready());
                self.join_branches(choice, yes, no);
            }
        }
    }

    /// Records a firing, unless it is the rest of one that is under way.
    fn fire(&mut self, fact: Fact) -> Fact {
        let op = self.terms.op(fact.left);
        if fact.left == fact.right {
            return Fact::same(fact.left);
        }
        if op == Op::Read {
            self.note_mixed_read(fact);
        }
        let continues = matches!(self.driver.tasks.last(), Some(Task::Continue { first, is_rewrite: true })
            if first.right == fact.left && self.terms.op(first.left) == op);
        if continues || metafunction(op).is_none() {
            return fact;
        }
        Fact { proof: self.proofs.plain(Step::Fire, &[fact.proof]), ..fact }
    }

    #[inline(always)]
    fn recall(&mut self, term: Term) -> Recall {
        if self.is_constant(term) {
            return Recall::Final(Fact::same(term));
        }
        let Some(entry) = self.normal.entry(term) else { return Recall::Absent };
        let (fact, age) = (Fact { left: term, right: entry.value.0, proof: entry.value.1 }, entry.age);
        if age >= self.age() || self.is_constant(fact.right) {
            Recall::Final(fact)
        } else {
            self.recall_old(fact, age)
        }
    }

    /// More has been learnt since `fact` was found.
    fn recall_old(&mut self, fact: Fact, age: u32) -> Recall {
        let term = fact.left;
        // A walk changes only the top of its state, and all below is settled.
        let is_settled = self.policy.is_stepwise && self.terms.sort(term) == Sort::State;
        if is_settled && fact.left != fact.right && self.terms.op(term) != Op::Run {
            return Recall::Absent;
        }
        if self.context.given.entry(fact.right).is_some() || !is_settled && self.may_improve(fact.right, age)
        {
            return Recall::Outdated(fact);
        }
        Recall::Final(fact)
    }

    #[inline]
    fn enter(&mut self, term: Term) {
        match self.recall(term) {
            Recall::Final(fact) => self.driver.facts.push(fact),
            Recall::Outdated(first) => self.reopen(first),
            Recall::Absent => self.open(term),
        }
    }

    fn reopen(&mut self, first: Fact) {
        if first.left != first.right {
            self.driver.tasks.push(Task::Continue { first, is_rewrite: false });
        }
        self.open(first.right);
    }

    fn open(&mut self, term: Term) {
        if let Some(is_sum) = self.start(term) {
            self.driver.tasks.push(Task::Arguments { term, next: 0, is_addend: false, is_sum });
        }
    }

    /// Starts on a term. If its arguments come next, says whether it is a sum.
    #[inline(always)]
    fn start(&mut self, term: Term) -> Option<bool> {
        let place = self.driver.marks(term);
        let marks = std::mem::replace(place, *place | OPENED);
        if marks & ACTIVE != 0 {
            self.driver.facts.push(Fact::same(term));
            return None;
        }
        self.driver.work += 1;
        self.driver.repeats += u64::from(marks & OPENED);
        if self.driver.budget.is_some_and(|budget| self.driver.work > budget) {
            self.stop_at(Limit::Budget);
        } else if self.terms.count() > MAX_TERMS {
            self.stop = Some(Stop::Limit(Limit::Terms));
        }
        if let Some(value) = self.policy.has_arbitrary_state.then(|| self.evaluate_ground(term)).flatten() {
            self.conclude(value);
        } else if let Some([test, _, _]) = self.terms.args_of(Op::If, term) {
            self.driver.tasks.push(Task::Tested(term));
            self.driver.tasks.push(Task::Simplify(test));
        } else {
            return self.stop.is_none().then(|| is_linear(&self.terms, term) && self.is_small_sum(term));
        }
        None
    }

    /// Goes on with the arguments of `term`. A part of a sum is collected only with the whole.
    #[inline(always)]
    fn arguments(&mut self, mut term: Term, mut next: u8, mut is_addend: bool, mut is_sum: bool) {
        while let Some(&arg) = self.terms.args(term).get(usize::from(next)) {
            next += 1;
            let rest = Task::Arguments { term, next, is_addend, is_sum };
            match self.recall(arg) {
                Recall::Final(fact) => self.driver.facts.push(fact),
                Recall::Outdated(first) => {
                    self.driver.tasks.push(rest);
                    return self.reopen(first);
                }
                Recall::Absent => {
                    self.driver.tasks.push(rest);
                    is_addend = is_sum && is_linear(&self.terms, arg);
                    let Some(is_whole_sum) = (if is_addend { Some(true) } else { self.start(arg) }) else {
                        return;
                    };
                    (term, next, is_sum) = (arg, 0, is_whole_sum);
                }
            }
        }
        let facts = std::mem::take(&mut self.driver.facts);
        let first = facts.len() - usize::from(next);
        let fact = self.congruence(term, 0, &facts[first..]);
        self.driver.facts = facts;
        self.driver.facts.truncate(first);
        if is_addend { self.driver.facts.push(fact) } else { self.settle(fact) }
    }

    /// Finishes a term that `first` has brought to one whose arguments are normal.
    #[inline(always)]
    fn settle(&mut self, first: Fact) {
        let term = first.right;
        if self.is_constant(term) || *self.driver.marks(term) & ACTIVE != 0 {
            return self.conclude(first);
        }
        if first.left != term {
            self.driver.tasks.push(Task::Continue { first, is_rewrite: false });
            match self.recall(term) {
                Recall::Final(fact) => return self.driver.facts.push(fact),
                Recall::Outdated(fact) if fact.right != term => return self.reopen(fact),
                _ => {}
            }
        }
        *self.driver.marks(term) |= ACTIVE;
        match self.rewrite(term).and_then(Fact::progress) {
            Some(first) => {
                self.driver.tasks.push(Task::Continue { first, is_rewrite: true });
                self.enter(first.right);
            }
            None => {
                *self.driver.marks(term) &= !ACTIVE;
                self.conclude(Fact::same(term));
            }
        }
    }

    fn take_branch(&mut self, before: Fact, test: Fact) {
        let taken = self.choose(before.right, test);
        let first = self.proofs.chain(before, taken);
        self.driver.tasks.push(Task::Continue { first, is_rewrite: false });
        self.enter(first.right);
    }

    /// An `IF` equals the branch that its decided test chooses.
    pub fn choose(&mut self, choice: Term, test: Fact) -> Fact {
        let [_, yes, no] = self.args(choice);
        let (rule, branch) =
            if test.right == Term::T { (rule!("if-true"), yes) } else { (rule!("if-false"), no) };
        self.derive(rule, choice, branch, &[test])
    }

    /// Whether the integers that this `IF` chooses from are not looked at again under its test.
    pub(crate) fn is_settled_choice(&mut self, choice: Term) -> bool {
        self.terms.sort(choice) == Sort::Integer
            && !self.chooses_a_state_to_read(choice)
            && (self.policy.is_stepwise
                || self.policy.is_only_shown && self.shape(choice).height > HIGHEST_REVISITED)
    }

    /// Whether both sides read one address. That a write on one side misses it may rest on the test.
    fn chooses_a_state_to_read(&self, choice: Term) -> bool {
        let [_, yes, no] = self.args(choice);
        match [yes, no].map(|side| self.terms.args_of(Op::Read, side)) {
            [Some([one, _, _]), Some([other, _, _])] => one == other && !self.is_constant(one),
            _ => false,
        }
    }

    fn branch(&mut self, term: Term, test: Fact) {
        if self.is_constant(test.right) {
            return self.take_branch(Fact::same(term), test);
        }
        let tested = self.congruence(term, 0, &[test]);
        let turned =
            self.terms.args_of::<1>(Op::Not, test.right).and_then(|_| self.then(tested, rule!("if-not")));
        let choice = Choice { tested: turned.unwrap_or(tested), swapped: turned.is_some() };
        let [test, yes, no] = self.args(choice.tested.right);
        let Driver { work, repeats, branch_depth, .. } = self.driver;
        let affordable = branch_depth < MAX_BRANCH_DEPTH && 2 * repeats < work + SPARE_REPEATS;
        // In a walk, two integers are settled already, and may be chains of any length. The parts of
        // an AND or an OR are ranges that an address may lie in, and say nothing of each other.
        let is_list = self.is_constant(yes) || self.is_constant(no);
        let is_settled = self.policy.is_stepwise && is_list || self.is_settled_choice(choice.tested.right);
        if !affordable
            || is_settled
            || self.policy.has_arbitrary_state
            || self.is_constant(yes) && self.is_constant(no)
        {
            let branches = Task::Branches { choice, in_context: false };
            return self.driver.tasks.extend([branches, Task::Simplify(no), Task::Simplify(yes)]);
        }
        match self.open_branch(test, true) {
            Ok(()) => {
                self.driver.branch_depth += 1;
                self.driver.tasks.extend([Task::FirstBranch(choice), Task::Simplify(yes)]);
            }
            Err(decided) => self.take_branch(choice.tested, decided),
        }
    }

    fn join_branches(&mut self, Choice { tested, swapped }: Choice, yes: Fact, no: Fact) {
        if yes.right == no.right && !self.rests_on_closed_branch([yes.proof, no.proof]) {
            // The proof about the test is not needed.
            let branches = if swapped { [no, yes] } else { [yes, no] };
            let fact = self.derive(rule!("if-same"), tested.left, yes.right, &branches);
            return self.conclude(fact);
        }
        let cases = self.cases(tested.right, yes, no);
        let first = self.proofs.chain(tested, cases);
        self.settle(first);
    }

    fn rests_on_closed_branch(&self, proofs: [Proof; 2]) -> bool {
        proofs.iter().any(|&proof| self.proofs.level(proof) > self.level())
    }

    /// `(IF test p T)` is true, as `p` was found to hold in the context of `test`, which is just closed.
    pub fn implied(&mut self, implication: Term, holds: Fact) -> Fact {
        let cases = self.cases(implication, holds, Fact::same(Term::T));
        let same = self.derive(rule!("if-same"), cases.right, Term::T, &[]);
        self.proofs.chain(cases, same)
    }

    /// An `IF` with its branches replaced, by facts that were found in the contexts just closed.
    pub fn cases(&mut self, choice: Term, yes: Fact, no: Fact) -> Fact {
        if !self.rests_on_closed_branch([yes.proof, no.proof]) {
            return self.congruence(choice, 1, &[yes, no]);
        }
        let [test, _, _] = self.args(choice);
        let (negation, right) =
            (self.build(Op::Not, &[test]), self.build(Op::If, &[test, yes.right, no.right]));
        Fact {
            left: choice,
            right,
            proof: self.proofs.cases([test, negation], [yes.proof, no.proof], self.level()),
        }
    }
}
