//! The Lisp syntax of an ACL2 book. It has more than a program's: backquotes, characters, ratios, names
//! in bars and feature tests.
//!
//! Invariant: a list comes directly after all the forms within it, so a form is copied in one pass.

use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::read::ReadError;
use statecert_core::read::syntax::Syntax;
use std::ops::Range;
use std::rc::Rc;

/// The features that `#+` finds in ACL2's read-eval-print loop.
const FEATURES: [&str; 2] = ["ACL2", "ACL2-LOOP-ONLY"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sexpr(usize);

#[derive(Clone)]
pub enum Datum {
    Integer(Int),
    /// The denominator is positive.
    Ratio(Int, Int),
    /// In upper case, without its package.
    Symbol(Rc<str>),
    Text(Rc<str>),
    Character,
    List(Rc<[Sexpr]>),
}

/// Bytes of one of the files that were read.
#[derive(Clone)]
pub struct Origin {
    pub file: usize,
    pub span: Range<usize>,
}

#[derive(Default)]
pub struct Sexprs {
    data: Vec<(Datum, Origin)>,
    words: HashMap<String, Option<Datum>>,
}

/// What waits for the next form.
enum Waiting {
    List {
        start: usize,
        items: Vec<Sexpr>,
    },
    /// A quote or a comma, with the symbol that it abbreviates.
    Mark {
        start: usize,
        name: Sexpr,
    },
    /// `#+`, or `#-`, before its feature.
    Feature {
        is_wanted: bool,
    },
    Discard,
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || matches!(c, '(' | ')' | ';' | '"' | '`' | ',' | '\u{1a}')
}

/// The length of the string or the name in bars that starts `text`.
fn delimited_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1;
    while *bytes.get(at)? != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

fn block_comment_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut at = 0;
    loop {
        match text.as_bytes().get(at..at + 2)? {
            b"#|" => (depth, at) = (depth + 1, at + 2),
            b"|#" if depth == 1 => return Some(at + 2),
            b"|#" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

fn word_length(text: &str) -> Option<usize> {
    let mut at = 0;
    let mut is_escaped = false;
    while let Some(c) = text[at..].chars().next() {
        if !is_escaped && ends_word(c) {
            break;
        }
        at += if c == '|' && !is_escaped { delimited_length(&text[at..])? } else { c.len_utf8() };
        is_escaped = c == '\\' && !is_escaped;
    }
    Some(at)
}

/// A word means what it does in a program, if it means anything there. `None` if it is invisible.
fn spelled(word: &str) -> Result<Option<Datum>, ReadError> {
    if word.starts_with("#\\") {
        return Ok(Some(Datum::Character));
    }
    if word.contains(['|', '\\']) {
        return Ok(Some(Datum::Symbol(word.replace(['|', '\\'], "").into())));
    }
    let plain = match word.strip_prefix("#u").or(word.strip_prefix("#U")) {
        Some(digits) if digits.starts_with(char::is_alphabetic) => format!("#{}", digits.replace('_', "")),
        Some(digits) => digits.replace('_', ""),
        None => word.to_owned(),
    };
    let syntax = Syntax::parse(&plain)?;
    let Some(form) = syntax.top_level().next() else { return Ok(None) };
    if let Some(value) = syntax.number(form) {
        return Ok(Some(Datum::Integer(value.clone())));
    }
    let name = syntax.symbol(form).unwrap_or_default();
    Ok(Some(ratio(name).unwrap_or_else(|| Datum::Symbol(name.into()))))
}

fn ratio(word: &str) -> Option<Datum> {
    let (top, bottom) = word.split_once('/')?;
    let top: i128 = top.parse().ok()?;
    let bottom: i128 = bottom.parse().ok().filter(|&bottom| bottom > 0)?;
    Some(Datum::Ratio(top.into(), bottom.into()))
}

impl Sexprs {
    /// The top-level forms of `text`.
    pub fn read(&mut self, text: &str, file: usize) -> Result<Vec<Sexpr>, ReadError> {
        let mut top_level = Vec::new();
        let mut waiting = Vec::new();
        let mut end = 0;
        while let Some(c) = text[end..].chars().next() {
            let start = end;
            let rest = &text[start..];
            let error = |message| ReadError::new(start..start + c.len_utf8(), message);
            let at = |end| Origin { file, span: start..end };
            end += c.len_utf8();
            let form = match c {
                '(' => {
                    waiting.push(Waiting::List { start, items: Vec::new() });
                    continue;
                }
                ')' => match waiting.pop() {
                    Some(Waiting::List { start, items }) => {
                        self.add(Datum::List(items.into()), Origin { file, span: start..end })
                    }
                    Some(_) => return Err(error("a form must come before this parenthesis")),
                    None => return Err(error("this parenthesis closes nothing")),
                },
                '"' => {
                    end =
                        start + delimited_length(rest).ok_or_else(|| error("this string is never closed"))?;
                    self.add(Datum::Text(text[start + 1..end - 1].into()), at(end))
                }
                ';' => {
                    end = start + rest.find(['\n', '\r']).unwrap_or(rest.len());
                    continue;
                }
                '\'' | '‘' | '’' | '′' | '´' | '`' | ',' => {
                    let name = match c {
                        ',' if rest[1..].starts_with(['@', '.']) => "UNQUOTE-SPLICING",
                        ',' => "UNQUOTE",
                        '`' => "QUASIQUOTE",
                        _ => "QUOTE",
                    };
                    end += usize::from(name == "UNQUOTE-SPLICING");
                    let name = self.add(Datum::Symbol(name.into()), at(end));
                    waiting.push(Waiting::Mark { start, name });
                    continue;
                }
                '#' if rest.starts_with("#|") => {
                    let length = block_comment_length(rest);
                    end = start + length.ok_or_else(|| error("this comment has no closing |#"))?;
                    continue;
                }
                '#' if rest[1..].starts_with(['+', '-']) => {
                    waiting.push(Waiting::Feature { is_wanted: rest.starts_with("#+") });
                    end += 1;
                    continue;
                }
                // A constant's value, a package for the next form, and a complex number.
                '#' if rest[1..].starts_with(['.', '!', 'c', 'C']) => {
                    end += 1;
                    if rest.starts_with("#!") {
                        waiting.push(Waiting::Discard);
                    } else if !rest.starts_with("#.") {
                        let name = self.add(Datum::Symbol("COMPLEX".into()), at(end));
                        waiting.push(Waiting::Mark { start, name });
                    }
                    continue;
                }
                _ if ends_word(c) => continue,
                _ => {
                    end = start + word_length(rest).ok_or_else(|| error("this name has no closing |"))?;
                    let word = self.word(&text[start..end]);
                    match word.map_err(|error| ReadError { span: start..end, ..error })? {
                        Some(datum) => self.add(datum, at(end)),
                        None => continue,
                    }
                }
            };
            top_level.extend(self.deliver(form, &mut waiting));
        }
        match waiting.last() {
            None => Ok(top_level),
            Some(&Waiting::List { start, .. }) => {
                Err(ReadError::new(start..start + 1, "this parenthesis is never closed"))
            }
            Some(_) => Err(ReadError::new(0..0, "the file ends where a form must follow")),
        }
    }

    fn word(&mut self, word: &str) -> Result<Option<Datum>, ReadError> {
        if let Some(known) = self.words.get(word) {
            return Ok(known.clone());
        }
        let datum = spelled(word)?;
        self.words.insert(word.to_owned(), datum.clone());
        Ok(datum)
    }

    /// Gives a finished form to what waits for it. A form that is left over is at the top level.
    fn deliver(&mut self, mut form: Sexpr, waiting: &mut Vec<Waiting>) -> Option<Sexpr> {
        loop {
            if let Some(Waiting::List { items, .. }) = waiting.last_mut() {
                items.push(form);
                return None;
            }
            match waiting.pop() {
                None => return Some(form),
                Some(Waiting::Mark { start, name }) => {
                    let Origin { file, span } = self.origin(form);
                    form = self.add(Datum::List([name, form].into()), Origin { file, span: start..span.end });
                }
                Some(Waiting::Feature { is_wanted }) => {
                    let name = self.symbol(form).unwrap_or_default().trim_start_matches(':');
                    if FEATURES.contains(&name) != is_wanted {
                        waiting.push(Waiting::Discard);
                    }
                    return None;
                }
                Some(_) => return None,
            }
        }
    }

    fn add(&mut self, datum: Datum, origin: Origin) -> Sexpr {
        self.data.push((datum, origin));
        Sexpr(self.data.len() - 1)
    }

    pub fn count(&self) -> usize {
        self.data.len()
    }

    /// A new symbol, which is blamed on the place of `like`.
    pub fn new_symbol(&mut self, name: &str, like: Sexpr) -> Sexpr {
        self.add(Datum::Symbol(name.into()), self.origin(like))
    }

    /// A new list. Unlike one that was read, it cannot serve as a template.
    pub fn new_list(&mut self, items: &[Sexpr], like: Sexpr) -> Sexpr {
        self.add(Datum::List(items.into()), self.origin(like))
    }

    pub fn new_call(&mut self, name: &str, arguments: &[Sexpr], like: Sexpr) -> Sexpr {
        let head = self.new_symbol(name, like);
        self.new_list(&[&[head], arguments].concat(), like)
    }

    pub fn datum(&self, form: Sexpr) -> &Datum {
        &self.data[form.0].0
    }

    pub fn origin(&self, form: Sexpr) -> Origin {
        self.data[form.0].1.clone()
    }

    pub fn symbol(&self, form: Sexpr) -> Option<&str> {
        if let Datum::Symbol(name) = self.datum(form) { Some(name) } else { None }
    }

    pub fn text(&self, form: Sexpr) -> Option<&str> {
        if let Datum::Text(text) = self.datum(form) { Some(text) } else { None }
    }

    /// A list's items; none for anything else.
    pub fn items(&self, form: Sexpr) -> Rc<[Sexpr]> {
        if let Datum::List(items) = self.datum(form) { items.clone() } else { Rc::new([]) }
    }

    /// The symbol that starts a list, and the other items.
    pub fn call(&self, form: Sexpr) -> Option<(Rc<str>, Vec<Sexpr>)> {
        let items = self.items(form);
        let (&head, arguments) = items.split_first()?;
        let Datum::Symbol(name) = self.datum(head) else { return None };
        Some((name.clone(), arguments.to_vec()))
    }

    /// The argument of `(name argument)`.
    pub fn marked(&self, name: &str, form: Sexpr) -> Option<Sexpr> {
        match self.datum(form) {
            Datum::List(items) if items.len() == 2 && self.symbol(items[0]) == Some(name) => Some(items[1]),
            _ => None,
        }
    }

    /// Whether some list within `form` starts with `name`.
    pub fn calls(&self, form: Sexpr, name: &str) -> bool {
        let mut pending = vec![form];
        while let Some(form) = pending.pop() {
            let items = self.items(form);
            if items.first().is_some_and(|&head| self.symbol(head) == Some(name)) {
                return true;
            }
            pending.extend(items.iter());
        }
        false
    }

    /// A backquoted form with its commas filled in. `None` if one stands before anything but a name in `values`.
    pub fn fill(&mut self, template: Sexpr, values: &HashMap<Rc<str>, Sexpr>) -> Option<Sexpr> {
        let mut first = template;
        while let Some(&item) = self.items(first).first() {
            first = item;
        }
        let mut copies: HashMap<Sexpr, Sexpr> = HashMap::new();
        for form in (first.0..=template.0).map(Sexpr) {
            let copy = match self.marked("UNQUOTE", form).or(self.marked("UNQUOTE-SPLICING", form)) {
                Some(name) => *values.get(self.symbol(name)?)?,
                None if self.items(form).is_empty() => form,
                None => {
                    let mut items = Vec::new();
                    for item in self.items(form).iter() {
                        let copy = *copies.get(item)?;
                        match self.marked("UNQUOTE-SPLICING", *item) {
                            Some(_) => items.extend(self.items(copy).iter()),
                            None => items.push(copy),
                        }
                    }
                    self.new_list(&items, form)
                }
            };
            copies.insert(form, copy);
        }
        copies.get(&template).copied()
    }
}
