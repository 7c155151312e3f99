//! Tests a rule on the concrete evaluator: on all small values, on some large ones, and with each
//! hypothesis made false in turn, to show that it is needed.

use super::dice::Dice;
use super::sampler::bindings;
use statecert_core::atom::{Atom, NoValue};
use statecert_core::eval::{Binding, Evaluator, Sample, State, Value};
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::program::{Program, Theorem};
use statecert_core::term::{Term, Terms};

/// Step functions for the rules about `RUN`: one that never halts, and one that soon does.
const MACHINES: &str = "
    (defun audit-count (st) (!i (+ 1 (i st)) st))
    (defun audit-settle (st) (if (< (i st) 1) (!i (+ 1 (i st)) (!r (i st) 1 7 st)) st))";
/// Each integer variable ranges over `-radius..=radius`, for as many of these as the budget allows.
const RADII: [i64; 8] = [1, 2, 3, 4, 6, 8, 16, 64];
/// Budgets, in values given to a variable.
pub const EXHAUSTIVE_WORK: u64 = 30_000;
/// The smallest range is worth a wait, as it is all that a rule of many variables gets.
const SMALLEST_RANGE_WORK: u64 = 1_000_000;
const RANDOM_WORK: u64 = 6_000;
const NECESSITY_WORK: u64 = 60_000;
/// How many random values a variable gets to satisfy the hypotheses that it completes.
const TRIES: usize = 12;
const FUEL: u64 = 1024;

/// A value for each variable.
pub type Case = Vec<Binding>;

pub struct RuleTests {
    /// Every integer variable took every value this far from 0, in every combination.
    pub radius: i64,
    /// The cases in which the hypotheses and the conclusion were true.
    pub confirmed: u64,
    pub counterexample: Option<Case>,
}

/// An arena in which rules can be read and tested.
pub fn arena() -> Terms {
    let mut terms = Terms::default();
    Program::read(&mut terms, MACHINES).expect("the step functions are well formed");
    terms
}

/// The states differ from the first in one part each, so that they often agree on another.
fn states() -> Vec<Value> {
    let with = |change: &dyn Fn(&mut State)| {
        let mut state = State::new(Int::ZERO, Atom::Bool(false), 1);
        _ = state.write(&Int::MINUS_ONE, &[9, 1, 2, 3, 255, 128]);
        change(&mut state);
        Value::State(state.into())
    };
    let byte = |address: i32| with(&|state| _ = state.write(&address.into(), &[7]));
    let counter = with(&|state| state.counter = Int::ONE);
    vec![with(&|_| {}), byte(0), byte(1), counter, with(&|state| state.status = Atom::Int(Int::ONE))]
}

/// One variable, and the hypotheses that can be tested once it has a value.
struct Level {
    variable: Term,
    /// A term that a hypothesis equates with the variable.
    definition: Option<Term>,
    tests: Vec<(Term, bool)>,
}

/// Orders the variables so that hypotheses are tested early, and equations are solved, not guessed.
fn plan(terms: &Terms, mut open: Vec<(Term, bool)>, conclusion: Term) -> (Vec<(Term, bool)>, Vec<Level>) {
    let mut levels: Vec<Level> = Vec::new();
    let ground = open.extract_if(.., |test| terms.variables(&[test.0]).is_empty()).collect();
    loop {
        let unbound = |roots: &[Term]| {
            let mut variables = terms.variables(roots);
            variables.retain(|&variable| levels.iter().all(|level| level.variable != variable));
            variables
        };
        let equations = open.iter().filter(|test| test.1).filter_map(|test| terms.args_of(Op::Equal, test.0));
        let definitions: Vec<[Term; 2]> = (equations.flat_map(|[x, y]| [[x, y], [y, x]]))
            .filter(|&[x, y]| {
                unbound(&[x]) == [x] && !unbound(&[y]).contains(&x) && terms.sort(x).admits(terms.sort(y))
            })
            .collect();
        let is_defined = |variable: &Term| definitions.iter().any(|definition| definition[0] == *variable);
        let guesses = |test: &(Term, bool)| {
            let mut variables = unbound(&[test.0]);
            variables.sort_by_key(is_defined);
            (variables.iter().any(is_defined), variables.len(), variables[0])
        };
        let (variable, definition) =
            match definitions.iter().find(|definition| unbound(&definition[1..]).is_empty()) {
                Some(&[variable, definition]) => (variable, Some(definition)),
                None => {
                    let mut guesses: Vec<_> = open.iter().map(guesses).collect();
                    guesses.sort_by_key(|&(waits, count, first)| (is_defined(&first), waits, count));
                    let Some(variable) =
                        guesses.first().map(|guess| guess.2).or(unbound(&[conclusion]).pop())
                    else {
                        return (ground, levels);
                    };
                    (variable, None)
                }
            };
        let tests = open.extract_if(.., |test| unbound(&[test.0]) == [variable]).collect();
        levels.push(Level { variable, definition, tests });
    }
}

/// The assignments under which some tests have their wanted truth.
struct Assignments<'a> {
    terms: &'a Terms,
    evaluator: Evaluator,
    ground: Vec<(Term, bool)>,
    levels: Vec<Level>,
    conclusion: Term,
    states: Vec<Value>,
    values: Vec<Value>,
    work: u64,
}

impl<'a> Assignments<'a> {
    /// With `denied`, that hypothesis must be false.
    fn new(terms: &'a Terms, rule: &Theorem, denied: Option<usize>) -> Assignments<'a> {
        let tests = rule.hypotheses.iter().enumerate().map(|(index, &test)| (test, Some(index) != denied));
        let (ground, levels) = plan(terms, tests.collect(), rule.conclusion);
        let (evaluator, values) = (Evaluator::new(Sample::default()), Vec::new());
        Assignments {
            terms,
            evaluator,
            ground,
            levels,
            conclusion: rule.conclusion,
            states: states(),
            values,
            work: 0,
        }
    }

    fn small_values(&self, variable: Term, radius: i64) -> Vec<Value> {
        let integers = |radius: i64| {
            (0..=2 * radius).map(|n| Atom::Int(if n % 2 == 0 { -n / 2 } else { (n + 1) / 2 }.into()))
        };
        let atoms: Vec<Atom> = match self.terms.sort(variable) {
            Sort::Integer => integers(radius).collect(),
            Sort::Boolean => vec![Atom::Bool(false), Atom::Bool(true)],
            Sort::Status | Sort::Any => {
                integers(1).chain([Atom::Bool(false), Atom::Keyword(":HALT".into())]).collect()
            }
            Sort::Bytes => {
                [&[1, 2][..], &[], &[2], &[2, 3, 255]].map(|bytes| Atom::Bytes(bytes.into())).into()
            }
            Sort::Machine => [0, 1].map(|id| Atom::Machine(FunctionId::at(id))).into(),
            Sort::State => return self.states.clone(),
        };
        atoms.into_iter().map(Value::Atom).collect()
    }

    /// Gives the variable at `depth` this value, or its definition's. False if a test then fails.
    fn assign(&mut self, depth: usize, guess: Value) -> bool {
        let Level { variable, definition, tests } = &self.levels[depth];
        (self.work, self.evaluator.fuel) = (self.work + 1, FUEL);
        let Ok(value) = definition.map_or(Ok(guess), |term| self.evaluator.value(self.terms, term)) else {
            return false;
        };
        self.values.truncate(depth);
        self.values.push(value.clone());
        self.evaluator.sample_mut().bind(*variable, value);
        let ground = if depth == 0 { self.ground.as_slice() } else { &[] };
        ground.iter().chain(tests).all(|&(test, truth)| self.evaluator.holds(self.terms, test) == Ok(truth))
    }

    fn conclusion(&mut self) -> Result<bool, NoValue> {
        self.evaluator.fuel = FUEL;
        if self.levels.is_empty()
            && self.ground.iter().any(|&(test, truth)| self.evaluator.holds(self.terms, test) != Ok(truth))
        {
            return Err(NoValue::Unbound);
        }
        self.evaluator.holds(self.terms, self.conclusion)
    }

    /// Visits each small assignment until `stop` is true of its conclusion. `None` if the work ends first.
    fn exhaust(
        &mut self,
        radius: i64,
        limit: u64,
        stop: &mut impl FnMut(Result<bool, NoValue>) -> bool,
    ) -> Option<bool> {
        let choices = |level: &Level| {
            self.small_values(level.variable, if level.definition.is_some() { 0 } else { radius })
        };
        let mut domains: Vec<Vec<Value>> = self.levels.iter().map(choices).collect();
        for (domain, _) in
            domains.iter_mut().zip(&self.levels).filter(|(_, level)| level.definition.is_some())
        {
            domain.truncate(1);
        }
        let mut next = vec![0];
        while let Some(depth) = next.len().checked_sub(1) {
            if self.work > limit {
                return None;
            }
            match domains.get(depth).map(|domain| domain.get(next[depth])) {
                None if stop(self.conclusion()) => return Some(true),
                None | Some(None) => _ = next.pop(),
                Some(Some(value)) => {
                    next[depth] += 1;
                    if self.assign(depth, value.clone()) {
                        next.push(0);
                    }
                }
            }
        }
        Some(false)
    }

    /// Tries for one random assignment. An integer is often next to an earlier one.
    fn draw(&mut self, dice: &mut Dice) -> bool {
        self.work += 1;
        let calm = dice.below(3);
        (0..self.levels.len()).all(|depth| {
            let variable = self.levels[depth].variable;
            (0..if self.levels[depth].definition.is_some() { 1 } else { TRIES }).any(|_| {
                let earlier = (depth > 0 && dice.one_in(4)).then(|| dice.pick(&self.values[..depth]));
                let guess = match (self.terms.sort(variable), earlier) {
                    (Sort::Integer, Some(Value::Atom(Atom::Int(near)))) => {
                        Atom::Int(&near + &dice.between(-1, 1).into())
                    }
                    (Sort::Integer, _) if dice.below(3) >= calm => Atom::Int(dice.integer()),
                    (Sort::Integer, _) => Atom::Int(dice.between(-4, 9).into()),
                    _ => return self.assign(depth, dice.pick(&self.small_values(variable, 0))),
                };
                self.assign(depth, Value::Atom(guess))
            })
        })
    }

    fn sample(
        &mut self,
        dice: &mut Dice,
        work: u64,
        stop: &mut impl FnMut(Result<bool, NoValue>) -> bool,
    ) -> bool {
        let limit = self.work + work;
        while self.work < limit {
            if self.draw(dice) && stop(self.conclusion()) {
                return true;
            }
        }
        false
    }

    fn case(&mut self, rule: &Theorem) -> Case {
        bindings(self.terms, &mut self.evaluator, &[rule.hypotheses.as_slice(), &[rule.conclusion]].concat())
    }
}

/// If the rule has a variable for a step function, `terms` comes from [`arena`]. The range widens while
/// `work` lasts.
pub fn test_truth(terms: &Terms, rule: &Theorem, seed: u64, work: u64) -> RuleTests {
    let (mut dice, mut all) = (Dice::new(seed), Assignments::new(terms, rule, None));
    let (mut radius, mut confirmed, mut refuted) = (0, 0, false);
    let mut is_false = |conclusion| {
        confirmed += u64::from(conclusion == Ok(true));
        conclusion == Ok(false)
    };
    let has_integers = all.levels.iter().any(|level| terms.sort(level.variable) == Sort::Integer);
    for &next in if has_integers { &RADII[..] } else { &RADII[RADII.len() - 1..] } {
        match all.exhaust(next, if radius == 0 { SMALLEST_RANGE_WORK } else { work }, &mut is_false) {
            Some(false) => radius = next,
            outcome => {
                refuted = outcome.is_some();
                break;
            }
        }
    }
    refuted = refuted || all.sample(&mut dice, work.min(RANDOM_WORK), &mut is_false);
    RuleTests { radius, confirmed, counterexample: refuted.then(|| all.case(rule)) }
}

/// A case in which this hypothesis and the conclusion fail, and the other hypotheses hold.
pub fn necessity(terms: &Terms, rule: &Theorem, hypothesis: usize, seed: u64) -> Option<Case> {
    // A fraction is outside the language, so a hypothesis that excludes one is needed.
    let mut fails = |conclusion| matches!(conclusion, Ok(false) | Err(NoValue::Fraction));
    let mut denied = Assignments::new(terms, rule, Some(hypothesis));
    let found = denied.exhaust(1, RANDOM_WORK, &mut fails) == Some(true)
        || denied.sample(&mut Dice::new(seed), NECESSITY_WORK, &mut fails);
    found.then(|| denied.case(rule))
}
