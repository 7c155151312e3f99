//! What the audit of a file found, as text and as JSON.

use crate::cli::console;
use crate::cli::exit::{Exit, Failure};
use serde_json::{Value, json};
use statecert_certify::audit::book::Refusal;
use statecert_certify::audit::inspect::{FoundFault, Inspection};
use statecert_certify::audit::theorems::Judgement;
use statecert_checker::report::count;

/// The text shows this many of a list.
const MOST_LISTED: usize = 10;

pub struct Findings {
    /// A file of rules has none.
    pub inspection: Option<Inspection>,
    pub verdicts: Vec<(String, Judgement)>,
    /// Goals that met a limit, or whose assumptions have no witness.
    pub left_out: usize,
}

pub fn inputs_json(inputs: &[(String, String)]) -> Value {
    inputs.iter().cloned().collect()
}

pub fn inputs_text(inputs: &[(String, String)]) -> String {
    inputs.iter().map(|(input, value)| format!("    {input} = {value}\n")).collect()
}

pub fn fault_json(fault: &FoundFault) -> Value {
    json!({"found_by": fault.detector.name(), "message": fault.message, "inputs": inputs_json(&fault.inputs)})
}

pub fn fault_text(fault: &FoundFault) -> String {
    let when = if fault.inputs.is_empty() { "" } else { ", when" };
    format!(
        "Fault, found by {}: {}{when}\n{}",
        fault.detector.name(),
        fault.message,
        inputs_text(&fault.inputs)
    )
}

impl Findings {
    pub fn print(&self, seed: u64, json: bool) -> Result<Exit, Failure> {
        let faults = self.inspection.as_ref().map_or(&[][..], |inspection| &inspection.faults);
        let exit = match exit_for(&self.verdicts) {
            _ if !faults.is_empty() => Exit::False,
            Exit::Done if self.left_out > 0 => Exit::Undecided,
            exit => exit,
        };
        if json {
            let mut report = self.inspection.as_ref().map_or(json!({}), inspection_json);
            report["seed"] = seed.into();
            report["left_out"] = self.left_out.into();
            report["verdicts"] = self.verdicts.iter().map(verdict_json).collect();
            report["faults"] = faults.iter().map(fault_json).collect();
            return console::print_json(&report).map(|()| exit);
        }
        let mut text: String = self.verdicts.iter().map(verdict_text).collect();
        if let Some(inspection) = &self.inspection {
            text += &inspection_text(inspection);
            text.extend(faults.iter().take(MOST_LISTED).map(fault_text));
            if faults.is_empty() && self.left_out > 0 {
                let goals = count(self.left_out, "goal");
                text += &format!(
                    "{goals} could not be audited; certify says why when it is run on the program.\n"
                );
            }
            text += if faults.is_empty() { "No fault was found in the simplifier's work.\n" } else { "" };
        }
        console::print(&text).map(|()| exit)
    }
}

pub fn exit_for(verdicts: &[(String, Judgement)]) -> Exit {
    if verdicts.iter().any(|(_, verdict)| matches!(verdict, Judgement::Refuted(_))) {
        Exit::False
    } else if verdicts.iter().all(|(_, verdict)| matches!(verdict, Judgement::Proved(_))) {
        Exit::Done
    } else {
        Exit::Undecided
    }
}

pub fn verdict_json((name, verdict): &(String, Judgement)) -> Value {
    match verdict {
        Judgement::Proved(_) => json!({"name": name, "status": "proved"}),
        Judgement::Outside(Refusal::NoIntegers) => json!({"name": name, "status": "outside", "needs": null}),
        Judgement::Outside(Refusal::Needs { what, place, .. }) => {
            json!({"name": name, "status": "outside", "needs": what, "at": place})
        }
        Judgement::Refuted(inputs) => {
            json!({"name": name, "status": "refuted", "counterexample": inputs_json(inputs)})
        }
        Judgement::Tested { confirmed, sides_meet } => {
            json!({"name": name, "status": "tested", "cases": confirmed, "egraph": if *sides_meet { "agree" } else { "undecided" }})
        }
    }
}

pub fn verdict_text((name, verdict): &(String, Judgement)) -> String {
    match verdict {
        Judgement::Proved(_) => format!("{name}: proved\n"),
        Judgement::Outside(Refusal::NoIntegers) => {
            format!("{name}: outside the language, as no integers satisfy its hypotheses\n")
        }
        Judgement::Outside(Refusal::Needs { what, place, is_malformed: true }) => {
            format!("{name}: not well formed at {place}: {what}\n")
        }
        Judgement::Outside(Refusal::Needs { what, place, .. }) => {
            format!("{name}: outside the language, as it needs {what} at {place}\n")
        }
        Judgement::Refuted(inputs) if inputs.is_empty() => format!("{name}: refuted\n"),
        Judgement::Refuted(inputs) => format!("{name}: refuted, for example when\n{}", inputs_text(inputs)),
        Judgement::Tested { confirmed: 0, .. } => {
            format!("{name}: untested, as no case was found in which it applies and has a value\n")
        }
        Judgement::Tested { confirmed, sides_meet } => {
            let opinion = if *sides_meet { "; the e-graph agrees" } else { "" };
            format!("{name}: only tested, on {}{opinion}\n", count(*confirmed as usize, "case"))
        }
    }
}

fn inspection_json(inspection: &Inspection) -> Value {
    let smaller = inspection.smaller.iter().map(|[ours, smaller]| json!({"ours": ours, "smaller": smaller}));
    json!({
        "goals": inspection.goals,
        "metafunctions": inspection.firings,
        "states": inspection.samples,
        "unreached": inspection.unreached,
        "egraph": inspection.reads.json(),
        "undecided_reads": inspection.undecided,
        "smaller_forms": smaller.collect::<Value>(),
    })
}

fn inspection_text(inspection: &Inspection) -> String {
    let Inspection { goals, firings, samples, unreached, reads, undecided, smaller, .. } = inspection;
    let missed =
        if *unreached == 0 { String::new() } else { format!("; {unreached} of them were never reached") };
    let mut text = format!(
        "Tested {} and {} on {}{missed}.\nThe e-graph on reads: {} agree, {} disagree, {} undecided.\n",
        count(*goals, "goal"),
        count(firings.values().sum::<u64>() as usize, "firing"),
        count(*samples as usize, "state"),
        reads.agree,
        reads.disagree.len(),
        undecided.len(),
    );
    text.extend(undecided.iter().take(MOST_LISTED).map(|read| format!("  undecided: {read}\n")));
    text.extend(
        smaller
            .iter()
            .take(MOST_LISTED)
            .map(|[ours, smaller]| format!("  {ours} has the smaller form {smaller}\n")),
    );
    text
}
