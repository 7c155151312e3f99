//! The x86-64 model, against the processor and against the disassembler `iced-x86`.

mod cases;
mod decoding;
#[cfg(target_os = "linux")]
mod execution;
mod model;
#[cfg(target_os = "linux")]
mod processor;
mod undefined;
