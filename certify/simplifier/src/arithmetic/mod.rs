//! The normal forms of sums, bit fields and the other operators on integers.

mod bitwise;
mod carries;
mod quotients;
mod shifts;
pub(crate) mod sums;
