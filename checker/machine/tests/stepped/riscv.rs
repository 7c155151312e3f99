//! The extended RISC-V models as targets.

use crate::dice::Dice;
use crate::model::Model;
use crate::target::{Case, DATA, DATA_BYTES, Snapshot, Target, number};
use crate::{oracle, recorded};
use statecert_core::eval::State;
use statecert_machine::isa::riscv::{RV32, RV64};

const NOP: u32 = 0x13;
const CTZW: u32 = 0x6010_101b;
/// The mask and the value of `czero.eqz` and `czero.nez`.
const ZICOND: [u32; 2] = [0xfe00_507f, 0x0e00_5033];

struct RiscV {
    xlen: u32,
}

impl RiscV {
    fn choose(&self, rv32: &'static str, rv64: &'static str) -> &'static str {
        if self.xlen == 32 { rv32 } else { rv64 }
    }

    fn word_bytes(&self) -> usize {
        self.xlen as usize / 8
    }
}

impl Target for RiscV {
    fn name(&self) -> &'static str {
        self.choose("rv32", "rv64")
    }

    fn model(&self) -> String {
        let isa = if self.xlen == 32 { &RV32 } else { &RV64 };
        isa.text(isa.all_extensions(), 0)
    }

    fn compiler(&self) -> &'static str {
        self.choose(
            "clang --target=riscv32-linux-gnu -mno-relax",
            "clang --target=riscv64-linux-gnu -mno-relax",
        )
    }

    fn emulator(&self) -> &'static str {
        self.choose(
            "qemu-riscv32 -cpu rv32,zbkb=true",
            "qemu-riscv64 -cpu rv64,zbkb=true,xventanacondops=true",
        )
    }

    fn disassembler(&self) -> &'static str {
        "riscv64-linux-gnu-objdump -Mno-aliases,numeric"
    }

    fn directive(&self) -> &'static str {
        self.choose(
            ".attribute arch, \"rv32gc_zba_zbb_zbkb_zbs\"",
            ".attribute arch, \"rv64gc_zba_zbb_zbkb_zbs\"",
        )
    }

    /// qemu 7.2 and binutils 2.40 lack Zicond. qemu has Ventana's `vt.maskc` and `vt.maskcn`, from which it was made.
    fn for_emulator(&self, word: u32) -> u32 {
        if word & ZICOND[0] == ZICOND[1] { word & 0x01ff_8f80 | 0x607b | word >> 1 & 0x1000 } else { word }
    }

    /// It also has no name for a fence whose reserved fields are set, which a processor must ignore.
    fn is_unknown_to_disassembler(&self, word: u32) -> bool {
        word & ZICOND[0] == ZICOND[1] || word & 0x707f == 0x0f
    }

    /// Every 16-bit word, and every 32-bit one but for rd and rs1.
    fn candidates(&self, dice: &mut Dice) -> Vec<u32> {
        let mut words: Vec<u32> = (0..1 << 16).filter(|word| word % 4 != 3).collect();
        for fields in 0..1 << 20 {
            let (opcode, funct3, high) = (fields % 32, fields / 32 % 8, fields / 256);
            // The others start longer instructions.
            if opcode % 8 != 7 && ([4, 6, 11, 12, 14, 20].contains(&opcode) || dice.below(32) == 0) {
                words.push(high << 20 | funct3 << 12 | opcode << 2 | 3 | dice.any() as u32 & 0x000f_8f80);
            }
        }
        // qemu has its stand-in for Zicond only on RV64.
        words.retain(|word| self.xlen == 64 || word & ZICOND[0] != ZICOND[1]);
        words
    }

    fn vary(&self, word: u32, dice: &mut Dice) -> u32 {
        match dice.below(6) {
            _ if word % 4 != 3 => word,
            0 => word & !0xf80,
            1 => word & !0xf80 | word >> 8 & 0xf80,
            _ => word,
        }
    }

    fn case(&self, model: &mut Model, word: u32, dice: &mut Dice) -> Case {
        let mut case = Case { words: [NOP, word], before: Snapshot::random(256, dice) };
        for single in case.before.wide.chunks_mut(8).filter(|_| dice.below(2) == 0) {
            single[4..].fill(0xff);
        }
        if model.form(word).unwrap() == "store-conditional" {
            case.words[0] = word & 0x000f_f07f | 0x1000_0000;
        }
        let size = model.number("(access-size word)");
        if size > 0 {
            // The model aims the access at the data. If its address is wrong, qemu's goes elsewhere.
            let offset = if word & 0x7f == 0x2f { size * dice.below(4) } else { dice.below(32) };
            model.load(self, &case);
            let base = model.number("(rv-rs1 (expand (rvx-expand word)))") as usize;
            let miss = (DATA + offset).wrapping_sub(model.number("(access-address word st)"));
            case.before.x[base] = case.before.x[base].wrapping_add(miss);
        }
        if word & 0xfff0_707f == CTZW {
            // qemu 7.2 counts on into the upper half.
            case.before.x = case.before.x.map(|value| if value as u32 == 0 { 0 } else { value });
        }
        case.before.x = case.before.x.map(|value| value & u64::MAX >> (64 - self.xlen));
        case.before.x[0] = 0;
        case
    }

    fn write_state(&self, snapshot: &Snapshot, state: &mut State) {
        state.write(&(-768).into(), &snapshot.wide).unwrap();
        state.write(&(-512).into(), snapshot.x.map(u64::to_le_bytes).as_flattened()).unwrap();
    }

    fn read_state(&self, model: &mut Model) -> Snapshot {
        let state = model.state("(!I (I st) st)");
        Snapshot {
            pc: state.counter.to().unwrap(),
            x: std::array::from_fn(|index| number(&state.read(&(8 * index as i64 - 512).into(), 8))),
            flags: 0,
            wide: state.read(&(-768).into(), 256),
            data: state.read(&DATA.into(), DATA_BYTES),
        }
    }

    fn record(&self, snapshot: &Snapshot) -> Vec<u8> {
        let general = [snapshot.pc].into_iter().chain(snapshot.x.into_iter().skip(1));
        let general = general.flat_map(|value| value.to_le_bytes().into_iter().take(self.word_bytes()));
        [general.collect(), snapshot.wide.clone(), snapshot.data.clone()].concat()
    }

    fn read_record(&self, record: &[u8]) -> Snapshot {
        let size = self.word_bytes();
        let mut x = std::array::from_fn(|index| number(&record[size * index..][..size]));
        let pc = std::mem::take(&mut x[0]);
        let (wide, data) = record[32 * size..].split_at(256);
        Snapshot { pc, x, flags: 0, wide: wide.into(), data: data.into() }
    }
}

#[test]
#[ignore = "needs qemu-user, clang, lld and binutils for RISC-V"]
fn every_extended_rv32_instruction_agrees_with_qemu_and_objdump() {
    oracle::agrees(&RiscV { xlen: 32 }, |_, _| false);
}

#[test]
#[ignore = "needs qemu-user, clang, lld and binutils for RISC-V"]
fn every_extended_rv64_instruction_agrees_with_qemu_and_objdump() {
    oracle::agrees(&RiscV { xlen: 64 }, |_, _| false);
}

#[test]
fn extended_riscv_gives_the_recorded_answers() {
    recorded::agrees(&RiscV { xlen: 32 }, 172);
    recorded::agrees(&RiscV { xlen: 64 }, 248);
}

#[test]
fn a_misaligned_atomic_and_an_unreserved_store_stop_the_machine() {
    let target = RiscV { xlen: 64 };
    let mut model = Model::new(&target);
    let [amoadd_d, sc_d] = [0x00c5_b52f, 0x18c5_b52f];
    for (word, address, status) in
        [(amoadd_d, DATA, None), (amoadd_d, DATA + 4, Some(":FAULT")), (sc_d, DATA, Some(":UNPREDICTABLE"))]
    {
        let before = Snapshot { x: [address; 32], ..Snapshot::random(256, &mut Dice::new(0)) };
        model.load(&target, &Case { words: [word, NOP], before });
        assert_eq!(model.step().as_deref(), status, "{word:#x}");
    }
}

#[test]
fn ctzw_ignores_the_upper_half() {
    let target = RiscV { xlen: 64 };
    let before = Snapshot { x: [1 << 63; 32], ..Snapshot::random(256, &mut Dice::new(0)) };
    let after = Model::new(&target).run(&target, &Case { words: [NOP, CTZW | 10 << 7 | 11 << 15], before });
    assert_eq!(after.unwrap().x[10], 32);
}
