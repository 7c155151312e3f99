//! Under a limit on the address space, an allocation can fail, and Rust then aborts. So there the work is
//! done by a second process, and this one turns its abort into an answer.

use super::exit::{Exit, Failure};
use std::process::ExitCode;

/// In the second process, this variable has the first one's id.
const SUPERVISOR: &str = "STATECERT_SUPERVISOR";

/// The lower of `ulimit -v` and `ulimit -d`, in bytes.
fn address_space_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let lines = limits
        .lines()
        .filter_map(|line| line.strip_prefix("Max address space").or(line.strip_prefix("Max data size")));
    lines.filter_map(|line| line.split_whitespace().next()?.parse().ok()).min()
}

/// Has the process of this command do its own work, and end if this one is killed.
pub fn adopt(worker: &mut std::process::Command) -> &mut std::process::Command {
    worker.env(SUPERVISOR, std::process::id().to_string())
}

/// `None` if this process is to do the work.
#[cfg(unix)]
pub fn supervise(json: bool) -> Option<ExitCode> {
    use std::os::unix::process::ExitStatusExt;
    let limit = address_space_limit().filter(|_| std::env::var_os(SUPERVISOR).is_none())?;
    let mut worker = std::process::Command::new(std::env::current_exe().ok()?);
    let status = adopt(&mut worker).args(std::env::args_os().skip(1)).status().ok()?;
    Some(ExitCode::from(match status.signal() {
        None => status.code()? as u8,
        Some(signal_hook::consts::SIGABRT) => {
            let message = format!(
                "the system's limit of {} MiB on memory was reached; raise it with ulimit, or make the goal smaller",
                limit >> 20
            );
            Failure::new(Exit::Undecided, message).report(json) as u8
        }
        Some(signal) => 128 + signal as u8,
    }))
}

/// Whether this process does the work for one that has been killed.
#[cfg(unix)]
pub fn is_abandoned() -> bool {
    std::env::var(SUPERVISOR).is_ok_and(|id| id != std::os::unix::process::parent_id().to_string())
}

#[cfg(not(unix))]
pub fn supervise(_json: bool) -> Option<ExitCode> {
    None
}

#[cfg(not(unix))]
pub fn is_abandoned() -> bool {
    false
}
