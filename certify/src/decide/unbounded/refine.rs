//! Proves one case: the linear procedure is given the goal and the instances chosen so far, with a variable
//! in place of each atom. Its model then chooses more instances.

use super::{Unbounded, View, carry, discharge, implication};
use crate::decide::linear::{Answer, Effort, Linear, Model};
use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Fact, Rule, is_linear};

/// The rounds of one case.
const ROUNDS: usize = 80;

/// A rule of the book that is one proposition, and a term for each of its variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Candidate {
    pub rule: Rule,
    pub values: Vec<(&'static str, Term)>,
    /// Its comparisons suggest more instances, as the goal's do.
    pub is_source: bool,
}

impl Candidate {
    pub fn new(rule: Rule, values: &[(&'static str, Term)]) -> Candidate {
        Candidate { rule, values: values.to_vec(), is_source: false }
    }

    pub fn source(rule: Rule, values: &[(&'static str, Term)]) -> Candidate {
        Candidate { is_source: true, ..Candidate::new(rule, values) }
    }
}

/// What is known in one case, and the latest model of it.
#[derive(Default)]
pub struct Instances {
    chosen: Vec<Fact>,
    /// The atoms of the goal, of the case's hypotheses and of the chosen instances.
    pub atoms: IndexSet<Term, DefaultHashBuilder>,
    /// So many of them are the goal's and the hypotheses'.
    pub original_atoms: usize,
    /// The comparisons of integers in the goal, the hypotheses and the chosen sources.
    pub comparisons: IndexSet<Term, DefaultHashBuilder>,
    built: HashMap<Candidate, Option<Fact>>,
    /// Constants. An atom that has none may have any value, and is taken as 0 or false.
    values: HashMap<Term, Term>,
}

/// Whether the linear procedure is left to understand the operator of `term`.
fn is_interpreted(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::Constant | Op::If | Op::Not | Op::Less | Op::LessEqual => true,
        Op::Equal => {
            let [x, y] = [0, 1].map(|side| terms.sort(terms.args(term)[side]));
            x == y && matches!(x, Sort::Integer | Sort::Boolean)
        }
        _ => is_linear(terms, term),
    }
}

/// The subterms down to the atoms, each after its arguments.
pub fn skeleton(terms: &Terms, root: Term) -> Vec<Term> {
    let mut found = Vec::new();
    let mut seen = HashSet::new();
    let mut pending = vec![root];
    while let Some(term) = pending.pop() {
        if seen.insert(term) {
            found.push(term);
            if is_interpreted(terms, term) {
                pending.extend(terms.args(term));
            }
        }
    }
    found.sort();
    found
}

impl Instances {
    fn note(&mut self, terms: &Terms, formula: Term, is_source: bool) {
        for term in skeleton(terms, formula) {
            if !is_interpreted(terms, term) {
                self.atoms.insert(term);
            } else if is_source
                && matches!(terms.op(term), Op::Less | Op::LessEqual | Op::Equal)
                && terms.sort(terms.args(term)[0]) == Sort::Integer
            {
                self.comparisons.insert(term);
            }
        }
    }

    /// The constant that `root` is in the model.
    pub fn value(&mut self, terms: &mut Terms, root: Term) -> Term {
        if let Some(&value) = self.values.get(&root) {
            return value;
        }
        for term in skeleton(terms, root) {
            if !self.values.contains_key(&term) {
                let default = if terms.sort(term) == Sort::Integer { Term::ZERO } else { Term::NIL };
                let value = match terms.op(term) {
                    Op::Constant => term,
                    op if is_interpreted(terms, term) => {
                        let args: Vec<Term> = terms.args(term).iter().map(|arg| self.values[arg]).collect();
                        terms.fold(op, &args).unwrap_or(default)
                    }
                    _ => default,
                };
                self.values.insert(term, value);
            }
        }
        self.values[&root]
    }

    pub fn integer(&mut self, terms: &mut Terms, term: Term) -> Int {
        let value = self.value(terms, term);
        terms.as_int(value).cloned().unwrap_or(Int::ZERO)
    }
}

impl Unbounded<'_> {
    pub(super) fn prove_linearly(&mut self, goal: Term) -> Option<Fact> {
        self.ask(goal, &mut Instances::default())?.ok()
    }

    pub(super) fn prove_by_instances(&mut self, goal: Term) -> Option<Fact> {
        let mut instances = Instances::default();
        for formula in self.hypotheses.iter().map(|fact| fact.left).chain([goal]) {
            instances.note(&self.rewriter.terms, formula, true);
        }
        instances.original_atoms = instances.atoms.len();
        for _ in 0..ROUNDS {
            if let Ok(proved) = self.ask(goal, &mut instances)? {
                return Some(proved);
            }
            let before = instances.chosen.len();
            match self.view {
                View::Bits => self.choose_about_bits(&mut instances),
                View::Polynomials => self.choose_about_polynomials(&mut instances),
            }
            if instances.chosen.len() == before {
                break;
            }
        }
        None
    }

    /// The instance, expanded.
    pub(super) fn instance(&mut self, instances: &mut Instances, candidate: &Candidate) -> Option<Fact> {
        if let Some(&known) = instances.built.get(candidate) {
            return known;
        }
        let fact = self.rewriter.infer(candidate.rule, &candidate.values, &[]).and_then(|fact| {
            let expansion = self.expand(fact.left)?;
            let fact = carry(self.rewriter, fact, expansion)?;
            if fact.left != Term::NIL {
                return Some(fact);
            }
            // The case is absurd. A rule takes no premise about a constant, so NIL gets another spelling.
            let falsehood = self.rewriter.terms.app(Op::Not, &[Term::T]).ok()?;
            let folded = self.rewriter.congruence(falsehood, 0, &[]);
            Some(self.rewriter.proofs.chain(folded, fact))
        });
        instances.built.insert(candidate.clone(), fact);
        fact
    }

    /// Lets the instance suggest others, though the model may not break it.
    pub(super) fn consult(&mut self, instances: &mut Instances, candidate: &Candidate) {
        if let Some(fact) = self.instance(instances, candidate) {
            instances.note(&self.rewriter.terms, fact.left, true);
        }
    }

    /// Chooses the first candidates that the model breaks, `most` at most. Says whether there was one.
    pub(super) fn choose(
        &mut self,
        instances: &mut Instances,
        candidates: Vec<Candidate>,
        most: usize,
    ) -> bool {
        let before = instances.chosen.len();
        for candidate in candidates {
            let Some(fact) = self.instance(instances, &candidate) else { continue };
            let terms = &mut self.rewriter.terms;
            if instances.value(terms, fact.left) == Term::NIL
                && instances.chosen.iter().all(|other| other.left != fact.left)
            {
                instances.chosen.push(fact);
                instances.note(terms, fact.left, candidate.is_source);
                if instances.chosen.len() - before == most {
                    break;
                }
            }
        }
        instances.chosen.len() > before
    }

    /// The proof of `goal`; or else an error, and a new model in `instances`. `None` if the work ends first.
    fn ask(&mut self, goal: Term, instances: &mut Instances) -> Option<Result<Fact, ()>> {
        self.questions_left = self.questions_left.checked_sub(1)?;
        let given: Vec<Fact> = self.hypotheses.iter().chain(&instances.chosen).copied().collect();
        let formula = implication(self.rewriter, &given, goal);
        let terms = &mut self.rewriter.terms;
        let mut atoms: IndexMap<Term, Term, DefaultHashBuilder> = IndexMap::default();
        let mut general: HashMap<Term, Term> = HashMap::new();
        for term in skeleton(terms, formula) {
            let image = if terms.op(term) == Op::Constant {
                term
            } else if is_interpreted(terms, term) {
                let args: Vec<Term> = terms.args(term).iter().map(|arg| general[arg]).collect();
                terms.app(terms.op(term), &args).ok()?
            } else {
                let variable = terms.variable(&format!("ATOM.{}", atoms.len()), terms.sort(term));
                atoms.insert(variable, term);
                variable
            };
            general.insert(term, image);
        }
        match Linear::new(self.rewriter, Effort::MODERATE).prove_as_written(general[&formula]) {
            Answer::Proved(fact) => {
                let lemma = self.rewriter.generalise(fact);
                let proved = self.rewriter.instance_of(&lemma, formula)?;
                discharge(self.rewriter, &given, proved).map(Ok)
            }
            Answer::Model(Model { values, truths, .. }) => {
                let values =
                    values.into_iter().map(|(variable, value)| (variable, self.rewriter.terms.int(value)));
                let of_atom = |(variable, value)| Some((*atoms.get::<Term>(&variable)?, value));
                instances.values = values.chain(truths).filter_map(of_atom).collect();
                Some(Err(()))
            }
            Answer::OutOfWork => None,
        }
    }
}
