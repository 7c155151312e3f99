//! The terms that a user writes into a claim: assumptions, what is ensured, and the sizes of buffers.
//!
//! A formula is rebuilt from its tokens, is exactly one term, and has no comment, string or
//! undeclared variable. So it cannot change the meaning of the text around it.

use statecert_core::op::Sort;
use statecert_core::program::Program;
use statecert_core::read::ReadError;
use statecert_core::term::{Term, Terms};
use std::ops::Range;

/// `(field x offset n)` is `n` of a buffer's bytes.
pub const FIELD: &str = "(defun field (x offset n) (loghead (* 8 n) (logtail (* 8 offset) x)))\n";

pub struct Formula {
    pub text: String,
    /// Its free variables, in lower case.
    pub variables: Vec<String>,
}

/// The variable that stands for an argument. The expansion's own names all have a hyphen, which no
/// argument's name has.
pub fn variable(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    if name == "t" || name == "nil" { name + ".value" } else { name }
}

pub fn address_variable(name: &str) -> String {
    name.to_ascii_lowercase() + ".address"
}

pub fn after_variable(name: &str) -> String {
    name.to_ascii_lowercase() + ".after"
}

/// Succeeds only if the text is complete forms, and they are all definitions.
pub fn read_spec(spec: &str) -> Result<(), ReadError> {
    let in_spec =
        |span: &Range<usize>| span.start.saturating_sub(FIELD.len())..span.end.saturating_sub(FIELD.len());
    let program = Program::read(&mut Terms::default(), &format!("{FIELD}{spec}"));
    let program = program.map_err(|error| ReadError { span: in_spec(&error.span), ..error })?;
    match program.goals.iter().map(|goal| &goal.span).chain(&program.assumption_spans).next() {
        Some(span) => {
            Err(ReadError::new(in_spec(span), "a specification holds only defun and defconst forms"))
        }
        None => Ok(()),
    }
}

fn tokens(text: &str) -> Result<Vec<String>, String> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || c.is_whitespace() || "()+-*/<>=_!?.#:".contains(c);
    if let Some(stray) = text.chars().find(|&c| !allowed(c)) {
        return Err(format!("{stray:?} cannot be used in a term here"));
    }
    let spaced = text.to_ascii_lowercase().replace('(', " ( ").replace(')', " ) ");
    let tokens: Vec<String> = spaced.split_whitespace().map(String::from).collect();
    let mut depth = 0i64;
    for (index, token) in tokens.iter().enumerate() {
        depth += i64::from(token == "(") - i64::from(token == ")");
        if depth < 0 || (depth == 0) != (index + 1 == tokens.len()) {
            depth = -1;
            break;
        }
    }
    if depth != 0 || tokens.is_empty() {
        return Err("this must be one term with balanced parentheses, such as (<= len 64)".into());
    }
    Ok(tokens)
}

fn join(tokens: &[String]) -> String {
    tokens.join(" ").replace("( ", "(").replace(" )", ")")
}

/// The text in lower case, with single spaces.
pub fn spell(text: &str) -> Result<String, String> {
    Ok(join(&tokens(text)?))
}

impl Formula {
    /// Reads a term of this sort whose free variables are among `declared`. `spec` has been checked.
    pub fn read(text: &str, sort: Sort, declared: &[String], spec: &str) -> Result<Formula, String> {
        let (written, mut rewritten) = (tokens(text)?, Vec::<String>::new());
        for token in written {
            let token = match (rewritten.as_slice(), token.as_str()) {
                ([.., open, head, name], ")") if open == "(" && (head == "addr" || head == "after") => {
                    let name = name.trim_end_matches(".value");
                    let meant = if head == "addr" { address_variable(name) } else { after_variable(name) };
                    if !declared.contains(&meant) {
                        return Err(format!(
                            "({head} {name}) is not known here; addr takes a buffer, and after takes one in --ensure"
                        ));
                    }
                    rewritten.truncate(rewritten.len() - 3);
                    meant
                }
                ([.., open], _) if open == "(" => token,
                _ if declared.contains(&variable(&token)) => variable(&token),
                _ => token,
            };
            rewritten.push(token);
        }
        let text = join(&rewritten);
        let (terms, term) = Formula::term(&text, sort, spec)?;
        let mut variables = Vec::new();
        for free in terms.variables(&[term]) {
            let name = terms.name(free).unwrap_or_default().to_ascii_lowercase();
            if !declared.contains(&name) || terms.sort(free) != Sort::Integer {
                let known: Vec<_> = declared.iter().filter(|name| !name.contains('.')).cloned().collect();
                let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                return Err(format!("{name} is not an integer that can be used here (these are: {known})"));
            }
            variables.push(name);
        }
        Ok(Formula { text, variables })
    }

    /// Reads checked text on its own, where nothing but `field` and `spec` is defined.
    pub fn term(text: &str, sort: Sort, spec: &str) -> Result<(Terms, Term), String> {
        let mut terms = Terms::default();
        let form = if sort == Sort::Boolean { "prove" } else { "bound" };
        let program = Program::read(&mut terms, &format!("{FIELD}{spec}\n({form} {text})"))
            .map_err(|error| error.message)?;
        let term = program.goals.first().ok_or("this is not a term")?.term;
        Ok((terms, term))
    }
}
