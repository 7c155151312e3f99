//! The valid certificates that mutants start from. `certify` makes them afresh.

use crate::trial::Loaded;
use statecert_certify::binary::Job;
use statecert_checker::certificate::Certificate;
use statecert_kernel::derivation::Step;
use statecert_kernel::replay::replay_traced;
use statecert_machine::compare::{Given, Question};
use statecert_machine::{DEFAULT_STACK, Request};
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

pub struct Seed {
    pub certificate: Certificate,
    /// The steps of each proof within it.
    pub proofs: Vec<Range<usize>>,
}

/// Each has one goal. They are small, so that many mutants reach the kernel in little time.
pub static PROGRAMS: LazyLock<Vec<Seed>> =
    LazyLock::new(|| include_str!("seeds.lisp").split("\n\n").map(Seed::of_program).collect());

/// Its proof replays a SAT solver's.
pub static BY_BITS: LazyLock<Seed> = LazyLock::new(|| {
    let seed = Seed::of_program(
        "(assume (unsigned-byte-p 8 x)) (assume (unsigned-byte-p 8 y))
         (prove (<= (logand x y) (- 255 (logxor x y))))",
    );
    assert!(seed.certificate.derivation.steps.iter().any(|step| matches!(step, Step::Resolve(_))));
    seed
});

pub static BINARIES: LazyLock<[(Seed, Given); 3]> = LazyLock::new(|| {
    [
        Seed::of_call("arguments.rv32.O2.elf", "negate(i8 x) -> i8", &["(<= result 100)"], &["(< 0 x)"]),
        Seed::of_call("arguments.rv64.O2.elf", "widen(u32 a, i32 b) -> u64", &[], &[]),
        // Its proof is by induction.
        Seed::of_call("../loops/edges.elf", "fill_unsigned(out dst[n], u32 n)", &[], &[]),
    ]
});

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)).expect(name)
}

impl Seed {
    pub fn of_program(text: &str) -> Seed {
        Seed::new(&statecert_certify::certify(text).expect(text))
    }

    pub fn of_call(name: &str, call: &str, ensures: &[&str], assumptions: &[&str]) -> (Seed, Given) {
        let file = Given::new(name.into(), fixture(&format!("riscv/{name}")));
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.into()).collect();
        let request =
            Request { ensures: owned(ensures), assumptions: owned(assumptions), ..Request::default() };
        let question = Question { calls: vec![call.into()], same_as: None, request, stack: DEFAULT_STACK };
        let proved = Job::new(file.clone(), &[], question).and_then(|mut job| {
            job.try_inputs()?;
            job.prove()
        });
        (Seed::new(&proved.ok().expect(call).certified.bytes), file)
    }

    fn new(bytes: &[u8]) -> Seed {
        let certificate = Certificate::decode(bytes).unwrap();
        let Loaded { mut terms, program, table } = Loaded::new(&certificate).unwrap();
        let trace = replay_traced(&mut terms, &program, &certificate.derivation, &table, true).unwrap().trace;
        // When a step is finished, the last step that has been read is the last of its proof.
        let mut end = 0;
        let proofs = trace.iter().map(|&(step, _)| {
            end = end.max(step + 1);
            let is_bound = matches!(certificate.derivation.steps[..step].last(), Some(Step::Bind(_)));
            step - usize::from(is_bound)..end
        });
        Seed { proofs: proofs.collect(), certificate }
    }
}
