//! Rewrites each abbreviation into primitives, with the value that ACL2 gives it.

use super::Reader;
use super::draft::{Kind, Role, Use};
use super::elaborate::is_constant_name;
use super::operators::{Operator, Piece};
use crate::op::Op;
use crate::read::ReadError;
use crate::read::syntax::Form;
use crate::term::Term;

impl Reader<'_> {
    /// The value of the list `form`, from those of its parts, whose number has been checked.
    pub fn expand(&mut self, form: Form, operator: Operator, parts: &[Use]) -> Result<Use, ReadError> {
        Ok(match (operator, parts) {
            (Operator::Function(op, _), _) => self.apply(op, parts, form),
            (Operator::Abbreviation(_, pieces), _) => self.assemble(pieces, parts, form),
            (Operator::Chain(_, unit), []) => self.number(unit, form),
            (Operator::Chain(..), &[only]) => self.cast(Role::Integer, only, form),
            (Operator::Chain(op, _), [front @ .., last]) => {
                front.iter().rfold(*last, |rest, &next| self.apply(op, &[next, rest], form))
            }
            (Operator::Minus, &[x]) => self.negate(x, form),
            (Operator::Minus, &[x, y]) => {
                let negated = self.negate(y, form);
                self.apply(Op::Add, &[x, negated], form)
            }
            (Operator::And, []) => self.known(Term::T, form),
            (Operator::And, [front @ .., last]) => {
                let (last, nil) = (self.cast(Role::Last, *last, form), self.known(Term::NIL, form));
                front.iter().rfold(last, |rest, &next| self.apply(Op::If, &[next, rest, nil], form))
            }
            (Operator::Or, []) => self.known(Term::NIL, form),
            (Operator::Or, [front @ .., last]) => {
                let last = self.cast(Role::Last, *last, form);
                front.iter().rfold(last, |rest, &next| {
                    let value = self.cast(Role::Chosen, next, form);
                    self.apply(Op::If, &[next, value, rest], form)
                })
            }
            (Operator::Cond, _) => self.clauses(parts.as_chunks().0, form),
            (Operator::Case, [subject, values @ ..]) => {
                let mut clauses = Vec::new();
                for (clause, &value) in self.syntax.items(form).skip(2).zip(values) {
                    let keys = self.syntax.items(clause).next().unwrap_or(clause);
                    clauses.push([self.case_test(*subject, keys, form)?, value]);
                }
                self.clauses(&clauses, form)
            }
            (Operator::The, &[value]) => value,
            _ => return Err(self.wrong_arity(form)),
        })
    }

    pub fn cast(&mut self, role: Role, term: Use, form: Form) -> Use {
        self.draft.add(Kind::As(role), &[term], form)
    }

    fn apply(&mut self, op: Op, arguments: &[Use], form: Form) -> Use {
        self.draft.add(Kind::Apply(op), arguments, form)
    }

    fn number(&mut self, value: i32, form: Form) -> Use {
        let term = self.terms.int(value);
        self.known(term, form)
    }

    /// As in ACL2, `(- 5)` is the constant -5.
    fn negate(&mut self, term: Use, form: Form) -> Use {
        if let Kind::Known(known) = self.draft.kind(term)
            && self.terms.as_int(known).is_some()
            && let Ok(negated) = self.terms.fold(Op::Negate, &[known])
        {
            return self.known(negated, form);
        }
        self.apply(Op::Negate, &[term], form)
    }

    fn assemble(&mut self, pieces: &[Piece], arguments: &[Use], form: Form) -> Use {
        let mut stack = Vec::new();
        for &piece in pieces {
            let (taken, value) = match piece {
                Piece::Argument(index) => (0, arguments[index]),
                Piece::Number(value) => (0, self.number(value, form)),
                Piece::True => (0, self.known(Term::T, form)),
                Piece::False => (0, self.known(Term::NIL, form)),
                Piece::As(role) => (1, self.cast(role, stack[stack.len() - 1], form)),
                Piece::Apply(op) => {
                    let arity = op.signature().map_or(0, |(_, sorts, _)| sorts.len());
                    (arity, self.apply(op, &stack[stack.len() - arity..], form))
                }
            };
            stack.truncate(stack.len() - taken);
            stack.push(value);
        }
        stack[0]
    }

    /// The value of the first clause whose test holds.
    fn clauses(&mut self, clauses: &[[Use; 2]], form: Form) -> Use {
        let (tested, default) = match clauses {
            [front @ .., [test, value]] if self.draft.kind(*test) == Kind::Known(Term::T) => (front, *value),
            _ => (clauses, self.draft.add(Kind::NoDefault, &[], form)),
        };
        tested.iter().rfold(default, |rest, &[test, value]| self.apply(Op::If, &[test, value, rest], form))
    }

    fn case_test(&mut self, subject: Use, keys: Form, form: Form) -> Result<Use, ReadError> {
        let syntax = self.syntax;
        if matches!(syntax.symbol(keys), Some("T" | "OTHERWISE")) {
            return Ok(self.known(Term::T, keys));
        }
        let mut tests = Vec::new();
        // ACL2 takes the keys that are refused here, and they never match as their author meant.
        for key in syntax.list(keys).unwrap_or_else(|| vec![keys]) {
            if syntax.is_list(key)
                || syntax.is_quoted(key)
                || syntax.symbol(key).is_some_and(is_constant_name)
            {
                let error = syntax.error(key, "CASE does not evaluate its keys");
                return Err(error.with_help("write the number or symbol itself, or use COND"));
            }
            let key = self.literal(key)?;
            tests.push(self.apply(Op::Equal, &[subject, key], form));
        }
        if tests.is_empty() {
            return Err(syntax
                .error(keys, "this is an empty list of keys")
                .with_help("to match NIL, write (NIL)"));
        }
        self.expand(form, Operator::Or, &tests)
    }
}
