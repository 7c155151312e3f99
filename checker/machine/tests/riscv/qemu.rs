//! Each model against qemu, one instruction at a time: the pc, all registers and the data must agree.

use crate::encodings::encodings;
use crate::harness;
use crate::model::{CODE, DATA, Model, Snapshot, length};
use statecert_core::eval::mix;
use std::collections::{BTreeMap, HashMap};

#[rustfmt::skip]
const EDGES: [i64; 16] = [
    0, 1, 2, -1, -7, 31, 32, 63, 65, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff, 0x1_8000_0000, -0x8000_0000,
    i64::MAX, i64::MIN,
];
const RANDOM_CASES: usize = 256;
const RD: u32 = 31 << 7;
const REGISTER_FIELDS: u32 = RD | 31 << 15 | 31 << 20;

struct Cases {
    model: Model,
    seed: u64,
    inputs: Vec<(u32, Snapshot)>,
    expected: Vec<Snapshot>,
}

impl Cases {
    fn random(&mut self) -> u64 {
        self.seed += 1;
        mix(self.seed)
    }

    fn operand(&mut self) -> u64 {
        let (kind, value) = (self.random(), self.random());
        match kind % 4 {
            0 => EDGES[value as usize % EDGES.len()] as u64,
            1 => (value as i64 >> (kind / 4 % 64)) as u64,
            _ => value,
        }
    }

    /// Operand bits that favour x0, x31, extreme immediates and rd = rs1.
    fn operand_bits(&mut self) -> u32 {
        let [kind, a, b, c] = [(); 4].map(|()| self.random() as u32);
        match kind % 6 {
            0 => a & b & c,
            1 => a | b | c,
            2 => a & !RD | a >> 8 & RD,
            _ => a,
        }
    }

    /// Adds a case unless qemu cannot show its outcome. `sources` go in rs1 and rs2.
    fn add(&mut self, word: u32, sources: [u64; 2]) {
        let mut before = Snapshot::with(&[]);
        before.x = [(); 32].map(|()| self.operand());
        before.data = [(); 4].map(|()| self.operand().to_le_bytes()).as_flattened().try_into().unwrap();
        self.model.load(word, &before);
        let rs1 = self.model.number("(rv-rs1 (expand (fetch st)))") as usize;
        before.x[self.model.number("(rv-rs2 (expand (fetch st)))") as usize] = sources[1];
        before.x[rs1] = sources[0];
        if self.model.number("(access-size (fetch st))") > 0 {
            // The model aims the access at the data. If its address is wrong, qemu's goes elsewhere.
            if rs1 == 0 {
                return;
            }
            self.model.load(word, &before);
            let target = DATA + self.random() % 25;
            let miss = target.wrapping_sub(self.model.number("(access-address (fetch st) st)"));
            before.x[rs1] = before.x[rs1].wrapping_add(miss);
        }
        before.x = before.x.map(|value| self.model.wrap(value));
        before.x[0] = 0;
        let after = self.model.step(word, &before);
        // A jump into the instruction itself would not trap.
        if after.stopped.is_some() || !(CODE..CODE + length(word) as u64).contains(&after.pc) {
            self.inputs.push((word, before));
            self.expected.push(after);
        }
    }

    fn add_random(&mut self, word: u32) {
        let sources = [self.operand(), self.operand()];
        self.add(word, sources);
    }

    fn add_each_instruction(&mut self) {
        for encoding in encodings(self.model.xlen) {
            for sources in EDGES.iter().flat_map(|&a| EDGES.map(|b| [a as u64, b as u64])) {
                let distinct = self.random() as u32 & !REGISTER_FIELDS | 5 << 7 | 6 << 15 | 7 << 20;
                self.add(encoding.with_operands(distinct), sources);
            }
            for _ in 0..RANDOM_CASES {
                let word = encoding.with_operands(self.operand_bits());
                self.add_random(word);
            }
        }
    }

    fn add_every_compressed_word(&mut self) {
        let start = self.inputs.len();
        (0..=0xffff).filter(|&word| length(word) == 2).for_each(|word| self.add_random(word));
        // Only c.j, c.jal and the 16 branches can jump to themselves.
        assert!(self.inputs.len() - start >= 3 * 0x4000 - 18);
    }

    fn add_every_opcode_and_function(&mut self) {
        for fields in 0..1 << 15 {
            let (opcode, funct3, funct7) = (4 * (fields % 32) + 3, fields / 32 % 8, fields / 256);
            let word = self.random() as u32 & REGISTER_FIELDS | funct7 << 25 | funct3 << 12 | opcode;
            // qemu's cores have atomics, system instructions and fence.i, which the models refuse.
            if matches!((opcode, funct3), (0x2f | 0x73, _) | (0x0f, 1)) {
                assert_eq!(self.model.step(word, &Snapshot::with(&[])).stopped.as_deref(), Some(":ILLEGAL"));
            } else {
                self.add_random(word);
            }
        }
    }
}

fn agrees_with_qemu(xlen: u32, instructions: usize) {
    let mut cases = Cases { model: Model::new(xlen), seed: 0, inputs: Vec::new(), expected: Vec::new() };
    cases.add_each_instruction();
    cases.add_every_compressed_word();
    cases.add_every_opcode_and_function();
    let (table, results) = (encodings(xlen), harness::run(xlen, &cases.inputs));
    let (mut completed, mut disagreements) = (HashMap::new(), BTreeMap::new());
    for (((word, before), model), qemu) in cases.inputs.iter().zip(&cases.expected).zip(&results) {
        let name = table.iter().find(|row| row.with_operands(*word) == *word).map(|row| row.name);
        if model != qemu {
            let report = || format!("{word:#x} on {before:x?}\nmodel {model:x?}\nqemu {qemu:x?}");
            disagreements.entry(name).or_insert_with(report);
        } else if qemu.stopped.is_none() {
            *completed.entry(name.expect("a legal word is in the table")).or_insert(0) += 1;
        }
    }
    assert!(disagreements.is_empty(), "{}", Vec::from_iter(disagreements.into_values()).join("\n\n"));
    assert_eq!(completed.len(), instructions);
    assert!(completed.values().all(|&count| count >= RANDOM_CASES), "{completed:?}");
    println!("RV{xlen}: {} cases agree, over {instructions} instructions", results.len());
}

#[test]
#[ignore = "needs qemu-user"]
fn every_rv32_instruction_agrees_with_qemu() {
    agrees_with_qemu(32, 38 + 8 + 25);
}

#[test]
#[ignore = "needs qemu-user"]
fn every_rv64_instruction_agrees_with_qemu() {
    agrees_with_qemu(64, 50 + 13 + 31);
}
