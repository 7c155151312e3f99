//! Makes inputs that satisfy a claim's assumptions: random ones, and those that code treats specially.

use super::point::{MOST_BYTES, Point, of_type};
use crate::search;
use statecert_core::eval::{Evaluator, Sample, mix};
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};
use statecert_machine::contract::MAX_ALLOCATIONS;
use statecert_machine::expand::{RANDOM, Run, Which};
use statecert_machine::formula::variable;
use statecert_machine::isa::ghosts;

/// The room that is left between buffers.
const GAP: u64 = 2 * MOST_BYTES;
/// A buffer of varying size may be tried at any length of 32 bits.
const ROOM_OF_ANY_SIZE: u64 = 1 << 33;

/// The number of the trial whose bytes are all 255.
const ALL_ONES: u64 = 3;
/// The last of every so many trials has zeros in its first run.
pub const CONTRAST: u64 = 10;

struct Dice {
    is_first_run: bool,
    state: u64,
    number: u64,
    /// The last buffer that was made, for inputs that are equal or nearly so.
    last: Vec<u8>,
}

impl Dice {
    fn roll(&mut self) -> u64 {
        self.state = mix(self.state);
        self.state
    }

    fn word(&mut self, bytes: u32) -> u64 {
        let (ones, any) = (u64::MAX >> (64 - 8 * bytes), self.roll());
        [0, ones, ones, 1, ones - 1, ones / 2, ones / 2 + 1, any, any][self.roll() as usize % 9]
    }

    fn bytes(&mut self, size: u64) -> Vec<u8> {
        match self.number {
            // Sums are greatest, and carries longest, where every bit is set.
            ALL_ONES => return vec![u8::MAX; size as usize],
            // Buffers are then equal in the first run, and differ in the others.
            number if number % CONTRAST == CONTRAST - 1 && self.is_first_run => {
                return vec![0; size as usize];
            }
            // A parser's lengths and tags are mostly small.
            number if number % 3 == 2 && number > 3 => {
                let values = 2 + self.roll() % 4;
                return (0..size).map(|_| (self.roll() % values) as u8).collect();
            }
            _ => {}
        }
        let style = if self.number < 3 { 0 } else { self.roll() % 8 };
        let width = if style == 3 { 4 } else { 8 };
        let mut bytes: Vec<u8> = (0..size.div_ceil(width))
            .flat_map(|_| {
                let word = match style {
                    0 | 1 => self.roll(),
                    2 => 0,
                    _ => self.word(width as u32),
                };
                word.to_le_bytes().into_iter().take(width as usize)
            })
            .take(size as usize)
            .collect();
        if style >= 6 && self.last.len() == bytes.len() && size > 0 {
            bytes.clone_from(&self.last);
            bytes[(self.roll() % size) as usize] ^= u8::from(style == 7) << (self.roll() % 8);
        }
        self.last.clone_from(&bytes);
        bytes
    }

    fn contents(&mut self, size: u64, is_string: bool) -> Vec<u8> {
        let mut bytes = self.bytes(size);
        if let Some(last) = bytes.last_mut().filter(|_| is_string) {
            *last = 0;
        }
        bytes
    }
}

/// The allocations that a point has values for, which are more than the run may make as yet.
fn offered(run: &Run) -> std::ops::Range<u32> {
    0..if run.contracts.iter().any(|(contract, _)| contract.uses_heap) { MAX_ALLOCATIONS } else { 0 }
}

/// A point that has only addresses: far apart, and aligned but for `skew`.
pub fn placed(runs: &[Run], mut skew: impl FnMut() -> u64) -> Point {
    let mut point = Point::default();
    for run in runs.iter().filter(|run| !run.is_repeat()) {
        let ends = run.side.placement.extents.iter().map(|(start, size)| start.saturating_add(*size));
        let is_high = |&end: &u64| end >> (run.isa.word_bits - 1) != 0;
        let ends = ends.chain(run.side.placement.stubs.filter(|_| !run.contracts.is_empty()));
        let mut free = ends.filter(|end| !is_high(end)).max().unwrap_or(0);
        let mut take = |size: u64| {
            let address = free.saturating_add(GAP) / MOST_BYTES * MOST_BYTES;
            free = address.saturating_add(size).saturating_add(GAP);
            address
        };
        for block in &run.blocks {
            let room = if run.isa.word_bits == 64 { ROOM_OF_ANY_SIZE } else { 0 };
            let address =
                take(block.iter().map(|&member| run.plan.buffers[member].fixed_size().unwrap_or(room)).sum());
            let align = block.iter().map(|&member| run.plan.buffers[member].align).max().unwrap_or(1);
            point.set(&run.base(block), address.saturating_add(skew() % 16 / align * align));
        }
        for call in 0..run.plan.calls.len() {
            point.set(&run.return_index(call), take(0) / run.isa.code_alignment);
        }
        if let Some(area) = run.side.placement.thread {
            point.set(&run.thread_pointer(), take(area.size).saturating_add(MOST_BYTES));
        }
        if run.uses_errno() {
            point.set(&run.errno_address(), take(0));
        }
        for index in offered(run) {
            point.set(&run.offer(index)[0], take(0));
        }
        let stack = run.side.stack.div_ceil(16).saturating_mul(16);
        point.set(&run.stack_pointer(), take(stack).saturating_add(stack));
    }
    point
}

/// `point`, changed as little as it takes to make the conditions true.
pub fn repaired(terms: &mut Terms, runs: &[Run], conditions: &[Term], mut point: Point) -> Option<Point> {
    if !satisfies(terms, runs, conditions, &point) {
        let hint = point.bindings(terms, runs);
        let found = search::find(terms, conditions, &hint)?;
        point.update(terms, &found);
        if !satisfies(terms, runs, conditions, &point) {
            point.forget_memory();
            point.update(terms, &found);
        }
    }
    Some(point)
}

pub fn satisfies(terms: &mut Terms, runs: &[Run], conditions: &[Term], point: &Point) -> bool {
    let bindings = point.bindings(terms, runs);
    Sample::new(terms, &bindings, 0).is_ok_and(|sample| {
        let mut evaluator = Evaluator::new(sample);
        conditions.iter().all(|&condition| evaluator.holds(terms, condition) == Ok(true))
    })
}

/// Lengths on each side of the sizes of words and blocks.
const EDGE_LENGTHS: [u64; 20] = [3, 17, 0, 1, 2, 64, 8, 65, 7, 129, 16, 63, 9, 15, 128, 33, 127, 4, 200, 257];

fn choose_scalars(point: &mut Point, run: &Run, dice: &mut Dice, length: Option<u64>) {
    let number = dice.number;
    for scalar in &run.plan.scalars {
        let name = variable(&scalar.name);
        let is_size = run.plan.buffers.iter().any(|buffer| buffer.size.mentions(&name));
        let word = match (length, number % 4) {
            (Some(length), _) if is_size => length,
            _ if is_size && run.claim.any_length && number < EDGE_LENGTHS.len() as u64 => {
                EDGE_LENGTHS[number as usize]
            }
            (_, 1..4) if is_size => dice.roll() % (8 << (number % 6)),
            (_, 0) => 1 + dice.roll() % 8,
            (_, 1) => dice.roll(),
            _ => dice.word(scalar.kind.bits / 8),
        };
        point.set(&run.input(&scalar.name), of_type(word, scalar.kind));
    }
    for (index, buffer) in run.plan.buffers.iter().enumerate() {
        if let Some(size) = buffer.named_size() {
            point.fill(run, index, dice.contents(size, buffer.is_string));
        }
    }
    for index in offered(run) {
        let fails = number % 3 == 2 && u64::from(index) == number / 3 % 8;
        point.set(&run.offer(index)[1], if fails { 0 } else { MOST_BYTES });
    }
    let request = &run.claim.request;
    for (index, (global, span)) in request.globals.iter().zip(&run.side.globals).enumerate() {
        if let Some((_, size)) = span {
            let any = || Int::from_bytes(&dice.bytes(*size));
            point.set(&request.global_variable(index), global.value.map_or_else(any, Int::from));
        }
    }
}

/// Fills the buffers that are not integer variables, and what else this run alone has.
fn choose_memory(point: &mut Point, run: &Run, dice: &mut Dice) {
    let shared = point.contents(run);
    for (index, (_, size)) in point.buffers(run).into_iter().enumerate() {
        let buffer = &run.plan.buffers[index];
        let is_own = match run.region(buffer) {
            Some(region) => {
                run.which == Which::This
                    || run.first().region(buffer) != Some(region)
                    || run.first().plan.buffer(&buffer.name).is_none()
            }
            None => {
                run.has_own_state() && (buffer.is_input() || buffer.secret || run.which == Which::Refilled)
            }
        };
        if is_own && buffer.named_size().is_none() {
            let bytes = match run.shares(&buffer.name) {
                true => shared[index].clone(),
                false => dice.contents(size.min(MOST_BYTES), buffer.is_string),
            };
            point.fill(run, index, bytes);
        }
    }
    if run.is_repeat() && dice.number % 2 == 1 {
        for call in 1..run.plan.calls.len() as i64 {
            point.write(
                &run.leftovers(),
                ghosts::LEFTOVERS + ghosts::LEFTOVERS_OF_A_CALL * call,
                dice.bytes(2048),
            );
        }
    }
    if !run.contracts.is_empty() && run.which != Which::Wiped && dice.number % 2 == 1 {
        choose_supply(point, run, dice);
    }
    if run.which == Which::Refilled && dice.number % 2 == 1 {
        let depth = run.side.stack.min(4096);
        point.write(&run.state(), point.word(&run.stack_pointer()) - depth, dice.bytes(depth));
        point.write(&run.state(), -1024, dice.bytes(1024));
    }
}

/// Random bytes for the first calls of functions under contract.
fn choose_supply(point: &mut Point, run: &Run, dice: &mut Dice) {
    const CALLS: u64 = 32;
    let first = (run.which as u64) << 32;
    point.set(&run.supply(), first);
    for call in first..first + CALLS {
        let supply = i128::from(ghosts::SUPPLY) - (i128::from(call + 1) << 65);
        point.write(&run.state(), supply, dice.bytes(8));
        point.write(&run.state(), supply + i128::from(RANDOM), dice.bytes(64));
    }
}

/// The trial with this number. The first has aligned buffers and small scalars. With `length`, each scalar
/// that is part of a size has that value, as far as the assumptions allow.
pub fn trial(
    terms: &mut Terms,
    runs: &[Run],
    assumptions: &[Term],
    number: u64,
    length: Option<u64>,
) -> Option<Point> {
    let mut dice = Dice { is_first_run: true, state: number, number, last: Vec::new() };
    let mut point = placed(runs, || if number.is_multiple_of(2) { 0 } else { dice.roll() });
    // A function that aligns its frame uses more of the stack from some addresses than from others.
    for pointer in runs.iter().filter(|run| !run.is_repeat()).map(Run::stack_pointer) {
        point.set(&pointer, point.word(&pointer).saturating_add(16 * (number % 4)));
    }
    for run in runs {
        dice.is_first_run = run.which == Which::This;
        choose_scalars(&mut point, run, &mut dice, length);
    }
    let bare = repaired(terms, runs, assumptions, point)?;
    let mut point = bare.clone();
    for run in runs {
        dice.is_first_run = run.which == Which::This;
        choose_memory(&mut point, run, &mut dice);
    }
    Some(repaired(terms, runs, assumptions, point).unwrap_or(bare))
}
