//! The SARIF 2.1.0 report: a result for each claim but those that are proved as expected.

use super::outcome::{Outcome, Standing};
use serde_json::{Value, json};
use std::path::{Component, Path, PathBuf};

/// Each is named for a verdict.
const RULES: [(&str, &str); 6] = [
    ("fault", "A call breaks its signature, or does not return properly"),
    ("leak", "Timing, or what is left on the stack, depends on a secret"),
    ("mismatch", "An output is not what is claimed"),
    ("proof", "A claim that is expected to be false is proved"),
    ("undecided", "A claim is neither proved nor refuted"),
    ("error", "A claim is bad input"),
];

pub fn report(path: &Path, outcomes: &[Outcome]) -> String {
    let rules = RULES.map(|(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
    let found =
        outcomes.iter().filter(|outcome| !outcome.is_proved() || outcome.standing() != Standing::Passed);
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "Statecert", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "results": found.map(|outcome| result(path, outcome)).collect::<Value>(),
        }],
    });
    format!("{log:#}\n")
}

fn result(path: &Path, outcome: &Outcome) -> Value {
    let level = match outcome.standing() {
        Standing::Failed | Standing::Error => "error",
        Standing::Undecided => "warning",
        Standing::Passed => "note",
    };
    let claim = location(path, outcome.entry.line as u64, "the claim");
    // Instructions without a line, as in a library, are left out: the last line is then the call.
    let steps = outcome.steps();
    let flow = steps.iter().filter_map(|step| {
        let (file, line) = step.source?;
        Some(location(&source_path(file, path), line, &format!("{} at {}", step.mnemonic, step.place)))
    });
    let flow: Vec<Value> = flow.collect();
    let mut result = json!({
        "ruleId": outcome.verdict.name(),
        "level": level,
        "message": {"text": plain(&format!("{}: {}", outcome.entry.name, outcome.summary()))},
        "locations": [flow.last().unwrap_or(&claim)],
        "partialFingerprints": {"claim/v1": outcome.entry.name},
    });
    if !flow.is_empty() {
        let locations: Value = flow.into_iter().map(|location| json!({"location": location})).collect();
        result["codeFlows"] = json!([{"threadFlows": [{"locations": locations}]}]);
        result["relatedLocations"] = json!([claim]);
    }
    result
}

/// In a message, square brackets would make a link.
fn plain(text: &str) -> String {
    text.replace('[', r"\[").replace(']', r"\]")
}

fn location(path: &Path, line: u64, text: &str) -> Value {
    json!({
        "physicalLocation": {"artifactLocation": {"uri": uri(path)}, "region": {"startLine": line}},
        "message": {"text": plain(text)},
    })
}

/// DWARF's path is relative if the build mapped its folder away. That folder is often the claims file's.
fn source_path(file: &str, claims: &Path) -> PathBuf {
    let beside = claims.with_file_name("").join(file);
    if !Path::new(file).exists() && beside.exists() { beside } else { file.into() }
}

/// Relative to the working directory where that is possible, as code hosts want paths in the repository.
fn uri(path: &Path) -> String {
    let real = path.canonicalize().unwrap_or_else(|_| path.into());
    let here = Path::new(".").canonicalize().unwrap_or_default();
    let fallback = if path.is_absolute() { &real } else { path };
    let path = real.strip_prefix(here).unwrap_or(fallback);
    let mut parts = Vec::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::RootDir => parts.insert(0, "file://".into()),
            _ => parts
                .push(part.as_os_str().as_encoded_bytes().iter().copied().map(encoded).collect::<String>()),
        }
    }
    parts.join("/")
}

fn encoded(byte: u8) -> String {
    if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
        char::from(byte).into()
    } else {
        format!("%{byte:02X}")
    }
}
