//! Why a walk does not go on.

use super::Stuck;
use super::region::Region;
use statecert_core::int::Int;
use statecert_core::term::Term;
use std::ops::RangeInclusive;

pub type Walked<T> = Result<T, Interrupt>;

pub enum Interrupt {
    /// It starts again, with this changed.
    Restart(Refinement),
    /// The goal is given up.
    Stuck(Stuck),
    /// The run is left as it is: its first instruction is unknown, a rule does not apply, or the rewriter
    /// has stopped.
    NotFollowed,
}

pub enum Refinement {
    /// The walk is made once for each of these values of an input.
    Enumerate(Term, RangeInclusive<Int>),
    /// The paths of the branches at these addresses are not joined.
    KeepApart(Vec<Term>),
    /// Enumerating and keeping apart have cost too much, and are given up.
    JoinAll,
    /// The flow graphs learn where the jumps through tables have led.
    FollowJumps,
    /// The paths through this code wait in one list.
    Gather(Region),
}
