//! Drafts a claims file from a file's DWARF. Each claim of a draft has a well-formed signature.

mod dwarf;
mod guess;

use dwarf::Entries;
use guess::Draft;
use object::{Object, ObjectSymbol, SymbolKind};
use statecert_core::print::escaped;
use statecert_machine::isa::TABLE;
use statecert_machine::plan::Plan;
use std::collections::{BTreeSet, HashSet};

/// The most characters that a claim's name takes of its symbol.
const LONGEST_NAME: usize = 160;

const PREFACE: &str = "\
# A draft, from DWARF. Check each line marked \"guess\": a theorem is only about the claim as it is written.
# Paths are relative to this file.
";

/// A TOML string. JSON's escapes are TOML's, which also forbids DEL.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', r"\u007f")
}

/// With no `symbols`, there is a claim for each global function.
pub fn claims_file(path: &str, bytes: &[u8], symbols: &[String]) -> Result<String, String> {
    let file = object::File::parse(bytes)
        .map_err(|_| "it is not an ELF library, executable or object file".to_owned())?;
    if !file.is_little_endian() {
        return Err("it is big-endian".into());
    }
    let entries = Entries::read(&file)?;
    let functions = || {
        let all = file.symbols().chain(file.dynamic_symbols());
        all.filter(|symbol| symbol.kind() == SymbolKind::Text && !symbol.is_undefined())
    };
    let mut wanted: BTreeSet<&str> = symbols.iter().map(String::as_str).collect();
    if let Some(absent) = wanted.iter().find(|&&name| functions().all(|symbol| symbol.name() != Ok(name))) {
        return Err(format!("it defines no function {}", escaped(absent)));
    }
    if wanted.is_empty() {
        wanted.extend(functions().filter(ObjectSymbol::is_global).filter_map(|symbol| symbol.name().ok()));
    }

    let mut claims = String::new();
    let mut left_out = Vec::new();
    let mut names = HashSet::new();
    for symbol in wanted {
        match draft(&entries, symbol) {
            Ok(draft) => claims += &claim(&new_name(symbol, &mut names), &draft),
            Err(cause) => left_out.push(escaped(format!("{symbol} is left out: {cause}"))),
        }
    }
    if claims.is_empty() {
        let causes: String = left_out.iter().map(|cause| format!("\n  {cause}")).collect();
        return Err(format!("no function has a signature to draft{causes}"));
    }
    let left_out: String = left_out.iter().map(|cause| format!("\n# {cause}.\n")).collect();
    Ok(format!("{PREFACE}binary = {}\n{claims}{left_out}", quoted(path)))
}

fn draft(entries: &Entries, symbol: &str) -> Result<Draft, String> {
    let draft = guess::draft(symbol, &entries.prototype(symbol).ok_or("DWARF has no prototype of it")?)?;
    let plan = Plan::read(std::slice::from_ref(&draft.call), TABLE[0])
        .map_err(|cause| cause.lines().next().unwrap_or_default().to_owned())?;
    if plan.calls[0].symbol != symbol {
        return Err("a signature cannot spell its name".into());
    }
    Ok(draft)
}

fn new_name(symbol: &str, taken: &mut HashSet<String>) -> String {
    let stem: String = symbol.trim_start_matches('.').chars().take(LONGEST_NAME).collect();
    let mut name = stem.clone();
    let mut number = 1;
    while name.is_empty() || !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name
}

fn claim(name: &str, draft: &Draft) -> String {
    let mut text = format!("\n[[claim]]\nname = {}\n", quoted(name));
    text.extend(draft.guesses.iter().map(|guess| format!("# guess: {guess}\n")));
    text += &format!("call = {}\n", quoted(&draft.call));
    if !draft.assumptions.is_empty() {
        let assumptions: Vec<String> = draft.assumptions.iter().map(|formula| quoted(formula)).collect();
        text += &format!("assume = [{}]\n", assumptions.join(", "));
    }
    if draft.constant_time {
        text += "constant-time = true\n";
    }
    text
}
