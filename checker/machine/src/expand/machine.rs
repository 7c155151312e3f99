//! A side's machine: the model, what the claim permits, and the monitor that holds the model to that.

use super::assumptions::disjoint;
use super::run::{Run, Span};
use crate::isa::{ghosts, prefixed};
use crate::plan::Role;
use crate::sexp::Sexp;
use crate::{Range, Use, sexp};
use hashbrown::HashSet;
use statecert_core::read::syntax::Syntax;

/// `text`, with `prefix` before each name that it defines. So the two sides' machines and a
/// specification cannot take each other's names. The text is this program's own.
fn qualified(text: &str, prefix: &str) -> String {
    let syntax = Syntax::parse(text).expect("a machine's text is well formed");
    let names = syntax.top_level().filter_map(|form| syntax.symbol(syntax.items(form).nth(1)?));
    let defined: HashSet<&str> = names.collect();
    prefixed(text, &syntax, |name| defined.contains(name), prefix)
}

/// The addresses and sizes of some of these ranges, with those that touch joined.
pub(super) fn joined(ranges: &[Range], wanted: impl Fn(Use) -> bool) -> Vec<(u64, u64)> {
    let ranges: Vec<&Range> = ranges.iter().filter(|range| wanted(range.used)).collect();
    let groups = ranges.chunk_by(|low, high| low.end() == high.address);
    groups.map(|group| (group[0].address, group[group.len() - 1].end() - group[0].address)).collect()
}

fn any(tests: impl IntoIterator<Item = Sexp>) -> Sexp {
    Sexp::apply("or", tests.into_iter().map(|test| test.after("\n  ")))
}

fn within([start, size]: Span) -> Sexp {
    sexp!["within", "a", "n", start, size]
}

impl Run<'_> {
    /// What the monitor must know of the stack, the buffers and the thread. Each is below 2^64 by assumption.
    pub(super) fn layout(&self) -> Vec<Sexp> {
        let mut fields = vec![Sexp::from(self.stack_pointer())];
        fields.extend(self.blocks.iter().map(|block| self.base(block).into()));
        let varying = self.plan.buffers.iter().filter(|buffer| buffer.is_varying());
        fields.extend(varying.map(|buffer| buffer.size.term()));
        if self.uses_thread_data() {
            fields.push(self.thread_pointer().into());
        }
        fields.extend(self.layout_of_imports());
        fields
    }

    /// The test that the `n` bytes at `a` may be written, or read.
    fn permitted(&self, writing: bool) -> Sexp {
        let layout = self.layout();
        let unpack = |term: Sexp| match layout.iter().position(|field| *field == term) {
            Some(index) if !matches!(term, Sexp::Number(_)) => sexp!["field", "layout", 8 * index, 8],
            _ => term,
        };
        let size = |&member: &usize| unpack(self.plan.buffers[member].size.term());
        let on_stack = within(self.stack(unpack(self.stack_pointer().into())));
        let mut tests = match self.isa.is_version_1 {
            true => vec![on_stack],
            false => vec![sexp!["and", on_stack, sexp!["<=", "lowest", "a"]]],
        };
        if let pushed @ 1.. = self.isa.pushed_bytes()
            && writing
        {
            let slot = [sexp!["-", unpack(self.stack_pointer().into()), pushed], pushed.into()];
            tests[0] = sexp!["and", &tests[0], disjoint(&["a".into(), "n".into()], &slot)];
        }
        let is_allowed = |member: usize| !writing || self.plan.buffers[member].role != Role::In;
        for block in &self.blocks {
            let mut before = vec![unpack(self.base(block).into())];
            for group in block.chunk_by(|&one, &other| is_allowed(one) == is_allowed(other)) {
                if is_allowed(group[0]) {
                    tests.push(within([Sexp::sum(before.clone()), Sexp::sum(group.iter().map(size))]));
                }
                before.extend(group.iter().map(size));
            }
        }
        let is_open = |used: Use| match writing {
            true => used == Use::Written,
            false => used != Use::Code || self.claim.request.only_data.is_empty(),
        };
        for (start, size) in joined(&self.side.ranges, is_open) {
            tests.push(within([Sexp::Address(start), size.into()]));
        }
        for (start, size) in joined(&self.side.thread_ranges, is_open) {
            tests.push(within([
                self.thread_address(unpack(self.thread_pointer().into()), start),
                size.into(),
            ]));
        }
        tests.extend(self.spans_of_imports().into_iter().map(within));
        any(tests)
    }

    /// The definitions that differ from claim to claim.
    fn permissions(&self) -> Vec<Sexp> {
        let instruction = ["pc".into(), self.isa.code_alignment.into()];
        let code = joined(&self.side.ranges, |used| used == Use::Code).into_iter();
        let in_code =
            code.map(|(at, size)| sexp!["not", disjoint(&instruction, &[Sexp::Address(at), size.into()])]);
        let is_inside = sexp![
            "and",
            sexp!["<=", "start", "a"],
            sexp!["<=", sexp!["+", "a", "n"], sexp!["+", "start", "size"]]
        ];
        let parameters = match self.isa.is_version_1 {
            true => sexp!["a", "n", "layout"],
            false => sexp!["a", "n", "layout", "lowest"],
        };
        vec![
            sexp!["defconst", "*return-address*", ghosts::RETURN_ADDRESS],
            sexp!["defconst", "*layout-bytes*", 8 * self.layout().len()],
            sexp!["defconst", "*layout*", sexp!["-", "*return-address*", "*layout-bytes*"]],
            sexp!["defun", "within", sexp!["a", "n", "start", "size"], is_inside],
            sexp!["defun", "in-code", sexp!["pc"], any(in_code)],
            sexp!["defun", "may-read", &parameters, self.permitted(false)],
            sexp!["defun", "may-write", &parameters, self.permitted(true)],
        ]
    }

    pub(super) fn machine(&self) -> String {
        let mut text =
            self.isa.text(self.side.extensions, self.isa.extensions_named(&self.claim.request.cpu)) + "\n";
        for definition in self.permissions().into_iter().chain(self.release_constants()) {
            text += &format!("{definition}\n");
        }
        text += &format!("\n{}\n{}\n", self.monitor(), self.observer());
        qualified(&text, self.prefix())
    }
}
