//! The meaning of a [`Contract`]: at its address, one step checks the call, does its work and returns.

use super::assumptions::disjoint;
use super::monitor::{halt, noting};
use super::run::{Run, Span, Which};
use super::{COUNT_BITS, SHOWN_INDEX};
use crate::contract::{Contract, ERRNO, Returned, STUBS_BYTES};
use crate::isa::{ReturnAddress, ghosts};
use crate::sexp::Sexp;
use crate::{Requirement, sexp};

/// It is too wide for the claim's counts to wrap it around.
const CALLS_MADE_BYTES: u64 = COUNT_BITS / 8 + 16;
/// A call's arbitrary bytes start with these four words. Then come the registers.
const NOISE: u64 = 0;
const ABOVE_RESULT: u64 = 8;
const NEW_ERRNO: u64 = 16;
const NEW_LINK: u64 = 24;
const REGISTERS: u64 = 32;
/// Where the same are for the second run of `--require wiped`, as a function may leave secrets in them.
const OTHER_REGISTERS: u64 = 1 << 14;
/// Where the bytes that it leaves on its stack start, and its `random` bytes.
const LEFT: u64 = 1 << 15;
pub const RANDOM: u64 = 1 << 16;
/// An observation has the pc, a bit that is always set, the bytes shown, and from here on the words.
const CONTENTS_AT: u64 = 72;
const WORDS_AT: u64 = 96;

fn text(term: &str) -> Sexp {
    Sexp::Formula(term.into())
}

fn defun(name: impl Into<Sexp>, parameters: Sexp, body: Sexp) -> String {
    format!("{}\n", sexp!["defun", name.into(), parameters, body.after("\n  ")])
}

impl Contract {
    /// Each access, and whether it stores.
    pub fn accesses(&self) -> impl Iterator<Item = ([&'static str; 2], bool)> {
        let reads = self.reads.iter().map(|&span| (span, false));
        reads.chain(self.writes.iter().map(|&span| (span, true)))
    }
}

/// The name of one of the functions of a state that describe a call of the import at `address`.
pub fn import_part(address: u64, part: &str) -> String {
    format!("import-{address:x}-{part}")
}

impl Run<'_> {
    /// The variable that says where the run's arbitrary bytes are. Two runs' may have nothing in common.
    pub fn supply(&self) -> String {
        match self.which {
            Which::Wiped => self.first().supply(),
            _ => self.of_run("supply-index"),
        }
    }

    pub fn uses_errno(&self) -> bool {
        self.contracts.iter().any(|(contract, _)| contract.name == ERRNO.name)
    }

    pub fn errno_address(&self) -> String {
        self.of_side("errno-address")
    }

    /// The variables for the address that the allocation with this index is offered, and the room there.
    pub fn offer(&self, index: u32) -> [String; 2] {
        ["address", "room"].map(|what| self.of_side(&format!("allocation-{}-{what}", index + 1)))
    }

    pub(super) fn offers(&self) -> impl Iterator<Item = Span> {
        (0..self.side.allocations).map(|index| self.offer(index).map(Sexp::from))
    }

    /// The index of the field of the layout at which the heap's table starts.
    fn heap_field(&self) -> usize {
        self.layout().len() - 4 * self.side.allocations as usize
    }

    /// The fields that end the layout: the address of errno, then the heap's table.
    pub(super) fn layout_of_imports(&self) -> Vec<Sexp> {
        let errno = self.uses_errno().then(|| self.errno_address().into());
        let entries = self.offers().flat_map(|[address, room]| [address, room, 0.into(), 0.into()]);
        errno.into_iter().chain(entries).collect()
    }

    /// What the imports give the code to read and write, by the fields of `layout`.
    pub(super) fn spans_of_imports(&self) -> Vec<Span> {
        let field = |index: usize| sexp!["field", "layout", 8 * index, 8];
        let table = self.heap_field();
        let errno = self.uses_errno().then(|| [field(table - 1), 4.into()]);
        let entries = (table..self.layout().len()).step_by(4).map(|entry| [field(entry), field(entry + 2)]);
        errno.into_iter().chain(entries).collect()
    }

    /// The addresses that stand for the imports, if it has any.
    pub(super) fn stubs(&self) -> Option<Span> {
        let first = self.side.placement.stubs.filter(|_| !self.contracts.is_empty())?;
        Some([Sexp::Address(first), STUBS_BYTES.into()])
    }

    /// The updates that set the imports' ghosts before the first call.
    pub(super) fn prepare_imports(&self) -> Vec<Sexp> {
        if self.contracts.is_empty() {
            return Vec::new();
        }
        let mut updates = vec![
            sexp!["!R", self.defined("*calls-made*"), CALLS_MADE_BYTES, self.supply()],
            sexp!["!R", self.defined("*counted*"), 8, 0],
            sexp!["!R", self.defined("*allocations-made*"), 8, 0],
        ];
        if self.claim.request.requires(Requirement::Wiped) {
            let offset = if self.which == Which::Wiped { OTHER_REGISTERS } else { 0 };
            updates.push(sexp!["!R", self.defined("*own-registers*"), 8, offset]);
        }
        if self.is_observed() {
            updates.push(sexp!["!R", self.defined("*shown-index*"), 8, SHOWN_INDEX]);
        }
        updates
    }

    fn stack_on_call(&self) -> Sexp {
        self.isa.abi.stack_pointer.read("", "st")
    }

    /// `term`, in the scope that a contract's terms have.
    fn in_call(&self, contract: &Contract, term: Sexp) -> Sexp {
        let arguments = contract.arguments.map(|number| self.isa.abi.arguments[number].read("", "st"));
        let mut bindings: Vec<Sexp> =
            ["a", "b", "c", "d"].into_iter().zip(arguments).map(|(name, word)| sexp![name, word]).collect();
        let bytes = REGISTERS + 32 * self.isa.abi.caller_saved.len() as u64;
        let mut start = sexp!["import-supply", "st"];
        if self.claim.request.requires(Requirement::Wiped) {
            start = sexp!["+", start, sexp!["R", "*own-registers*", 8, "st"]];
        }
        bindings.extend([
            sexp!["arbitrary", sexp!["R", start, bytes, "st"]],
            sexp!["noise", sexp!["field", "arbitrary", NOISE, 8]],
            sexp!["random", sexp!["+", RANDOM, sexp!["import-supply", "st"]]],
            sexp!["counted", sexp!["R", "*counted*", 8, "st"]],
            sexp!["frame", sexp!["-", self.stack_on_call(), contract.stack]],
        ]);
        sexp!["let*", Sexp::List(bindings), term.after("\n    ")]
    }

    /// That the call keeps to the ABI.
    fn is_well_made(&self) -> Sexp {
        let abi = self.isa.abi;
        let before = sexp!["+", self.isa.pushed_bytes(), self.stack_on_call()];
        let is_kept = |name: &str| abi.preserved.iter().any(|register| register.name == name);
        let fixed = abi.fixed_on_entry.iter().filter(|(register, _)| is_kept(register.name));
        let tests = fixed.map(|&(register, value)| sexp!["=", register.read("", "st"), value]);
        Sexp::apply("and", tests.chain([sexp!["=", sexp!["mod", before, 16], 0]]))
    }

    /// Returns from `st` to `link`, with arbitrary values where the ABI allows them.
    fn returning(&self) -> Sexp {
        let abi = self.isa.abi;
        let arbitrary = |at: u64, size: u64| sexp!["field", "arbitrary", at, size];
        let saved = abi.caller_saved.iter().zip((REGISTERS..).step_by(32));
        let mut updates: Vec<Sexp> =
            saved.map(|(register, at)| register.write("", arbitrary(at, register.bytes(self.isa)))).collect();
        updates.extend(abi.fixed_on_entry.iter().map(|&(register, value)| register.write("", value.into())));
        let calls_made = sexp!["R", "*calls-made*", CALLS_MADE_BYTES, "st"];
        updates.extend([
            match abi.return_address {
                ReturnAddress::In(register) => register.write("", arbitrary(NEW_LINK, self.isa.word_bytes())),
                ReturnAddress::OnStack => {
                    abi.stack_pointer.write("", sexp!["+", self.isa.pushed_bytes(), self.stack_on_call()])
                }
            },
            sexp!["!R", "*calls-made*", CALLS_MADE_BYTES, sexp!["+", 1, calls_made]],
            sexp!["!R", "*counted*", 8, 0],
            sexp!["!I", "link"],
        ]);
        let bindings = updates.into_iter().map(|update| sexp!["st", update.on("st")].after("\n    "));
        sexp!["let*", Sexp::List(bindings.collect()), "st"]
    }

    /// The state after a step of a permitted call.
    fn effect(&self, contract: &Contract) -> Sexp {
        let mut done = self.finished(contract);
        if let Some(size) = contract.allocates {
            let failed = Contract { effect: "(heap-pass st)", result: Returned::Word("0"), ..*contract };
            done = sexp![
                "cond",
                sexp![text("(<= *allocations* (heap-next st))"), halt(":too-many-allocations")],
                sexp![sexp!["heap-succeeds", text(size), "st"], done],
                sexp!["t", self.finished(&failed)]
            ];
        }
        sexp!["if", text(contract.repeats), text("(!R *counted* 8 (+ 1 counted) st)"), done]
    }

    /// The state in which a call returns.
    fn finished(&self, contract: &Contract) -> Sexp {
        let abi = self.isa.abi;
        let link = match abi.return_address {
            ReturnAddress::In(register) => register.read("", "st"),
            ReturnAddress::OnStack => sexp!["R", self.stack_on_call(), self.isa.word_bytes(), "st"],
        };
        let above = sexp!["ash", sexp!["field", "arbitrary", ABOVE_RESULT, 4], 32];
        let result = match contract.result {
            Returned::Nothing => None,
            Returned::Int(value) if !abi.sign_extends_u32 => {
                Some(sexp!["+", sexp!["loghead", 32, text(value)], above])
            }
            Returned::Word(value) | Returned::Int(value) => Some(text(value)),
        };
        let mut left = sexp!["R", sexp!["+", LEFT, sexp!["import-supply", "st"]], contract.stack, "st"];
        // It need not overwrite a secret that an earlier call has left there.
        if self.claim.request.requires(Requirement::Wiped) {
            left = sexp!["logxor", sexp!["R", "frame", contract.stack, "st"], left];
        }
        let mut state = sexp!["!R", "frame", contract.stack, left, text(contract.effect)];
        if contract.sets_errno && self.uses_errno() {
            state = sexp![
                "!R",
                sexp!["R", "*errno*", 8, "st"],
                4,
                sexp!["field", "arbitrary", NEW_ERRNO, 4],
                state
            ];
        }
        state = sexp!["import-return", link, "arbitrary", state];
        match result {
            Some(result) => abi.results[0].write("", result).on(state),
            None => state,
        }
    }

    /// No instruction shows the same, as none has this pc.
    fn shown(&self, contract: &Contract) -> Sexp {
        let mut parts = vec![sexp!["I", "st"], sexp!["ash", 1, 64]];
        let words = contract.shows.iter().map(|word| text(word)).chain([self.stack_on_call()]);
        parts.extend(words.zip((WORDS_AT..).step_by(64)).map(|(word, at)| sexp!["ash", word, at]));
        let read = contract.reads.iter().filter(|_| contract.shows_contents);
        for (&[address, size], at) in read.zip((CONTENTS_AT..).step_by(8)) {
            let bytes = sexp!["R", text(address), text(size), "st"];
            parts.push(sexp!["ash", sexp!["field", bytes, sexp!["R", "*shown-index*", 8, "st"], 1], at]);
        }
        Sexp::apply("+", parts)
    }

    fn import(&self, contract: &Contract, address: u64) -> String {
        let call = |part: &str| sexp![import_part(address, part), "st"];
        let layout = sexp!["R", "*layout*", "*layout-bytes*", "st"];
        let mut parts = vec![
            ("allowed".into(), sexp!["and", text(contract.requires), self.is_well_made()]),
            ("frame".into(), "frame".into()),
            ("frame-permitted".into(), sexp!["may-write", "frame", contract.stack, &layout, "frame"]),
            ("effect".into(), self.effect(contract)),
            ("shown".to_owned(), self.shown(contract)),
        ];
        let mut reads = Vec::new();
        let mut writes = vec![call("frame-permitted")];
        if let pushed @ 1.. = self.isa.pushed_bytes() {
            reads.push(sexp!["may-read", self.stack_on_call(), pushed, &layout, self.stack_on_call()]);
        }
        for (index, ([start, size], stores)) in contract.accesses().enumerate() {
            let names = ["start", "size", "permitted"].map(|what| format!("{what}-{index}"));
            // Its own stack and its return address are not for the caller to name.
            let lowest = sexp!["+", self.isa.pushed_bytes(), self.stack_on_call()];
            let test = sexp![
                if stores { "may-write" } else { "may-read" },
                text(start),
                text(size),
                &layout,
                lowest
            ];
            let own = ["frame".into(), (contract.stack + self.isa.pushed_bytes()).into()];
            let test = sexp!["and", test, disjoint(&[text(start), text(size)], &own)];
            if stores { &mut writes } else { &mut reads }.push(call(&names[2]));
            parts.extend(names.into_iter().zip([
                text(start),
                text(size),
                sexp!["or", sexp!["=", text(size), 0], test],
            ]));
        }
        let step = sexp![
            "cond",
            sexp![sexp!["not", call("allowed")], halt(":broken-contract")],
            sexp![sexp!["not", Sexp::apply("and", reads)], halt(":stray-read")].after("\n    "),
            sexp![sexp!["not", Sexp::apply("and", writes)], halt(":stray-write")].after("\n    "),
            sexp!["t", call("effect")].after("\n    ")
        ];
        let define = |(part, term): (String, Sexp)| {
            defun(import_part(address, &part), sexp!["st"], self.in_call(contract, term))
        };
        parts.into_iter().map(define).collect::<String>()
            + &defun(import_part(address, "step"), sexp!["st"], step)
    }

    /// `step` of the import at the pc, or else `otherwise`.
    fn at_an_import(&self, step: impl Fn(u64) -> Sexp, otherwise: Sexp) -> Sexp {
        let Some(stubs) = self.stubs() else { return otherwise };
        let is_elsewhere = disjoint(&[sexp!["I", "st"], self.isa.code_alignment.into()], &stubs);
        let case = |&(_, address): &(Contract, u64)| {
            sexp![sexp!["=", sexp!["I", "st"], Sexp::Address(address)], step(address)].after("\n    ")
        };
        let cases = self.contracts.iter().map(case).chain([sexp!["t", halt(":stray-jump")]]);
        sexp!["if", is_elsewhere, otherwise, Sexp::apply("cond", cases)]
    }

    fn imports(&self) -> String {
        let table = self.heap_field();
        let constants: [(&str, Sexp); 11] = [
            ("*word-bits*", self.isa.word_bits.into()),
            ("*allocations*", self.side.allocations.into()),
            ("*heap*", sexp!["+", "*layout*", 8 * table]),
            ("*errno*", sexp!["-", "*heap*", 8]),
            ("*counted*", ghosts::IMPORTS.into()),
            ("*allocations-made*", (ghosts::IMPORTS + 8).into()),
            ("*shown-index*", (ghosts::IMPORTS + 16).into()),
            ("*own-registers*", (ghosts::IMPORTS + 24).into()),
            ("*calls-made*", (ghosts::IMPORTS + 32).into()),
            ("*calls-made-bytes*", CALLS_MADE_BYTES.into()),
            ("*supply-top*", ghosts::SUPPLY.into()),
        ];
        let mut text: String = constants
            .into_iter()
            .map(|(name, value)| format!("{}\n", sexp!["defconst", name, value]))
            .collect();
        text += include_str!("imports.lisp");
        if self.contracts.iter().any(|(contract, _)| contract.uses_heap) {
            text += include_str!("heap.lisp");
        }
        text += &defun("import-return", sexp!["link", "arbitrary", "st"], self.returning());
        text.extend(self.contracts.iter().map(|(contract, address)| self.import(contract, *address)));
        text
    }

    /// Defines `leave-code`, the step from a pc that is not in the code.
    pub(super) fn leaving_code(&self) -> String {
        let is_back = sexp!["equal", sexp!["I", "st"], sexp!["R", "*return-address*", 8, "st"]];
        let stop = sexp!["!S", sexp!["if", is_back, ":returned", ":stray-jump"], "st"];
        let step = self.at_an_import(|address| sexp![import_part(address, "step"), "st"], stop);
        let imports = if self.contracts.is_empty() { String::new() } else { self.imports() };
        imports + &defun("leave-code", sexp!["st"], step)
    }

    /// Defines `observed-leave-code`, the same under the observer.
    pub(super) fn observed_leaving_code(&self) -> String {
        let step = |address: u64| {
            sexp![import_part(address, "step"), noting(sexp![import_part(address, "shown"), "st"])]
        };
        defun("observed-leave-code", sexp!["st"], self.at_an_import(step, sexp!["leave-code", "st"]))
    }
}
