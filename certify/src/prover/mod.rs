//! The simplifier, which records a proof of all that it finds.

use statecert_core::certificate::{Certificate, Statement};
use statecert_core::eval::Binding;
use statecert_core::int::Int;
use statecert_core::program::Goal;
use statecert_core::term::{Term, Terms};

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Contradiction,
    Limit(String),
    Invalid(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Simplified(Term),
    Bounded(Option<Int>, Option<Int>),
    Proved,
    /// A `prove` goal that is not proved, and what it was reduced to.
    Open(Term),
}

pub struct Solution {
    pub finding: Finding,
    pub side_conditions: Vec<Term>,
    /// Assumptions that would resolve the reads that may or may not overlap a write.
    pub would_resolve: Vec<Term>,
}

pub struct Walk {
    pub longest_path: u64,
    pub executed: u64,
    pub stops: Vec<Stopped>,
}

pub struct Stopped {
    pub status: Term,
    pub counter: Term,
    pub state: Term,
    pub previous_counter: Term,
    pub path: Vec<Term>,
}

pub struct Stuck {
    pub counter: Term,
    pub state: Term,
    pub path: Vec<Term>,
    pub reason: Reason,
}

pub enum Reason {
    UnboundedLoop { test: Term },
    UnknownJump,
    UnresolvedRead { would_resolve: Term },
    TooLong,
}

pub type JoinHint = Box<dyn FnMut(&Int) -> Option<Int>>;

pub struct Prover {
    pub terms: Terms,
}

impl Prover {
    pub fn new(terms: Terms) -> Prover {
        Prover { terms }
    }

    pub fn assume(&mut self, _assumption: Term) -> Result<(), Stop> {
        Ok(())
    }

    pub fn solve(&mut self, goal: &Goal) -> Result<Solution, Stop> {
        use statecert_core::program::GoalKind;
        let finding = match goal.kind {
            GoalKind::Simplify => Finding::Simplified(goal.term),
            GoalKind::Bound => Finding::Bounded(None, None),
            GoalKind::Prove => Finding::Open(goal.term),
        };
        Ok(Solution { finding, side_conditions: Vec::new(), would_resolve: Vec::new() })
    }

    pub fn simplify_term(&mut self, term: Term) -> Result<Term, Stop> {
        Ok(term)
    }

    pub fn bound_term(&mut self, _term: Term) -> Result<(Option<Int>, Option<Int>), Stop> {
        Ok((None, None))
    }

    pub fn walks(&self) -> &[Walk] {
        &[]
    }

    pub fn stuck(&self) -> Option<&Stuck> {
        None
    }

    pub fn lowest_offset(&self, _base: Term) -> Option<i128> {
        None
    }

    pub fn set_join_hint(&mut self, _hint: JoinHint) {}

    pub fn certificate(
        &mut self,
        statement: Statement,
        answers: &[(&Solution, &[Binding])],
    ) -> (Certificate, usize) {
        let mut table = table::Table::new(&[]);
        let mut steps = Vec::new();
        let mut list = Vec::new();
        for (solution, witness) in answers {
            use statecert_core::certificate::{Answer, Outcome, Step};
            let outcome = match solution.finding {
                Finding::Simplified(term) => {
                    steps.push(Step::Reflexivity);
                    Outcome::Simplified(table.index(&self.terms, term))
                }
                _ => Outcome::Bounded(None, None),
            };
            let witness = witness.iter().map(|binding| table.assignment(&mut self.terms, binding)).collect();
            list.push(Answer { outcome, lemmas: 0, side_conditions: Vec::new(), witness });
        }
        (
            Certificate {
                statement,
                rules: Vec::new(),
                terms: table.entries,
                lists: Vec::new(),
                answers: list,
                steps,
            },
            0,
        )
    }
}

mod table;
