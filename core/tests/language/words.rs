//! Small integers and short accesses take paths of their own, which must agree with the general ones.

use crate::{printed, read, value};
use num_bigint::BigInt;
use num_integer::Integer;
use statecert_core::eval::ground;

/// The neighbours of each place where an integer's form changes.
fn edges() -> Vec<BigInt> {
    let power = |bits: u32| BigInt::from(1) << bits;
    let places = [power(1), power(9), power(63), power(64), power(127) - power(64), power(127)];
    let signed = places.iter().flat_map(|place| [place.clone(), -place]);
    signed.flat_map(|place| [&place - 1, &place + 1, place]).collect()
}

/// As a term, as the body of a function, and as one that is specialised for `x`.
fn evaluates_to(op: &str, x: &BigInt, y: &BigInt, wanted: &str) {
    for text in [
        format!("({op} {x} {y})"),
        format!("(defun f (x y) ({op} x y)) (f {x} {y})"),
        format!("(defun f (x st) ({op} x (I st))) (f {x} (!I {y} st))"),
    ] {
        assert_eq!(value(&text).as_deref(), Ok(wanted), "{text}");
    }
}

#[test]
fn arithmetic_is_exact_where_an_integer_changes_form() {
    let (edges, truth) = (edges(), |holds| if holds { "T" } else { "NIL" });
    for (x, y) in edges.iter().flat_map(|x| edges.iter().map(move |y| (x, y))) {
        for (op, wanted) in [
            ("+", x + y),
            ("-", x - y),
            ("*", x * y),
            ("floor", x.div_floor(y)),
            ("mod", x.mod_floor(y)),
            ("truncate", x / y),
            ("rem", x % y),
            ("logand", x & y),
            ("logior", x | y),
            ("logxor", x ^ y),
        ] {
            evaluates_to(op, x, y, &wanted.to_string());
        }
        evaluates_to("<", x, y, truth(x < y));
        evaluates_to("equal", x, y, truth(x == y));
    }
}

#[test]
fn a_computed_integer_has_the_form_of_a_written_one() {
    for x in edges() {
        for distance in [1i128, -1, 1 << 64, -1 << 64] {
            let text = format!("(defun f (x y) (+ x y)) (equal (f {} {distance}) {x})", &x - distance);
            assert_eq!(value(&text).as_deref(), Ok("T"), "{text}");
        }
        for shift in [1i32, 63, 64, 127] {
            evaluates_to("ash", &x, &shift.into(), &(&x << shift).to_string());
            evaluates_to("ash", &x, &(-shift).into(), &(&x >> shift).to_string());
        }
    }
}

/// A released certificate may have used up its fuel, so the price must not follow the form.
#[test]
fn every_integer_of_128_bits_costs_the_same_fuel() {
    let fuel_left = |bound: i128| {
        let (terms, program) = read(&format!(
            "(defun fib (n b) (if (< n 2) (if (< b 0) 1 2) (+ (fib (- n 1) b) (fib (- n 2) b))))
             (fib 60 {bound})"
        ));
        let mut fuel = 100_000;
        ground(&terms, program.goals[0].term, &mut fuel).map(|_| fuel).unwrap()
    };
    assert_eq!([i128::MIN, i128::MAX].map(fuel_left), [fuel_left(0); 2]);
}

#[test]
fn a_word_is_its_bytes_wherever_it_lies() {
    let (old, new) = (0xeeee_eeee_eeee_eeee_eeee_eeee_u128, -0x0102_0304_0506_0708_090a_i128);
    let starts = edges().into_iter().step_by(3).flat_map(|edge| (-9..26).map(move |offset| &edge + offset));
    for start in starts {
        for count in 1..=9 {
            let mut bytes = old.to_le_bytes();
            bytes[1..][..count].copy_from_slice(&new.to_le_bytes()[..count]);
            let state = format!("(!R {start} {count} {new} (!R {} 12 {old} st))", &start - 1);
            for width in [count, 12] {
                let wanted = u128::from_le_bytes(bytes) & ((1 << (8 * width)) - 1);
                let text = format!("(R {} {width} {state})", &start - 1);
                assert_eq!(value(&text), Ok(wanted.to_string()), "{text}");
            }
        }
    }
}

#[test]
fn calls_with_many_arguments_differ_in_any_of_them() {
    let definition = "(defun f (a b c d e g) (+ a (* 10 b) (* 100 c) (* 1000 d) (* 10000 e) (* 100000 g)))";
    let calls = ["(F 1 2 3 4 5 6)", "(F 1 2 3 4 5 7)", "(F 1 2 3 4 7 6)", "(F 7 2 3 4 5 6)"];
    assert_eq!(printed(&format!("{definition} {}", calls.join(" "))), calls);
    let sum = format!("{definition} (+ {})", calls.join(" "));
    assert_eq!(value(&sum), Ok((654_321 + 754_321 + 674_321 + 654_327).to_string()));
}
