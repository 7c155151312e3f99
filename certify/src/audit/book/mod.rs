//! Reads an ACL2 book as it is, and makes a program of each rule. The checker never reads a book, so what
//! it accepts is the program, and the translation is not trusted.

mod events;
mod forms;
mod fraction;
mod library;
mod statement;
mod sugar;
mod translate;

pub use statement::RuleForms;

use statecert_core::program::Program;
use statecert_core::read::ReadError;
use statecert_core::term::Terms;
use std::path::Path;

const PRELUDE: &str = include_str!("prelude.lisp");
const PRELUDE_FILE: usize = 0;
const MAIN_FILE: usize = 1;

#[derive(Default)]
pub struct RuleBook {
    pub rules: Vec<BookRule>,
    pub skipped: Vec<Skipped>,
}

pub struct BookRule {
    pub name: String,
    pub place: String,
    pub statement: Result<RuleForms, Refusal>,
}

/// Why a rule is outside the language.
#[derive(Clone)]
pub enum Refusal {
    Needs {
        what: String,
        place: String,
        /// ACL2 would not take it either.
        is_malformed: bool,
    },
    /// No integers satisfy its hypotheses.
    NoIntegers,
}

/// A form that is outside the language.
pub struct Skipped {
    pub what: String,
    pub place: String,
}

/// `None` if the text is a program: it has no rule, or it has a form that only a program has. The books
/// that it includes with `:DIR :SYSTEM` are looked for in `system_books`.
pub fn read(path: &Path, text: &str, system_books: Option<&Path>) -> Result<Option<RuleBook>, ReadError> {
    let program = Program::read(&mut Terms::default(), text);
    if program.is_ok_and(|program| {
        !program.assumptions.is_empty() || program.goals.iter().any(|goal| goal.name.is_none())
    }) {
        return Ok(None);
    }
    let book = events::BookReader::read(path, text, system_books)?;
    let is_of_a_program = |form: &Skipped| matches!(&*form.what, "ASSUME" | "SIMPLIFY" | "BOUND" | "PROVE");
    let has_events =
        book.skipped.iter().any(|form| form.what.starts_with("DEF") || form.what.starts_with("the "));
    Ok(((has_events || !book.rules.is_empty()) && !book.skipped.iter().any(is_of_a_program)).then_some(book))
}
