//! Claims for every length.

use crate::harness::{Folder, Outcome, executable, repository};
use crate::machine_code::{fixture, proved};
use std::process::Command;

const LOOPS: &str = "../loops/loops.elf";
const EDGES: &str = "../loops/edges.elf";
const MODES: &str = "../loops/modes.elf";
const COPY: &str = "copy(out dst[n], in src[n], u64 n)";

/// A goal about each index `j` of a buffer of `n` bytes.
fn for_each_byte(claim: &str) -> String {
    format!("(implies (and (<= 0 j) (< j n)) {claim})")
}

fn attempt(file: &str, flags: &[&str]) -> Outcome {
    Folder::with("").certify(&[&[fixture(file).as_str()], flags].concat())
}

#[track_caller]
fn is_not_proved(file: &str, flags: &[&str]) {
    let outcome = attempt(file, flags);
    assert!(matches!(outcome.code, 1 | 3), "{outcome:?}");
}

#[test]
fn counters_sentinels_halving_and_steps_from_the_data_are_safe() {
    for (call, ensured) in [
        ("text_length(string s[n]) -> u64", "(and (<= result n) (= (field s result 1) 0))"),
        ("lower_bound(in table[4*n] align 4, u64 n, u32 key) -> u64", "(<= result n)"),
        ("unpack(out dst[room], u64 room, in src[n], u64 n) -> i64", "(<= result room)"),
    ] {
        proved(LOOPS, &["--call", call, "--ensure", ensured]);
    }
}

#[test]
fn the_witness_enters_the_loop_and_its_size_is_printed() {
    let output =
        proved(LOOPS, &["--call", COPY]).run(Command::new(executable("check")).arg("cert.bin")).output;
    let size = output.split("for example with n = ").nth(1).unwrap().split('.').next().unwrap();
    assert!(size.parse::<u64>().unwrap() > 1, "{output}");
}

#[test]
fn nests_are_safe() {
    proved(LOOPS, &["--call", "insertion_sort(inout v[4*n] align 4, u64 n)"]);
    proved(
        LOOPS,
        &["--call", "transpose(out dst[rows*columns], in src[rows*columns], u64 rows, u64 columns)"],
    );
}

#[test]
fn words_and_a_tail_take_constant_time() {
    let call = "mask(secret inout data[n] align 8, secret pad[n] align 8, u64 n)";
    proved(LOOPS, &["--call", call, "--constant-time"]);
}

#[test]
fn a_map_has_its_value_at_every_index() {
    let copied = for_each_byte("(= (field dst j 1) (field src j 1))");
    proved(LOOPS, &["--call", COPY, "--for-all", "j", "--ensure", &copied]);
    let flipped = for_each_byte("(= (field (after data) j 1) (logxor 90 (field data j 1)))");
    proved(EDGES, &["--call", "flip(inout data[n], u64 n)", "--for-all", "j", "--ensure", &flipped]);
}

#[test]
fn a_fold_meets_its_specification_and_another_build() {
    let call = "fnv(in data[n], u64 n) -> u32";
    let spec = repository().join("fixtures/specs/fnv.lisp").display().to_string();
    let folder =
        proved(LOOPS, &["--call", call, "--spec", &spec, "--ensure", "(= result (fnv n (contents data)))"]);
    let evaluated = folder.certify(&["eval", "cert.bin", "--set", "n=1", "--set", "data=61", "--json"]);
    assert_eq!(evaluated.exits(0).json()["outputs"]["result"], 0xe40c_292c_u32.to_string());
    proved(LOOPS, &["--call", call, "--same-as", &fixture("../loops/loops.O0.elf")]);
}

#[test]
fn any_number_of_sha_256_blocks_meet_the_fold_of_the_specification() {
    let call = "sha256_blocks(secret inout h[32] align 4, secret m[64*q], u64 q)";
    let ensured = "(= (after h) (sha256-blocks q h (contents m)))";
    proved(
        "../loops/sha256.elf",
        &["--call", call, "--spec", &fixture("../specs/sha256.lisp"), "--ensure", ensured],
    );
}

#[test]
fn a_result_that_is_wrong_only_for_long_inputs_is_not_proved() {
    let ensured = "(or (< n 100000) (= result 0))";
    is_not_proved(
        LOOPS,
        &["--call", "lower_bound(in table[4*n] align 4, u64 n, u32 key) -> u64", "--ensure", ensured],
    );
}

#[test]
fn a_leak_after_thousands_of_bytes_is_found_by_the_loops_own_constant() {
    let call = "differ_bad(secret a[n], secret b[n], u64 n) -> u32";
    attempt(LOOPS, &["--call", call, "--constant-time"]).exits(1);
}

#[test]
fn two_runs_share_only_what_is_public() {
    proved(EDGES, &["--call", "gather(secret table[256], in at[n], u64 n) -> u32", "--constant-time"]);
    attempt(EDGES, &["--call", "gather(in table[256], secret at[n], u64 n) -> u32", "--constant-time"])
        .exits(1);
}

#[test]
fn narrow_counters_are_right_up_to_where_they_wrap() {
    proved(EDGES, &["--call", "fill_unsigned(out dst[n], u32 n)"]);
    for (call, longest) in [
        ("fill_signed_bad(out dst[n], u32 n)", 1u64 << 31),
        ("fill_narrow_bad(out dst[n], u64 n)", (1 << 32) - 1),
    ] {
        proved(EDGES, &["--call", call, "--assume", &format!("(<= n {longest})")]);
        is_not_proved(EDGES, &["--call", call, "--assume", &format!("(<= n {})", longest + 1)]);
    }
}

#[test]
fn a_stride_must_divide_the_distance_to_its_end() {
    let call = "fill_words(out dst[n], u64 n)";
    proved(EDGES, &["--call", call, "--assume", "(= (mod n 4) 0)"]);
    attempt(EDGES, &["--call", call, "--assume", "(= (mod n 2) 0)"]).exits(1);
}

#[test]
fn a_size_that_may_be_negative_hides_no_fault() {
    attempt(LOOPS, &["--call", "copy(out dst[n-1], in src[n], u64 n)"]).exits(1);
}

#[test]
fn an_assumption_cannot_be_for_all_indices() {
    let flags =
        ["--call", COPY, "--for-all", "j", "--ensure", "(<= j j)", "--assume", "(= (field src j 1) 0)"];
    attempt(LOOPS, &flags).exits(2);
}

#[test]
fn a_loop_that_need_not_end_is_safe() {
    let call = "collatz(u64 x) -> u64";
    let folder = proved(EDGES, &["--call", call, "--may-not-return"]);
    assert_eq!(
        folder.certify(&["eval", "cert.bin", "--set", "x=6", "--json"]).exits(0).json()["outputs"]["result"],
        "8"
    );
}

#[test]
fn a_false_hint_proves_nothing() {
    let call = "fill_narrow_bad(out dst[n], u64 n)";
    is_not_proved(EDGES, &["--call", call, "--invariant", "0x1017a:(< n 1000)"]);
    attempt(EDGES, &["--call", call, "--invariant", "0x4:(< n 1000)"]).exits(2).complains_of("no code");
}

#[test]
fn a_machine_of_the_users_has_theorems_for_any_count() {
    let program =
        std::fs::read_to_string(repository().join("fixtures/machines/counter-machine.lisp")).unwrap();
    Folder::with(&program).certify_and_check();
    for (right, wrong) in [("(start n st))) 9))", "(start n st))) 8))"), ("(+ 20 (* 4 n))", "(+ 20 (* 3 n))")]
    {
        let outcome = Folder::with(program.replace(right, wrong)).certify(&["prog.lisp"]);
        assert!(matches!(outcome.code, 1 | 3), "{outcome:?}");
    }
}

#[test]
fn a_last_block_may_go_through_the_stack() {
    proved(MODES, &["--call", "stream_xor(out c[n], secret m[n], u64 n, secret u32 key)", "--constant-time"]);
    let short = attempt(MODES, &["--call", "stream_xor(out c[n-1], in m[n], u64 n, u32 key)"]);
    assert_eq!(short.code, 1, "{short:?}");
}

#[test]
fn many_ranges_of_code_leave_room_for_the_tests_before_a_loop() {
    proved(MODES, &["--call", "scattered(in bytes[n], u64 n) -> i32"]);
}

#[test]
fn the_code_and_the_table_after_a_long_loop_are_found() {
    proved(MODES, &["--call", "stretch(inout b[8], inout state[4] align 4)", "--no-outputs"]);
    let short = attempt(MODES, &["--call", "stretch(inout b[7], inout state[4] align 4)", "--no-outputs"]);
    assert!(short.code == 1 && short.output.contains("at b+7, but b has 7 bytes"), "{short:?}");
}

#[test]
fn what_follows_a_tag_that_no_trial_has_is_covered() {
    let call = |name: &str| format!("{name}(scratch m[8], in c[8], u64 tag, secret u64 key) -> i32");
    proved(MODES, &["--call", &call("open_box"), "--constant-time", "--declassify", "result"]);
    is_not_proved(
        MODES,
        &["--call", &call("open_box_leaky"), "--constant-time", "--declassify", "result", "--timeout", "3"],
    );
}

#[test]
fn an_exit_test_behind_an_access_is_found_among_many_ranges_of_code() {
    proved(MODES, &["--call", "scattered_rounds() -> i32", "--no-outputs"]);
}

#[test]
fn a_frame_may_take_the_room_of_one_that_was_aligned_anew() {
    proved(MODES, &["--call", "realigned(secret m[n], u64 n, secret u64 key) -> i32", "--constant-time"]);
}

#[test]
fn runs_that_part_at_a_tag_may_meet_again() {
    let call = "open_and_join(scratch m[n], in c[n], u64 n, u64 tag, secret u64 key) -> i32";
    proved(MODES, &["--call", call, "--constant-time", "--declassify", "result"]);
    is_not_proved(MODES, &["--call", call, "--constant-time", "--timeout", "3"]);
}

#[test]
fn registers_are_restored_after_an_array_of_varying_size_on_the_stack() {
    proved(MODES, &["--call", "middle_of_cells(u32 count) -> u32"]);
}

#[test]
fn the_cases_of_a_switch_on_the_last_bytes_share_a_bound() {
    proved(MODES, &["--call", "words_and_tail(in m[n], u64 n) -> u64"]);
    let short = attempt(MODES, &["--call", "words_and_tail(in m[n-1], u64 n) -> u64"]);
    assert_eq!(short.code, 1, "{short:?}");
}
