//! Trial runs. They evaluate the claim's own terms for the calling convention and the model's own for each
//! instruction. They show what the calls touch and find faults early; nothing here enters a proof.

use super::point::{MOST_BYTES, Point};
use super::process::{Process, RunLimit};
use super::stated::Stated;
use super::stepper::{Instruction, Stepper};
use super::target::Target;
use super::trace::{Access, Fault, Trace};
use statecert_core::atom::Atom;
use statecert_core::digest::hex;
use statecert_core::eval::{Evaluator, FUEL, Sample, State, Value};
use statecert_core::op::Sort;
use statecert_core::term::{Term, Terms};
use statecert_machine::expand::{Formulas, Run, Which};
use statecert_machine::formula::{Formula, variable};
use statecert_machine::sexp::Sexp;
use statecert_machine::{Claim, Requirement, sexp};
use std::rc::Rc;

/// The most values of the `--for-all` variables that one run is tested at.
const MOST_INDICES: u64 = 300;

/// The terms for one call of a run, over the states `on-entry` and `on-return`.
struct CallTerms {
    entering: Term,
    /// The variable that stands for the result, and its value.
    result: Option<(Term, Term)>,
}

struct RunTerms {
    calls: Vec<CallTerms>,
    /// One for each preserved register.
    preserves: Vec<Term>,
    ensured: Vec<Term>,
    declassified: Vec<Term>,
}

pub struct Runner {
    /// That of a claim which names no range of the image.
    pub stated: Stated,
    /// One for each side.
    steppers: Vec<Stepper>,
    runs: Vec<(Which, RunTerms)>,
    evaluator: Evaluator,
    on_entry: Term,
    on_return: Term,
    for_all: Vec<Term>,
    /// The outline with all its extensions, while the models that have been read are those without any.
    extended: Option<Claim>,
}

fn run_terms(stated: &mut Stated, run: &Run, formulas: &Formulas) -> Result<RunTerms, String> {
    let mut calls = Vec::new();
    for (index, call) in run.plan.calls.iter().enumerate() {
        let entering = stated.read(&sexp!["let*", Sexp::List(run.entering(index)), "on-entry"])?;
        let mut result = None;
        if let Some(scalar) = &call.result {
            result =
                Some((stated.read(&variable(&scalar.name).into())?, stated.read(&run.result(scalar.kind))?));
        }
        calls.push(CallTerms { entering, result });
    }
    let preserved = run.isa.abi.preserved.iter();
    let preserves =
        preserved.map(|&register| stated.read(&run.preserves(register))).collect::<Result<_, _>>()?;
    let mut read = |formulas: &[Formula], is_wanted: bool| -> Result<Vec<Term>, String> {
        formulas.iter().filter(|_| is_wanted).map(|formula| stated.read(&run.formula(formula))).collect()
    };
    let ensured = read(&formulas.ensured, run.which == Which::This)?;
    let declassified = read(&formulas.declassified, matches!(run.which, Which::This | Which::Twin))?;
    Ok(RunTerms { calls, preserves, ensured, declassified })
}

fn bind(evaluator: &mut Evaluator, variable: Term, state: &Rc<State>) {
    evaluator.sample_mut().bind(variable, Value::State(state.clone()));
}

impl Runner {
    /// Much code uses no extension, and reading a model is a good part of a short proof. So the extensions wait
    /// until an instruction needs them.
    pub fn new(outline: &Claim) -> Result<Runner, String> {
        let mut plain = outline.clone();
        std::iter::once(&mut plain.this).chain(&mut plain.other).for_each(|side| side.extensions = 0);
        Ok(Runner { extended: Some(outline.clone()), ..Runner::of(&plain)? })
    }

    /// Reads the whole models, unless that is done.
    fn extend(&mut self) -> bool {
        let Some(Ok(whole)) = self.extended.take().as_ref().map(Runner::of) else { return false };
        *self = whole;
        true
    }

    fn of(outline: &Claim) -> Result<Runner, String> {
        let mut stated = Stated::new(outline)?;
        let plans = std::mem::take(&mut stated.expansion.plans);
        let formulas = outline.formulas(&plans)?;
        let mut steppers = Vec::new();
        let mut runs = Vec::new();
        for run in outline.runs(&plans) {
            if !run.is_repeat() {
                steppers.push(Stepper::new(&mut stated, &run)?);
            }
            runs.push((run.which, run_terms(&mut stated, &run, &formulas)?));
        }
        let for_all = outline.request.for_all.iter().map(|name| stated.read(&variable(name).into()));
        Ok(Runner {
            for_all: for_all.collect::<Result<_, _>>()?,
            on_entry: stated.terms.variable("ON-ENTRY", Sort::State),
            on_return: stated.terms.variable("ON-RETURN", Sort::State),
            stated,
            steppers,
            runs,
            evaluator: Evaluator::default(),
            extended: None,
        })
    }

    pub fn instruction(&mut self, side: usize, target: &Target, pc: u64) -> Option<Rc<Instruction>> {
        let instruction = self.steppers[side].instruction(&self.stated.terms, target, pc)?;
        if !instruction.is_legal && self.extend() {
            return self.instruction(side, target, pc);
        }
        Some(instruction)
    }

    pub fn stub(&mut self, side: usize, target: &Target, pc: u64) -> Option<(Access, u64)> {
        self.steppers[side].stub(&self.stated.terms, target, pc)
    }

    /// Makes the run's calls, within `limit` in all.
    pub fn run(&mut self, target: &Target, run: &Run, point: &Point, limit: RunLimit) -> Trace {
        let trace = self.run_as_read(target, run, point, limit);
        if trace.fault == Some(Fault::Unsupported) && self.extend() {
            return self.run_as_read(target, run, point, limit);
        }
        trace
    }

    fn run_as_read(&mut self, target: &Target, run: &Run, point: &Point, limit: RunLimit) -> Trace {
        let bindings = point.bindings(&mut self.stated.terms, &[]);
        let terms = &self.stated.terms;
        *self.evaluator.sample_mut() = Sample::new(terms, &bindings, 0).unwrap_or_default();
        self.evaluator.fuel = FUEL;
        let area = run.side.placement.thread.filter(|_| run.uses_thread_data());
        let thread_pointer = point.word(&run.thread_pointer());
        let mut process = Process {
            terms,
            stepper: &mut self.steppers[run.side_index()],
            target,
            run,
            state: point.state(&run.state()).into(),
            stack_pointer: point.word(&run.stack_pointer()),
            thread_area: area
                .map_or((0, 0), |area| (thread_pointer.wrapping_add_signed(area.start), area.size)),
            loaded: Default::default(),
            visited: Default::default(),
            last_new_step: 0,
            untaken: Default::default(),
            permitted: Default::default(),
            trace: Trace::default(),
        };
        // Loading these later would undo the values that they are given.
        for &(address, size) in run.side.globals.iter().flatten() {
            process.load(address, size);
        }
        let own =
            &self.runs.iter().find(|(which, _)| *which == run.which).expect("it is one of the outline's").1;
        let evaluator = &mut self.evaluator;
        for (index, call) in own.calls.iter().enumerate() {
            process.trace.call = index;
            process.trace.call_starts.extend((index > 0).then_some(process.trace.observations.len()));
            bind(evaluator, self.on_return, &process.state);
            let Ok(Value::State(entered)) = evaluator.value(terms, call.entering) else {
                process.trace.fault = Some(Fault::TooLong);
                break;
            };
            bind(evaluator, self.on_entry, &entered);
            process.state = entered;
            let return_address = point.word(&run.return_index(index)).wrapping_mul(run.isa.code_alignment);
            process.trace.fault = process.call(return_address, limit).err();
            bind(evaluator, self.on_return, &process.state);
            if process.trace.fault.is_none() {
                let changed = own.preserves.iter().position(|&kept| evaluator.holds(terms, kept) != Ok(true));
                process.trace.fault = changed.map(|at| Fault::Clobbered(run.isa.abi.preserved[at].name));
            }
            if process.trace.fault.is_some() {
                break;
            }
            if let Some(((name, term), result)) = call.result.zip(run.plan.calls[index].result.as_ref())
                && let Ok(Value::Atom(Atom::Int(value))) = evaluator.value(terms, term)
            {
                process.trace.outputs.push((result.name.clone(), value.to_string()));
                evaluator.sample_mut().bind(name, Value::Atom(Atom::Int(value)));
            }
        }
        let mut trace = finish(process, point);
        if trace.fault.is_none() {
            let value = |&term: &Term| evaluator.value(terms, term).ok()?.atom().cloned();
            trace.declassified = own.declassified.iter().map(value).collect();
            let longest = point.buffers(run).iter().map(|&(_, size)| size).max().unwrap_or(0);
            trace.unensured_at = unensured_at(evaluator, terms, &own.ensured, &self.for_all, longest);
        }
        trace
    }
}

/// The trace, with what the calls have left in memory.
fn finish(process: Process, point: &Point) -> Trace {
    let Process { run, state, mut trace, .. } = process;
    if let Some(observed) = trace.forced_after {
        trace.fault = Some(Fault::TooLong);
        trace.observations.truncate(observed);
    }
    for (buffer, (address, size)) in run.plan.buffers.iter().zip(point.buffers(run)) {
        if buffer.is_output() {
            trace.outputs.push((
                buffer.name.clone(),
                hex(&state.read(&address.into(), size.min(MOST_BYTES) as usize)),
            ));
        }
    }
    if run.claim.request.requires(Requirement::Wiped) {
        trace.stack_left = state.read(&(process.stack_pointer - trace.stack).into(), trace.stack as usize);
        trace.stack_left.reverse();
    }
    trace.executed = process.visited.into_iter().map(|(pc, (_, times))| (pc, times)).collect();
    trace
}

/// Tries the indices around both ends of a buffer of `size` bytes.
fn unensured_at(
    evaluator: &mut Evaluator,
    terms: &Terms,
    ensured: &[Term],
    for_all: &[Term],
    size: u64,
) -> Option<i64> {
    let reach = size.min(MOST_INDICES / 2) as i64;
    let size = size.min(MOST_BYTES) as i64;
    let indices = (0..=reach).chain((size - reach).max(reach + 1)..=size).chain([-1]);
    indices.take(if for_all.is_empty() { 1 } else { usize::MAX }).find(|&index| {
        for &variable in for_all {
            evaluator.sample_mut().bind(variable, Value::Atom(Atom::Int(index.into())));
        }
        ensured.iter().any(|&formula| evaluator.holds(terms, formula) == Ok(false))
    })
}
