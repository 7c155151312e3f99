//! The normal forms of sums, bit fields and the other operators on integers.

mod bitwise;
mod carries;
pub(crate) mod lanes;
mod long_sums;
mod quotients;
mod shifts;
pub(crate) mod sums;
