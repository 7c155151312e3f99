//! The test that a definition describes a total function. Soundness rests on it: unfolding
//! `f(x) = 1 + f(x)` would prove 0 = 1.
//!
//! The measure is one parameter, or 0 if that is negative. Each self-call is reached only where the
//! parameter is positive, and passes it a smaller value.

use crate::atom::Atom;
use crate::int::Int;
use crate::op::{FunctionId, Op};
use crate::term::{Term, Terms};
use hashbrown::{HashMap, HashSet};

/// Gives the declared function `id` its body, or says why it may not have it.
pub fn admit(terms: &mut Terms, id: FunctionId, body: Term) -> Result<(), &'static str> {
    let function = terms.function(id).ok_or("it is not declared")?;
    let subterms = terms.subterms(&[body]);
    let is_defined = |other| terms.function(other).is_some_and(|other| other.body.is_some());
    let is_in_scope = |&term: &Term| match (terms.op(term), terms.atom(term)) {
        (Op::Variable, _) => function.parameters.contains(&term),
        (Op::Call(other), _) => other == id || is_defined(other),
        (_, Some(&Atom::Machine(other))) => is_defined(other),
        _ => true,
    };
    if !subterms.iter().all(is_in_scope) {
        return Err("it uses more than its parameters and earlier functions");
    }
    if !function.result.admits(terms.sort(body)) {
        return Err("its result has no one sort");
    }
    let calls: Vec<Term> = subterms.iter().copied().filter(|&term| terms.op(term) == Op::Call(id)).collect();
    if !calls.is_empty() {
        let lowered: Vec<Term> = (function.parameters.iter().enumerate())
            .filter(|&(at, &parameter)| {
                calls.iter().all(|&call| lowers(terms, terms.args(call)[at], parameter))
            })
            .map(|(_, &parameter)| parameter)
            .collect();
        if lowered.is_empty() {
            return Err("no one parameter is lowered by a constant in every call of itself");
        }
        let is_guarded = |&parameter: &Term| {
            let unguarded = unguarded(terms, &subterms, parameter);
            !calls.iter().any(|call| unguarded.contains(call))
        };
        if !lowered.iter().any(is_guarded) {
            return Err("it can call itself without a test that the lowered parameter is positive");
        }
    }
    terms.define(id, body);
    Ok(())
}

/// Whether `argument` is `parameter` plus a negative constant.
fn lowers(terms: &Terms, argument: Term, parameter: Term) -> bool {
    let is_negative = |term| match terms.args_of(Op::Negate, term) {
        Some([negated]) => terms.as_int(negated).is_some_and(|value| value > &Int::ZERO),
        None => terms.as_int(term).is_some_and(Int::is_negative),
    };
    terms
        .args_of(Op::Add, argument)
        .is_some_and(|[x, y]| x == parameter && is_negative(y) || y == parameter && is_negative(x))
}

/// Which outcomes of a test show that the parameter is positive.
#[derive(Clone, Copy)]
struct Shows {
    if_true: bool,
    if_false: bool,
}

/// The subterms that some path from the body reaches without learning that `parameter` is
/// positive. Each of `subterms` comes after its arguments, and the body is last.
fn unguarded(terms: &Terms, subterms: &[Term], parameter: Term) -> HashSet<Term> {
    let mut shows = HashMap::<Term, Shows>::new();
    for &term in subterms {
        let at_least = |bound, least: Int| terms.as_int(bound).is_some_and(|bound| bound >= &least);
        let (if_true, if_false) = match (terms.op(term), terms.args(term)) {
            // An outcome that cannot happen shows anything.
            (Op::Constant, _) => (term == Term::NIL, term == Term::T),
            (Op::Less, &[x, y]) => {
                (y == parameter && at_least(x, Int::ZERO), x == parameter && at_least(y, Int::ONE))
            }
            (Op::LessEqual, &[x, y]) => {
                (y == parameter && at_least(x, Int::ONE), x == parameter && at_least(y, Int::ZERO))
            }
            (Op::Not, [test]) => (shows[test].if_false, shows[test].if_true),
            (Op::If, [test, yes, no]) => {
                let (test, yes, no) = (shows[test], shows[yes], shows[no]);
                (
                    (test.if_true || yes.if_true) && (test.if_false || no.if_true),
                    (test.if_true || yes.if_false) && (test.if_false || no.if_false),
                )
            }
            _ => (false, false),
        };
        shows.insert(term, Shows { if_true, if_false });
    }
    let mut reached: HashSet<Term> = subterms.last().copied().into_iter().collect();
    for &term in subterms.iter().rev() {
        if !reached.contains(&term) {
            continue;
        }
        if let Some([test, yes, no]) = terms.args_of(Op::If, term) {
            reached.insert(test);
            reached.extend((!shows[&test].if_true).then_some(yes));
            reached.extend((!shows[&test].if_false).then_some(no));
        } else {
            reached.extend(terms.args(term));
        }
    }
    reached
}
