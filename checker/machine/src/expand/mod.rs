//! The meaning of a [`Claim`]: a program whose goals are the theorem.
//!
//! The only text that goes in from the claim is numbers, checked names, checked formulas and checked
//! definitions. A change to what is written here needs a new version of the certificate format.

mod assumptions;
mod calls;
mod machine;
mod run;
mod validate;

use super::Claim;
use super::formula::{FIELD, Formula, after_variable, variable};
use super::plan::{Buffer, MAX_NAMED, Plan};
pub use assumptions::typed;
pub use calls::{PRESERVED, Place, places};
pub use run::{Run, Which, stacked_bytes};
use statecert_core::op::Sort;

/// The number of the step at which two runs are compared for constant time.
pub const MOMENT: &str = "observed-moment";
/// The most bytes that the outputs may have together.
pub const MAX_OUTPUT: u64 = 1 << 20;
/// The most bytes of a buffer that a formula mentions, or that two runs share if its size varies.
pub const MAX_MENTIONED: u64 = 1 << 16;

/// What a goal of the expansion is about. The numbers are indices into the side's plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Capacity { side: usize, buffer: usize },
    Returns { side: usize, call: usize },
    Preserves { side: usize, call: usize },
    Value(Output),
    Ensured(usize),
    Same(Output),
    ConstantTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// What the call with this index returns.
    Result(usize),
    Bytes {
        buffer: usize,
        offset: u64,
        count: u64,
    },
}

#[derive(Default)]
pub struct Expansion {
    /// One for each side.
    pub plans: Vec<Plan>,
    pub text: String,
    /// One for each goal of the text.
    pub topics: Vec<Topic>,
}

fn mentions(formula: &Formula, buffer: &Buffer) -> bool {
    [variable(&buffer.name), after_variable(&buffer.name)].iter().any(|name| formula.variables.contains(name))
}

impl Claim {
    /// The runs that the theorem speaks of: one for each side, then the twin of `--constant-time`.
    pub fn runs<'a>(&'a self, plans: &'a [Plan]) -> Vec<Run<'a>> {
        let sides = self.sides().zip(plans).zip([Which::This, Which::Other]);
        let twin = self.request.constant_time.then_some(((&self.this, &plans[0]), Which::Twin));
        sides.chain(twin).map(|((side, plan), which)| Run::new(self, side, plan, &plans[0], which)).collect()
    }

    pub fn expand(&self) -> Result<Expansion, String> {
        let (plans, request) = (self.validate()?, &self.request);
        let read = |flag: &str, texts: &[String], declared: Vec<String>| {
            let read = |text: &String| {
                let formula = Formula::read(text, Sort::Boolean, &declared, &request.spec);
                formula.map_err(|cause| format!("{flag} {text:?}: {cause}"))
            };
            texts.iter().map(read).collect::<Result<Vec<_>, _>>()
        };
        let inputs = plans.iter().flat_map(|plan| plan.variables(false)).collect();
        let assumed = read("--assume", &request.assumptions, inputs)?;
        let ensured = read("--ensure", &request.ensures, plans[0].variables(true))?;
        let (runs, mut out) = (self.runs(&plans), Expansion::default());
        out.text = format!("{FIELD}{}\n", request.spec);
        out.text.extend(runs[..plans.len()].iter().map(Run::machine));
        out.assumptions(&runs, plans.len(), &assumed, &ensured)?;
        out.goals(&runs, plans.len(), &ensured);
        Ok(Expansion { plans, ..out })
    }
}

impl Expansion {
    fn assume(&mut self, terms: impl IntoIterator<Item = String>) {
        self.text.extend(terms.into_iter().map(|term| format!("(assume {term})\n")));
    }

    fn goal(&mut self, topic: Topic, form: &str, term: &str) {
        self.text += &format!("\n({form}\n  {term})\n");
        self.topics.push(topic);
    }

    fn assumptions(
        &mut self,
        runs: &[Run],
        sides: usize,
        assumed: &[Formula],
        ensured: &[Formula],
    ) -> Result<(), String> {
        // A capacity must be proved before any assumption whose meaning rests on it.
        let varying =
            || runs.iter().flat_map(|run| &run.plan.buffers).filter(|buffer| buffer.fixed.is_none());
        let (later, first): (Vec<_>, Vec<_>) =
            assumed.iter().partition(|formula| varying().any(|buffer| mentions(formula, buffer)));
        runs.iter().for_each(|run| self.assume(run.assumptions()));
        runs.iter().for_each(|run| self.assume(first.iter().filter_map(|formula| run.assumed(formula))));
        for (side, run) in runs[..sides].iter().enumerate() {
            for (index, (buffer, &capacity)) in run.plan.buffers.iter().zip(&run.side.capacities).enumerate()
            {
                let is_shared = buffer.fixed.is_none() && runs.iter().any(|run| run.shared(&buffer.name));
                let is_spelled =
                    is_shared || assumed.iter().chain(ensured).any(|formula| mentions(formula, buffer));
                if is_spelled && capacity > MAX_MENTIONED {
                    let name = &buffer.name;
                    return Err(format!(
                        "{name} may have {capacity} bytes, but the limit here is {MAX_MENTIONED}"
                    ));
                }
                if buffer.fixed.is_none() && (is_spelled || buffer.is_output()) {
                    let form = format!("defthm {}-is-bounded", run.own(&variable(&buffer.name)));
                    self.goal(
                        Topic::Capacity { side, buffer: index },
                        &form,
                        &format!("(<= {} {capacity})", buffer.size),
                    );
                }
            }
        }
        for run in runs {
            self.assume(later.iter().filter_map(|formula| run.assumed(formula)));
            self.assume(run.agreements(&runs[0]));
        }
        Ok(())
    }

    fn goals(&mut self, runs: &[Run], sides: usize, ensured: &[Formula]) {
        let this = &runs[0];
        for (side, run) in runs[..sides].iter().enumerate() {
            for call in 0..run.plan.calls.len() {
                let name = run.own(&format!("call-{}", call + 1));
                let returns = run.after(this, call + 1, "(equal (S on-return) :returned)");
                self.goal(Topic::Returns { side, call }, &format!("defthm {name}-returns"), &returns);
                let preserves = run.after(this, call + 1, &run.preserves());
                self.goal(
                    Topic::Preserves { side, call },
                    &format!("defthm {name}-preserves-registers"),
                    &preserves,
                );
            }
        }
        let at_end = |run: &Run, term: &str| run.after(this, run.plan.calls.len(), term);
        let results = this.plan.calls.iter().enumerate().filter(|(_, call)| call.result.is_some());
        let mut outputs: Vec<_> = results.map(|(call, _)| Output::Result(call)).collect();
        for (buffer, &size) in
            this.side.capacities.iter().enumerate().filter(|&(at, _)| this.plan.buffers[at].is_output())
        {
            let chunk = |offset: u64| Output::Bytes { buffer, offset, count: MAX_NAMED.min(size - offset) };
            outputs.extend((0..size).step_by(MAX_NAMED as usize).map(chunk));
        }
        let value = |run: &Run, output: Output| match output {
            Output::Result(_) => at_end(run, &variable(output.name(this.plan))),
            Output::Bytes { buffer, offset, count } => {
                at_end(run, &run.contents(&this.plan.buffers[buffer], offset, count, "on-return"))
            }
        };
        for &output in &outputs {
            self.goal(Topic::Value(output), "simplify", &value(this, output));
        }
        for (index, formula) in ensured.iter().enumerate() {
            self.goal(Topic::Ensured(index), "prove", &at_end(this, &this.formula(formula)));
        }
        for run in &runs[1..] {
            if run.which == Which::Twin {
                let seen = |run: &Run| at_end(run, "(R *this.seen* 36 on-return)");
                self.goal(
                    Topic::ConstantTime,
                    "defthm constant-time",
                    &format!("(equal {}\n  {})", seen(this), seen(run)),
                );
                continue;
            }
            for &output in &outputs {
                self.goal(
                    Topic::Same(output),
                    "prove",
                    &format!("(equal {}\n  {})", value(this, output), value(run, output)),
                );
            }
        }
    }
}

impl Output {
    pub fn name(self, plan: &Plan) -> &str {
        match self {
            Output::Result(call) => plan.calls[call].result.as_ref().map_or("", |result| &result.name),
            Output::Bytes { buffer, .. } => &plan.buffers[buffer].name,
        }
    }
}
