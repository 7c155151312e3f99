//! Goals that the simplifier leaves open, and that sweeping or the SAT solver decides.

use crate::harness::Folder;

/// `x`, `y` and `z` are 32-bit words.
fn about_words(text: &str) -> Folder {
    let words = ["x", "y", "z"].map(|name| format!("(assume (unsigned-byte-p 32 {name}))\n"));
    Folder::with(words.concat() + text)
}

#[test]
fn identities_of_bits_are_proved() {
    for goal in [
        "(equal (+ (logxor x y) (* 2 (logand x y))) (+ x y))",
        "(equal (logxor (logand x y) (logand (lognot x) z)) (logxor z (logand x (logxor y z))))",
        "(equal (logand x (- x 1)) (- x (logand x (- x))))",
        "(equal (ash (ash x (mod y 32)) (- (mod y 32))) x)",
        "(<= (logand x y) x)",
        "(equal (equal (logand (- x #x0101) (lognot x) #x8080) 0)
                (and (/= (logand x #xff) 0) (/= (logand x #xff00) 0)))",
        "(implies (< (logxor x y) 16) (equal (ash x -4) (ash y -4)))",
        "(equal (mod (+ (logand free any) (logior free any)) 256) (mod (+ free any) 256))",
        "(equal (logand (R a 4 st) (R (+ 1 a) 4 st) 255) (logand (R a 1 st) (R (+ 1 a) 1 st)))",
    ] {
        about_words(&format!("(prove {goal})")).certify_and_check();
    }
}

#[test]
fn an_assumption_is_a_side_condition_only_if_the_refutation_needs_it() {
    let goal = "(assume (equal (logxor z x) 5)) (assume (equal (logand x y) 0)) (prove (equal (+ x y) (logior x y)))";
    let conditions = about_words(goal).certify_and_check()["goals"][0]["side_conditions"].to_string();
    assert!(conditions.contains("LOGAND") && !conditions.contains('Z'), "{conditions}");
}

#[test]
fn the_one_input_that_breaks_a_goal_is_found() {
    let mixed = |word: u32| word.wrapping_mul(77777) ^ word >> 31 ^ 0x5555;
    let goal = "(logxor (mod (* 77777 x) 4294967296) (ash x -31) #x5555)";
    let folder = about_words(&format!("(prove (not (equal {goal} {})))", mixed(4_046_530_995)));
    let report = folder.certify(&["prog.lisp", "--json"]).exits(1).json();
    let found: u32 = report["goals"][0]["counterexample"]["X"].as_str().unwrap().parse().unwrap();
    assert_eq!(mixed(found), mixed(4_046_530_995));
}

#[test]
fn a_model_that_no_input_gives_is_not_a_counterexample() {
    let goal = "(prove (implies (equal (logxor x y) (logand x y)) (equal (R x 1 st) (R y 1 st))))";
    assert_ne!(about_words(goal).certify(&["prog.lisp"]).code, 1);
}

/// Two spellings of many rounds of a hash. The second adds `extra` in round `n`, counted down.
fn rounds(extra: &str) -> Folder {
    about_words(&format!(
        "(defun word (v) (mod v 4294967296))
         (defun turn (v n) (word (logior (ash v n) (ash v (- n 32)))))
         (defun one (n a b c)
           (if (zp n) a
             (one (- n 1) (word (+ (turn a 5) (logxor (logand a b) (logand (lognot a) c)) b c n)) a b)))
         (defun other (n a b c)
           (if (zp n) a
             (let ((chosen (word (+ c (logxor c (logand a (logxor b c)))))))
               (other (- n 1) (word (+ (word (+ b n)) chosen (turn a 5) {extra})) a b))))
         (prove (equal (one 40 x y z) (other 40 x y z)))"
    ))
}

#[test]
fn long_computations_with_equal_insides_are_swept() {
    rounds("0").certify_and_check();
    rounds("(if (= n 1) 1 0)").certify(&["prog.lisp"]).exits(1);
}

#[test]
fn a_rare_difference_near_the_inputs_of_a_long_computation_is_found() {
    let when = |bits| rounds(&format!("(if (and (= n 39) (= (logxor a c) {bits}) (= (* 3 b) 300000)) 1 0)"));
    let report = when(76).certify(&["prog.lisp", "--json"]).exits(1).json();
    assert_eq!(report["goals"][0]["counterexample"]["X"], "100000");
    // Where `b` is even, `a` and `c` have the same lowest bit.
    when(77).certify_and_check();
}

#[test]
fn bits_are_counted_in_any_order() {
    about_words(
        "(defun count-bits (n v) (if (zp n) 0 (+ (logand 1 (ash v (- 1 n))) (count-bits (- n 1) v))))
         (defun fold (v mask n) (+ (logand v mask) (logand (ash v (- n)) mask)))
         (prove (equal (count-bits 32 x)
                       (fold (fold (fold (fold (fold x #x55555555 1) #x33333333 2) #x0f0f0f0f 4) #x00ff00ff 8)
                             #xffff 16)))",
    )
    .certify_and_check();
}

#[test]
fn a_product_is_the_sum_of_the_products_of_its_limbs() {
    about_words(
        "(defun low (v) (mod v 65536))
         (defun high (v) (ash v -16))
         (prove (let* ((p (* (low x) (low y)))
                       (q (+ (* (high x) (low y)) (high p)))
                       (r (+ (* (low x) (high y)) (low q))))
                  (equal (+ (low p) (ash (low r) 16) (ash (+ (* (high x) (high y)) (high q) (high r)) 32))
                         (* x y))))",
    )
    .certify_and_check();
}

#[test]
fn division_by_a_constant_is_a_product_and_a_shift() {
    for goal in [
        "(equal (ash (* x #xcccccccd) -35) (floor x 10))",
        "(equal (- x (* 10 (ash (* x #xcccccccd) -35))) (mod x 10))",
        "(let ((q (ash (* x #x24924925) -32))) (equal (ash (+ (ash (- x q) -1) q) -2) (floor x 7)))",
        "(let ((v (logext 32 x))) (equal (- (ash (* v #x66666667) -34) (ash v -31)) (truncate v 10)))",
        "(< (- x (* 3329 (ash (* x 1290167) -32))) (* 2 3329))",
        "(equal (mod (+ (mod x 65536) (ash x -16)) 65535) (mod x 65535))",
    ] {
        about_words(&format!("(prove {goal})")).certify_and_check();
    }
    about_words("(prove (equal (ash (* x #x24924925) -32) (floor x 7)))").certify(&["prog.lisp"]).exits(1);
}
