//! The JUnit report: one test case for each claim. One without a verdict is an error, never a skip.

use super::markup::escape;
use super::outcome::{Outcome, Standing, Totals};
use std::path::Path;

pub fn report(path: &Path, outcomes: &[Outcome]) -> String {
    let totals = Totals::of(outcomes);
    let file = escape(&path.display().to_string());
    let counts = format!(
        r#"tests="{}" failures="{}" errors="{}" time="{:.3}""#,
        totals.claims,
        totals.failed,
        totals.undecided + totals.errors,
        outcomes.iter().map(|outcome| outcome.seconds).sum::<f64>()
    );
    let cases: String = outcomes.iter().map(|outcome| case(&file, outcome)).collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="statecert" {counts}>
  <testsuite name="{file}" {counts} skipped="0">
{cases}  </testsuite>
</testsuites>
"#
    )
}

fn case(file: &str, outcome: &Outcome) -> String {
    let details = escape(&format!("{}\n{}{}\n", outcome.text, outcome.evidence(), outcome.command()));
    let about = format!(r#"type="{}" message="{}""#, outcome.verdict.name(), escape(&outcome.summary()));
    let body = match outcome.standing() {
        Standing::Passed => format!("<system-out>{details}</system-out>"),
        Standing::Failed => format!("<failure {about}>{details}</failure>"),
        Standing::Undecided | Standing::Error => format!("<error {about}>{details}</error>"),
    };
    format!(
        r#"    <testcase name="{}" classname="{file}" file="{file}" line="{}" time="{:.3}">
      {body}
    </testcase>
"#,
        escape(&outcome.entry.name),
        outcome.entry.line,
        outcome.seconds
    )
}
