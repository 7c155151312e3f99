//! A model against `objdump` and qemu. With `RECORD=1`, their answers are kept for the quick test.

use crate::dice::Dice;
use crate::model::Model;
use crate::outside::{disassemble, emulate};
use crate::recorded;
use crate::target::{Case, Snapshot, Target};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

/// For each variant, and at least for each form.
const CASES_OF_A_VARIANT: usize = 20;
const CASES_OF_A_FORM: usize = 600;

/// An instruction with one choice of sizes and of addressing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Variant {
    form: String,
    mnemonic: String,
    operands: String,
}

/// `objdump`'s text without the numbers of registers and the constants.
fn mnemonic_and_operands(text: &str) -> (String, String) {
    let (mnemonic, operands) = text.split_once('\t').unwrap_or((text, ""));
    let mut outline = String::new();
    for token in operands.split(['\t', '<']).next().unwrap().split_inclusive([' ', '.', '[', ']', '(', '-']) {
        if outline.ends_with('.') || token.starts_with(['l', 'u']) {
            outline += token;
        } else {
            outline.extend(
                token.trim_start_matches('{').chars().take(1).filter(|first| "bhsdqwxvzp".contains(*first)),
            );
            outline.extend(token.chars().filter(|mark| ".[]!,".contains(*mark)));
        }
    }
    (mnemonic.to_owned(), outline.replace("[s", "[x"))
}

/// The legal words by variant, and for each mnemonic the operands with which the model refuses it.
struct Survey {
    legal: BTreeMap<Variant, Vec<u32>>,
    refused: BTreeSet<(String, String)>,
}

fn survey(target: &dyn Target, model: &mut Model) -> Survey {
    let mut survey = Survey { legal: BTreeMap::new(), refused: BTreeSet::new() };
    let words = target.candidates(&mut Dice::new(0));
    for (&word, text) in words.iter().zip(disassemble(target, &words)) {
        let (mnemonic, operands) = mnemonic_and_operands(&text);
        if let Some(form) = model.form(word) {
            let is_known = !mnemonic.starts_with('.') || target.is_unknown_to_disassembler(word);
            assert!(is_known, "the model takes {word:#x} for {form}, but it is {text}");
            survey.legal.entry(Variant { form, mnemonic, operands }).or_default().push(word);
        } else {
            survey.refused.insert((mnemonic, operands));
        }
    }
    println!("{}: {} words, {} variants", target.name(), words.len(), survey.legal.len());
    survey
}

fn differences(model: &Snapshot, qemu: &Snapshot) -> String {
    let [model, qemu] = [model, qemu].map(|snapshot| format!("{snapshot:#x?}"));
    let lines = model.lines().zip(qemu.lines()).enumerate().filter(|(_, (one, other))| one != other);
    let lines = lines
        .take(6)
        .map(|(at, (one, other))| format!("line {at}: model {} qemu {}", one.trim(), other.trim()));
    lines.collect::<Vec<_>>().join("; ")
}

fn compare_runs(target: &dyn Target, model: &mut Model, legal: &BTreeMap<Variant, Vec<u32>>) {
    let mut dice = Dice::new(1);
    let mut cases: Vec<Case> = Vec::new();
    let mut expected = Vec::new();
    for (variant, words) in legal {
        let siblings = legal.keys().filter(|other| other.form == variant.form).count();
        let start = cases.len();
        let wanted = CASES_OF_A_VARIANT.max(CASES_OF_A_FORM / siblings);
        for _ in 0..8 * wanted {
            let word = words[dice.below(words.len() as u64) as usize];
            let varied = target.vary(word, &mut dice);
            let word = if model.form(varied).as_ref() == Some(&variant.form) { varied } else { word };
            let case = target.case(model, word, &mut Dice::new(dice.any()));
            if let Some(after) = model.run(target, &case) {
                cases.push(case);
                expected.push((variant, after));
            }
            if cases.len() == start + wanted {
                break;
            }
        }
        assert!(cases.len() >= start + wanted / 2, "{variant:?} is hardly run: {:#x}", words[0]);
    }
    let mut disagreements = BTreeMap::new();
    for ((case, (variant, model)), qemu) in cases.iter().zip(&expected).zip(emulate(target, &cases)) {
        if *model != qemu {
            let report = || format!("{variant:?} {:x?}: {}", case.words, differences(model, &qemu));
            disagreements.entry(&variant.mnemonic).or_insert_with(report);
        }
    }
    assert!(disagreements.is_empty(), "{}", Vec::from_iter(disagreements.into_values()).join("\n"));
    println!("{}: {} cases agree", target.name(), cases.len());
}

/// The file of the quick test, from qemu's results.
fn record(target: &dyn Target, model: &mut Model, legal: &BTreeMap<Variant, Vec<u32>>) -> String {
    let mut words: BTreeMap<(&str, &str), Vec<u32>> = BTreeMap::new();
    for (variant, some) in legal {
        words.entry((&variant.form, &variant.mnemonic)).or_default().extend(some);
    }
    let mut chosen = Vec::new();
    for (name, mut words) in words {
        words.sort_by_key(|&word| Dice::new(word.into()).any());
        let mut runs = words.into_iter().map(|word| (name, word, recorded::cases(target, model, word).0));
        chosen.push(runs.find(|(_, _, cases)| !cases.is_empty()).unwrap());
    }
    let all: Vec<Case> = chosen.iter().flat_map(|(_, _, cases)| cases.clone()).collect();
    let mut results = emulate(target, &all).into_iter();
    let mut text = String::new();
    for ((form, mnemonic), word, cases) in chosen {
        let results: Vec<_> = results.by_ref().take(cases.len()).collect();
        writeln!(text, "{}", recorded::line(target, form, mnemonic, word, &results)).unwrap();
    }
    text
}

/// `is_left_out` says, of a mnemonic that the model has, which operands it never takes.
pub fn agrees(target: &dyn Target, is_left_out: fn(&str, &str) -> bool) {
    let mut model = Model::new(target);
    let Survey { legal, refused } = survey(target, &mut model);
    compare_runs(target, &mut model, &legal);
    let known: BTreeSet<_> = legal.keys().map(|variant| (&variant.mnemonic, &variant.operands)).collect();
    let mnemonics: BTreeSet<_> = known.iter().map(|(mnemonic, _)| *mnemonic).collect();
    let missing = refused.iter().filter(|(mnemonic, operands)| {
        mnemonics.contains(mnemonic)
            && !known.contains(&(mnemonic, operands))
            && !is_left_out(mnemonic, operands)
    });
    assert_eq!(Vec::from_iter(missing), Vec::<&(String, String)>::new(), "the model lacks these variants");
    let text = record(target, &mut model, &legal);
    if std::env::var_os("RECORD").is_some() {
        std::fs::write(recorded::path(target), &text).unwrap();
    }
    assert!(std::fs::read_to_string(recorded::path(target)).unwrap() == text, "the recorded answers differ");
}
