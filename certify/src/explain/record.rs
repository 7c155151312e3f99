//! A valid certificate with the fact that each of its steps proves. All of it comes from the kernel.

use hashbrown::HashMap;
use statecert_checker::Checked;
use statecert_core::term::Term;
use statecert_kernel::Fact;
use statecert_kernel::book;
use statecert_kernel::derivation::{self, Outcome};
use statecert_kernel::replay::{Firing, replay_traced};

/// How many of a firing's first steps are searched for the rules that it names.
const STEPS_SEARCHED: usize = 48;

#[derive(Clone)]
pub struct ProvedStep {
    pub fact: Fact,
    /// Step numbers.
    pub premises: Vec<usize>,
    /// The number after those of the step's whole proof.
    pub end: usize,
}

/// Why a side condition holds where it is used.
pub enum Discharge<'a> {
    /// It follows from the assumptions with these indices.
    Assumptions(&'a [usize]),
    /// It is the test of an enclosing `IF`, or its negation.
    Branch,
}

pub struct Record {
    pub checked: Checked,
    /// By step number. A `Bind` has no fact of its own.
    pub steps: Vec<Option<ProvedStep>>,
    /// For each goal, the first steps of its lemmas' proofs, and those of its own.
    pub proofs: Vec<[Vec<usize>; 2]>,
    /// The rules that the certificate cites, in its order.
    pub rules: Vec<book::Entry>,
    pub table: Vec<Term>,
    /// For each assumption and lemma, the first goal that has it and the assumptions that it rests on.
    grounds: HashMap<Term, (usize, Vec<usize>)>,
}

impl Record {
    pub fn new(mut checked: Checked) -> Result<Record, String> {
        let Checked { certificate, terms, claimed, replayed, .. } = &mut checked;
        let table = certificate.derivation.load_terms(terms, &claimed.program.assumptions)?;
        *replayed = replay_traced(terms, &claimed.program, &certificate.derivation, &table, true)?;
        let (mut steps, mut open) =
            (vec![None::<ProvedStep>; certificate.derivation.steps.len()], Vec::new());
        let mut end = 0;
        for (number, fact) in std::mem::take(&mut replayed.trace) {
            let premises = open.split_off(open.partition_point(|&earlier| earlier < number));
            end = end.max(number + 1);
            steps[number] = Some(ProvedStep { fact, premises, end });
            open.push(number);
        }
        let mut roots = open.into_iter();
        let mut proofs = Vec::new();
        for answer in &certificate.derivation.answers {
            let own = match answer.outcome {
                Outcome::Bounded(low, high) => low.iter().chain(&high).count(),
                _ => 1,
            };
            proofs.push([answer.lemmas as usize, own].map(|count| roots.by_ref().take(count).collect()));
        }
        let mut book: HashMap<_, _> = book::read_cited(terms, &certificate.derivation.rules)
            .into_iter()
            .map(|entry| (*entry.digest(), entry))
            .collect();
        let rules = certificate
            .derivation
            .rules
            .iter()
            .map(|digest| book.remove(digest).ok_or("a rule is listed twice"));
        let rules = rules.collect::<Result<_, _>>()?;
        let mut record = Record { checked, steps, proofs, rules, table, grounds: HashMap::new() };
        record.find_grounds();
        Ok(record)
    }

    fn find_grounds(&mut self) {
        let (program, mut granted) = (&self.checked.claimed.program, 0);
        let mut grounds: HashMap<Term, (usize, Vec<usize>)> = HashMap::new();
        for (number, (goal, [lemmas, _])) in program.goals.iter().zip(&self.proofs).enumerate() {
            for index in std::mem::replace(&mut granted, goal.assumed)..goal.assumed {
                grounds.entry(program.assumptions[index]).or_insert((number, vec![index]));
            }
            for lemma in lemmas.iter().map(|&step| self.step(step).fact) {
                let known = self.hypotheses(lemma).iter().filter_map(|hypothesis| grounds.get(hypothesis));
                let mut used: Vec<usize> = known.flat_map(|ground| ground.1.iter().copied()).collect();
                used.sort();
                used.dedup();
                grounds.entry(lemma.left()).or_insert((number, used));
            }
        }
        self.grounds = grounds;
    }

    pub fn step(&self, number: usize) -> &ProvedStep {
        self.steps[number].as_ref().expect("premises and proofs have facts")
    }

    pub fn hypotheses(&self, fact: Fact) -> &[Term] {
        &self.checked.replayed.hypothesis_sets[fact.hypotheses().index()]
    }

    pub fn firings(&self) -> &[Firing] {
        &self.checked.replayed.firings
    }

    pub fn side_conditions(&self, firing: &Firing) -> &[Term] {
        &self.checked.replayed.hypothesis_sets[firing.side_conditions]
    }

    pub fn discharge(&self, condition: Term, goal: usize) -> Discharge<'_> {
        match self.grounds.get(&condition) {
            Some((first, assumptions)) if *first <= goal => Discharge::Assumptions(assumptions),
            _ => Discharge::Branch,
        }
    }

    /// The first rules and built-in steps of a firing's proof, each once.
    pub fn reasons(&self, firing: &Firing) -> Vec<&str> {
        let mut names = Vec::new();
        for step in self.checked.certificate.derivation.steps[firing.step..self.step(firing.step).end]
            .iter()
            .take(STEPS_SEARCHED)
        {
            let name = match *step {
                derivation::Step::Rule(rule) | derivation::Step::Infer(rule) => {
                    self.rules[rule as usize].name()
                }
                derivation::Step::Skip(_) => "skip",
                derivation::Step::Prune => "prune",
                _ => continue,
            };
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}
