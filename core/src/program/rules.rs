//! Rule books: files of theorems that ACL2 can certify as they stand. ACL2 has no sorts, so each
//! theorem states those of its variables as hypotheses, and nothing is inferred.

use super::draft::{Draft, Role, Setting};
use super::operators::SKIPPED;
use super::{Reader, Scope};
use crate::op::Sort;
use crate::read::ReadError;
use crate::read::syntax::{Form, Syntax};
use crate::term::{Term, Terms};
use hashbrown::HashSet;

#[derive(Clone, Debug)]
pub struct Theorem {
    pub name: String,
    /// `(DEFTHM NAME FORMULA)` in upper case, with decimal numbers and single spaces.
    pub text: String,
    /// Without those that declare sorts, which the variables now carry.
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
}

pub fn read_theorems(terms: &mut Terms, text: &str) -> Result<Vec<Theorem>, ReadError> {
    let syntax = &Syntax::parse(text)?;
    let mut scope = Scope::default();
    let mut reader = Reader::new(syntax, terms, &mut scope);
    let (mut theorems, mut names) = (Vec::new(), HashSet::new());
    for form in syntax.top_level() {
        match syntax.head(form) {
            Some(head) if head == "LOCAL" || SKIPPED.contains(&head) => {}
            Some("DEFTHM" | "DEFTHMD") => {
                let [title, formula] = reader.before_options(form)?;
                let name = reader.name(title)?;
                if !names.insert(name) {
                    return Err(syntax.error(title, format!("two theorems are named {name}")));
                }
                theorems.push(reader.theorem(name, formula)?);
            }
            _ => return Err(syntax.error(form, "a rule book holds only DEFTHM forms")),
        }
    }
    Ok(theorems)
}

fn declared_sort(head: &str) -> Option<Sort> {
    Some(match head {
        "INTEGERS" => Sort::Integer,
        "BOOLEANS" => Sort::Boolean,
        "STATES" => Sort::State,
        "STATUSES" => Sort::Status,
        "TABLES" => Sort::Bytes,
        "MACHINES" => Sort::Machine,
        _ => return None,
    })
}

impl Reader<'_> {
    fn theorem(&mut self, name: &str, formula: Form) -> Result<Theorem, ReadError> {
        let syntax = self.syntax;
        let (premises, conclusion) = match (syntax.head(formula), &*syntax.arguments(formula)) {
            (Some("IMPLIES"), &[all, then]) if syntax.head(all) == Some("AND") => {
                (syntax.arguments(all), then)
            }
            (Some("IMPLIES"), &[one, then]) => (vec![one], then),
            _ => (Vec::new(), formula),
        };
        self.draft = Draft::new(Setting::Rule);
        let mut hypotheses = Vec::new();
        for premise in premises {
            match syntax.head(premise).and_then(declared_sort) {
                Some(sort) => self.declare_variables(premise, sort)?,
                None => hypotheses.push(premise),
            }
        }
        let mut test = |form| self.elaborate(form).map(|term| self.cast(Role::Test, term, formula));
        let hypotheses = hypotheses.into_iter().map(&mut test).collect::<Result<Vec<_>, _>>()?;
        let conclusion = test(conclusion)?;
        let draft = std::mem::take(&mut self.draft);
        let built = self.build(&draft, &[])?;
        Ok(Theorem {
            name: name.to_owned(),
            text: format!("(DEFTHM {name} {})", syntax.canonical(formula)),
            hypotheses: hypotheses.iter().map(|hypothesis| built[hypothesis.index()]).collect(),
            conclusion: built[conclusion.index()],
        })
    }

    fn declare_variables(&mut self, declaration: Form, sort: Sort) -> Result<(), ReadError> {
        for form in self.syntax.arguments(declaration) {
            let (name, word) = self.variable_name(form)?;
            let variable = self.terms.variable(name, sort);
            let variable = self.known(variable, form);
            if self.draft.names.insert(word, variable).is_some() {
                return Err(self.syntax.error(form, format!("the sort of {name} is declared twice")));
            }
        }
        Ok(())
    }
}
