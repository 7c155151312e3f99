//! The loader, the calling conventions and the contracts, against real processes. These tests need compilers, linkers and
//! qemu, so they are ignored unless `.ci/checks/process` runs them.

mod calling;
mod contracts;
mod dump;
mod loading;
mod toolchain;
