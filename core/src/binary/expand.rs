//! The meaning of a [`Claim`]: a program whose goals are the theorem.
//!
//! The only text that goes in from the claim is numbers, checked names and checked formulas. A change
//! to what is written here needs a new version of the certificate format.

use super::formula::{FIELD, Formula, address_variable, variable};
use super::plan::{Argument, Buffer, Call, MAX_NAMED, Plan, Role, Type};
use super::{Claim, MODEL, Use};
use crate::certificate::{digest, hex};

pub const STATE: &str = "entry-state";
pub const STACK_POINTER: &str = "stack-pointer";
/// The most bytes that the outputs may have together.
pub const MAX_OUTPUT: u64 = 1 << 20;
/// sp, gp, tp and s0 to s11.
pub const PRESERVED: [u32; 15] = [2, 3, 4, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
const CALLER_SAVED: [u32; 15] = [5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];
const RETURN_ADDRESS: i64 = -1032;
/// Bytes of the entry state that nothing else uses, and which are therefore arbitrary.
const SPARE: i64 = -(1 << 20);

/// What a goal of the expansion is about. The numbers are indices into the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Capacity(usize),
    Returns(usize),
    Preserves(usize),
    Result(usize),
    Output { buffer: usize, offset: u64, count: u64 },
}

pub struct Expansion {
    pub plan: Plan,
    pub text: String,
    /// One for each goal of the text.
    pub topics: Vec<Topic>,
}

/// A call's return address is twice this variable.
pub fn half_return_address(call: usize) -> String {
    format!("half-return-address-{}", call + 1)
}

/// A sum of terms, with the numbers among them added up.
fn sum(terms: impl IntoIterator<Item = String>) -> String {
    let (numbers, mut others): (Vec<_>, Vec<_>) =
        terms.into_iter().partition(|term| term.parse::<u64>().is_ok());
    let total: u128 = numbers.iter().filter_map(|number| number.parse::<u128>().ok()).sum();
    if total != 0 || others.is_empty() {
        others.insert(0, total.to_string());
    }
    if others.len() == 1 { others.remove(0) } else { format!("(+ {})", others.join(" ")) }
}

/// The range of a scalar input, as an assumption.
pub fn typed(name: &str, Type { bits, signed }: Type) -> String {
    let (name, half) = (variable(name), 1u64 << (bits - 1));
    match signed {
        true => format!("(assume (<= -{half} {name}))\n(assume (< {name} {half}))\n"),
        false => format!("(assume (unsigned-byte-p {bits} {name}))\n"),
    }
}

struct Writer<'a> {
    claim: &'a Claim,
    plan: &'a Plan,
    blocks: Vec<Vec<usize>>,
    /// The bytes of arguments that lie above the stack pointer.
    stacked: u64,
    text: String,
    topics: Vec<Topic>,
}

impl Claim {
    pub fn expand(&self) -> Result<Expansion, String> {
        let plan = self.validate()?;
        let stacked =
            plan.calls.iter().map(|call| pass(&plan, call, self.placement.xlen).1).max().unwrap_or(0);
        let text = format!("(defconst *xlen* {})\n\n{MODEL}\n{FIELD}", self.placement.xlen);
        let mut writer =
            Writer { claim: self, plan: &plan, blocks: plan.blocks(), stacked, text, topics: vec![] };
        writer.monitor();
        writer.assumptions()?;
        writer.goals();
        let Writer { text, topics, .. } = writer;
        Ok(Expansion { plan, text, topics })
    }

    fn validate(&self) -> Result<Plan, String> {
        if self.model != digest(MODEL.as_bytes()) {
            return Err(format!("this release has no machine model with the digest {}", hex(&self.model)));
        }
        let (xlen, extents) = (self.placement.xlen, &self.placement.extents);
        if xlen != 32 && xlen != 64 || extents.len() > 256 {
            return Err("the claim's machine or image is malformed".into());
        }
        let plan = Plan::read(&self.request.calls, xlen)?;
        let placed = self.ranges.iter().all(|range| {
            let holds = |&(start, size): &(u64, u64)| start <= range.address && range.end() - start <= size;
            extents.iter().any(holds) && (range.used != Use::Written || self.request.allow_global_writes)
        });
        let sized = |(buffer, &capacity): (&Buffer, &u64)| buffer.fixed.is_none_or(|size| size == capacity);
        if !placed
            || !self.ranges.is_sorted_by(|low, high| low.end() <= high.address)
            || [self.entries.len(), self.instructions.len()] != [plan.calls.len(); 2]
            || self.capacities.len() != plan.buffers.len()
            || !plan.buffers.iter().zip(&self.capacities).all(sized)
        {
            return Err("the claim's ranges, entry points or sizes are malformed".into());
        }
        let outputs = plan.buffers.iter().zip(&self.capacities).filter(|(buffer, _)| buffer.is_output());
        if outputs.map(|(_, &capacity)| u128::from(capacity)).sum::<u128>() > MAX_OUTPUT.into() {
            return Err(format!("the outputs pass the limit of {MAX_OUTPUT} bytes"));
        }
        Ok(plan)
    }
}

/// The writes that pass a call's arguments by the integer calling convention, and the stack they take.
fn pass(plan: &Plan, call: &Call, xlen: u32) -> (Vec<String>, u64) {
    let (mut writes, mut register, mut offset, word) = (Vec::new(), 10, 0u64, u64::from(xlen / 8));
    for argument in &call.arguments {
        let words = match argument {
            Argument::Pointer(buffer, offset) => {
                vec![sum([address_variable(&plan.buffers[*buffer].name), offset.to_string()])]
            }
            Argument::Value(value, Some(kind)) if kind.bits > xlen => {
                vec![value.clone(), format!("(ash {value} -32)")]
            }
            // RV64 keeps every 32-bit value sign-extended.
            Argument::Value(value, Some(Type { bits: 32, signed: false })) if xlen == 64 => {
                vec![format!("(logext 32 {value})")]
            }
            Argument::Value(value, _) => vec![value.clone()],
        };
        if register == 18 {
            offset = offset.next_multiple_of(word * words.len() as u64);
        }
        for value in words {
            if register < 18 {
                writes.push(format!("!x {register} {value}"));
                register += 1;
            } else {
                writes.push(format!("!R (+ {offset} {STACK_POINTER}) {word} {value}"));
                offset += word;
            }
        }
    }
    (writes, offset)
}

impl Writer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref());
        self.text.push('\n');
    }

    fn base(&self, block: &[usize]) -> String {
        address_variable(&self.plan.buffers[block[0]].name)
    }

    fn size(&self, members: &[usize]) -> String {
        sum(members.iter().map(|&member| self.plan.buffers[member].size.clone()))
    }

    /// What the monitor must know of the stack and the buffers. Each is below 2^64 by assumption.
    fn layout(&self) -> Vec<String> {
        let sizes = self
            .plan
            .buffers
            .iter()
            .filter(|buffer| buffer.fixed.is_none())
            .map(|buffer| buffer.size.clone());
        [STACK_POINTER.into()]
            .into_iter()
            .chain(self.blocks.iter().map(|block| self.base(block)))
            .chain(sizes)
            .collect()
    }

    fn monitor(&mut self) {
        let (layout, claim, buffers) = (self.layout(), self.claim, &self.plan.buffers);
        let unpack = |term: String| match layout.iter().position(|field| *field == term) {
            Some(index) => format!("(field layout {} 8)", 8 * index),
            None => term,
        };
        let sizes = |members: &[usize]| {
            members.iter().map(|&member| unpack(buffers[member].size.clone())).collect::<Vec<_>>()
        };
        self.line(format!("(defconst *return-address* {RETURN_ADDRESS})"));
        self.line(format!("(defconst *layout-bytes* {})", 8 * layout.len()));
        self.line("(defconst *layout* (- *return-address* *layout-bytes*))");
        self.line("(defun within (a n start size) (and (<= start a) (<= (+ a n) (+ start size))))");
        let code = self.spans(|used| used == Use::Code).into_iter();
        let code: String =
            code.map(|(start, size)| format!("\n  (not (disjoint pc 2 #x{start:x} {size}))")).collect();
        self.line(format!("(defun in-code (pc) (or{code}))"));
        for (name, writing) in [("may-read", false), ("may-write", true)] {
            let (stack, pointer) = (claim.request.stack, unpack(STACK_POINTER.into()));
            let mut spans =
                vec![(format!("(- {pointer} {stack})"), sum([stack, self.stacked].map(|n| n.to_string())))];
            for block in &self.blocks {
                let (permitted, mut before) =
                    (|member: usize| !writing || buffers[member].role != Role::In, 0);
                for run in block.chunk_by(|&one, &other| permitted(one) == permitted(other)) {
                    let start = sum([unpack(self.base(block))].into_iter().chain(sizes(&block[..before])));
                    spans.extend(permitted(run[0]).then(|| (start, sum(sizes(run)))));
                    before += run.len();
                }
            }
            let image = self.spans(|used| !writing || used == Use::Written);
            spans.extend(image.into_iter().map(|(start, size)| (format!("#x{start:x}"), size.to_string())));
            let spans: String =
                spans.iter().map(|(start, size)| format!("\n  (within a n {start} {size})")).collect();
            self.line(format!("(defun {name} (a n layout) (or{spans}))"));
        }
        self.line(format!("\n{}", include_str!("monitor.lisp")));
    }

    /// The addresses and sizes of some of the image's ranges, with those that touch joined.
    fn spans(&self, wanted: impl Fn(Use) -> bool) -> Vec<(u64, u64)> {
        let ranges: Vec<_> = self.claim.ranges.iter().filter(|range| wanted(range.used)).collect();
        let runs = ranges.chunk_by(|low, high| low.end() == high.address);
        runs.map(|run| (run[0].address, run[run.len() - 1].end() - run[0].address)).collect()
    }

    /// `let*` bindings for the addresses of the buffers that follow others in a struct.
    fn members(&self) -> String {
        let member = |block: &[usize], place: usize| {
            let address = sum([self.base(block), self.size(&block[..place])]);
            format!("({} {address}) ", address_variable(&self.plan.buffers[block[place]].name))
        };
        self.blocks.iter().flat_map(|block| (1..block.len()).map(|place| member(block, place))).collect()
    }

    /// `count` of a buffer's bytes as an integer. Bytes past its end are 0.
    fn contents(buffer: &Buffer, offset: u64, count: u64, state: &str) -> String {
        let address = |offset: u64| sum([address_variable(&buffer.name), offset.to_string()]);
        if buffer.fixed.is_some() {
            return format!("(R {} {count} {state})", address(offset));
        }
        sum((0..count).map(|index| {
            let (at, size) = (offset + index, &buffer.size);
            format!("\n  (ash (if (< {at} {size}) (R {} 1 {state}) 0) {})", address(at), 8 * index)
        }))
    }

    fn assume(&mut self, term: String) {
        let members = self.members();
        self.line(if members.is_empty() {
            format!("(assume {term})")
        } else {
            format!("(assume (let* ({members}) {term}))")
        });
    }

    fn assumptions(&mut self) -> Result<(), String> {
        let (claim, plan) = (self.claim, self.plan);
        self.line("; The inputs");
        self.text.extend(plan.scalars.iter().map(|scalar| typed(&scalar.name, scalar.kind)));
        for buffer in &plan.buffers {
            if let Some(size) = buffer.named_size() {
                self.line(format!("(assume (unsigned-byte-p {} {}))", 8 * size, variable(&buffer.name)));
            }
        }
        self.addresses();
        self.line("; The image");
        for range in claim.ranges.iter().filter(|range| range.used != Use::Arbitrary) {
            self.line(format!(
                "(assume (holds (bytes \"{}\") #x{:x} {STATE}))",
                hex(&range.bytes),
                range.address
            ));
        }
        self.line("; What the user assumes");
        let formulas = claim.request.assumptions.iter().map(|text| plan.assumption(text));
        let mentions =
            |formula: &Formula, buffer: &Buffer| formula.variables.contains(&variable(&buffer.name));
        // A capacity must be proved before any assumption whose meaning rests on it.
        let (later, first): (Vec<_>, Vec<_>) =
            formulas.collect::<Result<Vec<_>, _>>()?.into_iter().partition(|formula| {
                plan.buffers.iter().any(|buffer| buffer.fixed.is_none() && mentions(formula, buffer))
            });
        for (formulas, last) in [(&first, false), (&later, true)] {
            for (index, buffer) in
                plan.buffers.iter().enumerate().filter(|(_, buffer)| last && buffer.fixed.is_none())
            {
                if buffer.is_output() || later.iter().any(|formula| mentions(formula, buffer)) {
                    let (name, capacity) = (variable(&buffer.name), claim.capacities[index]);
                    self.line(format!("(defthm {name}-is-bounded (<= {} {capacity}))", buffer.size));
                    self.topics.push(Topic::Capacity(index));
                }
            }
            for formula in formulas {
                let mut term = formula.text.clone();
                for (buffer, &capacity) in plan.buffers.iter().zip(&claim.capacities) {
                    if mentions(formula, buffer) && buffer.named_size().is_none() {
                        if capacity > 1 << 16 {
                            return Err(format!("--assume: {} may be longer than 65536 bytes", buffer.name));
                        }
                        let contents = Writer::contents(buffer, 0, capacity, STATE);
                        term = format!("(let (({} {contents})) {term})", variable(&buffer.name));
                    }
                }
                self.assume(term);
            }
        }
        Ok(())
    }

    fn addresses(&mut self) {
        let (claim, top) = (self.claim, 1u128 << self.claim.placement.xlen);
        self.line("; Nothing wraps around, no pointer is null, and nothing overlaps");
        let (stack, stacked) = (claim.request.stack, self.stacked);
        self.line(format!("(assume (< {stack} {STACK_POINTER}))"));
        self.line(format!("(assume (< {STACK_POINTER} #x{:x}))", top - u128::from(stacked)));
        self.line(format!("(assume (= (mod {STACK_POINTER} 16) 0))"));
        let mut spans =
            vec![format!("(- {STACK_POINTER} {stack}) {}", sum([stack, stacked].map(|n| n.to_string())))];
        for block in self.blocks.clone() {
            let (base, size) = (self.base(&block), self.size(&block));
            self.line(format!("(assume (< 0 {base}))"));
            let least: u64 = block.iter().filter_map(|&member| self.plan.buffers[member].fixed).sum();
            self.line(format!("(assume (< {base} {}))", top as i128 - i128::from(least)));
            if size != least.to_string() {
                self.line(format!("(assume (< (+ {base} {size}) #x{top:x}))"));
            }
            spans.push(format!("{base} {size}"));
        }
        for buffer in &self.plan.buffers {
            if buffer.fixed.is_none() {
                self.line(format!("(assume (<= 0 {}))", buffer.size));
            }
            if buffer.align > 1 {
                self.assume(format!("(= (mod {} {}) 0)", address_variable(&buffer.name), buffer.align));
            }
        }
        let image = claim.placement.extents.iter().map(|(start, size)| format!("#x{start:x} {size}"));
        for (index, span) in spans.iter().enumerate() {
            for other in spans[..index].iter().cloned().chain(image.clone()) {
                self.line(format!("(assume (disjoint {span} {other}))"));
            }
        }
        for half in (0..claim.entries.len()).map(half_return_address) {
            self.line(format!("(assume (unsigned-byte-p {} {half}))", claim.placement.xlen - 1));
            for (start, size) in self.spans(|used| used == Use::Code) {
                self.line(format!("(assume (disjoint (* 2 {half}) 2 #x{start:x} {size}))"));
            }
        }
    }

    fn goal(&mut self, topic: Topic, form: &str, bindings: &str, term: &str) {
        self.line(format!("\n({form}\n  (let* ({bindings})\n    {term}))"));
        self.topics.push(topic);
    }

    fn goals(&mut self) {
        let (claim, plan, xlen) = (self.claim, self.plan, self.claim.placement.xlen);
        let fields = self
            .layout()
            .into_iter()
            .enumerate()
            .map(|(index, field)| format!("(ash {field} {})", 64 * index));
        let mut writes = vec![format!("!R *layout* *layout-bytes* {}", sum(fields))];
        for buffer in &plan.buffers {
            let (address, name) = (address_variable(&buffer.name), variable(&buffer.name));
            writes.extend(buffer.named_size().map(|size| format!("!R {address} {size} {name}")));
        }
        let mut bindings = format!("{}(on-return {STATE})", self.members());
        for (index, call) in plan.calls.iter().enumerate() {
            let (number, half) = (index + 1, half_return_address(index));
            for register in CALLER_SAVED.into_iter().filter(|_| index > 0) {
                let spare = SPARE + 256 * index as i64 + 8 * i64::from(register);
                writes.push(format!("!x {register} (R {spare} {} {STATE})", xlen / 8));
            }
            writes.extend(pass(plan, call, xlen).0);
            writes.extend(claim.placement.global_pointer.map(|address| format!("!x 3 #x{address:x}")));
            writes.push(format!("!x 2 {STACK_POINTER}"));
            writes.extend(["!x 1", "!R *return-address* 8"].map(|place| format!("{place} (* 2 {half})")));
            writes.extend([format!("!I #x{:x}", claim.entries[index]), "!S nil".into()]);
            let states = ["on-return"].into_iter().chain(std::iter::repeat("on-entry"));
            bindings.extend(
                writes
                    .drain(..)
                    .zip(states)
                    .map(|(write, state)| format!("\n    (on-entry ({write} {state}))")),
            );
            // The last step only notices the return.
            let steps = u128::from(claim.instructions[index]) + 1;
            bindings += &format!("\n    (on-return (run checked-step {steps} on-entry))");
            let returns = "(equal (S on-return) :returned)";
            self.goal(Topic::Returns(index), &format!("defthm call-{number}-returns"), &bindings, returns);
            let same = PRESERVED
                .map(|register| format!("\n      (equal (x {register} on-return) (x {register} on-entry))"));
            let form = format!("defthm call-{number}-preserves-registers");
            self.goal(Topic::Preserves(index), &form, &bindings, &format!("(and{})", same.concat()));
            if let Some(result) = &call.result {
                let (name, Type { bits, signed }) = (variable(&result.name), result.kind);
                let raw = if bits > xlen {
                    "(+ (x 10 on-return) (ash (x 11 on-return) 32))"
                } else {
                    "(x 10 on-return)"
                };
                bindings +=
                    &format!("\n    ({name} ({} {bits} {raw}))", if signed { "logext" } else { "loghead" });
                self.goal(Topic::Result(index), "simplify", &bindings, &name);
            }
        }
        for (index, buffer) in plan.buffers.iter().enumerate().filter(|(_, buffer)| buffer.is_output()) {
            for offset in (0..claim.capacities[index]).step_by(MAX_NAMED as usize) {
                let count = MAX_NAMED.min(claim.capacities[index] - offset);
                let contents = Writer::contents(buffer, offset, count, "on-return");
                self.goal(Topic::Output { buffer: index, offset, count }, "simplify", &bindings, &contents);
            }
        }
    }
}
