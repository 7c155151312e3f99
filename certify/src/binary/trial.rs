//! Makes inputs that satisfy a claim's assumptions: random ones, and those that code treats specially.

use super::point::{MOST_BYTES, Point, of_type};
use crate::search;
use statecert_core::eval::{Evaluator, Sample, mix};
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};
use statecert_machine::expand::{Run, Which};
use statecert_machine::formula::variable;

/// The room that is left between buffers.
const GAP: u64 = 2 * MOST_BYTES;

struct Dice {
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
}

/// A point that has only addresses: far apart, and aligned but for `skew`.
pub fn placed(runs: &[Run], mut skew: impl FnMut() -> u64) -> Point {
    let mut point = Point::default();
    for run in runs.iter().filter(|run| run.which != Which::Twin) {
        let ends = run.side.placement.extents.iter().map(|(start, size)| start.saturating_add(*size));
        let is_high = |&end: &u64| end >> (run.side.placement.xlen - 1) != 0;
        let mut free = ends.filter(|end| !is_high(end)).max().unwrap_or(0);
        let mut take = |size: u64| {
            let address = free.saturating_add(GAP) / MOST_BYTES * MOST_BYTES;
            free = address.saturating_add(size).saturating_add(GAP);
            address
        };
        for block in &run.blocks {
            let address = take(block.iter().filter_map(|&member| run.plan.buffers[member].fixed).sum());
            let align = block.iter().map(|&member| run.plan.buffers[member].align).max().unwrap_or(1);
            point.set(&run.base(block), address.saturating_add(skew() % 16 / align * align));
        }
        for call in 0..run.plan.calls.len() {
            point.set(&run.half_return_address(call), take(0) / 2);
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

/// The trial with this number. The first has aligned buffers and small scalars.
pub fn trial(terms: &mut Terms, runs: &[Run], assumptions: &[Term], number: u64) -> Option<Point> {
    let mut dice = Dice { state: number, number, last: Vec::new() };
    let mut point = placed(runs, || if number.is_multiple_of(2) { 0 } else { dice.roll() });
    for run in runs {
        for scalar in &run.plan.scalars {
            let name = variable(&scalar.name);
            let is_size =
                run.plan.buffers.iter().any(|b| b.size.split([' ', '(', ')']).any(|word| word == name));
            let word = match number % 4 {
                1..4 if is_size => dice.roll() % (8 << (number % 6)),
                0 => 1 + dice.roll() % 8,
                1 => dice.roll(),
                _ => dice.word(scalar.kind.bits / 8),
            };
            point.set(&run.input(&scalar.name), of_type(word, scalar.kind));
        }
        for buffer in &run.plan.buffers {
            if let Some(size) = buffer.named_size() {
                point.set(&run.input(&buffer.name), Int::from_bytes(&dice.bytes(size)));
            }
        }
    }
    let bare = repaired(terms, runs, assumptions, point)?;
    let mut point = bare.clone();
    for run in runs {
        let contents = point.contents(run, &runs[0]);
        for ((buffer, (address, size)), shared) in
            run.plan.buffers.iter().zip(bare.buffers(run)).zip(contents)
        {
            let is_own = run.which != Which::Twin || run.plan.has_unnamed_secret();
            if is_own && buffer.named_size().is_none() && (buffer.is_input() || buffer.secret) {
                let bytes = if run.shared(&buffer.name) { shared } else { dice.bytes(size.min(MOST_BYTES)) };
                point.write(&run.state(), address, bytes);
            }
        }
    }
    Some(repaired(terms, runs, assumptions, point).unwrap_or(bare))
}
