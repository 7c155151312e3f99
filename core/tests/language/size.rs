//! Depth costs no stack, and what passes a limit is refused at once.

use crate::{printed, refusal, value};

const DEPTH: usize = 1_000_000;

fn nest(open: &str, leaf: &str, close: &str) -> String {
    [open.repeat(DEPTH), leaf.to_owned(), close.repeat(DEPTH)].concat()
}

#[test]
fn a_term_a_million_deep_is_read_printed_and_evaluated() {
    let text = nest("(+ ", "X", " 1)");
    assert!(printed(&text) == [text.as_str()]);
    assert_eq!(value(&text).as_deref(), Ok("1000000"));
}

#[test]
fn bindings_and_updates_nest_a_million_deep() {
    assert_eq!(value(&nest("(let ((x (1+ x))) ", "x", ")")).as_deref(), Ok("1000000"));
    assert_eq!(value(&format!("(R 0 2 {})", nest("(!R 1 1 2 ", "st", ")"))).as_deref(), Ok("512"));
}

#[test]
fn a_function_recurs_a_million_deep() {
    let text = "(defun count (n) (if (zp n) 0 (+ 1 (count (- n 1))))) (count 1000000)";
    assert_eq!(value(text).as_deref(), Ok("1000000"));
}

#[test]
fn an_error_a_million_deep_is_found() {
    assert_eq!(refusal(&nest("(- ", "1.5", ")")).span.start, 3 * DEPTH);
    assert!(refusal(&"(".repeat(DEPTH)).message.contains("never closed"));
}

#[test]
fn the_widest_integer_has_2_to_the_20_bits() {
    assert_eq!(value("(ash (ash 1 1048575) -1048574)").as_deref(), Ok("2"));
    assert!(refusal("(ash 1 1048576)").limit);
}

#[test]
fn what_passes_a_limit_is_refused_as_such() {
    let parameters: String = (0..33).map(|i| format!("x{i} ")).collect();
    for text in [
        "(ASH 1 4294967296)",
        "(+ x (ash 1 (expt 2 100)))",
        "(expt 3 4000000000)",
        "(loghead 4294967296 -1)",
        "(R 0 4294967296 st)",
        "(defun grow (n x) (if (zp n) x (grow (- n 1) (* x x)))) (defconst *c* (grow 99 2))",
        &"9".repeat(10_000_000),
        &format!("(defun f ({parameters}) 0)"),
    ] {
        let error = refusal(text);
        assert!(error.limit && error.message.contains("limit"), "{error}");
    }
}
