//! Large inputs work, and endless ones meet a limit.

use crate::harness::{Folder, executable};
use std::process::{Command, Stdio};

fn nest(open: &str, core: &str, depth: usize) -> String {
    let unclosed = open.matches('(').count() - open.matches(')').count();
    format!("{}{core}{}", open.repeat(depth), ")".repeat(depth * unclosed))
}

#[test]
fn a_term_nested_a_million_deep_is_simplified() {
    let report = Folder::with(nest("(+ 1 ", "x", 1_000_000)).certify_and_check();
    assert_eq!(report["goals"][0]["result"], "(+ 1000000 X)");
}

#[test]
fn a_result_nested_a_million_deep_is_printed() {
    let report = Folder::with(nest("(R ", "x", 1_000_000).replace(')', " 8 st)")).certify_and_check();
    assert_eq!(report["goals"][0]["result"].as_str().unwrap().matches("(R ").count(), 1_000_000);
}

#[test]
fn a_result_with_10_to_the_30_nodes_reads_back() {
    let program = format!("(let* ({}) x)", "(x (R x 8 (!R (* x x) 8 x st)))".repeat(70));
    let result = |program: &str| Folder::with(program).certify_and_check()["goals"][0]["result"].clone();
    let first = result(&program);
    assert!(first.as_str().unwrap().starts_with("(LET*"));
    assert_eq!(result(first.as_str().unwrap()), first);
}

#[test]
fn a_certificate_grows_in_proportion_to_a_copy() {
    let size = |bytes: usize| {
        let steps: String =
            (0..bytes).map(|i| format!("(s (!R (+ to {i}) 1 (R (+ from {i}) 1 s) s))")).collect();
        let tests: String =
            (0..bytes).map(|i| format!("(= (R (+ to {i}) 1 s) (R (+ from {i}) 1 st))")).collect();
        let program = format!(
            "(assume (disjoint to {bytes} from {bytes})) (prove (let* ((s st) {steps}) (and {tests})))"
        );
        Folder::with(program).certify_and_check()["stats"]["steps"].as_u64().unwrap()
    };
    assert!(size(5000) <= 11 * size(500));
}

#[test]
fn an_integer_that_is_too_wide_is_refused() {
    let outcome = Folder::with("(ash 1 4294967296)").certify(&["prog.lisp"]).exits(3);
    assert!((outcome.output + &outcome.errors).contains("1048576 bits"));
}

/// Far more work than any test waits for.
fn endless() -> Folder {
    Folder::with(
        "(defun step (st) (!R (* 8 (I st)) 8 (R -8 8 st) (!I (+ 1 (I st)) st)))
         (run step 100000000 (!I 0 st))",
    )
}

#[test]
fn a_limit_ends_the_work_and_says_where() {
    for (flag, value, limit) in [("--timeout", "0.5", "time limit"), ("--max-memory", "40M", "memory limit")]
    {
        let folder = endless();
        let outcome = folder.certify(&["prog.lisp", "--json", flag, value]).exits(3).complains_of(limit);
        assert_eq!(outcome.errors.lines().count(), 1, "a pipe gets no progress bar");
        assert!(outcome.json()["error"].as_str().unwrap().contains("reached while"));
        assert_eq!(folder.names(), ["prog.lisp"]);
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_the_earlier_certificate() {
    let folder = endless();
    folder.write("cert.bin", "earlier");
    let mut command = Command::new(executable("certify"));
    let mut child =
        command.arg("prog.lisp").current_dir(folder.path()).stdout(Stdio::null()).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(100));
    folder.run(Command::new("sh").args(["-c", &format!("kill {}", child.id())])).exits(0);
    assert_eq!(child.wait().unwrap().code(), None);
    assert_eq!(folder.names(), ["cert.bin", "prog.lisp"]);
    assert_eq!(folder.read("cert.bin"), b"earlier");
}

#[test]
fn independent_goals_give_the_same_certificate_on_any_number_of_threads() {
    let goal = |n: usize| {
        let writes = format!(
            "(s (!R (+ 64 (* 8 (R {n} 1 st))) 8 (mod (+ 256 (R 1000 3 s)) 256) (!R 1000 4 (+ x{n} (R 1001 2 s)) s)))"
        );
        format!(
            "(assume (< (R {n} 1 st) 16)) (let* ((s st) {}) (R 1000 2 s)) (bound (* 8 (R {n} 1 st)))",
            writes.repeat(800)
        )
    };
    let folder = Folder::with((0..4).map(goal).collect::<String>());
    folder.certify_and_check();
    let outputs = ["1", "3"]
        .map(|jobs| (folder.certify(&["prog.lisp", "-j", jobs]).exits(0).output, folder.read("cert.bin")));
    assert!(outputs[0] == outputs[1]);
}

/// The steps of the certificate for a goal at ten times the size are at most so many times more.
fn grows_by_at_most(factor: u64, size: usize, goal: impl Fn(usize) -> String) {
    let steps = |size| Folder::with(goal(size)).certify_and_check()["stats"]["steps"].as_u64().unwrap();
    let [small, large] = [size, 10 * size].map(steps);
    assert!(large <= factor * small, "{small} steps, and then {large}");
}

/// Each number below `size` once, far from in order.
fn shuffled(size: usize) -> impl Iterator<Item = usize> {
    (0..size).map(move |number| number * 7919 % size)
}

#[test]
fn a_long_chain_equals_itself_in_another_order() {
    for operator in ["+", "logxor"] {
        let operand =
            |number: usize| if number % 50 == 7 { format!(" {number}") } else { format!(" x{number}") };
        grows_by_at_most(30, 601, |size| {
            let ordered: String = (0..size).map(operand).collect();
            let other: String = shuffled(size).map(operand).collect();
            format!("(prove (= ({operator}{ordered}) ({operator}{other})))")
        });
    }
}

#[test]
fn rounds_of_exclusive_ors_are_compared_by_their_operands() {
    let rounds = |operands: &str, count: usize| {
        let round =
            format!("(e (logxor {operands})) (a (logand a e)) (b (logior b e)) (c (logxor c (ash e -1)))");
        format!("(let* ({}) e)", round.repeat(count))
    };
    let inputs = "a b c d f g h i j k".split(' ').map(|name| format!("(assume (unsigned-byte-p 64 {name}))"));
    let one = rounds("(logxor a b c d f) (logxor g h i j k)", 20);
    let other = rounds("(logxor k b i d g) (logxor f h c j a)", 20);
    let report =
        Folder::with(format!("{}(prove (= {one} {other}))", inputs.collect::<String>())).certify_and_check();
    assert!(report["stats"]["certificate_bytes"].as_u64().unwrap() < 60_000, "{report}");
}

#[test]
fn many_writes_give_the_same_state_in_another_order() {
    let write = |number: usize| format!("(s (!R (+ p {}) 8 v{number} s))", 8 * number);
    grows_by_at_most(12, 200, |size| {
        let ordered: String = (0..size).map(write).collect();
        let other: String = shuffled(size).map(write).collect();
        format!("(prove (equal (let* ({ordered}) s) (let* ({other}) s)))")
    });
}
