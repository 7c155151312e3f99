//! The audit of the simplifier itself: generated programs, and every rule of the book.
//!
//! Each program depends on the seed and its number alone, so the threads do not change the result.

use super::dice::Dice;
use super::generate::{Anchor, Generated, Grammar, text};
use super::inspect::{Effort, FoundFault, Inspection};
use super::rules;
use super::subject::examine;
use super::tree::Tree;
use crate::prover::Prover;
use crate::threads::in_parallel;
use crate::{progress, values};
use hashbrown::HashMap;
use quickcheck::Arbitrary;
use statecert_core::digest::{Digest, digest};
use statecert_core::eval::mix;
use statecert_core::op::Op;
use statecert_core::print::print;
use statecert_core::program::{Program, Theorem, read_theorems};
use statecert_core::term::Terms;
use statecert_kernel::book;
use statecert_kernel::replay::metafunction;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

/// A case is a goal, and this many share one program.
const GOALS: u64 = 256;
/// States for a whole program, and for a case that has been shrunk.
const SAMPLES: u64 = 8;
const SAMPLES_WHEN_SHRUNK: u64 = 512;
/// While it is shrunk, a program of so few forms gets more states.
const FEW_FORMS: usize = 16;
const MOST_SHRINKING_ATTEMPTS: usize = 2000;

pub type SpelledInputs = Vec<(String, String)>;

pub struct RuleReport {
    pub name: String,
    pub fired: u64,
    pub radius: i64,
    pub confirmed: u64,
    pub counterexample: Option<SpelledInputs>,
    /// Each hypothesis, and a case which shows that it is needed.
    pub hypotheses: Vec<(String, Option<SpelledInputs>)>,
}

pub struct FailedCase {
    /// So many cases are enough to meet it.
    pub cases: u64,
    pub program: String,
    pub faults: Vec<FoundFault>,
}

#[derive(Default)]
pub struct Tally {
    pub goals: usize,
    pub firings: BTreeMap<&'static str, u64>,
    pub agree: usize,
    pub undecided: usize,
    rules: HashMap<Digest, u64>,
}

pub struct CampaignReport {
    pub tally: Tally,
    /// The first, if any; the programs after it are not counted.
    pub failure: Option<FailedCase>,
    pub rules: Vec<RuleReport>,
}

impl Tally {
    fn add(&mut self, inspection: &Inspection) {
        self.goals += inspection.goals;
        self.agree += inspection.reads.agree;
        self.undecided += inspection.reads.undecided.len();
        inspection.firings.iter().for_each(|(name, count)| *self.firings.entry(name).or_default() += count);
        inspection.rules.iter().for_each(|(rule, count)| *self.rules.entry(*rule).or_default() += count);
    }
}

fn read_book() -> (Terms, Vec<Theorem>) {
    let mut terms = rules::arena();
    let theorems = read_theorems(&mut terms, book::TEXT).expect("the checker reads the same book");
    (terms, theorems)
}

pub fn run(seed: u64, cases: u64) -> CampaignReport {
    /// Programs are tallied after each round, so memory does not grow with the cases.
    const ROUND: u64 = 256;
    let metafunctions = Op::PRIMITIVES.iter().filter_map(|&op| Some((metafunction(op)?, 0)));
    let (mut tally, mut failure) = (Tally { firings: metafunctions.collect(), ..Tally::default() }, None);
    // A limit is laid to the oldest program that is still running.
    let running = Mutex::new(BTreeSet::new());
    let mark = |number: u64| {
        let mut running = running.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if !running.remove(&number) {
            running.insert(number);
        }
        if let Some(oldest) = running.first() {
            progress::enter(&format!("trying the program of --show {}", cases.min((oldest + 1) * GOALS)));
        }
    };
    let (programs, mut first) = (cases.div_ceil(GOALS), 0);
    while first < programs && failure.is_none() {
        let work = |grammar: &mut Grammar, offset| {
            let number = first + offset as u64;
            mark(number);
            let result = try_program(grammar, seed, number, cases);
            mark(number);
            result
        };
        let count = ROUND.min(programs - first) as usize;
        for (inspection, found) in in_parallel(None, count, grammar, work, |result| result.1.is_some()) {
            tally.add(&inspection);
            failure = found;
        }
        first += ROUND;
    }
    let count = if failure.is_some() { 0 } else { read_book().1.len() };
    let work = |(terms, theorems): &mut (Terms, Vec<Theorem>), number: usize| {
        test_rule(terms, &theorems[number], seed, cases, &tally)
    };
    let rules = in_parallel(None, count, read_book, work, |_| false);
    CampaignReport { tally, failure, rules }
}

fn test_rule(terms: &mut Terms, rule: &Theorem, seed: u64, cases: u64, tally: &Tally) -> RuleReport {
    progress::enter(&format!("testing the rule {}", rule.name));
    let rules::RuleTests { radius, confirmed, counterexample } =
        rules::test_truth(terms, rule, seed, cases.min(rules::EXHAUSTIVE_WORK));
    let counterexample = counterexample.map(|case| values::spell(terms, &case));
    let hypotheses = rule.hypotheses.iter().enumerate().map(|(index, &test)| {
        (
            print(terms, test),
            rules::necessity(terms, rule, index, seed).map(|case| values::spell(terms, &case)),
        )
    });
    let fired = tally.rules.get(&digest(rule.text.as_bytes())).copied().unwrap_or(0);
    RuleReport {
        name: rule.name.to_lowercase(),
        fired,
        radius,
        confirmed,
        counterexample,
        hypotheses: hypotheses.collect(),
    }
}

fn grammar() -> Grammar {
    let (terms, theorems) = read_book();
    Grammar::new(&terms, &theorems)
}

fn generate(grammar: &Grammar, seed: u64, number: u64, goals: u64) -> Generated {
    grammar.program(&mut Dice::new(mix(seed) ^ number), goals as usize)
}

/// The program that has this case, counted from 1, as its last goal.
pub fn program(seed: u64, case: u64) -> String {
    text(&generate(&grammar(), seed, (case - 1) / GOALS, (case - 1) % GOALS + 1).forms)
}

fn try_program(grammar: &Grammar, seed: u64, number: u64, cases: u64) -> (Inspection, Option<FailedCase>) {
    let goals = GOALS.min(cases - number * GOALS);
    let effort = Effort::light(mix(seed) ^ number, SAMPLES);
    let Generated { forms, anchor } = generate(grammar, seed, number, goals);
    let inspection = inspect_forms(&forms, &anchor, effort).expect("each form was read on its own");
    let failure = (!inspection.faults.is_empty()).then(|| {
        let forms = shrink(forms, &anchor, effort);
        let faults = |effort| {
            inspect_forms(&forms, &anchor, effort).map(|inspection| inspection.faults).unwrap_or_default()
        };
        let mut faults = faults(Effort::light(effort.seed, SAMPLES_WHEN_SHRUNK));
        faults.dedup_by_key(|fault| fault.detector);
        FailedCase { cases: number * GOALS + goals, program: text(&forms), faults }
    });
    (inspection, failure)
}

fn inspect_forms(forms: &[Tree], anchor: &Anchor, effort: Effort) -> Option<Inspection> {
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, &text(forms)).ok()?;
    let witness = anchor.bindings(&mut terms);
    Some(examine(&mut Prover::new(terms), &program, &witness, effort))
}

/// A smaller program with a fault. Once it has a wrong result, and not just a wrong proof, it keeps one.
fn shrink(mut forms: Vec<Tree>, anchor: &Anchor, effort: Effort) -> Vec<Tree> {
    let gravity = |forms: &[Tree]| {
        let effort = if forms.len() > FEW_FORMS {
            effort
        } else {
            Effort::light(effort.seed, SAMPLES_WHEN_SHRUNK / 8)
        };
        let faults =
            inspect_forms(forms, anchor, effort).map(|inspection| inspection.faults).unwrap_or_default();
        faults.iter().map(|fault| 1 + u8::from(!fault.inputs.is_empty())).max().unwrap_or(0)
    };
    let (mut least, mut attempts) = (gravity(&forms).max(1), 0..MOST_SHRINKING_ATTEMPTS);
    loop {
        let candidates =
            forms.shrink().zip(attempts.by_ref()).map(|(smaller, _)| (gravity(&smaller), smaller));
        match { candidates }.find(|candidate| candidate.0 >= least) {
            Some(found) => (least, forms) = found,
            None => return forms,
        }
    }
}
