//! The definitions that are in scope, as they were written.

use super::forms::{Sexpr, Sexprs};
use hashbrown::HashMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub enum Defines {
    /// A constant is a function of nothing.
    Function,
    RecursiveFunction,
    Macro,
    /// The name is taken, by something that the language does not have.
    Other,
}

#[derive(Clone)]
pub struct Definition {
    pub name: Rc<str>,
    pub defines: Defines,
    pub parameters: Rc<[Rc<str>]>,
    pub body: Sexpr,
    /// The body sees the definitions before this number.
    pub horizon: usize,
}

#[derive(Default)]
pub struct Library {
    pub definitions: Vec<Definition>,
    /// The numbers of each name's definitions, rising.
    in_scope: HashMap<Rc<str>, Vec<usize>>,
}

impl Library {
    pub fn add(&mut self, definition: Definition) -> usize {
        let number = self.definitions.len();
        self.in_scope.entry(definition.name.clone()).or_default().push(number);
        self.definitions.push(definition);
        number
    }

    pub fn withdraw(&mut self, number: usize) {
        if let Some(numbers) = self.in_scope.get_mut(&self.definitions[number].name) {
            numbers.retain(|&other| other != number);
        }
    }

    pub fn find(&self, name: &str, horizon: usize) -> Option<usize> {
        self.in_scope.get(name)?.iter().copied().rfind(|&number| number < horizon)
    }
}

impl Definition {
    /// What a macro makes of these arguments, if it is a template and they fit its parameters.
    pub fn expand(&self, forms: &mut Sexprs, arguments: &[Sexpr]) -> Option<Sexpr> {
        let (required, rest) = match &*self.parameters {
            [required @ .., mark, rest] if matches!(&**mark, "&REST" | "&BODY") => (required, Some(rest)),
            all => (all, None),
        };
        let (given, others) = arguments.split_at_checked(required.len())?;
        if required.iter().any(|name| name.starts_with('&')) || rest.is_none() && !others.is_empty() {
            return None;
        }
        let mut values: HashMap<Rc<str>, Sexpr> =
            required.iter().cloned().zip(given.iter().copied()).collect();
        if let Some(rest) = rest {
            values.insert(rest.clone(), forms.new_list(others, self.body));
        }
        if let Some(template) = forms.marked("QUASIQUOTE", self.body) {
            return forms.fill(template, &values);
        }
        match forms.symbol(self.body) {
            Some(name) if values.contains_key(name) => Some(values[name]),
            _ if forms.items(self.body).is_empty() => Some(self.body),
            _ => forms.marked("QUOTE", self.body),
        }
    }
}
