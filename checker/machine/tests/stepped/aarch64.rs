//! AArch64 as a target, and what qemu cannot show of it.

use crate::dice::Dice;
use crate::model::Model;
use crate::target::{CODE, Case, DATA, DATA_BYTES, Snapshot, THREAD_POINTER, Target, number};
use crate::{oracle, recorded};
use statecert_core::eval::State;
use statecert_machine::isa::aarch64::AARCH64;

const NOP: u32 = 0xd503_201f;
const SP: usize = 31;
/// `adds`, `subs`, `adcs`, `sbcs`, `ands` and `ccmn`, of 32 bits and into the zero register.
const FLAG_SETTERS: [u32; 6] = [0x2b00_001f, 0x6b00_001f, 0x3a00_001f, 0x7a00_001f, 0x6a00_001f, 0x3a40_1009];

/// Whatever records the flags, every condition must be what their four bits say.
const CONDITIONS_AGREE: &str = "(let ((nzcv (a64-nzcv st)))
  (and (iff (a64-passes 4 st) (a64-literal-passes 4 nzcv)) (iff (a64-passes 5 st) (a64-literal-passes 5 nzcv))
       (iff (a64-passes 6 st) (a64-literal-passes 6 nzcv)) (= (a64-carry st) (bits nzcv 1 1))))";

struct AArch64;

fn field(word: u32, low: u32) -> usize {
    (word >> low & 31) as usize
}

/// The model aims the access at the data. If its address is wrong, qemu's goes elsewhere.
fn aim(model: &mut Model, case: &mut Case, form: &str, dice: &mut Dice) {
    let size = model.number("(access-size word)");
    let needs_alignment = model.holds("(a64-needs-alignment word)");
    let offset = 16 + if needs_alignment { size * dice.below(3) } else { dice.below(32) };
    if form == "literal" {
        let distance = (DATA + offset).wrapping_sub(CODE) as u32;
        case.words[1] = case.words[1] & !0x00ff_ffe0 | distance << 3 & 0x00ff_ffe0;
        return;
    }
    model.load(&AArch64, case);
    let miss = (DATA + offset).wrapping_sub(model.number("(access-address word st)"));
    let base = field(case.words[1], 5);
    case.before.x[base] = case.before.x[base].wrapping_add(miss) & if base == SP { !15 } else { !0 };
    if form == "compare-and-swap" && dice.below(2) == 0 {
        model.load(&AArch64, case);
        let expected = model.state("(!R 0 16 (a64-atom word (a64-rm word) (+ (a64-rm word) 1) st) st)");
        case.before.data[offset as usize..][..size as usize]
            .copy_from_slice(&expected.read(&0.into(), size as usize));
    }
}

impl Target for AArch64 {
    fn name(&self) -> &'static str {
        "aarch64"
    }

    fn model(&self) -> String {
        AARCH64.text(AARCH64.all_extensions(), 0)
    }

    fn compiler(&self) -> &'static str {
        "clang --target=aarch64-linux-gnu"
    }

    fn emulator(&self) -> &'static str {
        "qemu-aarch64 -cpu max,sve=off,sme=off,pauth=off"
    }

    fn disassembler(&self) -> &'static str {
        "aarch64-linux-gnu-objdump -Mno-aliases"
    }

    /// Bits 31 to 10 choose the instruction, but for the system ones and a few fields that must be 31.
    fn candidates(&self, dice: &mut Dice) -> Vec<u32> {
        let mut words = Vec::new();
        for high in (0..1 << 22).map(|high: u32| high << 10) {
            let is_listed_whole = match high >> 25 & 15 {
                7 | 15 => true,
                13 => high >> 21 & 0xf == 6 || field(high, 10) == 31,
                4 | 6 | 12 | 14 => [0, 31].contains(&field(high, 16)) || high >> 24 & 0x3f == 8,
                _ => false,
            };
            if is_listed_whole || dice.below(32) == 0 {
                words.push(high | dice.below(1 << 10) as u32);
            }
        }
        for high in [
            0xd503_2000,
            0xd503_3000,
            0xd53b_d000,
            0xd53b_4000,
            0xd51b_4000,
            0xd61f_0000,
            0xd63f_0000,
            0xd65f_0000,
        ] {
            words.extend((0..1 << 12).map(|low| high | low));
        }
        words
    }

    fn vary(&self, word: u32, dice: &mut Dice) -> u32 {
        match dice.below(8) {
            0 => word | 31,
            1 => word | 31 << 5,
            2 => word & !31 | word >> 5 & 31,
            3 => word & !31 | word >> 16 & 31,
            _ => word & !0x3ff | dice.below(1 << 10) as u32,
        }
    }

    fn case(&self, model: &mut Model, word: u32, dice: &mut Dice) -> Case {
        let mut case = Case { words: [NOP, word], before: Snapshot::random(512, dice) };
        case.before.flags = dice.below(16);
        let form = model.form(word).unwrap();
        if form == "store-exclusive" {
            // Its load, into two registers that are not the base.
            let spare = (field(word, 5) as u32 + 1) % 30;
            let second = if word >> 21 & 1 == 1 { spare + 1 } else { 31 };
            case.words[0] = word & !0x7c1f | 0x005f_0000 | second << 10 | spare;
        } else if dice.below(2) == 0 {
            let operands = dice.any() as u32 & 0x801f_03e0;
            case.words[0] = FLAG_SETTERS[dice.below(6) as usize] | operands;
        }
        if form == "branch-to-register" {
            // The model knows no tag in an address.
            case.before.x[field(word, 5)] >>= 9;
        }
        if model.number("(access-size word)") > 0 {
            aim(model, &mut case, &form, dice);
        }
        case
    }

    fn write_state(&self, snapshot: &Snapshot, state: &mut State) {
        state.write(&(-1024).into(), &snapshot.wide).unwrap();
        state.write(&(-512).into(), snapshot.x.map(u64::to_le_bytes).as_flattened()).unwrap();
        state.write(&(-237).into(), &[1, snapshot.flags as u8]).unwrap();
        state.write(&(-224).into(), &THREAD_POINTER.to_le_bytes()).unwrap();
    }

    fn read_state(&self, model: &mut Model) -> Snapshot {
        assert!(model.holds(CONDITIONS_AGREE));
        let state = model.state("(!I (I st) st)");
        Snapshot {
            pc: state.counter.to().unwrap(),
            x: std::array::from_fn(|index| number(&state.read(&(8 * index as i64 - 512).into(), 8))),
            flags: model.number("(a64-nzcv st)"),
            wide: state.read(&(-1024).into(), 512),
            data: state.read(&DATA.into(), DATA_BYTES),
        }
    }

    fn record(&self, snapshot: &Snapshot) -> Vec<u8> {
        let general = snapshot.x.into_iter().chain([snapshot.pc, snapshot.flags << 28]);
        [general.flat_map(u64::to_le_bytes).collect(), snapshot.wide.clone(), snapshot.data.clone()].concat()
    }

    fn read_record(&self, record: &[u8]) -> Snapshot {
        let word = |index: usize| number(&record[8 * index..][..8]);
        let (wide, data) = record[8 * 34..].split_at(512);
        Snapshot {
            pc: word(32),
            x: std::array::from_fn(word),
            flags: word(33) >> 28 & 15,
            wide: wide.into(),
            data: data.into(),
        }
    }
}

#[test]
#[ignore = "needs qemu-user, clang, lld and binutils for AArch64"]
fn every_aarch64_instruction_agrees_with_qemu_and_objdump() {
    // The registers of SVE and SME, half-precision numbers, other system registers, and the scalar forms of CSSC.
    oracle::agrees(&AArch64, |mnemonic, operands| match mnemonic {
        _ if operands.contains(['z', 'p']) => true,
        "fmov" => operands.contains('h'),
        "mrs" | "msr" => true,
        "abs" | "cnt" | "smax" | "smin" | "umax" | "umin" => operands.starts_with(['w', 'x']),
        _ => false,
    });
}

#[test]
fn aarch64_gives_the_recorded_answers() {
    recorded::agrees(&AArch64, 528);
}

/// The status after one instruction, where every register but one is the data's address.
fn status(word: u32, register: usize, value: u64) -> Option<String> {
    let mut model = Model::new(&AArch64);
    let mut before = Snapshot { x: [DATA; 32], ..Snapshot::random(512, &mut Dice::new(0)) };
    before.x[register] = value;
    model.load(&AArch64, &Case { words: [word, NOP], before });
    model.step()
}

#[test]
fn aarch64_faults_where_the_hardware_may() {
    let [ldr_from_sp, ldr_from_x1, ldar, ldadd, stxr] =
        [0xf940_03e0, 0xf940_0020, 0xc8df_fc20, 0xf822_0020, 0xc802_7c20];
    for (word, register, good, bad) in [
        (ldr_from_sp, SP, DATA + 16, DATA + 8),
        (ldr_from_x1, 1, u64::MAX - 7, u64::MAX - 6),
        (ldar, 1, DATA + 8, DATA + 4),
        (ldadd, 1, DATA + 8, DATA + 4),
    ] {
        assert_eq!(status(word, register, good), None, "{word:#x}");
        assert_eq!(status(word, register, bad).as_deref(), Some(":FAULT"), "{word:#x}");
    }
    assert_eq!(status(stxr, 1, DATA).as_deref(), Some(":UNPREDICTABLE"), "there was no exclusive load");
}

#[test]
fn a_prefetch_shows_the_address_of_the_load_that_it_resembles() {
    let mut model = Model::new(&AArch64);
    // prfm with a scaled, an unscaled and a register offset; bits 23 and 22 make each a load.
    for word in [0xf980_0820, 0xf89f_b020, 0xf8a2_d820] {
        model.form(word);
        model.load(
            &AArch64,
            &Case { words: [word ^ 3 << 22, NOP], before: Snapshot::random(512, &mut Dice::new(1)) },
        );
        assert!(
            model.holds(
                "(and (prefetches word) (= (prefetch-address word st) (access-address (fetch st) st)))"
            )
        );
    }
}

#[test]
fn aarch64_refuses_what_the_manual_leaves_open() {
    // ldr x1, [x1], #8; ldp x0, x0, [x1]; stp x1, x2, [x1, #16]!; stxr w0, x0, [x1]; stxr w1, x0, [x1]
    for word in [0xf840_8421, 0xa940_0020, 0xa981_0821, 0xc800_7c20, 0xc801_7c20] {
        assert_eq!(status(word, 1, DATA).as_deref(), Some(":ILLEGAL"), "{word:#x}");
    }
}
