//! The rule book: the theorems in `rules.lisp`, which ACL2 proves, as rules for the kernel.

use crate::kernel::rule::Rule;
use statecert_core::certificate::{Digest, digest};
use statecert_core::program::read_theorems;
use statecert_core::term::Terms;
use std::rc::Rc;

pub const TEXT: &str = include_str!("rules.lisp");

/// Only [`read`] makes one, so the kernel is never handed a rule from elsewhere.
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

pub fn read(terms: &mut Terms) -> Vec<Entry> {
    let theorems =
        read_theorems(terms, TEXT).unwrap_or_else(|error| panic!("{}", error.render("rules.lisp", TEXT)));
    let entry = |theorem: statecert_core::program::Theorem| Entry {
        digest: digest(theorem.text.as_bytes()),
        rule: Rule::implication(terms, &theorem.hypotheses, theorem.conclusion),
        name: theorem.name,
    };
    theorems.into_iter().map(entry).collect()
}
