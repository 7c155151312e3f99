//! A claim in words. Text from a certificate is checked or escaped before it is printed.

use super::expand::stacked_bytes;
use super::plan::Plan;
use super::{Bind, Claim, File, Side, Use, formula};
use statecert_core::digest::{digest, hex};

pub fn file(file: &File) -> String {
    format!("{} (SHA-256 {})", file.name.escape_debug(), hex(&file.digest))
}

pub fn bind(bind: &Bind) -> String {
    format!("{}={}:{}", bind.name.escape_debug(), hex(&bind.file), bind.symbol.escape_debug())
}

fn term(text: &str) -> String {
    formula::spell(text).unwrap_or_else(|_| text.escape_debug().to_string())
}

fn unless_empty(words: &str, list: String) -> Option<String> {
    (!list.is_empty()).then(|| format!("{words}{list}"))
}

fn spans(spans: impl Iterator<Item = (u64, u64)>) -> String {
    spans.map(|(start, end)| format!("{start:#x}..{end:#x}")).collect::<Vec<_>>().join(", ")
}

impl Side {
    fn ranges_of(&self, wanted: &[Use]) -> String {
        let ranges = self.ranges.iter().filter(|range| wanted.contains(&range.used));
        spans(ranges.map(|range| (range.address, range.end())))
    }

    fn describe(&self, plan: &Plan, inputs: &str, lines: &mut Vec<String>) {
        for (index, placed) in self.placement.files.iter().enumerate() {
            let role =
                if index == 0 { format!("RV{}IMC code in", self.placement.xlen) } else { "with".into() };
            let base = if placed.base == 0 { String::new() } else { format!(" at {:#x}", placed.base) };
            lines.push(format!("{role} {}{base}", file(placed)));
        }
        let sequence = if plan.calls.len() > 1 { ", one call after another on one stack" } else { "" };
        lines.push(format!("For all {inputs} and all buffer addresses{sequence}:"));
        for ((call, entry), instructions) in plan.calls.iter().zip(&self.entries).zip(&self.instructions) {
            lines.push(format!("  {}", call.text));
            lines.push(format!("    entered at {entry:#x}, returns within {instructions} instructions"));
        }
        lines.push("  sp, gp, tp and s0-s11 are restored".into());
        let globals = unless_empty(", and the global data at ", self.ranges_of(&[Use::Written]));
        let stacked = match stacked_bytes(plan, self.placement.xlen) {
            0 => String::new(),
            bytes => format!(" below sp and {bytes} from sp up"),
        };
        lines.push(format!(
            "  nothing is written but out, inout and scratch buffers and {} bytes of stack{stacked}{}",
            self.stack,
            globals.unwrap_or_default()
        ));
        lines.push("  nothing is read but the buffers, that stack and the image".into());
        lines.push("Assuming:".into());
        let image = spans(self.placement.extents.iter().map(|&(at, size)| (at, at.saturating_add(size))));
        lines.push(format!(
            "  buffers, stack and the image ({image}) are apart, not at 0, and do not wrap around"
        ));
        let constants = self.ranges.iter().filter(|range| range.used == Use::Constant);
        let constants: usize = constants.map(|range| range.bytes.len()).sum();
        let code = self.ranges_of(&[Use::Code]);
        lines.push(format!("  {constants} bytes of constants are as loaded, and so is the code at {code}"));
        let gp = self.placement.global_pointer.map(|address| format!("; gp is {address:#x}"));
        lines.push(format!(
            "  sp is a multiple of 16; ra is even and outside that code{}",
            gp.unwrap_or_default()
        ));
        let (data, canary) = (self.ranges_of(&[Use::Data, Use::Written]), self.ranges_of(&[Use::Arbitrary]));
        lines
            .extend(unless_empty("  writable data is as loaded (no start-up code has changed it) at ", data));
        lines.extend(unless_empty("  the stack protector's canary, of any value, is at ", canary));
        let sizes = plan.buffers.iter().filter(|buffer| buffer.fixed.is_none());
        let sizes: Vec<_> = sizes.map(|buffer| buffer.name.as_str()).collect();
        lines.extend(unless_empty("  these buffers' sizes are not negative: ", sizes.join(", ")));
    }
}

impl Claim {
    /// The theorem, but for the terms of its outputs. `plans` are those of the claim's expansion.
    pub fn describe(&self, plans: &[Plan]) -> String {
        let (request, plan, mut lines) = (&self.request, &plans[0], Vec::new());
        for (side, plan) in self.sides().zip(plans) {
            let inputs = if self.other.is_some() { "inputs that both sides allow" } else { "inputs" };
            side.describe(plan, inputs, &mut lines);
            lines.extend(request.binds.iter().map(|settled| format!("  the import {}", bind(settled))));
            lines.extend(request.assumptions.iter().map(|text| format!("  {}", term(text))));
        }
        if !request.spec.is_empty() {
            lines.push(format!("With the definitions of SHA-256 {}", hex(&digest(request.spec.as_bytes()))));
        }
        lines.extend(request.ensures.iter().map(|text| format!("Ensured: {}", term(text))));
        if self.other.is_some() {
            let outputs = plan.outputs().join(", ");
            lines.push(format!(
                "The same: where inputs of one name are equal, both programs give equal {outputs}"
            ));
        }
        if request.constant_time {
            let unset = if plan.has_unnamed_secret() { " and in whatever is not an argument" } else { "" };
            lines.push(format!(
                "Constant time: two runs that differ only in {}{unset}",
                plan.inputs(true).join(", ")
            ));
            lines.push("  have the same pc, memory address and division operands at every step".into());
        }
        lines.join("\n") + "\n"
    }
}
