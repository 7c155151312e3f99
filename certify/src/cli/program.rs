//! `certify PROG`: works on a program's goals, reports on each, and writes the certificate.

use super::console;
use super::exit::{Exit, Failure};
use super::files::Output;
use serde_json::{Value, json};
use statecert_certify::goals::{Certified, Verdict};
use statecert_certify::parts::Job;
use statecert_certify::prover::Finding;
use statecert_certify::{progress, values};
use statecert_checker::report::{interval, kind, print_all};
use statecert_core::int::Int;
use statecert_core::print::{escaped, print, print_brief};
use statecert_core::program::Goal;
use statecert_core::read::decode;
use statecert_core::term::Terms;
use std::num::NonZeroUsize;
use std::path::Path;

/// The most characters that the text shows of a goal, and of what is left of an undecided one.
const LONGEST_GOAL: usize = 100;
const LONGEST_RESIDUE: usize = 2000;
const NOT_WRITTEN: &str = "No certificate was written.\n";

pub fn run(
    path: &Path,
    bytes: &[u8],
    output: &Output,
    jobs: Option<NonZeroUsize>,
    json: bool,
) -> Result<Exit, Failure> {
    if bytes.starts_with(statecert_checker::certificate::MAGIC) {
        let name = escaped(path.display());
        return Err(Failure::bad_input(format!(
            "{name} is a certificate, not a program; run `check {name}`"
        )));
    }
    let text = decode(bytes).map_err(|error| Failure::at(&error, path, ""))?;
    let report = |terms: &mut Terms, index, goal: &Goal, verdict: &Verdict| {
        let report = if json {
            let report = goal_json(terms, goal, verdict);
            progress::keep_report(index, report.clone());
            report
        } else {
            goal_text(terms, index, goal, verdict).into()
        };
        (matches!(verdict, Verdict::Refuted(_)), report)
    };
    let job = Job { text: &text, threads: jobs, report, leak: true };
    let (reports, certified) = job.run().map_err(|error| Failure::at(&error, path, &text))?;
    let (exit, last_line) = match &certified {
        Some(certified) => (second_opinion(certified), output.deliver(&certified.bytes, json)?),
        None if reports.iter().any(|&(is_false, _)| is_false) => (Exit::False, NOT_WRITTEN.into()),
        None => (Exit::Undecided, NOT_WRITTEN.into()),
    };
    let goals: Vec<Value> = reports.into_iter().map(|(_, report)| report).collect();
    if json {
        let certificate = certified.as_ref().map(|_| output.path().display().to_string());
        let checked = output.check && certified.is_some();
        let stats = stats(&certified.unwrap_or_default());
        console::print_json(
            &json!({"goals": goals, "stats": stats, "certificate": certificate, "checked": checked}),
        )?;
    } else {
        console::print(&(goals.iter().filter_map(Value::as_str).collect::<String>() + &last_line))?;
    }
    Ok(exit)
}

/// The certificate is written whatever the e-graph says, as `check` has the last word.
pub fn second_opinion(certified: &Certified) -> Exit {
    for disagreement in &certified.reads.disagreements {
        console::settle();
        eprintln!("error: the e-graph cross-check found a fault in certify: {disagreement}");
    }
    if certified.reads.disagreements.is_empty() { Exit::Done } else { Exit::False }
}

pub fn stats(certified: &Certified) -> Value {
    let Certified { bytes, firings, steps, terms, reads } = certified;
    json!({"firings": firings, "steps": steps, "terms": terms, "certificate_bytes": bytes.len(), "egraph": reads.json()})
}

fn goal_text(terms: &mut Terms, index: usize, goal: &Goal, verdict: &Verdict) -> String {
    let title = goal.name.clone().unwrap_or_else(|| print_brief(terms, goal.term, LONGEST_GOAL));
    let mut lines = vec![format!("Goal {}: {} {title}", index + 1, kind(goal.kind))];
    let would_resolve = match verdict {
        Verdict::Proved(solution) => {
            lines.push(match &solution.finding {
                Finding::Simplified(result) => format!("equals {}", print(terms, *result)),
                Finding::Bounded(low, high) => format!("lies in {}", interval(low, high)),
                Finding::Proved | Finding::Open(_) => "proved".into(),
            });
            let conditions = print_all(terms, &solution.side_conditions);
            lines.extend(conditions.iter().map(|condition| format!("side condition {condition}")));
            solution.would_resolve.as_slice()
        }
        Verdict::Refuted(bindings) => {
            let inputs = values::spell(terms, bindings);
            lines.push(if inputs.is_empty() { "false" } else { "false, for example when" }.into());
            lines.extend(inputs.iter().map(|(input, value)| format!("  {input} = {value}")));
            &[]
        }
        Verdict::Unknown(undecided) => {
            lines.push(format!("undecided: {}", undecided.reason));
            let residue = undecided.residue.map(|residue| print_brief(terms, residue, LONGEST_RESIDUE));
            lines.extend(residue.map(|residue| format!("what is left is {residue}")));
            &undecided.would_resolve
        }
    };
    let hints = print_all(terms, would_resolve);
    lines.extend(
        hints.iter().map(|hint| format!("a read may overlap a write; (assume {hint}) would resolve it")),
    );
    lines.join("\n  ") + "\n"
}

fn goal_json(terms: &mut Terms, goal: &Goal, verdict: &Verdict) -> Value {
    let mut report = json!({"kind": kind(goal.kind)});
    if let Some(name) = &goal.name {
        report["name"] = name.as_str().into();
    }
    match verdict {
        Verdict::Proved(solution) => {
            report["status"] = "proved".into();
            match &solution.finding {
                Finding::Simplified(result) => report["result"] = print(terms, *result).into(),
                Finding::Bounded(low, high) => {
                    report["lo"] = low.as_ref().map(Int::to_string).into();
                    report["hi"] = high.as_ref().map(Int::to_string).into();
                }
                Finding::Proved | Finding::Open(_) => {}
            }
            report["side_conditions"] = print_all(terms, &solution.side_conditions).into();
            report["would_resolve"] = print_all(terms, &solution.would_resolve).into();
        }
        Verdict::Refuted(bindings) => {
            report["status"] = "refuted".into();
            report["counterexample"] = values::spell(terms, bindings).into_iter().collect();
        }
        Verdict::Unknown(undecided) => {
            report["status"] = "unknown".into();
            report["reason"] = undecided.reason.as_str().into();
            report["residue"] = undecided.residue.map(|residue| print(terms, residue)).into();
            report["would_resolve"] = print_all(terms, &undecided.would_resolve).into();
        }
    }
    report
}
