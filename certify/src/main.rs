//! The `certify` command.

mod cli;

/// The system's allocator spends a third of a run on page faults and on freeing small blocks.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
