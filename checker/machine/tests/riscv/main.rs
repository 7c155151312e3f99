//! The RISC-V models on the concrete evaluator: against known values, and against qemu.

mod encodings;
#[cfg(target_os = "linux")]
mod harness;
mod model;
#[cfg(target_os = "linux")]
mod qemu;
mod values;
