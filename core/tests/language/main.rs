//! The term language, as `docs/language.md` describes it.

mod acl2;
mod admission;
mod errors;
mod generate;
mod meaning;
mod printing;
mod size;
mod spelling;
mod words;

use statecert_core::atom::NoValue;
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::print::print;
use statecert_core::program::Program;
use statecert_core::read::ReadError;
use statecert_core::term::Terms;

fn read(text: &str) -> (Terms, Program) {
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, text).unwrap_or_else(|e| panic!("{}", e.render("test", text)));
    (terms, program)
}

fn refusal(text: &str) -> ReadError {
    Program::read(&mut Terms::default(), text).err().unwrap_or_else(|| panic!("accepted: {text}"))
}

/// The assumptions, then the goals.
fn printed(text: &str) -> Vec<String> {
    let (terms, program) = read(text);
    let goals = program.goals.iter().map(|goal| goal.term);
    program.assumptions.iter().copied().chain(goals).map(|term| print(&terms, term)).collect()
}

/// The printed value of the last goal, where every variable and every byte is 0.
fn value(text: &str) -> Result<String, NoValue> {
    let (mut terms, program) = read(text);
    let value = Evaluator::new(Sample::default()).value(&terms, program.goals.last().unwrap().term)?;
    let constant = terms.constant(value.atom().expect("not a state").clone());
    Ok(print(&terms, constant))
}
