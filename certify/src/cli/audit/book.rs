//! `certify audit BOOK`: a verdict on each rule of an ACL2 book, and their total.

use super::report::{exit_for, verdict_json, verdict_text};
use crate::cli::exit::{Exit, Failure};
use crate::cli::{console, files};
use serde_json::{Value, json};
use statecert_certify::audit::book::{BookRule, Refusal, RuleBook};
use statecert_certify::audit::inspect::Effort;
use statecert_certify::audit::theorems::{Judgement, judge_book_rule};
use statecert_checker::report::count;
use std::path::{Path, PathBuf};

const COVERS: &str =
    "A verdict covers integer values of a rule's variables, and none of ACL2's other objects.";
const COVERS_BYTES: &str = "A rule about !MI is judged only where each value that it writes is a byte.";
/// The most characters of a rule's name that a file's name has.
const LONGEST_FILE_NAME: usize = 100;

pub fn run(book: &RuleBook, effort: Effort, folder: Option<&Path>, json: bool) -> Result<Exit, Failure> {
    if let Some(folder) = folder {
        std::fs::create_dir_all(folder)
            .map_err(|error| Failure::bad_input(format!("cannot make {}: {error}", folder.display())))?;
    }
    let mut verdicts = Vec::new();
    let mut entries = Vec::new();
    for (number, rule) in (1..).zip(&book.rules) {
        let verdict = (rule.name.clone(), judge_book_rule(rule, effort));
        let mut entry = verdict_json(&verdict);
        entry["place"] = rule.place.as_str().into();
        if let Ok(stated) = &rule.statement {
            entry["program"] = stated.program.as_str().into();
            if let (Some(folder), Judgement::Proved(Some(certificate))) = (folder, &verdict.1) {
                let path = certificate_path(folder, number, rule);
                files::write(&path, certificate)?;
                entry["certificate"] = path.display().to_string().into();
            }
        }
        entries.push(entry);
        verdicts.push(verdict);
    }
    let total = |status: &str| entries.iter().filter(|entry| entry["status"] == status).count();
    let [proved, refuted, tested, outside] = ["proved", "refuted", "tested", "outside"].map(total);
    let mut covers = vec![COVERS];
    if book.rules.iter().any(|rule| rule.statement.as_ref().is_ok_and(|stated| stated.assumes_bytes)) {
        covers.push(COVERS_BYTES);
    }
    if json {
        let skipped = book.skipped.iter().map(|form| json!({"form": form.what, "place": form.place}));
        console::print_json(&json!({
            "seed": effort.seed,
            "left_out": 0,
            "verdicts": entries,
            "faults": [],
            "skipped": skipped.collect::<Value>(),
            "covers": covers.join(" "),
            "total": {"rules": verdicts.len(), "proved": proved, "refuted": refuted, "tested": tested, "outside": outside},
        }))?;
    } else {
        let mut text: String = verdicts.iter().map(verdict_text).collect();
        text.extend(book.skipped.iter().map(|form| format!("Skipped at {}: {}\n", form.place, form.what)));
        text.extend(covers.iter().map(|line| format!("{line}\n")));
        if let Some(folder) = folder {
            text += &format!("Wrote {} to {}.\n", count(proved, "certificate"), folder.display());
        }
        text += &format!(
            "{}: {proved} proved, {refuted} refuted, {tested} only tested, {outside} outside the language; {} skipped.\n",
            count(verdicts.len(), "rule"),
            count(book.skipped.len(), "other form"),
        );
        console::print(&text)?;
    }
    for (_, verdict) in &verdicts {
        if let Judgement::Outside(Refusal::Needs { what, place, is_malformed: true }) = verdict {
            return Ok(Failure::bad_input(format!("{place}: {what}")).report(false));
        }
    }
    Ok(exit_for(&verdicts))
}

/// The number keeps apart local rules of one name, and names that differ only in their signs.
fn certificate_path(folder: &Path, number: usize, rule: &BookRule) -> PathBuf {
    let plain = rule
        .name
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() || c == '-' { c.to_ascii_lowercase() } else { '_' });
    folder.join(format!("{number:03}-{}.bin", plain.take(LONGEST_FILE_NAME).collect::<String>()))
}
