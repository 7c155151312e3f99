//! Every form does what a processor does.

use crate::cases::{Case, Dice, by_form, case, disassemble};
use crate::decoding::mnemonic;
use crate::model::{CF, CODE, DF, Flags, Model, OF, SF, Snapshot, ZF};
use crate::processor::{Processor, run};
use iced_x86::{CpuidFeature, Mnemonic};
use std::collections::{BTreeMap, BTreeSet};

/// Whether a condition holds of the processor's flags. The model never has parity.
fn condition(code: usize, flags: u64) -> Option<bool> {
    let [carry, zero, sign, overflow] = [CF, ZF, SF, OF].map(|flag| flags & flag != 0);
    let less = sign != overflow;
    let tests = [overflow, carry, zero, carry || zero, sign, false, less, less || zero];
    (code / 2 != 5).then_some(tests[code / 2] != (code % 2 == 1))
}

/// How the model differs from the processor, if it does.
fn difference(model: &mut Model, case: &Case, real: &Snapshot) -> Option<String> {
    let instruction = disassemble(&case.code);
    model.load(&case.code, &case.before, case.flags);
    // Intel's SHA instructions need an aligned operand, and AMD's do not.
    if instruction.cpuid_features() == [CpuidFeature::SHA]
        && model.holds("(/= (mod (access-address word st) 16) 0)")
    {
        return model.holds("(equal (S (step st)) nil)").then(|| "a misaligned operand is read".into());
    }
    model.update("(step st)");
    // The model takes one more step to see that a count has run out.
    if model.holds(&format!("(and (skips-accesses word st) (= (I st) {CODE}))")) {
        model.update("(step st)");
    }
    let mut ours = model.snapshot();
    let mut real = real.clone();
    if matches!(instruction.mnemonic(), Mnemonic::Ud2 | Mnemonic::Int3) {
        real = Snapshot { stopped: Some(":FAULT".into()), ..case.before.clone() };
    }
    if real.stopped.is_some() || ours.stopped.is_some() {
        return (ours.stopped != real.stopped).then(|| format!("{:?}, not {:?}", ours.stopped, real.stopped));
    }
    if matches!(instruction.mnemonic(), Mnemonic::Bsf | Mnemonic::Bsr) && real.flags & ZF != 0 {
        let scanned = instruction.op0_register().full_register().number();
        ours.registers[scanned] = real.registers[scanned];
    }
    // Between the steps of a repeated comparison, some processors show the flags from before it.
    if real.rip != CODE {
        for (code, holds) in model.conditions().into_iter().enumerate() {
            if holds.is_some() && holds != condition(code, real.flags) {
                return Some(format!("condition {code} is {holds:?}, with flags {:#x}", real.flags));
            }
        }
    }
    real.flags &= DF;
    let lines = |machine: &Snapshot| format!("{machine:#x?}").lines().map(String::from).collect::<Vec<_>>();
    (ours != real).then(|| {
        let pairs = lines(&ours).into_iter().zip(lines(&real)).enumerate();
        let differing = pairs.filter(|(_, (ours, real))| ours != real).take(4);
        differing
            .map(|(line, (ours, real))| format!("line {line}: {} not {} ", ours.trim(), real.trim()))
            .collect()
    })
}

/// So many cases of each form that the model has.
fn cases(model: &mut Model, count: usize, rounds: usize) -> Vec<Case> {
    let mut dice = Dice(count as u64);
    let mut cases = Vec::new();
    for mut codes in by_form(count.max(4), rounds, &mut dice).into_values() {
        codes.retain(|code| {
            model.load(code, &Snapshot::default(), Flags::Undefined);
            model.holds("(legal word)")
        });
        let tried = codes.iter().cycle().take(4 * count);
        cases.extend(tried.filter_map(|code| case(code, &mut dice)).take(count));
    }
    cases
}

fn outcomes(processor: Processor, cases: &[Case]) -> Vec<Snapshot> {
    run(processor, &cases.iter().map(|case| (&case.code[..], &case.before)).collect::<Vec<_>>())
}

/// Compares the cases that the processor can run, and gives the others.
fn compare(model: &mut Model, processor: Processor, cases: Vec<Case>) -> Vec<Case> {
    let mut lacking = Vec::new();
    let mut forms = BTreeSet::new();
    let mut wrong = BTreeMap::new();
    for (real, case) in outcomes(processor, &cases).into_iter().zip(&cases) {
        let instruction = disassemble(&case.code);
        let reads_parity = instruction.rflags_read() & iced_x86::RflagsBits::PF != 0;
        if real.stopped.as_deref() == Some(":ILLEGAL") && instruction.mnemonic() != Mnemonic::Ud2 {
            lacking.push(case.clone());
        } else if !reads_parity {
            forms.insert(instruction.code());
            if let Some(difference) = difference(model, case, &real) {
                wrong.insert(instruction.code(), format!("{:02x?} {instruction}: {difference}\n", case.code));
            }
        }
    }
    println!("{processor:?}: {} cases of {} forms", cases.len() - lacking.len(), forms.len());
    assert!(wrong.is_empty(), "{} forms differ:\n{}", wrong.len(), wrong.into_values().collect::<String>());
    lacking
}

/// Whether qemu 7.2 is known to differ from real processors on this case. On `adcx` it may even abort.
fn is_wrong_in_qemu(model: &mut Model, case: &Case) -> bool {
    use Mnemonic::{Adcx, Adox, Blsi, Crc32, Movbe, Pause};
    let instruction = disassemble(&case.code);
    let name = mnemonic(&instruction);
    model.load(&case.code, &case.before, case.flags);
    matches!(instruction.mnemonic(), Adcx | Adox | Blsi | Pause)
        || instruction.cpuid_features() == [CpuidFeature::VAES]
        || name.contains("pcmpestr") && name.ends_with("64")
        || matches!(instruction.mnemonic(), Crc32 | Movbe)
            && model.holds("(and (rex-w (encoding word)) (has-prefix (encoding word) *prefix-66*))")
        || model.holds("(and (must-align word) (/= (mod (access-address word st) 16) 0))")
}

fn compare_with_qemu(model: &mut Model, mut cases: Vec<Case>) {
    let count = cases.len();
    cases.retain(|case| !is_wrong_in_qemu(model, case));
    println!("{} cases are left out, as qemu gets them wrong", count - cases.len());
    for case in compare(model, Processor::Qemu, cases) {
        let is_new = |feature: &CpuidFeature| matches!(feature, CpuidFeature::SHA | CpuidFeature::VPCLMULQDQ);
        assert!(disassemble(&case.code).cpuid_features().iter().any(is_new), "qemu lacks {:02x?}", case.code);
    }
}

const IS_NATIVE: bool = cfg!(all(target_arch = "x86_64", target_os = "linux"));

#[test]
#[cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), ignore = "needs an x86-64 processor")]
fn a_few_cases_of_each_form_agree_with_this_processor() {
    let mut model = Model::new();
    let cases = cases(&mut model, 2, 4);
    let count = cases.len();
    let lacking = compare(&mut model, Processor::Host, cases);
    assert!(count - lacking.len() > 2000, "only {} cases were run", count - lacking.len());
}

#[test]
#[ignore = "is slow, and may need qemu-user"]
fn every_form_agrees_with_this_processor_or_with_qemu() {
    let mut model = Model::new();
    let mut cases = cases(&mut model, 40, 40);
    if IS_NATIVE {
        cases = compare(&mut model, Processor::Host, cases);
    }
    compare_with_qemu(&mut model, cases);
}

#[test]
#[ignore = "needs qemu-user"]
fn a_few_cases_of_each_form_agree_with_qemu() {
    let mut model = Model::new();
    let cases = cases(&mut model, 4, 4);
    compare_with_qemu(&mut model, cases);
}
