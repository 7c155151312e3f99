//! Runs one instruction of the model on a snapshot of a machine.

use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, FUEL, Sample, State, Value};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_machine::isa::x86_64::X86_64;
use std::collections::HashMap;

/// Where the instruction, the data and the base of `fs` lie. No edge operand is near them.
pub const CODE: u64 = 0x1234_0800;
pub const DATA: u64 = 0x2345_0fc0;
pub const DATA_BYTES: usize = 128;
pub const THREAD: u64 = 0x3456_0200;
pub const CANARY: u64 = 0x6ca8_27f3_9b15_d400;

pub const CF: u64 = 0x1;
pub const ZF: u64 = 0x40;
pub const SF: u64 = 0x80;
pub const DF: u64 = 0x400;
pub const OF: u64 = 0x800;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub rip: u64,
    pub registers: [u64; 16],
    pub vectors: [[u128; 2]; 16],
    pub flags: u64,
    pub data: [u8; DATA_BYTES],
    /// The status, or `None` while the machine runs.
    pub stopped: Option<String>,
}

impl Default for Snapshot {
    fn default() -> Snapshot {
        Snapshot {
            rip: CODE,
            registers: [0; 16],
            vectors: [[0; 2]; 16],
            flags: 0,
            data: [0; DATA_BYTES],
            stopped: None,
        }
    }
}

/// How the model is to come by the flags of a snapshot.
#[derive(Clone, Copy, Debug)]
pub enum Flags {
    Given,
    /// They are those of comparing two words.
    Compared(u64, u64),
    Undefined,
}

pub struct Model {
    terms: Terms,
    program: Program,
    known: HashMap<String, Term>,
    evaluator: Evaluator,
}

impl Model {
    /// With every extension.
    pub fn new() -> Model {
        Model::with(X86_64.all_extensions())
    }

    pub fn with(extensions: u64) -> Model {
        let mut terms = Terms::default();
        let text = X86_64.text(extensions, extensions);
        let program = Program::read(&mut terms, &text)
            .unwrap_or_else(|error| panic!("{}", error.render("the model", &text)));
        Model { terms, program, known: HashMap::new(), evaluator: Evaluator::new(Sample::default()) }
    }

    pub fn value(&mut self, text: &str) -> Value {
        if !self.known.contains_key(text) {
            let term = self.program.read_term(&mut self.terms, text);
            self.known.insert(text.into(), term.unwrap_or_else(|error| panic!("{}", error.message)));
        }
        self.evaluator.fuel = FUEL;
        self.evaluator.value(&self.terms, self.known[text]).unwrap_or_else(|why| panic!("{text}: {why}"))
    }

    pub fn holds(&mut self, text: &str) -> bool {
        self.value(text).atom() == Some(&Atom::Bool(true))
    }

    pub fn integer(&mut self, text: &str) -> Int {
        let Value::Atom(Atom::Int(number)) = self.value(text) else { panic!("{text} is not an integer") };
        number
    }

    pub fn number(&mut self, text: &str) -> u64 {
        self.integer(text).to().unwrap()
    }

    pub fn keyword(&mut self, text: &str) -> String {
        let Value::Atom(Atom::Keyword(name)) = self.value(text) else { panic!("{text} is not a keyword") };
        name.trim_start_matches(':').to_lowercase()
    }

    fn bind(&mut self, name: &str, sort: Sort, value: Value) {
        let variable = self.terms.variable(name, sort);
        self.evaluator.sample_mut().bind(variable, value);
    }

    fn bind_number(&mut self, name: &str, number: Int) {
        self.bind(name, Sort::Integer, Value::Atom(Atom::Int(number)));
    }

    /// Makes `ST` the value of a term.
    pub fn update(&mut self, text: &str) {
        let state = self.value(text);
        self.bind("ST", Sort::State, state);
    }

    /// Makes `ST` the snapshot with `code` at its rip, and `WORD` what is fetched there.
    pub fn load(&mut self, code: &[u8], snapshot: &Snapshot, flags: Flags) {
        let vectors: Vec<u8> = snapshot.vectors.as_flattened().iter().flat_map(|v| v.to_le_bytes()).collect();
        let mut state = State::new(snapshot.rip.into(), Atom::Bool(false), 0);
        for (place, bytes) in [
            ("*general-registers*", snapshot.registers.map(u64::to_le_bytes).as_flattened()),
            ("*vector-registers*", &vectors),
            ("*direction*", &[u8::from(snapshot.flags & DF != 0)]),
            ("*thread-pointer*", &THREAD.to_le_bytes()),
            ("*canary*", &CANARY.to_le_bytes()),
        ] {
            state.write(&self.integer(place), bytes).unwrap();
        }
        state.write(&DATA.into(), &snapshot.data).unwrap();
        state.write(&snapshot.rip.into(), code).unwrap();
        self.bind("ST", Sort::State, Value::State(state.into()));
        match flags {
            Flags::Undefined => self.update("(!R *flags* 5 *no-flags* st)"),
            Flags::Compared(left, right) => {
                self.bind_number("LEFT", left.into());
                self.bind_number("RIGHT", right.into());
                self.update("(!flags-of *difference* 64 left right 0 st)");
            }
            Flags::Given => {
                self.bind_number("GIVEN", snapshot.flags.into());
                self.update(
                    "(!result-flags 8 (if (logbitp 6 given) 0 (+ 1 (logand given #x80)))
                                    (mod given 2) (lane 1 11 given) st)",
                );
            }
        }
        let word = self.integer("(fetch st)");
        self.bind_number("WORD", word);
    }

    /// Whether each condition holds, by its code, if it is defined.
    pub fn conditions(&mut self) -> [Option<bool>; 16] {
        std::array::from_fn(|code| {
            let is_defined = self.holds(&format!("(condition-is-defined {code} st)"));
            is_defined.then(|| self.holds(&format!("(condition-holds {code} st)")))
        })
    }

    /// Of the flags, it has DF alone.
    pub fn snapshot(&mut self) -> Snapshot {
        let Value::State(state) = self.value("(!I (I st) st)") else { panic!("ST is not a state") };
        let registers = state.read(&self.integer("*general-registers*"), 128);
        let vectors = state.read(&self.integer("*vector-registers*"), 512);
        let half = |index: usize| u128::from_le_bytes(vectors.as_chunks().0[index]);
        Snapshot {
            rip: state.counter.to().unwrap(),
            registers: std::array::from_fn(|index| u64::from_le_bytes(registers.as_chunks().0[index])),
            vectors: std::array::from_fn(|index| [half(2 * index), half(2 * index + 1)]),
            flags: DF * self.number("(R *direction* 1 st)"),
            data: state.read(&DATA.into(), DATA_BYTES).try_into().unwrap(),
            stopped: if let Atom::Keyword(name) = &state.status { Some(name.to_string()) } else { None },
        }
    }
}
