//! Each contract, against glibc: the same calls are made for real, and by the monitor's step.

use crate::toolchain::{TOOLCHAINS, output, source};
use statecert_core::atom::Atom;
use statecert_core::digest::hex;
use statecert_core::eval::{Evaluator, Sample, Value, mix};
use statecert_core::int::Int;
use statecert_core::program::Program;
use statecert_core::term::Terms;
use statecert_machine::compare::Given;
use statecert_machine::contract::{self, Returned};
use statecert_machine::load::Image;
use statecert_machine::sexp::Sexp;
use statecert_machine::{Claim, Relied, Request, Side, sexp};

const ARENA: u64 = 0x5000_0000;
const ARENA_BYTES: usize = 256;
const HEAP: u64 = 0x6000_0000;

struct Call {
    name: &'static str,
    words: [u64; 4],
    arena: Vec<u8>,
}

fn calls() -> Vec<Call> {
    let mut calls = Vec::new();
    for seed in 0..8 {
        let roll = |index: u64, limit: u64| mix(mix(seed) ^ index) % limit;
        let (low, high, size) =
            (ARENA + roll(1, 32), ARENA + 128 + roll(2, 32), [0, 1, 7, 16, 33, 64, 90, 96][seed as usize]);
        let mut arena: Vec<u8> =
            (0..ARENA_BYTES as u64).map(|index| roll(10 + index, 255) as u8 + 1).collect();
        let alike = roll(3, size + 1).max(if seed % 2 == 0 { size } else { 0 }) as usize;
        arena.copy_within((low - ARENA) as usize..(low - ARENA) as usize + alike, (high - ARENA) as usize);
        arena[(low - ARENA + size) as usize] = 0;
        // A checked form is given too little room in one call of four.
        let room = if seed % 4 == 1 { size - 1 } else { size + seed % 2 };
        let mut add = |name, words| calls.push(Call { name, words, arena: arena.clone() });
        for name in ["memcpy", "__memcpy_chk", "memcmp", "bcmp"] {
            add(name, [high, low, size, room]);
        }
        for name in ["memmove", "__memmove_chk"] {
            add(name, [low, ARENA + roll(4, 32), size, room]);
        }
        for name in ["memset", "__memset_chk"] {
            add(name, [low, roll(5, 1024) * (seed % 3), size, room]);
        }
        add("explicit_bzero", [low, size, 0, 0]);
        add("__explicit_bzero_chk", [low, size, room, 0]);
        add("strlen", [low, 0, 0, 0]);
        add("getrandom", [low, size, 0, 0]);
    }
    let mut add = |name, words, first| {
        calls.push(Call { name, words, arena: [vec![first], vec![0; ARENA_BYTES - 1]].concat() });
    };
    for size in [0, 24, 4000, u64::MAX / 2] {
        add("malloc", [size, 0, 0, 0], 0);
        add("calloc", [size, 4, 0, 0], 0);
    }
    add("pthread_mutex_lock", [ARENA, 0, 0, 0], 0);
    add("pthread_mutex_unlock", [ARENA, 0, 0, 0], 1);
    for name in ["free", "__errno_location", "abort", "__stack_chk_fail", "__chk_fail", "__assert_fail"] {
        add(name, [0; 4], 0);
    }
    add("free", [200_000, 0, 0, 0], 0);
    calls
}

/// In each of several states: whether the call returns, its result, and the arena.
fn modelled(image: &Image, call: &Call) -> Vec<(bool, u64, Vec<u8>)> {
    let isa = image.isa;
    let (contract, offset) = contract::named(call.name).unwrap();
    let words = call.words.map(|word| word.to_string()).join(", ");
    let this = Side {
        model: isa.digest(),
        word_bits: isa.word_bits,
        calls: vec![format!("{}({words}, inout arena[{ARENA_BYTES}]) -> u64", call.name)],
        placement: image.placement.clone(),
        stack: 4096,
        relied: Relied { contracts: vec![call.name.into()], ..Relied::default() },
        allocations: contract.uses_heap.into(),
        entries: vec![image.placement.stubs.unwrap() + offset],
        instructions: vec![ARENA_BYTES as u64],
        capacities: vec![ARENA_BYTES as u64],
        ..Side::default()
    };
    let claim = Claim { request: Request::default(), this, other: None, any_length: false };
    let expansion = claim.expand().unwrap();
    let run = &claim.runs(&expansion.plans)[0];
    let mut terms = Terms::default();
    let mut program = Program::read(&mut terms, &expansion.text).unwrap();
    let [offered, room] = run.offer(0);
    let bindings = vec![
        sexp![run.input("arena"), Int::from_bytes(&call.arena)],
        sexp![run.base(&[0]), ARENA],
        sexp![run.stack_pointer(), 0x7000_0000],
        sexp![run.return_index(0), 0x100],
        sexp![run.supply(), 0],
        sexp![run.errno_address(), HEAP - 4],
        sexp![offered, HEAP],
        sexp![room, 1 << 20],
    ];
    let returned = sexp!["if", sexp!["equal", sexp!["S", "on-return"], ":returned"], 1, 0];
    let all = sexp![
        "+",
        returned,
        sexp!["ash", "result", 64],
        sexp!["ash", sexp!["R", ARENA, ARENA_BYTES, "on-return"], 128]
    ];
    let term = program
        .read_term(&mut terms, &sexp!["let*", Sexp::List(bindings), run.at_end(all)].to_string())
        .unwrap();
    let outcome = |seed| match Evaluator::new(Sample::new(&terms, &[], seed).unwrap()).value(&terms, term) {
        Ok(Value::Atom(Atom::Int(all))) => {
            let bytes = all.to_bytes(16 + ARENA_BYTES);
            (bytes[0] == 1, u64::from_le_bytes(bytes[8..16].try_into().unwrap()), bytes[16..].to_vec())
        }
        _ => panic!("{} has no value", call.name),
    };
    (1..5).map(outcome).collect()
}

fn compare(image: &Image, call: &Call, printed: &str) {
    let about = format!("{} {}{:x?}: {printed}", image.isa.name, call.name, call.words);
    let (contract, _) = contract::named(call.name).unwrap();
    let real: Vec<&str> = printed.split(' ').collect();
    let number = |digits: &str| u64::from_str_radix(digits, 16).unwrap();
    if let [_, used, _] = real[..] {
        assert!(number(used) <= contract.stack + image.isa.pushed_bytes(), "{about}");
    }
    // The program frees an allocation of that size, to see how much stack it takes.
    if call.name == "free" && call.words[0] != 0 {
        return assert_eq!(real.len(), 3);
    }
    let outcomes = modelled(image, call);
    assert!(outcomes.iter().all(|outcome| outcome.0 == (printed != "died")), "{about}");
    let [result, _, arena] = real[..] else { return };
    for (_, ours, _) in &outcomes {
        match contract.result {
            Returned::Nothing => {}
            Returned::Int(_) => {
                assert_eq!((*ours as i32).signum(), (number(result) as i32).signum(), "{about}")
            }
            Returned::Word(_) if *ours >= HEAP - 4 => assert_ne!(number(result), 0, "{about}"),
            Returned::Word(_) => assert_eq!(*ours, number(result), "{about}"),
        }
    }
    let is_fixed = |&index: &usize| outcomes.iter().all(|outcome| outcome.2[index] == outcomes[0].2[index]);
    let fixed: Vec<usize> = (0..ARENA_BYTES).filter(is_fixed).collect();
    let arbitrary = match call.name {
        "getrandom" => call.words[1] as usize,
        name => 12 * usize::from(name.starts_with("pthread")),
    };
    assert_eq!(fixed.len(), ARENA_BYTES - arbitrary, "{about}");
    for index in fixed {
        assert_eq!(
            hex(&outcomes[0].2[index..=index]),
            arena[2 * index..2 * index + 2],
            "byte {index} of {about}"
        );
    }
}

#[test]
#[ignore = "needs compilers and qemu"]
fn contracts_allow_what_glibc_does() {
    let calls = calls();
    let in_c = |call: &Call| {
        let bytes: String = call.arena.iter().map(|byte| format!("\\x{byte:02x}")).collect();
        format!(
            "in_a_child(\"{}\", \"{bytes}\", {});\n",
            call.name,
            call.words.map(|word| format!("{word}UL")).join(", ")
        )
    };
    for toolchain in TOOLCHAINS.iter().filter(|toolchain| toolchain.libc.is_some()) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("calls.h"), calls.iter().map(in_c).collect::<String>()).unwrap();
        let flags = ["-I.", &format!("-DARENA={ARENA}L"), "-o", "program", &source("imports.c")];
        output(toolchain.gcc(folder.path()).args(flags));
        let path = folder.path().join("program");
        let printed = toolchain.run(path.clone(), true);
        let given = Given::new("program".into(), std::fs::read(path).unwrap());
        let image = Image::load(&[&given], &Request::default()).unwrap();
        assert_eq!(printed.lines().count(), calls.len());
        calls.iter().zip(printed.lines()).for_each(|(call, line)| compare(&image, call, line));
    }
}
