//! The models of AArch64 and of extended RISC-V, one instruction at a time, against qemu and `objdump`.

mod aarch64;
mod dice;
mod model;
mod oracle;
mod outside;
mod recorded;
mod riscv;
mod target;
