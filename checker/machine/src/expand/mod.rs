//! The meaning of a [`Claim`]: a program whose goals are the theorem.
//!
//! The only text that goes in from the claim is numbers, checked names, checked formulas and checked
//! definitions. What a released claim expands to never changes.

mod assumptions;
mod calls;
mod formulas;
mod goals;
mod imports;
mod machine;
mod monitor;
mod releases;
mod run;
mod validate;

pub use calls::{Place, places};
pub use formulas::Formulas;
pub use imports::{RANDOM, import_part};
pub use releases::{RELEASED, RELEASED_BYTES, RELEASES_BITS};
pub use run::{Run, Which};

use crate::formula::FIELD;
use crate::isa::riscv::version1;
use crate::plan::Plan;
use crate::sexp::Sexp;
use crate::{Claim, Requirement, sexp};

/// The number of the step at which two runs are compared for constant time.
pub const MOMENT: &str = "observed-moment";
/// The index of the bytes that are compared then, if that step is an import whose time depends on bytes.
pub const SHOWN_INDEX: &str = "shown-index";
/// The count of a run that need not end.
pub const STEP_COUNT: &str = "step-count";
/// The index at which buffers of any length are compared.
pub const OUTPUT_INDEX: &str = "output-index";
/// In a claim for any length, a call returns within 2 to the power of this many steps.
pub const COUNT_BITS: u64 = 512;
/// The most bytes that the outputs may have together, where each byte is spelled out.
pub const MAX_OUTPUT: u64 = 1 << 20;
/// The same for a buffer that a formula mentions, or that two runs share if its size varies.
pub const MAX_MENTIONED: u64 = 1 << 16;

/// What a goal of the expansion is about. The numbers are indices into the side's plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Capacity {
        side: usize,
        buffer: usize,
    },
    Returns {
        side: usize,
        call: usize,
    },
    Preserves {
        side: usize,
        call: usize,
    },
    Value(Output),
    Ensured(usize),
    Same(Output),
    ConstantTime,
    Written(Output),
    Wiped,
    /// The goal is `T`. It is there for its witness, which shows that the others are not empty.
    Witnessed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// What the call with this index returns.
    Result(usize),
    Bytes {
        buffer: usize,
        offset: u64,
        count: u64,
    },
    /// The byte at [`OUTPUT_INDEX`] of the buffer with this index.
    AnyByte(usize),
}

#[derive(Default)]
pub struct Expansion {
    /// One for each side.
    pub plans: Vec<Plan>,
    pub text: String,
    /// One for each goal of the text.
    pub topics: Vec<Topic>,
}

impl Claim {
    /// The runs that the theorem speaks of: one for each side, then those that repeat the first.
    pub fn runs<'a>(&'a self, plans: &'a [Plan]) -> Vec<Run<'a>> {
        let request = &self.request;
        let wanted = [
            (Which::This, true),
            (Which::Other, self.other.is_some()),
            (Which::Twin, request.constant_time),
            (Which::Refilled, request.requires(Requirement::Written)),
            (Which::Wiped, request.requires(Requirement::Wiped)),
        ];
        let wanted = wanted.into_iter().filter(|&(_, is_wanted)| is_wanted);
        wanted.map(|(which, _)| Run::new(self, plans, which)).collect()
    }

    pub fn expand(&self) -> Result<Expansion, String> {
        let plans = self.validate()?;
        let formulas = self.formulas(&plans)?;
        let field = if self.is_version_1() {
            version1::FIELD
        } else {
            formulas.check_fields(self, &plans)?;
            FIELD
        };
        let runs = self.runs(&plans);
        let mut expansion =
            Expansion { text: [field, &self.request.spec, "\n"].concat(), ..Expansion::default() };
        for run in &runs[..plans.len()] {
            expansion.text += &run.machine();
        }
        expansion.assumptions(&runs, &formulas)?;
        expansion.goals(&runs, &formulas);
        Ok(Expansion { plans, ..expansion })
    }
}

impl Expansion {
    fn assume(&mut self, terms: impl IntoIterator<Item = Sexp>) {
        for term in terms {
            self.text += &format!("{}\n", sexp!["assume", term]);
        }
    }

    /// `head` is the form without its term, as `(defthm NAME)` is.
    fn goal(&mut self, topic: Topic, head: Sexp, term: Sexp) {
        self.text += &format!("\n{}\n", head.on(term.after("\n  ")));
        self.topics.push(topic);
    }
}

impl Output {
    pub fn name(self, plan: &Plan) -> &str {
        match self {
            Output::Result(call) => plan.calls[call].result.as_ref().map_or("", |result| &result.name),
            Output::Bytes { buffer, .. } | Output::AnyByte(buffer) => &plan.buffers[buffer].name,
        }
    }
}
