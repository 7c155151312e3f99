//! The normal form of a gate, so that one function of the same wires is mostly one term.

use super::blast::Blaster;
use super::circuit::Gate;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};

impl Blaster<'_> {
    /// One step towards the normal form of a connective of outputs.
    pub fn simplify_gate(&mut self, term: Term) -> Option<Fact> {
        let (terms, wire) = (&self.rewriter.terms, |output| self.wire(output));
        let is_not = |output| terms.op(output) == Op::Not;
        let rule = match (terms.op(term), terms.args(term)) {
            (Op::Not, &[p]) if is_not(p) => rule!("not-not"),
            (Op::Equal, &[Term::T, _]) => rule!("equal-to-true"),
            (Op::Equal, &[Term::NIL, _]) => rule!("equal-to-false"),
            (Op::Equal, &[p, q]) if p == q => rule!("equal-same"),
            (Op::Equal, &[p, _]) if is_not(p) => rule!("negation-equal"),
            (Op::Equal, &[_, q]) if is_not(q) => rule!("equal-negation"),
            (Op::Equal, &[p, q]) if wire(q) < wire(p) => rule!("equal-commutes"),
            (Op::If, &[_, q, v]) if q == v => {
                return Some(self.rewriter.derive(rule!("if-same"), term, q, &[Fact::same(q); 2]));
            }
            (Op::If, &[_, Term::T, Term::NIL]) => rule!("if-identity"),
            (Op::If, &[_, Term::NIL, Term::T]) => rule!("if-negation"),
            (Op::If, &[_, Term::T, _]) => rule!("first-branch-true"),
            (Op::If, &[_, _, Term::T]) => rule!("second-branch-true"),
            (Op::If, &[_, Term::NIL, _]) => rule!("first-branch-false"),
            (Op::If, &[p, q, Term::NIL]) if p == q => rule!("and-same"),
            (Op::If, &[p, q, Term::NIL]) if wire(q) < wire(p) => rule!("and-commutes"),
            (Op::If, &[p, q, Term::NIL]) if wire(q) == !wire(p) => rule!("and-opposite"),
            (Op::If, &[_, _, Term::NIL]) => return None,
            (Op::If, &[p, _, _]) if is_not(p) => rule!("if-not"),
            (Op::If, &[_, q, _]) if is_not(q) => rule!("branches-negated"),
            (Op::If, &[_, q, v]) if wire(v) == !wire(q) => rule!("branches-opposite"),
            _ => return None,
        };
        self.rewriter.apply(rule, term)
    }

    /// A `NOT` is no gate.
    pub fn as_gate(&self, term: Term) -> Option<Gate> {
        let wire = |output| self.wire(output);
        match *self.rewriter.terms.args(term) {
            [p, q] => Some(Gate::Iff([p, q].map(wire))),
            [p, q, Term::NIL] => Some(Gate::And([p, q].map(wire))),
            [p, q, v] => Some(Gate::If([p, q, v].map(wire))),
            _ => None,
        }
    }
}
