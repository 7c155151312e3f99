//! The report as one page, with no script. The claims that need attention come first, and are open.

use super::markup::escape;
use super::outcome::{Outcome, Standing, Totals};
use std::path::Path;

const STYLE: &str = include_str!("page.css");

pub fn report(path: &Path, outcomes: &[Outcome]) -> String {
    let file = escape(&path.display().to_string());
    let mut sorted: Vec<&Outcome> = outcomes.iter().collect();
    sorted.sort_by_key(|outcome| outcome.standing());
    let claims: String = sorted.iter().map(|outcome| claim(&file, outcome)).collect();
    let totals = Totals::of(outcomes).text();
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Statecert: {file}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{file}</h1>
<p id="totals">{totals}</p>
<main>
{claims}</main>
<footer>Written by <code>certify</code> {}. This page proves nothing: <code>check --claims</code> verifies the
certificates.</footer>
</body>
</html>
"#,
        env!("CARGO_PKG_VERSION")
    )
}

fn claim(file: &str, outcome: &Outcome) -> String {
    let class = match outcome.standing() {
        Standing::Failed | Standing::Error => "failed",
        Standing::Undecided => "undecided",
        Standing::Passed if outcome.is_proved() => "proved",
        Standing::Passed => "known",
    };
    let open = if outcome.standing() == Standing::Passed { "" } else { " open" };
    let title = if outcome.is_proved() { "Theorem and assumptions" } else { "Reason" };
    let runs: String = outcome.runs().iter().map(|(title, inputs)| run(title, inputs)).collect();
    let certificate = outcome.certificate.as_ref().map(|path| {
        format!("<h3>Certificate</h3>\n<p><code>{}</code></p>\n", escape(&path.display().to_string()))
    });
    format!(
        r#"<details class="{class}"{open}>
<summary><span class="standing">{}</span> <h2>{}</h2> <span class="verdict">{}</span></summary>
<h3>Claim, at {file}:{}</h3>
<pre>{}</pre>
<h3>{title}</h3>
<pre class="text">{}</pre>
{runs}{}{}</details>
"#,
        outcome.standing().label(),
        escape(&outcome.entry.name),
        outcome.heading(),
        outcome.entry.line,
        escape(&outcome.command()),
        escape(&outcome.text),
        instructions(outcome),
        certificate.unwrap_or_default()
    )
}

fn run(title: &str, inputs: &[(&str, &str)]) -> String {
    let row = |(name, value): &(&str, &str)| {
        format!("<tr><th scope=\"row\">{}</th><td>{}</td></tr>\n", escape(name), escape(value))
    };
    let rows: String = inputs.iter().map(row).collect();
    format!("<h3>{title}</h3>\n<table class=\"inputs\">\n{rows}</table>\n")
}

fn instructions(outcome: &Outcome) -> String {
    let mut rows = String::new();
    for step in outcome.steps() {
        let cells = [step.number.to_string(), escape(step.mnemonic), escape(step.place)];
        rows += &format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>"));
    }
    if rows.is_empty() {
        return rows;
    }
    format!(
        r#"<h3>The instructions that lead to it</h3>
<table class="steps">
<thead><tr><th>Step</th><th>Instruction</th><th>Place</th></tr></thead>
<tbody>
{rows}</tbody>
</table>
"#
    )
}
