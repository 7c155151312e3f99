//! Choices that one number fixes, so that the number of a mutant reproduces it.

use statecert_core::eval::mix;

pub struct Dice(u64);

/// Where a fast path, a width or a sign changes.
const EDGES: [i128; 14] =
    [0, 1, -1, 2, 8, 255, 256, 1 << 31, 1 << 32, 1 << 63, -(1 << 63), 1 << 64, 1 << 100, i128::MAX];

impl Dice {
    pub fn new(number: u64) -> Dice {
        Dice(mix(number))
    }

    pub fn word(&mut self) -> u64 {
        self.0 = mix(self.0);
        self.0
    }

    /// 0 if `bound` is.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound.max(1) as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    pub fn pick_mut<'a, T>(&mut self, items: &'a mut [T]) -> Option<&'a mut T> {
        let index = self.below(items.len());
        items.get_mut(index)
    }

    /// Mostly close to `value`, as most faults of a checker are.
    pub fn near(&mut self, value: i128) -> i128 {
        match self.below(8) {
            0 => *self.pick(&EDGES),
            1 => value.wrapping_neg(),
            2 => value.wrapping_mul(2),
            3 => value.wrapping_add(self.below(17) as i128 - 8),
            _ => value.wrapping_add(*self.pick(&[-1, 1])),
        }
    }

    /// Another index into `count` items, which now and then is out of range.
    pub fn index(&mut self, old: u32, count: usize) -> u32 {
        if self.one_in(2) { self.below(count) as u32 } else { self.near(old.into()) as u32 }
    }
}
