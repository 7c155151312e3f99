//! The search through cases. A case that is absurd without its own hypothesis closes the other case too.

use super::form::{Form, Unknown};
use super::lattice::{Vertex, fractional_form};
use super::least::Objective;
use super::propositions::{Choice, Inequality};
use super::relevance::Relevance;
use super::simplex::{Feasibility, Simplex};
use super::{Answer, Effort, Model};
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::{IndexMap, IndexSet};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Rewriter};

/// An unknown with so few values is branched on before any choice: it is mostly a carry or a wrap.
const FEW_VALUES: u32 = 4;
/// The work that is charged for a fact or a case, besides that of the simplex.
const STEP: u64 = 16;

/// A fact that holds in the present case.
#[derive(Clone)]
pub struct Premise {
    pub fact: Fact,
    /// The open cases that it rests on, with a bit for each depth.
    pub cases: Int,
}

impl Premise {
    pub fn always(fact: Fact) -> Premise {
        Premise { fact, cases: Int::ZERO }
    }
}

/// Why a case cannot be.
pub enum Absurdity {
    /// These multiples add up to a false inequality between constants.
    Combination(Vec<(Inequality, Int)>),
    /// A proposition equals `T` and `NIL`.
    Clash(Fact, Fact),
    /// The absurdities, by number, where the test holds and where it fails.
    Cases { test: Term, sides: [usize; 2], level: u32 },
}

/// Why work on the present case stops.
pub enum Turn {
    /// The number of an absurdity, and the cases that it rests on.
    Absurd(usize, Int),
    /// The cases of this test are needed, and the one with this value comes first.
    Split(Term, bool),
    /// Something was added, so the point may have to move.
    Again,
    OutOfWork,
}

/// `Ok` where a stage of the search has nothing to add.
pub type Progress = Result<(), Turn>;
/// If it is proved, the number of an absurdity.
pub type Searched = Answer<usize>;

/// All that holds in the present case. Each list only grows until a case is closed.
#[derive(Default)]
pub struct Case {
    pub truths: IndexMap<Term, Premise, DefaultHashBuilder>,
    pub inequalities: Vec<Inequality>,
    pub disequations: Vec<Premise>,
    pub choices: Vec<Choice>,
    /// The places of the choices that have been made.
    pub made: IndexSet<usize, DefaultHashBuilder>,
    pub atoms: IndexMap<Term, Unknown, DefaultHashBuilder>,
    /// The first so many atoms have been given their definitions.
    pub defined: usize,
    /// The atoms of which no more is known than their ranges.
    pub opaque: Vec<Term>,
    /// The equations that have been added, by their sides.
    pub equations: IndexSet<[Term; 2], DefaultHashBuilder>,
    /// The facts of the context that mention an atom, and how many of them have been added.
    pub woken: IndexSet<usize, DefaultHashBuilder>,
    pub admitted: usize,
}

/// The lengths of the lists of a [`Case`], and the simplex's mark.
pub struct Mark([usize; 11], usize);

impl Case {
    fn lengths(&self) -> [usize; 11] {
        [
            self.truths.len(),
            self.inequalities.len(),
            self.disequations.len(),
            self.choices.len(),
            self.made.len(),
            self.atoms.len(),
            self.defined,
            self.opaque.len(),
            self.equations.len(),
            self.woken.len(),
            self.admitted,
        ]
    }

    fn backtrack(&mut self, lengths: &[usize; 11]) {
        let [
            truths,
            inequalities,
            disequations,
            choices,
            made,
            atoms,
            defined,
            opaque,
            equations,
            woken,
            admitted,
        ] = *lengths;
        self.truths.truncate(truths);
        self.inequalities.truncate(inequalities);
        self.disequations.truncate(disequations);
        self.choices.truncate(choices);
        self.made.truncate(made);
        self.atoms.truncate(atoms);
        self.defined = defined;
        self.opaque.truncate(opaque);
        self.equations.truncate(equations);
        self.woken.truncate(woken);
        self.admitted = admitted;
    }
}

struct Split {
    test: Term,
    /// The value of the test in the case that is open.
    holds: bool,
    /// The absurdity of the other case, once it is closed, and the outer cases that it rests on.
    other: Option<(usize, Int)>,
    mark: Mark,
}

pub struct Search<'a> {
    pub rewriter: &'a mut Rewriter,
    pub effort: Effort,
    pub simplex: Simplex,
    pub case: Case,
    pub relevance: Relevance,
    pub absurdities: Vec<Absurdity>,
    /// Each atom that any case has had, and the reverse.
    pub unknowns: HashMap<Term, Unknown>,
    pub names: HashMap<Unknown, Term>,
    /// At the last point in integers, every operator had its true value.
    pub is_exact: bool,
    pub objective: Option<Objective>,
    splits: Vec<Split>,
    branchings: u64,
}

impl<'a> Search<'a> {
    pub fn new(rewriter: &'a mut Rewriter, effort: Effort) -> Search<'a> {
        Search {
            relevance: Relevance::new(rewriter, effort.facts),
            rewriter,
            effort,
            simplex: Simplex::default(),
            case: Case::default(),
            absurdities: Vec::new(),
            unknowns: HashMap::new(),
            names: HashMap::new(),
            is_exact: false,
            objective: None,
            splits: Vec::new(),
            branchings: 0,
        }
    }

    /// Searches under the hypothesis that `goal` is false.
    pub fn deny(&mut self, goal: Term) -> Searched {
        if goal == Term::NIL {
            return self.doubt_context();
        }
        let negation = self.rewriter.build(Op::Not, &[goal]);
        let denial = self.rewriter.proofs.assume(negation, self.level());
        let start = self.assert(Premise::always(denial));
        self.run(start)
    }

    pub fn doubt_context(&mut self) -> Searched {
        self.wake_latest();
        self.run(Ok(()))
    }

    /// The level of the innermost hypothesis, counting the rewriter's branches and the goal's negation.
    fn level(&self) -> u32 {
        self.rewriter.level() + 1 + self.splits.len() as u32
    }

    pub fn charge(&mut self) {
        self.simplex.work += STEP;
    }

    pub fn absurd(&mut self, absurdity: Absurdity, cases: Int) -> Turn {
        self.absurdities.push(absurdity);
        Turn::Absurd(self.absurdities.len() - 1, cases)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.case.lengths(), self.simplex.mark())
    }

    fn backtrack(&mut self, Mark(lengths, bounds): &Mark) {
        self.case.backtrack(lengths);
        self.simplex.backtrack(*bounds);
    }

    /// Forgets a whole search, but for the tableau.
    pub fn return_to(&mut self, mark: &Mark) {
        self.splits.clear();
        self.backtrack(mark);
    }

    pub fn run(&mut self, mut progress: Progress) -> Searched {
        loop {
            self.charge();
            progress = match progress.and_then(|()| self.refine()) {
                Ok(()) => return Answer::Model(self.model()),
                Err(Turn::Again) => Ok(()),
                Err(Turn::OutOfWork) => return Answer::OutOfWork,
                Err(Turn::Split(..)) if self.splits.len() >= self.effort.depth => return Answer::OutOfWork,
                Err(Turn::Split(test, holds)) => {
                    self.splits.push(Split { test, holds, other: None, mark: self.mark() });
                    self.suppose(test, holds)
                }
                Err(Turn::Absurd(absurdity, cases)) => match self.close(absurdity, cases) {
                    Some(progress) => progress,
                    None => return Answer::Proved(absurdity),
                },
            };
        }
    }

    fn suppose(&mut self, test: Term, holds: bool) -> Progress {
        let hypothesis = if holds { test } else { self.rewriter.build(Op::Not, &[test]) };
        let fact = self.rewriter.proofs.assume(hypothesis, self.level());
        self.assert(Premise { fact, cases: Int::power_of_two(self.splits.len() as u64 - 1) })
    }

    /// Closes the innermost case that an absurdity rests on. `None` if it rests on none.
    fn close(&mut self, absurdity: usize, cases: Int) -> Option<Progress> {
        self.splits.truncate(cases.length() as usize);
        let split = self.splits.pop()?;
        let outer = &cases ^ &Int::power_of_two(self.splits.len() as u64);
        let Split { test, holds, .. } = split;
        if let Some((other, others)) = &split.other {
            let sides = if holds { [absurdity, *other] } else { [*other, absurdity] };
            return Some(Err(
                self.absurd(Absurdity::Cases { test, sides, level: self.level() }, &outer | others)
            ));
        }
        self.backtrack(&split.mark);
        self.splits.push(Split { holds: !holds, other: Some((absurdity, outer)), ..split });
        Some(self.suppose(test, !holds))
    }

    /// Finds the first way in which the simplex's point is not yet a model. The cheap ways come first.
    fn refine(&mut self) -> Progress {
        match self.simplex.check(self.effort.work) {
            Feasibility::Feasible => {}
            Feasibility::Infeasible(conflict) => return Err(self.combination(conflict)),
            Feasibility::OutOfWork => return Err(Turn::OutOfWork),
        }
        self.make_decided_choices()?;
        self.widen()?;
        self.pursue_objective();
        let unknowns: Vec<Unknown> = self.case.atoms.values().copied().collect();
        self.simplex.work += unknowns.len() as u64;
        let point = Vertex::of(&self.simplex, &unknowns);
        self.branch_on_unknown(&point, &unknowns, Some(FEW_VALUES.into()))?;
        self.separate_unequal(&point)?;
        self.split_on_choice(&point)?;
        self.branch(&point, &unknowns)?;
        self.check_opaque(&point)
    }

    /// Adds layers of definitions and of the context's facts, until the case has grown by half.
    fn widen(&mut self) -> Progress {
        let size = |search: &Search| search.case.defined + search.case.admitted;
        let start = size(self);
        loop {
            let before = size(self);
            self.define_atoms()?;
            self.admit_facts()?;
            if size(self) == before || 2 * size(self) > 3 * start {
                return if size(self) == start { Ok(()) } else { Err(Turn::Again) };
            }
        }
    }

    pub fn has_room(&self) -> bool {
        self.case.atoms.len() < self.effort.atoms
    }

    fn branch(&mut self, point: &Vertex, unknowns: &[Unknown]) -> Progress {
        if point.denominator == Int::ONE {
            return Ok(());
        }
        // Either kind of branch alone can go on for ever where the other ends at once.
        self.branchings += 1;
        if !self.branchings.is_multiple_of(3) {
            let tight = self.simplex.tight_forms();
            if let Some(form) = fractional_form(point, unknowns, tight, &mut self.simplex.work) {
                return Err(self.branch_on(point, &form));
            }
        }
        self.branch_on_unknown(point, unknowns, None)
    }

    /// Branches on the fractional unknown of fewest values, if its bounds are less than `width` apart.
    fn branch_on_unknown(&mut self, point: &Vertex, unknowns: &[Unknown], width: Option<Int>) -> Progress {
        if point.denominator == Int::ONE {
            return Ok(());
        }
        let fractional = unknowns.iter().filter(|&&unknown| point.is_fractional(&Form::unit(unknown)));
        let widths = fractional.map(|&unknown| (self.simplex.width(unknown), unknown));
        match widths.min_by_key(|(own, _)| (own.is_none(), own.clone())) {
            Some((own, unknown))
                if width.is_none_or(|width| own.as_ref().is_some_and(|own| *own < width)) =>
            {
                Err(self.branch_on(point, &Form::unit(unknown)))
            }
            _ => Ok(()),
        }
    }

    fn branch_on(&mut self, point: &Vertex, form: &Form) -> Turn {
        let (below, fraction) = point.value(form);
        let addends = form.entries().iter().map(|(unknown, factor)| (self.names[unknown], factor.clone()));
        let sum = Sum { constant: Int::ZERO, addends: addends.collect() };
        let Ok(term) = sum.term(&mut self.rewriter.terms) else { return Turn::OutOfWork };
        let below = self.rewriter.terms.int(below);
        let test = self.rewriter.build(Op::LessEqual, &[term, below]);
        Turn::Split(test, &fraction + &fraction <= point.denominator)
    }

    /// The numerator of a term's value at `point`, if all its atoms are in the present case.
    pub fn numerator(&self, point: &Vertex, term: Term) -> Option<Int> {
        let sum = Sum::of(&self.rewriter.terms, term).ok()?;
        let mut total = &sum.constant * &point.denominator;
        for (atom, coefficient) in &sum.addends {
            total = &total + &(coefficient * point.numerator(*self.case.atoms.get(atom)?)?);
        }
        Some(total)
    }

    fn model(&self) -> Model {
        let value = |(&atom, &unknown): (&Term, &Unknown)| {
            let (numerator, denominator) = self.simplex.value(unknown);
            (atom, numerator.floor_mod(denominator).0)
        };
        let is_exact = self.is_exact && self.has_room();
        let truths = self.case.truths.iter().map(|(&proposition, known)| (proposition, known.fact.right));
        Model { values: self.case.atoms.iter().map(value).collect(), truths: truths.collect(), is_exact }
    }
}
