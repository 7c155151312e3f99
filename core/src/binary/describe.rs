//! A claim in words. Text from a certificate is checked or escaped before it is printed.

use super::plan::Plan;
use super::{Bind, Claim, File, Use, formula};
use crate::certificate::hex;

pub fn file(file: &File) -> String {
    format!("{} (SHA-256 {})", file.name.escape_debug(), hex(&file.digest))
}

pub fn bind(bind: &Bind) -> String {
    format!("{}={}:{}", bind.name.escape_debug(), hex(&bind.file), bind.symbol.escape_debug())
}

impl Claim {
    /// The theorem, but for the terms of its outputs. `plan` is that of the claim's expansion.
    pub fn describe(&self, plan: &Plan) -> String {
        let mut lines = vec![format!("RV{}IMC code in", self.placement.xlen)];
        for placed in &self.placement.files {
            let base =
                if placed.base == 0 { String::new() } else { format!(", loaded at {:#x}", placed.base) };
            lines.push(format!("  {}{base}", file(placed)));
        }
        lines.extend(self.binds.iter().map(|settled| format!("  with the import {}", bind(settled))));
        let sequence = if plan.calls.len() > 1 { ", one call after another" } else { "" };
        lines.push(format!("For all inputs and all buffer addresses{sequence}:"));
        for ((call, entry), instructions) in plan.calls.iter().zip(&self.entries).zip(&self.instructions) {
            lines.push(format!("  {}", call.text));
            lines.push(format!("    entered at {entry:#x}, returns within {instructions} instructions"));
        }
        let ranges = |wanted: &[Use]| {
            let ranges = self.ranges.iter().filter(|range| wanted.contains(&range.used));
            ranges
                .map(|range| format!("{:#x}..{:#x}", range.address, range.end()))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let unless_empty = |words: &str, list: String| (!list.is_empty()).then(|| format!("{words}{list}"));
        lines.push("  sp, gp, tp and s0-s11 are restored".into());
        let globals = unless_empty(", and the global data at ", ranges(&[Use::Written])).unwrap_or_default();
        lines.push(format!("  nothing is written but out, inout and scratch buffers and the stack{globals}"));
        lines.push("  nothing is read but the buffers, the stack and the image".into());
        lines.push("Assuming:".into());
        lines.push(format!("  sp is a multiple of 16, with {} bytes of stack below it", self.request.stack));
        lines.push(
            "  buffers, stack and image are apart, do not wrap around, and no buffer is at address 0".into(),
        );
        let size = |used| {
            self.ranges
                .iter()
                .filter(|range| range.used == used)
                .map(|range| range.bytes.len())
                .sum::<usize>()
        };
        let (code, constants) = (size(Use::Code), size(Use::Constant));
        lines.push(format!("  {code} bytes of code and {constants} of constants are as loaded; ra is even and outside that code"));
        lines.extend(self.placement.global_pointer.map(|address| format!("  gp is {address:#x}")));
        let data = ranges(&[Use::Data, Use::Written]);
        lines.extend(unless_empty("  writable data is as loaded (no constructor has run) at ", data));
        lines.extend(unless_empty(
            "  the stack protector's canary, of any value, is at ",
            ranges(&[Use::Arbitrary]),
        ));
        let sizes =
            plan.buffers.iter().filter(|buffer| buffer.fixed.is_none()).map(|buffer| buffer.name.as_str());
        lines.extend(unless_empty("  these sizes are not negative: ", sizes.collect::<Vec<_>>().join(", ")));
        for text in &self.request.assumptions {
            lines.push(format!(
                "  {}",
                formula::spell(text).unwrap_or_else(|_| text.escape_debug().to_string())
            ));
        }
        lines.join("\n") + "\n"
    }
}
