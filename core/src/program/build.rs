//! From a draft to terms, once its variables have sorts. Sort errors are found here, and so are the
//! constant parts of a goal that have no value.

use super::Reader;
use super::draft::{Draft, Kind, Node, Role, Setting, Use};
use super::infer::wanted;
use crate::atom::{self, Atom, NoValue};
use crate::eval;
use crate::op::{Op, Sort};
use crate::read::ReadError;
use crate::read::syntax::Form;
use crate::term::{MAX_ARITY, Term};
use hashbrown::HashMap;

/// The steps that evaluating a constant may take.
const FUEL: u64 = 50_000_000;
/// Wider values of constant subterms are not kept, so that the reader's memory stays linear.
const WIDEST_KEPT: u64 = 4096;

impl Reader<'_> {
    /// The term of each node, given the sort of each variable.
    pub fn build(&mut self, draft: &Draft, sorts: &[Sort]) -> Result<Vec<Term>, ReadError> {
        let mut built: Vec<Term> = Vec::with_capacity(draft.nodes.len());
        self.terms.reserve(draft.nodes.len());
        let (mut buffer, mut values) = ([Term::NIL; MAX_ARITY], HashMap::new());
        for (index, node) in draft.nodes.iter().enumerate() {
            let uses = draft.arguments(node);
            let arguments = &mut buffer[..uses.len()];
            arguments.iter_mut().zip(uses).for_each(|(argument, used)| *argument = built[used.index()]);
            built.push(match node.kind {
                Kind::Known(term) => term,
                Kind::NoDefault => Term::NIL,
                Kind::Variable => {
                    self.terms.variable(self.syntax.symbol(node.form).unwrap_or_default(), sorts[index])
                }
                Kind::As(role) => self.in_role(role, arguments[0], uses[0], node.form)?,
                // A rule keeps its IFIX, or none could be about one.
                Kind::Apply(Op::Ifix)
                    if draft.setting != Setting::Rule && self.terms.sort(arguments[0]) == Sort::Integer =>
                {
                    arguments[0]
                }
                Kind::Apply(op) => {
                    if matches!(op, Op::If | Op::Not) {
                        arguments[0] = self.in_role(Role::Test, arguments[0], uses[0], node.form)?;
                    }
                    let is_goal = draft.setting == Setting::Goal;
                    if is_goal && matches!(op, Op::Read | Op::Write | Op::ReadBig | Op::WriteBig) {
                        arguments[1] = self.byte_count(arguments[1], uses[1].form, &values)?;
                    }
                    let term = self.terms.app(op, arguments);
                    let term = term.map_err(|_| self.misfit(draft, node, op, arguments))?;
                    // What takes a state has no value of its own, and is most of a long program.
                    if is_goal && arguments.last().is_none_or(|&last| self.terms.sort(last) != Sort::State) {
                        self.note_value(term, &mut values).map_err(|why| self.no_value(node.form, why))?;
                    }
                    term
                }
            });
        }
        Ok(built)
    }

    fn in_role(&mut self, role: Role, term: Term, used: Use, user: Form) -> Result<Term, ReadError> {
        match (role, self.terms.sort(term)) {
            (Role::Integer | Role::Compared, Sort::Integer) | (Role::Compared, Sort::Status) => Ok(term),
            (Role::Integer | Role::Compared, _) => Err(self.wrong_sort(Sort::Integer, term, used, user)),
            (Role::Chosen, Sort::Boolean) => Ok(Term::T),
            (Role::Test, Sort::Status) => {
                let is_nil = self.terms.app(Op::Equal, &[term, Term::NIL]);
                let test = is_nil.and_then(|is_nil| self.terms.app(Op::Not, &[is_nil]));
                test.map_err(|why| self.no_value(used.form, why))
            }
            (_, Sort::Boolean | Sort::Status) => Ok(term),
            _ => Err(self.wrong_sort(Sort::Boolean, term, used, user)),
        }
    }

    /// Computes a primitive whose arguments have known values.
    fn note_value(&self, term: Term, values: &mut HashMap<Term, Atom>) -> Result<(), NoValue> {
        let (op, arguments) = (self.terms.op(term), self.terms.args(term));
        let value = |argument: &Term| self.terms.atom(*argument).or_else(|| values.get(argument));
        if matches!(op, Op::Call(_) | Op::Part) || !arguments.iter().all(|argument| value(argument).is_some())
        {
            return Ok(());
        }
        let result = atom::compute(op, &arguments.iter().filter_map(value).collect::<Vec<_>>())?;
        if !matches!(&result, Atom::Int(wide) if wide.length() > WIDEST_KEPT) {
            values.insert(term, result);
        }
        Ok(())
    }

    #[inline]
    fn byte_count(
        &mut self,
        count: Term,
        form: Form,
        values: &HashMap<Term, Atom>,
    ) -> Result<Term, ReadError> {
        if self.terms.as_int(count).is_some_and(|count| count.to::<u8>().is_some()) {
            return Ok(count);
        }
        let value = match self.terms.atom(count).or_else(|| values.get(&count)) {
            Some(value) => value.clone(),
            None if self.terms.variables(&[count]).is_empty() => self.evaluate(count, form)?,
            None => return Ok(count),
        };
        match value {
            Atom::Int(value) if !value.is_negative() => {
                atom::byte_count(&value).map_err(|why| self.no_value(form, why))?;
                Ok(if self.terms.op(count) == Op::Constant { count } else { self.terms.int(value) })
            }
            _ => Err(self.syntax.error(form, "a byte count must be a natural number")),
        }
    }

    pub fn evaluate(&self, term: Term, form: Form) -> Result<Atom, ReadError> {
        eval::ground(self.terms, term, &mut { FUEL }).map_err(|why| self.no_value(form, why))
    }

    fn no_value(&self, form: Form, why: NoValue) -> ReadError {
        let limit = matches!(why, NoValue::TooWide | NoValue::TooLong);
        ReadError { limit, ..self.syntax.error(form, why.to_string()) }
    }

    /// Says why `Terms::app` refused these arguments.
    fn misfit(&self, draft: &Draft, node: &Node, op: Op, arguments: &[Term]) -> ReadError {
        let uses = draft.arguments(node);
        for (position, (&argument, &used)) in arguments.iter().zip(uses).enumerate() {
            if let Some(sort) = wanted(self.terms, op, position)
                && !sort.admits(self.terms.sort(argument))
            {
                return self.wrong_sort(sort, argument, used, node.form);
            }
        }
        let name = self.syntax.head(node.form).unwrap_or_default();
        let error = |message: String| self.syntax.error(node.form, message);
        match *arguments.iter().map(|&argument| self.terms.sort(argument)).collect::<Vec<_>>() {
            [_, yes, _] if draft.kind(uses[2]) == Kind::NoDefault => {
                error(format!("this {name} gives {yes}, but NIL if no clause applies"))
                    .with_help("add a last clause that starts with T")
            }
            [_, yes, no] => error(format!("one branch of this {name} is {yes}, and another is {no}")),
            [left, right] => error(format!("{name} cannot compare {left} with {right}")),
            _ => error(NoValue::IllSorted.to_string()),
        }
    }

    fn wrong_sort(&self, wanted: Sort, term: Term, used: Use, user: Form) -> ReadError {
        let (name, found) = (self.syntax.head(user).unwrap_or("a rule"), self.terms.sort(term));
        let subject = self.syntax.symbol(used.form).unwrap_or("this");
        let error =
            self.syntax.error(used.form, format!("{name} needs {wanted} here, but {subject} is {found}"));
        error.with_help(match (wanted, found) {
            (Sort::Boolean, Sort::Integer) => "to test that an integer x is not zero, write (/= x 0)",
            (Sort::Integer, Sort::Boolean) => "for 1 or 0 from a test p, write (IF p 1 0)",
            (Sort::Integer, Sort::Status) if self.terms.op(term) == Op::If => {
                "each branch must be an integer; COND and CASE give NIL if no clause applies"
            }
            (Sort::Integer, Sort::Status) => "(IFIX s) is a status's value if that is an integer, and else 0",
            (_, Sort::Any) => "declare the variable's sort in a hypothesis, such as (INTEGERS x)",
            _ if self.terms.op(term) == Op::Variable => "a variable has one sort, which all its uses decide",
            _ => "check the order of the arguments",
        })
    }
}
