//! Terms and functions in ACL2's words. Each is defined in the book when it is first named.

use crate::explain::Dag;
use crate::export::graph::function_used;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::Atom;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::term::{Term, Terms};

/// A constant of more bits is named, so that it is written once.
const LONGEST_LITERAL: u64 = 128;

pub struct Names {
    pub terms: Terms,
    pub text: String,
    /// Each defined term's number, and its size as a tree.
    defined: HashMap<Term, (usize, u64)>,
    variables: HashMap<Term, usize>,
    functions: HashSet<FunctionId>,
    constants: HashSet<Term>,
}

pub fn recognizer(sort: Sort) -> &'static str {
    match sort {
        Sort::Integer => "integerp",
        Sort::Boolean => "booleanp",
        Sort::State => "statep",
        Sort::Bytes => "tablep",
        Sort::Machine => "machinep",
        Sort::Status | Sort::Any => "statusp",
    }
}

/// A symbol that ACL2 has no use for, and that shows the user's name.
fn symbol(name: &str, number: usize) -> String {
    let plain = name
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() || "-!?".contains(c) { c.to_ascii_lowercase() } else { '_' });
    format!("{}${number}", plain.collect::<String>())
}

impl Names {
    pub fn new(terms: Terms, header: &str) -> Names {
        let (defined, variables, functions, constants) = Default::default();
        Names { terms, text: header.into(), defined, variables, functions, constants }
    }

    /// The term as a function of `E`.
    pub fn of(&mut self, root: Term) -> String {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let is_new = |term: &Term| self.terms.atom(*term).is_none() && !self.defined.contains_key(term);
            match self.terms.args(term).iter().copied().find(is_new) {
                Some(argument) => pending.push(argument),
                None if is_new(&term) => self.define(term),
                None => _ = pending.pop(),
            }
        }
        self.reference(root)
    }

    fn reference(&mut self, term: Term) -> String {
        match self.defined.get(&term) {
            Some((number, _)) => format!("(t{number} e)"),
            None => self.constant(term),
        }
    }

    fn define(&mut self, term: Term) {
        let (sort, args) = (recognizer(self.terms.sort(term)), self.terms.args(term).to_vec());
        let number = self.defined.len();
        let event = if args.is_empty() && self.terms.op(term) == Op::Variable {
            format!("(input t{number} {sort} {}) ; {}\n", self.number(term), self.variable(term))
        } else {
            let names = args.iter().map(|&arg| self.reference(arg)).collect();
            format!("(term t{number} {sort} {})\n", self.call(term, names))
        };
        self.text += &event;
        let size = args
            .iter()
            .fold(1, |sum: u64, arg| sum.saturating_add(self.defined.get(arg).map_or(1, |known| known.1)));
        self.defined.insert(term, (number, size));
    }

    /// The term's nodes as a tree.
    pub fn size(&mut self, term: Term) -> u64 {
        self.of(term);
        self.defined.get(&term).map_or(1, |known| known.1)
    }

    /// The names of the terms' functions, each once.
    pub fn list(&mut self, terms: impl IntoIterator<Item = Term>) -> String {
        let mut numbers = Vec::new();
        for term in terms {
            self.of(term);
            numbers.extend(self.defined.get(&term).map(|known| known.0));
        }
        numbers.sort();
        numbers.dedup();
        numbers.iter().map(|number| format!("t{number}")).collect::<Vec<_>>().join(" ")
    }

    /// A variable's place in `E`.
    pub fn number(&mut self, variable: Term) -> usize {
        let next = self.variables.len();
        *self.variables.entry(variable).or_insert(next)
    }

    pub fn variable(&mut self, variable: Term) -> String {
        let number = self.number(variable);
        symbol(self.terms.name(variable).unwrap_or_default(), number)
    }

    /// The term as a tree over its variables. It must be small.
    pub fn plain(&mut self, root: Term) -> String {
        let mut texts: HashMap<Term, String> = HashMap::new();
        for term in self.terms.subterms(&[root]) {
            let text = self.node(term, &texts);
            texts.insert(term, text);
        }
        texts.remove(&root).unwrap_or_default()
    }

    fn node(&mut self, term: Term, texts: &HashMap<Term, String>) -> String {
        match self.terms.op(term) {
            Op::Constant => self.constant(term),
            Op::Variable => self.variable(term),
            _ => self.call(term, self.terms.args(term).iter().map(|arg| texts[arg].clone()).collect()),
        }
    }

    fn call(&mut self, term: Term, args: Vec<String>) -> String {
        let (name, args) = match (
            self.terms.op(term),
            self.terms.args(term).first().and_then(|&first| self.terms.atom(first)),
        ) {
            (Op::Call(id), _) => (self.function(id), &args[..]),
            (Op::Run, Some(&Atom::Machine(id))) => (format!("run-{}", self.function(id)), &args[1..]),
            (Op::Expt, _) => return format!("(ifix (expt {}))", args.join(" ")),
            (Op::Negate, _) => ("unary--".into(), &args[..]),
            _ => (Dag::label(&self.terms, term, 0).to_lowercase(), &args[..]),
        };
        format!("({name} {})", args.join(" "))
    }

    fn constant(&mut self, term: Term) -> String {
        let value = match self.terms.atom(term).expect("it is a constant") {
            Atom::Int(value) if value.length() <= LONGEST_LITERAL => return value.to_string(),
            Atom::Bool(truth) => return if *truth { "t" } else { "nil" }.into(),
            Atom::Keyword(name) => return format!(":|{}|", name.trim_start_matches(':').escape_default()),
            Atom::Machine(id) => return format!("'(:machine . {})", id.index()),
            _ if !self.constants.insert(term) => return format!("*constant-{}*", term.index()),
            Atom::Int(value) => value.to_string(),
            Atom::Bytes(bytes) => {
                format!("(table-of '({}))", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(" "))
            }
        };
        self.text += &format!("(defconst *constant-{}* {value})\n", term.index());
        format!("*constant-{}*", term.index())
    }

    /// A function calls only earlier ones and itself, so those that it needs are defined in order.
    pub fn function(&mut self, wanted: FunctionId) -> String {
        let (mut pending, mut new) = (vec![wanted], Vec::new());
        while let Some(id) = pending.pop() {
            let Some(body) = self
                .terms
                .function(id)
                .and_then(|function| function.body)
                .filter(|_| self.functions.insert(id))
            else {
                continue;
            };
            let subterms = self.terms.subterms(&[body]);
            pending.extend(subterms.iter().filter_map(|&term| function_used(&self.terms, term)));
            new.push((id, subterms));
        }
        new.sort_by_key(|(id, _)| *id);
        new.into_iter().for_each(|(id, subterms)| self.define_function(id, &subterms));
        symbol(&self.terms.functions()[wanted.index()].name, wanted.index())
    }

    /// The body is the last of `subterms`. A shared part is bound once, unless it holds a call of the
    /// function itself, which must stay under its tests.
    fn define_function(&mut self, id: FunctionId, subterms: &[Term]) {
        let function = self.terms.functions()[id.index()].clone();
        let mut uses: HashMap<Term, usize> = HashMap::new();
        subterms
            .iter()
            .flat_map(|&term| self.terms.args(term))
            .for_each(|&arg| *uses.entry(arg).or_default() += 1);
        let (mut texts, mut bindings, mut recursive) = (HashMap::new(), Vec::new(), HashSet::new());
        for &term in subterms {
            let (mut text, args) = (self.node(term, &texts), self.terms.args(term));
            if self.terms.op(term) == Op::Call(id) || args.iter().any(|arg| recursive.contains(arg)) {
                recursive.insert(term);
            } else if !args.is_empty() && uses.get(&term) > Some(&1) {
                let name = format!("v{}", bindings.len());
                bindings.push(format!("({name} {})", std::mem::replace(&mut text, name.clone())));
            }
            // A part that is used once is not needed again.
            args.iter().filter(|arg| uses[*arg] == 1).for_each(|arg| _ = texts.remove(arg));
            texts.insert(term, text);
        }
        let body = subterms.last().and_then(|body| texts.remove(body)).unwrap_or_default();
        let sorts: Vec<Sort> =
            function.parameters.iter().map(|&parameter| self.terms.sort(parameter)).collect();
        let parameters = function
            .parameters
            .iter()
            .zip(&sorts)
            .map(|(&parameter, &sort)| format!("({} {})", recognizer(sort), self.variable(parameter)));
        let parameters = parameters.collect::<Vec<_>>().join(" ");
        let name = self.function(id);
        self.text += &format!(
            "(defined {name} ({parameters}) {}\n  (let* ({})\n    {body}))\n",
            recognizer(function.result),
            bindings.join("\n         ")
        );
        if sorts == [Sort::State] && function.result == Sort::State {
            self.text += &format!("(machine run-{name} {name})\n");
        }
    }
}
