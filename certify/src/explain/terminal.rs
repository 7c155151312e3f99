//! The explanation as plain text.

use super::layout::Layout;
use super::record::{Discharge, Record};
use statecert_checker::report;
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::Firing;

/// The most characters that are shown of a term.
const WIDTH: usize = 160;

/// The theorems, the invariants of loops, and then the first `most` firings.
pub fn text(record: &Record, most: usize) -> String {
    let mut text = report::text(&record.checked, false);
    for (heading, lines) in super::loops::loops(record) {
        text += &format!("\n{heading}\n");
        text.extend(lines.iter().map(|line| format!("  {line}\n")));
    }
    for (index, firing) in record.firings().iter().enumerate().take(most) {
        text += &format!("\nFiring {}: {}, in goal {}\n", index + 1, firing.metafunction, firing.goal + 1);
        text.extend(lines(record, firing).iter().map(|line| format!("  {line}\n")));
    }
    if let Some(left @ 1..) = record.firings().len().checked_sub(most) {
        text += &format!(
            "\n{} more; --all prints them, and --html lets you search them.\n",
            report::count(left, "firing")
        );
    }
    text
}

fn lines(record: &Record, firing: &Firing) -> Vec<String> {
    let (terms, assumptions) = (&record.checked.terms, &record.checked.claimed.program.assumptions);
    let show = |term| print_brief(terms, term, WIDTH);
    let mut lines =
        vec![format!("input   {}", show(firing.input)), format!("output  {}", show(firing.output))];
    let reasons = record.reasons(firing);
    if !reasons.is_empty() {
        lines.push(format!("by      {}", reasons.join(", ").to_lowercase()));
    }
    if let Some(layout) = Layout::of(terms, firing.input, firing.output).filter(Layout::is_mixed) {
        lines.extend(byte_lines(terms, &layout, show));
    }
    for &condition in record.side_conditions(firing) {
        lines.push(format!("side condition {}", show(condition)));
        match record.discharge(condition, firing.goal) {
            Discharge::Branch => lines.push("  holds in this branch of an IF".into()),
            Discharge::Assumptions([]) => lines.push("  holds always".into()),
            Discharge::Assumptions(used) => {
                lines
                    .extend(used.iter().map(|&index| {
                        format!("  by assumption {}: {}", index + 1, show(assumptions[index]))
                    }));
            }
        }
    }
    lines
}

fn byte_lines(terms: &Terms, layout: &Layout, show: impl Fn(Term) -> String) -> Vec<String> {
    let mut first = 0;
    let line = |run: &[Option<usize>]| {
        let last = first + run.len() - 1;
        let place = if run.len() == 1 { format!("byte {first}") } else { format!("bytes {first}-{last}") };
        first = last + 1;
        match run[0].map(|index| terms.args(layout.suppliers[index].write)) {
            Some(&[address, size, value, _]) => {
                format!("{place} from the {}-byte write of {} at {}", show(size), show(value), show(address))
            }
            _ => format!("{place} from {}", show(layout.beneath)),
        }
    };
    layout.bytes.chunk_by(|a, b| a == b).map(line).collect()
}
