//! Terms in an order, and numbered, so that each is written once.

use super::record::Record;
use hashbrown::HashMap;
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};

pub struct Dag {
    /// Each term is after its arguments.
    pub order: Vec<Term>,
    numbers: HashMap<Term, usize>,
}

impl Dag {
    pub fn new(terms: &Terms, roots: &[Term]) -> Dag {
        let order = terms.subterms(roots);
        Dag { numbers: order.iter().copied().zip(0..).collect(), order }
    }

    /// The assumptions, and the firings with their side conditions.
    pub fn of_firings(record: &Record) -> Dag {
        Dag::new(&record.checked.terms, &firing_roots(record))
    }

    pub fn number(&self, term: Term) -> usize {
        self.numbers[&term]
    }

    /// An operator's name, or a leaf in at most `longest` characters.
    pub fn label(terms: &Terms, term: Term, longest: usize) -> String {
        match terms.op(term) {
            Op::Call(id) => terms.function(id).map(|function| function.name.clone()).unwrap_or_default(),
            op => op.signature().map_or_else(|| print_brief(terms, term, longest), |(name, ..)| name.into()),
        }
    }
}

pub fn firing_roots(record: &Record) -> Vec<Term> {
    let mut sets: Vec<usize> = record.firings().iter().map(|firing| firing.side_conditions).collect();
    sets.sort();
    sets.dedup();
    let mut roots = record.checked.claimed.program.assumptions.clone();
    roots.extend(record.firings().iter().flat_map(|firing| [firing.input, firing.output]));
    roots.extend(sets.into_iter().flat_map(|set| &record.checked.replayed.hypothesis_sets[set]));
    roots
}
