//! The least value of a term. Each model is moved to the lowest point of its case, and then a lower one
//! is asked for, until there is none.

use super::Answer;
use super::form::Form;
use super::search::Search;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;

impl Search<'_> {
    /// A lower bound that a search with as much effort can prove. Each call has the whole effort.
    pub fn least_value(&mut self, term: Term) -> Option<Int> {
        let sum = Sum::of(&self.rewriter.terms, term).ok()?;
        self.simplex.work = 0;
        let mut least: Option<Int> = None;
        loop {
            let mark = self.mark();
            let outcome = match &least {
                Some(least) => {
                    let least = self.rewriter.terms.int(least.clone());
                    let goal = self.rewriter.build(Op::LessEqual, &[least, term]);
                    if goal == Term::T { Answer::Proved(0) } else { self.deny(goal) }
                }
                None => {
                    let start = self.mention(term);
                    self.run(start)
                }
            };
            let lower = matches!(outcome, Answer::Model(_)).then(|| self.lowest_in_case(&sum));
            self.return_to(&mark);
            match (outcome, lower) {
                (Answer::Proved(_), _) => return least,
                (_, Some(Some(lower))) if least.as_ref().is_none_or(|least| lower < *least) => {
                    least = Some(lower)
                }
                _ => return self.rewriter.range(term).low.map(|low| self.rewriter.value(low)),
            }
        }
    }

    fn lowest_in_case(&mut self, sum: &Sum) -> Option<Int> {
        let entry =
            |(atom, coefficient): &(Term, Int)| Some((*self.case.atoms.get(atom)?, coefficient.clone()));
        let form = Form::new(sum.addends.iter().map(entry).collect::<Option<_>>()?);
        Some(&self.simplex.minimise(&form, self.effort.work)? + &sum.constant)
    }
}
