//! A side's machine: the model under a monitor that knows what the claim permits.

use super::super::plan::Role;
use super::super::{MODEL, Use};
use super::run::{Run, Which, sum};
use hashbrown::HashSet;

/// `definitions`, with `prefix` before each name that they define, so that no other name is taken.
fn prefixed(definitions: &str, prefix: &str) -> String {
    let is_delimiter = |c: char| c.is_whitespace() || "();".contains(c);
    let words: Vec<&str> = definitions.split(is_delimiter).collect();
    let defines = |pair: &&[&str]| ["defun", "defconst"].contains(&pair[0]);
    let defined: HashSet<&str> = words.windows(2).filter(defines).map(|pair| pair[1]).collect();
    let mut renamed = String::new();
    for line in definitions.split_inclusive('\n') {
        let (code, comment) = line.split_at(line.find(';').unwrap_or(line.len()));
        for piece in code.split_inclusive(is_delimiter) {
            let (star, rest) = piece.split_at(usize::from(piece.starts_with('*')));
            let is_defined = defined.contains(piece.trim_end_matches(is_delimiter));
            renamed.extend([star, if is_defined { prefix } else { "" }, rest]);
        }
        renamed.push_str(comment);
    }
    renamed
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
