//! What is assumed here: the program's assumptions, and the tests of the open branches.

mod bounds;
mod learn;
pub(crate) mod memo;
pub(crate) mod relations;
mod residues;

use crate::Rewriter;
use crate::ainni::Range;
use crate::context::memo::{Memo, Stack};
use crate::proof::{Fact, Proof};
use crate::rule;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use std::rc::Rc;

/// How many settled terms a branch may look at again.
const SECOND_LOOKS: u32 = 400;
const SECOND_LOOKS_IN_A_STEP: u32 = 48;
const SECOND_LOOKS_UNDER_RELATIONS: u32 = 2000;
/// With more branches opened since a term was settled, any of them is taken to matter.
const BRANCHES_SEARCHED: usize = 8;

/// `fact` proves `sum >= bound`.
pub struct Relation {
    pub sum: Sum,
    pub bound: Int,
    pub fact: Fact,
}

struct Branch {
    hypothesis: Term,
    /// The step that assumes it, which no other branch shares.
    assumed: Proof,
    age: u32,
    /// The first term that it says something about, and the variables of all such terms.
    oldest: usize,
    variables: u32,
    outer_second_looks: u32,
}

#[derive(Default)]
pub struct Context {
    branches: Vec<Branch>,
    clock: u32,
    pub second_looks: u32,
    /// No bound is asked of the extension.
    pub may_not_ask: bool,
    /// Propositions with their truth values, and terms with what replaces them.
    pub given: Memo<Fact>,
    pub bounds: Memo<Range>,
    pub masks: Memo<Fact>,
    /// For a variable, a modulus by which its residue is known.
    pub moduli: Memo<Term>,
    /// The variables for which the hypotheses about them are tested again, once one value is left.
    pub enumerated: Vec<Term>,
    /// Disequations that an end of an interval has reached, and that will move it on.
    pub reached: Vec<Fact>,
    /// Lower bounds of sums that follow from a bound on a shift, and are yet to be learnt.
    pub implied: Vec<Fact>,
    pub relations: Stack<Rc<Relation>>,
    pub unequal: Stack<Fact>,
    pub disjoint: Stack<Fact>,
    pub tables: Stack<Fact>,
    /// The reads that have a bound or a replacement.
    pub reads: Stack<Term>,
    /// Every proposition that could not be taken apart.
    pub leaves: Stack<Fact>,
    /// Each possible side condition, with its proof unless it is an assumption.
    pub lemmas: HashMap<Term, Option<Proof>>,
}

impl Rewriter {
    /// The number of open branches.
    #[inline]
    pub fn level(&self) -> u32 {
        self.context.branches.len() as u32
    }

    /// It changes whenever something is learnt.
    #[inline]
    pub fn age(&self) -> u32 {
        self.context.branches.last().map_or(0, |branch| branch.age)
    }

    /// What tells the branch that is open at `level` from all others.
    pub fn branch_at(&self, level: u32) -> Option<Proof> {
        let branch = self.context.branches.get(level.checked_sub(1)? as usize)?;
        Some(branch.assumed)
    }

    pub fn branch_hypotheses(&self) -> Vec<Term> {
        self.context.branches.iter().map(|branch| branch.hypothesis).collect()
    }

    /// Each proposition in force that could not be taken apart, with its truth value; the latest first.
    pub fn known_propositions(&self) -> impl DoubleEndedIterator<Item = &Fact> {
        self.context.leaves.iter()
    }

    /// Those of them that say that a state holds a table.
    pub fn known_tables(&self) -> impl Iterator<Item = &Fact> {
        self.context.tables.iter()
    }

    /// Says which variables are being split into all their values, and gives those named before.
    pub fn set_enumerated(&mut self, variables: Vec<Term>) -> Vec<Term> {
        std::mem::replace(&mut self.context.enumerated, variables)
    }

    /// Under [`Policy::STEPWISE`](crate::Policy::STEPWISE), each step may look again at a few settled terms.
    #[inline]
    pub fn begin_step(&mut self) {
        self.context.second_looks = self.second_looks_allowed();
    }

    fn second_looks_allowed(&self) -> u32 {
        if self.policy.is_relational {
            SECOND_LOOKS_UNDER_RELATIONS
        } else if self.policy.is_stepwise {
            SECOND_LOOKS_IN_A_STEP
        } else {
            SECOND_LOOKS
        }
    }

    /// Assumes that `test` has this value. If it cannot, nothing is opened, and the error is the
    /// fact that it has the other.
    pub fn open_branch(&mut self, test: Term, holds: bool) -> Result<(), Fact> {
        let negation = self.build(Op::Not, &[test]);
        let assumed = self.push_branch(if holds { test } else { negation });
        // Each fact that is learnt would have the same ranges worked out again.
        let looks = self.context.second_looks;
        if !self.policy.is_relational {
            self.context.second_looks = SECOND_LOOKS_IN_A_STEP;
        }
        let learnt = self.learn(assumed);
        self.context.second_looks = looks;
        learnt.map_err(|absurd| self.refute_branch(test, holds, absurd))
    }

    /// Opens a branch in which `hypothesis` is only looked up, and nothing is inferred from it. That is
    /// quick, and enough where no term that it bears on has been simplified. An equation replaces its left
    /// side, and a negation makes its argument `NIL`. Gives the fact that is looked up.
    pub fn open_branch_as_it_is(&mut self, hypothesis: Term) -> Fact {
        let assumed = self.push_branch(hypothesis);
        let fact = match self.terms.op(hypothesis) {
            Op::Equal => self.infer(rule!("equal-known"), &[], &[assumed]),
            Op::Not => self.infer(rule!("not-known"), &[], &[assumed]),
            _ => None,
        };
        let fact = fact.unwrap_or(assumed);
        if self.terms.op(hypothesis) == Op::Holds {
            self.context.tables.push(self.level(), fact);
        }
        self.context.given.set(fact.left, fact, self.level(), 0);
        self.remember(fact);
        fact
    }

    /// The fact that `test` has the value with which the innermost branch was opened.
    pub fn value_in_branch(&mut self, test: Term, holds: bool) -> Fact {
        let hypothesis = if holds { test } else { self.build(Op::Not, &[test]) };
        let assumed = self.proofs.assume(hypothesis, self.level());
        (!holds).then(|| self.infer(rule!("not-known"), &[], &[assumed])).flatten().unwrap_or(assumed)
    }

    fn push_branch(&mut self, hypothesis: Term) -> Fact {
        let age = self.age();
        let outer_second_looks = self.context.second_looks;
        let assumed = self.proofs.assume(hypothesis, self.level() + 1);
        self.context.branches.push(Branch {
            hypothesis,
            assumed: assumed.proof,
            age,
            oldest: usize::MAX,
            variables: 0,
            outer_second_looks,
        });
        self.context.second_looks = outer_second_looks.max(self.second_looks_allowed());
        assumed
    }

    /// Closes the innermost branch, in which `absurd` proves that `T` is `NIL`.
    pub fn refute_branch(&mut self, test: Term, holds: bool, absurd: Proof) -> Fact {
        self.close_branch();
        let (rule, value, branches) = match holds {
            true => (rule!("refuted"), Term::NIL, [absurd, Proof::REFLEXIVITY]),
            false => (rule!("negation-refuted"), Term::T, [Proof::REFLEXIVITY, absurd]),
        };
        let negation = self.build(Op::Not, &[test]);
        let proof = self.proofs.cases([test, negation], branches, self.level());
        self.derive(rule, test, value, &[Fact { left: test, right: value, proof }])
    }

    pub fn close_branch(&mut self) {
        let (level, context) = (self.level(), &mut self.context);
        context.second_looks = context.branches.pop().expect("a branch is open").outer_second_looks;
        for table in [&mut context.given, &mut context.masks, &mut self.masks, &mut self.passes] {
            table.close(level);
        }
        for list in [&mut context.unequal, &mut context.disjoint, &mut context.tables, &mut context.leaves] {
            list.close(level);
        }
        context.bounds.close(level);
        context.moduli.close(level);
        context.relations.close(level);
        context.reads.close(level);
        seeded!("interval-outlives-branch", (), self.ranges.close(level));
        seeded!("memo-outlives-branch", (), self.normal.close(level));
    }

    pub fn close_branches(&mut self, level: u32) {
        while self.level() > level {
            self.close_branch();
        }
    }

    /// Something new is known. It can change the terms that contain `term`, or if `widely`, any that
    /// share a variable with it.
    pub(crate) fn touch(&mut self, term: Term, widely: bool) {
        let variables = self.shape(term).variables;
        self.context.clock += 1;
        match self.context.branches.last_mut() {
            Some(branch) => {
                branch.age = self.context.clock;
                branch.oldest = branch.oldest.min(if widely { 0 } else { term.index() });
                branch.variables |= variables;
            }
            None => self.forget(),
        }
    }

    /// Only outside every branch.
    pub(crate) fn forget(&mut self) {
        self.normal.forget();
        self.ranges.forget();
        self.masks.forget();
        self.passes.forget();
    }

    /// Whether to look again at a term that was settled at this age. Saying yes uses up one look.
    pub(crate) fn may_improve(&mut self, term: Term, age: u32) -> bool {
        if age >= self.age() || self.context.second_looks == 0 {
            return false;
        }
        let variables = self.shape(term).variables;
        let since = self.context.branches.iter().rev().take_while(|branch| branch.age > age);
        let matters = since.enumerate().any(|(searched, branch)| {
            searched == BRANCHES_SEARCHED
                || branch.oldest <= term.index() && branch.variables & variables != 0
        });
        self.context.second_looks -= u32::from(matters);
        matters
    }
}
