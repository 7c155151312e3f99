//! Seeded choices. The same seed gives the same choices on every machine and in every release.

use statecert_core::eval::mix;
use statecert_core::int::Int;

pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(mix(seed))
    }

    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(1);
        mix(self.0)
    }

    /// `limit` is positive.
    pub fn below(&mut self, limit: usize) -> usize {
        (self.word() % limit as u64) as usize
    }

    /// Both ends are included.
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// `items` is not empty.
    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Any natural number of at most `bits` bits.
    pub fn bits(&mut self, bits: u64) -> Int {
        let bytes: Vec<u8> = (0..bits.div_ceil(64)).flat_map(|_| self.word().to_le_bytes()).collect();
        Int::from_bytes(&bytes).floor_mod(&Int::power_of_two(bits)).1
    }

    /// Small, at the edge of a machine word, or any word; now and then negative.
    pub fn integer(&mut self) -> Int {
        let bits = self.pick(&[2, 3, 4, 7, 8, 8, 15, 16, 31, 32, 63, 64]);
        let magnitude = match self.below(3) {
            0 => Int::from(self.below(10)),
            1 => &Int::power_of_two(bits) + &Int::from(self.pick(&[-1, -1, 0, 0, 1])),
            _ => self.bits(bits),
        };
        if self.one_in(5) { -&magnitude } else { magnitude }
    }
}
