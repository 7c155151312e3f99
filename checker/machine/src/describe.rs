//! A claim in words. Text from a certificate is checked or escaped before it is printed.

use crate::expand::{COUNT_BITS, Place, RELEASES_BITS, Run, Which, places};
use crate::isa::ReturnAddress;
use crate::plan::{Argument, Call, Plan};
use crate::request::Global;
use crate::{Bind, Claim, File, Range, Release, Requirement, Searched, Use, formula, version1};
use statecert_core::digest::{digest, hex};
use statecert_core::print::escaped;

pub fn file(file: &File) -> String {
    format!("{} (SHA-256 {})", escaped(&file.name), hex(&file.digest))
}

pub fn bind(bind: &Bind) -> String {
    format!("{}={}:{}", escaped(&bind.name), hex(&bind.file), escaped(&bind.symbol))
}

pub fn global(global: &Global) -> String {
    escaped(&global.name) + &global.value.map(|value| format!("={value}")).unwrap_or_default()
}

fn term(text: &str) -> String {
    formula::spell(text).unwrap_or_else(|_| escaped(text))
}

fn list(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    names.into_iter().map(escaped).collect::<Vec<_>>().join(", ")
}

/// `words` and then `list`, or nothing if the list is empty.
fn about(words: &str, list: String) -> String {
    if list.is_empty() { list } else { format!("{words}{list}") }
}

fn spans(ranges: &[Range], wanted: &[Use]) -> String {
    let ranges = ranges.iter().filter(|range| wanted.contains(&range.used));
    list(ranges.map(|range| format!("{:#x}..{:#x}", range.address, range.end())))
}

#[derive(Default)]
struct Lines(String);

impl Lines {
    fn heading(&mut self, line: impl AsRef<str>) {
        self.0 += &format!("{}\n", line.as_ref());
    }

    /// An empty item is left out.
    fn item(&mut self, line: impl AsRef<str>) {
        if !line.as_ref().is_empty() {
            self.heading(format!("  {}", line.as_ref()));
        }
    }
}

impl Run<'_> {
    fn describe_files(&self, lines: &mut Lines) {
        for (index, placed) in self.side.placement.files.iter().enumerate() {
            let role = if index == 0 { format!("{} code in", self.isa.name) } else { "with".into() };
            let base = if placed.base == 0 { String::new() } else { format!(" at {:#x}", placed.base) };
            lines.heading(format!("{role} {}{base}", file(placed)));
        }
    }

    fn describe_calls(&self, lines: &mut Lines) {
        let claim = self.claim;
        let inputs = if claim.other.is_some() { "inputs that both sides allow" } else { "inputs" };
        let has_sizes = claim.any_length && self.plan.buffers.iter().any(|buffer| buffer.is_varying());
        let sizes = if has_sizes { ", all sizes at which the buffers fit in memory," } else { "" };
        let sequence = if self.plan.calls.len() > 1 { ", one call after another on one stack" } else { "" };
        lines.heading(format!("For all {inputs}{sizes} and all buffer addresses{sequence}:"));
        for (index, call) in self.plan.calls.iter().enumerate() {
            let ending = if claim.request.may_not_return {
                format!(
                    "MAY NOT RETURN: this covers its first 2^{COUNT_BITS} instructions, and a return if there is one"
                )
            } else if claim.any_length {
                "returns".into()
            } else {
                format!("returns within {} instructions", self.side.instructions[index])
            };
            lines.item(&call.text);
            lines.item(format!("  entered at {:#x}, {ending}", self.side.entries[index]));
            if let Some(result) = call.result.as_ref().filter(|result| result.kind.bits < self.isa.word_bits)
            {
                let register = self.isa.abi.results[0].name;
                lines.item(format!(
                    "  only the low {} bits of {register} count as {}",
                    result.kind.bits, result.name
                ));
            }
        }
    }

    fn describe_safety(&self, lines: &mut Lines) {
        let side = self.side;
        let abi = self.isa.abi;
        let pointer = abi.stack_pointer.name;
        lines.item(format!("{} are restored", abi.preserved_in_words));
        let stacked = match self.stacked {
            0 => String::new(),
            bytes if self.isa.pushed_bytes() > 0 => format!(" and the {bytes} of the stack arguments"),
            bytes => format!(" below {pointer} and {bytes} from {pointer} up"),
        };
        lines.item(format!(
            "nothing is written but out, inout and scratch buffers and {} bytes of stack{stacked}{}{}",
            side.stack,
            about(", and the global data at ", spans(&side.ranges, &[Use::Written])),
            about(", and the thread-local data at offsets ", spans(&side.thread_ranges, &[Use::Written])),
        ));
        if self.isa.pushed_bytes() > 0 {
            lines.item("that stack starts with the return address, which is not written");
        }
        let thread = if self.uses_thread_data() { ", the thread-local data" } else { "" };
        lines.item(format!("nothing is read but the buffers, that stack{thread} and the image"));
        let allocations = (side.allocations > 0)
            .then(|| format!("at most {} allocations until they are freed", side.allocations));
        let granted = allocations.into_iter().chain(self.uses_errno().then(|| "errno".into()));
        lines.item(about("besides, these may be read and written: ", list(granted)));
        let only_data = list(&self.claim.request.only_data);
        lines.item(about("of the image's data, nothing is read but what linking needs and ", only_data));
        if !self.isa.is_version_1 {
            let red_zone =
                if abi.red_zone == 0 { String::new() } else { format!("more than {} bytes ", abi.red_zone) };
            lines.item(format!(
                "no access to the stack lies {red_zone}below {pointer}, where a signal may write"
            ));
        }
        if self.claim.request.requires(Requirement::Aligned) {
            let whose = if self.contracts.is_empty() { "" } else { " outside the functions under contract" };
            lines.item(format!("no access{whose} is misaligned"));
        }
    }

    fn describe_entry(&self, lines: &mut Lines) {
        let side = self.side;
        let abi = self.isa.abi;
        let extents = side.placement.extents.iter();
        let image = list(extents.map(|&(at, size)| format!("{at:#x}..{:#x}", at.saturating_add(size))));
        lines.item(format!(
            "buffers, stack and the image ({image}) are apart, not at 0, and do not wrap around"
        ));
        let constants = side.ranges.iter().filter(|range| range.used == Use::Constant);
        let code = spans(&side.ranges, &[Use::Code]);
        lines.item(match constants.map(|range| range.bytes.len()).sum::<usize>() {
            0 => format!("the code at {code} is as loaded"),
            bytes => format!("{bytes} bytes of constants are as loaded, and so is the code at {code}"),
        });
        let aligned = match self.isa.code_alignment {
            1 => String::new(),
            2 => "even and ".into(),
            multiple => format!("a multiple of {multiple} and "),
        };
        let global_pointer = abi.global_pointer.zip(side.placement.global_pointer);
        let pointer = abi.stack_pointer.name;
        let (pointer, link) = match abi.return_address {
            ReturnAddress::In(register) => (pointer.to_owned(), register.name.to_owned()),
            ReturnAddress::OnStack => {
                (format!("{pointer}+{}", self.isa.pushed_bytes()), format!("the return address at {pointer}"))
            }
        };
        lines.item(format!(
            "{pointer} is a multiple of 16; {link} is {aligned}outside that code{}",
            global_pointer
                .map(|((register, _), value)| format!("; {} is {value:#x}", register.name))
                .unwrap_or_default()
        ));
        lines.item(abi.fixed_in_words);
        if !self.releases().is_empty() {
            lines.item(format!("a run declassifies fewer than 2^{RELEASES_BITS} values"));
        }
        let assumed = side.extensions | self.isa.extensions_named(&self.claim.request.cpu);
        let extensions =
            self.isa.extensions.iter().enumerate().filter(|(index, _)| assumed >> index & 1 == 1);
        lines.item(about("the processor has ", list(extensions.map(|(_, name)| name))));
        for call in self.plan.calls.iter().filter(|call| call.variadic_from.is_none()) {
            let is_odd_pair =
                |words: &Vec<Place>| matches!(words[..], [Place::Register(low), _] if low.number % 2 == 1);
            if places(call, self.isa).0.iter().any(is_odd_pair) {
                lines.item(format!(
                    "{} is not variadic; if it is, write ... before its variadic arguments",
                    call.symbol
                ));
            }
        }
        let has_narrow_slot = |call: &&Call| {
            call.arguments.iter().zip(places(call, self.isa).0).any(|(argument, places)| {
                matches!((argument, &places[..]), (Argument::Value(_, Some(kind)), [Place::Stack(_)])
                    if kind.bits < abi.extends_arguments_to.min(self.isa.word_bits))
            })
        };
        lines.item(about(
            "the caller extends narrow arguments on the stack too, which clang 14 does not always do, for ",
            list(self.plan.calls.iter().filter(has_narrow_slot).map(|call| &call.symbol)),
        ));
        let varying = self.plan.buffers.iter().filter(|buffer| buffer.is_varying());
        lines
            .item(about("these buffers' sizes are not negative: ", list(varying.map(|buffer| &buffer.name))));
        let strings = self.plan.buffers.iter().filter(|buffer| buffer.is_string);
        lines.item(about("the last byte is 0 in ", list(strings.map(|buffer| &buffer.name))));
    }

    fn describe_data(&self, lines: &mut Lines) {
        let side = self.side;
        let named = |names: &[String]| about(", which holds ", list(names));
        let data = spans(&side.ranges, &[Use::Data, Use::Written]) + &named(&side.relied.variables);
        lines.item(about("writable data is as loaded (no start-up code has changed it) at ", data));
        for (global, span) in self.claim.request.globals.iter().zip(&side.globals) {
            let Some((address, size)) = span else { continue };
            let value = global.value.map_or("any value".into(), |value| format!("the value {value}"));
            lines.item(format!(
                "but {} ({size} bytes at {address:#x}) starts with {value}",
                escaped(&global.name)
            ));
        }
        lines.item(about(
            "the stack protector's canary, of any value, is at ",
            spans(&side.ranges, &[Use::Arbitrary]),
        ));
        if let Some(area) = side.placement.thread.filter(|_| self.uses_thread_data()) {
            let pointer = self.isa.abi.thread_pointer.name;
            lines.item(format!(
                "{pointer} is a multiple of {}; the {} bytes from {pointer}{:+} are apart from all else, and hold \
                the thread-local data of these files",
                area.align, area.size, area.start
            ));
            let data = spans(&side.thread_ranges, &[Use::Data, Use::Written])
                + &named(&side.relied.thread_variables);
            lines.item(about("it is as in a new thread at offsets ", data));
            let canary = spans(&side.thread_ranges, &[Use::Arbitrary]);
            lines.item(about("the stack protector's canary, of any value, is at offsets ", canary));
        }
    }

    fn describe_linking(&self, lines: &mut Lines) {
        let side = self.side;
        let name = |index: u32| side.placement.files.get(index as usize).map_or("?", |file| &file.name);
        let order = side.placement.search_order.iter().map(|searched| match searched {
            Searched::Needed(index) => name(*index).to_owned(),
            Searched::LeftOut(library) => format!("{library} (not given)"),
            Searched::Added(index) => format!("{} (in place of any library before it)", name(*index)),
        });
        lines.item(about("no other file or LD_PRELOAD comes first, so symbols are found in ", list(order)));
        lines.item(about(
            "these are linked whole, at the addresses above, with no instruction relaxed and no symbol replaced: ",
            list(side.placement.unlinked.iter().map(|&index| name(index))),
        ));
        lines.item(about(
            "binding is eager, as with LD_BIND_NOW=1; else the loader runs, on more stack, at the first call of ",
            list(&side.relied.lazy_imports),
        ));
        for settled in &self.claim.request.binds {
            lines.item(format!("the import {}", bind(settled)));
        }
    }

    fn describe_contracts(&self, lines: &mut Lines) {
        let Some(first) = self.side.placement.stubs.filter(|_| !self.contracts.is_empty()) else { return };
        lines.item(format!(
            "these functions, from {first:#x}, keep the ABI and their contracts, and count as one instruction \
            (strlen as one a byte); no call breaks one:"
        ));
        for (contract, _) in &self.contracts {
            lines.item(format!(
                "  {} {}; it uses at most {} bytes of stack",
                contract.name, contract.in_words, contract.stack
            ));
        }
    }

    /// What the first run and this one, the twin, differ in and share.
    fn describe_timing(&self, lines: &mut Lines) {
        let plan = self.plan;
        let secrets = list(plan.inputs(true));
        let rest = if self.has_own_state() {
            " and in what the other registers and memory hold on entry"
        } else {
            ""
        };
        lines.heading(format!("Constant time: two runs that differ only in {secrets}{rest}"));
        lines.item("have the same pc, memory address and division operands at every step");
        let public = about(", the inputs ", list(plan.inputs(false)));
        lines
            .item(format!("the runs share the addresses of the buffers and the stack{public} and the image"));
        if !self.has_own_state() {
            let unmarked = plan.named_buffers().filter(|buffer| !buffer.is_input() && !buffer.secret);
            let unmarked = about(", and with it ", list(unmarked.map(|buffer| &buffer.name)));
            lines
                .item(format!("they also share what the other registers and memory hold on entry{unmarked}"));
            lines.item(
                "so a secret that is already in a buffer is covered only if the buffer is marked secret",
            );
        }
        if !self.contracts.is_empty() {
            lines.item("random bytes, fresh heap bytes and what a function under contract leaves behind may differ too");
        }
        if plan.calls.len() > 1 {
            lines.item(match self.isa.is_version_1 && !self.has_own_state() {
                true => "they share the caller-saved registers between calls, so a secret left in one is NOT covered",
                false => "between calls, the caller-saved registers may differ too",
            });
        }
        for text in &self.claim.request.declassified {
            lines.item(format!(
                "Declassified: the runs agree on {}, so whatever that determines may leak",
                term(text)
            ));
        }
        for Release { address, register } in &self.claim.request.releases {
            let address = address.wrapping_add(self.claim.this.placement.files[0].base);
            lines.item(format!(
                "Declassified: the runs agree on {} each time that they come to {address:#x}, so whatever that \
                determines may leak",
                escaped(register)
            ));
        }
    }

    /// What the first run and this one, which has other secrets, leave on the stack.
    fn describe_wiping(&self, lines: &mut Lines) {
        let mut secrets = self.plan.inputs(true);
        secrets.retain(|secret| self.plan.fillers.iter().all(|(filler, _)| filler != secret));
        lines.heading(format!(
            "Wiped: on return, those {} bytes of stack do not depend on {}",
            self.side.stack,
            list(secrets)
        ));
        lines.item(match self.contracts.is_empty() {
            true => "registers are not covered",
            false => "registers, random bytes and what a function under contract stores in its frame are not covered",
        });
        if self.stacked > 0 {
            lines.item("nor are the arguments that are passed on the stack");
        }
    }
}

impl Claim {
    /// The theorem, but for the terms of its outputs. `plans` are those of the claim's expansion.
    pub fn describe(&self, plans: &[Plan]) -> String {
        let request = &self.request;
        let runs = self.runs(plans);
        let mut lines = Lines::default();
        for run in &runs[..plans.len()] {
            run.describe_files(&mut lines);
            run.describe_calls(&mut lines);
            run.describe_safety(&mut lines);
            lines.heading("Assuming:");
            run.describe_entry(&mut lines);
            run.describe_data(&mut lines);
            run.describe_linking(&mut lines);
            run.describe_contracts(&mut lines);
            if run.isa.is_version_1 {
                version1::unsaid_assumptions(run.side).iter().for_each(|line| lines.item(line));
            }
            request.assumptions.iter().for_each(|text| lines.item(term(text)));
        }
        if !request.spec.is_empty() {
            lines.heading(format!(
                "With the definitions of SHA-256 {}",
                hex(&digest(request.spec.as_bytes()))
            ));
        }
        if self.formulas(plans).is_ok_and(|formulas| formulas.may_leave_a_buffer(self, plans)) {
            lines.heading("Where a field reaches outside its buffer, those bytes are 0");
        }
        for text in &request.ensures {
            lines.heading(format!(
                "Ensured{}: {}",
                about(" for all integers ", list(&request.for_all)),
                term(text)
            ));
        }
        for run in &runs[1..] {
            match run.which {
                Which::This | Which::Other => {
                    let outputs = list(plans[0].outputs());
                    lines.heading(format!("The same: where inputs of one name are equal, both programs give equal {outputs}"));
                }
                Which::Twin => run.describe_timing(&mut lines),
                Which::Refilled => lines.heading(
                    "Written: no byte of an out buffer depends on what an out or scratch buffer, the stack or a register held before",
                ),
                Which::Wiped => run.describe_wiping(&mut lines),
            }
        }
        lines.0
    }
}
