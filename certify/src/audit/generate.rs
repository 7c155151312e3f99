//! Programs drawn from `grammar.lisp`, and from the book's rules.
//!
//! Invariant: a program's assumptions hold at its anchor, so no witness has to be searched for.

use super::dice::Dice;
use super::tree::Tree;
use hashbrown::HashMap;
use statecert_core::atom::Atom;
use statecert_core::eval::{Binding, Evaluator, Sample};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::print::print;
use statecert_core::program::{Program, Theorem};
use statecert_core::term::{Term, Terms};

const GRAMMAR: &str = include_str!("grammar.lisp");
/// The variables that get a range, and those that do not.
const RANGED: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const FREE: [&str; 5] = ["x", "y", "z", "p", "q"];
const STATES: [&str; 2] = ["st", "other"];
const MOST_FACTS: usize = 4;
/// How many choices that could go on for ever are nested, at most.
const DEEPEST: usize = 4;

/// Values for the integer variables. The states are all zeros.
#[derive(Clone, Default)]
pub struct Anchor(Vec<(String, Int)>);

impl Anchor {
    pub fn bindings(&self, terms: &mut Terms) -> Vec<Binding> {
        let binding = |(name, value): &(String, Int)| Binding::Atom {
            variable: terms.variable(name, Sort::Integer),
            value: Atom::Int(value.clone()),
        };
        self.0.iter().map(binding).collect()
    }
}

pub struct Generated {
    pub forms: Vec<Tree>,
    pub anchor: Anchor,
}

pub fn text(forms: &[Tree]) -> String {
    forms.iter().map(|form| format!("{form}\n")).collect()
}

pub struct Grammar {
    choices: HashMap<String, Vec<Tree>>,
    definitions: Vec<Tree>,
    /// An arena with the definitions, in which forms are tried.
    scratch: (Terms, Program),
}

impl Grammar {
    /// `rules` are terms of `book`.
    pub fn new(book: &Terms, rules: &[Theorem]) -> Grammar {
        let (definitions, forms): (Vec<Tree>, Vec<Tree>) =
            Tree::read(GRAMMAR).into_iter().partition(|form| form.name() == "defun");
        let mut choices: HashMap<_, _> =
            forms.iter().map(|form| (form.name().to_owned(), form.items()[1..].to_vec())).collect();
        choices.insert("?rule".into(), rules.iter().flat_map(|rule| left_side(book, rule)).collect());
        choices.insert("?theorem".into(), rules.iter().flat_map(|rule| statement(book, rule)).collect());
        let (mut terms, states) = (Terms::default(), STATES.map(|state| format!("(i {state})")).concat());
        let program = Program::read(&mut terms, &(text(&definitions) + &states))
            .expect("the definitions are well formed");
        Grammar { choices, definitions, scratch: (terms, program) }
    }

    pub fn program(&self, dice: &mut Dice, goals: usize) -> Generated {
        let (mut forms, mut anchor) = (self.definitions.clone(), Anchor::default());
        let assume = |fact| Tree::call("assume", [fact]);
        for name in RANGED {
            let range = self.draw(dice, "?range");
            let [low, high] = [0, 1].map(|end| {
                if let Tree::Number(end) = &range.items()[end] { Some(end.clone()) } else { None }
            });
            forms.extend(
                low.clone().map(|low| assume(Tree::call("<=", [Tree::Number(low), Tree::word(name)]))),
            );
            forms.extend(
                high.clone().map(|high| assume(Tree::call("<=", [Tree::word(name), Tree::Number(high)]))),
            );
            anchor.0.push((name.to_uppercase(), within(dice, low, high)));
        }
        anchor.0.extend(FREE.map(|name| (name.to_uppercase(), dice.integer())));
        let (mut terms, mut program) = self.scratch.clone();
        let bindings = anchor.bindings(&mut terms);
        let mut evaluator = Evaluator::new(Sample::new(&terms, &bindings, 0).unwrap_or_default());
        for _ in 0..dice.below(MOST_FACTS + 1) {
            let fact = self.draw(dice, "?assumption");
            match program.read_term(&mut terms, &fact.to_string()).map(|term| evaluator.holds(&terms, term)) {
                Ok(Ok(true)) => forms.push(assume(fact)),
                Ok(Ok(false)) => forms.push(assume(Tree::call("not", [fact]))),
                _ => {}
            }
        }
        let mut is_readable =
            |goal: &Tree| program.read_term(&mut terms, &goal.items()[1].to_string()).is_ok();
        forms.extend(
            std::iter::repeat_with(|| self.draw(dice, "?goal")).filter(|goal| is_readable(goal)).take(goals),
        );
        Generated { forms, anchor }
    }

    fn draw(&self, dice: &mut Dice, name: &str) -> Tree {
        let depth = 1 + dice.below(DEEPEST);
        self.expand(dice, &Tree::word(name), depth, &mut Vec::new())
    }

    /// `named` holds what each `?name.label` of one choice stands for.
    fn expand<'a>(
        &'a self,
        dice: &mut Dice,
        pattern: &'a Tree,
        depth: usize,
        named: &mut Vec<(&'a str, Tree)>,
    ) -> Tree {
        match (pattern, pattern.name()) {
            (Tree::List(items), "?between") => match items.as_slice() {
                [_, Tree::Number(low), Tree::Number(high)] => {
                    Tree::Number(within(dice, Some(low.clone()), Some(high.clone())))
                }
                _ => panic!("?between takes two numbers"),
            },
            (Tree::List(items), _) => {
                Tree::List(items.iter().map(|item| self.expand(dice, item, depth, named)).collect())
            }
            (_, "?any-number") => Tree::Number(dice.integer()),
            (_, word) if word.starts_with('?') => {
                if let Some((_, tree)) = named.iter().find(|(label, _)| *label == word) {
                    return tree.clone();
                }
                let (name, label) = word.split_once('.').unwrap_or((word, ""));
                let (choice, depth) = match self.choices[name].as_slice() {
                    [last_resort, mark, ..] if mark.name() == ":or" && depth == 0 => (last_resort, 0),
                    [_, mark, choices @ ..] if mark.name() == ":or" => {
                        (&choices[dice.below(choices.len())], depth - 1)
                    }
                    choices => (&choices[dice.below(choices.len())], depth),
                };
                let tree = self.expand(dice, choice, depth, &mut Vec::new());
                named.extend((!label.is_empty()).then(|| (word, tree.clone())));
                tree
            }
            _ => pattern.clone(),
        }
    }
}

fn within(dice: &mut Dice, low: Option<Int>, high: Option<Int>) -> Int {
    match (low, high) {
        (Some(low), Some(high)) => &low + &dice.bits(72).floor_mod(&(&(&high - &low) + &Int::ONE)).1,
        (Some(low), None) => &low + &dice.integer().abs(),
        (None, Some(high)) => &high - &dice.integer().abs(),
        (None, None) => dice.integer(),
    }
}

/// A goal about the rule's left side.
fn left_side(terms: &Terms, rule: &Theorem) -> Option<Tree> {
    let (kind, subject) = match (terms.op(rule.conclusion), terms.args(rule.conclusion)) {
        (Op::AtLeast | Op::AtMost | Op::WithinMask, &[subject, _]) => ("bound", subject),
        (Op::Equal, &[subject, _]) => ("simplify", subject),
        _ => ("simplify", rule.conclusion),
    };
    terms.args(subject).first()?;
    let tree = |term| tree(terms, term);
    let equations = rule.hypotheses.iter().filter_map(|&hypothesis| terms.args_of(Op::Equal, hypothesis));
    let (mut pattern, mut parts) = (tree(subject), vec![subject]);
    for [variable, value] in equations.filter(|&[x, y]| terms.name(x).is_some() && terms.op(y) == Op::Add) {
        pattern = pattern.replace(&tree(variable), &tree(value));
        parts.push(value);
    }
    Some(Tree::call(kind, [generalise(terms, pattern, &parts, "")]))
}

/// A goal to prove the rule itself, about narrow operands. One about `RUN` could take minutes.
fn statement(terms: &Terms, rule: &Theorem) -> Option<Tree> {
    let implies = |then, &hypothesis: &Term| Tree::call("implies", [tree(terms, hypothesis), then]);
    let pattern = rule.hypotheses.iter().rev().fold(tree(terms, rule.conclusion), implies);
    let parts = [rule.hypotheses.as_slice(), &[rule.conclusion]].concat();
    let runs = terms.variables(&parts).into_iter().any(|variable| terms.sort(variable) == Sort::Machine);
    (!runs).then(|| Tree::call("prove", [generalise(terms, pattern, &parts, "narrow-")]))
}

fn tree(terms: &Terms, term: Term) -> Tree {
    Tree::read(&print(terms, term)).remove(0)
}

/// `pattern` with a choice for each variable of `parts`; `prefix` starts the choice's name.
fn generalise(terms: &Terms, mut pattern: Tree, parts: &[Term], prefix: &str) -> Tree {
    let is_count = |variable: Term| {
        terms.subterms(parts).into_iter().any(|term| match terms.op(term) {
            Op::Read | Op::ReadBig | Op::Write | Op::WriteBig | Op::Run => terms.args(term)[1] == variable,
            Op::Lookup => terms.args(term)[2] == variable,
            _ => false,
        })
    };
    for variable in terms.variables(parts) {
        let choice = match terms.sort(variable) {
            Sort::Integer if is_count(variable) => "count",
            Sort::Integer | Sort::Any => "operand",
            Sort::Boolean => "test",
            Sort::Status => "status",
            Sort::State => "state",
            Sort::Bytes => "table",
            Sort::Machine => "machine",
        };
        pattern = pattern
            .replace(&tree(terms, variable), &Tree::word(&format!("?{prefix}{choice}.{}", variable.index())));
    }
    pattern
}
