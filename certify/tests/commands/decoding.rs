//! Long programs for a user's machine, whose words are decoded by one lemma about all of them.

use crate::harness::Folder;
use statecert_core::eval::mix;

/// Registers are the bytes from 0 to 7. A word has an operation, then a target, then a source.
const MACHINE: &str = "
    (defun field (w n) (mod (ash w (* -3 n)) 8))
    (defun source (w st) (R (field w 2) 1 st))
    (defun put (w v st) (!I (+ 2 (I st)) (!R (field w 1) 1 v st)))
    (defun twice (n x) (if (zp n) x (twice (- n 1) (* 2 x))))
    (defun execute (w st)
      (case (field w 0)
        (0 (put w (+ (source w st) (ash w -9)) st))
        (1 (put w (- (source w st)) st))
        (2 (put w (LAST (field w 3) (source w st)) st))
        (otherwise (put w (+ (R (field w 1) 1 st) (source w st)) st))))
    (defun step (st) (execute (R (I st) 2 st) st))";

fn words(count: u64) -> Vec<u16> {
    (0..count).map(|seed| mix(seed) as u16).collect()
}

fn registers_after(words: &[u16], mut registers: [u8; 8]) -> u64 {
    for &word in words {
        let field = |n: u16| usize::from(word >> (3 * n) & 7);
        let source = registers[field(2)];
        registers[field(1)] = match field(0) {
            0 => source.wrapping_add((word >> 9) as u8),
            1 => source.wrapping_neg(),
            2 => source << field(3),
            _ => source.wrapping_add(registers[field(1)]),
        };
    }
    u64::from_le_bytes(registers)
}

/// Proves what the words leave in the registers, and gives the number of steps that took.
fn steps_to_run(words: &[u16], shift: &str) -> u64 {
    let (start, machine) = ([3, 1, 4, 1, 5, 9, 2, 6], MACHINE.replace("LAST", shift));
    let code: String = words.iter().map(|word| format!("{:04x}", word.swap_bytes())).collect();
    let program = format!(
        "(defun shift (n x) (ash x n)) {machine} (assume (HOLDS (BYTES \"{code}\") 256 st))
         (R 0 8 (RUN step {} (!I 256 (!R 0 8 {} st))))",
        words.len(),
        u64::from_le_bytes(start),
    );
    let report = Folder::with(program).certify_and_check();
    assert_eq!(report["goals"][0]["result"], registers_after(words, start).to_string());
    report["stats"]["steps"].as_u64().unwrap()
}

#[test]
fn later_instructions_take_fewer_steps_than_the_first() {
    let [first, all] = [40, 400].map(|count| steps_to_run(&words(count), "shift"));
    assert!(all < 8 * first, "{first} steps for 40 instructions, and {all} for 400");
}

#[test]
fn a_machine_with_a_recursive_function_is_decoded_word_by_word() {
    assert!(steps_to_run(&words(200), "twice") > steps_to_run(&words(200), "shift"));
}
