//! The e-graph's verdicts on reads: all of them in an audit, and one of each shape in every run.

use super::differential::{self, Assertion, Bench};
use crate::egraph::CrossCheck;
use crate::explain::layout::Layout;
use crate::prover::Prover;
use crate::values;
use hashbrown::HashSet;
use serde_json::{Value, json};
use statecert_core::eval::Binding;
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};

/// A read, and what a simplifier made of it.
#[derive(Clone, Copy)]
pub struct Rewrite<'a> {
    pub input: Term,
    pub output: Term,
    pub hypotheses: &'a [Term],
}

pub enum Opinion {
    Agree,
    /// The two sides have different values here.
    Disagree(Vec<Binding>),
    Undecided,
}

/// In the e-graph's units of work, of which a few million take a second.
#[derive(Clone, Copy)]
pub struct Allowance {
    each: i64,
    total: i64,
    /// How many states are tried where the sides do not meet.
    samples: u64,
    /// Reads of a shape that has been seen are checked too, and smaller forms are looked for.
    thorough: bool,
    /// Reads that take no part of a write are checked too.
    with_plain: bool,
}

/// What a read of a thorough check may cost once the total is spent.
const LEAST_THOROUGH_WORK: i64 = 600;
/// What the search for a smaller form may cost.
const EXTRACTION_WORK: i64 = 2_000;

impl Allowance {
    pub const GENERATED: Allowance =
        Allowance { each: 3_000, total: i64::MAX, samples: 8, thorough: false, with_plain: true };
    pub const FULL: Allowance =
        Allowance { each: 400_000, total: 8_000_000, samples: 64, thorough: true, with_plain: true };

    /// For an ordinary run that has made this many terms: a few hundredths of the time that they took,
    /// and at the least enough for one short read.
    fn small(terms: usize) -> Allowance {
        /// Among more terms than this, a search for a state would take longer than the proof did.
        const MOST_TERMS_SAMPLED: usize = 20_000;
        let (total, samples) = (150 + terms as i64 / 24, if terms > MOST_TERMS_SAMPLED { 0 } else { 2 });
        Allowance { each: total.min(2_000), total, samples, thorough: false, with_plain: false }
    }
}

#[derive(Default)]
pub struct Opinions {
    pub agree: usize,
    /// Indices of rewrites.
    pub undecided: Vec<usize>,
    pub disagree: Vec<(usize, Vec<Binding>)>,
    pub smaller: Vec<(usize, Term)>,
    /// Reads that the budget leaves out.
    pub skipped: usize,
}

impl Opinions {
    pub fn json(&self) -> Value {
        let Opinions { agree, undecided, disagree, skipped, .. } = self;
        json!({"agree": agree, "disagree": disagree.len(), "undecided": undecided.len(), "skipped": skipped})
    }
}

/// Agreement is the e-graph's alone to find, and disagreement needs a state.
pub fn judge(
    terms: &mut Terms,
    check: &mut CrossCheck,
    rewrite: Rewrite<'_>,
    bench: Bench<'_>,
    work: &mut i64,
) -> Opinion {
    let Rewrite { input, output, hypotheses } = rewrite;
    if check.meet(terms, [input, output], hypotheses, work) {
        return Opinion::Agree;
    }
    let (Ok(statement), 1..) = (terms.app(Op::Equal, &[input, output]), bench.samples) else {
        return Opinion::Undecided;
    };
    let claim = Assertion { statement, conditions: hypotheses, is_discharged: false };
    match differential::test(terms, &[claim], bench).refutations.pop() {
        Some(refutation) => Opinion::Disagree(refutation.state),
        None => Opinion::Undecided,
    }
}

pub fn cross_check(
    terms: &mut Terms,
    rewrites: &[Rewrite<'_>],
    bench: Bench<'_>,
    budget: Allowance,
) -> Opinions {
    /// Each failure to meet costs a search for a state, so only this many get one.
    const MOST_SEARCHES: usize = 32;
    let (mut opinions, mut check, mut shapes) = (Opinions::default(), CrossCheck::default(), HashSet::new());
    let (mut left, bench) = (budget.total, Bench { work: bench.work / MOST_SEARCHES as u64, ..bench });
    for (index, &rewrite) in rewrites.iter().enumerate() {
        let layout = (left > 0).then(|| Layout::of(terms, rewrite.input, rewrite.output)).flatten();
        left -= layout.as_ref().map_or(0, |layout| 1 + layout.visited as i64 / 16);
        let wanted = layout.as_ref().filter(|layout| budget.with_plain || layout.is_mixed());
        let is_new = wanted.is_some_and(|layout| shapes.insert(layout.shape(terms)));
        if !is_new && !budget.thorough {
            opinions.skipped += 1;
            continue;
        }
        let searches = if budget.thorough { MOST_SEARCHES } else { 1 };
        let samples = if opinions.undecided.len() < searches { budget.samples } else { 0 };
        let assumptions = if bench.assumptions.is_empty() { rewrite.hypotheses } else { bench.assumptions };
        let allowed = budget.each.min(left.max(if budget.thorough { LEAST_THOROUGH_WORK } else { 1 }));
        let mut work = allowed;
        match judge(terms, &mut check, rewrite, Bench { samples, assumptions, ..bench }, &mut work) {
            Opinion::Agree => opinions.agree += 1,
            Opinion::Disagree(state) => opinions.disagree.push((index, state)),
            Opinion::Undecided => opinions.undecided.push(index),
        }
        left -= allowed - work;
        if budget.thorough && is_new && layout.is_some_and(|layout| layout.is_mixed()) {
            let smaller = check.smaller(terms, rewrite.output, rewrite.hypotheses, EXTRACTION_WORK);
            opinions.smaller.extend(smaller.map(|term| (index, term)));
        }
        if opinions.disagree.len() == searches {
            opinions.skipped += rewrites.len() - index - 1;
            break;
        }
    }
    opinions
}

/// The cross-check of an ordinary run.
#[derive(Default)]
pub struct ReadsChecked {
    agree: usize,
    undecided: usize,
    skipped: usize,
    /// In words.
    pub disagreements: Vec<String>,
}

impl ReadsChecked {
    /// On the reads that `prover` has resolved. `witness` satisfies its assumptions.
    pub fn of(prover: &mut Prover, witness: &[Binding]) -> ReadsChecked {
        /// The e-graph bounds a value from its whole history, whatever its allowance is.
        const HIGHEST_VALUE: u32 = 1 << 12;
        let outputs: Vec<Term> = prover.mixed_reads().iter().map(|read| read.output).collect();
        let low =
            outputs.into_iter().take_while(|&output| prover.shape(output).height <= HIGHEST_VALUE).count();
        let mut terms = std::mem::take(&mut prover.terms);
        let reads = prover.mixed_reads()[..low].iter();
        let rewrites: Vec<_> = reads
            .map(|read| Rewrite { input: read.input, output: read.output, hypotheses: &read.hypotheses })
            .collect();
        let budget = Allowance::small(terms.count());
        let bench = Bench {
            assumptions: &[],
            witnesses: &[witness.to_vec()],
            seed: 0,
            samples: 0,
            fuel: 1 << 16,
            work: u64::MAX,
        };
        let opinions = cross_check(&mut terms, &rewrites, bench, budget);
        let describe = |(index, state): &(usize, Vec<Binding>)| {
            let [input, output] =
                [rewrites[*index].input, rewrites[*index].output].map(|side| print_brief(&terms, side, 200));
            let inputs = values::spell(&mut terms, state)
                .into_iter()
                .map(|(input, value)| format!("{input} = {value}"));
            format!("{input} is not {output} when {}", inputs.collect::<Vec<_>>().join(", "))
        };
        let disagreements = opinions.disagree.iter().map(describe).collect();
        prover.terms = terms;
        ReadsChecked {
            agree: opinions.agree,
            undecided: opinions.undecided.len(),
            skipped: opinions.skipped + prover.mixed_reads().len() - low,
            disagreements,
        }
    }

    pub fn add(&mut self, other: ReadsChecked) {
        self.agree += other.agree;
        self.undecided += other.undecided;
        self.skipped += other.skipped;
        self.disagreements.extend(other.disagreements);
    }

    pub fn json(&self) -> Value {
        let ReadsChecked { agree, undecided, skipped, disagreements } = self;
        json!({"agree": agree, "disagree": disagreements.len(), "undecided": undecided, "skipped": skipped})
    }
}
