//! The untrusted side of claims about binaries: from a question to a claim and its proof, or to an
//! input that shows why there is none.

pub mod eval;
mod explain;
mod flow;
mod footprint;
mod imports;
mod induction;
mod isa;
mod job;
mod point;
mod process;
mod prototype;
mod prove;
mod refute;
mod runner;
mod samples;
mod sizes;
mod stated;
mod stepper;
mod strategy;
mod target;
#[cfg(test)]
mod tests;
mod trace;
mod trail;
mod trial;
mod unreached;
mod witness;

pub use explain::topic as goal_in_words;
pub use induction::register_names;
pub use job::Job;
pub use prove::Proved;
pub use samples::samples;
pub use trail::Executed;

use statecert_machine::expand::Topic;

/// Why there is no certificate.
pub enum Obstacle {
    BadInput(String),
    /// The claim is false.
    Refuted(Box<Report>),
    Undecided(Box<Report>),
}

#[derive(Default)]
pub struct Report {
    pub topic: Option<Topic>,
    pub reason: String,
    /// The instruction that is at fault, at its address in the claim.
    pub address: Option<u64>,
    /// The instructions that lead to it, ending with that one.
    pub trail: Vec<Executed>,
    /// Inputs that show it, in the spelling of `--set`.
    pub inputs: Option<Vec<(String, String)>>,
    /// For a leak: the secrets of the second run.
    pub other_inputs: Vec<(String, String)>,
    /// What an undecided goal was reduced to.
    pub residue: Option<String>,
    /// A loop could not be unrolled.
    is_for_want_of_a_bound: bool,
    /// Unrolling was given up for its cost.
    is_over_budget: bool,
}

impl From<String> for Obstacle {
    fn from(cause: String) -> Obstacle {
        Obstacle::BadInput(cause)
    }
}

fn undecided(reason: impl Into<String>) -> Obstacle {
    Obstacle::Undecided(Report { reason: reason.into(), ..Report::default() }.into())
}
