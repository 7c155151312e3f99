//! Changes to bytes, with no regard for what they mean.

use crate::dice::Dice;
use std::ops::Range;

/// What the reader gives a meaning to, or must refuse.
const FRAGMENTS: &str = r#"( ) ) (let ((x (let* (cond (case (defun (defconst (defthm (assume (bytes (run (declare (quote
    ' " | \ ; #| |# #x #b #\ #. . , ` : :: :k *k* t nil 1/2 1.5 -0 1e9 (expt (ash 99999999999999999999 é ’ +"#;

pub fn damage(dice: &mut Dice, bytes: &mut Vec<u8>) {
    let at = dice.below(bytes.len());
    let part = at..bytes.len().min(at + 1 + dice.below(12));
    match dice.below(16) {
        0 => bytes.truncate(at),
        1 => _ = bytes.drain(part),
        2 => _ = bytes.splice(at..at, bytes[part].to_vec()),
        _ => overwrite(dice, bytes),
    }
}

/// Keeps the length, and so every offset within the file.
pub fn overwrite(dice: &mut Dice, bytes: &mut [u8]) {
    let width = *dice.pick(&[1, 1, 1, 2, 4, 8]);
    let at = dice.below(bytes.len()) / width * width;
    let Some(field) = bytes.get_mut(at..at + width) else { return };
    let old = field.iter().rev().fold(0, |high, &byte| high << 8 | i128::from(byte));
    let new = if dice.one_in(3) { dice.word().into() } else { dice.near(old) };
    field.copy_from_slice(&new.to_le_bytes()[..width]);
}

pub fn damage_text(dice: &mut Dice, bytes: &mut Vec<u8>) {
    let spaces: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at] == b' ').collect();
    if spaces.is_empty() || dice.one_in(4) {
        return damage(dice, bytes);
    }
    let [place, donor] = [(); 2].map(|()| form_at(bytes, dice.pick(&spaces) + 1));
    let (old, other) = (&bytes[place.clone()], &bytes[donor]);
    let fragment = dice.pick(&FRAGMENTS.split_whitespace().collect::<Vec<_>>()).as_bytes();
    // Balanced text gets past the parser.
    let closers = b")".repeat(fragment.iter().filter(|&&byte| byte == b'(').count());
    let new = match dice.below(6) {
        0 => Vec::new(),
        1 => [fragment, old].concat(),
        2 => [fragment, &closers].concat(),
        3 => [fragment, b" ", old, b" ", other, &closers].concat(),
        _ => other.to_vec(),
    };
    bytes.splice(place, new);
}

/// The word or the list that starts here.
fn form_at(bytes: &[u8], start: usize) -> Range<usize> {
    let mut depth = 0;
    let length = bytes[start..].iter().take_while(|&&byte| {
        let is_inside = depth > 0 || !matches!(byte, b' ' | b'\n' | b')');
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        is_inside
    });
    start..start + length.count()
}
