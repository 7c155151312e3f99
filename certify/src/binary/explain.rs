//! What went wrong in a concrete run, in words.

use super::imports::{BROKEN_CONTRACT, TOO_MANY_ALLOCATIONS};
use super::point::Point;
use super::target::Target;
use super::trace::{Access, Fault, Trace};
use statecert_checker::report::count;
use statecert_core::print::escaped;
use statecert_core::term::{Term, Terms};
use statecert_machine::expand::{Run, Topic};
use statecert_machine::formula::{spell, variable};
use statecert_machine::load::{Kind, Unknown};
use statecert_machine::plan::{Plan, Role};
use statecert_machine::{Claim, Request};

/// An address is spoken of as an offset from a buffer that is at most this far away.
const NEAR: i128 = 1 << 20;

pub struct Explained {
    pub text: String,
    /// The code is at fault, and not a limit of the model or of the flags.
    pub is_false: bool,
}

/// `the sb at 0x100c2 (f+0x1a)`.
pub fn instruction(target: &Target, pc: u64) -> String {
    match target.contract(pc) {
        Some(contract) => format!("a call of {}", contract.name),
        None => format!("the {} at {}", target.mnemonic(pc), target.place(pc)),
    }
}

pub fn unsupported(target: &Target, pc: u64) -> String {
    format!(
        "the instruction at {} is {}, which the {} model does not have",
        target.place(pc),
        target.mnemonic(pc),
        target.image.isa.name
    )
}

/// A real processor goes on there, so these statuses refute nothing.
const UNDEFINED_FLAG: &str = ":UNDEFINED-FLAG";
const UNPREDICTABLE: &str = ":UNPREDICTABLE";

/// What an instruction does when it stops the model with this status.
pub fn halt(status: &str) -> String {
    match status.to_ascii_uppercase().as_str() {
        ":FAULT" => "faults, as on a misaligned operand, a division that has no result, or a trap".into(),
        BROKEN_CONTRACT => "breaks its contract".into(),
        TOO_MANY_ALLOCATIONS => "makes more allocations than any input that was tried".into(),
        UNDEFINED_FLAG => "reads a flag that is undefined there".into(),
        UNPREDICTABLE => "stores without the exclusive load that it belongs to".into(),
        _ => format!("stops the machine, with the status {status}"),
    }
}

pub fn fault(target: &Target, run: &Run, point: &Point, trace: &Trace) -> Option<Explained> {
    let (here, symbol) = (instruction(target, trace.pc), &run.plan.calls[trace.call].symbol);
    let (is_false, text) = match trace.fault.clone()? {
        Fault::Stray(access) => stray(target, run, point, trace, access),
        Fault::Misaligned(access) => {
            (true, format!("{} at {:#x}, which is misaligned", does(&here, access), access.address))
        }
        Fault::Halted(status) if status == BROKEN_CONTRACT => {
            let contract = target.contract(trace.pc)?;
            match contract.requires {
                "nil" => (true, format!("the code calls {}", contract.name)),
                needs => (
                    true,
                    format!(
                        "{here} breaks the ABI or its contract, which for arguments a, b, c, d is {needs}"
                    ),
                ),
            }
        }
        Fault::Halted(status) => {
            let may_go_on = [UNDEFINED_FLAG, UNPREDICTABLE].contains(&status.to_ascii_uppercase().as_str());
            (!may_go_on, format!("{here} {}", halt(&status)))
        }
        Fault::Jump(to) => match target.why_unknown(to, target.code(to).len() as u64 + 1) {
            Some(why) if target.image.is_unlinked(to) => {
                (false, format!("the instruction at {} needs {}", target.place(to), unknown(why)))
            }
            Some(why) => (false, format!("{here} goes to {to:#x}, which is {}", unknown(why))),
            None => (true, format!("{here} goes to {to:#x}, which is neither code nor the return address")),
        },
        Fault::Unsupported => (false, unsupported(target, trace.pc)),
        Fault::Clobbered(register) => {
            (true, format!("{symbol} returns at {} without restoring {register}", target.place(trace.pc)))
        }
        Fault::TooLong => return None,
    };
    let caller = target.contract(trace.pc).filter(|_| target.is_code(trace.link));
    let caller = caller.map(|_| format!("; the last call returns to {}", target.place(trace.link)));
    Some(Explained { text: text + &caller.unwrap_or_default(), is_false })
}

pub fn unknown(why: &Unknown) -> String {
    escaped(match why {
        Unknown::Import(name) => {
            format!("the import {name}, which no file defines; name its library with --lib")
        }
        Unknown::Shadowed { name, library } => format!(
            "the import {name}, which {library} may define first; name that library with --lib, \
            or settle the import with --bind {name}=ELF:SYMBOL"
        ),
        Unknown::Chosen(name) => {
            let name = if name.is_empty() { "NAME" } else { name };
            format!(
                "{name}, an IFUNC, whose code is chosen at load time; choose it with --bind {name}=ELF:SYMBOL"
            )
        }
        Unknown::ThreadLookup => {
            "thread-local data that the loader finds at run time; build with -ftls-model=initial-exec".into()
        }
        Unknown::Copied(name) => {
            format!("{name}, which the loader copies from a library; that is not modelled")
        }
        Unknown::Ambiguous(name) => {
            format!("{name}, which several files may define; settle it with --bind {name}=ELF:SYMBOL")
        }
        Unknown::Relocation(kind) => {
            format!("a relocation of type {kind}, as for thread-local data, which only a real linker applies")
        }
        Unknown::Unreadable => "memory whose segment is not readable, or is not cleared by the loader".into(),
        Unknown::SharedPage => {
            "a page that two segments map in different ways; link with the segments on pages of their own"
                .into()
        }
        Unknown::DynamicSection => {
            "the dynamic section or the head of the GOT, which the loader changes".into()
        }
    })
}

fn does(here: &str, access: Access) -> String {
    format!(
        "{here} {} {}",
        if access.stores { "stores" } else { "loads" },
        count(access.size as usize, "byte")
    )
}

/// An access to the image or the thread's area that is not permitted.
fn stray_in_data(
    target: &Target,
    run: &Run,
    point: &Point,
    trace: &Trace,
    access: Access,
) -> Option<(bool, String)> {
    let Access { address, size, stores } = access;
    let here = instruction(target, trace.pc);
    let does = does(&here, access);
    if let Some(why) = target.why_unknown(address, size) {
        let in_stub = target.symbol(trace.pc).is_none() && target.is_code(trace.link);
        let user =
            if in_stub { format!("the call that returns to {}", target.place(trace.link)) } else { here };
        return Some((false, format!("{user} needs {}", unknown(why))));
    }
    let thread_start = run
        .side
        .placement
        .thread
        .map(|area| point.word(&run.thread_pointer()).wrapping_add_signed(area.start));
    let offset = thread_start.map(|start| address.wrapping_sub(start));
    let (place, kind) =
        match offset.and_then(|offset| Some((offset, target.image.thread.at(offset, 1)?.1[0]))) {
            Some((offset, kind)) => {
                let name = target
                    .thread_symbol(offset)
                    .map(|(extent, name)| format!(" ({}+{})", escaped(name), offset - extent.start));
                (format!("offset {offset} of the thread-local data{}", name.unwrap_or_default()), kind)
            }
            None => (target.place(address), target.kind(address)?),
        };
    let why = match (stores, kind) {
        (_, Kind::Unknown) => {
            return Some((false, format!("{does} at {place}, whose first value the files do not give")));
        }
        (true, Kind::Data) if !run.claim.request.allow_global_writes => {
            "global data; --allow-global-writes permits that"
        }
        (true, Kind::Code | Kind::Constant | Kind::Sealed | Kind::Canary) => "read-only",
        _ if target.image.only_data.is_some() => "data that --only-data does not name",
        _ => return None,
    };
    Some((true, format!("{does} at {place}, which is {why}")))
}

fn stray(target: &Target, run: &Run, point: &Point, trace: &Trace, access: Access) -> (bool, String) {
    if let Some(explained) = stray_in_data(target, run, point, trace, access) {
        return explained;
    }
    let Access { address, stores, .. } = access;
    let does = does(&instruction(target, trace.pc), access);
    let from_offer = |index: u32| i128::from(address) - i128::from(point.word(&run.offer(index)[0]));
    if let Some(index) = (0..trace.allocations).find(|&index| from_offer(index).abs() < NEAR) {
        let offset = from_offer(index);
        return (
            true,
            format!("{does} at offset {offset} of allocation {}, outside it or after it is freed", index + 1),
        );
    }
    let pointer = run.isa.abi.stack_pointer.name;
    let buffers = run.plan.buffers.iter().zip(point.buffers(run));
    let offsets = buffers.map(|(buffer, (at, size))| (buffer, i128::from(address) - i128::from(at), size));
    let distance = |offset: i128, size: u64| (-offset).max(offset + 1 - i128::from(size)).max(0);
    let nearest = offsets.min_by_key(|&(_, offset, size)| distance(offset, size));
    let from_stack = i128::from(address) - i128::from(point.word(&run.stack_pointer()));
    let pushed = i128::from(run.isa.pushed_bytes());
    let from_entry = from_stack + pushed;
    match nearest.filter(|&(_, offset, size)| distance(offset, size) <= NEAR.min(from_stack.abs())) {
        Some((buffer, offset, room)) => {
            let name =
                if buffer.holds.is_some() { &format!("the struct's {}", buffer.name) } else { &buffer.name };
            let is_input = stores && buffer.role == Role::In && distance(offset, room) == 0;
            let why = if is_input {
                if buffer.holds.is_some() {
                    "is read-only; write scratch before it"
                } else {
                    "is declared in; declare it inout"
                }
                .into()
            } else {
                format!("has {}", count(room as usize, "byte"))
            };
            (true, format!("{does} at {name}{offset:+}, but {name} {why}"))
        }
        None if stores && pushed > 0 && (1 - i128::from(access.size)..pushed).contains(&from_entry) => {
            (true, format!("{does} over the return address"))
        }
        None if (0..NEAR).contains(&from_stack) => (
            true,
            format!(
                "{does} at {pointer}{from_entry:+}, in the caller's frame; does the signature lack an argument?"
            ),
        ),
        None if (-i128::from(run.side.stack)..0).contains(&from_stack)
            && -from_stack >= access.size.into() =>
        {
            let red_zone = if run.isa.abi.red_zone > 0 { "the red zone under " } else { "" };
            (true, format!("{does} below {red_zone}{pointer}, where a signal handler may overwrite them"))
        }
        None if (-i128::from(access.size)..0).contains(&from_stack) => {
            (true, format!("{does} at {pointer}{from_entry:+}, which reach into the caller's frame"))
        }
        None if (-NEAR - i128::from(run.side.stack)..0).contains(&from_stack) => (
            false,
            format!(
                "{does} at {pointer}{from_entry:+}, below the {} bytes that --stack allows",
                run.side.stack
            ),
        ),
        None => {
            let advice =
                "each pointer must be declared as a buffer, and one in a struct as in {*in data[16]}";
            (true, format!("{does} at {address:#x}, outside the buffers, the stack and the image; {advice}"))
        }
    }
}

pub fn difference((name, [this, other]): (&str, [&str; 2])) -> String {
    format!("the programs differ in {name}:\n  this one gives  {this}\n  the other gives {other}")
}

pub fn unwritten(name: &str, index: usize) -> String {
    format!("{name}+{index} is not written, or depends on memory or a register that is no input")
}

pub fn unwiped(run: &Run, depth: usize) -> String {
    format!("on return, the stack at {}-{depth} still depends on a secret", run.isa.abi.stack_pointer.name)
}

fn spelled(formula: &str) -> String {
    spell(formula).unwrap_or_else(|_| escaped(formula))
}

/// That the `--ensure` with this index is false.
pub fn broken(request: &Request, index: usize, point: &Point, trace: &Trace) -> String {
    let outputs: String = trace.outputs.iter().map(|(name, value)| format!("\n  {name} = {value}")).collect();
    let values = request.for_all.iter().map(|name| format!("{name} = {}", point.get(&variable(name))));
    let values: Vec<String> = values.collect();
    let place = if values.is_empty() { String::new() } else { format!(" at {}", values.join(", ")) };
    let subject = if outputs.is_empty() { "" } else { " of the outputs" };
    format!("{} does not hold{place}{subject}{outputs}", spelled(&request.ensures[index]))
}

/// The instruction that leaks, and how. The traces first differ at `moment`.
pub fn leak(target: &Target, one: &Trace, other: &Trace, moment: usize) -> (u64, String) {
    let (seen, twin) = (one.observations[moment], other.observations[moment]);
    let own = |pc: u64| target.own_address(pc).1;
    let mut addresses = seen.addresses.into_iter().zip(twin.addresses);
    let (step, how) = match (
        addresses.find(|(one, other)| one != other).unwrap_or_default(),
        (seen.division, twin.division),
    ) {
        _ if seen.pc != twin.pc => (
            moment.saturating_sub(1),
            format!("branches on a secret, to {:#x} or to {:#x}", own(seen.pc), own(twin.pc)),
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
        _ => (moment, "takes a time that may depend on a secret".into()),
    };
    let pc = one.observations[step].pc;
    (pc, format!("not constant time: at step {}, {} {how}", step + 1, instruction(target, pc)))
}

pub fn may_be_empty(request: &Request) -> &'static str {
    if request.may_not_return {
        "no input was found on which the calls return, so the claim about their results could be empty"
    } else {
        "no two different secrets were found that agree on what is declassified, so the claim could be empty; \
        declassify less"
    }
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
        Topic::Ensured(index) => format!("{} holds", spelled(&claim.request.ensures[index])),
        Topic::Same(output) => format!("both programs give the same {}", output.name(&plans[0])),
        Topic::ConstantTime => "the calls take constant time".into(),
        Topic::Written(output) => format!("all of {} is written", output.name(&plans[0])),
        Topic::Wiped => "the stack is wiped".into(),
        Topic::Witnessed => "the claim is not empty".into(),
    }
}

/// The arguments that `term` depends on, in words.
pub fn inputs(plan: &Plan, terms: &Terms, term: Term) -> String {
    let free: Vec<&str> =
        terms.variables(&[term]).into_iter().filter_map(|variable| terms.name(variable)).collect();
    let mentions = |name: &str| free.iter().any(|own| own.eq_ignore_ascii_case(&variable(name)));
    let names =
        plan.scalars.iter().map(|scalar| &scalar.name).chain(plan.buffers.iter().map(|buffer| &buffer.name));
    let named: Vec<&str> = names.map(String::as_str).filter(|name| mentions(name)).collect();
    match named.split_last() {
        None => "what is in memory, and where".into(),
        Some((only, [])) => only.to_string(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}
