//! Products and reductions on limbs, which polynomials decide.

use crate::harness::{Folder, executable, repository};
use serde_json::Value;
use std::process::Command;

/// These take a second or more, and are left to the benchmark.
const SLOW: [&str; 2] = ["mul16", "mul32"];

/// Runs the claims of a suite that are about the fixture's sources, on the fixture.
fn suite_has_its_answers(suite: &str) {
    let here = repository().join("bench/claims");
    let file = repository().join("fixtures/riscv/limbs.rv64.O2.elf").display().to_string();
    let text = std::fs::read_to_string(here.join(suite)).unwrap();
    let claims = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let is_quick =
        |claim: &Value| claim["source"].is_string() && !SLOW.iter().any(|name| claim["name"] == *name);
    let claims: Vec<Value> = claims.filter(is_quick).collect();
    assert!(claims.len() > 10);
    for claim in claims {
        let located = |word: &Value| {
            word.as_str().unwrap().replace("{here}", &here.display().to_string()).replace("{other}", &file)
        };
        let words: Vec<String> = claim["args"].as_array().unwrap().iter().map(located).collect();
        let folder = Folder::with("");
        let made = folder.run(Command::new(executable("certify")).arg(&file).args(&words));
        assert_eq!(made.code, i32::from(claim["expect"] == "refuted"), "{}: {made:?}", claim["name"]);
        if made.code == 0 {
            let check = executable("check");
            folder.run(Command::new(check).args(["cert.bin", "--binary", &file]).args(&words)).exits(0);
        }
    }
}

#[test]
fn products_meet_their_specifications_and_lost_carries_are_found() {
    suite_has_its_answers("products.jsonl");
}

#[test]
fn reductions_meet_their_specifications() {
    suite_has_its_answers("reductions.jsonl");
}

/// Two limbs by one. If `is_lossy`, the carry into the high word of the second product is lost when the
/// word below is exactly 0.
fn row(inputs: [&str; 3], is_lossy: bool) -> String {
    let ([low, high, factor], lossy) = (inputs, if is_lossy { "t" } else { "nil" });
    format!(
        "(defun word (x) (mod x (expt 2 64)))
         (prove (let* ((p (* {low} {factor})) (q (* {high} {factor}))
                       (middle (word (+ (ash p -64) q)))
                       (lost (if (and {lossy} (= middle 0)) 1 0))
                       (carry (if (< middle (+ (word q) (- (* lost (word q))))) 1 0)))
                  (= (+ (word p) (ash middle 64) (ash (word (+ (ash q -64) carry)) 128))
                     (* (+ {low} (ash {high} 64)) {factor}))))"
    )
}

#[test]
fn a_product_of_reads_is_the_sum_of_the_products_of_narrower_reads() {
    Folder::with(row(["(R a 8 st)", "(R (+ a 8) 8 st)", "(R (+ a 16) 8 st)"], false)).certify_and_check();
}

#[test]
fn the_input_that_loses_a_carry_is_found_among_large_odd_limbs() {
    let within =
        |name| format!("(assume (< #x123456789abcdef1 {name})) (assume (< {name} #xfedcba9876543210))");
    let program = ["x", "y", "m"].map(within).concat() + &row(["x", "y", "m"], true);
    let report = Folder::with(program).certify(&["prog.lisp", "--json"]).exits(1).json();
    let [x, y, m] = ["X", "Y", "M"]
        .map(|name| report["goals"][0]["counterexample"][name].as_str().unwrap().parse::<u128>().unwrap());
    assert_eq!((((x * m) >> 64) + y * m) as u64, 0);
}

#[test]
fn a_product_with_more_monomials_than_one_step_collects_is_proved() {
    Folder::with(
        "(defun digit (x i) (mod (ash x (* -4 i)) 16))
         (defun row (x d j) (if (zp j) 0 (+ (ash (* d (digit x (- j 1))) (* 4 (- j 1))) (row x d (- j 1)))))
         (defun rows (x y i) (if (zp i) 0 (+ (ash (row x (digit y (- i 1)) 40) (* 4 (- i 1))) (rows x y (- i 1)))))
         (assume (unsigned-byte-p 160 x)) (assume (unsigned-byte-p 160 y))
         (prove (= (rows x y 40) (* x y)))",
    )
    .certify_and_check();
}
