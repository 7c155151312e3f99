//! `certify audit` with no file: what the audit of the simplifier found.

use super::report::{fault_json, fault_text, inputs_json, inputs_text};
use crate::cli::console;
use crate::cli::exit::{Exit, Failure};
use serde_json::{Value, json};
use statecert_certify::audit::campaign::{self, CampaignReport, RuleReport};

pub fn run(seed: u64, cases: u64, json: bool) -> Result<Exit, Failure> {
    // Shrinking meets the same panic many times.
    let (first, report_panic) = (std::sync::Once::new(), std::panic::take_hook());
    std::panic::set_hook(Box::new(move |panic| first.call_once(|| report_panic(panic))));
    let report = campaign::run(seed, cases);
    let is_faulty = report.failure.is_some() || report.rules.iter().any(|rule| rule.counterexample.is_some());
    if json {
        console::print_json(&to_json(&report, seed, cases))?;
    } else {
        console::print(&(text(&report, seed) + if is_faulty { "" } else { "No fault was found.\n" }))?;
    }
    Ok(if is_faulty { Exit::False } else { Exit::Done })
}

pub fn show(seed: u64, case: u64, json: bool) -> Result<Exit, Failure> {
    let program = campaign::program(seed, case);
    if json { console::print_json(&json!({"program": program})) } else { console::print(&program) }
        .map(|()| Exit::Done)
}

fn never_fired(report: &CampaignReport) -> Vec<&str> {
    let metafunctions = report.tally.firings.iter().filter(|(_, count)| **count == 0).map(|(name, _)| *name);
    metafunctions
        .chain(report.rules.iter().filter(|rule| rule.fired == 0).map(|rule| rule.name.as_str()))
        .collect()
}

fn rule_json(rule: &RuleReport) -> Value {
    let hypotheses = rule
        .hypotheses
        .iter()
        .map(|(term, case)| json!({"term": term, "needed_at": case.as_deref().map(inputs_json)}));
    json!({
        "name": rule.name,
        "fired": rule.fired,
        "radius": rule.radius,
        "cases": rule.confirmed,
        "counterexample": rule.counterexample.as_deref().map(inputs_json),
        "side_conditions": hypotheses.collect::<Value>(),
    })
}

fn to_json(report: &CampaignReport, seed: u64, cases: u64) -> Value {
    let CampaignReport { tally, failure, rules } = report;
    let false_rules = rules.iter().filter_map(|rule| {
        let inputs = inputs_json(rule.counterexample.as_ref()?);
        Some(json!({"found_by": "rule testing", "message": format!("the rule {} is false", rule.name), "inputs": inputs}))
    });
    json!({
        "seed": seed,
        "cases": failure.as_ref().map_or(cases, |failure| failure.cases),
        "goals": tally.goals,
        "faults": failure.iter().flat_map(|failure| &failure.faults).map(fault_json).chain(false_rules).collect::<Value>(),
        "program": failure.as_ref().map(|failure| &failure.program),
        "egraph": {"agree": tally.agree, "undecided": tally.undecided},
        "metafunctions": tally.firings,
        "never_fired": never_fired(report),
        "rules": rules.iter().map(rule_json).collect::<Value>(),
    })
}

fn text(report: &CampaignReport, seed: u64) -> String {
    let CampaignReport { tally, failure, rules } = report;
    if let Some(failure) = failure {
        let faults: String = failure.faults.iter().map(fault_text).collect();
        let command = format!("certify audit --seed {seed} --cases {}", failure.cases);
        return format!("{faults}\nThe program, shrunk; `{command}` finds it again:\n\n{}", failure.program);
    }
    let counts = tally.firings.iter().map(|(name, count)| (*name, *count));
    let counts = counts.chain(rules.iter().map(|rule| (rule.name.as_str(), rule.fired)));
    let mut text = "     fired  metafunction or rule\n".to_owned();
    text.extend(counts.map(|(name, count)| format!("{count:>10}  {name}\n")));
    let unfired = never_fired(report);
    text +=
        &format!("\nNever fired: {}.\n", if unfired.is_empty() { "none".into() } else { unfired.join(", ") });
    text += &format!("Tested {} generated goals, with seed {seed}.\n", tally.goals);
    text += &format!("The e-graph on their reads: {} agree, {} undecided.\n", tally.agree, tally.undecided);
    let hypotheses =
        || rules.iter().flat_map(|rule| rule.hypotheses.iter().map(move |hypothesis| (rule, hypothesis)));
    text += &format!(
        "Tested {} rules on {} cases. A case shows the need for {} of their {} side conditions.\n",
        rules.len(),
        rules.iter().map(|rule| rule.confirmed).sum::<u64>(),
        hypotheses().filter(|(_, (_, case))| case.is_some()).count(),
        hypotheses().count(),
    );
    for (rule, (term, _)) in hypotheses().filter(|(_, (_, case))| case.is_none()) {
        text += &format!("  no case needs {term} in {}\n", rule.name);
    }
    for (rule, inputs) in rules.iter().filter_map(|rule| Some((rule, rule.counterexample.as_ref()?))) {
        text += &format!("Fault: the rule {} is false, when\n{}", rule.name, inputs_text(inputs));
    }
    text
}
