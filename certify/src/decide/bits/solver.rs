//! The SAT solver, and the clauses that it learns and forgets: a DRUP proof.

use super::circuit::Wire;
use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};

/// Clauses laid end to end. Here a wire's node is a variable of the solver.
#[derive(Default)]
pub struct Clauses {
    literals: Vec<Wire>,
    ends: Vec<usize>,
}

impl Clauses {
    pub fn push(&mut self, clause: impl IntoIterator<Item = Wire>) {
        self.literals.extend(clause);
        self.ends.push(self.literals.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Wire]> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| &self.literals[start..end])
    }
}

/// The most literals that a trace may hold.
const MAX_LITERALS: usize = 40_000_000;

#[derive(Default)]
pub struct SolverLog {
    pub clauses: Clauses,
    /// For each clause, whether it was learnt and not forgotten.
    pub is_learnt: Vec<bool>,
    conflicts_left: u64,
}

impl SolverLog {
    fn note(&mut self, clause: &[Lit], is_learnt: bool) {
        self.clauses
            .push(clause.iter().map(|literal| Wire::new(literal.var().idx() as usize, !literal.sign())));
        self.is_learnt.push(is_learnt);
    }
}

impl Callbacks for SolverLog {
    fn on_new_clause(&mut self, clause: &[Lit], _: ClauseKind) {
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
        self.note(clause, true);
    }

    fn on_delete_clause(&mut self, clause: &[Lit]) {
        self.note(clause, false);
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0 || self.clauses.literals.len() > MAX_LITERALS
    }
}

pub enum Solved {
    Unsatisfiable(SolverLog),
    /// The value of each variable.
    Model(Vec<bool>),
    Unknown,
}

/// Leaves in `conflicts` those that it did not need.
pub fn solve(variables: usize, clauses: &Clauses, conflicts: &mut u64) -> Solved {
    let trace = SolverLog { conflicts_left: (*conflicts).max(1), ..SolverLog::default() };
    let mut solver = batsat::Solver::new(SolverOpts::default(), trace);
    let variables: Vec<_> = (0..variables).map(|_| solver.new_var_default()).collect();
    let mut buffer = Vec::new();
    for clause in clauses.iter() {
        buffer.clear();
        buffer.extend(clause.iter().map(|wire| Lit::new(variables[wire.node()], !wire.is_negated())));
        solver.add_clause_reuse(&mut buffer);
    }
    let answer = solver.solve_limited(&[]);
    *conflicts = solver.cb().conflicts_left;
    match answer {
        answer if answer == lbool::FALSE => Solved::Unsatisfiable(std::mem::take(solver.cb_mut())),
        answer if answer == lbool::TRUE => {
            Solved::Model(solver.get_model().iter().map(|&value| value == lbool::TRUE).collect())
        }
        _ => Solved::Unknown,
    }
}
