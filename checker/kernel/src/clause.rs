//! Resolution, which replays a SAT solver's proof. `(IF a T (IF b T NIL))` is the clause `a` or `b`.
//!
//! Invariant: after one or more true clauses have been added, one of the resolvent's literals is true.

use hashbrown::HashMap;
use statecert_core::atom::NoValue;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// A proposition that is not a `NOT`, and its truth value.
type Literal = (Term, bool);

fn literal(terms: &Terms, mut term: Term) -> Literal {
    let mut holds = true;
    while let Some([inner]) = terms.args_of(Op::Not, term) {
        (term, holds) = (inner, !holds);
    }
    (term, holds)
}

fn literals(terms: &Terms, mut clause: Term) -> Vec<Literal> {
    let mut literals = Vec::new();
    while let Some([first, Term::T, rest]) = terms.args_of(Op::If, clause) {
        literals.push(literal(terms, first));
        clause = rest;
    }
    literals.extend((clause != Term::NIL).then(|| literal(terms, clause)));
    literals
}

#[derive(Default)]
pub struct Resolvent {
    /// Each with the time at which it joined.
    literals: HashMap<Literal, u64>,
    clock: u64,
}

impl Resolvent {
    /// The first literal of `clause` whose opposite is here cancels it. Then the others join.
    pub fn add(&mut self, terms: &Terms, clause: Term) {
        let literals = literals(terms, clause);
        let pivot = literals.iter().find(|&&(atom, holds)| self.literals.remove(&(atom, !holds)).is_some());
        for literal in literals.iter().filter(|&literal| Some(literal) != pivot) {
            self.literals.entry(*literal).or_insert(self.clock);
            self.clock += 1;
        }
    }

    /// The literal that joined last comes first.
    pub fn term(self, terms: &mut Terms) -> Result<Term, NoValue> {
        let mut literals: Vec<_> = self.literals.into_iter().collect();
        literals.sort_unstable_by_key(|&(_, time)| time);
        literals.into_iter().try_fold(Term::NIL, |rest, ((atom, holds), _)| {
            let literal = if holds { atom } else { terms.app(Op::Not, &[atom])? };
            terms.app(Op::If, &[literal, Term::T, rest])
        })
    }
}
