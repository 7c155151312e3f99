//! The expansion of claims, judged by the concrete evaluator alone.

use super::job::Job;
use super::stated::Stated;
use super::trace::Trace;
use super::{Obstacle, Report};
use serde_json::Value as Json;
use statecert_checker::binary::flags::read;
use statecert_core::atom::Atom;
use statecert_core::digest::hex;
use statecert_core::eval::{Evaluator, Sample, Value};
use statecert_machine::compare::{Given, Question};
use statecert_machine::expand::{MOMENT, Output, Topic};
use statecert_machine::{Claim, DEFAULT_STACK, Request, Use};
use std::path::Path;

fn fixture(name: &str) -> Given {
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/riscv").join(name)).unwrap()
}

fn question(call: &str) -> Question {
    Question { calls: vec![call.into()], same_as: None, request: Request::default(), stack: DEFAULT_STACK }
}

fn tried(file: &str, question: Question) -> Result<Job, Box<Report>> {
    let job = Job::new(fixture(file), &[], question).and_then(|mut job| job.try_inputs().map(|()| job));
    job.map_err(|obstacle| match obstacle {
        Obstacle::Refuted(report) => report,
        Obstacle::Undecided(report) => panic!("{file}: {}", report.reason),
        Obstacle::BadInput(reason) => panic!("{file}: {reason}"),
    })
}

fn trace(job: &Job, number: usize) -> Trace {
    let runs = job.outline.runs(&job.plans);
    let point = job.trial(number as u64, None).unwrap();
    job.runner.borrow_mut().run(&job.targets[0], &runs[0], &point, super::process::RunLimit::LONGEST)
}

/// The topics of the goals that are false at one of the job's points, and the values of the outputs.
fn judged(job: &Job, claim: &Claim, number: usize) -> (Vec<Topic>, Vec<String>) {
    let Stated { expansion, program, mut terms } = Stated::new(claim).unwrap();
    let mut point = job.points.get(number).cloned().or_else(|| job.trial(number as u64, None)).unwrap();
    point.set(MOMENT, 7 * number);
    let bindings = point.bindings(&mut terms, &claim.runs(&job.plans));
    let mut evaluator = Evaluator::new(Sample::new(&terms, &bindings, 1 + number as u64).unwrap());
    assert!(program.assumptions.iter().all(|&assumption| evaluator.holds(&terms, assumption).unwrap()));
    let (mut false_topics, mut values) = (Vec::new(), Vec::new());
    for (goal, topic) in program.goals.iter().zip(expansion.topics) {
        match (topic, evaluator.value(&terms, goal.term).unwrap()) {
            (Topic::Value(Output::Bytes { count, .. }), Value::Atom(Atom::Int(value))) => {
                values.push(hex(&value.to_bytes(count as usize)));
            }
            (_, Value::Atom(Atom::Int(value))) => values.push(value.to_string()),
            (_, Value::Atom(Atom::Bool(true))) => {}
            _ => false_topics.push(topic),
        }
    }
    (false_topics, values)
}

#[test]
fn claims_about_the_workloads_hold_and_the_trial_runs_agree_with_them() {
    let workloads: Json = serde_json::from_slice(&fixture("workloads.json").bytes).unwrap();
    for (name, workload) in workloads.as_object().unwrap() {
        for build in ["rv32.O2", "rv64.O2"] {
            let file = format!("{name}.{build}.elf");
            let job = tried(&file, question(workload["call"].as_str().unwrap())).ok().unwrap();
            let claim = job.claim();
            let quick: Vec<_> = trace(&job, 1).outputs.into_iter().map(|(_, value)| value).collect();
            assert_eq!(judged(&job, &claim, 1), (vec![], quick), "{file}");
            claim.this.compare_files(&[&fixture(&file)], &claim.request).unwrap();
        }
    }
}

#[test]
fn a_claim_with_too_little_of_anything_is_false() {
    let job = tried("aes128.rv64.O2.elf", question("aes128_encrypt(in key[16], in pt[16], out ct[16])"))
        .ok()
        .unwrap();
    let mut exact = job.claim();
    exact.this.instructions[0] = trace(&job, 0).steps;
    assert_eq!(judged(&job, &exact, 0).0, []);
    let cuts: [fn(&mut Claim); 5] = [
        |claim| claim.this.instructions[0] -= 1,
        |claim| claim.this.stack = 16,
        |claim| claim.this.ranges.retain(|range| range.used == Use::Code),
        |claim| claim.this.ranges[0].bytes.truncate(8),
        |claim| {
            claim.this.calls[0] =
                claim.this.calls[0].replace("out ct", "scratch ct").replace("in key[16]", "in key[15]")
        },
    ];
    for (number, cut) in cuts.into_iter().enumerate() {
        let mut claim = exact.clone();
        cut(&mut claim);
        let mut job = tried("aes128.rv64.O2.elf", question(&exact.this.calls[0])).ok().unwrap();
        if claim.this.calls != exact.this.calls {
            claim.this.capacities[0] = 15;
            job.points[0].set("key", 0);
        }
        assert!(judged(&job, &claim, 0).0.contains(&Topic::Returns { side: 0, call: 0 }), "cut {number}");
    }
}

#[test]
fn faulty_functions_are_refuted_on_the_model() {
    for (call, words) in [
        ("overflow(out dst[16], in src[16])", "stores 1 byte at dst+16, but dst has 16 bytes"),
        ("overflow(in dst[17], in src[16])", "dst is declared in"),
        ("overflow({out dst[16], in guard[1]}, in src[16])", "at guard+0, but guard is declared in"),
        ("over_read(in src[16]) -> u32", "loads 1 byte at src+16"),
        ("over_read(0) -> u32", "loads 1 byte at 0x0"),
        ("clobber(u32 x) -> u32", "without restoring s1"),
    ] {
        for file in ["faults.rv32.O2.elf", "faults.rv64.O2.elf"] {
            let reason = tried(file, question(call)).err().unwrap().reason;
            assert!(reason.contains(words), "{reason}");
        }
    }
}

#[test]
fn the_observer_tells_a_leak_from_constant_time() {
    let timed = |call: &str| Question {
        request: Request { constant_time: true, ..Request::default() },
        ..question(call)
    };
    let compare = "cmp16(secret a[16], secret b[16]) -> u32";
    let mut job = tried("cmp_ct.rv64.O2.elf", timed(compare)).ok().unwrap();
    job.try_more(super::job::Budget::LAST).ok().unwrap();
    (0..12).for_each(|number| assert_eq!(judged(&job, &job.claim(), number).0, []));
    for (file, call, words) in [
        ("cmp_early.rv64.O2.elf", compare, "branches on a secret"),
        (
            "crc32_table.rv32.O2.elf",
            "crc32_16(secret data[16]) -> u32",
            "an address that depends on a secret",
        ),
        ("division.rv64.O2.elf", "residue(secret u32 a, u32 b) -> u32", "divides a secret"),
    ] {
        let report = tried(file, timed(call)).err().unwrap();
        assert!(
            report.topic == Some(Topic::ConstantTime) && report.reason.contains(words),
            "{}",
            report.reason
        );
    }
}

#[test]
fn two_machines_share_one_program() {
    let call = "crc32_16(in data[16]) -> u32";
    let versus =
        |file, other: &str| Question { same_as: Some((fixture(file), vec![other.into()])), ..question(call) };
    let job = tried("crc32_bit.rv64.O2.elf", versus("crc32_table.rv32.O0.elf", call)).ok().unwrap();
    assert_eq!(judged(&job, &job.claim(), 1).0, []);
    let report =
        tried("crc32_bit.rv64.O2.elf", versus("libsample.so", "fold(in data[16]) -> u32")).err().unwrap();
    assert_eq!(report.topic, Some(Topic::Same(Output::Result(0))));
}
