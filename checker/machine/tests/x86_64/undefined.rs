//! What the manuals leave undefined has no value in the model.

use crate::cases::{Dice, by_form, case, disassemble};
use crate::decoding::mnemonic;
use crate::model::{CANARY, CODE, Flags, Model, Snapshot, THREAD};
use iced_x86::RflagsBits;
use statecert_machine::isa::x86_64::X86_64;
use std::collections::BTreeMap;

/// The four flags, each with the code of the condition that reads it alone.
const FLAGS: [(u32, usize); 4] =
    [(RflagsBits::OF, 0), (RflagsBits::CF, 2), (RflagsBits::ZF, 4), (RflagsBits::SF, 8)];

fn defined_flags(model: &mut Model) -> u32 {
    let conditions = model.conditions();
    FLAGS.iter().filter(|&&(_, code)| conditions[code].is_some()).map(|(flag, _)| flag).sum()
}

fn after(model: &mut Model, code: &[u8], registers: &[(usize, u64)]) -> Snapshot {
    let mut machine = Snapshot::default();
    registers.iter().for_each(|&(register, value)| machine.registers[register] = value);
    model.load(code, &machine, Flags::Given);
    model.update("(step st)");
    model.snapshot()
}

#[test]
fn each_form_defines_just_the_flags_that_the_disassembler_says() {
    let mut model = Model::new();
    let mut dice = Dice(6);
    let mut wrong = BTreeMap::new();
    let all: u32 = FLAGS.iter().map(|(flag, _)| flag).sum();
    for code in by_form(2, 4, &mut dice).into_values().flatten() {
        let instruction = disassemble(&code);
        let name = mnemonic(&instruction);
        let touched = instruction.rflags_modified() | instruction.rflags_read();
        let is_shift = ["rol", "ror", "rcl", "rcr", "shl", "shr", "sar", "shld", "shrd"].contains(&&*name);
        let Some(case) = case(&code, &mut dice).filter(|_| touched != 0 && !is_shift) else { continue };
        model.load(&case.code, &case.before, Flags::Undefined);
        model.update("(step st)");
        let status = model.snapshot().stopped;
        if status.as_deref() == Some(":ILLEGAL") {
            continue;
        }
        let reads = instruction.rflags_read() & (all | RflagsBits::PF) != 0;
        if reads != (status.as_deref() == Some(":UNDEFINED-FLAG")) {
            wrong.insert(name.clone(), format!("without flags, its status is {status:?}"));
        }
        model.load(&case.code, &case.before, case.flags);
        model.update("(step st)");
        let loses_sign = ["cmpxchg8b", "cmpxchg16b", "str"].iter().any(|part| name.contains(part));
        let expected = all & !instruction.rflags_undefined() & !(u32::from(loses_sign) * RflagsBits::SF);
        if model.snapshot().stopped.is_none() && defined_flags(&mut model) != expected {
            wrong.insert(name, format!("it defines {:#x}, not {expected:#x}", defined_flags(&mut model)));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_count_decides_which_flags_a_shift_defines() {
    let mut model = Model::new();
    let all = RflagsBits::OF | RflagsBits::CF | RflagsBits::ZF | RflagsBits::SF;
    let shl_al = [0xd2, 0xe0];
    let sar_al = [0xd2, 0xf8];
    let shr_rax = [0x48, 0xd3, 0xe8];
    let rol_al = [0xd2, 0xc0];
    let rcr_eax = [0xd3, 0xd8];
    let shld_eax = [0x0f, 0xa5, 0xd8];
    for code in [&shl_al[..], &sar_al, &shr_rax, &rol_al, &rcr_eax, &shld_eax] {
        for (count, undefined) in [(0, 0), (64, 0), (1, 0), (65, 0), (2, RflagsBits::OF), (9, RflagsBits::OF)]
        {
            after(&mut model, code, &[(1, count)]);
            let shifts_out = code == shl_al && count == 9;
            let undefined = undefined | (u32::from(shifts_out) * RflagsBits::CF);
            assert_eq!(defined_flags(&mut model), all & !undefined, "{code:x?} by {count}");
        }
        model.load(code, &Snapshot::default(), Flags::Undefined);
        model.update("(step st)");
        assert_eq!(defined_flags(&mut model), 0, "{code:x?} by 0");
    }
}

#[test]
fn a_scan_of_zero_gives_any_value_unless_the_processor_has_bmi1() {
    let mut model = Model::with(0);
    let [bsf, bsr, tzcnt] = [&[0x0f, 0xbc, 0xc1][..], &[0x0f, 0xbd, 0xc1], &[0xf3, 0x0f, 0xbc, 0xc1]];
    for code in [bsf, bsr, tzcnt] {
        model.load(code, &Snapshot::default(), Flags::Given);
        model.update("(step (!R *unspecified* 256 -1 st))");
        assert_eq!(model.snapshot().registers[0], u64::MAX);
        assert_eq!(after(&mut model, code, &[]).registers[0], 0);
        assert_eq!(after(&mut model, code, &[(0, u64::MAX), (1, 32)]).registers[0], 5);
    }
    assert_eq!(defined_flags(&mut model), 0);
    assert_eq!(after(&mut Model::new(), tzcnt, &[]).registers[0], 32);
}

#[test]
fn an_extension_that_the_processor_is_not_said_to_have_is_illegal() {
    let pshufb = [0x66, 0x0f, 0x38, 0x00, 0xc1];
    assert_eq!(after(&mut Model::with(0), &pshufb, &[]).stopped.as_deref(), Some(":ILLEGAL"));
    assert_eq!(after(&mut Model::new(), &pshufb, &[]).rip, CODE + 5);
}

#[test]
fn the_thread_pointer_and_the_canary_are_read_without_an_access() {
    let mut model = Model::new();
    for (offset, value) in [(0, THREAD), (0x28, CANARY)] {
        let load = [0x64, 0x48, 0x8b, 0x04, 0x25, offset, 0, 0, 0];
        assert_eq!(after(&mut model, &load, &[]).registers[0], value);
        assert_eq!(model.number("(access-size word)"), 0);
        let store = [0x64, 0x48, 0x89, 0x04, 0x25, offset, 0, 0, 0];
        after(&mut model, &store, &[]);
        assert_eq!(model.number("(access-address word st)"), THREAD + u64::from(offset));
        assert_eq!(model.number("(R *canary* 8 st)"), CANARY);
    }
}

#[test]
fn the_table_agrees_with_the_model() {
    let mut model = Model::new();
    for (index, name) in X86_64.extensions.iter().enumerate() {
        assert_eq!(model.number(&format!("*{name}*")), 1 << index);
    }
    assert_eq!(model.number("*no-flags*"), X86_64.abi.fixed_on_entry[0].1);
}
