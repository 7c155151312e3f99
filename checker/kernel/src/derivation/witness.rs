//! Values that are said to satisfy a goal's assumptions.

use serde::{Deserialize, Serialize};
use statecert_core::atom::Atom;
use statecert_core::eval::Binding;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// The most bytes that a witness may write to one state.
const MAX_MEMORY: usize = 1 << 27;

/// A variable and its value. Every number names a term, and each value is a constant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Assignment {
    Atom {
        variable: u32,
        value: u32,
    },
    /// `memory` pairs addresses with byte strings, which are written in order over zeros.
    State {
        variable: u32,
        counter: u32,
        status: u32,
        memory: Vec<(u32, u32)>,
    },
}

impl Assignment {
    /// `None` unless the assignment gives a variable constants of the right sorts.
    pub fn load(&self, terms: &Terms, table: &[Term]) -> Option<Binding> {
        let term = |index: &u32| table.get(*index as usize).copied();
        let atom = |index, sort: Sort| terms.atom(term(index)?).filter(|a| sort.admits(a.sort())).cloned();
        let int = |index| terms.as_int(term(index)?).cloned();
        let (Assignment::Atom { variable, .. } | Assignment::State { variable, .. }) = self;
        let variable = term(variable).filter(|&variable| terms.op(variable) == Op::Variable)?;
        match self {
            Assignment::Atom { value, .. } => {
                Some(Binding::Atom { variable, value: atom(value, terms.sort(variable))? })
            }
            Assignment::State { counter, status, memory, .. } if terms.sort(variable) == Sort::State => {
                let mut room = MAX_MEMORY;
                let memory = memory.iter().map(|(address, bytes)| {
                    let Atom::Bytes(bytes) = atom(bytes, Sort::Bytes)? else { return None };
                    room = room.checked_sub(bytes.len())?;
                    Some((int(address)?, bytes.to_vec()))
                });
                let memory = memory.collect::<Option<_>>()?;
                let (counter, status) = (int(counter)?, atom(status, Sort::Status)?);
                Some(Binding::State { variable, counter, status, memory })
            }
            Assignment::State { .. } => None,
        }
    }
}
