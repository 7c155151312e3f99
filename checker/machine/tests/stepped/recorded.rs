//! qemu's answers for one word of each instruction, kept so that a machine with only Rust can test the models.
//!
//! A line of the file is a form of the model, `objdump`'s mnemonic, a word, and a digest of the machines after
//! its cases. It is also the list of the instructions that each form may have.

use crate::dice::Dice;
use crate::model::Model;
use crate::target::{Case, Snapshot, Target};
use statecert_core::eval::mix;
use std::path::{Path, PathBuf};

const CASES: u64 = 12;

pub fn path(target: &dyn Target) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stepped/{}.recorded", target.name()))
}

/// The recorded cases of a word, each with the model's result.
pub fn cases(target: &dyn Target, model: &mut Model, word: u32) -> (Vec<Case>, Vec<Snapshot>) {
    let run = |round| {
        let case = target.case(model, word, &mut Dice::new(u64::from(word) * CASES + round));
        model.run(target, &case).map(|after| (case, after))
    };
    (0..CASES).filter_map(run).unzip()
}

pub fn line(target: &dyn Target, form: &str, mnemonic: &str, word: u32, results: &[Snapshot]) -> String {
    let bytes = results.iter().flat_map(|result| target.record(result));
    let digest = bytes.fold(0, |digest, byte| mix(digest ^ u64::from(byte)));
    format!("{form} {mnemonic} {word:08x} {digest:016x}")
}

pub fn agrees(target: &dyn Target, instructions: usize) {
    let mut model = Model::new(target);
    let recorded = std::fs::read_to_string(path(target)).unwrap();
    for expected in recorded.lines() {
        let [_, mnemonic, word, _] = expected.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{expected}")
        };
        let word = u32::from_str_radix(word, 16).unwrap();
        let form = model.form(word).unwrap_or_default();
        let (_, results) = cases(target, &mut model, word);
        assert_eq!(line(target, &form, mnemonic, word, &results), expected);
    }
    assert_eq!(recorded.lines().count(), instructions);
}
