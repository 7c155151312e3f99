//! Instructions as the model decodes them, for following control flow and for quick concrete runs.

use hashbrown::HashMap;
use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, FUEL, Sample, Value};
use statecert_core::op::Sort;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_machine::MODEL;

pub const LOAD: u32 = 0x03;
pub const FENCE: u32 = 0x0f;
pub const AUIPC: u32 = 0x17;
pub const STORE: u32 = 0x23;
pub const LUI: u32 = 0x37;
pub const BRANCH: u32 = 0x63;
pub const JALR: u32 = 0x67;
pub const JAL: u32 = 0x6f;

/// A legal instruction in its 32-bit form.
#[derive(Clone, Copy)]
pub struct Instruction {
    word: u32,
    /// 2 if it was compressed.
    pub length: u64,
}

impl Instruction {
    pub fn bits(self, high: u32, low: u32) -> u32 {
        self.word << (31 - high) >> (31 - high + low)
    }

    pub fn opcode(self) -> u32 {
        self.bits(6, 0)
    }

    pub fn funct3(self) -> u32 {
        self.bits(14, 12)
    }

    /// rd, rs1 and rs2.
    pub fn registers(self) -> [usize; 3] {
        [7, 15, 20].map(|low| self.bits(low + 4, low) as usize)
    }

    pub fn immediate(self) -> i64 {
        let sign = |from: u32| i64::from(self.word as i32 >> 31) << from;
        let field = |high, low, to: u32| i64::from(self.bits(high, low)) << to;
        match self.opcode() {
            LUI | AUIPC => sign(31) | field(30, 12, 12),
            STORE => sign(11) | field(30, 25, 5) | field(11, 7, 0),
            BRANCH => sign(12) | field(7, 7, 11) | field(30, 25, 5) | field(11, 8, 1),
            JAL => sign(20) | field(19, 12, 12) | field(20, 20, 11) | field(30, 21, 1),
            _ => sign(11) | field(30, 20, 0),
        }
    }
}

pub struct Decoder {
    terms: Terms,
    evaluator: Evaluator,
    word: Term,
    expanded: Term,
    known: HashMap<u32, Option<Instruction>>,
}

impl Decoder {
    pub fn new(xlen: u32) -> Decoder {
        let mut terms = Terms::default();
        let decoding = MODEL.split_once(";;; Observations").map_or(MODEL, |(before, _)| before);
        let text =
            format!("(defconst *xlen* {xlen}) {decoding} (if (rv-legal (expand word)) (expand word) -1)");
        let expanded = Program::read(&mut terms, &text).expect("the model is a program").goals[0].term;
        let word = terms.variable("WORD", Sort::Integer);
        Decoder { terms, evaluator: Evaluator::new(Sample::default()), word, expanded, known: HashMap::new() }
    }

    /// `None` unless the model supports the instruction that `fetched` starts with.
    pub fn decode(&mut self, fetched: u32) -> Option<Instruction> {
        let (word, length) = if fetched % 4 == 3 { (fetched, 4) } else { (fetched & 0xffff, 2) };
        *self.known.entry(word).or_insert_with(|| {
            self.evaluator.fuel = FUEL;
            self.evaluator.sample_mut().bind(self.word, Value::Atom(Atom::Int(word.into())));
            match self.evaluator.value(&self.terms, self.expanded) {
                Ok(Value::Atom(Atom::Int(word))) => Some(Instruction { word: word.to()?, length }),
                _ => None,
            }
        })
    }
}
