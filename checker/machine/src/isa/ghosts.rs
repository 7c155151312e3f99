//! The map of the addresses below 0, which no load or store reaches. From the highest:
//!
//! | Addresses | Owner |
//! |---|---|
//! | -1024 to -1 | The model: its registers and flags |
//! | [`RETURN_ADDRESS`] | The monitor |
//! | Below that, at most 8 KiB | The layout: the stack pointer, and the buffers' addresses and sizes |
//! | From [`IMPORTS`] up | The contracts: their counts |
//! | From [`RELEASES`] up | `--declassify-at`: its counts |
//! | From [`CLOCK`] up | The observer: its clock, its moment, and what it has seen |
//! | From [`LEFTOVERS`] up | Nothing, so these bytes of a state are arbitrary |
//! | From [`RELEASED`] up | `--declassify-at`: its array |
//! | From 2^64 - 2^16 below [`SUPPLY`] down | Arbitrary bytes for the contracts |

pub const RETURN_ADDRESS: i64 = -1032;
pub const IMPORTS: i64 = -(1 << 15);
pub const RELEASES: i64 = -(3 << 14);
pub const CLOCK: i64 = -(1 << 16);
pub const LEFTOVERS: i64 = -(1 << 20);
pub const RELEASED: i64 = -(1 << 62);
pub const SUPPLY: i64 = -(1 << 21);
pub const LEFTOVERS_OF_A_CALL: i64 = 8192;
