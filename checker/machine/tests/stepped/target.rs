//! What the tests must know of an instruction set.

use crate::dice::Dice;
use crate::model::Model;
use statecert_core::eval::State;

/// Where the instructions and the data lie. No edge operand is near either.
pub const CODE: u64 = 0x3234_0800;
pub const DATA: u64 = 0x3233_0100;
pub const DATA_BYTES: usize = 128;
pub const THREAD_POINTER: u64 = 0x7654_3210_fedc_ba98;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub pc: u64,
    pub x: [u64; 32],
    pub flags: u64,
    /// The vector or floating-point registers, end to end.
    pub wide: Vec<u8>,
    pub data: Vec<u8>,
}

/// Two instructions and the machine before them. The first prepares what no snapshot shows.
#[derive(Clone, Debug)]
pub struct Case {
    pub words: [u32; 2],
    pub before: Snapshot,
}

pub trait Target {
    fn name(&self) -> &'static str;
    fn model(&self) -> String;

    /// The commands, with their options.
    fn compiler(&self) -> &'static str;
    fn emulator(&self) -> &'static str;
    fn disassembler(&self) -> &'static str;

    /// What tells the assembler of the extensions.
    fn directive(&self) -> &'static str {
        ""
    }

    /// A word that does the same, if qemu lacks this one.
    fn for_emulator(&self, word: u32) -> u32 {
        word
    }

    fn is_unknown_to_disassembler(&self, _word: u32) -> bool {
        false
    }

    /// Words among which every instruction occurs, with every choice of its options.
    fn candidates(&self, dice: &mut Dice) -> Vec<u32>;
    /// The same instruction, most likely, on other registers.
    fn vary(&self, word: u32, dice: &mut Dice) -> u32;
    /// A case on random operands, whose access may yet have to be aimed at the data.
    fn case(&self, model: &mut Model, word: u32, dice: &mut Dice) -> Case;

    fn write_state(&self, snapshot: &Snapshot, state: &mut State);
    /// The model's `ST`.
    fn read_state(&self, model: &mut Model) -> Snapshot;

    /// The layout of `stepper.c`.
    fn record(&self, snapshot: &Snapshot) -> Vec<u8>;
    fn read_record(&self, record: &[u8]) -> Snapshot;
}

impl Snapshot {
    pub fn random(wide_bytes: usize, dice: &mut Dice) -> Snapshot {
        let x = [(); 32].map(|()| dice.operand());
        let mut snapshot =
            Snapshot { pc: CODE, x, flags: 0, wide: vec![0; wide_bytes], data: vec![0; DATA_BYTES] };
        dice.fill(&mut snapshot.wide);
        dice.fill(&mut snapshot.data);
        snapshot
    }
}

impl Case {
    pub fn code(&self) -> Vec<u8> {
        self.words.map(u32::to_le_bytes).concat()
    }
}

pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
