//! The least value of a term. The search keeps its point at the lowest of each case, so each model is the best
//! of its own case. Then a lower one is asked for, until there is none.

use super::Answer;
use super::form::Form;
use super::search::Search;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;

/// What the search is to make least.
pub struct Objective {
    form: Form,
    /// Its value at the last point, unless it had no least there.
    lowest: Option<Int>,
}

impl Search<'_> {
    /// A lower bound that a search with as much effort can prove. Each call has the whole effort.
    pub fn least_value(&mut self, term: Term) -> Option<Int> {
        self.simplex.work = 0;
        let start = self.mark();
        let least = self.descend(term);
        self.objective = None;
        self.return_to(&start);
        least.or_else(|| self.rewriter.range(term).low.map(|low| self.rewriter.value(low)))
    }

    pub fn descend(&mut self, term: Term) -> Option<Int> {
        let sum = Sum::of(&self.rewriter.terms, term).ok().filter(|sum| !sum.addends.is_empty())?;
        let entry = |(atom, coefficient): (Term, Int)| Some((self.unknown(atom).ok()?, coefficient));
        let form = Form::new(sum.addends.into_iter().map(entry).collect::<Option<_>>()?);
        self.objective = Some(Objective { form, lowest: None });
        let mark = self.mark();
        let mut outcome = self.run(Ok(()));
        let mut least = None;
        while let Answer::Model(_) = outcome {
            let lowest = self.objective.as_mut()?.lowest.take()?;
            let bound = self.rewriter.terms.int(least.insert(&lowest + &sum.constant).clone());
            let goal = self.rewriter.build(Op::LessEqual, &[bound, term]);
            self.return_to(&mark);
            outcome = self.deny(goal);
        }
        outcome.proved().and(least)
    }

    /// Moves the simplex's point, which is within its bounds, as low as it goes.
    pub fn pursue_objective(&mut self) {
        if let Some(objective) = &mut self.objective {
            objective.lowest = self.simplex.minimise(&objective.form, self.effort.work);
        }
    }
}
