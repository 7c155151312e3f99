//! The simplifier of J Moore's Stateman, which records a proof of all that it finds. It is not trusted,
//! and its interface serves `statecert-certify` alone.
//!
//! A [`Rewriter`] holds the terms, the hypotheses in force and all that it has worked out. Each of its
//! functions gives a [`Fact`]: a result together with the proof of it.

/// `right`, unless a test has asked for the fault with this name.
macro_rules! seeded {
    ($name:literal, $wrong:expr, $right:expr) => {
        match () {
            #[cfg(feature = "seeded-faults")]
            () if $crate::seeded::is_on($name) => $wrong,
            () => $right,
        }
    };
}

mod ainni;
mod arithmetic;
mod context;
mod goal;
mod meta;
mod proof;
mod rewrite;
#[cfg(feature = "seeded-faults")]
mod seeded;
mod shape;

pub use ainni::masks::ones;
pub use ainni::{Range, Side};
pub use arithmetic::sums::common_factor;
pub use context::Relation;
pub use goal::{Finding, Solution};
pub use meta::reads::MixedRead;
pub use proof::lemma::Lemma;
pub use proof::rules::Rule;
pub use proof::{Fact, Item, Move, Proof, Proofs};
pub use rewrite::extension::Extension;
pub use rewrite::policy::Policy;
pub use rewrite::stop::{Limit, Stop};
pub use shape::is_linear;

use context::memo::Memo;
use hashbrown::{HashMap, HashSet};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::Index;
use std::rc::Rc;

pub struct Rewriter {
    pub terms: Terms,
    pub proofs: Proofs,
    book: proof::rules::Book,
    driver: rewrite::Driver,
    calls: rewrite::calls::Calls,
    extension: Option<Rc<dyn Extension>>,
    policy: Policy,
    /// Once this is set, all work unwinds.
    stop: Option<Stop>,

    context: context::Context,
    assumptions: Vec<Term>,
    /// How many of them have been read again in the light of the later ones.
    settled_assumptions: usize,

    index: Index,
    shapes: Vec<shape::Shape>,
    /// By term: the nodes of its sum, or 0 if they have not been counted.
    sum_sizes: Vec<u16>,
    normal: Memo<(Term, Proof)>,
    ranges: Memo<Range>,
    masks: Memo<Fact>,
    /// Costly reads, each with the same read on the lowest state that it reaches.
    passes: Memo<Fact>,
    /// For the address and the count of such a read, its last state.
    marks: HashMap<[Term; 2], Term>,
    /// Reads that take part of a write, and are not yet in normal form.
    mixing: HashSet<Term>,
    mixed_reads: Vec<MixedRead>,
    /// Some chain has a `!I` below a write.
    has_buried_counters: bool,
    /// Some write has a value that is not in normal form.
    has_deferred_values: bool,

    /// Work that is rationed.
    tested_branches: u32,
    wide_bits: u64,
    pruned: u64,
    read_cases: u64,
}

impl Rewriter {
    /// Without an `extension`, a `RUN` is left as it is.
    pub fn new(terms: Terms, extension: Option<Rc<dyn Extension>>) -> Rewriter {
        Rewriter {
            terms,
            proofs: Proofs::default(),
            book: proof::rules::Book::new(),
            driver: rewrite::Driver::default(),
            calls: rewrite::calls::Calls::default(),
            extension,
            policy: Policy::PLAIN,
            stop: None,
            context: context::Context::default(),
            assumptions: Vec::new(),
            settled_assumptions: 0,
            index: Index::default(),
            shapes: Vec::new(),
            sum_sizes: Vec::new(),
            normal: Memo::default(),
            ranges: Memo::default(),
            masks: Memo::default(),
            passes: Memo::default(),
            marks: HashMap::new(),
            mixing: HashSet::new(),
            mixed_reads: Vec::new(),
            has_buried_counters: false,
            has_deferred_values: false,
            tested_branches: 0,
            wide_bits: 0,
            pruned: 0,
            read_cases: 0,
        }
    }

    /// Makes room for about so many more terms, as growing the tables would copy them.
    pub fn reserve(&mut self, terms: usize) {
        let all = self.terms.count() + terms;
        self.terms.reserve(terms);
        self.shapes.reserve(all);
        self.normal.reserve(all);
        self.proofs.reserve(3 * all / 2);
    }
}
