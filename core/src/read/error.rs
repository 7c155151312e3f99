//! What is wrong with a text, where, and what to do about it.

use std::fmt;
use std::ops::Range;

/// The most characters of a line that are shown on each side of an error's start.
const CONTEXT: usize = 60;
/// The most characters that a message shows of one word, which may come from the input.
const LONGEST_WORD: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    pub message: String,
    /// Bytes of the text; empty if the error is about the whole file.
    pub span: Range<usize>,
    pub help: Option<String>,
    /// The input is well formed, but passes a stated limit.
    pub limit: bool,
}

impl ReadError {
    pub fn new(span: Range<usize>, message: impl AsRef<str>) -> ReadError {
        ReadError { message: presentable(message.as_ref()), span, help: None, limit: false }
    }

    pub fn with_help(self, help: impl AsRef<str>) -> ReadError {
        ReadError { help: Some(presentable(help.as_ref())), ..self }
    }

    pub fn at_limit(self) -> ReadError {
        ReadError { limit: true, ..self }
    }

    /// The message with its line of `text` underlined, and no final newline.
    pub fn render(&self, file: &str, text: &str) -> String {
        let file = crate::print::escaped(file);
        let help = self.help.as_ref();
        let Some((before, after)) = text.split_at_checked(self.span.start).filter(|_| !self.span.is_empty())
        else {
            let help = help.map(|help| format!("\n  = {help}")).unwrap_or_default();
            return format!("error: {}\n  ┌─ {file}{help}", self.message);
        };
        let line = (before.matches('\n').count() + 1).to_string();
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.lines().next().unwrap_or_default();
        let column = before.chars().count() + 1;
        let hidden = (column - 1).saturating_sub(CONTEXT);
        let mut left = String::from(if hidden > 0 { "..." } else { "" });
        left.extend(before.chars().skip(hidden).map(visible));
        let right: String = clip(after, CONTEXT).chars().map(visible).collect();
        let marked = after.char_indices().take(CONTEXT).filter(|&(at, _)| at < self.span.len()).count();
        let (margin, indent) = (" ".repeat(line.len()), " ".repeat(left.chars().count()));
        format!(
            "error: {}\n{margin} ┌─ {file}:{line}:{column}\n{line} │ {left}{right}\n{margin} │ {indent}{}{}",
            self.message,
            "^".repeat(marked.max(1)),
            help.map(|help| format!("\n{margin} = {help}")).unwrap_or_default(),
        )
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for ReadError {}

fn presentable(message: &str) -> String {
    let words: Vec<String> = message.split(' ').map(|word| clip(word, LONGEST_WORD)).collect();
    words.join(" ").chars().map(visible).collect()
}

fn clip(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}

/// Keeps the input from moving a terminal's cursor or reversing its text.
fn visible(c: char) -> char {
    match c {
        '\t' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}
