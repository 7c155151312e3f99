//! RISC-V's integer calling convention, and what each floating-point ABI preserves besides.

use crate::isa::{Abi, Register, ReturnAddress};

#[rustfmt::skip]
const NAMES: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4", "a5",
    "a6", "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6",
];

const fn x(number: u32) -> Register {
    Register { name: NAMES[number as usize], accessor: "x", number, bytes: None }
}

#[rustfmt::skip]
pub const VERSION_1: Abi = Abi {
    stack_pointer: x(2),
    red_zone: 0,
    return_address: ReturnAddress::In(x(1)),
    fixed_on_entry: &[],
    fixed_in_words: "",
    global_pointer: Some((x(3), "__global_pointer$")),
    thread_pointer: x(4),
    arguments: &[x(10), x(11), x(12), x(13), x(14), x(15), x(16), x(17)],
    results: &[x(10), x(11)],
    preserved: &[x(2), x(3), x(4), x(8), x(9), x(18), x(19), x(20), x(21), x(22), x(23), x(24), x(25), x(26), x(27)],
    preserved_in_words: "sp, gp, tp and s0-s11",
    caller_saved: &[x(5), x(6), x(7), x(10), x(11), x(12), x(13), x(14), x(15), x(16), x(17), x(28), x(29), x(30), x(31)],
    sign_extends_u32: true,
    extends_arguments_to: 64,
};

/// fs0 to fs11, which have the numbers of s0 to s11; and the others.
const SAVED: [u32; 12] = [8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
const TEMPORARY: [u32; 20] = [0, 1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];
const SAVED_NAMES: [&str; 12] =
    ["fs0", "fs1", "fs2", "fs3", "fs4", "fs5", "fs6", "fs7", "fs8", "fs9", "fs10", "fs11"];

/// `first`, and then these bytes of each of the floating-point registers `numbers`.
const fn and_floats<const N: usize>(
    first: &[Register],
    numbers: &[u32],
    accessor: &'static str,
    bytes: u64,
) -> [Register; N] {
    assert!(N == first.len() + numbers.len());
    let mut all = [x(0); N];
    all.split_at_mut(first.len()).0.copy_from_slice(first);
    let mut index = 0;
    while index < numbers.len() {
        let name =
            if numbers.len() == SAVED.len() { SAVED_NAMES[index] } else { "a floating-point register" };
        all[first.len() + index] = Register { name, accessor, number: numbers[index], bytes: Some(bytes) };
        index += 1;
    }
    all
}

const WITH_RESERVATION: [Register; 16] = and_floats(VERSION_1.caller_saved, &[0], "reservation", 9);
const CALLER_SAVED: [Register; 36] = and_floats(&WITH_RESERVATION, &TEMPORARY, "float-register", 8);

const WITH_ATOMICS: Abi = Abi { fixed_in_words: "a store-conditional succeeds at once", ..VERSION_1 };

pub static SOFT_FLOAT: Abi =
    Abi { caller_saved: &and_floats::<48>(&CALLER_SAVED, &SAVED, "float-register", 8), ..WITH_ATOMICS };

pub static SINGLE_FLOAT: Abi = Abi {
    preserved: &and_floats::<27>(VERSION_1.preserved, &SAVED, "float-bottom", 4),
    preserved_in_words: "sp, gp, tp, s0-s11 and the low halves of fs0-fs11",
    caller_saved: &and_floats::<48>(&CALLER_SAVED, &SAVED, "float-top", 4),
    ..WITH_ATOMICS
};

pub static DOUBLE_FLOAT: Abi = Abi {
    preserved: &and_floats::<27>(VERSION_1.preserved, &SAVED, "float-register", 8),
    preserved_in_words: "sp, gp, tp, s0-s11 and fs0-fs11",
    caller_saved: &CALLER_SAVED,
    ..WITH_ATOMICS
};
