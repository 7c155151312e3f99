//! The terms that a user writes into a claim: assumptions, what is ensured, and the sizes of buffers.
//!
//! A formula is rebuilt from its tokens, is exactly one term, and has no comment, string or
//! undeclared variable. So it cannot change the meaning of the text around it.

use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::program::Program;
use statecert_core::read::ReadError;
use statecert_core::term::{Term, Terms};
use std::ops::Range;
use std::rc::Rc;

/// `(field x offset n)` is `n` of a buffer's bytes. Those outside it are 0.
pub const FIELD: &str = "(defun field (x offset n) (loghead (* 8 n) (ash x (* -8 offset))))\n";

#[derive(Clone)]
pub struct Formula {
    pub text: String,
    /// Its free variables, in lower case.
    pub variables: Vec<String>,
    /// The text on its own, where nothing but `field` and the specification is defined.
    pub terms: Rc<Terms>,
    pub term: Term,
}

/// A call of `field` on a variable.
pub struct Field {
    pub variable: String,
    /// The offset and the count, and their values if both are constants.
    pub terms: [Term; 2],
    pub span: Option<(Int, Int)>,
}

impl PartialEq for Formula {
    fn eq(&self, other: &Formula) -> bool {
        self.text == other.text
    }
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

/// The state whose bytes from 0 are those of the buffer that `variable` stands for.
pub fn contents_variable(variable: &str) -> String {
    format!("{variable}.contents")
}

/// The names of the functions, in upper case. It fails unless the text is complete forms, all definitions.
pub fn read_spec(spec: &str) -> Result<Vec<String>, ReadError> {
    let in_spec =
        |span: &Range<usize>| span.start.saturating_sub(FIELD.len())..span.end.saturating_sub(FIELD.len());
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, &format!("{FIELD}{spec}"));
    let program = program.map_err(|error| ReadError { span: in_spec(&error.span), ..error })?;
    match program.goals.iter().map(|goal| &goal.span).chain(&program.assumption_spans).next() {
        Some(span) => {
            Err(ReadError::new(in_spec(span), "a specification holds only defun and defconst forms"))
        }
        None => Ok(terms.functions().iter().map(|function| function.name.to_string()).collect()),
    }
}

pub(crate) fn tokens(text: &str) -> Result<Vec<String>, String> {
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

pub(crate) fn join(tokens: &[String]) -> String {
    tokens.join(" ").replace("( ", "(").replace(" )", ")")
}

/// The text in lower case, with single spaces.
pub fn spell(text: &str) -> Result<String, String> {
    Ok(join(&tokens(text)?))
}

/// The tokens, with `(addr x)`, `(after x)` and `(contents x)` as the variables that stand for them.
fn with_variables(written: Vec<String>, declared: &[String]) -> Result<Vec<String>, String> {
    let mut rewritten = Vec::<String>::new();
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
            ([.., open, head, name], ")")
                if open == "(" && head == "contents" && declared.contains(&contents_variable(name)) =>
            {
                let meant = contents_variable(name);
                rewritten.truncate(rewritten.len() - 3);
                meant
            }
            ([.., open], _) if open == "(" => token,
            _ if declared.contains(&variable(&token)) => variable(&token),
            _ => token,
        };
        rewritten.push(token);
    }
    Ok(rewritten)
}

impl Formula {
    /// Reads a term of this sort whose free variables are among `declared`. `spec` has been checked.
    /// `Sort::Any` is an integer or a boolean.
    pub fn read(text: &str, sort: Sort, declared: &[String], spec: &str) -> Result<Formula, String> {
        let formula = Formula::read_open(text, sort, declared, spec)?;
        let variables = formula.terms.variables(&[formula.term]);
        for (name, free) in formula.variables.iter().zip(variables) {
            let wanted = if name.ends_with(".contents") { Sort::State } else { Sort::Integer };
            if !declared.contains(name) || formula.terms.sort(free) != wanted {
                let known: Vec<_> = declared.iter().filter(|name| !name.contains('.')).cloned().collect();
                let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                return Err(format!("{name} is not {wanted} that can be used here (these are: {known})"));
            }
        }
        Ok(formula)
    }

    /// The same, but it may have other variables too.
    pub(crate) fn read_open(
        text: &str,
        sort: Sort,
        declared: &[String],
        spec: &str,
    ) -> Result<Formula, String> {
        let text = join(&with_variables(tokens(text)?, declared)?);
        let form = match sort {
            Sort::Boolean => "prove",
            Sort::Integer => "bound",
            _ => "simplify",
        };
        let mut terms = Terms::default();
        let program = Program::read(&mut terms, &format!("{FIELD}{spec}\n({form} {text})"));
        let term = program.map_err(|error| error.message)?.goals.first().ok_or("this is not a term")?.term;
        if !matches!(terms.sort(term), Sort::Integer | Sort::Boolean | Sort::Status) {
            return Err("this must be an integer or a test".into());
        }
        let name = |free| terms.name(free).unwrap_or_default().to_ascii_lowercase();
        let variables = terms.variables(&[term]).into_iter().map(name).collect();
        Ok(Formula { text, variables, terms: terms.into(), term })
    }

    pub fn mentions(&self, variable: &str) -> bool {
        self.variables.iter().any(|own| own == variable)
    }

    /// The value of one of its integers, if that needs no variable and little work.
    pub(crate) fn constant(&self, term: Term) -> Option<Int> {
        match statecert_core::eval::ground(&self.terms, term, &mut (1 << 20)) {
            Ok(Atom::Int(value)) => Some(value),
            _ => None,
        }
    }

    pub fn fields(&self) -> Vec<Field> {
        let mut fields = Vec::new();
        for term in self.terms.subterms(&[self.term]) {
            if let Some([whole, offset, count]) = self.terms.args_of(Op::Call(FunctionId::at(0)), term)
                && let Some(name) = self.terms.name(whole)
            {
                let span = self.constant(offset).zip(self.constant(count));
                fields.push(Field { variable: name.to_ascii_lowercase(), terms: [offset, count], span });
            }
        }
        fields
    }
}
