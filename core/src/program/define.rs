//! `DEFUN` and `DEFCONST`. A definition is closed, so its sorts are settled as soon as it is read.

use super::Reader;
use super::admit::admit;
use super::draft::{Draft, Kind, Setting};
use super::elaborate::is_constant_name;
use super::infer::{infer, result_sort};
use super::operators::Operator;
use crate::op::{FunctionId, Op};
use crate::read::ReadError;
use crate::read::syntax::Form;
use crate::term::MAX_ARITY;
use std::mem::replace;

impl Reader<'_> {
    pub fn defun(&mut self, form: Form) -> Result<(), ReadError> {
        let syntax = self.syntax;
        let arguments = syntax.arguments(form);
        let (&title, rest) = arguments.split_first().ok_or_else(|| self.wrong_arity(form))?;
        let name = self.name(title)?;
        let (parameters, body) = self.body(form, rest)?;
        if let Some(taken) = self.scope.operator(name) {
            let how =
                if matches!(taken, Operator::Function(Op::Call(_), _)) { "defined" } else { "built in" };
            return Err(syntax
                .error(title, format!("{name} is already {how}"))
                .with_help("choose another name"));
        }
        if let Some(&extra) = parameters.get(MAX_ARITY) {
            return Err(syntax
                .error(extra, format!("a function has a limit of {MAX_ARITY} parameters"))
                .at_limit());
        }
        let id = FunctionId::try_from(self.terms.functions().len() as u32);
        let id = id.map_err(|limit| syntax.error(title, limit).at_limit())?;
        self.scope.functions.insert(name.to_owned(), Operator::Function(Op::Call(id), parameters.len()));

        let goals = replace(&mut self.draft, Draft::new(Setting::Definition));
        let mut names = Vec::new();
        for parameter in parameters {
            let (name, word) = self.variable_name(parameter)?;
            let variable = self.draft.add(Kind::Variable, &[], parameter);
            if self.draft.names.insert(word, variable).is_some() {
                return Err(syntax.error(parameter, format!("two parameters are named {name}")));
            }
            names.push(name);
        }
        let body = self.elaborate(body)?;
        let draft = replace(&mut self.draft, goals);

        let sorts = infer(self.terms, &draft, Some(body));
        let parameters =
            names.iter().zip(&sorts).map(|(name, &sort)| self.terms.variable(name, sort)).collect();
        self.terms.declare(name, parameters, result_sort(self.terms, &draft, &sorts, body));
        let body = self.build(&draft, &sorts)?[body.index()];
        admit(self.terms, id, body).map_err(|why| {
            let error =
                syntax.error(title, format!("{name} is not admitted, as it may not terminate: {why}"));
            error.with_help(format!("recur as in (IF (ZP n) ... ({name} (- n 1) ...))"))
        })
    }

    pub fn defconst(&mut self, form: Form) -> Result<(), ReadError> {
        let syntax = self.syntax;
        let (title, value) = match *syntax.arguments(form) {
            [title, value] => (title, value),
            [title, value, doc] if syntax.string(doc).is_some() => (title, value),
            _ => return Err(self.wrong_arity(form)),
        };
        let name = self.name(title)?;
        if !is_constant_name(name) {
            return Err(
                syntax.error(title, format!("a constant's name stands between stars, as in *{name}*"))
            );
        }
        let goals = replace(&mut self.draft, Draft::new(Setting::Definition));
        let root = self.elaborate(value)?;
        let draft = replace(&mut self.draft, goals);
        let term = self.build(&draft, &[])?[root.index()];
        let constant = self.evaluate(term, value)?;
        let constant = self.terms.constant(constant);
        // As in ACL2, saying the same again is harmless.
        match self.scope.constants.insert(name.to_owned(), constant) {
            Some(earlier) if earlier != constant => {
                Err(syntax.error(title, format!("{name} is already defined, with another value")))
            }
            _ => Ok(()),
        }
    }
}
