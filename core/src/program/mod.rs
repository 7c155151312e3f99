//! What a program says: its definitions, assumptions and goals, as well-sorted terms.
//!
//! S-expressions are elaborated into a draft, the variables' sorts are inferred, and terms are
//! built as they were written. Nothing is simplified, and nothing recurses.

mod admit;
mod build;
mod define;
mod draft;
mod elaborate;
mod expand;
mod infer;
mod operators;
mod rules;

pub use rules::{Theorem, read_theorems};

use crate::op::Sort;
use crate::read::ReadError;
use crate::read::syntax::{Form, Syntax};
use crate::term::{Term, Terms};
use draft::{Draft, Kind, Role, Setting};
use hashbrown::HashMap;
use operators::{BUILT_IN, Operator, SKIPPED};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalKind {
    Simplify,
    Bound,
    Prove,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub kind: GoalKind,
    pub name: Option<String>,
    pub term: Term,
    /// The goal's hypotheses are the program's first `assumed` assumptions.
    pub assumed: usize,
    pub span: Range<usize>,
}

#[derive(Clone, Default)]
pub struct Program {
    pub assumptions: Vec<Term>,
    pub assumption_spans: Vec<Range<usize>>,
    pub goals: Vec<Goal>,
    scope: Scope,
}

/// The names that have a meaning outside any one form.
#[derive(Clone, Default)]
struct Scope {
    functions: HashMap<String, Operator>,
    constants: HashMap<String, Term>,
    /// The free variables whose sorts are settled.
    variables: HashMap<String, Term>,
}

impl Scope {
    fn operator(&self, name: &str) -> Option<Operator> {
        BUILT_IN.get(name).or_else(|| self.functions.get(name)).copied()
    }
}

/// The state of reading one text.
struct Reader<'a> {
    syntax: &'a Syntax<'a>,
    terms: &'a mut Terms,
    scope: &'a mut Scope,
    /// By word: its operator, once it has been looked up. No operator ever changes.
    operators: Vec<Option<Operator>>,
    draft: Draft,
}

impl<'a> Reader<'a> {
    fn new(syntax: &'a Syntax<'a>, terms: &'a mut Terms, scope: &'a mut Scope) -> Reader<'a> {
        let (operators, draft) =
            (vec![None; syntax.word_count()], Draft::with_room(Setting::Goal, syntax.form_count()));
        Reader { syntax, terms, scope, operators, draft }
    }
}

impl Program {
    pub fn read(terms: &mut Terms, text: &str) -> Result<Program, ReadError> {
        let (syntax, mut program) = (&Syntax::parse(text)?, Program::default());
        let mut reader = Reader::new(syntax, terms, &mut program.scope);
        let mut statements = Vec::new();
        for form in syntax.top_level() {
            match syntax.head(form) {
                Some(head) if SKIPPED.contains(&head) => {}
                Some("DEFUN" | "DEFUND") => reader.defun(form)?,
                Some("DEFCONST") => reader.defconst(form)?,
                _ => {
                    let (kind, name, body) = reader.statement(form)?;
                    let term = reader.elaborate(body)?;
                    let term = match kind {
                        Some(GoalKind::Simplify) => term,
                        Some(GoalKind::Bound) => reader.cast(Role::Integer, term, form),
                        Some(GoalKind::Prove) | None => reader.cast(Role::Test, term, form),
                    };
                    statements.push((kind, name, term, syntax.span(form)));
                }
            }
        }
        let built = reader.finish()?;
        for (kind, name, term, span) in statements {
            let (term, assumed) = (built[term.index()], program.assumptions.len());
            if let Some(kind) = kind {
                program.goals.push(Goal { kind, name, term, assumed, span });
            } else {
                program.assumptions.push(term);
                program.assumption_spans.push(span);
            }
        }
        Ok(program)
    }

    /// Whether this is the variable that its name means in the program.
    pub fn has_variable(&self, terms: &Terms, variable: Term) -> bool {
        terms.name(variable).and_then(|name| self.scope.variables.get(name)) == Some(&variable)
    }

    /// One more term, which may use the program's definitions and variables.
    pub fn read_term(&mut self, terms: &mut Terms, text: &str) -> Result<Term, ReadError> {
        let syntax = &Syntax::parse(text)?;
        let mut forms = syntax.top_level();
        let form = forms.next().ok_or_else(|| ReadError::new(0..0, "there is no term here"))?;
        if let Some(extra) = forms.next() {
            return Err(syntax.error(extra, "one term belongs here, and this is a second"));
        }
        let mut reader = Reader::new(syntax, terms, &mut self.scope);
        let term = reader.elaborate(form)?;
        Ok(reader.finish()?[term.index()])
    }
}

impl Reader<'_> {
    /// The kind, name and term of a goal. An assumption has no kind.
    fn statement(&self, form: Form) -> Result<(Option<GoalKind>, Option<String>, Form), ReadError> {
        let kind = match self.syntax.head(form) {
            Some("ASSUME") => None,
            Some("SIMPLIFY") => Some(GoalKind::Simplify),
            Some("BOUND") => Some(GoalKind::Bound),
            Some("PROVE" | "THM") => Some(GoalKind::Prove),
            Some("DEFTHM" | "DEFTHMD") => {
                let [title, formula] = self.before_options(form)?;
                return Ok((Some(GoalKind::Prove), Some(self.name(title)?.to_owned()), formula));
            }
            _ => return Ok((Some(GoalKind::Simplify), None, form)),
        };
        let [term] = self.before_options(form)?;
        Ok((kind, None, term))
    }

    /// A form's `N` arguments. In ACL2's own forms, options such as `:HINTS` may follow them.
    fn before_options<const N: usize>(&self, form: Form) -> Result<[Form; N], ReadError> {
        let has_options = self.syntax.head(form).is_some_and(|head| head.contains("THM"));
        let is_option = |option: &[Form]| {
            has_options
                && option.len() == 2
                && self.syntax.symbol(option[0]).is_some_and(|key| key.starts_with(':'))
        };
        match self.syntax.arguments(form).split_first_chunk() {
            Some((&arguments, options)) if options.chunks(2).all(is_option) => Ok(arguments),
            _ => Err(self.wrong_arity(form)),
        }
    }

    /// Settles the sorts of the free variables, and gives the term of each node of the draft.
    fn finish(mut self) -> Result<Vec<Term>, ReadError> {
        let draft = std::mem::take(&mut self.draft);
        let mut sorts = infer::infer(self.terms, &draft, None);
        for sort in sorts.iter_mut().filter(|sort| !matches!(sort, Sort::State | Sort::Bytes)) {
            *sort = Sort::Integer;
        }
        let built = self.build(&draft, &sorts)?;
        for (node, &term) in draft.nodes.iter().zip(&built).filter(|(node, _)| node.kind == Kind::Variable) {
            self.scope.variables.extend(self.syntax.symbol(node.form).map(|name| (name.to_owned(), term)));
        }
        Ok(built)
    }
}
