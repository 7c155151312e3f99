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

impl WordId {
    /// Below [`Syntax::word_count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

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

/// Forms that follow one another, up to the end of `nodes`.
#[derive(Clone)]
pub struct Siblings<'a> {
    nodes: &'a [Node],
    next: u32,
}

impl Iterator for Siblings<'_> {
    type Item = Form;

    #[inline]
    fn next(&mut self) -> Option<Form> {
        let node = self.nodes.get(self.next as usize)?;
        let after = if node.shape == Shape::List { node.link } else { self.next + 1 };
        Some(Form(std::mem::replace(&mut self.next, after)))
    }
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

fn ends_word(c: char) -> bool {
    matches!(c, '(' | ')' | ';' | '"') || is_space(c)
}

/// The bytes that start or continue a word, whatever stands around them.
static PLAIN: [bool; 256] = {
    let (mut plain, mut byte) = ([false; 256], 0);
    while byte < plain.len() {
        plain[byte] = matches!(byte as u8, b'!' | b'*'..=b':' | b'<'..=b'~');
        byte += 1;
    }
    plain
};

#[cold]
fn word_length(text: &str) -> usize {
    text.find(ends_word).unwrap_or(text.len())
}

/// Where the word that starts at `start` ends.
#[inline(always)]
fn word_end(text: &str, start: usize) -> usize {
    let mut end = start;
    loop {
        match text.as_bytes().get(end) {
            Some(&byte) if PLAIN[usize::from(byte)] => end += 1,
            Some(b' ' | b')' | b'\n') => return end,
            _ => return end + word_length(&text[end..]),
        }
    }
}

/// The words of a text, with the ways in which it spells them.
struct Words<'a> {
    text: &'a str,
    distinct: IndexSet<Word, DefaultHashBuilder>,
    /// A spelling of at most 7 bytes is found by one number: its bytes, under a leading 1.
    short: HashMap<u64, u32>,
    long: HashMap<&'a str, u32>,
}

impl Words<'_> {
    #[inline(always)]
    fn number(&mut self, span: Range<usize>) -> Result<u32, ReadError> {
        let window = self.text.as_bytes()[span.start..].first_chunk().filter(|_| span.len() < 8);
        let key = window.map(|&window| {
            let top = 1 << (8 * span.len());
            top | u64::from_le_bytes(window) & (top - 1)
        });
        match key.and_then(|key| self.short.get(&key)) {
            Some(&known) => Ok(known),
            None => self.long_or_new(span, key),
        }
    }

    #[inline(never)]
    fn long_or_new(&mut self, span: Range<usize>, key: Option<u64>) -> Result<u32, ReadError> {
        let spelling = &self.text[span.clone()];
        if let Some(&known) = key.is_none().then(|| self.long.get(spelling)).flatten() {
            return Ok(known);
        }
        let word =
            Word::new(spelling).map_err(|_| ReadError::new(span, NoValue::TooWide.to_string()).at_limit())?;
        let number = self.distinct.insert_full(word).0 as u32;
        match key {
            Some(key) => self.short.insert(key, number),
            None => self.long.insert(spelling, number),
        };
        Ok(number)
    }
}

impl<'a> Syntax<'a> {
    pub fn parse(text: &'a str) -> Result<Syntax<'a>, ReadError> {
        check_size(text.len())?;
        let (mut nodes, room) =
            (Vec::<Node>::with_capacity(text.len() / 3), (16 + text.len() / 32).min(1 << 16));
        let distinct = IndexSet::with_capacity_and_hasher(room, DefaultHashBuilder::default());
        let mut words = Words { text, distinct, short: HashMap::with_capacity(room), long: HashMap::new() };
        let (mut open, mut quote, mut end) = (Vec::<usize>::new(), None, 0);
        while let Some(&byte) = text.as_bytes().get(end) {
            let start = end;
            end += 1;
            let error = move |message| ReadError::new(start..start + 1, message);
            let (shape, link) = match byte {
                _ if PLAIN[usize::from(byte)] => {
                    end = word_end(text, end);
                    (Shape::Word, words.number(start..end)?)
                }
                b' ' | b'\n' => continue,
                b'(' => {
                    open.push(nodes.len());
                    (Shape::List, 0)
                }
                b')' if quote.is_some() => break,
                b')' => {
                    let list = open.pop().ok_or_else(|| error("this parenthesis closes nothing"))?;
                    (nodes[list].link, nodes[list].span.end) = (nodes.len() as u32, end as u32);
                    continue;
                }
                b';' => {
                    end += text.as_bytes()[end..]
                        .iter()
                        .take_while(|byte| !matches!(byte, b'\n' | b'\r'))
                        .count();
                    continue;
                }
                b'#' if text[end..].starts_with('|') => {
                    end = start
                        + comment_length(&text[start..])
                            .ok_or_else(|| error("this comment has no closing |#"))?;
                    continue;
                }
                b'"' => {
                    end = start
                        + string_length(&text[start..])
                            .ok_or_else(|| error("this string is never closed"))?;
                    (Shape::String, 0)
                }
                _ => {
                    let c = text[start..].chars().next().unwrap_or_default();
                    end = start + c.len_utf8();
                    if is_space(c) || is_invisible(c) {
                        continue;
                    } else if is_quote(c) && quote.is_some() {
                        break;
                    } else if is_quote(c) {
                        quote = Some(start..end);
                        continue;
                    }
                    end = word_end(text, end);
                    (Shape::Word, words.number(start..end)?)
                }
            };
            nodes.push(Node { shape, quoted: quote.take().is_some(), link, span: start as u32..end as u32 });
            end += usize::from(text.as_bytes().get(end) == Some(&b' '));
        }
        let syntax = Syntax { text, nodes, words: words.distinct };
        match (quote, open.last()) {
            (Some(quote), _) => Err(ReadError::new(quote, "a constant must follow this quote")),
            (_, Some(&list)) => Err(syntax.error(Form(list as u32), "this parenthesis is never closed")),
            _ => Ok(syntax),
        }
    }

    #[inline]
    fn node(&self, form: Form) -> &Node {
        &self.nodes[form.0 as usize]
    }

    fn after(&self, form: Form) -> u32 {
        if self.is_list(form) { self.node(form).link } else { form.0 + 1 }
    }

    pub fn top_level(&self) -> Siblings<'_> {
        Siblings { nodes: &self.nodes, next: 0 }
    }

    /// A list's items; none for anything else.
    #[inline]
    pub fn items(&self, form: Form) -> Siblings<'_> {
        Siblings { nodes: &self.nodes[..self.after(form) as usize], next: form.0 + 1 }
    }

    /// Every form at any depth, in the order of the text.
    pub fn forms(&self) -> impl Iterator<Item = Form> {
        (0..self.nodes.len() as u32).map(Form)
    }

    /// How many distinct words there are.
    pub fn word_count(&self) -> usize {
        self.words.len()
    }

    /// How many forms there are, at any depth.
    pub fn form_count(&self) -> usize {
        self.nodes.len()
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

    #[inline]
    pub fn is_list(&self, form: Form) -> bool {
        self.node(form).shape == Shape::List
    }

    #[inline]
    pub fn is_quoted(&self, form: Form) -> bool {
        self.node(form).quoted
    }

    #[inline]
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
