//! Reads instruction words in hex, one to a line, and prints those that a model does not have.
//!
//! `cargo run -p statecert-machine --example refused -- x86-64`

use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, FUEL, Sample, Value};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::program::Program;
use statecert_core::term::Terms;
use statecert_machine::isa::TABLE;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let name = std::env::args().nth(1).ok_or("name an instruction set")?;
    let isa = TABLE.iter().find(|isa| isa.name == name).ok_or("there is no such instruction set")?;
    let text = isa.text(isa.all_extensions(), 0) + "(prove (legal word))";
    let mut terms = Terms::default();
    let is_legal = Program::read(&mut terms, &text).map_err(|error| error.message)?.goals[0].term;
    let variable = terms.variable("WORD", Sort::Integer);
    let mut evaluator = Evaluator::new(Sample::default());
    for line in std::io::stdin().lines() {
        let digits = line?;
        let word = Int::parse(&digits, 16).ok_or("a line is not a word in hex")?;
        evaluator.sample_mut().bind(variable, Value::Atom(Atom::Int(word)));
        evaluator.fuel = FUEL;
        if evaluator.holds(&terms, is_legal) != Ok(true) {
            println!("{digits}");
        }
    }
    Ok(())
}
