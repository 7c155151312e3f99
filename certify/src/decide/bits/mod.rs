//! The fallback for goals about bounded integers. Rules turn the goal into a circuit, a SAT solver
//! refutes its negation, and the solver's clauses are derived again by the kernel's resolution step.
//! Nothing here is trusted. No firing depends on it, but the walk asks it whether a path can be taken.

mod blast;
mod chains;
mod circuit;
mod constraints;
mod gates;
mod merge;
mod refute;
mod solver;
#[cfg(test)]
mod tests;
mod whole;
mod words;

pub(super) use constraints::is_opaque;

use super::Decider;
use blast::Blaster;
use hashbrown::HashSet;
use refute::Answer;
use statecert_core::term::Term;
use statecert_simplifier::Fact;

pub enum Bits {
    /// The goal equals `T`.
    Proved(Fact),
    /// Constants for the leaves, which make the goal false. Leaves may depend on each other in ways
    /// that the circuit does not show, so this is only a hint.
    Refuted(Vec<(Term, Term)>),
    Unknown,
}

const FIRST_TRY: u64 = 3000;
/// A conflict costs more in a larger circuit, so above this many gates fewer are allowed.
const SMALL_CIRCUIT: u64 = 10_000;

/// The conflicts allowed before equal gates are merged, and after.
type Tries = [Option<u64>; 2];

fn tries(conflicts: u64) -> Tries {
    [Some(conflicts.min(FIRST_TRY)), (conflicts > FIRST_TRY).then_some(conflicts)]
}

impl Decider<'_> {
    /// Decides a simplified proposition, given the facts of the context that bear on it.
    pub fn decide_by_bits(&mut self, goal: Term, conflicts: u64) -> Bits {
        let facts = self.facts_bearing_on(goal);
        self.decide(goal, facts, &HashSet::new(), tries(conflicts))
    }

    /// The same, where of the integers in `cut` only the ranges and masks are known.
    pub(super) fn decide_above(&mut self, goal: Term, cut: &HashSet<Term>, conflicts: u64) -> Bits {
        self.decide(goal, Vec::new(), cut, tries(conflicts))
    }

    fn decide(&mut self, goal: Term, facts: Vec<Fact>, cut: &HashSet<Term>, [first, second]: Tries) -> Bits {
        let mut blaster = Blaster::new(self.rewriter, cut);
        let Some(mut goal) = blaster.blast(goal) else { return Bits::Unknown };
        if goal.right == Term::T {
            return Bits::Proved(goal);
        }
        let mut given = blaster.constraints(facts);
        let mut answer =
            first.map_or(Answer::Unknown, |conflicts| blaster.settle(goal.right, &given, conflicts));
        if let (Answer::Unknown, Some(conflicts)) = (&answer, second) {
            blaster.start_merging();
            let Some(merged) = blaster.blast(goal.right) else { return Bits::Unknown };
            goal = blaster.rewriter.proofs.chain(goal, merged);
            given = given.into_iter().filter_map(|fact| blaster.blast_fact(fact)).collect();
            answer = blaster.settle(goal.right, &given, conflicts);
        }
        match answer {
            Answer::Valid(fact) => Bits::Proved(self.rewriter.proofs.chain(goal, fact)),
            Answer::Falsified(set) => Bits::Refuted(blaster.leaf_values(&set)),
            Answer::Unknown => Bits::Unknown,
        }
    }
}

impl Blaster<'_> {
    /// Whether the output `goal` is true wherever the outputs in `given` are.
    fn settle(&mut self, goal: Term, given: &[Fact], conflicts: u64) -> Answer {
        if goal == Term::T {
            return Answer::Valid(Fact::same(goal));
        }
        let wires = given.iter().map(|fact| self.wire(fact.left));
        let required: Vec<_> = wires.chain([!self.wire(goal)]).collect();
        if let Some(set) = self.circuit.pattern_with(&required) {
            return Answer::Falsified(set);
        }
        let gates = self.circuit.nearest_gates(&required, usize::MAX);
        let conflicts = conflicts.saturating_mul(SMALL_CIRCUIT) / SMALL_CIRCUIT.max(gates.len() as u64);
        self.refute((goal, self.wire(goal)), given, &gates, conflicts)
    }
}
