//! The ways in which `certify` ends.

use super::console;
use serde_json::json;
use statecert_certify::progress;
use statecert_core::read::ReadError;
use std::io::Write;
use std::path::Path;

pub const HELP: &str = "Exit codes:
  0  every goal is done
  1  a goal is false, or the audit found a fault
  2  bad usage or bad input, contradictory assumptions included
  3  a goal is undecided, or a limit was reached";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    False = 1,
    BadInput = 2,
    Undecided = 3,
}

/// An end without a result.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    message: String,
}

impl Failure {
    pub fn new(exit: Exit, message: impl Into<String>) -> Failure {
        Failure { exit, message: message.into() }
    }

    pub fn bad_input(message: impl Into<String>) -> Failure {
        Failure::new(Exit::BadInput, message)
    }

    /// An error at a place in `text`, which is the file at `path`.
    pub fn at(error: &ReadError, path: &Path, text: &str) -> Failure {
        let rendered = error.render(&path.display().to_string(), text);
        let exit = if error.limit { Exit::Undecided } else { Exit::BadInput };
        Failure::new(exit, rendered.strip_prefix("error: ").unwrap_or(&rendered))
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn report(&self, json: bool) -> Exit {
        console::settle();
        self.print(json)
    }

    /// For the caller that already holds the console.
    pub(super) fn print(&self, json: bool) -> Exit {
        _ = writeln!(std::io::stderr(), "error: {}", self.message);
        if json {
            let goals = if self.exit == Exit::Undecided { progress::take_reports() } else { Vec::new() };
            _ = writeln!(std::io::stdout(), "{}", json!({"goals": goals, "error": self.message}));
        }
        self.exit
    }
}
