//! Opens calls, so that the search can see the comparisons and reads inside them.

use hashbrown::HashMap;
use statecert_core::atom::Atom;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// An equal term, with one call or one step of `RUN` opened. Adds the size of the body to `work`.
pub fn unfold(terms: &mut Terms, term: Term, work: &mut u64) -> Option<Term> {
    match (terms.op(term), terms.args(term)) {
        (Op::Call(id), args) => {
            let function = terms.function(id)?;
            let body = function.body?;
            let mut image: HashMap<Term, Term> =
                function.parameters.iter().copied().zip(args.iter().copied()).collect();
            for old in terms.subterms(&[body]) {
                let args: Vec<Term> = terms.args(old).iter().map(|arg| image[arg]).collect();
                if !image.contains_key(&old) {
                    image.insert(old, rebuild(terms, old, &args)?);
                }
            }
            *work += 8 * image.len() as u64;
            Some(image[&body])
        }
        (Op::Run, &[machine, count, state]) => {
            let &Atom::Machine(step) = terms.atom(machine)? else { return None };
            *work += 64;
            let minus_one = terms.int(-1);
            let left = terms.fold(Op::Add, &[minus_one, count]).ok()?;
            let next = terms.app(Op::Call(step), &[state]).ok()?;
            let rest = terms.app(Op::Run, &[machine, left, next]).ok()?;
            let done = terms.fold(Op::Less, &[count, Term::ONE]).ok()?;
            choose(terms, &[done, state, rest])
        }
        _ => None,
    }
}

fn rebuild(terms: &mut Terms, old: Term, args: &[Term]) -> Option<Term> {
    match terms.op(old) {
        Op::Constant | Op::Variable => Some(old),
        Op::If => choose(terms, args),
        op => terms.fold(op, args).or_else(|_| terms.app(op, args)).ok(),
    }
}

fn choose(terms: &mut Terms, args: &[Term]) -> Option<Term> {
    match args[0] {
        Term::T => Some(args[1]),
        Term::NIL => Some(args[2]),
        _ => terms.app(Op::If, args).ok(),
    }
}
