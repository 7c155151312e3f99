//! A side's machine: the model under a monitor that knows what the claim permits.

use super::run::{Run, Which, sum};
use crate::plan::Role;
use crate::{MODEL, Use};
use hashbrown::HashSet;

/// `definitions`, with `prefix` before each name that they define, so that no other name is taken.
fn prefixed(definitions: &str, prefix: &str) -> String {
    let (mut words, mut start, mut in_comment) = (Vec::new(), 0, false);
    for (at, byte) in definitions.bytes().enumerate() {
        if matches!(byte, b' ' | b'\r' | b'\n' | b'(' | b')' | b';') {
            words.extend((at > start && !in_comment).then(|| (start, &definitions[start..at])));
            (start, in_comment) = (at + 1, byte == b';' || in_comment && byte != b'\n');
        }
    }
    let names = words.windows(2).filter(|pair| matches!(pair[0].1, "defun" | "defconst"));
    let defined: HashSet<&str> = names.map(|pair| pair[1].1).collect();
    let (mut renamed, mut copied) = (String::with_capacity(2 * definitions.len()), 0);
    for (start, word) in words.into_iter().filter(|(_, word)| defined.contains(word)) {
        let place = start + usize::from(word.starts_with('*'));
        renamed.extend([&definitions[copied..place], prefix]);
        copied = place;
    }
    renamed + &definitions[copied..]
}

impl Run<'_> {
    /// What the monitor must know of the stack and the buffers. Each is below 2^64 by assumption.
    pub(super) fn layout(&self) -> Vec<String> {
        let sizes = self.plan.buffers.iter().filter(|buffer| buffer.fixed.is_none());
        let bases = self.blocks.iter().map(|block| self.base(block));
        [self.stack_pointer()].into_iter().chain(bases).chain(sizes.map(|b| b.size.clone())).collect()
    }

    pub(super) fn is_observed(&self) -> bool {
        self.claim.request.constant_time && self.which != Which::Other
    }

    /// The stack as an address and a size, given the term for the stack pointer.
    pub(super) fn stack(&self, pointer: &str) -> String {
        let below = self.side.stack;
        format!("(- {pointer} {below}) {}", u128::from(below) + u128::from(self.stacked))
    }

    /// The addresses and sizes of what may be written, or read, over the monitor's `layout`.
    fn permitted(&self, writing: bool) -> Vec<String> {
        let (layout, buffers) = (self.layout(), &self.plan.buffers);
        let unpack = |term: &String| match layout.iter().position(|field| field == term) {
            Some(index) => format!("(field layout {} 8)", 8 * index),
            None => term.clone(),
        };
        let sizes =
            |members: &[usize]| members.iter().map(|&at| unpack(&buffers[at].size)).collect::<Vec<_>>();
        let mut spans = vec![self.stack(&unpack(&self.stack_pointer()))];
        for block in &self.blocks {
            let (allowed, mut before) = (|member: usize| !writing || buffers[member].role != Role::In, 0);
            for run in block.chunk_by(|&one, &other| allowed(one) == allowed(other)) {
                let start = sum([unpack(&self.base(block))].into_iter().chain(sizes(&block[..before])));
                spans.extend(allowed(run[0]).then(|| format!("{start} {}", sum(sizes(run)))));
                before += run.len();
            }
        }
        spans.extend(self.spans(|used| !writing || used == Use::Written));
        spans
    }

    pub(super) fn machine(&self) -> String {
        let any = |spans: Vec<String>, test: &str, close: &str| -> String {
            spans.iter().map(|span| format!("\n  {test} {span}{close}")).collect()
        };
        let (xlen, layout_bytes) = (self.side.placement.xlen, 8 * self.layout().len());
        let code = any(self.spans(|used| used == Use::Code), "(not (disjoint pc 2", "))");
        let [readable, writable] =
            [false, true].map(|writing| any(self.permitted(writing), "(within a n", ")"));
        let monitor = include_str!("monitor.lisp");
        let observer = if self.is_observed() { include_str!("observer.lisp") } else { "" };
        let definitions = format!(
            "(defconst *xlen* {xlen})

{MODEL}
(defconst *return-address* -1032)
(defconst *layout-bytes* {layout_bytes})
(defconst *layout* (- *return-address* *layout-bytes*))
(defun within (a n start size) (and (<= start a) (<= (+ a n) (+ start size))))
(defun in-code (pc) (or{code}))
(defun may-read (a n layout) (or{readable}))
(defun may-write (a n layout) (or{writable}))

{monitor}
{observer}
"
        );
        prefixed(&definitions, self.prefix())
    }
}
