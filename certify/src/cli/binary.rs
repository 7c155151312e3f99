//! `certify ELF --call ...`: proves a claim about machine code, or says what stands in its way.

use super::exit::{Exit, Failure};
use super::files::{self, Output};
use super::{console, program};
use serde_json::{Value, json};
use statecert_certify::binary::{Executed, Job, Obstacle, Proved, Report, goal_in_words};
use statecert_certify::goals::Certified;
use statecert_checker::binary::flags::{self, Flags};
use statecert_checker::binary::summary;
use statecert_checker::claims::Expect;
use statecert_core::print::{escaped, print};
use statecert_machine::compare::Given;
use statecert_machine::expand::Topic;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "machine-code")]
pub struct Arguments {
    #[command(flatten)]
    pub claim: Flags,
    /// Write the claim as a program of the term language
    #[arg(long, value_name = "FILE", requires = "call", help_heading = flags::HEADING)]
    emit_goal: Option<PathBuf>,
    /// Print the outputs' terms whole
    #[arg(long, requires = "call", help_heading = flags::HEADING)]
    full: bool,
}

impl Arguments {
    /// Whether the input is meant as machine code.
    pub fn apply_to(&self, bytes: &[u8]) -> bool {
        self.claim.is_given() || bytes.starts_with(b"\x7fELF") || bytes.starts_with(b"!<arch>\n")
    }
}

pub fn run(
    path: &Path,
    bytes: Vec<u8>,
    arguments: &Arguments,
    output: &Output,
    json: bool,
) -> Result<Exit, Failure> {
    match solve(path, bytes, arguments, output)? {
        Ok(proved) => accept(&proved, arguments.full, output, json),
        Err(obstacle) => refuse(obstacle, json),
    }
}

pub fn solve(
    path: &Path,
    bytes: Vec<u8>,
    arguments: &Arguments,
    output: &Output,
) -> Result<Result<Proved, Obstacle>, Failure> {
    let program = flags::given(path, bytes).map_err(Failure::bad_input)?;
    let (libraries, question) = arguments.claim.load().map_err(Failure::bad_input)?;
    let Some(question) = question else { return Err(without_a_call(&program)) };
    for written in [Some(output.path()), arguments.emit_goal.as_deref()].into_iter().flatten() {
        let inputs =
            [&program].into_iter().chain(&libraries).chain(question.same_as.iter().map(|(other, _)| other));
        let mut paths = inputs.map(|input| Path::new(&input.name)).chain(arguments.claim.spec.as_deref());
        paths.try_for_each(|input| files::protect(input, written))?;
    }
    if arguments.emit_goal.as_ref().is_some_and(|goal| files::is_same(goal, output.path())) {
        return Err(Failure::bad_input("--emit-goal and -o name the same file; name two"));
    }
    arguments.claim.pin(&program.digest).map_err(Failure::bad_input)?;
    let mut job = match Job::new(program, &libraries, question) {
        Ok(job) => job,
        Err(obstacle) => return Ok(Err(obstacle)),
    };
    job.invariants.clone_from(&arguments.claim.invariant);
    let outcome = job.try_inputs().and_then(|()| job.prove());
    if let (Some(path), false) = (&arguments.emit_goal, matches!(outcome, Err(Obstacle::BadInput(_)))) {
        let claim = outcome.as_ref().map_or_else(|_| job.claim(), |proved| proved.claim.clone());
        files::write(path, claim.expand().map_err(Failure::bad_input)?.text.as_bytes())?;
    }
    Ok(outcome)
}

pub fn without_a_call(program: &Given) -> Failure {
    let name = escaped(&program.name);
    Failure::bad_input(match statecert_machine::load::elf::Elf::read(&program.bytes) {
        Ok(_) => format!(
            "{name} is machine code; name a function, as in --call 'f(out y[8], in x[8], u32 n) -> u32'"
        ),
        Err(cause) => format!("{name}: {cause}"),
    })
}

fn accept(proved: &Proved, full: bool, output: &Output, json: bool) -> Result<Exit, Failure> {
    let Proved { claim, expansion, terms, results, certified } = proved;
    let last_line = output.deliver(&certified.bytes, json)?;
    if !json {
        console::print(&format!(
            "Proved of {}{last_line}",
            summary::text(claim, expansion, terms, results, full)
        ))?;
        return Ok(program::second_opinion(certified));
    }
    let goals = expansion.topics.iter().zip(results).map(|(&topic, &result)| match topic {
        Topic::Value(output) => {
            let name = summary::output_name(&expansion.plans[0], output);
            json!({"kind": "simplify", "name": name, "status": "proved", "result": print(terms, result)})
        }
        _ => json!({"kind": "prove", "name": goal_in_words(claim, &expansion.plans, topic), "status": "proved"}),
    });
    let mut stats = program::stats(certified);
    stats["instructions"] = (!claim.any_length).then(|| claim.this.instructions.iter().sum::<u64>()).into();
    stats["stack_bytes"] = claim.this.stack.into();
    console::print_json(&json!({
        "goals": goals.collect::<Vec<_>>(),
        "claim": claim.describe(&expansion.plans),
        "stats": stats,
        "certificate": output.path().display().to_string(),
        "checked": output.check,
    }))?;
    Ok(program::second_opinion(certified))
}

/// The kind of a refutation of this goal.
fn refutation(topic: Option<Topic>) -> Expect {
    match topic {
        Some(Topic::ConstantTime | Topic::Wiped) => Expect::Leak,
        Some(Topic::Same(_) | Topic::Ensured(_) | Topic::Written(_)) => Expect::Mismatch,
        _ => Expect::Fault,
    }
}

fn executed(instruction: &Executed) -> Value {
    let Executed { step, mnemonic, place, source } = instruction;
    let (file, line) = source.clone().unzip();
    json!({"step": step, "mnemonic": mnemonic, "place": place, "file": file, "line": line})
}

pub fn refuse(obstacle: Obstacle, json: bool) -> Result<Exit, Failure> {
    let (exit, status, heading, report) = match obstacle {
        Obstacle::BadInput(cause) => return Err(Failure::bad_input(cause)),
        Obstacle::Refuted(report) => (Exit::False, "refuted", "False", report),
        Obstacle::Undecided(report) => (Exit::Undecided, "unknown", "Undecided", report),
    };
    let Report { topic, trail, reason, address, inputs, other_inputs, residue, .. } = *report;
    let other_inputs = Some(other_inputs).filter(|inputs| !inputs.is_empty());
    if json {
        let mut goal = json!({"kind": "prove", "status": status, "reason": reason});
        let object = |inputs: Vec<(String, String)>| inputs.into_iter().collect::<Value>();
        let optional = [
            (if exit == Exit::False { "counterexample" } else { "reached_by" }, inputs.map(object)),
            ("second_run", other_inputs.map(object)),
            ("address", address.map(|address| format!("{address:#x}").into())),
            ("refutation", (exit == Exit::False).then(|| refutation(topic).name().into())),
            ("instructions", (!trail.is_empty()).then(|| trail.iter().map(executed).collect())),
            ("residue", residue.map(Value::from)),
        ];
        optional.into_iter().for_each(|(key, value)| value.into_iter().for_each(|value| goal[key] = value));
        let mut stats = program::stats(&Certified::default());
        stats["instructions"] = 0.into();
        console::print_json(
            &json!({"goals": [goal], "stats": stats, "certificate": null, "checked": false}),
        )?;
        return Ok(exit);
    }
    let mut text = format!("{heading}: {reason}\n");
    for (label, inputs) in [("For example with", inputs), ("and a second run with", other_inputs)] {
        let flags: String =
            inputs.iter().flatten().map(|(name, value)| format!(" --set {name}={value}")).collect();
        text += &if flags.is_empty() { flags } else { format!("{label}{flags}\n") };
    }
    console::print(&(text + "No certificate was written.\n")).map(|()| exit)
}
