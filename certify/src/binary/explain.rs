//! What went wrong in a concrete run, in words.

use super::emulate::{Access, Fault, Trace};
use super::point::Point;
use super::target::Target;
use statecert_checker::report::count;
use statecert_machine::Claim;
use statecert_machine::expand::{Run, Topic};
use statecert_machine::link::{Kind, Unknown};
use statecert_machine::plan::{Plan, Role};

/// An address is spoken of as an offset from a buffer that is at most this far away.
const NEAR: i128 = 1 << 20;

pub struct Explained {
    pub text: String,
    /// The code is at fault, and not a limit of the model or of the flags.
    pub is_false: bool,
}

pub fn register(number: u32) -> String {
    match number {
        2..=4 => ["sp", "gp", "tp"][number as usize - 2].into(),
        8 | 9 => format!("s{}", number - 8),
        _ => format!("s{}", number - 16),
    }
}

/// `the sb at 0x100c2 (f+0x1a)`.
pub fn instruction(target: &Target, pc: u64) -> String {
    format!("the {} at {}", target.mnemonic(pc), target.place(pc))
}

pub fn unsupported(target: &Target, pc: u64) -> String {
    format!(
        "the instruction at {} is {}, which RV{}IMC does not have",
        target.place(pc),
        target.mnemonic(pc),
        target.xlen()
    )
}

pub fn fault(target: &Target, run: &Run, point: &Point, trace: &Trace) -> Option<Explained> {
    let (here, symbol) = (instruction(target, trace.pc), &run.plan.calls[trace.call].symbol);
    let (is_false, text) = match trace.fault? {
        Fault::Stray(access) => stray(target, run, point, trace, access),
        Fault::Jump(to) => {
            (true, format!("{here} goes to {to:#x}, which is neither code nor the return address"))
        }
        Fault::Unsupported => (false, unsupported(target, trace.pc)),
        Fault::Clobbered(number) => (
            true,
            format!("{symbol} returns at {} without restoring {}", target.place(trace.pc), register(number)),
        ),
        Fault::TooLong => return None,
    };
    Some(Explained { text, is_false })
}

fn unknown(why: &Unknown) -> String {
    match why {
        Unknown::Import(name) => {
            format!("the import {name}, which no file defines; name its library with --lib")
        }
        Unknown::Chosen(name) => {
            let name = if name.is_empty() { "NAME" } else { name };
            format!(
                "{name}, an IFUNC, whose code is chosen at load time; choose it with --bind {name}=ELF:SYMBOL"
            )
        }
        Unknown::ThreadLocal => "thread-local storage, which is not modelled".into(),
        Unknown::Copied(name) => {
            format!("{name}, which the loader copies from a library; that is not modelled")
        }
    }
}

fn stray(target: &Target, run: &Run, point: &Point, trace: &Trace, access: Access) -> (bool, String) {
    let Access { address, size, stores } = access;
    let here = instruction(target, trace.pc);
    let does = format!("{here} {} {}", if stores { "stores" } else { "loads" }, count(size as usize, "byte"));
    let mut words = target.image.unknown.iter();
    if let Some((.., why)) =
        words.find(|(at, bytes, _)| *at < address.saturating_add(size) && address < at + bytes)
    {
        let in_stub = target.symbol(trace.pc).is_none() && target.is_code(trace.link);
        let user =
            if in_stub { format!("the call that returns to {}", target.place(trace.link)) } else { here };
        return (false, format!("{user} needs {}", unknown(why).escape_debug()));
    }
    if let Some(kind) = target.kind(address).filter(|_| stores) {
        let advice =
            if kind == Kind::Data { "global data; --allow-global-writes permits that" } else { "read-only" };
        return (true, format!("{does} at {}, which is {advice}", target.place(address)));
    }
    let buffers = run.plan.buffers.iter().zip(point.buffers(run));
    let offsets = buffers.map(|(buffer, (at, size))| (buffer, i128::from(address) - i128::from(at), size));
    let distance = |offset: i128, size: u64| (-offset).max(offset + 1 - i128::from(size)).max(0);
    let nearest = offsets.min_by_key(|&(_, offset, size)| distance(offset, size));
    let from_stack = i128::from(address) - i128::from(point.word(&run.stack_pointer()));
    match nearest.filter(|&(_, offset, size)| distance(offset, size) <= NEAR.min(from_stack.abs())) {
        Some((buffer, offset, room)) => {
            let name = &buffer.name;
            let is_input = stores && buffer.role == Role::In && distance(offset, room) == 0;
            let why = if is_input {
                "is declared in; declare it inout".into()
            } else {
                format!("has {}", count(room as usize, "byte"))
            };
            (true, format!("{does} at {name}{offset:+}, but {name} {why}"))
        }
        None if (0..NEAR).contains(&from_stack) => (
            true,
            format!(
                "{does} at sp{from_stack:+}, in the caller's frame; does the signature lack an argument?"
            ),
        ),
        None if (-NEAR - i128::from(run.side.stack)..0).contains(&from_stack) => (
            false,
            format!("{does} at sp{from_stack}, below the {} bytes that --stack allows", run.side.stack),
        ),
        None => {
            let advice =
                "each pointer must be declared as a buffer, and one that is stored in a buffer cannot be";
            (true, format!("{does} at {address:#x}, outside the buffers, the stack and the image; {advice}"))
        }
    }
}

pub fn difference(this: &Trace, other: &Trace) -> Option<String> {
    let differing = this.outputs.iter().find_map(|(name, value)| {
        let (_, theirs) = other.outputs.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
        (value != theirs).then(|| {
            format!("the programs differ in {name}:\n  this one gives  {value}\n  the other gives {theirs}")
        })
    });
    differing.filter(|_| this.fault.is_none() && other.fault.is_none())
}

pub fn broken(formula: &str, trace: &Trace) -> String {
    let outputs: String = trace.outputs.iter().map(|(name, value)| format!("\n  {name} = {value}")).collect();
    format!("{formula} does not hold{}{outputs}", if outputs.is_empty() { "" } else { " of the outputs" })
}

/// The instruction that leaks, and how. The traces first differ at `moment`.
pub fn leak(target: &Target, one: &Trace, other: &Trace, moment: usize) -> (u64, String) {
    let (seen, twin) = (one.observations[moment], other.observations[moment]);
    let (step, how) = match ((seen.address, twin.address), (seen.division, twin.division)) {
        _ if seen.pc != twin.pc => (
            moment.saturating_sub(1),
            format!("branches on a secret, to {:#x} or to {:#x}", seen.pc, twin.pc),
        ),
        ((Some(one), Some(other)), _) => (
            moment,
            format!(
                "has an address that depends on a secret: {} or {}",
                target.place(one),
                target.place(other)
            ),
        ),
        (_, (Some([a, b]), Some([c, d]))) => (moment, format!("divides a secret: {a} by {b}, or {c} by {d}")),
        _ => (moment, "depends on a secret".into()),
    };
    let pc = one.observations[step].pc;
    (pc, format!("not constant time: at step {}, {} {how}", step + 1, instruction(target, pc)))
}

/// What a goal says, to follow "that".
pub fn topic(claim: &Claim, plans: &[Plan], topic: Topic) -> String {
    match topic {
        Topic::Capacity { side, buffer } => {
            format!("the size of {} is bounded", plans[side].buffers[buffer].name)
        }
        Topic::Returns { side, call } => format!("{} returns", plans[side].calls[call].symbol),
        Topic::Preserves { side, call } => {
            format!("{} restores the registers", plans[side].calls[call].symbol)
        }
        Topic::Value(output) => format!("{} has a value", output.name(&plans[0])),
        Topic::Ensured(index) => format!("{} holds", claim.request.ensures[index]),
        Topic::Same(output) => format!("both programs give the same {}", output.name(&plans[0])),
        Topic::ConstantTime => "the calls take constant time".into(),
    }
}
