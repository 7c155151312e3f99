//! A model on the concrete evaluator.

use crate::target::{CODE, Case, DATA, DATA_BYTES, Snapshot, Target};
use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, FUEL, Sample, State, Value};
use statecert_core::op::Sort;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

pub struct Model {
    terms: Terms,
    program: Program,
    known: HashMap<&'static str, Term>,
    evaluator: Evaluator,
}

impl Model {
    pub fn new(target: &dyn Target) -> Model {
        let mut terms = Terms::default();
        let text = target.model();
        let program = Program::read(&mut terms, &text)
            .unwrap_or_else(|error| panic!("{}", error.render(target.name(), &text)));
        Model { terms, program, known: HashMap::new(), evaluator: Evaluator::new(Sample::default()) }
    }

    fn bind(&mut self, name: &str, sort: Sort, value: Value) {
        let variable = self.terms.variable(name, sort);
        self.evaluator.sample_mut().bind(variable, value);
        self.evaluator.fuel = FUEL;
    }

    fn value(&mut self, text: &'static str) -> Value {
        let read = || {
            self.program.read_term(&mut self.terms, text).unwrap_or_else(|error| panic!("{}", error.message))
        };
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

    pub fn state(&mut self, text: &'static str) -> Rc<State> {
        let Value::State(state) = self.value(text) else { panic!("{text} is not a state") };
        state
    }

    /// Makes `WORD` this word, and gives its form unless it is illegal.
    pub fn form(&mut self, word: u32) -> Option<String> {
        self.bind("WORD", Sort::Integer, Value::Atom(Atom::Int(word.into())));
        let Value::Atom(Atom::Keyword(name)) = self.value("(form-name word)") else { panic!("no keyword") };
        (&*name != ":ILLEGAL").then(|| name[1..].to_lowercase())
    }

    /// Makes `ST` the machine before the case. What no snapshot shows is random.
    pub fn load(&mut self, target: &dyn Target, case: &Case) {
        let mut state = State::new(case.before.pc.into(), Atom::Bool(false), case.before.x[1] | 1);
        state.write(&DATA.into(), &case.before.data).unwrap();
        state.write(&CODE.into(), &case.code()).unwrap();
        target.write_state(&case.before, &mut state);
        self.bind("ST", Sort::State, Value::State(state.into()));
    }

    /// Runs one instruction on `ST`, and gives the status unless the machine goes on.
    pub fn step(&mut self) -> Option<String> {
        let state = self.state("(step st)");
        self.bind("ST", Sort::State, Value::State(state.clone()));
        if let Atom::Keyword(name) = &state.status { Some(name.to_string()) } else { None }
    }

    fn invert_data_outside(&mut self, access: Range<u64>) {
        let mut state = State::clone(&self.state("(!I (I st) st)"));
        let data = (DATA..).zip(state.read(&DATA.into(), DATA_BYTES));
        let data: Vec<u8> = data.map(|(at, byte)| if access.contains(&at) { byte } else { !byte }).collect();
        state.write(&DATA.into(), &data).unwrap();
        self.bind("ST", Sort::State, Value::State(state.into()));
    }

    /// The machine after a case, or `None` if an emulator could not show it: the access is not to the data,
    /// or the jump is to the case itself. The model sees only the data that it says it accesses, and must
    /// write no other.
    pub fn run(&mut self, target: &dyn Target, case: &Case) -> Option<Snapshot> {
        self.load(target, case);
        let first = self.step();
        let size = self.number("(access-size (fetch st))");
        let address = if size == 0 { DATA } else { self.number("(access-address (fetch st) st)") };
        let stored = if self.holds("(access-stores (fetch st))") { size } else { 0 };
        if !(DATA..=DATA + DATA_BYTES as u64 - size).contains(&address) {
            return None;
        }
        self.invert_data_outside(address..address + size);
        if first.is_some() || self.step().is_some() {
            return None;
        }
        self.invert_data_outside(address..address + size);
        let after = target.read_state(self);
        for (at, (old, new)) in (DATA..).zip(case.before.data.iter().zip(&after.data)) {
            assert!(old == new || (address..address + stored).contains(&at), "{case:x?} writes {at:#x}");
        }
        let is_short = case.words[1] >> 16 == 0;
        let end = CODE + if is_short { 6 } else { 8 };
        (!(CODE - 2..end).contains(&after.pc)).then_some(after)
    }
}
