//! Linear arithmetic over the integers, with quotients, remainders, choices and congruence.
//!
//! A goal's negation and the facts of the context that bear on it become bounds on linear forms over
//! *atoms*, which are the terms that are no sums. The simplex method finds a point within the bounds.
//! Wherever that point is not yet a true model, a fact is added or a case is split, until there is a model
//! or every case is absurd. Only then is a proof built, from the cases that were needed.

mod atoms;
mod congruence;
mod form;
mod lattice;
mod least;
mod products;
mod propositions;
mod relevance;
mod replay;
mod search;
mod simplex;
#[cfg(test)]
mod tests;

use search::{Search, Searched};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Proof, Rewriter, rule};

/// What one question may cost.
#[derive(Clone, Copy)]
pub struct Effort {
    /// So many of the first facts of the context are looked at, and as many of the latest.
    facts: usize,
    /// Once there are so many atoms, the others keep only their ranges.
    atoms: usize,
    /// The cases that may be open at once.
    depth: usize,
    /// About the coefficients that may be computed.
    work: u64,
}

impl Effort {
    /// About a millisecond at most, for a question that is asked at every turn of a walk.
    pub const QUICK: Effort = Effort { facts: 48, atoms: 64, depth: 64, work: 20_000 };
    /// Some hundredths of a second, where another procedure comes next.
    pub const MODERATE: Effort = Effort { facts: 1024, atoms: 512, depth: 1024, work: 600_000 };
    /// About half a second, where the alternative is to give up.
    pub const THOROUGH: Effort = Effort { facts: 8192, atoms: 8192, depth: 8192, work: 12_000_000 };
}

pub enum Answer<T> {
    Proved(T),
    /// The goal is false at these values, as far as this procedure can see.
    Model(Model),
    OutOfWork,
}

impl<T> Answer<T> {
    pub fn proved(self) -> Option<T> {
        if let Answer::Proved(proof) = self { Some(proof) } else { None }
    }

    fn and_then<U>(self, next: impl FnOnce(T) -> Option<U>) -> Answer<U> {
        match self {
            Answer::Proved(proof) => next(proof).map_or(Answer::OutOfWork, Answer::Proved),
            Answer::Model(model) => Answer::Model(model),
            Answer::OutOfWork => Answer::OutOfWork,
        }
    }
}

/// A value for each atom that the search came to. It is a candidate, to be evaluated before it is shown.
pub struct Model {
    pub values: Vec<(Term, Int)>,
    /// `T` or `NIL` for each proposition that it came to.
    pub truths: Vec<(Term, Term)>,
    /// Every operator has its true value. One such as `LOGXOR` may be known only by its bounds.
    pub is_exact: bool,
}

/// Asks questions in the rewriter's present context, which it leaves as it is.
pub struct Linear<'a> {
    rewriter: &'a mut Rewriter,
    effort: Effort,
}

impl<'a> Linear<'a> {
    pub fn new(rewriter: &'a mut Rewriter, effort: Effort) -> Linear<'a> {
        Linear { rewriter, effort }
    }

    /// The fact that `goal` equals `T`.
    pub fn prove(&mut self, goal: Term) -> Answer<Fact> {
        let simplified = self.simplified(goal);
        if simplified.right == Term::T {
            return Answer::Proved(simplified);
        }
        let proved = self.prove_as_written(simplified.right);
        proved.and_then(|fact| Some(self.rewriter.proofs.chain(simplified, fact)))
    }

    /// The same without simplifying first, so that a model has the goal's own atoms.
    pub fn prove_as_written(&mut self, goal: Term) -> Answer<Fact> {
        let mut search = Search::new(self.rewriter, self.effort);
        let outcome = search.deny(goal);
        outcome.and_then(|absurdity| search.replay_denial(goal, absurdity))
    }

    /// The same search, without building the proof.
    pub fn ask(&mut self, goal: Term) -> Answer<()> {
        let simplified = self.simplified(goal).right;
        if simplified == Term::T {
            return Answer::Proved(());
        }
        Search::new(self.rewriter, self.effort).deny(simplified).and_then(|_| Some(()))
    }

    /// The fact that `test` equals `T`, or that it equals `NIL`.
    pub fn decide(&mut self, test: Term) -> Option<Fact> {
        let simplified = self.rewriter.simplify(test);
        if self.rewriter.is_constant(simplified.right) {
            return Some(simplified);
        }
        self.prove(test).proved().or_else(|| self.disprove(test).proved())
    }

    /// The fact that `test` equals `NIL`.
    pub fn disprove(&mut self, test: Term) -> Answer<Fact> {
        if test == Term::NIL {
            return Answer::Proved(Fact::same(test));
        }
        let negation = self.rewriter.build(Op::Not, &[test]);
        let proved = self.prove(negation);
        proved.and_then(|fact| self.rewriter.infer(rule!("not-known"), &[], &[fact]))
    }

    /// The fact that `term` is at least `target`. Nothing is simplified first.
    pub fn at_least(&mut self, term: Term, target: &Int) -> Option<Fact> {
        let target = self.rewriter.terms.int(target.clone());
        let goal = self.rewriter.build(Op::LessEqual, &[target, term]);
        if self.rewriter.is_constant(goal) {
            return self.rewriter.range(term).low.filter(|_| goal == Term::T);
        }
        let mut search = Search::new(self.rewriter, self.effort);
        let absurdity = search.deny(goal).proved()?;
        let stated = search.replay_denial(goal, absurdity)?;
        self.rewriter.infer(rule!("at-least-assumed"), &[], &[stated])
    }

    /// For each term, about the greatest lower bound that can be proved. No proof is built.
    pub fn least_values(&mut self, terms: &[Term]) -> Vec<Option<Int>> {
        let mut search = Search::new(self.rewriter, self.effort);
        terms.iter().map(|&term| search.least_value(term)).collect()
    }

    /// The same for one term, unless the search gives up.
    pub fn exact_least_value(&mut self, term: Term) -> Option<Int> {
        Search::new(self.rewriter, self.effort).descend(term)
    }

    /// A proof that `T` is `NIL`, as the latest facts of the context contradict the others.
    pub fn refute_context(&mut self) -> Answer<Proof> {
        let mut search = Search::new(self.rewriter, self.effort);
        let outcome: Searched = search.doubt_context();
        outcome.and_then(|absurdity| search.replay(absurdity))
    }

    /// A goal that simplifies to `NIL` is kept as it is: it may still follow from an absurd context.
    fn simplified(&mut self, goal: Term) -> Fact {
        let simplified = self.rewriter.simplify(goal);
        if simplified.right == Term::NIL { Fact::same(goal) } else { simplified }
    }
}
