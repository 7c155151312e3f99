//! The certificate's term table: each term that it spells out, once, after its arguments.

use hashbrown::HashMap;
use statecert_core::atom::Atom;
use statecert_core::eval::Binding;
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::{Assignment, Entry};

#[derive(Default)]
pub struct Table {
    pub entries: Vec<Entry>,
    /// By term: one more than its index, or 0.
    indices: Vec<u32>,
    /// These are in the statement, so their number is enough.
    assumptions: HashMap<Term, u32>,
}

impl Table {
    pub fn new(assumptions: &[Term]) -> Table {
        Table { assumptions: assumptions.iter().copied().zip(0..).collect(), ..Table::default() }
    }

    pub fn index(&mut self, terms: &Terms, root: Term) -> u32 {
        self.indices.resize(self.indices.len().max(root.index() + 1), 0);
        let (mut term, mut waiting) = (root, Vec::new());
        while self.indices[root.index()] == 0 {
            let missing = terms.args(term).iter().find(|arg| self.indices[arg.index()] == 0);
            if let Some(&missing) = missing.filter(|_| !self.assumptions.contains_key(&term)) {
                waiting.push(std::mem::replace(&mut term, missing));
                continue;
            }
            self.entries.push(self.entry(terms, term));
            self.indices[term.index()] = self.entries.len() as u32;
            term = waiting.pop().unwrap_or(root);
        }
        self.indices[root.index()] - 1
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
                let here = self.entries.len() as u32 + 1;
                Entry::App(
                    terms.op(term),
                    terms.args(term).iter().map(|arg| here - self.indices[arg.index()]).collect(),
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
