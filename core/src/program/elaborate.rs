//! From an s-expression to a draft: resolves names, scopes and arities, with a stack of tasks in
//! place of recursion.

use super::Reader;
use super::draft::{Kind, Setting, Use};
use super::operators::{BUILT_IN, Operator, usage};
use crate::atom::Atom;
use crate::op::{Op, Sort};
use crate::read::syntax::{Form, Siblings, WordId};
use crate::read::{ReadError, word};
use crate::term::Term;
use hashbrown::HashSet;

enum Task<'a> {
    /// Pushes the form's value.
    Visit(Form),
    /// Pushes the step function that the form names.
    Machine(Form),
    /// Pushes the values of the items that are left, and replaces those from this height by the list's own.
    Expand(Form, Operator, Siblings<'a>, usize),
    /// Pops a value and names it.
    Bind(WordId),
    /// Undoes this many bindings.
    Unbind(usize),
}

pub fn is_constant_name(name: &str) -> bool {
    name.len() > 2 && name.starts_with('*') && name.ends_with('*')
}

impl<'a> Reader<'a> {
    pub fn elaborate(&mut self, root: Form) -> Result<Use, ReadError> {
        let (mut tasks, mut values, mut shadowed) =
            (Vec::with_capacity(16), Vec::with_capacity(16), Vec::new());
        self.visit(root, &mut tasks, &mut values)?;
        while let Some(task) = tasks.last_mut() {
            if let Task::Expand(_, _, items, _) = task
                && let Some(item) = items.next()
            {
                self.visit(item, &mut tasks, &mut values)?;
                continue;
            }
            match tasks.pop().expect("there is a last task") {
                Task::Visit(form) => self.visit(form, &mut tasks, &mut values)?,
                Task::Machine(form) => values.push(self.machine(form)?),
                Task::Expand(form, operator, _, first) => {
                    let value = match operator {
                        Operator::Function(op, _) => self.draft.add(Kind::Apply(op), &values[first..], form),
                        _ => self.expand(form, operator, &values[first..])?,
                    };
                    values.truncate(first);
                    values.push(value.at(form));
                }
                Task::Bind(name) => {
                    shadowed.extend(values.pop().map(|value| (name, self.draft.names.insert(name, value))));
                }
                Task::Unbind(count) => {
                    for (name, outer) in shadowed.drain(shadowed.len() - count..).rev() {
                        match outer {
                            Some(value) => self.draft.names.insert(name, value),
                            None => self.draft.names.remove(&name),
                        };
                    }
                }
            }
        }
        Ok(values[0])
    }

    /// Pushes the form's value, or the tasks that will.
    #[inline(always)]
    fn visit(
        &mut self,
        form: Form,
        tasks: &mut Vec<Task<'a>>,
        values: &mut Vec<Use>,
    ) -> Result<(), ReadError> {
        let syntax = self.syntax;
        if !syntax.is_list(form) || syntax.is_quoted(form) {
            values.push(self.leaf(form)?);
            return Ok(());
        }
        let mut items = syntax.items(form);
        let Some(head) = items.next() else {
            values.push(self.known(Term::NIL, form));
            return Ok(());
        };
        let operator = self.operator(form, head)?;
        if !operator.arity().contains(&items.clone().count()) {
            return Err(self.wrong_arity(form));
        }
        if operator.takes_terms() {
            tasks.push(Task::Expand(form, operator, items, values.len()));
        } else {
            let first = tasks.len();
            values.extend(self.plan(form, operator, values.len(), tasks)?);
            tasks[first..].reverse();
        }
        Ok(())
    }

    /// What the first item of a list means.
    #[inline(always)]
    fn operator(&mut self, list: Form, head: Form) -> Result<Operator, ReadError> {
        let word = self.syntax.word_id(head).filter(|_| !self.syntax.is_quoted(head));
        if let Some(known) = word.and_then(|word| self.operators[word.index()]) {
            return Ok(known);
        }
        let Some((word, name)) = word.zip(self.syntax.symbol(head)) else {
            return Err(self.syntax.error(head, "an operator's name must come first in a list"));
        };
        let operator = self.scope.operator(name).ok_or_else(|| self.unknown_operator(list, name))?;
        Ok(*self.operators[word.index()].insert(operator))
    }

    /// For a list whose items are not all terms: its value if it is a constant; otherwise adds its tasks,
    /// first one first. The stack of values has this `height`.
    #[inline(never)]
    fn plan(
        &mut self,
        form: Form,
        operator: Operator,
        height: usize,
        tasks: &mut Vec<Task<'a>>,
    ) -> Result<Option<Use>, ReadError> {
        let syntax = self.syntax;
        let (name, arguments) = (syntax.head(form).unwrap_or_default(), || syntax.items(form).skip(1));
        match operator {
            Operator::Event => return Err(syntax.error(form, format!("{name} cannot be used as a term"))),
            Operator::Quote => return self.literal(syntax.arguments(form)[0]).map(Some),
            Operator::Bytes => return self.bytes(syntax.arguments(form)[0]).map(Some),
            Operator::Let { sequential } => return self.plan_let(form, sequential, tasks).map(|()| None),
            Operator::The => tasks.extend(arguments().skip(1).map(Task::Visit)),
            Operator::Cond | Operator::Case => {
                let keyed = usize::from(matches!(operator, Operator::Case));
                tasks.extend(arguments().take(keyed).map(Task::Visit));
                for clause in arguments().skip(keyed) {
                    let pair = self.pair(clause, "a clause is a list of a test or keys, and a value")?;
                    tasks.extend(pair.into_iter().skip(keyed).map(Task::Visit));
                }
            }
            Operator::Function(Op::Run, _) if self.draft.setting != Setting::Rule => {
                tasks.extend(arguments().take(1).map(Task::Machine));
                tasks.extend(arguments().skip(1).map(Task::Visit));
            }
            _ => arguments().for_each(|argument| tasks.push(Task::Visit(argument))),
        }
        let mut none_left = syntax.items(form);
        none_left.by_ref().for_each(drop);
        tasks.push(Task::Expand(form, operator, none_left, height));
        Ok(None)
    }

    fn plan_let(&self, form: Form, sequential: bool, tasks: &mut Vec<Task<'a>>) -> Result<(), ReadError> {
        let (bindings, body) = self.body(form, &self.syntax.arguments(form))?;
        let (mut parallel, mut seen) = (Vec::new(), HashSet::new());
        tasks.reserve(2 * bindings.len() + 16);
        for &binding in &bindings {
            let [variable, value] = self.pair(binding, "a binding is a list of a name and a value")?;
            let (name, word) = self.variable_name(variable)?;
            tasks.push(Task::Visit(value));
            if sequential {
                tasks.push(Task::Bind(word));
            } else if seen.insert(word) {
                parallel.push(Task::Bind(word));
            } else {
                return Err(self.syntax.error(variable, format!("{name} is bound twice in one LET")));
            }
        }
        tasks.extend(parallel.into_iter().rev());
        tasks.extend([Task::Visit(body), Task::Unbind(bindings.len())]);
        Ok(())
    }

    /// Takes apart the end of a `LET` or `DEFUN`: a list, any declarations and doc strings, a body.
    pub fn body(&self, form: Form, parts: &[Form]) -> Result<(Vec<Form>, Form), ReadError> {
        let skipped = |&part| self.syntax.head(part) == Some("DECLARE") || self.syntax.string(part).is_some();
        match parts {
            [list, between @ .., body] if between.iter().all(skipped) => {
                let items = self.syntax.list(*list);
                Ok((items.ok_or_else(|| self.syntax.error(*list, "a list belongs here"))?, *body))
            }
            _ => Err(self.wrong_arity(form)),
        }
    }

    fn pair(&self, form: Form, expected: &str) -> Result<[Form; 2], ReadError> {
        let mut items = self.syntax.items(form);
        match [items.next(), items.next(), items.next()] {
            [Some(first), Some(second), None] if !self.syntax.is_quoted(form) => Ok([first, second]),
            _ => Err(self.syntax.error(form, expected)),
        }
    }

    pub fn known(&mut self, term: Term, form: Form) -> Use {
        self.draft.add(Kind::Known(term), &[], form)
    }

    fn constant(&mut self, atom: Atom, form: Form) -> Use {
        let term = self.terms.constant(atom);
        self.known(term, form)
    }

    #[inline(always)]
    fn leaf(&mut self, form: Form) -> Result<Use, ReadError> {
        let Some(word) = self.syntax.word_id(form).filter(|_| !self.syntax.is_quoted(form)) else {
            return self.literal(form);
        };
        match self.draft.names.get(&word) {
            Some(value) => Ok(value.at(form)),
            None => self.new_leaf(form, word),
        }
    }

    #[inline(never)]
    fn new_leaf(&mut self, form: Form, word: WordId) -> Result<Use, ReadError> {
        let value = match self.syntax.symbol(form) {
            Some(name) if is_constant_name(name) => {
                let undefined = || self.syntax.error(form, format!("no earlier DEFCONST defines {name}"));
                self.known(*self.scope.constants.get(name).ok_or_else(undefined)?, form)
            }
            Some(name) if !matches!(name, "T" | "NIL") && !name.starts_with(':') => {
                self.free_variable(form)?
            }
            _ => self.literal(form)?,
        };
        self.draft.names.insert(word, value);
        Ok(value)
    }

    fn free_variable(&mut self, form: Form) -> Result<Use, ReadError> {
        let (name, _) = self.variable_name(form)?;
        let kind = match self.draft.setting {
            Setting::Goal => self.scope.variables.get(name).map_or(Kind::Variable, |&term| Kind::Known(term)),
            Setting::Rule => Kind::Known(self.terms.variable(name, Sort::Any)),
            Setting::Definition => {
                let error =
                    self.syntax.error(form, format!("the variable {name} is free in this definition"));
                return Err(error.with_help("a definition may use only its parameters and constants"));
            }
        };
        Ok(self.draft.add(kind, &[], form))
    }

    /// The form as data, as under a quote.
    pub fn literal(&mut self, form: Form) -> Result<Use, ReadError> {
        let syntax = self.syntax;
        let atom = match (syntax.number(form), syntax.symbol(form)) {
            (Some(value), _) => Atom::Int(value.clone()),
            (_, Some(name @ ("T" | "NIL"))) => Atom::Bool(name == "T"),
            (_, Some(name)) => {
                word::check_name(name.strip_prefix(':').unwrap_or(name))
                    .map_err(|why| syntax.error(form, why))?;
                Atom::Keyword(if name.starts_with(':') { name.into() } else { format!("'{name}").into() })
            }
            _ if syntax.string(form).is_some() => {
                let error = syntax.error(form, "a string is not a term");
                return Err(error.with_help("a byte string is written as (BYTES \"637c77\")"));
            }
            _ if syntax.items(form).next().is_none() => Atom::Bool(false),
            _ => return Err(syntax.error(form, "a quoted list is not a term").with_help("remove the quote")),
        };
        Ok(self.constant(atom, form))
    }

    fn bytes(&mut self, form: Form) -> Result<Use, ReadError> {
        let error = |message| self.syntax.error(form, message);
        let text = self.syntax.string(form).ok_or_else(|| error("BYTES takes a string of hex digits"))?;
        let mut digits = Vec::with_capacity(text.len());
        for (offset, c) in text.char_indices().filter(|(_, c)| !c.is_whitespace()) {
            let at = self.syntax.span(form).start + 1 + offset;
            let stray = || ReadError::new(at..at + c.len_utf8(), format!("{c:?} is not a hex digit"));
            digits.push(c.to_digit(16).ok_or_else(stray)? as u8);
        }
        let (pairs, []) = digits.as_chunks() else {
            return Err(error("each byte takes two hex digits, but their number here is odd"));
        };
        Ok(self.constant(Atom::Bytes(pairs.iter().map(|[high, low]| high << 4 | low).collect()), form))
    }

    fn machine(&mut self, form: Form) -> Result<Use, ReadError> {
        let operator = self.syntax.symbol(form).and_then(|name| self.scope.operator(name));
        // The function being defined is not yet in `terms`, so it cannot run itself.
        if let Some(Operator::Function(Op::Call(id), 1)) = operator
            && let Some(function) = self.terms.function(id)
            && (self.terms.sort(function.parameters[0]), function.result) == (Sort::State, Sort::State)
        {
            return Ok(self.constant(Atom::Machine(id), form));
        }
        Err(self.syntax.error(form, "RUN takes the name of an earlier function from one state to a state"))
    }

    /// A symbol that is fit to be given a meaning.
    pub fn name(&self, form: Form) -> Result<&'a str, ReadError> {
        let name = self.syntax.symbol(form).filter(|_| !self.syntax.is_quoted(form));
        let name = name.ok_or_else(|| self.syntax.error(form, "a name belongs here"))?;
        if matches!(name, "T" | "NIL") || name.starts_with(':') {
            return Err(self
                .syntax
                .error(form, format!("{name} is a constant, and cannot name anything else")));
        }
        word::check_name(name).map_err(|why| self.syntax.error(form, why))?;
        Ok(name)
    }

    pub fn variable_name(&self, form: Form) -> Result<(&'a str, WordId), ReadError> {
        let name = self.name(form)?;
        let error = || self.syntax.error(form, format!("{name} cannot be a variable"));
        match name.strip_prefix('-') {
            Some(rest) => Err(error().with_help(format!("to negate, write (- {rest})"))),
            None if is_constant_name(name) => Err(error().with_help("names between stars are for DEFCONST")),
            None => Ok((name, self.syntax.word_id(form).ok_or_else(error)?)),
        }
    }

    fn unknown_operator(&self, form: Form, name: &str) -> ReadError {
        let place = self.syntax.items(form).next().unwrap_or(form);
        let error = self.syntax.error(place, format!("unknown operator {name}"));
        let start: String = name.chars().take(64).collect();
        let distance = |known: &str| (strsim::osa_distance(&start, known), known.len().abs_diff(name.len()));
        let names = BUILT_IN.keys().copied().chain(self.scope.functions.keys().map(String::as_str));
        match names.min_by_key(|&known| (distance(known), known)) {
            Some(nearest) => error.with_help(format!("the nearest known name is {nearest}")),
            None => error,
        }
    }

    pub fn wrong_arity(&self, form: Form) -> ReadError {
        let name = self.syntax.head(form).unwrap_or_default();
        let count = |n: usize| format!("{n} argument{}", if n == 1 { "" } else { "s" });
        let given = count(self.syntax.arguments(form).len());
        let error =
            |wanted: &str| self.syntax.error(form, format!("{name} takes {wanted}, but has {given} here"));
        if let Some((wanted, example)) = usage(name) {
            return error(wanted).with_help(format!("for example, ({name} {example})"));
        }
        error(&match self.scope.operator(name).map_or((0, 0), |known| known.arity().into_inner()) {
            (least, usize::MAX) => format!("at least {}", count(least)),
            (least, most) if least < most => format!("{least} or {}", count(most)),
            (_, exactly) => count(exactly),
        })
    }
}
