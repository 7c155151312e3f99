//! The monitor and the observer, for as many accesses as a model's instructions make.

use super::COUNT_BITS;
use super::run::{Run, Which};
use crate::isa::ghosts;
use crate::isa::riscv::version1;
use crate::sexp::Sexp;
use crate::{Requirement, sexp};

/// An observation has the pc, then a bit that is always set, and from here on the rest.
const ADDRESSES_AT: u64 = 96;
const DIVIDEND_BITS: u64 = 128;

/// One of the functions that describe an access of the instruction `word`.
fn of_word(access: &str, what: &str) -> Sexp {
    sexp![format!("{access}access-{what}"), "word"]
}

pub(super) fn halt(status: &str) -> Sexp {
    sexp!["!S", status, "st"]
}

/// `st`, with one more step counted. If that step is the one numbered `*moment*`, what it shows is kept.
/// Two runs that keep the same for every moment have equal traces, as no step shows 0, and the clock is
/// too wide for the claim's counts to wrap it around.
pub(super) fn noting(shown: Sexp) -> Sexp {
    let clock = sexp!["R", "*clock*", "*clock-bytes*", "st"];
    let is_now = sexp!["=", &clock, sexp!["R", "*moment*", "*clock-bytes*", "st"]];
    let seen = sexp!["if", is_now, shown, sexp!["R", "*seen*", "*seen-bytes*", "st"]];
    let kept = sexp!["!R", "*seen*", "*seen-bytes*", seen, "st"];
    sexp!["!R", "*clock*", "*clock-bytes*", sexp!["+", 1, clock], kept.after("\n    ")]
}

impl Run<'_> {
    pub(super) fn is_observed(&self) -> bool {
        self.claim.request.constant_time && self.which != Which::Other
    }

    /// The bytes of the observer's clock, and of what it keeps.
    pub(super) fn observer_bytes(&self) -> (u64, u64) {
        if self.isa.is_version_1 {
            return version1::OBSERVER_BYTES;
        }
        // The 64 calls of a claim add 6 bits to the count of one.
        let count_bits = if self.claim.any_length { COUNT_BITS } else { 64 };
        let seen_bits = ADDRESSES_AT + 64 * self.isa.accesses.len() as u64 + DIVIDEND_BITS + 64;
        (count_bits / 8 + 4, seen_bits / 8)
    }

    /// The state `next` if this access is permitted, and else a halt.
    fn guard(&self, access: &str) -> Sexp {
        let size = of_word(access, "size");
        let address = of_word(access, "address").on("st");
        let mut next = Sexp::from("next");
        if self.claim.request.requires(Requirement::Aligned) {
            let is_aligned = sexp!["=", sexp!["mod", &address, of_word(access, "alignment")], 0];
            next = sexp!["if", is_aligned, next, halt(":misaligned")];
        }
        let unless_stray = |test: &str, status: &str| {
            sexp!["if", sexp![test, &address, &size, "layout", "lowest"], &next, halt(status)]
        };
        sexp![
            "cond",
            sexp![sexp!["=", &size, 0], "next"].after("\n      "),
            sexp![of_word(access, "stores"), unless_stray("may-write", ":stray-write")].after("\n      "),
            sexp!["t", unless_stray("may-read", ":stray-read")].after("\n      "),
        ]
    }

    pub(super) fn monitor(&self) -> String {
        if self.isa.is_version_1 {
            return version1::MONITOR.into();
        }
        let mut bindings = vec![
            sexp!["layout", sexp!["R", "*layout*", "*layout-bytes*", "st"]],
            sexp!["lowest", sexp!["-", sexp!["stack-floor", "word", "st"], self.isa.abi.red_zone]],
            sexp!["next", sexp!["execute", "word", "st"]],
        ];
        bindings.extend(self.isa.accesses.iter().rev().map(|access| sexp!["next", self.guard(access)]));
        if self.isa.may_skip_accesses {
            let skips = sexp!["skips-accesses", "word", "st"];
            bindings.push(sexp!["next", sexp!["if", skips, sexp!["execute", "word", "st"], "next"]]);
        }
        let bindings = Sexp::List(bindings.into_iter().map(|binding| binding.after("\n    ")).collect());
        let execute = sexp![
            "defun",
            "checked-execute",
            sexp!["word", "st"],
            sexp!["let*", bindings, "next"].after("\n  ")
        ];
        let fields = if self.claim.any_length { include_str!("fields.lisp") } else { "" };
        format!("{execute}\n\n{}\n{}\n{fields}", self.leaving_code(), include_str!("monitor.lisp"))
    }

    /// The pc, the address of each access or prefetch, and the operands of a division.
    fn observation(&self) -> Sexp {
        let mut parts = vec![sexp!["I", "st"], sexp!["ash", 1, 64]];
        let mut position = ADDRESSES_AT;
        for access in self.isa.accesses {
            let address = sexp!["ash", of_word(access, "address").on("st"), position];
            parts.push(sexp!["if", sexp!["=", of_word(access, "size"), 0], 0, address]);
            position += 64;
        }
        // A prefetch makes no access, so the first one's place is free.
        if self.isa.has_prefetch {
            let address = sexp!["ash", sexp!["prefetch-address", "word", "st"], ADDRESSES_AT];
            parts.push(sexp!["if", sexp!["prefetches", "word"], address, 0]);
        }
        let operand = |name: &str, bits: u64, at: u64| {
            sexp!["ash", sexp!["loghead", bits, sexp![name, "word", "st"]], at]
        };
        let operands = sexp![
            "+",
            operand("dividend", DIVIDEND_BITS, position),
            operand("divisor", 64, position + DIVIDEND_BITS)
        ];
        parts.push(sexp!["if", sexp!["divides", "word"], operands, 0]);
        Sexp::apply("+", parts.into_iter().map(|part| part.after("\n    ")))
    }

    pub(super) fn observer(&self) -> String {
        if !self.is_observed() {
            return String::new();
        }
        if self.isa.is_version_1 {
            return version1::OBSERVER.into();
        }
        let (clock_bytes, seen_bytes) = self.observer_bytes();
        let room = clock_bytes.next_multiple_of(16);
        let observed = sexp!["checked-execute", "word", noting(sexp!["observation", "word", "st"])];
        let definitions = [
            sexp!["defconst", "*clock-bytes*", clock_bytes],
            sexp!["defconst", "*seen-bytes*", seen_bytes],
            sexp!["defconst", "*clock*", ghosts::CLOCK],
            sexp!["defconst", "*moment*", sexp!["+", "*clock*", room]],
            sexp!["defconst", "*seen*", sexp!["+", "*moment*", room]],
            sexp!["defun", "observation", sexp!["word", "st"], self.observation().after("\n  ")],
            sexp!["defun", "observed-execute", sexp!["word", "st"], observed.after("\n  ")],
        ];
        let definitions: String = definitions.iter().map(|definition| format!("{definition}\n")).collect();
        let execute = sexp!["observed-execute", sexp!["fetch", "st"], self.releasing()];
        let next =
            sexp!["if", sexp!["in-code", sexp!["I", "st"]], execute, sexp!["observed-leave-code", "st"]];
        let step = sexp!["if", sexp!["equal", sexp!["S", "st"], "nil"], next.after("\n    "), "st"];
        let step = sexp!["defun", "observed-step", sexp!["st"], step.after("\n  ")];
        format!("{definitions}{}{}\n{step}\n", self.release_definitions(), self.observed_leaving_code())
    }
}
