//! Works on a program's independent goals at the same time.
//!
//! The goals are cut into parts, each with a prover of its own, whatever the number of threads. So the
//! certificate is the same on one core as on many.

mod join;
mod split;

use crate::audit::reads::ReadsChecked;
use crate::goals::{Certified, Verdict, Verdicts, Witness, decide_some};
use crate::prover::Prover;
use crate::threads::in_parallel;
use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::program::{Goal, Program};
use statecert_core::read::ReadError;
use statecert_core::term::Terms;
use std::num::NonZeroUsize;
use std::ops::Range;

pub struct Job<'a, F> {
    pub text: &'a str,
    /// By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Turns a goal's number and verdict into a report, while the terms that they mention are at hand.
    pub report: F,
    /// The process ends soon, which frees memory faster.
    pub leak: bool,
}

struct Part<R> {
    reports: Vec<R>,
    /// With its number of firings, if every goal is proved.
    certificate: Option<(Certificate, usize)>,
    new_terms: usize,
    reads: ReadsChecked,
}

impl<R: Send, F: Fn(&mut Terms, usize, &Goal, &Verdict) -> R + Sync> Job<'_, F> {
    /// A report on each goal, and the certificate if all are proved.
    pub fn run(&self) -> Result<(Vec<R>, Option<Certified>), ReadError> {
        let mut terms = Terms::default();
        // A long program has a term for every few bytes, and its proof makes about twice as many.
        terms.reserve((self.text.len() / 5).min(MOST_RESERVED));
        let program = Program::read(&mut terms, self.text)?;
        let witness = Witness::find(&mut terms, &program, &[])?;
        let (ranges, mut count) = (split::split(&terms, &program.goals), terms.count());
        let parts = match ranges.as_slice() {
            [all] => vec![self.part(terms, &program, &witness, all.clone())],
            several => {
                let work = |(): &mut (), at: usize| {
                    self.part(terms.clone(), &program, &witness, several[at].clone())
                };
                in_parallel(self.threads, several.len(), || (), work, Result::is_err)
            }
        };
        let (mut reports, mut certificates, mut reads) = (Vec::new(), Vec::new(), ReadsChecked::default());
        for part in parts {
            let part = part?;
            reports.extend(part.reports);
            certificates.push(part.certificate);
            count += part.new_terms;
            reads.add(part.reads);
        }
        let whole = certificates.into_iter().collect::<Option<Vec<_>>>().and_then(|all| {
            all.into_iter().reduce(|(mut whole, firings), (part, more)| {
                join::append(&mut whole, part);
                (whole, firings + more)
            })
        });
        Ok((reports, whole.map(|(certificate, firings)| Certified::new(&certificate, firings, count, reads))))
    }

    fn part(
        &self,
        terms: Terms,
        program: &Program,
        witness: &Witness,
        range: Range<usize>,
    ) -> Result<Part<R>, ReadError> {
        let (before, mut prover) = (terms.count(), Prover::new(terms));
        prover.reserve((2 * before * range.len() / program.goals.len()).min(MOST_RESERVED));
        let mut reports = Vec::new();
        let report = |terms: &mut Terms, index: usize, verdict: &Verdict| {
            reports.push((self.report)(terms, index, &program.goals[index], verdict));
        };
        let goals = decide_some(&mut prover, program, range.clone(), witness, report)?;
        let values = &witness.values;
        let (text, witness) = if range.start == 0 { (self.text, &witness.values[..]) } else { ("", &[][..]) };
        let verdicts = Verdicts { goals, witness: witness.to_vec() };
        let certificate = verdicts.record(&mut prover, Statement::Program(text.into()));
        let new_terms = prover.terms.count() - before;
        let reads = ReadsChecked::of(&mut prover, values);
        if self.leak && verdicts.goals.len() == program.goals.len() {
            std::mem::forget(prover);
        }
        Ok(Part { reports, certificate, new_terms, reads })
    }
}

const MOST_RESERVED: usize = 1 << 22;
