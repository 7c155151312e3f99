//! Writes a program and its certificate as the list that `load.exported` in `reference/check.lisp`
//! reads. It only changes the spelling: no step is looked at, and no name reaches Lisp's reader.

use hashbrown::HashMap;
use statecert_checker::certificate::Certificate;
use statecert_checker::statement::Claimed;
use statecert_core::atom::Atom;
use statecert_core::digest::{Digest, digest};
use statecert_core::op::{FunctionId, Op};
use statecert_core::program::read_theorems;
use statecert_core::term::{Term, Terms};
use statecert_kernel::book;
use statecert_kernel::derivation::{Answer, Outcome, Step};
use std::fmt::{Debug, Display};

/// A certificate in the reference checker's form.
pub struct Exported(pub(crate) String);

pub struct Exporter {
    book_terms: Terms,
    /// For each rule's digest, its conclusion and then its hypotheses.
    formulas: HashMap<Digest, Vec<Term>>,
}

impl Default for Exporter {
    fn default() -> Exporter {
        let mut book_terms = Terms::default();
        let theorems = read_theorems(&mut book_terms, book::TEXT).expect("the rule book is well formed");
        let formulas = theorems.into_iter().map(|theorem| {
            (digest(theorem.text.as_bytes()), [vec![theorem.conclusion], theorem.hypotheses].concat())
        });
        Exporter { formulas: formulas.collect(), book_terms }
    }
}

impl Exporter {
    /// Fails if the statement or the term table cannot be read, which is for Rust alone to judge.
    pub fn export(&self, certificate: &Certificate) -> Result<Exported, String> {
        let mut terms = Terms::default();
        let program = Claimed::read(&mut terms, &certificate.statement)?.program;
        let table = certificate.derivation.load_terms(&mut terms, &program.assumptions)?;
        let definitions = definitions(&mut terms)?;
        let goals = program.goals.iter().map(|goal| goal.term).collect();
        // A digest that is not in the book gets an empty formula, which no rule has.
        let cited = certificate
            .derivation
            .rules
            .iter()
            .map(|rule| self.formulas.get(rule).map_or(&[][..], Vec::as_slice));
        let cited: Vec<&[Term]> = cited.collect();

        let mut nodes = Vec::new();
        let roots = [definitions.concat(), program.assumptions.clone(), goals, table.clone()].concat();
        let number = add_nodes(&mut nodes, &terms, &roots);
        let rule_number = add_nodes(&mut nodes, &self.book_terms, &cited.concat());
        let numbers = |terms: &[Term]| list(terms.iter().map(|term| number[term]));
        let goals = program.goals.iter();
        Ok(Exported(lines([
            lines(nodes),
            lines(definitions.iter().map(|definition| numbers(definition))),
            numbers(&program.assumptions),
            lines(
                goals.map(|goal| format!("({} {} {})", keyword(goal.kind), number[&goal.term], goal.assumed)),
            ),
            numbers(&table),
            lines(certificate.derivation.lists.iter().map(list)),
            lines(cited.iter().map(|formula| list(formula.iter().map(|term| rule_number[term])))),
            lines(certificate.derivation.answers.iter().map(answer)),
            lines(certificate.derivation.steps.iter().map(step)),
        ])))
    }
}

/// Each function's call on its parameters, and its body.
fn definitions(terms: &mut Terms) -> Result<Vec<[Term; 2]>, String> {
    let functions = terms.functions().to_vec().into_iter().zip(0..);
    let definitions = functions.map(|(function, id)| {
        let head = terms.app(Op::Call(FunctionId::at(id)), &function.parameters).ok();
        head.zip(function.body).map(<[Term; 2]>::from).ok_or(format!("{} has no definition", function.name))
    });
    definitions.collect()
}

/// Appends a node for each subterm of `roots`, and gives their numbers.
fn add_nodes(nodes: &mut Vec<String>, terms: &Terms, roots: &[Term]) -> HashMap<Term, usize> {
    let mut numbers = HashMap::new();
    for term in terms.subterms(roots) {
        let node = match (terms.atom(term), terms.name(term)) {
            (Some(atom), _) => constant(atom),
            (_, Some(name)) => format!("(:variable {} . {})", keyword(terms.sort(term)), list(name.bytes())),
            _ => {
                let args = list(terms.args(term).iter().map(|arg| numbers[arg]));
                format!("({} . {args})", operator(terms, terms.op(term)))
            }
        };
        numbers.insert(term, nodes.len());
        nodes.push(node);
    }
    numbers
}

fn constant(atom: &Atom) -> String {
    match atom {
        Atom::Int(value) => format!("(:constant {value})"),
        Atom::Bool(value) => format!("(:constant {})", if *value { "t" } else { "nil" }),
        Atom::Machine(id) => format!("(:constant (:machine . {}))", id.index()),
        Atom::Bytes(bytes) => format!("(:bytes . {})", list(bytes.iter())),
        Atom::Keyword(name) => {
            // No keyword has a space, so 'HALT stays apart from them all.
            let name = name.strip_prefix(':').map_or_else(|| format!(" {name}"), str::to_owned);
            format!("(:keyword . {})", list(name.bytes()))
        }
    }
}

fn operator(terms: &Terms, op: Op) -> String {
    let Op::Call(id) = op else {
        return op.signature().expect("only constants and variables have no signature").0.to_owned();
    };
    let function = terms.function(id).expect("a term calls only declared functions");
    let parameters = list(function.parameters.iter().map(|&parameter| keyword(terms.sort(parameter))));
    format!("({} {} . {parameters})", id.index(), keyword(function.result))
}

fn answer(answer: &Answer) -> String {
    let end = |index: Option<u32>| index.map_or("nil".into(), |index| index.to_string());
    let outcome = match answer.outcome {
        Outcome::Simplified(result) => format!("(:simplify {result})"),
        Outcome::Bounded(low, high) => format!("(:bound {} {})", end(low), end(high)),
        Outcome::Proved => "(:prove)".into(),
    };
    format!("({outcome} {} {})", answer.lemmas, list(&answer.side_conditions))
}

/// `Skip(3)` is `(:Skip 3)`.
fn step(step: &Step) -> String {
    format!("({})", keyword(step).replace('(', " ").replace(')', ""))
}

/// The reference checker uses Rust's names for sorts, goals and steps.
fn keyword(variant: impl Debug) -> String {
    format!(":{variant:?}")
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

fn lines(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join("\n"))
}
