//! The library's interface: terms built in memory, simplified one by one, and certified at the end.

use crate::goals::{Verdict, Verdicts};
use crate::parts::Job;
use crate::prover::{Prover, Stop};
use crate::{search, values};
use statecert_checker::certificate::Statement;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::print::print;
use statecert_core::program::{Goal, GoalKind, Program};
use statecert_core::read::ReadError;
use statecert_core::term::{self, Terms};
use std::fmt;

/// A term of one [`Simplifier`]. Terms with the same structure are equal.
///
/// Handing a term to another simplifier gives a meaningless result, or a panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(term::Term);

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A malformed or ill-sorted term, or contradictory assumptions.
    BadInput(String),
    /// A goal is false. These are the inputs that show it, each with its value.
    False(Vec<(String, String)>),
    /// A goal is undecided, or a limit was reached.
    Undecided(String),
}

/// Proves the goals of a program, and gives the certificate. This is what the `certify` command does.
///
/// ```
/// use statecert_certify::{Error, certify, check};
///
/// let certificate = certify("(prove (equal (R 0 1 (!R 0 4 v st)) (mod v 256)))")?;
/// assert!(check(&certificate).is_ok());
/// assert_eq!(certify("(prove (< x 9))"), Err(Error::False(vec![("X".into(), "9".into())])));
/// # Ok::<(), Error>(())
/// ```
pub fn certify(program: &str) -> Result<Vec<u8>, Error> {
    let report = |terms: &mut Terms, _, _: &Goal, verdict: &Verdict| match verdict {
        Verdict::Proved(_) => None,
        Verdict::Refuted(inputs) => Some(Error::False(values::spell(terms, inputs))),
        Verdict::Unknown(undecided) => Some(Error::Undecided(undecided.reason.clone())),
    };
    let job = Job { text: program, threads: None, report, leak: false };
    let (errors, certified) = job.run().map_err(|error| unreadable(&error, "program", program))?;
    match errors.into_iter().flatten().min_by_key(|error| !matches!(error, Error::False(_))) {
        Some(error) => Err(error),
        None => Ok(certified.expect("every goal is proved").bytes),
    }
}

fn unreadable(error: &ReadError, name: &str, text: &str) -> Error {
    (if error.limit { Error::Undecided } else { Error::BadInput })(error.render(name, text))
}

/// Builds terms, and simplifies them under a growing list of assumptions. It remembers every result, so
/// simplifying a state after one more write costs only that write.
pub struct Simplifier {
    prover: Prover,
    program: Program,
}

impl Default for Simplifier {
    fn default() -> Simplifier {
        Simplifier::new()
    }
}

impl Simplifier {
    /// One with no assumptions.
    pub fn new() -> Simplifier {
        Simplifier { prover: Prover::new(Terms::default()), program: Program::default() }
    }

    /// Reads a term of the language. A variable keeps the sort that its first use gives it.
    pub fn parse(&mut self, text: &str) -> Result<Term, Error> {
        let term = self.program.read_term(&mut self.prover.terms, text);
        term.map(Term).map_err(|error| unreadable(&error, "term", text))
    }

    /// A constant. [`Simplifier::parse`] reads wider ones.
    pub fn constant(&mut self, value: i128) -> Term {
        Term(self.prover.terms.int(value))
    }

    /// The variable of this name that stands for any integer.
    pub fn integer(&mut self, name: &str) -> Result<Term, Error> {
        self.variable("ABS", name)
    }

    /// The variable of this name that stands for any state.
    pub fn state(&mut self, name: &str) -> Result<Term, Error> {
        self.variable("I", name)
    }

    /// The reader checks the name, and records the sort that `user` needs.
    fn variable(&mut self, user: &str, name: &str) -> Result<Term, Error> {
        let Term(call) = self.parse(&format!("({user} {name})"))?;
        match self.prover.terms.args(call) {
            &[variable] if self.prover.terms.op(variable) == Op::Variable => Ok(Term(variable)),
            _ => Err(Error::BadInput(format!("{name} is not a variable's name"))),
        }
    }

    /// Applies a primitive operator, such as `+` or `LOGAND` to two terms, `IF` to three, or `!I` to a
    /// counter and a state. Abbreviations such as `AND` and `>` need [`Simplifier::parse`].
    pub fn apply(&mut self, operator: &str, arguments: &[Term]) -> Result<Term, Error> {
        let signatures = Op::PRIMITIVES.iter().filter_map(|&op| Some((op, op.signature()?)));
        let mut named = signatures.filter(|(_, (name, ..))| name.eq_ignore_ascii_case(operator));
        let (op, (name, sorts, _)) =
            named.next().ok_or_else(|| Error::BadInput(format!("{operator} is not a primitive operator")))?;
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.0).collect();
        self.prover.terms.app(op, &arguments).map(Term).map_err(|_| {
            let sorts: Vec<_> = sorts.iter().map(Sort::to_string).collect();
            Error::BadInput(format!("{name} takes {}", sorts.join(", ")))
        })
    }

    /// `(R address bytes state)`: a little-endian load.
    pub fn read(&mut self, address: Term, bytes: u16, state: Term) -> Result<Term, Error> {
        let bytes = self.constant(bytes.into());
        self.apply("R", &[address, bytes, state])
    }

    /// `(!R address bytes value state)`: the state after a little-endian store.
    pub fn write(&mut self, address: Term, bytes: u16, value: Term, state: Term) -> Result<Term, Error> {
        let bytes = self.constant(bytes.into());
        self.apply("!R", &[address, bytes, value, state])
    }

    /// Adds a hypothesis for all later results.
    pub fn assume(&mut self, condition: Term) -> Result<(), Error> {
        self.require(condition, Sort::Boolean)?;
        self.program.assumptions.push(condition.0);
        self.prover.assume(condition.0).map_err(Error::stopped)
    }

    /// The normal form, which equals the term under the assumptions.
    pub fn simplify(&mut self, term: Term) -> Result<Term, Error> {
        self.prover.simplify_term(term.0).map(Term).map_err(Error::stopped)
    }

    /// A lower and an upper bound of an integer term; `None` where none is found that fits an `i128`.
    ///
    /// ```
    /// let mut simplifier = statecert_certify::Simplifier::new();
    /// let index = simplifier.parse("(+ 288 (* 8 (logand 31 x)))")?;
    /// assert_eq!(simplifier.bound(index)?, (Some(288), Some(536)));
    /// # Ok::<(), statecert_certify::Error>(())
    /// ```
    pub fn bound(&mut self, term: Term) -> Result<(Option<i128>, Option<i128>), Error> {
        self.require(term, Sort::Integer)?;
        let (low, high) = self.prover.bound_term(term.0).map_err(Error::stopped)?;
        Ok((low.as_ref().and_then(Int::to), high.as_ref().and_then(Int::to)))
    }

    fn require(&self, term: Term, sort: Sort) -> Result<(), Error> {
        let found = self.prover.terms.sort(term.0);
        if found == sort { Ok(()) } else { Err(Error::BadInput(format!("{sort} is needed, not {found}"))) }
    }

    /// The term's value, if it is a constant that fits.
    pub fn as_constant(&self, term: Term) -> Option<i128> {
        self.prover.terms.as_int(term.0)?.to()
    }

    /// The operator's name and the arguments, unless the term is a constant or a variable.
    pub fn as_application(&self, term: Term) -> Option<(&'static str, Vec<Term>)> {
        let terms = &self.prover.terms;
        Some((terms.op(term.0).signature()?.0, terms.args(term.0).iter().copied().map(Term).collect()))
    }

    /// The term as text that reads back. Its length is linear in the number of distinct subterms.
    pub fn print(&self, term: Term) -> String {
        print(&self.prover.terms, term.0)
    }

    /// A certificate that each of `terms` equals its normal form, under all the assumptions.
    pub fn certify(mut self, terms: &[Term]) -> Result<Vec<u8>, Error> {
        if terms.is_empty() {
            return Err(Error::BadInput("there is no term to certify".into()));
        }
        let assumptions = &self.program.assumptions;
        let witness = search::find(&mut self.prover.terms, assumptions, &[])
            .ok_or_else(|| Error::Undecided("no values were found that satisfy the assumptions".into()))?;
        let mut statement: String = assumptions
            .iter()
            .map(|&assumption| format!("(assume {})\n", self.print(Term(assumption))))
            .collect();
        let mut goals = Vec::new();
        for &term in terms {
            let goal = Goal {
                kind: GoalKind::Simplify,
                name: None,
                term: term.0,
                assumed: assumptions.len(),
                span: 0..0,
            };
            goals.push(Verdict::Proved(self.prover.solve(&goal).map_err(Error::stopped)?));
            statement += &format!("(simplify {})\n", self.print(term));
        }
        // The text must give each state variable its sort, which not every use of it does.
        let roots: Vec<_> = terms.iter().map(|term| term.0).chain(assumptions.iter().copied()).collect();
        for variable in self.prover.terms.variables(&roots) {
            if self.prover.terms.sort(variable) == Sort::State {
                statement += &format!("(assume (integerp (I {})))\n", self.print(Term(variable)));
            }
        }
        let certified = Verdicts { goals, witness }.certify(&mut self.prover, Statement::Program(statement));
        Ok(certified.expect("every goal is proved").bytes)
    }
}

impl Error {
    fn stopped(stop: Stop) -> Error {
        match stop {
            Stop::Contradiction => Error::BadInput("the assumptions are contradictory".into()),
            Stop::Limit(limit) => Error::Undecided(limit.to_string()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::BadInput(cause) | Error::Undecided(cause) => out.write_str(cause),
            Error::False(inputs) => {
                out.write_str("a goal is false")?;
                inputs.iter().try_for_each(|(input, value)| write!(out, "\n  {input} = {value}"))
            }
        }
    }
}

impl std::error::Error for Error {}
