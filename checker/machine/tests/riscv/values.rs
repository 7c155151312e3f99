//! Values that emulators have got wrong, and the behaviour that qemu-user cannot show.

use crate::encodings::named;
use crate::model::{CODE, DATA, Model, Snapshot};

const ONES: u64 = u64::MAX;

/// `name x5, x6, last`, where `last` is a register or a 12-bit immediate.
fn instruction(name: &str, xlen: u32, last: u32) -> u32 {
    named(name, xlen).with_operands(5 << 7 | 6 << 15 | last << 20)
}

#[test]
fn arithmetic_is_right_at_its_corners() {
    for (xlen, name, a, b, result) in [
        (64, "mulhsu", ONES, 1, ONES),
        (64, "remuw", 0x1_8000_0000, 0, 0xffff_ffff_8000_0000),
        (64, "divuw", 0x1_8000_0000, 0, ONES),
        (64, "remu", ONES, 10, 5),
        (64, "remw", 0x1_0000_0007, 5, 2),
        (64, "rem", -7i64 as u64, 2, ONES),
        (64, "sll", 1, 65, 2),
        (64, "sraw", 0x8000_0000, 33, 0xffff_ffff_c000_0000),
        (64, "div", 1 << 63, ONES, 1 << 63),
        (64, "rem", 1 << 63, ONES, 0),
        (64, "divw", 0x8000_0000, ONES, 0xffff_ffff_8000_0000),
        (64, "divw", 9, 1 << 32, ONES),
        (32, "div", 1 << 31, 0xffff_ffff, 1 << 31),
        (32, "divu", 9, 0, 0xffff_ffff),
        (32, "sll", 1, 33, 2),
    ] {
        let after = Model::new(xlen).step(instruction(name, xlen, 7), &Snapshot::with(&[(6, a), (7, b)]));
        assert_eq!((after.x[5], after.pc, after.stopped), (result, CODE + 4, None), "{name} {a:#x} {b:#x}");
    }
}

#[test]
fn sraiw_extends_the_sign_of_the_low_word() {
    let after = Model::new(64).step(instruction("sraiw", 64, 4), &Snapshot::with(&[(6, 0x8000_0000)]));
    assert_eq!(after.x[5], 0xffff_ffff_f800_0000);
}

#[test]
fn jalr_reads_its_base_before_linking_and_clears_bit_0() {
    let (auipc_ra_0, jalr_ra_13_ra) = (0x0000_0097, 0x00d0_80e7);
    for mut model in [32, 64].map(Model::new) {
        let between = model.step(auipc_ra_0, &Snapshot::with(&[]));
        let after = model.step(jalr_ra_13_ra, &between);
        assert_eq!((after.pc, after.x[1]), (CODE + 12, CODE + 8));
    }
}

#[test]
fn a_reserved_or_unsupported_word_sets_the_status_and_nothing_else() {
    let reserved = [0x6101, 0x2005, 0x0008, 0x0000, 0xffff_ffff];
    // ecall, ebreak, c.ebreak, rdcycle, fence.i, amoadd.w, fld, c.fsdsp, vsetvli, sh2add
    let unsupported =
        [0x73, 0x10_0073, 0x9002, 0xc000_2573, 0x100f, 0xb5_252f, 0x5_3507, 0xa022, 0xd05_7557, 0x20b5_4533];
    // ld, lwu, remuw, slli by 32, c.flw
    let not_in_rv32 = [0x5_3503, 0x5_6503, 0x2b5_753b, 0x205_1513, 0x6108];
    let before = Snapshot::with(&[(2, DATA), (10, DATA), (11, 3)]);
    for (xlen, words) in [(64, &reserved[..]), (64, &unsupported), (32, &unsupported), (32, &not_in_rv32)] {
        let mut model = Model::new(xlen);
        for &word in words {
            let expected = Snapshot { stopped: Some(":ILLEGAL".into()), ..before.clone() };
            assert_eq!(model.step(word, &before), expected, "{word:#x}");
            assert!(model.holds("(= (access-size (fetch st)) 0)"));
            assert!(!model.holds("(or (access-stores (fetch st)) (divides (fetch st)))"));
        }
    }
}

#[test]
fn a_stopped_machine_stays_as_it_is() {
    let mut model = Model::new(64);
    model.load(instruction("addi", 64, 1), &Snapshot::with(&[]));
    assert!(model.holds("(equal (step (!S :illegal st)) (!S :illegal st))"));
    assert!(!model.holds("(equal (step st) st)"));
}

#[test]
fn x0_reads_zero_and_ignores_writes() {
    let mut model = Model::new(64);
    model.load(1, &Snapshot::with(&[(0, 9)]));
    assert!(model.holds("(and (= (x 0 st) 0) (equal (!x 0 1 st) st))"));
}

#[test]
fn the_pc_and_the_fetch_wrap_around() {
    for mut model in [32, 64].map(Model::new) {
        let before = Snapshot { pc: model.wrap(ONES - 1), ..Snapshot::with(&[]) };
        let after = model.step(instruction("addi", model.xlen, 0x123), &before);
        assert_eq!((after.pc, after.x[5]), (2, 0x123));
        let jump_back_4 = 0xffdf_f06f;
        assert_eq!(model.step(jump_back_4, &after).pc, before.pc);
    }
}

#[test]
fn a_negative_address_wraps_to_the_top_and_reaches_no_register() {
    let sw_x7_at_minus_464 = 0xe270_2823;
    for mut model in [32, 64].map(Model::new) {
        let before = Snapshot::with(&[(6, 1), (7, 2)]);
        assert_eq!(model.step(sw_x7_at_minus_464, &before).x, before.x);
        assert!(model.holds("(= (R (- (expt 2 *xlen*) 464) 4 (step st)) 2)"));
    }
}

#[test]
fn only_an_access_across_the_top_of_memory_faults() {
    for mut model in [32, 64].map(Model::new) {
        for (below_top, status) in [(4, None), (3, Some(":FAULT")), (1, Some(":FAULT")), (0, None)] {
            let before = Snapshot::with(&[(6, model.wrap(0u64.wrapping_sub(below_top)))]);
            for word in [instruction("lw", model.xlen, 0), named("sw", model.xlen).with_operands(6 << 15)] {
                assert_eq!(model.step(word, &before).stopped.as_deref(), status);
            }
        }
    }
}

#[test]
fn observations_describe_accesses_and_divisions() {
    let mut model = Model::new(64);
    let before = Snapshot::with(&[(2, 1000), (6, 0x1_ffff_fff9), (7, 0x1_0000_0002)]);
    let c_sdsp_s0_16 = 0xe822;
    for (word, size, stores, address) in
        [(c_sdsp_s0_16, 8, true, 1016), (instruction("lhu", 64, 0xfff), 2, false, 0x1_ffff_fff8)]
    {
        model.load(word, &before);
        assert_eq!(model.number("(access-size (fetch st))"), size);
        assert_eq!(model.holds("(access-stores (fetch st))"), stores);
        assert_eq!(model.number("(access-address (fetch st) st)"), address);
    }
    model.load(instruction("remw", 64, 7), &before);
    assert!(model.holds("(and (divides (fetch st)) (= (access-size (fetch st)) 0))"));
    assert!(model.holds("(and (= (dividend (fetch st) st) -7) (= (divisor (fetch st) st) 2))"));
    model.load(instruction("mul", 64, 7), &before);
    assert!(!model.holds("(divides (fetch st))"));
}
