//! What is claimed of the runs.

use super::run::{Run, Which};
use super::{Expansion, Formulas, OUTPUT_INDEX, Output, Topic};
use crate::formula::variable;
use crate::plan::{MAX_NAMED, Role};
use crate::sexp;
use crate::sexp::Sexp;

fn has_status(status: &str) -> Sexp {
    sexp!["equal", sexp!["S", "on-return"], status]
}

fn equal(one: Sexp, other: Sexp) -> Sexp {
    sexp!["equal", one, other.after("\n  ")]
}

/// `claim`, for runs that return if they need not.
fn once_returned(runs: &[&Run], claim: Sexp) -> Sexp {
    if !runs[0].claim.request.may_not_return {
        return claim;
    }
    let returned = runs.iter().map(|run| run.at_end(has_status(":returned")));
    sexp!["implies", Sexp::apply("and", returned), claim]
}

impl Run<'_> {
    fn outputs(&self) -> Vec<Output> {
        let calls = self.plan.calls.iter().enumerate();
        let mut outputs: Vec<Output> =
            calls.filter(|(_, call)| call.result.is_some()).map(|(call, _)| Output::Result(call)).collect();
        for (index, buffer) in self.plan.buffers.iter().enumerate().filter(|(_, buffer)| buffer.is_output()) {
            if self.claim.any_length && buffer.fixed_size().is_none_or(|size| size > MAX_NAMED) {
                outputs.push(Output::AnyByte(index));
                continue;
            }
            let size = self.side.capacities[index];
            for offset in (0..size).step_by(MAX_NAMED as usize) {
                outputs.push(Output::Bytes { buffer: index, offset, count: MAX_NAMED.min(size - offset) });
            }
        }
        outputs
    }

    /// This run's value for an output of the run `this`.
    fn output(&self, this: &Run, output: Output) -> Sexp {
        self.at_end(match output {
            Output::Result(_) => variable(output.name(this.plan)).into(),
            Output::Bytes { buffer, offset, count } => {
                self.bytes(&this.plan.buffers[buffer], offset, count, "on-return")
            }
            Output::AnyByte(buffer) => {
                sexp![
                    "R",
                    sexp!["+", self.address(&this.plan.buffers[buffer], 0), OUTPUT_INDEX],
                    1,
                    "on-return"
                ]
            }
        })
    }

    fn agrees_on(&self, this: &Run, output: Output) -> Sexp {
        let mut claim = equal(this.output(this, output), self.output(this, output));
        if let Output::AnyByte(buffer) = output {
            let size = this.plan.buffers[buffer].size.term();
            claim = sexp![
                "implies",
                sexp!["and", sexp!["<=", 0, OUTPUT_INDEX], sexp!["<", OUTPUT_INDEX, size]],
                claim
            ];
        }
        once_returned(&[this, self], claim)
    }

    fn declassified_agree(&self, this: &Run, formulas: &Formulas) -> Sexp {
        let terms = formulas.declassified.iter();
        Sexp::apply(
            "and",
            terms.map(|term| equal(this.at_end(this.formula(term)), self.at_end(self.formula(term)))),
        )
    }

    fn secrets_agree(&self, this: &Run) -> Sexp {
        let mut equations = Vec::new();
        for scalar in self.plan.scalars.iter().filter(|scalar| scalar.secret) {
            equations.push(sexp!["equal", this.input(&scalar.name), self.input(&scalar.name)]);
        }
        for (index, _) in self.plan.buffers.iter().enumerate().filter(|(_, buffer)| buffer.secret) {
            equations.push(sexp!["equal", this.whole(index, false), self.whole(index, false)]);
        }
        if equations.is_empty() {
            // Then the secrets are what a filler writes.
            equations.push(sexp!["equal", this.supply(), self.supply()]);
        }
        Sexp::apply("and", equations)
    }

    fn stacks_agree(&self, this: &Run) -> Sexp {
        let depth = self.side.stack;
        let chunks = (0..depth).step_by(MAX_NAMED as usize).map(|offset| {
            let address = sexp!["-", self.stack_pointer(), depth - offset];
            let chunk = sexp!["R", address, MAX_NAMED.min(depth - offset), "on-return"];
            equal(this.at_end(chunk.clone()), self.at_end(chunk))
        });
        once_returned(&[this, self], Sexp::apply("and", chunks))
    }
}

impl Expansion {
    pub(super) fn goals(&mut self, runs: &[Run], formulas: &Formulas) {
        let this = &runs[0];
        for run in runs.iter().filter(|run| !run.is_repeat()) {
            self.calls_are_safe(run);
        }
        if !this.claim.any_length && !this.claim.request.no_outputs && this.releases().is_empty() {
            for output in this.outputs() {
                self.goal(Topic::Value(output), sexp!["simplify"], this.output(this, output));
            }
        }
        for (index, formula) in formulas.ensured.iter().enumerate() {
            let claim = once_returned(&[this], this.at_end(this.formula(formula)));
            self.goal(Topic::Ensured(index), sexp!["prove"], claim);
        }
        for run in &runs[1..] {
            self.compare(this, run, formulas);
        }
        self.ask_for_a_witness(runs, formulas);
    }

    fn calls_are_safe(&mut self, run: &Run) {
        let side = run.side_index();
        for call in 0..run.plan.calls.len() {
            let name = run.of_side(&format!("call-{}", call + 1));
            let ends_well = match run.claim.request.may_not_return {
                true => sexp!["or", has_status("nil"), has_status(":returned")],
                false => has_status(":returned"),
            };
            let head = sexp!["defthm", format!("{name}-returns")];
            self.goal(Topic::Returns { side, call }, head, run.after(call + 1, ends_well));
            let each =
                run.isa.abi.preserved.iter().map(|&register| run.preserves(register).after("\n      "));
            let preserves = once_returned(&[run], run.after(call + 1, Sexp::apply("and", each)));
            let head = sexp!["defthm", format!("{name}-preserves-registers")];
            self.goal(Topic::Preserves { side, call }, head, preserves);
        }
    }

    /// What a later run has in common with the first.
    fn compare(&mut self, this: &Run, run: &Run, formulas: &Formulas) {
        match run.which {
            Which::This | Which::Other => {
                for output in this.outputs() {
                    self.goal(Topic::Same(output), sexp!["prove"], run.agrees_on(this, output));
                }
            }
            Which::Twin => {
                let seen = sexp!["R", this.defined("*seen*"), this.observer_bytes().1, "on-return"];
                let mut claim = equal(this.at_end(seen.clone()), run.at_end(seen));
                if !formulas.declassified.is_empty() {
                    claim = sexp!["implies", run.declassified_agree(this, formulas), claim];
                }
                self.goal(Topic::ConstantTime, sexp!["defthm", "constant-time"], claim);
            }
            Which::Refilled => {
                for output in this.outputs() {
                    if this.plan.buffer(output.name(this.plan)).is_some_and(|buffer| buffer.role == Role::Out)
                    {
                        self.goal(Topic::Written(output), sexp!["prove"], run.agrees_on(this, output));
                    }
                }
            }
            Which::Wiped => {
                self.goal(Topic::Wiped, sexp!["defthm", "stack-is-wiped"], run.stacks_agree(this))
            }
        }
    }

    /// A goal with a condition is empty if that never holds. So each such condition is assumed last, for a
    /// goal that says nothing, and `check` evaluates it on that goal's witness.
    fn ask_for_a_witness(&mut self, runs: &[Run], formulas: &Formulas) {
        let this = &runs[0];
        let mut conditions = Vec::new();
        if let Some(twin) = runs.iter().find(|run| run.which == Which::Twin)
            && this.claim.request.declassifies()
        {
            conditions.push(sexp!["not", twin.secrets_agree(this)]);
            conditions.push(twin.declassified_agree(this, formulas));
            if !this.releases().is_empty() {
                conditions.extend([this, twin].map(Run::is_unchanged_by_releases));
            }
        }
        let request = &this.claim.request;
        let has_results =
            !formulas.ensured.is_empty() || this.claim.other.is_some() || !request.required.is_empty();
        if request.may_not_return && has_results {
            let sides = runs.iter().filter(|run| !run.is_repeat());
            conditions.extend(sides.map(|run| run.at_end(has_status(":returned"))));
        }
        if !conditions.is_empty() {
            self.assume(conditions);
            self.goal(Topic::Witnessed, sexp!["defthm", "claim-is-not-empty"], "t".into());
        }
    }
}
