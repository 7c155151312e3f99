//! Which of the rewriter's questions go on to linear arithmetic. Most are about data, or compare an address
//! with a buffer that it is not in, and the hypotheses say nothing of them.

use super::origins::leaves;
use crate::decide::linear::{Effort, Linear};
use hashbrown::{HashMap, HashSet};
use statecert_core::int::Int;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Proof, Relation, Rewriter, Side};
use std::cell::RefCell;

/// An atom of so few bits may be in a sum of counters, whatever it is made of.
const NARROW_BITS: u64 = 24;

#[derive(Default)]
pub struct Relevance {
    /// The variables for the starts of buffers.
    pub(super) addresses: HashSet<Term>,
    /// The variables and reads that a hypothesis may relate to others.
    pub(super) related: HashSet<Term>,
    /// By a sum without its constant. Code asks the same of each byte of a block.
    answers: RefCell<HashMap<Term, Answers>>,
}

#[derive(Clone, Default)]
struct Answers {
    /// The best bound that has been proved, with the innermost branch that it rests on.
    best: Option<(Fact, Option<Proof>)>,
    /// The rest is of the context with this age.
    age: u32,
    questions: u32,
    /// No bound of this or more is found.
    unreached: Option<Int>,
}

impl Relevance {
    /// A lower bound of `sum` that is `target` or more.
    pub fn at_least(&self, rewriter: &mut Rewriter, sum: Term, target: &Int) -> Option<Fact> {
        let mut addresses = HashSet::new();
        let mut is_related = false;
        let Sum { constant, addends } = rewriter.sum(sum)?;
        for &(atom, _) in &addends {
            let (found, is_whole) = leaves(&rewriter.terms, atom);
            addresses.extend(found.iter().copied().filter(|leaf| self.addresses.contains(leaf)));
            if is_whole && found.iter().all(|leaf| self.related.contains(leaf)) {
                is_related = true;
            } else if rewriter.sign_position(atom)? > NARROW_BITS {
                return None;
            }
        }
        if !is_related || addresses.len() > 1 {
            return None;
        }
        let part = Sum { constant: Int::ZERO, addends };
        let part_term = part.term(&mut rewriter.terms).ok()?;
        let mut answers = self.answers.borrow_mut().remove(&part_term).unwrap_or_default();
        let fact = answers.at_least(rewriter, part_term, &(target - &constant));
        self.answers.borrow_mut().insert(part_term, answers);
        let fact = fact?;
        if sum == part_term {
            return Some(fact);
        }
        let relation = Relation { sum: part, bound: rewriter.value(fact), fact };
        rewriter.bound_by_relation(sum, Side::Low, &relation, &Int::ONE)
    }
}

impl Answers {
    fn at_least(&mut self, rewriter: &mut Rewriter, sum: Term, target: &Int) -> Option<Fact> {
        if let Some((fact, branch)) = self.best
            && rewriter.branch_at(rewriter.proofs.level(fact.proof)) == branch
            && rewriter.value(fact) >= *target
        {
            return Some(fact);
        }
        if self.age != rewriter.age() {
            *self = Answers { best: self.best, age: rewriter.age(), ..Answers::default() };
        }
        if self.unreached.as_ref().is_some_and(|unreached| unreached <= target) {
            return None;
        }
        self.questions += 1;
        let mut linear = Linear::new(rewriter, Effort::QUICK);
        // The least value costs as much as a few questions, and answers all the later ones.
        let least = (self.questions == 2).then(|| linear.exact_least_value(sum)).flatten();
        if let Some(least) = &least {
            self.unreached = Some(least + &Int::ONE);
            if least < target {
                return None;
            }
        }
        let fact =
            least.and_then(|least| linear.at_least(sum, &least)).or_else(|| linear.at_least(sum, target));
        match fact {
            Some(fact) => self.best = Some((fact, rewriter.branch_at(rewriter.proofs.level(fact.proof)))),
            None => self.unreached = Some(target.clone()),
        }
        fact
    }
}
