//! The theorems of a valid certificate, as text and as JSON. All of it is printed from terms that
//! the checker built, never copied from the certificate.

use crate::Checked;
use crate::binary::summary;
use crate::certificate::Statement;
use serde_json::{Value, json};
use statecert_core::atom::Atom;
use statecert_core::digest::{digest, hex};
use statecert_core::eval::Binding;
use statecert_core::int::Int;
use statecert_core::op::FunctionId;
use statecert_core::print::{print, print_brief, print_definition};
use statecert_core::program::{Goal, GoalKind};
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::{Conclusion, Verified};

/// The most characters of a goal, a result or a side condition, unless all is asked for.
const LONGEST_TERM: usize = 1000;
/// More assumptions than this are not printed again under the next theorem.
const MOST_REPEATED: usize = 8;

pub fn kind(kind: GoalKind) -> &'static str {
    match kind {
        GoalKind::Simplify => "simplify",
        GoalKind::Bound => "bound",
        GoalKind::Prove => "prove",
    }
}

pub fn interval(low: &Option<Int>, high: &Option<Int>) -> String {
    let low = low.as_ref().map_or("(-inf".into(), |low| format!("[{low}"));
    format!("{low}, {}", high.as_ref().map_or("+inf)".into(), |high| format!("{high}]")))
}

/// `1 goal`, `2 goals`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn print_all(terms: &Terms, list: &[Term]) -> Vec<String> {
    list.iter().map(|&term| print(terms, term)).collect()
}

fn definitions(checked: &Checked) -> Vec<String> {
    (0..checked.claimed.definitions).map(|id| print_definition(&checked.terms, FunctionId::at(id))).collect()
}

/// For each goal, what its term equals.
fn results(checked: &Checked) -> Vec<Term> {
    let result =
        |answer: &Verified| if let Conclusion::Equals(term) = answer.conclusion { term } else { Term::T };
    checked.replayed.answers.iter().map(result).collect()
}

/// With `full`, no term is cut.
pub fn text(checked: &Checked, full: bool) -> String {
    let theorems = match (&checked.certificate.statement, &checked.claimed.expansion) {
        (Statement::Binary(claim), Some(expansion)) => {
            summary::text(claim, expansion, &checked.terms, &results(checked), full)
        }
        _ => program_theorems(checked, full),
    };
    let (firings, samples) = (checked.replayed.firings.len(), &checked.validation.samples);
    let unreached = match checked.validation.unreached {
        0 => String::new(),
        unreached => format!("; {unreached} of the firings lie in branches that no sample took"),
    };
    let mut text = format!(
        "{theorems}Replayed {}. Re-validated {} on {}{unreached}.\n",
        count(checked.certificate.derivation.steps.len(), "step"),
        count(firings, "firing"),
        count(samples.iter().max().map_or(0, |&most| most as usize), "sample"),
    );
    let untested = samples.iter().filter(|&&samples| samples == 0).count();
    if untested > 0 {
        text +=
            &format!("{} had no value on any sample, and rest on replay alone.\n", count(untested, "goal"));
    }
    text + &witness_sizes(checked).unwrap_or_default()
}

/// Assumptions may leave only the length 0, and then a theorem for all sizes says little.
fn witness_sizes(checked: &Checked) -> Option<String> {
    let Statement::Binary(claim) = &checked.certificate.statement else { return None };
    let plan = claim.validate().ok().filter(|_| claim.any_length)?.swap_remove(0);
    let sizes = checked.validation.witness.iter().filter_map(|binding| {
        let Binding::Atom { variable, value: Atom::Int(value) } = binding else { return None };
        let name = print(&checked.terms, *variable).to_lowercase();
        plan.buffers.iter().any(|buffer| buffer.size.mentions(&name)).then(|| format!("{name} = {value}"))
    });
    let sizes = sizes.collect::<Vec<_>>().join(", ");
    (!sizes.is_empty()).then(|| format!("The assumptions hold for example with {sizes}.\n"))
}

fn program_theorems(checked: &Checked, full: bool) -> String {
    let (terms, program) = (&checked.terms, &checked.claimed.program);
    let mut any_cut = false;
    let mut show = |term| {
        let text = if full { print(terms, term) } else { print_brief(terms, term, LONGEST_TERM) };
        any_cut |= !full && text.ends_with("...");
        text
    };
    let (mut lines, mut printed) = (definitions(checked), 0);
    for (index, (goal, answer)) in program.goals.iter().zip(&checked.replayed.answers).enumerate() {
        let name = goal.name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        lines.push(format!("Theorem {}{name}: {}", index + 1, show(goal.term)));
        match &answer.conclusion {
            Conclusion::Equals(result) => lines.push(format!("  equals {}", show(*result))),
            Conclusion::Between(low, high) => lines.push(format!("  lies in {}", interval(low, high))),
            Conclusion::True => {}
        }
        let skipped = if printed > MOST_REPEATED { printed } else { 0 };
        if skipped > 0 {
            lines.push(format!("  assuming all {skipped} assumptions above"));
        }
        let assumptions = print_all(terms, &program.assumptions[skipped..goal.assumed]);
        lines.extend(assumptions.iter().map(|assumption| format!("  assuming {assumption}")));
        lines.extend(answer.side_conditions.iter().map(|&term| format!("  side condition {}", show(term))));
        printed = goal.assumed;
    }
    if any_cut {
        lines.push("Long terms are cut at \"...\"; --full prints them whole.".into());
    }
    lines.join("\n") + "\n"
}

pub fn json(checked: &Checked) -> Value {
    let (program, answers) = (&checked.claimed.program, &checked.replayed.answers);
    let mut report = json!({"valid": true});
    match (&checked.certificate.statement, &checked.claimed.expansion) {
        (Statement::Binary(claim), Some(expansion)) => {
            let outputs = summary::outputs(expansion, &results(checked)).into_iter();
            let outputs: Value = outputs.map(|(name, term)| (name, print(&checked.terms, term))).collect();
            report["theorems"] =
                json!([{"kind": "binary", "claim": claim.describe(&expansion.plans), "outputs": outputs}]);
        }
        _ => {
            let theorems =
                program.goals.iter().zip(answers).map(|(goal, answer)| theorem(checked, goal, answer));
            report["theorems"] = theorems.collect();
            report["definitions"] = definitions(checked).into();
        }
    }
    report["statement_sha256"] = hex(&checked.claimed.digest).into();
    report["rule_book_sha256"] = hex(&digest(statecert_kernel::book::TEXT.as_bytes())).into();
    report["stats"] = json!({
        "steps": checked.certificate.derivation.steps.len(),
        "firings": checked.replayed.firings.len(),
        "unreached_firings": checked.validation.unreached,
        "samples": checked.validation.samples,
    });
    report
}

fn theorem(checked: &Checked, goal: &Goal, answer: &Verified) -> Value {
    let terms = &checked.terms;
    let mut theorem = json!({"kind": kind(goal.kind), "name": goal.name, "term": print(terms, goal.term)});
    match &answer.conclusion {
        Conclusion::Equals(result) => theorem["result"] = print(terms, *result).into(),
        Conclusion::Between(low, high) => {
            theorem["lo"] = low.as_ref().map(Int::to_string).into();
            theorem["hi"] = high.as_ref().map(Int::to_string).into();
        }
        Conclusion::True => {}
    }
    theorem["assumptions"] = print_all(terms, &checked.claimed.program.assumptions[..goal.assumed]).into();
    theorem["side_conditions"] = print_all(terms, &answer.side_conditions).into();
    theorem
}
