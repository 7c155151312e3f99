//! The kinds of mutant, and what must hold of each.

use crate::dice::Dice;
use crate::seeds::{BINARIES, BY_BITS, PROGRAMS, Seed, fixture};
use crate::trial::{Loaded, mutant};
use crate::{claims, noise, oracle};
use cpu_time::ThreadTime;
use statecert_checker::certificate::{Certificate, Statement};
use statecert_checker::{report, verify};
use statecert_core::digest::digest;
use statecert_core::read::decode;
use statecert_machine::compare::Given;
use statecert_machine::load::Image;
use std::sync::LazyLock;
use std::time::Duration;

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    /// By the decoder, the reader or the ELF loader.
    Refused,
    /// By the kernel.
    Rejected,
    /// It claims what its seed does, or it is an ELF file that loads.
    Accepted,
    /// It claims something else, and the oracle finds no fault with that.
    AcceptedAnew,
}

struct Kind {
    name: &'static str,
    trial: fn(&mut Dice) -> Fate,
    /// How many there are in the short run, and in the long one.
    counts: [u64; 2],
    /// The mutants are too crude unless some come this far.
    reaches: Fate,
}

const KINDS: [Kind; 7] = [
    Kind { name: "proofs", trial: proof, counts: [3000, 500_000], reaches: Fate::AcceptedAnew },
    Kind { name: "SAT proofs", trial: proof_by_bits, counts: [100, 5_000], reaches: Fate::Rejected },
    Kind { name: "binary claims", trial: binary_claim, counts: [100, 5_000], reaches: Fate::AcceptedAnew },
    Kind { name: "circular definitions", trial: circular, counts: [200, 1_000], reaches: Fate::Refused },
    Kind {
        name: "certificate bytes",
        trial: certificate_bytes,
        counts: [1000, 189_000],
        reaches: Fate::Rejected,
    },
    Kind { name: "program text", trial: program_text, counts: [1000, 150_000], reaches: Fate::Rejected },
    Kind { name: "ELF bytes", trial: elf_bytes, counts: [1000, 150_000], reaches: Fate::Accepted },
];

fn judge(dice: &mut Dice, seed: &Seed, bytes: &[u8]) -> Fate {
    let Ok(mut certificate) = Certificate::decode(bytes) else { return Fate::Refused };
    let Ok(mut loaded) = Loaded::new(&certificate) else { return Fate::Refused };
    if !loaded.accepts_amended(&mut certificate) {
        return Fate::Rejected;
    }
    let old = &seed.certificate;
    if (&certificate.statement, &certificate.derivation.terms, &certificate.derivation.answers)
        == (&old.statement, &old.derivation.terms, &old.derivation.answers)
    {
        return Fate::Accepted;
    }
    assert!(!oracle::refutes(dice, &certificate, &mut loaded), "a false claim is proved: {certificate:?}");
    // The rest of `check` must bear it too. It may find the witness unfit, but not the claim false.
    match verify(&certificate.encode()) {
        Ok(checked) => _ = (checked.to_string(), report::json(&checked)),
        Err(reason) => assert!(!reason.to_string().contains("concrete state"), "{reason}: {certificate:?}"),
    }
    Fate::AcceptedAnew
}

fn proof(dice: &mut Dice) -> Fate {
    let seed = dice.pick(&PROGRAMS);
    let bytes = mutant(dice, seed).encode();
    judge(dice, seed, &bytes)
}

fn proof_by_bits(dice: &mut Dice) -> Fate {
    let bytes = mutant(dice, &BY_BITS).encode();
    judge(dice, &BY_BITS, &bytes)
}

fn binary_claim(dice: &mut Dice) -> Fate {
    let (seed, file) = dice.pick(&*BINARIES);
    let certificate = mutant(dice, seed);
    // A true theorem about other code, or about another entry point, must not pass for one about the file.
    if let (Statement::Binary(new), Statement::Binary(old)) =
        (&certificate.statement, &seed.certificate.statement)
        && new.this.compare_files(&[file], &new.request).is_ok()
    {
        assert_eq!((&new.this.entries, &new.this.placement), (&old.this.entries, &old.this.placement));
        for (new, old) in new.this.ranges.iter().zip(&old.this.ranges) {
            assert_eq!(new.address == old.address, new.bytes == old.bytes && new.end() == old.end());
        }
    }
    judge(dice, seed, &certificate.encode())
}

fn circular(dice: &mut Dice) -> Fate {
    loop {
        let mut certificate = dice.pick(&PROGRAMS).certificate.clone();
        let Statement::Program(text) = &mut certificate.statement else { continue };
        let Some(circular) = claims::make_circular(dice, text) else { continue };
        *text = circular;
        assert!(Loaded::new(&certificate).is_err(), "it is admitted: {:?}", certificate.statement);
        return Fate::Refused;
    }
}

fn certificate_bytes(dice: &mut Dice) -> Fate {
    let seed = if dice.one_in(100) { &dice.pick(&*BINARIES).0 } else { dice.pick(&PROGRAMS) };
    let mut bytes = seed.certificate.encode();
    bytes.truncate(bytes.len() - size_of_val(&digest(&[])));
    (0..=dice.below(2)).for_each(|_| noise::damage(dice, &mut bytes));
    bytes.extend(digest(&bytes));
    judge(dice, seed, &bytes)
}

fn program_text(dice: &mut Dice) -> Fate {
    let seed = dice.pick(&PROGRAMS);
    let mut certificate = seed.certificate.clone();
    let Statement::Program(text) = &mut certificate.statement else { panic!("the seed is a program") };
    let mut bytes = text.clone().into_bytes();
    (0..=dice.below(2)).for_each(|_| noise::damage_text(dice, &mut bytes));
    // A certificate holds any UTF-8, and a file any bytes.
    let Ok(damaged) = String::from_utf8(bytes.clone()).or_else(|_| decode(&bytes)) else {
        return Fate::Refused;
    };
    *text = damaged;
    judge(dice, seed, &certificate.encode())
}

fn elf_bytes(dice: &mut Dice) -> Fate {
    const LINKS: [&[&str]; 4] = [
        &["cmp_early.rv32.O2.elf"],
        &["globals.rv64.O2.elf"],
        &["pie.rv64.elf", "libsample.so", "libruntime.so"],
        &["libsample.so", "libruntime.so"],
    ];
    static FILES: LazyLock<[Vec<Vec<u8>>; 4]> = LazyLock::new(|| {
        LINKS.map(|names| names.iter().map(|name| fixture(&format!("riscv/{name}"))).collect())
    });
    let mut files = dice.pick(&*FILES).clone();
    let damaged = dice.pick_mut(&mut files).unwrap();
    if dice.one_in(8) {
        noise::damage(dice, damaged);
    }
    (0..=dice.below(6)).for_each(|_| noise::overwrite(dice, damaged));
    let named: Vec<Given> = files.iter().map(|bytes| Given::new("file".into(), bytes.to_vec())).collect();
    let Ok(image) = Image::load(&named.iter().collect::<Vec<_>>(), &Default::default()) else {
        return Fate::Refused;
    };
    let mut pairs = image.memory.segments.windows(2);
    assert!(pairs.all(|pair| pair[0].address + pair[0].bytes.len() as u64 <= pair[1].address));
    for symbol in image.files[0].all_symbols() {
        _ = image.entry(&symbol.name).map(|entry| image.memory.at(entry, symbol.size));
    }
    Fate::Accepted
}

/// Prints a row of a table, and gives the longest time that one mutant took.
fn run(kind: &Kind, count: u64) -> Duration {
    let (mut fates, mut longest, start) = ([0; 4], Duration::ZERO, ThreadTime::now());
    for number in 0..count {
        let began = ThreadTime::now();
        let fate = std::panic::catch_unwind(|| (kind.trial)(&mut Dice::new(number)));
        fates[fate.unwrap_or_else(|_| panic!("mutant {number} of {} fails", kind.name)) as usize] += 1;
        longest = longest.max(began.elapsed());
    }
    let ([refused, rejected, accepted, anew], name) = (fates, kind.name);
    println!(
        "{name}: {refused} refused, {rejected} rejected, {accepted} accepted, {anew} accepted with a new claim; \
         {:.1?} in all, {longest:.1?} at most",
        start.elapsed()
    );
    assert!(fates[kind.reaches as usize] > count / 100, "too few mutants of {name} come far enough");
    longest
}

#[test]
fn no_mutant_proves_a_false_claim_or_causes_a_panic() {
    KINDS.iter().for_each(|kind| _ = run(kind, kind.counts[0]));
}

/// No limit of `check` is at work here, so each mutant ends by itself.
#[test]
#[ignore = "takes minutes, and measures time and memory"]
fn a_million_mutants() {
    assert_eq!(KINDS.iter().map(|kind| kind.counts[1]).sum::<u64>(), 1_000_000);
    let longest = KINDS.iter().map(|kind| run(kind, kind.counts[1])).max().unwrap();
    let status = std::fs::read_to_string("/proc/self/status").expect("this needs Linux");
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    let bytes = peak.unwrap().parse::<u64>().unwrap() * 1024;
    println!("{} MB at most", bytes / 1_000_000);
    assert!(longest < Duration::from_secs(10) && bytes < 1_000_000_000);
}
