//! Reads proofs step by step, and hands each step to the kernel. This code works out each step's
//! subject; it cannot make a fact, so a mistake here can only reject.

use super::{Firing, metafunction};
use crate::book::Entry;
use crate::kernel::linear::Sum;
use crate::kernel::{Fact, Kernel, Pending, Rejection, Skipping};
use statecert_core::certificate::{Certificate, Step};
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

/// A step that waits for premises. Those that it has so far lie on the premise stack from `first`.
struct Frame {
    number: usize,
    subject: Option<Term>,
    first: usize,
    waiting: Waiting,
}

enum Waiting {
    Plain,
    Rule(Box<Pending>),
    Skip(Box<Skipping>),
    Sum(Vec<Term>),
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
    certificate: &'a Certificate,
    table: &'a [Term],
    rules: Vec<&'a Entry>,
    next: usize,
    /// The step that a rejection is laid to.
    current: usize,
    premises: Vec<Fact>,
    kept: Vec<Fact>,
    /// The hypotheses of the open `Cases`, outermost first.
    branches: Vec<Term>,
}

fn item<T>(items: &[T], index: u32) -> Result<&T, Fault> {
    items.get(index as usize).ok_or(Fault::Malformed("it refers to something that is not there"))
}

impl<'a> Steps<'a> {
    pub fn new(
        kernel: Kernel<'a>,
        certificate: &'a Certificate,
        table: &'a [Term],
        rules: Vec<&'a Entry>,
    ) -> Steps<'a> {
        let (firings, premises, kept, branches) = Default::default();
        Steps {
            kernel,
            goal: 0,
            firings,
            trace: None,
            certificate,
            table,
            rules,
            next: 0,
            current: 0,
            premises,
            kept,
            branches,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.next == self.certificate.steps.len()
    }

    pub fn place(&self) -> String {
        let rule = |index: u32| self.rules.get(index as usize).map_or("?", |entry| entry.name());
        match self.certificate.steps.get(self.current) {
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
        Ok(self.kernel.terms.as_int(term).ok_or(Rejection::Expected("a constant", term))?.clone())
    }

    /// Replays one whole proof.
    pub fn proof(&mut self, subject: Option<Term>) -> Result<Fact, Fault> {
        let (mut frames, mut progress) = (Vec::new(), Progress::Need(subject));
        loop {
            let mut frame = match progress {
                Progress::Need(subject) => self.open(subject)?,
                Progress::Done(fact) => {
                    let Some(frame) = frames.pop() else { return Ok(fact) };
                    self.premises.push(fact);
                    frame
                }
            };
            self.current = frame.number;
            progress = self.advance(&mut frame)?;
            match progress {
                Progress::Need(_) => frames.push(frame),
                Progress::Done(fact) => {
                    self.premises.truncate(frame.first);
                    self.trace.iter_mut().for_each(|trace| trace.push((frame.number, fact)));
                }
            }
        }
    }

    fn take(&mut self) -> Result<Step, Fault> {
        (self.current, self.next) = (self.next, self.next + 1);
        if self.kernel.terms.count() > MAX_TERMS {
            return Err(Fault::Malformed("the proof passes the limit of 100,000,000 terms"));
        }
        self.certificate
            .steps
            .get(self.current)
            .copied()
            .ok_or(Fault::Malformed("the proof ends before it is complete"))
    }

    fn open(&mut self, subject: Option<Term>) -> Result<Frame, Fault> {
        let (mut step, mut values) = (self.take()?, Vec::new());
        if let Step::Bind(list) = step {
            for pair in item(&self.certificate.lists, list)?.chunks(2) {
                values.push((pair[0] as usize, self.term(*item(pair, 1)?)?));
            }
            step = self.take()?;
            if !matches!(step, Step::Rule(_) | Step::Infer(_)) {
                return Err(Fault::Malformed("only a rule has variables to bind"));
            }
        }
        let waiting = match step {
            Step::Rule(index) | Step::Infer(index) => {
                let subject = if matches!(step, Step::Rule(_)) { Some(given(subject)?) } else { None };
                Waiting::Rule(Box::new(self.kernel.begin(item(&self.rules, index)?, subject, &values)?))
            }
            Step::Skip(limit) => Waiting::Skip(Box::new(self.kernel.begin_skip(given(subject)?, limit)?)),
            Step::SumAtMost | Step::SumAtLeast => Waiting::Sum(
                Sum::of(self.kernel.terms, given(subject)?)?.addends.iter().map(|addend| addend.0).collect(),
            ),
            _ => Waiting::Plain,
        };
        Ok(Frame { number: self.current, subject, first: self.premises.len(), waiting })
    }

    /// Called when a step is opened, and again after each of its premises.
    fn advance(&mut self, frame: &mut Frame) -> Result<Progress, Fault> {
        let step = self.certificate.steps[frame.number];
        let premises = &self.premises[frame.first..];
        let need = match &mut frame.waiting {
            Waiting::Plain => return self.advance_plain(step, frame),
            Waiting::Rule(pending) => {
                if let Some(&premise) = premises.last() {
                    self.kernel.discharge(pending, premise)?;
                }
                self.kernel.next_need(pending)?
            }
            Waiting::Skip(skipping) => skipping.needs().get(premises.len()).map(|&need| Some(need)),
            Waiting::Sum(atoms) => atoms.get(premises.len()).map(|&atom| Some(atom)),
        };
        if let Some(subject) = need {
            return Ok(Progress::Need(subject));
        }
        Ok(Progress::Done(match std::mem::replace(&mut frame.waiting, Waiting::Plain) {
            Waiting::Rule(pending) => self.kernel.finish(*pending)?,
            Waiting::Skip(skipping) => self.kernel.finish_skip(*skipping, premises)?,
            _ => {
                let relation = if step == Step::SumAtMost { Op::AtMost } else { Op::AtLeast };
                self.kernel.bound_sum(given(frame.subject)?, relation, premises)?
            }
        }))
    }

    fn advance_plain(&mut self, step: Step, frame: &Frame) -> Result<Progress, Fault> {
        let (subject, lists) = (frame.subject, &self.certificate.lists);
        let need = |term: Term| Ok(Progress::Need(Some(term)));
        Ok(Progress::Done(match (step, &self.premises[frame.first..]) {
            (Step::Transitivity | Step::Fire | Step::Keep, []) => return Ok(Progress::Need(subject)),
            (Step::Transitivity, [first]) => return need(first.right()),
            (Step::Transitivity, &[first, second]) => self.kernel.transitivity(first, second)?,
            (Step::Congruence(chosen), premises) => {
                let args = self.kernel.terms.args(given(subject)?).iter().enumerate();
                match args.filter(|(position, _)| chosen >> position & 1 == 1).nth(premises.len()) {
                    Some((_, &arg)) => return need(arg),
                    None => self.kernel.congruence(given(subject)?, chosen, premises)?,
                }
            }
            (Step::Cases, &[yes, no]) => {
                self.branches.pop();
                self.kernel.cases(given(subject)?, yes, no)?
            }
            (Step::Cases, premises) => {
                let choice = given(subject)?;
                let [test, yes, no] =
                    self.kernel.terms.args_of(Op::If, choice).ok_or(Rejection::Expected("an IF", choice))?;
                if premises.is_empty() {
                    self.branches.push(test);
                    return need(yes);
                }
                self.branches.pop();
                self.branches.push(self.kernel.terms.app(Op::Not, &[test]).map_err(Rejection::from)?);
                return need(no);
            }
            (Step::Instance, []) => return Ok(Progress::Need(None)),
            (Step::Instance, &[general]) => self.kernel.instantiate(general, given(subject)?)?,
            (Step::Resolve(count), clauses) if clauses.len() < count as usize => {
                return Ok(Progress::Need(None));
            }
            (Step::Resolve(_), clauses) => self.kernel.resolve(clauses)?,
            (Step::About(term), []) => return need(self.term(term)?),
            (Step::About(_), &[fact]) => fact,
            (Step::Keep, &[fact]) => {
                self.kept.push(fact);
                fact
            }
            (Step::Fire, &[fact]) => {
                let (input, output) = self.kernel.sides(fact)?;
                let metafunction = metafunction(self.kernel.terms.op(input));
                let metafunction =
                    metafunction.ok_or(Rejection::Expected("a call that a metafunction handles", input))?;
                let side_conditions = fact.hypotheses().index();
                self.firings.push(Firing {
                    metafunction,
                    input,
                    output,
                    side_conditions,
                    goal: self.goal,
                    step: frame.number,
                });
                fact
            }
            (Step::Cite(distance), _) => *self
                .kept
                .iter()
                .rev()
                .nth(distance as usize)
                .ok_or(Fault::Malformed("it cites a fact that is not yet proved"))?,
            (Step::Reflexivity, _) => self.kernel.reflexivity(given(subject)?),
            (Step::Branch(level), _) => self.kernel.assume(*item(&self.branches, level)?)?,
            (Step::Assume(term), _) => self.kernel.assume(self.term(term)?)?,
            (Step::Unfold, _) => self.kernel.unfold(given(subject)?)?,
            (Step::Evaluate, _) => self.kernel.evaluate(given(subject)?)?,
            (Step::Prune, _) => self.kernel.prune(given(subject)?)?,
            (Step::Collect(list), _) => self.kernel.collect(given(subject)?, item(lists, list)?)?,
            (Step::Regroup(list), _) => {
                let list = item(lists, list)?;
                let (factor, constant) = (self.int(*item(list, 0)?)?, self.int(*item(list, 1)?)?);
                self.kernel.regroup(given(subject)?, &factor, &constant, &list[2..])?
            }
            _ => return Err(Rejection::PremiseCount.into()),
        }))
    }
}

fn given(subject: Option<Term>) -> Result<Term, Fault> {
    subject.ok_or(Fault::Malformed("the step needs a subject, and has none here"))
}
