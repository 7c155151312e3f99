//! The model reads bytes as the disassembler does, or refuses them.

use crate::cases::{Dice, by_form, candidates, disassemble, register_value};
use crate::model::{CODE, Flags, Model, Snapshot};
use iced_x86::{CpuidFeature, FlowControl, Instruction, InstructionInfoFactory, OpAccess, Register};
use statecert_core::int::Int;
use std::collections::{BTreeMap, BTreeSet};

/// The model's operations that stand for instructions whose names start otherwise.
const ALIASES: &[(&str, &str)] = &[
    ("mov", "lea cld std"),
    ("movsx", "cbw cwde cdqe"),
    ("cwd", "cdq cqo"),
    ("jcc", "j"),
    ("pause", "nop"),
    ("nop", "lfence mfence sfence"),
    ("trap", "ud2 int3 hlt"),
    ("bswap", "movbe"),
    ("move", "mov lddqu pextr extract"),
    ("insert", "mov pinsr"),
    ("broadcast", "pbroadcast"),
    ("blend", "pblend"),
    ("blendv", "pblendv"),
    ("movmsk", "pmovmsk"),
    ("movsldup", "movddup"),
    ("punpckl", "unpckl"),
    ("punpckh", "unpckh"),
    ("pand", "andp"),
    ("pandn", "andnp"),
    ("por", "orp"),
    ("pxor", "xorp"),
    ("pshufd", "permilps"),
    ("permq", "permpd"),
    ("permd", "permps"),
    ("permilv", "permil"),
    ("pcmpstr", "pcmpestr pcmpistr"),
];

/// The extensions, by the model's names for them.
const EXTENSIONS: &[(CpuidFeature, &str)] = &[
    (CpuidFeature::SSE3, "*sse3*"),
    (CpuidFeature::SSSE3, "*ssse3*"),
    (CpuidFeature::SSE4_1, "*sse4.1*"),
    (CpuidFeature::SSE4_2, "*sse4.2*"),
    (CpuidFeature::POPCNT, "*popcnt*"),
    (CpuidFeature::CMPXCHG16B, "*cx16*"),
    (CpuidFeature::AVX, "*avx*"),
    (CpuidFeature::AVX2, "*avx2*"),
    (CpuidFeature::BMI1, "*bmi1*"),
    (CpuidFeature::BMI2, "*bmi2*"),
    (CpuidFeature::LZCNT, "*lzcnt*"),
    (CpuidFeature::MOVBE, "*movbe*"),
    (CpuidFeature::ADX, "*adx*"),
    (CpuidFeature::AES, "*aes*"),
    (CpuidFeature::PCLMULQDQ, "*pclmul*"),
    (CpuidFeature::SHA, "*sha*"),
    (CpuidFeature::VAES, "*vaes*"),
    (CpuidFeature::VPCLMULQDQ, "*vpclmulqdq*"),
];

pub fn mnemonic(instruction: &Instruction) -> String {
    format!("{:?}", instruction.mnemonic()).to_lowercase()
}

fn is_named(operation: &str, mnemonic: &str) -> bool {
    let aliases = ALIASES.iter().filter(|(name, _)| *name == operation);
    let mut starts = aliases.flat_map(|(_, aliases)| aliases.split(' ')).chain(operation.split('-').take(1));
    starts.any(|start| mnemonic.starts_with(start) || mnemonic.trim_start_matches('v').starts_with(start))
}

/// The address and the size of each access, and whether it stores.
fn accesses(instruction: &Instruction, machine: &Snapshot) -> BTreeSet<(u64, u64, bool)> {
    let mut factory = InstructionInfoFactory::new();
    let used = factory.info(instruction).used_memory().iter();
    let accesses = used.map(|access| {
        let address = access.virtual_address(0, |register, _, _| Some(register_value(machine, register)));
        let is_repeated = instruction.is_string_instruction();
        let size = if is_repeated { instruction.memory_size() } else { access.memory_size() }.size();
        (address.unwrap(), size as u64, !matches!(access.access(), OpAccess::Read | OpAccess::CondRead))
    });
    accesses.collect()
}

fn model_accesses(model: &mut Model) -> BTreeSet<(u64, u64, bool)> {
    let mut accesses = BTreeSet::new();
    for prefix in ["", "second-"] {
        let size = model.number(&format!("({prefix}access-size word)"));
        if size > 0 {
            let address = model.number(&format!("({prefix}access-address word st)"));
            accesses.insert((address, size, model.holds(&format!("({prefix}access-stores word)"))));
        }
    }
    accesses
}

/// What is wrong with the way that the model has read `bytes`, which it takes to be legal.
fn misreading(model: &mut Model, bytes: &[u8], machine: &Snapshot) -> Option<String> {
    let instruction = disassemble(bytes);
    let operation = model.keyword("(operation word)");
    let length = model.number("(instruction-length word)") as usize;
    let needed = EXTENSIONS.iter().filter(|(feature, _)| instruction.cpuid_features().contains(feature));
    let needed: u64 = needed.filter(|_| operation != "tzcnt").map(|(_, name)| model.number(name)).sum();
    let needed = if needed == 0 && model.holds("(is-vector word)") { model.number("*sse2*") } else { needed };
    let is_call = matches!(instruction.flow_control(), FlowControl::Call | FlowControl::IndirectCall);
    if instruction.is_invalid() || length != instruction.len() {
        Some(format!("it has {length} bytes"))
    } else if model.integer("(ifix word)") != Int::from_bytes(&bytes[..length]) {
        Some("other bytes are fetched".into())
    } else if !is_named(&operation, &mnemonic(&instruction)) {
        Some(format!("it is {operation}"))
    } else if model_accesses(model) != accesses(&instruction, machine) {
        Some(format!("its accesses are {:x?}", model_accesses(model)))
    } else if model.number("(extensions-needed word)") != needed {
        Some(format!("it needs extensions {:#x}", model.number("(extensions-needed word)")))
    } else if model.number("(call-length word)") != if is_call { length as u64 } else { 0 } {
        Some("a call is mistaken".into())
    } else if model.holds("(divides word)") != mnemonic(&instruction).ends_with("div") {
        Some("a division is mistaken".into())
    } else if model.holds("(prefetches word)") != mnemonic(&instruction).starts_with("prefetch") {
        Some("a prefetch is mistaken".into())
    } else {
        None
    }
}

fn compare(candidates: impl Iterator<Item = Vec<u8>>, least_legal: usize) {
    let mut model = Model::new();
    let mut dice = Dice(1);
    let machine = Snapshot { registers: [(); 16].map(|()| dice.word()), ..Snapshot::default() };
    let mut legal = 0;
    let mut wrong = BTreeMap::new();
    for bytes in candidates {
        model.load(&bytes, &machine, Flags::Undefined);
        let instruction = disassemble(&bytes);
        let is_thread_word = instruction.memory_segment() == Register::FS
            && matches!(instruction.memory_displacement64(), 0 | 0x28)
            && [instruction.memory_base(), instruction.memory_index()] == [Register::None; 2];
        if model.holds("(legal word)") && !is_thread_word {
            legal += 1;
            if let Some(why) = misreading(&mut model, &bytes, &machine) {
                wrong.insert(
                    instruction.code(),
                    format!("{bytes:02x?} at {CODE:#x} is {instruction}, but {why}\n"),
                );
            }
        }
    }
    println!("{legal} legal instructions");
    assert!(
        wrong.is_empty(),
        "{} forms are misread:\n{}",
        wrong.len(),
        wrong.into_values().collect::<String>()
    );
    assert!(legal >= least_legal, "only {legal} instructions are legal");
}

fn random_bytes(count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut dice = Dice(2);
    (0..count).map(move |_| [dice.word(), dice.word()].map(u64::to_le_bytes).concat())
}

#[test]
fn some_bytes_are_read_as_the_disassembler_reads_them() {
    compare(candidates(1, &mut Dice(3)).step_by(7).chain(random_bytes(1000)), 1000);
}

#[test]
#[ignore = "is slow"]
fn every_opcode_and_random_bytes_are_read_as_the_disassembler_reads_them() {
    compare(candidates(4, &mut Dice(4)).chain(random_bytes(30_000)), 40_000);
}

#[test]
#[ignore = "is slow"]
fn the_extensions_lack_only_floating_point_mmx_and_masked_accesses() {
    let mut model = Model::new();
    let mut refused = BTreeSet::new();
    for ((form, _, repeats), codes) in by_form(24, 20, &mut Dice(5)) {
        let instruction = disassemble(&codes[0]);
        let name = mnemonic(&instruction);
        let is_promised = |feature: &CpuidFeature| {
            *feature == CpuidFeature::SSE2 || EXTENSIONS.iter().any(|(known, _)| known == feature)
        };
        let is_float = ["ps", "pd", "ss", "sd"].iter().any(|end| name.ends_with(end))
            && !name.trim_start_matches('v').starts_with('p')
            || name.contains("cvt");
        let is_mmx = format!("{form:?}").contains("_mm");
        let is_legal = |code: &Vec<u8>| {
            model.load(code, &Snapshot::default(), Flags::Undefined);
            model.holds("(legal word)")
        };
        if form.cpuid_features().iter().all(is_promised)
            && !(repeats || is_float || is_mmx)
            && !codes.iter().any(is_legal)
        {
            refused.insert(name);
        }
    }
    let expected = "maskmovdqu vldmxcsr vmaskmovdqu vpgatherdd vpgatherdq vpgatherqd vpgatherqq vpmaskmovd \
                    vpmaskmovq vstmxcsr";
    assert_eq!(Vec::from_iter(refused).join(" "), expected);
}
