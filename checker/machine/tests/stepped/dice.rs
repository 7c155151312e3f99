//! Seeded operands that favour the edges.

use statecert_core::eval::mix;

pub struct Dice {
    seed: u64,
    /// It comes up again and again, so that operands are often equal.
    favourite: u64,
}

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice { seed: mix(seed), favourite: mix(!seed) }
    }

    pub fn any(&mut self) -> u64 {
        self.seed = self.seed.wrapping_add(1);
        mix(self.seed)
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        self.any() % bound
    }

    fn lane(&mut self, width: u32) -> u64 {
        let near = self.below(3).wrapping_sub(1);
        let value = match self.below(8) {
            0 => near,
            1 => near.wrapping_add(1 << (width - 1)),
            2 => self.below(140).wrapping_sub(70),
            3 => near.wrapping_add(1 << self.below(width.into())),
            4 => self.favourite,
            _ => self.any(),
        };
        value & u64::MAX >> (64 - width)
    }

    /// 64 bits that are lanes of one width.
    pub fn operand(&mut self) -> u64 {
        let width = [8, 16, 32, 32, 64, 64][self.below(6) as usize];
        (0..64).step_by(width as usize).map(|place| self.lane(width) << place).sum()
    }

    pub fn fill(&mut self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_exact_mut(8) {
            chunk.copy_from_slice(&self.operand().to_le_bytes());
        }
    }
}
