//! Sweeping, for a goal that compares two large computations. Subterms that agree on random inputs
//! are proved equal from the inputs upward, and each is replaced by the first of its kind, so that
//! every proof is about a few operators above shared terms. The samples only choose what to try.

mod carries;
mod classes;
mod cut;
mod differences;
mod equate;
mod groups;
mod samples;
mod sums;
mod words;

use super::Decider;
use hashbrown::HashMap;
use samples::Samples;
use statecert_simplifier::{Fact, Rewriter};

use statecert_core::atom::Atom;
use statecert_core::term::Term;

/// The work that may be lost on candidates that are not proved equal. Its unit is a look at one addend,
/// a conflict in a small circuit, or so many steps of proof.
const BUDGET: u64 = 300_000;
const STEPS_PER_UNIT: u64 = 40;
/// The conflicts of the SAT solver on one candidate, and on one that is likely to be false.
const CONFLICTS: u64 = 20_000;
const QUICK_CONFLICTS: u64 = 3000;

pub struct Swept {
    pub fact: Fact,
    /// The lowest equation that held in every sample, and was neither proved nor refuted.
    pub undecided: Option<Term>,
    /// Values of the variables that make the goal false.
    pub difference: Option<Vec<(Term, Term)>>,
}

struct Sweeper<'a> {
    rewriter: &'a mut Rewriter,
    samples: Samples,
    /// By the digest of their values: terms that are not known to equal an earlier one.
    classes: HashMap<u64, Vec<Term>>,
    /// For a wrapped sum, the facts that others equal it.
    spellings: HashMap<Term, Vec<Fact>>,
    /// What is known of each equation that was tried.
    equated: HashMap<Term, Option<Fact>>,
    /// The same, for the tries by bits alone.
    blasted: HashMap<Term, Option<Fact>>,
    /// Whether each equation between groups of addends is worth a try before all else fails.
    easy: HashMap<Term, bool>,
    goal: Term,
    undecided: Option<Term>,
    difference: Option<Vec<(Term, Term)>>,
    conflicts: u64,
    budget: u64,
    nesting: u32,
}

impl Decider<'_> {
    /// Whether `goal` is false for some values within the ranges of its leaves.
    pub fn fails_on_a_sample(&mut self, goal: Term) -> bool {
        let nodes = self.rewriter.nodes_upward(goal);
        let values = Samples::new(self.rewriter, &nodes).of(&self.rewriter.terms, goal);
        values.is_some_and(|values| values.contains(&Atom::Bool(false)))
    }

    /// `goal` with equal subterms made the same, and simplified.
    pub(super) fn sweep(&mut self, goal: Term) -> Swept {
        let nodes = self.rewriter.nodes_upward(goal);
        let (samples, (classes, spellings, equated, blasted, easy)) =
            (Samples::new(self.rewriter, &nodes), Default::default());
        let mut sweeper = Sweeper {
            rewriter: self.rewriter,
            samples,
            classes,
            spellings,
            equated,
            blasted,
            easy,
            goal,
            undecided: None,
            difference: None,
            conflicts: CONFLICTS,
            budget: BUDGET,
            nesting: 0,
        };
        let restored = sweeper.restore_words(goal, &nodes);
        let merged = sweeper.merge_all(restored.right);
        let Sweeper { undecided, difference, .. } = sweeper;
        let fact = self.rewriter.proofs.chain(restored, merged);
        Swept {
            fact: if merged.progress().is_some() {
                self.rewriter.then_simplify(fact)
            } else {
                Fact::same(goal)
            },
            undecided,
            difference,
        }
    }
}

impl Sweeper<'_> {
    /// `term` with the arguments that are `done` replaced.
    fn rebuild(&mut self, term: Term, done: &HashMap<Term, Fact>) -> Fact {
        let fact = self.rewriter.replace_arguments(term, done);
        self.samples.share(&self.rewriter.terms, term, fact.right);
        fact
    }

    /// Whether two terms are equal in every sample.
    fn agree(&mut self, x: Term, y: Term) -> bool {
        let [one, other] = [x, y].map(|term| self.samples.of(&self.rewriter.terms, term));
        one.is_some() && one == other
    }

    fn paying<T>(&mut self, work: impl FnOnce(&mut Rewriter) -> T) -> T {
        let effort = |rewriter: &Rewriter| rewriter.work() + rewriter.proofs.count() as u64 / STEPS_PER_UNIT;
        let (before, result) = (effort(self.rewriter), work(self.rewriter));
        self.spend(effort(self.rewriter) - before);
        result
    }

    /// `None` once no budget is left.
    fn spend(&mut self, work: u64) -> Option<()> {
        self.budget = self.budget.saturating_sub(work);
        (self.budget > 0).then_some(())
    }
}
