//! Reads proofs step by step, and hands each step to the kernel. This code works out each step's
//! subject; it cannot make a fact, so a mistake here can only reject.

use super::{Firing, metafunction};
use crate::book::Entry;
use crate::derivation::{Derivation, Step};
use crate::linear::Sum;
use crate::{Fact, Kernel, Pending, Rejection, Skipping};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

/// The most distinct terms that a replay may build.
pub const MAX_TERMS: usize = 100_000_000;

pub enum Fault {
    Kernel(Rejection),
    Malformed(&'static str),
    WrongResult(Term, Term),
    DroppedCondition(Term),
}

impl From<Rejection> for Fault {
    fn from(rejection: Rejection) -> Fault {
        Fault::Kernel(rejection)
    }
}

/// A step that waits for a premise. Those that it has put aside lie on the premise stack from `first`.
#[derive(Clone, Copy)]
struct Frame {
    number: usize,
    step: Step,
    subject: Option<Term>,
    first: usize,
}

enum Progress {
    /// The next premise is needed, and this is its subject.
    Need(Option<Term>),
    Done(Fact),
}

pub struct Steps<'a> {
    pub kernel: Kernel<'a>,
    pub goal: usize,
    pub firings: Vec<Firing>,
    /// If it is there, it gets each step's number and fact.
    pub trace: Option<Vec<(usize, Fact)>>,
    derivation: &'a Derivation,
    table: &'a [Term],
    rules: Vec<&'a Entry>,
    next: usize,
    /// The step that a rejection is laid to.
    current: usize,
    premises: Vec<Fact>,
    /// What the waiting steps of each kind have worked out so far, innermost last.
    instances: Vec<Pending>,
    skips: Vec<Skipping>,
    sums: Vec<Vec<Term>>,
    kept: Vec<Fact>,
    /// The hypotheses of the open `Cases`, outermost first.
    branches: Vec<Term>,
}

#[inline]
fn item<T>(items: &[T], index: u32) -> Result<&T, Fault> {
    items.get(index as usize).ok_or(Fault::Malformed("it refers to something that is not there"))
}

impl<'a> Steps<'a> {
    pub fn new(
        kernel: Kernel<'a>,
        derivation: &'a Derivation,
        table: &'a [Term],
        rules: Vec<&'a Entry>,
    ) -> Steps<'a> {
        let (firings, premises, instances, skips, sums, kept, branches) = Default::default();
        Steps {
            kernel,
            goal: 0,
            firings,
            trace: None,
            derivation,
            table,
            rules,
            next: 0,
            current: 0,
            premises,
            instances,
            skips,
            sums,
            kept,
            branches,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.next == self.derivation.steps.len()
    }

    pub fn place(&self) -> String {
        let rule = |index: u32| self.rules.get(index as usize).map_or("?", |entry| entry.name());
        match self.derivation.steps.get(self.current) {
            Some(&(Step::Rule(index) | Step::Infer(index))) => {
                format!("step {} (rule {})", self.current, rule(index))
            }
            Some(step) => format!("step {} ({step:?})", self.current),
            None => format!("step {}", self.current),
        }
    }

    pub fn term(&self, index: u32) -> Result<Term, Fault> {
        item(self.table, index).copied()
    }

    pub fn int(&self, index: u32) -> Result<Int, Fault> {
        let term = self.term(index)?;
        Ok(self.kernel.terms().as_int(term).ok_or(Rejection::Expected("a constant", term))?.clone())
    }

    /// Replays one whole proof.
    pub fn proof(&mut self, mut subject: Option<Term>) -> Result<Fact, Fault> {
        let mut frames = Vec::new();
        loop {
            let mut frame =
                Frame { step: self.take()?, number: self.current, subject, first: self.premises.len() };
            let mut progress = self.open(&mut frame)?;
            subject = loop {
                let fact = match progress {
                    Progress::Need(subject) => break subject,
                    Progress::Done(fact) => fact,
                };
                self.premises.truncate(frame.first);
                if let Some(trace) = &mut self.trace {
                    trace.push((frame.number, fact));
                }
                let Some(outer) = frames.pop() else { return Ok(fact) };
                frame = outer;
                self.current = frame.number;
                progress = self.resume(frame, fact)?;
            };
            frames.push(frame);
        }
    }

    #[inline(always)]
    fn take(&mut self) -> Result<Step, Fault> {
        (self.current, self.next) = (self.next, self.next + 1);
        if self.kernel.terms().count() > MAX_TERMS {
            return Err(Fault::Malformed("the proof passes the limit of 100,000,000 terms"));
        }
        let step = self.derivation.steps.get(self.current).copied();
        step.ok_or(Fault::Malformed("the proof ends before it is complete"))
    }

    /// Starts on a step, which has no premise yet.
    #[inline(always)]
    fn open(&mut self, frame: &mut Frame) -> Result<Progress, Fault> {
        let (subject, lists) = (frame.subject, &self.derivation.lists);
        Ok(Progress::Done(match frame.step {
            Step::Transitivity | Step::Fire | Step::Keep => return Ok(Progress::Need(subject)),
            Step::About(term) => return Ok(Progress::Need(Some(self.term(term)?))),
            Step::Instance | Step::Induct(_) | Step::Resolve(1..) => return Ok(Progress::Need(None)),
            Step::Resolve(0) => return Err(Rejection::PremiseCount.into()),
            Step::Congruence(chosen) => return self.congruence(*frame, chosen),
            Step::Cases => {
                let [test, yes, _] = self.choice(subject)?;
                self.branches.push(test);
                return Ok(Progress::Need(Some(yes)));
            }
            Step::Bind(_) | Step::Rule(_) | Step::Infer(_) => {
                let values = self.bindings(frame)?;
                let (rule, subject) = match frame.step {
                    Step::Rule(rule) => (rule, Some(given(subject)?)),
                    Step::Infer(rule) => (rule, None),
                    _ => return Err(Fault::Malformed("only a rule has variables to bind")),
                };
                self.instances.push(self.kernel.begin(item(&self.rules, rule)?, subject, &values)?);
                return self.rule(None);
            }
            Step::Skip(limit) => {
                self.skips.push(self.kernel.begin_skip(given(subject)?, limit)?);
                return self.skip(*frame);
            }
            Step::SumAtMost | Step::SumAtLeast => {
                let sum = Sum::of(self.kernel.terms(), given(subject)?)?;
                self.sums.push(sum.addends.iter().map(|addend| addend.0).collect());
                return self.bound(*frame);
            }
            Step::Cite(distance) => {
                let kept = self.kept.iter().rev().nth(distance as usize);
                *kept.ok_or(Fault::Malformed("it cites a fact that is not yet proved"))?
            }
            Step::Reflexivity => self.kernel.reflexivity(given(subject)?),
            Step::Branch(level) => self.kernel.assume(*item(&self.branches, level)?)?,
            Step::Assume(term) => self.kernel.assume(self.term(term)?)?,
            Step::Unfold => self.kernel.unfold(given(subject)?)?,
            Step::Evaluate => self.kernel.evaluate(given(subject)?)?,
            Step::Prune => self.kernel.prune(given(subject)?)?,
            Step::Collect(list) => self.kernel.collect(given(subject)?, item(lists, list)?)?,
            Step::Regroup(list) => {
                let list = item(lists, list)?;
                let (factor, constant) = (self.int(*item(list, 0)?)?, self.int(*item(list, 1)?)?);
                self.kernel.regroup(given(subject)?, &factor, &constant, &list[2..])?
            }
        }))
    }

    /// Goes on with a step, whose next premise is `fact`.
    #[inline(always)]
    fn resume(&mut self, frame: Frame, fact: Fact) -> Result<Progress, Fault> {
        Ok(Progress::Done(match (frame.step, self.premises.get(frame.first).copied()) {
            (Step::About(_), _) => fact,
            (Step::Keep, _) => {
                self.kept.push(fact);
                fact
            }
            (Step::Fire, _) => self.fire(fact)?,
            (Step::Instance, _) => self.kernel.instantiate(fact, given(frame.subject)?)?,
            (Step::Induct(list), _) => self.induct(given(frame.subject)?, list, fact)?,
            (Step::Transitivity, Some(first)) => self.kernel.transitivity(first, fact)?,
            (Step::Cases, Some(yes)) => {
                self.branches.pop();
                self.kernel.cases(given(frame.subject)?, yes, fact)?
            }
            (Step::Rule(_) | Step::Infer(_), _) => return self.rule(Some(fact)),
            (step, _) => {
                self.premises.push(fact);
                let premises = &self.premises[frame.first..];
                return match step {
                    Step::Transitivity => Ok(Progress::Need(Some(fact.right()))),
                    Step::Congruence(chosen) => self.congruence(frame, chosen),
                    Step::Cases => {
                        let [test, _, no] = self.choice(frame.subject)?;
                        self.branches.pop();
                        self.branches.push(self.kernel.negation(test)?);
                        Ok(Progress::Need(Some(no)))
                    }
                    Step::Skip(_) => self.skip(frame),
                    Step::SumAtMost | Step::SumAtLeast => self.bound(frame),
                    Step::Resolve(count) if premises.len() < count as usize => Ok(Progress::Need(None)),
                    Step::Resolve(_) => Ok(Progress::Done(self.kernel.resolve(premises)?)),
                    _ => Err(Rejection::PremiseCount.into()),
                };
            }
        }))
    }

    /// The values that a `Bind` gives. The frame becomes that of the step after it.
    #[inline(always)]
    fn bindings(&mut self, frame: &mut Frame) -> Result<Vec<(usize, Term)>, Fault> {
        let mut values = Vec::new();
        if let Step::Bind(list) = frame.step {
            for pair in item(&self.derivation.lists, list)?.chunks(2) {
                values.push((pair[0] as usize, self.term(*item(pair, 1)?)?));
            }
            (frame.step, frame.number) = (self.take()?, self.current);
        }
        Ok(values)
    }

    fn choice(&self, subject: Option<Term>) -> Result<[Term; 3], Fault> {
        let choice = given(subject)?;
        Ok(self.kernel.terms().args_of(Op::If, choice).ok_or(Rejection::Expected("an IF", choice))?)
    }

    #[inline(always)]
    fn congruence(&mut self, frame: Frame, chosen: u32) -> Result<Progress, Fault> {
        let (call, premises) = (given(frame.subject)?, &self.premises[frame.first..]);
        let left = premises.iter().fold(u64::from(chosen), |bits, _| bits & bits.wrapping_sub(1));
        Ok(match self.kernel.terms().args(call).get(left.trailing_zeros() as usize) {
            Some(&arg) => Progress::Need(Some(arg)),
            None => Progress::Done(self.kernel.congruence(call, chosen, premises)?),
        })
    }

    #[inline(always)]
    fn rule(&mut self, premise: Option<Fact>) -> Result<Progress, Fault> {
        let pending = self.instances.last_mut().ok_or(Rejection::PremiseCount)?;
        if let Some(premise) = premise {
            self.kernel.discharge(pending, premise)?;
        }
        Ok(match self.kernel.next_need(pending)? {
            Some(subject) => Progress::Need(subject),
            None => Progress::Done(self.kernel.finish(self.instances.pop().ok_or(Rejection::PremiseCount)?)?),
        })
    }

    fn induct(&mut self, p: Term, list: u32, step: Fact) -> Result<Fact, Fault> {
        let terms = item(&self.derivation.lists, list)?.iter().map(|&index| self.term(index));
        let terms = terms.collect::<Result<Vec<_>, _>>()?;
        Ok(self.kernel.induct(p, *item(&terms, 0)?, &terms[1..], step)?)
    }

    fn skip(&mut self, frame: Frame) -> Result<Progress, Fault> {
        let premises = &self.premises[frame.first..];
        if let Some(&need) = self.skips.last().and_then(|skipping| skipping.needs().get(premises.len())) {
            return Ok(Progress::Need(Some(need)));
        }
        Ok(Progress::Done(
            self.kernel.finish_skip(self.skips.pop().ok_or(Rejection::PremiseCount)?, premises)?,
        ))
    }

    fn bound(&mut self, frame: Frame) -> Result<Progress, Fault> {
        let premises = &self.premises[frame.first..];
        if let Some(&atom) = self.sums.last().and_then(|atoms| atoms.get(premises.len())) {
            return Ok(Progress::Need(Some(atom)));
        }
        self.sums.pop();
        let relation = if frame.step == Step::SumAtMost { Op::AtMost } else { Op::AtLeast };
        Ok(Progress::Done(self.kernel.bound_sum(given(frame.subject)?, relation, premises)?))
    }

    #[inline(always)]
    fn fire(&mut self, fact: Fact) -> Result<Fact, Fault> {
        let (input, output) = self.kernel.sides(fact)?;
        let metafunction = metafunction(self.kernel.terms().op(input));
        let metafunction =
            metafunction.ok_or(Rejection::Expected("a call that a metafunction handles", input))?;
        let (side_conditions, goal, step) = (fact.hypotheses().index(), self.goal, self.current);
        self.firings.push(Firing { metafunction, input, output, side_conditions, goal, step });
        Ok(fact)
    }
}

#[inline]
fn given(subject: Option<Term>) -> Result<Term, Fault> {
    subject.ok_or(Fault::Malformed("the step needs a subject, and has none here"))
}
