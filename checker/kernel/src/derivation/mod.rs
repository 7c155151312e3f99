//! The proof that a certificate records, as `docs/certificate.md` specifies it.
//!
//! The layout is flat: terms, lists and steps refer to each other by index, so decoding never recurses.

pub mod steps;
mod witness;

pub use steps::Step;
pub use witness::Assignment;

use serde::{Deserialize, Serialize};
use statecert_core::atom::Atom;
use statecert_core::digest::Digest;
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::read::{check_name, is_plain_name};
use statecert_core::term::{Term, Terms};

/// All of a certificate but its statement.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Derivation {
    /// The digests of the rules that [`Step::Rule`] cites.
    pub rules: Vec<Digest>,
    /// The term table. A `u32` that names a term is an index into it.
    pub terms: Vec<Entry>,
    /// The lists of numbers that steps refer to.
    pub lists: Vec<Vec<u32>>,
    /// One for each goal of the statement, in order.
    pub answers: Vec<Answer>,
    /// For each answer in turn: the proofs of its lemmas, then its own. They are most of a certificate,
    /// so they have a reader and a writer of their own.
    #[serde(skip)]
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Entry {
    /// Two's complement, little-endian.
    Int(Vec<u8>),
    Bool(bool),
    Keyword(String),
    Bytes(Vec<u8>),
    Machine(FunctionId),
    Variable(String, Sort),
    /// Each argument is given by its distance back from this entry.
    App(Op, Vec<u32>),
    /// The statement's assumption with this number.
    Assumption(u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub outcome: Outcome,
    /// How many propositions are first derived from the assumptions, to serve as side conditions.
    pub lemmas: u32,
    /// The hypotheses that the answer's proofs rest on.
    pub side_conditions: Vec<u32>,
    /// Values that satisfy the goal's assumptions. If there are none, those of the answer before.
    pub witness: Vec<Assignment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// The goal's term equals this one.
    Simplified(u32),
    /// The goal's term lies between these constants; there is one proof for each end that is given.
    Bounded(Option<u32>, Option<u32>),
    /// The goal's term equals `T`.
    Proved,
}

impl Derivation {
    /// Builds the term table in `terms`, which already holds the statement's functions.
    pub fn load_terms(&self, terms: &mut Terms, assumptions: &[Term]) -> Result<Vec<Term>, String> {
        let mut table = Vec::with_capacity(self.terms.len());
        for entry in &self.terms {
            let term = load_entry(entry, &table, assumptions, terms);
            table.push(term.ok_or_else(|| format!("term {} of the certificate is malformed", table.len()))?);
        }
        Ok(table)
    }
}

fn load_entry(entry: &Entry, table: &[Term], assumptions: &[Term], terms: &mut Terms) -> Option<Term> {
    let atom = match entry {
        Entry::Int(bytes) => {
            Atom::Int(Int::from(num_bigint::BigInt::from_signed_bytes_le(bytes)).within_limit().ok()?)
        }
        Entry::Bool(value) => Atom::Bool(*value),
        Entry::Keyword(name) if is_keyword(name) => Atom::Keyword(name.as_str().into()),
        Entry::Bytes(bytes) => Atom::Bytes(bytes.as_slice().into()),
        Entry::Machine(id) => {
            let function = terms.function(*id)?;
            let &[parameter] = function.parameters.as_slice() else { return None };
            (terms.sort(parameter) == Sort::State && function.result == Sort::State)
                .then_some(Atom::Machine(*id))?
        }
        Entry::Variable(name, sort) if *sort != Sort::Any && is_plain_name(name) => {
            return Some(terms.variable(name, *sort));
        }
        Entry::App(op, distances) => {
            let earlier = |&distance: &u32| table.get(table.len().checked_sub(distance as usize)?).copied();
            let args: Vec<Term> = distances.iter().map(earlier).collect::<Option<_>>()?;
            // Outside RUN, the name of a step function would read as a variable.
            let readable = *op == Op::Run || args.iter().all(|&arg| terms.sort(arg) != Sort::Machine);
            return terms.app(*op, &args).ok().filter(|_| readable);
        }
        Entry::Assumption(number) => return assumptions.get(*number as usize).copied(),
        Entry::Keyword(_) | Entry::Variable(..) => return None,
    };
    Some(terms.constant(atom))
}

/// Only what the reader could have made, so that no constant passes for another when it is printed.
fn is_keyword(name: &str) -> bool {
    name.strip_prefix(':').is_some_and(|rest| check_name(rest).is_ok())
        || name.strip_prefix('\'').is_some_and(is_plain_name)
}
