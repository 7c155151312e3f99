//! S-expressions in one flat vector, each list followed by its items, so that depth costs no stack.

use super::ReadError;
use super::decode::check_size;
use super::word::{Word, is_invisible, is_quote};
use crate::atom::NoValue;
use crate::int::Int;
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use std::ops::Range;

/// One s-expression of a [`Syntax`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Form(u32);

/// A word, however it is spelled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct WordId(u32);

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    List,
    Word,
    String,
}

struct Node {
    shape: Shape,
    quoted: bool,
    /// For a list, the index of the first node after it; for a word, its own index.
    link: u32,
    span: Range<u32>,
}

pub struct Syntax<'a> {
    text: &'a str,
    nodes: Vec<Node>,
    words: IndexSet<Word, DefaultHashBuilder>,
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

fn ends_word(c: char) -> bool {
    matches!(c, '(' | ')' | ';' | '"') || is_space(c)
}

/// The word that starts `text`: its length, and its bytes as one number if it is short and plain.
fn scan_word(text: &str) -> (usize, Option<u128>) {
    let mut packed = 0;
    for (length, byte) in text.bytes().take(17).enumerate() {
        match byte {
            b' ' | b')' | b'\n' => return (length, Some(packed)),
            b'!' | b'*'..=b':' | b'<'..=b'~' => packed = packed << 8 | u128::from(byte),
            _ => break,
        }
    }
    (text.find(ends_word).unwrap_or(text.len()), None)
}

impl<'a> Syntax<'a> {
    pub fn parse(text: &'a str) -> Result<Syntax<'a>, ReadError> {
        check_size(text.len())?;
        let (mut nodes, mut words) = (Vec::<Node>::with_capacity(text.len() / 3), IndexSet::default());
        let mut spellings = HashMap::<u128, u32>::new();
        let (mut open, mut quote, mut end) = (Vec::<usize>::new(), None, 0);
        loop {
            end += usize::from(text.as_bytes().get(end) == Some(&b' '));
            let (start, rest) = (end, &text[end..]);
            let Some(c) = rest.chars().next() else { break };
            end += c.len_utf8();
            let error = move |message| ReadError::new(start..end, message);
            let (shape, link) = match c {
                '(' => {
                    open.push(nodes.len());
                    (Shape::List, 0)
                }
                ')' if quote.is_some() => break,
                ')' => {
                    let list = open.pop().ok_or_else(|| error("this parenthesis closes nothing"))?;
                    (nodes[list].link, nodes[list].span.end) = (nodes.len() as u32, end as u32);
                    continue;
                }
                ';' => {
                    end = start + rest.find(['\n', '\r']).unwrap_or(rest.len());
                    continue;
                }
                '#' if rest.starts_with("#|") => {
                    end = start
                        + comment_length(rest).ok_or_else(|| error("this comment has no closing |#"))?;
                    continue;
                }
                '"' => {
                    end = start + string_length(rest).ok_or_else(|| error("this string is never closed"))?;
                    (Shape::String, 0)
                }
                _ if !matches!(c, '*'..='~') && (is_space(c) || is_invisible(c)) => continue,
                _ if is_quote(c) && quote.is_some() => break,
                _ if is_quote(c) => {
                    quote = Some(start..end);
                    continue;
                }
                _ => {
                    let (length, packed) = scan_word(rest);
                    end = start + length;
                    let index = match packed.and_then(|packed| spellings.get(&packed)) {
                        Some(&known) => known,
                        None => {
                            let too_wide =
                                |_| ReadError::new(start..end, NoValue::TooWide.to_string()).at_limit();
                            let (index, _) = words.insert_full(Word::new(&rest[..length]).map_err(too_wide)?);
                            spellings.extend(packed.map(|packed| (packed, index as u32)));
                            index as u32
                        }
                    };
                    (Shape::Word, index)
                }
            };
            nodes.push(Node { shape, quoted: quote.take().is_some(), link, span: start as u32..end as u32 });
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
        if self.is_list(form) { self.node(form).link } else { form.0 + 1 }
    }

    fn siblings(&self, mut nodes: Range<u32>) -> impl Iterator<Item = Form> {
        std::iter::from_fn(move || {
            let form = Form(nodes.next()?);
            nodes.start = self.after(form);
            Some(form)
        })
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
        self.node(form).shape == Shape::List
    }

    pub fn is_quoted(&self, form: Form) -> bool {
        self.node(form).quoted
    }

    pub fn word_id(&self, form: Form) -> Option<WordId> {
        let node = self.node(form);
        (node.shape == Shape::Word).then_some(WordId(node.link))
    }

    fn word(&self, form: Form) -> Option<&Word> {
        self.words.get_index(self.word_id(form)?.0 as usize)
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
