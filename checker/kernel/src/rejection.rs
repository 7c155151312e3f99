//! The ways in which a step can fail.

use statecert_core::atom::NoValue;
use statecert_core::op::Op;
use statecert_core::term::Term;

/// Why a step is not allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The step needs a term of another form, which the text describes.
    Expected(&'static str, Term),
    /// A premise is about the second term, where the first is needed.
    WrongSubject(Term, Term),
    WrongRelation(Op),
    NoMatch(Term),
    FalseHypothesis,
    Unbound,
    PremiseCount,
    /// A fact rests on this hypothesis, which does not hold here.
    OutOfContext(Term),
    NoValue(NoValue),
}

impl From<NoValue> for Rejection {
    fn from(reason: NoValue) -> Rejection {
        Rejection::NoValue(reason)
    }
}
