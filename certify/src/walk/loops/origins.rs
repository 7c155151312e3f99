//! What terms are made of: the goal's own inputs, which no loop changes, or the variables of a cut.

use super::form::{Affine, as_quotient};
use super::relevance::Relevance;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_simplifier::Rewriter;
use std::cell::RefCell;
use std::rc::Rc;

/// What the name of each counter starts with.
pub const COUNTER_STEM: &str = "TURNS";
/// So many subterms of an atom are looked at, to see whether the hypotheses may bear on it.
const MAX_INSPECTED: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It counts steps of a lattice, and the invariant bounds it.
    Counter,
    /// A value, or a state, that nothing is known of.
    Data,
}

#[derive(Clone, Copy)]
struct Origin {
    is_stable: bool,
    is_arithmetic: bool,
}

/// A range of memory that an assumption sets apart.
#[derive(PartialEq)]
pub struct Extent {
    pub start: Affine,
    pub size: Affine,
}

#[derive(Default)]
pub struct Origins {
    pub buffers: Vec<Extent>,
    /// The inputs that an assumption multiplies, such as the numbers of rows and of columns.
    pub factors: Vec<Term>,
    relevance: Rc<RefCell<Relevance>>,
    roles: HashMap<Term, Role>,
    known: HashMap<Term, Origin>,
    names: usize,
}

fn is_arithmetic(terms: &Terms, term: Term, factors: &[Term]) -> bool {
    match terms.op(term) {
        Op::Multiply => terms
            .args(term)
            .iter()
            .any(|factor| terms.op(*factor) == Op::Constant || factors.contains(factor)),
        Op::Ash | Op::Mod | Op::Floor => terms.op(terms.args(term)[1]) == Op::Constant,
        Op::Constant | Op::Add | Op::Negate | Op::Logext | Op::Min | Op::Max => true,
        Op::If | Op::Not | Op::Equal | Op::Less | Op::LessEqual => true,
        _ => false,
    }
}

/// The variables and reads near the top of `root`, and whether there is nothing else below it.
pub fn leaves(terms: &Terms, root: Term) -> (Vec<Term>, bool) {
    let mut found = Vec::new();
    let mut pending = vec![root];
    for _ in 0..MAX_INSPECTED {
        let Some(term) = pending.pop() else { return (found, true) };
        match terms.op(term) {
            Op::Variable | Op::Read => found.push(term),
            _ => pending.extend(terms.args(term).iter().filter(|&&arg| terms.op(arg) != Op::Constant)),
        }
    }
    (found, false)
}

impl Origins {
    pub fn new(rewriter: &mut Rewriter, shared: &Rc<RefCell<Relevance>>) -> Origins {
        let mut origins = Origins { relevance: Rc::clone(shared), ..Origins::default() };
        let mut relevance = Relevance::default();
        let known: Vec<Term> = rewriter.known_propositions().map(|fact| fact.left).collect();
        let terms = &mut rewriter.terms;
        for term in terms.subterms(&known) {
            let factors = terms.args_of::<2>(Op::Multiply, term);
            let factors =
                factors.filter(|factors| factors.iter().all(|&factor| terms.op(factor) == Op::Variable));
            origins.factors.extend(factors.into_iter().flatten());
        }
        origins.factors.sort();
        origins.factors.dedup();
        for proposition in known {
            let Some([a, n, b, k]) = terms.args_of(Op::Disjoint, proposition) else {
                let (found, _) = leaves(terms, proposition);
                relevance.related.extend(if found.len() > 1 { &found[..] } else { &[] });
                continue;
            };
            for (start, size) in [(a, n), (b, k)] {
                relevance.related.extend(terms.variables(&[start, size]));
                let buffer = Extent { start: Affine::of(terms, start), size: Affine::of(terms, size) };
                // A return address is twice a variable, and nothing is stored there.
                let is_placed = buffer.start.addends().any(|(_, coefficient)| *coefficient == Int::ONE);
                if is_placed && !origins.buffers.contains(&buffer) {
                    origins.buffers.push(buffer);
                }
            }
        }
        let starts = origins.buffers.iter().flat_map(|buffer| buffer.start.atoms());
        relevance.addresses = starts.filter(|&atom| !origins.is_in_a_size(atom)).collect();
        shared.replace(relevance);
        origins
    }

    pub fn is_in_a_size(&self, atom: Term) -> bool {
        self.factors.contains(&atom)
            || self.buffers.iter().any(|buffer| buffer.size.atoms().any(|own| own == atom))
    }

    pub fn is_address(&self, atom: Term) -> bool {
        self.relevance.borrow().addresses.contains(&atom)
    }

    /// The start of the one buffer that `form` points into.
    pub fn buffer_of(&self, form: &Affine) -> Option<Term> {
        let mut addresses = form.addends().filter(|&(atom, _)| self.is_address(atom));
        let (address, coefficient) = addresses.next()?;
        (*coefficient == Int::ONE && addresses.next().is_none()).then_some(address)
    }

    /// Whether a block that pins `value` serves at other turns and lengths too.
    pub fn is_lasting(&self, terms: &Terms, value: Term) -> bool {
        let varying = || self.buffers.iter().filter(|buffer| !buffer.size.is_constant());
        terms.variables(&[value]).into_iter().all(|variable| {
            self.is_address(variable) && varying().all(|buffer| buffer.start.coefficient(variable).is_zero())
        })
    }

    /// A variable that no term has yet.
    pub fn variable(&mut self, terms: &mut Terms, role: Role, sort: Sort) -> Term {
        let stem = match (role, sort) {
            (Role::Counter, _) => COUNTER_STEM,
            (Role::Data, Sort::State) => "MEMORY",
            (Role::Data, _) => "VALUE",
        };
        loop {
            self.names += 1;
            let count = terms.count();
            let variable = terms.variable(&format!("{stem}-{}", self.names), sort);
            if terms.count() > count {
                self.roles.insert(variable, role);
                self.relevance.borrow_mut().related.extend((role == Role::Counter).then_some(variable));
                return variable;
            }
        }
    }

    /// Whether `term` has the same value at every cut.
    pub fn is_stable(&mut self, terms: &Terms, term: Term) -> bool {
        self.origin(terms, term).is_stable
    }

    /// Whether `term` is linear arithmetic on counters and on the goal's integers.
    pub fn is_arithmetic(&mut self, terms: &Terms, term: Term) -> bool {
        self.origin(terms, term).is_arithmetic
    }

    fn origin(&mut self, terms: &Terms, root: Term) -> Origin {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let waiting = pending.len();
            if !self.known.contains_key(&term) {
                pending.extend(terms.args(term).iter().filter(|&arg| !self.known.contains_key(arg)));
            }
            if pending.len() == waiting {
                pending.pop();
                self.known.insert(term, self.combined(terms, term));
            }
        }
        self.known[&root]
    }

    fn combined(&self, terms: &Terms, term: Term) -> Origin {
        if terms.op(term) == Op::Variable {
            let role = self.roles.get(&term);
            let is_arithmetic = terms.sort(term) == Sort::Integer && role != Some(&Role::Data);
            return Origin { is_stable: role.is_none(), is_arithmetic };
        }
        let parts = || terms.args(term).iter().map(|arg| self.known[arg]);
        Origin {
            is_stable: parts().all(|part| part.is_stable),
            is_arithmetic: match terms.op(term) {
                // What a test has looked at, such as a length in a header, is likely to count.
                Op::Read => {
                    terms.op(terms.args(term)[2]) != Op::Run
                        && self.relevance.borrow().related.contains(&term)
                }
                _ => is_arithmetic(terms, term, &self.factors) && parts().all(|part| part.is_arithmetic),
            },
        }
    }

    /// Whether the value of `form` is about the same wherever the buffers lie.
    pub fn is_balanced(&self, terms: &mut Terms, form: &Affine) -> bool {
        let mut weights = Affine::default();
        let mut pending = vec![form.scaled(&Int::power_of_two(64))];
        while let Some(form) = pending.pop() {
            for (atom, coefficient) in form.addends() {
                if let Some((operand, divisor)) = as_quotient(terms, atom) {
                    pending.push(Affine::of(terms, operand).scaled(&coefficient.floor_mod(&divisor).0));
                } else if self.is_address(atom) {
                    weights.add(coefficient, &Affine::atom(atom));
                }
            }
        }
        weights.is_zero()
    }

    /// `test` is about to be a hypothesis.
    pub fn note_test(&mut self, terms: &Terms, test: Term) {
        self.relevance.borrow_mut().related.extend(leaves(terms, test).0);
    }
}
