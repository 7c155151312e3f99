//! S-expressions in one flat vector, each list followed by its items, so that depth costs no stack.

use super::ReadError;
use super::decode::check_size;
use super::word::{Word, is_invisible, is_quote};
use crate::atom::NoValue;
use crate::int::Int;
use hashbrown::HashMap;
use std::ops::Range;

/// One s-expression of a [`Syntax`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Form(u32);

#[derive(Clone, Copy)]
enum Shape {
    /// With the index of the first node after it.
    List(u32),
    Word(u32),
    String,
}

struct Node {
    shape: Shape,
    quoted: bool,
    span: Range<u32>,
}

pub struct Syntax<'a> {
    text: &'a str,
    nodes: Vec<Node>,
    /// One for each distinct spelling.
    words: Vec<Word>,
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

fn ends_word(c: char) -> bool {
    matches!(c, '(' | ')' | ';' | '"') || is_space(c)
}

impl<'a> Syntax<'a> {
    pub fn parse(text: &'a str) -> Result<Syntax<'a>, ReadError> {
        check_size(text.len())?;
        let (mut nodes, mut words, mut spellings) = (Vec::<Node>::new(), Vec::new(), HashMap::new());
        let (mut open, mut quote, mut end) = (Vec::<usize>::new(), None, 0);
        while let Some(c) = text[end..].chars().next() {
            let (start, rest) = (end, &text[end..]);
            end += c.len_utf8();
            let here = start..end;
            let error = |message| ReadError::new(here.clone(), message);
            let shape = match c {
                _ if is_space(c) || is_invisible(c) => continue,
                ';' => {
                    end = start + rest.find(['\n', '\r']).unwrap_or(rest.len());
                    continue;
                }
                '#' if rest.starts_with("#|") => {
                    end = start
                        + comment_length(rest).ok_or_else(|| error("this comment has no closing |#"))?;
                    continue;
                }
                _ if quote.is_some() && (c == ')' || is_quote(c)) => break,
                _ if is_quote(c) => {
                    quote = Some(here);
                    continue;
                }
                ')' => {
                    let list = open.pop().ok_or_else(|| error("this parenthesis closes nothing"))?;
                    nodes[list].shape = Shape::List(nodes.len() as u32);
                    nodes[list].span.end = end as u32;
                    continue;
                }
                '(' => {
                    open.push(nodes.len());
                    Shape::List(0)
                }
                '"' => {
                    end = start + string_length(rest).ok_or_else(|| error("this string is never closed"))?;
                    Shape::String
                }
                _ => {
                    end = start + rest.find(ends_word).unwrap_or(rest.len());
                    let index = *spellings.entry(&text[start..end]).or_insert(words.len() as u32);
                    if index as usize == words.len() {
                        let too_wide =
                            |_| ReadError::new(start..end, NoValue::TooWide.to_string()).at_limit();
                        words.push(Word::new(&text[start..end]).map_err(too_wide)?);
                    }
                    Shape::Word(index)
                }
            };
            nodes.push(Node { shape, quoted: quote.take().is_some(), span: start as u32..end as u32 });
        }
        let syntax = Syntax { text, nodes, words };
        match (quote, open.last()) {
            (Some(quote), _) => Err(ReadError::new(quote, "a constant must follow this quote")),
            (_, Some(&list)) => Err(syntax.error(Form(list as u32), "this parenthesis is never closed")),
            _ => Ok(syntax),
        }
    }

    fn node(&self, form: Form) -> &Node {
        &self.nodes[form.0 as usize]
    }

    fn after(&self, form: Form) -> u32 {
        if let Shape::List(end) = self.node(form).shape { end } else { form.0 + 1 }
    }

    fn siblings(&self, nodes: Range<u32>) -> impl Iterator<Item = Form> {
        let within = move |index| (index < nodes.end).then_some(Form(index));
        std::iter::successors(within(nodes.start), move |&form| within(self.after(form)))
    }

    pub fn top_level(&self) -> impl Iterator<Item = Form> {
        self.siblings(0..self.nodes.len() as u32)
    }

    /// A list's items; none for anything else.
    pub fn items(&self, form: Form) -> impl Iterator<Item = Form> {
        self.siblings(form.0 + 1..self.after(form))
    }

    /// The items of a list that is not quoted. `NIL` is the empty list.
    pub fn list(&self, form: Form) -> Option<Vec<Form>> {
        let is_list = self.is_list(form) && !self.is_quoted(form) || self.symbol(form) == Some("NIL");
        is_list.then(|| self.items(form).collect())
    }

    /// The symbol that starts a list that is not quoted.
    pub fn head(&self, form: Form) -> Option<&str> {
        let first = self.items(form).next()?;
        self.symbol(first).filter(|_| !self.is_quoted(form) && !self.is_quoted(first))
    }

    /// The items after the first.
    pub fn arguments(&self, form: Form) -> Vec<Form> {
        self.items(form).skip(1).collect()
    }

    pub fn is_list(&self, form: Form) -> bool {
        matches!(self.node(form).shape, Shape::List(_))
    }

    pub fn is_quoted(&self, form: Form) -> bool {
        self.node(form).quoted
    }

    fn word(&self, form: Form) -> Option<&Word> {
        if let Shape::Word(index) = self.node(form).shape { self.words.get(index as usize) } else { None }
    }

    pub fn symbol(&self, form: Form) -> Option<&str> {
        if let Word::Symbol(name) = self.word(form)? { Some(name) } else { None }
    }

    pub fn number(&self, form: Form) -> Option<&Int> {
        if let Word::Number(value) = self.word(form)? { Some(value) } else { None }
    }

    /// What stands between a string's quotes.
    pub fn string(&self, form: Form) -> Option<&str> {
        let Range { start, end } = self.span(form);
        matches!(self.node(form).shape, Shape::String).then(|| &self.text[start + 1..end - 1])
    }

    pub fn span(&self, form: Form) -> Range<usize> {
        let span = &self.node(form).span;
        span.start as usize..span.end as usize
    }

    pub fn error(&self, form: Form, message: impl AsRef<str>) -> ReadError {
        ReadError::new(self.span(form), message)
    }

    /// The form on one line, with upper-case symbols, decimal numbers and single spaces.
    pub fn canonical(&self, form: Form) -> String {
        let (mut text, mut ends) = (String::new(), Vec::new());
        for item in (form.0..self.after(form)).map(Form) {
            if item != form && !text.ends_with('(') {
                text.push(' ');
            }
            if self.is_quoted(item) {
                text.push('\'');
            }
            match self.word(item) {
                Some(Word::Symbol(name)) => text.push_str(name),
                Some(Word::Number(value)) => text.push_str(&value.to_string()),
                None if self.is_list(item) => {
                    text.push('(');
                    ends.push(self.after(item));
                }
                None => text.push_str(&self.text[self.span(item)]),
            }
            while ends.pop_if(|end| *end == item.0 + 1).is_some() {
                text.push(')');
            }
        }
        text
    }
}

/// The length of the `#| |#` comment that starts `text`. Such comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text.as_bytes().get(at..at + 2)? {
            b"#|" => (depth + 1, at + 2),
            b"|#" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

/// The length of the string that starts `text`, with both its quotes.
fn string_length(text: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match text.as_bytes().get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => 2,
            _ => 1,
        };
    }
}
