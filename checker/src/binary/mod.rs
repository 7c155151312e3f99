//! Claims about machine code on the command line, alike for `check` and `certify`.

pub mod flags;
pub mod summary;
