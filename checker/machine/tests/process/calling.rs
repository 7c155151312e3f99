//! Generated signatures, against the calls that gcc and clang compile.
//!
//! Each call goes to a function that is defined elsewhere with only word arguments, and prints them. So it
//! shows whole registers and stack slots, whatever the caller took them for.

use crate::toolchain::{TOOLCHAINS, Toolchain, output, source};
use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, Sample, Value, mix};
use statecert_core::program::Program;
use statecert_core::term::Terms;
use statecert_machine::compare::Given;
use statecert_machine::expand::{Place, places};
use statecert_machine::isa::Isa;
use statecert_machine::load::Image;
use statecert_machine::plan::Plan;
use statecert_machine::sexp::Sexp;
use statecert_machine::{Claim, Request, Side, sexp};
use std::path::Path;

const SIGNATURES: u64 = 60;
/// As many as `programs/record.c` prints.
const WORDS: usize = 32;
const STACK_POINTER: u64 = 0x7000_0000;

struct Argument {
    bits: u32,
    signed: bool,
    value: i128,
}

struct Signature {
    arguments: Vec<Argument>,
    /// The arguments that come before `...`, if there is one.
    named: Option<usize>,
}

impl Argument {
    fn c_type(&self) -> String {
        format!("__{}INT{}_TYPE__", if self.signed { "" } else { "U" }, self.bits)
    }
}

impl Signature {
    fn generate(seed: u64) -> Signature {
        let count = 1 + mix(seed) % 14;
        let named = seed.is_multiple_of(3).then(|| 1 + mix(!seed) % count);
        let argument = |index: u64| {
            let random = mix(mix(seed) ^ index);
            let bits = 8 << (random % 4);
            let signed = random & 4 != 0;
            // The top bit is what tells the ways of extending apart.
            let pattern = i128::from((mix(random) | u64::from(random & 24 != 0) << 63) >> (64 - bits));
            Argument { bits, signed, value: pattern - if signed { pattern >> (bits - 1) << bits } else { 0 } }
        };
        Signature { arguments: (0..count).map(argument).collect(), named: named.map(|named| named as usize) }
    }

    /// The values are read from memory, so that the compiler must extend them itself.
    fn in_c(&self) -> String {
        let mut text = String::from("{\n");
        for (index, argument) in self.arguments.iter().enumerate() {
            text +=
                &format!("static volatile {} x{index} = {}ULL;\n", argument.c_type(), argument.value as u64);
        }
        let named = &self.arguments[..self.named.unwrap_or(self.arguments.len())];
        let types: Vec<String> =
            named.iter().map(Argument::c_type).chain(self.named.map(|_| "...".into())).collect();
        let names: Vec<String> = (0..self.arguments.len()).map(|index| format!("x{index}")).collect();
        text + &format!("((void (*)({}))recorder)({});\n}}\n", types.join(", "), names.join(", "))
    }

    fn as_call(&self) -> String {
        let typed = |(index, argument): (usize, &Argument)| {
            format!("{}{} x{index}", if argument.signed { 'i' } else { 'u' }, argument.bits)
        };
        let mut arguments: Vec<String> = self.arguments.iter().enumerate().map(typed).collect();
        if let Some(named) = self.named {
            arguments.insert(named, "...".into());
        }
        format!("record({})", arguments.join(", "))
    }
}

fn build(toolchain: &Toolchain, folder: &Path, signatures: &[Signature], with_clang: bool) {
    let calls: String = signatures.iter().map(Signature::in_c).collect();
    let text = format!("extern void (*volatile recorder)();\nint main(void) {{\n{calls}return 0;\n}}\n");
    std::fs::write(folder.join("calls.c"), text).unwrap();
    let mut compiler = if with_clang { toolchain.clang(folder) } else { toolchain.gcc(folder) };
    output(compiler.args(["-w", "-fno-pie", "-c", "calls.c"]));
    let mut gcc = toolchain.gcc(folder);
    if toolchain.libc.is_none() {
        gcc.args(["-nostdlib", &source("bare.S")]);
    }
    output(gcc.args(["-static", "-o", "program", "calls.o", &source("record.c")]));
}

fn name_of(place: Place) -> String {
    match place {
        Place::Register(register) => register.name.into(),
        Place::Stack(offset) => format!("sp+{offset}"),
    }
}

/// The names of the places from which the recorder takes its words.
fn recorded_places(isa: &'static Isa) -> Vec<String> {
    let plan = Plan::read(&[format!("record({})", ["0"; WORDS].join(", "))], isa).unwrap();
    places(&plan.calls[0], isa).0.concat().into_iter().map(name_of).collect()
}

/// Each place that we fill, the bytes that its argument has, and its value in several states. What differs between them is left arbitrary.
fn passed(image: &Image, signature: &Signature) -> Vec<(String, u32, Vec<u64>)> {
    let isa = image.isa;
    let this = Side {
        model: isa.digest(),
        word_bits: isa.word_bits,
        calls: vec![signature.as_call()],
        placement: image.placement.clone(),
        entries: vec![image.entry("record").unwrap()],
        instructions: vec![0],
        ..Side::default()
    };
    let claim = Claim { request: Request::default(), this, other: None, any_length: false };
    let expansion = claim.expand().unwrap();
    let run = &claim.runs(&expansion.plans)[0];
    let mut terms = Terms::default();
    let mut program = Program::read(&mut terms, &expansion.text).unwrap();
    let values = signature.arguments.iter().enumerate();
    let mut bindings: Vec<Sexp> =
        values.map(|(index, argument)| sexp![run.input(&format!("x{index}")), argument.value]).collect();
    bindings.push(sexp![run.stack_pointer(), STACK_POINTER]);
    bindings.extend(run.entering(0));
    let mut all = Vec::new();
    let places = places(&run.plan.calls[0], isa).0.into_iter().zip(&signature.arguments);
    for (place, argument) in
        places.flat_map(|(own, argument)| own.into_iter().map(move |place| (place, argument)))
    {
        let word = match place {
            Place::Register(register) => register.read(run.prefix(), "on-entry"),
            Place::Stack(offset) => sexp!["R", STACK_POINTER + offset, isa.word_bytes(), "on-entry"],
        };
        let text = sexp!["let*", Sexp::List(bindings.clone()), word].to_string();
        let term = program.read_term(&mut terms, &text).unwrap();
        let value = |seed| match Evaluator::new(Sample::new(&terms, &[], seed).unwrap()).value(&terms, term) {
            Ok(Value::Atom(Atom::Int(value))) => value.to::<u64>().unwrap(),
            _ => panic!("{text} has no value"),
        };
        all.push((name_of(place), argument.bits / 8, (1..6).map(value).collect()));
    }
    all
}

#[test]
#[ignore = "needs compilers and qemu"]
fn arguments_are_where_compilers_put_them() {
    let signatures: Vec<Signature> = (0..SIGNATURES).map(Signature::generate).collect();
    for toolchain in TOOLCHAINS {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("program");
        let printed = [false, true].map(|with_clang| {
            build(toolchain, folder.path(), &signatures, with_clang);
            toolchain.run(path.clone(), false)
        });
        let given = Given::new("program".into(), std::fs::read(path).unwrap());
        let image = Image::load(&[&given], &Request::default()).unwrap();
        let recorded = recorded_places(image.isa);
        for (index, signature) in signatures.iter().enumerate() {
            let passed = passed(&image, signature);
            let mut fixed_bytes = 0;
            for ((place, bytes, values), with_clang) in
                passed.iter().flat_map(|word| [(word, false), (word, true)])
            {
                let text = &printed[usize::from(with_clang)];
                // clang 14 does not always extend an argument on the stack, and a summary says so.
                let is_lax = with_clang && place.starts_with("sp+");
                let compared = image.isa.word_bytes().min(if is_lax { (*bytes).into() } else { 8 });
                let mut words = text.lines().nth(index).unwrap().split_whitespace();
                let real = words.nth(recorded.iter().position(|name| name == place).unwrap()).unwrap();
                let real = u64::from_str_radix(real, 16).unwrap();
                for byte in 0..compared as usize {
                    let ours = values[0].to_le_bytes()[byte];
                    if values.iter().all(|value| value.to_le_bytes()[byte] == ours) {
                        let call = signature.as_call();
                        assert_eq!(
                            ours,
                            real.to_le_bytes()[byte],
                            "{}: byte {byte} of {place} in {call}",
                            image.isa.name
                        );
                        fixed_bytes += 1;
                    }
                }
            }
            assert!(
                fixed_bytes >= 2 * signature.arguments.iter().map(|argument| argument.bits / 8).sum::<u32>()
            );
        }
    }
}
