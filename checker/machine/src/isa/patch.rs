//! What a linker does for one relocation of an object file: it computes a number, and puts its bits in place.

#[derive(Clone, Copy)]
pub struct Patch {
    pub number: Number,
    /// In place of the symbol's address, the number starts from that of a word which holds it.
    pub is_indirect: bool,
    /// The bytes that are changed, as one little-endian word.
    pub bytes: u64,
    pub fields: &'static [Field],
    /// The number must be from the first to below the second, and a multiple of `step`.
    pub limits: (i128, i128),
    pub step: i128,
}

/// Each starts from the symbol's address plus the addend.
#[derive(Clone, Copy, PartialEq)]
pub enum Number {
    Address,
    /// From the patch.
    Distance,
    /// Between the starts of their pages of 4 KiB.
    PageDistance,
    /// The number of the patch that lies at that address.
    OfPatch,
    /// The word that is there, plus or less that address.
    Added,
    Subtracted,
}

/// `count` bits of the number plus `rounding`, from the bit `from`, go to the bit `to`.
#[derive(Clone, Copy)]
pub struct Field {
    pub rounding: i128,
    pub from: u32,
    pub count: u32,
    pub to: u32,
}

pub const fn field(from: u32, count: u32, to: u32) -> Field {
    Field { rounding: 0, from, count, to }
}

impl Patch {
    /// It drops the bits that no field takes.
    pub const fn new(number: Number, bytes: u64, fields: &'static [Field]) -> Patch {
        Patch { number, is_indirect: false, bytes, fields, limits: (i128::MIN, i128::MAX), step: 1 }
    }

    /// All of 1, 2, 4 or 8 bytes, or none.
    pub const fn whole(number: Number, bytes: u64) -> Patch {
        const FIELDS: &[Field] = &[field(0, 8, 0), field(8, 8, 8), field(16, 16, 16), field(32, 32, 32)];
        Patch::new(number, bytes, FIELDS.split_at((u64::BITS - bytes.leading_zeros()) as usize).0)
    }

    pub const fn signed(self, bits: u32) -> Patch {
        Patch { limits: (-(1 << (bits - 1)), 1 << (bits - 1)), ..self }
    }

    pub const fn unsigned(self, bits: u32) -> Patch {
        Patch { limits: (0, 1 << bits), ..self }
    }

    pub const fn by(self, step: i128) -> Patch {
        Patch { step, ..self }
    }

    pub const fn indirect(self) -> Patch {
        Patch { is_indirect: true, ..self }
    }

    /// `word` with the number in place. `None` if that does not fit.
    pub fn apply(&self, word: u64, number: i128) -> Option<u64> {
        if number < self.limits.0 || number >= self.limits.1 || number % self.step != 0 {
            return None;
        }
        let put = |word: u64, &Field { rounding, from, count, to }: &Field| {
            let mask = u64::MAX >> (64 - count);
            word & !(mask << to) | (((number + rounding) >> from) as u64 & mask) << to
        };
        Some(self.fields.iter().fold(word, put))
    }
}
