//! The time and memory that `check` may use. They are measured from outside the kernel, so no step
//! can escape them, and passing one can only reject.

use std::io::{Write, stderr};
use std::sync::Once;
use std::time::Duration;

const MIB: u64 = 1 << 20;

#[derive(clap::Args)]
pub struct Limits {
    /// Reject after this much processor time [default: 8 for each certificate, and 30 for each MiB]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Reject on using more memory: MiB, or a size such as 2G [default: 768M, and 256M for each MiB]
    #[arg(long, value_name = "SIZE", value_parser = size, visible_alias = "memory-limit")]
    max_memory: Option<u64>,
}

/// The time and the memory that `count` certificates of `bytes` in all get by default.
pub fn defaults(count: usize, bytes: u64) -> (Duration, u64) {
    let time = Duration::from_secs((8 * count as u64).saturating_add(bytes / (MIB / 30)));
    (time, bytes.saturating_add(3 * MIB).saturating_mul(256))
}

/// The process's resident memory. If the system does not tell, the user is told once.
pub fn memory_in_use() -> Option<u64> {
    static WARNING: Once = Once::new();
    let used = memory_stats::memory_stats().map(|stats| stats.physical_mem as u64).filter(|&used| used > 0);
    if used.is_none() {
        WARNING.call_once(|| {
            _ = writeln!(stderr(), "warning: memory cannot be measured here, so --max-memory has no effect");
        });
    }
    used
}

impl Limits {
    /// Why the process must stop, if it must. It checks `count` certificates of `bytes` in all.
    pub fn passed(&self, count: usize, bytes: u64) -> Option<String> {
        let (time, memory) = defaults(count, bytes);
        let time = self.timeout.unwrap_or(time);
        let memory = self.max_memory.unwrap_or(memory);
        let (limit, flag) = if cpu_time::ProcessTime::try_now().is_ok_and(|used| used.as_duration() > time) {
            (format!("time limit of {} s", time.as_secs_f64()), "--timeout")
        } else if memory_in_use()? > memory {
            (format!("memory limit of {} MiB", memory / MIB), "--max-memory")
        } else {
            return None;
        };
        Some(format!("the {limit} was reached before it was checked; {flag} raises the limit"))
    }

    /// Warns at once of a limit that was asked for and cannot be kept.
    pub fn try_measuring(&self) {
        if self.max_memory.is_some() {
            memory_in_use();
        }
    }
}

fn positive(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|&number: &f64| number > 0.0 && number.is_finite())
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = positive(text.strip_suffix('s').unwrap_or(text));
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a positive number of seconds")
}

/// A bare number is in MiB.
pub fn size(text: &str) -> Result<u64, &'static str> {
    size_in(text, 20)
}

/// A bare number is in units of `2^bare_shift` bytes.
pub fn size_in(text: &str, bare_shift: u32) -> Result<u64, &'static str> {
    const HELP: &str = "give a positive size, such as 500M or 2G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" => bare_shift,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err(HELP),
    };
    Ok((positive(number).ok_or(HELP)? * f64::from(1 << shift)) as u64)
}
