//! The certificate's term table: each term that it spells out, once, after its arguments.

use hashbrown::HashMap;
use statecert_core::atom::Atom;
use statecert_core::certificate::{Assignment, Entry};
use statecert_core::eval::Binding;
use statecert_core::term::{Term, Terms};

#[derive(Default)]
pub struct Table {
    pub entries: Vec<Entry>,
    indices: HashMap<Term, u32>,
    /// These are in the statement, so their number is enough.
    assumptions: HashMap<Term, u32>,
}

impl Table {
    pub fn new(assumptions: &[Term]) -> Table {
        Table { assumptions: assumptions.iter().copied().zip(0..).collect(), ..Table::default() }
    }

    pub fn index(&mut self, terms: &Terms, root: Term) -> u32 {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if !self.indices.contains_key(&term) {
                let waiting = stack.len();
                if !self.assumptions.contains_key(&term) {
                    stack
                        .extend(terms.args(term).iter().rev().filter(|&arg| !self.indices.contains_key(arg)));
                }
                if stack.len() > waiting {
                    continue;
                }
                let entry = self.entry(terms, term);
                self.indices.insert(term, self.entries.len() as u32);
                self.entries.push(entry);
            }
            stack.pop();
        }
        self.indices[&root]
    }

    fn entry(&self, terms: &Terms, term: Term) -> Entry {
        if let Some(&number) = self.assumptions.get(&term) {
            return Entry::Assumption(number);
        }
        match (terms.atom(term), terms.name(term)) {
            (Some(Atom::Int(value)), _) => Entry::Int(value.to_bytes(value.length() as usize / 8 + 1)),
            (Some(Atom::Bool(value)), _) => Entry::Bool(*value),
            (Some(Atom::Keyword(name)), _) => Entry::Keyword(name.to_string()),
            (Some(Atom::Bytes(bytes)), _) => Entry::Bytes(bytes.to_vec()),
            (Some(Atom::Machine(id)), _) => Entry::Machine(*id),
            (None, Some(name)) => Entry::Variable(name.to_owned(), terms.sort(term)),
            (None, None) => {
                let here = self.entries.len() as u32;
                Entry::App(
                    terms.op(term),
                    terms.args(term).iter().map(|arg| here - self.indices[arg]).collect(),
                )
            }
        }
    }

    fn constant(&mut self, terms: &mut Terms, atom: Atom) -> u32 {
        let term = terms.constant(atom);
        self.index(terms, term)
    }

    pub fn assignment(&mut self, terms: &mut Terms, binding: &Binding) -> Assignment {
        let variable = self.index(terms, binding.variable());
        match binding {
            Binding::Atom { value, .. } => {
                Assignment::Atom { variable, value: self.constant(terms, value.clone()) }
            }
            Binding::State { counter, status, memory, .. } => {
                let mut constant = |atom: Atom| self.constant(terms, atom);
                let (counter, status) = (constant(Atom::Int(counter.clone())), constant(status.clone()));
                let memory = memory.iter().map(|(address, bytes)| {
                    (constant(Atom::Int(address.clone())), constant(Atom::Bytes(bytes.as_slice().into())))
                });
                Assignment::State { variable, counter, status, memory: memory.collect() }
            }
        }
    }
}
