//! A rule as a program of the language: the recursive functions that it needs, and one goal.

use super::forms::{Sexpr, Sexprs};
use super::library::Library;
use super::translate::{Foreign, Setback, Translation, Translator, foreign};
use crate::audit::theorems::conjuncts;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::print::print;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use std::collections::BTreeSet;
use std::rc::Rc;

const NOT_ADMITTED: &str = "a recursion that does not count down to 0";

pub struct RuleForms {
    pub program: String,
    /// It has hypotheses that the rule has not, that each value given to `!MI` is a byte.
    pub assumes_bytes: bool,
}

/// The text of a function's `DEFUN`, and the functions that it uses.
type Written = (String, Vec<FunctionId>);

#[derive(Default)]
pub struct Statements {
    pub forms: Sexprs,
    pub library: Library,
    /// Its functions have the right names and sorts, but the bodies are in `written`.
    terms: Terms,
    functions: HashMap<usize, Result<FunctionId, Foreign>>,
    written: HashMap<FunctionId, Written>,
    names: HashSet<String>,
}

impl Statements {
    fn translator<'a>(&'a mut self, sorts: &'a HashMap<Rc<str>, Sort>) -> Translator<'a> {
        let Statements { forms, library, terms, functions, .. } = self;
        Translator { forms, library, terms, functions, sorts, work: Translation::default() }
    }

    /// Repeats `work` until the sorts of its variables, and the functions that it calls, are settled.
    fn settle<T>(
        &mut self,
        mut work: impl FnMut(&mut Translator<'_>) -> Result<T, Setback>,
    ) -> Result<T, Foreign> {
        let mut sorts = HashMap::new();
        let mut wanted = Vec::new();
        loop {
            // A function waits only for earlier ones, so this ends.
            while let Some(&number) = wanted.last() {
                match self.define(number) {
                    Some(earlier) => wanted.push(earlier),
                    None => _ = wanted.pop(),
                }
            }
            match work(&mut self.translator(&sorts)) {
                Ok(result) => return Ok(result),
                Err(Setback::Foreign(foreign)) => return Err(foreign),
                Err(Setback::Resort(name, sort)) => _ = sorts.insert(name, sort),
                Err(Setback::Define(number)) => wanted.push(number),
            }
        }
    }

    /// Whether the language has all that this form of the latest definition uses.
    pub fn understand(&mut self, form: Sexpr) -> Result<(), Foreign> {
        self.settle(|translator| translator.value(form, usize::MAX).map(drop))
    }

    /// `None` if a hypothesis is plainly false of integers.
    pub fn state(&mut self, name: &str, formula: Sexpr) -> Result<Option<RuleForms>, Foreign> {
        let Some((goal, assumes_bytes)) = self.settle(|translator| implication(translator, formula))? else {
            return Ok(None);
        };
        let mut program = self.definitions(self.functions_in(goal));
        let is_name = Program::read(&mut Terms::default(), &format!("(DEFTHM {name} T)")).is_ok();
        let head = if is_name && !name.contains([' ', '(', ';']) {
            format!("DEFTHM {name}")
        } else {
            "PROVE".into()
        };
        program += &format!("({head}\n  {})\n", print(&self.terms, goal));
        Ok(Some(RuleForms { program, assumes_bytes }))
    }

    fn functions_in(&self, term: Term) -> Vec<FunctionId> {
        let subterms = self.terms.subterms(&[term]).into_iter();
        let function = |term| match (self.terms.op(term), self.terms.atom(term)) {
            (Op::Call(id), _) | (_, Some(&Atom::Machine(id))) => Some(id),
            _ => None,
        };
        subterms.filter_map(function).collect()
    }

    /// Those of these functions, and of all that they use, each after those that it uses.
    fn definitions(&self, mut pending: Vec<FunctionId>) -> String {
        let mut needed = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if needed.insert(id) {
                pending.extend(&self.written[&id].1);
            }
        }
        needed.iter().map(|id| self.written[id].0.as_str()).collect()
    }

    /// Makes a function of this definition, or notes why it cannot be one; unless another must come first.
    fn define(&mut self, number: usize) -> Option<usize> {
        let mut sorts = HashMap::new();
        let mut results = [Sort::Integer, Sort::Boolean, Sort::State, Sort::Status].into_iter().peekable();
        let mut failure = None;
        while let Some(&result) = results.peek() {
            match self.try_function(number, &sorts, result) {
                Ok(()) => return None,
                Err(Setback::Resort(name, sort)) => _ = sorts.insert(name, sort),
                Err(Setback::Define(earlier)) => {
                    self.functions.remove(&number);
                    return Some(earlier);
                }
                Err(Setback::Foreign(foreign)) => {
                    // Any other failure may come of guessing the wrong sort.
                    if failure.is_none() || foreign.what.starts_with(NOT_ADMITTED) {
                        failure = Some(foreign);
                    }
                    results.next();
                }
            }
        }
        self.functions.extend(failure.map(|foreign| (number, Err(foreign))));
        None
    }

    fn try_function(
        &mut self,
        number: usize,
        sorts: &HashMap<Rc<str>, Sort>,
        result: Sort,
    ) -> Result<(), Setback> {
        let definition = self.library.definitions[number].clone();
        let refused = |why: &str| foreign(definition.body, format!("{why} in {}", definition.name));
        let parameters = definition.parameters.join(" ");
        let is_free = |name: &String| {
            !self.names.contains(name)
                && Program::read(&mut Terms::default(), &format!("(DEFUN {name} () 0)")).is_ok()
        };
        let name = Some(definition.name.to_string()).filter(is_free).unwrap_or(format!("FUNCTION-{number}"));
        let head = format!("(DEFUN {name} ({parameters})");
        let id = FunctionId::at(self.terms.functions().len());
        let stub =
            stub(&definition.parameters, sorts, result).ok_or_else(|| refused("a state from nowhere"))?;
        Program::read(&mut self.terms, &format!("{head} {stub})"))
            .map_err(|_| refused("parameters that a program cannot have"))?;
        self.functions.insert(number, Ok(id));

        let mut translator = self.translator(sorts);
        let body = translator.value(definition.body, definition.horizon)?;
        if !translator.work.bytes.is_empty() {
            return Err(refused("!MI under a recursion"));
        }
        let body = body.whole().filter(|&body| result.admits(self.terms.sort(body)));
        let body = body.ok_or_else(|| refused("values of several sorts"))?;
        let text = format!("{head} {})\n", print(&self.terms, body));
        self.written.insert(id, (text, self.functions_in(body)));
        Program::read(&mut Terms::default(), &self.definitions(vec![id]))
            .map_err(|_| refused(NOT_ADMITTED))?;
        self.names.insert(name);
        Ok(())
    }
}

/// A body from which the reader infers these sorts, so that the real one can call the function.
fn stub(parameters: &[Rc<str>], sorts: &HashMap<Rc<str>, Sort>, result: Sort) -> Option<String> {
    let uses = parameters.iter().map(|name| match sorts.get(name) {
        Some(Sort::State) => format!(" (I {name})"),
        Some(_) => format!(" (SIZE {name})"),
        None => format!(" {name}"),
    });
    let value = match result {
        Sort::Integer => "0",
        Sort::Boolean => "T",
        Sort::State => parameters.iter().find(|&name| sorts.get(name) == Some(&Sort::State))?,
        _ => ":STATUS",
    };
    Some(format!("(IF (< 0 (+ 0{})) {value} {value})", uses.collect::<String>()))
}

/// The rule as one proposition, and whether it assumes that values are bytes.
fn implication(translator: &mut Translator<'_>, formula: Sexpr) -> Result<Option<(Term, bool)>, Setback> {
    let mut conclusion = formula;
    let mut pending = Vec::new();
    while let [head, hypothesis, then] = *translator.forms.items(conclusion)
        && translator.forms.symbol(head) == Some("IMPLIES")
    {
        pending.push(hypothesis);
        conclusion = then;
    }
    pending.reverse();
    let mut hypotheses = Vec::new();
    while let Some(form) = pending.pop() {
        if let Some((_, parts)) = translator.forms.call(form).filter(|call| &*call.0 == "AND") {
            pending.extend(parts.iter().rev());
            continue;
        }
        let hypothesis = translator.test(form, usize::MAX)?;
        for part in conjuncts(translator.terms, &[hypothesis]) {
            translator.work.naturals.extend(said_to_be_natural(translator.terms, part));
            hypotheses.push(part);
        }
    }
    if hypotheses.contains(&Term::NIL) {
        return Ok(None);
    }
    let conclusion = translator.test(conclusion, usize::MAX)?;
    let mut bytes = std::mem::take(&mut translator.work.bytes);
    bytes.sort();
    bytes.dedup();
    let mut arithmetic = translator.arithmetic();
    let eight = arithmetic.terms.int(8);
    let mut build =
        |op, args: &[Term]| arithmetic.build(op, args).map_err(|why| foreign(formula, why.to_string()));
    for &byte in &bytes {
        hypotheses.push(build(Op::UnsignedByteP, &[eight, byte])?);
    }
    let all = hypotheses.iter().try_rfold(Term::T, |rest, &next| build(Op::If, &[next, rest, Term::NIL]))?;
    if all == Term::NIL {
        return Ok(None);
    }
    let goal = if all == Term::T {
        Ok(conclusion)
    } else {
        translator.terms.app(Op::If, &[all, conclusion, Term::T])
    };
    Ok(Some((goal.map_err(|why| foreign(formula, why.to_string()))?, !bytes.is_empty())))
}

fn said_to_be_natural(terms: &Terms, hypothesis: Term) -> Option<Term> {
    let (bound, x) = match (terms.op(hypothesis), terms.args(hypothesis)) {
        (Op::Less | Op::LessEqual, &[bound, x]) => (bound, x),
        (Op::Not, &[denied]) if matches!(terms.op(denied), Op::Less | Op::LessEqual) => {
            (terms.args(denied)[1], terms.args(denied)[0])
        }
        (Op::UnsignedByteP, &[size, _]) => (Term::ZERO, size),
        _ => return None,
    };
    terms.as_int(bound).is_some_and(|bound| *bound >= Int::ZERO).then_some(x)
}
