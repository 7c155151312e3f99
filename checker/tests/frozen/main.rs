//! What certificates of format version 1 rest on: the rules that they cite by digest, and the programs
//! that their claims stand for. The lists in `fixtures/golden` are those of release 002b9d3, and never change.

use serde_json::Value;
use statecert_core::digest::{digest, hex};
use statecert_core::term::Terms;
use statecert_kernel::book;
use statecert_machine::isa::riscv::{IMC, RV64};
use statecert_machine::plan::Plan;
use statecert_machine::version1::{OldClaim, OldRequest, OldSide};
use statecert_machine::{Claim, File, Range, Use};

fn golden(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../fixtures/golden/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn every_released_rule_is_in_the_book() {
    let entries = book::read(&mut Terms::default());
    let present: Vec<_> =
        entries.iter().map(|entry| format!("{} {}", hex(entry.digest()), entry.name())).collect();
    let released = golden("v1-rules.txt");
    assert_eq!(released.lines().count(), 348);
    for rule in released.lines() {
        assert!(present.iter().any(|known| known == rule), "this rule was changed or removed: {rule}");
    }
}

fn texts(list: &Value) -> Vec<String> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap().to_owned()).collect()
}

/// One range of code; or one of each use, some of which touch, in two extents.
fn ranges(is_rich: bool) -> Vec<Range> {
    let all = [
        (0x10000, Use::Code),
        (0x10004, Use::Code),
        (0x10008, Use::Constant),
        (0x10100, Use::Code),
        (0x11000, Use::Data),
        (0x11004, Use::Written),
        (0x11008, Use::Written),
        (0x11020, Use::Written),
        (0x2000000, Use::Arbitrary),
    ];
    let chosen = if is_rich { &all[..] } else { &all[..1] };
    chosen
        .iter()
        .map(|&(address, used)| Range { address, used, bytes: vec![0x67, 0x80, 0, address as u8] })
        .collect()
}

fn side(calls: Vec<String>, xlen: u32, is_rich: bool) -> OldSide {
    let plan = Plan::read(&calls, &RV64).unwrap();
    let extents = if is_rich { vec![(0x10000, 0x2000), (0x2000000, 8)] } else { vec![(0x10000, 4)] };
    let files = vec![File { name: "a.elf".into(), digest: [7; 32], base: 0 }];
    OldSide {
        xlen,
        files,
        extents,
        global_pointer: is_rich.then_some(0x11800),
        stack: if is_rich { 176 } else { 0 },
        ranges: ranges(is_rich),
        entries: (0..calls.len() as u64).map(|call| 0x10000 + 2 * call).collect(),
        instructions: (0..calls.len() as u64).map(|call| 21 + call).collect(),
        capacities: plan.buffers.iter().map(|buffer| buffer.fixed_size().unwrap_or(5)).collect(),
        calls,
    }
}

fn claim(case: &Value, xlen: u32, is_rich: bool, constant_time: bool) -> Claim {
    let request = OldRequest {
        assumptions: texts(&case["assume"]),
        ensures: texts(&case["ensure"]),
        spec: case["spec"].as_str().unwrap_or_default().into(),
        constant_time,
        allow_global_writes: is_rich,
        binds: Vec::new(),
    };
    let other_xlen = if is_rich { 96 - xlen } else { xlen };
    let claim = OldClaim {
        model: digest(IMC.as_bytes()),
        request,
        this: side(texts(&case["calls"]), xlen, is_rich),
        other: case.get("other").map(|calls| side(texts(calls), other_xlen, is_rich)),
    };
    claim.convert().unwrap()
}

#[test]
fn every_released_claim_stands_for_the_same_program() {
    let mut lines = Vec::new();
    for case in golden("v1-claims.jsonl").lines() {
        let case: Value = serde_json::from_str(case).unwrap();
        for xlen in [32, 64] {
            for (is_rich, image) in [(false, "plain"), (true, "rich")] {
                for (constant_time, timing) in [(false, "untimed"), (true, "timed")] {
                    let expansion = claim(&case, xlen, is_rich, constant_time).expand();
                    let hash = expansion
                        .map_or("refused".into(), |expansion| hex(&digest(expansion.text.as_bytes())));
                    lines
                        .push(format!("{}.rv{xlen}.{image}.{timing} {hash}", case["name"].as_str().unwrap()));
                }
            }
        }
    }
    let released = golden("v1-expansions.txt");
    assert_eq!(lines.len(), released.lines().count());
    for (line, released) in lines.iter().zip(released.lines()) {
        assert_eq!(line, released);
    }
}
