//! Why work stops. Once it has, every term is left as it is, and the goal gives the reason.

use super::MAX_TERMS;
use crate::Rewriter;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// The assumptions contradict each other.
    Contradiction,
    Limit(Limit),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Limit {
    /// That of an [`attempt`](Rewriter::attempt).
    Budget,
    Terms,
    /// A term without variables has no value, for this reason.
    NoValue {
        term: String,
        reason: String,
    },
    /// The [`Extension`](crate::Extension) could not follow a run, for this reason.
    Run(String),
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Budget => out.write_str("the work passed its budget"),
            Limit::Terms => write!(out, "the work passed the limit of {MAX_TERMS} distinct terms"),
            Limit::NoValue { term, reason } => write!(out, "in {term}, {reason}"),
            Limit::Run(reason) => out.write_str(reason),
        }
    }
}

impl Rewriter {
    #[inline]
    pub fn has_stopped(&self) -> bool {
        self.stop.is_some()
    }

    /// Stops all work on the goal, unless it has stopped already.
    pub fn stop_at(&mut self, limit: Limit) {
        self.stop.get_or_insert(Stop::Limit(limit));
    }

    pub(crate) fn unless_stopped<T>(&mut self, result: T) -> Result<T, Stop> {
        self.stop.take().map_or(Ok(result), Err)
    }
}
