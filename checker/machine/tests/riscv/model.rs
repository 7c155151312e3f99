//! Runs one instruction of a model on a snapshot of a machine.

use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, FUEL, Sample, State, Value};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use std::collections::HashMap;

const SOURCE: &str = include_str!("../../src/isa/riscv/imc.lisp");
const REGISTERS: i32 = -512;
/// Where the instruction and the data lie. No edge operand is near either.
pub const CODE: u64 = 0x1234_0800;
pub const DATA: u64 = 0x2345_0ff0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub pc: u64,
    pub x: [u64; 32],
    pub data: [u8; 32],
    /// The status, or `None` while the machine runs.
    pub stopped: Option<String>,
}

impl Snapshot {
    pub fn with(registers: &[(usize, u64)]) -> Snapshot {
        let mut snapshot = Snapshot { pc: CODE, x: [0; 32], data: [0; 32], stopped: None };
        registers.iter().for_each(|&(index, value)| snapshot.x[index] = value);
        snapshot
    }
}

pub fn length(word: u32) -> usize {
    if word % 4 == 3 { 4 } else { 2 }
}

pub struct Model {
    pub xlen: u32,
    terms: Terms,
    program: Program,
    known: HashMap<&'static str, Term>,
    evaluator: Evaluator,
}

impl Model {
    pub fn new(xlen: u32) -> Model {
        let (mut terms, text) = (Terms::default(), format!("(defconst *xlen* {xlen})\n{SOURCE}"));
        let program = Program::read(&mut terms, &text)
            .unwrap_or_else(|error| panic!("{}", error.render("riscv.lisp", &text)));
        Model { xlen, terms, program, known: HashMap::new(), evaluator: Evaluator::new(Sample::default()) }
    }

    pub fn wrap(&self, value: u64) -> u64 {
        value & u64::MAX >> (64 - self.xlen)
    }

    /// Makes `ST` the snapshot with `word` at its pc.
    pub fn load(&mut self, word: u32, snapshot: &Snapshot) {
        let mut state = State::new(snapshot.pc.into(), Atom::Bool(false), 0);
        state.write(&REGISTERS.into(), snapshot.x.map(u64::to_le_bytes).as_flattened()).unwrap();
        state.write(&DATA.into(), &snapshot.data).unwrap();
        for (offset, &byte) in (0..).zip(&word.to_le_bytes()[..length(word)]) {
            state.write(&self.wrap(snapshot.pc.wrapping_add(offset)).into(), &[byte]).unwrap();
        }
        let variable = self.terms.variable("ST", Sort::State);
        self.evaluator.sample_mut().bind(variable, Value::State(state.into()));
        self.evaluator.fuel = FUEL;
    }

    fn value(&mut self, text: &'static str) -> Value {
        let read =
            || self.program.read_term(&mut self.terms, text).unwrap_or_else(|e| panic!("{}", e.message));
        let term = *self.known.entry(text).or_insert_with(read);
        self.evaluator.value(&self.terms, term).unwrap()
    }

    pub fn holds(&mut self, text: &'static str) -> bool {
        self.value(text).atom() == Some(&Atom::Bool(true))
    }

    pub fn number(&mut self, text: &'static str) -> u64 {
        let Value::Atom(Atom::Int(number)) = self.value(text) else { panic!("{text} is not an integer") };
        number.to().unwrap()
    }

    pub fn step(&mut self, word: u32, before: &Snapshot) -> Snapshot {
        self.load(word, before);
        let Value::State(state) = self.value("(step st)") else { panic!("step gives no state") };
        let register = |index| Int::from_bytes(&state.read(&(REGISTERS + 8 * index as i32).into(), 8));
        Snapshot {
            pc: state.counter.to().unwrap(),
            x: std::array::from_fn(|index| register(index).to().unwrap()),
            data: state.read(&DATA.into(), 32).try_into().unwrap(),
            stopped: if let Atom::Keyword(name) = &state.status { Some(name.to_string()) } else { None },
        }
    }
}
