//! Where two concrete states differ.

use statecert_core::eval::State;
use statecert_core::int::Int;

/// The runs of bytes of `after` that are not those of `before`, in order of address. Both states
/// have the same background.
pub fn difference(before: &State, after: &State) -> Vec<(Int, Vec<u8>)> {
    let mut lines = [before.written(), after.written()].concat();
    lines.sort();
    lines.dedup();
    let mut runs: Vec<(Int, Vec<u8>)> = Vec::new();
    for (start, count) in lines {
        let pairs = before.read(&start, count).into_iter().zip(after.read(&start, count));
        for (offset, (_, byte)) in pairs.enumerate().filter(|(_, (old, new))| old != new) {
            let address = &start + &Int::from(offset);
            match runs.last_mut() {
                Some((first, bytes)) if &*first + &Int::from(bytes.len()) == address => bytes.push(byte),
                _ => runs.push((address, vec![byte])),
            }
        }
    }
    runs
}
