//! From a form of a book to a term with the same value, where each free variable is an integer or a state.
//! A call of a function that does not call itself is replaced by its body.

use super::forms::{Datum, Sexpr, Sexprs};
use super::fraction::{Arithmetic, Fraction};
use super::library::{Defines, Library};
use super::sugar;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::{Atom, NoValue};
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use std::rc::Rc;

/// The forms that one rule may visit, and that its macros may make.
const MOST_WORK: usize = 5_000_000;

/// Why a form has no term.
#[derive(Clone)]
pub struct Foreign {
    pub form: Sexpr,
    /// What the language lacks, or what is wrong.
    pub what: String,
    /// ACL2 would not take the form either.
    pub is_malformed: bool,
}

pub enum Setback {
    Foreign(Foreign),
    /// The translation must start again, with this variable of this sort.
    Resort(Rc<str>, Sort),
    /// The translation must start again, once this definition is a function of the language.
    Define(usize),
}

pub fn foreign(form: Sexpr, what: impl Into<String>) -> Setback {
    Setback::Foreign(Foreign { form, what: what.into(), is_malformed: false })
}

fn malformed(form: Sexpr, what: String) -> Setback {
    Setback::Foreign(Foreign { form, what, is_malformed: true })
}

enum Chore {
    Visit(Sexpr),
    /// Replaces so many values by the value of this call on them.
    Call(Sexpr, Rc<str>, usize),
    /// The test of an `IF` is ready. Only the branches that it leaves open are visited.
    Branch(Sexpr, [Sexpr; 2]),
    Bind(Rc<str>),
    Unbind(Rc<str>),
    /// The value of this definition's body on these arguments is ready.
    Return(usize, Vec<Fraction>),
}

/// The names that a body sees.
struct Scope {
    values: HashMap<Rc<str>, Vec<Fraction>>,
    horizon: usize,
    call: Option<Sexpr>,
}

pub struct Translator<'a> {
    pub forms: &'a mut Sexprs,
    pub library: &'a Library,
    pub terms: &'a mut Terms,
    /// The definitions that have become functions, or have failed to.
    pub functions: &'a HashMap<usize, Result<FunctionId, Foreign>>,
    /// The free variables that are no integers.
    pub sorts: &'a HashMap<Rc<str>, Sort>,
    pub work: Translation,
}

#[derive(Default)]
pub struct Translation {
    pub naturals: HashSet<Term>,
    /// The values that are given to `!MI`. The term is right only where each is a byte.
    pub bytes: Vec<Term>,
    calls: HashMap<(usize, Vec<Fraction>), Fraction>,
    scopes: Vec<Scope>,
    chores: Vec<Chore>,
    values: Vec<Fraction>,
}

pub fn primitive(name: &str) -> Option<Op> {
    Op::PRIMITIVES.iter().copied().find(|op| op.signature().is_some_and(|signature| signature.0 == name))
}

impl Translator<'_> {
    /// `form` sees the definitions before `horizon`.
    pub fn value(&mut self, form: Sexpr, horizon: usize) -> Result<Fraction, Setback> {
        self.work.scopes = vec![Scope { values: HashMap::new(), horizon, call: None }];
        self.work.chores = vec![Chore::Visit(form)];
        let forms_before = self.forms.count();
        let mut done = 0;
        while let Some(chore) = self.work.chores.pop() {
            done += 1;
            if done + self.forms.count() - forms_before > MOST_WORK {
                return Err(foreign(form, "a form that expands without end, or nearly"));
            }
            self.perform(chore).map_err(|setback| self.outside_the_prelude(setback))?;
        }
        Ok(self.pop())
    }

    /// The form as a proposition.
    pub fn test(&mut self, form: Sexpr, horizon: usize) -> Result<Term, Setback> {
        let value = self.value(form, horizon)?;
        self.truth(value, form)
    }

    /// Blames the innermost call that the user wrote.
    fn outside_the_prelude(&self, setback: Setback) -> Setback {
        let Setback::Foreign(foreign) = setback else { return setback };
        let calls = self.work.scopes.iter().rev().filter_map(|scope| scope.call);
        let mut places = [foreign.form].into_iter().chain(calls);
        let form = places.find(|&form| self.forms.origin(form).file != super::PRELUDE_FILE);
        Setback::Foreign(Foreign { form: form.unwrap_or(foreign.form), ..foreign })
    }

    pub fn arithmetic(&mut self) -> Arithmetic<'_> {
        Arithmetic { terms: self.terms, naturals: &self.work.naturals }
    }

    fn pop(&mut self) -> Fraction {
        self.work.values.pop().expect("an earlier chore left a value")
    }

    fn scope(&mut self) -> &mut Scope {
        self.work.scopes.last_mut().expect("the outermost scope stays")
    }

    fn definition(&mut self, name: &str) -> Option<usize> {
        let horizon = self.scope().horizon;
        self.library.find(name, horizon)
    }

    /// Adds chores that are done in this order.
    fn plan(&mut self, chores: impl IntoIterator<Item = Chore>) {
        let first = self.work.chores.len();
        self.work.chores.extend(chores);
        self.work.chores[first..].reverse();
    }

    fn perform(&mut self, chore: Chore) -> Result<(), Setback> {
        let value = match chore {
            Chore::Visit(form) => self.visit(form)?,
            Chore::Call(form, name, count) => {
                let arguments = self.work.values.split_off(self.work.values.len() - count);
                match self.definition(&name) {
                    Some(number) => self.call(form, number, arguments)?,
                    None => Some(self.built_in(form, &name, arguments)?),
                }
            }
            Chore::Branch(form, [yes, no]) => {
                let test = self.pop();
                match self.truth(test, form)? {
                    Term::T => self.plan([Chore::Visit(yes)]),
                    Term::NIL => self.plan([Chore::Visit(no)]),
                    test => {
                        self.work.values.push(test.into());
                        self.plan([Chore::Visit(yes), Chore::Visit(no), Chore::Call(form, "IF".into(), 3)]);
                    }
                }
                None
            }
            Chore::Bind(name) => {
                let value = self.pop();
                self.scope().values.entry(name).or_default().push(value);
                None
            }
            Chore::Unbind(name) => {
                self.scope().values.entry(name).or_default().pop();
                None
            }
            Chore::Return(number, arguments) => {
                let value = self.pop();
                self.work.scopes.pop();
                self.work.calls.insert((number, arguments), value);
                Some(value)
            }
        };
        self.work.values.extend(value);
        Ok(())
    }

    /// The form's value, unless chores have been added that will give it.
    fn visit(&mut self, form: Sexpr) -> Result<Option<Fraction>, Setback> {
        if let Datum::Symbol(name) = self.forms.datum(form).clone() {
            return self.named(form, name);
        }
        let items = self.forms.items(form);
        let Some((&head, arguments)) = items.split_first() else { return self.literal(form).map(Some) };
        let Some((name, _)) = self.forms.call(form) else {
            return self.lambda(form, head, arguments).map(|()| None);
        };
        let definition = self.definition(&name).map(|number| &self.library.definitions[number]);
        let expansion = match definition {
            Some(definition) if definition.defines == Defines::Macro => {
                let expansion = definition.expand(self.forms, arguments);
                Some(expansion.ok_or_else(|| foreign(head, format!("the macro {name}")))?)
            }
            Some(definition) if definition.defines == Defines::Other => return Err(foreign(head, &*name)),
            Some(_) => None,
            None => sugar::expand(self.forms, form, &name, arguments),
        };
        if let Some(expansion) = expansion {
            self.plan([Chore::Visit(expansion)]);
            return Ok(None);
        }
        let visits = arguments.iter().map(|&argument| Chore::Visit(argument));
        let call = Chore::Call(form, name.clone(), arguments.len());
        match (&*name, arguments) {
            _ if definition.is_some() => self.plan(visits.chain([call])),
            ("QUOTE", &[datum]) => return self.literal(datum).map(Some),
            ("BYTES", &[digits]) => return self.byte_string(form, digits).map(Some),
            ("IF", &[test, yes, no]) => self.plan([Chore::Visit(test), Chore::Branch(form, [yes, no])]),
            ("IF-NATURAL", &[x, yes, no]) => {
                let test = Chore::Call(form, "NATURAL".into(), 1);
                self.plan([Chore::Visit(x), test, Chore::Branch(form, [yes, no])]);
            }
            ("LET" | "LET*", &[bindings, .., body]) => self.bind(form, bindings, body, &*name == "LET*")?,
            ("RUN", &[step, _, _]) => {
                let machine = self.machine(step)?;
                self.work.values.push(machine.into());
                self.plan(visits.skip(1).chain([call]));
            }
            ("EITHER" | "/" | "RATIONALP" | "ASSUMED-BYTE", _) => self.plan(visits.chain([call])),
            _ if primitive(&name).is_some() => self.plan(visits.chain([call])),
            _ => return Err(foreign(head, &*name)),
        }
        Ok(None)
    }

    fn named(&mut self, form: Sexpr, name: Rc<str>) -> Result<Option<Fraction>, Setback> {
        if let Some(&value) = self.scope().values.get(&name).and_then(|values| values.last()) {
            return Ok(Some(value));
        }
        if matches!(&*name, "T" | "NIL") || name.starts_with(':') {
            return self.literal(form).map(Some);
        }
        if name.len() > 2 && name.starts_with('*') && name.ends_with('*') {
            let number = self.definition(&name).ok_or_else(|| foreign(form, &*name))?;
            return self.call(form, number, Vec::new());
        }
        if self.work.scopes.len() > 1 {
            return Err(malformed(form, format!("the variable {name} is free in this definition")));
        }
        let sort = self.sorts.get(&name).copied().unwrap_or(Sort::Integer);
        Ok(Some(self.terms.variable(&name, sort).into()))
    }

    fn literal(&mut self, form: Sexpr) -> Result<Fraction, Setback> {
        let atom = match self.forms.datum(form).clone() {
            Datum::Integer(value) => Atom::Int(value),
            Datum::Ratio(top, bottom) => {
                return Ok(Fraction { top: self.terms.int(top), bottom: self.terms.int(bottom) });
            }
            Datum::Symbol(name) if matches!(&*name, "T" | "NIL") => Atom::Bool(&*name == "T"),
            Datum::Symbol(name) if name.starts_with(':') => Atom::Keyword((*name).into()),
            Datum::Symbol(name) => Atom::Keyword(format!("'{name}").into()),
            Datum::List(items) if items.is_empty() => Atom::Bool(false),
            Datum::List(_) => return Err(foreign(form, "a list")),
            Datum::Text(_) => return Err(foreign(form, "a string")),
            Datum::Character => return Err(foreign(form, "a character")),
        };
        Ok(self.terms.constant(atom).into())
    }

    fn byte_string(&mut self, form: Sexpr, digits: Sexpr) -> Result<Fraction, Setback> {
        let digits = self.forms.text(digits).ok_or_else(|| foreign(form, "BYTES"))?;
        let term = Program::default().read_term(self.terms, &format!("(BYTES \"{digits}\")"));
        term.map(Fraction::from).map_err(|error| malformed(form, error.message))
    }

    fn machine(&mut self, step: Sexpr) -> Result<Term, Setback> {
        let name = self.forms.symbol(step).unwrap_or_default().to_owned();
        let number = self.definition(&name).ok_or_else(|| foreign(step, "RUN of an unknown function"))?;
        let id = self.function(number)?;
        Ok(self.terms.constant(Atom::Machine(id)))
    }

    fn function(&self, number: usize) -> Result<FunctionId, Setback> {
        let function = self.functions.get(&number).ok_or(Setback::Define(number))?;
        function.clone().map_err(Setback::Foreign)
    }

    fn bind(&mut self, form: Sexpr, bindings: Sexpr, body: Sexpr, in_turn: bool) -> Result<(), Setback> {
        let mut chores = Vec::new();
        let mut names = Vec::new();
        for &binding in self.forms.items(bindings).iter() {
            let Some((name, &[value])) =
                self.forms.call(binding).as_ref().map(|(name, rest)| (name.clone(), &rest[..]))
            else {
                return Err(malformed(form, "a binding is a list of a name and a value".into()));
            };
            chores.push(Chore::Visit(value));
            if in_turn {
                chores.push(Chore::Bind(name.clone()));
            }
            names.push(name);
        }
        if !in_turn {
            chores.extend(names.iter().rev().cloned().map(Chore::Bind));
        }
        chores.push(Chore::Visit(body));
        chores.extend(names.into_iter().map(Chore::Unbind));
        self.plan(chores);
        Ok(())
    }

    fn lambda(&mut self, form: Sexpr, head: Sexpr, arguments: &[Sexpr]) -> Result<(), Setback> {
        let [lambda, parameters, .., body] = *self.forms.items(head) else {
            return Err(malformed(head, "an operator's name must come first in a list".into()));
        };
        let parameters = self.forms.items(parameters);
        if self.forms.symbol(lambda) != Some("LAMBDA") || parameters.len() != arguments.len() {
            return Err(malformed(head, "this is no LAMBDA with a parameter for each argument".into()));
        }
        let pairs = parameters.iter().zip(arguments);
        let bindings: Vec<Sexpr> =
            pairs.map(|(&name, &value)| self.forms.new_list(&[name, value], form)).collect();
        let bindings = self.forms.new_list(&bindings, form);
        self.bind(form, bindings, body, false)
    }

    fn call(
        &mut self,
        form: Sexpr,
        number: usize,
        arguments: Vec<Fraction>,
    ) -> Result<Option<Fraction>, Setback> {
        let definition = &self.library.definitions[number];
        if matches!(definition.defines, Defines::Macro | Defines::Other) {
            return Err(foreign(form, &*definition.name));
        }
        require_arity(form, &definition.name, definition.parameters.len(), arguments.len())?;
        if definition.defines == Defines::RecursiveFunction {
            let id = self.function(number)?;
            return self.apply(form, &definition.name, Op::Call(id), arguments).map(Some);
        }
        if let Some(&value) = self.work.calls.get(&(number, arguments.clone())) {
            return Ok(Some(value));
        }
        let values = definition.parameters.iter().cloned().zip(arguments.iter().map(|&value| vec![value]));
        self.work.scopes.push(Scope {
            values: values.collect(),
            horizon: definition.horizon,
            call: Some(form),
        });
        self.plan([Chore::Visit(definition.body), Chore::Return(number, arguments)]);
        Ok(None)
    }

    fn built_in(&mut self, form: Sexpr, name: &str, arguments: Vec<Fraction>) -> Result<Fraction, Setback> {
        let no_value = |why: NoValue| foreign(form, format!("{name} ({why})"));
        match (name, &*arguments) {
            ("EITHER", &[first, second]) => self.apply(form, "OR", Op::If, vec![first, first, second]),
            ("/", &[x]) => self.arithmetic().reciprocal(x).map_err(no_value),
            ("RATIONALP", &[x]) => self.apply(form, name, Op::Integerp, vec![x.top.into()]),
            ("NATURAL", &[x]) if self.arithmetic().is_evidently(x.top, &Int::ZERO) => Ok(Term::T.into()),
            ("NATURAL", &[x]) => self.apply(form, name, Op::LessEqual, vec![Term::ZERO.into(), x]),
            ("ASSUMED-BYTE", &[x]) => {
                self.work.bytes.extend(x.whole());
                Ok(x)
            }
            ("+" | "*" | "LOGAND" | "LOGIOR" | "LOGXOR", _) => self.chain(form, name, arguments),
            _ => {
                let op = primitive(name);
                let arity = op.and_then(Op::signature).map_or(1, |signature| signature.1.len());
                require_arity(form, name, arity, arguments.len())?;
                self.apply(form, name, op.ok_or_else(|| foreign(form, name))?, arguments)
            }
        }
    }

    /// An operator of any number of arguments, nested to the right.
    fn chain(&mut self, form: Sexpr, name: &str, mut arguments: Vec<Fraction>) -> Result<Fraction, Setback> {
        let op = primitive(name).ok_or_else(|| foreign(form, name))?;
        let unit = match op {
            Op::Multiply => 1,
            Op::Logand => -1,
            _ => 0,
        };
        while arguments.len() < 2 {
            arguments.insert(0, self.terms.int(unit).into());
        }
        let last = arguments.remove(arguments.len() - 1);
        arguments.into_iter().try_rfold(last, |rest, next| self.apply(form, name, op, vec![next, rest]))
    }

    fn apply(
        &mut self,
        form: Sexpr,
        name: &str,
        op: Op,
        mut arguments: Vec<Fraction>,
    ) -> Result<Fraction, Setback> {
        let mut wanted: Vec<Sort> = match op {
            Op::Call(id) => {
                let parameters = &self.terms.functions()[id.index()].parameters;
                parameters.iter().map(|&parameter| self.terms.sort(parameter)).collect()
            }
            _ => op.signature().map_or(Vec::new(), |signature| signature.1.to_vec()),
        };
        // The sides of an equation, and the branches of a choice, have one sort.
        if let (Op::Equal | Op::If, [.., x, y]) = (op, &*arguments) {
            let [x, y] = [x, y].map(|side| self.terms.sort(side.top));
            let shared = [x, y].into_iter().find(|sort| matches!(sort, Sort::State | Sort::Bytes));
            wanted.iter_mut().rev().take(2).for_each(|sort| *sort = shared.unwrap_or(Sort::Any));
        }
        for (argument, sort) in arguments.iter_mut().zip(wanted) {
            match (sort, self.terms.sort(argument.top), self.terms.name(argument.top)) {
                (Sort::Boolean, ..) => *argument = self.truth(*argument, form)?.into(),
                (Sort::State | Sort::Bytes, Sort::Integer, Some(name)) => {
                    return Err(Setback::Resort(name.into(), sort));
                }
                (Sort::Integer, Sort::Status, _) => {
                    *argument = self.apply(form, name, Op::Ifix, vec![*argument])?
                }
                _ => {}
            }
        }
        match self.arithmetic().apply(op, &arguments) {
            Ok(Some(value)) => Ok(value),
            Ok(None) => Err(foreign(form, format!("{name} of a fraction"))),
            Err(NoValue::IllSorted) => {
                let sorts = arguments.iter().map(|argument| self.terms.sort(argument.top).to_string());
                Err(foreign(form, format!("{name} of {}", sorts.collect::<Vec<_>>().join(" and "))))
            }
            Err(why) => Err(foreign(form, format!("{name} ({why})"))),
        }
    }

    /// Whether the value is other than `NIL`.
    fn truth(&mut self, value: Fraction, form: Sexpr) -> Result<Term, Setback> {
        match (self.terms.sort(value.top), self.terms.name(value.top)) {
            (Sort::Boolean, _) => Ok(value.top),
            (_, Some(name)) => Err(foreign(form, format!("the variable {name} as a proposition"))),
            (Sort::Status, _) => {
                let is_nil = self.apply(form, "EQUAL", Op::Equal, vec![value, Term::NIL.into()])?;
                Ok(self.apply(form, "NOT", Op::Not, vec![is_nil])?.top)
            }
            _ => Ok(Term::T),
        }
    }
}

fn require_arity(form: Sexpr, name: &str, wanted: usize, given: usize) -> Result<(), Setback> {
    if wanted == given {
        return Ok(());
    }
    let wanted = statecert_checker::report::count(wanted, "argument");
    Err(malformed(form, format!("{name} takes {wanted}, but has {given} here")))
}
