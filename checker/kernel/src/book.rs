//! The rule book: the theorems in `rules.lisp`, which ACL2 proves, as rules for the kernel.

use crate::rule::Rule;
use statecert_core::digest::{Digest, digest};
use statecert_core::program::read_theorems;
use statecert_core::term::Terms;
use std::rc::Rc;

pub const TEXT: &str = include_str!("rules.lisp");

/// Only [`Source::read`] makes one, so the kernel is never handed a rule from elsewhere.
pub struct Entry {
    name: String,
    digest: Digest,
    rule: Rc<Rule>,
}

impl Entry {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a certificate calls the rule: the digest of its name and formula.
    pub fn digest(&self) -> &Digest {
        &self.digest
    }

    pub fn rule(&self) -> &Rc<Rule> {
        &self.rule
    }
}

/// The text of one theorem. Reading them all takes longer than checking a small proof, so each is read
/// when it is cited. A test shows that this gives the same rules as reading the book whole.
#[derive(Clone, Copy)]
pub struct Source(&'static str);

/// In the book's order.
pub fn sources() -> impl Iterator<Item = Source> {
    let line_ends = TEXT.match_indices('\n').map(|(at, _)| at);
    let mut starts = line_ends.filter(|&at| TEXT[at..].starts_with("\n(defthm ")).peekable();
    std::iter::from_fn(move || Some(Source(&TEXT[starts.next()?..*starts.peek().unwrap_or(&TEXT.len())])))
}

impl Source {
    /// The rule's digest, without reading it: the book has decimal numbers, and no space beside a
    /// parenthesis that the canonical text lacks.
    pub fn digest(self) -> Digest {
        let mut text = Vec::with_capacity(self.0.len());
        for line in
            self.0.lines().map(str::trim_ascii).filter(|line| !line.is_empty() && !line.starts_with(';'))
        {
            text.push(b' ');
            text.extend(line.as_bytes());
        }
        text.make_ascii_uppercase();
        digest(&text[1..])
    }

    pub fn read(self, terms: &mut Terms) -> Entry {
        let theorems = read_theorems(terms, self.0);
        let theorem =
            theorems.unwrap_or_else(|error| panic!("{}", error.render("rules.lisp", self.0))).remove(0);
        Entry {
            digest: digest(theorem.text.as_bytes()),
            rule: Rule::implication(terms, &theorem.hypotheses, theorem.conclusion),
            name: theorem.name,
        }
    }
}

pub fn read(terms: &mut Terms) -> Vec<Entry> {
    sources().map(|source| source.read(terms)).collect()
}

/// The rules that have one of these digests.
pub fn read_cited(terms: &mut Terms, cited: &[Digest]) -> Vec<Entry> {
    sources().filter(|source| cited.contains(&source.digest())).map(|source| source.read(terms)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sources_are_the_theorems_of_the_whole_book() {
        let mut terms = Terms::default();
        let theorems = read_theorems(&mut terms, TEXT).unwrap();
        assert_eq!(sources().count(), theorems.len());
        for (source, theorem) in sources().zip(theorems) {
            let wanted = digest(theorem.text.as_bytes());
            assert_eq!(source.read(&mut terms).digest, wanted, "{}", theorem.name);
            assert_eq!(
                source.digest(),
                wanted,
                "write {} with the spacing of {}",
                theorem.name,
                theorem.text
            );
        }
    }
}
