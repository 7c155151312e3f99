//! What only certificates of format version 1 need. These texts are part of that format.

pub const FIELD: &str = "(defun field (x offset n) (loghead (* 8 n) (logtail (* 8 offset) x)))\n";
pub const MONITOR: &str = include_str!("monitor.lisp");
pub const OBSERVER: &str = include_str!("observer.lisp");
/// The bytes of the observer's clock, and of what it keeps.
pub const OBSERVER_BYTES: (u64, u64) = (12, 36);

/// The offsets of those of these instructions, read in order from the first, that have `gp` as an operand.
pub fn global_pointer_readers(all: &[u8]) -> Vec<usize> {
    let mut code = all;
    let mut readers = Vec::new();
    while let [low, high, rest @ ..] = code {
        let (upper, after) = match rest {
            [third, fourth, after @ ..] if low % 4 == 3 => ([*third, *fourth], after),
            _ => ([0, 0], rest),
        };
        let word = u32::from_le_bytes([*low, *high, upper[0], upper[1]]);
        let operands: &[u32] = match (word % 4, word & 0x7f) {
            // lui, auipc and jal; then stores, branches and operations on two registers.
            (3, 0x37 | 0x17 | 0x6f) => &[],
            (3, 0x23 | 0x63 | 0x33 | 0x3b) => &[15, 20],
            (3, _) => &[15],
            // Of the compressed instructions, only these can name a register below x8.
            (2, _) if word >> 13 == 4 => &[2, 7],
            (2, _) if word >> 13 > 4 => &[2],
            (1 | 2, _) if word >> 13 < 2 => &[7],
            _ => &[],
        };
        if operands.iter().any(|position| word >> position & 31 == 3) {
            readers.push(all.len() - code.len());
        }
        code = after;
    }
    readers
}
