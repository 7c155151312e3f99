//! Goes through a book's events in order: definitions join the library, and rules are stated.

use super::forms::{Datum, Sexpr};
use super::library::{Defines, Definition};
use super::statement::Statements;
use super::translate::{Foreign, primitive};
use super::{BookRule, MAIN_FILE, PRELUDE, PRELUDE_FILE, Refusal, RuleBook, Skipped};
use crate::audit::theorems::survives_small_values;
use hashbrown::HashSet;
use statecert_core::read::{MAX_FILE_BYTES, ReadError, decode};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Events that guide ACL2 or document a book, by how their names start.
const WITHOUT_MEANING: [&str; 16] = [
    "IN-PACKAGE",
    "IN-THEORY",
    "IN-ARITHMETIC-THEORY",
    "DEFTHEORY",
    "THEORY-INVARIANT",
    "DEFLABEL",
    "DEFXDOC",
    "DEFDOC",
    "VERIFY-GUARDS",
    "VALUE-TRIPLE",
    "ASSERT-EVENT",
    "TABLE",
    "ADD-",
    "REMOVE-",
    "SET-",
    "COMP",
];
/// Macros that make events may do so this often in all.
const MOST_EXPANSIONS: usize = 100_000;

enum Event {
    Form {
        form: Sexpr,
        is_local: bool,
    },
    /// The end of an `ENCAPSULATE`, whose definitions start here in `in_scope`, and whether it is itself local.
    Close(usize, bool),
    /// The end of the prelude, or of an included book.
    Leave,
    Rule {
        form: Sexpr,
        name: String,
        formula: Sexpr,
    },
}

pub struct BookReader<'a> {
    statements: Statements,
    /// Each file's path and text.
    files: Vec<(PathBuf, String)>,
    included: HashSet<PathBuf>,
    system_books: Option<&'a Path>,
    pending: Vec<Event>,
    /// The audited book's definitions, and whether each is local.
    in_scope: Vec<(usize, bool)>,
    expansions: usize,
    /// How many included books are open. Only their definitions are read.
    depth: usize,
    book: RuleBook,
}

/// An event's arguments, with its keyword options apart.
struct Arranged {
    plain: Vec<Sexpr>,
    options: Vec<(String, Sexpr)>,
}

impl Arranged {
    fn option(&self, key: &str) -> Option<Sexpr> {
        self.options.iter().find(|option| option.0 == key).map(|option| option.1)
    }
}

impl<'a> BookReader<'a> {
    pub fn read(path: &Path, text: &str, system_books: Option<&'a Path>) -> Result<RuleBook, ReadError> {
        let mut reader = BookReader {
            statements: Statements::default(),
            files: vec![(PathBuf::new(), String::new()), (path.to_owned(), text.to_owned())],
            included: path.canonicalize().into_iter().collect(),
            system_books,
            pending: Vec::new(),
            in_scope: Vec::new(),
            expansions: 0,
            depth: 1,
            book: RuleBook::default(),
        };
        let prelude =
            reader.statements.forms.read(PRELUDE, PRELUDE_FILE).expect("the prelude is well formed");
        let forms = reader.statements.forms.read(text, MAIN_FILE)?;
        reader.plan(&forms, false);
        reader.pending.push(Event::Leave);
        reader.plan(&prelude, false);
        while let Some(event) = reader.pending.pop() {
            match event {
                Event::Form { form, is_local } => reader.event(form, is_local),
                Event::Leave => reader.depth -= 1,
                Event::Rule { form, name, formula } => {
                    let rule = reader.state(form, name, formula);
                    reader.book.rules.push(rule);
                }
                Event::Close(first, is_local) => reader.close_scope(first, is_local),
            }
        }
        Ok(reader.book)
    }

    fn plan(&mut self, forms: &[Sexpr], is_local: bool) {
        self.pending.extend(forms.iter().rev().map(|&form| Event::Form { form, is_local }));
    }

    fn plan_in_scope(&mut self, forms: &[Sexpr], is_local: bool) {
        self.pending.push(Event::Close(self.in_scope.len(), is_local));
        self.plan(forms, false);
    }

    fn close_scope(&mut self, first: usize, is_scope_local: bool) {
        for (number, is_local) in self.in_scope.split_off(first) {
            if is_local {
                self.statements.library.withdraw(number);
            } else {
                self.in_scope.push((number, is_scope_local));
            }
        }
    }

    fn arrange(&self, arguments: &[Sexpr]) -> Arranged {
        let forms = &self.statements.forms;
        let mut arranged = Arranged { plain: Vec::new(), options: Vec::new() };
        let mut rest = arguments.iter().copied();
        while let Some(argument) = rest.next() {
            let key = forms.symbol(argument).filter(|name| name.starts_with(':'));
            match key.and_then(|key| Some((key.to_owned(), rest.next()?))) {
                Some(option) => arranged.options.push(option),
                None if forms.text(argument).is_some() => {}
                None => arranged.plain.push(argument),
            }
        }
        arranged
    }

    /// `FILE:LINE:COLUMN`.
    fn place(&self, form: Sexpr) -> String {
        let origin = self.statements.forms.origin(form);
        let (path, text) = &self.files[origin.file];
        let before = text.get(..origin.span.start).unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        format!("{}:{line}:{column}", path.display())
    }

    /// Whether the present event is the audited book's, or is made by a macro that the book calls.
    fn is_audited(&self) -> bool {
        self.depth == 0
    }

    fn skip(&mut self, form: Sexpr, what: String) {
        if self.is_audited() {
            self.book.skipped.push(Skipped { what, place: self.place(form) });
        }
    }

    fn event(&mut self, form: Sexpr, is_local: bool) {
        let Some((head, arguments)) = self.statements.forms.call(form) else {
            return self.skip(form, "a form that is no event".into());
        };
        let arranged = self.arrange(&arguments);
        match (&*head, &*arranged.plain) {
            ("LOCAL", events) if self.is_audited() => self.plan(events, true),
            ("LOCAL", _) => {}
            ("PROGN" | "SKIP-PROOFS" | "WITH-OUTPUT", events) | ("DEFSECTION-PROGN", [_, events @ ..]) => {
                self.plan(events, is_local);
            }
            ("ENCAPSULATE", [signatures, events @ ..]) => {
                self.constrain(*signatures);
                self.plan_in_scope(events, is_local);
            }
            ("DEFSECTION", [_, events @ ..]) => self.plan_in_scope(events, is_local),
            ("INCLUDE-BOOK", _) => self.include(form, &arguments, &arranged),
            (
                "DEFTHM" | "DEFTHMD" | "DEFAXIOM" | "DEFRULE" | "DEFRULED" | "DEFRULEL" | "DEFRULEDL",
                &[name, formula],
            ) => {
                let name = self.statements.forms.symbol(name).unwrap_or_default().to_owned();
                self.rule(form, name, formula, arranged.option(":PREP-LEMMAS"));
            }
            ("THM" | "RULE", &[formula]) => {
                let name = format!("the theorem at {}", self.place(form));
                self.rule(form, name, formula, arranged.option(":PREP-LEMMAS"));
            }
            ("DEFUN" | "DEFUND" | "DEFN" | "DEFND" | "DEFUN-NX" | "DEFUND-NX", _)
            | ("DEFUN-INLINE" | "DEFUND-INLINE" | "DEFABBREV", _) => {
                self.define(form, Defines::Function, &arguments, is_local);
            }
            ("DEFMACRO", _) => self.define(form, Defines::Macro, &arguments, is_local),
            ("DEFCONST" | "DEFVAL", &[name, value]) => {
                let none = self.statements.forms.new_list(&[], form);
                self.define(form, Defines::Function, &[name, none, value], is_local);
            }
            ("DEFINE", parts) => {
                let is_divider = |&part: &Sexpr| self.statements.forms.symbol(part) == Some("///");
                let (definition, events) =
                    parts.split_at(parts.iter().position(is_divider).unwrap_or(parts.len()));
                self.define(form, Defines::Function, definition, is_local);
                self.plan_in_scope(events.get(1..).unwrap_or_default(), is_local);
            }
            _ if WITHOUT_MEANING.iter().any(|start| head.starts_with(start)) => {}
            _ => self.other_event(form, &head, &arguments, is_local),
        }
    }

    fn other_event(&mut self, form: Sexpr, head: &str, arguments: &[Sexpr], is_local: bool) {
        let Statements { forms, library, .. } = &mut self.statements;
        let definition = library.find(head, usize::MAX).map(|number| &library.definitions[number]);
        let template = definition.filter(|definition| definition.defines == Defines::Macro);
        self.expansions += 1;
        if self.expansions < MOST_EXPANSIONS
            && let Some(expansion) = template.and_then(|template| template.expand(forms, arguments))
        {
            return self.plan(&[expansion], is_local);
        }
        // A name that this may define must not keep an earlier meaning.
        if (head.starts_with("DEFUN") || head.starts_with("DEFINE") || head == "DEFSTUB")
            && let Some(&name) = arguments.first()
        {
            self.take_name(name);
        }
        self.skip(form, head.into());
    }

    fn take_name(&mut self, form: Sexpr) {
        if let Some(name) = self.statements.forms.symbol(form) {
            let name = name.into();
            self.statements.library.add(Definition {
                name,
                defines: Defines::Other,
                parameters: Rc::new([]),
                body: form,
                horizon: 0,
            });
        }
    }

    /// After its `ENCAPSULATE`, a function with a signature has no definition.
    fn constrain(&mut self, signatures: Sexpr) {
        for &signature in self.statements.forms.items(signatures).iter() {
            let mut name = signature;
            while let Some(&first) = self.statements.forms.items(name).first() {
                name = first;
            }
            self.take_name(name);
        }
    }

    fn include(&mut self, form: Sexpr, arguments: &[Sexpr], arranged: &Arranged) {
        let forms = &self.statements.forms;
        let name = arguments.first().and_then(|&name| forms.text(name)).unwrap_or_default();
        let folder = match arranged.option(":DIR").map(|key| forms.symbol(key)) {
            None => self.files[forms.origin(form).file].0.parent(),
            Some(Some(":SYSTEM")) => self.system_books,
            Some(_) => None,
        };
        let path = folder.map(|folder| folder.join(format!("{name}.lisp")));
        let Some(path) = path.and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file()) else {
            return self.skip(form, format!("the book {name}, which was not found"));
        };
        if !self.included.insert(path.clone()) {
            return;
        }
        match self.read_included(&path) {
            Ok(events) => {
                self.depth += 1;
                self.pending.push(Event::Leave);
                self.plan(&events, false);
            }
            Err(why) => self.skip(form, format!("the book {} ({why})", path.display())),
        }
    }

    fn read_included(&mut self, path: &Path) -> Result<Vec<Sexpr>, String> {
        let bytes = statecert_checker::input::read_bounded(path, MAX_FILE_BYTES)
            .map_err(|error| error.to_string())?;
        let text = decode(&bytes).map_err(|error| error.message)?.to_string();
        let events = self.statements.forms.read(&text, self.files.len());
        self.files.push((path.to_owned(), text));
        events.map_err(|error| error.message)
    }

    fn rule(&mut self, form: Sexpr, name: String, formula: Sexpr, lemmas: Option<Sexpr>) {
        if self.is_audited() {
            let lemmas = lemmas.map(|lemmas| self.statements.forms.items(lemmas));
            self.pending.push(Event::Rule { form, name, formula });
            self.plan_in_scope(lemmas.as_deref().unwrap_or_default(), false);
        }
    }

    fn state(&mut self, form: Sexpr, name: String, formula: Sexpr) -> BookRule {
        let statement = match self.statements.state(&name, formula) {
            Ok(Some(stated)) => Ok(stated),
            Ok(None) => Err(Refusal::NoIntegers),
            Err(Foreign { form, what, is_malformed }) => {
                Err(Refusal::Needs { what, place: self.place(form), is_malformed })
            }
        };
        BookRule { name, place: self.place(form), statement }
    }

    /// `parts` are a name, parameters, any declarations, and a body.
    fn define(&mut self, form: Sexpr, mut defines: Defines, parts: &[Sexpr], is_local: bool) {
        let forms = &self.statements.forms;
        let symbol =
            |form| if let Datum::Symbol(name) = forms.datum(form) { Some(name.clone()) } else { None };
        let (Some(name), &[_, parameters, .., body]) = (parts.first().and_then(|&name| symbol(name)), parts)
        else {
            return self.skip(form, "a definition that is not well formed".into());
        };
        let formals = forms.items(parameters);
        // DEFINE's parameters may come with guards.
        let names =
            formals.iter().filter_map(|&formal| symbol(*forms.items(formal).first().unwrap_or(&formal)));
        let parameters: Rc<[Rc<str>]> = names.collect();
        if defines == Defines::Function && parameters.iter().any(|name| name.starts_with('&')) {
            defines = Defines::Other;
        } else if defines == Defines::Function && forms.calls(body, &name) {
            defines = Defines::RecursiveFunction;
        }
        let mut definition = Definition { name, defines, parameters, body, horizon: 0 };
        if defines == Defines::RecursiveFunction && self.is_built_in(form, &definition) {
            return;
        }
        let sees_itself = defines == Defines::RecursiveFunction;
        definition.horizon = self.statements.library.definitions.len() + usize::from(sees_itself);
        let number = self.statements.library.add(definition.clone());
        if !self.is_audited() {
            return;
        }
        self.in_scope.push((number, is_local));
        if defines != Defines::Macro {
            let call = self.call_on_parameters(form, &definition);
            if let Err(foreign) = self.statements.understand(call) {
                self.skip(
                    form,
                    format!("the definition of {}, which needs {}", definition.name, foreign.what),
                );
            }
        }
    }

    fn call_on_parameters(&mut self, form: Sexpr, definition: &Definition) -> Sexpr {
        let forms = &mut self.statements.forms;
        if definition.name.starts_with('*') && definition.parameters.is_empty() {
            return forms.new_symbol(&definition.name, form);
        }
        let parameters: Vec<Sexpr> =
            definition.parameters.iter().map(|name| forms.new_symbol(name, form)).collect();
        forms.new_call(&definition.name, &parameters, form)
    }

    /// Whether a recursive definition of a primitive's name describes that primitive, or Stateman's variant
    /// of it. If so, the name keeps that meaning, and the defining equation is audited as a rule.
    fn is_built_in(&mut self, form: Sexpr, definition: &Definition) -> bool {
        if primitive(&definition.name).is_none() {
            return false;
        }
        let call = self.call_on_parameters(form, definition);
        let equation = self.statements.forms.new_call("EQUAL", &[call, definition.body], form);
        let variant = self.statements.library.find(&format!("STATEMAN-{}", definition.name), usize::MAX);
        for meaning in [None].into_iter().chain(variant.map(Some)) {
            let library = &mut self.statements.library;
            let alias = meaning.map(|number| library.definitions[number].clone());
            let alias =
                alias.map(|variant| library.add(Definition { name: definition.name.clone(), ..variant }));
            let rule = self.state(form, format!("DEFINITION-OF-{}", definition.name), equation);
            if rule.statement.as_ref().is_ok_and(|stated| survives_small_values(&stated.program)) {
                self.book.rules.push(rule);
                return true;
            }
            alias.into_iter().for_each(|number| self.statements.library.withdraw(number));
        }
        false
    }
}
